//! LMDB: integer keys, and adjacency as fixed-size sorted duplicates read a page at a time.

use std::path::Path;

use lmdb_master_sys::*;

use super::lmdb_calls::{Cursor, Env};
use super::{Engine, Key, KeyValue, MapReader, Reader, Value};
use crate::workload::{self, Digest, Edge, NODES};

/// Type, neighbour and edge, big-endian so that they sort.
type Link = [u8; 20];

pub struct Lmdb {
    env: Env,
    /// Nodes, edges, and adjacency forward and back.
    tables: [MDB_dbi; 4],
}

struct Cursors<'a> {
    nodes: Cursor<'a>,
    forward: Cursor<'a>,
}

fn link(ty: u64, neighbor: u64, edge: u64) -> Link {
    let mut link = [0; 20];
    link[..4].copy_from_slice(&(ty as u32).to_be_bytes());
    link[4..12].copy_from_slice(&neighbor.to_be_bytes());
    link[12..].copy_from_slice(&edge.to_be_bytes());
    link
}

fn row(edge: &Edge, id: u64) -> [u8; 28] {
    let mut row = [0; 28];
    row[..20].copy_from_slice(&link(edge.ty.into(), edge.source.into(), edge.target.into()));
    row[20..].copy_from_slice(&(id - 1).to_ne_bytes());
    row
}

#[inline]
fn targets(page: &[u8]) -> impl ExactSizeIterator<Item = u64> {
    page.as_chunks().0.iter().map(|link: &Link| u64::from_be_bytes(link[4..12].try_into().unwrap()))
}

impl Lmdb {
    fn with_flags(path: &Path, flags: std::ffi::c_uint) -> Self {
        let env = Env::open(path, flags);
        let (txn, links) = (env.begin(0), MDB_DUPSORT | MDB_DUPFIXED);
        let tables = [(c"nodes", 0), (c"edges", 0), (c"forward", links), (c"reverse", links)];
        let tables = tables.map(|(name, flags)| txn.table(name, MDB_INTEGERKEY | flags));
        txn.commit();
        Self { env, tables }
    }
}

impl Engine for Lmdb {
    const NAME: &str = "LMDB";
    const SETUPS: usize = 2;
    const READ_SETUPS: usize = 2;

    fn load(path: &Path, edges: &[Edge]) {
        let this = Self::open(path, 0, true);
        let txn = this.env.begin(0);
        let [mut nodes, mut rows, forward, reverse] = this.tables.map(|table| txn.cursor(table));
        for node in 1..=NODES {
            nodes.put(
                &node.to_ne_bytes(),
                &[&[workload::age(node) as u8], workload::name(node).as_bytes()].concat(),
                MDB_APPEND,
            );
        }
        edges
            .iter()
            .zip(1u64..)
            .for_each(|(edge, id)| rows.put(&id.to_ne_bytes(), &row(edge, id), MDB_APPEND));
        for (mut cursor, sorted) in
            [forward, reverse].into_iter().zip(workload::both_adjacencies(edges))
        {
            let mut previous = 0;
            for [node, ty, neighbor, edge] in sorted {
                let flags = if std::mem::replace(&mut previous, node) == node {
                    MDB_APPENDDUP
                } else {
                    MDB_APPEND
                };
                cursor.put(&node.to_ne_bytes(), &link(ty, neighbor, edge), flags);
            }
        }
        drop((nodes, rows));
        txn.commit();
    }

    fn open(path: &Path, setup: usize, durable: bool) -> Self {
        Self::with_flags(path, [0, MDB_WRITEMAP][setup] | if durable { 0 } else { MDB_NOSYNC })
    }

    fn open_to_read(path: &Path, setup: usize) -> Self {
        Self::with_flags(path, [0, MDB_NORDAHEAD][setup])
    }

    fn read<T>(&self, job: impl FnOnce(&mut dyn Reader) -> T) -> T {
        let txn = self.env.begin(MDB_RDONLY);
        job(&mut Cursors { nodes: txn.cursor(self.tables[0]), forward: txn.cursor(self.tables[2]) })
    }

    fn insert(&mut self, first_id: u64, edges: &[Edge]) {
        let txn = self.env.begin(0);
        let [mut rows, mut forward, mut reverse] =
            [1, 2, 3].map(|table| txn.cursor(self.tables[table]));
        for (edge, id) in edges.iter().zip(first_id..) {
            let (source, ty, target) =
                (u64::from(edge.source), u64::from(edge.ty), u64::from(edge.target));
            rows.put(&id.to_ne_bytes(), &row(edge, id), MDB_APPEND);
            forward.put(&source.to_ne_bytes(), &link(ty, target, id), 0);
            reverse.put(&target.to_ne_bytes(), &link(ty, source, id), 0);
        }
        drop((rows, forward, reverse));
        txn.commit();
    }
}

impl Cursors<'_> {
    /// Moves by `operation`, and passes on each page of that node's links. Says whether there was one.
    #[inline]
    fn pages(&mut self, node: u64, operation: MDB_cursor_op, mut take: impl FnMut(&[u8])) -> bool {
        let Some(first) = self.forward.get(&node.to_ne_bytes(), operation) else { return false };
        let first: Link = first.try_into().unwrap();
        match self.forward.get(&[], MDB_GET_MULTIPLE).unwrap() {
            // A lone value is not stored as a page of duplicates.
            [] => take(&first),
            page => {
                take(page);
                while let Some(page) = self.forward.get(&[], MDB_NEXT_MULTIPLE) {
                    take(page);
                }
            }
        }
        true
    }
}

impl Reader for Cursors<'_> {
    fn age(&mut self, node: u64) -> u64 {
        self.nodes.get(&node.to_ne_bytes(), MDB_SET).unwrap()[0].into()
    }

    fn collect(&mut self, node: u64, out: &mut Vec<u64>) {
        self.pages(node, MDB_SET, |page| out.extend(targets(page)));
    }

    fn visit(&mut self, node: u64, digest: &mut Digest) {
        self.pages(node, MDB_SET, |page| digest.add(targets(page)));
    }

    fn scan(&mut self, digest: &mut Digest) {
        let mut operation = MDB_FIRST;
        while self.pages(0, std::mem::replace(&mut operation, MDB_NEXT_NODUP), |page| {
            digest.add(targets(page))
        }) {}
    }
}

pub struct LmdbMap(Env, MDB_dbi);

impl LmdbMap {
    fn change(&self, change: impl FnOnce(&mut Cursor<'_>)) {
        let txn = self.0.begin(0);
        change(&mut txn.cursor(self.1));
        txn.commit();
    }
}

impl KeyValue for LmdbMap {
    const NAME: &str = Lmdb::NAME;
    const SETUPS: usize = 2;

    fn open(path: &Path, setup: usize) -> Self {
        let env = Env::open(path, [0, MDB_WRITEMAP][setup]);
        let txn = env.begin(0);
        let table = txn.table(c"map", 0);
        txn.commit();
        Self(env, table)
    }

    fn load(&mut self, entries: impl Iterator<Item = (Key, Value)>) {
        self.change(|cursor| entries.for_each(|(key, value)| cursor.put(&key, &value, MDB_APPEND)));
    }

    fn put(&mut self, entries: impl Iterator<Item = (Key, Value)>) {
        self.change(|cursor| entries.for_each(|(key, value)| cursor.put(&key, &value, 0)));
    }

    fn remove(&mut self, keys: impl Iterator<Item = Key>) {
        self.change(|cursor| keys.for_each(|key| cursor.remove(&key)));
    }

    fn read<T>(&self, job: impl FnOnce(&mut dyn MapReader) -> T) -> T {
        job(&mut self.0.begin(MDB_RDONLY).cursor(self.1))
    }
}

impl MapReader for Cursor<'_> {
    fn get(&mut self, key: &Key) -> u8 {
        Cursor::get(self, key, MDB_SET).unwrap()[0]
    }

    fn range(&mut self, key: &Key, count: usize) -> u64 {
        let operations =
            std::iter::once(MDB_SET_RANGE).chain(std::iter::repeat(MDB_NEXT)).take(count);
        operations
            .map_while(|operation| {
                Cursor::get(self, key, operation).map(|value| u64::from(value[0]))
            })
            .sum()
    }
}
