//! What all the steps of one run share.

use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use knotwork_host::{self as host, Instant};
use knotwork_storage::{Cancel, NodeView, ReadTx};
use rand::SeedableRng;
use rand::rngs::SmallRng;

use super::columns::Handles;
use super::element::Ids;
use super::expression::Shortcuts;
use super::memory::{Charge, Meter};
use super::operators::{Memo, Memos, ValueTables};
use super::{Pipeline, Profile};
use crate::datum::Datum;
use crate::logical::Slot;
use crate::options::Poll;
use crate::plan::Plan;
use crate::syntax::ast::{Dialect, Mode};
use crate::{Error, ErrorKind, MAX_THREADS, QueryOptions, Result};

/// How many small pieces of work are done between looks at the clock.
const FUEL: usize = 2048;

/// How deep procedures may run statements that call procedures.
const MAX_CALL_DEPTH: usize = 8;

const CHUNK_ROWS: usize = 1024;
const TINY_CHUNK_ROWS: usize = 3;
/// A graph's columns may take one part in this many of a statement's memory limit, beside that limit.
const COLUMN_SHARE: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub(super) threads: usize,
    pub(super) chunk_rows: usize,
    /// The budget for cached columns.
    pub(super) column_bytes: usize,
    /// Whether to do at once what otherwise waits until it has paid for itself.
    pub(super) is_eager: bool,
    pub(super) always_spills: bool,
}

impl Settings {
    fn new(QueryOptions { threads, memory, strain, .. }: &QueryOptions) -> Self {
        Self {
            threads: if *threads == 0 { cores() } else { *threads }
                .min(if cfg!(target_family = "wasm") { 1 } else { MAX_THREADS }),
            chunk_rows: if strain.tiny_chunks { TINY_CHUNK_ROWS } else { CHUNK_ROWS },
            column_bytes: if strain.without_columns { 0 } else { memory / COLUMN_SHARE },
            is_eager: strain.eager,
            always_spills: strain.spilling,
        }
    }
}

/// Asking the system takes many times as long as a point lookup, so it is asked once.
fn cores() -> usize {
    static CORES: AtomicUsize = AtomicUsize::new(0);
    if CORES.load(Relaxed) == 0 {
        CORES.store(std::thread::available_parallelism().map_or(1, usize::from), Relaxed);
    }
    CORES.load(Relaxed)
}

/// What lasts for a whole run, across its writes.
pub(crate) struct Run {
    pub(crate) slots: Vec<Datum>,
    pub(super) parameters: Vec<Datum>,
    /// For each symbol.
    pub(super) ids: Vec<Ids>,
    pub(super) by_value: ValueTables,
    pub(super) shortcuts: Option<Box<Shortcuts>>,
    pub(crate) profile: Option<Arc<Profile>>,
    pub(super) settings: Settings,
    /// Whether the operator that is evaluating a batch can try again with fewer rows.
    pub(super) may_split_batch: bool,
    pub(super) watch: Watch,
    pub(super) import_dir: Option<Arc<Path>>,
    /// How many statements lie around it, each run by a procedure of the next.
    depth: usize,
    /// What the values that expressions have made take, until a step's [`Charge`] takes them over.
    pub(super) temporary_bytes: usize,
    pub(super) meter: Arc<Meter>,
    fuel: usize,
    /// How often the fuel has run out, which measures work without a clock.
    pub(super) refills: u64,
    now: Option<i128>,
    random: Option<SmallRng>,
}

/// A run, while it reads. Nothing changes the graph for as long as one of these exists.
pub(crate) struct Cx<'a> {
    pub(crate) tx: &'a ReadTx,
    pub(super) plan: &'a Plan,
    run: Held<'a>,
    pub(super) columns: Handles,
    #[cfg(feature = "algorithms")]
    pub(crate) views: Option<Box<super::HeldViews>>,
    memos: Option<Arc<Mutex<Memos>>>,
    /// The last row that was read, since the next property is often in it too.
    pub(super) last_node: Option<NodeView<'a>>,
    /// The pipeline of each subquery that has run and is idle.
    pub(super) subqueries: Vec<Option<Pipeline<'a>>>,
}

/// A helper thread has a run of its own, which shares the limits of the statement's.
enum Held<'a> {
    Statement(&'a mut Run),
    Helper(Box<Run>),
}

/// What can end a run from outside.
#[derive(Clone, Debug)]
pub(crate) struct Watch {
    cancel: Option<Cancel>,
    poll: Option<Poll>,
    deadline: Option<Instant>,
    /// For a helper thread: set once its work is no longer wanted.
    is_abandoned: Option<Arc<AtomicBool>>,
}

impl Watch {
    /// Starts the clock.
    pub(crate) fn start(options: &QueryOptions) -> Self {
        if let Some(outer) = &options.outer {
            return outer.0.clone();
        }
        let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self {
            cancel: options.cancel.clone(),
            poll: options.poll.clone(),
            deadline,
            is_abandoned: None,
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.cancel.as_ref().map_or(Ok(()), Cancel::check)?;
        if self.is_abandoned.as_ref().is_some_and(|flag| flag.load(Relaxed))
            || self.poll.as_ref().is_some_and(|poll| (poll.0)())
        {
            return Err(knotwork_storage::Error::Cancelled.into());
        }
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => {
                Err(Error::new(ErrorKind::Timeout, "the statement ran out of time"))
            }
            _ => Ok(()),
        }
    }
}

impl Run {
    pub(crate) fn new(
        plan: &Plan,
        parameters: Vec<Datum>,
        watch: Watch,
        options: &QueryOptions,
    ) -> Result<Self> {
        watch.check()?;
        Ok(Self {
            slots: vec![Datum::Null; plan.slot_count()],
            parameters,
            ids: plan.logical.symbols.iter().map(|_| Ids::default()).collect(),
            by_value: ValueTables::default(),
            shortcuts: None,
            profile: (plan.logical.mode == Mode::Profile)
                .then(|| Profile::new(plan.step_count).into()),
            settings: Settings::new(options),
            may_split_batch: false,
            watch,
            import_dir: options.import_dir.clone(),
            depth: options.outer.as_ref().map_or(0, |outer| outer.1),
            temporary_bytes: 0,
            meter: Arc::new(Meter::new(options.memory)),
            fuel: FUEL,
            refills: 0,
            now: None,
            random: None,
        })
    }

    /// The options for a statement that runs within this one, and within what is left of its limits.
    pub(super) fn options_within(&self, dialect: Dialect) -> Result<QueryOptions> {
        let depth = self.depth + 1;
        knotwork_storage::Error::check_limit(
            "the depth of procedures that run statements",
            depth,
            MAX_CALL_DEPTH,
        )?;
        Ok(QueryOptions {
            memory: self.meter.limit().saturating_sub(self.meter.held()),
            threads: self.settings.threads,
            dialect,
            import_dir: self.import_dir.clone(),
            outer: Some(Arc::new((self.watch.clone(), depth))),
            ..QueryOptions::new()
        })
    }

    /// Forgets what it has learnt of the graph, after changes that it did not make or that were undone.
    pub(super) fn forget_graph(&mut self) {
        self.ids.fill_with(Ids::default);
        self.by_value = ValueTables::default();
    }

    /// Counts work, and fails if the run should stop. Every loop that the user can lengthen calls it.
    #[inline]
    pub(crate) fn spend(&mut self, work: usize) -> Result<()> {
        if let Some(left) = self.fuel.checked_sub(work) {
            self.fuel = left;
            return Ok(());
        }
        (self.fuel, self.refills) = (FUEL, self.refills + 1);
        self.watch.check()
    }

    /// Fails unless a value of this size could be made now.
    #[inline]
    pub(crate) fn admit(&mut self, bytes: usize) -> Result<()> {
        self.meter.admit(bytes.saturating_add(self.temporary_bytes))?;
        self.spend(bytes / 256)
    }

    /// Notes that of the values made since `temporary_bytes` was `mark`, only `kept` is left.
    #[inline]
    pub(super) fn keep_only(&mut self, mark: usize, kept: &Datum) {
        self.temporary_bytes = mark + kept.unshared_bytes();
    }

    /// An account for memory that is to be held for a while.
    pub(crate) fn charge(&self) -> Charge {
        Charge::new(self.meter.clone())
    }

    /// An account of `bytes` for something that only saves time, if plenty of memory is left.
    pub(super) fn spare_memory(&self, bytes: usize) -> Option<Charge> {
        let mut charge = self.charge();
        (self.meter.held().saturating_add(bytes) <= self.meter.limit() / 4
            && charge.add(bytes).is_ok())
        .then_some(charge)
    }

    /// The time, which stands still once it has been asked.
    pub(crate) fn now(&mut self) -> i128 {
        *self.now.get_or_insert_with(host::since_1970)
    }

    pub(crate) fn random(&mut self) -> Result<&mut SmallRng> {
        let mut seed = <SmallRng as SeedableRng>::Seed::default();
        if self.random.is_none() {
            let refuse = |error| {
                Error::new(ErrorKind::Storage, format!("the system has no randomness: {error}"))
            };
            for part in seed.as_chunks_mut().0 {
                *part = host::random().map_err(refuse)?.to_le_bytes();
            }
        }
        Ok(self.random.get_or_insert_with(|| SmallRng::from_seed(seed)))
    }
}

impl<'a> Cx<'a> {
    #[inline]
    pub(crate) fn new(tx: &'a ReadTx, plan: &'a Plan, run: &'a mut Run) -> Self {
        Self::holding(tx, plan, Held::Statement(run))
    }

    #[inline]
    fn holding(tx: &'a ReadTx, plan: &'a Plan, run: Held<'a>) -> Self {
        Self {
            tx,
            plan,
            run,
            columns: Handles::default(),
            #[cfg(feature = "algorithms")]
            views: None,
            memos: None,
            last_node: None,
            subqueries: Vec::new(),
        }
    }

    /// A context for another thread, which must [`follow`](Self::follow) this one before it works.
    pub(super) fn for_helper(&mut self) -> Self {
        let run = Run {
            slots: Vec::new(),
            parameters: self.parameters.clone(),
            ids: self.ids.iter().map(|_| Ids::default()).collect(),
            by_value: ValueTables::default(),
            shortcuts: None,
            profile: self.profile.clone(),
            settings: Settings { threads: 1, ..self.settings },
            may_split_batch: false,
            // Only the calling thread may ask whether to stop: a binding checks for signals there.
            watch: Watch { poll: None, ..self.watch.clone() },
            import_dir: self.import_dir.clone(),
            depth: self.depth,
            temporary_bytes: 0,
            meter: self.meter.clone(),
            fuel: FUEL,
            refills: 0,
            now: Some(self.now()),
            random: None,
        };
        Self {
            memos: Some(self.memos.get_or_insert_default().clone()),
            ..Self::holding(self.tx, self.plan, Held::Helper(run.into()))
        }
    }

    /// Takes over the outer row of `leader`, and stops once `is_abandoned` is set.
    pub(super) fn follow(&mut self, leader: &Self, is_abandoned: &Arc<AtomicBool>) {
        self.slots.clone_from(&leader.slots);
        self.watch.is_abandoned = Some(is_abandoned.clone());
    }

    /// The memo that all threads share for the step whose rows the slot `origin` numbers.
    pub(super) fn memo(
        &mut self,
        origin: Slot,
        make: impl FnOnce(&Self) -> Result<Option<Memo>>,
    ) -> Result<Option<Arc<Memo>>> {
        let memos = self.memos.get_or_insert_default().clone();
        let mut memos = memos.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = memos.get(&origin) {
            return Ok(known.clone());
        }
        Ok(memos.entry(origin).or_insert(make(self)?.map(Arc::new)).clone())
    }
}

impl Deref for Cx<'_> {
    type Target = Run;

    #[inline]
    fn deref(&self) -> &Run {
        match &self.run {
            Held::Statement(run) => run,
            Held::Helper(run) => run,
        }
    }
}

impl DerefMut for Cx<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Run {
        match &mut self.run {
            Held::Statement(run) => run,
            Held::Helper(run) => run,
        }
    }
}
