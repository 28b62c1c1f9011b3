// SPDX-License-Identifier: GPL-2.0

//! The files that the command sees: the host's or a disk's, under an overlay in memory.

use crate::failure::{Context, Result};
use nix::{
    mount::{self, MsFlags},
    unistd::chroot,
};
use rivid_guest::protocol::{Job, ROOT_TAG};
use std::{
    env, fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
};

/// Where the new root is put together.
const STAGE: &str = "/stage";

/// Where the command finds `rividctl`.
pub const PROGRAMS: &str = "/usr/local/bin";

/// The address at which QEMU's network stack answers for the host's name server.
const RESOLVER: &str = "nameserver 10.0.2.3\n";

fn mount_as(
    flags: MsFlags,
    kind: &str,
    source: &str,
    target: impl AsRef<Path>,
    options: &str,
) -> Result<()> {
    let target = target.as_ref();
    let action = || format!("mount {}", target.display());
    fs::create_dir_all(target).context(action())?;
    mount::mount(Some(source), target, Some(kind), flags, Some(options)).context(action())
}

fn mount(kind: &str, source: &str, target: impl AsRef<Path>, options: &str) -> Result<()> {
    mount_as(MsFlags::empty(), kind, source, target, options)
}

fn mount_share(tag: &str, target: impl AsRef<Path>, writable: bool, cached: bool) -> Result<()> {
    let flags = if writable {
        MsFlags::empty()
    } else {
        MsFlags::MS_RDONLY
    };
    // With less caching than `mmap`, a shared mapping of a file can't be written to.
    let cache = if cached { "loose" } else { "mmap" };
    mount_as(
        flags,
        "9p",
        tag,
        target,
        &format!("trans=virtio,msize=512000,cache={cache}"),
    )
}

/// Mounts `/dev`, `/proc` and `/sys` under `root`.
pub fn mount_kernel_file_systems(root: &str) -> Result<()> {
    let all = [("devtmpfs", "dev"), ("proc", "proc"), ("sysfs", "sys")];
    (all.iter()).try_for_each(|(kind, name)| mount(kind, kind, format!("{root}/{name}"), ""))
}

/// Puts the new root together, as far as that needs the initramfs.
pub fn assemble(job: &Job) -> Result<()> {
    match job.from_disk {
        true => mount_as(MsFlags::MS_RDONLY, "erofs", "/dev/vda", "/lower", "")?,
        false => mount_share(ROOT_TAG, "/lower", false, true)?,
    }
    mount("tmpfs", "tmpfs", "/changes", "size=75%")?;
    for name in ["/changes/upper", "/changes/work"] {
        fs::create_dir(name).context("make the overlay")?;
    }
    let layers = "lowerdir=/lower,upperdir=/changes/upper,workdir=/changes/work";
    mount("overlay", "overlay", STAGE, layers)?;
    mount_kernel_file_systems(STAGE)?;
    // Only an image with udev has the second.
    for directory in ["/run/rivid", "/run/udev"] {
        if Path::new(directory).exists() {
            mount_as(
                MsFlags::MS_BIND,
                "",
                directory,
                format!("{STAGE}{directory}"),
                "",
            )?;
        }
    }
    Ok(())
}

/// Moves into the new root and finishes it. Only from in there do its absolute links lead right.
pub fn enter(job: &Job) -> Result<()> {
    // A plain chroot would keep the command from making user namespaces.
    env::set_current_dir(STAGE).context("enter its root")?;
    mount_as(MsFlags::MS_MOVE, "", ".", "/", "")?;
    chroot(".").context("enter its root")?;

    mount("devpts", "devpts", "/dev/pts", "mode=0620,ptmxmode=0666")?;
    mount("tmpfs", "tmpfs", "/dev/shm", "")?;
    mount("cgroup2", "cgroup2", "/sys/fs/cgroup", "")?;
    mount("configfs", "configfs", "/sys/kernel/config", "")?;
    // `rividctl stats` needs no root here.
    mount(
        "debugfs",
        "debugfs",
        "/sys/kernel/debug",
        if job.from_disk { "" } else { "mode=0755" },
    )?;
    for (name, target) in [
        ("fd", ""),
        ("stdin", "/0"),
        ("stdout", "/1"),
        ("stderr", "/2"),
    ] {
        let link = PathBuf::from("/dev").join(name);
        if link.symlink_metadata().is_err() {
            symlink(format!("/proc/self/fd{target}"), link).context("link /dev/fd")?;
        }
    }
    if !job.from_disk {
        adapt_host_files(job)?;
    }
    // These come last, so that nothing above can write to the host.
    for (index, share) in job.shares.iter().enumerate() {
        mount_share(
            &index.to_string(),
            &share.path,
            share.writable,
            share.cached,
        )?;
    }
    Ok(())
}

/// Changes, in the overlay, what is true of the host but not of the guest.
fn adapt_host_files(job: &Job) -> Result<()> {
    // The host's modules are for another kernel.
    fs::write("/proc/sys/kernel/modprobe", "\n").context("turn off modprobe")?;

    let _ = fs::remove_file("/etc/resolv.conf");
    fs::write("/etc/resolv.conf", RESOLVER).context("write /etc/resolv.conf")?;

    let link = Path::new(PROGRAMS).join("rividctl");
    if link != job.rividctl {
        let _ = fs::remove_file(&link);
        let linked = fs::create_dir_all(PROGRAMS).and_then(|()| symlink(&job.rividctl, &link));
        linked.context(format!("link {}", link.display()))?;
    }
    Ok(())
}
