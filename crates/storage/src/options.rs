//! How a graph is opened.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use knotwork_concurrency::{Durability, ReadPath, Store};
use knotwork_types::Result;
use knotwork_vfs::Fs;

use crate::{Graph, StorageMetrics};

/// When an edge's ends must be nodes that exist. An id that was never handed out is always refused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Endpoints {
    /// When the edge is created.
    #[default]
    Immediate,
    /// When its transaction commits.
    AtCommit,
    /// Never. Such an edge is stored with a logged warning, and its missing end is a bare id: it
    /// can be traversed, but has no row.
    Unchecked,
}

/// Settings for opening a [`Graph`].
///
/// ```
/// use knotwork_storage::{Durability, Options};
///
/// let graph = Options::new().durability(Durability::Group).memory_budget(64 << 20).open_in_memory()?;
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) store: knotwork_concurrency::Options,
    pub(crate) endpoints: Endpoints,
    pub(crate) distinct_nodes: bool,
    pub(crate) inline_prop_value: Option<usize>,
    pub(crate) inline_prop_blob: Option<usize>,
    #[cfg(feature = "degree-cache")]
    pub(crate) degree_cache: Option<bool>,
    pub(crate) automatic_index: Option<bool>,
    pub(crate) verify_on_open: bool,
    pub(crate) metrics: Option<Arc<dyn StorageMetrics>>,
}

macro_rules! store_options {
    ($($(#[$doc:meta])+ $name:ident($($argument:ident: $type:ty),+);)+) => {$(
        $(#[$doc])+
        #[doc = concat!("\n\nSee [the store's option](knotwork_concurrency::Options::", stringify!($name), ").")]
        pub fn $name(mut self, $($argument: $type),+) -> Self {
            self.store = self.store.$name($($argument),+);
            self
        }
    )+};
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Opens the graph at `path`.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Graph> {
        self.open_store(self.store.open(path)?)
    }

    /// Opens a new graph that lives in memory and ends with its last handle.
    pub fn open_in_memory(&self) -> Result<Graph> {
        self.open_store(self.store.open_in_memory()?)
    }

    /// Opens the graph in a store that is open already, which may hold the caller's own trees too.
    /// The names that start with `graph/` are the graph's. The store keeps its own options.
    pub fn open_store(&self, store: Store) -> Result<Graph> {
        Graph::over(store, self)
    }

    store_options! {
        /// The file system to use in place of the operating system's.
        fs(fs: Fs);
        /// Opens for reading only, which works beside a writer and needs no write access.
        read_only(read_only: bool);
        /// Lets handles in any number of processes write, by turns. All of them must set it.
        shared(shared: bool);
        /// Whether opening for writing creates a database that is absent, as it does by default.
        create(create: bool);
        /// Opens at the last checkpoint whatever the state of the log, **losing later commits**.
        discard_log(discard: bool);
        /// The page size of a new database; 4,096 by default.
        page_size(bytes: usize);
        /// Whether pages are read through a memory map, as by default, or a bounded cache.
        read_path(read_path: ReadPath);
        /// How soon commits are safe from a power cut; [`Durability::Full`] by default.
        durability(durability: Durability);
        /// The bounds of [`Durability::Group`]: 10 ms and 1,000 commits by default.
        group_commit(delay: Duration, commits: u32);
        /// How long to wait for another writer; 5 s by default.
        lock_timeout(timeout: Duration);
        /// The heap that the engine may use; 256 MiB by default.
        memory_budget(bytes: usize);
        /// The log size at which a commit becomes a checkpoint; 32 MiB by default.
        log_limit(bytes: u64);
        /// Whether a bulk load starts threads, as it does by default.
        parallel_load(parallel: bool);
    }

    /// When an edge to a missing node is refused: at once, by default.
    pub fn enforce_endpoints(mut self, when: Endpoints) -> Self {
        self.endpoints = when;
        self
    }

    /// The default of [`ExpandOpts::distinct_nodes`](crate::ExpandOpts::distinct_nodes); off.
    pub fn distinct_nodes(mut self, distinct: bool) -> Self {
        self.distinct_nodes = distinct;
        self
    }

    /// A string, bytes, list or vector of more bytes than this moves out of its row; 48 at first.
    /// It is kept in the file, and applies to rows as they are written.
    pub fn inline_prop_value(mut self, bytes: usize) -> Self {
        self.inline_prop_value = Some(bytes);
        self
    }

    /// A property map of more bytes than this moves out of its row; 128 at first. It is kept in the
    /// file, and applies to rows as they are written.
    pub fn inline_prop_blob(mut self, bytes: usize) -> Self {
        self.inline_prop_blob = Some(bytes);
        self
    }

    /// Builds or drops the tree that keeps each node's degrees. Unless this is set, a graph keeps
    /// the tree if it has one. A build without the feature drops it on opening for writing.
    #[cfg(feature = "degree-cache")]
    pub fn degree_cache(mut self, keep: bool) -> Self {
        self.degree_cache = Some(keep);
        self
    }

    /// Builds or drops the [index of every scalar node property](crate::Index::Automatic) on opening
    /// for writing. Unless this is set, a graph keeps that index if it has one.
    pub fn automatic_index(mut self, keep: bool) -> Self {
        self.automatic_index = Some(keep);
        self
    }

    /// Runs [`Graph::verify`] on opening, which then fails with the first problem found.
    pub fn verify_on_open(mut self, verify: bool) -> Self {
        self.verify_on_open = verify;
        self
    }

    /// An observer of what the graph does.
    pub fn metrics(mut self, observer: Arc<dyn StorageMetrics>) -> Self {
        self.metrics = Some(observer);
        self
    }
}
