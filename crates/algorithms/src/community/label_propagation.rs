//! Label propagation (Raghavan, Albert and Kumara, "Near linear time algorithm to detect community
//! structures in large-scale networks", 2007), made deterministic as in LDBC Graphalytics: all vertices
//! change at once, and a tie goes to the least label.

use knotwork_storage::{NodeId, ReadTx, Result};

use crate::catalog::{Algorithm, Gives, Outcome, Setting, settings};
use crate::context::chunks;
use crate::{Context, Csr, Values};

const ITERATIONS: Setting<u64> = settings::iterations("The most iterations to run [default: 20]");

pub(crate) const CDLP: Algorithm =
    Algorithm::new("cdlp", "Communities by label propagation", Gives::GROUPS, |job| {
        let iterations = job.iterations().unwrap_or(DEFAULT_ITERATIONS);
        LabelPropagation { iterations, keys: Some(job.tx) }.run(job.view, job.cx).map(Outcome::all)
    })
    .settings(&[ITERATIONS.spec]);

/// Labels that change all at once can swing between two states for ever, so there is always a limit.
const DEFAULT_ITERATIONS: u32 = 20;

/// The settings of a label propagation. Each node starts with itself as its label, and then takes the
/// commonest among those at the other ends of its edges, in either direction. Weights play no part.
#[derive(Clone, Debug)]
#[must_use]
#[doc(alias = "cdlp")]
pub struct LabelPropagation<'a> {
    iterations: u32,
    keys: Option<&'a ReadTx>,
}

impl Default for LabelPropagation<'_> {
    fn default() -> Self {
        Self { iterations: DEFAULT_ITERATIONS, keys: None }
    }
}

impl<'a> LabelPropagation<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs this many iterations, or until nothing changes; 20 by default.
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations, ..self }
    }

    /// Gives a tie to the node with the least key in `tx`, and not to that with the least id.
    pub fn ties_by_key(self, tx: &'a ReadTx) -> Self {
        Self { keys: Some(tx), ..self }
    }

    /// For each node, the node whose label it ends with.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<NodeId>> {
        // A label is a place in this order.
        let mut order = Vec::from_iter(0..view.vertex_bound() as u32);
        if let Some(tx) = self.keys {
            let keys = order
                .iter()
                .map(|&vertex| Ok(tx.key_of(view.node(vertex))?.map(|(_, key)| key)))
                .collect::<Result<Vec<_>>>()?;
            order.sort_by_key(|&vertex| (keys[vertex as usize].is_none(), &keys[vertex as usize]));
        }
        let mut labels = vec![0; order.len()];
        order.iter().zip(0u32..).for_each(|(&vertex, label)| labels[vertex as usize] = label);
        for done in 1..=self.iterations {
            let next =
                cx.each(view.steps(), chunks(labels.len()), Vec::new, |heard, vertices| {
                    Ok(Vec::from_iter(
                        vertices.map(|vertex| commonest(view, vertex, &labels, heard)),
                    ))
                })?;
            if std::mem::replace(&mut labels, next.concat()) == labels {
                break;
            }
            cx.report("iterations", done as usize, self.iterations as usize)?;
        }
        Ok(view.values(labels.iter().map(|&label| view.node(order[label as usize]))))
    }
}

fn commonest(view: &Csr, vertex: u32, labels: &[u32], heard: &mut Vec<u32>) -> u32 {
    let others =
        view.all_edges(vertex).flat_map(|row| row.neighbors()).filter(|&&other| other != vertex);
    heard.clear();
    heard.extend(others.map(|&other| labels[other as usize]));
    heard.sort_unstable();
    let most = heard.chunk_by(|a, b| a == b).min_by_key(|same| std::cmp::Reverse(same.len()));
    most.map_or(labels[vertex as usize], |same| same[0])
}
