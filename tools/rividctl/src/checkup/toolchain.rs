// SPDX-License-Identifier: GPL-2.0

//! Whether the module can be built here. `tools/kbuild/checks.sh` asks the same before a build.

use super::{
    distribution::Distribution,
    finding::{Finding, Level},
    kernel::{is_older, Kernel, OLDEST_CRATE_SERIES, OLDEST_RUSTC},
    machine::Machine,
};

/// Lines of an option that `RIVID_RUST=bundled` can't match, and why.
const UNSUPPORTED: &str = include_str!("../../../../rust/bindings/bundled/unsupported");

pub fn check(machine: &Machine, kernel: &Kernel) -> Vec<Finding> {
    let headers = format!("/lib/modules/{}/build", kernel.release);
    let has = |file: &str| machine.has(&format!("{headers}/{file}"));
    let (distribution, mut problems) = (Distribution::of(machine), Vec::new());
    if !["Makefile", ".config", "Module.symvers"]
        .into_iter()
        .all(has)
    {
        problems.push(Level::Problem.of(
            "headers",
            format!("a build needs the kernel's headers, and {headers} does not hold them"),
            distribution.install(&[&format!("linux-headers-{}", kernel.release)]),
        ));
    }

    let compilers = compilers(machine);
    let (mode, mut tools) = if has_kernel_crates(machine, kernel, &headers, &compilers) {
        ("kernel", Vec::new())
    } else {
        problems.extend(check_code_generation(kernel));
        ("bundled", missing_for_bundled(machine, &compilers))
    };
    let c_compiler = kernel.option("CC_IS_CLANG").map_or("gcc", |_| "clang");
    let others = ["bindgen", "make", c_compiler].into_iter();
    tools.extend(others.filter(|tool| !machine.has_program(tool)));
    if !tools.is_empty() {
        let named = tools.join(", ");
        let named = named.replace("rustc", &format!("rustc {OLDEST_RUSTC} or later"));
        let remedy = distribution.install(&tools);
        problems.push(Level::Problem.of("tools", format!("a build needs {named}"), remedy));
    }
    match problems.is_empty() {
        true => vec![Finding::ok(
            "build",
            format!("the headers and the tools to build the module are here (RIVID_RUST={mode})"),
        )],
        false => problems,
    }
}

/// A rustc that is recent enough.
struct Compiler {
    /// All of what `--version` prints.
    version: String,
    sysroot: String,
}

/// That on the PATH, the distribution's, and those that Ubuntu keeps apart.
fn compilers(machine: &Machine) -> Vec<Compiler> {
    let apart = machine.list("/usr/lib").into_iter();
    let apart = apart.filter(|name| name.starts_with("rust-"));
    let apart = apart.map(|name| format!("/usr/lib/{name}/bin/rustc"));
    let examine = |program: String| {
        let version = machine.run(&[&program, "--version"])?;
        let sysroot = machine.run(&[&program, "--print", "sysroot"])?;
        let is_recent = !is_older(version.split(' ').nth(1)?, OLDEST_RUSTC);
        is_recent.then_some(Compiler { version, sysroot })
    };
    let usual = ["rustc", "/usr/bin/rustc"].map(String::from);
    usual.into_iter().chain(apart).filter_map(examine).collect()
}

/// Whether the kernel's own crates are here, and the very rustc that built them.
fn has_kernel_crates(
    machine: &Machine,
    kernel: &Kernel,
    headers: &str,
    compilers: &[Compiler],
) -> bool {
    // Ubuntu has a package for them.
    let places = [
        headers,
        &format!("/usr/src/linux-lib-rust-{}", kernel.release),
    ];
    let has_crates = |place: &&str| machine.has(&format!("{place}/rust/libkernel.rmeta"));
    let wanted = kernel.option("RUSTC_VERSION_TEXT");
    !is_older(&kernel.series(), OLDEST_CRATE_SERIES)
        && places.iter().any(has_crates)
        && compilers.iter().any(|it| wanted == Some(&it.version))
}

fn check_code_generation(kernel: &Kernel) -> Option<Finding> {
    let mut options = UNSUPPORTED.lines().filter_map(|line| line.split_once(' '));
    let (name, why) = options.find(|(name, _)| kernel.option(name).is_some())?;
    Some(Level::Problem.of(
        "rustc",
        format!("without the kernel's own Rust crates, a build can't match CONFIG_{name}: {why}"),
        "Use a kernel without it, or one with Rust support and the very rustc that built it.",
    ))
}

/// The packages that `RIVID_RUST=bundled` still needs.
fn missing_for_bundled(machine: &Machine, compilers: &[Compiler]) -> Vec<&'static str> {
    let any_has =
        |file| (compilers.iter()).any(|it| machine.has(&format!("{}/{file}", it.sysroot)));
    let has_rustc = !compilers.is_empty();
    let tools = [
        ("rustc", has_rustc),
        (
            "cargo",
            any_has("bin/cargo") || (has_rustc && machine.has_program("cargo")),
        ),
        ("rust-src", any_has("lib/rustlib/src/rust/library/core")),
    ];
    let missing = tools.into_iter().filter(|(_, is_here)| !is_here);
    missing.map(|(name, _)| name).collect()
}
