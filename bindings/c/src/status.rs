//! Status codes, the last error of each thread, and the wall that stops a panic.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use xquel::{Error, ErrorKind, Result};

/// How a call has ended. A later release may add kinds of failure.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum xquel_status {
    /// It succeeded.
    XQUEL_OK = 0,
    /// It failed for a reason that has no status of its own, which the error's code gives.
    XQUEL_ERROR = 1,
    /// The call is wrong: a null pointer, text that is not UTF-8, `commit` outside a transaction.
    XQUEL_MISUSE = 2,
    /// The statement is not XQUEL, or a name is unknown, or a definition contradicts the catalog.
    XQUEL_STATEMENT = 3,
    /// A value is of the wrong type, overflows, or lies beyond a limit.
    XQUEL_DATA = 4,
    /// A constraint would be broken, a reference would dangle, or references would form a cycle.
    XQUEL_INTEGRITY = 5,
    /// The tuple does not exist.
    XQUEL_NOT_FOUND = 6,
    /// Another writer, process or workspace has what is needed.
    XQUEL_BUSY = 7,
    /// `xquel_interrupt` was called.
    XQUEL_CANCELLED = 8,
    /// The library has a bug. Close the connection.
    XQUEL_PANIC = 9,
    /// The connection to PostgreSQL was lost in a commit, which is wholly there or wholly absent.
    XQUEL_IN_DOUBT = 10,
}

/// Why a call has failed.
#[repr(C)]
pub struct xquel_error {
    /// The stable name of the kind of error, such as "dangling".
    pub code: *const c_char,
    /// One line for people to read, with the place and a hint if there are any.
    pub message: *const c_char,
    /// The line in the statements, from 1, or 0 if the error has no place.
    pub line: usize,
    /// The character of that line, from 1, or 0.
    pub column: usize,
}

struct Failure {
    code: CString,
    message: CString,
    line: usize,
    column: usize,
}

thread_local!(static LAST: RefCell<Option<Failure>> = const { RefCell::new(None) });

/// The last failure on this thread. Its text is never null, and lasts until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn xquel_last_error() -> xquel_error {
    let view = |last: &Failure| xquel_error {
        code: last.code.as_ptr(),
        message: last.message.as_ptr(),
        line: last.line,
        column: last.column,
    };
    let none = xquel_error { code: c"".as_ptr(), message: c"".as_ptr(), line: 0, column: 0 };
    LAST.try_with(|last| last.borrow().as_ref().map(view)).ok().flatten().unwrap_or(none)
}

pub(crate) fn misuse(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Misuse, message)
}

/// Does the work of an exported function, and records why it failed or panicked.
pub(crate) fn guarded(work: impl FnOnce() -> Result<()>) -> xquel_status {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => xquel_status::XQUEL_OK,
        Ok(Err(error)) => {
            let place = error.location().map(|place| (place.line, place.column));
            record(error.code(), &error.to_string(), place.unwrap_or_default());
            status_of(error.kind())
        }
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text =
                text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no reason");
            record("panic", &format!("xquel panicked: {text}"), (0, 0));
            xquel_status::XQUEL_PANIC
        }
    }
}

fn record(code: &str, message: &str, (line, column): (usize, usize)) {
    let text = |text: &str| CString::new(text.replace('\0', "\\0")).unwrap_or_default();
    let failure = Failure { code: text(code), message: text(message), line, column };
    // A destructor of the host's may call us after this thread's own storage has gone.
    LAST.try_with(|last| last.replace(Some(failure))).ok();
}

fn status_of(kind: ErrorKind) -> xquel_status {
    use ErrorKind as Kind;
    match kind {
        Kind::Misuse => xquel_status::XQUEL_MISUSE,
        Kind::Syntax | Kind::Name | Kind::Schema => xquel_status::XQUEL_STATEMENT,
        Kind::Type | Kind::Arithmetic | Kind::Limit => xquel_status::XQUEL_DATA,
        Kind::Constraint | Kind::Class | Kind::Dangling | Kind::Cycle => {
            xquel_status::XQUEL_INTEGRITY
        }
        Kind::NotFound => xquel_status::XQUEL_NOT_FOUND,
        Kind::Busy | Kind::InUse | Kind::Locked => xquel_status::XQUEL_BUSY,
        Kind::Cancelled => xquel_status::XQUEL_CANCELLED,
        Kind::InDoubt => xquel_status::XQUEL_IN_DOUBT,
        _ => xquel_status::XQUEL_ERROR,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guarded(|| panic!("a\0b")), xquel_status::XQUEL_PANIC);
        let message = LAST.with_borrow(|last| last.as_ref().unwrap().message.clone());
        assert_eq!(message.to_str(), Ok("xquel panicked: a\\0b"));
    }
}
