//! Nodes found by a name, and by a range of integers that holds a hundred of them.

use std::path::Path;

use knotwork_storage::{Graph, Index, Lookup, Scope, props};
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use crate::engines::integers;
use crate::report::{Results, Work};
use crate::workload::{NODES, name};

const LOOKUPS: usize = 200_000;
const RANGES: usize = 20_000;
const RANGE: i64 = 100;

pub fn run(folder: &Path, results: &mut Results) {
    let (mut rng, mut ranks) = (SmallRng::seed_from_u64(4), Vec::from_iter(0..NODES as i64));
    ranks.shuffle(&mut rng);
    let mut by_rank = vec![0; ranks.len()];
    ranks.iter().zip(1..).for_each(|(&rank, node)| by_rank[rank as usize] = node);
    let wanted: Vec<_> = (0..LOOKUPS).map(|_| rng.random_range(1..=NODES)).collect();
    let names: Vec<_> = wanted.iter().map(|&node| name(node)).collect();
    let starts: Vec<_> = (0..RANGES).map(|_| rng.random_range(0..NODES as i64 - RANGE)).collect();
    let in_ranges: u64 =
        starts.iter().flat_map(|&start| &by_rank[start as usize..][..RANGE as usize]).sum();

    let graph = Graph::open(folder.join("graph")).unwrap();
    let mut tx = graph.write().unwrap();
    for (&rank, node) in ranks.iter().zip(1..) {
        tx.create_node("Person", props! { "name" => name(node), "rank" => rank }).unwrap();
    }
    for property in ["name", "rank"] {
        tx.create_index(property, Index::property(Scope::label("Person"), [property])).unwrap();
    }
    tx.commit().unwrap();
    let tx = graph.read().unwrap();
    let [name_index, rank_index] = ["name", "rank"].map(|index| tx.node_index(index).unwrap());

    let sqlite = super::sqlite(
        folder,
        "CREATE TABLE nodes (id INTEGER PRIMARY KEY, name TEXT, rank INTEGER)",
    );
    let mut insert = sqlite.prepare("INSERT INTO nodes (name, rank) VALUES (?, ?)").unwrap();
    ranks.iter().zip(1..).for_each(|(rank, node)| _ = insert.execute((name(node), rank)).unwrap());
    sqlite.execute_batch("CREATE INDEX by_name ON nodes (name); CREATE INDEX by_rank ON nodes (rank); COMMIT; BEGIN").unwrap();
    let [mut by_name, mut by_rank] = ["name = ?", "rank >= ? AND rank < ?"]
        .map(|test| sqlite.prepare(&format!("SELECT id FROM nodes WHERE {test}")).unwrap());
    super::compare(
        results,
        (Work::IndexLookup, "SQLite", 1e9 / LOOKUPS as f64),
        wanted.iter().sum::<u64>(),
        || names.iter().map(|name| name_index.get(name).unwrap().unwrap().0).sum(),
        || {
            names
                .iter()
                .map(|name| by_name.query_row([name], |row| row.get::<_, i64>(0)).unwrap() as u64)
                .sum()
        },
    );
    let ours = |&start: &i64| {
        rank_index
            .scan(&Lookup::new().range(start..start + RANGE))
            .unwrap()
            .map(|node| node.unwrap().0)
            .sum::<u64>()
    };
    let mut theirs = |&start: &i64| {
        let mut sum = 0;
        integers(&mut by_rank, [start, start + RANGE], |node| sum += node);
        sum
    };
    super::compare(
        results,
        (Work::IndexRange, "SQLite", 1e9 / RANGES as f64),
        in_ranges,
        || starts.iter().map(ours).sum(),
        || starts.iter().map(&mut theirs).sum(),
    );
}
