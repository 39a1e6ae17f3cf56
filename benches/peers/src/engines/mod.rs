//! What each engine has to do. All keep node rows, edge rows and adjacency both ways.

mod knotwork;
mod lmdb;
mod lmdb_calls;
mod redb;
mod sqlite;

use std::path::Path;

pub use self::knotwork::{Knotwork, KnotworkMap};
pub use self::lmdb::{Lmdb, LmdbMap};
pub use self::redb::{Redb, RedbMap};
pub use self::sqlite::{Sqlite, integers};
use crate::workload::{Digest, Edge};

pub trait Engine: Sized {
    const NAME: &str;
    /// How many ways it can be set up for writing. Each is tried, and the best counts.
    const SETUPS: usize = 1;
    /// The same for reading a file that the system has not cached.
    const READ_SETUPS: usize = 1;

    /// Creates the graph at `path`, durably, and closes it.
    fn load(path: &Path, edges: &[Edge]);
    fn open(path: &Path, setup: usize, durable: bool) -> Self;
    fn open_to_read(path: &Path, _setup: usize) -> Self {
        Self::open(path, 0, true)
    }
    /// Runs `job` in one read transaction.
    fn read<T>(&self, job: impl FnOnce(&mut dyn Reader) -> T) -> T;
    /// Commits `edges`, whose ids start at `first_id`.
    fn insert(&mut self, first_id: u64, edges: &[Edge]);
    /// Whether work that it puts off has yet to show in its timing.
    fn owes_a_checkpoint(&self) -> bool {
        false
    }
}

pub trait Reader {
    fn age(&mut self, node: u64) -> u64;
    /// Appends the targets of the node's edges.
    fn collect(&mut self, node: u64, out: &mut Vec<u64>);
    /// Visits them, without copying if the engine can.
    fn visit(&mut self, node: u64, digest: &mut Digest);
    /// Visits the target of every edge.
    fn scan(&mut self, digest: &mut Digest);
}

pub type Key = [u8; 24];
pub type Value = [u8; 150];

/// An engine as a plain ordered map. Each change is one durable transaction.
pub trait KeyValue {
    const NAME: &str;
    /// How many ways it can be set up. Each is tried, and the best counts.
    const SETUPS: usize = 1;

    fn open(path: &Path, setup: usize) -> Self;
    /// Fills an empty map with entries whose keys ascend.
    fn load(&mut self, entries: impl Iterator<Item = (Key, Value)>);
    /// Stores `entries` in the order given.
    fn put(&mut self, entries: impl Iterator<Item = (Key, Value)>);
    fn remove(&mut self, keys: impl Iterator<Item = Key>);
    /// Runs `job` in one read transaction.
    fn read<T>(&self, job: impl FnOnce(&mut dyn MapReader) -> T) -> T;
}

pub trait MapReader {
    /// The first byte of the key's value.
    fn get(&mut self, key: &Key) -> u8;
    /// The sum of the first bytes of up to `count` values from `key` on.
    fn range(&mut self, key: &Key, count: usize) -> u64;
}
