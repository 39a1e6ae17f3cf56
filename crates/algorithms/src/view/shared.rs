//! A view that many threads read while one keeps it fresh.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use knotwork_host::sync::Mutex;
use knotwork_storage::{Error, Graph, Result};

use super::{Csr, CsrOptions};
use crate::Context;

/// The newest view of a graph that has been built. Clones share it, and keep the graph open.
#[derive(Clone, Debug)]
pub struct SharedCsr(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    graph: Graph,
    /// Held during a refresh, so that an older view never replaces a newer.
    context: Mutex<Context>,
    newest: Mutex<Arc<Csr>>,
}

/// A thread that refreshes a [`SharedCsr`]. It ends at its first error, or when this is dropped.
#[derive(Debug)]
#[must_use = "dropping it stops the refreshing"]
pub struct Refresher {
    stop: mpsc::Sender<()>,
    thread: Option<JoinHandle<Result<()>>>,
}

impl SharedCsr {
    /// Builds the first view.
    pub fn new(graph: &Graph, options: &CsrOptions, cx: &Context) -> Result<Self> {
        let newest = Mutex::new(Arc::new(options.build(&graph.read()?, cx)?));
        Ok(Self(Arc::new(Shared { graph: graph.clone(), context: Mutex::new(cx.clone()), newest })))
    }

    /// The newest view. It never waits for a refresh, and no refresh changes it.
    pub fn get(&self) -> Arc<Csr> {
        self.0.newest.lock().clone()
    }

    /// Brings the view up to the graph's newest commit, and returns it.
    pub fn refresh(&self) -> Result<Arc<Csr>> {
        let cx = self.0.context.lock();
        let (tx, mut view) = (self.0.graph.read()?, self.get());
        if !view.is_current(&tx) {
            view = Arc::new(view.refreshed(&tx, &cx)?);
            *self.0.newest.lock() = view.clone();
        }
        Ok(view)
    }

    /// Refreshes in the background, with a pause of `interval` between one time and the next.
    pub fn keep_fresh(&self, interval: Duration) -> Result<Refresher> {
        let ((stop, stopped), shared) = (mpsc::channel(), self.clone());
        let work = move || loop {
            shared.refresh()?;
            if stopped.recv_timeout(interval) != Err(RecvTimeoutError::Timeout) {
                return Ok(());
            }
        };
        let thread = std::thread::Builder::new().spawn(work).map_err(|source| Error::Io {
            action: "start a thread for a view of",
            path: self.0.graph.store().path().to_owned(),
            source,
        })?;
        Ok(Refresher { stop, thread: Some(thread) })
    }
}

impl Refresher {
    /// Whether it is still refreshing. If not, [`stop`](Self::stop) says why.
    pub fn is_running(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    /// Stops it, and gives the error that it ended with, if any.
    pub fn stop(mut self) -> Result<()> {
        self.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    fn join(&mut self) -> std::thread::Result<Result<()>> {
        // This fails only if the thread has ended.
        let _ = self.stop.send(());
        self.thread.take().map_or(Ok(Ok(())), JoinHandle::join)
    }
}

impl Drop for Refresher {
    fn drop(&mut self) {
        let _ = self.join();
    }
}
