//! The limits and settings of one run of a statement.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use knotwork_storage::Cancel;

use crate::exec::Watch;
use crate::syntax::ast::Dialect;

/// How a statement is run; see [`Query::query_with`](crate::Query::query_with).
#[derive(Clone, Debug)]
#[must_use]
pub struct QueryOptions {
    pub(crate) timeout: Option<Duration>,
    pub(crate) memory: usize,
    pub(crate) cancel: Option<Cancel>,
    pub(crate) poll: Option<Poll>,
    pub(crate) optimise: bool,
    pub(crate) threads: usize,
    pub(crate) strain: Strain,
    pub(crate) dialect: Dialect,
    pub(crate) import_dir: Option<Arc<Path>>,
    /// For a statement that a procedure runs: what can end the outer one, and how many lie around it.
    pub(crate) outer: Option<Arc<(Watch, usize)>>,
}

/// Makes the executor treat a small graph as it does a large one, for tests.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Strain {
    /// Chunks of three rows.
    pub tiny_chunks: bool,
    /// Columns, threads and remembered counts from the first row on.
    pub eager: bool,
    /// No columns at all.
    pub without_columns: bool,
    /// Every operator that can spill does.
    pub spilling: bool,
}

#[derive(Clone)]
pub(crate) struct Poll(pub(crate) Arc<dyn Fn() -> bool + Send + Sync>);

impl std::fmt::Debug for Poll {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Poll")
    }
}

impl Default for QueryOptions {
    fn default() -> Self {
        Self {
            timeout: None,
            memory: if usize::BITS < 64 { 1 << 30 } else { 2 << 30 },
            cancel: None,
            poll: None,
            optimise: true,
            threads: 0,
            strain: Strain::default(),
            dialect: Dialect::Own,
            import_dir: None,
            outer: None,
        }
    }
}

impl QueryOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fails with [`ErrorKind::Timeout`](crate::ErrorKind) once this long has passed since the call,
    /// counting the time that the caller spends between rows. By default there is no limit.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// About how many bytes the statement's rows and values may take. Sorts, groups, joins and the rows
    /// of a write go to a scratch file before that, and all else fails with
    /// [`ErrorKind::Limit`](crate::ErrorKind). The default is 2 GiB, or 1 GiB with 32-bit addresses.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Fails with [`ErrorKind::Cancelled`](crate::ErrorKind) soon after `cancel` is used, from any thread.
    pub fn cancelled_by(self, cancel: &Cancel) -> Self {
        Self { cancel: Some(cancel.clone()), ..self }
    }

    /// Fails in the same way once `should_stop` says so. The working thread asks it thousands of times a second.
    pub fn cancelled_when(self, should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { poll: Some(Poll(Arc::new(should_stop))), ..self }
    }

    /// The most threads that the statement may use, up to [`MAX_THREADS`](crate::MAX_THREADS). Zero, the
    /// default, means one for each core. The rows and their order are the same for any number.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Does as Neo4j does where that differs, like the prefix `CYPHER 5`.
    pub fn neo4j(self, neo4j: bool) -> Self {
        Self { dialect: if neo4j { Dialect::Neo4j } else { Dialect::Own }, ..self }
    }

    /// Lets LOAD CSV read the files beneath `folder`, and no others. By default it can read none.
    pub fn import_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { import_dir: Some(folder.into().into()), ..self }
    }

    #[doc(hidden)]
    pub fn strain(self, strain: Strain) -> Self {
        Self { strain, ..self }
    }

    /// With false, each pattern is searched in the order in which it is written, with no index. The
    /// rows are the same, which makes this a check on the optimiser.
    pub fn optimise(self, optimise: bool) -> Self {
        Self { optimise, ..self }
    }
}
