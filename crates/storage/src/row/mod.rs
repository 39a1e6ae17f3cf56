//! The bytes of node and edge rows. All numbers are varints.
//!
//! ```text
//! node:  2 * labels + has key space | key space? | each label less the one before | property map
//! edge:  source | target | type                                                  | property map
//! ```

pub(crate) mod map;
pub(crate) mod stored;
mod times;

use knotwork_concurrency::TreeId;
use knotwork_types::{Decoder, LabelId, NodeId, TypeId, varint};
use smallvec::SmallVec;

/// The key of a row, in which consecutive ids make dense leaves.
#[inline]
pub(crate) fn key(id: u64) -> [u8; 8] {
    id.to_be_bytes()
}

pub(crate) fn id_of(key: &[u8]) -> Option<u64> {
    key.try_into().ok().map(u64::from_be_bytes)
}

/// What a node's row holds before its properties.
#[derive(Clone, Debug, Default)]
pub(crate) struct NodeHead {
    /// The index that has the node's external key, if it is in a key space.
    pub(crate) space: Option<TreeId>,
    /// Ascending.
    pub(crate) labels: SmallVec<[LabelId; 4]>,
}

impl NodeHead {
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        varint::put(out, 2 * self.labels.len() as u64 + u64::from(self.space.is_some()));
        self.space.iter().for_each(|space| varint::put(out, space.0.into()));
        let mut previous = 0;
        for label in &self.labels {
            varint::put(out, (label.0 - std::mem::replace(&mut previous, label.0)).into());
        }
    }

    #[inline]
    pub(crate) fn read(row: &mut Decoder<'_>) -> Option<Self> {
        let counts = row.varint()?;
        let space = if counts % 2 == 1 { Some(TreeId(row.varint_u32()?)) } else { None };
        let (mut labels, mut label) = (SmallVec::new(), 0u32);
        for _ in 0..counts / 2 {
            label = label.checked_add(row.varint_u32().filter(|&step| step > 0)?)?;
            labels.push(LabelId(label));
        }
        Some(Self { space, labels })
    }
}

/// What an edge's row holds before its properties. It never changes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeHead {
    pub(crate) source: NodeId,
    pub(crate) target: NodeId,
    pub(crate) ty: TypeId,
}

impl EdgeHead {
    #[inline]
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        [self.source.0, self.target.0, self.ty.0.into()]
            .into_iter()
            .for_each(|n| varint::put(out, n));
    }

    #[inline]
    pub(crate) fn read(row: &mut Decoder<'_>) -> Option<Self> {
        Some(Self {
            source: NodeId(row.varint()?),
            target: NodeId(row.varint()?),
            ty: TypeId(row.varint_u32()?),
        })
    }

    /// The edge's tuple in `adj_fwd`.
    #[inline]
    pub(crate) fn forward(&self, edge: u64) -> [u64; 4] {
        [self.source.0, self.ty.0.into(), self.target.0, edge]
    }

    /// The edge's tuple in `adj_rev`.
    #[inline]
    pub(crate) fn reverse(&self, edge: u64) -> [u64; 4] {
        [self.target.0, self.ty.0.into(), self.source.0, edge]
    }

    /// The edge's tuple in the type index.
    #[inline]
    pub(crate) fn typed(&self, edge: u64) -> [u64; 2] {
        [self.ty.0.into(), edge]
    }
}
