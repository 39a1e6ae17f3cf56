//! Imports and exports of small files, read back through the storage layer.

#![cfg(test)]

mod documents;
mod edge_lists;
mod encodings;
mod exports;
mod fixtures;
mod graph_formats;
mod joins;
mod tables;
mod targets;
mod untidy;

use std::path::PathBuf;

use knotwork_exchange::{FileSummary, Import, KEY_SPACE, Result};
use knotwork_storage::{Graph, Value};

/// A graph, and a folder for the files that go into it.
struct Site {
    graph: Graph,
    folder: tempfile::TempDir,
}

impl Site {
    fn new() -> Self {
        Self { graph: Graph::open_in_memory().unwrap(), folder: tempfile::tempdir().unwrap() }
    }

    fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        path
    }

    fn load(&self, import: Import) -> Result<Vec<FileSummary>> {
        let outcome = import.survey().and_then(|plan| plan.load(&self.graph, |_| ()));
        assert!(self.graph.verify().unwrap().is_empty());
        outcome
    }

    /// Checks that `import` fails with a message that has `expected` in it, and adds no node.
    #[track_caller]
    fn refuses(&self, import: Import, expected: &str) {
        let count = || self.graph.read().unwrap().node_count().unwrap();
        let before = count();
        let message = self.load(import).unwrap_err().to_string();
        assert!(message.contains(expected), "{message:?} lacks {expected:?}");
        assert_eq!(count(), before);
    }

    /// The warnings of `import`, a line each.
    #[track_caller]
    fn warnings(&self, import: Import) -> String {
        Vec::from_iter(self.load(import).unwrap().into_iter().flat_map(|file| file.warnings))
            .join("\n")
    }

    /// Each edge as `source>target`, then its properties.
    fn edges(&self) -> Vec<String> {
        let tx = self.graph.read().unwrap();
        let key = |node| tx.key_of(node).unwrap().unwrap().1;
        let edges = tx.edges().unwrap().map(Result::unwrap).map(|edge| {
            let props = edge.named_properties().unwrap();
            let props = props.iter().map(|(name, value)| format!(" {name}={value:?}"));
            format!("{}>{}{}", key(edge.source()), key(edge.target()), props.collect::<String>())
        });
        edges.collect()
    }

    /// Each node's key space, labels and properties, then each edge with its ends by position.
    fn described(&self) -> Vec<String> {
        let tx = self.graph.read().unwrap();
        let listed = |row: &knotwork_storage::Properties<'_>| {
            let props = row.named_properties().unwrap().into_iter();
            let shown = |(name, value)| match value {
                Value::Date(date) => format!(" {name}={date}"),
                Value::DateTime(instant) => format!(" {name}={instant}"),
                Value::Vector(_) | Value::Bytes(_) => format!(" {name}={value:?}"),
                value => format!(" {name}={value}"),
            };
            std::collections::BTreeSet::from_iter(props.map(shown)).into_iter().collect::<String>()
        };
        let (mut ids, mut lines, spaces) = (Vec::new(), Vec::new(), tx.key_spaces().unwrap());
        for node in tx.nodes().unwrap().map(Result::unwrap) {
            let space = tx.key_of(node.id()).unwrap().map(|(space, _)| space);
            let space =
                spaces.iter().find(|known| Some(known.1) == space).map_or("-", |known| &known.0);
            let mut labels = node.label_names().unwrap();
            labels.sort();
            lines.push(format!("{space} {labels:?}{}", listed(&node)));
            ids.push(node.id());
        }
        for edge in tx.edges().unwrap().map(Result::unwrap) {
            let [source, target] =
                [edge.source(), edge.target()].map(|end| ids.binary_search(&end).unwrap());
            lines.push(format!("{source}>{target} {}{}", edge.type_name().unwrap(), listed(&edge)));
        }
        lines
    }

    fn property(&self, key: &str, name: &str) -> Option<Value<'static>> {
        let tx = self.graph.read().unwrap();
        let space = tx.key_space(KEY_SPACE).unwrap().unwrap();
        let node = tx.node(tx.node_by_key(space, key).unwrap().unwrap()).unwrap();
        node.get(name).unwrap().map(Value::into_owned)
    }
}
