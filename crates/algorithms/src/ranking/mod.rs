//! How central each node is.

pub(crate) mod betweenness;
pub(crate) mod closeness;
pub(crate) mod degree;
pub(crate) mod eigenvector;
pub(crate) mod hits;
mod iteration;
pub(crate) mod katz;
pub(crate) mod pagerank;
mod slices;
mod sources;

pub use self::betweenness::Betweenness;
pub use self::closeness::{Closeness, Harmonic};
pub use self::degree::degree;
pub use self::eigenvector::Eigenvector;
pub use self::hits::{Hits, HitsScores};
pub use self::katz::Katz;
pub use self::pagerank::PageRank;
pub(crate) use self::slices::Slices;
