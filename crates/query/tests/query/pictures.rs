//! `db.picture`: what is drawn, and where.

use knotwork_query::{Query, params};

use crate::graph_with;

fn draw(setup: &str, settings: &str) -> knotwork_query::Result<String> {
    let all = "COLLECT { MATCH (n) RETURN n }, COLLECT { MATCH ()-[r]->() RETURN r }";
    graph_with(&[setup])
        .query(format!("CALL db.picture([{all}], {settings})"), params! {})?
        .single()
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

/// Those of the nodes, in the order of their ids.
fn places(svg: &str) -> Vec<[f64; 2]> {
    let place = |line| {
        between(line, "translate(", ")")
            .split_once(' ')
            .map(|(x, y)| [x, y].map(|it| it.parse().unwrap()))
    };
    svg.lines().filter(|line| line.contains(r#"class="node""#)).flat_map(place).collect()
}

fn distance([a, b]: [f64; 2], [c, d]: [f64; 2]) -> f64 {
    (a - c).hypot(b - d)
}

#[test]
fn nodes_keep_apart_and_a_ring_is_untangled() {
    let ring = "UNWIND range(0, 29) AS i CREATE (n) WITH collect(n) AS all UNWIND range(0, 29) AS i
                WITH all[i] AS a, all[(i + 1) % 30] AS b CREATE (a)-[:R]->(b)";
    for setup in [
        ring,
        "CREATE (hub) WITH hub UNWIND range(1, 400) AS i CREATE (hub)-[:R]->()",
        "UNWIND range(1, 200) AS i CREATE ()",
    ] {
        let all = places(&draw(setup, "{}").unwrap());
        for (at, &place) in all.iter().enumerate() {
            assert!(all[..at].iter().all(|&other| distance(place, other) > 30.0), "{setup}");
        }
    }
    let all = places(&draw(ring, "{}").unwrap());
    assert!(
        (0..15).all(|at| distance(all[at], all[at + 15]) > 5.0 * distance(all[at], all[at + 1]))
    );
}

#[test]
fn pinned_nodes_stay_and_parallel_edges_and_loops_each_have_a_line() {
    let setup = "CREATE (a)-[:R]->(b), (a)-[:R]->(b), (b)-[:R]->(a), (a)-[:R]->(a), (a)-[:R]->(a), (b)-[:R]->()";
    let svg = draw(setup, "{places: {`1`: [0, 0], `2`: [300, -7.5]}}").unwrap();
    assert_eq!(places(&svg)[..2], [[0.0, 0.0], [300.0, -7.5]]);
    let lines = svg.lines().filter(|line| line.contains(r#"class="edge""#));
    assert_eq!(
        std::collections::BTreeSet::from_iter(lines.map(|line| between(line, " d=\"", "\""))).len(),
        6
    );
    assert!(
        !draw(setup, "{places: {`1`: [1e300, NaN], `2`: [1e300, 0], `3`: [1e300, 0]}}")
            .unwrap()
            .contains("NaN")
    );
    for wrong in ["{place: {}}", "{places: {a: [1, 2]}}", "{places: {`1`: [1]}}"] {
        assert!(draw(setup, wrong).unwrap_err().message().contains("the one setting"));
    }
}

#[test]
fn a_caption_is_the_likeliest_name_and_is_never_markup() {
    let setup = r#"CREATE ({a: 'no', Name: 'Ada', id: 1}), ({code: 'OSL', city: 'Oslo'}), ({firstName: 'Bo', id: 2}), ({a: 'no', id: 3}),
                          ({weight: 1.5}), (:`<i>` {title: '<a href="x">&\u0000\u202e'}), ({name: 'a name that is far too long'})"#;
    let svg = draw(setup, "{}").unwrap();
    let captions = Vec::from_iter(
        svg.lines()
            .filter(|line| line.contains(r#"class="node""#))
            .map(|line| between(line, "\"stroke\">", "</text>")),
    );
    let escaped = "&#60;a href=&#34;x&#34;&#62;&#38;\u{FFFD}\u{FFFD}";
    assert_eq!(captions, ["Ada", "OSL", "Bo", "3", "#5", escaped, "a name that is fa…"]);
    assert!(svg.contains("&#60;i&#62; (1)") && !svg.contains("<i>"));
}
