//! A transaction of either kind, which may have ended.

use std::sync::Arc;

use knotwork::query::{Params, QueryOptions, Rows};
use knotwork::{Cancel, Query, ReadTx, WriteTx};
use parking_lot::Mutex;

use crate::{Code, Error, Result, guarded};

/// Clones share it, from any thread, and take turns. Dropping the last rolls it back.
#[derive(Clone, Debug)]
pub struct Transaction(pub(crate) Arc<Shared>);

#[derive(Debug)]
pub(crate) struct Shared {
    pub(crate) state: Mutex<State>,
    pub(crate) closing: Cancel,
}

#[derive(Debug)]
pub(crate) enum State {
    /// Shared, so that threads can read at once.
    Read(Arc<ReadTx>),
    Write(Box<WriteTx>),
    /// With the message for whoever uses it now.
    Ended(&'static str),
}

pub(crate) const ENDED: &str = "the transaction has ended";

impl Transaction {
    /// Runs `work` on what the transaction sees.
    pub fn read<T>(&self, work: impl FnOnce(&ReadTx) -> Result<T>) -> Result<T> {
        let state = self.0.state.lock();
        let snapshot = match &*state {
            State::Read(tx) => tx.clone(),
            State::Write(tx) => return guarded(|| work(tx)),
            State::Ended(why) => return Err(Error::new(Code::Closed, *why)),
        };
        drop(state);
        guarded(|| work(&snapshot))
    }

    /// Runs `work` on a write transaction.
    pub fn write<T>(&self, work: impl FnOnce(&mut WriteTx) -> Result<T>) -> Result<T> {
        let mut state = self.0.state.lock();
        let outcome = match &mut *state {
            State::Write(tx) => guarded(|| work(tx)),
            State::Read(_) => Err(Error::new(Code::ReadOnly, "this needs a write transaction")),
            State::Ended(why) => Err(Error::new(Code::Closed, *why)),
        };
        // After a panic, a change may be half made.
        if outcome.as_ref().is_err_and(|error| error.code == Code::Internal) {
            *state = State::Ended("the transaction was rolled back after a bug");
        }
        outcome
    }

    /// Runs a statement to its end.
    pub fn query(
        &self,
        text: &str,
        params: &Params,
        options: QueryOptions,
    ) -> Result<Rows<'static>> {
        let options = &options.cancelled_by(&self.0.closing);
        let read = self.read(|tx| match tx.prepare(text)? {
            statement if statement.writes() => Ok(Err(statement)),
            statement => Ok(Ok(tx.query_with(statement, params, options)?.detach()?)),
        });
        read?.or_else(|statement| {
            self.write(|tx| Ok(tx.query_with(statement, params, options)?.detach()?))
        })
    }

    /// Ends it, and keeps its changes.
    pub fn commit(&self) -> Result<()> {
        let mut state = self.0.state.lock();
        match std::mem::replace(&mut *state, State::Ended(ENDED)) {
            State::Read(_) => Ok(()),
            State::Write(tx) => guarded(|| Ok(tx.commit().map(drop)?)),
            State::Ended(why) => Err(Error::new(Code::Closed, why)),
        }
    }

    /// The same at the end of a block, which may have ended it already. If closing the database did
    /// that, its changes are lost, so it is an error still.
    pub fn finish(&self) -> Result<()> {
        self.commit().or_else(|error| if error.message == ENDED { Ok(()) } else { Err(error) })
    }

    /// Ends it and drops its changes, unless it has ended already.
    pub fn rollback(&self) {
        let mut state = self.0.state.lock();
        if !matches!(*state, State::Ended(_)) {
            *state = State::Ended(ENDED);
        }
    }
}
