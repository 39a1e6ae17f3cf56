//! How alike nodes are.

pub(crate) mod fastrp;
pub(crate) mod most_similar;
pub(crate) mod to_one;

pub use self::fastrp::FastRp;
pub use self::most_similar::{NodeSimilarity, SetMetric, SimilarPair};
pub use self::to_one::{adamic_adar, jaccard};
