//! The host's pointers as references, or as errors that name the argument.
//!
//! Each function needs its pointer to keep the crate's contract for as long as the result is used.

use std::ffi::{CStr, c_char};
use std::{ptr, slice};

use xquel::{Error, Result};

use crate::status::{guarded, misuse};

fn null(name: &str) -> Error {
    misuse(format!("{name} is null"))
}

pub unsafe fn shared<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: it is valid unless it is null.
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

pub unsafe fn exclusive<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    // SAFETY: it is valid unless it is null, and no other thread is using it.
    unsafe { pointer.as_mut() }.ok_or_else(|| null(name))
}

/// The place for a result, which has `blank` in it unless the call succeeds.
pub unsafe fn output<'a, T>(pointer: *mut T, blank: T, name: &str) -> Result<&'a mut T> {
    if pointer.is_null() {
        return Err(null(name));
    }
    // SAFETY: it can be written, and once it has been it is initialised.
    unsafe {
        ptr::write(pointer, blank);
        Ok(&mut *pointer)
    }
}

/// An empty array may be null.
pub unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(null(name)),
        _ if count > isize::MAX as usize / size_of::<T>() => {
            Err(misuse(format!("{name} cannot have a length of {count}")))
        }
        // SAFETY: it is not null, so it has `count` elements.
        _ => Ok(unsafe { slice::from_raw_parts(pointer, count) }),
    }
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    if pointer.is_null() {
        return Err(null(name));
    }
    // SAFETY: it is not null, so it ends in NUL.
    utf8(unsafe { CStr::from_ptr(pointer) }.to_bytes(), name)
}

pub fn utf8<'a>(bytes: &'a [u8], name: &str) -> Result<&'a str> {
    str::from_utf8(bytes)
        .map_err(|error| misuse(format!("{name} is not UTF-8 at byte {}", error.valid_up_to())))
}

pub fn handle<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

pub unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        guarded(|| {
            // SAFETY: it came from `handle`, and the host does not use it again.
            drop(unsafe { Box::from_raw(handle) });
            Ok(())
        });
    }
}
