//! Columns: a cache of properties, labels and adjacency in the form that batches read fastest.
//!
//! A [`Column`] is one property, one label or one side of one edge type, for all ids, cut into
//! *segments* of 1,024 ids. Nothing here is stored, and no answer depends on it.
//!
//! - **A segment is built when it has paid for itself.** Each read that has to go to the store adds
//!   its cost to the segment's account, and the segment is built once that reaches the cost of
//!   building it. So a scan builds at once, and a point lookup builds nothing.
//! - **A column is never stale.** It belongs to one commit. Page births tell which ids a later commit
//!   changed, and only their segments are dropped. Edges are dear to read again, so a segment of those
//!   still serves the nodes that did not change. A write transaction does the same for its own
//!   changes, in a private copy that shares the other segments.
//! - **Columns have a budget.** Past it nothing more is built, and the columns that were used least
//!   recently are dropped when the next is asked for.

mod adjacency;
mod cache;
mod labels;
mod properties;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use knotwork_storage::{EdgeSide, LabelId, PropId, ReadTx};

pub(super) use self::adjacency::{Adjacency, EdgeList};
pub(super) use self::cache::Handles;
pub(crate) use self::properties::Dictionary;
pub(in crate::exec) use self::properties::Wanted;
use super::chunk::NO_ID;
use crate::Result;

const SEGMENT_IDS: usize = 1024;

/// About what one read from the store's trees costs. Costs here are in nanoseconds.
const STORE_READ_COST: u64 = 400;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Subject {
    Property { on_edges: bool, id: PropId },
    Label(LabelId),
    Edges(EdgeSide),
}

enum Contents {
    Properties(properties::Segment),
    Labels(labels::Segment),
    Edges(adjacency::Segment),
}

/// A bit for each id of a segment.
type IdBits = [u64; SEGMENT_IDS / 64];

#[derive(Default)]
struct Segment {
    contents: OnceLock<(Contents, Reservation)>,
    /// What reading its ids from the store has cost so far, and what building it would, once known.
    spent: AtomicU64,
    price: AtomicU64,
    /// Set by the one thread that builds it. The others go to the store meanwhile.
    is_claimed: AtomicBool,
    /// Until it is built: a segment of an earlier commit, and which of its ids have changed since.
    earlier: Option<(Arc<Segment>, Box<IdBits>)>,
}

impl Segment {
    /// One that is not built, but has what `old` has for all ids but those at the `changed` places.
    fn succeeding(old: &Arc<Self>, changed: Range<usize>) -> Self {
        let mut earlier = old
            .contents
            .get()
            .map(|_| (old.clone(), Box::default()))
            .or_else(|| old.earlier.clone());
        if let Some((_, bits)) = &mut earlier {
            changed.for_each(|at| bits[at / 64] |= 1 << (at % 64));
        }
        let earlier = earlier.filter(|(_, bits)| bits.contains(&0));
        Self { earlier, ..Self::default() }
    }

    #[cold]
    fn unchanged(&self, at: usize) -> Option<&Contents> {
        let (earlier, _) =
            self.earlier.as_ref().filter(|(_, changed)| changed[at / 64] >> (at % 64) & 1 == 0)?;
        Some(&earlier.contents.get()?.0)
    }
}

#[derive(Clone)]
pub(super) struct Column {
    subject: Subject,
    segments: Vec<Arc<Segment>>,
    dictionary: Arc<Dictionary>,
    /// For the list of segments itself.
    table: Arc<Reservation>,
}

/// Bytes that count against the budget of a graph's columns until this is dropped.
#[derive(Debug)]
struct Reservation {
    used: Arc<AtomicUsize>,
    bytes: AtomicUsize,
}

impl Reservation {
    fn new(used: &Arc<AtomicUsize>, bytes: usize) -> Self {
        used.fetch_add(bytes, Relaxed);
        Self { used: used.clone(), bytes: bytes.into() }
    }

    fn grow(&self, bytes: usize) {
        self.used.fetch_add(bytes, Relaxed);
        self.bytes.fetch_add(bytes, Relaxed);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.used.fetch_sub(*self.bytes.get_mut(), Relaxed);
    }
}

/// What a statement may build.
#[derive(Clone, Copy)]
pub(super) struct Builder<'a> {
    tx: &'a ReadTx,
    budget: usize,
    /// Whether to build at the first read, as tests on small graphs need.
    is_eager: bool,
}

impl<'a> Builder<'a> {
    pub(super) fn tx(self) -> &'a ReadTx {
        self.tx
    }
}

/// Whether all `ids` lie in `range`. It has no branches: a difference has its sign set for an id beyond an end.
#[inline]
fn are_within(ids: &[u64], range: &Range<u64>) -> bool {
    let signs =
        |id: &u64| id.wrapping_sub(range.start) | range.end.wrapping_sub(*id).wrapping_sub(1) | id;
    ids.iter().fold(0, |all, id| all | signs(id)).cast_signed() >= 0
}

fn ids_of_segment(id: u64) -> Range<u64> {
    let first = id - id % SEGMENT_IDS as u64;
    first..first + SEGMENT_IDS as u64
}

impl Column {
    /// The contents of the segment that has `id`, and the id's place there.
    #[inline(always)]
    fn contents(&self, id: u64) -> Option<(&Contents, usize)> {
        let segment = self.segments.get(usize::try_from(id / SEGMENT_IDS as u64).ok()?)?;
        Some((&segment.contents.get()?.0, id as usize % SEGMENT_IDS))
    }

    /// The same, but it falls back on an earlier commit's segment for an id that has not changed.
    #[inline(always)]
    fn latest_contents(&self, id: u64) -> Option<(&Contents, usize)> {
        self.contents(id).or_else(|| {
            let (segment, at) = (
                self.segments.get(usize::try_from(id / SEGMENT_IDS as u64).ok()?)?,
                id as usize % SEGMENT_IDS,
            );
            Some((segment.unchanged(at)?, at))
        })
    }

    /// Notes that `ids` are about to be read, and builds the segments which that pays for.
    fn prepare(&self, builder: Builder<'_>, ids: &[u64]) -> Result<()> {
        for run in ids.chunk_by(|a, b| a / SEGMENT_IDS as u64 == b / SEGMENT_IDS as u64) {
            // A scan does better with a whole segment than with what is left of an earlier one.
            let is_scan = run.len() >= SEGMENT_IDS / 2;
            let is_missing =
                |id: &&u64| **id != NO_ID && (is_scan || self.latest_contents(**id).is_none());
            if self.contents(run[0]).is_none()
                && let missing @ 1.. = run.iter().filter(is_missing).count()
            {
                self.charge(builder, run[0], missing as u64 * STORE_READ_COST)?;
            }
        }
        Ok(())
    }

    /// Adds `cost` to the account of the segment that has `id`.
    fn charge(&self, builder: Builder<'_>, id: u64, cost: u64) -> Result<()> {
        let index = usize::try_from(id / SEGMENT_IDS as u64).unwrap_or(usize::MAX);
        let Some(segment) = self.segments.get(index) else { return Ok(()) };
        let spent =
            if builder.is_eager { u64::MAX } else { segment.spent.fetch_add(cost, Relaxed) + cost };
        let (tx, ids, used) = (builder.tx, ids_of_segment(id), &self.table.used);
        if spent < segment.price.load(Relaxed) {
            return Ok(());
        }
        let (price, least_bytes) = match self.subject {
            Subject::Property { .. } => (properties::BUILD_COST, 0),
            Subject::Label(_) => (0, 0),
            Subject::Edges(side) => adjacency::Segment::estimate(tx, side, ids.clone(), spent)?,
        };
        segment.price.store(price, Relaxed);
        if spent < price {
            return Ok(());
        } else if used.load(Relaxed).saturating_add(least_bytes) >= builder.budget {
            segment.spent.store(0, Relaxed);
            return Ok(());
        } else if segment.is_claimed.swap(true, Relaxed) {
            return Ok(());
        }
        let built = match self.subject {
            Subject::Property { on_edges, id } => {
                properties::Segment::build(tx, on_edges, id, ids, &self.dictionary)
            }
            Subject::Label(label) => labels::Segment::build(tx, label, ids),
            Subject::Edges(side) => adjacency::Segment::build(tx, side, ids),
        };
        let (contents, bytes) = built.inspect_err(|_| segment.is_claimed.store(false, Relaxed))?;
        segment.contents.get_or_init(|| (contents, Reservation::new(used, bytes)));
        Ok(())
    }
}
