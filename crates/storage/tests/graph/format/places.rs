//! `places.db`: points, and the definitions that came with them.

use knotwork_storage::*;

use super::open;

#[test]
fn points_and_their_definitions_read_as_they_were_written() {
    let graph = open(&[("db", include_bytes!("v1/places.db"))], true);
    let (tx, label) = (graph.read().unwrap(), || Scope::label("P"));
    let points = [
        (7203, &[-1.5, 2.0][..]),
        (9157, &[1e300, 0.0, -3.0]),
        (4326, &[10.75, 59.91]),
        (4979, &[-180.0, -90.0, 8.0]),
    ];
    for ((srid, coordinates), node) in points.into_iter().zip((1..).map(NodeId)) {
        let point = Point::new(srid, coordinates).unwrap();
        assert_eq!(tx.node(node).unwrap().get("at").unwrap(), Some(point.into()));
        assert_eq!(tx.node_index("points").unwrap().get(point).unwrap(), Some(node));
    }
    let indexes = [
        ("labels", Index::Tokens { of_edges: false }),
        ("points", Index::property_for(Purpose::Point, label(), ["at"])),
        ("strings", Index::property_for(Purpose::Text, label(), ["name"])),
        ("types", Index::Tokens { of_edges: true }),
    ];
    assert_eq!(tx.indexes().unwrap(), indexes.map(|(name, index)| (name.to_owned(), index)));
    let constraints = [
        ("key", Constraint::key(label(), ["name"])),
        ("typed", Constraint::typed(label(), "at", [FieldType::Point], [FieldType::Int])),
    ];
    assert_eq!(tx.constraints().unwrap(), constraints.map(|(name, rule)| (name.to_owned(), rule)));
    assert_eq!(graph.verify().unwrap().len(), 0);
}
