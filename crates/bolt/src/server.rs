//! Accepting connections, counting them, and ending them all.

use std::collections::BTreeMap;
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{fmt, io};

use knotwork::{Cancel, Graph};
use rustix::event::PollFlags;
use rustls::ServerConfig;

use crate::access::Gate;
use crate::failure::Failure;
use crate::{Options, connection, link};

/// How often the listener looks whether it should stop.
const TICK: Duration = Duration::from_millis(50);
/// Clients that the system keeps waiting. A pool may open hundreds of connections at once.
const BACKLOG: i32 = 1024;
/// When too many have yet to log in, one that has had this long makes room for a newcomer.
const LOGIN_GRACE: Duration = Duration::from_secs(1);
/// Enough for the most deeply nested statement.
const STACK_BYTES: usize = 8 << 20;

/// A running server; see [`Options::serve`]. Dropping it [stops](Self::stop) it.
pub struct Server {
    address: SocketAddr,
    service: Arc<Service>,
    listener: Option<JoinHandle<()>>,
    process: u32,
}

/// What all connections share.
pub(crate) struct Service {
    pub(crate) graph: Graph,
    pub(crate) options: Options,
    pub(crate) gate: Gate,
    pub(crate) tls: Option<Arc<ServerConfig>>,
    pub(crate) stopping: Cancel,
    clients: Mutex<Clients>,
    /// Told when a pending connection logs in or ends.
    room: Condvar,
}

/// The sockets by the numbers of their connections, which rise with time.
#[derive(Default)]
struct Clients {
    pending: BTreeMap<u64, (Arc<TcpStream>, Instant)>,
    logged_in: BTreeMap<u64, Arc<TcpStream>>,
}

/// A connection's place among the clients, which it gives up when dropped.
pub(crate) struct Seat {
    pub(crate) service: Arc<Service>,
    pub(crate) number: u64,
}

impl Server {
    pub(crate) fn start(
        graph: Graph,
        options: Options,
        tls: Option<Arc<ServerConfig>>,
    ) -> io::Result<Self> {
        let listener = TcpListener::bind(options.address)?;
        rustix::net::listen(&listener, BACKLOG)?;
        listener.set_nonblocking(true)?;
        let (address, gate) = (listener.local_addr()?, Gate::new(&options.login, options.limits)?);
        let (stopping, clients, room) = (Cancel::new(), Mutex::default(), Condvar::new());
        let service = Arc::new(Service { graph, options, gate, tls, stopping, clients, room });
        let accepting = service.clone();
        let listener = thread::Builder::new()
            .name("bolt-listener".into())
            .spawn(move || accepting.accept_until_stopped(listener))?;
        Ok(Self { address, service, listener: Some(listener), process: std::process::id() })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The password, which goes with any user name. It is `None` if any log-in is accepted.
    pub fn password(&self) -> Option<&str> {
        self.service.gate.password()
    }

    /// Cancels all statements, rolls back all transactions, and returns once every connection has ended.
    pub fn stop(self) {}
}

impl Drop for Server {
    fn drop(&mut self) {
        // After a fork, the threads are the parent's alone.
        if self.process != std::process::id() {
            return std::mem::forget(self.listener.take());
        }
        self.service.stopping.cancel();
        drop(self.listener.take().map(JoinHandle::join));
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("address", &self.address).finish_non_exhaustive()
    }
}

impl Service {
    fn clients(&self) -> MutexGuard<'_, Clients> {
        self.clients.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn accept_until_stopped(self: Arc<Self>, listener: TcpListener) {
        let (mut threads, mut number) = (Vec::<JoinHandle<()>>::new(), 0);
        while self.stopping.check().is_ok() {
            threads.retain(|thread| !thread.is_finished());
            let has_caller = link::wait(&listener, PollFlags::IN, Some(Instant::now() + TICK));
            if has_caller.is_err() {
                continue;
            } else if self.clients().pending.len() >= self.options.limits.pending_connections {
                self.make_room();
                continue;
            }
            number += 1;
            match listener.accept().and_then(|(socket, _)| self.seat(socket, number)) {
                Ok(thread) => threads.push(thread),
                // The process may be out of files or threads.
                Err(_) => self.make_room(),
            }
        }
        drop(listener);
        let clients = std::mem::take(&mut *self.clients());
        let pending = clients.pending.into_values().map(|(socket, _)| socket);
        for socket in pending.chain(clients.logged_in.into_values()) {
            drop(socket.shutdown(Shutdown::Both));
        }
        threads.into_iter().for_each(|thread| drop(thread.join()));
    }

    /// Ends the connection that has had longest to log in, if that is long enough, and waits a little for room.
    fn make_room(&self) {
        let clients = self.clients();
        if let Some((oldest, since)) = clients.pending.values().next()
            && since.elapsed() > LOGIN_GRACE
        {
            drop(oldest.shutdown(Shutdown::Both));
        }
        drop(self.room.wait_timeout(clients, TICK));
    }

    fn seat(self: &Arc<Self>, socket: TcpStream, number: u64) -> io::Result<JoinHandle<()>> {
        let (socket, seat) = (Arc::new(socket), Seat { service: self.clone(), number });
        self.clients().pending.insert(number, (socket.clone(), Instant::now()));
        let thread = thread::Builder::new().name(format!("bolt-{number}")).stack_size(STACK_BYTES);
        // Whatever ends a connection is the client's affair, and it has been told if it can be.
        thread.spawn(move || drop(connection::serve(&seat, socket)))
    }
}

impl Seat {
    /// Counts it among those that have logged in, unless they are too many.
    pub(crate) fn log_in(&self) -> Result<(), Failure> {
        let (mut clients, most) = (self.service.clients(), self.service.options.limits.connections);
        if !clients.logged_in.contains_key(&self.number) && clients.logged_in.len() >= most {
            let message = format!("the server has its limit of {most} connections");
            return Err(Failure::new("TransientError.Request.NoThreadsAvailable", message));
        }
        if let Some((socket, _)) = clients.pending.remove(&self.number) {
            clients.logged_in.insert(self.number, socket);
            self.service.room.notify_one();
        }
        Ok(())
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut clients = self.service.clients();
        clients.pending.remove(&self.number);
        clients.logged_in.remove(&self.number);
        self.service.room.notify_one();
    }
}
