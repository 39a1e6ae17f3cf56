//! Whole-graph algorithms, which run on a compact copy of the graph's shape.
//!
//! A [`Csr`] is built from one commit through the adjacency cursors, and numbers the nodes densely
//! from zero. Each algorithm returns one value for each of those *vertices*, in the order of
//! [`Csr::nodes`].
//!
//! ```
//! use knotwork_algorithms::{Csr, bfs, weak_components};
//! use knotwork_storage::{Graph, props};
//!
//! let graph = Graph::open_in_memory()?;
//! let mut tx = graph.write()?;
//! let (a, b) = (tx.create_node((), props! {})?, tx.create_node((), props! {})?);
//! tx.create_node((), props! {})?;
//! tx.create_edge(a, "TO", b, props! {})?;
//!
//! let view = Csr::build(&tx)?;
//! assert_eq!(bfs(&view, a)?, [Some(0), Some(1), None]);
//! assert_eq!(weak_components(&view), [0, 0, 2]);
//! # Ok::<(), knotwork_storage::Error>(())
//! ```

#![forbid(unsafe_code)]

mod bfs;
mod build;
mod components;
mod csr;
mod pagerank;

pub use bfs::bfs;
pub use build::CsrOptions;
pub use components::weak_components;
pub use csr::Csr;
pub use pagerank::PageRank;
