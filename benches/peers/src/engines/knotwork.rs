//! Knotwork, through its public API with the default options.

use std::path::Path;

use knotwork_storage::store::{Map, Store, TreeId, TreeKind};
use knotwork_storage::{AnyType, Dir, Durability, Graph, NodeId, PropId, ReadTx, TypeId, props};
use knotwork_testkit::Rmat;

use super::{Engine, Key, KeyValue, MapReader, Reader, Value};
use crate::workload::{Digest, Edge, NODES};

pub struct Knotwork {
    pub graph: Graph,
    durability: Durability,
    types: [TypeId; 4],
    age: PropId,
    since: PropId,
    log_bytes: u64,
    commits: u64,
    checkpointed: bool,
}

impl Knotwork {
    fn over(graph: Graph, durable: bool) -> Self {
        let tx = graph.read().unwrap();
        let [age, since] = ["age", "since"].map(|name| tx.prop_id(name).unwrap().unwrap());
        let types = Rmat::TYPES.map(|name| tx.type_id(name).unwrap().unwrap());
        let durability = if durable { Durability::Full } else { Durability::None };
        Self { graph, durability, types, age, since, log_bytes: 0, commits: 0, checkpointed: false }
    }

    pub fn reader(&self) -> impl Reader + Send + use<> {
        Snapshot { tx: self.graph.read().unwrap(), age: self.age, ids: Vec::new() }
    }

    /// Commits `edges`, and returns the id of the first.
    pub fn commit(&self, edges: &[Edge]) -> u64 {
        let mut tx = self.graph.write().unwrap();
        let first_id = tx.last_edge_id().unwrap().0 + 1;
        for (edge, id) in edges.iter().zip(first_id..) {
            let (source, target) = (NodeId(edge.source.into()), NodeId(edge.target.into()));
            let (ty, props) =
                (self.types[usize::from(edge.ty)], props! { self.since => id as i64 - 1 });
            assert_eq!(tx.create_edge(source, ty, target, props).unwrap().0, id);
        }
        tx.commit_with(self.durability).unwrap();
        first_id
    }
}

struct Snapshot {
    tx: ReadTx,
    age: PropId,
    ids: Vec<NodeId>,
}

impl Engine for Knotwork {
    const NAME: &str = "Knotwork";

    fn load(path: &Path, edges: &[Edge]) {
        let graph = Graph::open(path).unwrap();
        Rmat::load(
            &graph,
            NODES,
            edges
                .iter()
                .map(|edge| (NodeId(edge.source.into()), edge.ty, NodeId(edge.target.into()))),
        )
        .unwrap();
        graph.close().unwrap();
    }

    fn open(path: &Path, _: usize, durable: bool) -> Self {
        Self::over(Graph::open(path).unwrap(), durable)
    }

    fn open_to_read(path: &Path, _: usize) -> Self {
        Self::over(Graph::open_read_only(path).unwrap(), true)
    }

    fn read<T>(&self, job: impl FnOnce(&mut dyn Reader) -> T) -> T {
        job(&mut self.reader())
    }

    fn insert(&mut self, first_id: u64, edges: &[Edge]) {
        assert_eq!(self.commit(edges), first_id);
        // Only a checkpoint makes the log shorter.
        self.commits += edges.len() as u64;
        if self.commits.is_multiple_of(100) {
            let log_bytes = self.graph.store().status().unwrap().log_bytes;
            self.checkpointed |= log_bytes <= std::mem::replace(&mut self.log_bytes, log_bytes);
        }
    }

    fn owes_a_checkpoint(&self) -> bool {
        !self.checkpointed
    }
}

impl Reader for Snapshot {
    fn age(&mut self, node: u64) -> u64 {
        self.tx.node(NodeId(node)).unwrap().get(self.age).unwrap().unwrap().as_int().unwrap() as u64
    }

    fn collect(&mut self, node: u64, out: &mut Vec<u64>) {
        self.tx.neighbor_ids(NodeId(node), Dir::Out, AnyType, &mut self.ids).unwrap();
        out.extend(self.ids.iter().map(|id| id.0));
    }

    fn visit(&mut self, node: u64, digest: &mut Digest) {
        self.tx.neighbor_ids(NodeId(node), Dir::Out, AnyType, &mut self.ids).unwrap();
        digest.add(self.ids.iter().map(|id| id.0));
    }

    fn scan(&mut self, digest: &mut Digest) {
        for block in self.tx.adjacency(Dir::Out, ..).unwrap() {
            let block = block.unwrap();
            block.neighbors(&mut self.ids);
            block.nodes().for_each(|(_, edges)| digest.add(self.ids[edges].iter().map(|id| id.0)));
        }
    }
}

pub struct KnotworkMap(Store, TreeId);

impl KeyValue for KnotworkMap {
    const NAME: &str = Knotwork::NAME;

    fn open(path: &Path, _: usize) -> Self {
        let store = Store::open(path).unwrap();
        let mut tx = store.write().unwrap();
        let tree = tx.open_tree("map", TreeKind::Map).unwrap();
        tx.commit().unwrap();
        Self(store, tree)
    }

    fn load(&mut self, entries: impl Iterator<Item = (Key, Value)>) {
        let mut tx = self.0.write().unwrap();
        let mut appender = tx.map_appender(self.1).unwrap();
        entries.for_each(|(key, value)| appender.push(&mut tx, &key, &value).unwrap());
        appender.finish(&mut tx).unwrap();
        tx.commit().unwrap();
    }

    fn put(&mut self, entries: impl Iterator<Item = (Key, Value)>) {
        let mut tx = self.0.write().unwrap();
        entries.for_each(|(key, value)| _ = tx.put(self.1, &key, &value).unwrap());
        tx.commit().unwrap();
    }

    fn remove(&mut self, keys: impl Iterator<Item = Key>) {
        let mut tx = self.0.write().unwrap();
        keys.for_each(|key| assert!(tx.delete(self.1, &key).unwrap()));
        tx.commit().unwrap();
    }

    fn read<T>(&self, job: impl FnOnce(&mut dyn MapReader) -> T) -> T {
        job(&mut self.0.read().unwrap().map(self.1).unwrap())
    }
}

impl MapReader for Map<'_> {
    fn get(&mut self, key: &Key) -> u8 {
        Map::get(*self, key).unwrap().unwrap()[0]
    }

    fn range(&mut self, key: &Key, count: usize) -> u64 {
        self.seek(key)
            .unwrap()
            .take(count)
            .map(|entry| u64::from(entry.unwrap().value().unwrap()[0]))
            .sum()
    }
}
