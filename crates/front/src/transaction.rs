//! A transaction of either kind, which may have ended.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;
use std::thread::ThreadId;

use knotwork::query::{Params, QueryOptions, Row, Rows};
use knotwork::{Cancel, Graph, Query, ReadTx, WriteTx, cancel_waits_when};
use knotwork_host::sync::Mutex;

use crate::database::CLOSED;
use crate::fork::Origin;
use crate::{Code, Error, Result, guarded};

/// Clones share it, from any thread, and take turns. Dropping the last rolls it back.
#[derive(Clone, Debug)]
pub struct Transaction(pub(crate) Arc<Shared>);

#[derive(Debug)]
pub(crate) struct Shared {
    state: Mutex<State>,
    /// The thread that has the state.
    holder: Mutex<Option<ThreadId>>,
    closing: Cancel,
    origin: Origin,
}

#[derive(Debug)]
pub(crate) enum State {
    /// Shared, so that threads can read at once.
    Read(Arc<ReadTx>),
    /// With its graph, for a statement that goes on in further transactions.
    Write(Box<WriteTx>, Graph),
    /// A read transaction that has been given over to one statement.
    Streaming(Box<Rows<'static>>),
    Ended(Ending),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Ending {
    Asked,
    DatabaseClosed,
    Bug,
}

impl From<Ending> for Error {
    fn from(ending: Ending) -> Self {
        let message = match ending {
            Ending::Asked => "the transaction has ended",
            Ending::DatabaseClosed => CLOSED,
            Ending::Bug => "the transaction was rolled back after a bug",
        };
        Self::new(Code::Closed, message)
    }
}

impl State {
    fn commit(&mut self) -> Result<()> {
        match std::mem::replace(self, Self::Ended(Ending::Asked)) {
            Self::Read(_) | Self::Streaming(_) => Ok(()),
            Self::Write(tx, _) => Ok(tx.commit().map(drop)?),
            Self::Ended(why) => Err(why.into()),
        }
    }
}

impl Shared {
    pub(crate) fn new(state: State, closing: Cancel, origin: Origin) -> Self {
        Self { state: Mutex::new(state), holder: Mutex::default(), closing, origin }
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.holder.lock().is_none() && matches!(*self.state.lock(), State::Ended(_))
    }

    /// Waits for other threads. This one can be in the middle of a call only if that has run the
    /// host's code, such as a signal handler, and waiting then would never end.
    pub(crate) fn with<T>(&self, work: impl FnOnce(&mut State) -> Result<T>) -> Result<T> {
        let this_thread = Some(std::thread::current().id());
        if *self.origin.lock(&self.holder)? == this_thread {
            return Err(Error::new(Code::Locked, "the transaction is in the middle of a call"));
        }
        let mut state = self.origin.lock(&self.state)?;
        *self.holder.lock() = this_thread;
        let end_if_closing = |state: &mut State| {
            if self.closing.check().is_err() && !matches!(state, State::Ended(_)) {
                *state = State::Ended(Ending::DatabaseClosed);
            }
        };
        let outcome = guarded(|| {
            end_if_closing(&mut state);
            let outcome = work(&mut state);
            end_if_closing(&mut state);
            outcome
        });
        *self.holder.lock() = None;
        outcome
    }
}

impl Transaction {
    /// Runs `work` on what the transaction sees.
    pub fn read<T>(&self, work: impl FnOnce(&ReadTx) -> Result<T>) -> Result<T> {
        let found = self.0.with(|state| match state {
            State::Read(tx) => Ok(Continue((tx.clone(), work))),
            State::Write(tx, _) => work(tx).map(Break),
            State::Streaming(_) => Err(Error::invalid("the transaction is streaming a query")),
            State::Ended(why) => Err((*why).into()),
        });
        match found? {
            Continue((snapshot, work)) => guarded(|| work(&snapshot)),
            Break(done) => Ok(done),
        }
    }

    /// Runs `work` on a write transaction.
    pub fn write<T>(&self, work: impl FnOnce(&mut WriteTx) -> Result<T>) -> Result<T> {
        self.0.with(|state| {
            let outcome = match state {
                State::Write(tx, _) => guarded(|| work(tx)),
                State::Read(_) | State::Streaming(_) => {
                    Err(Error::new(Code::ReadOnly, "this needs a write transaction"))
                }
                State::Ended(why) => Err((*why).into()),
            };
            // After a panic, a change may be half made.
            if outcome.as_ref().is_err_and(|error| error.code == Code::Internal) {
                *state = State::Ended(Ending::Bug);
            }
            outcome
        })
    }

    /// Runs a statement to its end.
    pub fn query(
        &self,
        text: &str,
        params: &Params,
        options: QueryOptions,
    ) -> Result<Rows<'static>> {
        let options = &options.cancelled_by(&self.0.closing);
        let read = self.read(|tx| match tx.prepare_with(text, options)? {
            statement if statement.writes() => Ok(Err(statement)),
            statement => Ok(Ok(tx.query_with(statement, params, options)?.detach()?)),
        });
        read?.or_else(|statement| {
            self.write(|tx| Ok(tx.query_with(statement, params, options)?.detach()?))
        })
    }

    /// Gives a write transaction that has done nothing over to one statement, which commits it.
    pub(crate) fn run(
        &self,
        text: &str,
        params: &Params,
        options: QueryOptions,
    ) -> Result<Rows<'static>> {
        let options = &options.cancelled_by(&self.0.closing);
        self.0.with(|state| match std::mem::replace(state, State::Ended(Ending::Asked)) {
            State::Write(mut tx, graph) => {
                let (statement, closing) =
                    (tx.prepare_with(text, options)?, self.0.closing.clone());
                let run = || match statement.writes() {
                    true => statement.run_from(&graph, *tx, params, options),
                    false => tx.query_with(&statement, params, options)?.detach(),
                };
                Ok(cancel_waits_when(move || closing.check().is_err(), run)?)
            }
            State::Ended(why) => Err(why.into()),
            _ => Err(Error::new(Code::ReadOnly, "this needs a write transaction")),
        })
    }

    /// Gives a read transaction over to a statement whose rows are then [fetched](Self::fetch), and
    /// gives the names of its columns.
    pub fn stream(
        &self,
        text: &str,
        params: &Params,
        options: QueryOptions,
    ) -> Result<Vec<String>> {
        let options = &options.cancelled_by(&self.0.closing);
        self.0.with(|state| match state {
            State::Read(tx) => {
                let rows = tx.prepare_with(text, options)?.stream(tx.clone(), params, options)?;
                let columns = rows.columns().to_vec();
                *state = State::Streaming(rows.into());
                Ok(columns)
            }
            State::Ended(why) => Err((*why).into()),
            _ => Err(Error::invalid("only a read transaction can stream, and only one query")),
        })
    }

    /// The next rows of the stream: `most` of them, or fewer if they are large, and none only at the end.
    /// An error ends the transaction, so that it cannot pass for the end.
    pub fn fetch(&self, most: usize) -> Result<Vec<Row>> {
        self.0.with(|state| match state {
            State::Streaming(_) if most == 0 => {
                Err(Error::invalid("a batch must have at least one row"))
            }
            State::Streaming(rows) => {
                let fetched = guarded(|| Ok(rows.fetch(most)?));
                fetched.inspect_err(|_| *state = State::Ended(Ending::Asked))
            }
            State::Ended(why) => Err((*why).into()),
            _ => Err(Error::invalid("the transaction is not streaming a query")),
        })
    }

    /// Ends it, and keeps its changes.
    pub fn commit(&self) -> Result<()> {
        self.0.with(State::commit)
    }

    /// The same at the end of a block, which may have ended it already. If closing the database did
    /// that, its changes are lost, so it is an error still.
    pub fn finish(&self) -> Result<()> {
        self.0.with(|state| {
            if matches!(state, State::Ended(Ending::Asked)) { Ok(()) } else { state.commit() }
        })
    }

    /// Ends it and drops its changes, unless it has ended already.
    pub fn rollback(&self) -> Result<()> {
        self.0.with(|state| {
            *state = State::Ended(Ending::Asked);
            Ok(())
        })
    }
}
