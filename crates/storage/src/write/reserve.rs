//! Node ids that are handed out before their rows exist.

use knotwork_types::{Error, LabelId, NodeId, Result};

use super::WriteTx;
use crate::{Names, Props, schema};

impl WriteTx {
    /// Hands out `count` consecutive ids with no rows, and returns the first.
    ///
    /// They are bare ids: edges may end at them as
    /// [`enforce_endpoints`](crate::Options::enforce_endpoints) allows, and
    /// [`create_reserved_node`](Self::create_reserved_node) can give each a row, now or later.
    pub fn reserve_nodes(&mut self, count: u64) -> Result<NodeId> {
        let (first, reserved) = (self.next_ids(schema::LAST_NODE, count)?, self.trees().reserved);
        if count > 0 {
            let last = first + (count - 1);
            self.store_mut()?.insert(reserved, &[last, first])?;
            self.writing(|tx| tx.store_mut()?.set_counter(schema::LAST_NODE, last))?;
        }
        Ok(NodeId(first))
    }

    /// Creates the node for an id from [`reserve_nodes`](Self::reserve_nodes). An id serves once.
    pub fn create_reserved_node(
        &mut self,
        node: NodeId,
        labels: impl Names<LabelId>,
        props: Props<'_>,
    ) -> Result<()> {
        let reserved = self.trees().reserved;
        // A reserved range is stored as (last, first), so a seek finds the first range that ends at
        // or after the id.
        let range = self.store()?.set(reserved)?.seek(&[node.0])?.next().transpose()?;
        let Some(range) = range
            .filter(|range| (range[1].max(1)..=range[0].min(schema::MAX_ID)).contains(&node.0))
        else {
            return Err(Error::invalid(format!(
                "the node id {node} is not reserved, or has been used"
            )));
        };
        let (head, changes) = (self.node_head(labels)?, self.changes_for(&props)?);
        self.add_node(node, &head, &changes, |tx, node, head, changes| {
            let store = tx.store_mut()?;
            store.remove(reserved, &range)?;
            for rest @ [last, first] in [[node.0 - 1, range[1]], [range[0], node.0 + 1]] {
                if first <= last {
                    store.insert(reserved, &rest)?;
                }
            }
            tx.store_node(node, head, changes)
        })
    }
}
