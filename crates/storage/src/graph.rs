//! The handle on an open graph.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use knotwork_concurrency::{Recovery, Store, View};
use knotwork_types::{Error, Result};

use crate::metrics::Stopwatch;
use crate::read::StoreTx;
use crate::schema::Schema;
use crate::{AUTOMATIC_INDEX, BulkLoader, Index, Options, ReadTx, Timing, WriteTx};

/// An open graph. Clones share it, from any thread, and it closes when the last is dropped.
///
/// ```
/// use knotwork_storage::{Graph, props};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("people.knot");
/// let graph = Graph::open(&path)?;
/// let mut tx = graph.write()?;
/// tx.create_node("Person", props! { "name" => "Ada" })?;
/// tx.commit()?;
///
/// // This works from another process too, while the writer stays open.
/// assert_eq!(Graph::open_read_only(&path)?.read()?.node_count()?, 1);
/// graph.close()?;
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Graph {
    store: Store,
    shared: Arc<Shared>,
}

#[derive(Debug)]
struct Shared {
    options: Options,
    /// Empty while a read-only handle has seen only a database whose creation is not complete.
    schema: OnceLock<Arc<Schema>>,
}

impl Graph {
    /// Opens the graph at `path` for writing with the default [`Options`], creating it if absent.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Options::new().open(path)
    }

    /// Opens the graph at `path` for reading. That works while another process writes.
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        Options::new().read_only(true).open(path)
    }

    /// Opens a new graph that lives in memory and ends with its last handle.
    pub fn open_in_memory() -> Result<Self> {
        Options::new().open_in_memory()
    }

    pub(crate) fn over(store: Store, options: &Options) -> Result<Self> {
        let graph = Self {
            store,
            shared: Arc::new(Shared { options: options.clone(), schema: OnceLock::new() }),
        };
        if graph.store.is_read_only() {
            graph.read()?;
        } else {
            let schema = match graph.prepared_schema()? {
                Some(schema) => schema,
                None => {
                    let mut tx = graph.store.write()?;
                    let schema = Schema::prepare(&mut tx, options)?;
                    tx.commit().map(|_| schema)?
                }
            };
            graph.shared.schema.get_or_init(|| Arc::new(schema));
            options.automatic_index.map(|keep| graph.keep_automatic_index(keep)).transpose()?;
        }
        let problems = if options.verify_on_open { graph.verify()? } else { Vec::new() };
        problems.into_iter().next().map_or(Ok(graph), Err)
    }

    /// The schema, if opening need not change it. A shared handle then waits for nobody's transaction.
    fn prepared_schema(&self) -> Result<Option<Schema>> {
        if !self.store.is_shared() {
            return Ok(None);
        }
        let found =
            Schema::find(self.store.read()?.view()?, self.store.id(), &self.shared.options)?;
        Ok(found.filter(Schema::follows_options))
    }

    fn keep_automatic_index(&self, keep: bool) -> Result<()> {
        let find = |tx: &ReadTx| -> Result<_> {
            Ok(tx.indexes()?.into_iter().find(|(_, index)| *index == Index::Automatic))
        };
        if find(&self.read()?)?.is_some() == keep {
            return Ok(());
        }
        let mut tx = self.write()?;
        match find(&tx)? {
            None if keep => tx.create_index(AUTOMATIC_INDEX, Index::Automatic)?,
            Some((name, _)) if !keep => tx.drop_index(&name)?,
            _ => return Ok(()),
        };
        tx.commit().map(drop)
    }

    /// Begins reading the newest commit. It never waits for the writer.
    #[inline]
    pub fn read(&self) -> Result<ReadTx> {
        self.read_from(self.store.read()?)
    }

    #[inline]
    pub(crate) fn read_from(&self, tx: knotwork_concurrency::ReadTx) -> Result<ReadTx> {
        match self.shared.schema.get() {
            Some(schema) => Ok(ReadTx::new(StoreTx::Read(tx), schema.clone())),
            None => match self.find_schema(tx.view()?)? {
                Some(schema) => Ok(ReadTx::new(StoreTx::Read(tx), schema)),
                // The graph that its writer is about to create, or died creating, is an empty one.
                None => Self::open_in_memory()?.read(),
            },
        }
    }

    #[cold]
    fn find_schema(&self, view: View<'_>) -> Result<Option<Arc<Schema>>> {
        match Schema::find(view, self.store.id(), &self.shared.options)? {
            Some(schema) => Ok(Some(self.shared.schema.get_or_init(|| Arc::new(schema)).clone())),
            None if view.trees()?.is_empty() => Ok(None),
            None => Err(Error::NotADatabase {
                path: view.path().to_owned(),
                reason: "it holds no graph",
            }),
        }
    }

    /// Begins writing. If another write transaction is open, this waits for it up to the
    /// [`lock_timeout`](Options::lock_timeout) and then fails with [`Error::Locked`].
    pub fn write(&self) -> Result<WriteTx> {
        let schema = self.shared.schema.get().ok_or(Error::ReadOnly)?;
        WriteTx::new(self.store.write()?, schema.clone())
    }

    /// Begins a write transaction that is fast at adding very many edges.
    pub fn bulk_load(&self) -> Result<BulkLoader> {
        BulkLoader::new(self.write()?)
    }

    /// Makes every commit so far safe from a power cut, whatever its durability was.
    pub fn sync(&self) -> Result<()> {
        self.store.sync()
    }

    /// Takes a checkpoint now, so that a crash would leave nothing to replay.
    pub fn checkpoint(&self) -> Result<()> {
        let metrics = self.shared.options.metrics.as_deref();
        let stopwatch = Stopwatch::start(metrics);
        self.store.checkpoint()?;
        stopwatch.stop(metrics, Timing::Checkpoint);
        Ok(())
    }

    /// Closes, as dropping the last handle does, but reports a failure. While other handles or a
    /// write transaction live, it only syncs.
    pub fn close(self) -> Result<()> {
        self.store.close()
    }

    /// What opening found, if the last writer did not close.
    pub fn recovery(&self) -> Option<Recovery> {
        self.store.recovery()
    }

    /// The key-value store that the graph is in.
    pub fn store(&self) -> &Store {
        &self.store
    }
}
