//! An index of points finds what a scan does.

use knotwork_query::QueryOptions;

use crate::{graph_with, run, run_with};

#[test]
fn an_index_finds_the_points_near_a_place_or_in_a_box() {
    let mut tx = graph_with(&[
        "UNWIND range(0, 2999) AS i WITH i, (i * i * i % 7919 % 3601 - 1800) / 10.0 AS x, (i * 104729 % 1801 - 900) / 10.0 AS y
         CREATE (:Place {i: i, at: CASE i % 4 WHEN 0 THEN point({x: x, y: y}) WHEN 1 THEN point({longitude: x, latitude: y, height: i})
                                   ELSE point({longitude: x, latitude: y}) END})",
        "CREATE (:Place {at: 'nowhere'}), (:Place), (:Place {at: point({x: 1e300, y: -1e300})})",
        "CREATE POINT INDEX FOR (p:Place) ON p.at",
    ]);
    let earth = |x: i32, y: i32| format!("point({{longitude: {x}, latitude: {y}}})");
    for test in [
        "point.withinBBox(p.at, point({x: -20, y: -15}), point({x: 30, y: 12.5}))".into(),
        "point.withinBBox(p.at, point({x: 0, y: -1e301}), point({x: 1e301, y: -80}))".into(),
        "point.distance(point({x: 0, y: 0}), p.at) < 25".into(),
        "2e6 >= point.distance(p.at, point({longitude: 5, latitude: 5, height: 0}))".into(),
        format!("point.withinBBox(p.at, {}, {})", earth(170, -30), earth(-170, 30)),
        format!("point.distance(p.at, {}) <= 1.5e6", earth(179, 10)),
        format!("point.distance(p.at, {}) <= 1e6", earth(-40, 85)),
        format!("point.distance(p.at, {}) <= 2e6", earth(0, -65)),
        format!("point.distance(p.at, {}) <= 3e7", earth(0, 0)),
    ] {
        let text = format!("MATCH (p:Place) WHERE {test} RETURN p.i ORDER BY p.i");
        assert!(run(&mut tx, &format!("EXPLAIN {text}"))[0].contains("Seek index"), "{test}");
        let scanned = run_with(&mut tx, &text, &QueryOptions::new().optimise(false)).unwrap();
        assert!(scanned.len() > 3, "{test}");
        assert_eq!(run(&mut tx, &text), scanned, "{test}");
    }
    let spilling =
        QueryOptions::new().strain(knotwork_query::Strain { spilling: true, ..Default::default() });
    let sorted = "MATCH (p:Place) RETURN p.at ORDER BY p.at";
    assert_eq!(run_with(&mut tx, sorted, &spilling).unwrap(), run(&mut tx, sorted));
}
