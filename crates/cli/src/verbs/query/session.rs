//! Running statements one after another, each in a transaction of its own or in an explicit one.

use std::path::{Path, PathBuf};
use std::time::Instant;

use knotwork::query::{Params, QueryOptions, Statement, Value};
use knotwork::{Graph, Query, ReadTx, WriteTx};

use super::{results, values};
use crate::database;
use crate::output::Format;
use crate::report::{Failure, Result, note};
use crate::watch::{self, Interrupts};

const HELP: &str = "\
End a statement with a semicolon. Tab completes names, and Ctrl-C stops a statement.
  :begin            Start a transaction; without one, each statement commits
  :commit           Keep its changes
  :rollback         Drop them
  :param NAME=JSON  Set $NAME; or NAME => an expression of Cypher
  :schema           Show the labels, types, indexes and constraints
  :full             Switch between whole results and ones that fit the terminal
  :timing           Switch the display of times
  :help             Show this
  :quit             Leave, as exit and Ctrl-D do";

pub(super) struct Session {
    path: PathBuf,
    /// The explicit transaction.
    transaction: Option<WriteTx>,
    /// The database, and whether it is open for writing. That waits until it must be, so that a
    /// program can open it exclusively meanwhile.
    open: Option<(Graph, bool)>,
    params: Params,
    options: QueryOptions,
    format: Format,
    interrupts: Interrupts,
    /// The width of the terminal, in the shell.
    pub(super) width: Option<usize>,
    shows_all: bool,
    pub(super) is_timed: bool,
    pub(super) has_quit: bool,
}

impl Session {
    pub(super) fn new(
        path: &Path,
        params: Params,
        options: QueryOptions,
        format: Format,
    ) -> Result<Self> {
        let (path, interrupts) = (path.into(), Interrupts::new()?);
        let options = options.cancelled_by(&interrupts.cancel());
        Ok(Self {
            path,
            transaction: None,
            open: None,
            params,
            options,
            format,
            interrupts,
            width: None,
            shows_all: false,
            is_timed: false,
            has_quit: false,
        })
    }

    pub(super) fn is_in_transaction(&self) -> bool {
        self.transaction.is_some()
    }

    fn graph(&mut self, writable: bool) -> Result<&Graph> {
        let open = match self.open.take() {
            Some((graph, can_write)) if can_write || !writable => (graph, can_write),
            _ if writable || !self.path.try_exists().unwrap_or(true) => {
                (database::open_or_create(&self.path, database::writing())?, true)
            }
            _ => (database::read(&self.path)?, false),
        };
        Ok(&self.open.insert(open).0)
    }

    fn begin_writing(&mut self) -> Result<WriteTx> {
        watch::ending_waits(&self.interrupts.cancel(), || Ok(self.graph(true)?.write()?))
    }

    /// Runs `read` on what a statement would see now.
    pub(super) fn reading<T>(&mut self, read: impl FnOnce(&ReadTx) -> Result<T>) -> Result<T> {
        match &self.transaction {
            Some(tx) => read(tx),
            // A mistyped statement should not leave a new database behind.
            None if self.open.is_none() && !self.path.exists() => {
                read(&Graph::open_in_memory()?.read()?)
            }
            None => read(&self.graph(false)?.read()?),
        }
    }

    /// Lets a program open it exclusively, unless a transaction is open.
    pub(super) fn release(&mut self) -> Result {
        let writer = self.open.take_if(|(_, can_write)| *can_write && self.transaction.is_none());
        Ok(writer.map_or(Ok(()), |(graph, _)| graph.close())?)
    }

    pub(super) fn close(mut self) -> Result {
        let was_open = self.transaction.take().is_some();
        self.release()?;
        if was_open {
            Err(Failure::Work("a transaction was left open, and is rolled back".into()))
        } else {
            Ok(())
        }
    }

    /// Runs a statement or a command.
    pub(super) fn execute(&mut self, text: &str) -> Result {
        let command = text.trim_end().trim_end_matches(';');
        let (word, rest) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
        let refuse = |message: &str| Err(Failure::Statement(message.into()));
        match (&*word.trim_start_matches(':').to_ascii_lowercase(), rest, self.is_in_transaction())
        {
            _ if self.has_quit => {}
            ("begin", "", false) => {
                let _working = self.interrupts.working();
                self.transaction = Some(self.begin_writing()?);
            }
            ("begin", "", true) => return refuse("a transaction is open already"),
            ("commit" | "rollback", "", false) => {
                return refuse("no transaction is open; :begin starts one");
            }
            ("commit", "", true) => {
                self.transaction.take().map_or(Ok(()), |tx| tx.commit().map(drop))?
            }
            ("rollback", "", true) => self.transaction = None,
            ("quit" | "exit", "", _) => self.has_quit = true,
            _ if !text.starts_with(':') => return self.statement(text),
            ("param", ..)
                if let Some((name, expression)) =
                    rest.split_once("=>").filter(|(name, _)| !name.contains('=')) =>
            {
                let (params, options) = (self.params.clone(), self.options.clone());
                let (text, _working) = (format!("RETURN {expression}"), self.interrupts.working());
                let value = self.reading(|tx| {
                    Ok(tx.query_with(text, params, &options)?.single::<Value>()?)
                })?;
                self.params
                    .set(name.trim().trim_start_matches('$').trim_matches('`').to_owned(), value);
            }
            ("param", ..) => match values::parameter(rest) {
                Ok((name, value)) => self.params.set(name, value),
                Err(reason) => return refuse(&reason),
            },
            ("timing", "" | "on" | "off", _) => {
                self.is_timed = rest == "on" || rest.is_empty() && !self.is_timed
            }
            ("schema", "", _) => {
                let format = self.format;
                self.reading(|tx| crate::verbs::schema::print(tx, format))?;
            }
            ("full", "" | "on" | "off", _) => {
                self.shows_all = rest == "on" || rest.is_empty() && !self.shows_all
            }
            ("help", ..) => HELP.lines().for_each(note),
            ("quit" | "exit", ..) => self.has_quit = true,
            _ => return refuse("there is no such command; :help lists them"),
        }
        Ok(())
    }

    fn statement(&mut self, text: &str) -> Result {
        let (start, _working) = (Instant::now(), self.interrupts.working());
        let options = self.options.clone();
        let statement = self.reading(|tx| Ok(tx.prepare_with(text, &options)?))?;
        let count = self.run(&statement)?;
        if self.is_timed {
            let rows = count.map_or(String::new(), |count| {
                format!("{count} row{}, ", if count == 1 { "" } else { "s" })
            });
            note(format_args!("{rows}{:.3} ms", start.elapsed().as_secs_f64() * 1e3));
        }
        Ok(())
    }

    /// Gives the number of rows, if it has columns.
    fn run(&mut self, statement: &Statement) -> Result<Option<u64>> {
        let (params, options, format) = (self.params.clone(), self.options.clone(), self.format);
        let (cancel, width) = (self.interrupts.cancel(), self.width.filter(|_| !self.shows_all));
        if let Some(tx) = &mut self.transaction {
            return results::print(tx.query_with(statement, params, &options)?, format, width);
        } else if !statement.writes() {
            let tx = self.graph(false)?.read()?;
            return results::print(tx.query_with(statement, params, &options)?, format, width);
        }
        // Nothing is shown until it is committed.
        let run = || -> Result<_> { Ok(statement.run(self.graph(true)?, params, &options)?) };
        results::print(watch::ending_waits(&cancel, run)?, format, width)
    }
}
