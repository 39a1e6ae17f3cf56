//! A sparse matrix, by rows.

use std::ops::Range;

use knotwork_storage::{Error, Result};

use crate::Context;
use crate::context::chunks;

/// What a matrix or vector can hold.
pub trait Scalar: Copy + Send + Sync {}

impl<T: Copy + Send + Sync> Scalar for T {}

/// A sparse matrix.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<T> {
    pub(super) pattern: Pattern,
    pub(super) values: Vec<T>,
}

/// Where a matrix has entries. The columns in a row ascend.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Pattern {
    width: u32,
    /// Where each row starts, and the last ends.
    pub(super) starts: Vec<usize>,
    pub(super) columns: Vec<u32>,
}

impl Pattern {
    pub(super) fn shape(&self) -> (u32, u32) {
        (self.starts.len() as u32 - 1, self.width)
    }

    #[inline]
    fn places(&self, row: u32) -> Range<usize> {
        self.starts[row as usize]..self.starts[row as usize + 1]
    }

    #[inline]
    pub(super) fn row(&self, row: u32) -> &[u32] {
        &self.columns[self.places(row)]
    }
}

pub(super) fn same_shape(what: &str, found: (u32, u32), wanted: (u32, u32)) -> Result<()> {
    if found == wanted {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "{what} is {} by {}, and should be {} by {}",
        found.0, found.1, wanted.0, wanted.1
    )))
}

/// Sorts `entries` by column, and combines those of one column in the order that they came.
pub(super) fn sort_and_combine<T: Scalar>(
    entries: &mut Vec<(u32, T)>,
    combine: impl Fn(T, T) -> T,
) {
    entries.sort_by_key(|(column, _)| *column);
    entries.dedup_by(|later, earlier| {
        (later.0 == earlier.0).then(|| earlier.1 = combine(earlier.1, later.1)).is_some()
    });
}

impl<T: Scalar> Matrix<T> {
    /// One with no rows yet.
    pub(super) fn of_width(width: u32) -> Self {
        Self {
            pattern: Pattern { width, starts: vec![0], columns: Vec::new() },
            values: Vec::new(),
        }
    }

    /// Adds a row, whose columns ascend.
    #[inline]
    pub(super) fn push(&mut self, row: impl IntoIterator<Item = (u32, T)>) {
        for (column, value) in row {
            self.pattern.columns.push(column);
            self.values.push(value);
        }
        self.pattern.starts.push(self.values.len());
    }

    /// Has `fill` give the entries of each row in order, on all threads. It takes about `steps`.
    pub(super) fn from_rows<S>(
        (height, width): (u32, u32),
        steps: usize,
        cx: &Context,
        scratch: impl Fn() -> S + Sync,
        fill: impl Fn(&mut S, u32, &mut Vec<(u32, T)>) + Sync,
    ) -> Result<Self> {
        let rows_per_job = (height as usize / 64).clamp(1, 1024);
        let jobs = (0..height)
            .step_by(rows_per_job)
            .map(|first| first..first.saturating_add(rows_per_job as u32).min(height));
        let parts = cx.each(steps, jobs, scratch, |scratch, rows| {
            let (mut part, mut entries) = (Self::of_width(width), Vec::new());
            for row in rows {
                fill(scratch, row, &mut entries);
                part.push(entries.drain(..));
            }
            Ok(part)
        })?;
        let mut whole = Self::of_width(width);
        for part in parts {
            whole
                .pattern
                .starts
                .extend(part.pattern.starts[1..].iter().map(|end| whole.values.len() + end));
            whole.pattern.columns.extend(part.pattern.columns);
            whole.values.extend(part.values);
        }
        Ok(whole)
    }

    /// A matrix of `shape`, as rows and columns, from (row, column, value) in any order. The values of
    /// one place are combined in their order.
    pub fn from_entries(
        shape: (u32, u32),
        entries: impl IntoIterator<Item = (u32, u32, T)>,
        combine: impl Fn(T, T) -> T,
    ) -> Result<Self> {
        let mut entries = Vec::from_iter(entries);
        if let Some((row, column, _)) =
            entries.iter().find(|(row, column, _)| *row >= shape.0 || *column >= shape.1)
        {
            return Err(Error::invalid(format!(
                "({row}, {column}) lies outside a matrix of {} by {}",
                shape.0, shape.1
            )));
        }
        entries.sort_by_key(|(row, ..)| *row);
        let (mut matrix, mut rest, mut own) =
            (Self::of_width(shape.1), entries.into_iter().peekable(), Vec::new());
        for row in 0..shape.0 {
            own.extend(
                std::iter::from_fn(|| rest.next_if(|entry| entry.0 == row))
                    .map(|(_, column, value)| (column, value)),
            );
            sort_and_combine(&mut own, &combine);
            matrix.push(own.drain(..));
        }
        Ok(matrix)
    }

    /// How many rows and columns it has.
    pub fn shape(&self) -> (u32, u32) {
        self.pattern.shape()
    }

    /// How many entries it has.
    pub fn entry_count(&self) -> usize {
        self.values.len()
    }

    /// The columns and values in `row`, in order. It panics if there is no such row.
    #[inline]
    pub fn row(&self, row: u32) -> impl ExactSizeIterator<Item = (u32, T)> + Clone {
        self.pattern
            .row(row)
            .iter()
            .copied()
            .zip(self.values[self.pattern.places(row)].iter().copied())
    }

    /// The entry at a place, if there is one.
    pub fn get(&self, row: u32, column: u32) -> Option<T> {
        let index =
            (row < self.shape().0).then(|| self.pattern.row(row).binary_search(&column).ok())??;
        Some(self.values[self.pattern.starts[row as usize] + index])
    }

    /// Every (row, column, value), in order.
    pub fn iter(&self) -> impl Iterator<Item = (u32, u32, T)> {
        (0..self.shape().0)
            .flat_map(|row| self.row(row).map(move |(column, value)| (row, column, value)))
    }

    /// The matrix with its rows as columns.
    pub fn transpose(&self, cx: &Context) -> Result<Self> {
        let (height, width) = self.shape();
        let mut starts = vec![0; width as usize + 1];
        self.pattern.columns.iter().for_each(|&column| starts[column as usize + 1] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let (mut next, mut columns, mut values) =
            (starts.clone(), vec![0; self.values.len()], self.values.clone());
        for rows in chunks(height as usize) {
            cx.check()?;
            for (row, (column, value)) in
                rows.flat_map(|row| self.row(row).map(move |entry| (row, entry)))
            {
                let place = &mut next[column as usize];
                (columns[*place], values[*place]) = (row, value);
                *place += 1;
            }
        }
        Ok(Self { pattern: Pattern { width: height, starts, columns }, values })
    }
}
