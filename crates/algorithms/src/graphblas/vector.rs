//! A sparse vector, which is a matrix of one row.

use knotwork_storage::Result;

use super::{Mask, Matrix, Scalar};
use crate::Context;

/// A sparse vector.
#[derive(Clone, Debug, PartialEq)]
pub struct Vector<T>(pub(super) Matrix<T>);

impl<T: Scalar> Vector<T> {
    /// A vector of `size` places from (index, value) in any order. The values of one place are
    /// combined in their order.
    pub fn from_entries(
        size: u32,
        entries: impl IntoIterator<Item = (u32, T)>,
        combine: impl Fn(T, T) -> T,
    ) -> Result<Self> {
        Matrix::from_entries(
            (1, size),
            entries.into_iter().map(|(index, value)| (0, index, value)),
            combine,
        )
        .map(Self)
    }

    /// A vector that has `value` in each of `size` places.
    pub fn filled(size: u32, value: T) -> Self {
        Self::of_sorted(size, (0..size).map(|index| (index, value)))
    }

    pub(super) fn of_sorted(size: u32, entries: impl IntoIterator<Item = (u32, T)>) -> Self {
        let mut matrix = Matrix::of_width(size);
        matrix.push(entries);
        Self(matrix)
    }

    /// How many places it has.
    pub fn size(&self) -> u32 {
        self.0.shape().1
    }

    /// How many entries it has.
    pub fn entry_count(&self) -> usize {
        self.0.entry_count()
    }

    /// The entry at `index`, if there is one.
    pub fn get(&self, index: u32) -> Option<T> {
        self.0.get(0, index)
    }

    /// Every (index, value), in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u32, T)> + Clone {
        self.0.row(0)
    }

    /// See [`Matrix::ewise_add`].
    pub fn ewise_add(
        &self,
        other: &Self,
        combine: impl Fn(T, T) -> T + Sync,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Self> {
        self.0.ewise_add(&other.0, combine, mask, cx).map(Self)
    }

    /// See [`Matrix::ewise_mult`].
    pub fn ewise_mult<U: Scalar, R: Scalar>(
        &self,
        other: &Vector<U>,
        combine: impl Fn(T, U) -> R + Sync,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Vector<R>> {
        self.0.ewise_mult(&other.0, combine, mask, cx).map(Vector)
    }

    /// What `change` makes of each index and value. An entry for which it gives `None` is dropped.
    pub fn apply<R: Scalar>(&self, change: impl Fn(u32, T) -> Option<R>) -> Vector<R> {
        Vector::of_sorted(
            self.size(),
            self.iter().filter_map(|(index, value)| Some((index, change(index, value)?))),
        )
    }

    /// All its values combined, if it has any.
    pub fn reduce(&self, combine: impl Fn(T, T) -> T) -> Option<T> {
        self.0.values.iter().copied().reduce(combine)
    }
}
