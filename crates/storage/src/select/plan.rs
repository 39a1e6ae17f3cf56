//! Turning a selection into ranges of trees.
//!
//! If sources or targets are given, the shorter list holds the *anchors* and the longer the *others*.
//! The ranges come in groups, one for each order and anchor, so only one group's are held at a time.

use std::ops::Range;

use knotwork_concurrency::{Set, SetRange, Tuple};
use knotwork_types::{EdgeId, NodeId, Result, TypeId};
use smallvec::{SmallVec, smallvec};

use super::{EdgeRef, EdgeSelection};
use crate::index::definition::Definition;
use crate::index::ordinal::{self, Ordinal};
use crate::names::{self, Types};
use crate::{ReadTx, adjacency};

/// Looking for one of the others costs about as much as testing this many edges.
const TESTS_PER_SEEK: u64 = 16;

type Order<'a> = (TypeId, &'a Definition);
type Key = SmallVec<[u64; 6]>;

#[derive(Clone, Debug)]
pub(super) struct Plan<'a> {
    tx: &'a ReadTx,
    pub(super) selection: &'a EdgeSelection,
    types: Types,
    anchors: Option<&'a [NodeId]>,
    others: Option<&'a [NodeId]>,
    anchors_are_targets: bool,
    /// With ordinals: each type's order, and the range.
    orders: Option<(Vec<Order<'a>>, Range<Ordinal>)>,
}

/// A range of one tree.
#[derive(Clone, Debug)]
pub(super) struct Span<'a> {
    set: Set<'a>,
    /// The type whose order `set` belongs to, or zero.
    pub(super) order: TypeId,
    keys: Range<Key>,
    /// If there are any, it stands for one range for each: the tuples that start with `keys.start` and that.
    points: &'a [NodeId],
    /// Whether its edges must be tested against the others.
    pub(super) needs_test: bool,
}

/// The tuples that start with `prefix`.
fn starting_with(prefix: &[u64]) -> Range<Key> {
    // No column of an edge's tuple after the first is ever this great.
    prefix.into()..prefix.iter().copied().chain([u64::MAX]).collect()
}

impl Span<'_> {
    /// Its first range, and the rest if it stands for more.
    pub(super) fn split_first(self) -> (Self, Option<Self>) {
        let Some((point, rest)) = self.points.split_first() else { return (self, None) };
        let keys = starting_with(&[&self.keys.start[..], &[point.0]].concat());
        (
            Self { keys, points: &[], ..self },
            (!rest.is_empty()).then_some(Self { points: rest, ..self }),
        )
    }
}

impl<'a> Plan<'a> {
    pub(super) fn new(tx: &'a ReadTx, selection: &'a EdgeSelection) -> Result<Self> {
        let types = names::find_types(tx.store()?, &selection.types)?;
        let (sources, targets) = (selection.sources.as_deref(), selection.targets.as_deref());
        let anchors_are_targets = targets
            .is_some_and(|targets| sources.is_none_or(|sources| targets.len() < sources.len()));
        let (anchors, others) =
            if anchors_are_targets { (targets, sources) } else { (sources, targets) };
        let mut plan =
            Self { tx, selection, types, anchors, others, anchors_are_targets, orders: None };
        if let Some(range) = selection.ordinals.clone() {
            let mut orders: Vec<_> = match &plan.types {
                Some(types) => {
                    types.iter().map(|&ty| Ok((ty, tx.order_of(ty)?))).collect::<Result<_>>()?
                }
                None => tx.orders()?.collect(),
            };
            orders.sort_unstable_by_key(|(ty, _)| *ty);
            plan.orders = Some((orders, range.ok_or_else(ordinal::bad_bound)?));
        }
        Ok(plan)
    }

    /// The groups that do not lie wholly before the token.
    pub(super) fn groups(&self) -> Range<usize> {
        let (after, per_order) = (self.selection.after, self.anchors.map_or(1, <[_]>::len));
        let orders = self
            .orders
            .as_ref()
            .map_or(vec![TypeId(0)], |(orders, _)| orders.iter().map(|(ty, _)| *ty).collect());
        let passed = |anchors: &[NodeId]| {
            anchors.partition_point(|anchor| Some(&anchor.0) < after.tuple.first())
        };
        let first = match orders.binary_search(&after.order) {
            Ok(order) => order * per_order + self.anchors.map_or(0, passed),
            Err(order) => order * per_order,
        };
        first..orders.len() * per_order
    }

    /// The ranges of one group, in order.
    pub(super) fn spans(&self, group: usize) -> Result<Vec<Span<'a>>> {
        let (view, trees, after) = (self.tx.store()?, self.tx.trees(), self.selection.after);
        let anchor = self.anchors.map(|anchors| anchors[group % anchors.len()].0);
        let order = self
            .orders
            .as_ref()
            .map(|(orders, range)| (orders[group / self.anchors.map_or(1, <[_]>::len)], range));
        let ty = order.map_or(TypeId(0), |((ty, _), _)| ty);
        let span = |tree, keys, needs_test| {
            Ok(Span { set: view.set(tree)?, order: ty, keys, points: &[], needs_test })
        };
        match (order, anchor, &self.types) {
            (Some(((_, order), range)), _, _) => {
                let side =
                    if self.anchors_are_targets { ordinal::REVERSE } else { ordinal::FORWARD };
                let key = |ordinal: Ordinal| anchor.into_iter().chain(ordinal).collect();
                let tree = order.trees[anchor.map_or(ordinal::ALL, |_| side)];
                Ok(vec![span(tree, key(range.start)..key(range.end), self.others.is_some())?])
            }
            (None, None, None) => {
                Ok(vec![span(trees.forward, smallvec![]..smallvec![u64::MAX], false)?])
            }
            (None, None, Some(types)) => types
                .iter()
                .map(|ty| span(trees.types, starting_with(&[ty.0.into()]), false))
                .collect(),
            (None, Some(node), types) => {
                let tree = if self.anchors_are_targets { trees.reverse } else { trees.forward };
                let types = match (types, self.others) {
                    (None, None) => return Ok(vec![span(tree, starting_with(&[node]), false)?]),
                    (None, Some(_)) => &adjacency::types_at(view.set(tree)?, NodeId(node))?,
                    (Some(types), _) => types,
                };
                let mut spans = Vec::new();
                for prefix in types.iter().map(|ty| [node, ty.0.into()]) {
                    match self.others {
                        Some(others)
                            if view.set(tree)?.count_prefix(&prefix)? / TESTS_PER_SEEK
                                >= others.len() as u64 =>
                        {
                            let passed = others.partition_point(|other| {
                                [node, prefix[1], other.0, u64::MAX][..] < *after.tuple
                            });
                            let whole: Span<'a> = span(tree, starting_with(&prefix), false)?;
                            spans.extend(
                                (passed < others.len())
                                    .then(|| Span { points: &others[passed..], ..whole }),
                            );
                        }
                        others => spans.push(span(tree, starting_with(&prefix), others.is_some())?),
                    }
                }
                Ok(spans)
            }
        }
    }

    /// The tuples of `span` that lie past the token.
    pub(super) fn open(&self, span: &Span<'a>) -> Result<SetRange<'a>> {
        let mut past = Key::from_slice(&self.selection.after.tuple);
        past.last_mut().into_iter().for_each(|edge| *edge = edge.saturating_add(1));
        let low = if span.order == self.selection.after.order {
            (&span.keys.start).max(&past)
        } else {
            &span.keys.start
        };
        span.set.range(low, &span.keys.end)
    }

    /// In every tree that has an anchor, the other node comes just before the edge.
    pub(super) fn passes(&self, tuple: &Tuple) -> bool {
        self.others
            .is_none_or(|others| others.binary_search(&NodeId(tuple[tuple.len() - 2])).is_ok())
    }

    /// Only the trees with no node in them need the row.
    pub(super) fn edge(&self, order: TypeId, tuple: &Tuple) -> Result<EdgeRef> {
        let edge = EdgeId(tuple[tuple.len() - 1]);
        if self.anchors.is_none() && (self.types.is_some() || self.orders.is_some()) {
            let head = self.tx.edge(edge)?.head;
            return Ok(EdgeRef { edge, source: head.source, ty: head.ty, target: head.target });
        }
        let (anchor, other) = (NodeId(tuple[0]), NodeId(tuple[tuple.len() - 2]));
        let (source, target) =
            if self.anchors_are_targets { (other, anchor) } else { (anchor, other) };
        Ok(EdgeRef {
            edge,
            source,
            ty: if self.orders.is_some() { order } else { TypeId(tuple[1] as u32) },
            target,
        })
    }
}
