//! Operations that take each place by itself, and reductions.

use knotwork_storage::Result;

use super::matrix::same_shape;
use super::{Mask, Matrix, Scalar, Vector};
use crate::Context;
use crate::context::chunks;

impl<T: Scalar> Matrix<T> {
    /// The union: `combine` where both have an entry, and otherwise the entry that one has.
    pub fn ewise_add(
        &self,
        other: &Self,
        combine: impl Fn(T, T) -> T + Sync,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Self> {
        self.merge(other, |a, b| a.zip(b).map(|(a, b)| combine(a, b)).or(a).or(b), mask, cx)
    }

    /// The intersection: `combine` where both have an entry.
    pub fn ewise_mult<U: Scalar, R: Scalar>(
        &self,
        other: &Matrix<U>,
        combine: impl Fn(T, U) -> R + Sync,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Matrix<R>> {
        self.merge(other, |a, b| Some(combine(a?, b?)), mask, cx)
    }

    fn merge<U: Scalar, R: Scalar>(
        &self,
        other: &Matrix<U>,
        combine: impl Fn(Option<T>, Option<U>) -> Option<R> + Sync,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Matrix<R>> {
        same_shape("the second operand", other.shape(), self.shape())?;
        mask.check(self.shape())?;
        Matrix::from_rows(
            self.shape(),
            self.entry_count() + other.entry_count(),
            cx,
            || (),
            |(), row, out| {
                let (mut left, mut right) = (self.row(row).peekable(), other.row(row).peekable());
                while let Some(column) = left
                    .peek()
                    .map(|entry| entry.0)
                    .into_iter()
                    .chain(right.peek().map(|entry| entry.0))
                    .min()
                {
                    let a = left.next_if(|entry| entry.0 == column).map(|entry| entry.1);
                    let b = right.next_if(|entry| entry.0 == column).map(|entry| entry.1);
                    out.extend(
                        mask.allows(row, column)
                            .then(|| combine(a, b))
                            .flatten()
                            .map(|value| (column, value)),
                    );
                }
            },
        )
    }

    /// What `change` makes of each row, column and value. An entry for which it gives `None` is dropped.
    pub fn apply<R: Scalar>(
        &self,
        change: impl Fn(u32, u32, T) -> Option<R> + Sync,
        cx: &Context,
    ) -> Result<Matrix<R>> {
        Matrix::from_rows(
            self.shape(),
            self.entry_count(),
            cx,
            || (),
            |(), row, out| {
                out.extend(
                    self.row(row)
                        .filter_map(|(column, value)| Some((column, change(row, column, value)?))),
                );
            },
        )
    }

    /// The values of each row combined, where it has any.
    pub fn reduce_rows(
        &self,
        combine: impl Fn(T, T) -> T + Sync,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Vector<T>> {
        self.for_each_row(mask, cx, |row| self.row(row).map(|(_, value)| value).reduce(&combine))
    }

    /// All its values combined, if it has any.
    pub fn reduce(&self, combine: impl Fn(T, T) -> T + Sync, cx: &Context) -> Result<Option<T>> {
        let parts = cx.map(self.values.len(), self.values.chunks(1 << 14), |part| {
            part.iter().copied().reduce(&combine)
        })?;
        Ok(parts.into_iter().flatten().reduce(&combine))
    }

    /// The vector of what `value` gives for each row that `mask` allows.
    pub(super) fn for_each_row(
        &self,
        mask: Mask<'_>,
        cx: &Context,
        value: impl Fn(u32) -> Option<T> + Sync,
    ) -> Result<Vector<T>> {
        let height = self.shape().0;
        mask.check((1, height))?;
        let parts = cx.map(self.entry_count(), chunks(height as usize), |rows| {
            let listed = mask.listed(0);
            let mut listed =
                listed[listed.partition_point(|&row| row < rows.start)..].iter().peekable();
            let allowed = rows.filter(|row| listed.next_if_eq(&row).is_some() != mask.forbids);
            Vec::from_iter(allowed.filter_map(|row| Some((row, value(row)?))))
        })?;
        Ok(Vector::of_sorted(height, parts.into_iter().flatten()))
    }
}
