//! Locks that a forked child does not wait for.
//!
//! A child has only the thread that called `fork`. A lock that another thread held at that moment
//! stays locked for ever.

use knotwork_host::process_id;
use knotwork_host::sync::{Mutex, MutexGuard};

use crate::Result;

/// The process in which a database was opened.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin(u32);

impl Origin {
    pub(crate) fn this_process() -> Self {
        Self(process_id())
    }

    pub(crate) fn is_this_process(self) -> bool {
        self.0 == process_id()
    }

    /// Fails in a child, in place of waiting. Only a lock that is taken costs a system call.
    #[inline]
    pub(crate) fn lock<T>(self, mutex: &Mutex<T>) -> Result<MutexGuard<'_, T>> {
        match mutex.try_lock() {
            Some(guard) => Ok(guard),
            None if self.is_this_process() => Ok(mutex.lock()),
            None => Err(knotwork::Error::Forked.into()),
        }
    }
}
