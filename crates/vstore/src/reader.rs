//! Reading a value as a stream.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use knotwork_pager::{Buf, Pages};

use crate::{VRef, VStore};

/// A value as a seekable stream, which holds one chunk at a time.
///
/// An engine error arrives as the inner error of an [`io::Error`].
#[derive(Debug)]
pub struct ValueReader<'a> {
    /// Absent for a value that is all in `chunk`.
    source: Option<(VStore, &'a Pages, VRef)>,
    chunk: Buf<'a>,
    chunk_start: u64,
    position: u64,
}

impl<'a> ValueReader<'a> {
    pub(crate) fn stored(store: VStore, pages: &'a Pages, value: VRef) -> Self {
        Self { source: Some((store, pages, value)), ..Self::from(Buf::default()) }
    }

    /// The size of the whole value in bytes.
    pub fn size(&self) -> u64 {
        self.source.map_or(self.chunk.len() as u64, |(_, _, value)| value.len)
    }
}

/// For a value that did not overflow, so that callers can treat both alike.
impl<'a> From<Buf<'a>> for ValueReader<'a> {
    fn from(chunk: Buf<'a>) -> Self {
        Self { source: None, chunk, chunk_start: 0, position: 0 }
    }
}

impl BufRead for ValueReader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.size() {
            return Ok(&[]);
        }
        let held = self.chunk_start..self.chunk_start + self.chunk.len() as u64;
        if let Some((store, pages, value)) = self.source.filter(|_| !held.contains(&self.position))
        {
            let chunk_bytes = VStore::chunk_bytes(pages.page_size()) as u64;
            let index = self.position / chunk_bytes;
            self.chunk = store.chunk(pages, value, index).map_err(io::Error::other)?;
            self.chunk_start = index * chunk_bytes;
        }
        Ok(&self.chunk[(self.position - self.chunk_start) as usize..])
    }

    fn consume(&mut self, count: usize) {
        self.position = self.position.saturating_add(count as u64);
    }
}

impl Read for ValueReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl Seek for ValueReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.size().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
