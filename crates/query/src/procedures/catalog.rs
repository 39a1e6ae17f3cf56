//! The procedures that list what a graph has.

use knotwork_storage::{LabelId, PropId, TypeId};

use super::{FURTHER_FUNCTIONS, Procedure, ProcedureCall, Registry, Type};
use crate::{Error, Result, Value, functions};

/// With a later one, clients would send Cypher 25.
const NEO4J_VERSION: &str = "5.26.0";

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
        let further = FURTHER_FUNCTIONS.iter().copied().flatten().map(|function| function.name);
        sorted(
            call,
            functions::names().chain(further).map(|name| ((), name.into())).collect(),
            |()| Ok(true),
        )
    });
    let procedures = Procedure::new("db.procedures", |call| {
        call.tx().attachment::<Registry>().all().values().try_for_each(|procedure| {
            call.emit(
                [&procedure.name, &procedure.description, &procedure.signature()].map(Value::from),
            )
        })
    });
    let texts = |procedure: Procedure, names: &[&str]| procedure.outputs(names, Type::String);
    let components = Procedure::new("dbms.components", |call| {
        call.emit(["Neo4j Kernel".into(), vec![NEO4J_VERSION].into(), "community".into()])
    });
    let info = Procedure::new("db.info", |call| {
        let id = format!("{:032X}", call.tx().database_id().0);
        call.emit([id.into(), "neo4j".into(), crate::Value::Null])
    });
    let ping = Procedure::new("db.ping", |call| call.emit([true.into()]));
    let awaiting = |procedure: Procedure| {
        procedure
            .optional_input("timeOutSeconds", Type::Int, 300)
            .description("Returns at once, since an index is ready when it is created")
    };
    vec![
        texts(labels, &["label"]).description("The labels that some node has"),
        texts(types, &["relationshipType"]).description("The types that some relationship has"),
        texts(keys, &["propertyKey"]).description("The property names that have ever been used"),
        texts(functions, &["name"]).description("The functions"),
        texts(procedures, &["name", "description", "signature"]).description("The procedures"),
        texts(components, &["name"])
            .output("versions", Type::List)
            .output("edition", Type::String)
            .description("The version of Neo4j whose Cypher this is, for clients that ask"),
        texts(info, &["id", "name", "creationDate"])
            .description("The database's id, and the name by which Neo4j's clients know it"),
        ping.output("success", Type::Bool).description("True, for clients that test a connection"),
        Procedure::new("db.index.fulltext.awaitEventuallyConsistentIndexRefresh", |_| Ok(()))
            .description("Returns at once, since an index changes with its transaction"),
        awaiting(Procedure::new("db.awaitIndexes", |_| Ok(()))),
        awaiting(Procedure::new("db.awaitIndex", await_index).input("indexName", Type::String)),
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

fn await_index(call: &mut ProcedureCall<'_>) -> Result<()> {
    let (tx, name) = (call.tx(), call.argument::<String>(0)?);
    match (tx.index_called(&name)?, tx.constraint_called(&name)?) {
        (None, None) => Err(Error::argument(format!("there is no index called `{name}`"))),
        _ => Ok(()),
    }
}
