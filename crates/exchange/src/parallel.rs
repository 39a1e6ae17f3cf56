//! Working on several files at once.

use std::sync::{Mutex, PoisonError};

use crate::Result;

/// Each file has a second thread of its own, and a JSON document is held whole.
const MOST_THREADS: usize = 4;

/// What `work` gives for each of `items`, or the failure of the earliest. None is begun after a failure.
pub(crate) fn try_map<T, U: Send>(
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = cores.min(MOST_THREADS).min(items.len());
    let shared = Mutex::new((Some(items.enumerate()), Vec::new()));
    let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || lock().0.as_mut()?.next();
    let run = || {
        while let Some((at, item)) = next() {
            let outcome = work(item);
            let (items, outcomes) = &mut *lock();
            items.take_if(|_| outcome.is_err());
            outcomes.push((at, outcome));
        }
    };
    std::thread::scope(|scope| {
        // A thread that cannot start leaves its share to the others.
        (1..threads).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, run)));
        run();
    });
    let mut outcomes = std::mem::take(&mut lock().1);
    outcomes.sort_by_key(|(at, _)| *at);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}
