//! Building segments from the adjacency cursors.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytes::Bytes;
use knotwork_storage::{Dir, EdgeId, Error, NodeId, ReadTx, Result, TypeId};

use super::columns::Reader;
use super::options::{EDGE_IDS, WEIGHTS};
use super::segment::share;
use super::vertices::ABSENT;
use super::{Csr, CsrOptions, SEGMENT, Segment, Table, Vertices};
use crate::Context;

/// What an error calls a view that is past the memory limit.
const VIEW_SIZE: &str = "the size of the view in bytes";

/// How many segments a thread takes at a time.
const SEGMENTS_PER_JOB: usize = 16;

pub(super) struct Builder<'a> {
    tx: &'a ReadTx,
    options: &'a CsrOptions,
    pub(super) vertices: Arc<Vertices>,
    /// Sorted.
    types: Option<Vec<TypeId>>,
    pub(super) edge_values: Vec<Reader<'a>>,
    node_values: Vec<Reader<'a>>,
    built_bytes: AtomicUsize,
}

/// A segment on its way to being built. Its parts are those of [`Segment`].
#[derive(Default)]
struct Rows {
    starts: Vec<u32>,
    neighbors: Vec<u32>,
    columns: Vec<Vec<u64>>,
}

/// What a thread decodes into.
#[derive(Default)]
struct Scratch {
    nodes: Vec<NodeId>,
    vertices: Vec<u32>,
    types: Vec<TypeId>,
    edges: Vec<EdgeId>,
    rows: [Rows; 3],
}

impl CsrOptions {
    /// Builds the view of what `tx` sees. It may have up to 2³² - 2 nodes.
    pub fn build(&self, tx: &ReadTx, cx: &Context) -> Result<Csr> {
        let mut builder = Builder::new(tx, self, Arc::new(self.vertices(tx)?))?;
        let wanted = builder
            .types
            .as_ref()
            .map_or(tx.edge_count(), |types| types.iter().map(|&ty| tx.type_count(ty)).sum())?;
        let share = builder.vertices.bound() as f64 / tx.node_count()?.max(1) as f64;
        builder
            .edge_values
            .iter_mut()
            .try_for_each(|reader| reader.read_ahead(tx, (wanted as f64 * share) as u64, cx))?;
        builder.build(None, &Default::default(), cx)
    }

    fn vertices(&self, tx: &ReadTx) -> Result<Vertices> {
        let mut vertices = Vertices::default();
        match &self.labels {
            None if tx.node_count()? == tx.last_node_id()?.0 => {
                vertices.push(NodeId(1), tx.node_count()?)?
            }
            None => tx.nodes()?.try_for_each(|node| {
                let node = node?.id();
                if vertices.last() < Some(node) { vertices.push(node, 1) } else { Ok(()) }
            })?,
            Some(labels) => {
                let mut nodes = Vec::new();
                for label in labels {
                    tx.nodes_with_label(label)?
                        .try_for_each(|node| node.map(|node| nodes.push(node)))?;
                }
                nodes.sort();
                nodes.dedup();
                nodes.into_iter().try_for_each(|node| vertices.push(node, 1))?;
            }
        }
        vertices.index();
        Ok(vertices)
    }
}

/// Whether each segment must be built anew: of edges out, of edges in, and of node columns.
pub(super) type Stale = [Vec<bool>; 3];

impl<'a> Builder<'a> {
    pub(super) fn new(
        tx: &'a ReadTx,
        options: &'a CsrOptions,
        vertices: Arc<Vertices>,
    ) -> Result<Self> {
        let find = |names: &Vec<String>| {
            names.iter().filter_map(|name| tx.type_id(name).transpose()).collect()
        };
        let mut types: Option<Vec<TypeId>> = options.types.as_ref().map(find).transpose()?;
        types.iter_mut().for_each(|types| types.sort_unstable());
        let edge_values =
            options.edge_values().map(|column| Reader::new(tx, column)).collect::<Result<_>>()?;
        let node_values = options
            .node_columns
            .iter()
            .map(|column| Reader::new(tx, column))
            .collect::<Result<_>>()?;
        Ok(Self { tx, options, vertices, types, edge_values, node_values, built_bytes: 0.into() })
    }

    #[inline]
    pub(super) fn wants(&self, ty: TypeId) -> bool {
        self.types.as_ref().is_none_or(|types| types.binary_search(&ty).is_ok())
    }

    /// The view, with the segments of `old` that are not `stale`.
    pub(super) fn build(
        &self,
        old: Option<&Csr>,
        [stale_out, stale_in, stale_nodes]: &Stale,
        cx: &Context,
    ) -> Result<Csr> {
        let rows = |dir, old: Option<&Table<Segment>>, stale| {
            self.segments(old, stale, cx, |scratch, index| {
                let segment = self.rows(dir, index, scratch)?;
                self.count(segment.size_bytes(), cx).map(|()| segment)
            })
        };
        let outgoing = rows(
            if self.options.undirected { Dir::Both } else { Dir::Out },
            old.map(|old| &old.outgoing),
            stale_out,
        )?;
        let incoming = if self.options.undirected {
            outgoing.clone()
        } else {
            rows(Dir::In, old.map(|old| &old.incoming), stale_in)?
        };
        let node_columns = match self.node_values.is_empty() {
            true => Table::from_iter([]),
            false => {
                self.segments(old.map(|old| &old.node_columns), stale_nodes, cx, |_, index| {
                    let columns = self.node_columns(index)?;
                    self.count(columns.len(), cx).map(|()| columns)
                })?
            }
        };
        let (options, version, vertices) =
            (self.options.clone(), self.tx.version(), self.vertices.clone());
        let mut view =
            Csr::assemble(options, version, vertices, [outgoing, incoming], node_columns);
        if let Some(old) = old
            && Arc::ptr_eq(&old.vertices, &view.vertices)
            && !stale_out.iter().chain(stale_in).any(|&is_stale| is_stale)
        {
            view.derived = old.derived.clone();
        }
        cx.admit(VIEW_SIZE, view.own_bytes)?;
        Ok(view)
    }

    /// Counts a new segment's bytes, and fails once those that were built pass the memory limit.
    fn count(&self, bytes: usize, cx: &Context) -> Result<()> {
        cx.admit(VIEW_SIZE, self.built_bytes.fetch_add(bytes, Relaxed) + bytes)
    }

    fn segments<T: Clone + Send>(
        &self,
        old: Option<&Table<T>>,
        stale: &[bool],
        cx: &Context,
        build: impl Fn(&mut Scratch, usize) -> Result<T> + Sync,
    ) -> Result<Table<T>> {
        let count = self.vertices.bound().div_ceil(SEGMENT);
        let is_missing =
            |index: usize| old.and_then(|old| old.get(index)).is_none() || stale[index];
        let missing = Vec::from_iter((0..count).filter(|&index| is_missing(index)));
        let steps = missing.len() * (SEGMENT + self.tx.edge_count()? as usize / count.max(1));
        let jobs = missing.chunks(SEGMENTS_PER_JOB.min(missing.len() / 8 + 1));
        let built = cx.each(steps, jobs, Scratch::default, |scratch, indexes| {
            cx.report("nodes", indexes[0] * SEGMENT, self.vertices.bound())?;
            indexes.iter().map(|&index| build(scratch, index)).collect::<Result<Vec<_>>>()
        })?;
        Ok(Table::updated(old, count, is_missing, built.into_iter().flatten()))
    }

    fn vertices_of(&self, segment: usize) -> std::ops::Range<u32> {
        (segment * SEGMENT) as u32..((segment + 1) * SEGMENT).min(self.vertices.bound()) as u32
    }

    fn node_columns(&self, segment: usize) -> Result<Bytes> {
        let mut values = vec![0; self.node_values.len() * SEGMENT];
        for vertex in self.vertices_of(segment).filter(|&vertex| !self.vertices.is_hole(vertex)) {
            let node = self.tx.node(self.vertices.node(vertex))?;
            for (column, reader) in self.node_values.iter().enumerate() {
                values[column * SEGMENT + vertex as usize % SEGMENT] =
                    reader.read(node.id().into(), &node)?;
            }
        }
        Ok(share(values))
    }

    fn rows(&self, dir: Dir, segment: usize, scratch: &mut Scratch) -> Result<Segment> {
        if dir == Dir::Both {
            self.gather(Dir::Out, segment, scratch, 1)?;
            self.gather(Dir::In, segment, scratch, 2)?;
            let [merged, outgoing, incoming] = &mut scratch.rows;
            merged.merge([outgoing, incoming], self.options.weight.is_some());
        } else {
            self.gather(dir, segment, scratch, 0)?;
        }
        let Rows { starts, neighbors, columns } = &scratch.rows[0];
        Error::check_limit(
            "the number of edges at 128 nodes of a view",
            neighbors.len(),
            u32::MAX as usize,
        )?;
        Ok(Segment {
            shape: share([&starts[..], neighbors].concat()),
            columns: share(columns.concat()),
        })
    }

    /// Fills `scratch.rows[into]` from one adjacency tree.
    fn gather(&self, dir: Dir, segment: usize, scratch: &mut Scratch, into: usize) -> Result<()> {
        let (Scratch { nodes, vertices, types, edges, rows }, own) =
            (scratch, self.vertices_of(segment));
        let rows = rows[into].cleared(self.options.stored_columns());
        for block in self
            .tx
            .adjacency(dir, self.vertices.node(own.start)..=self.vertices.node(own.end - 1))?
        {
            let block = block?;
            block.neighbors(nodes);
            vertices.clear();
            self.vertices.find_all(nodes, vertices);
            if self.types.is_some() || !rows.columns.is_empty() {
                block.types(types);
                block.edges(edges);
                vertices
                    .iter_mut()
                    .zip(&*types)
                    .filter(|(_, ty)| !self.wants(**ty))
                    .for_each(|(vertex, _)| *vertex = ABSENT);
            }
            // Until the rows are summed, a start holds the size of the row before.
            let is_whole = !vertices.contains(&ABSENT) && !self.options.undirected;
            for (node, range) in block.nodes() {
                let Some(vertex) = self.vertices.find(node).filter(|vertex| own.contains(vertex))
                else {
                    vertices[range].fill(ABSENT);
                    continue;
                };
                let row = &mut vertices[range];
                if self.options.undirected {
                    row.iter_mut()
                        .filter(|other| **other == vertex)
                        .for_each(|other| *other = ABSENT);
                }
                let size = if is_whole {
                    row.len()
                } else {
                    row.iter().filter(|&&other| other != ABSENT).count()
                };
                rows.starts[vertex as usize % SEGMENT + 1] += size as u32;
            }
            if rows.columns.is_empty() && !vertices.contains(&ABSENT) {
                rows.neighbors.extend_from_slice(vertices);
                continue;
            }
            let kept = || (0..vertices.len()).filter(|&index| vertices[index] != ABSENT);
            rows.neighbors.extend(kept().map(|index| vertices[index]));
            for (column, values) in rows.columns.iter_mut().enumerate() {
                match self.edge_values.get(column.wrapping_sub(WEIGHTS)) {
                    Some(reader) => kept().try_for_each(|index| {
                        reader.read_edge(self.tx, edges[index]).map(|bits| values.push(bits))
                    })?,
                    None => values.extend(kept().map(|index| {
                        if column == EDGE_IDS { edges[index].0 } else { types[index].0.into() }
                    })),
                }
            }
        }
        (1..=SEGMENT).for_each(|index| {
            rows.starts[index] = rows.starts[index].wrapping_add(rows.starts[index - 1])
        });
        Ok(())
    }
}

impl Rows {
    fn cleared(&mut self, columns: usize) -> &mut Self {
        self.starts.clear();
        self.starts.resize(SEGMENT + 1, 0);
        self.neighbors.clear();
        self.columns.resize(columns, Vec::new());
        self.columns.iter_mut().for_each(Vec::clear);
        self
    }

    /// Becomes the union of `sides`, with each neighbour once.
    fn merge(&mut self, sides: [&Self; 2], is_weighted: bool) {
        self.cleared(sides[0].columns.len());
        let (mut plain, mut places) = (Vec::new(), Vec::new());
        for row in 0..SEGMENT {
            let range = |side: &Self| side.starts[row] as usize..side.starts[row + 1] as usize;
            if self.columns.is_empty() {
                sides.iter().for_each(|side| plain.extend_from_slice(&side.neighbors[range(side)]));
                plain.sort_unstable();
                plain.dedup();
                self.neighbors.append(&mut plain);
            } else {
                places.extend(sides.iter().flat_map(|side| {
                    range(side).map(move |index| (side.neighbors[index], side, index))
                }));
                let weight = |side: &Self, index: usize| {
                    if is_weighted { f64::from_bits(side.columns[WEIGHTS][index]) } else { 0.0 }
                };
                places.sort_unstable_by(|&(a, a_side, i), &(b, b_side, j)| {
                    let by_age = || a_side.columns[EDGE_IDS][i].cmp(&b_side.columns[EDGE_IDS][j]);
                    a.cmp(&b).then_with(|| {
                        weight(a_side, i).total_cmp(&weight(b_side, j)).then_with(by_age)
                    })
                });
                places.dedup_by_key(|(neighbor, ..)| *neighbor);
                for (neighbor, side, index) in places.drain(..) {
                    self.neighbors.push(neighbor);
                    self.columns
                        .iter_mut()
                        .zip(&side.columns)
                        .for_each(|(to, from)| to.push(from[index]));
                }
            }
            self.starts[row + 1] = self.neighbors.len() as u32;
        }
    }
}
