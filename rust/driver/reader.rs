// SPDX-License-Identifier: GPL-2.0

//! `read()` on a capture node.
//!
//! The ring holds frames, not pixels. A reader takes one out and paints it into the caller's
//! memory with no lock held, so nothing waits for a slow reader but another reader.

use super::{
    camera::Camera,
    footage,
    monitor::Monitor,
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
use kernel::prelude::*;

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
    /// Someone has found the desk taken.
    contended: bool,
}

pub(super) struct Reader(Pin<KBox<Monitor<Session>>>);

impl Reader {
    pub(super) fn new() -> Result<Self> {
        Monitor::new().map(Self)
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
        self.0.replace(Some(Session {
            ring: Ring::new(slots, camera.config.discard),
            desk: Some(KBox::new(desk, GFP_KERNEL_ACCOUNT)?),
            contended: false,
        }));
        Ok(())
    }

    pub(super) fn stop(&self) {
        self.0.replace(None);
    }

    /// Makes sleeping readers look at the port again.
    pub(super) fn wake(&self) {
        self.0.change(|_| ());
    }

    pub(super) fn offer(&self, port: &Port, frame: Frame) {
        self.0.change(|session| {
            session.ring.arrive(frame);
            session.count_discards(port);
        });
        port.node.wake();
    }

    pub(super) fn is_hungry(&self) -> bool {
        self.0.with(|session| session.ring.is_hungry()) == Some(true)
    }

    /// Discards an unread frame to free a producer's memory. Returns whether there was one.
    pub(super) fn shed(&self, port: &Port) -> bool {
        let shed = self.0.with(|session| {
            let shed = session
                .ring
                .shed(|frame| matches!(frame.picture, Picture::Footage(..)));
            session.count_discards(port);
            shed
        });
        shed == Some(true)
    }

    pub(super) fn poll(&self, camera: &Camera) -> bool {
        let ready = self
            .0
            .with(|session| !session.is_busy() && session.ring.poll())
            == Some(true);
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
        let mut call = if nonblocking {
            Call::NonBlocking
        } else {
            Call::Blocking
        };
        let turn = self
            .0
            .wait_for(|session| session.take_desk(camera, port, &mut call));
        let mut desk = turn.inspect_err(|&error| {
            if error == ERESTARTSYS {
                self.0.with(|session| session.ring.interrupt());
            }
        })?;
        let result = desk.read(port, to);
        self.0.change(|session| {
            if desk.cursor.is_none() {
                session.ring.finish();
            }
            session.desk = Some(desk);
            if core::mem::take(&mut session.contended) {
                port.node.wake();
            }
        });
        result
    }
}

impl Session {
    /// Whether another reader has the desk. If so, pollers are woken when it comes back.
    fn is_busy(&mut self) -> bool {
        self.contended |= self.desk.is_none();
        self.desk.is_none()
    }

    fn count_discards(&mut self, port: &Port) {
        port.counters.discarded.add(self.ring.take_discarded());
    }

    /// Takes the desk, if it is free and there is a frame to put on it.
    fn take_desk(
        &mut self,
        camera: &Camera,
        port: &Port,
        call: &mut Call,
    ) -> Result<Option<KBox<Desk>>> {
        if port.has_failed() {
            return Err(EIO);
        }
        if let Some(idle) = self.desk.as_mut().filter(|desk| desk.cursor.is_none()) {
            idle.cursor = self.ring.begin(*call).map(|frame| Cursor {
                frame,
                offset: 0,
                staged: None,
            });
            match idle.cursor {
                Some(_) => port.counters.delivered.add(1),
                None => ask_for_frame(camera),
            }
            self.count_discards(port);
        }
        let busy = self.is_busy();
        match (self.desk.take_if(|desk| desk.cursor.is_some()), *call) {
            (None, Call::NonBlocking) => Err(EAGAIN),
            (None, _) if !busy => {
                *call = Call::Woken;
                Ok(None)
            }
            (desk, _) => Ok(desk),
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
