//! Keeping a run within its memory limit.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::datum::Datum;
use crate::{Error, ErrorKind, Result};

pub(super) struct Meter {
    held: AtomicUsize,
    limit: usize,
}

impl Meter {
    pub(super) fn new(limit: usize) -> Self {
        Self { held: AtomicUsize::new(0), limit: limit.min(isize::MAX as usize) }
    }

    pub(super) fn limit(&self) -> usize {
        self.limit
    }

    pub(super) fn held(&self) -> usize {
        self.held.load(Relaxed)
    }

    #[inline]
    pub(super) fn admit(&self, bytes: usize) -> Result<()> {
        if self.held.load(Relaxed).saturating_add(bytes) <= self.limit {
            Ok(())
        } else {
            Err(self.exceeded())
        }
    }

    #[cold]
    fn exceeded(&self) -> Error {
        let limit = match self.limit {
            limit if limit % (1 << 20) == 0 => format!("{} MiB", limit >> 20),
            limit => format!("{limit} bytes"),
        };
        Error::new(
            ErrorKind::Limit,
            format!("the statement needs more memory than its limit of {limit}"),
        )
    }
}

/// Bytes that count against the limit until it is cleared or dropped.
pub(crate) struct Charge {
    meter: Arc<Meter>,
    bytes: usize,
}

impl Charge {
    pub(super) fn new(meter: Arc<Meter>) -> Self {
        Self { meter, bytes: 0 }
    }

    #[inline]
    pub(crate) fn add(&mut self, bytes: usize) -> Result<()> {
        if bytes > 0 {
            self.meter.admit(bytes)?;
            self.meter.held.fetch_add(bytes, Relaxed);
            self.bytes += bytes;
        }
        Ok(())
    }

    /// Whether it is more than an eighth of the limit.
    pub(crate) fn is_heavy(&self) -> bool {
        self.bytes > self.meter.limit / 8
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub(super) fn release(&mut self, bytes: usize) {
        if bytes > 0 {
            self.meter.held.fetch_sub(bytes, Relaxed);
            self.bytes -= bytes;
        }
    }

    /// Raises it to `bytes`, if it is less.
    #[inline]
    pub(super) fn raise_to(&mut self, bytes: usize) -> Result<()> {
        if bytes > self.bytes { self.add(bytes - self.bytes) } else { Ok(()) }
    }

    /// Makes it `bytes`.
    pub(super) fn set(&mut self, bytes: usize) -> Result<()> {
        self.release(self.bytes.saturating_sub(bytes));
        self.raise_to(bytes)
    }

    /// Adds what `values` take as the key of a hash table.
    pub(super) fn add_key(&mut self, values: &[Datum]) -> Result<()> {
        self.add(
            values
                .iter()
                .fold(64, |sum, value| sum.saturating_add(size_of::<Datum>() + value.heap_bytes())),
        )
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.release(self.bytes);
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.clear();
    }
}

/// Rows of one width, held in memory.
pub(crate) struct Table {
    width: usize,
    len: usize,
    cells: Vec<Datum>,
    charge: Charge,
}

impl Table {
    pub(super) fn new(width: usize, charge: Charge) -> Self {
        Self { width, len: 0, cells: Vec::new(), charge }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// `row` must be as long as the table is wide.
    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = Datum>) -> Result<()> {
        let mut bytes = self.width.max(1) * size_of::<Datum>();
        for value in row {
            // A list that an earlier step made once is often in every row.
            let above = self.cells.len().checked_sub(self.width).map(|above| &self.cells[above]);
            if value.heap_bytes() > 0 && !above.is_some_and(|above| above.shares(&value)) {
                bytes = bytes.saturating_add(value.heap_bytes());
            }
            self.cells.push(value);
        }
        self.len += 1;
        self.charge.add(bytes)
    }

    pub(super) fn row(&self, index: usize) -> &[Datum] {
        &self.cells[index * self.width..][..self.width]
    }

    pub(super) fn row_mut(&mut self, index: usize) -> &mut [Datum] {
        &mut self.cells[index * self.width..][..self.width]
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
        self.cells.clear();
        self.charge.clear();
    }
}
