//! The children of branches, taken apart.

use std::ops::Range;

use knotwork_pager::PageRef;

use crate::branch::{self, Branch};
use crate::key::{Key, common_prefix_len};
use crate::layout::{self, Entries};

/// A page as its parent sees it.
#[derive(Clone, Debug)]
pub(crate) struct Child {
    /// A lower bound on the keys under the page. A branch does not store the separator of its first
    /// child: an ancestor does.
    pub(crate) separator: Key,
    pub(crate) page: PageRef,
    pub(crate) count: u64,
}

#[derive(Default)]
pub(crate) struct Children(pub(crate) Vec<Child>);

impl Children {
    pub(crate) fn of(page: &[u8], separator: &[u8]) -> Self {
        let mut children = Self::default();
        children.load(page, separator);
        children
    }
}

/// For each child after the first, the common prefix of the separators from the second child's up
/// to its own. A branch that ended at that child would store this prefix.
fn prefixes(children: &[Child]) -> impl Iterator<Item = &[u8]> {
    children.iter().skip(1).scan(None, |common: &mut Option<&[u8]>, child| {
        let so_far = common.unwrap_or(&child.separator);
        Some(*common.insert(&so_far[..common_prefix_len(so_far, &child.separator)]))
    })
}

impl Entries for Children {
    const MIN: usize = 2;

    fn len(&self) -> usize {
        self.0.len()
    }

    fn load(&mut self, page: &[u8], separator: &[u8]) {
        let branch = Branch::new(page);
        self.0.extend((0..branch.len()).map(|index| Child {
            separator:
                index.checked_sub(1).map_or_else(|| separator.into(), |i| branch.separator(i)),
            page: branch.child(index),
            count: branch.count_before(index + 1).wrapping_sub(branch.count_before(index)),
        }));
    }

    fn drop_front(&mut self, count: usize) {
        self.0.drain(..count);
    }

    fn fit(&self, range: Range<usize>, page_size: usize) -> usize {
        let (children, mut separator_bytes) = (&self.0[range.clone()], 0);
        let fitting = prefixes(children).zip(1..).take_while(|&(prefix, stored)| {
            separator_bytes += children[stored].separator.len();
            let suffix_bytes = separator_bytes - stored * prefix.len();
            branch::size(stored + 1, prefix.len(), suffix_bytes) <= page_size
        });
        range.start + 1 + fitting.count()
    }

    fn middle(&self, range: Range<usize>) -> usize {
        layout::weighted_middle(range, |index| branch::size(1, 0, self.0[index].separator.len()))
    }

    fn write(&self, range: Range<usize>, page: &mut [u8]) {
        let children = &self.0[range];
        branch::write(page, children, prefixes(children).last().unwrap_or_default());
    }

    fn key(&self, index: usize) -> Key {
        self.0[index].separator.clone()
    }

    fn separator(&self, index: usize) -> Key {
        self.key(index)
    }

    fn count(&self, range: Range<usize>) -> u64 {
        self.0[range].iter().fold(0, |sum, child| sum.wrapping_add(child.count))
    }
}
