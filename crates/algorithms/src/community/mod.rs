//! Communities, and how alike two nodes are.

mod label_propagation;
mod likeness;
mod louvain;
mod modularity;

pub use self::label_propagation::LabelPropagation;
pub use self::likeness::{adamic_adar, jaccard};
pub use self::louvain::Louvain;
