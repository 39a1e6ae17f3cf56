//! Reading many rows, labels or edges at a time, as the query engine does.
//!
//! Ids are plain integers here, because the engine keeps them in untyped vectors.

use std::ops::Range;

use knotwork_concurrency::{Run, Store};
use knotwork_types::{Decoder, EdgeId, Element, LabelId, NodeId, PropId, Result, TypeId};
use knotwork_vfs::File;

use crate::adjacency::{EDGE_COLUMN, NEIGHBOR_COLUMN, TYPE_COLUMN};
use crate::read::StoreTx;
use crate::row::map::{self, Entries};
use crate::row::stored::Stored;
use crate::row::{self, EdgeHead, NodeHead};
use crate::views::{decode, malformed};
use crate::{Dir, ReadTx, Value};

/// Edges from one node or from several, as parallel columns.
#[derive(Clone, Debug, Default)]
pub struct EdgeColumns {
    /// The node at each edge's other end.
    pub neighbors: Vec<u64>,
    /// Each edge's id.
    pub edges: Vec<u64>,
    /// Each edge's type. It stays empty when one type was asked for.
    pub types: Vec<TypeId>,
}

impl EdgeColumns {
    /// Removes all the edges.
    pub fn clear(&mut self) {
        self.neighbors.clear();
        self.edges.clear();
        self.types.clear();
    }

    #[inline]
    fn append(&mut self, run: &Run<'_>, range: Range<usize>, with_types: bool) {
        run.column(NEIGHBOR_COLUMN).decode(range.clone(), &mut self.neighbors, |id| id);
        run.column(EDGE_COLUMN).decode(range.clone(), &mut self.edges, |id| id);
        if with_types {
            run.column(TYPE_COLUMN).decode(range, &mut self.types, |ty| TypeId(ty as u32));
        }
    }
}

/// Which edges of a node are meant: those on one side, of one type or of all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EdgeSide {
    /// [`Dir::Out`] or [`Dir::In`].
    pub dir: Dir,
    /// `None` for all types.
    pub ty: Option<TypeId>,
}

impl ReadTx {
    fn side(&self, dir: Dir) -> Result<knotwork_concurrency::Set<'_>> {
        let trees = self.trees();
        self.store()?.set(if dir == Dir::In { trees.reverse } else { trees.forward })
    }

    /// Appends the edges of `node` that have these `places` in the order of type, neighbour and id.
    #[doc(hidden)]
    #[inline]
    pub fn read_edges(
        &self,
        node: u64,
        side: EdgeSide,
        places: Range<usize>,
        out: &mut EdgeColumns,
    ) -> Result<()> {
        let (set, whole) = (self.side(side.dir)?, [node, side.ty.map_or(0, |ty| ty.0.into())]);
        let prefix = &whole[..1 + usize::from(side.ty.is_some())];
        let mut runs = match places.start {
            0 => set.runs(prefix)?,
            skipped => set.select(set.rank(prefix)? + skipped as u64)?.into_runs(prefix),
        };
        let mut left = places.len();
        while left > 0
            && let Some(run) = runs.next_run()?
        {
            out.append(&run, 0..left.min(run.len()), side.ty.is_none());
            left = left.saturating_sub(run.len());
        }
        Ok(())
    }

    /// Appends the edges of all the `nodes`, and tells `note` how many more each has as they come.
    #[doc(hidden)]
    pub fn read_edges_of_range(
        &self,
        nodes: Range<u64>,
        side: EdgeSide,
        out: &mut EdgeColumns,
        mut note: impl FnMut(u64, usize),
    ) -> Result<()> {
        let mut runs = self.side(side.dir)?.seek(&[nodes.start])?.into_runs(&[]);
        let (mut leaf, mut is_last) = (EdgeColumns::default(), false);
        while !is_last && let Some(whole) = runs.next_run()? {
            let whole_len = whole.len();
            let Some(run) = whole.up_to(nodes.end - 1) else { break };
            is_last = run.len() < whole_len;
            leaf.clear();
            run.column(TYPE_COLUMN).decode(0..run.len(), &mut leaf.types, |ty| TypeId(ty as u32));
            match side.ty.filter(|ty| leaf.types.iter().any(|other| other != ty)) {
                None => {
                    out.append(&run, 0..run.len(), side.ty.is_none());
                    run.groups().for_each(|(node, range)| note(node, range.len()));
                }
                Some(ty) if leaf.types.contains(&ty) => {
                    leaf.append(&run, 0..run.len(), false);
                    for (node, range) in run.groups() {
                        let (types, before) = (&leaf.types[range.clone()], out.edges.len());
                        let first = range.start + types.partition_point(|other| *other < ty);
                        for at in (first..range.end).take_while(|&at| leaf.types[at] == ty) {
                            out.neighbors.push(leaf.neighbors[at]);
                            out.edges.push(leaf.edges[at]);
                        }
                        note(node, out.edges.len() - before);
                    }
                }
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// How many edges of any type the `nodes` have on one side.
    #[doc(hidden)]
    pub fn count_edges_of_range(&self, nodes: Range<u64>, dir: Dir) -> Result<u64> {
        let set = self.side(dir)?;
        Ok(set.rank(&[nodes.end])?.saturating_sub(set.rank(&[nodes.start])?))
    }

    /// Appends up to `most` of the nodes that have `label`, from among `ids`.
    #[doc(hidden)]
    pub fn read_label(
        &self,
        label: LabelId,
        ids: Range<u64>,
        most: usize,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        let (set, label, first) =
            (self.store()?.set(self.trees().labels)?, label.0.into(), out.len());
        let mut runs = set.seek(&[label, ids.start])?.into_runs(&[label]);
        while out.len() - first < most
            && out[first..].last().is_none_or(|&last| last < ids.end)
            && let Some(run) = runs.next_run()?
        {
            run.column(1).decode(0..run.len().min(most - (out.len() - first)), out, |id| id);
        }
        out.truncate(first + out[first..].partition_point(|&id| id < ids.end));
        Ok(())
    }

    /// Shows `visit` the value of `property`, or null, in each row that there is among `ids`. A value
    /// that takes more than `max_bytes` is not read, and is shown as `None`.
    #[doc(hidden)]
    pub fn read_property<E: From<crate::Error>>(
        &self,
        on_edges: bool,
        ids: Range<u64>,
        property: PropId,
        max_bytes: u64,
        mut visit: impl FnMut(u64, Option<&Value<'_>>) -> Result<(), E>,
    ) -> Result<(), E> {
        let view = self.store()?;
        let rows = view.map(if on_edges { self.trees().edges } else { self.trees().nodes })?;
        let mut finger = rows.finger();
        let mut id = ids.start;
        while id < ids.end {
            let Some(row) = finger.get(&row::key(id))? else {
                let next = rows.first_key_from(&row::key(id))?.and_then(|key| row::id_of(&key));
                id = next.map_or(ids.end, |next| next.max(id + 1));
                continue;
            };
            let owner = if on_edges { Element::from(EdgeId(id)) } else { NodeId(id).into() };
            let mut decoder = Decoder::new(&row);
            let has_head = match on_edges {
                true => EdgeHead::read(&mut decoder).is_some(),
                false => NodeHead::read(&mut decoder).is_some(),
            };
            let rest = has_head.then(|| decoder.rest()).ok_or_else(|| malformed(view, owner))?;
            let moved = map::moved(rest).map_err(|_| malformed(view, owner))?;
            let moved = moved.map(|map| view.value(map)).transpose()?;
            let entries = Entries::new(moved.as_deref().unwrap_or(rest));
            match entries.find(property).map_err(|_| malformed(view, owner))? {
                None => visit(id, Some(&Value::Null))?,
                Some(Stored::Moved { body, .. }) if body.len() > max_bytes => visit(id, None)?,
                Some(value) => visit(id, Some(&decode(view, owner, value)?))?,
            }
            id += 1;
        }
        Ok(())
    }

    /// Up to `size` of the nodes that have `label`, or of all, spread over the whole range of them.
    #[doc(hidden)]
    pub fn sample_nodes(&self, label: Option<LabelId>, size: u64) -> Result<Vec<u64>> {
        self.sample(self.trees().nodes, self.trees().labels, label.map(|id| id.0), size)
    }

    /// The same for the edges of a type.
    #[doc(hidden)]
    pub fn sample_edges(&self, ty: Option<TypeId>, size: u64) -> Result<Vec<u64>> {
        self.sample(self.trees().edges, self.trees().types, ty.map(|id| id.0), size)
    }

    fn sample(
        &self,
        rows: knotwork_concurrency::TreeId,
        index: knotwork_concurrency::TreeId,
        name: Option<u32>,
        size: u64,
    ) -> Result<Vec<u64>> {
        let (rows, index) = (self.map(rows)?, self.store()?.set(index)?);
        let (first, count) = match name.map(u64::from) {
            Some(name) => (index.rank(&[name])?, index.count_prefix(&[name])?),
            None => (0, rows.len()),
        };
        let (size, mut ids) = (size.min(count), Vec::new());
        for stratum in 0..size {
            // One from each equal part, at a scrambled place, so that no period in the data shows.
            let [start, end] = [stratum, stratum + 1]
                .map(|n| (u128::from(n) * u128::from(count) / u128::from(size)) as u64);
            let rank =
                first + start + (stratum.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 16) % (end - start);
            ids.extend(match name {
                Some(_) => index.select(rank)?.next().transpose()?.map(|tuple| tuple[1]),
                None => {
                    rows.select(rank)?.next().transpose()?.and_then(|row| row::id_of(&row.key()))
                }
            });
        }
        Ok(ids)
    }

    fn place(&self) -> (&knotwork_vfs::Fs, &std::path::Path) {
        match &self.store {
            StoreTx::Read(tx) => tx.place(),
            StoreTx::Write(tx) => (Store::fs(tx.store()), tx.store().path()),
        }
    }

    /// Whether the graph's files are in memory, where a scratch file would save none.
    #[doc(hidden)]
    pub fn is_in_memory(&self) -> bool {
        self.place().0.is_in_memory()
    }

    /// A nameless file beside the database or, if none may be made there, in the system's folder for them.
    #[doc(hidden)]
    pub fn scratch_file(&self) -> Result<File> {
        use std::io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
        let (fs, path) = self.place();
        match fs.temporary(path) {
            Err(error)
                if matches!(error.io_kind(), Some(PermissionDenied | ReadOnlyFilesystem)) =>
            {
                fs.temporary(&std::env::temp_dir().join("knotwork"))
            }
            made => made,
        }
    }
}
