//! Reading every page of a tree, to measure it and to test its invariants.

use knotwork_pager::{PageRef, PageSet, Pages};
use knotwork_types::{CommitNo, Error, Result};

use crate::branch::Branch;
use crate::children::{Child, Children};
use crate::layout::Entries;
use crate::tree::fetch_branch;
use crate::{Key, Layout, Tree};

/// The size and shape of a tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TreeStats {
    /// How many entries it has.
    pub entries: u64,
    /// How many pages lie on the way to an entry.
    pub depth: u32,
    /// How many leaves it has.
    pub leaf_pages: u64,
    /// How many branches it has.
    pub branch_pages: u64,
    /// The size of all its pages.
    pub bytes: u64,
    /// How much of that is in use.
    pub used_bytes: u64,
}

impl TreeStats {
    /// Leaves and branches together.
    pub fn pages(&self) -> u64 {
        self.leaf_pages + self.branch_pages
    }

    /// How full its pages are, from 0 to 1.
    pub fn fill(&self) -> f64 {
        self.used_bytes as f64 / self.bytes.max(1) as f64
    }
}

/// What the audits of one commit's trees have found so far.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Audit {
    /// The pages that some tree owns.
    pub owned: PageSet,
    /// What is wrong. Below a bad page nothing more is looked at.
    pub problems: Vec<Error>,
}

struct Walk<'a, L> {
    tree: &'a Tree<L>,
    pages: &'a Pages,
    audit: &'a mut Audit,
    stats: TreeStats,
    check_keys: bool,
}

/// What a page's ancestors say about it.
struct Expected {
    child: Child,
    height: u8,
    upper: Option<Key>,
    parent_birth: CommitNo,
}

impl<L: Layout> Tree<L> {
    /// Measures the tree, which means reading all of it.
    pub fn stats(&self, pages: &Pages) -> Result<TreeStats> {
        let mut audit = Audit::default();
        let stats = self.walk(pages, &mut audit, false);
        audit.problems.into_iter().next().map_or(Ok(stats), Err)
    }

    /// Tests checksums, order, counts and births, and that no page is owned twice.
    pub fn audit(&self, pages: &Pages, audit: &mut Audit) -> TreeStats {
        self.walk(pages, audit, true)
    }

    fn walk(&self, pages: &Pages, audit: &mut Audit, check_keys: bool) -> TreeStats {
        let mut walk = Walk { tree: self, pages, audit, stats: TreeStats::default(), check_keys };
        if !self.is_empty() {
            let child = Child { separator: Key::new(), page: self.root.page, count: self.len() };
            let (height, parent_birth) = (self.root.height, child.page.birth);
            walk.visit(Expected { child, height, upper: None, parent_birth });
            walk.stats.depth = u32::from(height) + 1;
        }
        let bytes = walk.stats.pages() * pages.page_size() as u64;
        TreeStats { entries: self.len(), bytes, ..walk.stats }
    }
}

impl<L: Layout> Walk<'_, L> {
    fn visit(&mut self, expected: Expected) {
        let outcome =
            if expected.height == 0 { self.leaf(&expected) } else { self.branch(&expected) };
        self.audit.problems.extend(outcome.err());
    }

    fn require(&self, page: PageRef, holds: bool, otherwise: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.pages.corrupt(page.no, otherwise)) }
    }

    /// Tests the count, and that the keys from `first` on ascend within their bounds.
    fn contents(
        &mut self,
        expected: &Expected,
        entries: &impl Entries,
        first: usize,
    ) -> Result<()> {
        let Child { separator, page, count } = &expected.child;
        self.require(*page, page.birth <= expected.parent_birth, "it is newer than its parent")?;
        self.require(*page, entries.count(0..entries.len()) == *count, "its parent miscounts it")?;
        let keys = || (first..entries.len()).map(|index| entries.key(index));
        self.require(*page, keys().is_sorted_by(|a, b| a < b), "its keys are out of order")?;
        let inside =
            |key: Key| key >= *separator && expected.upper.as_ref().is_none_or(|u| key < *u);
        let within = keys().next().is_none_or(inside) && keys().next_back().is_none_or(inside);
        self.require(*page, within, "its keys lie outside the range that its parent gives it")
    }

    fn claim(&mut self, page: PageRef) -> Result<()> {
        let first_owner = self.audit.owned.insert(page.no);
        self.require(page, first_owner, "two pointers lead to it")
    }

    fn leaf(&mut self, expected: &Expected) -> Result<()> {
        let page = expected.child.page;
        let bytes = self.tree.fetch_leaf(self.pages, page, 0)?;
        self.claim(page)?;
        self.stats.leaf_pages += 1;
        self.stats.used_bytes += L::used_bytes(&bytes) as u64;
        if self.check_keys {
            let mut entries = self.tree.layout.new_entries();
            entries.load(&bytes, &[]);
            self.contents(expected, &entries, 0)?;
        }
        Ok(())
    }

    fn branch(&mut self, expected: &Expected) -> Result<()> {
        let page = expected.child.page;
        let bytes = fetch_branch(self.pages, page, 0)?;
        self.claim(page)?;
        self.stats.branch_pages += 1;
        self.stats.used_bytes += Branch::new(&bytes).used_bytes() as u64;
        let children = Children::of(&bytes, &expected.child.separator);
        if self.check_keys {
            self.require(page, Branch::new(&bytes).heads_match(), "its heads belie its keys")?;
            self.contents(expected, &children, 1)?;
        }
        let mut children = children.0.into_iter().peekable();
        while let Some(child) = children.next() {
            let upper = children.peek().map(|next| &next.separator).or(expected.upper.as_ref());
            let (height, upper) = (expected.height - 1, upper.cloned());
            self.visit(Expected { child, height, upper, parent_birth: page.birth });
        }
        Ok(())
    }
}
