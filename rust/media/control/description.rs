// SPDX-License-Identifier: GPL-2.0

//! What a driver says of a control.

use crate::{bindings, media::Name};
use core::ffi::CStr;

/// The values of a numeric control.
#[derive(Clone, Copy)]
pub struct Range {
    /// The least.
    pub min: i64,
    /// The greatest.
    pub max: i64,
    /// The one that it starts with.
    pub default: i64,
}

impl Range {
    /// The values from `min` to `max`, starting with `default`.
    pub const fn new(min: i64, max: i64, default: i64) -> Self {
        Self { min, max, default }
    }
}

/// The type of a control, with its limits and default.
#[derive(Clone, Copy)]
pub enum Kind<'a> {
    /// An action.
    Button,
    /// On or off, with its default.
    Boolean(bool),
    /// A signed 32-bit number.
    Integer(Range),
    /// A signed 64-bit number.
    Integer64(Range),
    /// Unsigned 8-bit numbers.
    U8(Range),
    /// Unsigned 16-bit numbers.
    U16(Range),
    /// Unsigned 32-bit numbers.
    U32(Range),
    /// The bits that can be set, and those that start so.
    Bitmask(u32, u32),
    /// Named choices, and the index of the default. An empty name is a hole in the menu.
    Menu(&'a [&'a CStr], u32),
    /// Numbers to choose from, and the index of the default.
    IntegerMenu(&'a [i64], u32),
    /// Text, with its least and greatest length.
    String(u8, u8),
    /// A width and a height, with their defaults.
    Area(u32, u32),
    /// A rectangle, by default of this width and height at the origin.
    Rect(u32, u32),
    /// The heading of a class that the kernel does not know. It must be added before the others.
    Class,
}

#[derive(Clone, Copy)]
pub(super) enum Label {
    Static(&'static CStr),
    Copied(Name),
}

/// The description of a control.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    pub(super) id: u32,
    pub(super) label: Label,
    pub(super) kind: Kind<'a>,
    pub(super) flags: u32,
    pub(super) step: u32,
    pub(super) value: Option<i64>,
    pub(super) dimensions: &'a [u32],
    pub(super) first_entry: u32,
    pub(super) holes: u64,
}

impl<'a> Control<'a> {
    /// A control that holds one value, and can be read and written.
    pub const fn new(id: u32, name: &'static CStr, kind: Kind<'a>) -> Self {
        Self {
            id,
            label: Label::Static(name),
            kind,
            flags: 0,
            step: 1,
            value: None,
            dimensions: &[],
            first_entry: 0,
            holes: 0,
        }
    }

    /// The same with a name that is made at run time.
    pub const fn named(id: u32, name: Name, kind: Kind<'a>) -> Self {
        let mut control = Self::new(id, c"", kind);
        control.label = Label::Copied(name);
        control
    }

    /// Its ID.
    pub const fn id(&self) -> u32 {
        self.id
    }

    /// The same under another ID.
    pub const fn with_id(mut self, id: u32) -> Self {
        self.id = id;
        self
    }

    /// The same with another type, limits or default.
    pub const fn with_kind(mut self, kind: Kind<'a>) -> Self {
        self.kind = kind;
        self
    }

    /// Its numbers, or the lengths of its text, are `step` apart instead of 1.
    pub const fn step(mut self, step: u32) -> Self {
        self.step = step;
        self
    }

    /// Its one number starts as `value` instead of the default.
    pub const fn starting_at(mut self, value: i64) -> Self {
        self.value = Some(value);
        self
    }

    /// It has these `V4L2_CTRL_FLAG_*` too, but for those that the framework keeps for itself.
    pub const fn flags(self, flags: u32) -> Self {
        use bindings::*;
        const FRAMEWORK: u32 = V4L2_CTRL_FLAG_GRABBED | V4L2_CTRL_FLAG_HAS_PAYLOAD;
        self.with_flag(flags & !FRAMEWORK & (V4L2_CTRL_FLAG_DYNAMIC_ARRAY * 2 - 1))
    }

    /// User space can't write it.
    pub const fn read_only(self) -> Self {
        self.with_flag(bindings::V4L2_CTRL_FLAG_READ_ONLY)
    }

    /// It is best shown as a slider.
    pub const fn slider(self) -> Self {
        self.with_flag(bindings::V4L2_CTRL_FLAG_SLIDER)
    }

    /// The listener hears of every write, also of the value that it already has.
    pub const fn always_notify(self) -> Self {
        self.with_flag(bindings::V4L2_CTRL_FLAG_EXECUTE_ON_WRITE)
    }

    /// It is an array with up to four dimensions.
    pub const fn array(mut self, dimensions: &'a [u32]) -> Self {
        self.dimensions = dimensions;
        self
    }

    /// Its one dimension is a limit, and user space sets the length.
    pub const fn dynamic(self) -> Self {
        self.with_flag(bindings::V4L2_CTRL_FLAG_DYNAMIC_ARRAY)
    }

    /// Its menu starts at index `first`, and lacks the indices whose bits are set in `holes`.
    pub const fn entries(mut self, first: u32, holes: u64) -> Self {
        (self.first_entry, self.holes) = (first, holes);
        self
    }

    const fn with_flag(mut self, flag: u32) -> Self {
        self.flags |= flag;
        self
    }
}
