//! What shared handles tell each other about syncs of the log.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use knotwork_wal::{Peers, Position};

use crate::files::Files;
use crate::files::registry::{DURABLE, FAILURES, Word};

/// The word `DURABLE` has an offset in its low bits, and the low bits of a generation above them.
const OFFSET_BITS: u32 = 40;

pub(super) struct LogPeers {
    pub(super) files: Arc<Files>,
    /// How many syncs had failed when the writer's epoch began.
    pub(super) failures: u64,
}

impl std::fmt::Debug for LogPeers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LogPeers").finish_non_exhaustive()
    }
}

/// How far some handle has synced `generation`.
pub(super) fn durable_position(words: &[AtomicU64], generation: u64) -> Position {
    let offset = words[DURABLE].get() ^ generation << OFFSET_BITS;
    Position { generation, offset: if offset >> OFFSET_BITS == 0 { offset } else { 0 } }
}

impl Peers for LogPeers {
    fn report_failure(&self) {
        if let Some(lock_file) = &self.files.lock_file {
            lock_file.registry().0[FAILURES].fetch_add(1, SeqCst);
        }
    }

    fn report_durable(&self, position: Position) -> bool {
        let Some(lock_file) = &self.files.lock_file else { return false };
        let words = lock_file.registry().0;
        if words[FAILURES].get() != self.failures {
            return false;
        }
        let new = position.generation << OFFSET_BITS | position.offset.min((1 << OFFSET_BITS) - 1);
        // Generations wrap round, so the later of two is the one that is a little way ahead.
        let later = |old| (old == 0 || new.wrapping_sub(old).cast_signed() > 0).then_some(new);
        let _ = words[DURABLE].fetch_update(SeqCst, SeqCst, later);
        true
    }
}
