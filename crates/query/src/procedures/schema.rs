//! The properties that each kind of node and of edge has, found by reading them all.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::{Properties, Value as Stored};

use super::{Procedure, ProcedureCall, Type};
use crate::{Result, Value};

pub(super) fn all() -> [Procedure; 2] {
    let with_properties = |procedure: Procedure| {
        procedure
            .output("propertyName", Type::String)
            .output("propertyTypes", Type::List)
            .output("mandatory", Type::Bool)
    };
    let nodes = Procedure::new("db.schema.nodeTypeProperties", of_nodes)
        .output("nodeType", Type::String)
        .output("nodeLabels", Type::List)
        .description("The properties of the nodes with each set of labels");
    let edges = Procedure::new("db.schema.relTypeProperties", of_edges)
        .output("relType", Type::String)
        .description("The properties of the relationships of each type");
    [nodes, edges].map(with_properties)
}

/// The elements that have the same labels, or the same type.
#[derive(Default)]
struct Group {
    count: u64,
    /// How many have each property, and the types of its values.
    properties: BTreeMap<String, (u64, BTreeSet<String>)>,
}

/// As Neo4j names it here.
fn type_name(value: &Stored<'_>) -> String {
    match value {
        Stored::List(items) => return items.first().map_or("String".into(), type_name) + "Array",
        Stored::Bool(_) => "Boolean",
        Stored::Int(_) => "Long",
        Stored::Float(_) => "Double",
        Stored::String(_) => "String",
        Stored::Bytes(_) => "ByteArray",
        Stored::Vector(_) => "FloatArray",
        Stored::Date(_) => "Date",
        Stored::DateTime(_) | Stored::ZonedDateTime(_) => "DateTime",
        Stored::LocalDateTime(_) => "LocalDateTime",
        Stored::Time(_) => "Time",
        Stored::LocalTime(_) => "LocalTime",
        Stored::Duration(_) => "Duration",
        Stored::Point(_) => "Point",
        _ => "Null",
    }
    .into()
}

impl Group {
    fn add(&mut self, element: &Properties<'_>) -> Result<()> {
        self.count += 1;
        for (name, value) in
            element.named_properties()?.into_iter().filter(|(_, value)| *value != Stored::Null)
        {
            let (count, types) = self.properties.entry(name).or_default();
            *count += 1;
            types.insert(type_name(&value));
        }
        Ok(())
    }

    /// Gives a row for each property, or one of nulls if there is none. Each starts with `own`.
    fn emit(self, call: &mut ProcedureCall<'_>, own: &[Value]) -> Result<()> {
        let mut emit = |rest: [Value; 3]| call.emit(own.iter().cloned().chain(rest));
        if self.properties.is_empty() {
            return emit([Value::Null, Value::Null, false.into()]);
        }
        self.properties.into_iter().try_for_each(|(name, (count, types))| {
            emit([name.into(), types.into_iter().collect(), (count == self.count).into()])
        })
    }
}

fn as_pattern(name: &str) -> String {
    format!(":`{}`", name.replace('`', "``"))
}

fn of_nodes(call: &mut ProcedureCall<'_>) -> Result<()> {
    let mut groups = BTreeMap::<Vec<String>, Group>::new();
    for node in call.tx().nodes()? {
        call.check()?;
        let node = node?;
        let mut labels = node.label_names()?;
        labels.sort();
        groups.entry(labels).or_default().add(&node)?;
    }
    groups.into_iter().try_for_each(|(labels, group)| {
        let pattern = String::from_iter(labels.iter().map(|label| as_pattern(label)));
        group.emit(call, &[pattern.into(), labels.into()])
    })
}

fn of_edges(call: &mut ProcedureCall<'_>) -> Result<()> {
    let mut groups = BTreeMap::<String, Group>::new();
    for edge in call.tx().edges()? {
        call.check()?;
        let edge = edge?;
        groups.entry(edge.type_name()?).or_default().add(&edge)?;
    }
    groups.into_iter().try_for_each(|(ty, group)| group.emit(call, &[as_pattern(&ty).into()]))
}
