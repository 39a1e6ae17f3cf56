//! Feeding an operator a little at a time, where a LIMIT or an EXISTS may need only its first rows.

use super::{Input, Operator};
use crate::Result;
use crate::exec::{Chunk, Cx};

/// It passes on one row, then two, then four, so at most half the work is in vain. If a part fails on a
/// value, its rows are tried singly, so that all that comes before the bad row still comes out.
pub(super) struct Throttle<'a> {
    inner: Box<dyn Operator<'a> + 'a>,
    /// Its `row` is the first of the part that is being worked on.
    input: Input,
    /// How many rows that part has, and how many the next may.
    part_rows: usize,
    next_rows: usize,
    /// How many rows have come of that part, and how many that a failed part gave are coming again.
    given: usize,
    repeated: usize,
    /// The rows before this one are those of a failed part.
    careful_until: usize,
}

impl<'a> Throttle<'a> {
    pub(super) fn new(inner: Box<dyn Operator<'a> + 'a>) -> Self {
        Self {
            inner,
            input: Input::default(),
            part_rows: 0,
            next_rows: 1,
            given: 0,
            repeated: 0,
            careful_until: 0,
        }
    }

    fn next_of_part(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        if self.part_rows == 0 {
            let (start, left) = (self.input.row, self.input.chunk.len - self.input.row);
            (self.part_rows, self.given) =
                (if start < self.careful_until { 1 } else { self.next_rows.min(left) }, 0);
            self.next_rows = self.next_rows.max(2 * self.part_rows);
            self.inner.push(self.input.chunk.slice(start..start + self.part_rows), cx)?;
        }
        self.inner.next(cx)
    }
}

impl<'a> Operator<'a> for Throttle<'a> {
    fn push(&mut self, chunk: Chunk, _: &mut Cx<'a>) -> Result<()> {
        self.input.set(chunk);
        (self.repeated, self.careful_until) = (0, 0);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        while !self.input.is_done() {
            match self.next_of_part(cx) {
                Ok(Some(chunk)) => {
                    let skipped = self.repeated.min(chunk.len);
                    (self.given, self.repeated) = (self.given + chunk.len, self.repeated - skipped);
                    return Ok(Some(if skipped == 0 {
                        chunk
                    } else {
                        chunk.slice(skipped..chunk.len)
                    }));
                }
                Ok(None) => self.input.row += std::mem::take(&mut self.part_rows),
                Err(error) if self.part_rows > 1 && error.is_about_a_value() => {
                    self.inner.reset();
                    (self.repeated, self.careful_until) =
                        (self.given, self.input.row + std::mem::take(&mut self.part_rows));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    fn reset(&mut self) {
        self.inner.reset();
        (self.input, self.part_rows, self.next_rows) = (Input::default(), 0, 1);
    }
}
