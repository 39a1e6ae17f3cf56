//! Summing what a search from each of many sources finds.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use knotwork_storage::{Error, Result};
use rand::seq::SliceRandom;

use crate::catalog::Job;
use crate::catalog::settings::SAMPLES;
use crate::{Context, Csr};

/// The sources are dealt into this many groups, whatever the threads, so that sums always round alike.
const GROUPS: usize = 16;

/// Which nodes a centrality searches from.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Sources {
    #[default]
    All,
    Sample(usize),
}

/// Declares the settings of a centrality that searches from sources.
macro_rules! centrality {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default)]
        #[must_use]
        pub struct $name {
            sources: Sources,
        }

        impl $name {
            /// Searches from every node, which takes time in proportion to nodes times edges.
            pub fn new() -> Self {
                Self::default()
            }

            /// Searches from this many nodes, chosen by the context's seed. The result is an estimate
            /// (Eppstein and Wang, "Fast approximation of centrality", 2004).
            pub fn samples(self, count: usize) -> Self {
                Self { sources: Sources::Sample(count) }
            }
        }
    };
}
pub(super) use centrality;

impl Sources {
    pub(super) fn of(job: &Job<'_>) -> Self {
        job.size(SAMPLES).map_or(Self::All, Self::Sample)
    }

    /// For each vertex, what a `search` from each source adds to its `N` sums, scaled up as if all
    /// nodes had been sources. Each thread has one `scratch`.
    pub(super) fn sum<const N: usize, S>(
        self,
        view: &Csr,
        cx: &Context,
        scratch: impl Fn() -> S + Sync,
        search: impl Fn(&mut S, u32, &mut [[f64; N]]) -> Result<()> + Sync,
    ) -> Result<Vec<[f64; N]>> {
        let (mut sources, count, done) =
            (Vec::from_iter(view.vertices()), view.vertex_bound(), AtomicUsize::new(0));
        match self {
            Self::Sample(0) => return Err(Error::invalid("a sample needs at least one source")),
            Self::Sample(size) if size < sources.len() => {
                sources = sources.partial_shuffle(&mut cx.rng(), size).0.to_vec()
            }
            _ => {}
        }
        let groups = cx.each(
            sources.len().saturating_mul(view.steps()),
            sources.chunks(sources.len().div_ceil(GROUPS).max(1)),
            scratch,
            |scratch, group| {
                let mut sums = vec![[0.0; N]; count];
                for &source in group {
                    search(scratch, source, &mut sums)?;
                    cx.report("sources", done.fetch_add(1, Relaxed) + 1, sources.len())?;
                }
                Ok(sums)
            },
        )?;
        let scale = view.node_count() as f64 / sources.len() as f64;
        let total = |vertex: usize| {
            std::array::from_fn(|index| {
                scale * groups.iter().map(|sums| sums[vertex][index]).sum::<f64>()
            })
        };
        Ok((0..count).map(total).collect())
    }
}
