//! Creating, changing and deleting nodes.

use knotwork_types::{Error, LabelId, NodeId, Result};

use super::WriteTx;
use super::properties::Changes;
use crate::index::subject::Head;
use crate::index::upkeep::Change;
use crate::row::{self, NodeHead};
use crate::{
    AnyType, AsName, Counter, Dir, ExpandOpts, Key, KeySpace, Names, Props, Value, schema,
};

/// What deleting a node does about its edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeleteMode {
    /// It fails with [`Error::NodeHasEdges`] if there are any.
    #[default]
    Restrict,
    /// It deletes them too.
    Cascade,
}

impl WriteTx {
    /// Creates a node. `labels` is one name, a list of them, or `()`.
    pub fn create_node(&mut self, labels: impl Names<LabelId>, props: Props<'_>) -> Result<NodeId> {
        self.create_node_by(labels, props, Self::store_new_node)
    }

    pub(crate) fn create_node_by(
        &mut self,
        labels: impl Names<LabelId>,
        props: Props<'_>,
        store: impl FnOnce(&mut Self, NodeId, &NodeHead, &Changes<'_>) -> Result<()>,
    ) -> Result<NodeId> {
        let (head, changes) = (self.node_head(labels)?, self.changes_for(&props)?);
        let node = NodeId(self.next_ids(schema::LAST_NODE, 1)?);
        self.add_node(node, &head, &changes, store).map(|()| node)
    }

    /// Creates a node that has `key` in `space`. The key becomes the value of the space's property,
    /// whatever `props` say. It fails with [`Error::DuplicateKey`] if another node has it.
    pub fn create_keyed_node<'k>(
        &mut self,
        space: KeySpace,
        key: impl Into<Key<'k>>,
        labels: impl Names<LabelId>,
        props: Props<'_>,
    ) -> Result<NodeId> {
        self.create_keyed_node_by(space, key.into(), labels, props, |tx, _, node, head, changes| {
            tx.add_node(node, head, changes, Self::store_new_node)
        })
    }

    /// Works out a keyed node, and has `add` check and store it.
    pub(crate) fn create_keyed_node_by(
        &mut self,
        space: KeySpace,
        key: Key<'_>,
        labels: impl Names<LabelId>,
        props: Props<'_>,
        add: impl FnOnce(&mut Self, &Value<'_>, NodeId, &NodeHead, &Changes<'_>) -> Result<()>,
    ) -> Result<NodeId> {
        self.key_index(space)?;
        let key = Value::from(space.kind().key_for(key.into())?);
        let head = NodeHead { space: Some(space.index), ..self.node_head(labels)? };
        let mut changes = self.changes_for(&props)?;
        changes.set(space.property(), &key)?;
        let node = NodeId(self.next_ids(schema::LAST_NODE, 1)?);
        add(self, &key, node, &head, &changes).map(|()| node)
    }

    /// Checks a new node and indexes it, and has `store` put its row in place.
    pub(crate) fn add_node(
        &mut self,
        node: NodeId,
        head: &NodeHead,
        changes: &Changes<'_>,
        store: impl FnOnce(&mut Self, NodeId, &NodeHead, &Changes<'_>) -> Result<()>,
    ) -> Result<()> {
        let after = Some((Head::Node(head), changes));
        let upkeep = self.plan_upkeep(Change { element: node.into(), before: None, after })?;
        self.writing(|tx| tx.apply_upkeep(upkeep).and_then(|()| store(tx, node, head, changes)))
    }

    pub(super) fn node_head(&mut self, labels: impl Names<LabelId>) -> Result<NodeHead> {
        let (store, mut head) = (self.store_mut()?, NodeHead::default());
        for label in labels.names() {
            head.labels.push(label.intern(store)?);
        }
        head.labels.sort_unstable();
        head.labels.dedup();
        Ok(head)
    }

    fn store_new_node(
        &mut self,
        node: NodeId,
        head: &NodeHead,
        changes: &Changes<'_>,
    ) -> Result<()> {
        self.store_mut()?.set_counter(schema::LAST_NODE, node.0)?;
        self.store_node(node, head, changes)
    }

    pub(super) fn store_node(
        &mut self,
        node: NodeId,
        head: &NodeHead,
        changes: &Changes<'_>,
    ) -> Result<()> {
        let trees = *self.trees();
        self.tally.add(Counter::NodesCreated, 1);
        self.write_row(
            |row| head.write(row),
            changes,
            |store, row| {
                store.put(trees.nodes, &row::key(node.0), row)?;
                head.labels.iter().try_for_each(|label| {
                    store.insert(trees.labels, &[label.0.into(), node.0]).map(drop)
                })
            },
        )
    }

    /// Gives a node a label, and says whether it lacked it.
    pub fn add_label(&mut self, node: NodeId, label: impl AsName<LabelId>) -> Result<bool> {
        self.node(node)?;
        let label = label.as_name().intern(self.store_mut()?)?;
        self.set_label(node, label, true)
    }

    /// Takes a label from a node, and says whether it had it.
    pub fn remove_label(&mut self, node: NodeId, label: impl AsName<LabelId>) -> Result<bool> {
        let label = label.as_name().find_or_zero(self.store()?)?;
        self.set_label(node, label, false)
    }

    fn set_label(&mut self, node: NodeId, label: LabelId, present: bool) -> Result<bool> {
        let (view, mut row) = (self.node(node)?, Vec::new());
        let mut head = view.head.clone();
        match (head.labels.binary_search(&label), present) {
            (Err(index), true) => head.labels.insert(index, label),
            (Ok(index), false) => _ = head.labels.remove(index),
            _ => return Ok(false),
        }
        head.write(&mut row);
        row.extend_from_slice(&view.row[view.start..]);
        let upkeep = self.plan_upkeep(Change {
            element: node.into(),
            before: Some((Head::Node(&view.head), &view)),
            after: Some((Head::Node(&head), &Changes::default())),
        })?;
        drop(view);
        let (trees, tuple) = (*self.trees(), [label.0.into(), node.0]);
        self.writing(|tx| {
            tx.apply_upkeep(upkeep)?;
            let store = tx.store_mut()?;
            store.put(trees.nodes, &row::key(node.0), &row)?;
            if present {
                store.insert(trees.labels, &tuple)
            } else {
                store.remove(trees.labels, &tuple)
            }?;
            Ok(true)
        })
    }

    /// Deletes a node, and says whether there was one.
    pub fn delete_node(&mut self, node: NodeId, mode: DeleteMode) -> Result<bool> {
        let Some(view) = self.get_node(node)? else { return Ok(false) };
        let (labels, overflow) = (view.head.labels.clone(), view.overflow()?);
        let before = Some((Head::Node(&view.head), &*view));
        let upkeep = self.plan_upkeep(Change { element: node.into(), before, after: None })?;
        drop(view);
        let (trees, edges) = (*self.trees(), self.degree(node, Dir::Both, AnyType)?);
        if edges > 0 && mode == DeleteMode::Restrict {
            return Err(Error::NodeHasEdges { node, edges });
        }
        self.writing(|tx| {
            if edges > 0 {
                tx.delete_edges_of(node)?;
            }
            tx.apply_upkeep(upkeep)?;
            tx.free_values(overflow)?;
            tx.tally.add(Counter::NodesDeleted, 1);
            let store = tx.store_mut()?;
            labels.iter().try_for_each(|label| {
                store.remove(trees.labels, &[label.0.into(), node.0]).map(drop)
            })?;
            store.delete(trees.nodes, &row::key(node.0))
        })
    }

    /// A batch at a time, so that a node with any number of edges needs little memory.
    fn delete_edges_of(&mut self, node: NodeId) -> Result<()> {
        let (mut batch, every_edge) = (Vec::new(), ExpandOpts::new().distinct_nodes(false));
        while self.neighbors_with(node, Dir::Both, AnyType, every_edge)?.next_batch(&mut batch)? {
            for step in &batch {
                if !self.delete_edge(step.edge)? {
                    let reason = format!(
                        "node {node} has edge {} in its adjacency, but no row does",
                        step.edge
                    );
                    return Err(Error::corrupt(self.store()?.path(), None, reason));
                }
            }
        }
        Ok(())
    }
}
