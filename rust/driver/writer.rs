// SPDX-License-Identifier: GPL-2.0

//! `write()` on the output node.
//!
//! The caller's memory is copied with no lock held, so a producer that is slow to supply a page
//! holds up nothing but its own other threads.

use super::{
    camera::Camera,
    footage::{Block, Footage, Pool},
    monitor::Monitor,
    port::Port,
};
use crate::{
    media::video::UserBuffer,
    model::{geometry::Field, uapi::Fault},
};
use kernel::{prelude::*, sync::Arc};

/// What a writer works with. One writer at a time takes it out of the [`Session`].
struct Desk {
    pool: Arc<Pool>,
    /// A frame that has been begun, and how much of it is there.
    partial: Option<(Block, usize)>,
    /// How many frames have been begun.
    begun: u32,
}

/// Write mode.
struct Session {
    /// The frames that wait for a paced output, oldest first.
    queue: KVec<Arc<Footage>>,
    buffers: usize,
    desk: Option<Desk>,
    /// Someone has found the desk taken.
    contended: bool,
}

impl Session {
    /// Whether a write can go ahead. A frame that has been begun has its place in the queue.
    fn is_ready(&mut self) -> bool {
        self.contended |= self.desk.is_none();
        self.desk.is_some() && self.queue.len() < self.buffers
    }
}

pub(super) struct Writer(Pin<KBox<Monitor<Session>>>);

impl Writer {
    pub(super) fn new() -> Result<Self> {
        Monitor::new().map(Self)
    }

    pub(super) fn start(&self, pool: Arc<Pool>, buffers: u32) -> Result {
        if pool.image.layout.format().memory_planes() != 1 {
            return Err(EINVAL);
        }
        // Allocated now, so that a writable poll() is not followed by ENOMEM.
        drop(pool.take()?);
        let buffers = buffers as usize;
        self.0.replace(Some(Session {
            queue: KVec::with_capacity(buffers, GFP_KERNEL_ACCOUNT)?,
            buffers,
            desk: Some(Desk {
                pool,
                partial: None,
                begun: 0,
            }),
            contended: false,
        }));
        Ok(())
    }

    pub(super) fn stop(&self) {
        self.0.replace(None);
    }

    /// Makes sleeping writers look at the port again.
    pub(super) fn wake(&self) {
        self.0.change(|_| ());
    }

    pub(super) fn poll(&self) -> bool {
        self.0.with(Session::is_ready) == Some(true)
    }

    pub(super) fn has_frame(&self) -> bool {
        self.0.with(|session| !session.queue.is_empty()) == Some(true)
    }

    /// Takes the oldest frame off the queue.
    pub(super) fn pop(&self, port: &Port) -> Option<Arc<Footage>> {
        let footage = self.0.change(|session| session.queue.remove(0))?.ok()?;
        port.node.wake();
        Some(footage)
    }

    pub(super) fn write(
        &self,
        camera: &Camera,
        port: &Port,
        from: UserBuffer,
        nonblocking: bool,
    ) -> Result<usize> {
        let turn = self.0.wait_for(|session| match session.is_ready() {
            _ if port.has_failed() => Err(EIO),
            true => Ok(session.desk.take()),
            false if nonblocking => Err(EAGAIN),
            false => Ok(None),
        });
        let mut desk = turn?;
        let result = self.write_at(&mut desk, camera, port, from);
        self.0.change(|session| {
            session.desk = Some(desk);
            if core::mem::take(&mut session.contended) {
                port.node.wake();
            }
        });
        camera.finish_faults();
        result
    }

    /// Adds to the frame that is being written. After an error, none is.
    fn write_at(
        &self,
        desk: &mut Desk,
        camera: &Camera,
        port: &Port,
        from: UserBuffer,
    ) -> Result<usize> {
        let layout = desk.pool.image.layout;
        let compressed = layout.format().is_compressed();
        if compressed && from.len() > layout.bytes() {
            return Err(EINVAL);
        }
        let size = if compressed {
            from.len()
        } else {
            desk.pool.image.frame_bytes()
        };

        let (mut block, filled) = match desk.partial.take() {
            Some(partial) => partial,
            None => {
                let number = desk.begun;
                desk.begun = number.wrapping_add(1);
                if camera.controls.strikes_once(Fault::WriteError, number) {
                    return Err(EIO);
                }
                if from.len() >= size && camera.engine.lock().show_from_user(camera, from) {
                    keep_for_repeats(desk, camera, port, from);
                    return Ok(size);
                }
                (take_block(camera, &desk.pool)?, 0)
            }
        };
        let end = filled.saturating_add(from.len()).min(size);
        from.read(0, block.bytes_mut().get_mut(filled..end).ok_or(EINVAL)?)?;
        if end < size {
            desk.partial = Some((block, end));
        } else {
            let footage = seal(desk, port, block, size)?;
            let queued = self
                .0
                .with(|session| session.queue.push(footage, GFP_KERNEL));
            queued.ok_or(ENODEV)??;
            camera.engine.lock().output_has_frames(camera);
        }
        Ok(end.saturating_sub(filled))
    }
}

/// Room for a frame. If memory is short, consumers lose unread frames before the producer fails.
pub(super) fn take_block(camera: &Camera, pool: &Arc<Pool>) -> Result<Block> {
    loop {
        let result = pool.take();
        let shed = || {
            camera
                .captures
                .iter()
                .filter(|capture| capture.reader.shed(&capture.port))
                .count()
        };
        if result.is_ok() || shed() == 0 {
            return result;
        }
    }
}

fn seal(desk: &Desk, port: &Port, mut block: Block, len: usize) -> Result<Arc<Footage>> {
    let (image, setup) = (desk.pool.image, port.setup.lock());
    let ([older, _], view) = (setup.format.field_order(), setup.format.view());
    drop(setup);
    if image.field == Field::Alternate && older == Field::Bottom {
        let fields = block.bytes_mut().split_at_mut_checked(image.layout.bytes());
        let (first, second) = fields.ok_or(EINVAL)?;
        Iterator::zip(first.iter_mut(), second).for_each(|(a, b)| core::mem::swap(a, b));
    }
    Footage::new(block, len, image, view, None)
}

/// Copies a frame that went straight to its consumer once more, in case it has to be repeated.
fn keep_for_repeats(desk: &Desk, camera: &Camera, port: &Port, from: UserBuffer) {
    let copy = || {
        let mut block = take_block(camera, &desk.pool)?;
        from.read(0, block.bytes_mut())?;
        seal(desk, port, block, desk.pool.image.frame_bytes())
    };
    let wanted = camera.controls.settings().producer_timeout_ms != 0;
    let footage = wanted.then(copy).and_then(Result::ok);
    camera.engine.lock().keep(camera, footage);
}
