//! Driving a list of cursors, with a loop rather than recursion, so that no length of plan can
//! overflow the stack.

use rustc_hash::FxHashMap;

use super::memory::Charge;
use super::{Boxed, Cursor, Cx, Flow, matching, nested, relational};
use crate::Result;
use crate::plan::Step;

pub(crate) struct Pipeline<'a> {
    cursors: Vec<Boxed<'a>>,
    /// For each cursor that has made values on the heap, what those of its present row take.
    charges: Vec<Charge>,
    /// The cursors before this one will give no more rows.
    floor: usize,
    /// The cursors before this one need not hear that the rows have ended.
    finished: usize,
    /// Whether the row in the slots has yet to be handed to the first.
    is_fresh: bool,
}

impl<'a> Pipeline<'a> {
    /// One that will start from the row that is in the slots. The steps must not write.
    pub(crate) fn new(steps: &'a [Step], cx: &Cx<'a>) -> Self {
        let cursors = steps.iter().map(|step| {
            let cursor = match step {
                Step::Match(found) => matching::cursor(found, cx),
                Step::Relational(step) => relational::cursor(step, cx),
                _ => nested::cursor(step, cx),
            };
            if cx.profile.is_some() { Box::new(Counted { cursor, step }) } else { cursor }
        });
        Self {
            cursors: cursors.collect(),
            charges: Vec::new(),
            floor: 0,
            finished: 0,
            is_fresh: true,
        }
    }

    /// The same, with `source` before the first step.
    pub(super) fn fed_by(mut self, source: Boxed<'a>) -> Self {
        self.cursors.insert(0, source);
        self
    }

    /// Has it start again, from the row that is then in the slots.
    pub(super) fn restart(&mut self) {
        self.cursors.iter_mut().for_each(|cursor| cursor.reset());
        (self.floor, self.finished, self.is_fresh) = (0, 0, true);
    }

    /// Moves the values that were made since `mark` to the account of the cursor `at`.
    fn charge_to(&mut self, at: usize, mark: usize, cx: &mut Cx<'a>) -> Result<()> {
        if self.charges.len() <= at {
            self.charges.resize_with(at + 1, || cx.charge());
        }
        let made = std::mem::replace(&mut cx.temporary_bytes, mark).saturating_sub(mark);
        self.charges[at].set(made)
    }

    /// Puts its next row in the slots, if there is one. After false, it must be restarted.
    pub(crate) fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        // The row in the slots, if `has_row`, has passed the cursors before `at`.
        let mut has_row = std::mem::take(&mut self.is_fresh);
        let mut at = if has_row { 0 } else { self.cursors.len() };
        loop {
            if has_row {
                let Some(cursor) = self.cursors.get_mut(at) else { return Ok(true) };
                let mark = cx.temporary_bytes;
                let flow = cursor.accept(cx)?;
                if cx.temporary_bytes != mark {
                    self.charge_to(at, mark, cx)?;
                }
                has_row = matches!(flow, Flow::Row | Flow::LastRow);
                at += usize::from(flow != Flow::Nothing);
                if matches!(flow, Flow::LastRow | Flow::Closed) {
                    (self.floor, self.finished) = (at, at);
                }
            } else if at > self.floor {
                cx.spend(1)?;
                has_row = self.cursors[at - 1].next(cx)?;
                at -= usize::from(!has_row);
            } else {
                let Some(cursor) = self.cursors.get_mut(self.finished) else { return Ok(false) };
                self.finished += 1;
                if cursor.finish(cx)? {
                    (self.floor, at) = (self.finished - 1, self.finished);
                }
            }
        }
    }
}

/// How many rows each step has given, by the step's address.
#[derive(Debug, Default)]
pub(crate) struct Profile(FxHashMap<usize, u64>);

impl Profile {
    pub(super) fn add(&mut self, step: &Step, rows: u64) {
        *self.0.entry(std::ptr::from_ref(step).addr()).or_default() += rows;
    }

    pub(crate) fn of(&self, step: &Step) -> u64 {
        self.0.get(&std::ptr::from_ref(step).addr()).copied().unwrap_or(0)
    }
}

struct Counted<'a> {
    cursor: Boxed<'a>,
    step: &'a Step,
}

impl<'a> Cursor<'a> for Counted<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let flow = self.cursor.accept(cx)?;
        let has_row = matches!(flow, Flow::Row | Flow::LastRow);
        cx.profile.iter_mut().for_each(|profile| profile.add(self.step, has_row.into()));
        Ok(flow)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        let has_row = self.cursor.next(cx)?;
        cx.profile.iter_mut().for_each(|profile| profile.add(self.step, has_row.into()));
        Ok(has_row)
    }

    fn finish(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        self.cursor.finish(cx)
    }

    fn reset(&mut self) {
        self.cursor.reset();
    }
}
