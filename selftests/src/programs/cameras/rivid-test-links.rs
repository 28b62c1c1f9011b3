// SPDX-License-Identifier: GPL-2.0

//! The udev rules: a camera's links follow its name, and the user at the machine has access.

use rivid_selftests::*;
use rivid_v4l2::{text, Camera, Device, Sideband};
use std::{
    fs,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, ExitCode, Stdio},
    time::Duration,
};

const RULES: &str = include_str!("../../../../tools/packaging/60-rivid.rules");
const RULES_FILE: &str = "/run/udev/rules.d/60-rivid.rules";
/// An empty file here hides systemd's rules for access, so that only ours can grant it.
const SYSTEMD_ACCESS_RULES: &str = "/run/udev/rules.d/70-uaccess.rules";
/// Where logind says who sits at the machine.
const SEATS: &str = "/run/systemd/seats";
const UDEVD: &str = "/usr/lib/systemd/systemd-udevd";

fn udevadm(arguments: &[&str]) -> bool {
    let mut command = Command::new("udevadm");
    let status = command.args(arguments).stderr(Stdio::null()).status();
    status.unwrap().success()
}

/// A udevd that has the rules: the system's, or else one of the test's own.
struct Udev(Option<Child>);

impl Udev {
    fn start() -> Self {
        if !Path::new(UDEVD).exists() {
            skip("there is no udevd");
        }
        fs::create_dir_all(Path::new(RULES_FILE).parent().unwrap()).unwrap();
        fs::write(RULES_FILE, RULES).unwrap();
        if udevadm(&["control", "--reload"]) {
            return Self(None);
        }
        let mut udevd = Command::new(UDEVD);
        let quiet = udevd.stdout(Stdio::null()).stderr(Stdio::null());
        let mut child = quiet.spawn().unwrap();
        while !udevadm(&["control", "--ping"]) {
            assert_eq!(child.try_wait().unwrap(), None, "udevd ended");
        }
        Self(Some(child))
    }

    /// The links in `/dev/v4l/{directory}` that begin with `prefix`, each without that, and where
    /// they lead.
    fn links_in(&self, directory: &str, prefix: &str) -> Vec<(String, PathBuf)> {
        assert!(udevadm(&["settle"]));
        let entries = fs::read_dir(format!("/dev/v4l/{directory}"));
        let link = |entry: fs::DirEntry| {
            let rest = entry.file_name().to_str()?.strip_prefix(prefix)?.into();
            Some((rest, entry.path().canonicalize().unwrap()))
        };
        let entries = entries.into_iter().flatten().flatten();
        let mut links: Vec<_> = entries.filter_map(link).collect();
        links.sort();
        links
    }

    /// A camera's links in `by-id`, by role.
    fn links(&self, name: &str) -> Vec<(String, PathBuf)> {
        self.links_in("by-id", &format!("rivid-{name}-"))
    }

    /// Where its links in `by-path` lead, which must be numbered from 0.
    fn paths(&self, name: &str) -> Vec<PathBuf> {
        let links = self.links_in("by-path", &format!("platform-rivid-{name}-video-index"));
        let (indices, nodes): (Vec<_>, Vec<_>) = links.into_iter().unzip();
        assert!((0..)
            .zip(&indices)
            .all(|(n, index)| n.to_string() == *index));
        nodes
    }
}

impl Drop for Udev {
    fn drop(&mut self) {
        fs::remove_file(RULES_FILE).unwrap();
        if let Some(child) = &mut self.0 {
            assert!(udevadm(&["settle"]));
            // udevd now and then ignores a control message, as if from another user, and udevadm
            // reports success. So it is not asked to exit. The harness ends its workers.
            child.kill().unwrap();
            child.wait().unwrap();
        }
    }
}

/// Makes the cameras in the order given, checks them, and returns the first node of each.
fn make_and_check(udev: &Udev, names: [&str; 2], multiplanar: &str) -> [PathBuf; 2] {
    let attributes = [
        ("label", "The same for both"),
        ("captures", "2"),
        ("multiplanar", multiplanar),
    ];
    let cameras = names.map(|name| Camera::create(name, &attributes).unwrap());
    for camera in &cameras {
        let expected = [
            ("capture0", camera.capture(0)),
            ("capture1", camera.capture(1)),
            ("media", camera.media()),
            ("output", camera.output()),
        ];
        let expected = expected.map(|(role, node)| (role.to_string(), node.unwrap()));
        assert_eq!(udev.links(camera.name()), expected);
        for (_, node) in expected.iter().filter(|(role, _)| role != "media") {
            let bus_info = Device::open(node).unwrap().capability().unwrap().bus_info;
            assert_eq!(text(&bus_info), format!("platform:rivid-{}", camera.name()));
        }
    }
    cameras.map(|camera| camera.capture(0).unwrap())
}

fn cameras_remade_in_another_order_keep_their_links() {
    // This skips the test where there can be no camera.
    drop(Rig::new());
    let (udev, a, b) = (Udev::start(), Rig::unique_name(), Rig::unique_name());
    let [node_of_a, _] = make_and_check(&udev, [&a, &b], "0");
    assert_eq!(udev.links(&a), []);
    let [_, new_node_of_a] = make_and_check(&udev, [&b, &a], "1");
    assert_ne!(node_of_a, new_node_of_a, "the numbers must have changed");
    assert_eq!(udev.links(&b), []);
}

/// Firefox learns of cameras that come and go from the entries of `by-path`.
fn hot_plugging_shows_in_by_path() {
    drop(Rig::new());
    let udev = Udev::start();
    let rig = Rig::with(&[("profile", "webcam"), ("captures", "2")]);
    let (camera, name) = (&rig.camera, rig.camera.name());
    let nodes = || [camera.capture(0), camera.capture(1), camera.output()].map(Result::unwrap);
    assert_eq!(udev.paths(name), nodes());
    camera.set_live(false).unwrap();
    assert_eq!(udev.paths(name), [] as [PathBuf; 0]);
    camera.set_live(true).unwrap();
    assert_eq!(udev.paths(name), nodes());
}

fn only_nodes_with_pictures_are_in_by_path() {
    // systemd's own rules list all nodes of a platform device.
    kernel::Feature::FauxBus.require();
    drop(Rig::new());
    let (udev, Rig { camera, .. }) = (Udev::start(), Rig::vivid(&[]));
    let pictures = [camera.capture(0), camera.output()].map(Result::unwrap);
    assert_eq!(udev.paths(camera.name()), pictures);
}

fn the_other_nodes_are_in_by_id() {
    drop(Rig::new());
    let (udev, Rig { camera, .. }) = (Udev::start(), Rig::vivid(&[]));
    let links = udev.links(camera.name());
    for sideband in Sideband::ALL {
        let link = (sideband.suffix().into(), camera.sideband(sideband).unwrap());
        assert!(links.contains(&link), "{sideband}: {links:?}");
    }
}

fn a_v4l2loopback_device_has_links_too() {
    Loopback::start_without();
    let (udev, name) = (Udev::start(), Loopback::CAMERA);
    let Loopback { node, beside, .. } = Loopback::new();
    assert_eq!(udev.paths(name), [node.clone(), beside.clone()]);
    let media = kernel::media_node(name).unwrap();
    let expected = [("capture0", beside), ("media", media), ("output", node)];
    assert_eq!(
        udev.links(name),
        expected.map(|(role, node)| (role.into(), node))
    );
}

fn can_open(user: u32, node: &Path) -> bool {
    let mut shell = Command::new("sh");
    let shell = shell.args(["-c", r#"exec 3<>"$0""#]).arg(node);
    let shell = shell.uid(user).gid(user).stderr(Stdio::null());
    shell.status().unwrap().success()
}

fn the_user_at_the_machine_has_access() {
    const SEATED: u32 = 1000;
    drop(Rig::new());
    if !Path::new(UDEVD).exists() {
        skip("there is no udevd");
    }
    if Path::new(SEATS).exists() {
        skip("the test plays logind, and there is a real one");
    }
    if !fs::read_to_string("/proc/kallsyms").is_ok_and(|names| names.contains(" simple_set_acl")) {
        skip("this kernel has no access control lists");
    }
    fs::create_dir_all(SEATS).unwrap();
    fs::write(format!("{SEATS}/seat0"), format!("ACTIVE_UID={SEATED}\n")).unwrap();
    fs::create_dir_all(Path::new(SYSTEMD_ACCESS_RULES).parent().unwrap()).unwrap();
    fs::write(SYSTEMD_ACCESS_RULES, "").unwrap();
    let udev = Udev::start();

    let rig = Rig::with(&[("profile", "webcam")]);
    let links = udev.links(rig.camera.name());
    let access = |(_, node): &(_, PathBuf)| [SEATED, SEATED + 1].map(|user| can_open(user, node));
    let access: Vec<_> = links.iter().map(access).collect();
    fs::remove_dir_all(SEATS).unwrap();
    fs::remove_file(SYSTEMD_ACCESS_RULES).unwrap();
    assert_eq!(access, [[true, false]; 3], "{links:?}");
}

fn main() -> ExitCode {
    let tests = tests![
        cameras_remade_in_another_order_keep_their_links,
        hot_plugging_shows_in_by_path,
        only_nodes_with_pictures_are_in_by_path,
        the_other_nodes_are_in_by_id,
        a_v4l2loopback_device_has_links_too,
        the_user_at_the_machine_has_access,
    ];
    let tests = tests
        .into_iter()
        .map(|test| test.timeout(Duration::from_secs(180)));
    Loopback::tidy_after(|| harness::main(tests))
}
