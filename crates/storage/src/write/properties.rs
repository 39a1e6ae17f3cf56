//! Writing property maps, and moving what is large in and out of the VStore.

use knotwork_concurrency::VRef;
use knotwork_types::{EdgeId, Error, NodeId, PropId, Result};
use smallvec::SmallVec;

use super::WriteTx;
use crate::index::subject::Head;
use crate::index::upkeep::Change;
use crate::metrics::Stopwatch;
use crate::row::map::{self, Entries};
use crate::row::stored::Stored;
use crate::{
    Counter, Element, MAX_LIST_DEPTH, Name, PatchStep, PropPatch, Properties, Props, Timing, Value,
    names, row,
};

/// What to do to some properties, ascending by id: each gets a value or is removed.
#[derive(Debug, Default)]
pub(crate) struct Changes<'a>(SmallVec<[(PropId, Option<Stored<'a>>); 4]>);

impl<'a> Changes<'a> {
    /// Adds a change, in place of any earlier one to the same property.
    #[inline(always)]
    pub(crate) fn push(&mut self, id: PropId, value: Option<Stored<'a>>) {
        if self.0.last().is_none_or(|(last, _)| *last < id) {
            return self.0.push((id, value));
        }
        match self.0.binary_search_by_key(&id, |(id, _)| *id) {
            Ok(index) => self.0[index].1 = value,
            Err(index) => self.0.insert(index, (id, value)),
        }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, id: PropId, value: &'a Value<'_>) -> Result<()> {
        if value.is_deeper_than(MAX_LIST_DEPTH) {
            let limit = MAX_LIST_DEPTH as u64;
            return Err(Error::Limit { what: "the depth of a list", size: limit + 1, limit });
        }
        if matches!(value, Value::Vector(floats) if floats.iter().any(|float| float.is_nan())) {
            return Err(Error::invalid("a vector cannot hold a NaN"));
        }
        self.push(id, Some(Stored::of(value)));
        Ok(())
    }

    /// The values that are set.
    #[inline]
    pub(crate) fn values(&self) -> impl Iterator<Item = (PropId, &Stored<'a>)> {
        self.0.iter().filter_map(|(id, value)| Some((*id, value.as_ref()?)))
    }

    /// The change to `id`, if there is one.
    pub(crate) fn get(&self, id: PropId) -> Option<&Option<Stored<'a>>> {
        self.0.iter().find(|(other, _)| *other == id).map(|(_, value)| value)
    }
}

/// A row copied out of its page, so that the page can change.
struct OldRow {
    owner: Element,
    head: Vec<u8>,
    map: Vec<u8>,
    moved_map: Option<VRef>,
}

impl OldRow {
    fn new(owner: Element, properties: &Properties<'_>) -> Result<Self> {
        let (head, map) =
            (properties.row[..properties.start].to_vec(), properties.map_bytes()?.to_vec());
        Ok(Self { owner, head, map, moved_map: properties.moved_map()? })
    }
}

impl WriteTx {
    #[inline(always)]
    pub(crate) fn changes_for<'a>(&mut self, props: &'a Props<'_>) -> Result<Changes<'a>> {
        let (store, mut changes) = (self.store_mut()?, Changes::default());
        for (name, value) in props.iter() {
            changes.set(name.intern(store)?, value)?;
        }
        Ok(changes)
    }

    /// Appends `props` to `row` if they are the commonest kind: few, small, and in the order of
    /// their ids, with no observer to count them. Says whether they are. It spares a bulk load from
    /// building [`Changes`] for each edge.
    #[inline(always)]
    pub(crate) fn write_plain_props(&self, row: &mut Vec<u8>, props: &Props<'_>) -> Result<bool> {
        let (start, mut previous, view) = (row.len(), PropId(0), self.store()?);
        for (name, value) in props.iter() {
            let is_small = match value {
                Value::String(text) => text.len() <= self.schema.inline_value_bytes,
                Value::Bytes(_) | Value::List(_) | Value::Vector(_) => false,
                _ => true,
            };
            match *name {
                Name::Id(id) if is_small && id > previous && names::is_known(view, id)? => {
                    map::write_entry(
                        row,
                        std::mem::replace(&mut previous, id),
                        id,
                        &Stored::of(value),
                    );
                }
                _ => return Ok(false),
            }
        }
        let is_plain =
            row.len() - start <= self.schema.inline_map_bytes && self.schema.metrics().is_none();
        Ok(is_plain)
    }

    fn changes_by<'a>(&mut self, patch: &'a PropPatch<'_>) -> Result<Changes<'a>> {
        let (store, mut changes) = (self.store_mut()?, Changes::default());
        for step in patch.steps() {
            match step {
                PatchStep::Set(name, value) => changes.set(name.intern(store)?, value)?,
                PatchStep::Delete(name) => {
                    name.find(store.view()?)?.into_iter().for_each(|id| changes.push(id, None))
                }
            }
        }
        Ok(changes)
    }

    /// Builds a row from `head` and the values in `changes`, and hands it to `store`.
    #[inline]
    pub(crate) fn write_row(
        &mut self,
        head: impl FnOnce(&mut Vec<u8>),
        changes: &Changes<'_>,
        store: impl FnOnce(&mut knotwork_concurrency::WriteTx, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let (mut row, stopwatch) =
            (std::mem::take(&mut self.row), Stopwatch::start(self.schema.metrics()));
        row.clear();
        head(&mut row);
        let (start, mut previous) = (row.len(), PropId(0));
        for (id, value) in changes.values() {
            match value {
                Stored::Inline { tag, body } if body.len() > self.schema.inline_value_bytes => {
                    map::write_entry(
                        &mut row,
                        previous,
                        id,
                        &Stored::Moved { tag: *tag, body: self.move_out(body)? },
                    );
                }
                _ => map::write_entry(&mut row, previous, id, value),
            }
            previous = id;
        }
        if row.len() - start > self.schema.inline_map_bytes {
            let moved = self.move_out(&row[start..])?;
            row.truncate(start);
            map::write_moved(&mut row, moved);
        }
        self.tally.add(Counter::InlineBytes, (row.len() - start) as u64);
        stopwatch.stop(self.schema.metrics(), Timing::Encode);
        store(self.store_mut()?, &row)?;
        self.row = row;
        Ok(())
    }

    fn move_out(&mut self, bytes: &[u8]) -> Result<VRef> {
        self.tally.add(Counter::OverflowBytes, bytes.len() as u64);
        self.store_mut()?.put_value(bytes)
    }

    /// Changes a node's properties. Setting the property that holds its key changes the key, and
    /// deleting it leaves the node without one.
    pub fn update_node<'p>(&mut self, node: NodeId, patch: impl Into<PropPatch<'p>>) -> Result<()> {
        self.update(node.into(), &patch.into())
    }

    /// Changes an edge's properties. Its type and ends never change.
    pub fn update_edge<'p>(&mut self, edge: EdgeId, patch: impl Into<PropPatch<'p>>) -> Result<()> {
        self.update(edge.into(), &patch.into())
    }

    fn update(&mut self, element: Element, patch: &PropPatch<'_>) -> Result<()> {
        let changes = self.changes_by(patch)?;
        self.change_properties(element, changes)
    }

    pub(super) fn change_properties(
        &mut self,
        element: Element,
        changes: Changes<'_>,
    ) -> Result<()> {
        let plan = |head: Head<'_>, row: &Properties<'_>| -> Result<_> {
            let upkeep = self.plan_upkeep(Change {
                element,
                before: Some((head, row)),
                after: Some((head, &changes)),
            })?;
            Ok((upkeep, OldRow::new(element, row)?))
        };
        let (upkeep, old) = match element {
            Element::Node(node) => {
                self.node(node).and_then(|node| plan(Head::Node(&node.head), &node))
            }
            Element::Edge(edge) => {
                self.edge(edge).and_then(|edge| plan(Head::Edge(edge.head), &edge))
            }
        }?;
        self.writing(|tx| tx.apply_upkeep(upkeep).and_then(|()| tx.rewrite_row(&old, changes)))
    }

    /// Stores `old` again with `changes` made, and frees what they replace.
    fn rewrite_row(&mut self, old: &OldRow, changes: Changes<'_>) -> Result<()> {
        let mut changes = changes.0.into_vec().into_iter().peekable();
        let mut merged = Changes::default();
        for entry in Entries::new(&old.map) {
            let Ok((id, value)) = entry else {
                return Err(crate::views::malformed(self.store()?, old.owner));
            };
            merged.0.extend(std::iter::from_fn(|| changes.next_if(|(other, _)| *other <= id)));
            if merged.0.last().is_none_or(|(last, _)| *last != id) {
                merged.0.push((id, Some(value)));
            } else {
                self.free_values(value.moved())?;
            }
        }
        merged.0.extend(changes);
        self.free_values(old.moved_map)?;
        let (tree, id) = match old.owner {
            Element::Node(node) => (self.trees().nodes, node.0),
            Element::Edge(edge) => (self.trees().edges, edge.0),
        };
        let head = |row: &mut Vec<u8>| row.extend_from_slice(&old.head);
        self.write_row(head, &merged, |store, row| store.put(tree, &row::key(id), row).map(drop))
    }

    pub(super) fn free_values(&mut self, values: impl IntoIterator<Item = VRef>) -> Result<()> {
        values.into_iter().try_for_each(|value| self.store_mut()?.free_value(value))
    }
}
