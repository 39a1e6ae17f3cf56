//! What algorithms work out from a view, and keep with it for their next call.

use std::sync::OnceLock;

use knotwork_storage::Result;

use crate::paths::WeightSummary;
use crate::ranking::Slices;
use crate::structure::Oriented;

/// Each part depends on the view alone, so having it changes no result.
#[derive(Default)]
pub(crate) struct Derived {
    pub(crate) weights: Kept<WeightSummary>,
    pub(crate) slices: Kept<Slices>,
    pub(crate) oriented: Kept<Oriented>,
}

impl Derived {
    pub(super) fn size_bytes(&self) -> usize {
        self.slices.0.get().map_or(0, Slices::size_bytes)
            + self.oriented.0.get().map_or(0, Oriented::size_bytes)
    }
}

/// A value that is made when it is first needed.
pub(crate) struct Kept<T>(OnceLock<T>);

impl<T> Default for Kept<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Kept<T> {
    /// Two threads that ask at once both make it, so that neither waits where it cannot be cancelled.
    pub(crate) fn get_or_make(&self, make: impl FnOnce() -> Result<T>) -> Result<&T> {
        if let Some(kept) = self.0.get() {
            return Ok(kept);
        }
        let made = make()?;
        Ok(self.0.get_or_init(|| made))
    }
}
