//! Long work: a progress bar on a terminal, and a clean stop on Ctrl-C.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use indicatif::{ProgressBar, ProgressStyle};
use knotwork::{Cancel, Progress};

use crate::report::{Failure, Result};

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

/// Has an interrupt set `interrupted`, or end the process if that is set already.
#[cfg(unix)]
fn listen(interrupted: &Arc<AtomicBool>) -> std::io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, interrupted.clone())?;
        signal_hook::flag::register(signal, interrupted.clone())?;
    }
    Ok(())
}

#[cfg(windows)]
fn listen(interrupted: &Arc<AtomicBool>) -> Result<(), ctrlc::Error> {
    /// What a program that does not handle Ctrl-C ends with.
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
    let interrupted = interrupted.clone();
    ctrlc::set_handler(move || {
        if interrupted.swap(true, Relaxed) {
            std::process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
        }
    })
}

/// Notes the first interrupt during work. A second one, or any at another time, ends the process.
/// A process has only one of these.
pub(crate) struct Interrupts {
    interrupted: Arc<AtomicBool>,
}

/// Work goes on until it is dropped.
pub(crate) struct Working(Arc<AtomicBool>);

impl Interrupts {
    pub(crate) fn new() -> Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(true));
        listen(&interrupted)
            .map_err(|error| Failure::Work(format!("cannot watch for interrupts: {error}")))?;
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

/// Runs `work`, which is to stop when its argument is cancelled and to report to [`show`].
pub(crate) fn watch<T>(work: impl FnOnce(&Cancel) -> Result<T>) -> Result<T> {
    let interrupts = Interrupts::new()?;
    let _working = interrupts.working();
    let cancel = interrupts.cancel();
    with_bar(|| ending_waits(&cancel, || work(&cancel)))
}

/// Runs `work`, and ends any wait of its for a lock once `cancel` says so.
pub(crate) fn ending_waits<T>(cancel: &Cancel, work: impl FnOnce() -> T) -> T {
    let cancel = cancel.clone();
    knotwork::cancel_waits_when(move || cancel.check().is_err(), work)
}

/// Runs `work`, which reports to [`show`], and takes the bar away.
pub(crate) fn with_bar<T>(work: impl FnOnce() -> T) -> T {
    let outcome = work();
    bar().finish_and_clear();
    outcome
}

/// Moves the bar. A new total starts its rate afresh.
pub(crate) fn show(progress: Progress) {
    if bar().is_hidden() {
        return;
    }
    if bar().length() != Some(progress.total) {
        let rate = if progress.unit == "bytes" { "bytes_per_sec" } else { "per_sec:0" };
        bar().set_style(style(&format!("{{wide_bar}} {{percent:>3}}%  {{{rate}}}  {{eta}} left")));
        bar().set_length(progress.total);
        bar().reset_eta();
    }
    bar().set_position(progress.done);
}
