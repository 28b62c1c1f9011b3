// SPDX-License-Identifier: GPL-2.0

//! Where the kernel crates of Linux 7.2 and 7.3 differ.

use kernel::{device::Device, faux, module_param::ModuleParamAccess};

/// The generic device of a faux one.
pub(crate) fn faux_device(registration: &faux::Registration) -> &Device {
    #[cfg(linux_7_2)]
    return registration.as_ref();
    #[cfg(not(linux_7_2))]
    return registration.as_ref().as_ref();
}

/// The value of a module parameter.
pub(crate) fn parameter<T: Copy>(parameter: &ModuleParamAccess<T>) -> T {
    #[cfg(linux_7_2)]
    return *parameter.value();
    #[cfg(not(linux_7_2))]
    return parameter.value();
}
