//! The most similar nodes for each node, by the neighbours that they share. Only nodes two edges
//! apart share any, so only those are compared.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use knotwork_storage::{NodeId, Result};
use rustc_hash::FxHashMap;

use crate::catalog::settings::{ANY_COUNT, SOURCES};
use crate::catalog::{Algorithm, Gives, Outcome, Setting};
use crate::{Context, Csr, Link};

/// How many nodes a thread takes at a time.
const NODES_A_JOB: usize = 64;

/// With at least one source for this many vertices, shared neighbours are counted in an array.
const VERTICES_A_SOURCE: usize = 256;

const K: Setting<u64> =
    Setting::count("k", ANY_COUNT, "How many similar nodes to give for each [default: 10]");
const METRIC: Setting<String> = Setting::choice(
    "metric",
    &["jaccard", "overlap", "cosine"],
    "How shared neighbours make a similarity [default: jaccard]",
);

pub(crate) const NODE_SIMILARITY: Algorithm = Algorithm::new(
    "nodeSimilarity",
    "For each node, those that share most of their neighbours with it",
    Gives::Links("similarity"),
    |job| {
        let similarity = NodeSimilarity {
            top: job.size(K).unwrap_or(NodeSimilarity::new().top),
            metric: match job.get(METRIC).as_deref() {
                Some("overlap") => SetMetric::Overlap,
                Some("cosine") => SetMetric::Cosine,
                _ => SetMetric::Jaccard,
            },
            sources: job.plain_sources()?,
        };
        let link = |SimilarPair { node, other, similarity }| Link {
            source: node,
            target: other,
            weight: similarity,
            edge: None,
        };
        Ok(Outcome::Links(similarity.run(job.view, job.cx)?.into_iter().map(link).collect()))
    },
)
.settings(&[K.spec, METRIC.spec, SOURCES.spec])
.undirected();

/// What the number of neighbours that two nodes share is divided by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SetMetric {
    /// The number that either has.
    #[default]
    Jaccard,
    /// The lesser of their degrees.
    Overlap,
    /// The geometric mean of their degrees.
    Cosine,
}

/// A node, and one of those that are most similar to it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimilarPair {
    /// The node.
    pub node: NodeId,
    /// The one that is similar to it.
    pub other: NodeId,
    /// Above 0, and up to 1.
    pub similarity: f64,
}

/// The settings of a search for each node's most similar nodes in the simple undirected graph. It
/// takes time for the square of each degree, and is quickest on an undirected view.
#[derive(Clone, Debug)]
#[must_use]
pub struct NodeSimilarity {
    top: usize,
    metric: SetMetric,
    sources: Option<Vec<NodeId>>,
}

impl Default for NodeSimilarity {
    fn default() -> Self {
        Self { top: 10, metric: SetMetric::Jaccard, sources: None }
    }
}

impl NodeSimilarity {
    /// The ten most similar for every node, by Jaccard's metric.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many to give for each node.
    pub fn top(self, top: usize) -> Self {
        Self { top, ..self }
    }

    /// How shared neighbours make a similarity.
    pub fn metric(self, metric: SetMetric) -> Self {
        Self { metric, ..self }
    }

    /// Searches only for these nodes.
    pub fn sources(self, sources: impl IntoIterator<Item = NodeId>) -> Self {
        Self { sources: Some(sources.into_iter().collect()), ..self }
    }

    /// For each node in turn, its pairs: the most similar first, and then by id.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Vec<SimilarPair>> {
        let sources: Vec<u32> = match &self.sources {
            Some(nodes) => nodes.iter().map(|&node| view.require(node)).collect::<Result<_>>()?,
            None => view.vertices().collect(),
        };
        let merged = Vec::from_iter(
            (0..view.vertex_bound() as u32)
                .take_while(|_| view.is_directed())
                .map(|vertex| view.simple_neighbors(vertex, &mut Vec::new()).to_vec()),
        );
        let row = |vertex: u32| {
            merged.get(vertex as usize).map_or_else(|| view.out_neighbors(vertex), Vec::as_slice)
        };
        let is_dense = sources.len() >= view.vertex_bound() / VERTICES_A_SOURCE;
        let scratch = || vec![0u32; if is_dense { view.vertex_bound() } else { 0 }];
        let degree = view.entries / view.vertex_bound().max(1) + 1;
        let steps = sources.len().saturating_mul(degree).saturating_mul(degree);
        let found_count = AtomicUsize::new(0);
        let jobs = sources.chunks(NODES_A_JOB).enumerate();
        let parts = cx.each(steps, jobs, scratch, |counts, (job, part)| {
            let mut pairs = Vec::new();
            for &vertex in part {
                cx.report("nodes", job * NODES_A_JOB, sources.len())?;
                let two_away = row(vertex).iter().flat_map(|&middle| row(middle)).copied();
                let shared = count(two_away.filter(|&other| other != vertex), counts);
                let own = row(vertex).len();
                let best =
                    self.best(shared.into_iter().map(|(other, shared)| {
                        (self.metric.of(shared, own, row(other).len()), other)
                    }));
                let so_far = found_count.fetch_add(best.len(), Relaxed) + best.len();
                cx.admit("the size of the pairs in bytes", so_far * size_of::<SimilarPair>())?;
                pairs.extend(best.into_iter().map(|(similarity, other)| SimilarPair {
                    node: view.node(vertex),
                    other: view.node(other),
                    similarity,
                }));
            }
            Ok(pairs)
        })?;
        Ok(parts.concat())
    }

    /// The `top` of `scored`, in order.
    fn best(&self, scored: impl Iterator<Item = (f64, u32)>) -> Vec<(f64, u32)> {
        let order = |a: &(f64, u32), b: &(f64, u32)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let mut scored = Vec::from_iter(scored);
        if scored.len() > self.top {
            scored.select_nth_unstable_by(self.top, order);
            scored.truncate(self.top);
        }
        scored.sort_unstable_by(order);
        scored
    }
}

impl SetMetric {
    fn of(self, shared: u32, own: usize, theirs: usize) -> f64 {
        let (shared, own, theirs) = (f64::from(shared), own as f64, theirs as f64);
        shared
            / match self {
                Self::Jaccard => own + theirs - shared,
                Self::Overlap => own.min(theirs),
                Self::Cosine => (own * theirs).sqrt(),
            }
    }
}

/// Each of `vertices` once, with how often it came. `counts` is empty, or has a zero for every
/// vertex and is left so.
fn count(vertices: impl Iterator<Item = u32>, counts: &mut [u32]) -> Vec<(u32, u32)> {
    if counts.is_empty() {
        let mut counts = FxHashMap::default();
        vertices.for_each(|vertex| *counts.entry(vertex).or_default() += 1);
        return counts.into_iter().collect();
    }
    let mut met = Vec::new();
    vertices.for_each(|vertex| {
        if counts[vertex as usize] == 0 {
            met.push(vertex);
        }
        counts[vertex as usize] += 1;
    });
    met.into_iter().map(|vertex| (vertex, std::mem::take(&mut counts[vertex as usize]))).collect()
}
