// SPDX-License-Identifier: GPL-2.0

//! Threads that do seeded, random things to the same few open files.
//!
//! The seed fixes what each thread draws from; how the threads interleave is up to the scheduler.

mod arguments;
mod operations;

use crate::kernel;
use fastrand::Rng;
use nix::{sys::pthread::pthread_kill, sys::signal::Signal};
use operations::{Operation, ON_BUFFERS, ORDINARY, UNPLUGGING};
use rivid_v4l2::{os, text, Device, Errno, Queue, Result};
use std::{
    collections::BTreeMap,
    os::unix::thread::JoinHandleExt,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

/// Two files for each node of a camera with two captures and an output.
const FILES_PER_CAMERA: usize = 6;

/// How often each operation failed and succeeded.
#[derive(Debug, Default)]
pub struct Tally(BTreeMap<&'static str, [u64; 2]>);

impl Tally {
    /// All operations. Each is one system call or more.
    pub fn total(&self) -> u64 {
        self.0.values().flatten().sum()
    }

    /// How often `operation` succeeded.
    pub fn successes(&self, operation: &str) -> u64 {
        self.0.get(operation).map_or(0, |counts| counts[1])
    }

    /// Adds the counts of `other`.
    pub fn add(&mut self, other: Self) {
        for (name, [failed, succeeded]) in other.0 {
            let counts = self.0.entry(name).or_default();
            *counts = [counts[0] + failed, counts[1] + succeeded];
        }
    }

    /// Prints the counts as KTAP comments.
    pub fn print(&self) {
        let each = self.0.iter();
        let each: Vec<_> = each
            .map(|(name, [bad, good])| format!("{name} {good}/{}", bad + good))
            .collect();
        println!("# {} operations; succeeded/tried:", self.total());
        each.chunks(5)
            .for_each(|row| println!("#   {}", row.join(", ")));
    }
}

/// An open node, and the buffers that were last mapped through it.
struct File {
    device: Device,
    queue: Mutex<Option<Arc<Queue>>>,
}

impl File {
    fn queue(&self) -> Option<Arc<Queue>> {
        self.queue.lock().unwrap().clone()
    }
}

/// A place for an open file, which all threads share.
struct Slot {
    camera: String,
    /// Which of the camera's nodes it opens.
    node: usize,
    file: Mutex<Option<Arc<File>>>,
}

impl Slot {
    fn open(&self) -> Result<Arc<File>> {
        let nodes = kernel::video_nodes(&self.camera);
        let device = Device::open_nonblocking(nodes.get(self.node).ok_or(Errno::ENODEV)?)?;
        // The number may have gone to another device since sysfs was read.
        if text(&device.capability()?.bus_info) != format!("platform:rivid-{}", self.camera) {
            return Err(Errno::ENODEV);
        }
        let queue = Mutex::new(None);
        Ok(Arc::new(File { device, queue }))
    }

    /// The old file closes, outside the lock, once the last thread is done with it.
    fn replace(&self, file: Option<Arc<File>>) {
        let _old = std::mem::replace(&mut *self.file.lock().unwrap(), file);
    }
}

/// What one operation works with.
struct Turn<'a> {
    rng: &'a mut Rng,
    slot: &'a Slot,
    file: &'a File,
    /// Signals will come, so a call may block.
    may_block: bool,
}

fn by_weight(operations: &[Operation]) -> impl Iterator<Item = &Operation> {
    operations
        .iter()
        .flat_map(|operation| std::iter::repeat_n(operation, operation.weight))
}

/// The files of some cameras. Dropping it closes them.
pub struct Stress {
    slots: Vec<Slot>,
    /// Each as often as its weight says.
    operations: Vec<&'static Operation>,
    on_buffers: Vec<&'static Operation>,
}

impl Stress {
    /// Stress for cameras that have two capture nodes and an output.
    pub fn new(cameras: &[&str]) -> Self {
        let slot = |index: usize| Slot {
            camera: cameras[index / FILES_PER_CAMERA].into(),
            node: index % FILES_PER_CAMERA / 2,
            file: Mutex::new(None),
        };
        let slots = (0..cameras.len() * FILES_PER_CAMERA).map(slot).collect();
        Self {
            slots,
            operations: by_weight(ORDINARY).collect(),
            on_buffers: by_weight(ON_BUFFERS).collect(),
        }
    }

    /// Adds unplugging, by faults and through configfs.
    pub fn with_unplugging(mut self) -> Self {
        self.operations.extend(by_weight(UNPLUGGING));
        self
    }

    /// Does `count` operations in this thread, none of which blocks.
    pub fn run(&self, seed: u64, count: u64) -> Tally {
        self.work(seed, count, false)
    }

    /// Shares `count` operations among `threads`, under a hail of signals.
    pub fn race(self, seed: u64, count: u64, threads: u64) -> Tally {
        os::catch_signal(Signal::SIGUSR1, false).unwrap();
        os::catch_signal(Signal::SIGUSR2, true).unwrap();
        let (stress, mut rng) = (Arc::new(self), Rng::with_seed(seed));
        let spawn = |_| {
            let (stress, seed) = (stress.clone(), rng.u64(..));
            thread::spawn(move || stress.work(seed, count.div_ceil(threads), true))
        };
        let threads: Vec<_> = (0..threads).map(spawn).collect();
        while !threads.iter().all(|thread| thread.is_finished()) {
            for thread in threads.iter().filter(|thread| !thread.is_finished()) {
                let signal = [Signal::SIGUSR1, Signal::SIGUSR2][usize::from(rng.u8(..4) == 0)];
                let _ = pthread_kill(thread.as_pthread_t(), signal);
                thread::sleep(Duration::from_millis(2));
            }
        }
        let mut tally = Tally::default();
        for thread in threads {
            tally.add(thread.join().unwrap());
        }
        tally
    }

    fn work(&self, seed: u64, count: u64, may_block: bool) -> Tally {
        let (mut rng, mut tally) = (Rng::with_seed(seed), Tally::default());
        for _ in 0..count {
            let (name, result) = self.operate(&mut rng, may_block);
            assert_ne!(
                result,
                Err(Errno::UnknownErrno),
                "{name} gave an error that is the kernel's own business"
            );
            tally.0.entry(name).or_default()[usize::from(result.is_ok())] += 1;
        }
        tally
    }

    fn operate(&self, rng: &mut Rng, may_block: bool) -> (&'static str, Result<()>) {
        // One file of a node gets most of the calls, and so is mostly its owner.
        let index = rng.usize(..self.slots.len()) & !usize::from(rng.u8(..3) != 0);
        let slot = &self.slots[index];
        let present = slot.file.lock().unwrap().clone();
        let Some(file) = present else {
            let opened = slot.open().map(|file| {
                let _ = operations::shrink(rng, &file.device);
                slot.replace(Some(file));
            });
            if opened.is_err() {
                // The camera is away, and failed opens should not use up the count.
                thread::sleep(Duration::from_millis(2));
            }
            return ("open", opened);
        };
        let more = file.queue().map_or(&[][..], |_| &self.on_buffers);
        let drawn = rng.usize(..self.operations.len() + more.len());
        let operation = self.operations.iter().chain(more).nth(drawn).unwrap();
        let result = (operation.run)(&mut Turn {
            rng,
            slot,
            file: &file,
            may_block,
        });
        // A dead file gets a few more calls before it is closed.
        if result == Err(Errno::ENODEV) && rng.bool() {
            slot.replace(None);
        }
        (operation.name, result)
    }
}
