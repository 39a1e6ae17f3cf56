//! Triangles, each found once from its vertex of lowest degree (Schank and Wagner, "Finding, counting
//! and listing all triangles in large graphs", 2005), and the clustering that they make (Watts and
//! Strogatz, "Collective dynamics of 'small-world' networks", 1998).

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use knotwork_storage::Result;
use knotwork_storage::cpu::vectorized;
use rustc_hash::FxHashSet;

use super::oriented::{Marks, Oriented};

use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr, Values};

pub(crate) const TRIANGLES: Algorithm =
    Algorithm::new("triangles", "The triangles through each node", Gives::NUMBERS, |job| {
        triangles(job.view, job.cx).map(Outcome::all)
    });

pub(crate) const LCC: Algorithm =
    Algorithm::new("lcc", "The local clustering coefficient", Gives::NUMBERS, |job| {
        local_clustering(job.view, job.cx).map(Outcome::all)
    });

/// Looking up one bit costs as much as intersecting this many words.
const WORDS_A_LOOKUP: usize = 2;

/// How many triangles the simple undirected graph has.
pub fn triangle_count(view: &Csr, cx: &Context) -> Result<u64> {
    let graph = Oriented::of(view, cx)?;
    let counts = graph.each(cx, |marks, ranks| {
        vectorized(
            #[inline(always)]
            || {
                let mut count = 0;
                for rank in ranks {
                    count += closed_by(graph, graph.row(rank), marks);
                }
                count
            },
        )
    })?;
    Ok(counts.iter().sum())
}

/// How many edges join two ranks of `row`.
#[inline(always)]
fn closed_by(graph: &Oriented, row: &[u32], Marks { bytes, bits }: &mut Marks) -> u64 {
    let mut count = 0;
    // A row lies before its own rank, so only the ranks before `second` need to be marked.
    for (index, &second) in row.iter().enumerate() {
        match graph.bit_row(second) {
            _ if index == 0 => {}
            Some(theirs) if index * WORDS_A_LOOKUP < theirs.len() => {
                for &third in &row[..index] {
                    count += theirs[third as usize / 64] >> (third % 64) & 1;
                }
            }
            Some(theirs) => {
                for (theirs, ours) in theirs.iter().zip(&*bits) {
                    count += u64::from((theirs & ours).count_ones());
                }
            }
            None => {
                for &third in graph.row(second) {
                    count += u64::from(bytes[third as usize]);
                }
            }
        }
        bytes[second as usize] = 1;
        bits[second as usize / 64] |= 1 << (second % 64);
    }
    for &other in row {
        (bytes[other as usize], bits[other as usize / 64]) = (0, 0);
    }
    count
}

/// For each node, how many triangles of the simple undirected graph it is in.
pub fn triangles(view: &Csr, cx: &Context) -> Result<Values<u64>> {
    Ok(view.values(opposite_edges(Oriented::of(view, cx)?, |_| 1, cx)?))
}

/// For each node, the share of the possible edges among its neighbours that are there. Neighbours in
/// both directions count together, and in a directed view each way between two is an edge of its own.
#[doc(alias = "lcc")]
pub fn local_clustering(view: &Csr, cx: &Context) -> Result<Values<f64>> {
    let graph = Oriented::of(view, cx)?;
    let ways = graph.each(cx, |_, ranks| {
        let mut ways = Vec::new();
        for rank in ranks {
            let vertex = graph.vertices[rank as usize];
            let sides = Vec::from_iter(
                view.all_edges(vertex)
                    .filter(|_| view.is_directed())
                    .map(|row| FxHashSet::from_iter(row.neighbors())),
            );
            let is_mutual = |other: &u32| {
                sides.iter().all(|side| side.contains(&graph.vertices[*other as usize]))
            };
            ways.extend(graph.row(rank).iter().map(|other| 1 + u8::from(is_mutual(other))));
        }
        ways
    })?;
    let ways = ways.concat();
    let edges = opposite_edges(graph, |place| ways[place], cx)?;
    let share = |(edges, &degree): (u64, &u32)| {
        if edges == 0 { 0.0 } else { edges as f64 / (f64::from(degree) * f64::from(degree - 1)) }
    };
    Ok(view.values(edges.into_iter().zip(&graph.degrees).map(share)))
}

/// For each vertex, the sum over its triangles of what the edge opposite to it is `worth`.
fn opposite_edges(
    graph: &Oriented,
    worth: impl Fn(usize) -> u8 + Sync,
    cx: &Context,
) -> Result<Vec<u64>> {
    let sums = Vec::from_iter(graph.degrees.iter().map(|_| AtomicU64::new(0)));
    let add = |rank: u32, sum: u64| {
        (sum > 0).then(|| sums[graph.vertices[rank as usize] as usize].fetch_add(sum, Relaxed))
    };
    graph.each(cx, |Marks { bytes: marks, .. }, ranks| {
        for first in ranks {
            let row = graph.row(first);
            let (mut own, mut others) = (0, vec![0; row.len()]);
            graph.places(first).for_each(|place| marks[graph.ranks[place] as usize] = worth(place));
            for (index, &second) in row.iter().enumerate() {
                // Both rows ascend, so each third vertex lies further along this one than the last.
                let mut at = 0;
                for (place, &third) in graph
                    .places(second)
                    .zip(graph.row(second))
                    .filter(|(_, third)| marks[**third as usize] > 0)
                {
                    at += row[at..].iter().take_while(|&&other| other < third).count();
                    own += u64::from(worth(place));
                    others[index] += u64::from(marks[third as usize]);
                    others[at] += u64::from(marks[second as usize]);
                }
            }
            for (&rank, sum) in row.iter().zip(others).chain([(&first, own)]) {
                marks[rank as usize] = 0;
                add(rank, sum);
            }
        }
    })?;
    Ok(sums.into_iter().map(AtomicU64::into_inner).collect())
}
