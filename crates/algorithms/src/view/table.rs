//! A list that a later one can share most of.

use std::sync::Arc;

/// How many items are shared or copied together.
const GROUP: usize = 32;

/// A list in shared groups, so that a copy with a few items changed costs little more than those.
#[derive(Clone, Debug)]
pub(crate) struct Table<T>(Arc<[Arc<[T]>]>);

impl<T: Clone> Table<T> {
    /// A list of `count`: the items of `old`, but where `is_new` the next of `new`.
    pub(super) fn updated(
        old: Option<&Self>,
        count: usize,
        is_new: impl Fn(usize) -> bool,
        mut new: impl Iterator<Item = T>,
    ) -> Self {
        let group = |start: usize| match (
            old.and_then(|old| old.0.get(start / GROUP)),
            start..(start + GROUP).min(count),
        ) {
            (Some(kept), indexes) if !indexes.clone().any(&is_new) => kept.clone(),
            (kept, indexes) => indexes
                .filter_map(|index| {
                    if is_new(index) { new.next() } else { kept?.get(index % GROUP).cloned() }
                })
                .collect(),
        };
        Self((0..count).step_by(GROUP).map(group).collect())
    }
}

impl<T> Table<T> {
    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flat_map(|group| group.iter())
    }

    pub(super) fn get(&self, index: usize) -> Option<&T> {
        self.0.get(index / GROUP)?.get(index % GROUP)
    }
}

impl<T> std::ops::Index<usize> for Table<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.0[index / GROUP][index % GROUP]
    }
}

impl<T: Clone> FromIterator<T> for Table<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let items = Vec::from_iter(items);
        Self::updated(None, items.len(), |_| true, items.into_iter())
    }
}
