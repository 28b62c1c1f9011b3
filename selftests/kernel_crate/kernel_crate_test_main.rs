// SPDX-License-Identifier: GPL-2.0

//! Checks the part of the `kernel` crate that rivid uses, when it is loaded.
//!
//! The same checks run against the kernel's own crate and the bundled one, so they show that the
//! two agree. `rivid-test-module` loads this, and reads the log. configfs, waking a sleeper and
//! faux devices are left to the tests of rivid itself.

#![forbid(unsafe_code)]

use core::{fmt::Write, ptr};
use kernel::{
    alloc::{flags::__GFP_NOWARN, kvec::InsertError},
    error::{from_err_ptr, from_result, to_result},
    new_condvar, new_mutex, new_spinlock,
    prelude::*,
    str::{BStr, Formatter},
    sync::{
        atomic::{Acquire, Atomic, Full, Relaxed, Release},
        Arc, CondVarTimeoutResult, Mutex, UniqueArc,
    },
    time::msecs_to_jiffies,
    uaccess::{UserPtr, UserSlice},
};

module! {
    type: Checks,
    name: "kernel_crate_test",
    description: "Checks of the kernel crate that rivid is built on",
    license: "GPL",
}

/// Fails the check that it is in, and says where.
macro_rules! check {
    ($condition:expr) => {
        if !$condition {
            pr_err!("line {}: {}\n", line!(), stringify!($condition));
            return Err(EINVAL);
        }
    };
}

/// Counts its drop.
struct Counted<'a>(u32, &'a Atomic<u32>);

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.1.add(1, Relaxed);
    }
}

fn holds(array: &[Counted<'_>], numbers: &[u32]) -> bool {
    array.iter().map(|it| &it.0).eq(numbers)
}

fn an_array_drops_each_element_once() -> Result {
    let drops = Atomic::new(0);
    let mut array = KVec::new();
    for number in 0..9 {
        array.push(Counted(number, &drops), GFP_KERNEL)?;
    }
    check!(drops.load(Relaxed) == 0);
    array.retain(|it| it.0 % 3 != 0);
    check!(holds(&array, &[1, 2, 4, 5, 7, 8]) && drops.load(Relaxed) == 3);
    check!(array.remove(1).is_ok_and(|it| it.0 == 2) && array.remove(5).is_err());
    check!(array.pop().is_some_and(|it| it.0 == 8));
    array.truncate(9);
    array.truncate(3);
    check!(holds(&array, &[1, 4, 5]) && drops.load(Relaxed) == 6);
    drop(array);
    check!(drops.load(Relaxed) == 9);
    Ok(())
}

fn an_array_keeps_to_its_capacity() -> Result {
    let mut array = KVec::with_capacity(3, GFP_KERNEL)?;
    check!(array.capacity() == 3 && array.push_within_capacity(7).is_ok());
    let beyond = array.insert_within_capacity(2, 9);
    check!(matches!(beyond, Err(InsertError::IndexOutOfBounds(9))));
    check!(array.insert_within_capacity(0, 5).is_ok());
    check!(array.insert_within_capacity(1, 6).is_ok());
    let full = array.insert_within_capacity(3, 8);
    check!(matches!(full, Err(InsertError::OutOfCapacity(8))));
    check!(array.push_within_capacity(8).is_err());
    array.extend_from_slice(&[8, 9], GFP_KERNEL)?;
    check!(array.as_slice() == [5, 6, 7, 8, 9]);
    check!(kernel::kvec![1, 2]?.as_slice() == [1, 2]);
    Ok(())
}

fn too_much_memory_is_an_error() -> Result {
    let quiet = GFP_KERNEL | __GFP_NOWARN;
    let mut array = KVec::from_elem(1u64, 2, GFP_KERNEL)?;
    for more in [usize::MAX, usize::MAX / 8, 1 << 40] {
        check!(array.reserve(more, quiet).is_err() && array.as_slice() == [1, 1]);
    }
    // Only vmalloc has this much in one piece.
    check!(KVec::<u8>::with_capacity(64 << 20, quiet).is_err());
    let large = KVVec::from_elem(3u8, 64 << 20, quiet)?;
    check!(large.len() == 64 << 20 && large.last() == Some(&3));
    Ok(())
}

fn memory_is_aligned() -> Result {
    #[repr(align(64))]
    struct Wide([u8; 192]);

    let mut boxes = KVec::new();
    for _ in 0..32 {
        boxes.push(KBox::new(Wide([1; 192]), GFP_KERNEL)?, GFP_KERNEL)?;
    }
    let address = |it: &Wide| core::hint::black_box(it.0.as_ptr()).addr();
    check!(boxes.iter().all(|it| address(it) & 63 == 0));
    let mut nothings = KVec::new();
    nothings.push(KBox::new((), GFP_KERNEL)?, GFP_KERNEL)?;
    check!(KVec::from_elem((), 5, GFP_KERNEL)?.len() == 5);
    Ok(())
}

fn the_last_arc_drops_the_value() -> Result {
    trait Numbered {
        fn number(&self) -> u32;
    }
    impl Numbered for Counted<'_> {
        fn number(&self) -> u32 {
            self.0
        }
    }

    let drops = Atomic::new(0);
    let first: Arc<_> = (UniqueArc::new_uninit(GFP_KERNEL)?.write(Counted(4, &drops))).into();
    let other = Arc::new(Counted(4, &drops), GFP_KERNEL)?;
    check!(Arc::ptr_eq(&first, &first.clone()) && !Arc::ptr_eq(&first, &other));
    check!(ptr::eq(Arc::as_ptr(&first), &*first));
    let second: Arc<dyn Numbered> = first.clone();
    drop(first);
    check!(second.number() == 4 && drops.load(Relaxed) == 0);
    drop(second);
    check!(drops.load(Relaxed) == 1);
    Ok(())
}

fn a_failed_initializer_drops_what_it_has_made() -> Result {
    #[pin_data]
    struct Pair<'a> {
        #[pin]
        first: Mutex<Counted<'a>>,
        second: u32,
    }

    let drops = Atomic::new(0);
    let pair = |second: Result<u32>| {
        let first = Counted(0, &drops);
        try_pin_init!(Pair { first <- new_mutex!(first), second: second? })
    };
    check!(KBox::pin_init(pair(Err(EIO)), GFP_KERNEL).err() == Some(EIO));
    check!(Arc::pin_init(pair(Err(EIO)), GFP_KERNEL).err() == Some(EIO));
    check!(drops.load(Relaxed) == 2);
    check!(KBox::pin_init(pair(Ok(2)), GFP_KERNEL)?.second == 2);
    check!(drops.load(Relaxed) == 3);
    Ok(())
}

fn locks_exclude_and_waits_time_out() -> Result {
    let mutex = KBox::pin_init(new_mutex!(1), GFP_KERNEL)?;
    let spinlock = KBox::pin_init(new_spinlock!(2), GFP_KERNEL)?;
    let changed = KBox::pin_init(new_condvar!(), GFP_KERNEL)?;
    let mut guard = mutex.lock();
    *guard += *spinlock.lock();
    // A try that fails must not let go of the lock.
    check!(mutex.try_lock().is_none() && mutex.try_lock().is_none());
    let outcome = changed.wait_interruptible_timeout(&mut guard, msecs_to_jiffies(1));
    check!(matches!(outcome, CondVarTimeoutResult::Timeout) && mutex.try_lock().is_none());
    drop(guard);
    check!(mutex.try_lock().is_some_and(|guard| *guard == 3));
    Ok(())
}

fn atomics_wrap_round() -> Result {
    let count = Atomic::new(u32::MAX);
    check!(count.fetch_add(2, Full) == u32::MAX && count.xchg(7, Relaxed) == 1);
    let wide = Atomic::new(-1i64);
    wide.store(wide.load(Acquire) << 40, Release);
    wide.add(-1, Relaxed);
    check!(wide.load(Relaxed) == -(1 << 40) - 1 && count.load(Relaxed) == 7);
    Ok(())
}

fn errors_cross_to_c_and_back() -> Result {
    check!(EINVAL.to_errno() == -22 && Error::from_errno(-512) == ERESTARTSYS);
    check!(to_result(1).is_ok() && to_result(-12) == Err(ENOMEM));
    check!(from_result(|| Err::<isize, _>(EBUSY)) == -16 && from_result(|| Ok(5)) == 5);
    check!(from_err_ptr(EIO.to_ptr::<u8>()) == Err(EIO));
    for address in [0, 1, -4096isize as usize, (1 << 32) - 5] {
        check!(from_err_ptr(ptr::without_provenance_mut::<u8>(address)).is_ok());
    }
    Ok(())
}

fn text_is_escaped_and_keeps_to_its_buffer() -> Result {
    let mut buffer = [0; 16];
    let mut formatter = Formatter::new(&mut buffer);
    formatter.write_str("%s")?;
    check!(formatter.bytes_written() == 2 && formatter.write_str("fifteen letters").is_err());
    // `rivid-test-module` knows this line.
    pr_warn!("{}\n", BStr::from_bytes(b"%s \"a\"\t\n\x1b\xff"));
    Ok(())
}

fn a_bad_user_address_is_a_fault() -> Result {
    let mut bytes = [1; 8];
    // Nothing is at the first, and the second is the kernel's.
    for address in [ptr::null_mut(), bytes.as_mut_ptr().cast()] {
        let slice = || UserSlice::new(UserPtr::from_ptr(address), 8);
        check!(slice().writer().write_slice(&[2; 8]) == Err(EFAULT));
        check!(slice().reader().read_slice(&mut [0; 8]) == Err(EFAULT));
    }
    check!(bytes == [1; 8]);
    Ok(())
}

fn the_loader_is_a_process() -> Result {
    check!(current!().group_leader().pid() > 1);
    check!(current!().mm().is_some() && !current!().signal_pending());
    Ok(())
}

fn vtable_tells_what_is_implemented() -> Result {
    #[vtable]
    trait Table {
        fn given() {}
        fn left_out() {}
        fn claimed() {}
    }

    #[vtable]
    impl Table for Checks {
        const HAS_CLAIMED: bool = true;
        fn given() {}
    }

    let _ = (Checks::given, Checks::left_out, Checks::claimed);
    check!([Checks::HAS_GIVEN, Checks::HAS_LEFT_OUT, Checks::HAS_CLAIMED] == [true, false, true]);
    Ok(())
}

const ALL: [fn() -> Result; 13] = [
    an_array_drops_each_element_once,
    an_array_keeps_to_its_capacity,
    too_much_memory_is_an_error,
    memory_is_aligned,
    the_last_arc_drops_the_value,
    a_failed_initializer_drops_what_it_has_made,
    locks_exclude_and_waits_time_out,
    atomics_wrap_round,
    errors_cross_to_c_and_back,
    text_is_escaped_and_keeps_to_its_buffer,
    a_bad_user_address_is_a_fault,
    the_loader_is_a_process,
    vtable_tells_what_is_implemented,
];

struct Checks;

impl kernel::Module for Checks {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        let passed = ALL.iter().filter(|check| check().is_ok()).count();
        pr_warn!("{} of {} checks passed\n", passed, ALL.len());
        Ok(Self)
    }
}
