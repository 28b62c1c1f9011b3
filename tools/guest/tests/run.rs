// SPDX-License-Identifier: GPL-2.0

//! `rividctl run`, as an ordinary user has it: with a copy of `build/guest`, far from the checkout.

use nix::{
    pty::{openpty, Winsize},
    sys::{
        signal::{kill, Signal},
        termios::tcgetattr,
    },
    unistd::{geteuid, Pid},
};
use rivid_guest::{os, protocol::WindowSize};
use std::{
    env,
    fs::{self, File},
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    os::unix::{fs::MetadataExt, process::CommandExt},
    path::{Path, PathBuf},
    process::{self, Child, Command, Output, Stdio},
    thread,
};

const CHECKOUT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
const NOBODY: u32 = 65534;

/// The user's home, with the image in `guest` and the working directory in `my, project`.
struct Home {
    path: PathBuf,
    project: PathBuf,
}

fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", both(&output));
    String::from_utf8(output.stdout).unwrap()
}

fn both(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into()
}

fn uid() -> u32 {
    Some(geteuid().as_raw())
        .filter(|&it| it != 0)
        .unwrap_or(NOBODY)
}

impl Home {
    fn new() -> Self {
        let name = format!("rivid {} {:?}", process::id(), thread::current().id());
        let path = env::temp_dir().join(name);
        let project = path.join("my, project");
        fs::create_dir_all(&project).unwrap();
        succeed(
            Command::new("cp")
                .arg("-r")
                .arg(format!("{CHECKOUT}/build/guest"))
                .arg(&path),
        );
        let home = Self { path, project };
        home.hand_over();
        home
    }

    fn hand_over(&self) {
        succeed(
            Command::new("chown")
                .args(["-R", &uid().to_string()])
                .arg(&self.path),
        );
    }

    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .current_dir(&self.project)
            .stdin(Stdio::null())
            .env_clear();
        command.env("HOME", &self.path).env("PATH", "/usr/bin");
        if geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    /// `--accel` keeps any remark on KVM out of standard error.
    fn run(&self, options: &[&str], words: &[&str]) -> Command {
        let mut command = self.command(self.path.join("guest/rividctl"));
        command
            .args(["run", "--accel=tcg"])
            .args(options)
            .arg("--")
            .args(words);
        command
    }

    fn shell(&self, options: &[&str], script: &str) -> Command {
        self.run(options, &["sh", "-ec", script])
    }

    /// Starts `script`, and waits for its first line.
    fn start(&self, script: &str) -> (Child, impl BufRead) {
        let mut child = self
            .shell(&[], script)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        assert_ne!(output.read_line(&mut String::new()).unwrap(), 0);
        (child, output)
    }

    /// The processes whose arguments name this home.
    fn processes(&self) -> Vec<Pid> {
        let name = self.path.to_str().unwrap();
        let all = fs::read_dir("/proc").unwrap().flatten();
        let ours = all.filter(|it| {
            fs::read_to_string(it.path().join("cmdline")).is_ok_and(|it| it.contains(name))
        });
        ours.filter_map(|it| it.file_name().to_str()?.parse().ok())
            .map(Pid::from_raw)
            .collect()
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        let left = self.processes();
        fs::remove_dir_all(&self.path).unwrap();
        assert!(left.is_empty() || thread::panicking(), "{left:?} are left");
    }
}

fn pid(child: &Child) -> Pid {
    Pid::from_raw(child.id() as i32)
}

#[test]
fn the_command_has_its_user_environment_arguments_and_bytes() {
    let home = Home::new();
    let bytes: Vec<u8> = (0..3_000_000u32)
        .map(|it| (it.wrapping_mul(2654435761) >> 24) as u8)
        .collect();
    fs::write(home.path.join("input"), &bytes).unwrap();
    let script =
        r#"cat; printf '%s|' "$(id -u)" "$PWD" "$ODD" "$@" >/dev/stderr; sleep infinity & exit 42"#;
    let mut command = home.run(
        &[],
        &["sh", "-c", script, "sh", "$(false); *", "", "--json"],
    );
    command
        .env("ODD", "a\n'b")
        .stdin(File::open(home.path.join("input")).unwrap());
    let output = command.output().unwrap();
    let expected = format!(
        "{}|{}|a\n'b|$(false); *||--json|",
        uid(),
        home.project.display()
    );
    assert_eq!(
        (
            output.status.code(),
            String::from_utf8_lossy(&output.stderr)
        ),
        (Some(42), expected.into())
    );
    assert!(output.stdout == bytes);
}

#[test]
fn only_writes_in_the_named_directories_reach_the_host() {
    let home = Home::new();
    fs::create_dir(home.path.join("results")).unwrap();
    fs::write(home.path.join("kept"), "old").unwrap();
    home.hand_over();
    let script = "ln -s ../kept link; for file in here ../results/there ../lost link; do echo new >$file; done; cat ../kept";
    assert_eq!(
        succeed(&mut home.shell(&["--write", "../results", "--write=."], script)),
        "new\n"
    );
    for file in [home.project.join("here"), home.path.join("results/there")] {
        assert_eq!(
            (fs::read(&file).unwrap(), file.metadata().unwrap().uid()),
            (b"new\n".into(), uid())
        );
    }
    assert_eq!(fs::read(home.path.join("kept")).unwrap(), b"old");
    assert_eq!(
        succeed(home.command("ls").args(["-A", ".."])),
        "guest\nkept\nmy, project\nresults\n"
    );
}

#[test]
fn cameras_are_there_and_need_no_root() {
    let home = Home::new();
    let script =
        "rividctl add more >/dev/null; rividctl remove door; rividctl stats more >/dev/null
        ls /dev/v4l/by-id | grep -v door; rividctl clock heat free
        ffmpeg -v error -f v4l2 -i /dev/v4l/by-id/rivid-heat-capture0 -frames:v 3 -fps_mode passthrough \
            -f yuv4mpegpipe -pix_fmt gray - | rividctl verify - --frames 3 >/dev/null
        rividctl describe heat | grep -q Y16";
    let links = succeed(&mut home.shell(&["--camera", "door", "--camera", "heat=thermal"], script));
    let expected = ["heat", "more"]
        .map(|name| ["capture0", "media", "output"].map(|it| format!("rivid-{name}-{it}\n")));
    assert_eq!(links, expected.concat().concat());
}

#[test]
fn four_runs_at_once_keep_apart_and_only_some_have_a_network() {
    let home = Home::new();
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = server.local_addr().unwrap().port();
    thread::spawn(move || {
        server
            .incoming()
            .try_for_each(|it| it?.write_all(b"served\n"))
    });
    // QEMU gives the host this address.
    let script = format!(
        "rividctl add own$0 >/dev/null; ls /sys/kernel/config/rivid; nproc
         bash -c 'cat </dev/tcp/10.0.2.2/{port}' 2>/dev/null || echo alone"
    );
    let options = [
        &["--cpus=1"][..],
        &["--memory=512M"],
        &["--no-network"],
        &["--no-camera"],
    ];
    let start = |(number, options): (usize, _)| {
        let mut run = home.run(options, &["sh", "-ec", &script, &number.to_string()]);
        run.stdout(Stdio::piped()).spawn().unwrap()
    };
    let runs: Vec<_> = options.into_iter().enumerate().map(start).collect();
    let outputs: Vec<_> = runs
        .into_iter()
        .map(|it| both(&it.wait_with_output().unwrap()))
        .collect();
    let expected = [
        "cam0 own0 1 served ",
        "cam0 own1 2 served ",
        "cam0 own2 2 alone ",
        "own3 2 served ",
    ];
    assert_eq!(outputs, expected.map(|it| it.replace(' ', "\n")));
}

#[test]
fn signals_reach_the_command() {
    let home = Home::new();
    let (mut child, mut output) =
        home.start("trap 'echo interrupted' INT; echo ready; while :; do sleep 1 || :; done");
    kill(pid(&child), Signal::SIGINT).unwrap();
    let mut line = String::new();
    output.read_line(&mut line).unwrap();
    kill(pid(&child), Signal::SIGTERM).unwrap();
    assert_eq!(
        (child.wait().unwrap().code(), &*line),
        (Some(143), "interrupted\n")
    );
}

#[test]
fn a_reader_that_leaves_ends_the_command() {
    let home = Home::new();
    let (mut child, output) = home.start("exec yes");
    drop(output);
    assert_eq!(child.wait().unwrap().code(), Some(141));
}

#[test]
fn qemu_does_not_outlive_a_killed_launcher() {
    let home = Home::new();
    let (mut child, _output) = home.start("echo ready; sleep infinity");
    assert_eq!(home.processes().len(), 2);
    child.kill().unwrap();
    child.wait().unwrap();
    // QEMU is nobody's child now, so there is nothing to wait on.
    for _ in (0..3000).take_while(|_| !home.processes().is_empty()) {
        thread::sleep(std::time::Duration::from_millis(10));
    }
}

#[test]
fn a_terminal_is_one_in_the_guest_too() {
    let home = Home::new();
    let pair = openpty(
        &Winsize::from(WindowSize {
            rows: 33,
            columns: 99,
        }),
        None,
    )
    .unwrap();
    let before = tcgetattr(&pair.master).unwrap();
    let script = "stty size; read line; echo \"got $line\" >&2; cat";
    let mut child = {
        let mut command = Command::new(home.path.join("guest/rividctl"));
        command
            .args(["run", "--accel=tcg", "--", "sh", "-c", script])
            .current_dir(&home.project);
        let end = || pair.slave.try_clone().unwrap();
        command.stdin(end()).stdout(end()).stderr(end());
        os::take_terminal(&mut command);
        command.spawn().unwrap()
    };
    let mut terminal = File::from(pair.master);
    for (shown, typed) in [
        ("33 99\r\n", "ab\x7fc\r"),
        ("ab\x08 \x08c\r\ngot ac\r\n", "\x03"),
    ] {
        let mut seen = vec![0; shown.len()];
        terminal.read_exact(&mut seen).unwrap();
        assert_eq!(String::from_utf8_lossy(&seen), shown);
        terminal.write_all(typed.as_bytes()).unwrap();
    }
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(tcgetattr(&terminal).unwrap(), before);
}

#[test]
fn what_is_wrong_is_named() {
    let home = Home::new();
    let fails = |command: &mut Command, status, text| {
        let output = command.output().unwrap();
        assert!(
            output.status.code() == Some(status) && both(&output).contains(text),
            "{output:?}"
        );
    };
    for (options, status, text) in [
        (&["--image=/nowhere"][..], 125, "make guest"),
        (&["--write=/nowhere"], 125, "/nowhere"),
        (&["--write=/"], 125, "the guest has its own /"),
        (&["--camera=a b"], 125, "expected a name"),
        (&["--camera=a", "--camera=a"], 125, "twice"),
        (&["--camera=a=./nothing"], 125, "nothing"),
        (&["--memory=1"], 2, "256M or more"),
        (&["--timeout=1"], 124, "no result after 1 seconds"),
    ] {
        fails(&mut home.run(options, &["sleep", "infinity"]), status, text);
    }
    fails(
        home.run(&[], &["true"]).env("PATH", "/nowhere"),
        125,
        "apt install qemu-system-",
    );
    fails(
        &mut home.run(&[], &["no such; program"]),
        127,
        "cannot run \"no such; program\"",
    );
}

#[test]
fn cargo_tests_a_project() {
    let home = Home::new();
    succeed(
        home.command("cargo")
            .args(["init", "--lib", "--vcs=none", "--name=mine"]),
    );
    let test =
        r#"#[test] fn a() { std::fs::File::open("/dev/v4l/by-id/rivid-cam0-capture0").unwrap(); }"#;
    fs::write(home.project.join("src/lib.rs"), test).unwrap();
    // Compiling is faster on the host, and the guest must find the result fresh.
    succeed(home.command("cargo").args(["test", "--lib", "--no-run"]));
    let output = home.run(&[], &["cargo", "test", "--lib"]).output().unwrap();
    let text = both(&output);
    assert!(
        output.status.success() && text.contains("1 passed") && !text.contains("Compiling"),
        "{text}"
    );
}

#[test]
fn pytest_gets_the_plugin_from_a_checkout_and_from_git() {
    let home = Home::new();
    let source = home.path.join("source");
    fs::create_dir(&source).unwrap();
    let parts = ["--parents", "-r", "pyproject.toml", "tools/pytest"];
    succeed(
        Command::new("cp")
            .current_dir(CHECKOUT)
            .args(parts)
            .arg(&source),
    );
    fs::copy(
        source.join("tools/pytest/tests/test_plugin.py"),
        home.project.join("test_plugin.py"),
    )
    .unwrap();
    fs::write(
        home.project.join("test_bad.py"),
        "def test_bad(rivid_camera): assert False",
    )
    .unwrap();
    home.hand_over();
    // Debian's pytest and setuptools stand in for those of a registry.
    let script = r#"python3 -m venv --system-site-packages venv
        install() { venv/bin/pip install -q --no-build-isolation --no-index --no-cache-dir "$1"; }
        (cd ../source; git init -q; git add .; git -c user.name=a -c user.email=a commit -qm a)
        install ../source; venv/bin/pip uninstall -qy pytest-rivid; install "git+file://$(echo "$HOME" | sed 's/ /%20/g')/source""#;
    succeed(home.command("sh").args(["-ec", script]));

    let pytest = [
        "venv/bin/python",
        "-m",
        "pytest",
        "--strict-markers",
        "--junitxml=report.xml",
    ];
    // pytest truncates a temporary file that it has unlinked.
    let mut run = home.run(&[], &pytest);
    let output = run.env("TMPDIR", &home.project).output().unwrap();
    let report = fs::read_to_string(home.project.join("report.xml")).unwrap();
    let counts = r#"errors="0" failures="1" skipped="0" tests="8""#;
    assert!(
        output.status.code() == Some(1) && report.contains(counts),
        "{}",
        both(&output)
    );

    let outside = home
        .command(pytest[0])
        .args(&pytest[1..])
        .arg("test_bad.py")
        .output()
        .unwrap();
    assert!(
        both(&outside).contains("rividctl run -- pytest"),
        "{}",
        both(&outside)
    );
}
