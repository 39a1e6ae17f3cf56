//! Imports of small files, read back through the storage layer.

#![cfg(test)]

mod edge_lists;
mod encodings;
mod tables;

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

    fn property(&self, key: &str, name: &str) -> Option<Value<'static>> {
        let tx = self.graph.read().unwrap();
        let space = tx.key_space(KEY_SPACE).unwrap().unwrap();
        let node = tx.node(tx.node_by_key(space, key).unwrap().unwrap()).unwrap();
        node.get(name).unwrap().map(Value::into_owned)
    }
}
