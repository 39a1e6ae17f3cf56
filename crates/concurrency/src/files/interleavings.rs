//! The real registry and the real page writer, under every interleaving that `loom` finds of a reader
//! with a writer that commits, reclaims and checkpoints.

#![expect(clippy::unwrap_used, reason = "these are tests, though not for every system")]

use std::sync::Arc;

use knotwork_btree::ByteTree;
use knotwork_pager::{PageWriter, Pager, ROOT_BYTES, ReadPath, Slots};
use knotwork_types::{CommitId, Result};
use knotwork_vfs::{Fs, OpenMode};
use loom::sync::atomic::{AtomicU64, Ordering::AcqRel};

use super::registry::{Published, Registry, Word};
use super::root::CommitRoot;

/// Loom does not model sequential consistency for loads and stores, which the registry relies on. A
/// read-modify-write always sees the latest value, so using only those gives just that.
impl Word for AtomicU64 {
    fn get(&self) -> u64 {
        self.fetch_add(0, AcqRel)
    }

    fn set(&self, value: u64) {
        self.swap(value, AcqRel);
    }

    fn raise_to(&self, value: u64) {
        self.fetch_max(value, AcqRel);
    }
}

struct World {
    fs: Fs,
    words: Vec<AtomicU64>,
    /// Touched before each use of the file, so that loom knows that their order matters.
    file_use: AtomicU64,
}

impl World {
    /// Each has a cache of its own, as another process would.
    fn pager(&self) -> Result<(Pager, Slots)> {
        let file = self.fs.open("db".as_ref(), OpenMode::Write)?;
        let slots = Slots::read(&file)?;
        Ok((Pager::new(file, slots.header(), ReadPath::Cached, 0), slots))
    }

    /// Commits a tree whose one value is the commit's number.
    fn commit(
        &self,
        writer: &mut PageWriter,
        tree: &mut ByteTree,
        as_checkpoint: bool,
    ) -> Result<()> {
        let (registry, number) = (Registry(&self.words), writer.commit_no());
        writer.reclaim(&registry.pins().map(|(_, commit)| commit).collect::<Vec<_>>());
        tree.put(writer, b"commit", &number.0.to_le_bytes())?;
        self.file_use.get();
        let pages = if as_checkpoint {
            writer.commit_as_checkpoint([0; ROOT_BYTES])
        } else {
            writer.commit()
        }?;
        registry.publish(CommitRoot {
            id: CommitId { epoch: 1, number },
            catalog: tree.root(),
            page_count: pages.page_count(),
            moves: 0,
        });
        Ok(())
    }

    fn sees_what_it_pinned(&self, pinned: Published) -> Option<bool> {
        self.file_use.get();
        let (root, (pager, _)) = (pinned.root()?, self.pager().ok()?);
        let pages = pager.pages(root.page_count).ok()?;
        let value = ByteTree::new().with_root(root.catalog).get(&pages, b"commit").ok()??;
        Some(value.bytes == root.id.number.0.to_le_bytes())
    }
}

/// Whether every reader that pins by `pin` reads its commit whole.
fn is_always_safe(pin: fn(&Registry<'_, AtomicU64>) -> Published) -> bool {
    let (mut model, safe) =
        (loom::model::Builder::new(), Arc::new(std::sync::atomic::AtomicBool::new(true)));
    model.preemption_bound = Some(3);
    let outcome = safe.clone();
    let spawn = |work: Box<dyn FnOnce() + Send>| {
        loom::thread::Builder::new().stack_size(1 << 15).spawn(work).unwrap()
    };
    let run = move || {
        let (fs, words) = (Fs::memory(), (0..33).map(|_| AtomicU64::new(0)).collect());
        let file = fs.open("db".as_ref(), OpenMode::Create { like: None }).unwrap();
        Slots::format(&fs, &file, 512, [0; ROOT_BYTES]).unwrap();
        let world = Arc::new(World { fs, words, file_use: AtomicU64::new(0) });
        let (pager, slots) = world.pager().unwrap();
        let (mut writer, mut tree) =
            (PageWriter::open(&world.fs, &pager, slots, 1 << 20).unwrap(), ByteTree::new());
        world.commit(&mut writer, &mut tree, false).unwrap();

        let (theirs, safe) = (world.clone(), safe.clone());
        let reader = spawn(Box::new(move || {
            let registry = Registry(&theirs.words);
            registry.enrol(0);
            let whole = theirs.sees_what_it_pinned(pin(&registry)) == Some(true);
            safe.fetch_and(whole, AcqRel);
            registry.unpin(0);
        }));
        for as_checkpoint in [true, false, true, false] {
            world.commit(&mut writer, &mut tree, as_checkpoint).unwrap();
        }
        reader.join().unwrap();
    };
    model.check(move || spawn(Box::new(run.clone())).join().unwrap());
    outcome.load(std::sync::atomic::Ordering::SeqCst)
}

#[test]
fn a_pinned_commit_is_whole_in_every_interleaving() {
    assert!(is_always_safe(|registry| registry.pin(0)));
}

#[test]
fn it_is_not_if_the_reader_skips_its_second_look() {
    assert!(!is_always_safe(|registry| {
        let published = registry.peek();
        registry.0[32].set(published.id().number.0 + 1);
        published
    }));
}
