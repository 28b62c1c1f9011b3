// SPDX-License-Identifier: GPL-2.0

//! What `v4l2-ctl` lists of the profile `vivid`, beside a running vivid. `docs/comparison.md` has
//! the differences.

use rivid_selftests::*;
use rivid_v4l2::{text, Device};
use std::{
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

/// The role of each node, the end of its name in vivid, and what both list alike.
#[rustfmt::skip]
const NODES: [(&str, &str, &str); 10] = [
    ("capture", "vid-cap",
        "-i1 -n -T -F -S --list-standards --list-freq-bands --list-audio-inputs --get-audio-input"),
    ("output", "vid-out", "-N -S --list-audio-outputs --get-audio-output"),
    ("metadata-capture", "meta-cap", "-i0 -n --list-formats-meta --get-fmt-meta"),
    ("metadata-output", "meta-out", "-N --list-formats-meta-out --get-fmt-meta-out"),
    ("vbi-capture", "vbi-cap", "-i2 -n -S --get-audio-input --get-sliced-vbi-cap --get-fmt-sliced-vbi"),
    ("vbi-output", "vbi-out", "-N -S --get-sliced-vbi-out-cap --get-fmt-sliced-vbi-out"),
    ("radio-receiver", "rad-rx", "-T -F --list-freq-bands"),
    ("radio-transmitter", "rad-tx", "--get-modulator -F --list-freq-bands"),
    ("sdr", "sdr-cap", "-T -F --list-freq-bands --list-formats-sdr --get-fmt-sdr"),
    ("touch", "touch-cap", "-n -V --list-formats"),
];

fn pairs(rig: &Rig) -> impl Iterator<Item = (PathBuf, PathBuf, &'static str)> {
    vivid::require_recent(&Device::open(vivid::default_node("vid-cap")).unwrap());
    let nodes = rig.camera.all_nodes().unwrap();
    NODES.into_iter().map(move |(role, suffix, options)| {
        let (_, ours) = nodes.iter().find(|(it, _)| it == role).unwrap();
        (ours.clone(), vivid::default_node(suffix), options)
    })
}

fn listing(node: &Path, options: &str) -> String {
    let mut command = Command::new("v4l2-ctl");
    let output = command
        .arg("-d")
        .arg(node)
        .args(options.split(' '))
        .output();
    let output = output.unwrap();
    assert!(output.status.success(), "{node:?} {options}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn connectors_tuners_and_formats_are_listed_alike() {
    for (ours, theirs, options) in pairs(&Rig::vivid(&[])) {
        assert_eq!(
            listing(&ours, options),
            listing(&theirs, options),
            "{options}"
        );
    }
}

fn capabilities_are_alike() {
    // vivid may have been built with a framebuffer.
    let of = |node| {
        let capability = Device::open(node).unwrap().capability().unwrap();
        [capability.capabilities, capability.device_caps]
            .map(|it| it & !rivid_v4l2::sys::V4L2_CAP_VIDEO_OUTPUT_OVERLAY)
    };
    for (ours, theirs, options) in pairs(&Rig::vivid(&[])) {
        assert_eq!(of(ours), of(theirs), "{options}");
    }
}

fn each_node_has_the_controls_of_vivids_by_name_and_id() {
    let of = |node| {
        let controls = Device::open(node).unwrap().controls().unwrap().into_iter();
        Vec::from_iter(controls.map(|it| (it.id, text(&it.name), it.type_)))
    };
    for (ours, theirs, options) in pairs(&Rig::vivid(&[])) {
        let (ours, mut theirs) = (of(ours), of(theirs));
        assert!(theirs.len() > 10);
        theirs.retain(|it| !ours.contains(it));
        theirs.retain(|(_, name, _)| {
            !name.ends_with("Is Connected To") && name != "Clear Framebuffer"
        });
        assert_eq!(theirs, [], "{options}");
    }
}

fn main() -> ExitCode {
    vivid::tidily(|| {
        harness::main(tests![
            connectors_tuners_and_formats_are_listed_alike,
            capabilities_are_alike,
            each_node_has_the_controls_of_vivids_by_name_and_id,
        ])
    })
}
