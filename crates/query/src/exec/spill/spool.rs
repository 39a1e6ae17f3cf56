//! A queue of chunks, some of which may be on disk.

use std::collections::VecDeque;

use super::{Extent, SpillFile};
use crate::Result;
use crate::exec::Cx;
use crate::exec::chunk::Chunk;
use crate::exec::memory::Charge;

/// Several spools can share a file, so each call is given it.
pub(in crate::exec) struct Spool {
    /// The older chunks are on disk, and the newer in memory, each with its size.
    on_disk: VecDeque<Extent>,
    in_memory: VecDeque<(Chunk, usize)>,
    charge: Charge,
}

impl Spool {
    pub(in crate::exec) fn new(cx: &Cx<'_>) -> Self {
        Self { on_disk: VecDeque::new(), in_memory: VecDeque::new(), charge: cx.charge() }
    }

    /// What it holds in memory.
    pub(in crate::exec) fn bytes(&self) -> usize {
        self.charge.bytes()
    }

    pub(in crate::exec) fn len(&self) -> usize {
        self.on_disk.len() + self.in_memory.len()
    }

    /// Adds a chunk, in memory.
    pub(in crate::exec) fn push(&mut self, chunk: Chunk) -> Result<()> {
        let bytes = chunk.bytes();
        self.charge.add(bytes)?;
        self.in_memory.push_back((chunk, bytes));
        Ok(())
    }

    /// The same, but it adds a small chunk's rows to the last, if they fit there.
    pub(in crate::exec) fn push_joined(&mut self, chunk: Chunk, cx: &Cx<'_>) -> Result<()> {
        match self.in_memory.back_mut() {
            Some((last, bytes)) if last.len + chunk.len <= cx.settings.chunk_rows => {
                let added = chunk.bytes();
                self.charge.add(added)?;
                *bytes += added;
                last.append(&chunk, 0..chunk.len);
                Ok(())
            }
            _ => self.push(chunk),
        }
    }

    /// Adds a chunk, and moves all to disk if memory is short.
    pub(in crate::exec) fn push_or_spill(
        &mut self,
        chunk: Chunk,
        file: &mut SpillFile,
        cx: &mut Cx<'_>,
    ) -> Result<()> {
        self.push(chunk)?;
        match !self.on_disk.is_empty() || cx.should_spill(self.bytes()) {
            true => self.spill(file, cx),
            false => Ok(()),
        }
    }

    pub(in crate::exec) fn spill(&mut self, file: &mut SpillFile, cx: &mut Cx<'_>) -> Result<()> {
        while let Some((chunk, bytes)) = self.in_memory.pop_front() {
            self.on_disk.push_back(file.write(&chunk, cx)?);
            self.charge.release(bytes);
            self.charge.add(size_of::<Extent>())?;
        }
        Ok(())
    }

    /// Takes out the oldest chunk.
    pub(in crate::exec) fn pop(&mut self, file: &mut SpillFile) -> Result<Option<Chunk>> {
        if let Some(extent) = self.on_disk.pop_front() {
            self.charge.release(size_of::<Extent>());
            return file.read(extent).map(Some);
        }
        Ok(self.in_memory.pop_front().map(|(chunk, bytes)| {
            self.charge.release(bytes);
            chunk
        }))
    }

    /// A copy of the chunk that has `index` others before it.
    pub(in crate::exec) fn get(&self, index: usize, file: &mut SpillFile) -> Result<Chunk> {
        match self.on_disk.get(index) {
            Some(extent) => file.read(*extent),
            None => Ok(self.in_memory[index - self.on_disk.len()].0.clone()),
        }
    }
}
