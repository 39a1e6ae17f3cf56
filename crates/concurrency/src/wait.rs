//! Waiting for a file lock, which the OS cannot do with a timeout.

use std::path::Path;
use std::time::Duration;

use knotwork_types::{Error, Result};

/// Sleeps between attempts, a little longer each time, until the time is up.
pub(crate) struct Wait {
    left: Duration,
    pause: Duration,
}

impl Wait {
    pub(crate) fn up_to(timeout: Duration) -> Self {
        Self { left: timeout, pause: Duration::from_micros(50) }
    }

    /// For another handle that is in the middle of opening or closing. The user's timeout is for
    /// waiting on a writer, and may be zero.
    pub(crate) fn for_bookkeeping() -> Self {
        Self::up_to(Duration::from_secs(10))
    }

    /// Pauses before another attempt, or fails with [`Error::Locked`].
    pub(crate) fn pause(&mut self, path: &Path, reason: &'static str) -> Result<()> {
        if self.left.is_zero() {
            return Err(Error::Locked { path: path.to_owned(), reason });
        }
        std::thread::sleep(self.pause.min(self.left));
        self.left = self.left.saturating_sub(self.pause);
        self.pause = (self.pause * 2).min(Duration::from_millis(5));
        Ok(())
    }
}
