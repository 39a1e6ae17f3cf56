//! Where an operation may give entries.

use knotwork_storage::Result;

use super::matrix::{Pattern, same_shape};
use super::{Matrix, Scalar, Vector};

/// Limits a result to the places where another matrix or vector has entries, or has none. Their values
/// play no part. [`Matrix::mask`] and [`Vector::mask`] make one, and `!` turns it round.
#[derive(Clone, Copy, Debug)]
pub struct Mask<'a> {
    pub(super) pattern: Option<&'a Pattern>,
    /// Whether the pattern has the places that are forbidden.
    pub(super) forbids: bool,
}

impl<'a> Mask<'a> {
    /// The mask that allows every place.
    pub fn none() -> Self {
        Self { pattern: None, forbids: true }
    }

    pub(super) fn check(self, shape: (u32, u32)) -> Result<()> {
        self.pattern.map_or(Ok(()), |pattern| same_shape("the mask", pattern.shape(), shape))
    }

    /// The columns that its pattern has in `row`.
    #[inline]
    pub(super) fn listed(self, row: u32) -> &'a [u32] {
        self.pattern.map_or(&[], |pattern| pattern.row(row))
    }

    #[inline]
    pub(super) fn allows(self, row: u32, column: u32) -> bool {
        self.listed(row).binary_search(&column).is_ok() != self.forbids
    }
}

impl std::ops::Not for Mask<'_> {
    type Output = Self;

    fn not(self) -> Self {
        Self { forbids: !self.forbids, ..self }
    }
}

impl<T: Scalar> Matrix<T> {
    /// The mask that allows the places where it has entries.
    pub fn mask(&self) -> Mask<'_> {
        Mask { pattern: Some(&self.pattern), forbids: false }
    }
}

impl<T: Scalar> Vector<T> {
    /// The mask that allows the places where it has entries.
    pub fn mask(&self) -> Mask<'_> {
        self.0.mask()
    }
}
