//! Ways to see a graph: its schema, as a small graph of its own and as rows, and pictures.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::survey::{Group, SAMPLE, Survey};
use super::{Procedure, ProcedureCall, Type};
use crate::datum::{Datum, StandIn};
use crate::{Error, FromValue, Picture, Result, Value};

/// What every front gives as the schema: a row for each label, type, index and constraint.
pub const SCHEMA_STATEMENT: &str = "
    CALL db.schema.summary() YIELD entityType, name, count, sampled, properties, connects
    RETURN CASE entityType WHEN 'NODE' THEN 'label' ELSE 'type' END AS kind, name, count, sampled, properties,
           connects, null AS definition
    UNION ALL
    CALL () {
        CALL db.indexes() YIELD name, type, properties, owningConstraint, createStatement WHERE owningConstraint IS NULL
        RETURN 'index' AS kind, name, type, properties, createStatement
        UNION ALL
        CALL db.constraints() YIELD name, type, properties, createStatement
        RETURN 'constraint' AS kind, name, type, properties, createStatement
    }
    RETURN kind, name, null AS count, null AS sampled, null AS properties, null AS connects,
           coalesce(createStatement, reduce(text = type, key IN properties | text + ' ' + key)) AS definition";

pub(super) fn all() -> [Procedure; 3] {
    let visualization = Procedure::new("db.schema.visualization", |call| {
        let survey = Survey::take(call, SAMPLE)?;
        call.emit_data(picture(&survey, "name")?)
    });
    [
        visualization.outputs(&["nodes", "relationships"], Type::List).description(
            "A node for each label, and the relationships that were seen between them",
        ),
        Procedure::new("db.picture", draw)
            .input("elements", Type::Any)
            .optional_input("settings", Type::Map, Value::Map(Default::default()))
            .output("svg", Type::String)
            .description("Draws the nodes, relationships and paths in a value"),
        Procedure::new("db.schema.summary", summary)
            .optional_input("sample", Type::Int, SAMPLE as i64)
            .outputs(&["entityType", "name"], Type::String)
            .outputs(&["count", "sampled"], Type::Int)
            .output("properties", Type::Map)
            .output("connects", Type::List)
            .description(
                "Each label and type, with the properties and the ends that a sample of it has",
            ),
    ]
}

fn draw(call: &mut ProcedureCall<'_>) -> Result<()> {
    let mut picture = Picture::default();
    picture.add(&call.arguments()[0]);
    for (key, value) in call.argument::<Option<BTreeMap<String, Value>>>(1)?.unwrap_or_default() {
        let wrong =
            || Error::argument("the one setting is `places`, a map from nodes' ids to [x, y]");
        let places = BTreeMap::<String, Value>::from_value(&value).filter(|_| key == "places");
        for (id, place) in places.ok_or_else(wrong)? {
            let place = Vec::<f64>::from_value(&place).and_then(|place| place.try_into().ok());
            picture.pin(id.parse().map_err(|_| wrong())?, place.ok_or_else(wrong)?);
        }
    }
    call.emit([picture.svg().into()])
}

/// The lists of the nodes and of the edges. An edge has its type as the property `type_key` too.
pub(super) fn picture(survey: &Survey, type_key: &str) -> Result<[Datum; 2]> {
    let described = |key: &str, name: &str, group: &Group| -> Vec<(Arc<str>, Datum)> {
        vec![(key.into(), name.into()), ("count".into(), (group.count as i64).into())]
    };
    let (mut ids, mut nodes, mut edges) = ((1..).map(|id: i64| -id), Vec::new(), Vec::new());
    for ((name, group), id) in survey.labels.iter().zip(&mut ids) {
        let mut properties = described("name", name, group);
        let indexed = group.properties.iter().filter(|(_, property)| property.is_indexed);
        properties
            .push(("indexes".into(), Datum::list(indexed.map(|(name, _)| name.as_str().into()))?));
        nodes.push((name, StandIn { id, name, ends: None }.with(properties)?));
    }
    let node =
        |label| nodes.binary_search_by_key(&label, |(name, _)| *name).ok().map(|at| &nodes[at].1);
    for (connection, id) in survey.connections.iter().zip(ids) {
        if let (Some(source), Some(target), Some(group)) =
            (node(&connection.source), node(&connection.target), survey.types.get(&connection.ty))
        {
            let edge = StandIn { id, name: &connection.ty, ends: Some([source, target]) };
            edges.push(edge.with(described(type_key, &connection.ty, group))?);
        }
    }
    Ok([Datum::list(nodes.into_iter().map(|(_, node)| node))?, Datum::list(edges)?])
}

fn summary(call: &mut ProcedureCall<'_>) -> Result<()> {
    let survey = Survey::take(call, call.argument(0)?)?;
    for (entity, groups) in [("NODE", &survey.labels), ("RELATIONSHIP", &survey.types)] {
        for (name, group) in groups {
            let types = group
                .properties
                .iter()
                .map(|(name, it)| (name, Value::from_iter(it.types.iter().copied())));
            let own = survey.connections.iter().filter(|it| entity != "NODE" && it.ty == *name);
            call.emit([
                entity.into(),
                name.into(),
                (group.count as i64).into(),
                (group.sampled as i64).into(),
                Value::map(types),
                own.map(|it| vec![&it.source, &it.target]).collect(),
            ])?;
        }
    }
    Ok(())
}
