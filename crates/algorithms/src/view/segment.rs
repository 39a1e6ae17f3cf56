//! The rows of a run of vertices in one direction, on the heap or in a mapped file.

use std::ops::Range;

use bytes::Bytes;
use knotwork_storage::cpu::prefetch;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

/// How many vertices a segment has. Few make a refresh cheap; many make the table of segments small.
pub(crate) const SEGMENT: usize = 128;

#[derive(Clone, Debug)]
pub(crate) struct Segment {
    /// 32-bit numbers: where each row starts, where the last ends, and then the rows.
    pub(super) shape: Bytes,
    /// 64-bit values: a column at a time, with one value for each edge.
    pub(super) columns: Bytes,
}

/// Bytes that keep the alignment of their numbers.
pub(super) fn share<T: IntoBytes + Immutable + Send + 'static>(numbers: Vec<T>) -> Bytes {
    struct Owner<T>(Box<[T]>);
    impl<T: IntoBytes + Immutable> AsRef<[u8]> for Owner<T> {
        fn as_ref(&self) -> &[u8] {
            self.0.as_bytes()
        }
    }
    if numbers.is_empty() { Bytes::new() } else { Bytes::from_owner(Owner(numbers.into())) }
}

/// The numbers in `bytes`; none if they are not aligned.
#[inline(always)]
pub(super) fn cast<T: FromBytes + Immutable + KnownLayout>(bytes: &[u8]) -> &[T] {
    <[T]>::ref_from_bytes(bytes).unwrap_or_default()
}

impl Segment {
    /// Where each row starts and the last ends, and the rows end to end.
    #[inline(always)]
    pub(crate) fn parts(&self) -> (&[u32], &[u32]) {
        cast(&self.shape).split_at(SEGMENT + 1)
    }

    #[inline(always)]
    fn range(&self, vertex: u32) -> Range<usize> {
        let ((starts, _), index) = (self.parts(), vertex as usize % SEGMENT);
        starts[index] as usize..starts[index + 1] as usize
    }

    #[inline(always)]
    pub(super) fn prefetch_bounds(&self, vertex: u32) {
        prefetch(&self.shape[vertex as usize % SEGMENT * size_of::<u32>()..][..1]);
    }

    #[inline(always)]
    pub(super) fn row(&self, vertex: u32) -> &[u32] {
        &self.parts().1[self.range(vertex)]
    }

    #[inline(always)]
    pub(super) fn column<T: FromBytes + Immutable + KnownLayout>(
        &self,
        vertex: u32,
        column: usize,
    ) -> &[T] {
        &cast(&self.columns)[column * self.len()..][self.range(vertex)]
    }

    /// How many edges it has.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.parts().1.len()
    }

    pub(super) fn size_bytes(&self) -> usize {
        size_of::<Self>() + self.shape.len() + self.columns.len()
    }

    /// Whether it can be read without a panic, in a view of `bound` vertices with that many `columns`.
    pub(super) fn is_sound(&self, bound: usize, columns: usize) -> bool {
        let Some((starts, rows)) = cast::<u32>(&self.shape).split_at_checked(SEGMENT + 1) else {
            return false;
        };
        starts.is_sorted()
            && (starts[0], starts[SEGMENT] as usize) == (0, rows.len())
            && rows.iter().max().is_none_or(|&greatest| (greatest as usize) < bound)
            && Some(cast::<u64>(&self.columns).len()) == columns.checked_mul(rows.len())
    }
}
