//! ORDER BY. Rows with equal keys stay in the order in which they came.

use std::cmp::Ordering;

use super::{Cursor, Cx, Flow, Table};
use crate::Result;
use crate::datum::Datum;
use crate::logical::Sort;

/// Under a LIMIT, this many rows beyond twice the limit may gather before the worst are dropped.
const SLACK_ROWS: usize = 256;

pub(super) struct Sorter<'a> {
    step: &'a Sort,
    /// The keys, and then the slots that are kept.
    rows: Table,
    keys: Vec<Datum>,
    /// How many rows will be read.
    wanted: Option<usize>,
    /// Whether the first `wanted` rows are sorted, so that no row after the last of them matters.
    is_cut: bool,
    /// The rows that have yet to be given out.
    order: std::vec::IntoIter<usize>,
}

impl<'a> Sorter<'a> {
    pub(super) fn new(step: &'a Sort, cx: &Cx<'a>) -> Self {
        let rows = Table::new(step.keys.len() + step.kept.len(), cx.charge());
        Self {
            step,
            rows,
            keys: Vec::new(),
            wanted: None,
            is_cut: false,
            order: Vec::new().into_iter(),
        }
    }

    fn compare(&self, a: &[Datum], b: &[Datum]) -> Ordering {
        let pairs = self.step.keys.iter().zip(a.iter().zip(b));
        let mut orders =
            pairs.map(|((_, descends), (a, b))| if *descends { b.cmp(a) } else { a.cmp(b) });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    fn sorted(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.rows.len()).collect();
        order.sort_by(|&a, &b| self.compare(self.rows.row(a), self.rows.row(b)));
        order
    }
}

impl<'a> Cursor<'a> for Sorter<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        if let (None, Some(top)) = (self.wanted, &self.step.top) {
            let (skip, limit) = cx.bounds(top)?;
            self.wanted = Some(skip.saturating_add(limit).max(1).try_into().unwrap_or(usize::MAX));
        }
        let wanted = self.wanted.unwrap_or(usize::MAX);
        self.keys.clear();
        for (key, _) in &self.step.keys {
            self.keys.push(cx.evaluate(key)?);
        }
        if self.is_cut && self.compare(&self.keys, self.rows.row(wanted - 1)).is_ge() {
            return Ok(Flow::Nothing);
        }
        self.rows.push(
            self.keys.drain(..).chain(self.step.kept.iter().map(|&slot| cx.slots[slot].clone())),
        )?;
        if self.rows.len() > wanted.saturating_mul(2).saturating_add(SLACK_ROWS) {
            self.rows.keep(&self.sorted()[..wanted])?;
            self.is_cut = true;
        }
        Ok(Flow::Nothing)
    }

    fn finish(&mut self, _: &mut Cx<'a>) -> Result<bool> {
        self.order = self.sorted().into_iter();
        Ok(true)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        let Some(row) = self.order.next() else { return Ok(false) };
        for (&slot, value) in
            self.step.kept.iter().zip(&mut self.rows.row_mut(row)[self.step.keys.len()..])
        {
            cx.slots[slot] = std::mem::take(value);
        }
        Ok(true)
    }

    fn reset(&mut self) {
        self.rows.clear();
        (self.wanted, self.is_cut, self.order) = (None, false, Vec::new().into_iter());
    }
}
