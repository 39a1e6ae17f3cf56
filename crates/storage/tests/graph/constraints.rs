use knotwork_storage::*;
use knotwork_testkit::{Model, assert_sound};

use crate::{bare_nodes, small_graph};

/// The message of a violation that leaves the transaction as it was.
#[track_caller]
fn refused<T: std::fmt::Debug>(
    tx: &mut WriteTx,
    change: impl FnOnce(&mut WriteTx) -> Result<T>,
) -> String {
    let (before, error) = (Model::observe(tx).unwrap(), change(tx).unwrap_err());
    assert!(
        matches!(error, Error::Constraint(_)) && Model::observe(tx).unwrap() == before,
        "{error}"
    );
    error.to_string()
}

#[test]
fn a_violation_names_the_constraint_the_value_and_the_element() {
    let graph = small_graph();
    let (mut tx, user) = (graph.write().unwrap(), || Scope::label("User"));
    let ada = tx.create_node("User", props! { "mail" => "a\n@b", "age" => 36 }).unwrap();
    tx.create_constraint("one mail", Constraint::unique(user(), ["mail"])).unwrap();
    let fields =
        [Field::required("mail", FieldType::String), Field::optional("age", FieldType::Int)];
    tx.create_constraint("shape", Constraint::closed_schema(user(), fields)).unwrap();
    tx.create_constraint("once", Constraint::single_edge("KNOWS")).unwrap();
    tx.create_index("by time", Index::order("KNOWS", "at")).unwrap();
    let [bob] = bare_nodes(&mut tx);
    tx.create_edge(ada, "KNOWS", bob, props! {}).unwrap();

    let Err(Error::Constraint(violation)) = tx.create_node("User", props! { "mail" => "a\n@b" })
    else {
        panic!()
    };
    assert_eq!(
        (&*violation.constraint, violation.element, violation.value.as_deref()),
        ("one mail", ada.into(), Some(r#""a\n@b""#))
    );
    let day = Date::from_days(-56_270);
    for (found, expected) in [
        (
            refused(&mut tx, |tx| tx.add_label(bob, "User")),
            r#""shape" would be violated: node 2 lacks the property "mail""#,
        ),
        (
            refused(&mut tx, |tx| tx.update_node(ada, props! { "age" => day })),
            "must be of the type Int, but on node 1 it is 1815-12-10",
        ),
        (refused(&mut tx, |tx| tx.update_node(ada, props! { "x" => "é".repeat(999) })), "éé…"),
        (
            refused(&mut tx, |tx| tx.create_edge(ada, "KNOWS", bob, props! {})),
            "edge 1 leads from node 1 to node 2 already",
        ),
        (
            refused(&mut tx, |tx| tx.create_edge(bob, "KNOWS", ada, props! { "at" => "noon" })),
            r#"on edge 2 it is "noon""#,
        ),
        (
            refused(&mut tx, |tx| {
                tx.create_constraint("new", Constraint::required(user(), "name"))
            }),
            "node 1 lacks",
        ),
    ] {
        assert!(found.contains(expected), "{found}");
    }
    tx.commit().unwrap();
    assert_sound(&graph);
}

#[test]
fn a_large_unique_constraint_that_the_data_breaks_leaves_nothing() {
    let graph = small_graph();
    let mut tx = graph.write().unwrap();
    (0..3000).for_each(|n| _ = tx.create_node("N", props! { "v" => n % 2999 }).unwrap());
    let message = refused(&mut tx, |tx| {
        tx.create_constraint("u", Constraint::unique(Scope::label("N"), ["v"]))
    });
    assert!(message.ends_with("node 3000 has the value 0 already"), "{message}");
    tx.commit().unwrap();
    assert!(graph.stats().unwrap().trees.iter().all(|(name, _)| !name.contains("index")));
    assert_sound(&graph);
}

#[test]
fn a_bulk_load_that_breaks_a_constraint_stores_nothing() {
    let graph = small_graph();
    let mut tx = graph.write().unwrap();
    tx.create_constraint("u", Constraint::unique(Scope::label("N"), ["v"])).unwrap();
    tx.create_constraint("once", Constraint::single_edge("T")).unwrap();
    let old = tx.create_node("N", props! { "v" => 1 }).unwrap();
    tx.commit().unwrap();
    for (value, edges, is_sound) in [(1.0, 1, false), (2.0, 2, false), (2.0, 1, true)] {
        let mut load = graph.bulk_load().unwrap();
        let new = load.create_node("N", props! {}).unwrap();
        load.update_node(new, props! { "v" => value }).unwrap();
        (0..edges).for_each(|_| _ = load.create_edge(old, "T", new, props! {}).unwrap());
        assert_eq!(load.commit().is_ok(), is_sound);
        assert_eq!(graph.read().unwrap().node_count().unwrap(), 1 + u64::from(is_sound));
    }
    assert_sound(&graph);
}

#[test]
fn an_upsert_creates_once_and_then_updates() {
    let mut tx = small_graph().write().unwrap();
    tx.create_constraint("place", Constraint::unique(Scope::label("City"), ["country", "name"]))
        .unwrap();
    tx.create_constraint("mayor", Constraint::required(Scope::label("Capital"), "mayor")).unwrap();
    let city = |size: i32| props! { "country" => "UK", "name" => "Bath", "size" => size };
    let (bath, is_new) = tx.upsert_node_by("place", (), city(1)).unwrap();
    assert!(is_new && tx.upsert_node_by("place", "Spa", city(2)).unwrap() == (bath, false));
    refused(&mut tx, |tx| tx.upsert_node_by("place", "Capital", city(3)));
    assert_eq!(tx.node(bath).unwrap().get("size").unwrap(), Some(2.into()));
    assert_eq!(tx.node(bath).unwrap().label_names().unwrap(), ["City", "Spa"]);
    assert!(tx.upsert_node_by("place", (), props! { "name" => "Bath" }).is_err());

    let (edge, is_new) = tx.create_edge_if_absent(bath, "TWIN", bath, props! {}).unwrap();
    assert!(
        is_new && tx.create_edge_if_absent(bath, "TWIN", bath, props! {}).unwrap() == (edge, false)
    );
}

#[test]
fn a_field_takes_only_its_own_kind_of_time() {
    let times = [
        (FieldType::LocalTime, Value::LocalTime("19:30:00".parse().unwrap())),
        (FieldType::Time, Value::Time("19:30:00Z".parse().unwrap())),
        (FieldType::LocalDateTime, Value::LocalDateTime("1833-06-05T19:30:00".parse().unwrap())),
        (FieldType::DateTime, Value::DateTime("1833-06-05T19:30:00Z".parse().unwrap())),
        (FieldType::Duration, Value::Duration("P1D".parse().unwrap())),
    ];
    for (ty, _) in &times {
        let mut tx = small_graph().write().unwrap();
        let schema = Constraint::open_schema(Scope::label("A"), [Field::optional("at", *ty)]);
        tx.create_constraint("at", schema.clone()).unwrap();
        assert_eq!(tx.constraints().unwrap(), [("at".to_owned(), schema)]);
        for (other, value) in &times {
            assert_eq!(tx.create_node("A", props! { "at" => value.clone() }).is_ok(), other == ty);
        }
    }
}
