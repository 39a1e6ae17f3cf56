//! A minimum spanning forest (Kruskal, "On the shortest spanning subtree of a graph and the traveling
//! salesman problem", 1956).

use knotwork_storage::{EdgeId, NodeId, Result};

use super::disjoint_sets::DisjointSets;
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr};

pub(crate) const MSF: Algorithm = Algorithm::new(
    "msf",
    "The edges of a minimum spanning forest",
    Gives::Links("weight"),
    |job| minimum_spanning_forest(job.view, job.cx).map(Outcome::Links),
)
.weighted();

/// An edge of a view.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Where it starts. In an undirected view, the lesser of its ends.
    pub source: NodeId,
    /// Where it ends.
    pub target: NodeId,
    /// Its weight.
    pub weight: f64,
    /// Its id, if the view keeps ids, as a weighted one does.
    pub edge: Option<EdgeId>,
}

/// The edges of least total weight that join all that can be joined, whichever way they lead. The
/// lightest comes first.
#[doc(alias = "msf")]
pub fn minimum_spanning_forest(view: &Csr, cx: &Context) -> Result<Vec<Link>> {
    let mut edges = Vec::with_capacity(view.edge_count());
    for vertex in view.vertices() {
        let own = view
            .out_edges(vertex)
            .weighted()
            .zip(0u32..)
            .filter(|((other, _), _)| view.is_directed() || vertex < *other);
        edges.extend(own.map(|((other, weight), index)| (weight, vertex, other, index)));
    }
    cx.check()?;
    edges.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (sets, mut forest) = (DisjointSets::new(view.vertex_bound()), Vec::new());
    for (weight, source, target, index) in edges.into_iter().filter(|&(_, a, b, _)| sets.join(a, b))
    {
        let edge = view.out_edges(source).edge(index as usize);
        forest.push(Link { source: view.node(source), target: view.node(target), weight, edge });
        cx.tick(forest.len(), view.vertex_bound())?;
    }
    Ok(forest)
}
