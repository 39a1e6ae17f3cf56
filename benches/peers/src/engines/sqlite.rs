//! SQLite: WAL, a memory map, covering indexes both ways, and prepared statements.

use std::path::Path;

use rusqlite::{Connection, Statement};

use super::{Engine, Reader};
use crate::workload::{self, Digest, Edge};

pub struct Sqlite(Connection);

struct Statements<'a> {
    age: Statement<'a>,
    targets: Statement<'a>,
    all_targets: Statement<'a>,
}

fn connect(path: &Path, pragmas: &str) -> Connection {
    let connection = Connection::open(path).unwrap();
    connection
        .execute_batch(&format!(
            "PRAGMA cache_size = -262144; PRAGMA temp_store = MEMORY; PRAGMA threads = 2; {pragmas}"
        ))
        .unwrap();
    connection
}

fn insert_edges(connection: &Connection, first_id: u64, edges: &[Edge]) {
    let mut insert = connection.prepare_cached("INSERT INTO edges VALUES (?, ?, ?, ?, ?)").unwrap();
    for (edge, id) in edges.iter().zip(first_id as i64..) {
        insert.execute((id, edge.source, edge.ty, edge.target, id - 1)).unwrap();
    }
}

impl Engine for Sqlite {
    const NAME: &str = "SQLite";
    const SETUPS: usize = 3;

    fn load(path: &Path, edges: &[Edge]) {
        // Into a new file, a rollback journal writes each page once and a WAL twice.
        let connection = connect(path, "");
        let tables = "BEGIN;
            CREATE TABLE nodes (id INTEGER PRIMARY KEY, name TEXT, age INTEGER);
            CREATE TABLE edges (id INTEGER PRIMARY KEY, source INTEGER, type INTEGER, target INTEGER, since INTEGER);";
        connection.execute_batch(tables).unwrap();
        let mut insert = connection.prepare("INSERT INTO nodes VALUES (?, ?, ?)").unwrap();
        (1..=workload::NODES).for_each(|node| {
            _ = insert
                .execute((node as i64, workload::name(node), workload::age(node) as i64))
                .unwrap()
        });
        insert_edges(&connection, 1, edges);
        let indexes = "CREATE INDEX forward ON edges (source, type, target);
            CREATE INDEX reverse ON edges (target, type, source);
            COMMIT;
            PRAGMA journal_mode = WAL;";
        connection.execute_batch(indexes).unwrap();
    }

    fn open(path: &Path, setup: usize, durable: bool) -> Self {
        let (mapped, checkpoint_pages) =
            [(1u64 << 32, 1000), (1 << 32, 50_000), (0, 10_000)][setup];
        let level = if durable { "FULL" } else { "OFF" };
        Self(connect(
            path,
            &format!(
                "PRAGMA mmap_size = {mapped}; PRAGMA wal_autocheckpoint = {checkpoint_pages}; PRAGMA synchronous = {level};"
            ),
        ))
    }

    fn read<T>(&self, job: impl FnOnce(&mut dyn Reader) -> T) -> T {
        let txn = self.0.unchecked_transaction().unwrap();
        job(&mut Statements {
            age: txn.prepare("SELECT age FROM nodes WHERE id = ?").unwrap(),
            targets: txn
                .prepare("SELECT target FROM edges INDEXED BY forward WHERE source = ?")
                .unwrap(),
            all_targets: txn
                .prepare("SELECT target FROM edges INDEXED BY forward ORDER BY source")
                .unwrap(),
        })
    }

    fn insert(&mut self, first_id: u64, edges: &[Edge]) {
        let run = |sql| self.0.prepare_cached(sql).unwrap().execute([]).unwrap();
        run("BEGIN");
        insert_edges(&self.0, first_id, edges);
        run("COMMIT");
    }
}

/// Shows `take` the integer in each row.
pub fn integers(
    statement: &mut Statement<'_>,
    parameters: impl rusqlite::Params,
    mut take: impl FnMut(u64),
) {
    let mut rows = statement.query(parameters).unwrap();
    while let Some(row) = rows.next().unwrap() {
        take(row.get_ref_unwrap(0).as_i64().unwrap() as u64);
    }
}

impl Reader for Statements<'_> {
    fn age(&mut self, node: u64) -> u64 {
        self.age.query_row([node as i64], |row| row.get::<_, i64>(0)).unwrap() as u64
    }

    fn collect(&mut self, node: u64, out: &mut Vec<u64>) {
        integers(&mut self.targets, [node as i64], |target| out.push(target));
    }

    fn visit(&mut self, node: u64, digest: &mut Digest) {
        integers(&mut self.targets, [node as i64], |target| digest.add(std::iter::once(target)));
    }

    fn scan(&mut self, digest: &mut Digest) {
        integers(&mut self.all_targets, [], |target| digest.add(std::iter::once(target)));
    }
}
