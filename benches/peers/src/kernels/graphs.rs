//! The graphs that the algorithms are raced on. None has parallel edges or self-loops.

use knotwork_testkit::Rmat;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

/// Nodes are numbered from zero.
pub struct Input {
    pub nodes: u32,
    /// Source, target and weight, in order. Weights are from 1 to 255.
    pub edges: Vec<[u32; 3]>,
    /// A node with the most edges out.
    pub source: u32,
}

impl Input {
    fn new(nodes: u32, mut pairs: Vec<[u32; 2]>, weigh: fn(u32, u32) -> u32) -> Self {
        pairs.retain(|[a, b]| a != b);
        pairs.sort_unstable();
        pairs.dedup();
        let source = pairs.chunk_by(|a, b| a[0] == b[0]).max_by_key(|row| row.len()).unwrap()[0][0];
        Self { nodes, edges: pairs.into_iter().map(|[a, b]| [a, b, weigh(a, b)]).collect(), source }
    }

    /// Skewed degrees and a small diameter, as in a social graph, but no communities.
    pub fn rmat(scale: u32, edges: usize) -> Self {
        let pairs = Rmat::new(scale, 1).map(|(a, _, b)| [a.0 as u32 - 1, b.0 as u32 - 1]);
        Self::new(1 << scale, pairs.take(edges).collect(), scrambled)
    }

    /// Small degrees and a large diameter: a square grid of two-way streets, of which three in ten
    /// are missing, with a few diagonals. As in a map's files, ids go district by district, and in no
    /// order within one.
    pub fn roads(side: u32) -> Self {
        const DISTRICT: u32 = 32;
        let mut rng = SmallRng::seed_from_u64(1);
        let mut cells = Vec::from_iter(0..side * side);
        cells.shuffle(&mut rng);
        cells.sort_by_key(|cell| (cell / side / DISTRICT, cell % side / DISTRICT));
        let mut ids = vec![0; cells.len()];
        cells.iter().zip(0..).for_each(|(&cell, id)| ids[cell as usize] = id);
        let mut pairs = Vec::new();
        for (row, column) in (0..side * side).map(|cell| (cell / side, cell % side)) {
            for (down, right, chance) in [(0, 1, 0.7), (1, 0, 0.7), (1, 1, 0.05)] {
                if row + down < side && column + right < side && rng.random_bool(chance) {
                    let [a, b] = [row * side + column, (row + down) * side + column + right]
                        .map(|cell| ids[cell as usize]);
                    pairs.extend([[a, b], [b, a]]);
                }
            }
        }
        Self::new(side * side, pairs, |a, b| scrambled(a.min(b), a.max(b)))
    }

    /// Planted communities of 20 to 2,000 nodes, in shuffled ids. Each node starts from 2 to 30
    /// edges, and three in ten of those lead anywhere.
    pub fn clustered(nodes: u32) -> Self {
        let mut rng = SmallRng::seed_from_u64(1);
        let mut ids = Vec::from_iter(0..nodes);
        ids.shuffle(&mut rng);
        let (mut pairs, mut first) = (Vec::new(), 0);
        while first < nodes {
            let end = nodes.min(first + (20.0 * 100f64.powf(rng.random())) as u32);
            for node in first..end {
                for _ in 0..(2.0 * 15f64.powf(rng.random())) as u32 {
                    let others = if rng.random_bool(0.3) { 0..nodes } else { first..end };
                    pairs.push([node, rng.random_range(others)].map(|at| ids[at as usize]));
                }
            }
            first = end;
        }
        Self::new(nodes, pairs, scrambled)
    }
}

fn scrambled(a: u32, b: u32) -> u32 {
    (a ^ b.rotate_left(13)).wrapping_mul(0x9E37_79B1) % 255 + 1
}
