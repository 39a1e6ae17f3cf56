//! What has changed since an earlier commit.

use std::ops::RangeInclusive;

use knotwork_types::{CommitId, DatabaseId, EdgeId, NodeId, Result};

use crate::ReadTx;
use crate::read::StoreTx;

/// Names one commit of one database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Version {
    /// The database. A backup is another, but a plain copy of the file is not. The commits that a
    /// copy and its original go on to make differ in their epochs.
    pub database: DatabaseId,
    /// The commit.
    pub commit: CommitId,
}

/// Ascending ranges of ids that hold everything which was created, changed or deleted. They are as
/// fine as the trees' leaves, so they hold some that was not.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ChangedRanges {
    /// Nodes, with their labels and properties.
    pub nodes: Vec<RangeInclusive<NodeId>>,
    /// Edges, with their properties.
    pub edges: Vec<RangeInclusive<EdgeId>>,
    /// The nodes that edges came to start at, or ceased to.
    pub sources: Vec<RangeInclusive<NodeId>>,
    /// The nodes that edges came to end at, or ceased to.
    pub targets: Vec<RangeInclusive<NodeId>>,
}

fn ids<Id>(
    ranges: impl IntoIterator<Item = RangeInclusive<u64>>,
    id: fn(u64) -> Id,
) -> Vec<RangeInclusive<Id>> {
    ranges.into_iter().map(|range| id(*range.start())..=id(*range.end())).collect()
}

impl ReadTx {
    /// The id that its database got when it was created.
    pub fn database_id(&self) -> DatabaseId {
        self.schema.database
    }

    /// The commit that it sees. A write transaction sees none, since it sees its own changes too.
    pub fn version(&self) -> Option<Version> {
        matches!(self.store, StoreTx::Read(_))
            .then(|| Version { database: self.schema.database, commit: self.commit_id() })
    }

    /// Where what it sees differs from `earlier`, in time that follows the size of the difference.
    ///
    /// It gives `None` unless `earlier` is known to be in its past. That takes the same writer to
    /// have made both, since a crash between two writers can undo commits and reuse their numbers.
    pub fn changes_since(&self, earlier: Version) -> Result<Option<ChangedRanges>> {
        let (now, Version { database, commit }) = (self.commit_id(), earlier);
        if database != self.schema.database
            || commit.epoch != now.epoch
            || commit.number > now.number
        {
            return Ok(None);
        }
        let (view, trees) = (self.store()?, self.trees());
        let id = |key: &[u8]| {
            u64::from_be_bytes(std::array::from_fn(|index| key.get(index).copied().unwrap_or(0)))
        };
        let rows = |tree| -> Result<_> {
            let spans = view.map(tree)?.changed_since(commit.number)?;
            Ok(spans.into_iter().map(|(low, high)| id(&low)..=high.as_deref().map_or(u64::MAX, id)))
        };
        Ok(Some(ChangedRanges {
            nodes: ids(rows(trees.nodes)?, NodeId),
            edges: ids(rows(trees.edges)?, EdgeId),
            sources: ids(view.set(trees.forward)?.changed_since(commit.number)?, NodeId),
            targets: ids(view.set(trees.reverse)?.changed_since(commit.number)?, NodeId),
        }))
    }
}
