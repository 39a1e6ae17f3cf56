//! Going through the ranges of a selection.

use std::collections::VecDeque;
use std::ops::Range;

use knotwork_concurrency::SetRange;
use knotwork_types::{Result, TypeId};

use super::plan::{Plan, Span};
use super::{EdgeRef, SelectionToken};

/// The edges of an [`EdgeSelection`](super::EdgeSelection). [`skip`](Iterator::skip) is as quick as
/// [counting](crate::ReadTx::count_edges), and it ends after an error.
#[derive(Clone, Debug)]
pub struct SelectedEdges<'a> {
    plan: Plan<'a>,
    groups: Range<usize>,
    spans: VecDeque<Span<'a>>,
    /// The rest of the present span, with its order and whether it needs testing.
    open: Option<(SetRange<'a>, TypeId, bool)>,
    token: SelectionToken,
}

impl<'a> SelectedEdges<'a> {
    pub(super) fn new(plan: Plan<'a>) -> Self {
        Self {
            groups: plan.groups(),
            token: plan.selection.after,
            plan,
            spans: Default::default(),
            open: None,
        }
    }

    /// The place just past the last edge that was yielded or skipped; see
    /// [`resume`](super::EdgeSelection::resume).
    pub fn token(&self) -> SelectionToken {
        self.token
    }

    /// Skips up to `count` edges, and returns how many there were.
    pub fn advance(&mut self, count: u64) -> Result<u64> {
        self.pass(count).inspect_err(|_| (self.groups, self.spans, self.open) = Default::default())
    }

    #[inline]
    fn pass(&mut self, count: u64) -> Result<u64> {
        let mut passed = 0;
        while passed < count {
            let Some((tuples, order, needs_test)) = &mut self.open else {
                if let Some((span, rest)) = self.spans.pop_front().map(Span::split_first) {
                    rest.into_iter().for_each(|rest| self.spans.push_front(rest));
                    self.open = Some((self.plan.open(&span)?, span.order, span.needs_test));
                } else if let Some(group) = self.groups.next() {
                    self.spans = self.plan.spans(group)?.into();
                } else {
                    break;
                }
                continue;
            };
            let stride = if *needs_test {
                1
            } else {
                tuples.remaining().clamp(1, (count - passed).min(usize::MAX as u64))
            };
            match if stride == 1 { tuples.next() } else { tuples.nth(stride as usize - 1) }
                .transpose()?
            {
                None => self.open = None,
                Some(tuple) if *needs_test && !self.plan.passes(&tuple) => {}
                Some(tuple) => {
                    (self.token, passed) =
                        (SelectionToken { order: *order, tuple }, passed + stride)
                }
            }
        }
        Ok(passed)
    }
}

impl Iterator for SelectedEdges<'_> {
    type Item = Result<EdgeRef>;

    fn next(&mut self) -> Option<Result<EdgeRef>> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Result<EdgeRef>> {
        let count = (skipped as u64).saturating_add(1);
        match self.advance(count) {
            Ok(passed) => {
                (passed == count).then(|| self.plan.edge(self.token.order, &self.token.tuple))
            }
            Err(error) => Some(Err(error)),
        }
    }
}
