//! Products. A row of one is a sum of the right operand's rows (Gustavson, "Two fast algorithms for
//! sparse matrices", 1978).

use knotwork_storage::Result;

use super::matrix::{same_shape, sort_and_combine};
use super::{Mask, Matrix, Scalar, Semiring, Vector};
use crate::Context;

/// A large vector is multiplied in this many parts, whatever the threads, so that sums always round alike.
const PARTS: usize = 8;

/// One thread's space for a row of a product. Both parts are made when first needed.
struct Accumulator<T> {
    sums: Vec<Option<T>>,
    is_listed: Vec<bool>,
}

impl<T: Scalar> Matrix<T> {
    /// The product of this and `other`.
    pub fn mxm(
        &self,
        other: &Self,
        semiring: &impl Semiring<T>,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Self> {
        let shape = (self.shape().0, other.shape().1);
        same_shape("the second operand", other.shape(), (self.shape().1, shape.1))?;
        mask.check(shape)?;
        other.combine_rows(
            shape.0,
            other.products(&self.pattern.columns),
            |row| (self.row(row), row),
            semiring,
            mask,
            cx,
        )
    }

    /// The product of this and `vector`. Each row pulls from the vector, which suits a full one.
    pub fn mxv(
        &self,
        vector: &Vector<T>,
        semiring: &impl Semiring<T>,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Vector<T>> {
        same_shape("the vector", vector.0.shape(), (1, self.shape().1))?;
        let mut dense = vec![None; vector.size() as usize];
        vector.iter().for_each(|(index, value)| dense[index as usize] = Some(value));
        self.for_each_row(mask, cx, |row| {
            let mut products = self.row(row).filter_map(|(column, value)| {
                Some(semiring.multiply(value, dense[column as usize]?))
            });
            let mut sum = products.next()?;
            while !semiring.is_final(sum)
                && let Some(product) = products.next()
            {
                sum = semiring.add(sum, product);
            }
            Some(sum)
        })
    }

    /// How many entries these `rows` have.
    fn products(&self, rows: &[u32]) -> usize {
        rows.iter().map(|&row| self.pattern.row(row).len()).sum()
    }

    /// A matrix of `height` rows, which takes that many `products`. For each, `factors` gives the rows
    /// of this to sum, each with its factor, and the row of the mask to obey.
    fn combine_rows<I: Iterator<Item = (u32, T)>>(
        &self,
        height: u32,
        products: usize,
        factors: impl Fn(u32) -> (I, u32) + Sync,
        semiring: &impl Semiring<T>,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Self> {
        let width = self.shape().1 as usize;
        let scratch = || Accumulator { sums: Vec::new(), is_listed: Vec::new() };
        Self::from_rows(
            (height, width as u32),
            products,
            cx,
            scratch,
            |Accumulator { sums, is_listed }, row, out| {
                let (factors, mask_row) = factors(row);
                let terms = factors.flat_map(|(row, factor)| {
                    self.row(row)
                        .map(move |(column, value)| (column, semiring.multiply(factor, value)))
                });
                // A small product must not cost the whole width, as each step of a long search would.
                if products < width / 16 {
                    out.extend(terms.filter(|&(column, _)| mask.allows(mask_row, column)));
                    return sort_and_combine(out, |a, b| semiring.add(a, b));
                }
                let listed = mask.listed(mask_row);
                if listed.is_empty() && !mask.forbids {
                    return;
                }
                sums.resize(width, None);
                is_listed.resize(width, false);
                listed.iter().for_each(|&column| is_listed[column as usize] = true);
                terms.filter(|(column, _)| is_listed[*column as usize] != mask.forbids).for_each(
                    |(column, term)| match &mut sums[column as usize] {
                        Some(sum) => *sum = semiring.add(*sum, term),
                        empty => out.push((column, *empty.insert(term))),
                    },
                );
                listed.iter().for_each(|&column| is_listed[column as usize] = false);
                out.sort_unstable_by_key(|(column, _)| *column);
                out.iter_mut().for_each(|(column, value)| {
                    *value = sums[*column as usize].take().unwrap_or(*value)
                });
            },
        )
    }
}

impl<T: Scalar> Vector<T> {
    /// The product of this and `matrix`. Each entry pushes along its row, which suits a sparse vector.
    pub fn vxm(
        &self,
        matrix: &Matrix<T>,
        semiring: &impl Semiring<T>,
        mask: Mask<'_>,
        cx: &Context,
    ) -> Result<Self> {
        let (indexes, width) = (&self.0.pattern.columns, matrix.shape().1);
        same_shape("the vector", self.0.shape(), (1, matrix.shape().0))?;
        mask.check((1, width))?;
        let products = matrix.products(indexes);
        let parts = if products > (width as usize).max(1 << 14) { PARTS } else { 1 };
        let size = indexes.len().div_ceil(parts);
        let sums = matrix.combine_rows(
            parts as u32,
            products,
            |part| (self.iter().skip(part as usize * size).take(size), 0),
            semiring,
            mask,
            cx,
        )?;
        let mut entries = Vec::from_iter(sums.iter().map(|(_, column, value)| (column, value)));
        sort_and_combine(&mut entries, |a, b| semiring.add(a, b));
        Ok(Self::of_sorted(width, entries))
    }
}
