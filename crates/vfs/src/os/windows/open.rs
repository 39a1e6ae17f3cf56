//! Opening, creating and telling files apart.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::{Component, Path, Prefix};
use std::time::Duration;

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, GENERIC_READ, GENERIC_WRITE,
    INVALID_HANDLE_VALUE, WIN32_ERROR,
};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_ATTRIBUTE_DIRECTORY, FILE_ATTRIBUTE_READONLY,
    FILE_FLAG_BACKUP_SEMANTICS, FILE_ID_INFO, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE,
    FILE_TYPE_DISK, FILE_WRITE_DATA, FileIdInfo, GetFileInformationByHandle,
    GetFileInformationByHandleEx, GetFileType, READ_CONTROL, ReOpenFile, WRITE_DAC,
};

use super::access::Access;
use super::{check, is_one_of};
use crate::{FileId, FileStatus};

/// Others may read, write and delete the file, as they may when the standard library opens it.
pub(super) const SHARE_ALL: u32 = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

/// Tries `call` again, for two seconds, while it fails with one of `codes`. Virus scanners and
/// indexers open a new file for a moment, and keep others out meanwhile.
pub(super) fn past_scanners<T>(
    codes: &[WIN32_ERROR],
    call: impl Fn() -> io::Result<T>,
) -> io::Result<T> {
    const PAUSE: Duration = Duration::from_millis(10);
    const ATTEMPTS: u32 = 200;
    for _ in 1..ATTEMPTS {
        match call() {
            Err(error) if is_one_of(&error, codes) => std::thread::sleep(PAUSE),
            outcome => return outcome,
        }
    }
    call()
}

/// Opens an existing file with these access rights and flags of `CreateFileW`.
pub(super) fn with_rights(path: &Path, rights: u32, flags: u32) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options.access_mode(rights).custom_flags(flags);
    past_scanners(&[ERROR_SHARING_VIOLATION], || options.open(path))
}

pub(super) fn existing(path: &Path, is_writable: bool) -> io::Result<File> {
    // Access is denied, too, in the moment in which another process renames or removes the file.
    const PAUSES_MS: [u64; 3] = [1, 5, 25];
    let rights = if is_writable { GENERIC_READ | GENERIC_WRITE } else { GENERIC_READ };
    for pause in PAUSES_MS.map(Duration::from_millis) {
        match with_rights(path, rights, 0) {
            Err(error) if is_one_of(&error, &[ERROR_ACCESS_DENIED]) => std::thread::sleep(pause),
            opened => return opened,
        }
    }
    with_rights(path, rights, 0)
}

/// A second, independent handle on `file`, whatever has become of its name.
pub(super) fn again_for_writing(file: &File) -> Option<File> {
    // SAFETY: the handle is open, and no memory is passed.
    match unsafe { ReOpenFile(file.as_raw_handle(), GENERIC_WRITE, SHARE_ALL, 0) } {
        INVALID_HANDLE_VALUE => None,
        // SAFETY: the call has just made this handle, so nothing else owns it.
        handle => Some(unsafe { File::from_raw_handle(handle) }),
    }
}

/// A file that did not exist, with the access of `like`.
pub(in crate::os) fn create_new(path: &Path, like: Option<&Path>) -> io::Result<File> {
    match like.map(|like| Access::of(like, path)).transpose()?.flatten() {
        Some(access) => access.create(path),
        None => OpenOptions::new().read(true).write(true).create_new(true).open(path),
    }
}

/// See [`OpenMode::Create`](crate::OpenMode::Create).
pub(super) fn or_create(path: &Path, like: Option<&Path>) -> io::Result<File> {
    loop {
        let opened = existing(path, true);
        // What is created is also overwritten, so a link with its name must not lead to another file.
        if path.is_symlink() {
            return Err(io::Error::new(ErrorKind::InvalidInput, "it is a symbolic link"));
        }
        match opened {
            Ok(file) => {
                mend_access(&file, path, like);
                return Ok(file);
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(error),
        }
        match create_new(path, like) {
            // Another process was first.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            created => return created,
        }
    }
}

/// A file that was left behind may date from before the access of `like` changed. Only its owner can
/// mend that, and a file with a second name is somebody's data.
fn mend_access(file: &File, path: &Path, like: Option<&Path>) {
    if let Some(Ok(Some(wanted))) = like.map(|like| Access::of(like, path))
        && information(file).is_ok_and(|found| found.nNumberOfLinks == 1)
        && let Ok(same) = with_rights(path, READ_CONTROL | WRITE_DAC, 0)
        && id_of(&same).ok() == id_of(file).ok()
    {
        let _ = wanted.give_to(&same);
    }
}

/// False for a pipe, a console and any other device.
pub(super) fn is_on_disk(file: &impl AsRawHandle) -> bool {
    // SAFETY: no memory is passed, and a handle that is not open has an unknown type.
    unsafe { GetFileType(file.as_raw_handle()) == FILE_TYPE_DISK }
}

/// Whether an absolute `path` names a device, as `\\.\NUL` and `\\.\pipe\x` do. `\\.\C:\x` is a file.
pub(super) fn is_device(path: &Path) -> bool {
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
}

fn information(file: &File) -> io::Result<BY_HANDLE_FILE_INFORMATION> {
    let mut information = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and the pointer is to the structure that the call fills.
    check(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &raw mut information) })?;
    Ok(information)
}

/// The file's number on its volume, with the volume's number mixed into the upper half.
pub(super) fn id_of(file: &File) -> io::Result<FileId> {
    let (mut long, size) = (FILE_ID_INFO::default(), size_of::<FILE_ID_INFO>() as u32);
    // SAFETY: the handle is open, and the structure is the one for this class of information.
    let has_long_id = unsafe {
        GetFileInformationByHandleEx(file.as_raw_handle(), FileIdInfo, (&raw mut long).cast(), size)
    };
    // ReFS needs all 128 bits, and FAT answers only the older call.
    let (volume, number) = if has_long_id != 0 {
        (long.VolumeSerialNumber, u128::from_le_bytes(long.FileId.Identifier))
    } else {
        let short = information(file)?;
        let number = u128::from(short.nFileIndexHigh) << 32 | u128::from(short.nFileIndexLow);
        (short.dwVolumeSerialNumber.into(), number)
    };
    Ok(FileId(u128::from(volume) << 64 ^ number))
}

pub(super) fn status(path: &Path) -> io::Result<FileStatus> {
    const DEVICE: FileStatus =
        FileStatus { id: FileId(0), writable: true, is_regular: false, is_linked: false };
    // Opening a pipe would use up the connection that its other end offers.
    if std::path::absolute(path).is_ok_and(|path| is_device(&path)) {
        return Ok(DEVICE);
    }
    // Asking for no rights is never in anyone's way, and the flag admits a directory.
    let file = with_rights(path, 0, FILE_FLAG_BACKUP_SEMANTICS)?;
    if !is_on_disk(&file) {
        return Ok(DEVICE);
    }
    let found = information(&file)?;
    Ok(FileStatus {
        id: id_of(&file)?,
        writable: found.dwFileAttributes & FILE_ATTRIBUTE_READONLY == 0
            && OpenOptions::new().access_mode(FILE_WRITE_DATA).open(path).is_ok(),
        is_regular: found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY == 0,
        is_linked: found.nNumberOfLinks > 1,
    })
}
