// SPDX-License-Identifier: GPL-2.0

//! The control framework.
//!
//! The framework stores and validates the values, and serves the ioctls, events and requests. A
//! driver describes its controls, and hears of changes through a [`Listener`].

mod description;
mod subset;

pub use description::{Control, Kind, Range};
pub(super) use subset::Shown;
pub use subset::Subset;

use super::{compat::char_ptr, zeroed, Name};
use crate::bindings;
use core::{ffi::CStr, ptr};
use description::Label;
use kernel::{
    error::{from_result, to_result},
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
    types::Opaque,
};

/// The IDs of some standard controls.
pub mod id {
    pub use crate::bindings::{
        V4L2_CID_ALPHA_COMPONENT as ALPHA_COMPONENT, V4L2_CID_AUDIO_MUTE as AUDIO_MUTE,
        V4L2_CID_AUDIO_VOLUME as AUDIO_VOLUME, V4L2_CID_AUTOGAIN as AUTOGAIN,
        V4L2_CID_BRIGHTNESS as BRIGHTNESS, V4L2_CID_CONTRAST as CONTRAST,
        V4L2_CID_DV_RX_POWER_PRESENT as DV_RX_POWER_PRESENT,
        V4L2_CID_DV_RX_RGB_RANGE as DV_RX_RGB_RANGE,
        V4L2_CID_DV_TX_EDID_PRESENT as DV_TX_EDID_PRESENT, V4L2_CID_DV_TX_HOTPLUG as DV_TX_HOTPLUG,
        V4L2_CID_DV_TX_MODE as DV_TX_MODE, V4L2_CID_DV_TX_RGB_RANGE as DV_TX_RGB_RANGE,
        V4L2_CID_DV_TX_RXSENSE as DV_TX_RXSENSE, V4L2_CID_GAIN as GAIN, V4L2_CID_HFLIP as HFLIP,
        V4L2_CID_HUE as HUE, V4L2_CID_RDS_RECEPTION as RDS_RECEPTION,
        V4L2_CID_RDS_RX_MUSIC_SPEECH as RDS_RX_MUSIC_SPEECH,
        V4L2_CID_RDS_RX_PS_NAME as RDS_RX_PS_NAME, V4L2_CID_RDS_RX_PTY as RDS_RX_PTY,
        V4L2_CID_RDS_RX_RADIO_TEXT as RDS_RX_RADIO_TEXT,
        V4L2_CID_RDS_RX_TRAFFIC_ANNOUNCEMENT as RDS_RX_TRAFFIC_ANNOUNCEMENT,
        V4L2_CID_RDS_RX_TRAFFIC_PROGRAM as RDS_RX_TRAFFIC_PROGRAM,
        V4L2_CID_RDS_TX_ARTIFICIAL_HEAD as RDS_TX_ARTIFICIAL_HEAD,
        V4L2_CID_RDS_TX_COMPRESSED as RDS_TX_COMPRESSED,
        V4L2_CID_RDS_TX_DYNAMIC_PTY as RDS_TX_DYNAMIC_PTY,
        V4L2_CID_RDS_TX_MONO_STEREO as RDS_TX_MONO_STEREO,
        V4L2_CID_RDS_TX_MUSIC_SPEECH as RDS_TX_MUSIC_SPEECH, V4L2_CID_RDS_TX_PI as RDS_TX_PI,
        V4L2_CID_RDS_TX_PS_NAME as RDS_TX_PS_NAME, V4L2_CID_RDS_TX_PTY as RDS_TX_PTY,
        V4L2_CID_RDS_TX_RADIO_TEXT as RDS_TX_RADIO_TEXT,
        V4L2_CID_RDS_TX_TRAFFIC_ANNOUNCEMENT as RDS_TX_TRAFFIC_ANNOUNCEMENT,
        V4L2_CID_RDS_TX_TRAFFIC_PROGRAM as RDS_TX_TRAFFIC_PROGRAM,
        V4L2_CID_SATURATION as SATURATION, V4L2_CID_VFLIP as VFLIP,
    };
}

/// The most elements that an array control can have, and the longest string.
const MAX_ELEMENTS: u32 = 4096;

/// The types of control whose value is a 32-bit number.
const INTEGER_TYPES: [u32; 6] = [
    bindings::V4L2_CTRL_TYPE_BITMASK,
    bindings::V4L2_CTRL_TYPE_BOOLEAN,
    bindings::V4L2_CTRL_TYPE_BUTTON,
    bindings::V4L2_CTRL_TYPE_INTEGER,
    bindings::V4L2_CTRL_TYPE_INTEGER_MENU,
    bindings::V4L2_CTRL_TYPE_MENU,
];

/// The driver's side of its controls. Its methods run under the handler's lock, unless they say
/// otherwise.
///
/// So they deadlock if they set a control, complete or drop a buffer, or take a lock under which
/// either is done. lockdep reports that, whether or not a request makes it happen.
pub trait Listener: Send + Sync + 'static {
    /// A control that holds a single number has been given `value`, or a button was pressed.
    fn changed(&self, id: u32, value: i64);

    /// A control that holds text has been given `text`.
    fn text_changed(&self, _id: u32, _text: &[u8]) {}

    /// Whether a control is part of the [subset](Handler::subset) that is being made with `tag`.
    fn is_in_subset(&self, _tag: u32, _id: u32) -> bool {
        true
    }

    /// The present value of a volatile 32-bit control, if the driver has one.
    fn volatile(&self, _id: u32) -> Option<i32> {
        None
    }

    /// Accepts or refuses a request with one buffer that is about to be validated and queued.
    /// It runs under the media device's lock for requests instead.
    fn admit_request(&self) -> Result {
        Ok(())
    }
}

/// Heap memory that the framework keeps pointers into.
enum Kept {
    Names(#[expect(dead_code)] KVec<Name>),
    Menu(#[expect(dead_code)] KVec<*const c_char>),
    Numbers(#[expect(dead_code)] KVec<i64>),
    Cluster(#[expect(dead_code)] KVec<*mut bindings::v4l2_ctrl>),
}

#[pin_data(PinnedDrop)]
struct Inner {
    #[pin]
    raw: Opaque<bindings::v4l2_ctrl_handler>,
    listener: Arc<dyn Listener>,
    /// That of the subset that is being made. The framework's filter takes no argument for it.
    tag: Atomic<u32>,
}

#[pinned_drop]
impl PinnedDrop for Inner {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The handler is zeroed or initialised, and either may be freed. Whatever used it
        // held the `Handler`.
        unsafe { bindings::v4l2_ctrl_handler_free(self.raw.get()) };
    }
}

/// The controls of a device.
///
/// # Invariants
///
/// The C handler is initialised, and all its controls were made by [`Handler::insert`]. It is
/// freed after `subsets`, which refer to its controls, and before `kept`.
pub struct Handler {
    subsets: KVec<Pin<KBox<subset::RawSubset>>>,
    inner: Pin<KBox<Inner>>,
    kept: KVec<Kept>,
}

// SAFETY: The C handler has its own lock, the listener is `Send` and `Sync`, and `kept` is only
// read while the handler is shared.
unsafe impl Send for Handler {}
// SAFETY: As above.
unsafe impl Sync for Handler {}

impl Handler {
    /// A handler without controls.
    pub fn new(listener: Arc<dyn Listener>) -> Result<Self> {
        const EXPECTED_CONTROLS: u32 = 64;
        let inner = pin_init!(Inner {
            raw: Opaque::zeroed(),
            listener,
            tag: Atomic::new(0),
        });
        let inner = KBox::pin_init(inner, GFP_KERNEL)?;
        // SAFETY: The handler is pinned, and nothing else knows it yet.
        to_result(unsafe {
            bindings::shim_v4l2_ctrl_handler_init(inner.raw.get(), EXPECTED_CONTROLS)
        })?;
        Ok(Self {
            subsets: KVec::new(),
            inner,
            kept: KVec::new(),
        })
    }

    /// Adds a control, and tells the listener its first value. A kernel that has no rectangle
    /// controls leaves those out.
    pub fn add(&mut self, control: &Control<'_>) -> Result {
        if !is_supported(control) {
            return Ok(());
        }
        self.insert(control).map(drop)
    }

    /// Adds a boolean control and the one that it automates. While the first is on, the second is
    /// inactive and [volatile](Listener::volatile).
    pub fn add_automatic(&mut self, switch: &Control<'_>, value: &Control<'_>) -> Result {
        if !matches!(switch.kind, Kind::Boolean(_)) || !switch.dimensions.is_empty() {
            return Err(EINVAL);
        }
        let mut cluster = kernel::kvec![self.insert(switch)?, self.insert(value)?]?;
        let members = cluster.as_mut_ptr();
        self.kept.push(Kept::Cluster(cluster), GFP_KERNEL)?;
        // SAFETY: `members` holds two controls of this handler, which `&mut self` shows is not in
        // use, and is kept as long as they are.
        unsafe { bindings::v4l2_ctrl_auto_cluster(2, members, 0, true) };
        Ok(())
    }

    /// Picks from the controls so far those that [the listener](Listener::is_in_subset) names for
    /// `tag`. `classes` are the IDs and names of their classes that the kernel does not know.
    pub fn subset(&mut self, tag: u32, classes: &[(u32, &'static CStr)]) -> Result<Subset> {
        self.inner.tag.store(tag, Relaxed);
        // SAFETY: The handler is initialised, outlives `subsets`, and is one for `filter`.
        let raw = unsafe { subset::RawSubset::new(self.as_raw(), filter, classes) }?;
        let subset = Subset(self.subsets.len());
        self.subsets.push(raw, GFP_KERNEL)?;
        Ok(subset)
    }

    /// Those of `subset`, or else all.
    pub(super) fn shown(&self, subset: Option<Subset>) -> Shown<'_> {
        let subset = subset.and_then(|it| self.subsets.get(it.0));
        // SAFETY: The handler is initialised by the type invariant.
        unsafe { Shown::new(&self.inner.raw, subset.map(|it| &**it)) }
    }

    /// Sets a 32-bit control, also a read-only one. Takes the handler's lock.
    pub(super) fn set(&self, id: u32, value: i32) -> Result {
        let control = self.find(id, &INTEGER_TYPES)?;
        // SAFETY: `self` keeps the control alive, and it is of a type that the function takes.
        to_result(unsafe { bindings::shim_v4l2_ctrl_s_ctrl(control, value) })
    }

    /// The same for a control that holds text, which is cut to fit.
    pub(super) fn set_text(&self, id: u32, text: &CStr) -> Result {
        let control = self.find(id, &[bindings::V4L2_CTRL_TYPE_STRING])?;
        // SAFETY: `self` keeps the control alive, and it is a string. The text is copied.
        to_result(unsafe { bindings::shim_v4l2_ctrl_s_ctrl_string(control, char_ptr(text)) })
    }

    /// Changes the range of a [`Kind::Integer`] control. Takes the handler's lock.
    pub(super) fn set_range(&self, id: u32, range: Range) -> Result {
        let control = self.find(id, &[bindings::V4L2_CTRL_TYPE_INTEGER])?;
        let Range { min, max, default } = range;
        // SAFETY: `self` keeps the control alive. It is no menu, whose range is also the length of
        // its list. The function refuses limits that are out of order.
        to_result(unsafe { bindings::shim_v4l2_ctrl_modify_range(control, min, max, default) })
    }

    pub(super) fn listener(&self) -> &dyn Listener {
        &*self.inner.listener
    }

    /// Looks up a control that holds one value of one of `types`. Takes the handler's lock.
    fn find(&self, id: u32, types: &[u32]) -> Result<*mut bindings::v4l2_ctrl> {
        // SAFETY: The handler is initialised and keeps its controls, whose type and number of
        // dimensions never change.
        unsafe {
            let control = bindings::v4l2_ctrl_find(self.as_raw(), id);
            let fits = !control.is_null()
                && types.contains(&(*control).type_)
                && (*control).nr_of_dims == 0;
            fits.then_some(control).ok_or(EINVAL)
        }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler {
        self.inner.raw.get()
    }

    fn insert(&mut self, control: &Control<'_>) -> Result<*mut bindings::v4l2_ctrl> {
        // SAFETY: These are C structures.
        let (mut config, mut compound): (bindings::v4l2_ctrl_config, [Compound; 3]) =
            unsafe { zeroed() };
        config.ops = &OPERATIONS;
        config.id = control.id;
        config.name = match control.label {
            Label::Static(name) => char_ptr(name),
            Label::Copied(name) => self.keep_name(name)?,
        };
        config.flags = control.flags;
        let mut elements = 1u32;
        for (to, &from) in config.dims.iter_mut().zip(control.dimensions) {
            *to = from;
            elements = elements.saturating_mul(from.max(1));
        }
        // The framework does not terminate the strings of an array, and then measures them.
        let strings = matches!(control.kind, Kind::String(..)) && !control.dimensions.is_empty();
        if elements > MAX_ELEMENTS || strings || !is_supported(control) {
            return Err(EINVAL);
        }
        self.describe(control, &mut config, &mut compound)?;
        let is_menu = matches!(control.kind, Kind::Menu(..) | Kind::IntegerMenu(..));
        if is_menu {
            config.min = control.first_entry.into();
            if control.holes != 0 && config.max >= u64::BITS.into() {
                return Err(ERANGE);
            } else if control.holes.checked_shr(config.def as u32).unwrap_or(0) & 1 != 0 {
                return Err(EINVAL);
            }
        }

        let inner = ptr::from_ref::<Inner>(&self.inner).cast_mut().cast();
        // SAFETY: The handler is initialised. Of what `config` points to, the framework copies the
        // compound values, and the rest is static or in `kept`. `inner` outlives the control.
        let raw = unsafe { bindings::v4l2_ctrl_new_custom(self.as_raw(), &config, inner) };
        if raw.is_null() {
            // SAFETY: `&mut self` shows that the handler is not in use.
            to_result(unsafe { (*self.as_raw()).error })?;
            return Err(ENOMEM);
        }
        // For an ID that is taken, the framework returns a control that it has not set up.
        // SAFETY: As above, and `raw` is one of the handler's controls.
        if unsafe { (*raw).cluster.is_null() } {
            return Err(EEXIST);
        }
        // Only now, as Linux 6.1 checks the default against the holes with a shift of 32 bits.
        if is_menu {
            // SAFETY: As above. The union holds `step` or `menu_skip_mask`, each a `u64`.
            unsafe {
                (&raw mut (*raw).__bindgen_anon_1)
                    .cast::<u64>()
                    .write(control.holes)
            };
        }
        if let Some(value) = control.value {
            // SAFETY: `raw` was made here, and `&mut self` shows that it is not in use.
            unsafe { preset(raw, value) }?;
        }
        if !matches!(control.kind, Kind::Button | Kind::Class) {
            // SAFETY: `raw` was made here, and `&mut self` shows that it is not in use.
            unsafe { report(raw) };
        }
        Ok(raw)
    }

    /// Fills in the type and limits. `compound` is room for a default, a minimum and a maximum.
    fn describe(
        &mut self,
        control: &Control<'_>,
        config: &mut bindings::v4l2_ctrl_config,
        compound: &mut [Compound; 3],
    ) -> Result {
        use bindings::*;
        let choices = |count: usize, default: u32| {
            Range::new(0, (count as i64).saturating_sub(1), default.into())
        };
        let none = Range::new(0, 0, 0);
        let step = control.step.into();
        let (type_, range, step) = match control.kind {
            Kind::Class => {
                config.flags |= V4L2_CTRL_FLAG_WRITE_ONLY;
                (V4L2_CTRL_TYPE_CTRL_CLASS, none, 0)
            }
            Kind::Button => (V4L2_CTRL_TYPE_BUTTON, none, 0),
            Kind::Boolean(on) => (V4L2_CTRL_TYPE_BOOLEAN, Range::new(0, 1, on.into()), 1),
            Kind::Integer(range) => (V4L2_CTRL_TYPE_INTEGER, range, step),
            Kind::Integer64(range) => (V4L2_CTRL_TYPE_INTEGER64, range, step),
            Kind::U8(range) => (V4L2_CTRL_TYPE_U8, range, step),
            Kind::U16(range) => (V4L2_CTRL_TYPE_U16, range, step),
            Kind::U32(range) => (V4L2_CTRL_TYPE_U32, range, step),
            Kind::Bitmask(mask, set) => (
                V4L2_CTRL_TYPE_BITMASK,
                Range::new(0, mask.into(), set.into()),
                0,
            ),
            Kind::String(min, max) => (
                V4L2_CTRL_TYPE_STRING,
                Range::new(min.into(), max.into(), 0),
                step,
            ),
            Kind::Menu(items, default) => {
                config.qmenu = self.keep_menu(items)?;
                (V4L2_CTRL_TYPE_MENU, choices(items.len(), default), 0)
            }
            Kind::IntegerMenu(items, default) => {
                config.qmenu_int = self.keep_numbers(items)?;
                (
                    V4L2_CTRL_TYPE_INTEGER_MENU,
                    choices(items.len(), default),
                    0,
                )
            }
            Kind::Area(width, height) => {
                *compound = [[width, height, 0, 0]; 3];
                config.p_def.p_const = compound.as_ptr().cast();
                (V4L2_CTRL_TYPE_AREA, none, 0)
            }
            Kind::Rect(width, height) => {
                const MOST: u32 = i32::MAX as u32;
                *compound = [[0, 0, width, height], [0, 0, 1, 1], [MOST; 4]];
                let [default, min, max] = compound.each_ref().map(|rect| rect.as_ptr().cast());
                config.p_def.p_const = default;
                // SAFETY: It only stores the pointers.
                unsafe { shim_v4l2_ctrl_config_limits(config, min, max) };
                (SHIM_V4L2_CTRL_TYPE_RECT, none, 0)
            }
        };
        config.type_ = type_;
        (config.min, config.max, config.def) = (range.min, range.max, range.default);
        config.step = step;
        Ok(())
    }

    /// Copies `name`, and returns it as a C string.
    fn keep_name(&mut self, name: Name) -> Result<*const c_char> {
        let names = kernel::kvec![name]?;
        let raw = char_ptr(names.first().ok_or(EINVAL)?.as_c_str());
        self.kept.push(Kept::Names(names), GFP_KERNEL)?;
        Ok(raw)
    }

    /// Copies the numbers of a menu, and returns them as a C array.
    fn keep_numbers(&mut self, items: &[i64]) -> Result<*const i64> {
        let mut numbers = KVec::new();
        numbers.extend_from_slice(items, GFP_KERNEL)?;
        let raw = numbers.as_ptr();
        self.kept.push(Kept::Numbers(numbers), GFP_KERNEL)?;
        Ok(raw)
    }

    /// Copies the names of a menu, and returns them as a C array.
    fn keep_menu(&mut self, items: &[&CStr]) -> Result<*const *const c_char> {
        let mut names = KVec::with_capacity(items.len(), GFP_KERNEL)?;
        for item in items {
            names.push(Name::new(item.to_bytes())?, GFP_KERNEL)?;
        }
        let mut menu = KVec::with_capacity(items.len(), GFP_KERNEL)?;
        for name in &names {
            menu.push(char_ptr(name.as_c_str()), GFP_KERNEL)?;
        }
        let raw = menu.as_ptr();
        self.kept.push(Kept::Names(names), GFP_KERNEL)?;
        self.kept.push(Kept::Menu(menu), GFP_KERNEL)?;
        Ok(raw)
    }
}

/// Whether this kernel has the type of `control`.
fn is_supported(control: &Control<'_>) -> bool {
    !matches!(control.kind, Kind::Rect(..)) || bindings::SHIM_V4L2_CTRL_TYPE_RECT != 0
}

/// Room for a `v4l2_area` or a `v4l2_rect`, which are made of 32-bit numbers.
type Compound = [u32; 4];

const OPERATIONS: bindings::v4l2_ctrl_ops = bindings::v4l2_ctrl_ops {
    g_volatile_ctrl: Some(get_volatile),
    try_ctrl: None,
    s_ctrl: Some(set),
};

/// The listener of `control`.
///
/// # Safety
///
/// `control` must come from [`Handler::insert`], and its handler must outlive `'a`.
unsafe fn listener<'a>(control: *mut bindings::v4l2_ctrl) -> &'a dyn Listener {
    // SAFETY: `insert` made the handler's `Inner` the private data.
    unsafe { &*(*(*control).priv_.cast::<Inner>()).listener }
}

/// The filter of `v4l2_ctrl_add_handler`.
///
/// # Safety
///
/// As for [`listener`]. The framework passes no heading of a class, which it may have made itself.
unsafe extern "C" fn filter(control: *const bindings::v4l2_ctrl) -> bool {
    // SAFETY: `insert` made the handler's `Inner` the private data.
    let (inner, id) = unsafe { (&*(*control).priv_.cast::<Inner>(), (*control).id) };
    inner.listener.is_in_subset(inner.tag.load(Relaxed), id)
}

/// The controls that change together with `master`, itself included.
///
/// # Safety
///
/// As for [`listener`].
unsafe fn cluster<'a>(master: *mut bindings::v4l2_ctrl) -> &'a [*mut bindings::v4l2_ctrl] {
    // SAFETY: A control's cluster is itself or the array of `add_automatic`; it has no null member
    // and does not change while the handler is in use.
    unsafe { core::slice::from_raw_parts((*master).cluster, (*master).ncontrols as usize) }
}

/// Gives `control` a first value. Fails unless it holds a single number, which can be `value`.
///
/// # Safety
///
/// As for [`report`].
unsafe fn preset(control: *mut bindings::v4l2_ctrl, value: i64) -> Result {
    // SAFETY: By this function's requirements. Unless `is_ptr`, `p_cur` and `p_new` each point to a
    // 32-bit number if `is_int`, or else to a 64-bit one. The framework indexes a menu with the
    // value, which the range makes safe.
    unsafe {
        let possible = ((*control).minimum..=(*control).maximum).contains(&value);
        if !possible || bindings::shim_v4l2_ctrl_is_ptr(control) {
            return Err(ERANGE);
        }
        for place in [(*control).p_cur, (*control).p_new] {
            match bindings::shim_v4l2_ctrl_is_int(control) {
                false => *place.p_s64 = value,
                true => *place.p_s32 = value as i32,
            }
        }
    }
    Ok(())
}

/// Tells the listener the new value of `control`, if that is a single number or text.
///
/// # Safety
///
/// `control` must come from [`Handler::insert`], and the caller must have its handler to itself.
unsafe fn report(control: *mut bindings::v4l2_ctrl) {
    // SAFETY: By this function's requirements. Unless `is_ptr`, the new value is a 32-bit number
    // in `val` if `is_int`, or else a 64-bit one behind `p_new`. A string is never an array, and
    // the framework terminates it.
    unsafe {
        if bindings::shim_v4l2_ctrl_is_string(control) {
            let start = (*control).p_new.p_char;
            let text = core::slice::from_raw_parts(start.cast(), bindings::strlen(start));
            return listener(control).text_changed((*control).id, text);
        } else if bindings::shim_v4l2_ctrl_is_ptr(control) {
            return;
        }
        let value = match bindings::shim_v4l2_ctrl_is_int(control) {
            false => *(*control).p_new.p_s64,
            true => (*control).val.into(),
        };
        listener(control).changed((*control).id, value);
    }
}

/// `s_ctrl`.
///
/// # Safety
///
/// `master` must come from [`Handler::insert`], and its handler's lock must be held.
unsafe extern "C" fn set(master: *mut bindings::v4l2_ctrl) -> c_int {
    // SAFETY: By this function's requirements, which hold for all of a cluster.
    unsafe { cluster(master).iter().for_each(|&control| report(control)) };
    0
}

/// `g_volatile_ctrl`.
///
/// # Safety
///
/// As for [`set`].
unsafe extern "C" fn get_volatile(master: *mut bindings::v4l2_ctrl) -> c_int {
    from_result(|| {
        // SAFETY: By this function's requirements, which hold for all of a cluster. Every control
        // has a `val`. The framework may store it unchecked and index a menu with it, which the
        // range makes safe.
        unsafe {
            for &control in cluster(master) {
                if let Some(value) = listener(control).volatile((*control).id) {
                    let value = match (*control).type_ {
                        bindings::V4L2_CTRL_TYPE_BITMASK => value.into(),
                        _ => i64::from(value)
                            .max((*control).minimum)
                            .min((*control).maximum),
                    };
                    (*control).val = value as i32;
                }
            }
        }
        Ok(0)
    })
}
