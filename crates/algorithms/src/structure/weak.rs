//! Weak components, after Afforest (Sutton, Ben-Nun and Barak, "Optimizing parallel graph connectivity
//! computation via subgraph sampling", 2018).
//!
//! A few edges of each vertex already form most of the largest component. The other edges of its
//! vertices then need not be looked at.

use std::hint::select_unpredictable;
use std::ops::Range;

use knotwork_storage::{NodeId, Result};

use super::disjoint_sets::DisjointSets;
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::context::{CHUNK, chunks};
use crate::view::SEGMENT;
use crate::{Context, Csr, Values};

pub(crate) const WCC: Algorithm =
    Algorithm::new("wcc", "Weak components, each named by its first node", Gives::GROUPS, |job| {
        weak_components(job.view, job.cx).map(Outcome::all)
    });

/// How many vertices are looked at to find the largest set.
const SAMPLES: usize = 1024;

/// One in this many vertices is joined to a second neighbour, which ties the large trees together.
const SECOND_EDGE_STRIDE: usize = 16;

/// For each node, the least node that is joined to it by edges taken in either direction.
#[doc(alias = "wcc")]
pub fn weak_components(view: &Csr, cx: &Context) -> Result<Values<NodeId>> {
    let count = view.vertex_bound();
    let Sampled { mut sets, has_edges, unjoined } = sample_edges(view, cx)?;
    cx.map(count, unjoined.iter(), |pairs| pairs.iter().for_each(|&(a, b)| _ = sets.join(a, b)))?;
    sets.flatten();
    cx.report("passes", 1, 2)?;

    let largest = largest_set(&sets, &has_edges);
    cx.map(view.steps(), chunks(count), |vertices| {
        let Some(largest) = largest else { return join_all_edges(view, vertices, &sets) };
        let (mut outside, mut kept) = (vec![0; vertices.len() + 1], 0);
        for vertex in vertices {
            outside[kept] = vertex;
            kept += usize::from(has_edges[vertex as usize] & (sets.parent(vertex) != largest));
        }
        for &vertex in &outside[..kept] {
            // Once a vertex is in the largest set, its other edges are left to their other ends.
            for &other in view.all_edges(vertex).flat_map(|row| row.neighbors()) {
                sets.join(vertex, other);
                if sets.parent(other) == largest {
                    break;
                }
            }
        }
    })?;
    sets.flatten();
    let roots = (0..count as u32).map(|vertex| sets.parent(vertex));
    Ok(match view.vertices.first_of_one_run() {
        Some(first) => view.values(roots.map(|root| NodeId(first.0 + u64::from(root)))),
        None => view.groups(roots),
    })
}

/// What one pass over the starts of the rows has found.
struct Sampled {
    /// Each vertex hangs from its first neighbour, if that is the lesser.
    sets: DisjointSets,
    has_edges: Vec<bool>,
    /// The other edges of the sample, a chunk of vertices at a time.
    unjoined: Vec<Vec<(u32, u32)>>,
}

/// Takes each vertex's first edge, and the second of some. It has no branch on what it loads.
fn sample_edges(view: &Csr, cx: &Context) -> Result<Sampled> {
    let count = view.vertex_bound();
    let (mut parents, mut has_edges) = (vec![0; count], vec![false; count]);
    let parts = chunks(count).zip(parents.chunks_mut(CHUNK).zip(has_edges.chunks_mut(CHUNK)));
    let unjoined = cx.map(view.steps(), parts, |(vertices, (parents, has_edges))| {
        let mut pairs = Vec::with_capacity(CHUNK / 2);
        view.for_each_row(vertices.clone(), |vertex, outgoing, incoming| {
            let own = [vertex];
            let row = select_unpredictable(outgoing.is_empty(), incoming, outgoing);
            has_edges[vertex as usize % CHUNK] = !row.is_empty();
            let row = select_unpredictable(row.is_empty(), &own[..], row);
            parents[vertex as usize % CHUNK] = row[0];
            if (vertex as usize).is_multiple_of(SECOND_EDGE_STRIDE) {
                pairs.push((vertex, row[usize::from(row.len() > 1)]));
            }
        });
        let (mut upward, mut kept) = ([(0, 0); CHUNK + 1], 0);
        for (vertex, parent) in vertices.zip(parents) {
            upward[kept] = (vertex, *parent);
            kept += usize::from(*parent > vertex);
            *parent = vertex.min(*parent);
        }
        pairs.extend_from_slice(&upward[..kept]);
        pairs
    })?;
    Ok(Sampled { sets: DisjointSets::from_parents(parents), has_edges, unjoined })
}

/// The root of the set that seems to have most of the vertices with edges, if any does. The sets are flat.
fn largest_set(sets: &DisjointSets, has_edges: &[bool]) -> Option<u32> {
    let sample = (0..has_edges.len()).step_by(has_edges.len() / SAMPLES + 1);
    let mut roots =
        Vec::from_iter(sample.filter(|&at| has_edges[at]).map(|at| sets.parent(at as u32)));
    roots.sort_unstable();
    roots.chunk_by(|a, b| a == b).find(|same| 2 * same.len() > roots.len()).map(|same| same[0])
}

/// Joins the ends of every edge out of `vertices`. The edges between different sets are first picked
/// out in a loop that has no branch on what it loads.
fn join_all_edges(view: &Csr, vertices: Range<u32>, sets: &DisjointSets) {
    let mut pairs = Vec::new();
    for (segment, first) in
        view.outgoing_segments(vertices.clone()).zip(vertices.clone().step_by(SEGMENT))
    {
        let (starts, ends) = segment.parts();
        // Each edge's source is the number of rows that end at or before it.
        pairs.clear();
        pairs.resize(ends.len() + 1, (0, 0));
        starts[1..].iter().for_each(|&start| pairs[start as usize].0 += 1);
        let (mut source, mut kept) = (first, 0);
        for (index, &target) in ends.iter().enumerate() {
            source += pairs[index].0;
            let pair = (sets.parent(source), sets.parent(target));
            pairs[kept] = pair;
            kept += usize::from(pair.0 != pair.1);
        }
        pairs[..kept].iter().for_each(|&(a, b)| _ = sets.join(a, b));
    }
}
