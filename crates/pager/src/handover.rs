//! Writers that take turns on one file, and how each learns what the others did to its free space.
//!
//! One writer describes its whole *state*. From then on, each describes only its *changes*, and the
//! others repeat them, so that all keep the same state. A checkpoint calls for a whole state again.
//! Nothing here is durable: after a crash the free list is read from the checkpoint.
//!
//! Every number is a varint, and a list starts with its length.
//!
//! ```text
//! state        next commit, end, young pages, inherited until,
//!              [extents free], [extents inherited], [extents of the free list], [commit, [dead]]
//! reclamation  0, [readers]
//! commit       1, end, young pages, [pages written], [dead]
//! dead         page, birth
//! ```

use knotwork_types::{CommitNo, Decoder, PageNo, Result, varint};
use knotwork_vfs::Fs;

use crate::space::Dead;
use crate::{PageSet, PageWriter, Pager, Pages, Slots};

const RECLAMATION: u64 = 0;
const COMMIT: u64 = 1;

fn put_all(out: &mut Vec<u8>, numbers: impl IntoIterator<Item = u64>) {
    numbers.into_iter().for_each(|number| varint::put(out, number));
}

fn put_set(out: &mut Vec<u8>, set: &PageSet) {
    let extents = set.extents();
    varint::put(out, extents.len() as u64);
    put_all(out, extents.into_iter().flat_map(|pages| [pages.start.into(), pages.len() as u64]));
}

fn put_dead(out: &mut Vec<u8>, dead: &[Dead]) {
    varint::put(out, dead.len() as u64);
    put_all(out, dead.iter().flat_map(|page| [page.no.0.into(), page.birth.0]));
}

fn list<'a, T>(
    from: &mut Decoder<'a>,
    mut item: impl FnMut(&mut Decoder<'a>) -> Option<T>,
) -> Option<Vec<T>> {
    (0..from.varint()?).map(|_| item(from)).collect()
}

impl PageWriter {
    /// Appends the whole state, between transactions, and begins to note changes.
    #[doc(hidden)]
    pub fn describe_state(&mut self, out: &mut Vec<u8>) {
        let space = &self.space;
        put_all(out, [self.commit_no().0, self.end.into(), self.young_pages as u64]);
        varint::put(out, space.inherited_until.0);
        for set in [&space.free, &space.inherited, &self.free_list_storage] {
            put_set(out, set);
        }
        varint::put(out, space.waiting.len() as u64);
        for (commit, dead) in &space.waiting {
            varint::put(out, commit.0);
            put_dead(out, dead);
        }
        self.changes = Some(Vec::new());
    }

    /// What has changed since the last description, or `None` if only the whole state can say.
    #[doc(hidden)]
    pub fn take_changes(&mut self) -> Option<Vec<u8>> {
        self.changes.as_mut().map(std::mem::take)
    }

    pub(crate) fn note_reclamation(&mut self, readers: &[CommitNo]) {
        if let Some(out) = &mut self.changes {
            put_all(out, [RECLAMATION, readers.len() as u64]);
            put_all(out, readers.iter().map(|commit| commit.0));
        }
    }

    pub(crate) fn note_commit(&mut self) {
        if let Some(out) = &mut self.changes {
            let counts = [self.young_pages as u64, self.written.len() as u64];
            put_all(out, [COMMIT, self.end.into()].into_iter().chain(counts));
            put_all(out, self.written.keys().map(|no| no.0.into()));
            put_dead(out, &self.dead);
        }
    }

    /// A writer in the `state` that another described, or `None` if that makes no sense.
    #[doc(hidden)]
    pub fn from_state(
        fs: &Fs,
        pager: &Pager,
        slots: Slots,
        dirty_limit_bytes: usize,
        state: &[u8],
    ) -> Result<Option<Self>> {
        slots.header().check_writable(pager.file().path())?;
        let mut writer = Self::private(pager, slots)?;
        writer.first_stamp = fs.random()? as u32;
        writer.dirty_limit_pages = (dirty_limit_bytes / pager.page_size()).max(1);
        let file_pages = pager.file().size()? / pager.page_size() as u64;
        Ok(writer.load_state(&mut Decoder::new(state), file_pages).map(|()| writer))
    }

    fn load_state(&mut self, from: &mut Decoder<'_>, file_pages: u64) -> Option<()> {
        self.pages.dirty_birth = CommitNo(from.varint()?);
        (self.commit_no() > self.slots.header().commit).then_some(())?;
        self.end = from.varint_u32().filter(|&end| u64::from(end) <= file_pages)?;
        (self.committed_end, self.file_pages) = (self.end, self.end);
        self.young_pages = from.varint_u32()? as usize;
        self.space.inherited_until = CommitNo(from.varint()?);
        self.space.free = self.read_set(from)?;
        self.space.inherited = self.read_set(from)?;
        self.free_list_storage = self.read_set(from)?;
        for _ in 0..from.varint()? {
            let (commit, dead) = (CommitNo(from.varint()?), self.read_dead(from)?);
            self.space.retire(commit, dead);
        }
        self.changes = Some(Vec::new());
        Some(())
    }

    fn read_page(&self, from: &mut Decoder<'_>) -> Option<PageNo> {
        from.varint_u32()
            .filter(|no| (self.pager.first_page().0..self.end).contains(no))
            .map(PageNo)
    }

    fn read_set(&self, from: &mut Decoder<'_>) -> Option<PageSet> {
        let mut set = PageSet::default();
        for _ in 0..from.varint()? {
            let first = self.read_page(from)?.0;
            let end = first.checked_add(from.varint_u32()?).filter(|&end| end <= self.end)?;
            set.extend((first..end).map(PageNo));
        }
        Some(set)
    }

    fn read_dead(&self, from: &mut Decoder<'_>) -> Option<Vec<Dead>> {
        list(from, |from| Some(Dead { no: self.read_page(from)?, birth: CommitNo(from.varint()?) }))
    }

    /// Repeats another writer's `changes`, and says whether they fit this state. If they do not,
    /// this writer is of no further use.
    #[doc(hidden)]
    pub fn follow(&mut self, changes: &[u8]) -> Result<bool> {
        let (mut from, own) = (Decoder::new(changes), self.changes.take());
        while !from.is_empty() {
            let followed = match from.varint() {
                Some(RECLAMATION) => list(&mut from, |from| from.varint().map(CommitNo))
                    .filter(|readers| readers.is_sorted())
                    .map(|readers| self.reclaim(&readers)),
                Some(COMMIT) => match from.varint_u32() {
                    Some(end) if self.extend_to(end)? => self.follow_commit(&mut from),
                    _ => None,
                },
                _ => None,
            };
            if followed.is_none() {
                return Ok(false);
            }
        }
        self.changes = own;
        Ok(true)
    }

    /// Takes the pages up to `end` as free, if the file has them.
    fn extend_to(&mut self, end: u32) -> Result<bool> {
        if end > self.file_pages {
            if self.pager.offset_of(end) > self.pager.file().size()? {
                return Ok(false);
            }
            self.file_pages = end;
        }
        self.space.free.extend((self.end..end).map(PageNo));
        Ok(std::mem::replace(&mut self.end, end) <= end)
    }

    fn follow_commit(&mut self, from: &mut Decoder<'_>) -> Option<()> {
        self.young_pages = from.varint_u32()? as usize;
        for _ in 0..from.varint()? {
            let no = self.read_page(from)?;
            self.space.free.remove(no).then_some(())?;
        }
        self.dead = self.read_dead(from)?;
        self.end_commit();
        Some(())
    }

    /// The pages of the last commit, which may be another writer's.
    #[doc(hidden)]
    pub fn committed_pages(&mut self) -> Result<Pages> {
        self.cover_end().map(|()| self.view())
    }
}
