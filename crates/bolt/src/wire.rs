//! The handshake, and whole messages in both directions.
//!
//! A message travels as chunks, each with its length in two bytes, and ends with an empty chunk. An empty
//! chunk between messages means nothing.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use knotwork::query::Value;

use crate::limits::Bounds;
use crate::link::Link;
use crate::packstream::Encoder;
use crate::request;

const MAGIC: [u8; 4] = [0x60, 0x60, 0xB0, 0x17];
const MAJOR_VERSION: u8 = 5;
/// Later versions add nothing that an embedded database needs.
const NEWEST_MINOR_VERSION: u8 = 4;

/// It is less than a message may be before log-in, so that a large request may follow a log-in at once.
const READ_BYTES: usize = 32 << 10;
/// Answers are sent once so much has gathered, or when no request is left to answer.
const FLUSH_BYTES: usize = 64 << 10;
/// What a waiting message takes beside its bytes.
const MESSAGE_OVERHEAD_BYTES: usize = 64;
/// How long a client may go on sending a request that has been refused.
const LINGER_TIME: Duration = Duration::from_secs(5);
/// How often the socket is read while a statement runs.
const LOOK_INTERVAL: Duration = Duration::from_millis(5);

const SUCCESS: u8 = 0x70;
const RECORD: u8 = 0x71;
const IGNORED: u8 = 0x7E;
const FAILURE: u8 = 0x7F;

/// The entries of the map in an answer.
pub(crate) type Metadata = Vec<(&'static str, Value)>;

/// Joins chunks into messages.
pub(crate) struct Inbox {
    pub(crate) bounds: Bounds,
    partial: Vec<u8>,
    /// The first byte of a chunk's length, if it came without the second.
    half_header: Option<u8>,
    chunk_left: usize,
    messages: VecDeque<Vec<u8>>,
    waiting_bytes: usize,
    waiting_resets: usize,
}

impl Inbox {
    pub(crate) fn new(bounds: Bounds) -> Self {
        let (partial, half_header, messages) = Default::default();
        Self {
            bounds,
            partial,
            half_header,
            chunk_left: 0,
            messages,
            waiting_bytes: 0,
            waiting_resets: 0,
        }
    }

    pub(crate) fn feed(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let Some((&byte, rest)) = bytes.split_first() {
            if self.chunk_left > 0 {
                let (body, rest) = bytes.split_at(self.chunk_left.min(bytes.len()));
                self.partial.extend_from_slice(body);
                (self.chunk_left, bytes) = (self.chunk_left - body.len(), rest);
                continue;
            }
            bytes = rest;
            match self.half_header.take() {
                None => self.half_header = Some(byte),
                Some(high) => self.start_chunk(u16::from_be_bytes([high, byte]).into())?,
            }
        }
        Ok(())
    }

    fn start_chunk(&mut self, len: usize) -> io::Result<()> {
        let most = self.bounds.message_bytes;
        if self.partial.len() + len > most {
            let message = format!("a request is over the limit of {most} bytes");
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        }
        self.chunk_left = len;
        if len == 0 && !self.partial.is_empty() {
            self.waiting_bytes += self.partial.len() + MESSAGE_OVERHEAD_BYTES;
            self.waiting_resets += usize::from(request::is_reset(&self.partial));
            self.messages.push_back(std::mem::take(&mut self.partial));
        }
        Ok(())
    }

    pub(crate) fn pop(&mut self) -> Option<Vec<u8>> {
        let message = self.messages.pop_front()?;
        self.waiting_bytes -= message.len() + MESSAGE_OVERHEAD_BYTES;
        self.waiting_resets -= usize::from(request::is_reset(&message));
        Some(message)
    }
}

struct Incoming {
    link: Link,
    buffer: Box<[u8]>,
    inbox: Inbox,
    /// Why nothing more can be read. It is reported after the messages that came before it.
    ended: Option<io::Error>,
    last_look: Instant,
}

/// Tells a running statement, on any of its threads, whether its client still wants it.
#[derive(Clone)]
pub(crate) struct Lookout(Arc<Mutex<Incoming>>);

impl Lookout {
    fn incoming(&self) -> MutexGuard<'_, Incoming> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the client has sent `RESET`, or has gone.
    pub(crate) fn is_interrupted(&self) -> bool {
        let Ok(mut incoming) = self.0.try_lock() else { return false };
        let Incoming { link, buffer, inbox, ended, last_look } = &mut *incoming;
        if last_look.elapsed() >= LOOK_INTERVAL {
            *last_look = Instant::now();
            // The end of the stream lies behind all that was sent, so that is read too, within the limit.
            while ended.is_none()
                && inbox.waiting_bytes < inbox.bounds.message_bytes
                && last_look.elapsed() < LOOK_INTERVAL
            {
                match link.take(buffer) {
                    Ok(0) => break,
                    taken => *ended = taken.and_then(|count| inbox.feed(&buffer[..count])).err(),
                }
            }
            *last_look = Instant::now();
        }
        ended.is_some() || inbox.waiting_resets > 0
    }
}

pub(crate) struct Wire {
    pub(crate) lookout: Lookout,
    /// The message that is being written.
    message: Encoder,
    /// Chunks that have not been sent.
    outgoing: Vec<u8>,
}

impl Wire {
    /// Agrees on a version of Bolt 5, and gives its minor number.
    pub(crate) fn open(
        mut link: Link,
        bounds: Bounds,
        deadline: Instant,
    ) -> io::Result<(Self, u8)> {
        let (mut greeting, mut filled) = ([0; 20], 0);
        while filled < greeting.len() {
            filled += link.read(&mut greeting[filled..], Some(deadline))?;
            if !greeting.starts_with(&MAGIC[..filled.min(MAGIC.len())]) {
                return Err(ErrorKind::InvalidData.into());
            }
        }
        // Each of four offers is a version, and how many minor versions before it would do as well.
        let minor = greeting.as_chunks().0[1..].iter().find_map(|&[_, range, minor, major]| {
            (major == MAJOR_VERSION && minor.saturating_sub(range) <= NEWEST_MINOR_VERSION)
                .then_some(minor.min(NEWEST_MINOR_VERSION))
        });
        link.write_all(&minor.map_or([0; 4], |minor| [0, 0, minor, MAJOR_VERSION]))?;
        let (buffer, inbox) = (vec![0; READ_BYTES].into(), Inbox::new(bounds));
        let incoming = Incoming { link, buffer, inbox, ended: None, last_look: Instant::now() };
        let lookout = Lookout(Arc::new(Mutex::new(incoming)));
        let wire = Self { lookout, message: Encoder::default(), outgoing: Vec::new() };
        Ok((wire, minor.ok_or(ErrorKind::Unsupported)?))
    }

    pub(crate) fn set_limits(&self, bounds: Bounds, patience: Duration) {
        let mut incoming = self.lookout.incoming();
        (incoming.inbox.bounds, incoming.link.patience) = (bounds, patience);
    }

    /// The next message, and whether a `RESET` waits behind it. After `TimedOut` it can be called again.
    pub(crate) fn receive(&mut self, deadline: Option<Instant>) -> io::Result<(Vec<u8>, bool)> {
        let mut incoming = self.lookout.incoming();
        let Incoming { link, buffer, inbox, ended, last_look } = &mut *incoming;
        loop {
            if let Some(message) = inbox.pop() {
                *last_look = Instant::now();
                return Ok((message, inbox.waiting_resets > 0));
            }
            send(link, &mut self.outgoing)?;
            if let Some(error) = ended.take() {
                return Err(error);
            }
            let count = link.read(buffer, deadline)?;
            *ended = inbox.feed(&buffer[..count]).err();
        }
    }

    pub(crate) fn success(&mut self, metadata: &[(&str, Value)]) -> io::Result<()> {
        self.message.structure(SUCCESS, 1);
        self.message.map(metadata.iter().map(|(key, value)| (*key, value)));
        self.end_message()
    }

    pub(crate) fn failure(&mut self, code: &str, message: &str) -> io::Result<()> {
        self.message.structure(FAILURE, 1);
        self.message.map([("code", &code.into()), ("message", &message.into())].into_iter());
        self.end_message()
    }

    pub(crate) fn ignored(&mut self) -> io::Result<()> {
        self.message.structure(IGNORED, 0);
        self.end_message()
    }

    pub(crate) fn record(&mut self, values: &[Value]) -> io::Result<()> {
        self.message.structure(RECORD, 1);
        self.message.list(values);
        self.end_message()
    }

    fn end_message(&mut self) -> io::Result<()> {
        for chunk in self.message.bytes().chunks(u16::MAX.into()).chain([&[][..]]) {
            self.outgoing.extend((chunk.len() as u16).to_be_bytes());
            self.outgoing.extend_from_slice(chunk);
            if self.outgoing.len() >= FLUSH_BYTES {
                send(&mut self.lookout.incoming().link, &mut self.outgoing)?;
            }
        }
        self.message.clear();
        Ok(())
    }

    /// Runs `work`, whose sending fails rather than wait past `deadline`.
    pub(crate) fn sending_until<T>(
        &mut self,
        deadline: Option<Instant>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.lookout.incoming().link.send_deadline = deadline;
        let outcome = work(self);
        self.lookout.incoming().link.send_deadline = None;
        outcome
    }

    /// Drops what the client is still sending. A driver reads the last answer only once it has sent everything.
    pub(crate) fn linger(&mut self) {
        let (mut incoming, deadline) = (self.lookout.incoming(), Instant::now() + LINGER_TIME);
        let Incoming { link, buffer, .. } = &mut *incoming;
        drop(link.socket.shutdown(std::net::Shutdown::Write));
        while Instant::now() < deadline && link.read(buffer, Some(deadline)).is_ok() {}
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        send(&mut self.lookout.incoming().link, &mut self.outgoing)
    }
}

fn send(link: &mut Link, outgoing: &mut Vec<u8>) -> io::Result<()> {
    // After a failure a message may be half sent, so nothing may follow it.
    let sent = link
        .write_all(outgoing)
        .inspect_err(|_| drop(link.socket.shutdown(std::net::Shutdown::Both)));
    outgoing.clear();
    sent
}
