//! Random queries give the same rows with the optimiser and indexes as without.
//!
//! `KNOTWORK_SEEDS=a..b` runs other seeds.

use std::collections::BTreeSet;

use knotwork_query::{Query, QueryOptions, params};
use knotwork_storage::{Index, KeyKind, WriteTx, props};
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::{graph_with, run, run_with};

const NUMBERS: &[&str] = &["0", "1", "2", "2", "3", "1.0", "2.5", "null"];
const MIXED: &[&str] = &[
    "1",
    "2",
    "2.0",
    "'a'",
    "'ab'",
    "'b'",
    "true",
    "[1]",
    "[2.0]",
    "null",
    "0.0 / 0.0",
    "date('2020')",
];
const INDEXES: &[&str] = &[
    "CREATE INDEX FOR (n:A) ON (n.x)",
    "CREATE INDEX FOR (n:A) ON (n.y)",
    "CREATE INDEX FOR (n:B) ON (n.x, n.y)",
    "CREATE INDEX FOR (n:B) ON (n.y, n.x)",
    "CREATE INDEX FOR ()-[r:T]-() ON (r.x)",
    "CREATE CONSTRAINT FOR (n:A) REQUIRE n.id IS UNIQUE",
];

struct Writer {
    rng: SmallRng,
    /// The variables in scope that are nodes, and those that are single edges.
    nodes: Vec<String>,
    edges: Vec<String>,
    names: usize,
}

impl Writer {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices.choose(&mut self.rng).unwrap()
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.rng.random_ratio(1, count)
    }

    fn name(&mut self, letter: char) -> String {
        self.names += 1;
        format!("{letter}{}", self.names)
    }

    fn some_node(&mut self) -> String {
        self.nodes.choose(&mut self.rng).unwrap().clone()
    }

    fn element(&mut self) -> String {
        let edge = self.edges.choose(&mut self.rng).cloned().filter(|_| self.one_in(3));
        edge.unwrap_or_else(|| self.some_node())
    }

    fn node(&mut self) -> String {
        if !self.nodes.is_empty() && self.one_in(3) {
            return format!("({})", self.some_node());
        }
        let (name, labels) =
            (self.name('n'), self.pick(&["", "", "", "", ":A", ":B", ":A:B", ":All"]));
        self.nodes.push(name.clone());
        match self.rng.random_range(0..12) {
            0 => format!("({name}{labels} {{x: {}}})", self.pick(NUMBERS)),
            1 => format!("({name}{labels} {{id: {}}})", self.rng.random_range(0..9)),
            _ => format!("({name}{labels})"),
        }
    }

    fn path(&mut self, edges: usize) -> String {
        let mut path = self.node();
        for _ in 0..edges {
            let length = if self.one_in(6) {
                self.pick(&["*0..1", "*1..2", "*2", "*..3", "*1..2 {x: 2}"])
            } else {
                ""
            };
            let (name, types) = (self.name('r'), self.pick(&["", "", ":T", ":T", ":U", ":T|U"]));
            self.edges.extend(length.is_empty().then(|| name.clone()));
            let [left, right] = [["-", "->"], ["<-", "-"], ["-", "-"]][self.rng.random_range(0..3)];
            path += &format!("{left}[{name}{types}{length}]{right}{}", self.node());
        }
        path
    }

    fn condition(&mut self) -> String {
        let (a, b, node) = (self.element(), self.element(), self.some_node());
        let (key, values) =
            [("x", NUMBERS), ("y", MIXED), ("id", NUMBERS)][self.rng.random_range(0..3)];
        let (value, other, test) = (
            self.pick(values),
            self.pick(values),
            self.pick(&["=", "=", "<", "<=", ">", ">=", "<>"]),
        );
        match self.rng.random_range(0..15) {
            14 => format!("{a}.x {test} {b}.x + 1"),
            0..3 => format!("{a}.{key} {test} {value}"),
            3 => format!("{value} {test} {a}.{key}"),
            4 => format!("{value} <= {a}.{key} < {other}"),
            5 => format!("{a}.{key} IN [{value}, {other}]"),
            6 | 7 => format!("{a}.{key} {test} {b}.{}", self.pick(&["x", "y", "id"])),
            8 => format!("{a}.y STARTS WITH 'a'"),
            9 => format!("id({a}) {} {value}", self.pick(&["=", "<"])),
            10 => format!("{}({node})-[:T]-({})", self.pick(&["", "NOT "]), self.some_node()),
            11 => format!("COUNT {{ ({node})-{}-() }} {test} 2", self.pick(&["", "[:U]", "-()-"])),
            12 => format!("{node} <> {}", self.some_node()),
            _ => format!("({node}:A OR {b}.x IS NULL)"),
        }
    }

    fn filter(&mut self) -> String {
        let conditions = Vec::from_iter(
            (0..self.rng.random_range(0..5_usize).saturating_sub(2)).map(|_| self.condition()),
        );
        if conditions.is_empty() {
            String::new()
        } else {
            format!(" WHERE {}", conditions.join(" AND "))
        }
    }

    fn query(&mut self) -> String {
        (self.nodes, self.edges) = Default::default();
        let length = self.rng.random_range(0..4);
        let mut text = format!("MATCH {}", self.path(length));
        if length < 3 && self.one_in(3) {
            text += &format!(", {}", self.path(1));
        }
        text += &self.filter();
        text += &match self.rng.random_range(0..12) {
            0 if length < 3 => format!(" MATCH {}{}", self.path(1), self.filter()),
            1 if length < 3 => {
                format!(" OPTIONAL MATCH {}{} WITH *{}", self.path(1), self.filter(), self.filter())
            }
            2 => format!(" UNWIND [1, 2] AS i WITH *, i + 1 AS j{}", self.filter()),
            3 if !self.edges.is_empty() => {
                format!(" MATCH {}-[{}]-{}", self.node(), self.edges[0].clone(), self.node())
            }
            _ => String::new(),
        };
        let (a, b, key) = (self.element(), self.some_node(), self.pick(&["x", "y", "id"]));
        text + &match self.rng.random_range(0..10) {
            0..3 => " RETURN count(*)".into(),
            3 => format!(" RETURN id({b}), count({a}), min({b}.x) + 0.0"),
            4 => format!(" RETURN count(DISTINCT {b}), count({a}.x)"),
            5 => format!(" RETURN DISTINCT id({b})"),
            // Which of two equal keys comes first is open, so 2 and 2.0 must look alike.
            6 | 7 => {
                let order = self.pick(&["", "DESC", "LIMIT 3", "DESC SKIP 1 LIMIT 2"]);
                let ranks =
                    Vec::from_iter(MIXED.iter().chain(NUMBERS).map(|value| format!("v = {value}")))
                        .join(", ");
                format!(" WITH {a}.{key} AS v ORDER BY v {order} RETURN collect([{ranks}])")
            }
            _ => " RETURN *".into(),
        }
    }

    /// Small and dense, with self-loops and parallel edges.
    fn graph(&mut self) -> WriteTx {
        let (mut tx, nodes) = (graph_with(&[]), self.rng.random_range(3..11));
        let (space, strays) =
            (tx.create_key_space("ids", "id", KeyKind::Int).unwrap(), self.rng.random_range(0..2));
        for id in 0..nodes {
            let labels = [&["All"][..], &["All", "A"], &["All", "B"], &["All", "A", "B"]]
                [self.rng.random_range(0..4)];
            let node = match id + strays < nodes {
                true => tx.create_keyed_node(space, id, labels, props! {}),
                false => tx.create_node(labels, props! { "id" => id }),
            };
            let text = format!(
                "WITH $n AS n SET n.x = {}, n.y = {}",
                self.pick(NUMBERS),
                self.pick(MIXED)
            );
            tx.query(text, params! { "n" => node.unwrap() }).unwrap();
        }
        for _ in 0..self.rng.random_range(0..3 * nodes).min(20) {
            let ([a, b], ty) = (
                [(); 2].map(|()| self.rng.random_range(0..nodes)),
                self.pick(&["T", "T", "U", "V"]),
            );
            run(
                &mut tx,
                &format!(
                    "MATCH (a {{id: {a}}}), (b {{id: {b}}}) CREATE (a)-[:{ty} {{x: {}}}]->(b)",
                    self.pick(NUMBERS)
                ),
            );
        }
        tx
    }
}

fn sorted(tx: &mut WriteTx, text: &str, optimise: bool) -> Vec<String> {
    let rows = run_with(tx, text, &QueryOptions::new().optimise(optimise));
    let mut rows = rows.unwrap_or_else(|error| panic!("{text}: {error}"));
    rows.sort();
    rows
}

#[test]
fn the_optimiser_and_indexes_change_no_row() {
    let seeds = std::env::var("KNOTWORK_SEEDS").unwrap_or("0..40".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let (mut operators, mut with_rows) = (BTreeSet::new(), 0);
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let mut writer =
            Writer { rng: SmallRng::seed_from_u64(seed), nodes: vec![], edges: vec![], names: 0 };
        let (mut tx, queries) = (writer.graph(), Vec::from_iter((0..100).map(|_| writer.query())));
        let expected = Vec::from_iter(queries.iter().map(|text| sorted(&mut tx, text, false)));
        with_rows +=
            expected.iter().filter(|rows| rows.first().is_some_and(|row| row != "0")).count();
        for indexed in [false, true] {
            INDEXES
                .iter()
                .filter(|_| indexed && !writer.one_in(4))
                .for_each(|text| drop(run(&mut tx, text)));
            if indexed && seed % 3 == 0 {
                tx.create_index("all", Index::Automatic).unwrap();
            }
            for (text, expected) in queries.iter().zip(&expected) {
                assert_eq!(
                    &sorted(&mut tx, text, true),
                    expected,
                    "seed {seed}, indexed {indexed}: {text}"
                );
                let plan = tx.query(format!("EXPLAIN {text}"), params! {}).unwrap();
                operators.extend(plan.plan().iter().map(|step| step.operator));
            }
        }
    }
    // The queries must reach each of the optimiser's devices, and not all come out empty.
    let devices = "Seek index,Seek key,Seek id,Seek automatic index,Scan type,Intersect,Reach,Expand into,\
                   Count by degree,Count by intersection,Count nodes,Count edges,Top";
    assert_eq!(
        Vec::from_iter(devices.split(',').filter(|device| !operators.contains(device))),
        [""; 0]
    );
    assert!(with_rows > 1000, "{with_rows}");
}

/// Degrees are swept, labels become bits and legs are marked only after many rows.
#[test]
fn counts_on_a_larger_graph_match_enumeration() {
    let mut tx = graph_with(&[
        "UNWIND range(0, 399) AS i CREATE (n {i: i}) FOREACH (_ IN CASE WHEN i % 3 = 0 THEN [1] ELSE [] END | SET n:A)",
        "UNWIND range(0, 1499) AS e MATCH (a {i: e * e % 397}), (b {i: e * 7 % 23 * (e % 17)}) CREATE (a)-[:T]->(b)",
        "MATCH (a)-[r]->(b) WHERE id(r) % 5 = 0 CREATE (b)-[:U]->(a), (a)-[:U]->(a)",
    ]);
    for pattern in [
        "()-->()-->()",
        "()-[:T]-()-[:T|U]-()",
        "()<-[:U]-(:A)--()",
        "()-[:U]->()-[:U]->(:A)<-[:T|U]-()",
        "(a)-[:T]->(b)-->(c)<--(a)",
        "(a:A)--(b)-[:T]-(c)--(a)",
    ] {
        let counted = run(&mut tx, &format!("MATCH {pattern} RETURN count(*)"));
        assert_eq!(
            counted,
            sorted(&mut tx, &format!("MATCH {pattern} RETURN sum(1)"), false),
            "{pattern}"
        );
        assert_ne!(counted, ["0"]);
    }
}

#[test]
fn shortest_paths_are_the_shortest_of_all_paths() {
    for seed in 0..60 {
        let mut writer =
            Writer { rng: SmallRng::seed_from_u64(seed), nodes: vec![], edges: vec![], names: 0 };
        let (mut tx, arrow) =
            (writer.graph(), writer.pick(&["-[*..4]->", "-[:T|U*..4]-", "<-[:T*..3]-"]));
        let test = writer.pick(&[
            "true",
            "length(p) > 1",
            "all(r IN relationships(p) WHERE r.x > 0)",
            "none(n IN nodes(p) WHERE n.x = 2)",
        ]);
        let all = format!(
            "MATCH p = (a){arrow}(b) WHERE a <> b AND {test} WITH a, b, length(p) AS l, count(*) AS ways ORDER BY l"
        );
        let expected = |ways| format!("{all} RETURN id(a), id(b), min(l), {ways}");
        let found = |how| {
            format!(
                "MATCH p = {how}((a){arrow}(b)) WHERE {test} RETURN id(a), id(b), length(p), count(*)"
            )
        };
        for (how, ways) in [("shortestPath", "1"), ("allShortestPaths", "head(collect(ways))")] {
            assert_eq!(
                sorted(&mut tx, &found(how), true),
                sorted(&mut tx, &expected(ways), false),
                "{seed}: {}",
                found(how)
            );
        }
    }
}
