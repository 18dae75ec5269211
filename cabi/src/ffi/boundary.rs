//! Checked conversions of what crosses the boundary. All raw pointers are read and written here.

use std::ffi::{CStr, CString, c_char};

use slicefold_core::{Id, IdVec};

use super::SLF_NONE;
use super::error::slf_status::*;
use super::error::{Outcome, slf_error};

pub fn given<T>(pointer: Option<T>, name: &str) -> Outcome<T> {
    pointer.ok_or_else(|| slf_error::new(SLF_ERROR_NULL, format!("`{name}` is null")))
}

pub fn c_text(text: &str) -> CString {
    CString::new(text).unwrap_or_else(|_| c_text(&text.replace('\0', "\u{fffd}")))
}

pub unsafe fn optional_text<'a>(text: *const c_char, name: &str) -> Outcome<Option<&'a str>> {
    let text = (!text.is_null()).then(|| CStr::from_ptr(text).to_str()).transpose();
    text.map_err(|_| slf_error::new(SLF_ERROR_UTF8, format!("`{name}` is not UTF-8")))
}

pub unsafe fn text<'a>(text: *const c_char, name: &str) -> Outcome<&'a str> {
    given(optional_text(text, name)?, name)
}

/// Like [`words`], for a list that has to be given.
pub unsafe fn required_words<'a>(list: *const *const c_char, name: &str) -> Outcome<Vec<&'a str>> {
    words(given((!list.is_null()).then_some(list), name)?, name)
}

/// A list of strings that ends with a null pointer. A null list is empty.
pub unsafe fn words<'a>(list: *const *const c_char, name: &str) -> Outcome<Vec<&'a str>> {
    let pointers = (0..).map_while(|index| (!list.is_null()).then(|| *list.add(index)).filter(|word| !word.is_null()));
    pointers.map(|word| text(word, name)).collect()
}

pub unsafe fn items<'a, T>(first: *const T, count: usize, name: &str) -> Outcome<&'a [T]> {
    if count > isize::MAX as usize / size_of::<T>() {
        return Err(slf_error::new(SLF_ERROR_USAGE, format!("`{name}` cannot have {count} items")));
    }
    if count == 0 { Ok(&[]) } else { given((!first.is_null()).then(|| std::slice::from_raw_parts(first, count)), name) }
}

/// A place for a result. It is checked before the work and written after it.
pub struct Out<T>(*mut T);

impl<T> Out<T> {
    pub fn required(place: *mut T, name: &str) -> Outcome<Self> {
        given((!place.is_null()).then_some(Self(place)), name)
    }

    pub fn optional(place: *mut T) -> Self {
        Self(place)
    }

    pub unsafe fn set(self, value: T) -> Outcome {
        self.set_all([value])
    }

    pub unsafe fn set_all(self, values: impl IntoIterator<Item = T>) -> Outcome {
        values
            .into_iter()
            .enumerate()
            .filter(|_| !self.0.is_null())
            .for_each(|(index, value)| self.0.add(index).write(value));
        Ok(())
    }
}

impl<T> Out<*mut T> {
    /// Hands an object over to the caller.
    pub unsafe fn give(self, object: T) -> Outcome {
        self.set(Box::into_raw(Box::new(object)))
    }
}

/// The size that a caller states in a struct's first field.
///
/// No struct has grown yet. The release that adds a field has to accept the older sizes here, and have [`sized_in`]
/// and [`sized_out`] copy only that many bytes.
unsafe fn stated_size<T>(record: *const T, name: &str) -> Outcome<usize> {
    let size = *given(record.cast::<usize>().as_ref(), name)?;
    if size < size_of::<T>() {
        return Err(slf_error::new(
            SLF_ERROR_VERSION,
            format!("`{name}->size` is {size}; set it to the size of the struct"),
        ));
    }
    Ok(size)
}

/// Reads a struct that starts with its size.
pub unsafe fn sized_in<'a, T>(record: *const T, name: &str) -> Outcome<&'a T> {
    stated_size(record, name).map(|_| &*record)
}

/// Fills a struct that starts with its size, and keeps that size.
pub unsafe fn sized_out<T>(record: *mut T, name: &str, value: impl FnOnce() -> Outcome<T>) -> Outcome {
    let size = stated_size(record, name)?;
    record.write(value()?);
    record.cast::<usize>().write(size);
    Ok(())
}

pub fn no_such(what: &str, number: impl std::fmt::Display) -> Box<slf_error> {
    slf_error::new(SLF_ERROR_ID, format!("there is no {what} {number}"))
}

pub fn id_in<I: Id, T>(table: &IdVec<I, T>, number: u32, what: &str) -> Outcome<I> {
    if (number as usize) < table.len() { Ok(I::from_index(number as usize)) } else { Err(no_such(what, number)) }
}

pub fn optional_id_in<I: Id, T>(table: &IdVec<I, T>, number: u32, what: &str) -> Outcome<Option<I>> {
    (number != SLF_NONE).then(|| id_in(table, number, what)).transpose()
}

pub fn number<I: Id>(id: impl Into<Option<I>>) -> u32 {
    id.into().map_or(SLF_NONE, |id| id.index() as u32)
}

pub fn unless_zero(value: u32) -> Option<u32> {
    (value > 0).then_some(value)
}

/// Bytes that the caller owns.
pub struct slf_buffer(Vec<u8>);

impl slf_buffer {
    pub(super) fn new(bytes: impl Into<Vec<u8>>) -> Self {
        let mut bytes = bytes.into();
        bytes.push(0);
        Self(bytes)
    }
}

/// The bytes, with a zero after them so that text can be used as a string.
///
/// They are the buffer's, and valid until it is freed. A null buffer is empty.
#[unsafe(no_mangle)]
pub extern "C" fn slf_buffer_data(buffer: Option<&slf_buffer>) -> *const c_char {
    buffer.map_or(c"".as_ptr(), |buffer| buffer.0.as_ptr().cast())
}

/// The number of bytes, without that zero.
#[unsafe(no_mangle)]
pub extern "C" fn slf_buffer_size(buffer: Option<&slf_buffer>) -> usize {
    buffer.map_or(0, |buffer| buffer.0.len() - 1)
}

/// Frees a buffer.
#[unsafe(no_mangle)]
pub extern "C" fn slf_buffer_free(buffer: Option<Box<slf_buffer>>) {
    drop(buffer);
}
