//! Grouping rows. The groups come out in the order in which they were first seen.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::memory::Charge;
use super::{Cursor, Cx, Flow};
use crate::Result;
use crate::datum::Datum;
use crate::functions::Accumulator;
use crate::logical::{Aggregate, Aggregation};

type Key = SmallVec<[Datum; 1]>;

pub(super) struct Groups<'a> {
    step: &'a Aggregate,
    /// Each group's number. With no keys there is one group, and it is not in here.
    numbers: FxHashMap<Key, usize>,
    /// One for each call, group after group.
    accumulators: Vec<Accumulator>,
    /// For calls with DISTINCT, the values that each accumulator has had.
    seen: FxHashSet<(usize, Datum)>,
    /// The groups that have yet to be given out, the last first.
    finished: Vec<(Key, usize)>,
    charge: Charge,
}

impl<'a> Groups<'a> {
    pub(super) fn new(step: &'a Aggregate, cx: &Cx<'a>) -> Self {
        let (numbers, seen) = Default::default();
        let mut groups = Self {
            step,
            numbers,
            accumulators: Vec::new(),
            seen,
            finished: Vec::new(),
            charge: cx.charge(),
        };
        groups.reset();
        groups
    }

    fn add_accumulators(&mut self) {
        self.accumulators.extend(self.step.calls.iter().map(|_| Accumulator::default()));
    }

    fn group(&mut self, cx: &mut Cx<'a>) -> Result<usize> {
        let mut key = Key::new();
        for (_, expr) in &self.step.keys {
            key.push(cx.evaluate(expr)?);
        }
        cx.spend(key.iter().map(|value| value.heap_bytes() / 1024).sum())?;
        if let Some(&number) = self.numbers.get(&key) {
            return Ok(number);
        }
        self.charge.add_key(&key)?;
        self.charge.add(self.step.calls.len() * size_of::<Accumulator>())?;
        self.add_accumulators();
        self.numbers.insert(key, self.numbers.len());
        Ok(self.numbers.len() - 1)
    }

    fn feed(&mut self, cx: &mut Cx<'a>, at: usize, call: &'a Aggregation, rows: i64) -> Result<()> {
        let accumulator = &mut self.accumulators[at];
        let Some(argument) = call.arguments.first() else { return accumulator.count(rows) };
        let value = cx.evaluate(argument)?;
        if value.is_null() || call.distinct && !self.seen.insert((at, value.clone())) {
            return Ok(());
        }
        if call.distinct || call.function.keeps_values() {
            self.charge.add(
                size_of::<Datum>() * (1 + 2 * usize::from(call.distinct)) + value.heap_bytes(),
            )?;
        }
        if let Some(percentile) = call.arguments.get(1) {
            accumulator.set_percentile(cx.evaluate(percentile)?)?;
        }
        accumulator.count(if call.distinct { 1 } else { rows })?;
        let before = accumulator.extreme_bytes();
        accumulator.add(call.function, value)?;
        self.charge.add(accumulator.extreme_bytes().saturating_sub(before))
    }
}

impl<'a> Cursor<'a> for Groups<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let (step, mark) = (self.step, cx.temporary_bytes);
        let first = if step.keys.is_empty() { 0 } else { self.group(cx)? * step.calls.len() };
        let rows = step.weight.map_or(Ok(1), |slot| cx.slots[slot].int())?;
        for (at, call) in (first..).zip(&step.calls) {
            self.feed(cx, at, call, rows).map_err(|error| error.at(call.span))?;
            // Whatever is kept has been charged for.
            cx.temporary_bytes = mark;
        }
        Ok(Flow::Nothing)
    }

    fn finish(&mut self, _: &mut Cx<'a>) -> Result<bool> {
        self.finished.extend(std::mem::take(&mut self.numbers));
        self.finished.extend(self.step.keys.is_empty().then(|| (Key::new(), 0)));
        self.finished.sort_unstable_by_key(|(_, number)| std::cmp::Reverse(*number));
        Ok(true)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        let Some((key, number)) = self.finished.pop() else { return Ok(false) };
        for ((slot, _), value) in self.step.keys.iter().zip(key) {
            cx.slots[*slot] = value;
        }
        for (call, accumulator) in
            self.step.calls.iter().zip(&mut self.accumulators[number * self.step.calls.len()..])
        {
            let value = std::mem::take(accumulator).finish(call.function);
            cx.slots[call.slot] = value.map_err(|error| error.at(call.span))?;
        }
        Ok(true)
    }

    fn reset(&mut self) {
        (self.numbers, self.seen) = Default::default();
        self.accumulators.clear();
        self.finished.clear();
        self.charge.clear();
        if self.step.keys.is_empty() {
            self.add_accumulators();
        }
    }
}
