// SPDX-License-Identifier: GPL-2.0

//! Test patterns.
//!
//! A picture is a stack of bands, in each of which all rows are alike, and a row is a few runs of
//! one colour. So colour arithmetic happens once a run, painting once a band, and the rest of the
//! work is copying: a frame costs little more than its `memcpy`.

mod aspect;
mod axis;
mod brush;
mod catalogue;
mod lanes;
mod painter;
mod palette;
mod scene;

use self::{brush::Brush, lanes::Lane, painter::Painter, scene::Scene};
use super::{
    format::{Family, Format},
    geometry::{Rect, Size},
    image::Image,
    jpeg,
    layout::{Layout, Plane},
    sink::{Sink, WriteError},
};

pub use aspect::{Aspect, Shape};
pub use catalogue::Pattern;
pub use palette::Misreading;

/// The controls that shape the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// What it shows.
    pub pattern: Pattern,
    /// Added to luma; 128 is neutral.
    pub brightness: u8,
    /// Scales luma and chroma; 128 is neutral.
    pub contrast: u8,
    /// Scales chroma; 128 is neutral.
    pub saturation: u8,
    /// Turns chroma, by half a circle at ±128.
    pub hue: i32,
    /// The alpha of every pixel, in formats that have it.
    pub alpha: u8,
    /// Only red has that alpha, and all else is transparent.
    pub alpha_on_red_only: bool,
    /// What a receiver gets wrong about the range of R'G'B'. Other formats are spared.
    pub misreading: Option<Misreading>,
    /// Mirrors left and right.
    pub hflip: bool,
    /// Mirrors top and bottom.
    pub vflip: bool,
    /// Shows the frame number.
    pub stamp: bool,
    /// Shows it as a code too, not only as digits.
    pub stamp_code: bool,
    /// Outlines the picture.
    pub border: bool,
    /// Outlines a square in its centre.
    pub square: bool,
    /// Shows a box that moves to and fro.
    pub moving_box: bool,
    /// Scrolls the pattern, from -3 (fast, to the left) to 3.
    pub horizontal_speed: i32,
    /// Scrolls the pattern, from -3 (fast, upwards) to 3.
    pub vertical_speed: i32,
    /// How much of the height is drawn, from the top. The rest is black.
    pub fill_percentage: u8,
    /// Puts BT.656's code for the start of active video in each row, a third of the way along.
    pub start_code: bool,
    /// Puts its code for the end of active video two thirds of the way along.
    pub end_code: bool,
    /// Starts each row with HDMI's video guard band, in RGB formats of three or four bytes.
    pub guard_band: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            pattern: Pattern::Bars75,
            brightness: 128,
            contrast: 128,
            saturation: 128,
            hue: 0,
            alpha: 255,
            alpha_on_red_only: false,
            misreading: None,
            hflip: false,
            vflip: false,
            stamp: true,
            stamp_code: true,
            border: false,
            square: false,
            moving_box: true,
            horizontal_speed: 0,
            vertical_speed: 0,
            fill_percentage: 100,
            start_code: false,
            end_code: false,
            guard_band: false,
        }
    }
}

/// All that decides the picture of one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Recipe {
    /// The controls.
    pub settings: Settings,
    /// The frame number.
    pub number: u32,
    /// The frame on which the pattern is laid out.
    pub source: Size,
    /// How that frame is meant to be displayed.
    pub shape: Shape,
    /// The part of that frame to show.
    pub crop: Rect,
    /// Where in the buffer to show it. The rest is black.
    pub compose: Rect,
    /// The bottom field is the older one, where the field order does not say.
    pub bottom_first: bool,
}

impl Recipe {
    /// Frame `number`, filling a picture of `size` with no cropping or scaling.
    pub const fn whole(settings: Settings, number: u32, size: Size) -> Self {
        Self {
            settings,
            number,
            source: size,
            shape: Shape::PLAIN,
            crop: size.rect(),
            compose: size.rect(),
            bottom_first: false,
        }
    }
}

/// The rows that are painted for `image`: its own, or those that the JPEG encoder takes.
fn painted(image: &Image) -> Layout {
    match image.layout.format().family() {
        Family::Jpeg => Layout::new(Format::DEFAULT, image.layout.size()),
        _ => image.layout,
    }
}

fn painter_bytes(layout: &Layout) -> usize {
    let needs = layout.planes().map(|plane| painter::scratch_bytes(&plane));
    needs.max().unwrap_or(0)
}

/// The scratch memory that [`render`] needs for `image`: a few rows.
pub fn scratch_bytes(image: &Image) -> usize {
    let encoder = match image.layout.format().family() {
        Family::Jpeg => jpeg::scratch_bytes(image.layout.size()),
        _ => 0,
    };
    painter_bytes(&painted(image)).saturating_add(encoder)
}

/// Writes the frame of `recipe` to `sink`, and returns the bytes used.
///
/// In a raw format, that is every byte of the layout, once each but not always in order.
pub fn render(
    recipe: &Recipe,
    image: &Image,
    scratch: &mut [u8],
    sink: &mut dyn Sink,
) -> Result<usize, WriteError> {
    let scene = Scene::new(recipe, image);
    match image.layout.format().family() {
        Family::Video => Err(WriteError),
        Family::Jpeg => render_jpeg(&scene, image, scratch, sink),
        _ => render_raw(&scene, image, scratch, sink),
    }
}

// This and `render_jpeg` stay out of line so that their stack frames don't add up.
#[inline(never)]
fn render_raw(
    scene: &Scene,
    image: &Image,
    scratch: &mut [u8],
    sink: &mut dyn Sink,
) -> Result<usize, WriteError> {
    for (index, plane) in image.layout.planes().enumerate() {
        for lane in lanes::of(image, &plane) {
            let brush = Brush::new(&image.layout, index, lane.rows.start);
            let mut painter = Painter::new(scene, brush, &plane, scratch)?;
            write_lane(&mut painter, &plane, &lane, sink)?;
        }
    }
    Ok(image.layout.bytes())
}

fn write_lane(
    painter: &mut Painter<'_>,
    plane: &Plane,
    lane: &Lane,
    sink: &mut dyn Sink,
) -> Result<(), WriteError> {
    let mut rest = *lane;
    while rest.rows.length() > 0 {
        let band_end = painter.paint(rest.y, rest.later)?;
        let mut offset = plane.row_offset(rest.rows.start);
        let rows = rest.advance_to(band_end) as usize;
        if lane.row_step == 1 {
            let block = painter.block(rows)?;
            let mut left = rows.saturating_mul(plane.stride);
            while left > 0 {
                let bytes = block.get(..left).unwrap_or(block);
                sink.write(offset, bytes)?;
                offset = offset.wrapping_add(bytes.len());
                left = left.wrapping_sub(bytes.len());
            }
        } else {
            let step = plane.stride.saturating_mul(lane.row_step as usize);
            let row = painter.block(1)?;
            for _ in 0..rows {
                sink.write(offset, row)?;
                offset = offset.wrapping_add(step);
            }
        }
    }
    Ok(())
}

#[inline(never)]
fn render_jpeg(
    scene: &Scene,
    image: &Image,
    scratch: &mut [u8],
    sink: &mut dyn Sink,
) -> Result<usize, WriteError> {
    let layout = painted(image);
    let plane = layout.planes().next().ok_or(WriteError)?;
    let (ours, encoders) = scratch
        .split_at_mut_checked(painter_bytes(&layout))
        .ok_or(WriteError)?;
    let mut rows = JpegRows {
        painter: Painter::new(scene, Brush::new(&layout, 0, 0), &plane, ours)?,
        lanes: lanes::of_fields(image, &plane),
    };
    let capacity = image.layout.bytes();
    jpeg::encode(layout.size(), capacity, &mut rows, encoders, sink)
}

struct JpegRows<'a> {
    painter: Painter<'a>,
    lanes: [Lane; 2],
}

impl jpeg::Rows for JpegRows<'_> {
    fn yuyv(&mut self, y: u32, row: &mut [u8]) -> Result<(), WriteError> {
        let mut lanes = self.lanes.iter_mut();
        let lane = lanes.find(|lane| lane.rows.start == y && lane.rows.contains(y));
        let lane = lane.ok_or(WriteError)?;
        self.painter.paint(lane.y, lane.later)?;
        lane.advance_to(lane.y);
        Sink::write(&mut &mut *row, 0, self.painter.block(1)?)
    }
}
