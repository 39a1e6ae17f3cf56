//! Nesting, memory, time and cancelling.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use knotwork_query::{
    ErrorKind, MAX_NESTING, MAX_PATTERN_ELEMENTS, Params, Query, QueryOptions, Strain, Value,
    params,
};
use knotwork_storage::Cancel;

use crate::{graph_with, run, run_with};

/// Each would run for hours.
const ENDLESS: [&str; 13] = [
    "UNWIND range(1, 1000000000000) AS i RETURN count(*)",
    "MATCH ()-[*]-() RETURN count(*)",
    "MATCH p = shortestPath((a)-[*]-(b)) WHERE a <> b AND length(p) % 100 = 99 RETURN p",
    "MATCH (a)-[*60..]-(b) RETURN count(DISTINCT b)",
    "MATCH ()--()--()--()--()--()--()--()--()--()--()--()--() RETURN count(*)",
    "UNWIND range(1, 1000000000000) AS i MATCH (a)-->(b)-->(c)<--(a) RETURN max(c.x)",
    "UNWIND range(1, 1000000000000) AS i MATCH ()-[r]->() WHERE id(r) + 1 = i RETURN count(*)",
    "UNWIND range(1, 1000000000000) AS i OPTIONAL MATCH (a {x: i})-->(b) RETURN count(b)",
    "UNWIND range(1, 1000000000000) AS i RETURN i ORDER BY i DESC LIMIT 1",
    "UNWIND range(1, 1000000000000) AS i WITH DISTINCT i % 2 AS j RETURN sum(j)",
    "UNWIND range(1, 1000000000000) AS i CALL (i) { RETURN i AS j UNION RETURN 0 AS j } RETURN sum(j % 2)",
    "WITH range(1, 10000) AS l RETURN any(a IN l WHERE any(b IN l WHERE any(c IN l WHERE a + b + c < 0)))",
    "FOREACH (a IN range(1, 100000) | FOREACH (b IN range(1, 100000) | MERGE (:One)))",
];
const CLIQUE: [&str; 2] =
    ["UNWIND range(1, 9) AS i CREATE ()", "MATCH (a), (b) CREATE (a)-[:T]->(b)"];

#[test]
fn every_kind_of_nesting_stops_at_the_limit_within_a_small_stack() {
    let shapes = [
        ("RETURN ", "(", "1", ")"),
        ("RETURN ", "[", "1", "]"),
        ("RETURN ", "{a: ", "1", "}"),
        ("RETURN ", "NOT ", "true", ""),
        ("RETURN ", "- ", "1.0", ""),
        ("RETURN ", "+", "1", ""),
        ("RETURN ", "abs(", "1", ")"),
        ("RETURN ", "1 + (", "1", ")"),
        ("RETURN ", "", "null", ".a"),
        ("RETURN ", "", "null", " IS NULL"),
        ("RETURN ", "(", "null", "[0][0])"),
        ("RETURN ", "CASE WHEN true THEN ", "1", " END"),
        ("RETURN ", "[x IN [1] | ", "x", "]"),
        ("RETURN ", "reduce(s = 0, x IN [1] | ", "x", ")"),
        ("RETURN ", "EXISTS { MATCH (n) WHERE ", "true", " }"),
        ("RETURN ", "COUNT { RETURN ", "1", " }"),
        ("MATCH (n) RETURN ", "[(n)-->() | ", "1", "]"),
        ("MATCH (n) RETURN n:", "!(", "A", ")"),
        ("", "CALL { ", "CREATE ()", " }"),
        ("", "FOREACH (x IN [1] | ", "MERGE (:A)", ")"),
    ];
    let test = move || {
        let mut tx = graph_with(&["CREATE (n)-[:T]->(n)"]);
        for (head, open, core, close) in shapes {
            let mut kind = |depth: usize| {
                let text = format!("{head}{}{core}{}", open.repeat(depth), close.repeat(depth));
                let savepoint = tx.savepoint().unwrap();
                let outcome = run_with(&mut tx, &text, &QueryOptions::new());
                tx.rollback_to(savepoint).unwrap();
                outcome.err().map(|error| error.kind())
            };
            let refused =
                (1..=MAX_NESTING + 1).find_map(|depth| Some((depth, kind(depth)?))).unwrap();
            assert!(
                refused.0 > MAX_NESTING / 5 && refused.1 == ErrorKind::Limit,
                "{open}{close}: {refused:?}"
            );
            assert_eq!(kind(100_000), Some(ErrorKind::Limit), "{open}{close}");
        }
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn length_is_not_nesting() {
    let mut tx = graph_with(&[]);
    assert_eq!(run(&mut tx, &format!("RETURN 0{}", " + 1".repeat(50_000))), ["50000"]);
    assert_eq!(run(&mut tx, &format!("RETURN false{}", " OR false".repeat(50_000))), ["false"]);
    assert_eq!(
        run(&mut tx, &format!("WITH 0 AS x{} RETURN x", " WITH x + 1 AS x".repeat(20_000))),
        ["20000"]
    );
    assert_eq!(
        run(&mut tx, &format!("RETURN 1 AS x{}", " UNION RETURN 1 AS x".repeat(5000))),
        ["1"]
    );
    run(&mut tx, &format!("CREATE (:First){}", "-[:T]->()".repeat(20_000)));
    assert_eq!(run(&mut tx, "MATCH (:First)-[*]->(last) RETURN count(last)"), ["20000"]);
    let chain = |edges| format!("MATCH (:First){} RETURN count(*)", "-->()".repeat(edges));
    assert_eq!(run(&mut tx, &chain(MAX_PATTERN_ELEMENTS / 2 - 1)), ["1"]);
    assert_eq!(
        tx.query(chain(MAX_PATTERN_ELEMENTS / 2), params! {}).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn values_stay_within_their_depth_and_the_memory() {
    let (mut tx, options) = (graph_with(&CLIQUE), QueryOptions::new().memory(1 << 20));
    for text in [
        "RETURN reduce(l = [], i IN range(1, 1000) | [l])",
        "RETURN reduce(l = [], i IN range(1, 100) | [l, l])",
        "RETURN reduce(s = 'x', i IN range(1, 100) | s + s)",
        "RETURN range(1, 9223372036854775807)",
        "UNWIND range(1, 1000000000000) AS i RETURN collect(i)",
        "UNWIND range(1, 1000000000000) AS i RETURN i ORDER BY -i",
        "UNWIND range(1, 1000000000000) AS i WITH DISTINCT i RETURN count(*)",
        "UNWIND range(1, 1000000000000) AS i RETURN i, count(*)",
        "UNWIND range(1, 1000000000000) AS i CREATE ()",
        "RETURN [p = ()-[*]-() | p]",
    ] {
        assert_eq!(
            run_with(&mut tx, text, &options).unwrap_err().kind(),
            ErrorKind::Limit,
            "{text}"
        );
    }
    // What is let go does not count.
    let streaming = "UNWIND range(1, 20000) AS i WITH COLLECT { UNWIND range(1, 9) AS j RETURN j ORDER BY j } AS l, i \
                     RETURN size(l) ORDER BY -i LIMIT 1";
    assert_eq!(run_with(&mut tx, streaming, &options).unwrap(), ["9"]);
    let deep = (0..1000).fold(Value::Null, |inner, _| vec![inner].into());
    assert_eq!(
        tx.query("RETURN $deep", params! { "deep" => deep }).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn endless_work_can_be_timed_out_or_cancelled() {
    let mut tx = graph_with(&CLIQUE);
    let threaded =
        QueryOptions::new().threads(3).strain(Strain { eager: true, ..Strain::default() });
    for (text, options) in ENDLESS
        .iter()
        .flat_map(|text| [(text, QueryOptions::new().threads(1)), (text, threaded.clone())])
    {
        let brief = options.clone().timeout(Duration::from_millis(20));
        assert_eq!(
            run_with(&mut tx, text, &brief).unwrap_err().kind(),
            ErrorKind::Timeout,
            "{text}"
        );
        let cancel = Cancel::new();
        let options = options.cancelled_by(&cancel);
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(20));
            cancel.cancel();
        });
        assert_eq!(
            run_with(&mut tx, text, &options).unwrap_err().kind(),
            ErrorKind::Cancelled,
            "{text}"
        );
    }
    assert_eq!(tx.node_count().unwrap(), 9);
}

/// The most that running `text` has on the heap at once, and its error.
fn peak_of(text: &str, params: &Params, limit: usize) -> (usize, ErrorKind) {
    let (mut tx, mut kind) = (graph_with(&[]), None);
    let options = QueryOptions::new().memory(limit);
    let counted = allocation_counter::measure(|| {
        let rows = tx.query_with(text, params, &options).and_then(|rows| rows.detach());
        kind = rows.err().map(|error| error.kind());
    });
    (counted.bytes_max as usize, kind.unwrap_or_else(|| panic!("{text:.80} did not fail")))
}

#[test]
fn the_heap_stays_near_the_memory_limit() {
    const LIMIT: usize = 16 << 20;
    let many = |item: &str, separator: &str| {
        Vec::from_iter((0..300).map(|n| item.replace('#', &n.to_string()))).join(separator)
    };
    let params = params! { "s" => "x".repeat(1 << 20), "p" => r"\w".repeat(1_000_000) };
    for text in [
        "UNWIND range(1, 100000000) AS i RETURN {a: i}".to_owned(),
        "UNWIND range(1, 100000000) AS i RETURN i".into(),
        "UNWIND range(1, 100000000) AS i RETURN [[i]]".into(),
        "UNWIND range(1, 100000000) AS i RETURN i % 1000, max($s + i)".into(),
        "RETURN 'a' =~ $p".into(),
        "RETURN 'a' =~ left($p, 40000)".into(),
        format!("RETURN {}", many("$s + 'x' AS c#", ", ")),
        format!("RETURN size([{}])", many("$s + 'x'", ", ")),
        format!("RETURN size(keys({{{}}}))", many("k#: $s + 'x'", ", ")),
        format!("RETURN size(coalesce({}))", many("$s + 'x'", ", ")),
        format!("RETURN 1 ORDER BY {}", many("$s + #", ", ")),
        format!("{} RETURN 1", many("WITH *, $s + 'x' AS c#", " ")),
        format!("{} RETURN 1", many("UNWIND [$s + 'x'] AS c#", " ")),
        format!("CREATE ({{{}}})", many("k#: $s + 'x'", ", ")),
        format!("RETURN {}true{}", "$s + 'x' = (".repeat(40), ")".repeat(40)),
    ] {
        let (peak, kind) = peak_of(&text, &params, LIMIT);
        assert!(kind == ErrorKind::Limit && peak < 2 * LIMIT, "{text:.80}: {kind:?} at {peak}");
    }
    // Values that are shared, or let go at once, do not add up.
    let fits = format!("WITH {} RETURN {}", many("$s AS c#", ", "), many("size(c# + 'x')", " + "));
    let (mut tx, options) = (graph_with(&[]), QueryOptions::new().memory(LIMIT));
    let total = tx.query_with(fits, &params, &options).unwrap().single::<i64>().unwrap();
    assert_eq!(total, 300 * ((1 << 20) + 1));
}

#[test]
fn a_regular_expression_that_would_take_long_to_compile_is_refused() {
    let mut tx = graph_with(&[]);
    let mut matches = |text: &str, pattern: String| {
        tx.query("RETURN $t =~ $p", params! { "t" => text, "p" => pattern })?.single::<bool>()
    };
    let scattered = String::from_iter((0..40_000).filter_map(|n| char::from_u32(0x10000 + 2 * n)));
    for pattern in [
        format!("(?i){}", r"\p{Any}".repeat(2000)),
        format!("(?i:{})", r"[\s\S]".repeat(2000)),
        format!("[{scattered}]"),
        r"(\w{1000}){1000}".into(),
    ] {
        assert_eq!(matches("a", pattern).unwrap_err().kind(), ErrorKind::Limit);
    }
    let words = Vec::from_iter((0..10_000).map(|n| format!("word{n}"))).join("|");
    for (text, pattern, expected) in [
        ("word9999", &*words, true),
        ("ab", "a|ab", true),
        ("ab", "a", false),
        ("", "", true),
        ("ÉTÉ\n", r"(?i)été[\s\S]*", true),
        ("un été chaud", r".*\bété\b.*", true),
        ("la société", r".*\bété\b.*", false),
    ] {
        assert_eq!(matches(text, pattern.into()).unwrap(), expected, "{text}");
    }
}

/// The number of looks at the limits stands for how soon a timeout or Ctrl-C would be noticed.
#[test]
fn long_expressions_and_matches_look_at_their_limits() {
    let chain = |term: &str, joint: &str| vec![term; 30_000].join(joint);
    let mut tx = graph_with(&[]);
    for test in [
        chain("i = 0", " OR "),
        chain("i IS NULL", " OR "),
        chain("i", " + ") + " = 0",
        format!("CASE i {} END", chain("WHEN 0 THEN true", " ")),
        format!("('{}' + i) =~ '(a|b)*a(a|b){{200}}c'", chain("ab", "")),
    ] {
        let looks = Arc::new(AtomicUsize::new(0));
        let counter = looks.clone();
        let options = QueryOptions::new().cancelled_when(move || {
            counter.fetch_add(1, Relaxed);
            false
        });
        let text = format!("UNWIND range(1, 20) AS i WITH i WHERE {test} RETURN i");
        assert!(run_with(&mut tx, &text, &options).unwrap().is_empty());
        // All twenty rows are one batch, so each term is a single small piece of work.
        assert!(looks.load(Relaxed) > 25, "{test:.40}");
    }
}

/// The number of allocations stands for the work, since loading a definition allocates its names.
#[test]
fn an_index_costs_the_same_however_many_there_are() {
    let work_for = |count: usize| {
        let mut tx = graph_with(&[]);
        let counted = allocation_counter::measure(|| {
            (0..count).for_each(|n| {
                drop(run(&mut tx, &format!("CREATE INDEX i{n} FOR (a:L) ON (a.p{n})")))
            });
            (1..count).for_each(|n| drop(run(&mut tx, &format!("DROP INDEX i{n}"))));
        });
        assert_eq!(tx.indexes().unwrap().len(), 1);
        counted.count_total
    };
    let (few, many) = (work_for(50), work_for(500));
    assert!(many < 15 * few, "{few} and {many}");
}

#[cfg(feature = "algorithms")]
#[test]
fn a_view_counts_toward_the_memory_limit_even_if_it_was_kept() {
    let mut tx = graph_with(&["UNWIND range(1, 30000) AS i CREATE (:A)-[:T]->()"]);
    let text = "MATCH (a:A) WITH a LIMIT 1 CALL algo.kHop(a, 1) YIELD node RETURN count(*)";
    let tight = QueryOptions::new().memory(1 << 19);
    for _ in 0..2 {
        assert_eq!(run_with(&mut tx, text, &tight).unwrap_err().kind(), ErrorKind::Limit);
        assert_eq!(run_with(&mut tx, text, &QueryOptions::new()).unwrap(), ["2"]);
    }
    // PageRank keeps as much again with the view.
    run(&mut tx, "CALL algo.pagerank({iterations: 1}) YIELD node RETURN count(*)");
    assert_eq!(run_with(&mut tx, text, &QueryOptions::new().memory(3 << 19)).unwrap(), ["2"]);
}
