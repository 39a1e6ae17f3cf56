//! The `graph` crate. It has no breadth-first search.

use std::collections::HashSet;
use std::sync::atomic::Ordering::Relaxed;

use graph::prelude::*;

use super::{ITERATIONS, Input, THREADS, Timing, time};
use crate::report::Kernel;

/// The widths of bucket that are tried. The best counts.
const DELTAS: [f32; 6] = [1.0, 4.0, 16.0, 64.0, 256.0, 1024.0];

pub(super) fn run(input: &Input) -> Vec<Timing> {
    rayon::ThreadPoolBuilder::new().num_threads(THREADS).build().unwrap().install(|| {
        let pairs = || {
            GraphBuilder::new()
                .csr_layout(CsrLayout::Deduplicated)
                .edges(input.edges.iter().map(|&[a, b, _]| (a, b)))
        };
        let (directed, mut simple): (DirectedCsrGraph<u32>, UndirectedCsrGraph<u32>) =
            (pairs().build(), pairs().build());
        let weighted = input.edges.iter().map(|&[a, b, weight]| (a, b, weight as f32));
        let weighted: DirectedCsrGraph<u32, (), f32> =
            GraphBuilder::new().csr_layout(CsrLayout::Sorted).edges_with_values(weighted).build();
        relabel_graph(&mut simple);

        let paths = |delta| {
            let reached =
                |distance: f32| if distance < f32::MAX { f64::from(distance) } else { 0.0 };
            let job = || {
                delta_stepping(&weighted, DeltaSteppingConfig::new(input.source as usize, delta))
            };
            time(Kernel::ShortestPaths, job, |distances| {
                distances.iter().map(|distance| reached(distance.load(Relaxed))).sum()
            })
        };
        let greatest = |ranks: Vec<f32>| {
            (0..ranks.len()).max_by(|&a, &b| ranks[a].total_cmp(&ranks[b])).unwrap() as f64
        };
        // It has no nodes past the last that has an edge.
        let count = |names: Vec<u32>| {
            (input.nodes as usize - names.len() + HashSet::<u32>::from_iter(names).len()) as f64
        };
        vec![
            time(
                Kernel::PageRank,
                || page_rank(&directed, PageRankConfig::new(ITERATIONS as usize, 0.0, 0.85)).0,
                greatest,
            ),
            time(
                Kernel::Components,
                || wcc_afforest(&directed, WccConfig::default()),
                |found| count(found.to_vec()),
            ),
            DELTAS.map(paths).into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap(),
            time(Kernel::Triangles, || global_triangle_count(&simple), |count| count as f64),
        ]
    })
}
