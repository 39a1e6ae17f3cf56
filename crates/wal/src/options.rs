//! When the log is synced, and the settings of its file.

use std::time::Duration;

use knotwork_types::{Error, Result};

/// How soon a commit is made safe from a power cut. Under every level it is safe at once from the
/// death of the process, and a crash leaves a whole number of commits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Durability {
    /// Before the commit returns.
    #[default]
    Full,
    /// Within a set delay or number of commits, whichever is reached first.
    Group,
    /// Whenever the OS writes it, or at the next sync or checkpoint.
    None,
}

/// Settings of a log.
#[derive(Clone, Copy, Debug)]
pub struct LogOptions {
    pub(crate) sector_bytes: u64,
    pub(crate) group_delay: Duration,
    pub(crate) group_records: u32,
}

impl Default for LogOptions {
    fn default() -> Self {
        Self { sector_bytes: 4096, group_delay: Duration::from_millis(10), group_records: 1000 }
    }
}

impl LogOptions {
    /// The most that the disk may tear when it writes one byte: a power of two from 512 to 65,536,
    /// and 4,096 by default. A log must be read with the size it was written with.
    #[must_use]
    pub fn sector_bytes(mut self, bytes: usize) -> Self {
        self.sector_bytes = bytes as u64;
        self
    }

    /// The bounds of [`Durability::Group`]: 10 ms and 1,000 records by default.
    #[must_use]
    pub fn group(mut self, delay: Duration, records: u32) -> Self {
        (self.group_delay, self.group_records) = (delay, records);
        self
    }

    /// Where the first record starts: after the two labels.
    pub(crate) fn start(&self) -> Result<u64> {
        if !self.sector_bytes.is_power_of_two() || !(512..=65536).contains(&self.sector_bytes) {
            return Err(Error::invalid("a sector's size is a power of two from 512 to 65536"));
        }
        Ok(2 * self.sector_bytes)
    }
}
