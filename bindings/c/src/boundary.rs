//! What every call does at the boundary: checks pointers, catches panics, and keeps the message.

use latsample::{Error, Result};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How a call ended. For anything but OK, `latsample_last_message` says why.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LatsampleStatus {
    /// Done.
    Ok = 0,
    /// The system failed, for example in starting a thread.
    System = 1,
    /// An argument is wrong.
    BadInput = 2,
    /// The accuracy asked for cannot be reached.
    Unreachable = 3,
    /// A point does not fit the buffer's type.
    DoesNotFit = 4,
    /// The buffer is filled, but there is a warning to read: the samples may be biased.
    Warning = 5,
    /// A bug in latsample.
    Internal = 6,
}

thread_local! {
    pub static MESSAGE: RefCell<CString> = RefCell::default();
    pub static REPORT: RefCell<CString> = RefCell::default();
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// `call` returns its warnings.
pub fn guard(call: impl FnOnce() -> Result<Vec<String>>) -> LatsampleStatus {
    let (status, message) = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(warnings)) if warnings.is_empty() => (LatsampleStatus::Ok, String::new()),
        Ok(Ok(warnings)) => (LatsampleStatus::Warning, warnings.join("\n")),
        Ok(Err(Error::Unreachable(message))) => (LatsampleStatus::Unreachable, message),
        Ok(Err(Error::DoesNotFit(message))) => (LatsampleStatus::DoesNotFit, message),
        Ok(Err(Error::Io(error))) => (LatsampleStatus::System, error.to_string()),
        Ok(Err(error)) => (LatsampleStatus::BadInput, error.to_string()),
        Err(_) => (LatsampleStatus::Internal, "latsample panicked, which is a bug: please report it".into()),
    };
    MESSAGE.set(c_string(&message));
    status
}

pub fn null(name: &str) -> Error {
    Error::BadInput(format!("{name} is NULL"))
}

/// Stores a new handle in `output`, or NULL on failure.
pub fn create<T>(output: Option<&mut *mut T>, make: impl FnOnce() -> Result<T>) -> LatsampleStatus {
    guard(|| {
        let output = output.ok_or_else(|| null("the output pointer"))?;
        *output = std::ptr::null_mut();
        *output = Box::into_raw(Box::new(make()?));
        Ok(Vec::new())
    })
}

/// # Safety
/// `pointer` is NULL or a NUL-terminated string that outlives `'a`.
pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    if pointer.is_null() {
        return Err(null(name));
    }
    // SAFETY: the caller vouches for the string.
    unsafe { CStr::from_ptr(pointer) }.to_str().map_err(|_| Error::BadInput(format!("{name} is not UTF-8")))
}

/// The number of entries in an array of 8-byte numbers, if one could lie at `pointer`.
pub fn length<T>(pointer: *const T, rows: usize, columns: usize, name: &str) -> Result<usize> {
    match rows.checked_mul(columns).filter(|&length| length.max(rows).max(columns) <= isize::MAX as usize / 8)
    {
        _ if pointer.is_null() => Err(null(name)),
        Some(length) if pointer.is_aligned() => Ok(length),
        _ => Err(Error::BadInput(format!("{name} is misaligned, or larger than memory"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_stops_at_the_boundary() {
        assert_eq!(guard(|| panic!("on purpose")), LatsampleStatus::Internal);
        MESSAGE.with_borrow(|message| assert!(message.to_string_lossy().contains("bug")));
    }
}
