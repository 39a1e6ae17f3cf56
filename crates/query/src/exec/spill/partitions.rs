//! Dealing rows into files by the hash of their keys, so that each part can be handled in memory.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::{SpillFile, Spool};
use crate::Result;
use crate::exec::Cx;
use crate::exec::chunk::Chunk;
use crate::logical::Slot;

/// The column in which rows carry their place in the input, so that the order can be restored.
pub(in crate::exec) const SEQUENCE: Slot = Slot::MAX;

const PARTITION_BITS: u32 = 6;

pub(in crate::exec) struct Partitions {
    /// Each with the rows that have yet to make a chunk, and their size.
    parts: Vec<(Spool, Chunk, usize)>,
    /// Partitioning a partition again takes another seed.
    seed: u64,
}

impl Partitions {
    pub(in crate::exec) fn new(seed: u64, cx: &Cx<'_>) -> Self {
        Self {
            parts: (0..1 << PARTITION_BITS)
                .map(|_| (Spool::new(cx), Chunk::default(), 0))
                .collect(),
            seed,
        }
    }

    pub(in crate::exec) fn add(
        &mut self,
        chunk: &Chunk,
        keys: &[Slot],
        file: &mut SpillFile,
        cx: &mut Cx<'_>,
    ) -> Result<()> {
        let keys: Vec<_> = keys.iter().map(|&slot| cx.vector(chunk, slot)).collect();
        let mut rows = vec![Vec::new(); self.parts.len()];
        for row in 0..chunk.len {
            let mut hasher = FxHasher::with_seed(self.seed as usize);
            keys.iter().for_each(|key| key.at(row).hash(&mut hasher));
            let mixed = hasher.finish().wrapping_mul(0x9E37_79B9_7F4A_7C15 + 2 * self.seed);
            rows[(mixed >> (u64::BITS - PARTITION_BITS)) as usize].push(row as u32);
        }
        // Together, the unwritten rows take a small part of the limit.
        let most_bytes = cx.meter.limit() >> (PARTITION_BITS + 3);
        for ((spool, pending, bytes), rows) in
            self.parts.iter_mut().zip(rows).filter(|(_, rows)| !rows.is_empty())
        {
            let own = chunk.take(&rows, &[]);
            *bytes += own.columns.iter().map(|(_, vector)| vector.bytes(own.len)).sum::<usize>();
            pending.append(&own, 0..own.len);
            if pending.len >= cx.settings.chunk_rows || *bytes >= most_bytes {
                *bytes = 0;
                spool.push(std::mem::take(pending))?;
                spool.spill(file, cx)?;
            }
        }
        Ok(())
    }

    /// Every partition, all on disk.
    pub(in crate::exec) fn finish(
        self,
        file: &mut SpillFile,
        cx: &mut Cx<'_>,
    ) -> Result<Vec<Spool>> {
        let flush = |(mut spool, pending, _): (Spool, Chunk, usize)| {
            if pending.len > 0 {
                spool.push(pending)?;
            }
            spool.spill(file, cx).map(|()| spool)
        };
        self.parts.into_iter().map(flush).collect()
    }
}
