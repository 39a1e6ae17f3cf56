//! The edges from one node to another.

use knotwork_concurrency::{Set, SetCursor};
use knotwork_types::{EdgeId, NodeId, Result, TypeId};
use smallvec::SmallVec;

use super::{EDGE_COLUMN, Neighbor};
use crate::{ReadTx, TypeFilter, names};

/// The edges from one node to another, ordered by type and id.
#[derive(Clone, Debug)]
pub struct EdgesBetween<'tx> {
    forward: Set<'tx>,
    source: NodeId,
    target: NodeId,
    /// The types still to be read, the next one last.
    types: SmallVec<[TypeId; 4]>,
    cursor: Option<SetCursor<'tx>>,
}

impl ReadTx {
    /// The edges of the given `types` that start at `source` and end at `target`. Finding them takes
    /// O(log n) for each type, however many other edges the two nodes have.
    pub fn edges_between(
        &self,
        source: NodeId,
        target: NodeId,
        types: impl TypeFilter,
    ) -> Result<EdgesBetween<'_>> {
        let view = self.store()?;
        let forward = view.set(self.trees().forward)?;
        let mut types = names::find_types(view, &types)?
            .map_or_else(|| super::types_at(forward, source), Ok)?;
        types.reverse();
        Ok(EdgesBetween { forward, source, target, types, cursor: None })
    }

    /// How many edges [`edges_between`](Self::edges_between) would yield, in O(log n) for each type.
    pub fn count_edges_between(
        &self,
        source: NodeId,
        target: NodeId,
        types: impl TypeFilter,
    ) -> Result<u64> {
        let edges = self.edges_between(source, target, types)?;
        edges.types.iter().map(|&ty| edges.forward.count_prefix(&edges.prefix(ty))).sum()
    }
}

impl EdgesBetween<'_> {
    fn prefix(&self, ty: TypeId) -> [u64; 3] {
        [self.source.0, ty.0.into(), self.target.0]
    }

    fn step(&mut self) -> Result<Option<Neighbor>> {
        while let Some(&ty) = self.types.last() {
            let prefix = self.prefix(ty);
            let mut cursor = self.cursor.take().map_or_else(|| self.forward.seek(&prefix), Ok)?;
            if let Some(tuple) =
                cursor.next().transpose()?.filter(|tuple| tuple.starts_with(&prefix))
            {
                self.cursor = Some(cursor);
                return Ok(Some(Neighbor {
                    ty,
                    neighbor: self.target,
                    edge: EdgeId(tuple[EDGE_COLUMN]),
                }));
            }
            self.types.pop();
        }
        Ok(None)
    }
}

impl Iterator for EdgesBetween<'_> {
    type Item = Result<Neighbor>;

    fn next(&mut self) -> Option<Result<Neighbor>> {
        self.step().inspect_err(|_| self.types.clear()).transpose()
    }
}
