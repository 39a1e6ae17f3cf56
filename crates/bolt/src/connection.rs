//! One client's conversation.
//!
//! | Stage | Takes | Anything else |
//! |---|---|---|
//! | `Greeting` | `HELLO` | Ends the connection |
//! | `LoggedOff` | `LOGON` | Ends the connection |
//! | `Ready` | What suits its transaction, or the lack of one | Fails |
//! | `Failed` | `RESET` | Is ignored |
//!
//! Every failure rolls the transaction back. Bytes that are no request end the connection at any stage.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, SocketAddr, TcpStream};
use std::sync::Arc;
use std::time::Instant;

use knotwork::query::{QueryOptions, Value};

use crate::failure::Failure;
use crate::limits::Bounds;
use crate::link::Link;
use crate::request::{Extra, Request};
use crate::results::{Filter, Take};
use crate::server::Seat;
use crate::transaction::{Session, Transaction};
use crate::wire::{Metadata, Wire};

/// How long a driver may keep the answer to `ROUTE`.
const ROUTE_SECONDS: i64 = 300;

#[derive(Clone, Copy)]
enum Stage {
    /// These two have the time by which the client must have logged in.
    Greeting(Instant),
    LoggedOff(Instant),
    Ready,
    Failed,
}

struct Connection<'a> {
    seat: &'a Seat,
    wire: Wire,
    minor_version: u8,
    peer: IpAddr,
    own_address: SocketAddr,
    stage: Stage,
    session: Session<'a>,
    transaction: Option<Transaction>,
    /// Why the transaction ended while its client was silent. The next request is told.
    expiry: Option<Failure>,
}

/// Answers requests until the connection ends.
pub(crate) fn serve(seat: &Seat, socket: Arc<TcpStream>) -> io::Result<()> {
    let (service, limits) = (&*seat.service, seat.service.options.limits);
    let (peer, own_address) = (socket.peer_addr()?.ip(), socket.local_addr()?);
    let deadline = Instant::now() + limits.login_time;
    let link = Link::new(socket, service.tls.clone(), limits.login_time)?;
    let (wire, minor_version) = Wire::open(link, limits.before_login, deadline)?;
    let lookout = wire.lookout.clone();
    let options = QueryOptions::clone(&service.options.query)
        .neo4j(true)
        .cancelled_by(&service.stopping)
        .cancelled_when(move || lookout.is_interrupted());
    let session =
        Session { service, lookout: wire.lookout.clone(), options, filter: Filter::default() };
    let stage = Stage::Greeting(deadline);
    let (transaction, expiry) = (None, None);
    Connection { seat, wire, minor_version, peer, own_address, stage, session, transaction, expiry }
        .converse()
}

impl Connection<'_> {
    fn converse(mut self) -> io::Result<()> {
        while self.session.service.stopping.check().is_ok() {
            let outcome = match self.wire.receive(self.deadline()) {
                Ok((message, is_overtaken)) => match Request::decode(&message, self.bounds()) {
                    Ok(Request::Goodbye) => break,
                    request => self.answer(request, is_overtaken),
                },
                Err(error) if error.kind() == ErrorKind::TimedOut && self.transaction.is_some() => {
                    self.expiry = self.transaction.take().map(|tx| tx.expiry(&self.session));
                    continue;
                }
                Err(error) if error.kind() == ErrorKind::InvalidData => {
                    Err(Failure::malformed(error.to_string()))
                }
                Err(error) => return Err(error),
            };
            if let Err(failure) = outcome {
                self.transaction = None;
                self.wire.failure(&failure.code(), &failure.message)?;
                if !self.is_logged_in() {
                    break;
                } else if failure.is_fatal {
                    return self.wire.flush().map(|()| self.wire.linger());
                }
                self.stage = Stage::Failed;
            }
        }
        self.transaction = None;
        self.wire.flush()
    }

    fn is_logged_in(&self) -> bool {
        matches!(self.stage, Stage::Ready | Stage::Failed)
    }

    fn bounds(&self) -> Bounds {
        let limits = &self.session.service.options.limits;
        if self.is_logged_in() { limits.after_login } else { limits.before_login }
    }

    /// When the next request must have come.
    fn deadline(&self) -> Option<Instant> {
        match self.stage {
            Stage::Greeting(deadline) | Stage::LoggedOff(deadline) => Some(deadline),
            _ => self.transaction.as_ref()?.wait_until(&self.session),
        }
    }

    /// A request `is_overtaken` if a `RESET` has come after it.
    fn answer(
        &mut self,
        request: Result<Request, Failure>,
        is_overtaken: bool,
    ) -> Result<(), Failure> {
        let metadata = match (self.stage, request) {
            (_, Err(failure)) if failure.is_fatal => return Err(failure),
            (Stage::Greeting(deadline), Ok(Request::Hello(extra))) => {
                self.hello(&extra, deadline)?
            }
            (Stage::LoggedOff(_), Ok(Request::Logon(extra))) => self.log_on(&extra)?,
            (Stage::Greeting(_) | Stage::LoggedOff(_), _) => {
                return Err(Failure::invalid("a client must log in first, with HELLO and LOGON"));
            }
            (_, Ok(Request::Reset)) => {
                (self.stage, self.transaction, self.expiry) = (Stage::Ready, None, None);
                Vec::new()
            }
            (Stage::Ready, request) if !is_overtaken => match self.expiry.take() {
                Some(failure) => return Err(failure),
                None => self.work(request?)?,
            },
            _ => return Ok(self.wire.ignored()?),
        };
        self.wire.success(&metadata)?;
        // The news of a commit does not wait for a slow statement that was sent after it.
        if self.transaction.is_none() {
            self.wire.flush()?;
        }
        Ok(())
    }

    fn hello(&mut self, extra: &Extra, deadline: Instant) -> Result<Metadata, Failure> {
        self.stage = Stage::LoggedOff(deadline);
        self.session.filter = self.session.filter.changed_by(extra)?;
        // Bolt 5.0 has no LOGON.
        if self.minor_version == 0 {
            self.log_on(extra)?;
        }
        Ok(vec![
            ("server", self.session.service.options.agent.as_str().into()),
            ("connection_id", format!("bolt-{}", self.seat.number).into()),
            ("hints", Value::Map(Default::default())),
        ])
    }

    fn log_on(&mut self, extra: &Extra) -> Result<Metadata, Failure> {
        let is_basic = extra.get::<String>("scheme")?.as_deref() == Some("basic");
        let password = extra.get::<String>("credentials")?.filter(|_| is_basic);
        self.session.service.gate.admit(self.peer, password.as_deref())?;
        self.seat.log_in()?;
        self.stage = Stage::Ready;
        self.wire.set_limits(self.bounds(), self.session.service.options.limits.idle_time);
        Ok(Vec::new())
    }

    /// Carries out a request of a client that has logged in.
    fn work(&mut self, request: Request) -> Result<Metadata, Failure> {
        let session = &self.session;
        // It is put back only if the request succeeds and leaves it open.
        let (tx, mut metadata) = match (request, self.transaction.take()) {
            (Request::Telemetry, None) => return Ok(Vec::new()),
            (Request::Route { context, extra }, None) => return self.route(&context, &extra),
            (Request::Logoff, None) => {
                let login_time = session.service.options.limits.login_time;
                self.stage = Stage::LoggedOff(Instant::now() + login_time);
                self.wire.set_limits(self.bounds(), login_time);
                return Ok(Vec::new());
            }
            (Request::Begin(extra), None) => {
                (Transaction::begin(session, &extra, true)?, Vec::new())
            }
            (Request::Commit, Some(tx)) if tx.is_explicit => return tx.commit(session),
            (Request::Rollback, Some(tx)) if tx.is_explicit => return Ok(Vec::new()),
            (Request::Run(run), tx) if tx.as_ref().is_none_or(|tx| tx.is_explicit) => {
                let mut tx =
                    tx.map_or_else(|| Transaction::begin(session, &run.extra, false), Ok)?;
                let metadata = tx.run(session, run)?;
                (tx, metadata)
            }
            (Request::Pull(extra), Some(mut tx)) => {
                let metadata = tx.take(Take::of(&extra)?, Some(&mut self.wire))?;
                (tx, metadata)
            }
            (Request::Discard(extra), Some(mut tx)) => {
                let metadata = tx.take(Take::of(&extra)?, None)?;
                (tx, metadata)
            }
            (_, tx) => {
                let place = if tx.is_some() { "within this" } else { "outside a" };
                return Err(Failure::invalid(format!(
                    "that request cannot come {place} transaction"
                )));
            }
        };
        if tx.is_over() {
            metadata.extend(tx.commit(session)?);
        } else {
            self.transaction = Some(tx);
        }
        Ok(metadata)
    }

    /// One server has all three roles, at the address by which the client knows it.
    fn route(&self, context: &Extra, extra: &Extra) -> Result<Metadata, Failure> {
        // To test a password, drivers ask the way to Neo4j's database of users.
        let is_system = extra.get::<String>("db")?.as_deref() == Some("system");
        let database = if is_system { "system" } else { self.session.database(extra)? };
        let address = context.get("address")?.unwrap_or_else(|| self.own_address.to_string());
        let servers = ["ROUTE", "READ", "WRITE"].map(|role| {
            Value::map([
                ("addresses", Value::List(vec![address.as_str().into()])),
                ("role", role.into()),
            ])
        });
        let table = [
            ("ttl", ROUTE_SECONDS.into()),
            ("db", database.into()),
            ("servers", Value::List(servers.into())),
        ];
        Ok(vec![("rt", Value::map(table))])
    }
}
