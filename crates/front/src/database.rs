//! An open graph that can be closed while its transactions are still about.

use std::sync::{Arc, Weak};

use knotwork::{Cancel, Graph};
use parking_lot::Mutex;

use crate::transaction::{Shared, State};
use crate::{Code, Error, Result, Transaction, guarded};

/// Dropping it leaves its transactions running, and the graph closes with the last of them.
#[derive(Debug)]
pub struct Database {
    open: Mutex<Option<Open>>,
    /// Stops the queries that closing would wait for.
    closing: Cancel,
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
        }
    }

    /// The graph, unless it has been closed.
    pub fn graph(&self) -> Result<Graph> {
        self.open
            .lock()
            .as_ref()
            .map(|open| open.graph.clone())
            .ok_or_else(|| Error::new(Code::Closed, CLOSED))
    }

    /// Begins a transaction. One that `writes` may wait for another.
    pub fn begin(&self, writes: bool) -> Result<Transaction> {
        guarded(|| {
            let graph = self.graph()?;
            let state = if writes {
                State::Write(graph.write()?.into())
            } else {
                State::Read(graph.read()?.into())
            };
            let shared =
                Arc::new(Shared { state: Mutex::new(state), closing: self.closing.clone() });
            let mut open = self.open.lock();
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

    /// Stops its queries, rolls its transactions back, and closes. Doing so again does nothing.
    pub fn close(&self) -> Result<()> {
        guarded(|| {
            let Some(Open { graph, transactions }) = self.open.lock().take() else { return Ok(()) };
            self.closing.cancel();
            transactions
                .iter()
                .filter_map(Weak::upgrade)
                .for_each(|shared| *shared.state.lock() = State::Ended(CLOSED));
            Ok(graph.close()?)
        })
    }
}
