//! The simple undirected graph, with each edge kept only at its end of lower degree.
//!
//! Vertices are renumbered by falling degree, so every row is short, ascends, and lies before its own
//! vertex, and the vertices that are met most often are close together in memory.

use knotwork_storage::Result;

use crate::context::{CHUNK, chunks};
use crate::{Context, Csr};

/// A row that has one in this many of the ranks before it is also kept as bits, which are then
/// quicker to intersect.
const RANKS_AN_EDGE: usize = 64;

pub(crate) fn simple_degrees(view: &Csr, cx: &Context) -> Result<Vec<u32>> {
    let parts =
        cx.each(view.steps(), chunks(view.vertex_bound()), Vec::new, |scratch, vertices| {
            Ok(Vec::from_iter(
                vertices.map(|vertex| view.simple_neighbors(vertex, scratch).len() as u32),
            ))
        })?;
    Ok(parts.concat())
}

pub(crate) struct Oriented {
    /// The vertex of each rank.
    pub(super) vertices: Vec<u32>,
    /// By vertex.
    pub(super) degrees: Vec<u32>,
    pub(super) starts: Vec<usize>,
    pub(super) ranks: Vec<u32>,
    /// For each of the first ranks, a bit for each rank before it, or nothing if its row is sparse.
    bit_rows: Vec<Box<[u64]>>,
}

/// A mark for each rank, in two forms.
pub(super) struct Marks {
    pub(super) bytes: Vec<u8>,
    pub(super) bits: Vec<u64>,
}

impl Oriented {
    /// It is made once for each view.
    pub(super) fn of<'a>(view: &'a Csr, cx: &Context) -> Result<&'a Self> {
        view.derived().oriented.get_or_make(|| Self::new(view, cx))
    }

    fn new(view: &Csr, cx: &Context) -> Result<Self> {
        let degrees = simple_degrees(view, cx)?;
        let mut vertices = Vec::from_iter(
            (0..degrees.len() as u32).filter(|&vertex| degrees[vertex as usize] > 1),
        );
        vertices.sort_by_key(|&vertex| std::cmp::Reverse(degrees[vertex as usize]));
        // A vertex with one neighbour is in no triangle, and has no rank.
        let mut rank_of = vec![u32::MAX; degrees.len()];
        vertices.iter().zip(0..).for_each(|(&vertex, rank)| rank_of[vertex as usize] = rank);
        let parts =
            cx.each(view.steps(), vertices.chunks(CHUNK / 8), Vec::new, |scratch, part| {
                let (mut sizes, mut ranks) = (Vec::new(), Vec::new());
                for &vertex in part {
                    let (start, own) = (ranks.len(), rank_of[vertex as usize]);
                    ranks.extend(
                        view.simple_neighbors(vertex, scratch)
                            .iter()
                            .map(|&other| rank_of[other as usize])
                            .filter(|&rank| rank < own),
                    );
                    ranks[start..].sort_unstable();
                    sizes.push(ranks.len() - start);
                }
                Ok((sizes, ranks))
            })?;
        let (sizes, ranks): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let ends = sizes.into_iter().flatten().scan(0, |end, size| {
            *end += size;
            Some(*end)
        });
        let starts = [0].into_iter().chain(ends).collect();
        let mut graph =
            Self { vertices, degrees, starts, ranks: ranks.concat(), bit_rows: Vec::new() };
        let is_dense = |rank: u32| graph.row(rank).len() * RANKS_AN_EDGE > rank as usize;
        let end = (0..graph.vertices.len() as u32).rfind(|&rank| is_dense(rank));
        let bit_row = |rank: u32| {
            let mut bits = vec![0; if is_dense(rank) { rank.div_ceil(64) as usize } else { 0 }];
            for &other in graph.row(rank).iter().take_while(|_| is_dense(rank)) {
                bits[other as usize / 64] |= 1 << (other % 64);
            }
            bits.into()
        };
        graph.bit_rows = (0..end.map_or(0, |last| last + 1)).map(bit_row).collect();
        Ok(graph)
    }

    pub(crate) fn size_bytes(&self) -> usize {
        size_of::<u32>() * (self.vertices.len() + self.degrees.len() + self.ranks.len())
            + size_of_val(&self.starts[..])
            + self
                .bit_rows
                .iter()
                .map(|bits| size_of_val(bits) + size_of_val(&**bits))
                .sum::<usize>()
    }

    /// The row of `rank` as bits, if it is dense enough to have them.
    #[inline(always)]
    pub(super) fn bit_row(&self, rank: u32) -> Option<&[u64]> {
        self.bit_rows.get(rank as usize).map(|bits| &**bits).filter(|bits| !bits.is_empty())
    }

    #[inline(always)]
    pub(super) fn places(&self, rank: u32) -> std::ops::Range<usize> {
        self.starts[rank as usize]..self.starts[rank as usize + 1]
    }

    #[inline(always)]
    pub(super) fn row(&self, rank: u32) -> &[u32] {
        &self.ranks[self.places(rank)]
    }

    /// The results of `job` for the ranks, a few at a time. It gets marks that are all zero, and
    /// leaves them so.
    pub(super) fn each<R: Send>(
        &self,
        cx: &Context,
        job: impl Fn(&mut Marks, std::ops::Range<u32>) -> R + Sync,
    ) -> Result<Vec<R>> {
        const RANKS: usize = 256;
        let count = self.vertices.len();
        cx.each(
            8 * self.ranks.len(),
            (0..count).step_by(RANKS),
            || Marks { bytes: vec![0; count], bits: vec![0; count.div_ceil(64)] },
            |marks, first| {
                cx.tick(first + 1, count)?;
                Ok(job(marks, first as u32..(first + RANKS).min(count) as u32))
            },
        )
    }
}
