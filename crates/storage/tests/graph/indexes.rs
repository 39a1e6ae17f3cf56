use knotwork_storage::store::vfs::sim::SimVfs;
use knotwork_storage::*;
use knotwork_testkit::sim::{PATH, on};
use knotwork_testkit::{assert_sound, small_options};

use crate::{bare_nodes, small_graph};

fn ids(scan: impl Iterator<Item = Result<NodeId>>) -> Vec<u64> {
    scan.map(|node| node.unwrap().0).collect()
}

#[test]
fn numbers_compare_exactly_whatever_their_kind() {
    let mut tx = small_graph().write().unwrap();
    tx.create_index("v", Index::property(Scope::label("N"), ["v"])).unwrap();
    let big = 1i64 << 53;
    for value in
        [Value::from(1), 1.0.into(), big.into(), (big + 1).into(), (big as f64).into(), "1".into()]
    {
        tx.create_node("N", props! { "v" => value }).unwrap();
    }
    let (index, find) = (tx.node_index("v").unwrap(), Lookup::new);
    assert_eq!(ids(index.scan(&find().eq(1)).unwrap()), [1, 2]);
    assert_eq!(ids(index.scan(&find().eq(big as f64)).unwrap()), [3, 5]);
    assert_eq!(ids(index.scan(&find().range(1.5..)).unwrap().rev()), [4, 5, 3]);
    assert!(
        index.scan(&find().eq(1).eq(2)).is_err() && index.scan(&find().range(1..).eq(2)).is_err()
    );
}

#[test]
fn an_index_larger_than_the_budget_is_built_packed_and_dropped_whole() {
    let graph = small_graph();
    let mut load = graph.bulk_load().unwrap();
    let text =
        |n: i64| format!("{}{:05} w{}", "y".repeat((n % 3 * 60) as usize), n * 7919 % 5000, n % 7);
    (0..5000).for_each(|n| _ = load.create_node("N", props! { "v" => text(n) }).unwrap());
    load.commit().unwrap();
    let trees = graph.stats().unwrap().trees.len();
    let mut tx = graph.write().unwrap();
    tx.create_index("v", Index::property(Scope::label("N"), ["v"])).unwrap();
    tx.create_index("t", Index::text(Scope::label("N"), ["v"], Analyzer::new())).unwrap();
    let mut expected: Vec<_> = (1..=5000).collect();
    expected.sort_by_key(|&id| text(id as i64 - 1));
    assert_eq!(
        ids(tx.node_index_on("N", "v").unwrap().unwrap().scan(&Lookup::new()).unwrap()),
        expected
    );
    let search = |query: TextQuery| tx.search_nodes("t", &query.top(9999)).unwrap().len();
    assert_eq!(
        [TextQuery::any("w0 w1"), TextQuery::all("w0 w1"), TextQuery::all("w6").prefix("yy")]
            .map(search),
        [1430, 0, 476]
    );
    tx.commit().unwrap();
    assert_sound(&graph);
    let stats = graph.stats().unwrap();
    assert!(stats.trees.iter().find(|(name, _)| name == "graph/index/v").unwrap().1.fill() > 0.85);

    let mut tx = graph.write().unwrap();
    assert!(
        tx.drop_index("v").unwrap()
            && tx.drop_index("t").unwrap()
            && tx.indexes().unwrap().is_empty()
    );
    tx.commit().unwrap();
    assert_eq!(graph.stats().unwrap().trees.len(), trees + 1);
    assert_sound(&graph);
}

#[test]
fn the_option_keeps_an_automatic_index_until_it_says_otherwise() {
    let disk = SimVfs::new(1);
    let mut tx = on(&disk).open(PATH).unwrap().write().unwrap();
    let node = tx.create_node((), props! { "name" => "Ada" }).unwrap();
    tx.commit().unwrap();
    for (options, found) in [
        (on(&disk).automatic_index(true), Some(node)),
        (on(&disk), Some(node)),
        (on(&disk).automatic_index(false), None),
    ] {
        let tx = options.open(PATH).unwrap().read().unwrap();
        assert_eq!(
            tx.automatic_index("name").unwrap().and_then(|index| index.get("Ada").unwrap()),
            found
        );
    }
}

#[test]
fn a_bad_definition_is_refused_and_leaves_nothing() {
    let mut tx = small_graph().write().unwrap();
    tx.create_index("taken", Index::order("T", "at")).unwrap();
    let many = (0..33).map(|n| n.to_string());
    for (name, index) in [
        ("taken", Index::Automatic),
        ("second order", Index::order("T", "other")),
        ("none", Index::property(Scope::label("N"), [""; 0])),
        ("twice", Index::property(Scope::label("N"), ["a", "a"])),
        ("many", Index::property(Scope::label("N"), many)),
        (&"n".repeat(200), Index::Automatic),
    ] {
        assert!(tx.create_index(name, index).is_err(), "{name}");
    }
    assert_eq!(tx.indexes().unwrap(), [("taken".to_owned(), Index::order("T", "at"))]);
    assert!(
        tx.node_index("taken").is_err() && tx.search_nodes("taken", &TextQuery::any("a")).is_err()
    );
    assert!(tx.ordered_neighbors_in(NodeId(1), Dir::Out, "T", "a"..).is_err());
    tx.intern_type("U").unwrap();
    assert!(
        tx.ordered_neighbors(NodeId(1), Dir::Out, "U")
            .unwrap_err()
            .to_string()
            .contains("has no order")
    );
}

#[test]
fn chinese_and_japanese_text_is_found() {
    let mut tx = small_graph().write().unwrap();
    tx.create_index("t", Index::text(Scope::label("N"), ["v"], Analyzer::new())).unwrap();
    for text in ["我住在北京市", "東京タワーへ行きました", "京都のお寺"] {
        tx.create_node("N", props! { "v" => text }).unwrap();
    }
    for (text, expected) in [("北京", &[1][..]), ("ﾀﾜｰ", &[2]), ("東京都", &[]), ("京", &[3, 1, 2])]
    {
        let hits = tx.search_nodes("t", &TextQuery::all(text)).unwrap();
        assert_eq!(hits.iter().map(|hit| hit.id.0).collect::<Vec<_>>(), expected);
    }
}

/// Reads through the cache, which is as large as what has been read.
#[test]
fn the_newest_ten_a_count_and_a_skip_on_a_hub_read_few_pages() {
    let disk = SimVfs::new(1);
    let graph = small_options().fs(store::vfs::Fs::new(disk.clone())).open(PATH).unwrap();
    let mut tx = graph.write().unwrap();
    tx.create_index("o", Index::order("T", "at")).unwrap();
    let [hub, other] = bare_nodes(&mut tx);
    tx.commit().unwrap();
    let mut load = graph.bulk_load().unwrap();
    (0..30_000).for_each(|n| _ = load.create_edge(hub, "T", other, props! { "at" => -n }).unwrap());
    load.commit().unwrap();
    graph.close().unwrap();

    let graph = on(&disk).memory_budget(1 << 30).read_only(true).open(PATH).unwrap();
    let tx = graph.read().unwrap();
    let newest = tx.ordered_neighbors(hub, Dir::Out, "T").unwrap().rev().take(10);
    assert!(newest.map(|step| step.unwrap().edge.0).eq(1..=10));
    let selection = EdgeSelection::new().targets([other]).ordinals(-20_000..);
    assert_eq!(tx.count_edges(&selection).unwrap(), 20_001);
    assert_eq!(tx.select_edges(&selection).unwrap().nth(19_000).unwrap().unwrap().edge.0, 1001);
    assert_eq!(
        tx.count_edges(&EdgeSelection::new().sources([hub]).targets([other])).unwrap(),
        30_000
    );
    let pages = graph.store().status().unwrap().heap_bytes / 512;
    assert!((1..50).contains(&pages), "{pages}");
}

#[test]
fn every_kind_of_index_and_constraint_is_there_after_a_kill_with_no_rebuild() {
    let (disk, person) = (SimVfs::new(1), || Scope::label("Person"));
    let graph = on(&disk).log_limit(1 << 20).memory_budget(1 << 24).open(PATH).unwrap();
    let mut tx = graph.write().unwrap();
    let space = tx.create_key_space("people", "id", KeyKind::Int).unwrap();
    let ada = tx
        .upsert_node(
            space,
            1,
            "Person",
            props! { "name" => "Ada", "v" => Value::Vector(vec![1.0; 20].into()) },
        )
        .unwrap()
        .0;
    tx.create_index("name", Index::property(person(), ["name"])).unwrap();
    tx.create_index("all", Index::Automatic).unwrap();
    tx.create_index("order", Index::order("MET", "at")).unwrap();
    tx.create_index("text", Index::text(person(), ["name"], Analyzer::new())).unwrap();
    tx.create_constraint("unique", Constraint::unique(person(), ["name"])).unwrap();
    tx.create_constraint("named", Constraint::required(person(), "name")).unwrap();
    tx.create_constraint("once", Constraint::single_edge("MET")).unwrap();
    tx.create_constraint("vector", Constraint::vector(person(), "v", 20)).unwrap();
    let met = tx.create_edge_if_absent(ada, "MET", ada, props! { "at" => 5 }).unwrap().0;
    tx.commit().unwrap();

    let graph = on(&disk.image().after_power_cut(1)).open(PATH).unwrap();
    assert!(graph.recovery().unwrap().commits > 0);
    let mut tx = graph.write().unwrap();
    assert_eq!(tx.node_index("name").unwrap().get("Ada").unwrap(), Some(ada));
    assert_eq!(tx.automatic_index("id").unwrap().unwrap().get(1).unwrap(), Some(ada));
    assert_eq!(
        tx.ordered_neighbors_in(ada, Dir::In, "MET", 5..).unwrap().next().unwrap().unwrap().edge,
        met
    );
    assert_eq!(tx.search_nodes("text", &TextQuery::any("ADA")).unwrap()[0].id, ada);
    assert_eq!(
        tx.nearest("Person", &VectorQuery::new("v", [2.0; 20], Metric::Dot)).unwrap()[0].score,
        40.0
    );
    for props in [props! {}, props! { "name" => "Ada" }, props! { "name" => "Eve", "v" => 1 }] {
        assert!(matches!(tx.create_node("Person", props), Err(Error::Constraint(_))));
    }
    assert!(matches!(tx.create_edge(ada, "MET", ada, props! {}), Err(Error::Constraint(_))));
    assert_sound(&graph);
}

#[test]
fn a_selection_that_seeks_each_target_resumes_at_any_place() {
    let mut tx = small_graph().write().unwrap();
    let nodes: [_; 8] = bare_nodes(&mut tx);
    (0..1600).for_each(|n| {
        _ = tx
            .create_edge(nodes[n % 2], ["S", "T"][n / 2 % 2], nodes[n / 4 % 8], props! {})
            .unwrap()
    });
    let selection =
        EdgeSelection::new().sources([nodes[0], nodes[1]]).targets([nodes[1], nodes[4], nodes[7]]);
    let (mut reader, mut left) = (tx.select_edges(&selection).unwrap(), 600);
    while let Some(edge) = reader.next() {
        left -= 1;
        assert_eq!(edge.unwrap().target.0 % 3, 2);
        assert_eq!(tx.count_edges(&selection.clone().resume(reader.token())).unwrap(), left);
    }
    assert_eq!(left, 0);
}

#[test]
fn stemming_sees_accents_and_a_query_may_leave_them_out() {
    let mut tx = small_graph().write().unwrap();
    tx.create_index(
        "t",
        Index::text(Scope::label("N"), ["v"], Analyzer::new().stem(Language::Spanish)),
    )
    .unwrap();
    for text in ["información", "informaciones", "informacion"] {
        tx.create_node("N", props! { "v" => text }).unwrap();
    }
    let count = |text| tx.search_nodes("t", &TextQuery::all(text)).unwrap().len();
    assert_eq!(["información", "informaciones", "informacion"].map(count), [3, 2, 2]);
}

#[test]
fn text_that_now_gives_other_terms_leaves_no_postings_behind() {
    let graph = knotwork_storage::Graph::open_in_memory().unwrap();
    let mut tx = graph.write().unwrap();
    tx.create_index("t", Index::text(Scope::label("Note"), ["text"], Analyzer::new())).unwrap();
    let [old, other] = ["a knot or two", "a bend"]
        .map(|text| tx.create_node("Note", props! { "text" => text }).unwrap());
    // As if an earlier version of Unicode had made "kno" of it.
    let store = tx.store_mut().unwrap();
    let terms = store.tree("graph/terms/t").unwrap().unwrap();
    let number = store.map(terms).unwrap().get(b"knot").unwrap().unwrap().to_vec();
    store.delete(terms, b"knot").unwrap();
    store.put(terms, b"kno", &number).unwrap();

    tx.update_node(old, props! { "text" => "hitch" }).unwrap();
    let found = |words| {
        Vec::from_iter(
            tx.search_nodes("t", &TextQuery::any(words)).unwrap().iter().map(|hit| hit.id),
        )
    };
    assert_eq!(["kno two", "a", "hitch"].map(found), [vec![], vec![other], vec![old]]);
    tx.commit().unwrap();
    assert!(graph.verify().unwrap().is_empty());
}
