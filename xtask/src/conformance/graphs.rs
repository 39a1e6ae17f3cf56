//! Real graphs and the Graphalytics examples.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::Value as Json;

use super::{Database, Tally, read, same};
use crate::Result;

/// A number for each node, by key.
type Values = BTreeMap<i64, f64>;

struct Snap {
    file: &'static str,
    /// Nodes and edges.
    counts: [u64; 2],
    triangles: f64,
    mean_clustering: &'static str,
    /// How many weak components there are, and the size of the largest.
    components: [usize; 2],
    largest_strong: Option<usize>,
}

const SNAP: [Snap; 2] = [
    Snap {
        file: "facebook_combined.txt",
        counts: [4_039, 88_234],
        triangles: 1_612_010.0,
        mean_clustering: "0.6055",
        components: [1, 4_039],
        largest_strong: None,
    },
    Snap {
        file: "Wiki-Vote.txt",
        counts: [7_115, 103_689],
        triangles: 608_389.0,
        mean_clustering: "0.1409",
        components: [24, 7_066],
        largest_strong: Some(1_300),
    },
];

/// Each matrix with its triangles and components.
const MATRICES: [(&str, f64, usize); 3] =
    [("karate", 45.0, 1), ("jagmesh7", 2_016.0, 1), ("LFAT5", 0.0, 3)];

pub(super) fn run<'a>(tally: &mut Tally, data: &Path, database: impl Fn(&str) -> Database<'a>) {
    for snap in SNAP {
        let outcome = snap_graph(
            tally,
            &database(snap.file),
            &data.join("real-graphs/snap").join(snap.file),
            &snap,
        );
        tally.record(&format!("{} import", snap.file), outcome);
    }
    for (name, triangles, components) in MATRICES {
        let (database, file) =
            (database(name), data.join(format!("real-graphs/matrix-market/{name}.mtx")));
        tally.check(&database, "triangles and components", || {
            database.ask("import", &[&file.to_string_lossy()])?;
            same(
                (database.triangles()?, partition(&database.algo(&["wcc"])?).len()),
                (triangles, components),
            )
        });
    }
    for (name, source, flags) in
        [("example-directed", "1", &[][..]), ("example-undirected", "2", &["--undirected"])]
    {
        let outcome = graphalytics(
            tally,
            &database(name),
            &data.join("graphalytics/example").join(name),
            source,
            flags,
        );
        tally.record(&format!("{name} import"), outcome);
    }
}

impl Database<'_> {
    fn algo(&self, arguments: &[&str]) -> Result<Values> {
        let rows = self.rows("algo", arguments)?;
        let pairs = rows.iter().map(|row| row["key"].as_i64().zip(row["value"].as_f64()));
        let values = pairs.collect::<Option<Values>>().ok_or("a row is not two numbers")?;
        same(values.len(), rows.len()).map(|()| values)
    }

    fn triangles(&self) -> Result<f64> {
        Ok(self.algo(&["triangles"])?.values().sum::<f64>() / 3.0)
    }
}

fn snap_graph(tally: &mut Tally, database: &Database<'_>, file: &Path, snap: &Snap) -> Result {
    let Snap { counts, components, .. } = *snap;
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
    tally.check(database, "triangles", || same(database.triangles()?, snap.triangles));
    tally.check(database, "mean clustering", || {
        let sum: f64 = database.algo(&["lcc", "--undirected"])?.values().sum();
        same(&*format!("{:.4}", sum / counts[0] as f64), snap.mean_clustering)
    });
    if snap.largest_strong.is_some() {
        tally.check(database, "scc", || {
            same(
                partition(&database.algo(&["scc"])?).iter().map(Vec::len).max(),
                snap.largest_strong,
            )
        });
    }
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
    tally.check(database, "sssp", || {
        let mut reached = expected("SSSP")?;
        reached.retain(|_, distance| distance.is_finite());
        near(&algo(&["sssp", "--source", source, "--weight", "weight"])?, &reached, 1e-4)
    });
    tally
        .check(database, "cdlp", || same(algo(&["cdlp", "--iterations", "2"])?, expected("CDLP")?));
    tally.check(database, "lcc", || near(&algo(&["lcc"])?, &expected("LCC")?, 1e-4));
    tally
        .check(database, "wcc", || same(partition(&algo(&["wcc"])?), partition(&expected("WCC")?)));
    Ok(())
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

fn near(found: &Values, expected: &Values, relative: f64) -> Result {
    same(found.keys().collect::<Vec<_>>(), expected.keys().collect())?;
    for ((node, found), expected) in found.iter().zip(expected.values()) {
        if (found - expected).abs() > relative * expected.abs() {
            return Err(format!("node {node} has {found}, expected {expected}").into());
        }
    }
    Ok(())
}
