// SPDX-License-Identifier: GPL-2.0

//! Where pixels go.
//!
//! User space can change a video buffer at any moment, so no Rust slice may cover one. Whatever
//! makes a frame builds its rows in scratch memory and copies them out through a [`Sink`].

/// A frame could not be written: the sink refused, or the scratch memory was too small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WriteError;

/// The destination of one frame, with its memory planes laid end to end.
pub trait Sink {
    /// Copies `bytes` to `offset`.
    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), WriteError>;
}

impl Sink for &mut [u8] {
    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), WriteError> {
        let end = offset.checked_add(bytes.len()).ok_or(WriteError)?;
        let place = self.get_mut(offset..end).ok_or(WriteError)?;
        place.copy_from_slice(bytes);
        Ok(())
    }
}
