//! The graph's schema, as a small graph of its own and as rows.

use std::sync::Arc;

use super::survey::{Group, SAMPLE, Survey};
use super::{Procedure, ProcedureCall, Type};
use crate::datum::{Datum, StandIn};
use crate::{Result, Value};

pub(super) fn all() -> [Procedure; 2] {
    let visualization = Procedure::new("db.schema.visualization", |call| {
        let survey = Survey::take(call, SAMPLE)?;
        call.emit_data(picture(&survey, "name")?)
    });
    [
        visualization.outputs(&["nodes", "relationships"], Type::List).description(
            "A node for each label, and the relationships that were seen between them",
        ),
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
