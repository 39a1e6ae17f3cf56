//! Waiting for a lock, with a timeout and a way to give up.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use knotwork_host::Instant;
use knotwork_types::{Error, Result};

/// No sleep is longer, so a wait that is cancelled ends within this time.
const LONGEST_SLEEP: Duration = Duration::from_millis(20);

/// The timeout of [`Wait::for_bookkeeping`].
pub(crate) const BOOKKEEPING: Duration = Duration::from_secs(10);

type Condition = Rc<dyn Fn() -> bool>;

thread_local! {
    static CONDITIONS: RefCell<Vec<Condition>> = const { RefCell::new(Vec::new()) };
}

/// Runs `work`. If that has to wait for a lock on this thread, to open or to begin writing, it asks
/// `is_cancelled` every few milliseconds, and on a yes or a panic fails with [`Error::Cancelled`].
///
/// ```
/// use knotwork_concurrency::{Error, Options, cancel_waits_when};
///
/// let store = Options::new().open_in_memory()?;
/// let _first = store.write()?;
/// let second = cancel_waits_when(|| true, || store.write());
/// assert!(matches!(second, Err(Error::Cancelled)));
/// # Ok::<(), Error>(())
/// ```
pub fn cancel_waits_when<T>(
    is_cancelled: impl Fn() -> bool + 'static,
    work: impl FnOnce() -> T,
) -> T {
    struct Scope;
    impl Drop for Scope {
        fn drop(&mut self) {
            drop(CONDITIONS.try_with(|all| all.borrow_mut().pop()));
        }
    }
    let pushed = CONDITIONS.try_with(|all| all.borrow_mut().push(Rc::new(is_cancelled)));
    let _scope = pushed.map(|()| Scope);
    work()
}

fn is_cancelled() -> bool {
    // A copy, since a condition may run code that opens a database.
    let conditions = CONDITIONS.try_with(|all| all.borrow().clone()).unwrap_or_default();
    // Unwinding from here would leave a place in a queue taken for ever.
    conditions.iter().any(|condition| catch_unwind(AssertUnwindSafe(&**condition)).unwrap_or(true))
}

/// The time that one call may still spend waiting.
pub(crate) struct Wait {
    left: Duration,
    pause: Duration,
    /// Bookkeeping is not cancelled, since it may follow a commit that has been made.
    can_be_cancelled: bool,
}

impl Wait {
    pub(crate) fn up_to(timeout: Duration) -> Self {
        Self { left: timeout, pause: Duration::from_micros(50), can_be_cancelled: true }
    }

    /// For another handle that is in the middle of opening, publishing or closing. The user's
    /// timeout is for waiting on a writer, and may be zero.
    pub(crate) fn for_bookkeeping() -> Self {
        Self { can_be_cancelled: false, ..Self::up_to(BOOKKEEPING) }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.left.is_zero()
    }

    /// Fails if the caller no longer wants the lock. Hold no mutex while calling it.
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.can_be_cancelled && is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Tells `sleep` how long it may take, which is at most `limit`, and counts the time that it does.
    pub(crate) fn spend<T>(&mut self, limit: Duration, sleep: impl FnOnce(Duration) -> T) -> T {
        let start = Instant::now();
        let woken = sleep(limit.min(LONGEST_SLEEP).min(self.left));
        self.left = self.left.saturating_sub(start.elapsed());
        woken
    }

    /// Sleeps before another attempt, a little longer each time, or fails with [`Error::Locked`].
    pub(crate) fn pause(&mut self, path: &Path, reason: &'static str) -> Result<()> {
        if self.is_over() {
            return Err(Error::Locked { path: path.to_owned(), reason });
        }
        self.check_cancelled()?;
        self.spend(self.pause, std::thread::sleep);
        self.pause = (self.pause * 2).min(Duration::from_millis(5));
        Ok(())
    }
}
