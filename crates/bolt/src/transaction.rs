//! A client's transaction. It reads from a snapshot, and takes the writer only at its first write.

use std::sync::Arc;
use std::time::{Duration, Instant};

use knotwork::query::{Params, QueryOptions, Rows, Statement};
use knotwork::{CommitId, Query, ReadTx, WriteTx, cancel_waits_when};

use crate::failure::Failure;
use crate::options::USUAL_DATABASE;
use crate::reads::Reads;
use crate::request::{Extra, Run};
use crate::results::{Filter, OpenResult, Take};
use crate::server::Service;
use crate::wire::{Lookout, Metadata, Wire};

type Result<T> = std::result::Result<T, Failure>;

const BOOKMARK_PREFIX: &str = "knotwork:";

/// What the transactions of one connection share.
pub(crate) struct Session<'a> {
    pub(crate) service: &'a Service,
    pub(crate) lookout: Lookout,
    pub(crate) options: QueryOptions,
    pub(crate) filter: Filter,
}

impl Session<'_> {
    /// The name of the database, if `extra` asks for none or for ours, and for no other user.
    pub(crate) fn database(&self, extra: &Extra) -> Result<&str> {
        let own = self.service.options.database.as_str();
        if extra.get::<String>("imp_user")?.is_some() {
            let message = "Knotwork has no users, so none can be impersonated";
            return Err(Failure::new("ClientError.Security.Forbidden", message));
        }
        let asked = extra.get::<String>("db")?.filter(|name| !name.is_empty());
        let Some(asked) = asked else { return Ok(own) };
        let found =
            [own, USUAL_DATABASE].into_iter().find(|name| name.eq_ignore_ascii_case(&asked));
        found.ok_or_else(|| {
            let message =
                format!("database `{asked:.200}` not found; this server has only `{own}`");
            Failure::new("ClientError.Database.DatabaseNotFound", message)
        })
    }

    /// A read sees every commit that has returned, so a bookmark never has to be waited for. One from another
    /// database means nothing here; one from this database's future means that an older copy has replaced it.
    fn check_bookmark(&self, bookmark: &str) -> Result<()> {
        let parts = bookmark.strip_prefix(BOOKMARK_PREFIX).and_then(|rest| {
            let (database, commit) = rest.split_once(':')?;
            Some((u128::from_str_radix(database, 16).ok()?, commit.parse::<u64>().ok()?))
        });
        let (database, commit) = parts.ok_or_else(|| {
            let message = format!("`{bookmark:.200}` is not one of Knotwork's bookmarks");
            Failure::new("ClientError.Transaction.InvalidBookmark", message)
        })?;
        let now = self.service.graph.read()?;
        if database == now.database_id().0 && commit > now.commit_id().number.0 {
            let message = "the database does not have the commit of a bookmark";
            return Err(Failure::new("TransientError.Transaction.BookmarkTimeout", message));
        }
        Ok(())
    }
}

pub(crate) struct Transaction {
    /// Whether it came of `BEGIN`. Otherwise it has one statement, and ends with that statement's last row.
    pub(crate) is_explicit: bool,
    is_read_only: bool,
    /// Whether its one statement has written and committed. No limit of time can undo that, so none applies.
    is_committed: bool,
    deadline: Option<Instant>,
    database: String,
    filter: Filter,
    /// What it reads from, between its first read and its first write.
    snapshot: Option<Arc<ReadTx>>,
    reads: Reads,
    writer: Option<Box<WriteTx>>,
    results: Vec<OpenResult>,
    statement_count: i64,
}

impl Transaction {
    pub(crate) fn begin(session: &Session<'_>, extra: &Extra, is_explicit: bool) -> Result<Self> {
        let database = session.database(extra)?.to_owned();
        for bookmark in extra.get::<Vec<String>>("bookmarks")?.unwrap_or_default() {
            session.check_bookmark(&bookmark)?;
        }
        let timeout = extra.get::<u64>("tx_timeout")?.filter(|milliseconds| *milliseconds > 0);
        Ok(Self {
            is_explicit,
            is_read_only: extra.get::<String>("mode")?.as_deref() == Some("r"),
            deadline: timeout.and_then(|it| Instant::now().checked_add(Duration::from_millis(it))),
            is_committed: false,
            database,
            filter: session.filter.changed_by(extra)?,
            snapshot: None,
            reads: Reads::default(),
            writer: None,
            results: Vec::new(),
            statement_count: 0,
        })
    }

    pub(crate) fn is_over(&self) -> bool {
        !self.is_explicit && self.results.is_empty()
    }

    /// How long it may wait for the next request.
    pub(crate) fn wait_until(&self, session: &Session<'_>) -> Option<Instant> {
        let idle = Instant::now().checked_add(session.service.options.limits.idle_time);
        idle.into_iter().chain(self.deadline).min().filter(|_| !self.is_committed)
    }

    /// What to tell the client once that time has passed.
    pub(crate) fn expiry(self, session: &Session<'_>) -> Failure {
        self.time_left().err().unwrap_or_else(|| {
            let idle = session.service.options.limits.idle_time;
            let message = format!("the transaction was idle for {idle:?}, and has ended");
            Failure::new("ClientError.Transaction.TransactionTimedOut", message)
        })
    }

    fn time_left(&self) -> Result<Option<Duration>> {
        let left = |deadline: Instant| deadline.checked_duration_since(Instant::now());
        self.deadline.map(|deadline| left(deadline).ok_or_else(Failure::timed_out)).transpose()
    }

    fn options(&self, session: &Session<'_>) -> Result<QueryOptions> {
        let options = session.options.clone();
        Ok(match self.time_left()? {
            Some(left) => options.timeout(left),
            None => options,
        })
    }

    pub(crate) fn run(&mut self, session: &Session<'_>, mut run: Run) -> Result<Metadata> {
        let (start, most) = (Instant::now(), session.service.options.limits.open_results);
        if self.results.len() >= most {
            return Err(Failure::invalid(format!("a transaction may have {most} open results")));
        }
        let snapshot = match (&self.snapshot, &self.writer) {
            (None, None) => Some(Arc::new(session.service.graph.read()?)),
            (snapshot, _) => snapshot.clone(),
        };
        let seen: &ReadTx = match (&snapshot, &self.writer) {
            (Some(snapshot), _) => snapshot,
            (_, Some(writer)) => writer,
            (None, None) => unreachable!("without the writer there is a snapshot"),
        };
        let statement = seen.prepare_with(&run.text, &session.options)?;
        let mut params = Params::new();
        for (name, value) in statement.parameters().filter_map(|it| run.parameters.remove_entry(it))
        {
            params.set(name, value);
        }
        let (rows, read) = match snapshot {
            Some(snapshot) if !statement.writes() => {
                let rows = statement.stream(snapshot.clone(), &params, &self.options(session)?)?;
                let may_write = self.is_explicit && self.refusal_to_write(session).is_none();
                let is_noted = may_write && !statement.outline().is_explained;
                self.snapshot = Some(snapshot);
                (rows, is_noted.then(|| self.reads.note(&statement, params, run.bytes)).flatten())
            }
            snapshot => {
                drop(snapshot);
                let rows = self.run_with_writer(session, &statement, &params);
                // A wait that was given up looks like one that was cancelled.
                let rows = rows.or_else(|failure| self.time_left().and(Err(failure)))?;
                if !self.is_explicit {
                    (self.is_committed, self.deadline) = (true, None);
                }
                (rows, None)
            }
        };
        let result = OpenResult::new(self.statement_count, statement, rows, read);
        let mut metadata = result.header(start);
        metadata.extend(self.is_explicit.then(|| ("qid", self.statement_count.into())));
        self.results.push(result);
        self.statement_count += 1;
        Ok(metadata)
    }

    fn refusal_to_write(&self, session: &Session<'_>) -> Option<&'static str> {
        match (session.service.options.is_read_only, self.is_read_only) {
            (true, _) => Some("the server is read-only"),
            (_, true) => Some("writing in read access mode is not allowed"),
            _ => None,
        }
    }

    fn run_with_writer(
        &mut self,
        session: &Session<'_>,
        statement: &Statement,
        params: &Params,
    ) -> Result<Rows<'static>> {
        if let Some(refusal) = self.refusal_to_write(session) {
            return Err(Failure::new("ClientError.Statement.AccessMode", refusal));
        }
        let (lookout, deadline) = (session.lookout.clone(), self.deadline);
        let (graph, stopping) = (&session.service.graph, session.service.stopping.clone());
        let should_give_up = move || {
            lookout.is_interrupted()
                || stopping.check().is_err()
                || deadline.is_some_and(|deadline| Instant::now() > deadline)
        };
        cancel_waits_when(should_give_up, || {
            let mut writer = match self.writer.take() {
                Some(writer) => writer,
                None => self.take_writer(session)?,
            };
            let options = self.options(session)?;
            let rows = if self.is_explicit {
                let rows = writer.query_with(statement, params, &options).and_then(Rows::detach);
                rows.inspect(|_| self.writer = Some(writer))
            } else {
                // It commits at once, so that a client which is slow to take the rows holds up nobody.
                statement.run_from(graph, *writer, params, &options)
            };
            rows.map_err(|error| Failure::of_write(&error, graph))
        })
    }

    /// Waits for the writer, and makes sure that what has been read so far is still so.
    fn take_writer(&mut self, session: &Session<'_>) -> Result<Box<WriteTx>> {
        for result in &mut self.results {
            result.read_ahead(&mut self.reads)?;
        }
        let read_at: Option<CommitId> = self.snapshot.take().map(|snapshot| snapshot.commit_id());
        let writer = Box::new(session.service.graph.write()?);
        let reads = std::mem::take(&mut self.reads);
        if read_at.is_some_and(|commit| commit != writer.commit_id()) {
            reads.confirm(&writer, || self.options(session))?;
        }
        Ok(writer)
    }

    /// Sends rows to `wire`, or without one drops them.
    pub(crate) fn take(&mut self, take: Take, wire: Option<&mut Wire>) -> Result<Metadata> {
        self.time_left()?;
        let id = take.result.unwrap_or(self.statement_count - 1);
        let at = self.results.iter().position(|result| result.id == id);
        let at = at.ok_or_else(|| Failure::invalid("that result is not open"))?;
        let has_more = match wire {
            Some(wire) => wire.sending_until(self.deadline, |wire| {
                self.results[at].take(take.count, Some(wire), &mut self.reads)
            }),
            None => self.results[at].take(take.count, None, &mut self.reads),
        };
        if has_more.or_else(|failure| {
            if failure.is_fatal { Err(failure) } else { self.time_left().and(Err(failure)) }
        })? {
            return Ok(vec![("has_more", true.into())]);
        }
        let mut summary = self.results.remove(at).summary(self.filter);
        summary.push(("db", self.database.as_str().into()));
        Ok(summary)
    }

    /// Ends it, and gives a bookmark.
    pub(crate) fn commit(self, session: &Session<'_>) -> Result<Metadata> {
        if self.is_explicit {
            self.time_left()?;
        }
        let (database, commit) = match (self.writer, self.snapshot) {
            (Some(writer), _) => {
                let (database, graph) = (writer.database_id(), &session.service.graph);
                (
                    database,
                    writer.commit().map_err(|error| Failure::of_write(&error.into(), graph))?,
                )
            }
            (None, Some(snapshot)) => (snapshot.database_id(), snapshot.commit_id()),
            (None, None) => {
                session.service.graph.read().map(|now| (now.database_id(), now.commit_id()))?
            }
        };
        Ok(vec![(
            "bookmark",
            format!("{BOOKMARK_PREFIX}{:x}:{}", database.0, commit.number).into(),
        )])
    }
}
