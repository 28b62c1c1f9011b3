// SPDX-License-Identifier: GPL-2.0

//! Makes, feeds, checks and breaks rivid cameras. `docs/rividctl.md` is the manual.

#![forbid(unsafe_code)]

mod activity;
mod add;
mod add_all;
mod cameras;
mod capture;
mod clock;
mod conform;
mod describe;
mod doctor;
mod fault;
mod feed;
mod inventory;
mod list;
mod node;
mod plan;
mod playback;
mod report;
mod run;
mod snapshot;
mod source;
mod stamper;
mod udev;
mod verify;

use clap::{CommandFactory, Parser, Subcommand};
use report::Report;
use rividctl::{
    encode,
    error::{self, Error, Kind},
    input, picture, value,
};
use std::{path::PathBuf, process::ExitCode};

/// Makes, feeds, checks and breaks rivid virtual cameras
#[derive(Parser)]
#[command(name = "rividctl", version, after_long_help = error::EXIT_STATUS)]
struct Arguments {
    /// Print results and errors as JSON
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Make a camera
    Add(add::Add),
    /// Make a camera of each description in a directory
    AddAll(add_all::AddAll),
    /// Print the modes and controls of any camera, as a file for add --like
    Describe(describe::Describe),
    /// Unplug and remove cameras, even while they are in use
    Remove(cameras::Remove),
    /// List the cameras, their nodes and what they show
    List,
    /// Find out why rivid or a camera does not work, and what to do about it
    Doctor,
    /// Show the frame counters of each node
    Stats(cameras::ShowStats),
    /// Choose when a camera's frames come
    Clock(cameras::Clock),
    /// Let frame intervals pass on a camera's manual clock
    Step(cameras::Step),
    /// Save one frame as a PNG, a JPEG or a PPM
    Snapshot(snapshot::Snapshot),
    /// Send a picture or a video to a camera
    Feed(feed::Feed),
    /// Count dropped, repeated, reordered and torn frames by their stamps
    Verify(verify::Verify),
    /// Test poll(), read(), write() and events on the nodes of any driver
    Conform(conform::Conform),
    /// Set, clear or list a camera's injected faults
    Fault(fault::Inject),
    /// Run a command in a virtual machine that has cameras, with no root and no module
    Run(run::Run),
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the man pages
    Manual {
        /// A directory that exists
        directory: PathBuf,
    },
}

impl Command {
    fn run(self, json: bool) -> ExitCode {
        let report = match self {
            Self::Run(command) => return command.run(json),
            Self::Add(command) => command.run(json),
            Self::AddAll(command) => command.run(json),
            Self::Describe(command) => command.run(json),
            Self::Remove(command) => command.run(),
            Self::List => list::list(),
            Self::Doctor => doctor::doctor(),
            Self::Stats(command) => command.run(),
            Self::Clock(command) => command.run(),
            Self::Step(command) => command.run(),
            Self::Snapshot(command) => command.run(),
            Self::Feed(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Conform(command) => command.run(),
            Self::Fault(command) => command.run(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "rividctl", &mut script);
                report::print(&script).map(|()| Report::silent())
            }
            Self::Manual { directory } => {
                clap_mangen::generate_to(Arguments::command(), &directory)
                    .map(|()| Report::silent())
                    .map_err(|error| Error::file(&directory, Kind::Other, error))
            }
        };
        match report.and_then(|report| report.deliver(json)) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => error.deliver(json),
        }
    }
}

fn main() -> ExitCode {
    let Arguments { json, command } = Arguments::parse();
    command.run(json)
}
