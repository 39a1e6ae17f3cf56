use std::path::{Path, PathBuf};

use knotwork_pager::{PAGE_BODY, PageRef, ROOT_BYTES, ReadPath};
use knotwork_types::Error;
use knotwork_vfs::Fs;

use crate::{PAGE_SIZE, any_layout, create, open};

/// A file whose checkpoint has two pages of the same contents.
fn sample(folder: &Path) -> (PathBuf, [PageRef; 2]) {
    let (fs, path) = (Fs::default(), folder.join("pages"));
    create(&fs, &path);
    let (_, mut writer) = open(&fs, &path, ReadPath::Mapped).unwrap();
    let pages = [(); 2].map(|()| writer.allocate().unwrap().0);
    writer.commit_as_checkpoint([7; ROOT_BYTES]).unwrap();
    (path, pages)
}

fn alter(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = std::fs::read(path).unwrap();
    change(&mut bytes);
    std::fs::write(path, bytes).unwrap();
}

fn assert_page_is_refused(path: &Path, page: PageRef) {
    for read_path in [ReadPath::Mapped, ReadPath::Cached] {
        let (_, writer) = open(&Fs::default(), path, read_path).unwrap();
        match writer.get(page, any_layout) {
            Err(Error::Corrupt { path: named, page: Some(no), .. }) => {
                assert_eq!((named.as_path(), no), (path, page.no));
            }
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn a_flip_anywhere_in_a_page_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let (path, [page, _]) = sample(folder.path());
    for offset in 0..PAGE_SIZE {
        let flip = |bytes: &mut Vec<u8>| bytes[page.no.0 as usize * PAGE_SIZE + offset] ^= 4;
        alter(&path, flip);
        assert_page_is_refused(&path, page);
        alter(&path, flip);
    }
}

#[test]
fn a_misplaced_page_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let (path, [first, second]) = sample(folder.path());
    let start = |page: PageRef| page.no.0 as usize * PAGE_SIZE;
    alter(&path, |bytes| bytes.copy_within(start(first)..start(first) + PAGE_SIZE, start(second)));
    assert_page_is_refused(&path, PageRef { stamp: first.stamp, ..second });
}

#[test]
fn a_lost_write_is_noticed_although_a_rolled_back_page_lies_there() {
    let folder = tempfile::tempdir().unwrap();
    let (path, [page, spare]) = sample(folder.path());
    let mut writer = open(&Fs::default(), &path, ReadPath::Mapped).unwrap().1;
    writer.free(page).unwrap();
    writer.commit_as_checkpoint([0; ROOT_BYTES]).unwrap();
    writer.reclaim(&[]);
    let abandoned = writer.edit(spare, any_layout).unwrap().0;
    writer.flush().unwrap();
    writer.rollback();
    let before = std::fs::read(&path).unwrap();

    let (kept, bytes) = writer.edit(spare, any_layout).unwrap();
    bytes[PAGE_BODY] = 1;
    writer.commit_as_checkpoint([0; ROOT_BYTES]).unwrap();
    assert_eq!((kept.no, kept.birth), (abandoned.no, abandoned.birth));
    drop(writer);
    let place = kept.no.0 as usize * PAGE_SIZE..(kept.no.0 as usize + 1) * PAGE_SIZE;
    alter(&path, |bytes| bytes[place.clone()].copy_from_slice(&before[place]));
    assert_page_is_refused(&path, kept);
}

#[test]
fn either_slot_alone_gives_the_newest_checkpoint() {
    for offset in (0..200).chain(4096..4296) {
        let folder = tempfile::tempdir().unwrap();
        let (path, _) = sample(folder.path());
        alter(&path, |bytes| bytes[offset] ^= 0x80);
        let (_, writer) = open(&Fs::default(), &path, ReadPath::Mapped).unwrap();
        assert_eq!(writer.slots().header().root, [7; ROOT_BYTES]);
        assert_eq!(writer.slots().damaged(), Some(offset / 4096));
    }
}

#[test]
fn flags_are_ignored_or_refused_by_their_class() {
    let open_with_flag = |offset: usize| {
        let folder = tempfile::tempdir().unwrap();
        let (path, _) = sample(folder.path());
        alter(&path, |bytes| {
            for slot in bytes[..8192].chunks_mut(4096) {
                slot[offset] |= 2;
                let checksum = crc32fast::hash(&[&slot[..12], &slot[16..512]].concat());
                slot[12..16].copy_from_slice(&checksum.to_le_bytes());
            }
        });
        let file = Fs::default().open(&path, knotwork_vfs::OpenMode::Read).unwrap();
        let newer = |error| matches!(error, Error::NewerFormat { .. });
        let reading = knotwork_pager::Slots::read(&file).err().map(newer);
        (reading, open(&Fs::default(), &path, ReadPath::Mapped).err().map(newer))
    };
    assert_eq!(open_with_flag(20), (None, None));
    assert_eq!(open_with_flag(24), (None, Some(true)));
    assert_eq!(open_with_flag(28), (Some(true), Some(true)));
    assert_eq!(open_with_flag(8), (Some(true), Some(true)), "a later format version");
}
