//! `grown.db`: default pages, and a log that changes what the checkpoint holds. The file was written by
//! [`fill`], with the degree cache on, so what that does must never change.

use knotwork_storage::{
    Analyzer, AnyType, Constraint, Date, DeleteMode, Dir, Durability, Endpoints, Field, FieldType,
    Graph, Index, Language, NodeId, Options, PropPatch, Props, Result, Scope, TextQuery, Value,
    props,
};

use super::{contents, everything, open};

const FILES: [(&str, &[u8]); 2] =
    [("db", include_bytes!("v1/grown.db")), ("db-wal", include_bytes!("v1/grown.db-wal"))];

/// A large value of each type that can be moved out of its row.
fn large_values() -> Props<'static> {
    let zoned = "2024-06-05T19:30:00-03:00[America/Argentina/Buenos_Aires]".parse().unwrap();
    props! {
        "bytes" => Value::Bytes(vec![9; 5000].into()),
        "list" => Value::List(vec![Value::List(contents::every_value())]),
        "vector" => Value::Vector(vec![0.25; 384].into()),
        "zoned" => Value::ZonedDateTime(zoned),
        "duration" => Value::Duration("P999999999M999999999DT999999999.999999999S".parse().unwrap()),
    }
}

fn ordinals() -> [Value<'static>; 7] {
    [
        Value::Null,
        (-1e300).into(),
        0.5.into(),
        1e300.into(),
        Value::Date(Date::from_days(-1)),
        Value::DateTime("1833-06-05T19:30:00.5+01:00".parse().unwrap()),
        Value::LocalDateTime("1833-06-05T19:30:00".parse().unwrap()),
    ]
}

fn options() -> Options {
    Options::new().enforce_endpoints(Endpoints::Unchecked).inline_prop_value(16)
}

fn fill(graph: &Graph) -> Result<()> {
    use FieldType as T;
    let mut tx = graph.write()?;
    let plain = [T::Any, T::Bool, T::Int, T::Float, T::Number, T::String, T::Bytes, T::List];
    let times = [T::Date, T::DateTime, T::LocalDateTime, T::Time, T::LocalTime, T::Duration];
    let types = plain.into_iter().chain(times).chain([T::Vector(300)]);
    let fields = types.enumerate().map(|(at, ty)| Field::required(format!("f{at}"), ty));
    tx.create_constraint("typed", Constraint::closed_schema(Scope::edge_type("TYPED"), fields))?;
    tx.create_index("when", Index::order("AT", "at"))?;
    let german = Analyzer::new().stem(Language::German).stop_words(Language::German);
    tx.create_index("wörter", Index::text(Scope::label("Ort"), ["name"], german))?;
    for name in ["Die Häuser an der Straße", "東京の喫茶店", &"x".repeat(100)] {
        tx.create_node("Ort", props! { "name" => name })?;
    }
    for _ in 0..60 {
        tx.create_node((), props! {})?;
    }
    for n in 0..2000 {
        tx.create_edge(NodeId(1 + n % 61), "LINK", NodeId(1 + n * n % 59), props! {})?;
    }
    for ordinal in ordinals().into_iter().rev() {
        tx.create_edge(NodeId(1), "AT", NodeId(2), props! { "at" => ordinal })?;
    }
    tx.create_node("Large", large_values())?;
    let bare = tx.reserve_nodes(1)?;
    tx.create_edge(NodeId(1), "BARE", bare, props! {})?;
    tx.commit()?;
    graph.checkpoint()?;

    for (node, durability) in [(7, Durability::Full), (8, Durability::None), (9, Durability::None)]
    {
        let mut tx = graph.write()?;
        tx.delete_node(NodeId(node), DeleteMode::Cascade)?;
        tx.update_node(NodeId(3), PropPatch::new().set("name", format!("Zürich {node}")))?;
        tx.commit_with(durability)?;
    }
    Ok(())
}

#[test]
fn a_log_is_replayed_over_a_full_checkpoint() {
    let model = options().open_in_memory().unwrap();
    fill(&model).unwrap();
    for read_only in [true, false] {
        let graph = open(&FILES, read_only);
        assert_eq!(graph.recovery().unwrap().commits, 3);
        let tx = graph.read().unwrap();
        assert_eq!(everything(&tx), everything(&model.read().unwrap()));
        assert_eq!(tx.node_count().unwrap(), 61);
        assert_eq!(tx.degree(NodeId(1), Dir::Out, AnyType).unwrap(), 40);
        let vector = tx.node(NodeId(64)).unwrap().get("vector").unwrap().map(Value::into_owned);
        assert_eq!(vector, Some(Value::Vector(vec![0.25; 384].into())));
        for (words, node) in [("haus strasse", 1), ("喫茶", 2), ("zurich 9", 3)] {
            assert_eq!(
                tx.search_nodes("wörter", &TextQuery::all(words)).unwrap()[0].id,
                NodeId(node)
            );
        }
        let steps = tx.ordered_neighbors(NodeId(1), Dir::Out, "AT").unwrap();
        assert!(steps.map(|step| step.unwrap().edge.0).eq((2001..=2007).rev()));
        assert_eq!(graph.verify().unwrap().len(), 0);
    }
}
