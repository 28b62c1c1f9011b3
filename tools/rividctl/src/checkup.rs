// SPDX-License-Identifier: GPL-2.0

//! The checks that `doctor` makes of the system: can it build, load and use the modules?

mod distribution;
mod finding;
mod kernel;
mod machine;
mod modules;
mod setup;
mod signing;
mod toolchain;

pub use finding::{Finding, Level};
pub use kernel::{
    NEEDED_OPTIONS, NEWEST_TESTED_SERIES, OLDEST_CRATE_SERIES, OLDEST_RUSTC, OLDEST_SERIES,
};
pub use machine::Machine;
pub use setup::has_udev_rules;

use kernel::Kernel;
use modules::Modules;

/// All findings, causes before their effects.
pub fn examine(machine: &Machine) -> Vec<Finding> {
    let kernel = Kernel::running(machine);
    let modules = Modules::find(machine, &kernel.release);
    let mut findings = vec![kernel.check(machine)];
    if findings[0].level != Level::Problem {
        findings.extend(toolchain::check(machine, &kernel));
    }
    // What would stop a build does not stop a module that has been built.
    if modules.any_loaded() || modules.file().is_some() {
        let problems = findings.iter_mut().filter(|it| it.level == Level::Problem);
        problems.for_each(|it| it.level = Level::Note);
    }
    findings.push(signing::check(machine, &modules));
    findings.push(modules.check(machine));
    findings.push(modules.check_v4l2loopback());
    findings.extend(setup::check(machine, &modules));
    findings
}
