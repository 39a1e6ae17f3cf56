//! A node's neighbours in the order of an edge type's ordinal.

use std::ops::RangeBounds;

use knotwork_concurrency::{SetRange, Tuple};
use knotwork_types::{EdgeId, NodeId, Result, TypeId};
use smallvec::SmallVec;

use super::{Dir, Neighbor};
use crate::index::ordinal;
use crate::{AsName, ReadTx, Value};

/// The steps from one node by ordinal, then neighbour, then edge. [`rev`](Iterator::rev) gives the
/// greatest first. It reads only what is taken from it, and ends after an error.
#[derive(Clone, Debug)]
pub struct OrderedNeighbors<'tx> {
    ty: TypeId,
    /// One for each direction.
    sides: SmallVec<[Side<'tx>; 2]>,
}

#[derive(Clone, Debug)]
struct Side<'tx> {
    tuples: SetRange<'tx>,
    /// A tuple that was taken from the front, and one from the back, but not yet yielded.
    held: [Option<Tuple>; 2],
}

impl ReadTx {
    /// The steps from `node` along edges of the type `ty`, which must have an
    /// [order](crate::Index::order), in O(log n) and then constant time for each.
    pub fn ordered_neighbors(
        &self,
        node: NodeId,
        dir: Dir,
        ty: impl AsName<TypeId>,
    ) -> Result<OrderedNeighbors<'_>> {
        self.ordered_neighbors_in::<i64>(node, dir, ty, ..)
    }

    /// The same, for the edges whose ordinals are in `range` and of its bounds' kind.
    pub fn ordered_neighbors_in<'v, V: Into<Value<'v>> + Clone>(
        &self,
        node: NodeId,
        dir: Dir,
        ty: impl AsName<TypeId>,
        range: impl RangeBounds<V>,
    ) -> Result<OrderedNeighbors<'_>> {
        let (view, range) = (self.store()?, ordinal::range(range).ok_or_else(ordinal::bad_bound)?);
        let Some(ty) = ty.as_name().find(view)? else {
            return Ok(OrderedNeighbors { ty: TypeId(0), sides: SmallVec::new() });
        };
        let [low, high] =
            [range.start, range.end].map(|[kind, major, minor]| [node.0, kind, major, minor]);
        let (order, mut sides) = (self.order_of(ty)?, SmallVec::new());
        for (tree, unwanted) in [(ordinal::FORWARD, Dir::In), (ordinal::REVERSE, Dir::Out)] {
            if dir != unwanted {
                sides.push(Side {
                    tuples: view.set(order.trees[tree])?.range(&low, &high)?,
                    held: [None; 2],
                });
            }
        }
        Ok(OrderedNeighbors { ty, sides })
    }
}

impl OrderedNeighbors<'_> {
    /// A self-loop is the same tuple in both trees, so both move past it together.
    #[inline]
    fn step(&mut self, from_back: bool) -> Result<Option<Neighbor>> {
        let (end, mut next) = (usize::from(from_back), None::<Tuple>);
        for side in &mut self.sides {
            if side.held[end].is_none() {
                let tuple = if from_back { side.tuples.next_back() } else { side.tuples.next() };
                side.held[end] = tuple.transpose()?.or_else(|| side.held[1 - end].take());
            }
            let comes_first =
                |tuple: &Tuple| next.is_none_or(|next| (**tuple > *next) == from_back);
            next = side.held[end].filter(comes_first).or(next);
        }
        self.sides
            .iter_mut()
            .for_each(|side| _ = side.held[end].take_if(|tuple| Some(*tuple) == next));
        Ok(next.map(|tuple| Neighbor {
            ty: self.ty,
            neighbor: NodeId(tuple[ordinal::NEIGHBOR_COLUMN]),
            edge: EdgeId(tuple[ordinal::EDGE_COLUMN]),
        }))
    }
}

impl Iterator for OrderedNeighbors<'_> {
    type Item = Result<Neighbor>;

    fn next(&mut self) -> Option<Result<Neighbor>> {
        self.step(false).inspect_err(|_| self.sides.clear()).transpose()
    }
}

impl DoubleEndedIterator for OrderedNeighbors<'_> {
    fn next_back(&mut self) -> Option<Result<Neighbor>> {
        self.step(true).inspect_err(|_| self.sides.clear()).transpose()
    }
}
