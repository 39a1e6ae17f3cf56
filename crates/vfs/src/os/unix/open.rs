//! Opening and creating files.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;

use super::FIRST_FREE_DESCRIPTOR;
use super::access::{self, Access};

/// Without it, opening a FIFO would wait for its other end. A regular file heeds it only
/// while another process holds a lease on the file.
const NO_WAIT: i32 = libc::O_NONBLOCK;

pub(super) fn access(writable: bool) -> OpenOptions {
    let mut options = OpenOptions::new();
    options.read(true).write(writable).custom_flags(NO_WAIT);
    options
}

/// What is created is also overwritten, so a link with its name must not lead to another file.
pub(super) fn creation() -> OpenOptions {
    let mut options = access(true);
    options.create(true).custom_flags(NO_WAIT | libc::O_NOFOLLOW);
    options
}

/// In a process that has closed its standard streams, a new file takes the number of one, and
/// whatever is then printed lands in that file.
pub(super) fn above_standard_streams(file: fs::File) -> io::Result<fs::File> {
    if file.as_raw_fd() >= FIRST_FREE_DESCRIPTOR {
        return Ok(file);
    }
    Ok(rustix::io::fcntl_dupfd_cloexec(&file, FIRST_FREE_DESCRIPTOR)?.into())
}

/// Opens or creates `path`, with the access of `like` except that its owner can always write.
pub(super) fn create_like(path: &Path, like: &Path) -> io::Result<fs::File> {
    let wanted = Access::of(like)?.with_writing_owner();
    if path.symlink_metadata().is_err()
        && let Ok(file) = create_whole(path, &wanted)
    {
        return Ok(file);
    }
    match access(true).create_new(true).mode(access::PRIVATE).open(path) {
        Ok(file) => return wanted.give_to(&file).map(|()| file),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
        Err(error) => return Err(error),
    }
    // A file that was left behind may date from before the model's access changed. Only its owner
    // can mend that, and a file with a second name is somebody's data.
    if Access::of(path).is_ok_and(|found| found != wanted)
        && let Ok(old) = access(false).custom_flags(NO_WAIT | libc::O_NOFOLLOW).open(path)
        && old.metadata().is_ok_and(|found| found.is_file() && found.nlink() == 1)
    {
        wanted.give_to(&old)?;
    }
    match access(true).custom_flags(NO_WAIT | libc::O_NOFOLLOW).open(path) {
        // It was removed meanwhile.
        Err(error) if error.kind() == ErrorKind::NotFound => create_like(path, like),
        opened => opened,
    }
}

/// Makes a nameless file, sets its access, and only then names it. Otherwise a process that died
/// half-way could leave a file that keeps the database's own owner out.
#[cfg(target_os = "linux")]
fn create_whole(path: &Path, wanted: &Access) -> io::Result<fs::File> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let mut nameless = access(true);
    nameless.custom_flags(libc::O_TMPFILE).mode(access::PRIVATE);
    let file = nameless.open(super::directory_of(path))?;
    wanted.give_to(&file)?;
    let source = format!("/proc/self/fd/{}", file.as_raw_fd());
    linkat(CWD, source, CWD, path, AtFlags::SYMLINK_FOLLOW)?;
    Ok(file)
}

#[cfg(not(target_os = "linux"))]
fn create_whole(_: &Path, _: &Access) -> io::Result<fs::File> {
    Err(ErrorKind::Unsupported.into())
}

/// Tries `open` again while a lease, such as a file server takes, is being broken.
pub(super) fn past_lease(open: impl Fn() -> io::Result<fs::File>) -> io::Result<fs::File> {
    const PAUSE: Duration = Duration::from_millis(10);
    // Linux gives the holder 45 seconds by default.
    const ATTEMPTS: u32 = 5000;
    for _ in 1..ATTEMPTS {
        match open() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => std::thread::sleep(PAUSE),
            opened => return opened,
        }
    }
    open()
}
