//! Long work: a progress bar on a terminal, and a clean stop on Ctrl-C.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use knotwork::Cancel;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::report::{Failure, Result};

/// What a bar counts.
#[derive(Clone, Copy)]
pub(crate) enum Unit {
    Bytes,
    Items,
}

/// The one bar. It draws nothing unless standard error is a terminal.
fn bar() -> &'static ProgressBar {
    static BAR: OnceLock<ProgressBar> = OnceLock::new();
    BAR.get_or_init(|| ProgressBar::no_length().with_style(style("")))
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

/// Runs `write` with the bar out of the way.
pub(crate) fn above_bar(write: impl FnOnce()) {
    bar().suspend(write);
}

fn failed(error: std::io::Error) -> Failure {
    Failure::Work(format!("cannot watch for interrupts: {error}"))
}

/// Notes the first interrupt during work. A second one, or any at another time, ends the process.
pub(crate) struct Interrupts {
    interrupted: Arc<AtomicBool>,
}

/// Work goes on until it is dropped.
pub(crate) struct Working(Arc<AtomicBool>);

impl Interrupts {
    pub(crate) fn new() -> Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(true));
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, interrupted.clone()).map_err(failed)?;
            flag::register(signal, interrupted.clone()).map_err(failed)?;
        }
        Ok(Self { interrupted })
    }

    /// What stops the work.
    pub(crate) fn cancel(&self) -> Cancel {
        self.interrupted.clone().into()
    }

    pub(crate) fn working(&self) -> Working {
        self.interrupted.store(false, Relaxed);
        Working(self.interrupted.clone())
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Runs `work`, showing what `progress` says is done and to do, and calls `cancel` on an interrupt.
pub(crate) fn watch<T>(
    unit: Unit,
    progress: impl Fn() -> (u64, u64) + Send,
    cancel: impl Fn() + Send,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let interrupts = Interrupts::new()?;
    let (_working, interrupted) = (interrupts.working(), &interrupts.interrupted);
    let template = match unit {
        Unit::Bytes => "{wide_bar} {percent:>3}%  {bytes_per_sec}  {eta} left",
        Unit::Items => "{wide_bar} {percent:>3}%  {per_sec:0}  {eta} left",
    };
    let outcome = std::thread::scope(|scope| {
        let (_sender, done) = channel::<()>();
        let watcher = move || {
            while done.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                if interrupted.load(Relaxed) {
                    cancel();
                }
                let (position, length) = progress();
                bar().set_style(style(template));
                bar().set_length(length);
                bar().set_position(position);
            }
        };
        std::thread::Builder::new().spawn_scoped(scope, watcher).map_err(failed)?;
        work()
    });
    bar().finish_and_clear();
    outcome
}
