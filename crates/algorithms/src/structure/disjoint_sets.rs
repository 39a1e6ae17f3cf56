//! Union-find.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Union-find that many threads can use at once. The root of a set is its least member.
pub(super) struct DisjointSets(Vec<AtomicU32>);

impl DisjointSets {
    pub(super) fn new(count: usize) -> Self {
        Self((0..count as u32).map(AtomicU32::new).collect())
    }

    /// `parents` has a parent for each member, which is no greater than that member.
    pub(super) fn from_parents(parents: Vec<u32>) -> Self {
        Self(parents.into_iter().map(AtomicU32::new).collect())
    }

    /// Makes the root of each member its parent. A parent comes before its child, so one pass does it.
    pub(super) fn flatten(&mut self) {
        for member in &self.0 {
            member.store(self.parent(member.load(Relaxed)), Relaxed);
        }
    }

    #[inline]
    pub(super) fn parent(&self, member: u32) -> u32 {
        self.0[member as usize].load(Relaxed)
    }

    /// It halves the path as it goes. Only a root's parent is ever changed in another way, so a plain
    /// store loses nothing.
    #[inline]
    pub(super) fn root(&self, mut vertex: u32) -> u32 {
        loop {
            let parent = self.0[vertex as usize].load(Relaxed);
            let grandparent = self.0[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.0[vertex as usize].store(grandparent, Relaxed);
            vertex = grandparent;
        }
    }

    /// Says whether they were apart.
    #[inline]
    pub(super) fn join(&self, mut a: u32, mut b: u32) -> bool {
        loop {
            (a, b) = (self.root(a), self.root(b));
            if a == b
                || self.0[a.max(b) as usize]
                    .compare_exchange(a.max(b), a.min(b), Relaxed, Relaxed)
                    .is_ok()
            {
                return a != b;
            }
        }
    }
}
