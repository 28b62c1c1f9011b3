// SPDX-License-Identifier: GPL-2.0

//! The controls of a described camera.

use rivid_model::uapi::cid;
use rivid_selftests::*;
use rivid_v4l2::{sys::*, text, Errno, MenuItem, Value, Which};

const ACME: u32 = 0x00c0_0900;

fn they_are_those_of_the_table() {
    let rig = Rig::described(&[]);
    let mut controls = rig.controls.controls().unwrap();
    controls.retain(|it| !cid::is_reserved(it.id) && it.type_ != V4L2_CTRL_TYPE_CTRL_CLASS);
    let names: Vec<_> = controls.iter().map(|it| text(&it.name)).collect();
    let lacks_rect = kernel::Feature::RectControls.is_missing();
    let rows = TABLE
        .lines()
        .filter(|row| row.starts_with("control") && !row.contains(" class "))
        .filter(|row| !(lacks_rect && row.contains(" rect ")));
    let given = rows.map(|row| row.splitn(11, ' ').last().unwrap());
    assert_eq!(names, Vec::from_iter(given));

    let query = |id| rig.controls.query_control(id).unwrap();
    let gain = query(V4L2_CID_GAIN);
    assert_eq!(
        (gain.minimum, gain.maximum, gain.step, gain.default_value),
        (0, 100, 5, 10)
    );
    assert_ne!(gain.flags & V4L2_CTRL_FLAG_INACTIVE, 0);
    assert_eq!(text(&query(0x00c0_0001).name), "Acme Controls");
    assert_eq!(query(ACME + 3).dims, [2, 3, 0, 0]);

    let value = |id| rig.controls.value(Which::Current, id).unwrap();
    assert_eq!(value(V4L2_CID_GAIN), Value::Integer(35));
    assert_eq!(value(ACME), Value::Integer64(4_000_000_000));
    assert_eq!(value(ACME + 1), Value::Integer(i32::MIN + 1));
    let write = rig
        .controls
        .set_values(Which::Current, &[(ACME, Value::Integer64(1))]);
    assert_eq!(write, Err(Errno::EACCES));
}

fn menus_have_their_gaps() {
    let rig = Rig::described(&[]);
    let names = [(1, "Manual Mode"), (3, "Aperture Priority Mode")];
    for (id, entries) in [
        (
            V4L2_CID_EXPOSURE_AUTO,
            names.map(|(index, name)| (index, MenuItem::Name(name.into()))),
        ),
        (
            V4L2_CID_ISO_SENSITIVITY,
            [(1, MenuItem::Integer(100)), (4, MenuItem::Integer(1600))],
        ),
    ] {
        assert_eq!(rig.controls.menu(id).unwrap(), entries);
        assert_eq!(rig.controls.set_control(id, 2), Err(Errno::EINVAL));
        assert_eq!(rig.controls.control(id), Ok(entries[1].0 as i32));
    }
}

fn a_menus_default_may_be_beyond_32_bits_of_gaps() {
    let menu = "control 0x00c00910 integer-menu 0 40 1 40 40 0x0 - Far\nnumber 0 1\nnumber 40 2\n";
    let rig = Rig::with(&[("table", &format!("{TABLE}{menu}"))]);
    assert_eq!(rig.controls.control(ACME + 0x10), Ok(40));
    assert_eq!(rig.controls.set_control(ACME + 0x10, 8), Err(Errno::EINVAL));
}

fn others_hold_their_values_and_send_events() {
    let rig = Rig::described(&[]);
    let device = rig.consumer(&small());
    let before = rig.picture(&device);
    for (id, wish, value) in [(V4L2_CID_GAIN, 52, 50), (V4L2_CID_HFLIP, 1, 1)] {
        device.subscribe_with(V4L2_EVENT_CTRL, id, 0).unwrap();
        rig.set(id, wish);
        assert_eq!(device.dequeue_event().unwrap().control_value(), value);
        assert_eq!(device.control(id), Ok(value));
    }
    assert_same(&rig.picture(&device).bytes, &before.bytes, "the picture");
}

fn four_act_on_the_picture_as_a_test_cameras_do() {
    let (rig, usual) = (Rig::described(&[]), Rig::new());
    let devices = [&rig, &usual].map(|rig| rig.consumer(&small()));
    let mut seen = Vec::new();
    for (id, value, same) in [
        (V4L2_CID_BRIGHTNESS, 0, 128),
        (V4L2_CID_BRIGHTNESS, -16, 96),
        (V4L2_CID_CONTRAST, 95, 255),
        (V4L2_CID_HUE, -1000, -64),
        (V4L2_CID_SATURATION, 0, 0),
    ] {
        rig.set(id, value);
        usual.set(id, same);
        let frame = rig.picture(&devices[0]).bytes.clone();
        assert_same(&frame, &usual.picture(&devices[1]).bytes, id);
        assert!(!seen.contains(&frame), "{id:#x} does nothing");
        seen.push(frame);
    }
}

pub fn tests() -> Vec<Test> {
    tests![
        they_are_those_of_the_table,
        menus_have_their_gaps,
        a_menus_default_may_be_beyond_32_bits_of_gaps,
        others_hold_their_values_and_send_events,
        four_act_on_the_picture_as_a_test_cameras_do,
    ]
}
