//! The steps that run other steps for each row.

use std::ops::Range;

use super::{Boxed, Cursor, Cx, Flow, Pipeline};
use crate::Result;
use crate::datum::Datum;
use crate::logical::Slot;
use crate::plan::Step;

pub(super) fn cursor<'a>(step: &'a Step, cx: &Cx<'a>) -> Boxed<'a> {
    let branches = step.branches().iter().map(|steps| Pipeline::new(steps, cx)).collect();
    let union = Union { branches, at: 0 };
    match step {
        Step::Optional { introduced, .. } => {
            Box::new(Optional { union, introduced: introduced.clone() })
        }
        Step::Each(_) => Box::new(Each(union)),
        _ => Box::new(union),
    }
}

struct Union<'a> {
    branches: Vec<Pipeline<'a>>,
    at: usize,
}

impl<'a> Cursor<'a> for Union<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        self.branches.iter_mut().for_each(Pipeline::restart);
        self.at = 0;
        self.next(cx).map(Flow::from)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        while let Some(branch) = self.branches.get_mut(self.at) {
            if branch.next(cx)? {
                return Ok(true);
            }
            self.at += 1;
        }
        Ok(false)
    }
}

struct Optional<'a> {
    union: Union<'a>,
    introduced: Range<Slot>,
}

impl<'a> Cursor<'a> for Optional<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        if self.union.accept(cx)? == Flow::Nothing {
            cx.slots[self.introduced.clone()].fill(Datum::Null);
        }
        Ok(Flow::Row)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        self.union.next(cx)
    }
}

struct Each<'a>(Union<'a>);

impl<'a> Cursor<'a> for Each<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        self.0.accept(cx)?;
        while self.0.next(cx)? {}
        Ok(Flow::Row)
    }
}
