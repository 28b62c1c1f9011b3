// SPDX-License-Identifier: GPL-2.0

//! Strides and sizes of buffers.

use crate::frames::{format, image, raw_formats};
use rivid_model::{
    geometry::Size,
    layout::{Layout, MAX_CAPACITY, MAX_STRIDE},
};

fn planes(layout: Layout) -> Vec<(u32, u32)> {
    (0..layout.format().memory_planes())
        .map(|plane| (layout.bytesperline(plane), layout.sizeimage(plane)))
        .collect()
}

#[test]
fn tight_layouts_round_chroma_up() {
    let tight = |name, width, height| planes(image(name, width, height).layout);
    assert_eq!(tight("YUYV", 640, 480), [(1280, 614_400)]);
    assert_eq!(tight("NV12", 1920, 1080), [(1920, 3_110_400)]);
    assert_eq!(tight("YUYV", 5, 3), [(12, 36)]);
    assert_eq!(tight("NV12", 5, 3), [(5, 15 + 12)]);
    assert_eq!(tight("NV24", 5, 3), [(5, 15 + 30)]);
    assert_eq!(tight("YUV420M", 5, 3), [(5, 15), (3, 6), (3, 6)]);
    assert_eq!(tight("SRGGB12", 5, 3), [(10, 30)]);
}

#[test]
fn chroma_follows_a_padded_stride() {
    let padded = |name, wishes| planes(image(name, 6, 4).layout.with_strides(wishes));
    assert_eq!(padded("YUV420", [9, 99, 99]), [(10, 40 + 2 * 10)]);
    assert_eq!(padded("NV24", [9, 0, 0]), [(9, 36 + 72)]);
    assert_eq!(padded("NV12M", [9, 0, 99]), [(9, 36), (6, 12)]);
    assert_eq!(padded("RGB24", [17, 0, 0]), [(18, 72)]);
    assert_eq!(
        padded("GREY", [u32::MAX; 3]),
        [(MAX_STRIDE, 4 * MAX_STRIDE)]
    );
}

#[test]
fn sizes_are_clamped() {
    assert_eq!(image("YUYV", 0, u32::MAX).layout.size(), Size::new(1, 8192));
}

#[test]
fn only_compressed_formats_have_a_capacity() {
    let jpeg = image("MJPEG", 640, 480).layout;
    assert_eq!(planes(jpeg), [(0, 614_400 + 65_536)]);
    assert_eq!(jpeg.with_capacity(1).with_strides([4096; 3]), jpeg);
    assert_eq!(jpeg.with_capacity(1 << 20).bytes(), 1 << 20);
    assert_eq!(jpeg.with_capacity(u32::MAX).sizeimage(0), MAX_CAPACITY);
    let raw = Layout::new(format("YUYV"), Size::new(2, 2));
    assert_eq!(raw.with_capacity(1 << 20), raw);
}

#[test]
fn any_wish_gives_a_stable_layout_without_gaps() {
    let mut rng = fastrand::Rng::with_seed(1);
    for format in raw_formats().flat_map(|format| [format; 200]) {
        let mut any = || rng.u32(..) >> rng.u32(0..32);
        let size = Size::new(any(), any());
        let layout = Layout::new(format, size).with_strides([any(), any(), any()]);
        let granted = [0, 1, 2].map(|plane| layout.bytesperline(plane));
        assert_eq!(Layout::new(format, size).with_strides(granted), layout);

        let mut end = 0;
        for plane in layout.planes() {
            assert!(
                plane.offset == end && plane.stride >= plane.row_bytes,
                "{layout:?}"
            );
            end += plane.stride * plane.rows as usize;
        }
        let total: usize = (0..4).map(|plane| layout.sizeimage(plane) as usize).sum();
        assert_eq!((layout.bytes(), total), (end, end), "{layout:?}");
        assert!(end < 1 << 31);
    }
}
