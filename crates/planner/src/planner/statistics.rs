//! Samples of the graph. They are kept with the open graph, and taken again once what they stand
//! for has doubled or halved. Only estimates depend on them.

use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use knotwork_storage::{Dir, EdgeId, LabelId, NodeId, PropId, ReadTx, TypeId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::premises::are_alike;
use crate::Result;
use crate::datum::Datum;

const SAMPLED_EDGES: u64 = 48;
const SAMPLED_NODES: u64 = 16;
const SAMPLED_NEIGHBORS: usize = 2;
const SAMPLED_VALUES: u64 = 128;
/// A larger value is not read, and counts as different from all others.
const MAX_VALUE_BYTES: u64 = 256;
/// The cache starts afresh once it has this many samples of a kind.
const MAX_SAMPLES: usize = 1024;

/// For some edges, the labels of the source and of the target.
pub(super) type EdgeSample = Vec<[Labels; 2]>;

/// For some edges of some nodes, the labels of the far end and how many edges of an average node it
/// stands for.
pub(super) type NeighborSample = Vec<(Labels, f64)>;

type Labels = SmallVec<[LabelId; 2]>;

/// The nodes with a label or the edges of a type, or all.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Elements {
    Nodes(Option<LabelId>),
    Edges(Option<TypeId>),
}

/// Each sample has the count at which it was taken.
struct Samples<K, S>(Mutex<FxHashMap<K, (u64, Arc<S>)>>);

impl<K, S> Default for Samples<K, S> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, S> Samples<K, S> {
    fn get(&self, key: K, count: u64, take: impl FnOnce() -> Result<S>) -> Result<Arc<S>> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, sample)) = lock().get(&key).filter(|(then, _)| are_alike(*then, count)) {
            return Ok(sample.clone());
        }
        let (sample, mut all) = (Arc::new(take()?), lock());
        if all.len() >= MAX_SAMPLES {
            all.clear();
        }
        all.insert(key, (count, sample.clone()));
        Ok(sample)
    }
}

/// Of the `count` edges of a type, or of all.
pub(super) fn edge_sample(tx: &ReadTx, ty: Option<TypeId>, count: u64) -> Result<Arc<EdgeSample>> {
    tx.attachment::<Samples<Option<TypeId>, EdgeSample>>().get(ty, count, || {
        let ends = |id| {
            let edge = tx.edge(EdgeId(id))?;
            Ok([labels(tx, edge.source())?, labels(tx, edge.target())?])
        };
        tx.sample_edges(ty, SAMPLED_EDGES)?.into_iter().map(ends).collect()
    })
}

/// Of the edges of a type, or of all, that the nodes with `label` have. It finds those that are too few
/// among the `count` edges of their type to show in an [`edge_sample`].
pub(super) fn neighbor_sample(
    tx: &ReadTx,
    (label, dir, ty): (LabelId, Dir, Option<TypeId>),
    count: u64,
) -> Result<Arc<NeighborSample>> {
    let samples = tx.attachment::<Samples<(LabelId, Dir, Option<TypeId>), NeighborSample>>();
    samples.get((label, dir, ty), count, || {
        let (nodes, mut sample) = (tx.sample_nodes(Some(label), SAMPLED_NODES)?, Vec::new());
        for node in nodes.iter().copied().map(NodeId) {
            // A hub's self-loops would take long to count for both directions at once.
            for dir in [Dir::Out, Dir::In].into_iter().filter(|&one| dir == one || dir == Dir::Both)
            {
                let degree = tx.degree(node, dir, ty)? as f64;
                let weight = degree / degree.min(SAMPLED_NEIGHBORS as f64) / nodes.len() as f64;
                for step in tx.neighbors(node, dir, ty)?.take(SAMPLED_NEIGHBORS) {
                    sample.push((labels(tx, step?.neighbor)?, weight));
                }
            }
        }
        Ok(sample)
    })
}

fn labels(tx: &ReadTx, node: NodeId) -> Result<Labels> {
    Ok(tx.get_node(node)?.map(|node| node.labels().into()).unwrap_or_default())
}

/// The values of `property`, in order and with nulls, in some of the `count` elements.
pub(super) fn value_sample(
    tx: &ReadTx,
    elements: Elements,
    property: PropId,
    count: u64,
) -> Result<Arc<Vec<Datum>>> {
    tx.attachment::<Samples<(Elements, PropId), Vec<Datum>>>().get(
        (elements, property),
        count,
        || {
            let (on_edges, ids) = match elements {
                Elements::Nodes(label) => (false, tx.sample_nodes(label, SAMPLED_VALUES)?),
                Elements::Edges(ty) => (true, tx.sample_edges(ty, SAMPLED_VALUES)?),
            };
            let mut values = Vec::new();
            for id in ids {
                tx.read_property::<crate::Error>(
                    on_edges,
                    id..id + 1,
                    property,
                    MAX_VALUE_BYTES,
                    |id, value| {
                        values.push(
                            value
                                .and_then(|value| Datum::from_stored(value).ok())
                                .unwrap_or(Datum::Int(id.cast_signed())),
                        );
                        Ok(())
                    },
                )?;
            }
            values.sort_unstable();
            Ok(values)
        },
    )
}
