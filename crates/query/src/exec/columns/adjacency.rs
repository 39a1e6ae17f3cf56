//! The edges of nodes: from segments in compressed sparse row form, or else from the store.

use std::ops::Range;
use std::sync::Arc;

use knotwork_storage::{Dir, EdgeColumns, EdgeId, EdgeSide, NodeId, ReadTx, TypeId};
use smallvec::SmallVec;

use super::{Builder, Column, Contents, SEGMENT_IDS, STORE_READ_COST, Subject, are_within};
use crate::Result;
use crate::datum::Edge;
use crate::exec::Cx;
use crate::logical::Hop;

/// What building a segment costs before its first edge, and for each edge of any type.
const LEAST_BUILD_COST: u64 = 8 * STORE_READ_COST;
const EDGE_COST: u64 = 4;
const EDGE_BYTES: usize = 2 * size_of::<u64>();

/// An empty range that adds nothing to those it is joined with.
const NO_IDS: Range<u64> = Range { start: u64::MAX, end: 0 };

fn covering(a: Range<u64>, b: Range<u64>) -> Range<u64> {
    a.start.min(b.start)..a.end.max(b.end)
}

pub(super) struct Segment {
    /// Where each node's edges start, and the last one's end.
    offsets: Box<[u32; SEGMENT_IDS + 1]>,
    columns: EdgeColumns,
    /// All its neighbours lie within these ids.
    neighbor_ids: Range<u64>,
}

impl Segment {
    /// What building it costs, as far as `spent` makes it worth finding out, and what it may take.
    pub(super) fn estimate(
        tx: &ReadTx,
        side: EdgeSide,
        nodes: Range<u64>,
        spent: u64,
    ) -> Result<(u64, usize)> {
        if spent < LEAST_BUILD_COST {
            return Ok((LEAST_BUILD_COST, 0));
        }
        let edges = tx.count_edges_of_range(nodes, side.dir)?;
        let bytes = u32::try_from(edges)
            .map_or(usize::MAX, |edges| (edges as usize).saturating_mul(EDGE_BYTES));
        Ok((LEAST_BUILD_COST + edges * EDGE_COST, bytes))
    }

    pub(super) fn build(
        tx: &ReadTx,
        side: EdgeSide,
        nodes: Range<u64>,
    ) -> Result<(Contents, usize)> {
        let (mut offsets, mut columns) = (Box::new([0; SEGMENT_IDS + 1]), EdgeColumns::default());
        tx.read_edges_of_range(nodes, side, &mut columns, |node, count| {
            offsets[node as usize % SEGMENT_IDS + 1] += count as u32;
        })?;
        (1..=SEGMENT_IDS).for_each(|at| offsets[at] += offsets[at - 1]);
        columns.neighbors.shrink_to_fit();
        columns.edges.shrink_to_fit();
        columns.types.shrink_to_fit();
        let bytes = size_of_val(&*offsets)
            + columns.edges.len() * EDGE_BYTES
            + size_of_val(&columns.types[..]);
        let neighbor_ids = columns
            .neighbors
            .iter()
            .fold(NO_IDS, |ids, &id| covering(ids, id..id.saturating_add(1)));
        Ok((Contents::Edges(Self { offsets, columns, neighbor_ids }), bytes))
    }
}

/// Edges on one side of one node, in the order of type, neighbour and id.
#[derive(Clone, Copy)]
pub(in crate::exec) struct EdgeList<'l> {
    pub(in crate::exec) neighbors: &'l [u64],
    pub(in crate::exec) edges: &'l [u64],
    types: &'l [TypeId],
    node: u64,
    side: EdgeSide,
}

impl<'l> EdgeList<'l> {
    #[inline(always)]
    fn new(node: u64, side: EdgeSide, columns: &'l EdgeColumns, range: Range<usize>) -> Self {
        let types = columns.types.get(range.clone()).unwrap_or_default();
        Self {
            neighbors: &columns.neighbors[range.clone()],
            edges: &columns.edges[range],
            types,
            node,
            side,
        }
    }

    #[inline(always)]
    pub(in crate::exec) fn len(&self) -> usize {
        self.neighbors.len()
    }

    #[inline(always)]
    pub(in crate::exec) fn edge(&self, index: usize) -> Edge {
        let (near, far) = (NodeId(self.node), NodeId(self.neighbors[index]));
        let (source, target) = if self.side.dir == Dir::In { (far, near) } else { (near, far) };
        let ty = self.side.ty.unwrap_or_else(|| self.types[index]);
        Edge { id: EdgeId(self.edges[index]), source, target, ty }
    }

    #[inline(always)]
    fn slice(self, range: Range<usize>) -> Self {
        let types = self.types.get(range.clone()).unwrap_or_default();
        Self { neighbors: &self.neighbors[range.clone()], edges: &self.edges[range], types, ..self }
    }

    /// Those that lead to `neighbor`, if all are of one type.
    #[inline]
    fn towards(self, neighbor: u64) -> Self {
        let start = self.neighbors.partition_point(|&other| other < neighbor);
        let count = self.neighbors[start..].iter().take_while(|&&other| other == neighbor).count();
        self.slice(start..start + count)
    }
}

/// One side and one type, or all types, of a hop.
pub(in crate::exec) struct Part {
    side: EdgeSide,
    /// Whether an earlier part has the self-loops that this one has.
    pub(in crate::exec) repeats_loops: bool,
    column: Option<Arc<Column>>,
    /// What was last read from the store.
    buffer: EdgeColumns,
}

#[inline(always)]
fn cached(column: &Option<Arc<Column>>, side: EdgeSide, node: u64) -> Option<EdgeList<'_>> {
    let (Contents::Edges(segment), at) = column.as_deref()?.latest_contents(node)? else {
        return None;
    };
    let range = segment.offsets[at] as usize..segment.offsets[at + 1] as usize;
    Some(EdgeList::new(node, side, &segment.columns, range))
}

impl Part {
    /// The edges of `node` that have these `places` in its list.
    #[inline(always)]
    pub(in crate::exec) fn edges(
        &mut self,
        builder: Builder<'_>,
        node: u64,
        places: Range<usize>,
    ) -> Result<EdgeList<'_>> {
        if let Some(list) = cached(&self.column, self.side, node) {
            return Ok(list.slice(places.start.min(list.len())..places.end.min(list.len())));
        }
        self.buffer.clear();
        builder.tx.read_edges(node, self.side, places, &mut self.buffer)?;
        let count = self.buffer.edges.len();
        if let Some(column) =
            self.column.as_ref().filter(|_| count as u64 * EDGE_COST > STORE_READ_COST)
        {
            column.charge(builder, node, count as u64 * EDGE_COST)?;
        }
        Ok(EdgeList::new(node, self.side, &self.buffer, 0..count))
    }

    #[inline(always)]
    pub(in crate::exec) fn all(&mut self, builder: Builder<'_>, node: u64) -> Result<EdgeList<'_>> {
        self.edges(builder, node, 0..usize::MAX)
    }

    /// The edges of `node` that lead to `neighbor`, found by a search.
    #[inline]
    pub(in crate::exec) fn between(
        &mut self,
        tx: &ReadTx,
        node: u64,
        neighbor: u64,
    ) -> Result<EdgeList<'_>> {
        let side = self.side;
        self.buffer.clear();
        match cached(&self.column, side, node) {
            _ if self.repeats_loops && node == neighbor => {}
            Some(list) if list.types.first() == list.types.last() => {
                return Ok(list.towards(neighbor));
            }
            Some(mut rest) => {
                while let Some(&ty) = rest.types.first() {
                    let end = rest.types.partition_point(|&other| other == ty);
                    let found = rest.slice(0..end).towards(neighbor);
                    self.buffer.edges.extend(found.edges);
                    self.buffer.types.extend(found.types);
                    rest = rest.slice(end..rest.len());
                }
            }
            None => {
                let (source, target) =
                    if side.dir == Dir::In { (neighbor, node) } else { (node, neighbor) };
                let types = side.ty.as_ref().map(std::slice::from_ref);
                for step in tx.edges_between(NodeId(source), NodeId(target), types)? {
                    let step = step?;
                    self.buffer.edges.push(step.edge.0);
                    self.buffer.types.push(step.ty);
                }
            }
        }
        self.buffer.neighbors.resize(self.buffer.edges.len(), neighbor);
        Ok(EdgeList::new(node, side, &self.buffer, 0..self.buffer.edges.len()))
    }

    #[inline(always)]
    fn degree(&self, tx: &ReadTx, node: u64) -> Result<u64> {
        match self.column.as_deref().and_then(|column| column.latest_contents(node)) {
            Some((Contents::Edges(segment), at)) => {
                Ok((segment.offsets[at + 1] - segment.offsets[at]).into())
            }
            _ => self.stored_degree(tx, node),
        }
    }

    #[inline(never)]
    fn stored_degree(&self, tx: &ReadTx, node: u64) -> Result<u64> {
        Ok(tx.degree(
            NodeId(node),
            self.side.dir,
            self.side.ty.as_ref().map(std::slice::from_ref),
        )?)
    }
}

/// A hop with its types looked up: the way to read the edges that it allows.
pub(in crate::exec) struct Adjacency<'a> {
    pub(in crate::exec) parts: SmallVec<[Part; 1]>,
    pub(in crate::exec) builder: Builder<'a>,
    has_looked_for_columns: bool,
    cover: Cover,
}

/// Consecutive nodes whose segments are all built, which spares asking that of each node in a batch.
#[derive(Default)]
struct Cover {
    nodes: Range<u64>,
    /// All their neighbours lie within these ids.
    neighbor_ids: Range<u64>,
    edges: usize,
}

impl<'a> Adjacency<'a> {
    pub(in crate::exec) fn new(hop: &Hop, cx: &mut Cx<'a>) -> Result<Self> {
        let types: SmallVec<[_; 4]> = match cx.types(&hop.types)? {
            Some(types) => types.into_iter().map(Some).collect(),
            None => [None].into_iter().collect(),
        };
        let dirs = if hop.dir == Dir::Both {
            &[Dir::Out, Dir::In][..]
        } else {
            std::slice::from_ref(&hop.dir)
        };
        let mut parts = SmallVec::new();
        for &dir in dirs {
            parts.extend(types.iter().map(|&ty| Part {
                side: EdgeSide { dir, ty },
                repeats_loops: hop.dir == Dir::Both && dir == Dir::In,
                column: None,
                buffer: EdgeColumns::default(),
            }));
        }
        Ok(Self {
            parts,
            builder: cx.builder(),
            has_looked_for_columns: false,
            cover: Cover::default(),
        })
    }

    /// Says that the edges of `nodes` are about to be read.
    #[inline]
    pub(in crate::exec) fn prepare(&mut self, cx: &mut Cx<'a>, nodes: &[u64]) -> Result<()> {
        if !self.has_looked_for_columns && cx.uses_columns(nodes.len()) {
            self.has_looked_for_columns = true;
            for part in &mut self.parts {
                part.column = cx.find_column(Subject::Edges(part.side))?;
            }
        }
        if !self.has_looked_for_columns || are_within(nodes, &self.cover.nodes) {
            return Ok(());
        }
        let mut columns = self.parts.iter().filter_map(|part| part.column.as_ref());
        columns.try_for_each(|column| column.prepare(self.builder, nodes))?;
        if let Some(cover) = self.cover_of(nodes) {
            self.cover = cover;
        }
        Ok(())
    }

    /// `None` if a segment is missing, or if there are too many to look at for so few nodes.
    fn cover_of(&self, nodes: &[u64]) -> Option<Cover> {
        let (ids, width) = (
            nodes.iter().fold(NO_IDS, |ids, &id| covering(ids, id..id.saturating_add(1))),
            SEGMENT_IDS as u64,
        );
        let segments = Some(ids.start / width..ids.end.div_ceil(width))
            .filter(|all| !all.is_empty() && all.end - all.start <= nodes.len() as u64)?;
        let mut cover = Cover {
            nodes: segments.start * width..segments.end.checked_mul(width)?,
            neighbor_ids: NO_IDS,
            edges: 0,
        };
        for part in &self.parts {
            for index in segments.clone() {
                let (Contents::Edges(segment), _) =
                    part.column.as_deref()?.contents(index * width)?
                else {
                    return None;
                };
                cover.neighbor_ids = covering(cover.neighbor_ids, segment.neighbor_ids.clone());
                cover.edges += segment.columns.edges.len();
            }
        }
        Some(cover)
    }

    /// The [`list_len`](Self::list_len) of each of `nodes`.
    pub(in crate::exec) fn list_lens(&self, nodes: &[u64]) -> Result<Vec<u64>> {
        let mut lens = vec![0; nodes.len()];
        for part in &self.parts {
            for (len, &node) in lens.iter_mut().zip(nodes) {
                *len += part.degree(self.builder.tx, node)?;
            }
        }
        Ok(lens)
    }

    /// How many edges `node` has, in logarithmic time at worst. With no direction, a self-loop counts twice.
    #[inline]
    pub(in crate::exec) fn list_len(&self, node: u64) -> Result<u64> {
        self.parts.iter().map(|part| part.degree(self.builder.tx, node)).sum()
    }

    /// How many edges `node` has.
    #[inline]
    pub(in crate::exec) fn degree(&mut self, node: u64) -> Result<u64> {
        let mut degree = self.list_len(node)?;
        let half = self.parts.len() / 2;
        if degree > 1 && self.has_both_sides() {
            for part in &mut self.parts[..half] {
                degree -= part.between(self.builder.tx, node, node)?.len() as u64;
            }
        }
        Ok(degree)
    }

    /// Some ids that all neighbours of `nodes` lie within, and about how many edges there are, if all are cached.
    pub(in crate::exec) fn neighbor_ids(&self, nodes: &[u64]) -> Option<(Range<u64>, usize)> {
        let Cover { nodes: covered, neighbor_ids, edges } = &self.cover;
        let mean_degree = || edges.div_ceil((covered.end - covered.start).max(1) as usize);
        are_within(nodes, covered).then(|| (neighbor_ids.clone(), nodes.len() * mean_degree()))
    }

    /// Whether it has no direction, and so meets each self-loop twice.
    pub(in crate::exec) fn has_both_sides(&self) -> bool {
        self.parts.last().is_some_and(|part| part.repeats_loops)
    }

    /// The edges from `node` to itself.
    pub(in crate::exec) fn self_loops(&mut self, node: u64) -> Result<Vec<Edge>> {
        let mut loops = Vec::new();
        for part in &mut self.parts {
            let list = part.between(self.builder.tx, node, node)?;
            loops.extend((0..list.len()).map(|index| list.edge(index)));
        }
        Ok(loops)
    }

    /// Whether `edge` is among those of `node`.
    #[inline]
    pub(in crate::exec) fn has(&self, node: u64, edge: Edge) -> bool {
        self.parts.iter().any(|Part { side, .. }| {
            let near = if side.dir == Dir::In { edge.target } else { edge.source };
            near.0 == node && side.ty.is_none_or(|ty| ty == { edge.ty })
        })
    }

    /// Shows `visit` each edge of `node`, as a list and a place in it, until that says false.
    #[inline(always)]
    pub(in crate::exec) fn each(
        &mut self,
        node: u64,
        mut visit: impl FnMut(&EdgeList<'_>, usize) -> Result<bool>,
    ) -> Result<usize> {
        let mut count = 0;
        for part in &mut self.parts {
            let skipped = if part.repeats_loops { node } else { u64::MAX };
            let list = part.all(self.builder, node)?;
            count += list.len();
            for (index, &neighbor) in list.neighbors.iter().enumerate() {
                if neighbor != skipped && !visit(&list, index)? {
                    return Ok(count);
                }
            }
        }
        Ok(count)
    }
}
