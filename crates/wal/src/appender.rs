//! Writing records, and what to do when that fails.

use std::io::IoSlice;
use std::sync::Arc;

use knotwork_types::{Error, Result};
use knotwork_vfs::File;

use crate::record::{HEAD_BYTES, Head, Signer};
use crate::syncer::Syncer;
use crate::{Identity, LogOptions, MAX_RECORD_BYTES};

/// The file is written ahead with zeros, doubling up to this step. Syncing into written space
/// changes no metadata, and a full disk shows before any part of a record is out. A larger step would
/// stall the commit whose sync has to write it.
const MAX_GROWTH_BYTES: u64 = 1 << 20;
static ZEROS: [u8; 64 << 10] = [0; 64 << 10];

/// A place in the log. Those of later generations are greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub struct Position {
    pub generation: u64,
    pub offset: u64,
}

/// What another handle needs in order to go on appending to a generation.
#[derive(Clone, Copy, Debug)]
pub struct Bookmark {
    /// Where the next record goes.
    pub end: u64,
    /// The file has been written up to here.
    pub written_ahead: u64,
    /// The checksum of the last record's head.
    pub previous: u32,
}

#[derive(Debug)]
pub(crate) struct Appender {
    pub(crate) syncer: Arc<Syncer>,
    signer: Signer,
    generation: u64,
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

/// Replaces what `file` holds by the labels of an empty log, durably.
pub(crate) fn format(file: &File, identity: Identity, options: LogOptions) -> Result<()> {
    let (mut labels, label) = (vec![0; options.start()? as usize], identity.label());
    for sector in labels.chunks_mut(options.sector_bytes as usize) {
        sector[..label.len()].copy_from_slice(&label);
    }
    file.resize(0)?;
    file.write_at(&labels, 0)?;
    file.sync()
}

impl Appender {
    /// Starts at the beginning of a generation, without touching the file.
    pub(crate) fn new(syncer: Syncer, identity: Identity, options: LogOptions) -> Result<Self> {
        let start = options.start()?;
        Ok(Self {
            syncer: Arc::new(syncer),
            signer: Signer::new(identity),
            generation: identity.generation,
            sector_bytes: options.sector_bytes,
            start,
            end: start,
            durable: start,
            written_ahead: start,
            previous: 0,
            poisoned: false,
        })
    }

    pub(crate) fn restart(&mut self, identity: Identity) -> Result<()> {
        self.check_not_poisoned()?;
        self.poisoned = true;
        self.syncer
            .file
            .write_at(&identity.label(), identity.generation % 2 * self.sector_bytes)?;
        self.syncer.sync(Position { generation: identity.generation, offset: self.start })?;
        self.poisoned = false;
        self.enter(identity);
        Ok(())
    }

    fn enter(&mut self, identity: Identity) {
        (self.signer, self.generation) = (Signer::new(identity), identity.generation);
        (self.end, self.durable, self.previous) = (self.start, self.start, 0);
    }

    pub(crate) fn bookmark(&self) -> Bookmark {
        Bookmark { end: self.end, written_ahead: self.written_ahead, previous: self.previous }
    }

    /// Goes on from where another handle stopped.
    pub(crate) fn resume(&mut self, identity: Identity, bookmark: Bookmark) {
        if identity.generation != self.generation {
            self.enter(identity);
        }
        (self.end, self.written_ahead) = (bookmark.end, bookmark.written_ahead);
        self.previous = bookmark.previous;
    }

    pub(crate) fn end(&self) -> Position {
        Position { generation: self.generation, offset: self.end }
    }

    pub(crate) fn durable(&self) -> Position {
        Position { generation: self.generation, offset: self.durable }
    }

    /// Notes that a sync has covered `position`, which may be of an earlier generation.
    pub(crate) fn note_durable(&mut self, position: Position) {
        if (self.durable()..=self.end()).contains(&position) {
            self.durable = position.offset;
        }
    }

    /// Leaves the last record's sector, so that a sync can begin, and returns what that will cover.
    pub(crate) fn seal(&mut self) -> Position {
        self.end = self.end.next_multiple_of(self.sector_bytes);
        self.end()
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
        if let Err(error) = self.syncer.file.write_parts_at(parts, self.end) {
            return Err(self.retract(error));
        }
        (self.end, self.previous) = (end, checksum);
        if self.syncer.peers.is_some() {
            // A peer may begin a sync at any moment, without this handle's knowing.
            self.seal();
        }
        Ok(())
    }

    /// A write that failed may have stored the whole record even so. Unless it is durably erased, a
    /// crash would bring back a commit that was reported as failed.
    fn retract(&mut self, error: Error) -> Error {
        let erased = self.syncer.file.write_at(&ZEROS[..HEAD_BYTES], self.end);
        if erased.and_then(|()| self.sync_file()).is_ok() {
            return error;
        }
        self.poisoned = true;
        Error::CommitOutcomeUnknown { source: Box::new(error) }
    }

    fn sync_file(&mut self) -> Result<()> {
        let position = self.seal();
        self.syncer.sync(position).map(|()| self.note_durable(position))
    }

    fn write_ahead(&mut self, needed: u64) -> Result<()> {
        if needed <= self.written_ahead {
            return Ok(());
        }
        let step = self.written_ahead.min(MAX_GROWTH_BYTES);
        let target = needed.max(self.written_ahead + step).next_multiple_of(self.sector_bytes);
        while self.written_ahead < target {
            let count = (target - self.written_ahead).min(ZEROS.len() as u64);
            self.syncer.file.write_at(&ZEROS[..count as usize], self.written_ahead)?;
            self.written_ahead += count;
        }
        Ok(())
    }

    pub(crate) fn check_not_poisoned(&self) -> Result<()> {
        if self.poisoned { Err(Error::Poisoned) } else { Ok(()) }
    }
}
