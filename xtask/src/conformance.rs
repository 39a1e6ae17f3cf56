//! Checks the built command against public data with known answers.
//!
//! Every answer comes from a new process. It is compared with a published figure, or with a plain
//! computation on the file that shares no code with the product.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A number for each node, by key.
type Values = BTreeMap<i64, f64>;

/// The file, its nodes and edges, and its weak components with the size of the largest.
const SNAP: [(&str, [u64; 2], [usize; 2]); 2] = [
    ("facebook_combined.txt", [4_039, 88_234], [1, 4_039]),
    ("Wiki-Vote.txt", [7_115, 103_689], [24, 7_066]),
];

/// Runs all checks on the folder `data` with the binary `knotwork`, and fails if any does.
pub fn run(data: &Path, knotwork: &Path) -> Result {
    let scratch = tempfile::tempdir()?;
    let database = |name: &str| Database { knotwork, path: scratch.path().join(name) };
    let mut tally = Tally::default();
    for (name, counts, components) in SNAP {
        let file = data.join("real-graphs/snap").join(name);
        let outcome = snap(&mut tally, &database(name), &file, counts, components);
        tally.record(&format!("{name} import"), outcome);
    }
    for (name, source, flags) in
        [("example-directed", "1", &[][..]), ("example-undirected", "2", &["--undirected"])]
    {
        let stem = data.join("graphalytics/example").join(name);
        let outcome = graphalytics(&mut tally, &database(name), &stem, source, flags);
        tally.record(&format!("{name} import"), outcome);
    }
    let spectrum = data.join("formats/csv-spectrum");
    match stems(&spectrum.join("csvs")) {
        Ok(names) => names.iter().for_each(|name| {
            let outcome = csv_keys(&database(name), &spectrum, name);
            tally.record(&format!("csv-spectrum {name} keys"), outcome);
        }),
        Err(error) => tally.record("csv-spectrum", Err(error)),
    }
    for (check, outcome) in crate::cranfield::checks(&data.join("cranfield")) {
        tally.record(&check, outcome);
    }
    println!("{} passed, {} failed", tally.passed, tally.failed);
    if tally.failed > 0 { Err("some answers are wrong".into()) } else { Ok(()) }
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

impl Tally {
    fn record(&mut self, check: &str, outcome: Result) {
        match &outcome {
            Ok(()) => println!("ok    {check}"),
            Err(error) => println!("FAIL  {check}: {error}"),
        }
        *if outcome.is_ok() { &mut self.passed } else { &mut self.failed } += 1;
    }

    fn check(&mut self, database: &Database<'_>, what: &str, check: impl FnOnce() -> Result) {
        let name = database.path.file_name().unwrap_or_default().display();
        self.record(&format!("{name} {what}"), check());
    }
}

struct Database<'a> {
    knotwork: &'a Path,
    path: PathBuf,
}

impl Database<'_> {
    fn ask(&self, verb: &str, arguments: &[&str]) -> Result<Json> {
        let mut command = Command::new(self.knotwork);
        let output =
            command.arg(verb).arg(&self.path).args(arguments).arg("--format=json").output()?;
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).trim().into());
        }
        Ok(serde_json::from_slice(&output.stdout)?)
    }

    fn rows(&self, verb: &str, arguments: &[&str]) -> Result<Vec<Json>> {
        Ok(serde_json::from_value(self.ask(verb, arguments)?)?)
    }

    fn algo(&self, arguments: &[&str]) -> Result<Values> {
        let rows = self.rows("algo", arguments)?;
        let pairs = rows.iter().map(|row| row["key"].as_i64().zip(row["value"].as_f64()));
        let values = pairs.collect::<Option<Values>>().ok_or("a row is not two numbers")?;
        same(values.len(), rows.len()).map(|()| values)
    }
}

fn snap(
    tally: &mut Tally,
    database: &Database<'_>,
    file: &Path,
    counts: [u64; 2],
    components: [usize; 2],
) -> Result {
    let edges: Vec<(i64, i64)> = read_pairs(file)?;
    database.ask("import", &[&file.to_string_lossy()])?;
    tally.check(database, "counts", || {
        let stats = database.ask("stats", &[])?;
        same([&stats["nodes"], &stats["edges"]].map(Json::as_u64), counts.map(Some))?;
        same(
            [&stats["labels"]["Node"], &stats["types"]["EDGE"]].map(Json::as_u64),
            counts.map(Some),
        )
    });
    let reversed: Vec<_> = edges.iter().map(|&(source, target)| (target, source)).collect();
    tally.check(database, "neighbors out", || neighbors(database, "out", &edges));
    tally.check(database, "neighbors in", || neighbors(database, "in", &reversed));
    tally.check(database, "wcc", || {
        let parts = partition(&database.algo(&["wcc"])?);
        same([parts.len(), parts.iter().map(Vec::len).max().unwrap_or(0)], components)
    });
    tally.check(database, "pagerank", || {
        let ranks = database.algo(&["pagerank", "--iterations", "20"])?;
        near(&ranks, &power_iteration(&edges, 20), 1e-9)
    });
    Ok(())
}

/// Checks the node with the most edges, and others spread evenly over the keys.
fn neighbors(database: &Database<'_>, dir: &str, edges: &[(i64, i64)]) -> Result {
    let mut lists = BTreeMap::<i64, Vec<Option<i64>>>::new();
    for &(node, other) in edges {
        lists.entry(node).or_default().push(Some(other));
        lists.entry(other).or_default();
    }
    lists.values_mut().for_each(|list| list.sort_unstable());
    let hub = lists.iter().max_by_key(|(_, list)| list.len());
    for (node, expected) in lists.iter().step_by(lists.len() / 40 + 1).chain(hub) {
        let rows = database.rows("neighbors", &[&node.to_string(), "--dir", dir])?;
        let mut found: Vec<_> = rows.iter().map(|row| row["key"].as_i64()).collect();
        found.sort_unstable();
        same((node, &found), (node, expected))?;
    }
    Ok(())
}

fn power_iteration(edges: &[(i64, i64)], iterations: usize) -> Values {
    let mut degrees = Values::new();
    for &(source, target) in edges {
        *degrees.entry(source).or_default() += 1.0;
        degrees.entry(target).or_default();
    }
    let count = degrees.len() as f64;
    let all = |value: f64| degrees.keys().map(|&node| (node, value)).collect::<Values>();
    let mut ranks = all(1.0 / count);
    for _ in 0..iterations {
        let sunk: f64 = ranks.iter().filter(|(node, _)| degrees[node] == 0.0).map(|n| n.1).sum();
        let mut next = all((0.15 + 0.85 * sunk) / count);
        for (source, target) in edges {
            *next.entry(*target).or_default() += 0.85 * ranks[source] / degrees[source];
        }
        ranks = next;
    }
    ranks
}

fn graphalytics(
    tally: &mut Tally,
    database: &Database<'_>,
    stem: &Path,
    source: &str,
    flags: &[&str],
) -> Result {
    let table = database.path.with_extension("csv");
    std::fs::write(&table, format!("id\n{}", read(&stem.with_extension("v"))?))?;
    let edges = stem.with_extension("e");
    database.ask("import", &[&edges.to_string_lossy(), "--nodes", &table.to_string_lossy()])?;

    let algo = |arguments: &[&str]| database.algo(&[arguments, flags].concat());
    let expected = |name: &str| -> Result<Values> {
        Ok(read_pairs(format!("{}-{name}", stem.display()).as_ref())?.into_iter().collect())
    };
    tally.check(database, "bfs", || {
        let mut reached = expected("BFS")?;
        reached.retain(|_, depth| *depth < i64::MAX as f64);
        same(algo(&["bfs", "--source", source])?, reached)
    });
    tally.check(database, "pagerank", || {
        near(
            &algo(&["pagerank", "--iterations", "2", "--damping", "0.85"])?,
            &expected("PR")?,
            1e-4,
        )
    });
    tally
        .check(database, "wcc", || same(partition(&algo(&["wcc"])?), partition(&expected("WCC")?)));
    Ok(())
}

/// The command prints no properties, so this compares the rows by their first column alone.
fn csv_keys(database: &Database<'_>, folder: &Path, name: &str) -> Result {
    let file = folder.join(format!("csvs/{name}.csv"));
    let text = read(&file)?;
    let column = text.split(',').next().unwrap_or_default();
    let expected: Vec<Json> =
        serde_json::from_str(&read(&folder.join(format!("json/{name}.json")))?)?;
    database.ask("import", &["--nodes", &file.to_string_lossy()])?;
    let spelled = |value: &Json| value.as_str().map_or_else(|| value.to_string(), String::from);
    same(
        database.rows("algo", &["wcc"])?.iter().map(|row| spelled(&row["key"])).collect::<Vec<_>>(),
        expected.iter().map(|row| spelled(&row[column])).collect(),
    )
}

fn stems(folder: &Path) -> Result<BTreeSet<String>> {
    let entries = folder.read_dir().map_err(|error| format!("{}: {error}", folder.display()))?;
    let stem = |path: PathBuf| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    entries.map(|entry| Ok(stem(entry?.path()))).collect()
}

pub fn read(file: &Path) -> Result<String> {
    std::fs::read_to_string(file).map_err(|error| format!("{}: {error}", file.display()).into())
}

fn read_pairs<T: std::str::FromStr>(file: &Path) -> Result<Vec<(i64, T)>> {
    let pair = |line: &str| {
        let mut words = line.split_whitespace();
        Some((words.next()?.parse().ok()?, words.next()?.parse().ok()?))
    };
    let text = read(file)?;
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| pair(line).ok_or_else(|| format!("{line:?} is not a pair").into())).collect()
}

/// The groups of nodes that share a value, whatever the values are.
fn partition(values: &Values) -> BTreeSet<Vec<i64>> {
    let mut groups = BTreeMap::<u64, Vec<i64>>::new();
    values.iter().for_each(|(&node, value)| groups.entry(value.to_bits()).or_default().push(node));
    groups.into_values().collect()
}

fn same<T: PartialEq + Debug>(found: T, expected: T) -> Result {
    if found == expected {
        return Ok(());
    }
    let (found, expected) = (format!("{found:?}"), format!("{expected:?}"));
    Err(format!("found {found:.200}, expected {expected:.200}").into())
}

fn near(found: &Values, expected: &Values, relative: f64) -> Result {
    same(found.keys().collect::<Vec<_>>(), expected.keys().collect())?;
    for ((node, found), expected) in found.iter().zip(expected.values()) {
        if (found - expected).abs() > relative * expected.abs() {
            return Err(format!("node {node} has {found}, expected {expected}").into());
        }
    }
    Ok(())
}
