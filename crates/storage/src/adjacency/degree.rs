//! Counting a node's edges from the trees' counts.

use knotwork_concurrency::Set;
use knotwork_types::{NodeId, Result};

use super::Dir;
use crate::names::{self, Types};
use crate::{ReadTx, TypeFilter};

impl ReadTx {
    /// How many edges of the given `types` `node` has, in O(log n) for each type. With
    /// [`Dir::Both`] a self-loop counts once.
    #[inline]
    pub fn degree(&self, node: NodeId, dir: Dir, types: impl TypeFilter) -> Result<u64> {
        let types = names::find_types(self.store()?, &types)?;
        #[cfg(feature = "degree-cache")]
        if let Some(degree) = self.cached_degree(node, dir, &types)? {
            return Ok(degree);
        }
        self.counted_degree(node, dir, &types)
    }

    #[inline]
    pub(super) fn counted_degree(&self, node: NodeId, dir: Dir, types: &Types) -> Result<u64> {
        let count = |set: Set<'_>| match types {
            None => set.count_prefix(&[node.0]),
            Some(types) => types.iter().map(|ty| set.count_prefix(&[node.0, ty.0.into()])).sum(),
        };
        let (first, second) = self.trees().sides(self.store()?, dir)?;
        let (first, second) = (count(first)?, second.map_or(Ok(0), count)?);
        if first == 0 || second == 0 {
            return Ok(first + second);
        }
        let loops = self.count_edges_between(node, node, types.as_deref())?;
        Ok(first.saturating_add(second).saturating_sub(loops))
    }
}
