//! Deciding when a dead page may be written again.
//!
//! A dead page waits on the newest pin that can see it. When that pin ends, the page moves to the
//! next older one that can, or is free. No later pin can come to see it, since readers pin only the
//! newest commit. So a long reader holds the pages of its own commit and no others.

use std::collections::BTreeMap;

use knotwork_types::{CommitNo, PageNo};

use crate::PageSet;

/// A page that the newest commit no longer has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dead {
    pub(crate) no: PageNo,
    pub(crate) birth: CommitNo,
}

/// Every page that the newest commit does not use.
#[derive(Debug, Default)]
pub(crate) struct Space {
    pub(crate) free: PageSet,
    /// Dead pages, under the newest commit that may need them.
    pub(crate) waiting: BTreeMap<CommitNo, Vec<Dead>>,
    /// How many pages `waiting` holds in all.
    waiting_pages: usize,
    /// Pages that were unused when this writer opened. Their births and deaths are not known, so
    /// they wait for every reader of a commit before `inherited_until`.
    pub(crate) inherited: PageSet,
    pub(crate) inherited_until: CommitNo,
}

impl Space {
    /// Notes that `last_seen` is the last commit to have `pages`.
    pub(crate) fn retire(&mut self, last_seen: CommitNo, pages: impl IntoIterator<Item = Dead>) {
        let waiting = self.waiting.entry(last_seen).or_default();
        let before = waiting.len();
        waiting.extend(pages);
        self.waiting_pages += waiting.len() - before;
    }

    /// Frees what neither `readers`, which are sorted, nor the checkpoint can see, and adds the dead
    /// pages among that to `freed`. Says whether anything changed.
    pub(crate) fn reclaim(
        &mut self,
        readers: &[CommitNo],
        checkpoint: CommitNo,
        freed: &mut Vec<PageNo>,
    ) -> bool {
        let inherits = !self.inherited.is_empty()
            && readers.first().is_none_or(|&oldest| oldest >= self.inherited_until);
        if inherits {
            self.free.extend(std::mem::take(&mut self.inherited).iter());
        }
        let pinned =
            |commit: &CommitNo| *commit == checkpoint || readers.binary_search(commit).is_ok();
        let ended: Vec<_> = self.waiting.extract_if(.., |commit, _| !pinned(commit)).collect();
        let has_changed = inherits || !ended.is_empty();
        for (commit, mut pages) in ended {
            self.waiting_pages -= pages.len();
            let older_reader = readers[..readers.partition_point(|&r| r < commit)].last().copied();
            let older_pin = older_reader.max((checkpoint < commit).then_some(checkpoint));
            let unseen = pages.extract_if(.., |page| older_pin.is_none_or(|pin| pin < page.birth));
            self.free.extend(unseen.map(|page| page.no).inspect(|&no| freed.push(no)));
            if let Some(pin) = older_pin.filter(|_| !pages.is_empty()) {
                self.retire(pin, pages);
            }
        }
        has_changed
    }

    /// How many pages are dead but not yet free.
    pub(crate) fn held(&self) -> usize {
        self.inherited.len() + self.waiting_pages
    }

    /// Free and held pages together.
    pub(crate) fn unused(&self) -> PageSet {
        let mut unused = self.free.clone();
        unused.extend(self.inherited.iter());
        unused.extend(self.waiting.values().flatten().map(|page| page.no));
        unused
    }
}
