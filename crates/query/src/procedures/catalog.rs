//! The procedures that list what a graph has.

use knotwork_storage::{Constraint, Index, LabelId, PropId, Scope, TypeId};

use super::{Procedure, ProcedureCall, Registry, Type};
use crate::{Result, Value, functions};

pub(super) fn all() -> Vec<Procedure> {
    let labels = Procedure::new("db.labels", |call| {
        let tx = call.tx();
        sorted(call, tx.names::<LabelId>()?, |id| Ok(tx.label_count(id)? > 0))
    });
    let types = Procedure::new("db.relationshipTypes", |call| {
        let tx = call.tx();
        sorted(call, tx.names::<TypeId>()?, |id| Ok(tx.type_count(id)? > 0))
    });
    let keys = Procedure::new("db.propertyKeys", |call| {
        sorted(call, call.tx().names::<PropId>()?, |_| Ok(true))
    });
    let functions = Procedure::new("db.functions", |call| {
        sorted(call, functions::names().map(|name| ((), name.into())).collect(), |()| Ok(true))
    });
    let procedures = Procedure::new("db.procedures", |call| {
        call.tx().attachment::<Registry>().all().values().try_for_each(|procedure| {
            call.emit(
                [&procedure.name, &procedure.description, &procedure.signature()].map(Value::from),
            )
        })
    });
    let texts = |procedure: Procedure, names: &[&str]| {
        names.iter().fold(procedure, |procedure, name| procedure.output(*name, Type::String))
    };
    let definitions = |procedure| {
        texts(procedure, &["name", "type", "entityType"])
            .output("labelsOrTypes", Type::List)
            .output("properties", Type::List)
    };
    vec![
        texts(labels, &["label"]).description("The labels that some node has"),
        texts(types, &["relationshipType"]).description("The types that some relationship has"),
        texts(keys, &["propertyKey"]).description("The property names that have ever been used"),
        texts(functions, &["name"]).description("The functions"),
        texts(procedures, &["name", "description", "signature"]).description("The procedures"),
        definitions(Procedure::new("db.indexes", indexes))
            .description("The indexes and key spaces"),
        definitions(Procedure::new("db.constraints", constraints)).description("The constraints"),
    ]
}

fn sorted<Id>(
    call: &mut ProcedureCall<'_>,
    mut names: Vec<(Id, String)>,
    keep: impl Fn(Id) -> Result<bool>,
) -> Result<()> {
    names.sort_by(|a, b| a.1.cmp(&b.1));
    names
        .into_iter()
        .try_for_each(|(id, name)| if keep(id)? { call.emit([name.into()]) } else { Ok(()) })
}

fn definition(name: String, ty: &str, scope: Option<Scope>, properties: Vec<String>) -> [Value; 5] {
    let entity = if scope.as_ref().is_some_and(Scope::is_edges) { "RELATIONSHIP" } else { "NODE" };
    let covered = scope.iter().flat_map(Scope::names);
    [name.into(), ty.into(), entity.into(), covered.collect(), properties.into()]
}

fn indexes(call: &mut ProcedureCall<'_>) -> Result<()> {
    let tx = call.tx();
    for (name, index) in tx.indexes()? {
        call.emit(match index {
            Index::Property { scope, properties, .. } => {
                definition(name, "RANGE", Some(scope), properties)
            }
            Index::Text { scope, properties, .. } => {
                definition(name, "FULLTEXT", Some(scope), properties)
            }
            Index::Vector { scope, property, .. } => {
                definition(name, "VECTOR", Some(scope), vec![property])
            }
            Index::Order { ty, property, .. } => {
                definition(name, "ORDER", Some(Scope::Type(ty)), vec![property])
            }
            _ => definition(name, "AUTOMATIC", None, Vec::new()),
        })?;
    }
    for (name, rule) in tx.constraints()? {
        if let Constraint::Unique { scope, properties, .. } = rule {
            call.emit(definition(name, "UNIQUE", Some(scope), properties))?;
        }
    }
    let mut spaces = tx.key_spaces()?.into_iter();
    spaces.try_for_each(|(name, space)| {
        call.emit(definition(name, "KEY", None, vec![tx.name_of(space.property())?]))
    })
}

fn constraints(call: &mut ProcedureCall<'_>) -> Result<()> {
    call.tx().constraints()?.into_iter().try_for_each(|(name, rule)| {
        call.emit(match rule {
            Constraint::Unique { scope, properties, .. } => {
                definition(name, "UNIQUE", Some(scope), properties)
            }
            Constraint::Required { scope, property, .. } => {
                definition(name, "NOT NULL", Some(scope), vec![property])
            }
            Constraint::SingleEdge { ty, .. } => {
                definition(name, "SINGLE EDGE", Some(Scope::Type(ty)), Vec::new())
            }
            Constraint::Schema { scope, fields, .. } => definition(
                name,
                "SCHEMA",
                Some(scope),
                fields.into_iter().map(|field| field.name).collect(),
            ),
            _ => definition(name, "OTHER", None, Vec::new()),
        })
    })
}
