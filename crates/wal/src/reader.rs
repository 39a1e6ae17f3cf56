//! Reading a generation back, and telling a torn tail from damage.

use knotwork_types::{Error, Result};
use knotwork_vfs::File;

use crate::record::{Found, HEAD_BYTES, Head, Signer};
use crate::{Identity, LogOptions, MAX_RECORD_BYTES};

const READ_AHEAD_BYTES: usize = 64 << 10;

/// Reads the records of one generation in order.
#[derive(Debug)]
pub struct LogReader<'a> {
    file: &'a File,
    size: u64,
    signer: Signer,
    sector_bytes: u64,
    tail: Tail,
    window: Vec<u8>,
    window_offset: u64,
}

/// How far a reader has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tail {
    /// How many records were whole.
    pub records: u64,
    /// The offset just past the last of them.
    pub end: u64,
    /// Whether the remains of further, unsynced records lie past `end`. They are left out.
    pub torn: bool,
    /// The offset and checksum of the last record's head.
    last: u64,
    checksum: u32,
}

impl<'a> LogReader<'a> {
    /// Starts at the first record that `file` holds under `identity`.
    pub fn new(file: &'a File, identity: Identity, options: LogOptions) -> Result<Self> {
        Ok(Self {
            file,
            size: file.size()?,
            signer: Signer::new(identity),
            sector_bytes: options.sector_bytes,
            tail: Tail { end: options.start()?, ..Tail::default() },
            window: Vec::new(),
            window_offset: 0,
        })
    }

    /// How far the reader has come. It is final once [`next_record`](Self::next_record) gave `None`.
    pub fn tail(&self) -> Tail {
        self.tail
    }

    /// Whether the log still ends at `tail`, which came from an earlier reader of the same
    /// generation. A live writer may have added a record since, or erased one whose write failed.
    #[doc(hidden)]
    pub fn ends_at(mut self, tail: Tail) -> Result<bool> {
        self.tail = tail;
        let kept = tail.records == 0
            || matches!(self.head_at(tail.last)?, Found::Head(_, sum) if sum == tail.checksum);
        Ok(kept && self.advance()?.is_none())
    }

    /// The next payload, or `None` at the end. Fails with [`Error::Corrupt`] if a record that was
    /// once durable is missing or damaged.
    pub fn next_record(&mut self) -> Result<Option<&[u8]>> {
        let mut length = self.advance()?;
        if length.is_none() && self.later_commits_follow()? {
            // A live writer may have written them, and the record before them, since that was read.
            (self.window, self.size) = (Vec::new(), self.file.size()?);
            length = Some(self.advance()?.ok_or_else(|| self.damage())?);
        }
        length.map(|length| self.read(self.tail.end - length as u64, length)).transpose()
    }

    fn damage(&self) -> Error {
        let (record, offset) = (self.tail.records + 1, self.tail.end);
        let reason =
            format!("record {record} at byte {offset} is unreadable, but later commits follow it");
        Error::corrupt(self.file.path(), None, reason)
    }

    /// Moves past the next record, if it is whole, and returns its payload's length.
    fn advance(&mut self) -> Result<Option<usize>> {
        let (end, fresh_sector) =
            (self.tail.end, self.tail.end.next_multiple_of(self.sector_bytes));
        // A file that ends inside its labels has been cut, and may have had records.
        self.tail.torn = self.size < end;
        for offset in [end, fresh_sector] {
            let (head, checksum) = match self.head_at(offset)? {
                Found::Head(head, checksum) => (head, checksum),
                found => {
                    self.tail.torn |= matches!(found, Found::Broken);
                    continue;
                }
            };
            let (start, length) = (offset + HEAD_BYTES as u64, head.length as usize);
            if head.previous == self.tail.checksum
                && length <= MAX_RECORD_BYTES
                && start + length as u64 <= self.size
                && self.payload_matches(start, head)?
            {
                let (records, end) = (self.tail.records + 1, start + length as u64);
                self.tail = Tail { records, end, torn: false, last: offset, checksum };
                return Ok(Some(length));
            }
            self.tail.torn = true;
        }
        Ok(None)
    }

    fn payload_matches(&mut self, start: u64, head: Head) -> Result<bool> {
        let payload = self.read(start, head.length as usize)?;
        Ok(payload.len() == head.length as usize
            && crc32fast::hash(payload) == head.payload_checksum)
    }

    /// Looks past the last whole record for one that was written after a sync. Such a record starts
    /// a sector, so only those places need be tried.
    fn later_commits_follow(&mut self) -> Result<bool> {
        let fresh_sector = self.tail.end.next_multiple_of(self.sector_bytes);
        for offset in (fresh_sector..self.size).step_by(self.sector_bytes as usize) {
            let Found::Head(head, _) = self.head_at(offset)? else { continue };
            // A sync is counted up to the end of its sector, so one that reached no further than
            // the tail's own sector shows only in a broken chain at the very next record.
            let skips_a_record = offset == fresh_sector
                && head.durable > self.tail.end
                && head.previous != self.tail.checksum;
            if head.durable > fresh_sector || skips_a_record {
                return Ok(true);
            }
            self.tail.torn = true;
        }
        Ok(false)
    }

    fn head_at(&mut self, offset: u64) -> Result<Found> {
        let signer = self.signer;
        Ok(signer.decode(self.read(offset, HEAD_BYTES)?, offset))
    }

    /// The `length` bytes at `offset`, or as many as the file has.
    fn read(&mut self, offset: u64, length: usize) -> Result<&[u8]> {
        let window_end = self.window_offset + self.window.len() as u64;
        if offset < self.window_offset || offset + length as u64 > window_end {
            let left = usize::try_from(self.size.saturating_sub(offset)).unwrap_or(usize::MAX);
            let mut window = std::mem::take(&mut self.window);
            window.resize(length.max(READ_AHEAD_BYTES).min(left), 0);
            let count = self.file.read_at(&mut window, offset)?;
            window.truncate(count);
            (self.window, self.window_offset) = (window, offset);
        }
        let rest = &self.window[(offset - self.window_offset) as usize..];
        Ok(&rest[..length.min(rest.len())])
    }
}
