//! Which ranges of keys changed since a commit, by the births in the pointers.

use knotwork_pager::{PageRef, Pages};
use knotwork_types::{CommitNo, Result};

use crate::branch::Branch;
use crate::tree::fetch_branch;
use crate::{Key, Layout, Tree};

/// Keys from the first up to but not including the second, if there is one, as branches order them.
pub type KeySpan = (Key, Option<Key>);

impl<L: Layout> Tree<L> {
    /// The spans of the leaves that were written after `commit`, in order and joined where they meet.
    /// Every key that was added, changed or removed since lies in one. It reads no leaf, and only
    /// the branches above those.
    pub fn changed_since(&self, pages: &Pages, commit: CommitNo) -> Result<Vec<KeySpan>> {
        let mut spans: Vec<KeySpan> = Vec::new();
        let mut unvisited: Vec<(PageRef, u8, KeySpan)> =
            vec![(self.root.page, self.root.height, (Key::new(), None))];
        let mut seen = knotwork_pager::PageSet::default();
        while let Some((page, height, (low, high))) = unvisited.pop() {
            match (height, spans.last_mut()) {
                _ if page.birth <= commit => {}
                (0, Some((_, end))) if end.as_ref() == Some(&low) => *end = high,
                (0, _) => spans.push((low, high)),
                _ => {
                    let bytes = fetch_branch(pages, page, 0)?;
                    if !seen.insert(page.no) {
                        return Err(pages.corrupt(page.no, "two pointers lead to it"));
                    }
                    let branch = Branch::new(&bytes);
                    for index in
                        (0..branch.len()).rev().filter(|&index| branch.child(index).birth > commit)
                    {
                        let start = index
                            .checked_sub(1)
                            .map_or_else(|| low.clone(), |i| branch.separator(i));
                        let end = (index + 1 < branch.len())
                            .then(|| branch.separator(index))
                            .or_else(|| high.clone());
                        unvisited.push((branch.child(index), height - 1, (start, end)));
                    }
                }
            }
        }
        Ok(spans)
    }
}
