//! The views that a statement's algorithms run on.
//!
//! A graph keeps views between statements, within a budget. A statement also holds those that it has
//! used, so a call for each row finds its view at once, even if that is too large to be kept.

use std::sync::Arc;

use knotwork_algorithms::{Context, Csr, CsrOptions, ViewCache};
use knotwork_storage::ReadTx;

use super::memory::Meter;
use super::{Charge, Cx};
use crate::Result;

/// A graph's views may take one part in this many of a statement's memory limit, between statements.
const VIEW_SHARE: usize = 2;

/// A statement holds no more views than this, and lets go of the oldest first.
const MAX_HELD: usize = 8;

/// Views of the graph as one context sees it. They count toward the statement's memory limit.
pub(crate) struct HeldViews {
    meter: Arc<Meter>,
    threads: usize,
    views: Vec<(Arc<Csr>, Charge)>,
}

impl Cx<'_> {
    /// The views that it holds, which the caller gives back by setting `views`.
    pub(crate) fn take_views(&mut self) -> Box<HeldViews> {
        self.views.take().unwrap_or_else(|| {
            let (meter, threads) = (self.meter.clone(), self.settings.threads);
            Box::new(HeldViews { meter, threads, views: Vec::new() })
        })
    }
}

impl HeldViews {
    /// The context for an algorithm: the statement's threads, and what is left of its memory.
    pub(crate) fn context(&self) -> Context {
        Context::new().threads(self.threads).limit_memory(self.memory_left())
    }

    fn memory_left(&self) -> usize {
        self.meter.limit().saturating_sub(self.meter.held())
    }

    /// Runs `work` on the view that has `options`.
    pub(crate) fn with_view<R>(
        &mut self,
        tx: &ReadTx,
        options: &CsrOptions,
        cx: &Context,
        work: impl FnOnce(&Csr, &Context) -> knotwork_storage::Result<R>,
    ) -> Result<R> {
        let (cache, budget) = (tx.attachment::<ViewCache>(), self.meter.limit() / VIEW_SHARE);
        let (view, mut charge) =
            match self.views.iter().position(|(view, _)| view.options() == options) {
                Some(index) => self.views.remove(index),
                None => {
                    // The views of earlier calls make room, since the graph may still have them.
                    while self.views.len() >= MAX_HELD
                        || self.views.iter().any(|(_, held)| held.is_heavy())
                    {
                        self.views.remove(0);
                    }
                    let cx = cx.clone().limit_memory(self.memory_left());
                    (cache.view(tx, options, budget, &cx)?, Charge::new(self.meter.clone()))
                }
            };
        // What other algorithms have left with the view must not make this statement fail.
        charge.set(view.own_bytes())?;
        let size_before = view.size_bytes();
        let outcome = work(&view, &cx.clone().limit_memory(self.memory_left()));
        if view.size_bytes() > size_before {
            cache.trim(budget);
        }
        self.views.push((view, charge));
        Ok(outcome?)
    }
}
