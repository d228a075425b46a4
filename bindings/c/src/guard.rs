//! Keeps errors, null pointers and panics from crossing into C.

use microslip::{Error, Result};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How a call ended. 1 and 2 are the command's exit statuses too.
#[repr(C)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MicroslipStatus {
    /// Done.
    Ok = 0,
    /// The solver did not converge, or its model does not hold.
    NoSolution = 1,
    /// A value is out of range, a pointer is null or a file is unreadable.
    BadInput = 2,
    /// A fault in the library itself.
    InternalError = 3,
}

thread_local! {
    static LAST_ERROR: RefCell<Option<CString>> = const { RefCell::new(None) };
}

/// The message of this thread's last failed call, in UTF-8, or "". It is valid until the next call on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn microslip_last_error() -> *const c_char {
    LAST_ERROR
        .try_with(|last| last.borrow().as_deref().map(CStr::as_ptr))
        .ok()
        .flatten()
        .unwrap_or(c"".as_ptr())
}

pub(crate) fn guarded(call: impl FnOnce() -> Result<()>) -> MicroslipStatus {
    let (status, message) = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(())) => return MicroslipStatus::Ok,
        Ok(Err(error)) if error.is_bad_input() => (MicroslipStatus::BadInput, error.to_string()),
        Ok(Err(error)) => (MicroslipStatus::NoSolution, error.to_string()),
        Err(_) => (
            MicroslipStatus::InternalError,
            "internal error in microslip; please report it".into(),
        ),
    };
    // This fails only while the thread is ending, when nobody can ask for the message.
    let _ = LAST_ERROR.try_with(|last| last.replace(CString::new(message.replace('\0', " ")).ok()));
    status
}

fn null(name: &str) -> Error {
    Error::invalid(name, "is a null pointer")
}

pub(crate) unsafe fn input<'a, T>(name: &str, pointer: *const T) -> Result<&'a T> {
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

pub(crate) unsafe fn mutable<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut T> {
    unsafe { pointer.as_mut() }.ok_or_else(|| null(name))
}

/// A place to write to, which C may have left uninitialised.
pub(crate) fn output<T>(name: &str, pointer: *mut T) -> Result<std::ptr::NonNull<T>> {
    std::ptr::NonNull::new(pointer).ok_or_else(|| null(name))
}

pub(crate) unsafe fn array<'a>(
    name: &str,
    pointer: *const f64,
    length: usize,
) -> Result<&'a [f64]> {
    // A negative count arrives as a huge one.
    if length > 10_000_000 {
        return Err(Error::invalid(name, format!("cannot have {length} values")));
    }
    if pointer.is_null() {
        Err(null(name))
    } else {
        Ok(unsafe { std::slice::from_raw_parts(pointer, length) })
    }
}

pub(crate) unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<&'a str> {
    if pointer.is_null() {
        return Err(null(name));
    }
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .map_err(|_| Error::invalid(name, "is not UTF-8"))
}

/// Hands a new object to C, or null if there is none.
pub(crate) unsafe fn create<T>(
    name: &str,
    handle: *mut *mut T,
    make: impl FnOnce() -> Result<T>,
) -> MicroslipStatus {
    guarded(|| {
        let handle = output(name, handle)?;
        unsafe { handle.write(std::ptr::null_mut()) };
        let made = Box::into_raw(Box::new(make()?));
        unsafe { handle.write(made) };
        Ok(())
    })
}

pub(crate) unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle) });
    }
}

#[test]
fn a_panic_becomes_a_status() {
    assert_eq!(
        guarded(|| panic!("on purpose")),
        MicroslipStatus::InternalError
    );
    assert!(
        unsafe { CStr::from_ptr(microslip_last_error()) }
            .to_string_lossy()
            .contains("internal error")
    );
}
