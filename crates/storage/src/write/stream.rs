//! Storing a property from a stream.

use std::io::{self, Read};

use knotwork_types::{Error, PropId, Result};

use super::WriteTx;
use super::properties::Changes;
use crate::row::stored::{self, Stored};
use crate::{AsName, Counter, Element};

/// What a stream's bytes are to become.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StreamKind {
    /// A [`Value::Bytes`](crate::Value::Bytes).
    Bytes,
    /// A [`Value::String`](crate::Value::String). They must be UTF-8.
    String,
}

impl WriteTx {
    /// Sets a property of a node or edge to all that `source` yields, and returns how many bytes
    /// that was. Only a little of it is in memory at a time, unless it is indexed. Read it back with
    /// [`Properties::reader`](crate::Properties::reader).
    ///
    /// If `source` fails, so does this, with [`Error::Stream`], and nothing has changed.
    pub fn set_from_stream(
        &mut self,
        element: impl Into<Element>,
        name: impl AsName<PropId>,
        kind: StreamKind,
        source: impl Read,
    ) -> Result<u64> {
        let element = element.into();
        match element {
            Element::Node(node) => self.node(node).map(drop)?,
            Element::Edge(edge) => self.edge(edge).map(drop)?,
        }
        let id = name.as_name().intern(self.store_mut()?)?;
        let (value, size) = match kind {
            StreamKind::Bytes => self.read_value(stored::BYTES, source),
            StreamKind::String => {
                self.read_value(stored::STRING, Utf8Checked { source, unfinished: Vec::new() })
            }
        }?;
        let (moved, mut changes) = (value.moved(), Changes::default());
        changes.push(id, Some(value));
        let changed = self.change_properties(element, changes);
        match changed {
            Ok(()) => self.tally.add(Counter::OverflowBytes, moved.map_or(0, |value| value.len())),
            // A rule refused it. After any other failure the transaction is over anyway.
            Err(_) => drop(self.free_values(moved)),
        }
        changed.map(|()| size)
    }

    /// Reads all of `source`, and returns the value and its size. A small value stays inline, and a
    /// larger one is streamed into the VStore.
    fn read_value(&mut self, tag: u8, mut source: impl Read) -> Result<(Stored<'static>, u64)> {
        let (limit, mut start) = (self.schema.inline_value_bytes as u64, Vec::new());
        source
            .by_ref()
            .take(limit.saturating_add(1))
            .read_to_end(&mut start)
            .map_err(|source| Error::Stream { source })?;
        let size = start.len() as u64;
        if size <= limit {
            return Ok((Stored::Inline { tag, body: start.into() }, size));
        }
        let body = self.store_mut()?.put_value_from(start.as_slice().chain(source))?;
        Ok((Stored::Moved { tag, body }, body.len()))
    }
}

/// Passes bytes on, and fails where they stop being UTF-8.
struct Utf8Checked<R> {
    source: R,
    /// The start of a character that the last read cut through.
    unfinished: Vec<u8>,
}

impl<R: Read> Read for Utf8Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.unfinished.extend_from_slice(&buffer[..count]);
        let at_end = count == 0 && !buffer.is_empty();
        let valid = match std::str::from_utf8(&self.unfinished) {
            Ok(text) => text.len(),
            Err(error) if error.error_len().is_none() && !at_end => error.valid_up_to(),
            Err(_) => return Err(io::Error::new(io::ErrorKind::InvalidData, "it is not UTF-8")),
        };
        self.unfinished.drain(..valid);
        Ok(count)
    }
}
