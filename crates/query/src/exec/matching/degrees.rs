//! Counting matches from the trees' counts, without visiting them.
//!
//! If two legs may take the edges A and B, there are |A|·|B| − |A ∩ B| ways to give each an edge of
//! its own. The edges that the rest of the pattern has taken are first left out of both.

use knotwork_storage::{Dir, NodeId};
use smallvec::SmallVec;

use super::hop::Way;
use crate::Result;
use crate::exec::element::Types;
use crate::exec::memory::Charge;
use crate::exec::{Cursor, Cx, Flow};
use crate::plan::{Degrees, Total};

/// How many edges a sweep reads in the time of one lookup.
const SWEPT_EDGES: u64 = 100;

/// The degrees for some types: looked up at first, and read in one sweep once many are wanted.
struct Census {
    types: Types,
    /// The lookups so far and those expected, unless a sweep has been made or ruled out.
    lookups: Option<u64>,
    /// Out, in and self-loops, by node id.
    swept: Vec<[u32; 3]>,
    charge: Option<Charge>,
}

impl Census {
    /// The edges of `node` out and in, and its self-loops, as far as `wanted`.
    #[inline]
    fn of(&mut self, cx: &mut Cx<'_>, node: NodeId, wanted: [bool; 3]) -> Result<[u64; 3]> {
        if let Some(counts) = self.swept.get(node.0 as usize) {
            return Ok(counts.map(u64::from));
        }
        let (tx, types) = (cx.tx, self.types.as_deref());
        let out = if wanted[0] { tx.degree(node, Dir::Out, types)? } else { 0 };
        let into = if wanted[1] { tx.degree(node, Dir::In, types)? } else { 0 };
        let loops = if wanted[2] && out > 0 && into > 0 {
            tx.count_edges_between(node, node, types)?
        } else {
            0
        };
        self.lookups = self.lookups.map(|lookups| lookups.saturating_add(1));
        if let Some(lookups @ 64..) = self.lookups
            && lookups.saturating_mul(SWEPT_EDGES) > tx.edge_count()? + tx.last_node_id()?.0
        {
            self.sweep(cx)?;
        }
        Ok([out, into, loops])
    }

    fn sweep(&mut self, cx: &mut Cx<'_>) -> Result<()> {
        let (nodes, mut charge) = (cx.tx.last_node_id()?.0 as usize + 1, cx.charge());
        self.lookups = None;
        if cx.tx.edge_count()? > u32::MAX.into() || charge.add(nodes.saturating_mul(12)).is_err() {
            return Ok(());
        }
        (self.swept, self.charge) = (vec![[0; 3]; nodes], Some(charge));
        let (mut neighbors, mut types) = (Vec::new(), Vec::new());
        for (column, side) in [Dir::Out, Dir::In].into_iter().enumerate() {
            for block in cx.tx.adjacency(side, ..)? {
                let block = block?;
                cx.spend(16)?;
                if side == Dir::Out {
                    block.neighbors(&mut neighbors);
                }
                self.types.iter().for_each(|_| block.types(&mut types));
                for (node, all) in block.nodes() {
                    let Some(counts) = self.swept.get_mut(node.0 as usize) else { continue };
                    let mut count = |edges: std::ops::Range<usize>| {
                        counts[column] += edges.len() as u32;
                        if side == Dir::Out {
                            counts[2] +=
                                neighbors[edges].iter().filter(|&&other| other == node).count()
                                    as u32;
                        }
                    };
                    let Some(wanted) = &self.types else {
                        count(all);
                        continue;
                    };
                    // A node's edges are in the order of their types.
                    for ty in wanted {
                        let place = |before: &dyn Fn(&_) -> bool| {
                            all.start + types[all.clone()].partition_point(before)
                        };
                        count(place(&|other| other < ty)..place(&|other| other <= ty));
                    }
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn degree(&mut self, cx: &mut Cx<'_>, node: NodeId, dir: Dir) -> Result<u64> {
        let [out, into, loops] =
            self.of(cx, node, [dir != Dir::In, dir != Dir::Out, dir == Dir::Both])?;
        Ok(match dir {
            Dir::Out => out,
            Dir::In => into,
            Dir::Both => (out + into).saturating_sub(loops),
        })
    }
}

pub(super) struct Counter<'a> {
    step: &'a Degrees,
    expected_rows: u64,
    /// Each leg's way and census, from the first row on.
    legs: SmallVec<[(Way, usize); 2]>,
    /// The census of the types that two legs both allow, if there are any.
    common: Option<usize>,
    censuses: Vec<Census>,
}

impl<'a> Counter<'a> {
    pub(super) fn new(step: &'a Degrees, expected_rows: f64) -> Self {
        Self {
            step,
            expected_rows: expected_rows as u64,
            legs: SmallVec::new(),
            common: None,
            censuses: Vec::new(),
        }
    }

    fn prepare(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        for (_, hop) in &self.step.legs {
            let way = Way::of(hop, cx)?;
            let census = self.census(way.types.clone());
            self.legs.push((way, census));
        }
        if let [(_, a), (_, b)] = &self.step.legs[..]
            && let Some(common) = a.common_types(b)
        {
            self.common = Some(self.census(cx.types(&common)?));
        }
        Ok(())
    }

    fn census(&mut self, types: Types) -> usize {
        self.censuses.iter().position(|census| census.types == types).unwrap_or_else(|| {
            self.censuses.push(Census {
                types,
                lookups: Some(self.expected_rows),
                swept: Vec::new(),
                charge: None,
            });
            self.censuses.len() - 1
        })
    }

    /// |A ∩ B| for legs from `a` and `b`.
    fn shared(&mut self, cx: &mut Cx<'a>, [a, b]: [NodeId; 2]) -> Result<u64> {
        let Some(census) = self.common.map(|common| &mut self.censuses[common]) else {
            return Ok(0);
        };
        let (first, second) = (self.legs[0].0.dir, self.legs[1].0.dir);
        if a != b {
            let between = |source, target, is_shared| match is_shared {
                true => cx.tx.count_edges_between(source, target, census.types.as_deref()),
                false => Ok(0),
            };
            let forth = between(a, b, first != Dir::In && second != Dir::Out)?;
            return Ok(forth + between(b, a, first != Dir::Out && second != Dir::In)?);
        }
        match (first, second) {
            (Dir::Out, Dir::In) | (Dir::In, Dir::Out) => Ok(census.of(cx, a, [true; 3])?[2]),
            (Dir::Both, narrower) | (narrower, _) => census.degree(cx, a, narrower),
        }
    }
}

impl<'a> Cursor<'a> for Counter<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        if self.legs.is_empty() {
            self.prepare(cx)?;
        }
        let (mut nodes, mut sizes) = ([NodeId(0); 2], [1; 2]);
        for (at, ((slot, _), (way, census))) in self.step.legs.iter().zip(&self.legs).enumerate() {
            let Some(node) = cx.slots[*slot].node()? else { return Ok(Flow::Nothing) };
            (nodes[at], sizes[at]) = (node, self.censuses[*census].degree(cx, node, way.dir)?);
            if sizes[at] == 0 {
                return Ok(Flow::Nothing);
            }
        }
        let mut shared = self.shared(cx, nodes)?;
        for taken in self.step.rivals.iter().flat_map(|&slot| cx.slots[slot].edges()) {
            let is_in = [0, 1]
                .map(|at| self.legs.get(at).is_some_and(|(way, _)| way.allows(nodes[at], taken)));
            sizes = [0, 1].map(|at| sizes[at].saturating_sub(is_in[at].into()));
            shared = shared.saturating_sub((is_in == [true; 2]).into());
        }
        cx.weigh(
            self.step.weight,
            (u128::from(sizes[0]) * u128::from(sizes[1])).saturating_sub(shared.into()),
        )
    }
}

pub(super) struct Totaller<'a>(pub(super) &'a Total);

impl<'a> Cursor<'a> for Totaller<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let (tx, Total { on_edges, scopes, weight }) = (cx.tx, self.0);
        let names = scopes.iter().map(|&scope| cx.name(scope));
        let total = match (on_edges, scopes.is_empty()) {
            (false, true) => tx.node_count(),
            (true, true) => tx.edge_count(),
            (false, false) => names.map(|label| tx.label_count(label)).sum(),
            (true, false) => names.map(|ty| tx.type_count(ty)).sum(),
        };
        cx.weigh(*weight, total?.into())
    }
}
