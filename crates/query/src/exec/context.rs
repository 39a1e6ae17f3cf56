//! What all the steps of one run share.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use knotwork_storage::store::vfs::host::{self, Instant};
use knotwork_storage::{Cancel, NodeView, ReadTx};
use rand::SeedableRng;
use rand::rngs::SmallRng;

use super::element::Ids;
use super::matching::ValueTables;
use super::memory::{Charge, Meter};
use super::test::Shortcuts;
use super::{Pipeline, Profile};
use crate::datum::Datum;
use crate::options::Poll;
use crate::plan::Plan;
use crate::syntax::ast::Mode;
use crate::{Error, ErrorKind, QueryOptions, Result};

/// How many small pieces of work are done between looks at the clock.
const FUEL: usize = 2048;

/// What lasts for a whole run, across its writes.
pub(crate) struct Run {
    pub(crate) slots: Vec<Datum>,
    pub(super) parameters: Vec<Datum>,
    /// For each symbol.
    pub(super) ids: Vec<Ids>,
    pub(super) by_value: ValueTables,
    pub(super) shortcuts: Option<Box<Shortcuts>>,
    pub(crate) profile: Option<Profile>,
    pub(super) watch: Watch,
    /// What the values that expressions have made take, until a step's [`Charge`] takes them over.
    pub(super) temporary_bytes: usize,
    pub(super) meter: Arc<Meter>,
    fuel: usize,
    now: Option<i128>,
    random: Option<SmallRng>,
}

/// A run, while it reads. Nothing changes the graph for as long as one of these exists.
pub(crate) struct Cx<'a> {
    pub(crate) tx: &'a ReadTx,
    pub(super) plan: &'a Plan,
    run: &'a mut Run,
    /// The last row that was read, since the next property is often in it too.
    pub(super) last_node: Option<NodeView<'a>>,
    /// The pipeline of each subquery that has run and is idle.
    pub(super) subqueries: Vec<Option<Pipeline<'a>>>,
}

/// What can end a run from outside.
#[derive(Clone, Debug)]
pub(crate) struct Watch {
    cancel: Option<Cancel>,
    poll: Option<Poll>,
    deadline: Option<Instant>,
}

impl Watch {
    /// Starts the clock.
    pub(crate) fn start(options: &QueryOptions) -> Self {
        let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self { cancel: options.cancel.clone(), poll: options.poll.clone(), deadline }
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.cancel.as_ref().map_or(Ok(()), Cancel::check)?;
        if self.poll.as_ref().is_some_and(|poll| (poll.0)()) {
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
            slots: vec![Datum::Null; plan.slots],
            parameters,
            ids: plan.logical.symbols.iter().map(|_| Ids::default()).collect(),
            by_value: ValueTables::default(),
            shortcuts: None,
            profile: (plan.logical.mode == Mode::Profile).then(Profile::default),
            watch,
            temporary_bytes: 0,
            meter: Arc::new(Meter::new(options.memory)),
            fuel: FUEL,
            now: None,
            random: None,
        })
    }

    /// Counts work, and fails if the run should stop. Every loop that the user can lengthen calls it.
    #[inline]
    pub(crate) fn spend(&mut self, work: usize) -> Result<()> {
        if let Some(left) = self.fuel.checked_sub(work) {
            self.fuel = left;
            return Ok(());
        }
        self.fuel = FUEL;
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
        Self { tx, plan, run, last_node: None, subqueries: Vec::new() }
    }
}

impl Deref for Cx<'_> {
    type Target = Run;

    #[inline]
    fn deref(&self) -> &Run {
        self.run
    }
}

impl DerefMut for Cx<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Run {
        self.run
    }
}
