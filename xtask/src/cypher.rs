//! What a query costs beside the direct calls, and beside Ladybug. Every answer is checked.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use knotwork_query::{Query, Value, params};
use knotwork_storage::{AnyType, Dir, Graph, KeySpace, NodeId, ReadTx, props};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use serde_json::Value as Json;

use crate::Result;

const ROUNDS: usize = 9;
const LOOKUPS: usize = 100_000;
const NEW_EDGES: usize = 10_000;

pub fn run(edge_list: &Path) -> Result {
    let (folder, command) = (tempfile::tempdir()?, crate::build("knotwork-cli", "knotwork")?);
    let mut script = Command::new(crate::python(&["ladybug", "numpy"])?);
    script.arg("-B").arg(crate::workspace().join("benches/peers/ladybug_query.py"));
    let output =
        script.args([&command, folder.path(), edge_list]).stderr(Stdio::inherit()).output()?;
    let peer: Json = serde_json::from_slice(&output.stdout)?;
    let [rmat, friends] =
        ["rmat.knot", "friends.knot"].map(|name| Graph::open(folder.path().join(name)));
    let (rmat, friends) = (rmat?, friends?.read()?);

    let (tx, mut rng) = (rmat.read()?, SmallRng::seed_from_u64(1));
    let (space, nodes) =
        (tx.key_spaces()?.first().ok_or("the graph has no keys")?.1, tx.node_count()? as i64);
    let keys: Vec<i64> = (0..LOOKUPS).map(|_| rng.random_range(0..nodes)).collect();
    println!("| Work | Query | Direct | |\n|---|--:|--:|--:|");
    lookups(&tx, space, &keys)?;
    creation(&rmat, space, &keys[..2 * NEW_EDGES])?;

    println!("\n| Count | Answer | Knotwork | Ladybug | Its answer |\n|---|--:|--:|--:|--:|");
    let counts = [
        ("two steps", &tx, "(a:Person)-->(b:Person)-->(c:Person)", two_steps(&tx)?),
        (
            "triangles",
            &friends,
            "(a:Node)-[:EDGE]->(b:Node)-[:EDGE]->(c:Node), (a)-[:EDGE]->(c)",
            closed(&friends, Dir::Out)?,
        ),
        (
            "cycles",
            &friends,
            "(a:Node)-[:EDGE]->(b:Node)-[:EDGE]->(c:Node)-[:EDGE]->(a)",
            closed(&friends, Dir::In)?,
        ),
    ];
    for (name, tx, pattern, expected) in counts {
        let text = format!("MATCH {pattern} RETURN count(*)");
        let [ours] = race(expected, [&mut || Ok(tx.query(&text, params! {})?.single()?)])?;
        let theirs = peer[name][1].as_f64().ok_or("Ladybug gave no time")?;
        println!(
            "| {name} | {expected} | {:.1} ms | {:.1} ms | {} |",
            ours * 1e3,
            theirs * 1e3,
            peer[name][0]
        );
    }
    Ok(())
}

/// The best time of each of `rivals`, which take turns and must all give `expected`.
fn race<const N: usize>(
    expected: u64,
    mut rivals: [&mut dyn FnMut() -> Result<u64>; N],
) -> Result<[f64; N]> {
    let mut best = [f64::MAX; N];
    for _ in 0..ROUNDS {
        for (rival, best) in rivals.iter_mut().zip(&mut best) {
            let (start, answer) = (Instant::now(), rival()?);
            *best = best.min(start.elapsed().as_secs_f64());
            if answer != expected {
                return Err(format!("found {answer}, expected {expected}").into());
            }
        }
    }
    Ok(best)
}

fn find(tx: &ReadTx, space: KeySpace, key: i64) -> Result<NodeId> {
    Ok(tx.node_by_key(space, key)?.ok_or("a key is missing")?)
}

fn lookups(tx: &ReadTx, space: KeySpace, keys: &[i64]) -> Result {
    let age = tx.prop_id("age")?.ok_or("no node has an age")?;
    let compare = |name, text, direct: &dyn Fn(NodeId) -> Result<u64>| -> Result {
        let statement = tx.prepare(text)?;
        let ask = |&key| Ok(tx.query(&statement, params! { "key" => key })?.single::<u64>()?);
        let mut call = || keys.iter().map(|&key| direct(find(tx, space, key)?)).sum();
        let times = race(call()?, [&mut || keys.iter().map(ask).sum(), &mut call])?;
        let [query, direct] = times.map(|seconds| seconds * 1e6 / keys.len() as f64);
        println!("| {name} | {query:.2} µs | {direct:.2} µs | +{:.2} µs |", query - direct);
        Ok(())
    };
    compare("lookup by key", "MATCH (p:Person {id: $key}) RETURN p.age", &|node| {
        Ok(tx.node(node)?.get(age)?.and_then(|age| age.as_int()).ok_or("an age is missing")? as u64)
    })?;
    compare("one-hop count", "MATCH (:Person {id: $key})-->(q) RETURN count(q)", &|node| {
        Ok(tx.degree(node, Dir::Out, AnyType)?)
    })
}

/// Both are rolled back, so that each turn has the same graph. The query's time includes making its list.
fn creation(graph: &Graph, space: KeySpace, keys: &[i64]) -> Result {
    let text = "UNWIND $rows AS row MATCH (a:Person {id: row.source}), (b:Person {id: row.target}) CREATE (a)-[:T0]->(b)";
    let before = graph.read()?.edge_count()?;
    let mut query = || {
        let rows =
            keys.chunks(2).map(|ends| Value::map([("source", ends[0]), ("target", ends[1])]));
        let mut tx = graph.write()?;
        tx.query(text, params! { "rows" => Value::from_iter(rows) })?;
        Ok(tx.edge_count()? - before)
    };
    let mut direct = || {
        let mut tx = graph.write()?;
        let ty = tx.intern_type("T0")?;
        for ends in keys.chunks(2) {
            tx.create_edge(find(&tx, space, ends[0])?, ty, find(&tx, space, ends[1])?, props! {})?;
        }
        Ok(tx.edge_count()? - before)
    };
    let [query, direct] =
        race(NEW_EDGES as u64, [&mut query, &mut direct])?.map(|seconds| seconds * 1e3);
    println!("| {NEW_EDGES} new edges | {query:.1} ms | {direct:.1} ms | {:.2}x |", query / direct);
    Ok(())
}

/// For each edge, the other edges that start where it ends.
fn two_steps(tx: &ReadTx) -> Result<u64> {
    let ways = |edge: knotwork_storage::EdgeView<'_>| {
        Ok(tx.degree(edge.target(), Dir::Out, AnyType)? - u64::from(edge.source() == edge.target()))
    };
    tx.edges()?.map(|edge| ways(edge?)).sum()
}

/// The paths a → b → c where c is also a neighbour of a in `dir`, in a graph with no self-loops.
fn closed(tx: &ReadTx, dir: Dir) -> Result<u64> {
    let (mut count, mut of_a, mut of_b) = (0, Vec::new(), Vec::new());
    for edge in tx.edges()? {
        let edge = edge?;
        tx.neighbor_ids(edge.source(), dir, AnyType, &mut of_a)?;
        tx.neighbor_ids(edge.target(), Dir::Out, AnyType, &mut of_b)?;
        count += of_b
            .iter()
            .map(|c| of_a.iter().filter(|other| *other == c).count() as u64)
            .sum::<u64>();
    }
    Ok(count)
}

/// A Python that has this tree's package and `others`.
pub(crate) fn python_with_knotwork(others: &[&str]) -> Result<Command> {
    let python = crate::python(&[&["maturin"], others].concat())?;
    let mut install = Command::new(&python);
    install.args(["-m", "pip", "install", "--quiet", "--force-reinstall", "--no-deps"]);
    crate::run(install.arg(crate::workspace().join("crates/python")))?;
    let mut command = Command::new(python);
    command.arg("-B");
    Ok(command)
}

/// Runs a `module` of `benches/peers`, which races the Python package against the `needed` ones.
pub(crate) fn race_from_python(module: &str, needed: &[&str], arguments: &[String]) -> Result {
    let mut race = python_with_knotwork(needed)?;
    race.args(["-m", module]).env("PYTHONPATH", crate::workspace().join("benches/peers"));
    crate::run(race.args(arguments))
}
