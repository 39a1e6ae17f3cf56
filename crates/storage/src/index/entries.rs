//! What each kind of definition derives from an element, and how that is stored.
//!
//! An entry is bytes: which of the definition's trees it is for, and then its key there. A tuple is
//! its numbers in ordered form. So entries of any kind can be sorted, compared and summed alike.

use knotwork_concurrency::{TreeKind, View, WriteTx as StoreTx};
use knotwork_types::{PropId, Result, ordered};
use smallvec::SmallVec;

use super::definition::{Definition, Spec};
use super::subject::{Head, Subject};
use super::{Index, key, ordinal, positions, postings};
use crate::row::stored;

pub(super) type Entry = Vec<u8>;

pub(super) fn put_tuple(out: &mut Entry, tuple: &[u64]) {
    tuple.iter().for_each(|&number| ordered::put_u64(out, number));
}

pub(super) fn read_tuple(mut bytes: &[u8]) -> SmallVec<[u64; 6]> {
    std::iter::from_fn(|| ordered::take_u64(bytes).map(|(number, rest)| (bytes = rest, number).1))
        .collect()
}

fn tuple_entry(tree: usize, tuple: &[u64]) -> Entry {
    let mut entry = vec![tree as u8];
    put_tuple(&mut entry, tuple);
    entry
}

impl Definition {
    /// Appends the whole key of `subject` in a property index, or in an automatic one's `property`.
    pub(super) fn put_key(
        &self,
        subject: &Subject<'_>,
        property: Option<PropId>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        property.inspect(|id| ordered::put_u64(out, id.0.into()));
        for &id in self.properties.iter().chain(&property) {
            match (subject.value(id)?, &self.spec) {
                (value, Spec::KeySpace { kind, .. }) => key::put(out, &kind.key_for(value)?.into()),
                (value, _) => key::put(out, &value),
            }
        }
        Ok(())
    }

    /// The entries of an element that it covers. An automatic index leaves out the properties that
    /// are not `wanted`.
    pub(super) fn entries(
        &self,
        subject: &Subject<'_>,
        wanted: impl Fn(PropId) -> bool,
    ) -> Result<Vec<Entry>> {
        let id = subject.element.raw_id();
        let keyed = |property| {
            let mut entry = Vec::with_capacity(32);
            entry.push(0);
            self.put_key(subject, property, &mut entry)?;
            key::finish_entry(&mut entry, 1, subject.view, id);
            Ok(entry)
        };
        match (&self.spec, subject.head) {
            (spec, _) if spec.is_lookup() => {
                subject.stored(self.properties[0]).map(|_| keyed(None)).into_iter().collect()
            }
            (Spec::Index(Index::Automatic), _) => {
                let scalars = subject
                    .properties
                    .iter()
                    .filter(|(_, value)| !matches!(value.kind(), stored::LIST | stored::VECTOR));
                scalars.filter(|(id, _)| wanted(*id)).map(|(id, _)| keyed(Some(*id))).collect()
            }
            (Spec::Index(Index::Order { .. }), Head::Edge(edge)) => {
                // A value that is no ordinal is refused by the check.
                let Some([kind, major, minor]) = ordinal::of(&subject.value(self.properties[0])?)
                else {
                    return Ok(Vec::new());
                };
                let (source, target) = (edge.source.0, edge.target.0);
                Ok(vec![
                    tuple_entry(ordinal::FORWARD, &[source, kind, major, minor, target, id]),
                    tuple_entry(ordinal::REVERSE, &[target, kind, major, minor, source, id]),
                    tuple_entry(ordinal::ALL, &[kind, major, minor, id]),
                ])
            }
            (Spec::Index(Index::Text { analyzer, .. }), _) => {
                let terms = self.placed_terms(subject, analyzer)?;
                let has_entry = self.has_positions() && !terms.is_empty();
                let placed = has_entry.then(|| positions::entry(id, &terms));
                let mut entries =
                    postings::entries(id, terms.into_iter().map(|(_, term)| term).collect());
                entries.extend(placed);
                Ok(entries)
            }
            (Spec::Index(Index::Vector { .. }), _) => {
                Ok(Vec::from_iter(self.vector_entry(subject)?))
            }
            _ => Ok(Vec::new()),
        }
    }

    fn is_text(&self) -> bool {
        matches!(self.spec, Spec::Index(Index::Text { .. }))
    }

    pub(super) fn is_of_positions(&self, entry: &[u8]) -> bool {
        self.is_text() && usize::from(entry[0]) == positions::POSITIONS
    }

    /// Whether its entries are the keys of one map.
    pub(super) fn is_one_map(&self) -> bool {
        self.trees.len() == 1
    }

    /// Adds or removes an entry.
    pub(super) fn store(&self, store: &mut StoreTx, entry: &[u8], present: bool) -> Result<()> {
        let (tree, key) = (self.trees[usize::from(entry[0])], &entry[1..]);
        match (self.is_one_map(), present) {
            _ if self.is_of_positions(entry) => {
                return positions::store(self, store, entry, present);
            }
            _ if self.is_text() => return postings::store(self, store, key, present),
            (true, true) => store.put(tree, key, &[]),
            (true, false) => store.delete(tree, key),
            (false, true) => store.insert(tree, &read_tuple(key)),
            (false, false) => store.remove(tree, &read_tuple(key)),
        }
        .map(drop)
    }

    /// Shows `visit` every entry that is stored.
    pub(super) fn visit_stored(&self, view: View<'_>, mut visit: impl FnMut(&[u8])) -> Result<()> {
        if self.is_text() {
            postings::visit(self, view, &mut visit)?;
            return if self.has_positions() { positions::visit(self, view, visit) } else { Ok(()) };
        }
        for (index, &tree) in self.trees.iter().enumerate() {
            if view.kind(tree) == Some(TreeKind::Map) {
                view.map(tree)?.iter()?.try_for_each(|entry| {
                    entry.map(|entry| visit(&[&[0], &entry.key()[..]].concat()))
                })?;
            } else {
                view.set(tree)?
                    .iter()?
                    .try_for_each(|tuple| tuple.map(|tuple| visit(&tuple_entry(index, &tuple))))?;
            }
        }
        Ok(())
    }
}
