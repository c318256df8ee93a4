//! What every call does at the boundary: checks pointers, catches panics, and keeps the message.

use latsample::frontend::json;
use latsample::ndarray::ArrayView2;
use latsample::{Error, Level, Notice, Refusal, Result};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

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
    /// A check or a verification ran, and found a fault.
    Failed = 7,
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
    static NOTICES: RefCell<CString> = RefCell::new(c"[]".into());
    static REPORT: RefCell<CString> = RefCell::default();
    static RESULT: RefCell<CString> = RefCell::default();
}

/// The message of this thread's last call that returned a status. It lasts until the next such call.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_last_message() -> *const c_char {
    MESSAGE.with_borrow(|message| message.as_ptr())
}

/// That call's notes, warnings or refusal, as a JSON list. Each has a level, a kind, a message and figures,
/// such as the width that works. A call that returns OK can have notes too.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_last_notices() -> *const c_char {
    NOTICES.with_borrow(|notices| notices.as_ptr())
}

/// The JSON report of this thread's last finished fill or save. It lasts until the next.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_last_report() -> *const c_char {
    REPORT.with_borrow(|report| report.as_ptr())
}

/// The JSON result of this thread's last call that says it leaves one here. It lasts until the next.
#[unsafe(no_mangle)]
pub extern "C" fn latsample_last_result() -> *const c_char {
    RESULT.with_borrow(|result| result.as_ptr())
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

pub fn keep_result(result: &impl serde::Serialize) {
    RESULT.set(c_string(&json(result)));
}

/// How a call that was not refused ended.
pub struct Ending {
    status: LatsampleStatus,
    message: String,
    notices: Vec<Notice>,
}

impl Ending {
    /// For a call that gives no samples, so that its status stays OK.
    pub fn done(notices: &[Notice]) -> Ending {
        Ending { status: LatsampleStatus::Ok, message: String::new(), notices: notices.into() }
    }

    pub fn drawn(report: &latsample::Report) -> Ending {
        REPORT.set(c_string(&json(report)));
        let warned = report.plan.notices.iter().any(|notice| notice.level == Level::Warning);
        let status = if warned { LatsampleStatus::Warning } else { LatsampleStatus::Ok };
        Ending { status, message: report.plan.warnings.join("\n"), notices: report.plan.notices.clone() }
    }

    pub fn judged(faults: &[String], notices: &[Notice]) -> Ending {
        let status = if faults.is_empty() { LatsampleStatus::Ok } else { LatsampleStatus::Failed };
        Ending { status, message: faults.join("\n"), notices: notices.into() }
    }

    fn refused(refusal: Refusal) -> Ending {
        let status = match refusal.error() {
            Error::Unreachable(_) => LatsampleStatus::Unreachable,
            Error::DoesNotFit(_) => LatsampleStatus::DoesNotFit,
            Error::Io(_) => LatsampleStatus::System,
            _ => LatsampleStatus::BadInput,
        };
        Ending { status, message: refusal.to_string(), notices: vec![refusal.notice()] }
    }
}

pub fn guard(call: impl FnOnce() -> Result<Ending, Refusal>) -> LatsampleStatus {
    let ending = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(outcome) => outcome.unwrap_or_else(Ending::refused),
        Err(_) => Ending {
            status: LatsampleStatus::Internal,
            message: "latsample panicked, which is a bug: please report it".into(),
            notices: Vec::new(),
        },
    };
    MESSAGE.set(c_string(&ending.message));
    NOTICES.set(c_string(&json(&ending.notices)));
    ending.status
}

pub fn null(name: &str) -> Error {
    Error::BadInput(format!("{name} is NULL"))
}

/// Stores a new handle in `output`, or NULL on failure. `make` also returns its notices.
pub fn create<T>(
    output: Option<&mut MaybeUninit<*mut T>>,
    make: impl FnOnce() -> Result<(T, Vec<Notice>), Refusal>,
) -> LatsampleStatus {
    guard(|| {
        let output = output.ok_or_else(|| null("the output pointer"))?.write(std::ptr::null_mut());
        let (handle, notices) = make()?;
        *output = Box::into_raw(Box::new(handle));
        Ok(Ending::done(&notices))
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

/// # Safety
/// As for [`text`].
pub unsafe fn optional_path(pointer: *const c_char, name: &str) -> Result<Option<PathBuf>> {
    // SAFETY: the caller vouches for the string.
    (!pointer.is_null()).then(|| unsafe { text(pointer, name) }.map(PathBuf::from)).transpose()
}

/// # Safety
/// `pointer` is NULL, or holds `rows` × `columns` entries that stay unchanged for `'a`.
pub unsafe fn view<'a, T>(
    pointer: *const T,
    rows: usize,
    columns: usize,
    name: &str,
) -> Result<ArrayView2<'a, T>> {
    length(pointer, rows, columns, name)?;
    // SAFETY: the pointer is aligned and not null, the size is in range, and the caller vouches for the rest.
    Ok(unsafe { ArrayView2::from_shape_ptr((rows, columns), pointer) })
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
