//! The cached and durable state of every file, and what a crash makes of it.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::{SECTOR_BYTES, SimVfs};
use crate::lock_table::LockTable;
use crate::memory;

/// The whole disk at one moment.
#[derive(Clone, Default)]
pub struct Image {
    pub(super) inodes: BTreeMap<u64, Inode>,
    pub(super) names: BTreeMap<PathBuf, u64>,
    pub(super) durable_names: BTreeMap<PathBuf, u64>,
    /// Renames since the directory's last sync. Each reaches the disk whole or not at all.
    pub(super) renames: Vec<(PathBuf, PathBuf)>,
}

#[derive(Clone, Default)]
pub(super) struct Inode {
    pub(super) cached: Arc<Vec<u8>>,
    durable: Arc<Vec<u8>>,
    unsynced_sectors: BTreeSet<usize>,
    pub(super) locks: Arc<LockTable>,
}

impl std::fmt::Debug for Image {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.names.keys()).finish()
    }
}

/// The bytes of `sector` in a file `size` long.
fn span(sector: usize, size: usize) -> std::ops::Range<usize> {
    (sector * SECTOR_BYTES).min(size)..((sector + 1) * SECTOR_BYTES).min(size)
}

impl Inode {
    pub(super) fn durable(bytes: Vec<u8>) -> Self {
        let bytes = Arc::new(bytes);
        Self { cached: bytes.clone(), durable: bytes, ..Self::default() }
    }

    pub(super) fn write(&mut self, data: &[u8], offset: u64) -> io::Result<()> {
        if !data.is_empty() {
            memory::write_into(Arc::make_mut(&mut self.cached), data, offset)?;
            self.mark_unsynced(offset as usize, offset as usize + data.len());
        }
        Ok(())
    }

    pub(super) fn resize(&mut self, size: u64) -> io::Result<()> {
        let before = self.cached.len();
        memory::resize(Arc::make_mut(&mut self.cached), size)?;
        if self.cached.len() > before {
            self.mark_unsynced(before, self.cached.len());
        }
        Ok(())
    }

    fn mark_unsynced(&mut self, start: usize, end: usize) {
        self.unsynced_sectors.extend(start / SECTOR_BYTES..end.div_ceil(SECTOR_BYTES));
    }

    pub(super) fn sync(&mut self) {
        let durable = Arc::make_mut(&mut self.durable);
        durable.resize(self.cached.len(), 0);
        for sector in std::mem::take(&mut self.unsynced_sectors) {
            let span = span(sector, durable.len());
            durable[span.clone()].copy_from_slice(&self.cached[span]);
        }
    }

    /// As Linux does, marks the pages clean although they never reached the disk.
    pub(super) fn fail_sync(&mut self) {
        self.unsynced_sectors.clear();
    }

    fn after_power_cut(&self, rng: &mut SmallRng, kept: f64) -> Self {
        let mut bytes = Vec::clone(&self.durable);
        if rng.random_bool(kept) {
            bytes.resize(self.cached.len(), 0);
        }
        for &sector in &self.unsynced_sectors {
            let span = span(sector, bytes.len().min(self.cached.len()));
            if rng.random_bool(kept) {
                bytes[span.clone()].copy_from_slice(&self.cached[span]);
            } else if rng.random() {
                rng.fill(&mut bytes[span]);
            }
        }
        Self { locks: Arc::new(self.locks.abandoned()), ..Self::durable(bytes) }
    }
}

impl Image {
    /// The disk once every process has been killed. `seed` drives it from then on.
    pub fn after_kill(&self, seed: u64) -> SimVfs {
        let mut image = self.clone();
        image.inodes.retain(|id, _| {
            self.names.values().chain(self.durable_names.values()).any(|named| named == id)
        });
        for inode in image.inodes.values_mut() {
            inode.locks = Arc::new(inode.locks.abandoned());
        }
        SimVfs::from_image(image, seed)
    }

    /// One of the states, chosen by `seed`, in which a power cut could leave the disk.
    pub fn after_power_cut(&self, seed: u64) -> SimVfs {
        let mut rng = SmallRng::seed_from_u64(seed);
        // At even odds alone, a write of many sectors would hardly ever arrive whole.
        let mut odds = || [0.0, 0.5, 0.5, 0.9, 1.0][rng.random_range(0..5)];
        let odds: Vec<f64> = (0..=self.inodes.len()).map(|_| odds()).collect();

        let paths: BTreeSet<_> = self.names.keys().chain(self.durable_names.keys()).collect();
        let mut kept: BTreeMap<_, _> =
            paths.into_iter().map(|path| (path, rng.random_bool(odds[0]))).collect();
        for (from, to) in &self.renames {
            if let Some(&fate) = kept.get(to) {
                kept.insert(from, fate);
            }
        }
        let mut after = Image::default();
        for (path, kept) in kept {
            if let Some(&id) = if kept { &self.names } else { &self.durable_names }.get(path) {
                after.names.insert(path.clone(), id);
            }
        }
        after.durable_names = after.names.clone();
        for ((id, inode), &odds) in self.inodes.iter().zip(&odds[1..]) {
            if after.names.values().any(|named| named == id) {
                after.inodes.insert(*id, inode.after_power_cut(&mut rng, odds));
            }
        }
        SimVfs::from_image(after, rng.random())
    }
}
