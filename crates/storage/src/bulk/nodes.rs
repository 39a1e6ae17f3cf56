//! New nodes, held back until there are enough to fill whole leaves.

use knotwork_concurrency::SortedTuples;
use knotwork_types::{NodeId, Result};

use super::sorter::Sorter;
use crate::row::{self, NodeHead};
use crate::write::properties::Changes;
use crate::{Counter, WriteTx, schema};

/// Fewer pages' worth of rows than this are stored one by one, which leaves no leaf half empty.
const LEAST_PACKED_PAGES: usize = 16;

/// The rows of the newest nodes, and the label tuples of all that were loaded.
#[derive(Debug)]
pub(super) struct NewNodes {
    /// The rows end to end, and each one's id and end.
    rows: Vec<u8>,
    ends: Vec<(u64, usize)>,
    batch_bytes: usize,
    labels: Labels,
    run_len: usize,
}

/// Each key is a label above a node's id.
#[derive(Debug)]
struct Labels(Sorter);

impl NewNodes {
    pub(super) fn new(store: &knotwork_concurrency::Store) -> Self {
        Self {
            rows: Vec::new(),
            ends: Vec::new(),
            batch_bytes: (store.scratch_bytes() / 64).min(1 << 20),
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
                self.rows.extend_from_slice(row);
                store.set_counter(schema::LAST_NODE, node.0)
            },
        )?;
        self.ends.push((node.0, self.rows.len()));
        for label in &head.labels {
            self.labels.0.keys.push(u128::from(label.0) << 64 | u128::from(node.0));
            if self.labels.0.keys.len() == self.run_len {
                self.labels.0.spill(&mut Vec::new())?;
            }
        }
        if self.rows.len() + 2 * self.ends.len() >= self.batch_bytes {
            self.store_rows(tx)
        } else {
            Ok(())
        }
    }

    /// Makes the rows readable.
    pub(super) fn store_rows(&mut self, tx: &mut WriteTx) -> Result<()> {
        let (tree, mut start) = (tx.trees().nodes, 0);
        tx.writing(|tx| {
            let store = tx.store_mut()?;
            let is_large = self.rows.len() + 2 * self.ends.len()
                >= LEAST_PACKED_PAGES * store.view()?.page_size();
            let mut appender = is_large.then(|| store.map_appender(tree)).transpose()?;
            for (node, end) in self.ends.drain(..) {
                let (key, row) =
                    (row::key(node), &self.rows[std::mem::replace(&mut start, end)..end]);
                match &mut appender {
                    Some(appender) => appender.push(store, &key, row)?,
                    None => _ = store.put(tree, &key, row)?,
                }
            }
            self.rows.clear();
            appender.map_or(Ok(()), |appender| appender.finish(store))
        })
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
