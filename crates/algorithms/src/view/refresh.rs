//! Finding the segments that a later commit has made stale.

use std::ops::RangeInclusive;
use std::sync::Arc;

use knotwork_storage::{AnyType, ChangedRanges, Dir, EdgeId, EdgeView, NodeId, ReadTx, Result};

use super::build::{Builder, Stale};
use super::options::{EDGE_IDS, WEIGHTS};
use super::vertices::ABSENT;
use super::{Csr, SEGMENT, Vertices};
use crate::Context;

const OUT: usize = 0;
const IN: usize = 1;
const NODES: usize = 2;

impl Csr {
    /// The view of what `tx` sees, with the same options. It builds only the segments that changed,
    /// and shares the others with this view, which stays as it is.
    ///
    /// It builds all of them if this view is not [known](ReadTx::changes_since) to be in the past of
    /// `tx`, if an old node has joined it for the first time, or if half of it would be holes.
    pub fn refreshed(&self, tx: &ReadTx, cx: &Context) -> Result<Self> {
        if self.is_reversed {
            return Ok(self.reversed().refreshed(tx, cx)?.reversed());
        }
        match self.version.map(|version| tx.changes_since(version)).transpose()?.flatten() {
            Some(changes) => self.refreshed_within(tx, &changes, cx),
            None => self.options.build(tx, cx),
        }
    }

    /// The same, given ranges that hold every difference. They may overlap.
    pub(super) fn refreshed_within(
        &self,
        tx: &ReadTx,
        changes: &ChangedRanges,
        cx: &Context,
    ) -> Result<Self> {
        let Some((vertices, moved)) = self.moved_nodes(tx, &changes.nodes)? else {
            return self.options.build(tx, cx);
        };
        let builder = Builder::new(tx, &self.options, vertices)?;
        let mut marks = Marks {
            vertices: &builder.vertices,
            undirected: self.options.undirected,
            stale: Default::default(),
        };
        marks
            .stale
            .iter_mut()
            .for_each(|stale| stale.resize(builder.vertices.bound().div_ceil(SEGMENT), false));
        for (kind, ranges) in
            [(OUT, &changes.sources), (IN, &changes.targets), (NODES, &changes.nodes)]
        {
            ranges.iter().for_each(|nodes| marks.mark(kind, nodes.clone()));
        }
        // A node that comes or goes takes its edges along, though they have not changed.
        let mut neighbors = Vec::new();
        for node in moved {
            cx.check()?;
            for (dir, own, theirs) in [(Dir::Out, OUT, IN), (Dir::In, IN, OUT)] {
                marks.mark(own, node..=node);
                tx.neighbor_ids(node, dir, AnyType, &mut neighbors)?;
                neighbors.iter().for_each(|&other| marks.mark(theirs, other..=other));
            }
        }
        for edges in changes.edges.iter().filter(|_| !builder.edge_values.is_empty()) {
            cx.check()?;
            self.mark_changed_values(tx, &builder, edges, &mut marks)?;
        }
        builder.build(Some(self), &marks.stale, cx)
    }

    /// The new vertices, and the nodes that have joined or left. `None` if they must be numbered anew.
    fn moved_nodes(
        &self,
        tx: &ReadTx,
        changed: &[RangeInclusive<NodeId>],
    ) -> Result<Option<(Arc<Vertices>, Vec<NodeId>)>> {
        let labels =
            self.options.labels.iter().flatten().filter_map(|label| tx.label_id(label).transpose());
        let (labels, old, mut moved) =
            (labels.collect::<Result<Vec<_>>>()?, &self.vertices, Vec::new());
        for range in changed {
            let mut members = Vec::new();
            for node in tx.nodes_from(*range.start())? {
                let node = node?;
                if node.id() > *range.end() {
                    break;
                } else if self.options.labels.is_none()
                    || node.labels().iter().any(|label| labels.contains(label))
                {
                    members.push(node.id());
                }
            }
            let before = (old.rank(range.start().0)..old.rank(range.end().0.saturating_add(1)))
                .filter(|&vertex| !old.is_hole(vertex));
            moved.extend(
                before
                    .map(|vertex| old.node(vertex))
                    .filter(|node| members.binary_search(node).is_err()),
            );
            moved.extend(members.into_iter().filter(|&node| old.find(node).is_none()));
        }
        moved.sort_unstable();
        moved.dedup();
        if moved.is_empty() {
            return Ok(Some((old.clone(), moved)));
        }
        let mut new = Vertices::clone(old);
        for &node in &moved {
            match old.slot(node) {
                ABSENT if new.last() < Some(node) => new.push(node, 1)?,
                ABSENT => return Ok(None),
                vertex => new.flip(vertex),
            }
        }
        new.index();
        Ok((2 * new.count() > new.bound()).then(|| (Arc::new(new), moved)))
    }

    /// A leaf of rows has edges from all over the graph, so each is compared with what the view has.
    fn mark_changed_values(
        &self,
        tx: &ReadTx,
        builder: &Builder<'_>,
        edges: &RangeInclusive<EdgeId>,
        marks: &mut Marks<'_>,
    ) -> Result<()> {
        for edge in tx.edges_from(*edges.start())? {
            let edge = edge?;
            let (source, target) = (edge.source(), edge.target());
            if edge.id() > *edges.end() {
                break;
            }
            // An edge with an end that has come or gone is seen to already.
            let Some((from, to)) =
                self.vertex(source).zip(self.vertex(target)).filter(|_| builder.wants(edge.ty()))
            else {
                continue;
            };
            let is_marked = marks.is_stale(OUT, from) && marks.is_stale(IN, to);
            if !is_marked && !self.has_values_of(builder, &edge, from, to)? {
                marks.mark(OUT, source..=source);
                marks.mark(IN, target..=target);
            }
        }
        Ok(())
    }

    fn has_values_of(
        &self,
        builder: &Builder<'_>,
        edge: &EdgeView<'_>,
        from: u32,
        to: u32,
    ) -> Result<bool> {
        let (outgoing, incoming) = (self.out_edges(from), self.in_edges(to));
        let (row, other) = if outgoing.neighbors().len() <= incoming.neighbors().len() {
            (outgoing, to)
        } else {
            (incoming, from)
        };
        let column = |column| row.segment.column::<u64>(row.vertex, column);
        let is_its_place = |index: &usize| {
            row.neighbors()[*index] == other
                && (self.options.undirected || column(EDGE_IDS)[*index] == edge.id().0)
        };
        let Some(index) = (0..row.neighbors().len()).find(is_its_place) else {
            return Ok(self.options.undirected && from == to);
        };
        let values = builder
            .edge_values
            .iter()
            .map(|reader| reader.find(edge))
            .collect::<Result<Vec<_>>>()?;
        let Some(values) = values.into_iter().collect::<Option<Vec<_>>>() else { return Ok(false) };
        if column(EDGE_IDS)[index] == edge.id().0 {
            return Ok(values.iter().zip(WEIGHTS..).all(|(&bits, at)| column(at)[index] == bits));
        }
        // Another edge stands for this one, and goes on doing so unless this is now as light.
        Ok(!self.is_weighted()
            || f64::from_bits(values[0]) > f64::from_bits(column(WEIGHTS)[index]))
    }
}

struct Marks<'a> {
    vertices: &'a Vertices,
    undirected: bool,
    stale: Stale,
}

impl Marks<'_> {
    fn kind(&self, kind: usize) -> usize {
        if kind == IN && self.undirected { OUT } else { kind }
    }

    fn mark(&mut self, kind: usize, nodes: RangeInclusive<NodeId>) {
        let [start, end] = [nodes.start().0, nodes.end().0.saturating_add(1)]
            .map(|node| self.vertices.rank(node) as usize);
        if start < end {
            self.stale[self.kind(kind)][start / SEGMENT..end.div_ceil(SEGMENT)].fill(true);
        }
    }

    fn is_stale(&self, kind: usize, vertex: u32) -> bool {
        self.stale[self.kind(kind)][vertex as usize / SEGMENT]
    }
}
