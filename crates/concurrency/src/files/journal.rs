//! The journal, in which each shared handle leaves what the next writer needs.
//!
//! It follows the shared words in the lock file. The first entry has the pager's whole state, and
//! each later one a turn's changes to it. A handle reads only the entries that it has not seen.
//!
//! ```text
//! | length u32 | CRC-32 | epoch, failures, generation, root, log's bookmark | the pager's part |
//! ```
//!
//! The journal is a cache, and is never synced. One word, the *mark*, says which journal it is and
//! where it ends. A handle clears the mark for the length of its turn, so if it dies, the next finds
//! no journal and recovers from the log.

use knotwork_btree::Root;
use knotwork_types::fixed::{get_u32, set_u32};
use knotwork_types::{CommitId, CommitNo, Decoder, Error, Result, varint};
use knotwork_vfs::File;
use knotwork_wal::Bookmark;

use super::registry;
use super::root::CommitRoot;

const START: u64 = registry::WORDS as u64 * 8;
const HEAD_BYTES: usize = 8;

/// Which journal, and how long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    /// Random, and new with each whole state.
    pub(crate) id: u32,
    pub(crate) length: u32,
}

impl Mark {
    pub(crate) fn from_word(word: u64) -> Option<Self> {
        Some(Self { id: (word >> 32) as u32, length: word as u32 }).filter(|mark| mark.length > 0)
    }

    pub(crate) fn to_word(self) -> u64 {
        u64::from(self.id) << 32 | u64::from(self.length)
    }

    /// The checksum of an entry that starts here. One of another journal or place fails it.
    fn checksum(self, body: &[u8]) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&self.to_word().to_le_bytes());
        hasher.update(body);
        hasher.finalize()
    }
}

/// How things stood at the end of a turn.
pub(crate) struct Entry {
    pub(crate) writer_epoch: u64,
    /// How many syncs of the log had failed when that epoch began.
    pub(crate) failures: u64,
    /// The header's generation, which is the log's.
    pub(crate) generation: u64,
    pub(crate) root: CommitRoot,
    pub(crate) bookmark: Bookmark,
    /// The pager's description of its state or its changes.
    pub(crate) pages: Vec<u8>,
}

impl Entry {
    /// Writes it at `mark`, and returns the mark after it.
    pub(crate) fn write(&self, file: &File, mark: Mark) -> Result<Mark> {
        let Self { root, bookmark, .. } = self;
        let mut bytes = vec![0; HEAD_BYTES];
        let state = [self.writer_epoch, self.failures, self.generation];
        let commit = [root.id.epoch, root.id.number.0, root.page_count.into()];
        let log = [bookmark.end, bookmark.written_ahead, bookmark.previous.into()];
        [state, commit, log]
            .concat()
            .into_iter()
            .for_each(|number| varint::put(&mut bytes, number));
        bytes.push(root.moves);
        bytes.extend_from_slice(&root.catalog.to_bytes());
        bytes.extend_from_slice(&self.pages);

        let end = mark.length as usize + bytes.len();
        Error::check_limit("the size of the lock file's journal", end, u32::MAX as usize)?;
        let (length, checksum) = (bytes.len() - HEAD_BYTES, mark.checksum(&bytes[HEAD_BYTES..]));
        set_u32(&mut bytes, 0, length as u32);
        set_u32(&mut bytes, 4, checksum);
        file.write_at(&bytes, START + u64::from(mark.length))?;
        Ok(Mark { length: end as u32, ..mark })
    }

    /// The entries from offset `from` up to `mark`, or `None` if they are not all sound.
    pub(crate) fn read_all(file: &File, from: u32, mark: Mark) -> Result<Option<Vec<Self>>> {
        /// Past this, the mark is checked against the file before memory is taken for it.
        const TRUSTED_BYTES: u32 = 1 << 20;
        let Some(size) = mark.length.checked_sub(from) else { return Ok(None) };
        if size > TRUSTED_BYTES && file.size()? < START + u64::from(mark.length) {
            return Ok(None);
        }
        let mut bytes = vec![0; size as usize];
        file.read_at(&mut bytes, START + u64::from(from))?;
        let mut rest = &bytes[..];
        let next = || {
            let start = Mark { length: mark.length - rest.len() as u32, ..mark };
            (!rest.is_empty()).then(|| {
                let (head, after) = std::mem::take(&mut rest).split_at_checked(HEAD_BYTES)?;
                let body;
                (body, rest) = after.split_at_checked(get_u32(head, 0) as usize)?;
                Self::decode(body).filter(|_| start.checksum(body) == get_u32(head, 4))
            })
        };
        Ok(std::iter::from_fn(next).collect())
    }

    fn decode(body: &[u8]) -> Option<Self> {
        let from = &mut Decoder::new(body);
        let (writer_epoch, failures, generation) = (from.varint()?, from.varint()?, from.varint()?);
        let id = CommitId { epoch: from.varint()?, number: CommitNo(from.varint()?) };
        let page_count = from.varint_u32()?;
        let (end, written_ahead) = (from.varint()?, from.varint()?);
        let bookmark = Bookmark { end, written_ahead, previous: from.varint_u32()? };
        let moves = from.byte()?;
        let catalog = Root::from_bytes(&from.array::<{ Root::BYTES }>()?)?;
        let root = CommitRoot { id, catalog, page_count, moves };
        Some(Self { writer_epoch, failures, generation, root, bookmark, pages: from.rest().into() })
    }
}
