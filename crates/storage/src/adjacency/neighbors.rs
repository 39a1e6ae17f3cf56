//! Expanding a node: its neighbours one by one, in batches, or as bare ids.

use knotwork_concurrency::Set;
use knotwork_types::{NodeId, Result, TypeId};
use smallvec::SmallVec;

use super::side::{Side, Source};
use super::{Dir, ExpandOpts, NEIGHBOR_COLUMN, Neighbor, ResumeToken};
use crate::{ReadTx, StorageMetrics, TypeFilter, names};

/// The steps from one node, ordered by type, neighbour and edge. It allocates nothing, and as an
/// iterator it ends after an error.
#[derive(Clone, Debug)]
pub struct Neighbors<'tx> {
    source: Source,
    first: Side<'tx>,
    /// The edges in, when both directions are merged.
    second: Option<Side<'tx>>,
    /// When neighbours must be distinct: the types that have been passed.
    earlier_types: Option<SmallVec<[TypeId; 4]>>,
    last: Option<Neighbor>,
    batch: usize,
    failed: bool,
    metrics: Option<&'tx dyn StorageMetrics>,
}

impl ReadTx {
    /// The steps from `node` along edges of the given `types`. A node that does not exist has none.
    ///
    /// ```
    /// # use knotwork_storage::{AnyType, Dir, Graph, props};
    /// # let graph = Graph::open_in_memory()?;
    /// # let mut tx = graph.write()?;
    /// # let node = tx.create_node((), props! {})?;
    /// tx.create_edge(node, "LIKES", node, props! {})?;
    /// assert_eq!(tx.neighbors(node, Dir::Out, "KNOWS")?.count(), 0);
    /// assert_eq!(tx.neighbors(node, Dir::In, ["KNOWS", "LIKES"])?.count(), 1);
    /// assert_eq!(tx.neighbors(node, Dir::Both, AnyType)?.count(), 1);
    /// # Ok::<(), knotwork_storage::Error>(())
    /// ```
    #[inline]
    pub fn neighbors(
        &self,
        node: NodeId,
        dir: Dir,
        types: impl TypeFilter,
    ) -> Result<Neighbors<'_>> {
        self.neighbors_with(node, dir, types, ExpandOpts::new())
    }

    /// Like [`neighbors`](Self::neighbors), with options.
    #[inline]
    pub fn neighbors_with(
        &self,
        node: NodeId,
        dir: Dir,
        types: impl TypeFilter,
        options: ExpandOpts,
    ) -> Result<Neighbors<'_>> {
        let view = self.store()?;
        let (first, second) = self.trees().sides(view, dir)?;
        let distinct = options.distinct_nodes.unwrap_or(self.schema.options.distinct_nodes);
        let mut neighbors = Neighbors {
            source: Source { node, types: names::find_types(view, &types)? },
            first: Side::new(first),
            second: second.map(Side::new),
            earlier_types: distinct.then(SmallVec::new),
            last: options.after,
            batch: options.batch,
            failed: false,
            metrics: self.schema.metrics(),
        };
        if let Some(last) = options.after {
            neighbors.skip_past(last)?;
        }
        Ok(neighbors)
    }

    /// Replaces the contents of `out` by the ids of all the neighbours that
    /// [`neighbors`](Self::neighbors) would yield. It is the fastest way to expand a node.
    #[inline]
    pub fn neighbor_ids(
        &self,
        node: NodeId,
        dir: Dir,
        types: impl TypeFilter,
        out: &mut Vec<NodeId>,
    ) -> Result<()> {
        if dir == Dir::Both || self.schema.options.distinct_nodes {
            let all_at_once = ExpandOpts::new().batch(usize::MAX);
            return self.neighbors_with(node, dir, types, all_at_once)?.next_ids(out).map(drop);
        }
        let view = self.store()?;
        let (set, _) = self.trees().sides(view, dir)?;
        out.clear();
        match names::find_types(view, &types)? {
            None => append_ids(set, &[node.0], out)?,
            Some(types) => {
                types.iter().try_for_each(|ty| append_ids(set, &[node.0, ty.0.into()], out))?
            }
        }
        self.schema.metrics().inspect(|metrics| metrics.neighbor_batch(out.len()));
        Ok(())
    }
}

#[inline]
fn append_ids(set: Set<'_>, prefix: &[u64], out: &mut Vec<NodeId>) -> Result<()> {
    let mut runs = set.runs(prefix)?;
    while let Some(run) = runs.next_run()? {
        run.column(NEIGHBOR_COLUMN).decode(0..run.len(), out, NodeId);
    }
    Ok(())
}

impl<'tx> Neighbors<'tx> {
    /// Replaces the contents of `out` by the next batch of steps, and says whether there were any.
    pub fn next_batch(&mut self, out: &mut Vec<Neighbor>) -> Result<bool> {
        self.fill_batch(
            out,
            |step| step,
            |side, range, out| out.extend(range.map(|index| side.get(index))),
        )
    }

    /// Like [`next_batch`](Self::next_batch), with the neighbours' ids alone.
    pub fn next_ids(&mut self, out: &mut Vec<NodeId>) -> Result<bool> {
        self.fill_batch(
            out,
            |step| step.neighbor,
            |side, range, out| side.neighbors.decode(range, out, NodeId),
        )
    }

    /// The place just past the last step that was yielded; see [`ExpandOpts::resume`].
    pub fn token(&self) -> ResumeToken {
        ResumeToken(self.last)
    }

    /// Fills `out` with the next batch. With one direction and no need for distinct neighbours,
    /// `many` copies whole runs. Otherwise each step is looked at, and converted by `one`.
    #[inline(always)]
    fn fill_batch<T>(
        &mut self,
        out: &mut Vec<T>,
        one: impl Fn(Neighbor) -> T,
        many: impl Fn(&Side<'tx>, std::ops::Range<usize>, &mut Vec<T>),
    ) -> Result<bool> {
        out.clear();
        if self.second.is_some() || self.earlier_types.is_some() {
            while out.len() < self.batch
                && let Some(step) = self.step()?
            {
                out.push(one(step));
            }
        } else {
            while out.len() < self.batch && self.first.fill(&self.source)? {
                let start = self.first.unread.start;
                let end = start + self.first.unread.len().min(self.batch - out.len());
                many(&self.first, start..end, out);
                (self.first.unread.start, self.last) = (end, Some(self.first.get(end - 1)));
            }
        }
        self.metrics
            .filter(|_| !out.is_empty())
            .inspect(|metrics| metrics.neighbor_batch(out.len()));
        Ok(!out.is_empty())
    }

    #[inline(always)]
    fn step(&mut self) -> Result<Option<Neighbor>> {
        while let Some(step) = self.merged_step()? {
            if self.earlier_types.is_none() || !self.is_repeat(step)? {
                self.last = Some(step);
                return Ok(Some(step));
            }
        }
        Ok(None)
    }

    /// A self-loop is the same step in both trees, so both move past it together.
    #[inline(always)]
    fn merged_step(&mut self) -> Result<Option<Neighbor>> {
        let first = self.first.peek(&self.source)?;
        let Some(side) = &mut self.second else {
            self.first.unread.next();
            return Ok(first);
        };
        let second = side.peek(&self.source)?;
        let step = first.zip(second).map(|(first, second)| first.min(second)).or(first).or(second);
        if first == step {
            self.first.unread.next();
        }
        if second == step {
            side.unread.next();
        }
        Ok(step)
    }

    fn sets(&self) -> impl Iterator<Item = Set<'tx>> + use<'tx> {
        std::iter::once(self.first.set).chain(self.second.as_ref().map(|side| side.set))
    }

    /// Whether an earlier step led to the same neighbour. It looks the neighbour up under each
    /// earlier type instead of keeping a set, so that it needs no memory and a resumed expansion
    /// gives the same answer.
    fn is_repeat(&mut self, step: Neighbor) -> Result<bool> {
        if self.last.is_some_and(|last| last.neighbor == step.neighbor) {
            return Ok(true);
        }
        let sets = self.sets().collect::<SmallVec<[_; 2]>>();
        let earlier = self.earlier_types.get_or_insert_default();
        earlier.extend(
            self.last.map(|last| last.ty).filter(|&ty| ty < step.ty && earlier.last() != Some(&ty)),
        );
        for ty in earlier.iter() {
            for set in &sets {
                if set.count_prefix(&[self.source.node.0, ty.0.into(), step.neighbor.0])? > 0 {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn skip_past(&mut self, last: Neighbor) -> Result<()> {
        self.first.skip_past(&self.source, last)?;
        self.second.as_mut().map_or(Ok(()), |side| side.skip_past(&self.source, last))?;
        if self.earlier_types.is_some() {
            let mut earlier = self.source.types.clone().unwrap_or_default();
            for set in self.sets().filter(|_| self.source.types.is_none()) {
                earlier.extend(super::types_at(set, self.source.node)?);
            }
            earlier.retain(|ty| *ty < last.ty);
            self.earlier_types = Some(earlier);
        }
        Ok(())
    }
}

impl Iterator for Neighbors<'_> {
    type Item = Result<Neighbor>;

    #[inline]
    fn next(&mut self) -> Option<Result<Neighbor>> {
        if self.failed {
            return None;
        }
        self.step().inspect_err(|_| self.failed = true).transpose()
    }
}
