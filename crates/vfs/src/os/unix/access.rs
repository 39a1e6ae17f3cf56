//! Giving a new file the owner, group, mode and access control list of another.
//!
//! Only root may give a file away, and an owner may choose only among its own groups. Where the
//! model cannot be matched, somebody may lose access to the new file, and nobody gains any.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use super::acl::Acl;

/// The mode to create a file with until its access is set. With no group bits, it also masks
/// whatever the file inherits from its directory's default list.
pub(super) const PRIVATE: u32 = 0o600;

/// Who may use a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Access {
    owner: u32,
    group: u32,
    acl: Acl,
}

impl Access {
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        let metadata = fs::metadata(path)?;
        let acl = xattr::read(path)?.unwrap_or_else(|| Acl::from_mode(metadata.mode()));
        Ok(Self { owner: metadata.uid(), group: metadata.gid(), acl })
    }

    /// The same, for a file that its owner must be able to open again in order to lock it.
    pub(super) fn with_writing_owner(mut self) -> Self {
        self.acl.let_owner_write();
        self
    }

    /// Gives `file` this access, as far as the process and the file system allow.
    pub(super) fn give_to(&self, file: &File) -> io::Result<()> {
        // Some file systems have no owners or modes, so any of these changes may be refused. What
        // counts is what the file has afterwards.
        if file.metadata()?.gid() != self.group {
            let _ = fchown(file, None, Some(self.group));
        }
        // A process may have the right to give a file away and none to change it afterwards.
        self.set_list(file, self.owner)?;
        if file.metadata()?.uid() != self.owner && fchown(file, Some(self.owner), None).is_err() {
            self.set_list(file, file.metadata()?.uid())?;
        }
        Ok(())
    }

    /// Sets the list that suits `file` once it belongs to `owner`.
    fn set_list(&self, file: &File, owner: u32) -> io::Result<()> {
        let mut acl = self.acl.clone();
        if owner != self.owner {
            acl.displace_owner(self.owner);
        }
        if file.metadata()?.gid() != self.group {
            acl.displace_group(self.group);
        }
        if acl.is_extended() && xattr::write(file, &acl).is_ok() {
            return Ok(());
        }
        // On a file with an inherited list, the group bits would unmask that list's entries.
        let mode = if xattr::remove(file).is_ok() { acl.to_mode() } else { PRIVATE };
        const REFUSALS: [i32; 5] =
            [libc::EPERM, libc::EACCES, libc::EROFS, libc::ENOTSUP, libc::ENOSYS];
        match file.set_permissions(Permissions::from_mode(mode)) {
            Err(error) if error.raw_os_error().is_some_and(|code| REFUSALS.contains(&code)) => {
                Ok(())
            }
            set => set,
        }
    }
}

#[cfg(target_os = "linux")]
mod xattr {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    use super::{Acl, File, Path, io};

    const NAME: &str = "system.posix_acl_access";
    /// The most that Linux allows an attribute.
    const MAX_BYTES: usize = 64 << 10;
    /// Enough for thirty entries.
    const USUAL_BYTES: usize = 256;

    pub(super) fn read(path: &Path) -> io::Result<Option<Acl>> {
        let read = |size| {
            let mut bytes = vec![0; size];
            getxattr(path, NAME, &mut bytes[..]).map(|len| Acl::from_xattr(&bytes[..len]))
        };
        match read(USUAL_BYTES)
            .or_else(|e| if e == Errno::RANGE { read(MAX_BYTES) } else { Err(e) })
        {
            Ok(None) => Err(io::Error::other("its access control list is of an unknown kind")),
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(None),
            found => Ok(found?),
        }
    }

    pub(super) fn write(file: &File, acl: &Acl) -> io::Result<()> {
        Ok(fsetxattr(file, NAME, &acl.to_xattr(), XattrFlags::empty())?)
    }

    pub(super) fn remove(file: &File) -> io::Result<()> {
        match fremovexattr(file, NAME) {
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(()),
            removed => Ok(removed?),
        }
    }
}

/// Other systems keep their lists in other ways, and only the mode is copied there.
#[cfg(not(target_os = "linux"))]
mod xattr {
    use super::{Acl, File, Path, io};

    pub(super) fn read(_: &Path) -> io::Result<Option<Acl>> {
        Ok(None)
    }

    pub(super) fn write(_: &File, _: &Acl) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn remove(_: &File) -> io::Result<()> {
        Ok(())
    }
}
