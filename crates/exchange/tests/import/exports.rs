//! Exports, and importing them again.

use knotwork_exchange::{Export, Format, Import};
use knotwork_storage::{
    Analyzer, Constraint, Date, DateTime, DeleteMode, Field, FieldType, Index, KeyKind, Language,
    Metric, NodeId, Scope, Value,
};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;

use crate::Site;

const LOSSLESS: &[Format] = &[
    Format::JsonLines,
    #[cfg(feature = "parquet")]
    Format::Parquet,
];

fn value() -> impl Strategy<Value = Value<'static>> {
    let instant = (any::<i64>(), 0..1_000_000_000_u32, -86_399..86_400);
    let leaf = prop_oneof![
        any::<bool>().prop_map(Value::Bool),
        any::<i64>().prop_map(Value::Int),
        proptest::num::f64::ANY.prop_map(Value::Float),
        "(?s).{0,12}".prop_map(Value::from),
        vec(any::<u8>(), 0..80).prop_map(|bytes| Value::Bytes(bytes.into())),
        prop_oneof![any::<i64>(), -999_999..999_999_i64]
            .prop_map(|days| Value::Date(Date::from_days(days))),
        prop_oneof![instant, (-99_999..99_999_i64, Just(5000), Just(0))].prop_map(
            |(seconds, nanos, offset)| Value::DateTime(
                DateTime::new(seconds, nanos, offset).unwrap()
            )
        ),
        (0..5_u8, any::<[i64; 3]>(), 0..86_400_000_000_000_u64, -86_399..86_400)
            .prop_map(other_time),
        vec(proptest::num::f32::NORMAL, 1..4).prop_map(|floats| Value::Vector(floats.into())),
    ];
    leaf.prop_recursive(2, 6, 3, |item| {
        vec(prop_oneof![item, Just(Value::Null)], 0..3).prop_map(Value::List)
    })
}

fn props() -> impl Strategy<Value = std::collections::BTreeMap<String, Value<'static>>> {
    btree_map("a|A|id|src|_labels|_type|\\PC{1,3}", value(), 0..4)
}

fn again(site: &Site, format: Format) -> Site {
    let (copy, path) = (Site::new(), site.folder.path().join(format!("{format:?}")));
    Export::new(format).write(&site.graph.read().unwrap(), &path).unwrap();
    let files = match format {
        Format::Csv => vec![path.join("edges.csv"), path.join("nodes.csv")],
        _ => vec![path],
    };
    copy.load(files.into_iter().fold(Import::new(), Import::graph)).unwrap();
    copy
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn export_then_import_is_the_identity(
        nodes in vec((0..4_usize, vec("\\PC{1,3}", 0..3), props()), 0..7),
        edges in vec((any::<[prop::sample::Index; 2]>(), "\\PC{1,3}", props()), 0..7),
    ) {
        let site = Site::new();
        let mut tx = site.graph.write().unwrap();
        let spaces = [("n", "id", KeyKind::Int), ("t", "k", KeyKind::String)];
        let spaces = spaces.map(|(name, property, kind)| tx.create_key_space(name, property, kind).unwrap());
        let mut ids = Vec::new();
        for (key, (kind, labels, props)) in nodes.iter().enumerate() {
            let props = props.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
            let node = match spaces.get(*kind) {
                Some(&space) => tx.create_keyed_node(space, key as i64, labels, props),
                None => tx.create_node(labels, props),
            };
            match kind {
                3 => assert!(tx.delete_node(node.unwrap(), DeleteMode::Restrict).unwrap()),
                _ => ids.push(node.unwrap()),
            }
        }
        for ([source, target], ty, props) in edges.iter().filter(|_| !ids.is_empty()) {
            let props = props.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
            tx.create_edge(*source.get(&ids), ty.as_str(), *target.get(&ids), props).unwrap();
        }
        tx.commit().unwrap();
        for &format in LOSSLESS {
            prop_assert_eq!(again(&site, format).described(), site.described());
        }
    }
}

fn club() -> Site {
    let site = Site::new();
    let people = "id:ID,:LABEL,note,age:int\n\"a \"\"b\",P;Q,\" <x>,\r\n&\",-3\nc,P,=1+1,\nd,P,,\n";
    let knows = ":START_ID,:END_ID,:TYPE,weight:double\n\"a \"\"b\",c,R,2\nc,d,R,\n";
    site.load(Import::new().graph(site.file("p.csv", people)).graph(site.file("k.csv", knows)))
        .unwrap();
    site
}

#[test]
fn indexes_and_constraints_come_back() {
    let (site, people) = (club(), || Scope::label("P"));
    let mut tx = site.graph.write().unwrap();
    let analyzer = Analyzer::new().stem(Language::French).stop_words(Language::French);
    let indexes = [
        Index::property(people(), ["age", "note"]),
        Index::order("R", "weight"),
        Index::text(people(), ["note"], analyzer),
        Index::Automatic,
        Index::text(Scope::labels(["A", "B"]), ["code"], Analyzer::named("code").unwrap()),
        Index::vector(people(), "face", Metric::Dot, Some(3)),
        Index::vector(Scope::edge_types(["R", "S"]), "why", Metric::Euclidean, None),
    ];
    for (at, index) in indexes.into_iter().enumerate() {
        tx.create_index(&format!("i{at}"), index).unwrap();
    }
    let fields =
        [Field::optional("age", FieldType::Int), Field::optional("v", FieldType::Vector(3))];
    let rules = [
        Constraint::unique(people(), ["note"]),
        Constraint::required(people(), "id"),
        Constraint::single_edge("R"),
        Constraint::open_schema(people(), fields),
    ];
    for (at, rule) in rules.into_iter().enumerate() {
        tx.create_constraint(&format!("c{at}"), rule).unwrap();
    }
    tx.commit().unwrap();
    let defined = |site: &Site| {
        site.graph.read().map(|tx| (tx.indexes().unwrap(), tx.constraints().unwrap())).unwrap()
    };
    for &format in LOSSLESS {
        assert_eq!(defined(&again(&site, format)), defined(&site));
    }
    // They also cover what a graph held before.
    let other = Site::new();
    let earlier = Import::new().nodes(&["P"], other.file("n", "id,age\nx,1\n"));
    other.load(earlier.edges(Some("R"), other.file("e", "from,to,weight\nx,x,1\n"))).unwrap();
    other.load(Import::new().graph(site.folder.path().join("JsonLines"))).unwrap();
    assert_eq!((defined(&other), other.described().len()), (defined(&site), 7));
}

#[test]
fn other_formats_keep_what_they_can_and_say_what_they_drop() {
    let site = club();
    for format in [Format::Csv, Format::GraphMl] {
        assert_eq!(again(&site, format).described(), site.described());
    }
    assert_eq!(again(&site, Format::EdgeList).edges(), site.edges());
    let (tx, mut text) = (site.graph.read().unwrap(), Vec::new());
    let exported = Export::new(Format::Dot).around(NodeId(1), 1).write_to(&tx, &mut text).unwrap();
    assert_eq!(
        String::from_utf8(text).unwrap(),
        "digraph {\n  1 [label=\"a \\\"b\\n:P:Q\"];\n  2 [label=\"c\\n:P\"];\n  1 -> 2 [label=\"R\"];\n}\n"
    );
    let losses = exported.losses.iter().map(|loss| (loss.description, loss.count));
    assert_eq!(Vec::from_iter(losses), [("properties are left out", 4)]);

    let folder = site.folder.path().join("safe");
    Export::new(Format::Csv).spreadsheet_safe(true).write(&tx, &folder).unwrap();
    let table = std::fs::read_to_string(folder.join("nodes.csv")).unwrap();
    assert!(table.contains("\"'=1+1\"") && table.contains(",-3,"), "{table}");
}

#[test]
fn a_failed_export_leaves_what_was_there() {
    let (site, cancel) = (club(), knotwork_storage::Cancel::new());
    let (old, tx) = (site.file("old", "old"), site.graph.read().unwrap());
    cancel.cancel();
    Export::new(Format::JsonLines).cancelled_by(&cancel).write(&tx, &old).unwrap_err();
    Export::new(Format::Csv)
        .cancelled_by(&cancel)
        .write(&tx, site.folder.path().join("new"))
        .unwrap_err();
    assert_eq!(
        (std::fs::read(old).unwrap(), site.folder.path().read_dir().unwrap().count()),
        (b"old".into(), 3)
    );
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_that_is_damaged_or_not_said_to_be_nodes_is_refused() {
    let site = club();
    Export::new(Format::Parquet).write(&site.graph.read().unwrap(), site.folder.path()).unwrap();
    let path = site.folder.path().join("vertices.parquet");
    site.refuses(Import::new().graph(&path), "say what the table holds");
    let bytes = std::fs::read(path).unwrap();
    let is_refused = |&at: &usize| {
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x81;
        Import::new().nodes(&[], site.file("d.parquet", damaged)).survey().is_err()
    };
    // The format has no checksums, so damage to a value goes unseen. No damage may panic.
    assert!((0..bytes.len()).filter(is_refused).count() > bytes.len() / 4);
}

fn other_time((kind, [a, b, c], clock, offset): (u8, [i64; 3], u64, i32)) -> Value<'static> {
    use knotwork_storage::{Duration, LocalDateTime, LocalTime, Time, ZonedDateTime};
    let local = LocalTime::new(clock).unwrap();
    match kind {
        0 => local.into(),
        1 => Time::new(local, offset).into(),
        2 => LocalDateTime::new(Date::from_days(a), local).into(),
        3 => ZonedDateTime::new(DateTime::new(a, 7, offset).unwrap(), "Etc/GMT+1").into(),
        _ => Duration::new(a, b, i128::from(c >> (clock % 64)) * 999).into(),
    }
}

#[cfg(feature = "parquet")]
#[test]
fn an_id_in_parquet_never_passes_for_a_key() {
    let site = Site::new();
    site.load(Import::new().graph(site.file("g.txt", "3 1\n1 2\n"))).unwrap();
    let mut tx = site.graph.write().unwrap();
    let keyless = tx.create_node((), knotwork_storage::props! {}).unwrap();
    tx.create_edge(NodeId(1), "R", keyless, knotwork_storage::props! {}).unwrap();
    tx.commit().unwrap();
    // Read as an edge list, the table of edges shows the names that Spark sees.
    let names = || {
        let (tx, folder, copy) = (site.graph.read().unwrap(), site.folder.path(), Site::new());
        let exported = Export::new(Format::Parquet).write(&tx, folder).unwrap();
        copy.load(Import::new().graph(folder.join("edges.parquet"))).unwrap();
        (copy.edges().join(" "), exported.losses[0].count)
    };
    assert_eq!(names(), ("3>1 1>2 3>#4".into(), 1));
    site.load(Import::new().nodes(&[], site.file("n.csv", "id\n1\n")).space("other")).unwrap();
    assert_eq!(names(), ("#1>#2 #2>#3 #1>#4".into(), 5));
}
