//! Saying which process holds a lock.

use std::collections::BTreeSet;

use knotwork_host::sync::Mutex;

/// [`Error::Locked`](knotwork_types::Error::Locked) has a `&'static str`, so each different message
/// stays in memory for good. Past this many, the holder goes unnamed.
const MOST_MESSAGES: usize = 4096;

/// What the holder is doing.
#[derive(Clone, Copy)]
pub(crate) enum Holder {
    Handle,
    Transaction,
}

impl Holder {
    /// The reason for a `Locked` error. The holder's `process` is named if it is known.
    pub(crate) fn describe(self, process: Option<u64>) -> &'static str {
        static MESSAGES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let unnamed = match self {
            Self::Handle => {
                "another handle has it open for writing; several can write only if each opens it \
                 with the option `shared`"
            }
            Self::Transaction => "another handle has a write transaction open",
        };
        // In a forked child, the lock may be held by a thread that does not exist.
        let (Some(process), Some(mut messages)) = (process, MESSAGES.try_lock()) else {
            return unnamed;
        };
        let message = unnamed.replacen("another handle", &format!("process {process}"), 1);
        match messages.get(&*message) {
            Some(known) => known,
            None if messages.len() >= MOST_MESSAGES => unnamed,
            None => {
                let message = &*message.leak();
                messages.insert(message);
                message
            }
        }
    }
}
