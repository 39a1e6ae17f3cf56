//! Every path of some depths that uses no edge twice, depth first.

use knotwork_types::{EdgeId, Result};
use rustc_hash::FxHashSet;

use super::Path;
use super::step::{Expansion, Stepper, Unread};

pub(super) struct Walk<'a> {
    stepper: Stepper<'a>,
    least: usize,
    greatest: usize,
    /// One for each node of the present path that is being expanded.
    expansions: Vec<Expansion>,
    unread: Unread,
    /// The edges that lead to those nodes.
    used: FxHashSet<EdgeId>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(stepper: Stepper<'a>, (least, greatest): (usize, usize)) -> Self {
        Self {
            stepper,
            least,
            greatest,
            expansions: Vec::new(),
            unread: Unread::default(),
            used: FxHashSet::default(),
        }
    }

    pub(super) fn plain_step(&self) -> Option<&Stepper<'a>> {
        ((self.least, self.greatest) == (1, 1) && self.stepper.filters.is_empty())
            .then_some(&self.stepper)
    }

    /// The walk starts `base` edges into `path`.
    #[inline]
    pub(super) fn next(&mut self, path: &mut Path, base: usize, is_fresh: bool) -> Result<bool> {
        if is_fresh && self.least <= self.greatest {
            self.expansions.extend((self.greatest > 0).then(|| self.unread.expand(path.end())));
            if self.least == 0 {
                return Ok(true);
            }
        }
        while let (depth, Some(from)) = (self.expansions.len(), self.expansions.last_mut()) {
            path.truncate(base + depth - 1);
            let Some(step) = self.unread.next(&self.stepper, from)? else {
                self.expansions.pop();
                path.edges()[base..].last().map(|edge| self.used.remove(edge));
                continue;
            };
            if (depth > 1 && self.used.contains(&step.edge))
                || !self.stepper.allows(step.edge, step.neighbor)?
            {
                continue;
            }
            path.push(step.edge, step.neighbor);
            if depth < self.greatest {
                self.used.insert(step.edge);
                self.expansions.push(self.unread.expand(step.neighbor));
            }
            if depth >= self.least {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
