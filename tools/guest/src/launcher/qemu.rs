// SPDX-License-Identifier: GPL-2.0

//! QEMU's command line, and its process.

use super::{failure::Failure, image::Image, kvm::Accelerator};
use crate::{
    os,
    protocol::{Share, ROOT_TAG},
};
use nix::{
    fcntl::OFlag,
    sched::{sched_getaffinity, sched_setaffinity, CpuSet},
    unistd::{pipe2, Pid},
};
use std::{
    ffi::{OsStr, OsString},
    fs::{self, File},
    io,
    os::{
        fd::AsRawFd,
        unix::{
            ffi::{OsStrExt, OsStringExt},
            net::UnixStream,
            process::CommandExt,
        },
    },
    path::PathBuf,
    process::{Child, Command, Stdio},
};

/// A virtual machine.
pub struct Machine {
    /// What it boots.
    pub image: Image,
    /// Its memory, in MiB.
    pub memory: u64,
    /// Its CPUs.
    pub cpus: u16,
    /// It can make connections, through QEMU's own network stack.
    pub network: bool,
    /// The directories that it mounts on top of its root.
    pub shares: Vec<Share>,
    /// An EROFS image that is its root, in place of the host's.
    pub disk: Option<PathBuf>,
    /// Its kernel uses the CPU's mitigations and protections, which make it slower.
    pub mitigations: bool,
}

/// `options`, and then `path` as a value. QEMU takes a lone comma for the end of one.
fn with_path(options: &str, path: &OsStr) -> OsString {
    let parts: Vec<_> = path.as_bytes().split(|&byte| byte == b',').collect();
    OsString::from_vec([options.as_bytes(), &parts.join(&b",,"[..])].concat())
}

impl Machine {
    /// Starts QEMU, which ends with the calling thread at the latest.
    pub(super) fn start(&self, accelerator: Accelerator) -> Result<Guest, Failure> {
        let program = format!("qemu-system-{}", self.image.architecture);
        let (port, far_end) = UnixStream::pair()?;
        let (console, writer) = pipe2(OFlag::O_CLOEXEC)?;

        let mut qemu = Command::new(&program);
        self.add_processor(&mut qemu, accelerator);
        self.add_files(&mut qemu);
        if self.network {
            qemu.args(["-netdev", "user,id=net,ipv6=off"]);
            qemu.args(["-device", "virtio-net-pci,netdev=net,romfile="]);
        }
        qemu.args([
            "-nodefaults",
            "-no-user-config",
            "-display",
            "none",
            "-no-reboot",
        ])
        .args(["-name", "rivid,debug-threads=on"])
        .args([
            "-chardev",
            "stdio,id=console,signal=off",
            "-serial",
            "chardev:console",
        ])
        .args([
            "-chardev",
            &format!("socket,id=port,fd={}", far_end.as_raw_fd()),
        ])
        .args(["-device", "virtio-serial-pci,max_ports=2"])
        .args(["-device", "virtserialport,chardev=port"]);
        // In a group of its own, it gets no Ctrl-C. What it has to say joins the console.
        qemu.process_group(0).stdin(Stdio::null());
        qemu.stdout(writer.try_clone()?).stderr(writer);
        os::tie_to_parent(&mut qemu, far_end.into());
        match qemu.spawn() {
            Ok(process) => Ok(Guest {
                process,
                port,
                console: Some(console.into()),
            }),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Err(Failure::NoQemu(program)),
            Err(error) => Err(error.into()),
        }
    }

    fn add_processor(&self, qemu: &mut Command, accelerator: Accelerator) {
        let (console, emulated_cpu) = match (&*self.image.architecture, self.mitigations) {
            // An emulated `rep movsb` copies byte by byte; without these features the kernel avoids it.
            ("x86_64", _) => (
                "ttyS0 no_timer_check tsc=reliable",
                "max,erms=off,fsrm=off,la57=off",
            ),
            // A Raspberry Pi 5's. It has no pointer authentication and no SVE, which are slow to emulate.
            (_, false) => ("ttyAMA0", "cortex-a76"),
            (_, true) => ("ttyAMA0", "max,pauth-impdef=on,sve=off,sme=off"),
        };
        if self.image.architecture == "aarch64" {
            qemu.args(["-machine", "virt,gic-version=max"]);
        }
        match accelerator {
            Accelerator::Kvm => qemu.args(["-accel", "kvm", "-cpu", "host"]),
            _ => qemu.args(["-accel", "tcg,thread=multi", "-cpu", emulated_cpu]),
        };
        let mitigations = if self.mitigations { "auto" } else { "off" };
        qemu.args([
            "-smp",
            &self.cpus.to_string(),
            "-m",
            &format!("{}M", self.memory),
        ]);
        qemu.arg("-append").arg(format!(
            "console={console} loglevel=5 printk.time=1 panic=-1 oops=panic mitigations={mitigations}"
        ));
    }

    fn add_files(&self, qemu: &mut Command) {
        qemu.arg("-kernel").arg(&self.image.kernel);
        qemu.arg("-initrd").arg(&self.image.initrd);
        // QEMU has only the user's own rights, and it is what keeps the guest from writing.
        let mut share = |tag: &str, path: &OsStr, writable: bool| {
            let access = if writable { "" } else { "readonly=on," };
            let options =
                format!("local,id=fs-{tag},security_model=none,multidevs=remap,{access}path=");
            qemu.arg("-fsdev").arg(with_path(&options, path));
            qemu.args([
                "-device",
                &format!("virtio-9p-pci,fsdev=fs-{tag},mount_tag={tag}"),
            ]);
        };
        for (index, it) in self.shares.iter().enumerate() {
            share(&index.to_string(), &it.path, it.writable);
        }
        match &self.disk {
            None => share(ROOT_TAG, "/".as_ref(), false),
            Some(disk) => {
                let drive = with_path("if=virtio,format=raw,readonly=on,file=", disk.as_ref());
                qemu.arg("-drive").arg(drive);
            }
        }
    }
}

/// A running QEMU, until this is dropped.
pub(super) struct Guest {
    process: Child,
    port: UnixStream,
    console: Option<File>,
}

impl Guest {
    /// The host's end of the serial port.
    pub(super) fn port(&self) -> io::Result<UnixStream> {
        self.port.try_clone()
    }

    /// What the kernel and QEMU print. There is one to take.
    pub(super) fn take_console(&mut self) -> File {
        self.console.take().expect("the console is taken once")
    }

    /// Left to itself, the host wakes one virtual CPU on the core of another, and the guest takes
    /// the wait for time that it has used. So each gets a core of its own, as a real CPU has.
    pub(super) fn pin_cpus(&self) -> io::Result<()> {
        let allowed = sched_getaffinity(Pid::this())?;
        let mut cores = (0..CpuSet::count())
            .filter(|&it| allowed.is_set(it) == Ok(true))
            .cycle();
        for thread in fs::read_dir(format!("/proc/{}/task", self.process.id()))?.flatten() {
            let name = fs::read_to_string(thread.path().join("comm")).unwrap_or_default();
            let id = thread.file_name().to_string_lossy().parse();
            if let (true, Ok(id)) = (name.starts_with("CPU "), id) {
                let mut core = CpuSet::new();
                core.set(cores.next().expect("this thread runs on some core"))?;
                sched_setaffinity(Pid::from_raw(id), &core)?;
            }
        }
        Ok(())
    }
}

impl Drop for Guest {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
