//! The columns of one open graph, and how a run gets those of its own commit.

use std::ops::{Range, RangeInclusive};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use knotwork_storage::{ChangedRanges, Dir, ReadTx, Version};
use rustc_hash::FxHashMap;

use super::{Builder, Column, Dictionary, Reservation, SEGMENT_IDS, Segment, Subject};
use crate::Result;
use crate::exec::Cx;
use crate::logical::Symbol;

/// A run that makes fewer reads than this does not look for columns. In a write transaction, finding
/// them means listing its changes, so the number is greater.
const LEAST_READS: usize = 16;
const LEAST_READS_WHILE_WRITING: usize = 4096;

/// What each segment takes before it is built.
const EMPTY_SEGMENT_BYTES: usize = size_of::<Segment>() + 4 * size_of::<usize>();

#[derive(Default)]
struct Cache {
    entries: Mutex<Entries>,
    used_bytes: Arc<AtomicUsize>,
}

#[derive(Default)]
struct Entries {
    by_subject: FxHashMap<Subject, Entry>,
    /// Counts the requests for columns.
    clock: u64,
}

struct Entry {
    column: Arc<Column>,
    version: Version,
    last_used: u64,
}

impl Subject {
    fn segment_count(self, tx: &ReadTx) -> Result<usize> {
        let last = match self {
            Self::Property { on_edges: true, .. } => tx.last_edge_id()?.0,
            _ => tx.last_node_id()?.0,
        };
        Ok(usize::try_from(last / SEGMENT_IDS as u64 + 1).unwrap_or(usize::MAX))
    }

    fn changed_ids(self, changes: &ChangedRanges) -> Vec<RangeInclusive<u64>> {
        let nodes = match self {
            Self::Property { on_edges: true, .. } => {
                return changes.edges.iter().map(|ids| ids.start().0..=ids.end().0).collect();
            }
            Self::Edges(side) if side.dir == Dir::In => &changes.targets,
            Self::Edges(_) => &changes.sources,
            Self::Property { .. } | Self::Label(_) => &changes.nodes,
        };
        nodes.iter().map(|ids| ids.start().0..=ids.end().0).collect()
    }
}

/// Drops the segments that `changes` touch, and adds empty ones up to `count`. Whoever holds the
/// column as it was keeps it so.
fn refresh(column: &mut Arc<Column>, changes: &ChangedRanges, count: usize) {
    let changed = column.subject.changed_ids(changes);
    if changed.is_empty() && count <= column.segments.len() {
        return;
    }
    let Column { subject, segments, table, .. } = Arc::make_mut(column);
    let index_of = |id: u64| usize::try_from(id / SEGMENT_IDS as u64).unwrap_or(usize::MAX);
    for ids in changed {
        let after_last = index_of(*ids.end()).saturating_add(1);
        for (index, segment) in
            segments.iter_mut().enumerate().take(after_last).skip(index_of(*ids.start()))
        {
            let place = |id: u64| {
                id.saturating_sub((index * SEGMENT_IDS) as u64).min(SEGMENT_IDS as u64 - 1) as usize
            };
            *segment = Arc::new(match subject {
                Subject::Edges(_) => {
                    Segment::succeeding(segment, place(*ids.start())..place(*ids.end()) + 1)
                }
                _ => Segment::default(),
            });
        }
    }
    if count > segments.len() {
        segments.resize_with(count, Arc::default);
        *table = Arc::new(Reservation::new(&table.used, count * EMPTY_SEGMENT_BYTES));
    }
}

impl Cache {
    fn empty_column(&self, subject: Subject, count: usize) -> Arc<Column> {
        Arc::new(Column {
            subject,
            segments: (0..count).map(|_| Arc::default()).collect(),
            dictionary: Arc::new(Dictionary::new(Reservation::new(&self.used_bytes, 0))),
            table: Arc::new(Reservation::new(&self.used_bytes, count * EMPTY_SEGMENT_BYTES)),
        })
    }

    /// The column as `tx` sees it, unless the ids are too far apart for one.
    fn column(&self, tx: &ReadTx, subject: Subject, budget: usize) -> Result<Option<Arc<Column>>> {
        let count = subject.segment_count(tx)?;
        if count.saturating_mul(EMPTY_SEGMENT_BYTES) > budget / 8 {
            return Ok(None);
        }
        let version = Version { database: tx.database_id(), commit: tx.commit_id() };
        let entries = &mut *self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        entries.clock += 1;
        self.evict(entries, budget);
        let entry = entries.by_subject.entry(subject).or_insert_with(|| Entry {
            column: self.empty_column(subject, count),
            version,
            last_used: 0,
        });
        entry.last_used = entries.clock;
        if entry.version != version {
            match tx.changes_since(entry.version)? {
                Some(changes) => refresh(&mut entry.column, &changes, count),
                // An old snapshot must not push out the columns of the newest.
                None if entry.version.commit.epoch == version.commit.epoch => {
                    return Ok(Some(self.empty_column(subject, count)));
                }
                None => entry.column = self.empty_column(subject, count),
            }
            entry.version = version;
        }
        let mut column = entry.column.clone();
        if tx.version().is_none() {
            let Some(own_changes) = tx.changes_since(version)? else { return Ok(None) };
            refresh(&mut column, &own_changes, count);
        }
        Ok(Some(column))
    }

    /// Once the budget is used up, frees a quarter of it from the columns that no run holds.
    fn evict(&self, entries: &mut Entries, budget: usize) {
        if self.used_bytes.load(Relaxed) < budget {
            return;
        }
        while self.used_bytes.load(Relaxed) > budget - budget / 4 {
            let idle = entries
                .by_subject
                .iter()
                .filter(|(_, entry)| Arc::strong_count(&entry.column) == 1);
            let Some((&oldest, _)) = idle.min_by_key(|(_, entry)| entry.last_used) else { break };
            entries.by_subject.remove(&oldest);
        }
    }
}

/// `None` until it has been asked for.
type Handle = Option<Option<Arc<Column>>>;

/// The columns that one context has found.
#[derive(Default)]
pub(in crate::exec) struct Handles {
    reads: usize,
    /// For each symbol: as a property of nodes, as one of edges, and as a label.
    by_symbol: Vec<[Handle; 3]>,
    /// For each symbol, some consecutive nodes that all have it as a label.
    label_runs: Vec<Range<u64>>,
}

impl Handles {
    pub(super) fn label_run(&mut self, symbol: Symbol) -> &mut Range<u64> {
        if self.label_runs.len() <= symbol.0 {
            self.label_runs.resize(symbol.0 + 1, 0..0);
        }
        &mut self.label_runs[symbol.0]
    }
}

impl<'a> Cx<'a> {
    pub(super) fn builder(&self) -> Builder<'a> {
        Builder {
            tx: self.tx,
            budget: self.settings.column_bytes,
            is_eager: self.settings.is_eager,
        }
    }

    /// Counts `reads`, and says whether there have been enough to look for columns.
    #[inline]
    pub(super) fn uses_columns(&mut self, reads: usize) -> bool {
        self.columns.reads = self.columns.reads.saturating_add(reads);
        self.columns.reads >= LEAST_READS_WHILE_WRITING
            || self.settings.is_eager
            || self.columns.reads >= LEAST_READS && self.tx.version().is_some()
    }

    pub(super) fn find_column(&self, subject: Subject) -> Result<Option<Arc<Column>>> {
        self.tx.attachment::<Cache>().column(self.tx, subject, self.settings.column_bytes)
    }

    /// The column of a property or a label, for `reads` more reads.
    #[inline]
    pub(super) fn column(
        &mut self,
        symbol: Symbol,
        subject: Subject,
        reads: usize,
    ) -> Result<Option<&Column>> {
        if !self.uses_columns(reads) {
            return Ok(None);
        }
        let role = match subject {
            Subject::Property { on_edges, .. } => usize::from(on_edges),
            _ => 2,
        };
        if self.columns.by_symbol.len() <= symbol.0 {
            self.columns.by_symbol.resize_with(symbol.0 + 1, Default::default);
        }
        if self.columns.by_symbol[symbol.0][role].is_none() {
            self.columns.by_symbol[symbol.0][role] = Some(self.find_column(subject)?);
        }
        Ok(self.columns.by_symbol[symbol.0][role].as_ref().and_then(Option::as_deref))
    }
}
