// SPDX-License-Identifier: GPL-2.0

//! The table of ioctls. `video_ioctl2` copies the arguments, and calls into here.

mod audio;
mod buffers;
mod bytesused;
mod connectors;
mod counters;
mod fill;
mod formats;
mod serve;
mod tuners;
mod vbi;

use super::{features::Features, file::Handle, Direction, LockedFile, NodeType, Operations};
use crate::{
    bindings,
    media::{event::Subscription, name::copy_truncated, zeroed},
};
use kernel::{error::from_result, prelude::*};
use serve::serve;

/// Wraps a safe handler as an entry of the table. It takes the locked file and the arguments, of
/// which one marked `&mut` or `&const` is a pointer in C. After `=>` comes the direction that the call names.
macro_rules! entry {
    ($($handler:ident)::+; $argument:ident: &const $target:ty) => {{
        /// Calls the handler.
        ///
        /// # Safety
        ///
        /// Only `video_ioctl2` may call this, for a node with a driver of type `T`.
        unsafe extern "C" fn call<T: Operations>(
            file: *mut bindings::file,
            _: *mut c_void,
            $argument: *const $target,
        ) -> c_int {
            // SAFETY: By this function's requirement, the argument is its own initialised copy.
            unsafe { serve::<T>(file, None, |file| $($handler)::+(file, &*$argument)) }
        }
        Some(call::<T> as unsafe extern "C" fn(_, _, *const $target) -> _)
    }};
    ($($handler:ident)::+ $(, $value:ident: $type:ty)* $(; $argument:ident: &mut $target:ty)? $(=> $direction:expr)?) => {{
        /// Calls the handler.
        ///
        /// # Safety
        ///
        /// Only `video_ioctl2` may call this, for a node with a driver of type `T`.
        unsafe extern "C" fn call<T: Operations>(
            file: *mut bindings::file,
            _: *mut c_void,
            $($value: $type,)*
            $($argument: *mut $target,)?
        ) -> c_int {
            $(
                // SAFETY: The argument is `video_ioctl2`'s own initialised copy.
                let $argument: &mut $target = unsafe { &mut *$argument };
            )?
            let direction = None$(.or($direction))?;
            let handler = |file: &LockedFile<'_, T>| $($handler)::+(file $(, $value)* $(, $argument)?);
            // SAFETY: By this function's requirement.
            unsafe { serve(file, direction, handler) }
        }
        Some(call::<T> as unsafe extern "C" fn(_, _ $(, $type)* $(, *mut $target)?) -> _)
    }};
}

/// As [`entry!`], for a handler that follows the pointers in a `struct v4l2_buffer`.
macro_rules! buffer_entry {
    ($handler:path) => {{
        /// Calls the handler.
        ///
        /// # Safety
        ///
        /// Only `video_ioctl2` may call this, for a node with a driver of type `T`.
        unsafe extern "C" fn call<T: Operations>(
            file: *mut bindings::file,
            _: *mut c_void,
            buffer: *mut bindings::v4l2_buffer,
        ) -> c_int {
            // SAFETY: By this function's requirement, `buffer` is the core's argument.
            unsafe {
                let direction = Direction::of_type((*buffer).type_);
                serve::<T>(file, direction, |file| $handler(file, buffer))
            }
        }
        Some(call::<T>)
    }};
}

/// `entry`, if the node has what is behind it.
fn when<F>(present: bool, entry: Option<F>) -> Option<F> {
    entry.filter(|_| present)
}

/// The table of a node with these `features`.
pub(super) fn table<T: Operations>(features: Features) -> bindings::v4l2_ioctl_ops {
    use bindings::*;
    const IN: Option<Direction> = Some(Direction::Capture);
    const OUT: Option<Direction> = Some(Direction::Output);
    fn of(buffer_type: u32) -> Option<Direction> {
        Direction::of_type(buffer_type)
    }

    let (analogue, digital) = (features.standards != 0, features.digital);
    let (tuner, audio) = (features.has_tuner(), features.audio);
    let pictures = features.node_type.has_pictures();
    let (raw, sliced) = match features.node_type {
        NodeType::Vbi { raw, sliced } => (raw, sliced),
        _ => (false, false),
    };

    // The core enables only the entries that fit the node's type and direction.
    let enum_fmt = entry!(formats::enumerate; it: &mut v4l2_fmtdesc => of(it.type_));
    let g_fmt = entry!(formats::get; it: &mut v4l2_format => of(it.type_));
    let try_fmt = entry!(formats::adjust; it: &mut v4l2_format => of(it.type_));
    let s_fmt = entry!(formats::set; it: &mut v4l2_format => of(it.type_));
    let g_vbi = entry!(vbi::get; it: &mut v4l2_format => of(it.type_));
    let try_vbi = entry!(vbi::adjust; it: &mut v4l2_format => of(it.type_));
    let s_vbi = entry!(vbi::set; it: &mut v4l2_format => of(it.type_));

    let mut table = v4l2_ioctl_ops {
        vidioc_querycap: entry!(query_capabilities; it: &mut v4l2_capability),
        vidioc_subscribe_event: Some(subscribe::<T>),
        vidioc_unsubscribe_event: Some(v4l2_event_unsubscribe),

        vidioc_enum_fmt_vid_cap: enum_fmt,
        vidioc_enum_fmt_vid_out: enum_fmt,
        vidioc_g_fmt_vid_cap: g_fmt,
        vidioc_g_fmt_vid_out: g_fmt,
        vidioc_g_fmt_vid_cap_mplane: g_fmt,
        vidioc_g_fmt_vid_out_mplane: g_fmt,
        vidioc_try_fmt_vid_cap: try_fmt,
        vidioc_try_fmt_vid_out: try_fmt,
        vidioc_try_fmt_vid_cap_mplane: try_fmt,
        vidioc_try_fmt_vid_out_mplane: try_fmt,
        vidioc_s_fmt_vid_cap: s_fmt,
        vidioc_s_fmt_vid_out: s_fmt,
        vidioc_s_fmt_vid_cap_mplane: s_fmt,
        vidioc_s_fmt_vid_out_mplane: s_fmt,
        vidioc_enum_fmt_meta_cap: enum_fmt,
        vidioc_enum_fmt_meta_out: enum_fmt,
        vidioc_g_fmt_meta_cap: g_fmt,
        vidioc_g_fmt_meta_out: g_fmt,
        vidioc_try_fmt_meta_cap: try_fmt,
        vidioc_try_fmt_meta_out: try_fmt,
        vidioc_s_fmt_meta_cap: s_fmt,
        vidioc_s_fmt_meta_out: s_fmt,
        vidioc_enum_fmt_sdr_cap: enum_fmt,
        vidioc_enum_fmt_sdr_out: enum_fmt,
        vidioc_g_fmt_sdr_cap: g_fmt,
        vidioc_g_fmt_sdr_out: g_fmt,
        vidioc_try_fmt_sdr_cap: try_fmt,
        vidioc_try_fmt_sdr_out: try_fmt,
        vidioc_s_fmt_sdr_cap: s_fmt,
        vidioc_s_fmt_sdr_out: s_fmt,
        vidioc_g_fmt_vbi_cap: when(raw, g_vbi),
        vidioc_g_fmt_vbi_out: when(raw, g_vbi),
        vidioc_try_fmt_vbi_cap: when(raw, try_vbi),
        vidioc_try_fmt_vbi_out: when(raw, try_vbi),
        vidioc_s_fmt_vbi_cap: when(raw, s_vbi),
        vidioc_s_fmt_vbi_out: when(raw, s_vbi),
        vidioc_g_fmt_sliced_vbi_cap: when(sliced, g_vbi),
        vidioc_g_fmt_sliced_vbi_out: when(sliced, g_vbi),
        vidioc_try_fmt_sliced_vbi_cap: when(sliced, try_vbi),
        vidioc_try_fmt_sliced_vbi_out: when(sliced, try_vbi),
        vidioc_s_fmt_sliced_vbi_cap: when(sliced, s_vbi),
        vidioc_s_fmt_sliced_vbi_out: when(sliced, s_vbi),
        vidioc_g_sliced_vbi_cap: when(
            sliced,
            entry!(vbi::services; it: &mut v4l2_sliced_vbi_cap => of(it.type_)),
        ),
        vidioc_enum_framesizes: when(
            T::HAS_FRAME_SIZE && features.modes,
            entry!(formats::frame_size; it: &mut v4l2_frmsizeenum),
        ),
        vidioc_enum_frameintervals: when(
            T::HAS_FRAME_INTERVAL && features.modes,
            entry!(formats::frame_interval; it: &mut v4l2_frmivalenum),
        ),
        vidioc_g_parm: when(
            pictures,
            entry!(formats::get_parameters; it: &mut v4l2_streamparm => of(it.type_)),
        ),
        vidioc_s_parm: when(
            pictures && features.modes,
            entry!(formats::set_parameters; it: &mut v4l2_streamparm => of(it.type_)),
        ),
        vidioc_g_selection: when(
            T::HAS_SELECTION,
            entry!(formats::get_selection; it: &mut v4l2_selection => of(it.type_)),
        ),
        vidioc_s_selection: when(
            T::HAS_SET_SELECTION,
            entry!(formats::set_selection; it: &mut v4l2_selection => of(it.type_)),
        ),
        vidioc_g_pixelaspect: entry!(formats::pixel_aspect, kind: c_int; it: &mut v4l2_fract => of(kind as u32)),

        vidioc_enum_input: entry!(connectors::input; it: &mut v4l2_input => IN),
        vidioc_enum_output: entry!(connectors::output; it: &mut v4l2_output => OUT),
        vidioc_g_input: entry!(connectors::get; it: &mut c_uint => IN),
        vidioc_g_output: entry!(connectors::get; it: &mut c_uint => OUT),
        vidioc_s_input: entry!(connectors::set, index: c_uint => IN),
        vidioc_s_output: entry!(connectors::set, index: c_uint => OUT),
        vidioc_g_std: when(analogue, entry!(connectors::get_standard; it: &mut u64)),
        vidioc_s_std: when(analogue, entry!(connectors::set_standard, standard: u64)),
        vidioc_querystd: when(analogue, entry!(connectors::detect_standard; it: &mut u64)),
        vidioc_g_dv_timings: when(
            digital,
            entry!(connectors::get_timings; it: &mut v4l2_dv_timings),
        ),
        vidioc_s_dv_timings: when(
            digital,
            entry!(connectors::set_timings; it: &mut v4l2_dv_timings),
        ),
        vidioc_query_dv_timings: when(
            digital,
            entry!(connectors::detect_timings; it: &mut v4l2_dv_timings),
        ),
        vidioc_enum_dv_timings: when(
            digital,
            entry!(connectors::list_timings; it: &mut v4l2_enum_dv_timings),
        ),
        vidioc_dv_timings_cap: when(
            digital,
            entry!(connectors::timings_capabilities; it: &mut v4l2_dv_timings_cap),
        ),
        vidioc_g_edid: if T::HAS_EDID && digital {
            Some(connectors::get_edid::<T>)
        } else {
            None
        },
        vidioc_s_edid: if T::HAS_SET_EDID && digital {
            Some(connectors::set_edid::<T>)
        } else {
            None
        },

        vidioc_g_tuner: when(tuner, entry!(tuners::get_tuner; it: &mut v4l2_tuner)),
        vidioc_s_tuner: when(tuner, entry!(tuners::set_tuner; it: &const v4l2_tuner)),
        vidioc_g_modulator: when(
            tuner,
            entry!(tuners::get_modulator; it: &mut v4l2_modulator),
        ),
        vidioc_s_modulator: when(
            tuner,
            entry!(tuners::set_modulator; it: &const v4l2_modulator),
        ),
        vidioc_g_frequency: when(
            tuner,
            entry!(tuners::get_frequency; it: &mut v4l2_frequency),
        ),
        vidioc_s_frequency: when(
            tuner,
            entry!(tuners::set_frequency; it: &const v4l2_frequency),
        ),
        vidioc_enum_freq_bands: when(tuner, entry!(tuners::band; it: &mut v4l2_frequency_band)),
        vidioc_s_hw_freq_seek: when(
            features.can_seek(),
            entry!(tuners::seek; it: &const v4l2_hw_freq_seek),
        ),

        vidioc_enumaudio: when(audio, entry!(audio::input; it: &mut v4l2_audio)),
        vidioc_g_audio: when(audio, entry!(audio::get_input; it: &mut v4l2_audio)),
        vidioc_s_audio: when(audio, entry!(audio::set_input; it: &const v4l2_audio)),
        vidioc_enumaudout: when(audio, entry!(audio::output; it: &mut v4l2_audioout)),
        vidioc_g_audout: when(audio, entry!(audio::get_output; it: &mut v4l2_audioout)),
        vidioc_s_audout: when(audio, entry!(audio::set_output; it: &const v4l2_audioout)),

        vidioc_reqbufs: entry!(buffers::request; it: &mut v4l2_requestbuffers => of(it.type_)),
        vidioc_create_bufs: entry!(buffers::create; it: &mut v4l2_create_buffers => of(it.format.type_)),
        vidioc_expbuf: entry!(buffers::export; it: &mut v4l2_exportbuffer => of(it.type_)),
        vidioc_streamon: entry!(buffers::start, kind: u32 => of(kind)),
        vidioc_streamoff: entry!(buffers::stop, kind: u32 => of(kind)),
        vidioc_querybuf: buffer_entry!(buffers::query),
        vidioc_prepare_buf: buffer_entry!(buffers::prepare),
        vidioc_qbuf: buffer_entry!(buffers::queue),
        vidioc_dqbuf: buffer_entry!(buffers::dequeue),
        // SAFETY: This is a C structure.
        ..unsafe { zeroed() }
    };
    let remove = entry!(buffers::remove; it: &mut v4l2_remove_buffers => of(it.type_));
    // SAFETY: It only stores the handler, if this kernel has the ioctl.
    unsafe { shim_set_remove_bufs(&mut table, remove) };
    table
}

fn query_capabilities<T: Operations>(
    file: &LockedFile<'_, T>,
    reply: &mut bindings::v4l2_capability,
) -> Result {
    let own = file.node().vdev.options.identity.as_ref();
    let identity = own.unwrap_or(&file.node().device.identity);
    copy_truncated(identity.driver.as_bytes(), &mut reply.driver);
    identity.card.copy_to(&mut reply.card);
    identity.bus_info.copy_to(&mut reply.bus_info);
    if file.node().vdev.options.whole_device {
        reply.capabilities |= file.node().device.capabilities();
    }
    Ok(())
}

/// `VIDIOC_SUBSCRIBE_EVENT`.
///
/// # Safety
///
/// Only `video_ioctl2` may call this, for a node with a driver of type `T`.
unsafe extern "C" fn subscribe<T: Operations>(
    fh: *mut bindings::v4l2_fh,
    raw: *const bindings::v4l2_event_subscription,
) -> c_int {
    // SAFETY: `fh` is the start of the handle of the caller's open file, and `raw` is
    // `video_ioctl2`'s own copy.
    let (handle, subscription) = unsafe {
        if (*raw).type_ == bindings::V4L2_EVENT_CTRL {
            return bindings::v4l2_ctrl_subscribe_event(fh, raw);
        }
        (&*fh.cast::<Handle<T>>(), Subscription::new(fh, &*raw))
    };
    from_result(|| {
        // The event is for the first side that knows it.
        for (side, _) in handle.sides() {
            let _guard = side.node.lock_for_ioctl()?;
            match side.driver.subscribe(&subscription) {
                Err(error) if error == EINVAL => {}
                result => return result.map(|()| 0),
            }
        }
        Err(EINVAL)
    })
}
