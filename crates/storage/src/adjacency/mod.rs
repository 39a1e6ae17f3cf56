//! Following edges. Nothing here reads a row.
//!
//! Both adjacency trees hold (node, type, neighbour, edge): `adj_fwd` under the source, and
//! `adj_rev` under the target.

mod between;
mod blocks;
mod degree;
#[cfg(feature = "degree-cache")]
pub(crate) mod degree_cache;
mod expand;
mod neighbors;
mod ordered;
mod side;

use knotwork_concurrency::{Set, View};
use knotwork_types::{EdgeId, NodeId, Result, TypeId};

pub use self::between::EdgesBetween;
pub use self::blocks::{AdjacencyBlock, AdjacencyCursor};
pub use self::expand::{ExpandOpts, ResumeToken};
pub use self::neighbors::Neighbors;
pub use self::ordered::OrderedNeighbors;
use crate::schema::Trees;

pub(crate) const TYPE_COLUMN: usize = 1;
pub(crate) const NEIGHBOR_COLUMN: usize = 2;
pub(crate) const EDGE_COLUMN: usize = 3;

/// Which of a node's edges are meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Dir {
    /// Those that start at it.
    #[default]
    Out,
    /// Those that end at it.
    In,
    /// Both kinds, with a self-loop once.
    Both,
}

/// One step from a node. Steps are ordered by type, then neighbour, then edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Neighbor {
    /// The edge's type.
    pub ty: TypeId,
    /// The node at the edge's other end.
    pub neighbor: NodeId,
    /// The edge.
    pub edge: EdgeId,
}

impl Trees {
    /// The tree to read for `dir`, and for `Both` the second one too.
    #[inline]
    fn sides<'tx>(&self, view: View<'tx>, dir: Dir) -> Result<(Set<'tx>, Option<Set<'tx>>)> {
        let first = view.set(if dir == Dir::In { self.reverse } else { self.forward })?;
        Ok((first, (dir == Dir::Both).then(|| view.set(self.reverse)).transpose()?))
    }
}

/// The least type, from `least` on, of which `node` has an edge in `set`.
fn next_type(set: Set<'_>, node: NodeId, least: u64) -> Result<Option<TypeId>> {
    let next = set.seek(&[node.0, least])?.next().transpose()?;
    let ty = next.filter(|tuple| tuple[0] == node.0).map(|tuple| tuple[TYPE_COLUMN]);
    Ok(ty.filter(|&ty| ty >= least).and_then(|ty| ty.try_into().ok()).map(TypeId))
}

/// Each type of which `node` has an edge in `set`, at one seek apiece.
pub(crate) fn types_at(set: Set<'_>, node: NodeId) -> Result<smallvec::SmallVec<[TypeId; 4]>> {
    let (mut types, mut least) = (smallvec::SmallVec::new(), 0);
    while let Some(ty) = next_type(set, node, least)? {
        types.push(ty);
        least = u64::from(ty.0) + 1;
    }
    Ok(types)
}

#[cfg(feature = "degree-cache")]
pub(crate) use self::degree_cache::prepare as prepare_degree_cache;

/// This build would not keep a degree cache up to date, so it drops any that it finds.
#[cfg(not(feature = "degree-cache"))]
pub(crate) fn prepare_degree_cache(
    store: &mut knotwork_concurrency::WriteTx,
    _: Trees,
    _: &crate::Options,
) -> Result<Option<knotwork_concurrency::TreeId>> {
    if store.drop_tree(crate::schema::DEGREES)? {
        tracing::warn!(
            "dropped the degree cache, since this build lacks the `degree-cache` feature"
        );
    }
    Ok(None)
}
