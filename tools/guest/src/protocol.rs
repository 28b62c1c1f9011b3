// SPDX-License-Identifier: GPL-2.0

//! What the launcher and the guest's init tell each other.

use serde::{Deserialize, Serialize};
use std::{
    ffi::OsString,
    io::{self, Read, Write},
    sync::{Arc, Mutex},
    time::SystemTime,
};

/// Changes with any message, so that a launcher notices an image of another release.
pub const VERSION: u32 = 1;

/// The most bytes of input or output in one message.
pub const CHUNK: usize = 64 << 10;

/// The 9p tag of the host's root directory. Each of [`Job::shares`] has its index as its tag.
pub const ROOT_TAG: &str = "root";

/// A directory of the host that the guest mounts at the same path.
#[derive(Clone, Serialize, Deserialize)]
pub struct Share {
    /// An absolute path without links.
    pub path: OsString,
    /// Whether the guest may change it.
    pub writable: bool,
    /// Whether the guest may assume that the host leaves it alone.
    pub cached: bool,
}

/// A camera to make before the command starts.
#[derive(Clone, Serialize, Deserialize)]
pub struct Camera {
    /// Its name.
    pub name: String,
    /// The text of its description.
    pub description: Option<String>,
}

/// Who runs the command.
#[derive(Serialize, Deserialize)]
#[expect(missing_docs, reason = "they have their usual names")]
pub struct User {
    pub uid: u32,
    pub gid: u32,
    pub groups: Vec<u32>,
}

/// The size of a terminal, in characters.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[expect(missing_docs, reason = "they have their usual names")]
pub struct WindowSize {
    pub rows: u16,
    pub columns: u16,
}

/// Which of the command's standard files are terminals.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Terminal {
    /// Standard input and output are one terminal. The host's is raw, and the guest's edits lines.
    pub interactive: bool,
    /// Whether standard output is one, and whether standard error is.
    pub outputs: [bool; 2],
    /// The size of each.
    pub size: WindowSize,
}

/// All that the guest needs to know.
#[derive(Serialize, Deserialize)]
pub struct Job {
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// Its variables.
    pub environment: Vec<(OsString, OsString)>,
    /// Its working directory.
    pub directory: OsString,
    /// Its user.
    pub user: User,
    /// Its mask for the mode of new files.
    pub umask: u32,
    /// Its soft and hard limits on open files.
    pub open_files: (u64, u64),
    /// Its terminal.
    pub terminal: Terminal,
    /// The name of the host.
    pub hostname: OsString,
    /// The host's time. The guest's own clock is right only to a second.
    pub time: SystemTime,
    /// The root is an EROFS disk, and not the host's.
    pub from_disk: bool,
    /// The directories to mount on top of the root.
    pub shares: Vec<Share>,
    /// The host's `rividctl`.
    pub rividctl: OsString,
    /// The cameras to make.
    pub cameras: Vec<Camera>,
    /// The guest has a network card.
    pub network: bool,
}

/// A message from the launcher.
#[derive(Serialize, Deserialize)]
pub enum ToGuest {
    /// The answer to [`ToHost::Hello`].
    Job(Box<Job>),
    /// The answer to [`ToHost::WantInput`], with the bytes. None mean the end of the input.
    Input,
    /// A signal for the command's process group.
    Signal(i32),
    /// The terminal has a new size.
    Resize(WindowSize),
    /// Nobody reads this output any more: 0 is standard output, and 1 standard error.
    Closed(usize),
}

/// A message from the guest.
#[derive(Serialize, Deserialize)]
pub enum ToHost {
    /// The guest has booted, and speaks this [`VERSION`].
    Hello(u32),
    /// The command runs.
    Started,
    /// The command has room for more input. So input never holds up a signal.
    WantInput,
    /// Comes with bytes of an output, numbered as in [`ToGuest::Closed`].
    Output(usize),
    /// The command has ended with this status, and all its writes have reached the host.
    Exited(u8),
    /// The guest could not be set up, for this reason.
    Failed(String),
}

/// The sending end of the port, which threads can share.
#[derive(Clone)]
pub struct Sender(Arc<Mutex<dyn Write + Send>>);

impl Sender {
    /// One that writes to `port`.
    pub fn new(port: impl Write + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(port)))
    }

    /// Sends a message with no bytes.
    pub fn send(&self, message: &impl Serialize) -> io::Result<()> {
        self.send_with(message, &[])
    }

    /// Sends the lengths of both parts, the message as JSON, and `bytes` as they are.
    pub fn send_with(&self, message: &impl Serialize, bytes: &[u8]) -> io::Result<()> {
        let text = serde_json::to_vec(message)?;
        let [first, second] = [text.len(), bytes.len()].map(|len| (len as u32).to_le_bytes());
        let frame = [&first[..], &second, &text, bytes].concat();
        self.0.lock().expect("no sender panics").write_all(&frame)
    }
}

/// Waits for a message and its bytes.
pub fn receive<M: for<'a> Deserialize<'a>>(port: &mut impl Read) -> io::Result<(M, Vec<u8>)> {
    let mut lengths = [[0; 4]; 2];
    port.read_exact(lengths.as_flattened_mut())?;
    let [text, bytes] = lengths.map(|len| {
        let (len, mut part) = (u32::from_le_bytes(len), Vec::new());
        port.by_ref().take(len.into()).read_to_end(&mut part)?;
        match part.len() == len as usize {
            true => Ok(part),
            false => Err(io::Error::from(io::ErrorKind::UnexpectedEof)),
        }
    });
    Ok((serde_json::from_slice(&text?)?, bytes?))
}
