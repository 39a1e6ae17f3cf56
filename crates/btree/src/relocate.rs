//! Moving a tree's pages toward the start of the file, so that the file's end can be cut off.

use knotwork_pager::{PageRef, PageSet, PageWriter};
use knotwork_types::{PageNo, Result};

use crate::branch;
use crate::children::Children;
use crate::tree::fetch_branch;
use crate::{Layout, Tree, node};

impl<L: Layout> Tree<L> {
    /// Copies each page at or past `limit` to the lowest free place. The entries stay as they are.
    /// It reads the branches, and only those leaves that move.
    #[doc(hidden)]
    pub fn move_below(&mut self, writer: &mut PageWriter, limit: PageNo) -> Result<()> {
        if !self.is_empty() {
            let mut relocation = Relocation { writer, limit, branches: PageSet::default() };
            self.root.page = relocation.visit(self.root.page, self.root.height)?;
        }
        Ok(())
    }
}

struct Relocation<'a> {
    writer: &'a mut PageWriter,
    limit: PageNo,
    branches: PageSet,
}

impl Relocation<'_> {
    /// Returns the pointer that `page` has afterwards.
    fn visit(&mut self, mut page: PageRef, height: u8) -> Result<PageRef> {
        let mut moved = Vec::new();
        if height > 0 {
            if !self.branches.insert(page.no) {
                return Err(self.writer.corrupt(page.no, "two pointers lead to it"));
            }
            let children = Children::of(&fetch_branch(self.writer, page, 0)?, &[]);
            for (index, child) in children.0.iter().enumerate() {
                let new = self.visit(child.page, height - 1)?;
                moved.extend((new != child.page).then_some((index, new)));
            }
        }
        if page.no >= self.limit || !moved.is_empty() {
            let bytes;
            (page, bytes) = self.writer.edit(page, node::check)?;
            for (index, child) in moved {
                branch::update_child(bytes, index, child, 0);
            }
            self.writer.spill_if_needed()?;
        }
        Ok(page)
    }
}
