//! Which node was made for each id of an export.

use std::collections::BTreeMap;

use knotwork_storage::NodeId;

/// Ids and nodes mostly count up together, so it keeps runs: the first id, its node, and a length.
#[derive(Default)]
pub(super) struct Serials(BTreeMap<u64, (NodeId, u64)>);

impl Serials {
    pub(super) fn get(&self, id: u64) -> Option<NodeId> {
        let (first, &(node, length)) = self.0.range(..=id).next_back()?;
        (id - first < length).then(|| NodeId(node.0 + (id - first)))
    }

    /// `id` must be new.
    pub(super) fn insert(&mut self, id: u64, node: NodeId) {
        match self.0.range_mut(..id).next_back() {
            Some((first, (start, length)))
                if id - first == *length && start.0 + *length == node.0 =>
            {
                *length += 1
            }
            _ => drop(self.0.insert(id, (node, 1))),
        }
    }
}
