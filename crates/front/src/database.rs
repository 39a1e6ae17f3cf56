//! An open graph that can be closed while its transactions are still about.

use std::sync::{Arc, Weak};

use knotwork::query::{Params, QueryOptions, Rows};
use knotwork::{Cancel, Graph, cancel_waits_when};
use knotwork_host::sync::{Mutex, RwLock};

use crate::fork::Origin;
use crate::transaction::{Shared, State};
use crate::{Code, Error, Result, Transaction, guarded};

/// Dropping it leaves its transactions running, and the graph closes with the last of them.
#[derive(Debug)]
pub struct Database {
    open: Mutex<Option<Open>>,
    /// Stops the queries that closing would wait for.
    closing: Cancel,
    /// Shared by the calls that use the graph outside any transaction.
    working: RwLock<()>,
    origin: Origin,
}

#[derive(Debug)]
struct Open {
    graph: Graph,
    transactions: Vec<Weak<Shared>>,
}

pub(crate) const CLOSED: &str = "the database is closed";

impl Database {
    /// A handle on `graph`.
    pub fn new(graph: Graph) -> Self {
        Self {
            open: Mutex::new(Some(Open { graph, transactions: Vec::new() })),
            closing: Cancel::new(),
            working: RwLock::default(),
            origin: Origin::this_process(),
        }
    }

    fn graph(&self) -> Result<Graph> {
        self.origin
            .lock(&self.open)?
            .as_ref()
            .map(|open| open.graph.clone())
            .ok_or_else(|| Error::new(Code::Closed, CLOSED))
    }

    /// Begins a transaction. One that `writes` may wait for another, until the database is closed.
    pub fn begin(&self, writes: bool) -> Result<Transaction> {
        guarded(|| {
            let graph = self.graph()?;
            let state = if writes {
                let closing = self.closing.clone();
                match cancel_waits_when(move || closing.check().is_err(), || graph.write()) {
                    Err(_) if self.is_cancelled() => return Err(Error::new(Code::Closed, CLOSED)),
                    begun => State::Write(begun?.into(), graph),
                }
            } else {
                State::Read(graph.read()?.into())
            };
            let shared = Arc::new(Shared::new(state, self.closing.clone(), self.origin));
            let mut open = self.origin.lock(&self.open)?;
            let all =
                &mut open.as_mut().ok_or_else(|| Error::new(Code::Closed, CLOSED))?.transactions;
            if all.len() == all.capacity() {
                all.retain(|other| other.strong_count() > 0);
                all.reserve(all.len());
            }
            all.push(Arc::downgrade(&shared));
            Ok(Transaction(shared))
        })
    }

    /// Runs a statement to its end in transactions of its own.
    pub fn run(&self, text: &str, params: &Params, options: QueryOptions) -> Result<Rows<'static>> {
        match self.begin(false)?.query(text, params, options.clone()) {
            Err(error) if error.code == Code::ReadOnly => {
                self.begin(true)?.run(text, params, options)
            }
            outcome => outcome,
        }
    }

    /// Whether closing would end any transaction.
    #[doc(hidden)]
    pub fn has_open_transactions(&self) -> Result<bool> {
        let open = self.origin.lock(&self.open)?;
        let all = &open.as_ref().ok_or_else(|| Error::new(Code::Closed, CLOSED))?.transactions;
        Ok(all.iter().filter_map(Weak::upgrade).any(|shared| !shared.has_ended()))
    }

    /// Stops its queries, rolls its transactions back, and closes. Doing so again does nothing.
    pub fn close(&self) -> Result<()> {
        guarded(|| {
            let Some(Open { graph, transactions }) = self.origin.lock(&self.open)?.take() else {
                return Ok(());
            };
            self.cancel();
            // Each ends when it sees that. One that this very thread is using does so as its call returns.
            transactions
                .iter()
                .filter_map(Weak::upgrade)
                .for_each(|shared| drop(shared.with(|_| Ok(()))));
            if self.origin.is_this_process() {
                drop(self.working.write());
            }
            Ok(graph.close()?)
        })
    }

    /// The first half of closing, which never waits: it stops all work, and ends all transactions.
    pub fn cancel(&self) {
        self.closing.cancel();
    }

    /// Whether that has been done.
    pub fn is_cancelled(&self) -> bool {
        self.closing.check().is_err()
    }

    /// Runs `work` on the graph. Closing waits for it.
    pub fn with_graph<T>(&self, work: impl FnOnce(&Graph) -> Result<T>) -> Result<T> {
        // A parent's thread that was closing at the fork has taken the graph, and may hold this lock.
        if self.origin.lock(&self.open)?.is_none() {
            return Err(Error::new(Code::Closed, CLOSED));
        }
        let _working = self.working.read();
        guarded(|| work(&self.graph()?))
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        // This may close the graph, and the host's collector can take no panic.
        drop(guarded(|| {
            drop(self.open.get_mut().take());
            Ok(())
        }));
    }
}
