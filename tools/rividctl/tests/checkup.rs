// SPDX-License-Identifier: GPL-2.0

//! `doctor`'s checks of the system, on mock machines.

use rividctl::checkup::{
    self, Finding, Level, Machine, NEEDED_OPTIONS, NEWEST_TESTED_SERIES, OLDEST_CRATE_SERIES,
    OLDEST_RUSTC, OLDEST_SERIES,
};
use serde_json::Value;
use std::{
    collections::BTreeMap,
    fs,
    io::Write,
    path::Path,
    process::{self, Command},
    sync::atomic::{AtomicU32, Ordering},
};
use Level::{Note, Problem, Warning};

const RUSTC: &str = "rustc 1.85.0 (4d91de4e4 2025-02-17) (built from a source tarball)";
const CONFIG: &str = "boot/config-7.3.4-amd64";
const INDEX: &str = "lib/modules/7.3.4-amd64/modules.dep";
const HEADERS: &str = "lib/modules/7.3.4-amd64/build";
const RELEASE: &str = "proc/sys/kernel/osrelease";
const RIVID: &str = "updates/dkms/rivid.ko.xz: kernel/videodev.ko.xz\n";
const SIGNER: &str = "modinfo -F signer /lib/modules/7.3.4-amd64/updates/dkms/rivid.ko.xz";
const SERIAL: &str = "modinfo -F sig_key /lib/modules/7.3.4-amd64/updates/dkms/rivid.ko.xz";
const KEY: &str = "mokutil --test-key /var/lib/dkms/mok.pub";

fn config() -> String {
    let options = NEEDED_OPTIONS
        .map(|name| format!("CONFIG_{name}=m\n"))
        .concat();
    format!(
        "# Linux/x86 7.3.4 Kernel Configuration\nCONFIG_RUST=y\n{options}\
         CONFIG_RUSTC_VERSION_TEXT=\"{RUSTC}\"\n"
    )
}

/// A machine's files, and what its commands print.
#[derive(Clone, Default)]
struct Mock {
    files: BTreeMap<String, Vec<u8>>,
    commands: BTreeMap<String, String>,
}

impl Mock {
    /// A Debian that has all that a build takes, and no module.
    fn bare() -> Self {
        let mut mock = Self::default();
        for tool in "bindgen cargo ffmpeg gcc make".split(' ') {
            mock = mock.with(&format!("usr/bin/{tool}"), "");
        }
        for file in ["Makefile", ".config", "Module.symvers"] {
            mock = mock.with(&format!("{HEADERS}/{file}"), "KBUILD_OUTPUT = .");
        }
        mock.with(RELEASE, "7.3.4-amd64\n")
            .with(CONFIG, config())
            .with("usr/lib/rustlib/src/rust/library/core/lib.rs", "")
            .with("usr/lib/udev/rules.d/60-rivid.rules", "# rules")
            .saying("/usr/bin/rustc --version", RUSTC)
            .saying("/usr/bin/rustc --print sysroot", "/usr")
    }

    fn installed() -> Self {
        Self::bare().with(INDEX, RIVID)
    }

    fn working() -> Self {
        let loaded = Self::installed().with("sys/module/rivid/refcnt", "0");
        loaded.with("sys/kernel/config/rivid/a/live", "1")
    }

    fn with(mut self, path: &str, content: impl AsRef<[u8]>) -> Self {
        self.files.insert(path.into(), content.as_ref().into());
        self
    }

    fn without(mut self, prefix: &str) -> Self {
        self.files.retain(|path, _| !path.starts_with(prefix));
        self.commands
            .retain(|command, _| !command.starts_with(prefix));
        self
    }

    fn saying(mut self, command: &str, output: &str) -> Self {
        self.commands.insert(command.into(), output.into());
        self
    }

    fn with_secure_boot(self) -> Self {
        let variable = "sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c";
        self.with(variable, [6, 0, 0, 0, 1])
    }

    /// The findings that are not good, each of which must have a remedy.
    fn complaints(&self) -> Vec<Finding> {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let name = format!(
            "machine-{}-{}",
            process::id(),
            COUNT.fetch_add(1, Ordering::Relaxed)
        );
        let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        for (path, content) in &self.files {
            fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            fs::write(root.join(path), content).unwrap();
        }
        let commands = self.commands.clone();
        let machine = Machine::new(root.clone(), move |words| {
            commands.get(&words.join(" ")).cloned()
        });
        let mut findings = checkup::examine(&machine);
        fs::remove_dir_all(root).unwrap();
        findings.retain(|it| it.level != Level::Ok);
        assert!(findings.iter().all(|it| it.remedy.is_some()));
        findings
    }

    #[track_caller]
    fn assert_only(&self, checks: &[&str]) {
        let found = self.complaints();
        assert!(found.iter().map(|it| &it.check).eq(checks), "{found:#?}");
    }

    #[track_caller]
    fn assert_finds(&self, level: Level, message: &str, remedy: &str) {
        let found = self.complaints();
        let is_it = |it: &Finding| {
            it.level == level
                && it.message.contains(message)
                && it.remedy.as_ref().unwrap().contains(remedy)
        };
        assert!(found.iter().any(is_it), "{found:#?}");
    }
}

#[test]
fn a_working_machine_has_no_complaint() {
    Mock::working().assert_only(&[]);
    Mock::working().with_secure_boot().assert_only(&[]);
}

#[test]
fn the_requirements_are_those_of_the_build() {
    let scripts = concat!(
        include_str!("../../kbuild/checks.sh"),
        include_str!("../../kbuild/module.sh")
    );
    for setting in [
        format!("OLDEST_SERIES={OLDEST_SERIES}"),
        format!("OLDEST_CRATE_SERIES={OLDEST_CRATE_SERIES}"),
        format!("NEWEST_TESTED_SERIES={NEWEST_TESTED_SERIES}"),
        format!("OLDEST_RUSTC={OLDEST_RUSTC}"),
        format!("NEEDED_OPTIONS=({})", NEEDED_OPTIONS.join(" ")),
    ] {
        assert!(scripts.lines().any(|line| line == setting), "{setting}");
    }
}

#[test]
fn remedies_suit_the_distribution() {
    let on = |names| {
        Mock::bare()
            .with("etc/os-release", names)
            .without("/usr/bin/rustc")
    };
    let mint = on("ID=linuxmint\nID_LIKE=\"ubuntu debian\"\n");
    mint.assert_finds(
        Problem,
        "rustc",
        "install rustc-1.85 cargo-1.85 rust-1.85-src",
    );
    let apart = mint.with(
        "usr/lib/rust-1.85/lib/rustlib/src/rust/library/core/lib.rs",
        "",
    );
    let apart = apart.saying("/usr/lib/rust-1.85/bin/rustc --version", RUSTC);
    (apart.saying(
        "/usr/lib/rust-1.85/bin/rustc --print sysroot",
        "/usr/lib/rust-1.85",
    ))
    .assert_only(&["module"]);

    let bookworm = on("ID=debian\nVERSION_CODENAME=bookworm");
    bookworm.assert_finds(Problem, "rustc", "install rustc-web cargo-web rust-web-src");
    on("ID=arch").assert_finds(Problem, "rustc", "pacman -S rust rust-src");
    (on("ID=fedora").without(HEADERS)).assert_finds(
        Problem,
        "headers",
        "dnf install kernel-devel-7.3",
    );
    (on("ID=arch").without("usr/bin/bindgen")).assert_finds(Problem, "bindgen", "rust-bindgen");
}

#[test]
fn an_unsuitable_kernel_is_named() {
    let old = Mock::bare().with(RELEASE, "5.10.0-35-amd64");
    old.assert_only(&["kernel", "module"]);
    old.assert_finds(
        Problem,
        "5.10.0-35-amd64 is too old",
        "Reboot into Linux 7.3.4-amd64",
    );
    old.without("boot")
        .assert_finds(Problem, "too old", "Linux 6.1 or later");
    (Mock::bare().with(RELEASE, "6.0.19")).assert_finds(Problem, "too old", "Reboot");
    let future = Mock::bare()
        .with("boot/config-17.0.1", config())
        .with(RELEASE, "17.0.1");
    future.assert_finds(Note, "newer than any", "update rivid");

    let lacking = config().replace("CONFIG_MODULES=m", "# CONFIG_MODULES is not set");
    let lacking = lacking.replace("CONFIG_VIDEO_DEV=m", "");
    let message = "lacks CONFIG_MODULES, CONFIG_VIDEO_DEV";
    (Mock::bare().with(CONFIG, &lacking)).assert_finds(Problem, message, "with V4L2");

    let unknown = Mock::bare().without("boot").without(HEADERS);
    unknown.assert_finds(Note, "its options can't be read", "headers");
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(lacking.as_bytes()).unwrap();
    (unknown.with("proc/config.gz", packed.finish().unwrap())).assert_finds(Problem, message, "");
}

#[test]
fn what_a_build_lacks_is_named() {
    let bare = Mock::bare;
    bare().assert_only(&["module"]);
    (bare().without(HEADERS)).assert_finds(Problem, "headers", "install linux-headers-7.3.4-amd64");
    let few_tools = bare().without("usr/bin/bi").without("usr/lib/rustlib");
    few_tools.assert_finds(Problem, "needs", "apt install rust-src bindgen");
    (bare().with(CONFIG, config() + "CONFIG_CC_IS_CLANG=y")).assert_finds(Problem, "clang", "");

    let no_rustc = bare().without("/usr/bin/rustc");
    no_rustc.assert_finds(
        Problem,
        "rustc 1.85 or later",
        "install rustc cargo rust-src",
    );
    let old = bare().saying("/usr/bin/rustc --version", "rustc 1.63.0");
    old.assert_finds(Problem, "rustc 1.85 or later", "install rustc");
}

#[test]
fn any_kernel_and_any_recent_rustc_will_do() {
    let without_rust = Mock::bare().with(CONFIG, config().replace("CONFIG_RUST=y", ""));
    (without_rust.saying("/usr/bin/rustc --version", "rustc 1.100.0")).assert_only(&["module"]);
}

#[test]
fn the_kernels_own_crates_need_its_rustc_and_nothing_more() {
    let hardened = Mock::bare().with(CONFIG, config() + "CONFIG_CFI=y\n");
    hardened.assert_finds(Problem, "can't match CONFIG_CFI:", "very rustc");
    for place in [HEADERS, "usr/src/linux-lib-rust-7.3.4-amd64"] {
        let shipped = (hardened.clone()).with(&format!("{place}/rust/libkernel.rmeta"), "");
        let shipped = shipped.without("usr/lib/rustlib").without("usr/bin/cargo");
        shipped.assert_only(&["module"]);
        let other = shipped.saying("/usr/bin/rustc --version", "rustc 1.85.0 (from rustup)");
        other.assert_only(&["rustc", "tools", "module"]);
    }
}

#[test]
fn a_module_that_is_built_needs_no_tools() {
    Mock::working()
        .without(HEADERS)
        .assert_finds(Note, "headers", "linux-headers");
}

#[test]
fn a_module_that_is_not_loaded_is_traced() {
    Mock::bare().assert_finds(Problem, "not installed", "rivid-dkms");
    Mock::installed().assert_finds(Problem, "rivid is installed, but not", "modprobe rivid");
    let stand_in = Mock::bare().with(INDEX, "updates/rivid_v4l2loopback.ko:");
    stand_in.assert_finds(Problem, "not loaded", "modprobe rivid_v4l2loopback");
    (stand_in.with("sys/module/rivid_v4l2loopback/refcnt", "0")).assert_only(&[]);

    let updated = Mock::bare().with("lib/modules/7.2.12-amd64/modules.dep", RIVID);
    updated.assert_finds(Problem, "only for Linux 7.2.12-amd64", "make install");
    (updated.with("var/lib/dkms/rivid/0.1.0", "")).assert_finds(
        Problem,
        "only",
        "dkms autoinstall",
    );
}

#[test]
fn secure_boot_needs_a_trusted_signature() {
    Mock::bare()
        .with_secure_boot()
        .assert_finds(Note, "have to be signed", "install.md");
    let secure = Mock::installed().with_secure_boot();
    (secure.clone().saying(SIGNER, "")).assert_finds(Problem, "is not signed", "Sign it");
    let unheeded = secure
        .clone()
        .with("sys/kernel/security/lockdown", "[none] integrity");
    unheeded.assert_only(&["module"]);

    let signed = secure
        .saying(SIGNER, "DKMS")
        .with("var/lib/dkms/mok.pub", "");
    signed.assert_finds(Warning, "not known", "Key was rejected");
    let stranger = signed
        .clone()
        .saying(KEY, "/var/lib/dkms/mok.pub is not enrolled");
    stranger.assert_finds(Problem, "not enrolled", "mokutil --import");
    let request = "/var/lib/dkms/mok.pub is already in the enrollment request";
    (signed.clone().saying(KEY, request)).assert_finds(Problem, "not enrolled yet", "Reboot");
    (signed.saying(KEY, "/var/lib/dkms/mok.pub is already enrolled")).assert_only(&["module"]);
}

#[test]
fn an_enrolled_key_is_known_by_its_serial_number() {
    let keys = "sys/firmware/efi/efivars/MokListRT-605dab50-e046-4300-abb6-3dd810dd8b23";
    let with_serial = |serial| {
        let signed = Mock::installed().with_secure_boot().saying(SIGNER, "mine");
        (signed.with(keys, "..ABCDEFGH..")).saying(SERIAL, serial)
    };
    with_serial("41:42:43:44:45:46:47:48").assert_only(&["module"]);
    for stranger in ["41:42:43:44:45:46:47:49", "41", "", "no:number"] {
        with_serial(stranger).assert_finds(Warning, "not known", "Key was rejected");
    }
}

#[test]
fn a_kernel_can_bar_modules_in_other_ways() {
    for (path, content, message) in [
        (
            "sys/kernel/security/lockdown",
            "none [integrity]",
            "locked down",
        ),
        (
            "sys/module/module/parameters/sig_enforce",
            "Y\n",
            "only signed",
        ),
        (
            "proc/sys/kernel/modules_disabled",
            "1\n",
            "modules_disabled",
        ),
    ] {
        let mock = Mock::installed().saying(SIGNER, "").with(path, content);
        mock.assert_finds(Problem, message, "");
    }
}

#[test]
fn v4l2loopback_clashes_when_it_is_loaded_or_hides_the_stand_in() {
    let index = format!("{RIVID}updates/dkms/v4l2loopback.ko.xz:\n");
    let beside = Mock::working().with(INDEX, &index);
    beside.assert_only(&[]);
    let loaded = beside.clone().with("sys/module/v4l2loopback/refcnt", "0");
    loaded.assert_finds(Warning, "OBS", "rmmod v4l2loopback");
    let hiding = beside.with(INDEX, index + "updates/rivid_v4l2loopback.ko:");
    hiding.assert_finds(Warning, "installed too", "apt remove v4l2loopback-dkms");
}

#[test]
fn what_user_space_lacks_is_named() {
    let working = Mock::working;
    (working().without("usr/lib/udev")).assert_finds(Warning, "udev rules", "rivid-tools");
    (working().with("etc/udev/rules.d/60-rivid.rules", "")).assert_only(&["udev"]);
    (working().without("sys/kernel/config")).assert_finds(Warning, "add", "mount -t configfs");
    (working().without("usr/bin/ffmpeg")).assert_finds(Note, "feed", "apt install ffmpeg");
}

#[test]
fn the_status_says_whether_this_machine_has_a_problem() {
    let mut doctor = Command::new(env!("CARGO_BIN_EXE_rividctl"));
    let run = doctor.args(["doctor", "--json"]).output().unwrap();
    let report: Value = serde_json::from_slice(&run.stdout).unwrap();
    let has_problem = report.to_string().contains(r#""level":"problem""#);
    assert_eq!(
        (run.status.code(), &report["ok"]),
        (Some(has_problem.into()), &(!has_problem).into())
    );
    assert_eq!(report["findings"][0]["check"], "kernel");
}
