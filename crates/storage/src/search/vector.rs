//! Exact search for the nearest vectors.

use knotwork_search::{Metric, Probe, TopK};
use knotwork_types::{LabelId, NodeId, PropId, Result};

use super::{DEFAULT_TOP, Hit, NumbersReader};
use crate::{AsName, Name, ReadTx};

/// A thread is started for each this many bytes of vectors, at most.
const BYTES_PER_THREAD: u64 = 1 << 20;

/// How many nodes are compared at a time.
const BATCH: usize = 1024;

/// A search for the nodes whose vectors are nearest to a given one.
///
/// A node without the property is passed over, and a list of numbers counts as a vector. Any other
/// value, or one with other dimensions, fails the search with an error that names the node;
/// [`Constraint::vector`](crate::Constraint::vector) keeps such values out.
#[derive(Clone, Debug)]
#[must_use]
pub struct VectorQuery {
    property: Name<'static, PropId>,
    vector: Vec<f32>,
    metric: Metric,
    top: usize,
    threads: Option<usize>,
}

impl VectorQuery {
    /// Compares `vector` with each node's `property`.
    pub fn new(property: impl AsName<PropId>, vector: impl Into<Vec<f32>>, metric: Metric) -> Self {
        Self {
            property: property.as_name().into_owned(),
            vector: vector.into(),
            metric,
            top: DEFAULT_TOP,
            threads: None,
        }
    }

    /// How many results are wanted; 10 by default.
    pub fn top(self, count: usize) -> Self {
        Self { top: count, ..self }
    }

    /// The most threads to use; by default, one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }
}

/// One thread's share of a search.
struct Scan<'a> {
    tx: &'a ReadTx,
    reader: NumbersReader<'a>,
    probe: &'a Probe,
    /// Nodes that are still to be compared.
    pending: Vec<u64>,
    best: TopK,
}

impl Scan<'_> {
    #[inline]
    fn consider(&mut self, id: u64) -> Result<()> {
        self.pending.push(id);
        if self.pending.len() < BATCH { Ok(()) } else { self.compare_pending() }
    }

    #[inline(never)]
    fn compare_pending(&mut self) -> Result<()> {
        let Self { tx, reader, probe, pending, best } = self;
        reader.score(tx, pending, probe, |at, score| {
            best.offer(pending[at], probe.metric().nearness(score))
        })?;
        pending.clear();
        Ok(())
    }
}

impl ReadTx {
    /// The nodes with `label` that are nearest by `query`. It compares every one, so it is exact.
    pub fn nearest(
        &self,
        label: impl AsName<LabelId>,
        query: &VectorQuery,
    ) -> Result<Vec<Hit<NodeId>>> {
        let label = u64::from(label.as_name().find_or_zero(self.store()?)?.0);
        let labels = self.store()?.set(self.trees().labels)?;
        let first = labels.rank(&[label])?;
        self.nearest_in_shares(query, labels.count_prefix(&[label])?, |ranks, scan| {
            let (mut runs, mut left) =
                (labels.select(first + ranks.start)?.into_runs(&[label]), ranks.end - ranks.start);
            while left > 0
                && let Some(run) = runs.next_run()?
            {
                let (ids, count) = (run.column(1), left.min(run.len() as u64));
                (0..count as usize).try_for_each(|index| scan.consider(ids.get(index)))?;
                left -= count;
            }
            Ok(())
        })
    }

    /// The same among `nodes`.
    pub fn nearest_among(
        &self,
        nodes: impl IntoIterator<Item = NodeId>,
        query: &VectorQuery,
    ) -> Result<Vec<Hit<NodeId>>> {
        let mut nodes = Vec::from_iter(nodes);
        nodes.sort_unstable();
        nodes.dedup();
        self.nearest_in_shares(query, nodes.len() as u64, |ranks, scan| {
            nodes[ranks.start as usize..ranks.end as usize]
                .iter()
                .try_for_each(|node| scan.consider(node.0))
        })
    }

    /// Splits `count` nodes among threads. `feed` shows a scan those of some ranks.
    fn nearest_in_shares(
        &self,
        query: &VectorQuery,
        count: u64,
        feed: impl Fn(std::ops::Range<u64>, &mut Scan<'_>) -> Result<()> + Sync,
    ) -> Result<Vec<Hit<NodeId>>> {
        let (view, probe) = (self.store()?, &Probe::new(&query.vector, query.metric)?);
        let property = query.property.find_or_zero(view)?;
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = match count.saturating_mul(size_of_val(&query.vector[..]) as u64 + 64)
            / BYTES_PER_THREAD
        {
            0 | 1 => 1,
            worthwhile => worthwhile.min(query.threads.unwrap_or_else(cores).max(1) as u64),
        };
        let share = |index: u64| -> Result<_> {
            let (size, best) = (count.div_ceil(threads), TopK::new(query.top));
            let reader = self.numbers(false, property)?;
            let mut scan = Scan { tx: self, reader, probe, pending: Vec::new(), best };
            feed((index * size).min(count)..((index + 1) * size).min(count), &mut scan)?;
            scan.compare_pending()?;
            Ok(scan.best.into_sorted())
        };
        let mut best = TopK::new(query.top);
        std::thread::scope(|scope| -> Result<()> {
            let spawn =
                |index| std::thread::Builder::new().spawn_scoped(scope, move || share(index)).ok();
            let helpers: Vec<_> =
                (0..threads).map(|index| (index > 0).then(|| spawn(index)).flatten()).collect();
            for (index, helper) in (0..).zip(helpers) {
                let found = match helper {
                    Some(helper) => {
                        helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                    }
                    None => share(index),
                };
                found?.into_iter().for_each(|(id, nearness)| best.offer(id, nearness));
            }
            Ok(())
        })?;
        let hit = |(id, nearness)| Hit { id: NodeId(id), score: query.metric.nearness(nearness) };
        Ok(best.into_sorted().into_iter().map(hit).collect())
    }
}
