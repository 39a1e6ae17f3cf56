//! What a graph holds, and what that takes.

use knotwork_concurrency::{Status, TreeStats};
use knotwork_types::{LabelId, Result, TypeId};

use crate::Graph;

/// Counts and sizes, all of one commit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// How many nodes there are.
    pub nodes: u64,
    /// How many edges there are.
    pub edges: u64,
    /// Each label in use with how many nodes have it, in the order of the names.
    pub labels: Vec<(String, u64)>,
    /// Each edge type in use with how many edges have it, in the order of the names.
    pub types: Vec<(String, u64)>,
    /// Every tree of the store, with its pages and how full they are.
    pub trees: Vec<(String, TreeStats)>,
    /// The size of a page, in bytes.
    pub page_size: usize,
    /// The file's size, its free pages, and the heap in use.
    pub status: Status,
}

impl Stats {
    /// About how many bytes [`compact`](crate::Options::compact) would take off the file.
    pub fn compactable_bytes(&self) -> u64 {
        let page_size = self.page_size as u64;
        let packed: u64 = self
            .trees
            .iter()
            .map(|(_, tree)| {
                // Even a packed page has a little left over.
                (tree.used_bytes + tree.used_bytes / 50).next_multiple_of(page_size).min(tree.bytes)
            })
            .sum();
        self.status.file_bytes.saturating_sub(packed + page_size.max(8192))
    }
}

fn in_use<Id>(
    names: Vec<(Id, String)>,
    count: impl Fn(Id) -> Result<u64>,
) -> Result<Vec<(String, u64)>> {
    let mut counts =
        names.into_iter().map(|(id, name)| Ok((name, count(id)?))).collect::<Result<Vec<_>>>()?;
    counts.retain(|(_, count)| *count > 0);
    counts.sort();
    Ok(counts)
}

impl Graph {
    /// Describes the newest commit. Measuring the trees reads all their pages; the counts alone are
    /// quicker from a [`ReadTx`](crate::ReadTx).
    pub fn stats(&self) -> Result<Stats> {
        let tx = self.read()?;
        Ok(Stats {
            nodes: tx.node_count()?,
            edges: tx.edge_count()?,
            labels: in_use(tx.names()?, |label: LabelId| tx.label_count(label))?,
            types: in_use(tx.names()?, |ty: TypeId| tx.type_count(ty))?,
            trees: tx.store()?.tree_stats()?,
            page_size: tx.store()?.page_size(),
            status: self.store().status()?,
        })
    }
}
