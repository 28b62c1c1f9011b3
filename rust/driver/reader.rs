// SPDX-License-Identifier: GPL-2.0

//! `read()` on a capture node.
//!
//! The ring holds frames, not pixels. A reader takes one out and paints it into the caller's
//! memory with no lock held, so nothing waits for a slow reader but another reader.

use super::{
    camera::Camera,
    footage,
    picture::{Painter, Picture, UserSink},
    port::Port,
};
use crate::{
    media::{video::UserBuffer, Charge},
    model::{
        fault,
        ring::{Call, Ring},
        uapi::ClockMode,
    },
};
use kernel::{
    new_condvar, new_mutex,
    prelude::*,
    sync::{CondVar, Mutex},
};

/// An entry of the ring.
pub(super) struct Frame {
    pub(super) picture: Picture,
    /// Less than 100 for an injected short frame.
    pub(super) percentage: u32,
    /// Reading it gives an injected `EIO`.
    pub(super) unreadable: bool,
}

/// A frame that is being read.
struct Cursor {
    frame: Frame,
    offset: usize,
    /// Its length, once it is painted into the staging memory.
    staged: Option<usize>,
}

/// What a reader works with. One reader at a time takes it out of the [`Session`].
struct Desk {
    painter: Painter,
    cursor: Option<Cursor>,
    /// For frames that are read in pieces; allocated at the first of them, but charged ahead.
    staging: KVVec<u8>,
    frame_bytes: usize,
    _charge: Charge,
}

/// Read mode.
struct Session {
    ring: Ring<KVec<Option<Frame>>>,
    desk: Option<KBox<Desk>>,
}

#[pin_data]
pub(super) struct Reader {
    #[pin]
    session: Mutex<Option<Session>>,
    /// Signalled when a frame comes, the desk is free, or the mode fails or ends.
    #[pin]
    changed: CondVar,
}

impl Reader {
    pub(super) fn new() -> Result<Pin<KBox<Self>>> {
        let init = pin_init!(Self {
            session <- new_mutex!(None),
            changed <- new_condvar!(),
        });
        KBox::pin_init(init, GFP_KERNEL)
    }

    pub(super) fn start(&self, camera: &Camera, painter: Painter, buffers: u32) -> Result {
        let layout = painter.image.layout;
        if layout.format().memory_planes() != 1 {
            return Err(EINVAL);
        }
        let frame_bytes = painter.image.frame_bytes();
        let desk = Desk {
            _charge: Charge::new(&camera.mount.budget, frame_bytes)?,
            painter,
            cursor: None,
            staging: KVVec::new(),
            frame_bytes,
        };
        let mut slots = KVec::with_capacity(buffers as usize, GFP_KERNEL_ACCOUNT)?;
        for _ in 0..buffers {
            slots.push(None, GFP_KERNEL_ACCOUNT)?;
        }
        *self.session.lock() = Some(Session {
            ring: Ring::new(slots, camera.config.discard),
            desk: Some(KBox::new(desk, GFP_KERNEL_ACCOUNT)?),
        });
        Ok(())
    }

    pub(super) fn stop(&self) {
        *self.session.lock() = None;
        self.changed.notify_all();
    }

    /// Makes sleeping readers look at the port again.
    pub(super) fn wake(&self) {
        let _session = self.session.lock();
        self.changed.notify_all();
    }

    /// Runs `action` on the ring, if there is one, and counts what that discards.
    fn with_ring<R>(
        &self,
        port: &Port,
        action: impl FnOnce(&mut Ring<KVec<Option<Frame>>>) -> R,
    ) -> Option<R> {
        let mut session = self.session.lock();
        let ring = &mut (*session).as_mut()?.ring;
        let result = action(ring);
        port.counters.discarded.add(ring.take_discarded());
        Some(result)
    }

    pub(super) fn offer(&self, port: &Port, frame: Frame) {
        self.with_ring(port, |ring| ring.arrive(frame));
        self.changed.notify_all();
        port.node.wake();
    }

    pub(super) fn is_hungry(&self, port: &Port) -> bool {
        self.with_ring(port, |ring| ring.is_hungry()) == Some(true)
    }

    /// Discards an unread frame to free memory. Returns whether there was one.
    pub(super) fn shed(&self, port: &Port) -> bool {
        self.with_ring(port, Ring::shed) == Some(true)
    }

    pub(super) fn poll(&self, camera: &Camera, port: &Port) -> bool {
        let ready = self.with_ring(port, Ring::poll) == Some(true);
        if !ready {
            ask_for_frame(camera);
        }
        ready
    }

    pub(super) fn read(
        &self,
        camera: &Camera,
        port: &Port,
        to: UserBuffer,
        nonblocking: bool,
    ) -> Result<usize> {
        let mut desk = self.wait_for_turn(camera, port, nonblocking)?;
        let result = desk.read(port, to);
        if let Some(session) = &mut *self.session.lock() {
            if desk.cursor.is_none() {
                session.ring.finish();
            }
            session.desk = Some(desk);
        }
        self.changed.notify_all();
        result
    }

    /// Waits until the desk is free and there is a frame to put on it.
    fn wait_for_turn(&self, camera: &Camera, port: &Port, nonblocking: bool) -> Result<KBox<Desk>> {
        let mut call = if nonblocking {
            Call::NonBlocking
        } else {
            Call::Blocking
        };
        let mut guard = self.session.lock();
        loop {
            let Session { ring, desk } = (*guard).as_mut().ok_or(ENODEV)?;
            if port.has_failed() {
                return Err(EIO);
            }
            if let Some(idle) = desk.as_mut().filter(|desk| desk.cursor.is_none()) {
                idle.cursor = ring.begin(call).map(|frame| Cursor {
                    frame,
                    offset: 0,
                    staged: None,
                });
                port.counters.discarded.add(ring.take_discarded());
                port.counters.delivered.add(idle.cursor.is_some().into());
                if idle.cursor.is_none() {
                    ask_for_frame(camera);
                    if nonblocking {
                        return Err(EAGAIN);
                    }
                    call = Call::Woken;
                }
            }
            if let Some(desk) = desk.take_if(|desk| desk.cursor.is_some()) {
                return Ok(desk);
            }
            if self.changed.wait_interruptible_freezable(&mut guard) {
                guard
                    .iter_mut()
                    .for_each(|session| session.ring.interrupt());
                return Err(ERESTARTSYS);
            }
        }
    }
}

/// A free-running clock ticks only when a consumer is waiting.
fn ask_for_frame(camera: &Camera) {
    if camera.controls.clock_mode() == ClockMode::FreeRunning {
        camera.mount.bell.ring();
    }
}

impl Desk {
    /// Reads on from the cursor. It is gone at the end of the frame, and after an error.
    fn read(&mut self, port: &Port, to: UserBuffer) -> Result<usize> {
        let mut cursor = self.cursor.take().ok_or(EIO)?;
        let Frame {
            picture,
            percentage,
            unreadable,
        } = &cursor.frame;
        if *unreadable {
            return Err(EIO);
        }
        let field = self.painter.image.field;
        let one_part = self.painter.parts().count() == 1;
        let ready_made = self.painter.ready_made(picture, field).filter(|_| one_part);
        if cursor.offset == 0 && ready_made.is_none() {
            port.counters
                .converted
                .add(matches!(picture, Picture::Footage(..)).into());
            if one_part && *percentage == 100 && to.len() >= self.frame_bytes {
                let mut sink = UserSink::new(to);
                let painted = self.painter.paint(picture, field, &mut sink);
                return painted.map_err(|_| if sink.faulted { EFAULT } else { EIO });
            }
            cursor.staged = Some(self.stage(picture)?);
        }

        let whole = ready_made
            .or_else(|| self.staging.get(..cursor.staged?))
            .ok_or(EIO)?;
        let rest = whole
            .get(cursor.offset..fault::shorten(whole.len(), *percentage))
            .ok_or(EIO)?;
        let piece = rest.get(..to.len()).unwrap_or(rest);
        to.write(0, piece)?;
        let (read, finished) = (piece.len(), piece.len() == rest.len());
        if !finished {
            cursor.offset = cursor.offset.saturating_add(read);
            self.cursor = Some(cursor);
        }
        Ok(read)
    }

    /// Paints all of `picture` into the staging memory, and returns its length.
    fn stage(&mut self, picture: &Picture) -> Result<usize> {
        if self.staging.is_empty() {
            self.staging = footage::allocate(self.frame_bytes)?;
        }
        let mut len = 0usize;
        for field in self.painter.parts() {
            let mut room = self.staging.get_mut(len..).ok_or(EIO)?;
            let painted = self.painter.paint(picture, field, &mut room);
            len = len.saturating_add(painted.map_err(|_| EIO)?);
        }
        Ok(len)
    }
}
