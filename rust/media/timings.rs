// SPDX-License-Identifier: GPL-2.0

//! Digital video timings, from the kernel's list of CTA-861 and VESA modes.

use super::{video::Fraction, zeroed};
use crate::bindings;
use core::ptr;

/// The timings of one video mode.
#[derive(Clone, Copy)]
pub struct Timings(pub(super) bindings::v4l2_dv_timings);

impl Timings {
    fn bt(&self) -> bindings::v4l2_bt_timings {
        // SAFETY: `bt` is made of integers, and every `Timings` has it initialised.
        unsafe { self.0.__bindgen_anon_1.bt }
    }

    /// These timings, with no claim to be those of a standard.
    fn custom(self) -> Self {
        // SAFETY: This is a C structure.
        let mut raw: bindings::v4l2_dv_timings = unsafe { zeroed() };
        raw.type_ = self.0.type_;
        raw.__bindgen_anon_1.reserved = [0; 32];
        raw.__bindgen_anon_1.bt = bindings::v4l2_bt_timings {
            standards: 0,
            flags: 0,
            picture_aspect: Fraction::default().into(),
            cea861_vic: 0,
            hdmi_vic: 0,
            reserved: [0; 46],
            ..self.bt()
        };
        Self(raw)
    }

    /// The visible columns.
    pub fn width(&self) -> u32 {
        self.bt().width
    }

    /// The visible rows of a whole frame.
    pub fn height(&self) -> u32 {
        self.bt().height
    }

    /// Whether a frame is sent as two fields.
    pub fn is_interlaced(&self) -> bool {
        self.bt().interlaced != 0
    }

    /// Whether it is a television's mode rather than a computer's.
    pub fn is_television(&self) -> bool {
        self.bt().flags & bindings::V4L2_DV_FL_IS_CE_VIDEO != 0
    }

    /// These timings at 1000/1001 of their rate, or at their full rate. Not all modes have both.
    pub fn with_reduced_rate(mut self, reduced: bool) -> Self {
        let mut bt = self.bt();
        // SAFETY: The function only reads the timings.
        if unsafe { bindings::shim_can_reduce_fps(&mut bt) } {
            bt.flags &= !bindings::V4L2_DV_FL_REDUCED_FPS;
            bt.flags |= if reduced {
                bindings::V4L2_DV_FL_REDUCED_FPS
            } else {
                0
            };
            self.0.__bindgen_anon_1.bt = bt;
        }
        self
    }

    /// The time that a frame takes, in seconds.
    ///
    /// `v4l2_calc_timeperframe` rounds to a hundredth of a hertz, and a clock on that would drift.
    pub fn interval(&self) -> Fraction {
        let bt = self.bt();
        let total = |parts: &[u32]| parts.iter().copied().fold(0, u32::saturating_add);
        let columns = total(&[bt.width, bt.hfrontporch, bt.hsync, bt.hbackporch]);
        let first = total(&[bt.height, bt.vfrontporch, bt.vsync, bt.vbackporch]);
        let rows = total(&[first, bt.il_vfrontporch, bt.il_vsync, bt.il_vbackporch]);
        let (pixels, clock) = (columns.saturating_mul(rows), bt.pixelclock);
        let clock = u32::try_from(clock).unwrap_or(u32::MAX);
        let nominal = clock.saturating_add(pixels / 2).checked_div(pixels);
        let (numerator, denominator) = match bt.flags & bindings::V4L2_DV_FL_REDUCED_FPS {
            0 => (pixels, clock),
            // Only modes with a nominal rate in whole hertz can have the flag.
            _ => (1001, nominal.unwrap_or(0).saturating_mul(1000)),
        };
        Fraction {
            numerator,
            denominator,
        }
    }
}

impl PartialEq for Timings {
    fn eq(&self, other: &Self) -> bool {
        // SAFETY: The function only reads the timings.
        unsafe { bindings::v4l2_match_dv_timings(&self.0, &other.0, 0, true) }
    }
}

/// The modes that a receiver or transmitter supports, interlaced and custom ones included.
#[derive(Clone, Copy)]
pub struct Capabilities {
    /// The least and greatest width.
    pub width: (u32, u32),
    /// The least and greatest height.
    pub height: (u32, u32),
    /// The least and greatest pixel clock, in hertz.
    pub pixel_clock: (u64, u64),
}

impl Capabilities {
    /// The listed mode number `index`.
    pub fn mode(&self, index: u32) -> Option<Timings> {
        // SAFETY: This is a C structure.
        let mut entry: bindings::v4l2_enum_dv_timings = unsafe { zeroed() };
        entry.index = index;
        // SAFETY: Both structures are valid, and the filter is optional.
        let result = unsafe {
            bindings::v4l2_enum_dv_timings_cap(&mut entry, &self.to_raw(), None, ptr::null_mut())
        };
        (result == 0).then_some(Timings(entry.timings))
    }

    /// All listed modes.
    pub fn modes(self) -> impl Iterator<Item = Timings> {
        (0..u32::MAX).map_while(move |index| self.mode(index))
    }

    /// The listed mode that `wish` describes, or else a custom one, if it is within the limits.
    pub(super) fn find(&self, mut wish: bindings::v4l2_dv_timings) -> Option<Timings> {
        let limits = self.to_raw();
        // SAFETY: Both structures are valid, and the filter is optional.
        let (listed, valid) = unsafe {
            (
                bindings::v4l2_find_dv_timings_cap(&mut wish, &limits, 0, None, ptr::null_mut()),
                bindings::v4l2_valid_dv_timings(&wish, &limits, None, ptr::null_mut()),
            )
        };
        let timings = Timings(wish);
        valid.then(|| if listed { timings } else { timings.custom() })
    }

    pub(super) fn to_raw(self) -> bindings::v4l2_dv_timings_cap {
        // SAFETY: This is a C structure.
        let mut raw: bindings::v4l2_dv_timings_cap = unsafe { zeroed() };
        raw.type_ = bindings::V4L2_DV_BT_656_1120;
        raw.__bindgen_anon_1.raw_data = [0; 32];
        raw.__bindgen_anon_1.bt = bindings::v4l2_bt_timings_cap {
            min_width: self.width.0,
            max_width: self.width.1,
            min_height: self.height.0,
            max_height: self.height.1,
            min_pixelclock: self.pixel_clock.0,
            max_pixelclock: self.pixel_clock.1,
            standards: bindings::V4L2_DV_BT_STD_CEA861
                | bindings::V4L2_DV_BT_STD_DMT
                | bindings::V4L2_DV_BT_STD_CVT
                | bindings::V4L2_DV_BT_STD_GTF,
            capabilities: bindings::V4L2_DV_BT_CAP_PROGRESSIVE
                | bindings::V4L2_DV_BT_CAP_INTERLACED
                | bindings::V4L2_DV_BT_CAP_CUSTOM,
            reserved: [0; 16],
        };
        raw
    }
}

/// What a receiver sees on its input.
#[derive(Clone, Copy)]
pub enum Signal {
    /// A stable picture.
    Locked(Timings),
    /// Nothing.
    Absent,
    /// Something that it can't lock on to.
    Unstable,
    /// A mode that it does not support.
    OutOfRange,
}
