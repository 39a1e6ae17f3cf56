//! A Bloom filter of one node's neighbours, for when many rows in turn ask whether it has an edge to another.

use crate::Result;
use crate::exec::Cx;
use crate::exec::columns::Adjacency;
use crate::logical::Hop;

const BITS: usize = 1 << 15;
/// A node must come this many times in turn to get a filter.
const LEAST_ROWS: usize = 16;
/// Searching a node's edges costs about as much as adding this many to a filter.
const EDGES_A_SEARCH: usize = 8;

pub(super) struct NeighborFilter<'a> {
    /// From each end of the edge.
    sides: [Adjacency<'a>; 2],
    /// The end and the node that the bits are for.
    held: Option<(usize, u64)>,
    /// A bit for the low bits of each neighbour.
    bits: Vec<u64>,
}

impl<'a> NeighborFilter<'a> {
    /// `None` unless there are rows enough for one.
    pub(super) fn for_rows(rows: usize, hop: &Hop, cx: &mut Cx<'a>) -> Result<Option<Self>> {
        if rows < LEAST_ROWS && !cx.settings.is_eager {
            return Ok(None);
        }
        let sides = [Adjacency::new(hop, cx)?, Adjacency::new(&hop.reversed(), cx)?];
        Ok(Some(Self { sides, held: None, bits: vec![0; BITS / 64] }))
    }

    /// Calls `rule_out` for rows whose two `ends` surely have no edge between them.
    pub(super) fn sift(
        &mut self,
        ends: [&[u64]; 2],
        cx: &mut Cx<'a>,
        mut rule_out: impl FnMut(usize),
    ) -> Result<()> {
        let repeats = ends.map(|nodes| nodes.windows(2).filter(|pair| pair[0] == pair[1]).count());
        let (end, mut start) = (usize::from(repeats[1] > repeats[0]), 0);
        for run in ends[end].chunk_by(|a, b| a == b) {
            let rows = start..start + run.len();
            start = rows.end;
            if self.held == Some((end, run[0])) || self.fill(end, run, cx)? {
                for (row, &other) in rows.clone().zip(&ends[1 - end][rows]) {
                    if self.bits[other as usize % BITS / 64] >> (other % 64) & 1 == 0 {
                        rule_out(row);
                    }
                }
            }
        }
        Ok(())
    }

    /// Fills the bits for the node that `run` repeats, if that pays. Says whether it did.
    fn fill(&mut self, end: usize, run: &[u64], cx: &mut Cx<'a>) -> Result<bool> {
        if run.len() < LEAST_ROWS && !cx.settings.is_eager {
            return Ok(false);
        }
        let side = &mut self.sides[end];
        side.prepare(cx, &run[..1])?;
        if side.list_len(run[0])? > (run.len() * EDGES_A_SEARCH) as u64 {
            return Ok(false);
        }
        self.held = None;
        self.bits.fill(0);
        side.each(run[0], |list, index| {
            self.bits[list.neighbors[index] as usize % BITS / 64] |=
                1 << (list.neighbors[index] % 64);
            Ok(true)
        })?;
        self.held = Some((end, run[0]));
        Ok(true)
    }
}
