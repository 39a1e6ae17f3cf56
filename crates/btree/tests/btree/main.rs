//! Both kinds of tree against the standard library's, in pages small enough to split and merge.
#![cfg(test)]

mod byte_model;
mod packing;
mod tuple_model;

use knotwork_btree::{Audit, Layout, Tree, TreeStats};
use knotwork_pager::{FreeList, PageWriter, Pager, Pages, ROOT_BYTES, ReadPath, Slots};
use knotwork_vfs::{Fs, OpenMode};

fn new_writer(page_size: usize) -> (Pager, PageWriter) {
    let fs = Fs::memory();
    let file = fs.open("tree".as_ref(), OpenMode::Create { like: None }).unwrap();
    let slots = Slots::format(&fs, &file, page_size, [0; ROOT_BYTES]).unwrap();
    // So small a cache makes pages come back from the file, through their layout check.
    let pager = Pager::new(file, slots.header(), ReadPath::Cached, 0);
    let writer = PageWriter::open(&fs, &pager, slots, 24 * page_size).unwrap();
    (pager, writer)
}

fn audit<L: Layout>(tree: &Tree<L>, pages: &Pages) -> TreeStats {
    let mut audit = Audit::default();
    let stats = tree.audit(pages, &mut audit);
    assert!(audit.problems.is_empty(), "{:?}", audit.problems);
    stats
}

/// Commits, and checks that the pages the tree does not own are exactly the free ones.
fn assert_no_leak<L: Layout>(tree: &Tree<L>, pager: &Pager, writer: &mut PageWriter) {
    let pages = writer.commit_as_checkpoint([0; ROOT_BYTES]).unwrap();
    let (header, mut audit) = (writer.slots().header(), Audit::default());
    tree.audit(&pages, &mut audit);
    let list = FreeList::read(pager, header).unwrap();
    assert!(list.free.iter().chain(list.storage.iter()).all(|page| audit.owned.insert(page)));
    assert_eq!(audit.owned.len() as u32, header.page_count - pager.first_page().0);
}
