//! Making a directory's names durable, as far as its file system can.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::{directory_of, sync_with_metadata};

/// Syncs the directory that holds `path`.
pub(super) fn sync(path: &Path) -> io::Result<()> {
    let synced = match File::open(directory_of(path)) {
        Ok(directory) => sync_with_metadata(&directory),
        // A directory of mode 0733 takes new files, but cannot be opened.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => sync_file_system(path),
        Err(error) => return Err(error),
    };
    // Some file systems, such as the shared folders of virtual machines, cannot sync a directory at
    // all. That is no lost write, as `EIO` or `ENOSPC` would be, and nothing more can be asked of them.
    const UNSUPPORTED: [i32; 4] = [libc::EINVAL, libc::EBADF, libc::ENOTSUP, libc::ENOSYS];
    match synced {
        Err(error) if error.raw_os_error().is_some_and(|code| UNSUPPORTED.contains(&code)) => {
            Ok(())
        }
        synced => synced,
    }
}

/// Syncs all that is on the same file system as `path`, which covers its directory.
fn sync_file_system(path: &Path) -> io::Result<()> {
    let file = tempfile::tempfile_in(directory_of(path)).or_else(|_| File::open(path))?;
    #[cfg(target_os = "linux")]
    return Ok(rustix::fs::syncfs(&file)?);
    #[cfg(not(target_os = "linux"))]
    return sync_with_metadata(&file);
}
