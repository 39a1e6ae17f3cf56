//! Applying a definition to many rows at once.

use knotwork_types::{Element, NodeId, Result};

use super::definition::{Coverage, Definition};
use super::subject::{Head, Subject};
use crate::bulk::ByteSorter;
use crate::{ReadTx, WriteTx};

/// Fewer entries than this are stored one by one, so that a small index needs no checkpoint.
const LEAST_PACKED_ENTRIES: u64 = 1000;

impl ReadTx {
    /// Calls `look` on `element` as it is stored. Returns `None` if there is no such element.
    pub(super) fn with_subject<T>(
        &self,
        element: Element,
        look: impl FnOnce(&Subject<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let view = self.store()?;
        let look =
            |head: Head<'_>, row: &_| look(&Subject::new(view, element, head, Some(row), None)?);
        match element {
            Element::Node(node) => {
                self.get_node(node)?.map(|node| look(Head::Node(&node.head), &node)).transpose()
            }
            Element::Edge(edge) => {
                self.get_edge(edge)?.map(|edge| look(Head::Edge(edge.head), &edge)).transpose()
            }
        }
    }

    /// Shows `visit` each element that `definition` covers, from the id `first` on.
    pub(super) fn visit_covered(
        &self,
        definition: &Definition,
        first: u64,
        mut visit: impl FnMut(&Subject<'_>) -> Result<()>,
    ) -> Result<()> {
        let all = Vec::from_iter([&definition.coverage].into_iter().chain(&definition.further));
        for (at, &&coverage) in all.iter().enumerate() {
            // A node with several of the labels is shown under the first.
            let is_new = |subject: &Subject<'_>| {
                !all[..at].iter().any(|earlier| earlier.covers(subject.head))
            };
            self.visit_coverage(definition, coverage, first, |subject| {
                if is_new(subject) { visit(subject) } else { Ok(()) }
            })?;
        }
        Ok(())
    }

    fn visit_coverage(
        &self,
        definition: &Definition,
        coverage: Coverage,
        first: u64,
        mut visit: impl FnMut(&Subject<'_>) -> Result<()>,
    ) -> Result<()> {
        let view = self.store()?;
        let (index, name) = match coverage {
            Coverage::Nothing => return Ok(()),
            Coverage::Label(label) => (self.trees().labels, label.0),
            Coverage::Type(ty) => (self.trees().types, ty.0),
            Coverage::AllNodes | Coverage::Space(_) => {
                return self.nodes_from(NodeId(first))?.try_for_each(|node| {
                    let node = node?;
                    let subject = Subject::new(
                        view,
                        node.id().into(),
                        Head::Node(&node.head),
                        Some(&node),
                        None,
                    )?;
                    if definition.covers(subject.head) { visit(&subject) } else { Ok(()) }
                });
            }
        };
        for tuple in view.set(index)?.range(&[name.into(), first], &[u64::from(name) + 1])? {
            self.with_subject(definition.element(tuple?[1]), &mut visit)?
                .ok_or_else(|| definition.damaged(view))?;
        }
        Ok(())
    }
}

/// Stores the entries of the elements from the id `first` on, in order, which fills the leaves.
pub(crate) fn fill(tx: &mut WriteTx, definition: &Definition, first: u64) -> Result<()> {
    if definition.metric().is_some() {
        return super::vectors::fill(tx, definition, first);
    }
    let Some(&tree) = definition.trees.first() else { return Ok(()) };
    let mut sorter = ByteSorter::new(tx.store_mut()?.store());
    tx.visit_covered(definition, first, |subject| {
        definition.entries(subject, |_| true)?.iter().try_for_each(|entry| sorter.push(entry))
    })?;
    let store = tx.store_mut()?;
    if definition.is_one_map()
        && store.map(tree)?.is_empty()
        && sorter.count() >= LEAST_PACKED_ENTRIES
    {
        let mut appender = store.map_appender(tree)?;
        sorter.drain(|entry| appender.push(store, &entry[1..], &[]))?;
        return appender.finish(store);
    }
    sorter.drain(|entry| definition.store(store, entry, true))
}

/// Fails if an element from the id `first` on breaks the rule. Their entries have been stored.
pub(crate) fn check(tx: &ReadTx, definition: &Definition, first: u64) -> Result<()> {
    // Filling a vector index checks each vector.
    if !definition.has_rule() || definition.metric().is_some() {
        return Ok(());
    }
    tx.visit_covered(definition, first, |subject| definition.check(tx, subject))
}
