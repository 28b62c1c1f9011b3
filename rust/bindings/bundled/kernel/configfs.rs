// SPDX-License-Identifier: GPL-2.0

//! Directories that user space makes, with attributes.
//!
//! configfs calls each `extern "C"` function here for an item whose type names that function, and
//! keeps the item meanwhile. That is what their safety requirement of "configfs's call" means.

use crate::{
    alloc::{flags::GFP_KERNEL, KBox},
    bindings,
    error::{code::EACCES, from_result, to_result, Error, Result},
    ffi::c_char,
    module::this_module,
    page::PAGE_SIZE,
    str::{CStr, CString},
    types::Opaque,
};
use core::{marker::PhantomData, mem::zeroed, pin::Pin, ptr, slice};
use pinned_init::{pin_init_from_closure, PinInit};
use rivid_macros::vtable;

/// The most bytes that configfs takes from `show`, whatever the size of a page.
const SHOW_LIMIT: usize = 4096;

/// A directory, with the `Data` that its callbacks get.
///
/// # Safety
///
/// The type must begin with its `config_group`, which in turn begins with its `config_item`.
pub unsafe trait HasGroup<Data>: Sized {
    /// Its data.
    fn data(&self) -> &Data;

    /// Its C group.
    ///
    /// # Safety
    ///
    /// None here. The kernel's own crate needs `this` to be valid.
    unsafe fn group(this: *const Self) -> *const bindings::config_group {
        this.cast()
    }
}

/// A directory in the root of configfs, until this is dropped.
///
/// # Invariants
///
/// `subsystem` is registered.
#[repr(C)]
pub struct Subsystem<Data> {
    subsystem: Opaque<bindings::configfs_subsystem>,
    data: Data,
}

// SAFETY: configfs has its own locks, and any thread may unregister a subsystem.
unsafe impl<Data: Send> Send for Subsystem<Data> {}
// SAFETY: A shared reference gives access to nothing but the data.
unsafe impl<Data: Sync> Sync for Subsystem<Data> {}

// SAFETY: It is `repr(C)`, and a `configfs_subsystem` begins with its group.
unsafe impl<Data> HasGroup<Data> for Subsystem<Data> {
    fn data(&self) -> &Data {
        &self.data
    }
}

impl<Data> Subsystem<Data> {
    /// An initializer that sets up the C subsystem, then the data, and then registers it.
    pub fn new(
        name: &'static CStr,
        item_type: &'static ItemType<Self, Data>,
        data: impl PinInit<Data, Error>,
    ) -> impl PinInit<Self, Error> {
        // SAFETY: An initializer's slot is pinned and valid for writes, and the name and the type
        // are static. The closure succeeds with both fields initialised and the subsystem
        // registered, and fails with nothing left to drop.
        unsafe {
            pin_init_from_closure(move |slot: *mut Self| {
                let (subsystem, place) = (slot.cast(), &raw mut (*slot).data);
                bindings::shim_configfs_subsystem_init(subsystem, name.as_char_ptr(), &item_type.0);
                data.__pinned_init(place)?;
                to_result(bindings::configfs_register_subsystem(subsystem))
                    .inspect_err(|_| place.drop_in_place())
            })
        }
    }
}

impl<Data> Drop for Subsystem<Data> {
    fn drop(&mut self) {
        // SAFETY: By the type invariant. A directory in it holds the module, and rivid drops its
        // subsystem only when it is unloaded, so there is none.
        unsafe { bindings::configfs_unregister_subsystem(self.subsystem.get()) };
    }
}

/// A directory that `mkdir` has made. It is dropped after `rmdir`.
#[repr(C)]
pub struct Group<Data> {
    group: Opaque<bindings::config_group>,
    data: Data,
}

// SAFETY: It is `repr(C)`.
unsafe impl<Data> HasGroup<Data> for Group<Data> {
    fn data(&self) -> &Data {
        &self.data
    }
}

impl<Data> Group<Data> {
    /// An initializer, for [`GroupOperations::make_group`] to return.
    pub fn new(
        name: CString,
        item_type: &'static ItemType<Self, Data>,
        data: impl PinInit<Data, Error>,
    ) -> impl PinInit<Self, Error> {
        // SAFETY: An initializer's slot is pinned and valid for writes, the name is copied and the
        // type is static. The closure succeeds with both fields initialised, and fails with nothing
        // left to drop.
        unsafe {
            pin_init_from_closure(move |slot: *mut Self| {
                let (group, place) = (slot.cast(), &raw mut (*slot).data);
                data.__pinned_init(place)?;
                to_result(bindings::shim_config_group_init(
                    group,
                    name.as_char_ptr(),
                    &item_type.0,
                ))
                .inspect_err(|_| place.drop_in_place())
            })
        }
    }
}

/// The data of a directory in which user space can make others.
#[vtable]
pub trait GroupOperations {
    /// The data of those.
    type Child: 'static;

    /// `mkdir`.
    fn make_group(&self, name: &CStr) -> Result<impl PinInit<Group<Self::Child>, Error>>;
}

/// The attribute that has this `ID` in [`configfs_attrs!`](crate::configfs_attrs).
#[vtable]
pub trait AttributeOperations<const ID: u64> {
    /// The data of its directory.
    type Data;

    /// Fills `page` for a `read()`, and returns the length.
    fn show(data: &Self::Data, page: &mut [u8; PAGE_SIZE]) -> Result<usize>;

    /// Takes what a `write()` has brought. Without this, the file can't be opened for writing.
    fn store(_data: &Self::Data, _text: &[u8]) -> Result {
        Err(EACCES)
    }
}

/// A file in each directory that is a `Container`.
#[doc(hidden)]
#[repr(transparent)]
pub struct Attribute<Container, Data>(
    bindings::configfs_attribute,
    PhantomData<fn(Container, Data)>,
);

// SAFETY: The table never changes.
unsafe impl<Container, Data> Sync for Attribute<Container, Data> {}

impl<Container: HasGroup<Data>, Data> Attribute<Container, Data> {
    pub const fn new<const ID: u64>(name: &'static CStr) -> Self
    where
        Data: AttributeOperations<ID, Data = Data>,
    {
        // SAFETY: All zeros are a valid C structure.
        let mut raw: bindings::configfs_attribute = unsafe { zeroed() };
        raw.ca_name = name.as_char_ptr();
        raw.ca_owner = this_module();
        raw.ca_mode = 0o660;
        raw.show = Some(show::<ID, Container, Data>);
        if Data::HAS_STORE {
            raw.store = Some(store::<ID, Container, Data>);
        }
        Self(raw, PhantomData)
    }
}

/// Fills the page of an attribute.
///
/// # Safety
///
/// configfs's call.
unsafe extern "C" fn show<const ID: u64, Container, Data>(
    item: *mut bindings::config_item,
    page: *mut c_char,
) -> isize
where
    Container: HasGroup<Data>,
    Data: AttributeOperations<ID, Data = Data>,
{
    // SAFETY: Only a `Container` has a type with this attribute, and it begins with its item. The
    // page is the open file's own, and configfs holds its lock. After a `write()` it is not zeroed.
    let (container, page) = unsafe {
        page.write_bytes(0, PAGE_SIZE);
        (&*item.cast::<Container>(), &mut *page.cast())
    };
    from_result(|| Ok(Data::show(container.data(), page)?.min(SHOW_LIMIT) as isize))
}

/// Takes what has been written to an attribute.
///
/// # Safety
///
/// configfs's call.
unsafe extern "C" fn store<const ID: u64, Container, Data>(
    item: *mut bindings::config_item,
    text: *const c_char,
    len: usize,
) -> isize
where
    Container: HasGroup<Data>,
    Data: AttributeOperations<ID, Data = Data>,
{
    // SAFETY: As in `show`. configfs has copied `len` bytes to the page.
    let (container, text) =
        unsafe { (&*item.cast::<Container>(), slice::from_raw_parts(text, len)) };
    from_result(|| Data::store(container.data(), text).map(|()| len as isize))
}

/// The attributes and callbacks of each directory that is a `Container`.
#[repr(transparent)]
pub struct ItemType<Container, Data>(bindings::config_item_type, PhantomData<fn(Container, Data)>);

// SAFETY: The table never changes.
unsafe impl<Container, Data> Sync for ItemType<Container, Data> {}

// Any task may call into the data, and drop it. Older kernels declare the tables as mutable, but
// never write to them.
impl<Data: GroupOperations + Send + Sync> ItemType<Subsystem<Data>, Data> {
    #[doc(hidden)]
    pub const fn with_children() -> Self {
        let operations: &'static _ = &const {
            bindings::configfs_group_operations {
                make_group: Some(make_group::<Data>),
                // SAFETY: All zeros are a valid C structure.
                ..unsafe { zeroed() }
            }
        };
        let mut this = Self::empty();
        this.0.ct_group_ops = ptr::from_ref(operations).cast_mut();
        this
    }
}

impl<Data: Send + Sync> ItemType<Group<Data>, Data> {
    #[doc(hidden)]
    pub const fn with_attributes(
        list: &'static [Option<&'static Attribute<Group<Data>, Data>>],
    ) -> Self {
        assert!(
            matches!(list.last(), Some(None)),
            "C looks for a null pointer at the end"
        );
        let operations: &'static _ = &const {
            bindings::configfs_item_operations {
                release: Some(release::<Data>),
                // SAFETY: All zeros are a valid C structure.
                ..unsafe { zeroed() }
            }
        };
        let mut this = Self::empty();
        this.0.ct_item_ops = ptr::from_ref(operations).cast_mut();
        this.0.ct_attrs = list.as_ptr().cast_mut().cast();
        this
    }
}

impl<Container, Data> ItemType<Container, Data> {
    const fn empty() -> Self {
        // SAFETY: All zeros are a valid C structure.
        let mut raw: bindings::config_item_type = unsafe { zeroed() };
        raw.ct_owner = this_module();
        Self(raw, PhantomData)
    }
}

/// Makes a directory, and gives configfs the only reference to it.
///
/// # Safety
///
/// configfs's call.
unsafe extern "C" fn make_group<Data: GroupOperations>(
    parent: *mut bindings::config_group,
    name: *const c_char,
) -> *mut bindings::config_group {
    // SAFETY: Only a `Subsystem<Data>` has a type with this function, and it begins with its group.
    // The name is a C string of the caller's own.
    let (parent, name) = unsafe {
        (
            &*parent.cast::<Subsystem<Data>>(),
            CStr::from_char_ptr(name),
        )
    };
    let init = parent.data.make_group(name);
    match init.and_then(|init| KBox::pin_init(init, GFP_KERNEL)) {
        // SAFETY: The group stays in place until `release` drops it.
        Ok(group) => KBox::into_raw(unsafe { Pin::into_inner_unchecked(group) }).cast(),
        Err(error) => error.to_ptr(),
    }
}

/// Frees a directory, whose last reference has gone.
///
/// # Safety
///
/// configfs's call.
unsafe extern "C" fn release<Data>(item: *mut bindings::config_item) {
    // SAFETY: Only a `Group<Data>` has a type with this function, and configfs gets one only as the
    // box that `make_group` has leaked.
    drop(unsafe { KBox::from_raw(item.cast::<Group<Data>>()) });
}

/// A static [`ItemType`]: of a subsystem with children, or of a group with attributes.
#[macro_export]
macro_rules! configfs_attrs {
    (container: $container:ty, data: $data:ty, child: $child:ty, attributes: [],) => {{
        static TYPE: $crate::configfs::ItemType<$container, $data> =
            $crate::configfs::ItemType::with_children();
        &TYPE
    }};
    (container: $container:ty, data: $data:ty, attributes: [$($name:ident: $id:literal,)*],) => {{
        static TYPE: $crate::configfs::ItemType<$container, $data> =
            $crate::configfs::ItemType::with_attributes(&[
                $(Some(&$crate::configfs::Attribute::new::<$id>($crate::c_str!(stringify!($name)))),)*
                None,
            ]);
        &TYPE
    }};
}
