//! What an import asks of a file that it has surveyed.

use std::fmt::Debug;

use crate::input::Content;
use crate::loader::Loader;
use crate::source::Source;
use crate::{Error, FileSummary, Problem, Result};

/// Takes each bad row, and either lets the reader go on or gives the error to stop with.
pub(crate) type OnBadRow<'a> = &'a mut dyn FnMut(Box<Problem>) -> Result<()>;

/// Whether a row was good. A bad one goes to `on_bad_row`, and any other error is passed on.
#[inline]
pub(crate) fn is_good(outcome: Result<()>, on_bad_row: OnBadRow<'_>) -> Result<bool> {
    match outcome {
        Err(Error::BadRow(problem)) => on_bad_row(problem).map(|()| false),
        other => other.map(|()| true),
    }
}

/// A file that has been surveyed.
pub(crate) trait Reader: Debug + Send + Sync {
    fn source(&self) -> &Source;

    fn content(&self) -> &Content;

    /// Tells `loader` of its key spaces, indexes and constraints, before any file is loaded.
    fn declare(&self, loader: &mut Loader) -> Result<()>;

    /// The loader does the counting, but for the rows that are skipped.
    fn load(&self, loader: &mut Loader, on_bad_row: OnBadRow<'_>) -> Result<FileSummary>;
}

/// The readers of one file. It may have a table of nodes and one of edges.
pub(crate) type Readers = Vec<Box<dyn Reader>>;
