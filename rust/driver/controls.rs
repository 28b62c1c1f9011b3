// SPDX-License-Identifier: GPL-2.0

//! The controls of a camera, which all its nodes share.
//!
//! The framework tells of a change under its own lock, where little can be done. So a change only
//! updates the [`Settings`] and notes [`Orders`], which the engine then carries out.

mod table;

pub(super) use table::{STANDARDS, TIMINGS};

use crate::{
    media::{
        control::{id, Handler, Listener},
        worker,
    },
    model::{
        colour::Colorimetry,
        fault::{Faults, Plan, TimestampWrap},
        pattern::{self, Pattern},
        uapi::{cid, ClockMode, Fault},
    },
};
use kernel::{
    new_spinlock,
    prelude::*,
    sync::{Arc, SpinLock},
};

/// What is on the S-Video or HDMI input, in the order of the menus.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum SignalMode {
    /// Whatever the node is set up for.
    #[default]
    Current,
    Absent,
    Unstable,
    OutOfRange,
    /// What the control beside it selects.
    Selected,
    /// Another mode at each query.
    Cycle,
}

/// The values of the controls.
#[derive(Clone, Copy, Default)]
pub(super) struct Settings {
    pub(super) clock_mode: ClockMode,
    pub(super) pace_output: bool,
    pub(super) producer_timeout_ms: u32,
    pub(super) copy_timestamps: bool,
    pub(super) pattern: pattern::Settings,
    pub(super) colour: Colorimetry,
    pub(super) hsv_encoding: u32,
    pub(super) standard_signal: SignalMode,
    /// An index into [`STANDARDS`].
    pub(super) standard: u32,
    pub(super) timings_signal: SignalMode,
    /// An index into the modes of [`TIMINGS`], and their number.
    pub(super) timings: u32,
    pub(super) timings_count: u32,
    pub(super) faults: Plan,
}

/// What the engine has yet to act on.
#[derive(Default)]
pub(super) struct Orders {
    pub(super) steps: u32,
    /// The buttons of faults that strike frames or the whole camera.
    pub(super) faults: Faults,
    pub(super) colour_changed: bool,
    pub(super) standard_changed: bool,
    pub(super) timings_changed: bool,
}

#[derive(Default)]
struct State {
    settings: Settings,
    orders: Option<Orders>,
    buttons_enabled: bool,
    /// The buttons of faults that strike the next call.
    pressed: Faults,
    /// For each fault, the calls that it could have struck since it was set.
    calls: [u32; Fault::ALL.len()],
}

#[pin_data]
pub(super) struct Controls {
    #[pin]
    state: SpinLock<State>,
}

/// Makes the controls of a camera, with their defaults.
pub(super) fn build() -> Result<(Arc<Controls>, Handler)> {
    let init = pin_init!(Controls { state <- new_spinlock!(State::default()) });
    let controls: Arc<Controls> = Arc::pin_init(init, GFP_KERNEL)?;
    let mut handler = Handler::new(controls.clone())?;
    let timings_count = table::add_all(&mut handler)?;

    let mut state = controls.state.lock();
    state.settings.timings_count = timings_count;
    state.orders = None;
    drop(state);
    Ok((controls, handler))
}

impl Controls {
    pub(super) fn settings(&self) -> Settings {
        self.state.lock().settings
    }

    pub(super) fn clock_mode(&self) -> ClockMode {
        self.state.lock().settings.clock_mode
    }

    /// The orders, if any control has been written since the last call.
    pub(super) fn take_orders(&self) -> Option<Orders> {
        self.state.lock().orders.take()
    }

    /// Whether `fault` strikes the frame or call `number`, by plan or by button.
    pub(super) fn strikes_once(&self, fault: Fault, number: u32) -> bool {
        let mut state = self.state.lock();
        state.pressed.take(fault) | state.settings.faults.strikes(fault, number)
    }

    /// Counts a call that `fault` could strike, and says whether it does.
    pub(super) fn strikes_call(&self, fault: Fault) -> bool {
        let count = |calls: &mut u32| core::mem::replace(calls, calls.wrapping_add(1));
        let number = self.state.lock().calls.get_mut(fault as usize).map(count);
        number.is_some_and(|number| self.strikes_once(fault, number))
    }
}

impl Listener for Controls {
    fn changed(&self, id: u32, value: i64) {
        let mut state = self.state.lock();
        state.orders.get_or_insert_default();
        state.set(id, value);
        state.set_picture(id, value);
        state.set_source(id, value as u32);
        state.set_fault(id, value);
    }

    /// Automatic gain wanders with the time, so that there is something volatile to read.
    fn volatile(&self, id: u32) -> Option<i32> {
        (id == id::GAIN).then(|| i32::from((worker::now() >> 26) as u8))
    }
}

/// The entry `index` of a menu.
fn pick<T: Copy + Default>(index: u32, entries: &[T]) -> T {
    entries.get(index as usize).copied().unwrap_or_default()
}

// The framework has checked each value against its control's range, so the casts lose nothing.
impl State {
    fn set(&mut self, id: u32, value: i64) {
        let (settings, orders) = (&mut self.settings, self.orders.get_or_insert_default());
        let modes = [ClockMode::Timer, ClockMode::Manual, ClockMode::FreeRunning];
        match id {
            cid::CLOCK_MODE => settings.clock_mode = pick(value as u32, &modes),
            cid::STEP => orders.steps = orders.steps.saturating_add(1),
            cid::PACE_OUTPUT => settings.pace_output = value != 0,
            cid::PRODUCER_TIMEOUT_MS => settings.producer_timeout_ms = value as u32,
            cid::COPY_TIMESTAMPS => settings.copy_timestamps = value != 0,
            _ => {}
        }
    }

    fn set_picture(&mut self, id: u32, value: i64) {
        let picture = &mut self.settings.pattern;
        let speed = (value as i32).saturating_sub(table::NO_MOVEMENT as i32);
        match id {
            id::BRIGHTNESS => picture.brightness = value as u8,
            id::CONTRAST => picture.contrast = value as u8,
            id::SATURATION => picture.saturation = value as u8,
            id::HUE => picture.hue = value as i32,
            id::ALPHA_COMPONENT => picture.alpha = value as u8,
            id::HFLIP => picture.hflip = value != 0,
            id::VFLIP => picture.vflip = value != 0,
            cid::STAMP => picture.stamp = value != 0,
            cid::TEST_PATTERN => {
                picture.pattern = Pattern::from_index(value as u32).unwrap_or(picture.pattern)
            }
            cid::HORIZONTAL_MOVEMENT => picture.horizontal_speed = speed,
            cid::VERTICAL_MOVEMENT => picture.vertical_speed = speed,
            cid::SHOW_BORDER => picture.border = value != 0,
            cid::SHOW_SQUARE => picture.square = value != 0,
            cid::SHOW_MOVING_BOX => picture.moving_box = value != 0,
            _ => {}
        }
    }

    fn set_source(&mut self, id: u32, value: u32) {
        use SignalMode::*;
        let (settings, orders) = (&mut self.settings, self.orders.get_or_insert_default());
        let signal = pick(
            value,
            &[Current, Absent, Unstable, OutOfRange, Selected, Cycle],
        );
        match id {
            cid::COLORSPACE => settings.colour.colorspace = pick(value, &table::COLORSPACES),
            cid::TRANSFER_FUNCTION => settings.colour.transfer = value,
            cid::YCBCR_ENCODING => settings.colour.encoding = value,
            cid::HSV_ENCODING => settings.hsv_encoding = pick(value, &table::HSV_ENCODINGS),
            cid::QUANTIZATION => settings.colour.quantization = value,
            cid::STANDARD_SIGNAL_MODE => settings.standard_signal = signal,
            cid::STANDARD => settings.standard = value,
            cid::DV_TIMINGS_SIGNAL_MODE => settings.timings_signal = signal,
            cid::DV_TIMINGS => settings.timings = value,
            _ => {}
        }
        orders.colour_changed |= (cid::COLORSPACE..=cid::QUANTIZATION).contains(&id);
        orders.standard_changed |= id == cid::STANDARD_SIGNAL_MODE || id == cid::STANDARD;
        orders.timings_changed |= id == cid::DV_TIMINGS_SIGNAL_MODE || id == cid::DV_TIMINGS;
    }

    fn set_fault(&mut self, id: u32, value: i64) {
        let (plan, number) = (&mut self.settings.faults, value as u32);
        let wraps = [
            TimestampWrap::None,
            TimestampWrap::Bits64,
            TimestampWrap::Bits32,
        ];
        match id {
            cid::ENABLE_FAULT_BUTTONS => self.buttons_enabled = value != 0,
            cid::FAULT_SEED => (plan.seed, self.calls) = (number, Default::default()),
            cid::DROPPED_PERCENTAGE => plan.dropped_percentage = number,
            cid::STALL_FRAMES => plan.stall_frames = number,
            cid::SHORT_FRAME_PERCENTAGE => plan.short_frame_percentage = number,
            cid::JITTER_US => plan.jitter_us = number,
            cid::REPLUG_DELAY_MS => plan.replug_delay_ms = number,
            cid::WRAP_SEQUENCE => plan.wrap_sequence = value != 0,
            cid::WRAP_TIMESTAMP => plan.wrap_timestamp = pick(number, &wraps),
            cid::WRAP_AT_FRAME => plan.wrap_at = number,
            _ => {}
        }
        for ((fault, trigger), calls) in Fault::ALL
            .into_iter()
            .zip(&mut plan.triggers)
            .zip(&mut self.calls)
        {
            if id == fault.at_cid() {
                (trigger.at, *calls) = (value.try_into().ok(), 0);
            } else if id == fault.rate_cid() {
                (trigger.rate, *calls) = (number, 0);
            } else if id == fault.button_cid() && self.buttons_enabled {
                match fault {
                    Fault::Reqbufs | Fault::Qbuf | Fault::Streamon | Fault::WriteError => {
                        self.pressed.add(fault)
                    }
                    _ => self.orders.get_or_insert_default().faults.add(fault),
                }
            }
        }
    }
}
