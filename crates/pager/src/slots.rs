//! The two header slots: choosing between them, and writing them so that one always survives.

use knotwork_types::{CommitNo, DatabaseId, Error, PageNo, Result};
use knotwork_vfs::{File, Fs};

use crate::header::{self, SLOT_BYTES, SLOT_SPACING, Unusable};
use crate::{FORMAT_VERSION, Header, PageRef, ROOT_BYTES};

/// The newest valid header, and the state of the slots that hold it.
#[derive(Clone, Debug)]
pub struct Slots {
    header: Header,
    /// The slot that is invalid or else was written last: the only one that may not be durable.
    worse: usize,
    serial: u64,
    damaged: Option<usize>,
    agree: bool,
}

impl Slots {
    /// Makes `file` an empty database with a new id, durably. What it held is lost.
    pub fn format(fs: &Fs, file: &File, page_size: usize, root: [u8; ROOT_BYTES]) -> Result<Self> {
        if !header::is_page_size(page_size) {
            let reason =
                format!("the page size {page_size} is not a power of two from 512 to 32768");
            return Err(Error::invalid(reason));
        }
        let header = Header {
            id: DatabaseId(u128::from(fs.random()?) << 64 | u128::from(fs.random()?)),
            page_size,
            generation: 0,
            commit: CommitNo(0),
            page_count: header::first_page(page_size),
            root,
            free_list: PageRef::default(),
            write_flags: 0,
        };
        Self::lay_down(file, header)
    }

    /// Makes `file` an empty database that is to take the place of the one with the header `old`. It
    /// has the same id, a later generation, and `commit` as its last commit.
    #[doc(hidden)]
    pub fn format_successor(
        file: &File,
        old: &Header,
        commit: CommitNo,
        root: [u8; ROOT_BYTES],
    ) -> Result<Self> {
        let (page_count, free_list) = (header::first_page(old.page_size), PageRef::default());
        Self::lay_down(
            file,
            Header { generation: old.generation + 1, commit, page_count, free_list, root, ..*old },
        )
    }

    fn lay_down(file: &File, header: Header) -> Result<Self> {
        let mut bytes = vec![0; header.page_count as usize * header.page_size];
        for slot in 0..2 {
            let start = (slot * SLOT_SPACING) as usize;
            bytes[start..][..SLOT_BYTES].copy_from_slice(&header.encode(slot));
        }
        file.resize(0)?;
        file.write_at(&bytes, 0)?;
        file.sync()?;
        Ok(Self { header, worse: 1, serial: 1, damaged: None, agree: true })
    }

    /// Whether either slot of `file` starts as a database's does, however damaged the rest is.
    #[doc(hidden)]
    pub fn are_in(file: &File) -> Result<bool> {
        let has_magic = |offset| {
            let mut start = [0; header::MAGIC.len()];
            file.read_at(&mut start, offset).map(|_| start == *header::MAGIC)
        };
        Ok(has_magic(0)? || has_magic(SLOT_SPACING)?)
    }

    /// Reads both slots, and checks that the file is as long as the newer says.
    pub fn read(file: &File) -> Result<Self> {
        let read = |slot: u64| {
            let mut bytes = [0; SLOT_BYTES];
            file.read_at(&mut bytes, slot * SLOT_SPACING).map(|_| Header::decode(&bytes))
        };
        let slots = match [read(0)?, read(1)?] {
            [Ok(first), Ok(second)] => {
                let header =
                    if first.0.generation > second.0.generation { first.0 } else { second.0 };
                let (worse, serial) = (usize::from(second.1 > first.1), first.1.max(second.1));
                Self { header, worse, serial, damaged: None, agree: first.0 == second.0 }
            }
            [Ok(valid), Err(Unusable::NoMagic | Unusable::Damaged { .. })] => Self::one(valid, 1),
            [Err(Unusable::NoMagic | Unusable::Damaged { .. }), Ok(valid)] => Self::one(valid, 0),
            [first, second] => {
                return Err(refusal(file, [first.err(), second.err()], file.size()?));
            }
        };
        let (size, header) = (file.size()?, &slots.header);
        let needed = u64::from(header.page_count) * header.page_size as u64;
        if size < needed {
            let page = PageNo((size / header.page_size as u64) as u32);
            let reason = format!("the file is truncated: it has {size} of its {needed} bytes");
            return Err(Error::corrupt(file.path(), Some(page), reason));
        }
        Ok(slots)
    }

    fn one((header, serial): (Header, u64), worse: usize) -> Self {
        Self { header, worse, serial, damaged: Some(worse), agree: false }
    }

    /// The newest valid header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Whether both slots hold [`header`](Self::header), as they do between checkpoints.
    #[doc(hidden)]
    pub fn agree(&self) -> bool {
        self.agree
    }

    /// Which slot, if either, is torn or damaged.
    pub fn damaged(&self) -> Option<usize> {
        self.damaged
    }

    /// Writes `header` to the worse slot, syncs, and does the same for the other. Whenever the
    /// power fails, the slot that is not being written is whole on the disk.
    pub(crate) fn write(&mut self, file: &File, header: Header) -> Result<()> {
        for slot in [self.worse, 1 - self.worse] {
            self.serial += 1;
            self.worse = slot;
            file.write_at(&header.encode(self.serial), slot as u64 * SLOT_SPACING)?;
            file.sync()?;
        }
        (self.header, self.damaged, self.agree) = (header, None, true);
        Ok(())
    }
}

/// Says why a file with no usable header, or with one from the future, cannot be opened.
fn refusal(file: &File, problems: [Option<Unusable>; 2], size: u64) -> Error {
    let path = file.path().to_owned();
    let newer = |reason| Error::NewerFormat { path: path.clone(), reason };
    let version = |version| {
        newer(format!("it has format version {version}, and this release reads {FORMAT_VERSION}"))
    };
    match problems {
        [Some(Unusable::NewerVersion(found)), _] | [_, Some(Unusable::NewerVersion(found))] => {
            version(found)
        }
        [Some(Unusable::UnknownFlags(flags)), _] | [_, Some(Unusable::UnknownFlags(flags))] => {
            newer(format!("it uses features ({flags:#x}) that this release cannot read"))
        }
        // A later version may checksum its slots in another way.
        [Some(Unusable::Damaged { version: a }), Some(Unusable::Damaged { version: b })]
            if a == b && a > FORMAT_VERSION =>
        {
            version(a)
        }
        [Some(Unusable::NoMagic), Some(Unusable::NoMagic)] => {
            let reason = if size == 0 { "the file is empty" } else { "its first bytes are wrong" };
            Error::NotADatabase { path, reason }
        }
        _ if size < 2 * SLOT_SPACING => {
            Error::corrupt(&path, Some(PageNo(0)), "the file is truncated inside its header")
        }
        _ => Error::corrupt(&path, Some(PageNo(0)), "neither header slot is valid"),
    }
}
