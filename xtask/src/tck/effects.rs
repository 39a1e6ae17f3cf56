//! What a query changed, seen through the graph's own API rather than the language under test.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::{Element, Graph, Properties};

use crate::Result;

/// The nodes, relationships, properties and labels of a graph, under the kit's name for each.
#[derive(Default)]
pub(super) struct Contents(BTreeMap<&'static str, BTreeSet<String>>);

impl Contents {
    pub(super) fn of(graph: &Graph) -> Result<Self> {
        let (tx, mut contents) = (graph.read()?, Self::default());
        for node in tx.nodes()? {
            let node = node?;
            contents.add("nodes", node.id().into(), &node)?;
            contents.0.entry("labels").or_default().extend(node.label_names()?);
        }
        for edge in tx.edges()? {
            let edge = edge?;
            contents.add("relationships", edge.id().into(), &edge)?;
        }
        Ok(contents)
    }

    fn add(&mut self, kind: &'static str, element: Element, row: &Properties<'_>) -> Result {
        self.0.entry(kind).or_default().insert(element.to_string());
        let properties =
            row.named_properties()?.into_iter().map(|property| format!("{element} {property:?}"));
        self.0.entry("properties").or_default().extend(properties);
        Ok(())
    }

    /// Such as `+nodes`, each with a count that is not zero.
    pub(super) fn changes_since(&self, before: &Self) -> BTreeMap<String, usize> {
        let mut changes = BTreeMap::new();
        for (sign, with, without) in [('+', self, before), ('-', before, self)] {
            for (kind, all) in &with.0 {
                let count =
                    without.0.get(kind).map_or(all.len(), |others| all.difference(others).count());
                changes.extend((count > 0).then(|| (format!("{sign}{kind}"), count)));
            }
        }
        changes
    }
}
