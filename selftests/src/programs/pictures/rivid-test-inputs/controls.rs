// SPDX-License-Identifier: GPL-2.0

//! The controls of each type, their likeness to vivid's, and those that shape the picture.

use crate::*;
use rivid_model::{
    geometry::Size,
    pattern::{self, Pattern, Recipe, Settings},
    uapi::cid,
};
use rivid_v4l2::{Value, Which};

/// The controls of vivid's video nodes that rivid lacks, as `docs/comparison.md` says.
const LACKING: [&str; 2] = ["Clear Framebuffer", "Is Connected To"];

/// Those that start with another value than vivid's.
const OTHER_DEFAULT: [&str; 7] = [
    "Maximum EDID Blocks",
    "Alpha Component",
    "Colorspace",
    "Read-Only Integer 32 Bits",
    "Hotplug Present",
    "RxSense Present",
    "EDID Present",
];

fn controls_have_vivids_names_ranges_and_menus() {
    vivid::require_recent(&vivid::node(V4L2_BUF_TYPE_VIDEO_CAPTURE));
    let rig = Rig::new();
    let (device, ours) = (&rig.controls, rig.controls.controls().unwrap());
    for buffer_type in [V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_BUF_TYPE_VIDEO_OUTPUT] {
        let vivid = vivid::node(buffer_type);
        let theirs = vivid.controls().unwrap().into_iter();
        for theirs in theirs.filter(|control| control.type_ != V4L2_CTRL_TYPE_CTRL_CLASS) {
            let name = text(&theirs.name);
            let Some(mut ours) = ours.iter().copied().find(|ours| text(&ours.name) == name) else {
                assert!(
                    LACKING.iter().any(|known| name.ends_with(known)),
                    "no {name}"
                );
                continue;
            };
            if [V4L2_CTRL_TYPE_MENU, V4L2_CTRL_TYPE_INTEGER_MENU].contains(&theirs.type_) {
                let mut menu = device.menu(ours.id).unwrap();
                if ours.id == cid::COLORSPACE {
                    // "Follow the Input" comes after vivid's entries.
                    menu.pop();
                    ours.maximum -= 1;
                }
                assert_eq!(menu, vivid.menu(theirs.id).unwrap(), "{name}");
            }
            if ours.id == cid::TEST_U8_PIXEL_ARRAY {
                // vivid's follows its format.
                ours.dims[..2].copy_from_slice(&theirs.dims[..2]);
            }
            let shape = |c: &v4l2_query_ext_ctrl| (c.type_, c.minimum, c.maximum, c.step, c.dims);
            assert_eq!(shape(&ours), shape(&theirs), "{name}");
            if !OTHER_DEFAULT.contains(&name.as_str()) {
                assert_eq!(ours.default_value, theirs.default_value, "{name}");
            }
        }
    }
}

fn words<const N: usize>(values: [i32; N]) -> Value {
    Value::Bytes(values.map(i32::to_ne_bytes).concat())
}

fn each_type_holds_checks_and_shares_its_value() {
    use Value::*;
    let wide = |value: i64| Bytes(value.to_ne_bytes().repeat(5));
    let matrix = |value: u16| Bytes(value.to_ne_bytes().repeat(8 * 16));
    let range = || Err(Errno::ERANGE);
    let cases = [
        (cid::TEST_BOOLEAN, Integer(0), Integer(7), Ok(Integer(1))),
        (
            cid::TEST_INTEGER,
            Integer(i32::MIN),
            Integer(i32::MAX),
            Ok(Integer(i32::MAX)),
        ),
        (
            cid::TEST_INTEGER64,
            Integer64(i64::MIN),
            Integer64(1 << 40),
            Ok(Integer64(1 << 40)),
        ),
        (cid::TEST_MENU, Integer(1), Integer(2), Err(Errno::EINVAL)),
        (cid::TEST_MENU, Integer(4), Integer(0), range()),
        (
            cid::TEST_INTEGER_MENU,
            Integer(8),
            Integer(1),
            Err(Errno::EINVAL),
        ),
        (
            cid::TEST_STRING,
            Text("%s%n".into()),
            Text("a".into()),
            range(),
        ),
        (
            cid::TEST_BITMASK,
            Integer(0x10),
            Integer(0x2fff),
            Ok(Integer(0x2010)),
        ),
        (
            cid::TEST_U32_ARRAY,
            words([0x99]),
            words([1]),
            Ok(words([0x10])),
        ),
        (
            cid::TEST_U16_MATRIX,
            matrix(0x123),
            matrix(0xffff),
            Ok(matrix(0x2000)),
        ),
        (
            cid::TEST_U8_4D_ARRAY,
            Bytes(vec![0x11; 120]),
            Bytes(vec![0x11; 119]),
            Err(Errno::EFAULT),
        ),
        (
            cid::TEST_U32_DYNAMIC_ARRAY,
            words([10, 20, 30]),
            words([50; 101]),
            Err(Errno::ENOSPC),
        ),
        (
            cid::TEST_S32_ARRAY,
            words([-10, 3]),
            words([-11, 11]),
            Ok(words([-10, 10])),
        ),
        (cid::TEST_S64_ARRAY, wide(-7), wide(1 << 40), Ok(wide(10))),
        (
            cid::TEST_AREA,
            words([3, 4]),
            words([0, 4]),
            Err(Errno::EINVAL),
        ),
    ];
    check_values(cases);
}

fn a_rectangle_does_too() {
    kernel::Feature::RectControls.require();
    let rect = |sides: [u32; 4]| Value::Bytes(sides.map(u32::to_ne_bytes).concat());
    let (valid, invalid) = (rect([1, 2, 3, 4]), rect([1, 2, 0, 4]));
    check_values([(cid::TEST_RECT, valid, invalid, Err(Errno::EINVAL))]);
}

/// Each case is a control, a valid value, an invalid one, and what trying that gives.
fn check_values(cases: impl IntoIterator<Item = (u32, Value, Value, rivid_v4l2::Result<Value>)>) {
    let rig = Rig::new();
    let (device, other) = (rig.capture(), rig.output());
    for (id, valid, invalid, outcome) in cases {
        let name = text(&device.query_control(id).unwrap().name);
        assert_ne!(device.value(Which::Current, id).unwrap(), valid, "{name}");
        device
            .set_values(Which::Current, &[(id, valid.clone())])
            .unwrap();
        let tried = device.try_values(Which::Current, &[(id, invalid)]);
        assert_eq!(tried, outcome.map(|value| vec![value]), "{name}");
        assert_eq!(other.value(Which::Current, id), Ok(valid), "{name}");
    }
}

fn a_button_is_write_only_and_another_control_read_only() {
    let rig = Rig::new();
    let (device, watcher) = (&rig.controls, rig.capture());
    watcher
        .subscribe_with(V4L2_EVENT_CTRL, cid::TEST_BUTTON, 0)
        .unwrap();
    rig.set(cid::TEST_BUTTON, 1);
    assert_eq!(watcher.pending_events().unwrap().len(), 1);
    assert_eq!(device.control(cid::TEST_BUTTON), Err(Errno::EACCES));
    assert_eq!(
        device.set_control(cid::TEST_READ_ONLY, 1),
        Err(Errno::EACCES)
    );
    assert_eq!(device.control(cid::TEST_READ_ONLY), Ok(42));
}

fn gain_is_volatile_while_it_is_automatic() {
    const AUTOMATIC: u32 = V4L2_CTRL_FLAG_VOLATILE | V4L2_CTRL_FLAG_INACTIVE;
    let rig = Rig::new();
    let gain = || rig.controls.control(V4L2_CID_GAIN).unwrap();
    let flags = || rig.controls.query_control(V4L2_CID_GAIN).unwrap().flags & AUTOMATIC;
    let first = gain();
    assert_eq!(flags(), AUTOMATIC);
    wait_until("the gain changes", || gain() != first);

    let cluster = [
        (V4L2_CID_AUTOGAIN, Value::Integer(0)),
        (V4L2_CID_GAIN, Value::Integer(77)),
    ];
    rig.controls.set_values(Which::Current, &cluster).unwrap();
    assert_eq!((flags(), gain()), (0, 77));
    rig.set(V4L2_CID_AUTOGAIN, 1);
    assert_eq!(flags(), AUTOMATIC);
}

/// The host tests check what the model paints. This checks that each control gets there.
fn each_picture_control_reaches_the_next_frame() {
    type Change = fn(&mut Settings);
    let changes: [(u32, i32, Change); 22] = [
        (cid::TEST_PATTERN, 4, |s| s.pattern = Pattern::Squares),
        (V4L2_CID_BRIGHTNESS, 140, |s| s.brightness = 140),
        (V4L2_CID_CONTRAST, 90, |s| s.contrast = 90),
        (V4L2_CID_SATURATION, 60, |s| s.saturation = 60),
        (V4L2_CID_HUE, -40, |s| s.hue = -40),
        (V4L2_CID_ALPHA_COMPONENT, 9, |s| s.alpha = 9),
        (V4L2_CID_HFLIP, 1, |s| s.hflip = true),
        (V4L2_CID_VFLIP, 1, |s| s.vflip = true),
        (cid::HORIZONTAL_MOVEMENT, 1, |s| s.horizontal_speed = -2),
        (cid::VERTICAL_MOVEMENT, 6, |s| s.vertical_speed = 3),
        (cid::SHOW_BORDER, 1, |s| s.border = true),
        (cid::SHOW_SQUARE, 1, |s| s.square = true),
        (cid::SHOW_MOVING_BOX, 0, |s| s.moving_box = false),
        (cid::SENSOR_HFLIP, 1, |s| s.hflip = false),
        (cid::SENSOR_VFLIP, 1, |s| s.vflip = false),
        (cid::ALPHA_ON_RED_ONLY, 1, |s| s.alpha_on_red_only = true),
        (cid::FILL_PERCENTAGE, 70, |s| s.fill_percentage = 70),
        (cid::INSERT_SAV, 1, |s| s.start_code = true),
        (cid::INSERT_EAV, 1, |s| s.end_code = true),
        (cid::INSERT_GUARD_BAND, 1, |s| s.guard_band = true),
        (cid::OSD_TEXT_MODE, 1, |s| s.stamp_code = false),
        (cid::STAMP, 0, |s| s.stamp = false),
    ];
    let rig = Rig::new();
    let device = rig.consumer(&Format::new(b"AR24", 160, 120));
    let image = image_of(&device.format().unwrap());
    let paint = |settings, number| {
        let mut scratch = vec![0; pattern::scratch_bytes(&image)];
        let mut frame = vec![0; image.layout.bytes()];
        let recipe = Recipe::whole(settings, number, Size::new(160, 120));
        pattern::render(&recipe, &image, &mut scratch, &mut &mut frame[..]).unwrap();
        frame
    };
    assert_eq!(device.read_vec(1), Err(Errno::EAGAIN));
    let mut settings = Settings::default();
    for (number, (id, value, change)) in (0..).zip(changes) {
        let unchanged = paint(settings, number);
        change(&mut settings);
        rig.set(id, value);
        rig.step(1);
        let frame = device.read_vec(unchanged.len()).unwrap();
        assert!(
            frame != unchanged && frame == paint(settings, number),
            "control {id:#x}"
        );
    }
}

fn a_flipped_sensor_shows_in_the_status_of_the_inputs() {
    let rig = Rig::new();
    let status = || rig.controls.inputs().unwrap()[0].status;
    rig.set(V4L2_CID_HFLIP, 1);
    assert_eq!(status(), 0);
    rig.set(cid::SENSOR_HFLIP, 1);
    assert_eq!(status(), V4L2_IN_ST_HFLIP);
    rig.set(cid::SENSOR_VFLIP, 1);
    assert_eq!(status(), V4L2_IN_ST_HFLIP | V4L2_IN_ST_VFLIP);
}

fn brightness_can_have_a_range_and_a_value_for_each_input() {
    let rig = Rig::new();
    rig.show_plain(Pattern::Black as i32);
    let device = rig.capture();
    device
        .subscribe_with(V4L2_EVENT_CTRL, V4L2_CID_BRIGHTNESS, 0)
        .unwrap();
    // The range, the value, whether an event told of a new range, and the level of black.
    let select = |input| {
        device.set_input(input).unwrap();
        device.set_format(&Format::new(b"YUYV", 160, 120)).unwrap();
        let control = device.query_control(V4L2_CID_BRIGHTNESS).unwrap();
        let events = device.pending_events().unwrap();
        (
            [control.minimum, control.default_value, control.maximum],
            device.control(V4L2_CID_BRIGHTNESS).unwrap(),
            events
                .iter()
                .any(|event| event.word() & V4L2_EVENT_CTRL_CH_RANGE != 0),
            rig.picture(&device).bytes[0],
        )
    };
    rig.set(V4L2_CID_BRIGHTNESS, 138);
    assert_eq!(select(HDMI), ([0, 128, 255], 138, false, 26));
    rig.set(cid::BRIGHTNESS_PER_INPUT, 1);
    assert_eq!(select(ANY_SIZE), ([128, 256, 383], 256, true, 16));
    rig.set(V4L2_CID_BRIGHTNESS, 276);
    assert_eq!(select(S_VIDEO), ([256, 384, 511], 384, true, 16));
    assert_eq!(select(ANY_SIZE), ([128, 256, 383], 276, true, 36));
    rig.set(cid::BRIGHTNESS_PER_INPUT, 0);
    assert_eq!(select(HDMI), ([0, 128, 255], 138, true, 26));
}

fn each_speed_scrolls_by_its_pixels() {
    let rig = Rig::new();
    rig.show_plain(Pattern::Squares as i32);
    let queue = rig.capture_stream(1);
    let next = || {
        rig.step(1);
        Picture::take(&queue).bytes.clone()
    };
    // A column of YUYV is two bytes and a row 320, and the whole frame wraps around.
    for (id, span, unit) in [
        (cid::HORIZONTAL_MOVEMENT, 320, 2),
        (cid::VERTICAL_MOVEMENT, 320 * 120, 320),
    ] {
        for (entry, pixels) in [(0, -8), (1, -4), (2, -2), (4, 2), (5, 4), (6, 8), (3, 0)] {
            rig.set(id, entry);
            let mut expected = next();
            let shift = i32::rem_euclid(pixels * unit, span) as usize;
            expected
                .chunks_mut(span as usize)
                .for_each(|bytes| bytes.rotate_right(shift));
            assert!(next() == expected, "entry {entry} of control {id:#x}");
        }
    }
}

pub fn tests() -> Vec<Test> {
    tests![
        controls_have_vivids_names_ranges_and_menus,
        each_type_holds_checks_and_shares_its_value,
        a_rectangle_does_too,
        a_button_is_write_only_and_another_control_read_only,
        gain_is_volatile_while_it_is_automatic,
        each_picture_control_reaches_the_next_frame,
        a_flipped_sensor_shows_in_the_status_of_the_inputs,
        brightness_can_have_a_range_and_a_value_for_each_input,
        each_speed_scrolls_by_its_pixels,
    ]
}
