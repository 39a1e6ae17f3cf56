//! Creating, changing and deleting edges, and the rule about their ends.

use knotwork_types::{EdgeId, Error, NodeId, Result, TypeId};

use super::WriteTx;
use crate::index::subject::Head;
use crate::index::upkeep::Change;
use crate::row::{self, EdgeHead};
use crate::{AsName, Counter, Endpoints, Props, schema};

impl WriteTx {
    /// Creates an edge. Self-loops and parallel edges are allowed. It fails with
    /// [`Error::EndpointMissing`] as [`enforce_endpoints`](crate::Options::enforce_endpoints) says.
    pub fn create_edge(
        &mut self,
        source: NodeId,
        ty: impl AsName<TypeId>,
        target: NodeId,
        props: Props<'_>,
    ) -> Result<EdgeId> {
        let bare_end = self.check_new_endpoints(source, target)?;
        let head = EdgeHead { source, target, ty: ty.as_name().intern(self.store_mut()?)? };
        let (edge, rows) = (self.next_ids(schema::LAST_EDGE, 1)?, self.trees().edges);
        let changes = &self.changes_for(&props)?;
        let after = Some((Head::Edge(head), changes));
        let upkeep =
            self.plan_upkeep(Change { element: EdgeId(edge).into(), before: None, after })?;
        self.writing(|tx| {
            tx.apply_upkeep(upkeep)?;
            bare_end.map_or(Ok(()), |node| tx.note_bare_end(node))?;
            tx.write_row(
                |row| head.write(row),
                changes,
                |store, row| {
                    store.set_counter(schema::LAST_EDGE, edge)?;
                    store.put(rows, &row::key(edge), row).map(drop)
                },
            )?;
            tx.tally.add(Counter::EdgesCreated, 1);
            tx.link(edge, head)?;
            tx.adjust_degrees(head, 1)?;
            Ok(EdgeId(edge))
        })
    }

    /// Puts an edge in both adjacency trees and the type index.
    pub(crate) fn link(&mut self, edge: u64, head: EdgeHead) -> Result<()> {
        let (trees, store) = (*self.trees(), self.store_mut()?);
        store.insert(trees.forward, &head.forward(edge))?;
        store.insert(trees.reverse, &head.reverse(edge))?;
        store.insert(trees.types, &head.typed(edge)).map(drop)
    }

    #[cfg(feature = "degree-cache")]
    fn adjust_degrees(&mut self, edge: EdgeHead, change: i64) -> Result<()> {
        let Some(cache) = self.degrees else { return Ok(()) };
        crate::adjacency::degree_cache::adjust(self.store_mut()?, cache, edge, change)
    }

    #[cfg(not(feature = "degree-cache"))]
    fn adjust_degrees(&mut self, _: EdgeHead, _: i64) -> Result<()> {
        Ok(())
    }

    /// Fails if a new edge may not have these endpoints. Under [`Endpoints::Unchecked`], returns an
    /// endpoint that has no row, if there is one: a *bare end*.
    fn check_new_endpoints(&self, source: NodeId, target: NodeId) -> Result<Option<NodeId>> {
        let last = self.last_node_id()?;
        check_handed_out([source, target], last)?;
        let when = self.schema.options.endpoints;
        if when == Endpoints::AtCommit || self.every_id_has_a_row()? {
            return Ok(None);
        }
        match self.missing_end(source, target)? {
            Some(node) if when == Endpoints::Immediate => Err(Error::EndpointMissing { node }),
            bare_end => Ok(bare_end),
        }
    }

    /// Whether every node id that has been handed out has a row. An edge between such ids then
    /// needs no lookup of its endpoints.
    fn every_id_has_a_row(&self) -> Result<bool> {
        Ok(self.node_count()? == self.last_node_id()?.0)
    }

    fn missing_end(&self, source: NodeId, target: NodeId) -> Result<Option<NodeId>> {
        if !self.contains_node(source)? {
            return Ok(Some(source));
        }
        Ok((!self.contains_node(target)?).then_some(target))
    }

    /// From now on `verify` accepts edges whose ends have no row.
    pub(crate) fn note_bare_end(&mut self, node: NodeId) -> Result<()> {
        tracing::warn!(%node, "storing an edge that ends at a node which does not exist");
        if self.store()?.setting(schema::HAS_BARE_ENDS)?.is_none() {
            self.store_mut()?.set_setting(schema::HAS_BARE_ENDS, Some(&[]))?;
        }
        Ok(())
    }

    /// Fails with [`Error::EndpointMissing`] if an edge that this transaction created ends at a node
    /// that does not exist. Under [`Endpoints::AtCommit`] the commit does this too, but by then it
    /// is too late to mend.
    pub fn check_endpoints(&self) -> Result<()> {
        if self.every_id_has_a_row()? {
            return Ok(());
        }
        for edge in self.edges_from(EdgeId(self.first_edge))? {
            let edge = edge?;
            if let Some(node) = self.missing_end(edge.source(), edge.target())? {
                return Err(Error::EndpointMissing { node });
            }
        }
        Ok(())
    }

    /// Deletes an edge, and says whether there was one.
    pub fn delete_edge(&mut self, edge: EdgeId) -> Result<bool> {
        let Some(view) = self.get_edge(edge)? else { return Ok(false) };
        let (trees, head, overflow) = (*self.trees(), view.head, view.overflow()?);
        let before = Some((Head::Edge(head), &*view));
        let upkeep = self.plan_upkeep(Change { element: edge.into(), before, after: None })?;
        drop(view);
        self.writing(|tx| {
            tx.apply_upkeep(upkeep)?;
            tx.free_values(overflow)?;
            tx.adjust_degrees(head, -1)?;
            tx.tally.add(Counter::EdgesDeleted, 1);
            let store = tx.store_mut()?;
            store.remove(trees.forward, &head.forward(edge.0))?;
            store.remove(trees.reverse, &head.reverse(edge.0))?;
            store.remove(trees.types, &head.typed(edge.0))?;
            store.delete(trees.edges, &row::key(edge.0))
        })
    }
}

/// Fails unless both `ends` are among the ids up to `last`.
#[inline]
pub(crate) fn check_handed_out(ends: [NodeId; 2], last: NodeId) -> Result<()> {
    let unknown = ends.into_iter().find(|node| !(1..=last.0).contains(&node.0));
    unknown.map_or(Ok(()), |node| Err(Error::EndpointMissing { node }))
}
