//! The simple undirected graph, with each edge kept only at its end of lower degree.
//!
//! Vertices are renumbered by falling degree, so every row is short, ascends, and lies before its own
//! vertex, and the vertices that are met most often are close together in memory.

use knotwork_storage::Result;

use crate::context::{CHUNK, chunks};
use crate::{Context, Csr};

pub(crate) fn simple_degrees(view: &Csr, cx: &Context) -> Result<Vec<u32>> {
    let parts =
        cx.each(view.steps(), chunks(view.vertex_bound()), Vec::new, |scratch, vertices| {
            Ok(Vec::from_iter(
                vertices.map(|vertex| view.simple_neighbors(vertex, scratch).len() as u32),
            ))
        })?;
    Ok(parts.concat())
}

pub(super) struct Oriented {
    /// The vertex of each rank.
    pub(super) vertices: Vec<u32>,
    /// By vertex.
    pub(super) degrees: Vec<u32>,
    pub(super) starts: Vec<usize>,
    pub(super) ranks: Vec<u32>,
}

impl Oriented {
    pub(super) fn new(view: &Csr, cx: &Context) -> Result<Self> {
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
        Ok(Self {
            vertices,
            degrees,
            starts: [0].into_iter().chain(ends).collect(),
            ranks: ranks.concat(),
        })
    }

    #[inline(always)]
    pub(super) fn places(&self, rank: u32) -> std::ops::Range<usize> {
        self.starts[rank as usize]..self.starts[rank as usize + 1]
    }

    #[inline(always)]
    pub(super) fn row(&self, rank: u32) -> &[u32] {
        &self.ranks[self.places(rank)]
    }

    /// The results of `job` for the ranks, a few at a time. It gets a zeroed mark for each rank, and
    /// leaves them so.
    pub(super) fn each<R: Send>(
        &self,
        cx: &Context,
        job: impl Fn(&mut [u8], std::ops::Range<u32>) -> R + Sync,
    ) -> Result<Vec<R>> {
        const RANKS: usize = 256;
        let count = self.vertices.len();
        cx.each(
            8 * self.ranks.len(),
            (0..count).step_by(RANKS),
            || vec![0; count],
            |marks, first| {
                cx.tick(first + 1, count)?;
                Ok(job(marks, first as u32..(first + RANKS).min(count) as u32))
            },
        )
    }
}
