//! Memory maps of simulated files.
//!
//! Only a real file can be mapped, so a nameless one is kept equal to what the simulated file reads as.
//! Windows neither maps past a file's end nor cuts a mapped file. There, the real file is as long as its
//! longest map, and has zeros where the simulated one has ended.

use std::cell::Cell;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::Map;

#[derive(Debug)]
pub(super) struct Mirror {
    file: std::fs::File,
    /// Only zeros follow this offset.
    written_end: Cell<u64>,
}

impl Mirror {
    pub(super) fn of(contents: &[u8]) -> io::Result<Self> {
        let mirror = Self { file: tempfile::tempfile()?, written_end: Cell::new(0) };
        mirror.write(contents, 0).map(|()| mirror)
    }

    pub(super) fn write(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.written_end.set(self.written_end.get().max(offset + bytes.len() as u64));
        (&self.file).seek(SeekFrom::Start(offset))?;
        (&self.file).write_all(bytes)
    }

    pub(super) fn resize(&self, size: u64) -> io::Result<()> {
        let old_end = self.written_end.replace(self.written_end.get().min(size));
        if !cfg!(windows) {
            return self.file.set_len(size);
        }
        (&self.file).seek(SeekFrom::Start(size))?;
        io::copy(&mut io::repeat(0).take(old_end.saturating_sub(size)), &mut &self.file).map(drop)
    }

    pub(super) fn map(&self, size: usize) -> io::Result<Map> {
        if cfg!(windows) && self.file.metadata()?.len() < size as u64 {
            self.file.set_len(size as u64)?;
        }
        Ok(Map { raw: memmap2::MmapOptions::new().len(size).map_raw_read_only(&self.file)? })
    }
}
