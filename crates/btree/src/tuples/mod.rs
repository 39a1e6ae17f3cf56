//! Trees of short integer tuples.

mod column;
mod edit;
mod entries;
mod leaf;
mod runs;

use std::ops::Deref;

use knotwork_pager::{Buf, PageWriter, Pages};
use knotwork_types::{Error, Result, ordered};

pub use self::column::Column;
use self::entries::TupleEntries;
use self::leaf::TupleLeaf;
pub(crate) use self::leaf::is_sound;
pub use self::runs::{Run, Runs};
use crate::layout::Leaf;
use crate::{Leaves, Packer, Root, Tree, node, packer};

/// The most columns that a tuple may have.
pub const MAX_ARITY: usize = 6;

/// The layout of a [`TupleTree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuples {
    arity: u8,
}

/// An ordered set of tuples that all have the same number of columns.
///
/// Searches also take a shorter tuple, which sorts before all that start with it.
pub type TupleTree = Tree<Tuples>;

/// An owned tuple, which reads as a slice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tuple {
    values: [u64; MAX_ARITY],
    len: usize,
}

impl Tuple {
    /// A copy of `values`, unless there are more than [`MAX_ARITY`].
    pub fn new(values: &[u64]) -> Option<Self> {
        (values.len() <= MAX_ARITY).then(|| Self::from_fn(values.len(), |column| values[column]))
    }

    /// The first `len` columns, as `value` gives them.
    #[inline(always)]
    fn from_fn(len: usize, mut value: impl FnMut(usize) -> u64) -> Self {
        let values = std::array::from_fn(|column| if column < len { value(column) } else { 0 });
        Self { values, len: len.min(MAX_ARITY) }
    }

    /// The least tuple greater than all that start with this one, if there is any.
    fn successor(mut self) -> Option<Self> {
        self.len = self.iter().rposition(|&value| value != u64::MAX)? + 1;
        self.values[self.len - 1] += 1;
        Some(self)
    }
}

impl Deref for Tuple {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        &self.values[..self.len]
    }
}

impl Tuples {
    #[inline]
    fn check_arity(self, tuple: &[u64]) -> Result<()> {
        let (given, arity) = (tuple.len(), self.arity);
        if given != arity.into() {
            return Err(Error::invalid(format!(
                "a tuple has {given} columns, and its tree {arity}"
            )));
        }
        Ok(())
    }
}

impl TupleTree {
    /// An empty tree of tuples with 1 to [`MAX_ARITY`] columns.
    pub fn new(arity: usize) -> Result<Self> {
        if !(1..=MAX_ARITY).contains(&arity) {
            return Err(Error::invalid(format!(
                "a tuple has 1 to {MAX_ARITY} columns, not {arity}"
            )));
        }
        Ok(Self { root: Root::default(), layout: Tuples { arity: arity as u8 } })
    }

    /// How many columns its tuples have.
    pub fn arity(&self) -> usize {
        self.layout.arity.into()
    }

    /// Adds `tuple`, and says whether it is new.
    pub fn insert(&mut self, writer: &mut PageWriter, tuple: &[u64]) -> Result<bool> {
        self.layout.check_arity(tuple)?;
        let place = if self.is_empty() { None } else { Some(self.locate(writer, tuple)?.0) };
        if place.as_ref().is_some_and(|place| place.slot.is_ok()) {
            return Ok(false);
        }
        let in_place = |page: &mut [u8], (Ok(slot) | Err(slot))| edit::insert(page, slot, tuple);
        let in_entries = |entries: &mut TupleEntries, (Ok(at) | Err(at))| entries.insert(at, tuple);
        self.store(writer, place, in_place, in_entries)?;
        Ok(true)
    }

    /// How many tuples start with `prefix`, in O(log n).
    #[inline]
    pub fn count_prefix(&self, pages: &Pages, prefix: &[u64]) -> Result<u64> {
        if self.is_empty() {
            return Ok(0);
        }
        let (_, bytes) = Tuples::route(prefix, |key| {
            self.descend(pages, crate::tree::PREFETCH_FRONT, |_, _, b| b.search(key))
        })?;
        let leaf = TupleLeaf::new(&bytes);
        let matches = leaf.matches(prefix);
        if matches.end < leaf.count {
            return Ok(matches.len() as u64);
        }
        let end = match Tuple::from_fn(prefix.len(), |column| prefix[column]).successor() {
            Some(successor) => self.rank(pages, &successor)?,
            None => self.len(),
        };
        Ok(if prefix.len() > self.arity() {
            0
        } else {
            end.saturating_sub(self.rank(pages, prefix)?)
        })
    }
}

impl Packer<Tuples> {
    /// Adds one tuple, or several laid end to end, each greater than the last. Now and then some
    /// leaves are ready.
    pub fn push(&mut self, tuples: &[u64]) -> Result<Option<Leaves<Tuples>>> {
        let rest = tuples.chunks_exact(self.layout.arity.into()).remainder();
        if !rest.is_empty() {
            self.layout.check_arity(rest)?;
        }
        if !self.entries.extend_ascending(tuples) {
            return Err(packer::out_of_order());
        }
        Ok(self.gathered(4 * tuples.len()))
    }
}

impl Leaf for Tuples {
    type Key = [u64];
    type Entry<'a> = Tuple;
    type Entries = TupleEntries;

    #[inline(always)]
    fn holds(self, page: &[u8]) -> bool {
        page[node::KIND] == node::TUPLE_LEAF && page[leaf::ARITY] == self.arity
    }

    fn new_entries(self) -> TupleEntries {
        TupleEntries::new(self.arity.into())
    }

    #[inline(always)]
    fn route<R>(key: &[u64], then: impl FnOnce(&[u8]) -> R) -> R {
        let (mut bytes, mut size) = ([0; MAX_ARITY * ordered::MAX_U64_BYTES], 0);
        for &value in key.iter().take(MAX_ARITY) {
            let (encoded, used) = ordered::encode_u64(value);
            bytes[size..size + encoded.len()].copy_from_slice(&encoded);
            size += used;
        }
        then(&bytes[..size])
    }

    #[inline]
    fn search(page: &[u8], key: &[u64]) -> Result<usize, usize> {
        let leaf = TupleLeaf::new(page);
        let matches = leaf.matches(key);
        if key.len() == leaf.arity && !matches.is_empty() {
            Ok(matches.start)
        } else {
            Err(matches.start)
        }
    }

    #[inline]
    fn entry<'a>(page: &Buf<'a>, slot: usize) -> Tuple {
        TupleLeaf::new(page).tuple(slot)
    }

    fn remove(page: &mut [u8], slot: usize) {
        edit::remove(page, slot);
    }

    fn used_bytes(page: &[u8]) -> usize {
        TupleLeaf::new(page).used_bytes()
    }

    #[inline(always)]
    fn slots(page: &[u8]) -> usize {
        node::field(page, node::COUNT)
    }
}
