//! Write transactions.
//!
//! Every change has two phases. First it checks its arguments and the graph's rules, which may fail
//! and changes nothing but the dictionaries. Then it writes, under [`WriteTx::writing`], where any
//! failure aborts the transaction. So no half-made change can be committed.

mod edges;
mod nodes;
pub(crate) mod properties;
mod reserve;
mod stream;
mod upsert;

use std::ops::Deref;
use std::sync::Arc;

use knotwork_concurrency::{Committed, Durability, Store, TreeId};
use knotwork_types::{CommitId, Element, Error, LabelId, PropId, Result, TypeId};

pub(crate) use self::edges::check_handed_out;
pub use self::nodes::DeleteMode;
pub use self::stream::StreamKind;
use crate::metrics::{Stopwatch, Tally};
use crate::read::StoreTx;
use crate::schema::{self, Schema};
use crate::{Endpoints, Gauge, Name, Options, ReadTx, Timing};

/// The one transaction that can change a graph. Dropping it rolls it back.
///
/// It dereferences to a [`ReadTx`] that sees its changes. A call that fails on a rule changes
/// nothing and leaves it usable. After an I/O error or damage in the middle of a change, every call
/// gives [`Error::TransactionAborted`].
///
/// ```
/// use knotwork_storage::{DeleteMode, Graph, PropPatch, props};
///
/// let graph = Graph::open_in_memory()?;
/// let mut tx = graph.write()?;
/// let ada = tx.create_node("Person", props! { "name" => "Ada", "age" => 36 })?;
/// let engine = tx.create_node("Machine", props! {})?;
/// tx.create_edge(ada, "DESCRIBED", engine, props! {})?;
/// tx.update_node(ada, PropPatch::new().set("born", 1815).delete("age"))?;
///
/// assert!(tx.delete_node(engine, DeleteMode::Restrict).is_err());
/// tx.delete_node(engine, DeleteMode::Cascade)?;
/// assert_eq!(tx.edge_count()?, 0);
/// tx.commit()?;
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Debug)]
pub struct WriteTx {
    read: ReadTx,
    /// The degree cache, which it must keep up to date.
    pub(crate) degrees: Option<TreeId>,
    /// The id of the first edge that it creates.
    pub(crate) first_edge: u64,
    /// In a bulk load, the first node whose indexes and constraints are seen to at the commit.
    pub(crate) first_loaded_node: u64,
    /// Present while required properties may be missing.
    pub(crate) incomplete: Option<crate::index::presence::Incomplete>,
    pub(crate) tally: Tally,
    /// Where rows are built, kept to save allocating.
    pub(crate) row: Vec<u8>,
}

/// A state of a write transaction that it can return to.
///
/// Savepoints nest. Ending one ends those taken after it, and the end of the transaction ends all.
#[derive(Debug)]
#[must_use = "a savepoint holds pages until it is released"]
pub struct Savepoint(knotwork_concurrency::Savepoint, Tally);

impl Deref for WriteTx {
    type Target = ReadTx;

    #[inline]
    fn deref(&self) -> &ReadTx {
        &self.read
    }
}

impl WriteTx {
    pub(crate) fn new(
        mut store: knotwork_concurrency::WriteTx,
        schema: Arc<Schema>,
    ) -> Result<Self> {
        let degrees = if store.store().is_shared() {
            // Another handle may have built or dropped the cache since this one opened.
            crate::adjacency::prepare_degree_cache(&mut store, schema.trees, &Options::new())?
        } else {
            schema.degrees
        };
        let first_edge = store.view()?.counter(schema::LAST_EDGE).saturating_add(1);
        let read = ReadTx::new(StoreTx::Write(store), schema);
        Ok(Self {
            read,
            degrees,
            first_edge,
            first_loaded_node: u64::MAX,
            incomplete: None,
            tally: Tally::default(),
            row: Vec::new(),
        })
    }

    /// The store's transaction, for changing the caller's own trees along with the graph.
    #[inline]
    pub fn store_mut(&mut self) -> Result<&mut knotwork_concurrency::WriteTx> {
        match &mut self.read.store {
            StoreTx::Write(store) => Ok(store),
            StoreTx::Read(_) => Err(Error::ReadOnly),
        }
    }

    /// Runs the second phase of a change.
    #[inline(always)]
    pub(crate) fn writing<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        write(self).map_err(|error| self.abort(error))
    }

    #[cold]
    fn abort(&mut self, error: Error) -> Error {
        self.store_mut().into_iter().for_each(|store| store.abort());
        error
    }

    /// Runs several changes, and undoes them all if one fails.
    pub fn atomically<T, E: From<Error>>(
        &mut self,
        changes: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let savepoint = self.savepoint()?;
        let outcome = changes(self);
        match outcome {
            Ok(_) => self.release(savepoint)?,
            // This fails only if the failure has ended the transaction, which undoes them too.
            Err(_) => drop(self.rollback_to(savepoint)),
        }
        outcome
    }

    pub(crate) fn forget_definitions(&mut self) {
        self.read.definitions.take();
    }

    pub(crate) fn is_indexed_at_load_commit(&self, element: Element) -> bool {
        matches!(element, Element::Node(node) if node.0 >= self.first_loaded_node)
    }

    /// The first of the next `count` ids of a counter. They are taken once the counter is set.
    #[inline]
    pub(crate) fn next_ids(&self, counter: &str, count: u64) -> Result<u64> {
        let last = self.store()?.counter(counter);
        match last.saturating_add(count) {
            size if size > schema::MAX_ID => {
                Err(Error::Limit { what: "an id", size, limit: schema::MAX_ID })
            }
            _ => Ok(last + 1),
        }
    }

    /// The id of a label, which gets one if it has none.
    pub fn intern_label(&mut self, name: &str) -> Result<LabelId> {
        Name::from(name).intern(self.store_mut()?)
    }

    /// The id of an edge type, which gets one if it has none.
    pub fn intern_type(&mut self, name: &str) -> Result<TypeId> {
        Name::from(name).intern(self.store_mut()?)
    }

    /// The id of a property name, which gets one if it has none.
    pub fn intern_prop(&mut self, name: &str) -> Result<PropId> {
        Name::from(name).intern(self.store_mut()?)
    }

    /// Marks the present state.
    pub fn savepoint(&mut self) -> Result<Savepoint> {
        Ok(Savepoint(self.store_mut()?.savepoint()?, self.tally))
    }

    /// Undoes what was done since `savepoint`.
    pub fn rollback_to(&mut self, savepoint: Savepoint) -> Result<()> {
        self.forget_definitions();
        self.store_mut()?.rollback_to(savepoint.0).map(|()| self.tally = savepoint.1)
    }

    /// Keeps what was done since `savepoint`.
    pub fn release(&mut self, savepoint: Savepoint) -> Result<()> {
        self.store_mut()?.release(savepoint.0)
    }

    /// Undoes everything, as dropping the transaction does.
    pub fn rollback(self) {}

    /// Commits with the graph's durability, and returns the commit's name.
    ///
    /// After [`Error::CommitOutcomeUnknown`] the commit may be there when the graph is next opened.
    /// After any other error it is not.
    pub fn commit(self) -> Result<CommitId> {
        self.commit_by(knotwork_concurrency::WriteTx::commit)
    }

    /// Commits with a durability of its own. [`Durability::Full`] covers all earlier commits too.
    pub fn commit_with(self, durability: Durability) -> Result<CommitId> {
        self.commit_by(|store| store.commit_with(durability))
    }

    /// The store's transaction, for a simulation to commit in two steps.
    #[doc(hidden)]
    pub fn into_store(self) -> Result<knotwork_concurrency::WriteTx> {
        match self.read.store {
            StoreTx::Write(store) => Ok(store),
            StoreTx::Read(_) => Err(Error::ReadOnly),
        }
    }

    fn commit_by(
        mut self,
        commit: impl FnOnce(knotwork_concurrency::WriteTx) -> Result<Committed>,
    ) -> Result<CommitId> {
        self.end_deferral(None)?;
        if self.schema.options.endpoints == Endpoints::AtCommit {
            self.check_endpoints()?;
        }
        let ReadTx { store: StoreTx::Write(tx), schema, .. } = self.read else {
            return Err(Error::ReadOnly);
        };
        let Some(metrics) = schema.metrics() else {
            return commit(tx).map(|committed| committed.id);
        };

        let cached = self.degrees.map_or(Ok(0), |cache| tx.map(cache).map(|cache| cache.len()))?;
        let (store, stopwatch): (Store, _) = (tx.store().clone(), Stopwatch::start(Some(metrics)));
        let committed = commit(tx)?;
        stopwatch.stop(Some(metrics), Timing::Commit);
        committed.checkpoint.inspect(|&elapsed| metrics.timing(Timing::Checkpoint, elapsed));
        self.tally.report(metrics);
        metrics.gauge(Gauge::DegreeCacheEntries, cached);
        // The commit stands, whether or not its gauges can be read.
        if let Ok(status) = store.status() {
            metrics.gauge(Gauge::PinnedPages, status.pinned_pages);
            metrics.gauge(Gauge::LogBytes, status.log_bytes);
            metrics.gauge(
                Gauge::OldestReaderMillis,
                status.oldest_reader_age.unwrap_or_default().as_millis() as u64,
            );
        }
        Ok(committed.id)
    }
}
