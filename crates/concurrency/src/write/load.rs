//! Bulk loading: whole leaves, built from sorted input and written once.
//!
//! None of it is logged, so a transaction that loads commits as a checkpoint.

use std::sync::mpsc;

use knotwork_btree::{Bytes, Layout, Leaves, Packer, Tree, Tuple, TupleTree, Tuples};
use knotwork_catalog::TreeId;
use knotwork_pager::{PageWriter, Pages};
use knotwork_types::{Error, Result};

use super::{WriteTx, Writer};

/// Packed leaves are never changed again, so they go to the file in writes of about this size.
const FLUSH_BYTES: usize = 2 << 20;

/// A set is rebuilt if it grows by one part in this many. For less, inserting is cheaper.
const REBUILD_RATIO: u64 = 8;

/// About how many values of old and new tuples gather before they are packed.
const MERGED_VALUES: usize = 2048;

/// Tuples in ascending order, for [`WriteTx::load_sets`].
pub trait SortedTuples: Send {
    /// About how many there are.
    fn count(&self) -> u64;

    /// Passes them to `take`, any number at a time and end to end, stopping at the first error. This
    /// runs on a thread of its own, so it is the place to do any sorting.
    fn drain(&mut self, take: &mut dyn FnMut(&[u64]) -> Result<()>) -> Result<()>;
}

/// Adds entries to the end of a map, a leaf at a time. They arrive in the map in batches, the last
/// with [`finish`](Self::finish). Until then the transaction must not go back to a savepoint.
#[derive(Debug)]
#[must_use = "the last entries are stored only by `finish`"]
pub struct MapAppender {
    tree: TreeId,
    packer: Packer<Bytes>,
    entry_limit_bytes: usize,
}

fn append<L: Layout>(tree: &mut Tree<L>, pages: &mut PageWriter, leaves: Leaves<L>) -> Result<()> {
    tree.append(pages, leaves)?;
    if pages.dirty_pages() * pages.page_size() >= FLUSH_BYTES {
        pages.flush_for_checkpoint()
    } else {
        Ok(())
    }
}

impl MapAppender {
    /// Adds an entry whose key is greater than all before it. A failure aborts the transaction.
    #[inline(always)]
    pub fn push(&mut self, tx: &mut WriteTx, key: &[u8], value: &[u8]) -> Result<()> {
        if key.len() + value.len() > self.entry_limit_bytes {
            return self.push_large(tx, key, value).inspect_err(|_| tx.abort());
        }
        match self.packer.push(key, value, false) {
            Ok(None) => Ok(()),
            leaves => self.store(tx, leaves).inspect_err(|_| tx.abort()),
        }
    }

    #[inline(never)]
    fn push_large(&mut self, tx: &mut WriteTx, key: &[u8], value: &[u8]) -> Result<()> {
        let reference = tx.change(|writer| writer.overflow(self.tree, key, value))?;
        let leaves =
            self.packer.push(key, reference.as_deref().unwrap_or(value), reference.is_some());
        self.store(tx, leaves)
    }

    #[inline(never)]
    fn store(&self, tx: &mut WriteTx, leaves: Result<Option<Leaves<Bytes>>>) -> Result<()> {
        leaves?.map_or(Ok(()), |leaves| tx.change(|writer| writer.append_to_map(self.tree, leaves)))
    }

    /// Stores the last entries. A failure aborts the transaction.
    pub fn finish(self, tx: &mut WriteTx) -> Result<()> {
        tx.change(|writer| writer.append_to_map(self.tree, self.packer.finish()))
            .inspect_err(|_| tx.abort())
    }
}

impl WriteTx {
    /// Starts appending to a map.
    pub fn map_appender(&mut self, tree: TreeId) -> Result<MapAppender> {
        let view = self.view()?;
        let entry_limit_bytes = knotwork_btree::max_entry_bytes(view.page_size());
        Ok(MapAppender {
            tree,
            entry_limit_bytes,
            packer: view.map(tree)?.tree.packer(view.page_size()),
        })
    }

    /// Adds sorted tuples to sets, empty or filled, working on all the sets at once. No set may be
    /// named twice. A failure aborts the transaction.
    pub fn load_sets(&mut self, sources: Vec<(TreeId, &mut dyn SortedTuples)>) -> Result<()> {
        let loaded = self.change(|writer| {
            let mut builds: Vec<Build<'_>> = Vec::new();
            for (id, source) in sources {
                let old = *writer.catalog.set(id)?;
                if builds.iter().any(|build| build.id == id) {
                    return Err(Error::invalid(
                        "a set can be loaded from only one source at a time",
                    ));
                } else if source.count().saturating_mul(REBUILD_RATIO) <= old.len() {
                    writer.record.abandon();
                    let set = writer.catalog.set_mut(id)?;
                    source.drain(&mut |tuples| {
                        tuples
                            .chunks(old.arity())
                            .try_for_each(|tuple| set.insert(&mut writer.pages, tuple).map(drop))
                    })?;
                } else {
                    builds.push(Build { id, old, source });
                }
            }
            writer.rebuild(builds)
        });
        loaded.inspect_err(|_| self.abort())
    }
}

struct Build<'a> {
    id: TreeId,
    old: TupleTree,
    source: &'a mut dyn SortedTuples,
}

impl Build<'_> {
    /// Packs the union of the old set and the source.
    fn pack(
        &mut self,
        pages: &Pages,
        mut emit: impl FnMut(Leaves<Tuples>) -> Result<()>,
    ) -> Result<()> {
        let mut packer = self.old.packer(pages.page_size());
        let mut push = |tuple: &[u64]| packer.push(tuple)?.map_or(Ok(()), &mut emit);
        let mut old = self.old.select(pages, 0)?;
        let mut waiting: Option<Tuple> = old.next().transpose()?;
        let (arity, mut merged) = (self.old.arity(), Vec::new());
        self.source.drain(&mut |tuples| {
            if waiting.is_none() {
                return push(tuples);
            }
            for tuple in tuples.chunks(arity) {
                while let Some(earlier) = waiting.as_deref().filter(|earlier| *earlier <= tuple) {
                    if earlier != tuple {
                        merged.extend_from_slice(earlier);
                    }
                    waiting = old.next().transpose()?;
                    if merged.len() >= MERGED_VALUES {
                        push(&merged).map(|()| merged.clear())?;
                    }
                }
                merged.extend_from_slice(tuple);
            }
            push(&merged).map(|()| merged.clear())
        })?;
        waiting.map(Ok).into_iter().chain(old).try_for_each(|tuple| push(&tuple?))?;
        emit(packer.finish())
    }
}

impl Writer {
    fn append_to_map(&mut self, tree: TreeId, leaves: Leaves<Bytes>) -> Result<()> {
        self.record.abandon();
        append(self.catalog.map_mut(tree)?, &mut self.pages, leaves)
    }

    /// Builds each set anew: a thread for each packs leaves, and this one writes them.
    fn rebuild(&mut self, mut builds: Vec<Build<'_>>) -> Result<()> {
        self.record.abandon();
        let old_pages = &self.pages.flushed_pages()?;
        let mut trees: Vec<_> =
            builds.iter().map(|build| build.old.with_root(Default::default())).collect();
        let mut unstarted = Vec::new();
        std::thread::scope(|scope| {
            let (sender, batches) = mpsc::sync_channel(builds.len());
            for (index, build) in builds.iter_mut().enumerate() {
                let sender = sender.clone();
                let work = move || {
                    let send =
                        |batch| sender.send((index, batch)).map_err(|_| Error::TransactionAborted);
                    build
                        .pack(old_pages, |leaves| send(Ok(leaves)))
                        .or_else(|error| send(Err(error)))
                };
                let spawn = || std::thread::Builder::new().spawn_scoped(scope, work);
                if !self.files.options.parallel_load || spawn().is_err() {
                    unstarted.push(index);
                }
            }
            drop(sender);
            batches
                .into_iter()
                .try_for_each(|(index, leaves)| append(&mut trees[index], &mut self.pages, leaves?))
        })?;
        for index in unstarted {
            builds[index]
                .pack(old_pages, |leaves| append(&mut trees[index], &mut self.pages, leaves))?;
        }
        for (build, tree) in builds.iter().zip(trees) {
            std::mem::replace(self.catalog.set_mut(build.id)?, tree).clear(&mut self.pages)?;
        }
        Ok(())
    }
}
