//! New nodes' rows and labels.

use knotwork_concurrency::SortedTuples;
use knotwork_types::{NodeId, Result};

use super::append_buffer::AppendBuffer;
use super::sorter::Sorter;
use crate::row::{self, NodeHead};
use crate::write::properties::Changes;
use crate::{Counter, WriteTx, schema};

/// The rows of the newest nodes, and the label tuples of all that were loaded.
#[derive(Debug)]
pub(super) struct NewNodes {
    rows: AppendBuffer,
    labels: Labels,
    run_len: usize,
}

/// Each sort key has a label in its high 64 bits and a node's id in its low 64.
#[derive(Debug)]
struct Labels(Sorter);

impl NewNodes {
    pub(super) fn new(store: &knotwork_concurrency::Store) -> Self {
        Self {
            rows: AppendBuffer::new(store),
            labels: Labels(Sorter::new(store)),
            run_len: Sorter::run_len(store.scratch_bytes() / 32),
        }
    }

    /// Takes the node that has the next id.
    pub(super) fn add(
        &mut self,
        tx: &mut WriteTx,
        node: NodeId,
        head: &NodeHead,
        changes: &Changes<'_>,
    ) -> Result<()> {
        tx.tally.add(Counter::NodesCreated, 1);
        tx.write_row(
            |row| head.write(row),
            changes,
            |store, row| {
                self.rows.push(&row::key(node.0), row);
                store.set_counter(schema::LAST_NODE, node.0)
            },
        )?;
        for label in &head.labels {
            self.labels.0.keys.push(u128::from(label.0) << 64 | u128::from(node.0));
            if self.labels.0.keys.len() == self.run_len {
                self.labels.0.spill(&mut Vec::new())?;
            }
        }
        if self.rows.is_full() { self.store_rows(tx) } else { Ok(()) }
    }

    /// Makes the rows readable.
    pub(super) fn store_rows(&mut self, tx: &mut WriteTx) -> Result<()> {
        let tree = tx.trees().nodes;
        self.rows.store(tx, tree)
    }

    /// Stores the last rows, and builds the label index.
    pub(super) fn finish(mut self, tx: &mut WriteTx) -> Result<()> {
        self.store_rows(tx)?;
        let labels = tx.trees().labels;
        tx.store_mut()?.load_sets(vec![(labels, &mut self.labels)])
    }
}

impl SortedTuples for Labels {
    fn count(&self) -> u64 {
        self.0.count()
    }

    fn drain(&mut self, take: &mut dyn FnMut(&[u64]) -> Result<()>) -> Result<()> {
        let tuple = |&key: &u128| [(key >> 64) as u64, key as u64];
        self.0.drain(|keys| take(&keys.iter().flat_map(tuple).collect::<Vec<_>>()))
    }
}
