//! Going through all nodes or edges, or those of one label or type.

use knotwork_concurrency::{Buf, Column, MapCursor, Runs, TreeId, View};
use knotwork_types::{EdgeId, Error, LabelId, NodeId, Result, TypeId};

use crate::{AsName, EdgeView, NodeView, ReadTx, row};

/// Nodes or edges in the order of their ids.
#[derive(Clone, Debug)]
pub struct Rows<'tx, V> {
    view: View<'tx>,
    cursor: MapCursor<'tx>,
    new: fn(View<'tx>, u64, Buf<'tx>) -> Result<V>,
}

impl<'tx, V> Rows<'tx, V> {
    /// The rows from id `first` on.
    pub(crate) fn new(
        view: View<'tx>,
        tree: TreeId,
        first: u64,
        new: fn(View<'tx>, u64, Buf<'tx>) -> Result<V>,
    ) -> Result<Self> {
        Ok(Self { view, cursor: view.map(tree)?.seek(&row::key(first))?, new })
    }
}

impl<V> Iterator for Rows<'_, V> {
    type Item = Result<V>;

    #[inline]
    fn next(&mut self) -> Option<Result<V>> {
        Some(self.cursor.next()?.and_then(|entry| {
            let not_an_id =
                || Error::corrupt(self.view.path(), None, "the key of a row is not an id");
            (self.new)(self.view, row::id_of(&entry.key()).ok_or_else(not_an_id)?, entry.value()?)
        }))
    }
}

/// Goes through rows a batch at a time, so that the caller can write between batches.
pub(crate) struct Batches(Option<u64>);

impl Batches {
    pub(crate) fn from(first: u64) -> Self {
        Self(Some(first))
    }

    /// The next ids, each with what `take` makes of its row.
    pub(crate) fn next<'tx, V, T>(
        &mut self,
        view: View<'tx>,
        tree: TreeId,
        new: fn(View<'tx>, u64, Buf<'tx>) -> Result<V>,
        take: impl Fn(V) -> Result<T>,
    ) -> Result<Option<Vec<(u64, T)>>> {
        let Some(first) = self.0 else { return Ok(None) };
        let rows = Rows::new(view, tree, first, |_, id, row| Ok((id, row)))?.take(4096);
        let batch = rows.map(|row| row.and_then(|(id, row)| Ok((id, take(new(view, id, row)?)?))));
        let batch = batch.collect::<Result<Vec<_>>>()?;
        self.0 =
            batch.last().and_then(|(last, _)| last.checked_add(1)).filter(|&next| next > first);
        Ok(Some(batch))
    }
}

/// Node or edge ids from an index, in order. No row is read.
#[derive(Clone, Debug)]
pub struct Ids<'tx, Id> {
    runs: Runs<'tx>,
    column: Column<'tx>,
    unread: std::ops::Range<usize>,
    new: fn(u64) -> Id,
}

impl<Id> Iterator for Ids<'_, Id> {
    type Item = Result<Id>;

    #[inline]
    fn next(&mut self) -> Option<Result<Id>> {
        if self.unread.is_empty() {
            match self.runs.next_run() {
                Ok(run) => {
                    (self.column, self.unread) = run.map(|run| (run.column(1), 0..run.len()))?
                }
                Err(error) => return Some(Err(error)),
            }
        }
        self.unread.next().map(|index| Ok((self.new)(self.column.get(index))))
    }
}

impl ReadTx {
    /// Every node.
    pub fn nodes(&self) -> Result<Rows<'_, NodeView<'_>>> {
        self.nodes_from(NodeId(0))
    }

    /// The nodes from the id `first` on.
    pub fn nodes_from(&self, first: NodeId) -> Result<Rows<'_, NodeView<'_>>> {
        Rows::new(self.store()?, self.trees().nodes, first.0, NodeView::new)
    }

    /// Every edge.
    pub fn edges(&self) -> Result<Rows<'_, EdgeView<'_>>> {
        self.edges_from(EdgeId(0))
    }

    /// The edges from the id `first` on.
    pub fn edges_from(&self, first: EdgeId) -> Result<Rows<'_, EdgeView<'_>>> {
        Rows::new(self.store()?, self.trees().edges, first.0, EdgeView::new)
    }

    /// The nodes that have `label`.
    pub fn nodes_with_label(&self, label: impl AsName<LabelId>) -> Result<Ids<'_, NodeId>> {
        self.ids(self.trees().labels, self.label_prefix(label)?, NodeId)
    }

    /// The edges of the type `ty`.
    pub fn edges_of_type(&self, ty: impl AsName<TypeId>) -> Result<Ids<'_, EdgeId>> {
        self.ids(self.trees().types, self.type_prefix(ty)?, EdgeId)
    }

    /// How many nodes there are. Like the other counts, it is exact and needs no scan.
    pub fn node_count(&self) -> Result<u64> {
        Ok(self.map(self.trees().nodes)?.len())
    }

    /// How many edges there are.
    pub fn edge_count(&self) -> Result<u64> {
        Ok(self.map(self.trees().edges)?.len())
    }

    /// How many nodes have `label`.
    pub fn label_count(&self, label: impl AsName<LabelId>) -> Result<u64> {
        self.store()?.set(self.trees().labels)?.count_prefix(&self.label_prefix(label)?)
    }

    /// How many edges are of the type `ty`.
    pub fn type_count(&self, ty: impl AsName<TypeId>) -> Result<u64> {
        self.store()?.set(self.trees().types)?.count_prefix(&self.type_prefix(ty)?)
    }

    fn label_prefix(&self, label: impl AsName<LabelId>) -> Result<[u64; 1]> {
        Ok([label.as_name().find_or_zero(self.store()?)?.0.into()])
    }

    fn type_prefix(&self, ty: impl AsName<TypeId>) -> Result<[u64; 1]> {
        Ok([ty.as_name().find_or_zero(self.store()?)?.0.into()])
    }

    fn ids<Id>(&self, index: TreeId, prefix: [u64; 1], new: fn(u64) -> Id) -> Result<Ids<'_, Id>> {
        Ok(Ids {
            runs: self.store()?.set(index)?.runs(&prefix)?,
            column: Column::default(),
            unread: 0..0,
            new,
        })
    }
}
