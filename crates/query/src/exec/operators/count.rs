//! Counting the matches of a part of a pattern that nothing reads, instead of listing them.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use knotwork_storage::NodeId;
use rustc_hash::FxHashMap;

use super::Operator;
use crate::Result;
use crate::datum::Edge;
use crate::exec::chunk::{Chunk, NO_EDGE, NO_ID, Vector, take};
use crate::exec::columns::Adjacency;
use crate::exec::memory::Charge;
use crate::exec::{Cx, Pipeline};
use crate::logical::{Kind, Symbol};
use crate::plan::{CountBranch, Operation, Step};

const PAGE_NODES: usize = 256;
/// No counts are remembered until this many have been asked for.
const LEAST_REMEMBERED: usize = 64;

/// For each node, one more than its count, or zero. The threads of a run share it.
pub(in crate::exec) struct Memo {
    pages: Vec<OnceLock<(Box<[AtomicU64; PAGE_NODES]>, Charge)>>,
    _charge: Charge,
}

impl Memo {
    /// `None` if there is no room for it.
    fn new(cx: &Cx<'_>) -> Result<Option<Self>> {
        let count = usize::try_from(cx.tx.last_node_id()?.0).unwrap_or(usize::MAX) / PAGE_NODES + 1;
        let charge =
            cx.spare_memory(count.saturating_mul(size_of::<OnceLock<(Box<u8>, Charge)>>()));
        Ok(charge
            .map(|_charge| Self { pages: (0..count).map(|_| OnceLock::new()).collect(), _charge }))
    }

    #[inline(always)]
    fn get(&self, node: u64) -> Option<u64> {
        let (page, _) = self.pages.get(node as usize / PAGE_NODES)?.get()?;
        page[node as usize % PAGE_NODES].load(Relaxed).checked_sub(1)
    }

    fn set(&self, node: u64, count: u64, cx: &Cx<'_>) {
        let Some(page) = self.pages.get(node as usize / PAGE_NODES) else { return };
        if page.get().is_none()
            && let Some(charge) = cx.spare_memory(size_of::<[u64; PAGE_NODES]>())
        {
            page.get_or_init(|| (Box::new(std::array::from_fn(|_| AtomicU64::new(0))), charge));
        }
        if let Some((page, _)) = page.get() {
            page[node as usize % PAGE_NODES].store(count.saturating_add(1), Relaxed);
        }
    }
}

/// The memo of each counting step of a context, by the slot that numbers its rows.
pub(in crate::exec) type Memos = FxHashMap<usize, Option<Arc<Memo>>>;

/// Multiplies each row by the number of ways to match a *branch*: a part of the pattern that hangs on
/// one known node, its *anchor*, by one edge.
///
/// That number depends on the anchor alone, so it is found once for each node, and for a bare edge it
/// is the degree. The branch's first edge must differ from some edges of the row. Where one of those
/// touches the anchor, the matches that begin with it are counted too, and subtracted.
pub(super) struct BranchCounter<'a> {
    branch: &'a CountBranch,
    adjacency: Adjacency<'a>,
    /// The whole branch, and all of it after its first edge.
    pipelines: [Option<Pipeline<'a>>; 2],
    asked: usize,
    memo: Option<Arc<Memo>>,
    output: Option<Chunk>,
}

impl<'a> BranchCounter<'a> {
    pub(super) fn new(branch: &'a CountBranch, cx: &mut Cx<'a>) -> Result<Self> {
        let adjacency = Adjacency::new(&branch.link.hop, cx)?;
        Ok(Self { branch, adjacency, pipelines: [None, None], asked: 0, memo: None, output: None })
    }

    /// How many rows the branch's steps, from `first_step` on, make of each row of `input`.
    fn run(&mut self, first_step: usize, mut input: Chunk, cx: &mut Cx<'a>) -> Result<Vec<u64>> {
        let pipeline = match &mut self.pipelines[first_step] {
            Some(pipeline) => pipeline,
            absent => absent.insert(Pipeline::serial(&self.branch.steps[first_step..], cx)?),
        };
        let mut counts = vec![0_u64; input.len];
        input.number_rows(self.branch.origin);
        pipeline.feed(input);
        while let Some(chunk) = pipeline.next(cx)? {
            chunk.add_up_by_origin(self.branch.origin, &mut counts);
        }
        Ok(counts)
    }

    /// Whether the branch is one edge with nothing to test, or only a label that all neighbours of `anchors` have.
    fn is_bare_for(&mut self, anchors: &[u64], cx: &mut Cx<'a>) -> Result<bool> {
        let label = match &self.branch.steps[1..] {
            [] => return Ok(true),
            [Step { operation: Operation::Filter(test), .. }]
                if let Kind::HasLabel(slot, label) = test.kind
                    && slot == self.branch.link.to.slot =>
            {
                label
            }
            _ => return Ok(false),
        };
        self.adjacency.prepare(cx, anchors)?;
        self.adjacency
            .neighbor_ids(anchors)
            .map_or(Ok(false), |(ids, edges)| cx.range_has_label(ids, label, edges))
    }

    fn counts(&mut self, anchors: &[u64], is_bare: bool, cx: &mut Cx<'a>) -> Result<Vec<u64>> {
        if is_bare && !self.adjacency.has_both_sides() {
            self.adjacency.prepare(cx, anchors)?;
            return self.adjacency.list_lens(anchors);
        }
        let asked_before = self.asked;
        self.asked = self.asked.saturating_add(anchors.len());
        if self.branch.remembers
            && self.memo.is_none()
            && (self.asked >= LEAST_REMEMBERED && asked_before > 0 || cx.settings.is_eager)
        {
            self.memo = cx.memo(self.branch.origin, Memo::new)?;
        }
        let (mut counts, mut missing) = (vec![0; anchors.len()], Vec::new());
        let (mut nodes, mut places) = (Vec::new(), FxHashMap::default());
        for (row, &node) in anchors.iter().enumerate().filter(|(_, node)| **node != NO_ID) {
            match self.memo.as_ref().and_then(|memo| memo.get(node)) {
                Some(count) => counts[row] = count,
                None => {
                    // Anchors that ascend, as those of a scan do, cannot repeat.
                    let is_new = places.is_empty() && nodes.last().is_none_or(|&last| last < node);
                    if !is_new && places.is_empty() {
                        places.extend(nodes.iter().copied().zip(0..));
                    }
                    let place = if is_new {
                        nodes.len()
                    } else {
                        *places.entry(node).or_insert(nodes.len())
                    };
                    nodes.extend((place == nodes.len()).then_some(node));
                    missing.push((row, place));
                }
            }
        }
        if nodes.is_empty() {
            return Ok(counts);
        }
        let found = if is_bare {
            self.adjacency.prepare(cx, &nodes)?;
            nodes.iter().map(|&node| self.adjacency.degree(node)).collect::<Result<_>>()?
        } else {
            let mut input = Chunk::of_len(nodes.len());
            input.set(self.branch.link.from, Vector::Nodes(nodes.clone()));
            self.run(0, input, cx)?
        };
        if let Some(memo) = &self.memo {
            nodes.iter().zip(&found).for_each(|(&node, &count)| memo.set(node, count, cx));
        }
        missing.into_iter().for_each(|(row, place)| counts[row] = found[place]);
        Ok(counts)
    }

    /// Takes from `counts` the matches whose first edge is one that the row has used.
    fn subtract_reused(
        &mut self,
        chunk: &Chunk,
        anchors: &[u64],
        counts: &mut [u64],
        is_bare: bool,
        cx: &mut Cx<'a>,
    ) -> Result<()> {
        let (link, mut rows, mut edges) = (&self.branch.link, Vec::new(), Vec::<Edge>::new());
        for &slot in &link.differs_from {
            let mut consider = |row: usize, edge: Edge| {
                if self.adjacency.has(anchors[row], edge) {
                    rows.push(row as u32);
                    edges.push(edge);
                }
            };
            match &*cx.vector(chunk, slot) {
                Vector::Edges(used) => {
                    used.iter().enumerate().for_each(|(row, &edge)| consider(row, edge))
                }
                other => (0..chunk.len).for_each(|row| {
                    other.at(row).edges().into_iter().for_each(|edge| consider(row, edge))
                }),
            }
        }
        let reused = self.matches_through(take(anchors, &rows), edges, is_bare, cx)?;
        for (row, reused) in rows.into_iter().zip(reused) {
            subtract(&mut counts[row as usize], reused);
        }
        Ok(())
    }

    /// For each of `edges`, how many matches begin with it at its anchor.
    fn matches_through(
        &mut self,
        anchors: Vec<u64>,
        edges: Vec<Edge>,
        is_bare: bool,
        cx: &mut Cx<'a>,
    ) -> Result<Vec<u64>> {
        if is_bare || edges.is_empty() {
            return Ok(vec![1; edges.len()]);
        }
        let (link, mut input) = (&self.branch.link, Chunk::of_len(edges.len()));
        let far = edges.iter().zip(&anchors).map(|(edge, &near)| edge.other_end(NodeId(near)).0);
        input.set(link.to.slot, Vector::Nodes(far.collect()));
        input.set(link.from, Vector::Nodes(anchors));
        input.set(link.edge, Vector::Edges(edges));
        self.run(1, input, cx)
    }

    /// Moves the matches that begin with a self-loop to rows of their own, at the end of `chunk`.
    fn list_loops(
        &mut self,
        chunk: &mut Chunk,
        anchors: &[u64],
        counts: &mut Vec<u64>,
        is_bare: bool,
        cx: &mut Cx<'a>,
    ) -> Result<()> {
        let (link, mut rows, mut loops) = (&self.branch.link, Vec::new(), Vec::new());
        let mut charge = cx.charge();
        for (row, &node) in anchors.iter().enumerate().filter(|(row, _)| counts[*row] > 0) {
            for edge in self.adjacency.self_loops(node)? {
                let uses = |&slot| {
                    cx.vector(chunk, slot)
                        .at(row)
                        .edges()
                        .iter()
                        .any(|used| { used.id } == { edge.id })
                };
                if !link.differs_from.iter().any(uses) {
                    charge.add(size_of::<Edge>() + chunk.bytes() / chunk.len)?;
                    rows.push(row as u32);
                    loops.push(edge);
                }
            }
        }
        let mut edges = vec![NO_EDGE; chunk.len];
        if !rows.is_empty() {
            edges.extend(&loops);
            let matches = self.matches_through(take(anchors, &rows), loops, is_bare, cx)?;
            for (&row, &count) in rows.iter().zip(&matches) {
                subtract(&mut counts[row as usize], count);
            }
            counts.extend(matches);
            *chunk = chunk.take(&Vec::from_iter((0..chunk.len as u32).chain(rows)), &[]);
        }
        chunk.set(link.edge, Vector::Edges(edges));
        Ok(())
    }
}

/// A count that was too large stays so.
fn subtract(count: &mut u64, less: u64) {
    if *count < u64::MAX - 1 {
        *count = count.saturating_sub(less);
    }
}

impl<'a> Operator<'a> for BranchCounter<'a> {
    fn push(&mut self, mut chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        let anchors = cx.node_ids(&chunk, self.branch.link.from)?;
        let is_bare = self.is_bare_for(&anchors, cx)?;
        let mut counts = self.counts(&anchors, is_bare, cx)?;
        self.subtract_reused(&chunk, &anchors, &mut counts, is_bare, cx)?;
        if self.branch.lists_loops {
            self.list_loops(&mut chunk, &anchors, &mut counts, is_bare, cx)?;
        }
        chunk.multiply(counts);
        self.output = Some(chunk);
        Ok(())
    }

    fn next(&mut self, _: &mut Cx<'a>) -> Result<Option<Chunk>> {
        Ok(self.output.take())
    }

    fn reset(&mut self) {
        self.output = None;
        self.pipelines.iter_mut().flatten().for_each(Pipeline::reset);
    }
}

/// Multiplies each row by the number of nodes with a label or of edges with some types, which the
/// counted trees know.
pub(super) struct StoreCounter<'a> {
    on_edges: bool,
    scopes: &'a [Symbol],
    output: Option<Chunk>,
}

impl<'a> StoreCounter<'a> {
    pub(super) fn new(on_edges: bool, scopes: &'a [Symbol]) -> Self {
        Self { on_edges, scopes, output: None }
    }
}

impl<'a> Operator<'a> for StoreCounter<'a> {
    fn push(&mut self, mut chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        let names = self.scopes.iter().map(|&scope| cx.name(scope));
        let count = match (self.on_edges, self.scopes) {
            (true, []) => cx.tx.edge_count(),
            (false, []) => cx.tx.node_count(),
            (true, _) => names.map(|ty| cx.tx.type_count(ty)).sum(),
            (false, _) => names.map(|label| cx.tx.label_count(label)).sum(),
        };
        chunk.multiply(vec![count?; chunk.len]);
        self.output = Some(chunk);
        Ok(())
    }

    fn next(&mut self, _: &mut Cx<'a>) -> Result<Option<Chunk>> {
        Ok(self.output.take())
    }

    fn reset(&mut self) {
        self.output = None;
    }
}
