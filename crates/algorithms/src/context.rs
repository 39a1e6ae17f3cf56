//! How work is run: on how many threads, from what seed, watched and stopped by whom.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use knotwork_host::Process;
use knotwork_host::sync::Mutex;
use knotwork_storage::{Cancel, Error, NodeId, Progress, Result};
use rand::SeedableRng;
use rand::rngs::SmallRng;

/// Work of fewer steps than this, each about one edge, is not worth waking another thread for.
const PARALLEL_STEPS: usize = 1 << 14;

/// A loop on one thread looks up from its work once in this many steps.
const TICK_STEPS: usize = 1 << 12;

/// More threads gain nothing. Hundreds of them spin for seconds, during which no limit is looked at.
const THREADS_A_CORE: usize = 4;

/// The settings that every view and algorithm takes. Its threads start when first needed and end with
/// its last clone, so keep one for many calls.
///
/// No result depends on the number of threads.
#[derive(Clone, Default)]
#[must_use]
pub struct Context {
    threads: Option<usize>,
    seed: u64,
    cancel: Cancel,
    memory_limit: Option<usize>,
    observer: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    /// The threads besides the caller's, if there are any.
    helpers: Arc<OnceLock<Option<Helpers>>>,
}

/// A pool, and the process that has its threads. A forked child has the pool without them.
type Helpers = (rayon::ThreadPool, Process);

impl std::fmt::Debug for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context")
            .field("threads", &self.threads)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

impl Context {
    /// The most threads that a context starts.
    pub const MAX_THREADS: usize = 1024;

    /// A thread for each core, and the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most threads to use, the caller's included. Small work uses only that, and no work uses
    /// more than four for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), helpers: Arc::default(), ..self }
    }

    /// Where random choices start from. The same seed gives the same results in the same build.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Lets `cancel` stop the work.
    pub fn cancelled_by(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// Tells `observer` now and then how far a run has come, from any of its threads.
    pub fn on_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Makes it an error for a view, or a result whose size the settings choose, to pass `bytes`.
    #[doc(hidden)]
    pub fn limit_memory(self, bytes: usize) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    pub(crate) fn memory_limit(&self) -> usize {
        self.memory_limit.unwrap_or(isize::MAX as usize)
    }

    /// Fails, naming `what`, if `bytes` are more than the memory limit.
    pub(crate) fn admit(&self, what: &'static str, bytes: usize) -> Result<()> {
        Error::check_limit(what, bytes, self.memory_limit())
    }

    /// Random numbers that belong to `node`, whatever its vertex is and whichever thread asks.
    pub(crate) fn rng_of(&self, node: NodeId) -> SmallRng {
        /// 2⁶⁴ over the golden ratio, which sends seeds that are close far apart.
        const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;
        SmallRng::seed_from_u64(self.seed.wrapping_mul(SPREAD).rotate_left(32) ^ node.0)
    }

    pub(crate) fn rng(&self) -> SmallRng {
        SmallRng::seed_from_u64(self.seed)
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        self.cancel.check()
    }

    /// Reports progress, and fails if the work is cancelled.
    pub(crate) fn report(&self, unit: &'static str, done: usize, total: usize) -> Result<()> {
        if let Some(observer) = &self.observer {
            observer(Progress::new(unit, done as u64, total as u64));
        }
        self.check()
    }

    /// The same for a tight loop over nodes, which calls it with each count in turn.
    #[inline]
    pub(crate) fn tick(&self, done: usize, total: usize) -> Result<()> {
        if done % TICK_STEPS == 1 { self.report("nodes", done, total) } else { Ok(()) }
    }

    fn helpers(&self) -> Option<&rayon::ThreadPool> {
        let start = || {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let most = (THREADS_A_CORE * cores).min(Self::MAX_THREADS);
            let helpers @ 1.. = self.threads.unwrap_or(cores).min(most).saturating_sub(1) else {
                return None;
            };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(helpers).build().ok()?;
            Some((pool, Process::current()))
        };
        let (pool, process) = self.helpers.get_or_init(start).as_ref()?;
        process.is_current().then_some(pool)
    }

    /// The results of `job` for each of `items`, in their order. All of it comes to about `steps`.
    /// Each thread has one `scratch`.
    pub(crate) fn each<T, S, R: Send>(
        &self,
        steps: usize,
        items: impl Iterator<Item = T> + Send,
        scratch: impl Fn() -> S + Sync,
        job: impl Fn(&mut S, T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let Some(helpers) = (steps >= PARALLEL_STEPS).then(|| self.helpers()).flatten() else {
            let mut scratch = scratch();
            return items.map(|item| self.check().and_then(|()| job(&mut scratch, item))).collect();
        };
        let (items, results, failed) =
            (Mutex::new(items.enumerate()), Mutex::new(Vec::new()), AtomicBool::new(false));
        let work = || {
            let (mut own, mut done) = (None, Vec::new());
            for (index, item) in
                std::iter::from_fn(|| if failed.load(Relaxed) { None } else { items.lock().next() })
            {
                let result =
                    self.check().and_then(|()| job(own.get_or_insert_with(&scratch), item));
                done.push((index, result.inspect_err(|_| failed.store(true, Relaxed))));
            }
            results.lock().extend(done);
        };
        helpers.in_place_scope(|scope| {
            (0..helpers.current_num_threads()).for_each(|_| scope.spawn(|_| work()));
            work();
        });
        let mut results = results.into_inner();
        results.sort_unstable_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// The same for a job that cannot fail and needs no scratch.
    pub(crate) fn map<T, R: Send>(
        &self,
        steps: usize,
        items: impl Iterator<Item = T> + Send,
        job: impl Fn(T) -> R + Sync,
    ) -> Result<Vec<R>> {
        self.each(steps, items, || (), |(), item| Ok(job(item)))
    }
}

/// How many vertices a thread takes at a time.
pub(crate) const CHUNK: usize = 2048;

/// The vertices below `count`, a chunk at a time.
pub(crate) fn chunks(count: usize) -> impl Iterator<Item = Range<u32>> + Send {
    (0..count).step_by(CHUNK).map(move |start| start as u32..(start + CHUNK).min(count) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pool_stays_in_proportion_to_the_cores() {
        let cores = std::thread::available_parallelism().unwrap().get();
        let context = Context::new().threads(Context::MAX_THREADS);
        assert!(context.helpers().unwrap().current_num_threads() < THREADS_A_CORE * cores);
    }
}
