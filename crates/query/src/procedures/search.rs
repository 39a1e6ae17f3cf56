//! Text and vector search.

use knotwork_storage::{Hit, Metric, TextQuery, VectorQuery};

use super::settings::Settings;
use super::{Procedure, ProcedureCall, Type};
use crate::{Error, FromValue, Result, Value};

pub(super) fn all() -> Vec<Procedure> {
    let nodes = Procedure::new("db.index.fulltext.queryNodes", |call| {
        emit(call, call.tx().search_nodes(&call.argument::<String>(0)?, &text_query(call)?)?)
    });
    let edges = Procedure::new("db.index.fulltext.queryRelationships", |call| {
        emit(call, call.tx().search_edges(&call.argument::<String>(0)?, &text_query(call)?)?)
    });
    let texts = [(nodes, "node", Type::Node), (edges, "relationship", Type::Edge)].map(
        |(procedure, found, ty)| {
            let procedure = procedure
                .input("index", Type::String)
                .input("words", Type::String)
                .output(found, ty);
            procedure.description("The best matches in a text index, by BM25")
        },
    );
    let vectors = Procedure::new("db.vector.nearest", nearest)
        .input("label", Type::String)
        .input("property", Type::String)
        .input("vector", Type::List)
        .output("node", Type::Node)
        .description("The nodes whose vectors are nearest, exactly");
    texts
        .into_iter()
        .chain([vectors])
        .map(|procedure| procedure.with_settings().output("score", Type::Float))
        .collect()
}

fn emit<Id: Into<Value>>(call: &mut ProcedureCall<'_>, hits: Vec<Hit<Id>>) -> Result<()> {
    hits.into_iter().try_for_each(|hit| call.emit([hit.id.into(), hit.score.into()]))
}

fn text_query(call: &ProcedureCall<'_>) -> Result<TextQuery> {
    let (words, mut settings) = (call.argument::<String>(1)?, Settings::of(call)?);
    let query = if settings.take("all")? == Some(true) {
        TextQuery::all(words)
    } else {
        TextQuery::any(words)
    };
    let query = settings
        .take::<String>("prefix")?
        .into_iter()
        .fold(query, |query, prefix| query.prefix(&prefix));
    let query = query.top(settings.take("limit")?.unwrap_or(usize::MAX));
    settings.refuse_all_but(&[]).map(|()| query)
}

fn nearest(call: &mut ProcedureCall<'_>) -> Result<()> {
    let mut settings = Settings::of(call)?;
    let vector = match Vec::<f32>::from_value(&call.arguments()[2]) {
        Some(vector) => vector,
        None => call.argument::<Vec<f64>>(2)?.into_iter().map(|number| number as f32).collect(),
    };
    let metric = match settings.take::<String>("metric")?.as_deref() {
        None | Some("cosine") => Metric::Cosine,
        Some("dot") => Metric::Dot,
        Some("euclidean") => Metric::Euclidean,
        Some(_) => {
            return Err(Error::argument("the metric must be 'cosine', 'dot' or 'euclidean'"));
        }
    };
    let query = VectorQuery::new(call.argument::<String>(1)?, vector, metric)
        .top(settings.take("limit")?.unwrap_or(10));
    settings.refuse_all_but(&[])?;
    emit(call, call.tx().nearest(call.argument::<String>(0)?, &query)?)
}
