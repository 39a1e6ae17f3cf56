//! A client's socket, with or without TLS. It never blocks except in [`wait`].

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::fd::AsFd;
use rustls::{ServerConfig, ServerConnection};

/// Some systems take no longer timeout than a few weeks. On Windows, a poll goes on although another
/// thread has shut the socket down, and only the next read or write tells of that.
const LONGEST_POLL: Duration = Duration::from_millis(if cfg!(windows) { 200 } else { 3_600_000 });

/// Waits until `socket` is ready in one of the ways of `flags`, has ended, or `deadline` has passed.
/// After [`LONGEST_POLL`] it returns as if the socket were ready, so that the caller tries again.
pub(crate) fn wait(
    socket: &impl AsFd,
    flags: PollFlags,
    deadline: Option<Instant>,
) -> io::Result<()> {
    loop {
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        if left.is_some_and(|left| left.is_zero()) {
            return Err(ErrorKind::TimedOut.into());
        }
        let in_reach = left.filter(|left| *left < LONGEST_POLL);
        let timeout = Timespec::try_from(in_reach.unwrap_or(LONGEST_POLL)).ok();
        match rustix::event::poll(&mut [PollFd::new(socket, flags)], timeout.as_ref()) {
            Ok(0) if in_reach.is_some() => {}
            Err(rustix::io::Errno::INTR) => {}
            outcome => return Ok(outcome.map(drop)?),
        }
    }
}

pub(crate) struct Link {
    pub(crate) socket: Arc<TcpStream>,
    tls: Option<Box<ServerConnection>>,
    /// How long the client may leave what is sent untaken.
    pub(crate) patience: Duration,
    /// When sending must end, however readily the client takes it.
    pub(crate) send_deadline: Option<Instant>,
}

impl Link {
    pub(crate) fn new(
        socket: Arc<TcpStream>,
        tls: Option<Arc<ServerConfig>>,
        patience: Duration,
    ) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        socket.set_nodelay(true)?;
        // Otherwise a client whose machine has vanished would keep its seat for ever.
        rustix::net::sockopt::set_socket_keepalive(&*socket, true)?;
        let tls = tls.map(ServerConnection::new).transpose().map_err(io::Error::other)?;
        Ok(Self { socket, tls: tls.map(Box::new), patience, send_deadline: None })
    }

    /// Takes what has arrived, which may be nothing. The end of the stream is an error.
    pub(crate) fn take(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = match self.tls {
            None => (&*self.socket).read(buffer),
            Some(_) => self.decrypt(buffer),
        };
        match outcome {
            Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
            Err(error) if is_passing(&error) => Ok(0),
            outcome => outcome,
        }
    }

    /// Waits for at least one byte.
    pub(crate) fn read(
        &mut self,
        buffer: &mut [u8],
        deadline: Option<Instant>,
    ) -> io::Result<usize> {
        loop {
            // TLS may hold bytes that the socket has given already.
            if self.tls.as_ref().is_none_or(|tls| tls.wants_read()) {
                wait(&*self.socket, PollFlags::IN, deadline)?;
            }
            if let count @ 1.. = self.take(buffer)? {
                return Ok(count);
            }
        }
    }

    fn decrypt(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(tls) = &mut self.tls else { return Ok(0) };
        if tls.wants_read() {
            if tls.read_tls(&mut &*self.socket)? == 0 {
                return Ok(0);
            }
            let processed = tls.process_new_packets().map(drop).map_err(io::Error::other);
            // This answers a handshake, or sends the alert that says what was wrong.
            send_records(tls, &self.socket, self.patience).and(processed)?;
        }
        tls.reader().read(buffer)
    }

    pub(crate) fn write_all(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let left = self
                .send_deadline
                .map(|deadline| deadline.saturating_duration_since(Instant::now()));
            let patience = left.map_or(self.patience, |left| left.min(self.patience));
            let count = match &mut self.tls {
                None => patiently(&self.socket, patience, |mut socket| socket.write(bytes))?,
                Some(tls) => {
                    let count = tls.writer().write(bytes)?;
                    send_records(tls, &self.socket, patience)?;
                    count
                }
            };
            bytes = bytes.get(count..).filter(|_| count > 0).ok_or(ErrorKind::WriteZero)?;
        }
        Ok(())
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        if let Some(tls) = &mut self.tls {
            tls.send_close_notify();
            drop(send_records(tls, &self.socket, Duration::ZERO));
        }
    }
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn send_records(
    tls: &mut ServerConnection,
    socket: &TcpStream,
    patience: Duration,
) -> io::Result<()> {
    while tls.wants_write() {
        if patiently(socket, patience, |mut socket| tls.write_tls(&mut socket))? == 0 {
            return Err(ErrorKind::WriteZero.into());
        }
    }
    Ok(())
}

/// Tries `write` until the socket has room, for `patience` at most.
fn patiently(
    socket: &TcpStream,
    patience: Duration,
    mut write: impl FnMut(&TcpStream) -> io::Result<usize>,
) -> io::Result<usize> {
    let deadline = Instant::now().checked_add(patience);
    loop {
        match write(socket) {
            // Not `TimedOut`, which means that no request came and the connection can go on.
            Err(error) if is_passing(&error) => {
                wait(socket, PollFlags::OUT, deadline).map_err(io::Error::other)?;
            }
            outcome => return outcome,
        }
    }
}
