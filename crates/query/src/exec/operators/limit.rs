//! SKIP and LIMIT.

use super::Operator;
use crate::Result;
use crate::exec::Cx;
use crate::exec::chunk::Chunk;
use crate::logical::{Expr, Slice, row_count};

impl<'a> Cx<'a> {
    /// How many rows to skip, and how many to pass after those.
    pub(super) fn bounds(&mut self, slice: &'a Slice) -> Result<(u64, u64)> {
        let mut count = |count: &'a Option<Expr>, default| match count {
            Some(count) => row_count(&self.evaluate(count)?).map_err(|error| error.at(count.span)),
            None => Ok(default),
        };
        Ok((count(&slice.skip, 0)?, count(&slice.limit, u64::MAX)?))
    }
}

pub(super) struct Limiter<'a> {
    slice: &'a Slice,
    /// How many rows are still to be skipped and to be passed.
    left: Option<(u64, u64)>,
    output: Option<Chunk>,
}

impl<'a> Limiter<'a> {
    pub(super) fn new(slice: &'a Slice) -> Self {
        Self { slice, left: None, output: None }
    }
}

impl<'a> Operator<'a> for Limiter<'a> {
    fn push(&mut self, chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        let (skip, limit) = self.left.map_or_else(|| cx.bounds(self.slice), Ok)?;
        let skipped = skip.min(chunk.len as u64);
        let passed = limit.min(chunk.len as u64 - skipped);
        self.left = Some((skip - skipped, limit - passed));
        let rows = skipped as usize..(skipped + passed) as usize;
        self.output = Some(if rows.len() == chunk.len { chunk } else { chunk.slice(rows) });
        Ok(())
    }

    fn next(&mut self, _: &mut Cx<'a>) -> Result<Option<Chunk>> {
        Ok(self.output.take())
    }

    /// A bad count is refused even if there are no rows.
    fn finish(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        self.left.map_or_else(|| cx.bounds(self.slice), Ok).map(drop)
    }

    fn is_satisfied(&self) -> bool {
        matches!(self.left, Some((_, 0)))
    }

    fn reset(&mut self) {
        (self.left, self.output) = (None, None);
    }
}
