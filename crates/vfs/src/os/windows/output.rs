//! What an [`Output`](crate::Output) needs of Windows.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::AsRawHandle;
use std::path::{Path, PathBuf};

use windows_sys::Win32::Storage::FileSystem::GetFinalPathNameByHandleW;

pub(in crate::os) use super::open::create_new as create_draft;

/// The longest path, in UTF-16 units, with its final zero.
const MAX_PATH_UNITS: usize = 1 << 15;

/// No path stands for an open handle.
pub(in crate::os) fn open_descriptor(_: &Path) -> io::Result<Option<File>> {
    Ok(None)
}

pub(in crate::os) fn name_of(path: &Path) -> PathBuf {
    path.to_owned()
}

pub(in crate::os) fn name_of_standard_output() -> Option<PathBuf> {
    let output = Some(io::stdout()).filter(super::open::is_on_disk)?;
    let mut name = vec![0; MAX_PATH_UNITS];
    // SAFETY: the buffer is as long as the call is told.
    let length = unsafe {
        GetFinalPathNameByHandleW(output.as_raw_handle(), name.as_mut_ptr(), name.len() as u32, 0)
    };
    let name = name.get(..length as usize).filter(|name| !name.is_empty())?;
    Some(dunce::simplified(OsString::from_wide(name).as_ref()).to_owned())
}
