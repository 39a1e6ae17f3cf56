//! One step along edges, and taking it from a node a batch at a time.

use std::ops::RangeBounds;

use knotwork_types::{EdgeId, LabelId, NodeId, PropId, Result};

use super::filter::{self, Filter, filter_methods};
use crate::names::{self, OwnedTypes, Types};
use crate::{
    AsName, Dir, EdgeView, ExpandOpts, Lookup, Neighbor, Neighbors, NodeView, ReadTx, ResumeToken,
    TypeFilter, Value,
};

/// How many steps of a node are held at a time.
const BATCH: usize = 128;

/// Which edges may be followed and which nodes may be entered, each time a step is taken.
#[derive(Clone)]
#[must_use]
pub struct Step<'a> {
    dir: Dir,
    types: OwnedTypes,
    filters: Vec<Filter<'a>>,
}

impl std::fmt::Debug for Step<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Step")
            .field("dir", &self.dir)
            .field("types", &self.types)
            .finish_non_exhaustive()
    }
}

impl<'a> Step<'a> {
    /// Along edges of the given `types` in the direction `dir`.
    pub fn new(dir: Dir, types: impl TypeFilter) -> Self {
        Self { dir, types: names::owned_types(&types), filters: Vec::new() }
    }

    /// From source to target.
    pub fn out(types: impl TypeFilter) -> Self {
        Self::new(Dir::Out, types)
    }

    /// From target to source.
    pub fn in_(types: impl TypeFilter) -> Self {
        Self::new(Dir::In, types)
    }

    /// Either way.
    pub fn both(types: impl TypeFilter) -> Self {
        Self::new(Dir::Both, types)
    }

    filter_methods!('a);

    fn with(mut self, filter: Filter<'a>) -> Self {
        self.filters.push(filter);
        self
    }

    pub(super) fn resolve(self, tx: &'a ReadTx) -> Result<Stepper<'a>> {
        let filters =
            self.filters.into_iter().map(|filter| filter.resolve(tx)).collect::<Result<_>>()?;
        Ok(Stepper {
            tx,
            dir: self.dir,
            types: names::find_types(tx.store()?, &self.types)?,
            filters,
        })
    }
}

/// A step with its names looked up.
pub(super) struct Stepper<'a> {
    tx: &'a ReadTx,
    pub(super) dir: Dir,
    types: Types,
    pub(super) filters: Vec<filter::Resolved<'a>>,
}

/// A node whose steps are being gone through. It is small, since a deep walk has one for each level.
pub(super) struct Expansion {
    pub(super) node: NodeId,
    /// Where to read on from, unless all have been read.
    rest: Option<ResumeToken>,
    /// Where its unread steps start in the shared stack.
    base: usize,
}

/// The steps that have been read but not yet taken, the next one last.
#[derive(Default)]
pub(super) struct Unread {
    stack: Vec<Neighbor>,
    batch: Vec<Neighbor>,
}

impl Unread {
    pub(super) fn expand(&self, node: NodeId) -> Expansion {
        Expansion { node, rest: Some(ResumeToken::default()), base: self.stack.len() }
    }

    /// The next step of the newest expansion, unfiltered.
    #[inline]
    pub(super) fn next(
        &mut self,
        stepper: &Stepper<'_>,
        from: &mut Expansion,
    ) -> Result<Option<Neighbor>> {
        if self.stack.len() == from.base {
            let Some(token) = from.rest else { return Ok(None) };
            let mut steps = stepper.neighbors(from.node, stepper.dir, token)?;
            steps.next_batch(&mut self.batch)?;
            from.rest = (self.batch.len() == BATCH).then(|| steps.token());
            self.stack.extend(self.batch.iter().rev());
        }
        Ok((self.stack.len() > from.base).then(|| self.stack.pop()).flatten())
    }
}

impl<'a> Stepper<'a> {
    pub(super) fn neighbors(
        &self,
        node: NodeId,
        dir: Dir,
        token: ResumeToken,
    ) -> Result<Neighbors<'a>> {
        let options = ExpandOpts::new().distinct_nodes(false).batch(BATCH).resume(token);
        self.tx.neighbors_with(node, dir, self.types.as_deref(), options)
    }

    pub(super) fn degree(&self, node: NodeId) -> Result<u64> {
        self.tx.degree(node, self.dir, self.types.as_deref())
    }

    /// Whether `node` may be entered by `edge`.
    #[inline]
    pub(super) fn allows(&self, edge: EdgeId, node: NodeId) -> Result<bool> {
        for filter in &self.filters {
            if !filter.passes(Some(edge), node)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
