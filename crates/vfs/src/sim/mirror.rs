//! Memory maps of simulated files.
//!
//! Only a real file can be mapped, so a nameless one is kept equal to what the simulated file reads as.

use std::io;
use std::os::unix::fs::FileExt;

use crate::Map;

#[derive(Debug)]
pub(super) struct Mirror(std::fs::File);

impl Mirror {
    pub(super) fn of(contents: &[u8]) -> io::Result<Self> {
        let mirror = Self(tempfile::tempfile()?);
        mirror.write(contents, 0).map(|()| mirror)
    }

    pub(super) fn write(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.0.write_all_at(bytes, offset)
    }

    pub(super) fn resize(&self, size: u64) -> io::Result<()> {
        self.0.set_len(size)
    }

    pub(super) fn map(&self, size: usize) -> io::Result<Map> {
        Ok(Map { raw: memmap2::MmapOptions::new().len(size).map_raw_read_only(&self.0)? })
    }
}
