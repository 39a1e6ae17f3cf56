//! Reading vectors, and lists of numbers, from many rows without making values of them.

use knotwork_concurrency::{MapFinger, VRef, ValueCursor, View};
use knotwork_search::Probe;
use knotwork_types::{EdgeId, Element, Error, NodeId, PropId, Result};

use crate::index::vectors::floats_of;
use crate::row::stored::{self, Scalar, Stored};
use crate::{EdgeView, NodeView, Properties, ReadTx, row};

/// A float in a stored list: its tag, and eight bytes.
const ITEM_BYTES: usize = 9;

/// What a property holds.
#[derive(Clone, Copy, Debug)]
pub enum Numbers<'a> {
    /// There is no row.
    Deleted,
    /// There is no such property, or it is null.
    Absent,
    /// A vector's floats, little-endian.
    Vector(&'a [[u8; 4]]),
    /// A list that has only floats.
    Floats(&'a [f64]),
    /// Something else.
    Other,
}

/// A reader of one property, which is quickest for ids that ascend.
#[derive(Debug)]
pub struct NumbersReader<'a> {
    view: View<'a>,
    rows: MapFinger<'a>,
    values: ValueCursor<'a>,
    on_edges: bool,
    property: PropId,
    /// The index in the batch, the tag and the name of each value that is in the VStore.
    moved: Vec<(usize, u8, VRef)>,
    floats: Vec<f64>,
}

impl ReadTx {
    /// A reader of `property` in the rows of the edges or of the nodes.
    #[doc(hidden)]
    pub fn numbers(&self, on_edges: bool, property: PropId) -> Result<NumbersReader<'_>> {
        let (view, trees) = (self.store()?, self.trees());
        let rows = view.map(if on_edges { trees.edges } else { trees.nodes })?.finger();
        let (values, moved, floats) = (view.value_cursor(), Vec::new(), Vec::new());
        Ok(NumbersReader { view, rows, values, on_edges, property, moved, floats })
    }
}

#[inline(always)]
fn numbers_in<'a>(tag: u8, body: &'a [u8], floats: &'a mut Vec<f64>) -> Numbers<'a> {
    match (tag, body.as_chunks(), body.as_chunks::<ITEM_BYTES>()) {
        (stored::VECTOR, (vector, []), _) => Numbers::Vector(vector),
        (stored::LIST, _, (items, []))
            if items.iter().fold(true, |all, item| all & (item[0] == stored::FLOAT)) =>
        {
            floats.clear();
            floats.extend(items.iter().map(|&[_, bytes @ ..]| f64::from_le_bytes(bytes)));
            Numbers::Floats(floats)
        }
        _ => Numbers::Other,
    }
}

impl NumbersReader<'_> {
    /// Gives `visit` the index of each of `ids` and what it has, in no set order. All the rows are read
    /// before the large values, which would push them out of the processor's cache.
    #[inline(always)]
    pub fn visit<E: From<Error>>(
        &mut self,
        ids: &[u64],
        mut visit: impl FnMut(usize, Numbers<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.moved.clear();
        for (index, &id) in ids.iter().enumerate() {
            let Some(row) = self.rows.get(&row::key(id))? else {
                visit(index, Numbers::Deleted)?;
                continue;
            };
            let (node, edge);
            let properties: &Properties<'_> = if self.on_edges {
                edge = EdgeView::new(self.view, id, row)?;
                &edge
            } else {
                node = NodeView::new(self.view, id, row)?;
                &node
            };
            match properties.find(self.property)? {
                None | Some(Stored::Scalar(Scalar::Null)) => visit(index, Numbers::Absent)?,
                Some(Stored::Inline { tag, body }) => {
                    visit(index, numbers_in(tag, &body, &mut self.floats))?
                }
                Some(Stored::Moved { tag: tag @ (stored::VECTOR | stored::LIST), body }) => {
                    self.moved.push((index, tag, body))
                }
                Some(_) => visit(index, Numbers::Other)?,
            }
        }
        for &(index, tag, body) in &self.moved {
            visit(index, numbers_in(tag, &self.values.get(body)?, &mut self.floats))?;
        }
        Ok(())
    }

    /// Gives `take` the index and the score of each of `ids` that has the property. It fails for one
    /// whose value cannot be compared.
    #[inline(always)]
    pub(super) fn score(
        &mut self,
        tx: &ReadTx,
        ids: &[u64],
        probe: &Probe,
        mut take: impl FnMut(usize, f64),
    ) -> Result<()> {
        let (on_edges, property, mut narrowed) = (self.on_edges, self.property, Vec::new());
        self.visit(ids, |index, numbers| {
            let element =
                || if on_edges { EdgeId(ids[index]).into() } else { NodeId(ids[index]).into() };
            let score = match numbers {
                Numbers::Deleted | Numbers::Absent => return Ok(()),
                Numbers::Vector(floats) => probe.score_bytes(floats),
                Numbers::Floats(floats) => {
                    narrowed.clear();
                    narrowed.extend(floats.iter().map(|&float| float as f32));
                    probe.score(&narrowed)
                }
                Numbers::Other => score_decoded(tx, element(), property, probe)?,
            };
            let refuse = |error| {
                Error::invalid(format!("cannot compare the vector of {}: {error}", element()))
            };
            score.map(|score| take(index, score)).map_err(refuse)
        })
    }
}

/// The outer error is the store's, and the inner one the value's.
#[cold]
fn score_decoded(
    tx: &ReadTx,
    element: Element,
    property: PropId,
    probe: &Probe,
) -> Result<Result<f64>> {
    let score = |row: &Properties<'_>| {
        Ok(floats_of(row.get(property)?.unwrap_or_default())
            .and_then(|floats| probe.score(&floats)))
    };
    match element {
        Element::Node(node) => score(&*tx.node(node)?),
        Element::Edge(edge) => score(&*tx.edge(edge)?),
    }
}
