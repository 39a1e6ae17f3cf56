use std::io::{Read, Seek, SeekFrom};

use knotwork_storage::{Error, Graph, MAX_LIST_DEPTH, PropPatch, StreamKind, Value, props};
use knotwork_testkit::assert_sound;

use crate::{bare_nodes, small_graph};

fn overflow_chunks(graph: &Graph) -> u64 {
    graph.stats().unwrap().trees.into_iter().find(|(name, _)| name == "(values)").unwrap().1.entries
}

#[test]
fn awkward_values_read_back_exactly() {
    let nan = f64::from_bits(0xFFF8_0000_0000_1234);
    let values: [Value; 9] = [
        nan.into(),
        (-0.0).into(),
        "".into(),
        "a\0b".into(),
        b"".into(),
        i64::MIN.into(),
        Value::Null,
        Value::List(vec![]),
        [[1], [2]].into(),
    ];
    let mut tx = small_graph().write().unwrap();
    for value in values {
        let node = tx.create_node((), props! { "" => value.clone() }).unwrap();
        assert_eq!(tx.node(node).unwrap().get("").unwrap(), Some(value));
    }
    assert_ne!(Value::from(0.0), Value::from(-0.0));
}

#[test]
fn values_and_maps_move_out_at_their_limits_and_back() {
    let graph = Graph::open_in_memory().unwrap();
    let mut tx = graph.write().unwrap();
    let [node] = bare_nodes(&mut tx);
    tx.commit().unwrap();
    let chunks_after = |patch: PropPatch<'_>| {
        let mut tx = graph.write().unwrap();
        tx.update_node(node, patch).unwrap();
        tx.commit().unwrap();
        overflow_chunks(&graph)
    };
    let text = |name, size| PropPatch::new().set(name, "x".repeat(size));
    assert_eq!([48, 49, 50, 48].map(|size| chunks_after(text("a", size))), [0, 1, 1, 0]);
    // Each of the three takes two bytes besides its text, so the map comes to 128 and to 129.
    assert_eq!(
        [("b", 48), ("c", 26), ("c", 27)].map(|(name, size)| chunks_after(text(name, size))),
        [0, 0, 1]
    );
    assert_eq!(chunks_after(PropPatch::new().delete("b")), 0);
}

#[test]
fn a_node_may_have_thousands_of_labels() {
    let (graph, labels): (_, Vec<_>) =
        (small_graph(), (0..3000).map(|n| format!("L{n}")).collect());
    let mut tx = graph.write().unwrap();
    let node = tx.create_node(&labels, props! { "p" => 1 }).unwrap();
    assert!(tx.remove_label(node, "L0").unwrap());
    assert_eq!(tx.node(node).unwrap().label_names().unwrap(), labels[1..]);
    assert_eq!(tx.node(node).unwrap().get("p").unwrap(), Some(1.into()));
    tx.commit().unwrap();
    assert_sound(&graph);
}

#[test]
fn lists_nest_up_to_their_limit() {
    let nested = |depth| (0..depth).fold(Value::Null, |inner, _| Value::List(vec![inner]));
    let mut tx = small_graph().write().unwrap();
    assert!(matches!(
        tx.create_node((), props! { "p" => nested(MAX_LIST_DEPTH + 1) }),
        Err(Error::Limit { .. })
    ));
    let node = tx.create_node((), props! { "p" => nested(MAX_LIST_DEPTH) }).unwrap();
    assert_eq!(tx.node(node).unwrap().get("p").unwrap(), Some(nested(MAX_LIST_DEPTH)));
}

#[test]
fn a_value_many_times_the_budget_streams_in_and_out() {
    let (graph, size) = (small_graph(), 3_000_000);
    let mut tx = graph.write().unwrap();
    let [node] = bare_nodes(&mut tx);
    let edge = tx.create_edge(node, "T", node, props! {}).unwrap();
    let source = std::io::repeat(7).take(size).chain(&b"end"[..]);
    assert_eq!(tx.set_from_stream(edge, "blob", StreamKind::Bytes, source).unwrap(), size + 3);
    for not_text in [&b"\xFF"[..], b"\xC3"] {
        let source = std::io::repeat(b'a').take(50_000).chain(not_text);
        assert!(matches!(
            tx.set_from_stream(edge, "blob", StreamKind::String, source),
            Err(Error::Stream { .. })
        ));
    }
    tx.commit().unwrap();

    let (tx, mut tail) = (graph.read().unwrap(), Vec::new());
    let mut reader = tx.edge(edge).unwrap().reader("blob").unwrap().unwrap();
    assert_eq!(reader.seek(SeekFrom::End(-4)).unwrap(), size - 1);
    reader.read_to_end(&mut tail).unwrap();
    assert_eq!(tail, b"\x07end");
    assert_sound(&graph);
}

#[test]
fn dates_and_instants_display_as_iso_8601() {
    use knotwork_storage::{Date, DateTime};
    let dates = [0, 11_016, -719_529, 2_932_897].map(|days| Date::from_days(days).to_string());
    assert_eq!(dates, ["1970-01-01", "2000-02-29", "-000001-12-31", "+010000-01-01"]);
    let instants = [(0, 0, 0), (-1, 250_000_000, 5400), (i64::MAX, 0, -1)]
        .map(|(s, n, offset)| DateTime::new(s, n, offset).unwrap().to_string());
    assert_eq!(
        instants,
        [
            "1970-01-01T00:00:00Z",
            "1970-01-01T01:29:59.25+01:30",
            "+292277026596-12-04T15:30:06-00:00:01"
        ]
    );
}
