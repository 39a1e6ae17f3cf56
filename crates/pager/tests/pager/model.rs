use knotwork_pager::{FreeList, PAGE_BODY, PageRef, Pager, Pages, ROOT_BYTES, ReadPath, Slots};
use knotwork_types::{CommitNo, PageNo};
use knotwork_vfs::Fs;
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::{PAGE_SIZE, any_layout, create, open};

/// Each live page, and the byte that it is filled with.
type Model = Vec<(PageRef, u8)>;

fn assert_holds(pages: &Pages, model: &Model) {
    for &(page, fill) in model {
        assert!(pages.get(page, any_layout).unwrap()[PAGE_BODY..].iter().all(|&b| b == fill));
    }
}

fn assert_every_page_has_one_owner(pager: &Pager, model: &Model) {
    let header = *Slots::read(pager.file()).unwrap().header();
    let list = FreeList::read(pager, &header).unwrap();
    let mut owned: Vec<_> = model.iter().map(|(page, _)| page.no).collect();
    owned.extend(list.free.iter().chain(list.storage.iter()));
    owned.sort();
    assert_eq!(owned, (pager.first_page().0..header.page_count).map(PageNo).collect::<Vec<_>>());
}

fn run(seed: u64, read_path: ReadPath) {
    let mut rng = SmallRng::seed_from_u64(seed);
    let (fs, folder) = (Fs::default(), tempfile::tempdir().unwrap());
    let path = folder.path().join("pages");
    create(&fs, &path);
    let (mut pager, mut writer) = open(&fs, &path, read_path).unwrap();
    let (mut now, mut committed, mut checkpointed) = (Model::new(), Model::new(), Model::new());
    let mut readers: Vec<(CommitNo, Pages, Model)> = Vec::new();

    for _ in 0..150 {
        writer.reclaim(&readers.iter().map(|reader| reader.0).collect::<Vec<_>>());
        let mut savepoints = Vec::new();
        for _ in 0..rng.random_range(0..60) {
            let (index, fill) = (rng.random_range(0..now.len().max(1)), rng.random());
            match rng.random_range(0..20) {
                0..6 => {
                    let (page, bytes) = writer.allocate().unwrap();
                    bytes[PAGE_BODY..].fill(fill);
                    now.push((page, fill));
                }
                6..12 if !now.is_empty() => {
                    let (page, bytes) = writer.edit(now[index].0, any_layout).unwrap();
                    bytes[PAGE_BODY..].fill(fill);
                    now[index] = (page, fill);
                }
                12..17 if !now.is_empty() => writer.free(now.swap_remove(index).0).unwrap(),
                17 => savepoints.push((writer.savepoint(), now.clone())),
                18.. if !savepoints.is_empty() => {
                    savepoints.truncate(rng.random_range(1..=savepoints.len()));
                    let (savepoint, then) = savepoints.pop().unwrap();
                    if rng.random() {
                        writer.rollback_to(savepoint);
                        now = then;
                    } else {
                        writer.release(savepoint);
                    }
                }
                _ => {}
            }
            writer.spill_if_needed().unwrap();
        }
        assert_holds(&writer, &now);

        let commit = writer.commit_no();
        match rng.random_range(0..20) {
            0..3 => writer.rollback(),
            3 => {
                writer.commit_as_checkpoint([0; ROOT_BYTES]).unwrap();
                (committed, checkpointed) = (now.clone(), now);
            }
            4 => {
                writer.rollback();
                writer.checkpoint([0; ROOT_BYTES]).unwrap();
                writer.trim();
                checkpointed = committed.clone();
            }
            5 => {
                // The writer dies, and its readers live on.
                (pager, writer) = open(&fs, &path, read_path).unwrap();
                writer.resume_at(commit);
                committed = checkpointed.clone();
            }
            choice => {
                let pages = writer.commit().unwrap();
                if choice < 9 {
                    readers.push((commit, pages, now.clone()));
                }
                committed = now;
            }
        }
        now = committed.clone();

        assert_every_page_has_one_owner(&pager, &checkpointed);
        assert_holds(&pager.pages(writer.slots().header().page_count).unwrap(), &checkpointed);
        readers.iter().for_each(|(_, pages, model)| assert_holds(pages, model));
        readers.retain(|_| rng.random_bool(0.85));
        assert!(pager.cached_bytes() <= 16 * PAGE_SIZE);
    }
}

#[test]
fn mapped_pages_match_the_model() {
    (0..6).for_each(|seed| run(seed, ReadPath::Mapped));
}

#[test]
fn cached_pages_match_the_model() {
    (6..12).for_each(|seed| run(seed, ReadPath::Cached));
}

#[test]
fn a_long_reader_holds_only_the_pages_it_can_see() {
    let (fs, path) = (Fs::memory(), "pages".as_ref());
    create(&fs, path);
    let (_, mut writer) = open(&fs, path, ReadPath::Cached).unwrap();
    let (mut page, reader) = (writer.allocate().unwrap().0, writer.commit_no());
    writer.commit().unwrap();
    for _ in 0..1000 {
        writer.reclaim(&[reader]);
        page = writer.edit(page, any_layout).unwrap().0;
        writer.commit().unwrap();
    }
    // The reader's version, the newest, and the one before it.
    assert_eq!(writer.page_count() - 8192 / PAGE_SIZE as u32, 3);
}

#[test]
fn a_flush_large_enough_for_two_threads_writes_every_page() {
    let (fs, path) = (Fs::memory(), "pages".as_ref());
    create(&fs, path);
    let (_, mut writer) = open(&fs, path, ReadPath::Cached).unwrap();
    let fill = |index: usize| {
        let (page, bytes) = writer.allocate().unwrap();
        bytes[PAGE_BODY..].fill(index as u8);
        (page, index as u8)
    };
    let model: Model = (0..5000).map(fill).collect();
    writer.commit_as_checkpoint([0; ROOT_BYTES]).unwrap();
    assert_holds(&open(&fs, path, ReadPath::Cached).unwrap().1, &model);
}
