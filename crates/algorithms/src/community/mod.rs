//! Communities.

pub(crate) mod label_propagation;
pub(crate) mod leiden;
mod level;
mod local_moving;
pub(crate) mod louvain;
mod modularity;

pub use self::label_propagation::LabelPropagation;
pub use self::leiden::{Hierarchy, Leiden};
pub use self::louvain::Louvain;
