//! A node or an edge.

use crate::{EdgeId, NodeId};

/// A node or an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    /// A node.
    Node(NodeId),
    /// An edge.
    Edge(EdgeId),
}

/// [`NodeId`] or [`EdgeId`].
pub trait ElementId: sealed::Id + Copy + Into<Element> {}

mod sealed {
    pub trait Id {
        const IS_EDGE: bool;
        const NOUN: &str;
        fn from_raw(raw: u64) -> Self;
    }
}

macro_rules! element_id {
    ($id:ident, $variant:ident, $is_edge:literal, $noun:literal) => {
        impl From<$id> for Element {
            #[inline]
            fn from(id: $id) -> Self {
                Self::$variant(id)
            }
        }

        impl sealed::Id for $id {
            const IS_EDGE: bool = $is_edge;
            const NOUN: &str = $noun;

            #[inline]
            fn from_raw(raw: u64) -> Self {
                Self(raw)
            }
        }

        impl ElementId for $id {}
    };
}

element_id!(NodeId, Node, false, "node");
element_id!(EdgeId, Edge, true, "edge");

impl Element {
    /// The number in its id.
    pub fn raw_id(self) -> u64 {
        let (Self::Node(NodeId(id)) | Self::Edge(EdgeId(id))) = self;
        id
    }
}

impl std::fmt::Display for Element {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Node(node) => write!(f, "node {node}"),
            Self::Edge(edge) => write!(f, "edge {edge}"),
        }
    }
}
