//! Statuses, error objects, and the guard around every call.

use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use slicefold_core::{Error, ErrorKind};

use super::boundary::c_text;

/// The outcome of a call. Later versions may add values, so take any but `SLF_OK` for a failure.
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum slf_status {
    /// Success.
    SLF_OK = 0,
    /// The input is malformed or contradicts itself, or an edit is illegal.
    SLF_ERROR_INPUT = 1,
    /// The input is sound, but what was asked of it cannot be had.
    SLF_ERROR_INFEASIBLE = 2,
    /// The input is larger or deeper than a limit.
    SLF_ERROR_LIMIT = 3,
    /// An option or argument is wrong.
    SLF_ERROR_USAGE = 4,
    /// A file, a plugin or an outside program could not be used.
    SLF_ERROR_IO = 5,
    /// The cancel callback asked to stop.
    SLF_ERROR_CANCELLED = 6,
    /// A required pointer is null.
    SLF_ERROR_NULL = 7,
    /// An id or a name stands for nothing.
    SLF_ERROR_ID = 8,
    /// A string is not UTF-8.
    SLF_ERROR_UTF8 = 9,
    /// The library is older than the header, or a struct's `size` is too small.
    SLF_ERROR_VERSION = 10,
    /// A fault in slicefold. Free the handles that the call could change.
    SLF_ERROR_INTERNAL = 11,
}

/// Why a call failed, or in a warning callback what the warning is.
pub struct slf_error {
    status: slf_status,
    message: CString,
    help: CString,
    file: CString,
    line: u32,
    column: u32,
}

pub type Outcome<T = ()> = Result<T, Box<slf_error>>;

/// Where a call puts its error, if the caller wants it.
pub type ErrorOut = *mut *mut slf_error;

impl slf_error {
    pub(super) fn new(status: slf_status, message: impl AsRef<str>) -> Box<Self> {
        let (help, file) = Default::default();
        Box::new(Self { status, message: c_text(message.as_ref()), help, file, line: 0, column: 0 })
    }
}

impl From<Error> for Box<slf_error> {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Infeasible => slf_status::SLF_ERROR_INFEASIBLE,
            ErrorKind::Limit => slf_status::SLF_ERROR_LIMIT,
            ErrorKind::Usage => slf_status::SLF_ERROR_USAGE,
            ErrorKind::Io => slf_status::SLF_ERROR_IO,
            ErrorKind::Cancelled => slf_status::SLF_ERROR_CANCELLED,
            _ => slf_status::SLF_ERROR_INPUT,
        };
        let mut object = slf_error::new(status, error.message());
        object.help = c_text(error.help().unwrap_or_default());
        if let Some(location) = error.location() {
            (object.file, object.line, object.column) = (c_text(&location.file), location.line, location.column);
        }
        object
    }
}

/// Runs the body of a call, and turns its failure or panic into a status and an error object.
pub unsafe fn guard(error: ErrorOut, body: impl FnOnce() -> Outcome) -> slf_status {
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(slf_error::new(slf_status::SLF_ERROR_INTERNAL, format!("internal error: {}", cause.unwrap_or("unknown"))))
    });
    let Err(failure) = outcome else { return slf_status::SLF_OK };
    let status = failure.status;
    if !error.is_null() {
        error.write(Box::into_raw(failure));
    }
    status
}

/// The status that the call returned; `SLF_ERROR_NULL` for null.
#[unsafe(no_mangle)]
pub extern "C" fn slf_error_status(error: Option<&slf_error>) -> slf_status {
    error.map_or(slf_status::SLF_ERROR_NULL, |error| error.status)
}

/// What is wrong. Never null; it is the error's, and valid until that is freed.
#[unsafe(no_mangle)]
pub extern "C" fn slf_error_message(error: Option<&slf_error>) -> *const c_char {
    error.map_or(c"", |error| &error.message).as_ptr()
}

/// What to do about it. May be empty, but never null; it is the error's, and valid until that is freed.
#[unsafe(no_mangle)]
pub extern "C" fn slf_error_help(error: Option<&slf_error>) -> *const c_char {
    error.map_or(c"", |error| &error.help).as_ptr()
}

/// The file that it is in. May be empty, but never null; it is the error's, and valid until that is freed.
#[unsafe(no_mangle)]
pub extern "C" fn slf_error_file(error: Option<&slf_error>) -> *const c_char {
    error.map_or(c"", |error| &error.file).as_ptr()
}

/// The line, from 1; 0 if unknown.
#[unsafe(no_mangle)]
pub extern "C" fn slf_error_line(error: Option<&slf_error>) -> u32 {
    error.map_or(0, |error| error.line)
}

/// The column, from 1; 0 if unknown.
#[unsafe(no_mangle)]
pub extern "C" fn slf_error_column(error: Option<&slf_error>) -> u32 {
    error.map_or(0, |error| error.column)
}

/// Frees an error.
#[unsafe(no_mangle)]
pub extern "C" fn slf_error_free(error: Option<Box<slf_error>>) {
    drop(error);
}

#[test]
fn a_panic_becomes_a_status() {
    let mut error = std::ptr::null_mut();
    // SAFETY: `error` is a valid place, and afterwards holds a box.
    let (status, error) = unsafe { (guard(&raw mut error, || panic!("lost at step {}", 3)), Box::from_raw(error)) };
    assert_eq!(
        (status, error.message.to_str()),
        (slf_status::SLF_ERROR_INTERNAL, Ok("internal error: lost at step 3"))
    );
}
