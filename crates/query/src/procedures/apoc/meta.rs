//! `apoc.meta.*` and `apoc.schema.*`, by which clients tell a language model what is in the graph.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::{Constraint, Index, Lookup, NodeId, Purpose};

use super::convert::apoc_type;
use crate::datum::Datum;
use crate::procedures::settings::Settings;
use crate::procedures::survey::{Group, Property, SAMPLE, Survey};
use crate::procedures::visualization::picture;
use crate::procedures::{Procedure, ProcedureCall, Type};
use crate::{Result, Value};

pub(super) fn all() -> Vec<Procedure> {
    let graph = |name| {
        Procedure::new(name, |call| call.emit_data(picture(&survey(call)?, "type")?))
            .with_settings()
            .outputs(&["nodes", "relationships"], Type::List)
            .description("A node for each label and the relationships between them, with counts")
    };
    vec![
        graph("apoc.meta.graph"),
        graph("apoc.meta.subGraph"),
        Procedure::new("apoc.meta.data", data)
            .with_settings()
            .outputs(&["label", "property"], Type::String)
            .output("count", Type::Int)
            .outputs(&["unique", "index", "existence"], Type::Bool)
            .output("type", Type::String)
            .output("array", Type::Bool)
            .outputs(&["other", "otherLabels"], Type::List)
            .output("elementType", Type::String)
            .description("A row for each property of a label or a type, and for each type that leaves a label"),
        Procedure::new("apoc.meta.schema", schema)
            .with_settings()
            .output("value", Type::Map)
            .description("The same as one map"),
        Procedure::new("apoc.schema.nodes", indexes)
            .with_settings()
            .outputs(&["name", "label"], Type::String)
            .output("properties", Type::List)
            .outputs(&["status", "type"], Type::String)
            .output("size", Type::Int)
            .output("valuesSelectivity", Type::Float)
            .description("The property indexes of nodes, with their sizes and the share of distinct values"),
        Procedure::new("apoc.schema.properties.distinct", distinct_values)
            .input("label", Type::String)
            .input("key", Type::String)
            .output("value", Type::List)
            .description("The values that a property has among the nodes with a label"),
    ]
}

/// A `sample` of -1 reads everything.
fn survey(call: &ProcedureCall<'_>) -> Result<Survey> {
    let mut settings = Settings::of(call)?;
    let sample = settings
        .take::<i64>("sample")?
        .map_or(SAMPLE, |sample| sample.try_into().unwrap_or(u64::MAX));
    let mut survey = Survey::take(call, sample.max(SAMPLE))?;
    for (groups, [only, without]) in [
        (&mut survey.labels, ["includeLabels", "excludeLabels"]),
        (&mut survey.types, ["includeRels", "excludeRels"]),
    ] {
        let [only, without]: [Vec<String>; 2] =
            [settings.take(only)?, settings.take(without)?].map(Option::unwrap_or_default);
        groups
            .retain(|name, _| (only.is_empty() || only.contains(name)) && !without.contains(name));
    }
    let Survey { labels, types, connections } = &mut survey;
    connections.retain(|it| {
        types.contains_key(&it.ty)
            && labels.contains_key(&it.source)
            && labels.contains_key(&it.target)
    });
    Ok(survey)
}

fn type_of(property: &Property) -> &'static str {
    property.types.first().map_or("NULL", |name| apoc_type(name))
}

/// For each type that leaves `label`, or that comes to it, the labels at its other end.
fn neighbours<'s>(
    survey: &'s Survey,
    label: &str,
    leaves: bool,
) -> BTreeMap<&'s String, Vec<&'s String>> {
    let mut all = BTreeMap::<_, Vec<_>>::new();
    for connection in &survey.connections {
        let (near, far) = if leaves {
            (&connection.source, &connection.target)
        } else {
            (&connection.target, &connection.source)
        };
        if near == label {
            all.entry(&connection.ty).or_default().push(far);
        }
    }
    all
}

fn data(call: &mut ProcedureCall<'_>) -> Result<()> {
    let survey = survey(call)?;
    for (element, groups) in [("node", &survey.labels), ("relationship", &survey.types)] {
        for (name, group) in groups {
            let mut emit =
                |key: &String, count: u64, property: &Property, ty: &str, other: Vec<&String>| {
                    let start = [name.into(), key.into(), Value::Int(count as i64)];
                    let flags = [property.is_unique, property.is_indexed, property.is_required]
                        .map(Value::from);
                    let end = [
                        ty.into(),
                        (ty == "LIST").into(),
                        other.into(),
                        Value::List(Vec::new()),
                        element.into(),
                    ];
                    call.emit(start.into_iter().chain(flags).chain(end))
                };
            for (ty, targets) in
                neighbours(&survey, name, true).into_iter().filter(|_| element == "node")
            {
                emit(ty, survey.types[ty].count, &Property::default(), "RELATIONSHIP", targets)?;
            }
            for (key, property) in &group.properties {
                emit(key, 0, property, type_of(property), Vec::new())?;
            }
        }
    }
    Ok(())
}

fn schema(call: &mut ProcedureCall<'_>) -> Result<()> {
    let survey = survey(call)?;
    let properties = |group: &Group| {
        let described = |it: &Property| {
            let flags = [
                ("indexed", it.is_indexed),
                ("unique", it.is_unique),
                ("existence", it.is_required),
            ];
            let flags = flags.into_iter().map(|(name, flag)| (name, Value::from(flag)));
            Value::map(flags.chain([("type", type_of(it).into())]))
        };
        Value::map(group.properties.iter().map(|(name, property)| (name, described(property))))
    };
    let entry = |group: &Group, more: Vec<(&str, Value)>| {
        Value::map(
            [("count", Value::Int(group.count as i64)), ("properties", properties(group))]
                .into_iter()
                .chain(more),
        )
    };
    let mut all = BTreeMap::new();
    for (name, group) in &survey.labels {
        let sides = [("in", false), ("out", true)].into_iter().flat_map(|(direction, leaves)| {
            neighbours(&survey, name, leaves)
                .into_iter()
                .map(move |(ty, labels)| (direction, ty, labels))
        });
        let relationships = Value::map(sides.map(|(direction, ty, labels)| {
            (
                ty,
                entry(
                    &survey.types[ty],
                    vec![("direction", direction.into()), ("labels", labels.into())],
                ),
            )
        }));
        let more = vec![
            ("type", "node".into()),
            ("labels", Value::List(Vec::new())),
            ("relationships", relationships),
        ];
        all.insert(name.clone(), entry(group, more));
    }
    for (name, group) in &survey.types {
        let key =
            if all.contains_key(name) { format!("{name} (relationship)") } else { name.clone() };
        all.insert(key, entry(group, vec![("type", "relationship".into())]));
    }
    call.emit([all.into()])
}

fn values_of(call: &ProcedureCall<'_>, node: NodeId, properties: &[String]) -> Result<Vec<Datum>> {
    call.check()?;
    let row = call.tx().node(node)?;
    properties
        .iter()
        .map(|name| row.get(name)?.as_ref().map_or(Ok(Datum::Null), Datum::from_stored))
        .collect()
}

/// The share of distinct values is estimated from a sample of the label.
fn indexes(call: &mut ProcedureCall<'_>) -> Result<()> {
    let tx = call.tx();
    let plain = tx.indexes()?.into_iter().filter_map(|(name, index)| match index {
        Index::Property { scope, properties, purpose: Purpose::Range, .. } => {
            Some((name, scope, properties))
        }
        _ => None,
    });
    let unique = tx.constraints()?.into_iter().filter_map(|(name, rule)| match rule {
        Constraint::Unique { scope, properties, .. } => Some((name, scope, properties)),
        _ => None,
    });
    for (name, scope, properties) in plain.chain(unique).filter(|(_, scope, _)| !scope.is_edges()) {
        let size = tx.node_index(&name)?.count(&Lookup::new())?;
        let nodes = tx.sample_nodes(tx.label_id(scope.name())?, SAMPLE)?;
        let mut values = nodes
            .into_iter()
            .map(|node| values_of(call, NodeId(node), &properties))
            .collect::<Result<Vec<_>>>()?;
        values.retain(|values| !values[0].is_null());
        let (sampled, distinct) =
            (values.len().max(1) as f64, BTreeSet::from_iter(values).len() as f64);
        // Values that come again and again in a sample are likely to be all that there are.
        let share =
            if 2.0 * distinct < sampled { distinct / size as f64 } else { distinct / sampled };
        let start =
            [name.into(), scope.name().into(), properties.into(), "ONLINE".into(), "RANGE".into()];
        call.emit(start.into_iter().chain([Value::Int(size as i64), share.into()]))?;
    }
    Ok(())
}

fn distinct_values(call: &mut ProcedureCall<'_>) -> Result<()> {
    const MAX_VALUES: usize = 1 << 20;
    let (key, mut values) = ([call.argument(1)?], BTreeSet::new());
    for node in call.tx().nodes_with_label(call.argument::<String>(0)?)? {
        values.extend(values_of(call, node?, &key)?.into_iter().filter(|value| !value.is_null()));
        knotwork_storage::Error::check_limit(
            "the number of distinct values",
            values.len(),
            MAX_VALUES,
        )?;
    }
    call.emit_data([Datum::list(values)?])
}
