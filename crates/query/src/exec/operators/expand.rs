//! One edge of a pattern: from a node to its edges, or from an edge to its nodes.

use knotwork_storage::NodeId;

use super::neighbor_filter::NeighborFilter;
use super::{Input, Operator, seek};
use crate::Result;
use crate::datum::Edge;
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, NO_ID, Vector, rows_where, take};
use crate::exec::columns::{Adjacency, EdgeList};
use crate::plan::{self, Expand, Link, Step};

/// A node with fewer edges than this is expanded without asking an index.
const HUB_DEGREE: u64 = 64;
/// Looking for the edges to one node costs about as much as expanding this many and filtering them.
const EDGES_A_SEARCH: u64 = 16;

/// The edges that have been found for a chunk, in as much detail as later steps read.
pub(super) struct FoundEdges {
    pub(super) ids: Vec<u64>,
    whole: Option<Vec<Edge>>,
    needs_ids: bool,
}

impl FoundEdges {
    pub(super) fn new(step: &Step, link: &Link, cx: &Cx<'_>) -> Self {
        let is_read = step.gives(link.edge);
        let whole = (is_read && cx.plan.reads_whole(link.edge)).then(Vec::new);
        Self {
            ids: Vec::new(),
            needs_ids: is_read && whole.is_none() || !link.differs_from.is_empty(),
            whole,
        }
    }

    #[inline(always)]
    fn extend(&mut self, list: &EdgeList<'_>) {
        if self.needs_ids {
            self.ids.extend_from_slice(list.edges);
        }
        if let Some(whole) = &mut self.whole {
            whole.extend((0..list.len()).map(|index| list.edge(index)));
        }
    }

    pub(super) fn push(&mut self, edge: Edge) {
        self.ids.extend(self.needs_ids.then_some(edge.id().0));
        if let Some(whole) = &mut self.whole {
            whole.push(edge);
        }
    }

    fn keep(&mut self, rows: &[u32]) {
        if self.needs_ids {
            self.ids = take(&self.ids, rows);
        }
        self.whole = self.whole.take().map(|whole| take(&whole, rows));
    }

    pub(super) fn put_in(self, chunk: &mut Chunk, step: &Step, link: &Link) {
        if step.gives(link.edge) {
            chunk.set(link.edge, self.whole.map_or(Vector::EdgeIds(self.ids), Vector::Edges));
        }
    }
}

/// Whether `row` of `vector` is the edge with this id, or has it among its edges.
#[inline]
pub(super) fn has_edge(vector: &Vector, row: usize, id: u64) -> bool {
    match vector {
        Vector::EdgeIds(ids) => ids[row] == id,
        Vector::Edges(edges) => edges[row].id().0 == id,
        other => other.at(row).edges().iter().any(|edge| edge.id().0 == id),
    }
}

/// Follows the edges of a known node, to any node or to a known one.
///
/// Where an index can find the far node, each row chooses by its degree: a hub's edges are searched
/// for the few nodes that the index gives. The filters that follow make both ways give the same rows.
pub(super) struct Expander<'a> {
    step: &'a Step,
    expand: &'a Expand,
    adjacency: Adjacency<'a>,
    input: Input,
    near: Vec<u64>,
    /// Empty, unless the far node is known.
    far: Vec<u64>,
    filter: Option<Box<NeighborFilter<'a>>>,
    /// Where the present row has got to.
    part: usize,
    place: usize,
    /// The least degree at which the index is asked. It rises when the index gives too many.
    hub_degree: u64,
    /// The edges of hubs that have been expanded in full, which pay for a hash table.
    hub_edges: u64,
}

struct Output {
    parents: Vec<u32>,
    neighbors: Vec<u64>,
    edges: FoundEdges,
    /// The rows that are self-loops seen from their second side.
    repeats: Vec<usize>,
}

impl Output {
    #[inline(always)]
    fn add(&mut self, parent: usize, list: &EdgeList<'_>) {
        if let [only] = list.neighbors {
            self.neighbors.push(*only);
            self.parents.push(parent as u32);
        } else {
            self.neighbors.extend_from_slice(list.neighbors);
            self.parents.resize(self.neighbors.len(), parent as u32);
        }
        self.edges.extend(list);
    }
}

impl<'a> Expander<'a> {
    pub(super) fn new(step: &'a Step, expand: &'a Expand, cx: &mut Cx<'a>) -> Result<Self> {
        let (input, near, far) = Default::default();
        let adjacency = Adjacency::new(&expand.link.hop, cx)?;
        let hub_degree = if cx.settings.is_eager { 2 } else { HUB_DEGREE };
        Ok(Self {
            step,
            expand,
            adjacency,
            input,
            near,
            far,
            filter: None,
            part: 0,
            place: 0,
            hub_degree,
            hub_edges: 0,
        })
    }

    /// The few nodes that the present row can lead to, if an index has them and is the cheaper way.
    fn candidates(&mut self, cx: &mut Cx<'a>) -> Result<Option<Vec<u64>>> {
        let Some((scan, setup_cost)) = &self.expand.index else { return Ok(None) };
        let degree = self.adjacency.list_len(self.near[self.input.row])?;
        if degree < self.hub_degree {
            return Ok(None);
        }
        self.hub_edges += degree;
        if self.hub_edges < *setup_cost && !cx.settings.is_eager {
            return Ok(None);
        }
        let found = cx.preserving(&self.step.inputs, |cx| {
            cx.load(&self.input.chunk, self.input.row, &self.step.inputs);
            seek::find_at_once(cx, scan)
        });
        let mut nodes = Vec::new();
        match found {
            // The filter reports it, if a row gets that far.
            Err(error) if error.is_about_a_value() => return Ok(None),
            found => {
                if found?.read(cx.tx, (degree / EDGES_A_SEARCH) as usize + 2, &mut nodes)? {
                    self.hub_degree = degree.saturating_mul(2);
                    return Ok(None);
                }
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        Ok(Some(nodes))
    }

    fn add_between(&mut self, far: &[u64], out: &mut Output) -> Result<()> {
        let (row, tx) = (self.input.row, self.adjacency.builder.tx());
        for part in &mut self.adjacency.parts {
            for &far in far {
                out.add(row, &part.between(tx, self.near[row], far)?);
            }
        }
        Ok(())
    }

    fn fill(&mut self, out: &mut Output, cx: &mut Cx<'a>) -> Result<()> {
        let (capacity, builder) = (self.input.capacity(cx), self.adjacency.builder);
        out.parents.reserve(capacity);
        out.neighbors.reserve(capacity);
        while !self.input.is_done() && out.parents.len() < capacity {
            let (row, node) = (self.input.row, self.near[self.input.row]);
            if node == NO_ID {
            } else if let Some(&far) = self.far.get(row) {
                self.add_between(&[far], out)?;
            } else if self.expand.index.is_some()
                && (self.part, self.place) == (0, 0)
                && let Some(candidates) = self.candidates(cx)?
            {
                self.add_between(&candidates, out)?;
            } else {
                while let Some(part) = self.adjacency.parts.get_mut(self.part) {
                    let (room, repeats_loops) = (capacity - out.parents.len(), part.repeats_loops);
                    let list = part.edges(builder, node, self.place..self.place + room)?;
                    if repeats_loops && list.neighbors.contains(&node) {
                        let loops = (0..list.len()).filter(|&index| list.neighbors[index] == node);
                        out.repeats.extend(loops.map(|index| out.parents.len() + index));
                    }
                    out.add(row, &list);
                    if list.len() == room {
                        self.place += room;
                        return Ok(());
                    }
                    (self.part, self.place) = (self.part + 1, 0);
                }
                self.part = 0;
            }
            self.input.row += 1;
        }
        Ok(())
    }

    /// The rows of `out` that repeat no edge, unless that is all of them.
    fn unique_rows(&self, out: &Output, cx: &Cx<'a>) -> Option<Vec<u32>> {
        let mut excluded = out.repeats.clone();
        for &slot in &self.expand.link.differs_from {
            let pairs = || {
                out.parents
                    .iter()
                    .zip(&out.edges.ids)
                    .map(|(&parent, &id)| (parent as usize, id))
                    .enumerate()
            };
            match &*cx.vector(&self.input.chunk, slot) {
                Vector::EdgeIds(ids) => excluded.extend(
                    pairs().filter(|&(_, (parent, id))| ids[parent] == id).map(|(row, _)| row),
                ),
                other => excluded.extend(
                    pairs()
                        .filter(|&(_, (parent, id))| has_edge(other, parent, id))
                        .map(|(row, _)| row),
                ),
            }
        }
        if excluded.is_empty() {
            return None;
        }
        let mut is_kept = vec![true; out.parents.len()];
        excluded.into_iter().for_each(|row| is_kept[row] = false);
        Some(rows_where(is_kept.len(), |row| is_kept[row]))
    }
}

impl<'a> Operator<'a> for Expander<'a> {
    fn push(&mut self, chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        let link = &self.expand.link;
        self.near = cx.node_ids(&chunk, link.from)?;
        self.adjacency.prepare(cx, &self.near)?;
        if link.to.is_bound {
            self.far = cx.node_ids(&chunk, link.to.slot)?;
            if self.filter.is_none() {
                self.filter = NeighborFilter::for_rows(chunk.len, &link.hop, cx)?.map(Box::new);
            }
            if let Some(filter) = &mut self.filter {
                let near = self.near.clone();
                filter.sift([&near, &self.far], cx, |row| self.near[row] = NO_ID)?;
            }
        }
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        if self.input.is_done() {
            return Ok(None);
        }
        let link = &self.expand.link;
        let (parents, neighbors, repeats) = Default::default();
        let mut out =
            Output { parents, neighbors, repeats, edges: FoundEdges::new(self.step, link, cx) };
        self.fill(&mut out, cx)?;
        if let Some(rows) = self.unique_rows(&out, cx) {
            (out.parents, out.neighbors) = (take(&out.parents, &rows), take(&out.neighbors, &rows));
            out.edges.keep(&rows);
        }
        let mut chunk = self.input.output(&out.parents, self.step);
        out.edges.put_in(&mut chunk, self.step, link);
        if self.step.gives(link.to.slot) {
            chunk.set(link.to.slot, Vector::Nodes(out.neighbors));
        }
        Ok(Some(chunk))
    }

    fn reset(&mut self) {
        (self.input, self.part, self.place) = Default::default();
    }
}

/// Finds the nodes of a known edge: both ways round, if the pattern has no direction.
pub(super) struct Endpoints<'a> {
    step: &'a Step,
    ends: &'a plan::Endpoints,
    adjacency: Adjacency<'a>,
    output: Option<Chunk>,
}

impl<'a> Endpoints<'a> {
    pub(super) fn new(step: &'a Step, ends: &'a plan::Endpoints, cx: &mut Cx<'a>) -> Result<Self> {
        Ok(Self { step, ends, adjacency: Adjacency::new(&ends.link.hop, cx)?, output: None })
    }
}

impl<'a> Operator<'a> for Endpoints<'a> {
    fn push(&mut self, chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        let plan::Endpoints { left, link } = self.ends;
        let is_loop = left.slot == link.to.slot;
        let required =
            |end: plan::End| end.is_bound.then(|| cx.node_ids(&chunk, end.slot)).transpose();
        let required = [required(*left)?, if is_loop { None } else { required(link.to)? }];
        let others: Vec<_> =
            link.differs_from.iter().map(|&slot| cx.vector(&chunk, slot)).collect();
        let (edges, mut parents, mut found) =
            (cx.vector(&chunk, link.edge), Vec::new(), [Vec::new(), Vec::new()]);
        for row in (0..chunk.len).filter(|&row| !edges.at(row).is_null()) {
            let edge @ Edge { source: NodeId(source), target: NodeId(target), .. } =
                edges.at(row).edge()?;
            let turns = [[source, target], [target, source]];
            for ends in &turns[..if source == target { 1 } else { 2 }] {
                let fits =
                    |end: usize| required[end].as_ref().is_none_or(|nodes| nodes[row] == ends[end]);
                if self.adjacency.has(ends[0], edge)
                    && fits(0)
                    && fits(1)
                    && (!is_loop || source == target)
                    && !others.iter().any(|other| has_edge(other, row, edge.id().0))
                {
                    parents.push(row as u32);
                    found.iter_mut().zip(ends).for_each(|(all, &end)| all.push(end));
                }
            }
        }
        let mut output = chunk.take(&parents, &self.step.drops);
        for (end, nodes) in [*left, link.to].into_iter().zip(found).filter(|(end, _)| !end.is_bound)
        {
            output.set(end.slot, Vector::Nodes(nodes));
        }
        self.output = Some(output);
        Ok(())
    }

    fn next(&mut self, _: &mut Cx<'a>) -> Result<Option<Chunk>> {
        Ok(self.output.take())
    }

    fn reset(&mut self) {
        self.output = None;
    }
}
