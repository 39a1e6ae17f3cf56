//! One stage of a traversal: given a path, it yields any number of paths that start with it.

use knotwork_types::{NodeId, Result};
use rustc_hash::FxHashSet;

use super::reach::Reach;
use super::step::Stepper;
use super::walk::Walk;
use super::{Path, filter};

pub(super) enum Kind<'a> {
    Walk(Walk<'a>),
    Reach(Reach<'a>),
    Filter(filter::Resolved<'a>),
    Distinct(FxHashSet<NodeId>),
    /// How many more may pass.
    Limit(usize),
}

pub(super) struct Stage<'a> {
    kind: Kind<'a>,
    /// How many edges the path had when it was given.
    base: usize,
    /// Whether nothing has been asked of it since.
    is_fresh: bool,
}

impl<'a> Stage<'a> {
    pub(super) fn new(kind: Kind<'a>) -> Self {
        Self { kind, base: 0, is_fresh: false }
    }

    /// Gives it a path. It has yielded all that it had for the last.
    #[inline]
    pub(super) fn enter(&mut self, path: &Path) {
        (self.base, self.is_fresh) = (path.edges().len(), true);
    }

    /// Whether nothing more will ever come through it.
    #[inline]
    pub(super) fn is_spent(&self) -> bool {
        matches!(self.kind, Kind::Limit(0))
    }

    /// Makes `path`, which later stages may have added to, its next result. Says whether it has one.
    #[inline]
    pub(super) fn next(&mut self, path: &mut Path, wants_paths: bool) -> Result<bool> {
        let is_fresh = std::mem::take(&mut self.is_fresh);
        match &mut self.kind {
            Kind::Walk(walk) => walk.next(path, self.base, is_fresh),
            Kind::Reach(reach) => reach.next(path, self.base, is_fresh, wants_paths),
            _ if !is_fresh => Ok(false),
            Kind::Filter(filter) => filter.passes(path.edges().last().copied(), path.end()),
            Kind::Distinct(seen) => Ok(seen.insert(path.end())),
            Kind::Limit(left) => {
                *left -= 1;
                Ok(true)
            }
        }
    }

    /// Its step, if it takes just one and tests nothing.
    pub(super) fn plain_step(&self) -> Option<&Stepper<'a>> {
        if let Kind::Walk(walk) = &self.kind { walk.plain_step() } else { None }
    }
}
