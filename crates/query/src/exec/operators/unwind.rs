//! UNWIND. It counts through the places of a list, or through a `range` without making the list.

use smallvec::SmallVec;

use super::{Input, Operator};
use crate::Result;
use crate::datum::{Datum, List};
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, Vector};
use crate::exec::memory::Charge;
use crate::functions::Range;
use crate::logical::{Expr, Slot};
use crate::plan::Step;

/// A chunk ends once the lists that were made for it take this much.
const MAX_LIST_BYTES: usize = 1 << 20;

pub(super) struct Unwinder<'a> {
    step: &'a Step,
    slot: Slot,
    list: &'a Expr,
    input: Input,
    /// What is left for the present row: places in a list, or with no list, the values themselves.
    open: Option<(Option<List>, Range)>,
    charge: Charge,
}

impl<'a> Unwinder<'a> {
    pub(super) fn new(step: &'a Step, slot: Slot, list: &'a Expr, cx: &Cx<'a>) -> Self {
        Self { step, slot, list, input: Input::default(), open: None, charge: cx.charge() }
    }

    fn open(&self, cx: &mut Cx<'a>) -> Result<(Option<List>, Range)> {
        cx.load(&self.input.chunk, self.input.row, &self.step.inputs);
        if let Some(bounds) = self.list.call_of("range") {
            let bounds = bounds
                .iter()
                .map(|bound| cx.evaluate(bound))
                .collect::<Result<SmallVec<[_; 3]>>>()?;
            let is_null = bounds.iter().any(Datum::is_null);
            return Ok((None, if is_null { Range::default() } else { Range::new(&bounds)? }));
        }
        let items = match cx.evaluate(self.list)? {
            Datum::Null => return Ok((None, Range::default())),
            list @ (Datum::List(_) | Datum::Vector(_)) => list.items()?,
            single => Datum::list([single])?.items()?,
        };
        let places = Range::new(&[Datum::Int(0), Datum::Int(items.len() as i64 - 1)])?;
        Ok((Some(items), places))
    }

    fn fill(&mut self, cx: &mut Cx<'a>) -> Result<Chunk> {
        let (capacity, mark) = (self.input.capacity(cx), cx.temporary_bytes);
        let (mut parents, mut values) = (Vec::new(), Vec::new());
        if self.open.is_none() {
            self.charge.clear();
        }
        while !self.input.is_done() && parents.len() < capacity {
            let (items, places) = match &mut self.open {
                Some(open) => open,
                None if self.charge.bytes() > MAX_LIST_BYTES => break,
                None => match self.open(cx) {
                    // The rows so far come first, and the error after them.
                    Err(error) if error.is_about_a_value() && !parents.is_empty() => break,
                    open => {
                        let open = open.map_err(|error| error.at(self.list.span))?;
                        self.charge.add(std::mem::replace(&mut cx.temporary_bytes, mark) - mark)?;
                        self.open.insert(open)
                    }
                },
            };
            let value = |place| {
                items.as_ref().map_or(Datum::Int(place), |items| items[place as usize].clone())
            };
            values.extend(places.by_ref().take(capacity - parents.len()).map(value));
            parents.resize(values.len(), self.input.row as u32);
            if places.size_hint().0 == 0 {
                (self.open, self.input.row) = (None, self.input.row + 1);
            }
        }
        let mut chunk = self.input.output(&parents, self.step);
        chunk.set(self.slot, Vector::of(values));
        Ok(chunk)
    }
}

impl<'a> Operator<'a> for Unwinder<'a> {
    fn push(&mut self, chunk: Chunk, _: &mut Cx<'a>) -> Result<()> {
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        (!self.input.is_done())
            .then(|| cx.preserving(&self.step.inputs, |cx| self.fill(cx)))
            .transpose()
    }

    fn reset(&mut self) {
        (self.input, self.open) = Default::default();
        self.charge.clear();
    }
}
