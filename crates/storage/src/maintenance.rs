//! Backup, compaction and repair.

use std::path::Path;

use knotwork_concurrency::Compacted;
use knotwork_types::{CommitId, Result};

use crate::bulk::Links;
use crate::index::{build, definition};
use crate::scan::Batches;
use crate::{EdgeView, Graph, NodeView, Options, WriteTx, schema};

impl Graph {
    /// Writes the newest commit to a new file, durably, and returns which commit that was. It works
    /// while others write. The copy is compact, and a database of its own with a new id.
    ///
    /// It fails if `destination` exists.
    pub fn backup(&self, destination: impl AsRef<Path>) -> Result<CommitId> {
        self.store().backup(destination)
    }
}

impl Options {
    /// Repacks the graph at `path` and gives its spare space back to the file system. No id changes,
    /// and a crash at any point loses nothing.
    ///
    /// It needs the database to itself, and fails with [`Error::Locked`](crate::Error::Locked) while
    /// any handle or transaction is open on it. The disk must have room for the repacked file too.
    pub fn compact(&self, path: impl AsRef<Path>) -> Result<Compacted> {
        self.store.compact(path)
    }

    /// Like [`compact`](Self::compact), but builds the adjacency trees, the indexes and any degree
    /// cache anew from the rows, without reading the old ones. The free list is made anew too.
    ///
    /// Damage to the rows themselves cannot be mended: it fails then, and changes nothing.
    pub fn repair(&self, path: impl AsRef<Path>) -> Result<Compacted> {
        let is_derived =
            |tree: &str| schema::DERIVED.contains(&tree) || definition::is_index_tree(tree);
        self.store.rewrite(
            path,
            |tree| !is_derived(tree),
            |store| {
                // Opening must keep an emptied degree cache as it is, since it is filled below.
                let mut tx = Options::new().open_store(store.clone())?.write()?;
                index_labels(&mut tx)?;
                link_edges(&mut tx)?;
                tx.shared_definitions()?
                    .iter()
                    .try_for_each(|found| build::fill(&mut tx, found, 0))?;
                tx.commit().map(drop)
            },
        )
    }
}

fn index_labels(tx: &mut WriteTx) -> Result<()> {
    let (trees, mut batches) = (*tx.trees(), Batches::from(0));
    loop {
        let entries = |node: NodeView<'_>| Ok(node.head.labels.clone());
        let Some(batch) = batches.next(tx.store()?, trees.nodes, NodeView::new, entries)? else {
            return Ok(());
        };
        let store = tx.store_mut()?;
        for (node, labels) in batch {
            labels.iter().try_for_each(|label| {
                store.insert(trees.labels, &[label.0.into(), node]).map(drop)
            })?;
        }
    }
}

fn link_edges(tx: &mut WriteTx) -> Result<()> {
    let (trees, mut batches) = (*tx.trees(), Batches::from(0));
    let mut links = Links::new(tx.store_mut()?.store(), 0);
    while let Some(batch) =
        batches.next(tx.store()?, trees.edges, EdgeView::new, |edge| Ok(edge.head))?
    {
        batch.into_iter().try_for_each(|(edge, head)| links.add(tx, edge, head))?;
    }
    links.build(tx)?;
    #[cfg(feature = "degree-cache")]
    if let Some(cache) = tx.degrees {
        crate::adjacency::degree_cache::add_edges(tx.store_mut()?, cache, trees, 0)?;
    }
    Ok(())
}
