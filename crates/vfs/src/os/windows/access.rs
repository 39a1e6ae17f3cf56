//! Giving a new file the access control list of another.
//!
//! A file's list is its own entries and then those that it inherits from its folder, unless it is
//! *protected* from inheriting. Beside its model, a new file gets the very same list. Elsewhere, it gets all the
//! model's entries as its own and is protected, so that the other folder lets nobody else in.
//!
//! A new file belongs to its maker, since giving one away takes a privilege. The model's owner keeps
//! what the list grants it.

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::Path;
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::{
    ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, ERROR_SUCCESS, GENERIC_READ, GENERIC_WRITE,
    INVALID_HANDLE_VALUE, LocalFree, WIN32_ERROR,
};
use windows_sys::Win32::Security::Authorization::{
    GetSecurityInfo, SE_FILE_OBJECT, SetSecurityInfo,
};
use windows_sys::Win32::Security::{
    ACL, DACL_SECURITY_INFORMATION, GetSecurityDescriptorControl, INHERITED_ACE,
    InitializeSecurityDescriptor, PROTECTED_DACL_SECURITY_INFORMATION, SE_DACL_PROTECTED,
    SECURITY_ATTRIBUTES, SECURITY_DESCRIPTOR, SetSecurityDescriptorControl,
    SetSecurityDescriptorDacl, UNPROTECTED_DACL_SECURITY_INFORMATION,
};
use windows_sys::Win32::Storage::FileSystem::{
    CREATE_NEW, CreateFileW, FILE_ATTRIBUTE_NORMAL, FILE_FLAG_OPEN_REPARSE_POINT, READ_CONTROL,
};

use super::open::{SHARE_ALL, with_rights};
use super::{canonicalize, check, directory_of, is_one_of, names};

const DESCRIPTOR_REVISION: u32 = 1;

/// A list has a header, with its size and its number of entries, and so has each entry.
const LIST_HEADER_BYTES: usize = 8;
const SIZE: usize = 2;
const COUNT: usize = 4;
const FLAGS: usize = 1;

/// An entry that lets whoever owns the file do anything with it, which an owner can always bring about.
const OWNER_ENTRY: [u8; 20] = [
    0, 0, 20, 0, // It allows, has no flags, and is 20 bytes long.
    0xff, 0x01, 0x1f, 0, // FILE_ALL_ACCESS
    1, 1, 0, 0, 0, 0, 0, 3, 4, 0, 0, 0, // S-1-3-4, "Owner Rights"
];

/// Who may use a file.
#[derive(Debug)]
pub(super) struct Access {
    /// The list, in words for their alignment.
    list: Vec<u32>,
    is_protected: bool,
}

fn from_code(code: WIN32_ERROR) -> io::Result<()> {
    match code {
        ERROR_SUCCESS => Ok(()),
        _ => Err(io::Error::from_raw_os_error(code.cast_signed())),
    }
}

/// FAT and some network file systems have no lists.
fn unless_unsupported<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if is_one_of(&error, &[ERROR_NOT_SUPPORTED, ERROR_INVALID_FUNCTION]) => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// The bytes of the list of `file`, if it has one, and whether that is protected.
fn read_list(file: &File) -> io::Result<Option<(Vec<u8>, bool)>> {
    let (mut list, mut descriptor) = (null_mut::<ACL>(), null_mut::<c_void>());
    let (mut control, mut revision) = (0, 0);
    // SAFETY: the handle is open. On success the call makes a descriptor, which is freed here once, and
    // after its last use. The list, if there is one, lies inside it and is as long as it says.
    unsafe {
        from_code(GetSecurityInfo(
            file.as_raw_handle(),
            SE_FILE_OBJECT,
            DACL_SECURITY_INFORMATION,
            null_mut(),
            null_mut(),
            &raw mut list,
            null_mut(),
            &raw mut descriptor,
        ))?;
        let read =
            check(GetSecurityDescriptorControl(descriptor, &raw mut control, &raw mut revision));
        let bytes = (!list.is_null())
            .then(|| std::slice::from_raw_parts(list.cast(), (*list).AclSize.into()).to_vec());
        LocalFree(descriptor);
        read.map(|()| bytes.map(|bytes| (bytes, control & SE_DACL_PROTECTED != 0)))
    }
}

/// The list for a copy of a file that has the list `model`, or `None` if that is malformed.
fn list_for_copy(model: &[u8], is_protected: bool) -> Option<Vec<u8>> {
    let number_at = |bytes: &[u8], at| Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    let (header, mut rest) = model.split_at_checked(LIST_HEADER_BYTES)?;
    let mut entries = Vec::new();
    for _ in 0..number_at(header, COUNT)? {
        let entry;
        (entry, rest) = rest.split_at_checked(number_at(rest, SIZE)?.into())?;
        let mut entry = entry.to_vec();
        let flags = entry.get_mut(FLAGS)?;
        if is_protected {
            *flags &= !(INHERITED_ACE as u8);
        }
        entries.push(entry);
    }
    // Otherwise one who may only read the model could not finish a backup of it.
    if is_protected && !entries.iter().any(|entry| *entry == OWNER_ENTRY) {
        entries.push(OWNER_ENTRY.to_vec());
    }
    let mut list = [header, &entries.concat()].concat();
    for (at, number) in [(SIZE, list.len()), (COUNT, entries.len())] {
        list[at..at + 2].copy_from_slice(&u16::try_from(number).ok()?.to_le_bytes());
    }
    Some(list)
}

impl Access {
    /// What the file at `copy` needs to be as private as `model`, unless that has no list.
    pub(super) fn of(model: &Path, copy: &Path) -> io::Result<Option<Self>> {
        let found = unless_unsupported(read_list(&with_rights(model, READ_CONTROL, 0)?))?;
        let Some((list, is_protected)) = found.flatten() else { return Ok(None) };
        let is_beside = directory_of(&canonicalize(model)?) == canonicalize(directory_of(copy))?;
        let is_protected = is_protected || !is_beside;
        let list = list_for_copy(&list, is_protected)
            .filter(|list| list.len().is_multiple_of(size_of::<u32>()))
            .ok_or_else(|| io::Error::other("its access control list cannot be copied"))?;
        let list = list.as_chunks().0.iter().copied().map(u32::from_ne_bytes).collect();
        Ok(Some(Self { list, is_protected }))
    }

    /// Creates a file that has this access from its first moment.
    pub(super) fn create(&self, path: &Path) -> io::Result<File> {
        let (name, mut descriptor) = (names::wide(path)?, SECURITY_DESCRIPTOR::default());
        let descriptor = (&raw mut descriptor).cast();
        let attributes = SECURITY_ATTRIBUTES {
            nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
            lpSecurityDescriptor: descriptor,
            bInheritHandle: 0,
        };
        let protection = if self.is_protected { SE_DACL_PROTECTED } else { 0 };
        // SAFETY: the descriptor, the list and the name outlive these calls, and the name ends with a
        // zero. A handle that the last call returns is new, so the `File` is its only owner.
        unsafe {
            check(InitializeSecurityDescriptor(descriptor, DESCRIPTOR_REVISION))?;
            check(SetSecurityDescriptorDacl(descriptor, 1, self.list.as_ptr().cast(), 0))?;
            check(SetSecurityDescriptorControl(descriptor, SE_DACL_PROTECTED, protection))?;
            match CreateFileW(
                name.as_ptr(),
                GENERIC_READ | GENERIC_WRITE,
                SHARE_ALL,
                &raw const attributes,
                CREATE_NEW,
                FILE_ATTRIBUTE_NORMAL | FILE_FLAG_OPEN_REPARSE_POINT,
                null_mut(),
            ) {
                INVALID_HANDLE_VALUE => Err(io::Error::last_os_error()),
                handle => Ok(File::from_raw_handle(handle)),
            }
        }
    }

    /// Gives this access to `file`, which is open with the rights to read and write its list.
    pub(super) fn give_to(&self, file: &File) -> io::Result<()> {
        let inheritance = match self.is_protected {
            true => PROTECTED_DACL_SECURITY_INFORMATION,
            false => UNPROTECTED_DACL_SECURITY_INFORMATION,
        };
        // SAFETY: the handle is open, and the list is whole and aligned.
        let outcome = unsafe {
            SetSecurityInfo(
                file.as_raw_handle(),
                SE_FILE_OBJECT,
                DACL_SECURITY_INFORMATION | inheritance,
                null_mut(),
                null_mut(),
                self.list.as_ptr().cast(),
                null(),
            )
        };
        unless_unsupported(from_code(outcome)).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lets `S-1-5-{who}` read.
    fn entry(who: u8, flags: u8) -> [u8; 20] {
        [0, flags, 20, 0, 1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 5, who, 0, 0, 0]
    }

    fn list(entries: &[[u8; 20]]) -> Vec<u8> {
        let count = entries.len() as u8;
        [&[2, 0, 8 + 20 * count, 0, count, 0, 0, 0], entries.as_flattened()].concat()
    }

    #[test]
    fn inherited_entries_stay_so_beside_the_model_and_elsewhere_become_the_files_own() {
        let model = list(&[entry(11, 0), entry(18, INHERITED_ACE as u8)]);
        assert_eq!(list_for_copy(&model, false).as_ref(), Some(&model));
        let protected = list(&[entry(11, 0), entry(18, 0), OWNER_ENTRY]);
        assert_eq!(list_for_copy(&model, true).as_ref(), Some(&protected));
        assert_eq!(list_for_copy(&protected, true).as_ref(), Some(&protected));
        assert_eq!(list_for_copy(&model[..30], true), None);
    }
}
