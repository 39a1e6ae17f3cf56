//! redb: adjacency as fixed-width tuple keys with no value.

use std::path::Path;

use redb::{Database, Durability, ReadOnlyTable, ReadableDatabase, ReadableTable, TableDefinition};

use super::{Engine, Key, KeyValue, MapReader, Reader, Value};
use crate::workload::{self, Digest, Edge};

type Link = (u64, u32, u64, u64);

const NODES: TableDefinition<u64, (u8, &str)> = TableDefinition::new("nodes");
const EDGES: TableDefinition<u64, Link> = TableDefinition::new("edges");
const LINKS: [TableDefinition<Link, ()>; 2] =
    [TableDefinition::new("forward"), TableDefinition::new("reverse")];
const MAP: TableDefinition<&Key, &Value> = TableDefinition::new("map");

pub struct Redb {
    database: Database,
    durability: Durability,
}

struct Tables {
    nodes: ReadOnlyTable<u64, (u8, &'static str)>,
    forward: ReadOnlyTable<Link, ()>,
}

fn row(edge: &Edge, id: u64) -> Link {
    (edge.source.into(), edge.ty.into(), edge.target.into(), id - 1)
}

/// Sorted entries go in fastest through a cursor.
fn append<'a, K: redb::Key + 'static, V: redb::Value + 'static>(
    txn: &redb::WriteTransaction,
    table: TableDefinition<K, V>,
    entries: impl Iterator<Item = (K::SelfType<'a>, V::SelfType<'a>)>,
) {
    let mut table = txn.open_table(table).unwrap();
    let mut cursor = table.upper_bound_mut(std::ops::Bound::<K::SelfType<'a>>::Unbounded).unwrap();
    entries.for_each(|(key, value)| cursor.insert_before(key, value).unwrap());
    cursor.close().unwrap();
}

impl Engine for Redb {
    const NAME: &str = "redb";

    fn load(path: &Path, edges: &[Edge]) {
        let database = Database::create(path).unwrap();
        let txn = database.begin_write().unwrap();
        let names: Vec<_> = (1..=workload::NODES).map(workload::name).collect();
        append(
            &txn,
            NODES,
            names.iter().zip(1..).map(|(name, node)| (node, (workload::age(node) as u8, &**name))),
        );
        append(&txn, EDGES, edges.iter().zip(1..).map(|(edge, id)| (id, row(edge, id))));
        for (table, sorted) in LINKS.into_iter().zip(workload::both_adjacencies(edges)) {
            append(
                &txn,
                table,
                sorted.map(|[node, ty, neighbor, edge]| ((node, ty as u32, neighbor, edge), ())),
            );
        }
        txn.commit().unwrap();
    }

    fn open(path: &Path, _: usize, durable: bool) -> Self {
        Self {
            database: Database::open(path).unwrap(),
            durability: if durable { Durability::Immediate } else { Durability::None },
        }
    }

    fn read<T>(&self, job: impl FnOnce(&mut dyn Reader) -> T) -> T {
        let txn = self.database.begin_read().unwrap();
        job(&mut Tables {
            nodes: txn.open_table(NODES).unwrap(),
            forward: txn.open_table(LINKS[0]).unwrap(),
        })
    }

    fn insert(&mut self, first_id: u64, edges: &[Edge]) {
        let mut txn = self.database.begin_write().unwrap();
        txn.set_durability(self.durability).unwrap();
        let (mut rows, [mut forward, mut reverse]) =
            (txn.open_table(EDGES).unwrap(), LINKS.map(|table| txn.open_table(table).unwrap()));
        for (edge, id) in edges.iter().zip(first_id..) {
            let (source, ty, target, _) = row(edge, id);
            rows.insert(id, row(edge, id)).unwrap();
            forward.insert((source, ty, target, id), ()).unwrap();
            reverse.insert((target, ty, source, id), ()).unwrap();
        }
        drop((rows, forward, reverse));
        txn.commit().unwrap();
    }
}

impl Tables {
    fn targets(&self, node: u64) -> impl Iterator<Item = u64> {
        self.forward
            .range((node, 0, 0, 0)..(node + 1, 0, 0, 0))
            .unwrap()
            .map(|entry| entry.unwrap().0.value().2)
    }
}

impl Reader for Tables {
    fn age(&mut self, node: u64) -> u64 {
        self.nodes.get(node).unwrap().unwrap().value().0.into()
    }

    fn collect(&mut self, node: u64, out: &mut Vec<u64>) {
        out.extend(self.targets(node));
    }

    fn visit(&mut self, node: u64, digest: &mut Digest) {
        self.targets(node).for_each(|target| digest.add(std::iter::once(target)));
    }

    fn scan(&mut self, digest: &mut Digest) {
        self.forward
            .iter()
            .unwrap()
            .for_each(|entry| digest.add(std::iter::once(entry.unwrap().0.value().2)));
    }
}

pub struct RedbMap(Database);

impl RedbMap {
    fn change(&self, change: impl FnOnce(&mut redb::Table<'_, &'static Key, &'static Value>)) {
        let txn = self.0.begin_write().unwrap();
        change(&mut txn.open_table(MAP).unwrap());
        txn.commit().unwrap();
    }
}

impl KeyValue for RedbMap {
    const NAME: &str = Redb::NAME;

    fn open(path: &Path, _: usize) -> Self {
        Self(Database::create(path).unwrap())
    }

    fn load(&mut self, entries: impl Iterator<Item = (Key, Value)>) {
        self.change(|table| {
            let mut cursor = table.upper_bound_mut(std::ops::Bound::<&Key>::Unbounded).unwrap();
            entries.for_each(|(key, value)| cursor.insert_before(&key, &value).unwrap());
            cursor.close().unwrap();
        });
    }

    fn put(&mut self, entries: impl Iterator<Item = (Key, Value)>) {
        self.change(|table| {
            entries.for_each(|(key, value)| _ = table.insert(&key, &value).unwrap())
        });
    }

    fn remove(&mut self, keys: impl Iterator<Item = Key>) {
        self.change(|table| keys.for_each(|key| assert!(table.remove(&key).unwrap().is_some())));
    }

    fn read<T>(&self, job: impl FnOnce(&mut dyn MapReader) -> T) -> T {
        job(&mut self.0.begin_read().unwrap().open_table(MAP).unwrap())
    }
}

impl MapReader for ReadOnlyTable<&Key, &Value> {
    fn get(&mut self, key: &Key) -> u8 {
        ReadableTable::get(self, key).unwrap().unwrap().value()[0]
    }

    fn range(&mut self, key: &Key, count: usize) -> u64 {
        ReadableTable::range(self, key..)
            .unwrap()
            .take(count)
            .map(|entry| u64::from(entry.unwrap().1.value()[0]))
            .sum()
    }
}
