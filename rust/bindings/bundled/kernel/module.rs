// SPDX-License-Identifier: GPL-2.0

//! Loading and unloading.

use crate::{
    bindings,
    error::{from_result, Result},
    ffi::c_int,
    types::Opaque,
};

/// A module. It is made when it is loaded, and dropped when it is unloaded.
pub trait Module: Sized + Send + Sync {
    /// Makes it. An error fails the load.
    fn init(module: &'static ThisModule) -> Result<Self>;
}

/// A loaded module. Nothing in this crate needs its address, as the crate is part of it.
pub struct ThisModule(());

impl ThisModule {
    /// The module at this address.
    ///
    /// # Safety
    ///
    /// It must be this one.
    pub const unsafe fn from_ptr(_: *mut bindings::module) -> Self {
        Self(())
    }
}

/// The module that this crate is linked into.
pub(crate) const fn this_module() -> *mut bindings::module {
    extern "C" {
        #[allow(improper_ctypes, reason = "only its address is used")]
        static mut __this_module: bindings::module;
    }
    &raw mut __this_module
}

/// Where the value of a module is while it is loaded.
#[doc(hidden)]
pub struct Instance<T>(Opaque<T>);

// SAFETY: Only the loader's calls of `load` and `unload` touch the value, one after the other. It
// may make them on different threads, and a `Module` is `Send`.
unsafe impl<T: Module> Sync for Instance<T> {}

impl<T: Module> Instance<T> {
    #[allow(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self(Opaque::uninit())
    }

    /// # Safety
    ///
    /// Only the module's init function may call this.
    pub unsafe fn load(&self) -> c_int {
        from_result(|| {
            let value = T::init(&ThisModule(()))?;
            // SAFETY: By this function's requirement, nothing else uses the place.
            unsafe { self.0.get().write(value) };
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// Only the module's exit function may call this.
    pub unsafe fn unload(&self) {
        // SAFETY: The loader calls that function once, and only after `load` has succeeded.
        unsafe { self.0.get().drop_in_place() };
    }
}

/// The bytes of `text`, as an array that a section can hold.
#[doc(hidden)]
pub const fn to_array<const N: usize>(text: &str) -> [u8; N] {
    match text.as_bytes().first_chunk() {
        Some(array) => *array,
        None => [0; N],
    }
}

/// Adds a line to what `modinfo` shows.
#[doc(hidden)]
#[macro_export]
macro_rules! modinfo {
    ($key:literal, $value:literal) => {
        const _: () = {
            const LINE: &str = concat!($key, "=", $value, "\0");
            // A plain `used` would flag the section, and then the linker keeps it apart from C's.
            #[used(compiler)]
            #[link_section = ".modinfo"]
            static ENTRY: [u8; LINE.len()] = $crate::module::to_array(LINE);
        };
    };
}

/// Declares the module. Its name is that of its Kbuild target, which `name` must agree with.
#[macro_export]
macro_rules! module {
    (
        type: $type:ty,
        name: $name:literal,
        description: $description:literal,
        license: $license:literal,
        $(alias: [$($alias:literal),*],)?
    ) => {
        $crate::modinfo!("description", $description);
        $crate::modinfo!("license", $license);
        $($($crate::modinfo!("alias", $alias);)*)?

        const _: () = {
            static INSTANCE: $crate::module::Instance<$type> = $crate::module::Instance::new();

            #[no_mangle]
            unsafe extern "C" fn rust_module_init() -> $crate::ffi::c_int {
                // SAFETY: Only the init function in `helpers.c` calls this.
                unsafe { INSTANCE.load() }
            }

            #[no_mangle]
            unsafe extern "C" fn rust_module_exit() {
                // SAFETY: Only the exit function in `helpers.c` calls this.
                unsafe { INSTANCE.unload() }
            }
        };
    };
}
