//! Whole-graph algorithms, which run on a compact copy of the graph's shape.
//!
//! A [`Csr`] is built from one commit through the adjacency cursors. An algorithm takes one and a
//! [`Context`], and most return [`Values`]: one for each node. [`graphblas`] has sparse linear algebra
//! over the same views.
//!
//! ```
//! use knotwork_algorithms::{Context, Csr, bfs, weak_components};
//! use knotwork_storage::{Graph, props};
//!
//! let graph = Graph::open_in_memory()?;
//! let mut tx = graph.write()?;
//! let [a, b, c] = [(); 3].map(|()| tx.create_node((), props! {}).unwrap());
//! tx.create_edge(a, "TO", b, props! {})?;
//!
//! let (view, cx) = (Csr::build(&tx)?, Context::new());
//! assert_eq!(bfs(&view, a, &cx)?.as_slice(), [Some(0), Some(1), None]);
//! weak_components(&view, &cx)?.write(&mut tx, "component")?;
//! assert_eq!(tx.node(c)?.get("component")?, Some("#3".into()));
//! # Ok::<(), knotwork_storage::Error>(())
//! ```
//!
//! In a view without weights each edge weighs 1. An algorithm that is defined on simple undirected
//! graphs takes any view as one. A node that is not in the view gives
//! [`NodeNotFound`](knotwork_storage::Error::NodeNotFound). None uses the call stack for depth.

#[doc(hidden)]
pub mod catalog;
mod community;
mod context;
pub mod graphblas;
mod paths;
mod ranking;
mod similarity;
mod structure;
mod values;
mod view;

pub use community::{Hierarchy, LabelPropagation, Leiden, Louvain};
pub use context::Context;
pub use knotwork_storage::{Cancel, Progress};
pub use paths::{
    RandomWalks, Route, Shortest, a_star, all_shortest_paths, bellman_ford, bfs, delta_stepping,
    dfs, dijkstra, distances_within, hops_within, k_hop, k_shortest_paths, shortest_path,
};
pub use ranking::{
    Betweenness, Closeness, Eigenvector, Harmonic, Hits, HitsScores, Katz, PageRank, degree,
};
pub use similarity::{FastRp, NodeSimilarity, SetMetric, SimilarPair, adamic_adar, jaccard};
pub use structure::{
    Flow, Link, articulation_points, bridges, core_numbers, find_cycle, local_clustering,
    maximum_flow, minimum_spanning_forest, strong_components, topological_order, triangle_count,
    triangles, weak_components,
};
pub use values::{Output, Values};
pub use view::{Column, ColumnValue, Csr, CsrOptions, Refresher, Row, SharedCsr, ViewCache};
