// SPDX-License-Identifier: GPL-2.0

//! Runs the command, and passes on its input, output and signals.

use crate::{
    failure::{Context, Result},
    root::PROGRAMS,
    stdio::{self, Ends},
};
use nix::{
    sys::{
        resource::{getrlimit, setrlimit, Resource},
        signal::{kill, killpg, Signal},
        stat::{umask, Mode},
        wait::{wait, WaitStatus},
    },
    unistd::Pid,
};
use rivid_guest::{
    os,
    protocol::{self, Job, Sender, ToGuest, ToHost, CHUNK},
};
use std::{
    env,
    ffi::OsStr,
    fs::{self, File},
    io::{self, BufReader, Read, Write},
    os::fd::OwnedFd,
    process::Command,
    sync::{
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc,
    },
    thread::{self, JoinHandle},
};

/// The launcher has found that nobody reads this output.
static CLOSED: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];

/// Returns the command's status, as a shell would give it.
pub fn run(mut job: Job, port: BufReader<File>, host: &Sender) -> Result<u8> {
    // A camera's attributes in configfs belong to this group, and nothing can change that beforehand.
    if job.user.uid != 0 && !job.user.groups.contains(&0) {
        job.user.groups.push(0);
    }
    env::set_current_dir(&job.directory).context("enter the working directory")?;
    umask(Mode::from_bits_truncate(job.umask));
    // The host may allow more files than this kernel can.
    let most = getrlimit(Resource::RLIMIT_NOFILE)
        .map_or(0, |(_, hard)| hard)
        .max(1 << 20);
    let _ = setrlimit(
        Resource::RLIMIT_NOFILE,
        job.open_files.0.min(most),
        job.open_files.1.min(most),
    );

    let (ends, files) = stdio::open(&job.terminal, &job.user).context("open the standard files")?;
    let leader = match spawn(&job, files) {
        Ok(leader) => leader,
        Err(error) => {
            let message = format!("rividctl: cannot run {:?}: {error}\n", job.command[0]);
            host.send_with(&ToHost::Output(1), message.as_bytes())
                .context("report")?;
            return Ok(if error.kind() == io::ErrorKind::NotFound {
                127
            } else {
                126
            });
        }
    };
    host.send(&ToHost::Started).context("report")?;
    let outputs = relay(ends, port, host, leader);
    let status = reap_until(leader)?;
    // What the command has left running would keep its outputs open.
    let _ = kill(Pid::from_raw(-1), Signal::SIGKILL);
    for output in outputs {
        output.join().expect("the relay does not panic");
    }
    Ok(status)
}

fn spawn(job: &Job, [input, output, error]: [OwnedFd; 3]) -> io::Result<Pid> {
    let mut command = Command::new(&job.command[0]);
    command
        .args(&job.command[1..])
        .env_clear()
        .envs(job.environment.iter().cloned());
    if let Some((_, path)) = job.environment.iter().find(|(name, _)| name == "PATH") {
        if !env::split_paths(path).any(|it| it.as_os_str() == PROGRAMS) {
            command.env(
                "PATH",
                [path.as_ref(), OsStr::new(PROGRAMS)].join(":".as_ref()),
            );
        }
    }
    if has_shared_temporary_files(job) {
        command.env("TMPDIR", "/dev/shm");
    }
    command.stdin(input).stdout(output).stderr(error);
    match job.terminal.interactive {
        true => os::take_terminal(&mut command),
        false => os::new_session(&mut command),
    }
    os::change_user(&mut command, &job.user);
    Ok(Pid::from_raw(command.spawn()?.id() as i32))
}

/// Over 9p a file can't be truncated once it is unlinked, as pytest does to a temporary one.
fn has_shared_temporary_files(job: &Job) -> bool {
    let named = job.environment.iter().find(|(name, _)| name == "TMPDIR");
    let directory = fs::canonicalize(named.map_or("/tmp".as_ref(), |(_, path)| path.as_os_str()));
    directory.is_ok_and(|it| job.shares.iter().any(|share| it.starts_with(&share.path)))
}

/// As the first process, this inherits all orphans.
fn reap_until(leader: Pid) -> Result<u8> {
    loop {
        match wait() {
            Ok(WaitStatus::Exited(pid, status)) if pid == leader => return Ok(status as u8),
            Ok(WaitStatus::Signaled(pid, signal, _)) if pid == leader => {
                return Ok(128 + signal as u8)
            }
            // nix has reaped one that a real-time signal has killed, and can't say which.
            Err(nix::Error::EINVAL) if kill(leader, None).is_err() => {
                return Ok(128 + Signal::SIGKILL as u8)
            }
            Ok(_) | Err(nix::Error::EINTR | nix::Error::EINVAL) => {}
            Err(errno) => return Err(errno).context("wait for the command"),
        }
    }
}

/// Starts the threads for all three files. It returns those of the outputs, which end with them.
fn relay(ends: Ends, mut port: BufReader<File>, host: &Sender, leader: Pid) -> Vec<JoinHandle<()>> {
    let Ends {
        mut input,
        outputs,
        terminals,
    } = ends;
    let (pass_input, inputs) = mpsc::channel::<Vec<u8>>();
    let asker = host.clone();
    thread::spawn(move || {
        let next = || {
            asker
                .send(&ToHost::WantInput)
                .ok()
                .and_then(|()| inputs.recv().ok())
        };
        while next().is_some_and(|bytes| !bytes.is_empty() && input.write_all(&bytes).is_ok()) {}
    });
    thread::spawn(move || {
        while let Ok((message, bytes)) = protocol::receive(&mut port) {
            match message {
                ToGuest::Input => drop(pass_input.send(bytes)),
                ToGuest::Signal(number) => {
                    let _ = Signal::try_from(number).map(|it| killpg(leader, it));
                }
                ToGuest::Resize(size) => terminals
                    .iter()
                    .for_each(|it| drop(os::set_window_size(it, size))),
                ToGuest::Closed(number) => CLOSED[number].store(true, Relaxed),
                ToGuest::Job(_) => {}
            }
        }
    });
    let start = |(number, output): (usize, Option<File>)| {
        let (mut output, host) = (output?, host.clone());
        Some(thread::spawn(move || {
            let mut buffer = vec![0; CHUNK];
            // A terminal ends with an error.
            while let Ok(len @ 1..) = output.read(&mut buffer) {
                let sent = host.send_with(&ToHost::Output(number), &buffer[..len]);
                if sent.is_err() || CLOSED[number].load(Relaxed) {
                    break;
                }
            }
        }))
    };
    outputs.into_iter().enumerate().filter_map(start).collect()
}
