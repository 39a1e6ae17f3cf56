//! Each node within some distances, breadth first.

use std::collections::VecDeque;

use knotwork_types::{EdgeId, NodeId, Result};
use rustc_hash::FxHashMap;

use super::Path;
use super::step::{Expansion, Stepper, Unread};

/// The nodes that a search has found, each with the edge and the node that it was found from.
#[derive(Default)]
pub(super) struct Found(pub(super) FxHashMap<NodeId, Option<(EdgeId, NodeId)>>);

impl Found {
    /// The way back from `node` to where the search began: each edge, and the node beyond it.
    pub(super) fn way_back(&self, node: NodeId) -> impl Iterator<Item = (EdgeId, NodeId)> {
        let before = |node| self.0.get(&node).copied().flatten();
        std::iter::successors(before(node), move |&(_, node)| before(node))
    }

    /// Adds the way to `node` to a `path` that ends where the search began.
    pub(super) fn extend_to(&self, node: NodeId, path: &mut Path) {
        let mut later = node;
        let steps: Vec<_> = self
            .way_back(node)
            .map(|(edge, earlier)| (edge, std::mem::replace(&mut later, earlier)))
            .collect();
        steps.into_iter().rev().for_each(|(edge, node)| path.push(edge, node));
    }
}

pub(super) struct Reach<'a> {
    stepper: Stepper<'a>,
    least: usize,
    greatest: usize,
    found: Found,
    /// The nodes to expand, with their distances.
    queue: VecDeque<(Expansion, usize)>,
    unread: Unread,
}

impl<'a> Reach<'a> {
    pub(super) fn new(stepper: Stepper<'a>, (least, greatest): (usize, usize)) -> Self {
        Self {
            stepper,
            least,
            greatest,
            found: Found::default(),
            queue: VecDeque::new(),
            unread: Unread::default(),
        }
    }

    /// The search starts `base` edges into `path`. Unless it `wants_paths`, the path gets only the
    /// last step, since the whole would cost its length for every node.
    pub(super) fn next(
        &mut self,
        path: &mut Path,
        base: usize,
        is_fresh: bool,
        wants_paths: bool,
    ) -> Result<bool> {
        if is_fresh && self.least <= self.greatest {
            self.found = Found(FxHashMap::from_iter([(path.end(), None)]));
            self.queue
                .extend((self.greatest > 0).then(|| (Unread::default().expand(path.end()), 0)));
            if self.least == 0 {
                return Ok(true);
            }
        }
        while let Some((from, distance)) = self.queue.front_mut() {
            let (parent, distance) = (from.node, *distance + 1);
            let Some(step) = self.unread.next(&self.stepper, from)? else {
                self.queue.pop_front();
                continue;
            };
            if self.found.0.contains_key(&step.neighbor)
                || !self.stepper.allows(step.edge, step.neighbor)?
            {
                continue;
            }
            self.found.0.insert(step.neighbor, Some((step.edge, parent)));
            if distance < self.greatest {
                // Its turn comes when nothing else is unread.
                self.queue.push_back((Unread::default().expand(step.neighbor), distance));
            }
            if distance >= self.least {
                path.truncate(base);
                if wants_paths {
                    self.found.extend_to(step.neighbor, path)
                } else {
                    path.push(step.edge, step.neighbor)
                }
                return Ok(true);
            }
        }
        Ok(false)
    }
}
