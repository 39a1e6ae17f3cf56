//! What C passes. Null is caught here; that any other pointer is good is the caller's promise.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use knotwork_front::{Error, Result};

pub(crate) fn given<T>(pointer: Option<T>) -> Result<T> {
    pointer.ok_or_else(|| Error::invalid("a pointer is NULL"))
}

/// Puts what `work` gives in `out`. The work is not begun unless there is a place for it.
pub(crate) fn answer<T>(
    out: Option<&mut MaybeUninit<T>>,
    work: impl FnOnce() -> Result<T>,
) -> crate::status::kw_status {
    crate::status::status(|| {
        given(out)?.write(work()?);
        Ok(())
    })
}

/// `text` must be null, or end in NUL and outlive `'a`.
pub(crate) unsafe fn text<'a>(text: *const c_char) -> Result<&'a str> {
    given((!text.is_null()).then_some(()))?;
    // SAFETY: it is not null, and the caller promises the rest.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| Error::invalid("a string is not UTF-8"))
}

/// `first` must be null, or the first of `count` items that outlive `'a`.
pub(crate) unsafe fn array<'a, T>(first: *const T, count: usize) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    } else if first.is_null() || !first.is_aligned() || count > isize::MAX as usize / size_of::<T>()
    {
        return Err(Error::invalid("an array is NULL, misaligned or impossibly long"));
    }
    // SAFETY: it is not null, is aligned and has a possible size. The caller promises the rest.
    Ok(unsafe { std::slice::from_raw_parts(first, count) })
}
