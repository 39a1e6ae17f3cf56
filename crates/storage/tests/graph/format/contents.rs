//! What the fixtures of format 1 hold. They were written by this, so what it does must never change.

use knotwork_storage::store::TreeKind;
use knotwork_storage::{
    Analyzer, Constraint, DeleteMode, EdgeId, Field, FieldType, Graph, Index, KeyKind, Language,
    NodeId, PropPatch, Props, Result, Scope, Value, props,
};

pub fn every_value() -> Vec<Value<'static>> {
    let scalars = vec![
        Value::Null,
        false.into(),
        true.into(),
        i64::MIN.into(),
        (-0.5).into(),
        1e300.into(),
        (-1e300).into(),
        f64::NAN.into(),
        "né\0😀".into(),
        "long ".repeat(200).into(),
        Value::Bytes(vec![0, 255].into()),
        Value::Date("1815-12-10".parse().unwrap()),
        Value::DateTime("1833-06-05T19:30:00.5+01:00".parse().unwrap()),
        Value::ZonedDateTime("2024-06-05T19:30:00+02:00[Europe/Oslo]".parse().unwrap()),
        Value::LocalDateTime("1833-06-05T19:30:00".parse().unwrap()),
        Value::Time("19:30:00-03:30".parse().unwrap()),
        Value::LocalTime("19:30:00.000000001".parse().unwrap()),
        Value::Duration("P1M-2DT3.5S".parse().unwrap()),
        Value::Vector(vec![0.5, -1.0].into()),
    ];
    [scalars.clone(), vec![Value::List(scalars)]].concat()
}

/// Three commits, with `between` called after the first two.
pub fn fill(graph: &Graph, between: impl Fn() -> Result<()>) -> Result<()> {
    define(graph)?;
    between()?;
    populate(graph)?;
    between()?;
    thin_out(graph)
}

fn define(graph: &Graph) -> Result<()> {
    let (mut tx, [note, value, rank]) =
        (graph.write()?, ["Note", "Value", "Rank"].map(|label| move || Scope::label(label)));
    tx.create_key_space("numbers", "n", KeyKind::Int)?;
    tx.create_key_space("names", "name", KeyKind::String)?;
    tx.create_index("by value", Index::property(value(), ["v", "n"]))?;
    tx.create_index("by weight", Index::property(Scope::edge_type("NEXT"), ["w"]))?;
    tx.create_index("automatic", Index::Automatic)?;
    tx.create_index("ordered", Index::order("NEXT", "w"))?;
    tx.create_index(
        "words",
        Index::text(note(), ["text"], Analyzer::new().stem(Language::English).ignore(["the"])),
    )?;
    tx.create_index("dropped", Index::property(rank(), ["x"]))?;
    tx.create_constraint("unique", Constraint::unique(note(), ["text"]))?;
    tx.create_constraint("required", Constraint::required(note(), "text"))?;
    tx.create_constraint("single", Constraint::single_edge("NEXT"))?;
    tx.create_constraint("open", Constraint::vector(note(), "at", 2))?;
    tx.create_constraint(
        "closed",
        Constraint::closed_schema(rank(), [Field::optional("x", FieldType::Int)]),
    )?;
    tx.commit().map(drop)
}

fn populate(graph: &Graph) -> Result<()> {
    let mut tx = graph.write()?;
    for (n, value) in (0_i64..).zip(every_value()) {
        tx.create_keyed_node(
            tx.key_space("numbers")?.unwrap(),
            n,
            "Value",
            props! { "v" => value },
        )?;
    }
    let wide: Props<'_> = (0..40).map(|at| (format!("p{at}"), at * 1000)).collect();
    tx.create_keyed_node(tx.key_space("names")?.unwrap(), "wide", ["A", "B"], wide)?;
    tx.create_node(
        "Note",
        props! { "text" => "The knots were tied", "at" => Value::Vector(vec![1.0, 0.0].into()) },
    )?;
    for w in 0..400 {
        let node = tx.create_node("Rank", props! {})?;
        if w < 40 {
            tx.create_edge(NodeId(1), "NEXT", node, props! { "w" => 40 - w })?;
        }
    }
    let reserved = tx.reserve_nodes(3)?;
    tx.create_reserved_node(reserved, (), props! {})?;
    let store = tx.store_mut()?;
    let own = store.open_tree("own", TreeKind::Map)?;
    store.put(own, b"large", &[7; 2000])?;
    let far_apart = store.open_tree("far apart", TreeKind::Map)?;
    for id in 0..300_u64 {
        store.put(far_apart, &(id * 300).to_be_bytes(), b"x")?;
    }
    store.set_setting("kept", Some(b"yes"))?;
    store.set_setting("removed", Some(b"no"))?;
    tx.commit().map(drop)
}

fn thin_out(graph: &Graph) -> Result<()> {
    let mut tx = graph.write()?;
    for id in (70..420).filter(|id| id % 50 != 0) {
        tx.delete_node(NodeId(id), DeleteMode::Cascade)?;
    }
    tx.delete_edge(EdgeId(40))?;
    tx.update_node(NodeId(21), PropPatch::new().delete("p0"))?;
    tx.drop_index("dropped")?;
    tx.store_mut()?.set_setting("removed", None)?;
    tx.commit().map(drop)
}
