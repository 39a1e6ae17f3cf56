//! Writing records, syncing them, and what to do when either fails.

use std::io::IoSlice;

use knotwork_types::{Error, Result};
use knotwork_vfs::File;

use crate::record::{HEAD_BYTES, Head, Signer};
use crate::{Identity, LogOptions, MAX_RECORD_BYTES};

/// The file is written ahead with zeros, doubling up to this step. Syncing into written space
/// changes no metadata, and a full disk shows before any part of a record is out.
const MAX_GROWTH_BYTES: u64 = 4 << 20;
static ZEROS: [u8; 64 << 10] = [0; 64 << 10];

#[derive(Debug)]
pub(crate) struct Appender {
    file: File,
    signer: Signer,
    sector_bytes: u64,
    start: u64,
    /// Where the next record goes.
    end: u64,
    /// Equal to `end` when nothing is unsynced.
    durable: u64,
    written_ahead: u64,
    previous: u32,
    pub(crate) poisoned: bool,
}

impl Appender {
    /// Replaces what `file` holds by an empty log, durably.
    pub(crate) fn create(file: File, identity: Identity, options: LogOptions) -> Result<Self> {
        let (start, sector_bytes, label) =
            (options.start()?, options.sector_bytes, identity.label());
        let mut labels = vec![0; start as usize];
        for sector in labels.chunks_mut(sector_bytes as usize) {
            sector[..label.len()].copy_from_slice(&label);
        }
        file.resize(0)?;
        file.write_at(&labels, 0)?;
        file.sync()?;
        Ok(Self::over(file, identity, options.sector_bytes, start))
    }

    /// Takes over a file that holds an earlier generation, without touching it.
    pub(crate) fn over(file: File, identity: Identity, sector_bytes: u64, start: u64) -> Self {
        Self {
            file,
            signer: Signer::new(identity),
            sector_bytes,
            start,
            end: start,
            durable: start,
            written_ahead: start,
            previous: 0,
            poisoned: false,
        }
    }

    pub(crate) fn restart(&mut self, identity: Identity) -> Result<()> {
        self.check_not_poisoned()?;
        self.poisoned = true;
        self.file.write_at(&identity.label(), identity.generation % 2 * self.sector_bytes)?;
        self.file.sync()?;
        self.poisoned = false;
        self.signer = Signer::new(identity);
        (self.end, self.durable, self.previous) = (self.start, self.start, 0);
        Ok(())
    }

    pub(crate) fn len(&self) -> u64 {
        self.end - self.start
    }

    pub(crate) fn append(&mut self, payload: &[u8]) -> Result<()> {
        self.check_not_poisoned()?;
        Error::check_limit("a log record's size in bytes", payload.len(), MAX_RECORD_BYTES)?;
        let end = self.end + (HEAD_BYTES + payload.len()) as u64;
        self.write_ahead(end)?;
        let head = Head {
            length: payload.len() as u32,
            previous: self.previous,
            payload_checksum: crc32fast::hash(payload),
            durable: self.durable,
        };
        let (head, checksum) = self.signer.encode(head, self.end);
        let parts = &mut [IoSlice::new(&head), IoSlice::new(payload)];
        if let Err(error) = self.file.write_parts_at(parts, self.end) {
            return Err(self.retract(error));
        }
        (self.end, self.previous) = (end, checksum);
        Ok(())
    }

    /// A write that failed may have stored the whole record even so. Unless it is durably erased, a
    /// crash would bring back a commit that was reported as failed.
    fn retract(&mut self, error: Error) -> Error {
        let erased = self.file.write_at(&ZEROS[..HEAD_BYTES], self.end);
        if erased.and_then(|()| self.sync_file()).is_ok() {
            return error;
        }
        self.poisoned = true;
        Error::CommitOutcomeUnknown { source: Box::new(error) }
    }

    pub(crate) fn sync(&mut self) -> Result<()> {
        self.check_not_poisoned()?;
        if self.durable == self.end { Ok(()) } else { self.sync_file() }
    }

    fn sync_file(&mut self) -> Result<()> {
        self.file.sync().inspect_err(|_| self.poisoned = true)?;
        self.end = self.end.next_multiple_of(self.sector_bytes);
        self.durable = self.end;
        Ok(())
    }

    fn write_ahead(&mut self, needed: u64) -> Result<()> {
        if needed <= self.written_ahead {
            return Ok(());
        }
        let step = self.written_ahead.min(MAX_GROWTH_BYTES);
        let target = needed.max(self.written_ahead + step).next_multiple_of(self.sector_bytes);
        while self.written_ahead < target {
            let count = (target - self.written_ahead).min(ZEROS.len() as u64);
            self.file.write_at(&ZEROS[..count as usize], self.written_ahead)?;
            self.written_ahead += count;
        }
        Ok(())
    }

    fn check_not_poisoned(&self) -> Result<()> {
        if self.poisoned { Err(Error::Poisoned) } else { Ok(()) }
    }
}
