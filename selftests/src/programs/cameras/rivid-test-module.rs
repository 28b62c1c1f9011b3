// SPDX-License-Identifier: GPL-2.0

//! Module parameters, and loading and unloading. `--cycles N` sets how often `load_and_unload` does.

use nix::kmod::{delete_module, DeleteModuleFlags};
use rivid_model::uapi::{cid, ClockMode};
use rivid_selftests::{
    kernel::{self, Log},
    *,
};
use rivid_v4l2::{
    media::MediaDevice, text, Camera, Device, Errno, Mapping, Memory, Queue, DEBUGFS,
};
use std::{any::Any, env, fs::File, process::ExitCode, time::Duration};

fn reload(parameters: &str) {
    module::start_without();
    module::load(parameters).unwrap();
}

fn open(camera: &str, node: usize) -> Device {
    Device::open_nonblocking(&kernel::video_nodes(camera)[node]).unwrap()
}

/// What a reader of the first camera gets after six frames that it did not keep up with.
fn frames_kept() -> Vec<u32> {
    let device = open("cam0", 0);
    let clock = ClockMode::Manual as i32;
    device.set_control(cid::CLOCK_MODE, clock).unwrap();
    let format = device.set_format(&small()).unwrap();
    let reader = Reader { device, format };
    assert_eq!(reader.number(), Err(Errno::EAGAIN));
    (0..6).for_each(|_| reader.device.set_control(cid::STEP, 1).unwrap());
    reader.numbers()
}

/// For each camera, whether each of its nodes is an output.
fn cameras() -> Vec<Vec<bool>> {
    let nodes_of = |name: &String| {
        let nodes = 0..kernel::video_nodes(name).len();
        nodes.map(|node| open(name, node).is_output()).collect()
    };
    let names = kernel::names_in(DEBUGFS);
    names.iter().map(nodes_of).collect()
}

fn the_defaults() {
    reload("");
    assert_eq!(cameras(), [[false, true]]);
    let device = open("cam0", 0);
    let identity = device.capability().unwrap();
    assert_eq!(text(&identity.driver), "rivid");
    assert_eq!(text(&identity.card), "rivid cam0");
    assert_eq!(text(&identity.bus_info), "platform:rivid-cam0");
    assert!(!device.is_multiplanar());
    assert_eq!(frames_kept(), [2, 3, 4, 5]);
}

fn every_parameter_takes_effect() {
    reload("cameras=2 captures=3 read_buffers=2 discard_newest=1 multiplanar=1");
    assert_eq!(cameras(), [[false, false, false, true]; 2]);
    assert!(open("cam1", 2).is_multiplanar() && open("cam1", 3).is_multiplanar());
    assert_eq!(frames_kept(), [0, 1]);
}

fn webcams_come_after_the_cameras() {
    reload("cameras=1 webcams=2 captures=2 read_buffers=7");
    assert_eq!(kernel::names_in(DEBUGFS), ["cam0", "webcam0", "webcam1"]);
    assert_eq!(cameras(), [[false, false, true]; 3]);
    let number = |camera| {
        let node = kernel::video_nodes(camera)[0].display().to_string();
        node["/dev/video".len()..].parse::<u8>().unwrap()
    };
    assert!(["cam0", "webcam0", "webcam1"].map(number).is_sorted());
    let device = open("webcam1", 1);
    let identity = device.capability().unwrap();
    assert_eq!(text(&identity.card), "rivid webcam1");
    assert_eq!(text(&identity.bus_info), "platform:webcam1.cam1");
    assert_eq!(device.formats().unwrap().len(), 1);
    assert_eq!(device.parm().unwrap().buffers, 7);
}

fn the_ends_of_the_ranges_are_good() {
    reload("captures=8 read_buffers=32 discard_newest=0 multiplanar=0");
    assert_eq!(cameras()[0].len(), 9);
    assert_eq!(open("cam0", 7).parm().unwrap().buffers, 32);
    reload("captures=1 read_buffers=1");
    assert_eq!(frames_kept(), [5]);
    reload("cameras=0");
    assert_eq!(cameras().len(), 0);
    assert_eq!(Reader::started(&Rig::new(), 4).numbers(), []);
}

fn a_bad_value_is_named(parameters: &str) {
    module::start_without();
    let (log, before) = (Log::follow(), kernel::footprint());
    assert_eq!(module::load(parameters), Err(Errno::EINVAL));
    let words: Vec<_> = parameters.split([' ', '=']).collect();
    log.assert_one_line(&words);
    assert!(!module::is_loaded());
    assert_eq!(kernel::footprint(), before);
}

fn load_and_unload(cycles: u64) {
    module::start_without();
    let (log, before) = (Log::follow(), kernel::footprint());
    for cycle in 0..cycles {
        module::load("").unwrap();
        assert_eq!(frames_kept(), [2, 3, 4, 5], "in cycle {cycle}");
        assert_eq!(module::unload(), Ok(()), "in cycle {cycle}");
        assert_eq!(kernel::footprint(), before, "in cycle {cycle}");
    }
    println!("# {cycles} load and unload cycles");
    log.assert_silent();
}

fn mapped_queue() -> Queue {
    let device = open("cam0", 0);
    device.set_format(&small()).unwrap();
    Queue::new(&device, Memory::Mmap, 1).unwrap()
}

fn media() -> MediaDevice {
    MediaDevice::open(kernel::media_node("cam0").unwrap()).unwrap()
}

/// Something of the first camera's, and nothing else of it.
fn hold(what: &str) -> Box<dyn Any> {
    match what {
        "capture" => Box::new(open("cam0", 0)),
        "output" => Box::new(open("cam0", 1)),
        "mapping" => Box::new(Mapping::shared(mapped_queue().device(), 0, 4096).unwrap()),
        "media" => Box::new(media()),
        "request" => Box::new(media().request().unwrap()),
        "stats" => Box::new(File::open(format!("{DEBUGFS}/cam0/stats")).unwrap()),
        _ => Box::new(Camera::draft(&Rig::unique_name()).unwrap()),
    }
}

/// Unplugs the first camera, for longer than the test lasts.
fn unplug() {
    rivid_selftests::unplug(&open("cam0", 0), 3_600_000).unwrap();
    assert_eq!(kernel::video_nodes("cam0").len(), 0);
}

fn rmmod_waits_for(what: &str) {
    for unplugged in [false, true] {
        reload("");
        let held = hold(what);
        if unplugged {
            unplug();
        }
        assert_eq!(
            module::unload(),
            Err(Errno::EAGAIN),
            "unplugged: {unplugged}"
        );
        drop(held);
        assert_eq!(module::unload(), Ok(()), "unplugged: {unplugged}");
        assert!(!kernel::sysfs_of("cam0").exists());
    }
}

fn an_exported_buffer_outlives_the_module() {
    reload("");
    let mut queue = mapped_queue();
    queue.mapping_mut(0, 0).write(0, b"kept");
    let exported = queue.export(0, 0).unwrap();
    drop(queue);
    assert_eq!(module::unload(), Ok(()));
    assert_eq!(Mapping::shared(exported, 0, 4).unwrap().to_vec(), b"kept");
}

fn a_load_time_name_is_taken() {
    reload("");
    let (log, twin) = (Log::follow(), Camera::draft("cam0").unwrap());
    let result = twin.set_live(true);
    drop(twin);
    assert_eq!(result, Err(Errno::EEXIST));
    log.assert_one_line(&["cam0", "name"]);
    assert_eq!(frames_kept(), [2, 3, 4, 5]);
}

/// See `selftests/kernel_crate`.
fn the_kernel_crate_passes_its_checks() {
    let Ok(file) = File::open("/run/rivid/kernel_crate_test.ko") else {
        skip("the module of those checks is not built");
    };
    let log = Log::follow();
    module::load_from(&file, "").unwrap();
    delete_module(c"kernel_crate_test", DeleteModuleFlags::O_NONBLOCK).unwrap();
    let mut lines = log.lines();
    lines.retain(|line| !line.contains("taint"));
    // The log escapes each backslash.
    let expected = [
        r#"%s "a"\x5ct\x5cn\x5cx1b\x5cxff"#,
        "13 of 13 checks passed",
    ];
    assert_eq!(lines, expected.map(|it| format!("kernel_crate_test: {it}")));
}

fn main() -> ExitCode {
    let mut arguments: Vec<_> = env::args().skip(1).collect();
    let cycles = harness::take_number(&mut arguments, "--cycles").unwrap_or(5);
    let bad = [
        "cameras=129",
        "cameras=-1",
        "cameras=many",
        "webcams=128",
        "webcams=-1",
        "captures=0",
        "captures=9",
        "read_buffers=0",
        "read_buffers=33",
        "discard_newest=2",
        "multiplanar=7",
        "cameras=86 captures=2",
        "webcams=85 captures=2",
    ];
    let held = [
        "capture",
        "output",
        "mapping",
        "media",
        "request",
        "stats",
        "directory",
    ];
    let cycling = Test::new("load_and_unload", move || load_and_unload(cycles))
        .timeout(Duration::from_secs(cycles.saturating_mul(10).max(30)));
    let tests = [
        tests![
            the_defaults,
            every_parameter_takes_effect,
            webcams_come_after_the_cameras,
            the_ends_of_the_ranges_are_good,
            a_load_time_name_is_taken,
            an_exported_buffer_outlives_the_module,
            the_kernel_crate_passes_its_checks,
        ],
        tests![for bad; a_bad_value_is_named],
        tests![for held; rmmod_waits_for],
        vec![cycling],
    ];
    module::preserve(|| harness::main_with(arguments, tests.concat()))
}
