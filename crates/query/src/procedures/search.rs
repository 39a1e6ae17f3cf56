//! Text and vector search, and both together.

use knotwork_storage::{
    Analyzer, EdgeId, ElementId, Index, Metric, NodeId, Search, TextQuery, VectorQuery,
};

use super::settings::Settings;
use super::{Procedure, ProcedureCall, Type};
use crate::logical::Role;
use crate::syntax::ast::Dialect;
use crate::{Error, ErrorKind, FromValue, Result, Value};

/// A node or an edge.
trait Found: ElementId + FromValue + Into<Value> + 'static {
    /// How a procedure's name ends, and the name and the type of its first output.
    const OUTPUT: (&str, &str, Type);
}

impl Found for NodeId {
    const OUTPUT: (&str, &str, Type) = ("Nodes", "node", Type::Node);
}

impl Found for EdgeId {
    const OUTPUT: (&str, &str, Type) = ("Relationships", "relationship", Type::Edge);
}

pub(super) fn all() -> Vec<Procedure> {
    let exact = Procedure::new("db.vector.nearest", nearest)
        .input("label", Type::String)
        .input("property", Type::String)
        .input("vector", Type::List)
        .description("The nodes whose vectors are nearest, exactly");
    let analyzers = Procedure::new("db.index.fulltext.listAvailableAnalyzers", |call| {
        Analyzer::names().into_iter().try_for_each(|name| call.emit([name.into()]))
    });
    let others = [
        searching::<NodeId>(exact),
        analyzers
            .output("analyzer", Type::String)
            .description("The analysers that a text index can have"),
        setter("db.create.setNodeVectorProperty", "node", Type::Node),
        setter("db.create.setRelationshipVectorProperty", "relationship", Type::Edge),
    ];
    of_indexes::<NodeId>().into_iter().chain(of_indexes::<EdgeId>()).chain(others).collect()
}

fn of_indexes<Id: Found>() -> [Procedure; 3] {
    let name = |kind| format!("db.index.{kind}.query{}", Id::OUTPUT.0);
    let by_text = Procedure::new(name("fulltext"), by_text::<Id>)
        .input("index", Type::String)
        .input("words", Type::String)
        .description("The best matches in a text index, by BM25");
    let by_vector = Procedure::new(name("vector"), by_vector::<Id>)
        .input("index", Type::String)
        .input("count", Type::Int)
        .input("vector", Type::List)
        .description("The nearest in a vector index, with scores from 0 to 1");
    let by_both = Procedure::new(name("hybrid"), by_both::<Id>)
        .input("textIndex", Type::String)
        .input("words", Type::String)
        .input("vectorIndex", Type::String)
        .input("vector", Type::List)
        .description(
            "The best by a text index and a vector index together, with their ranks fused",
        );
    [by_text, by_vector, by_both].map(searching::<Id>)
}

fn searching<Id: Found>(procedure: Procedure) -> Procedure {
    let (_, found, ty) = Id::OUTPUT;
    Procedure { role: Role::Search, ..procedure }
        .with_settings()
        .output(found, ty)
        .output("score", Type::Float)
}

/// The checker turns a call of it into a SET, so it has a body only to be listed with the others.
fn setter(name: &str, owner: &str, ty: Type) -> Procedure {
    let procedure = Procedure::new(name, |_| {
        Err(Error::new(ErrorKind::Procedure, "it must be part of a statement that writes"))
    });
    Procedure { role: Role::SetsVector, ..procedure }
        .input(owner, ty)
        .input("key", Type::String)
        .input("vector", Type::List)
        .description("Stores a list of numbers as a vector")
}

/// The metric that goes by `name`, in any case.
pub(crate) fn metric_named(name: &str) -> Result<Metric> {
    match &*name.to_ascii_lowercase() {
        "cosine" => Ok(Metric::Cosine),
        "dot" => Ok(Metric::Dot),
        "euclidean" => Ok(Metric::Euclidean),
        _ => Err(Error::argument("the metric must be 'cosine', 'dot' or 'euclidean'")),
    }
}

fn text_query(call: &ProcedureCall<'_>, settings: &mut Settings) -> Result<TextQuery> {
    let words: String = call.argument(1)?;
    let needs_all = settings.take("all")? == Some(true);
    let mut query = if needs_all { TextQuery::all(words) } else { TextQuery::any(words) };
    if let Some(prefix) = settings.take::<String>("prefix")? {
        query = query.prefix(&prefix);
    }
    match settings.take::<String>("syntax")?.as_deref() {
        None if call.dialect == Dialect::Neo4j => Ok(query.lucene()),
        None | Some("words") => Ok(query),
        Some("lucene") => Ok(query.lucene()),
        Some(_) => Err(Error::argument("the syntax must be 'words' or 'lucene'")),
    }
}

fn with_recall<'a, Id: Found>(
    search: Search<'a, Id>,
    settings: &mut Settings,
) -> Result<Search<'a, Id>> {
    Ok(settings.take("recall")?.into_iter().fold(search, Search::recall))
}

/// The setting `among`, which lists elements or their ids. Nulls in it are passed over.
fn among<Id: Found>(settings: &mut Settings) -> Result<Option<Vec<Id>>> {
    let Some(listed) = settings.take::<Vec<Value>>("among")? else { return Ok(None) };
    // What `elementId` puts before the number.
    let letter = if Id::IS_EDGE { 'e' } else { 'n' };
    let id_of = |value: &Value| {
        let refuse = || {
            Error::argument(format!(
                "`among` takes {}s or their ids, not {:.80}",
                Id::NOUN,
                value.to_string()
            ))
        };
        Id::from_value(value)
            .or_else(|| u64::from_value(value).map(Id::from_raw))
            .or_else(|| {
                String::from_value(value)?.strip_prefix(letter)?.parse().ok().map(Id::from_raw)
            })
            .ok_or_else(refuse)
    };
    listed
        .iter()
        .filter(|value| !matches!(value, Value::Null))
        .map(id_of)
        .collect::<Result<_>>()
        .map(Some)
}

/// Runs `search` under the filters that the call has, and gives its hits with their scores `rescaled`.
fn run<Id: Found>(
    call: &mut ProcedureCall<'_>,
    mut search: Search<'_, Id>,
    mut settings: Settings,
    prefilters: bool,
    rescaled: impl Fn(f64) -> f64,
) -> Result<()> {
    if let Some(ids) = among::<Id>(&mut settings)? {
        search = search.among(ids);
    }
    let prefilters = settings.take("prefilter")?.unwrap_or(prefilters) && call.has_condition();
    settings.refuse_all_but(&[])?;
    let (tx, mut failure) = (call.tx(), None);
    let hits = if prefilters {
        tx.search(search.filter(|id| {
            call.passes_condition(id.into()).map_err(|error| {
                failure = Some(error);
                knotwork_storage::Error::Cancelled
            })
        }))
    } else {
        tx.search(search)
    };
    let hits = hits.map_err(|error| failure.unwrap_or_else(|| error.into()))?;
    hits.into_iter().try_for_each(|hit| call.emit([hit.id.into(), rescaled(hit.score).into()]))
}

fn by_text<Id: Found>(call: &mut ProcedureCall<'_>) -> Result<()> {
    let mut settings = Settings::of(call)?;
    let query = text_query(call, &mut settings)?;
    let search = Search::<Id>::new().text(&call.argument::<String>(0)?, query);
    let search = search.top(settings.take("limit")?.unwrap_or(usize::MAX));
    run(call, search, settings, false, |score| score)
}

fn by_vector<Id: Found>(call: &mut ProcedureCall<'_>) -> Result<()> {
    let (name, mut settings) = (call.argument::<String>(0)?, Settings::of(call)?);
    let search =
        Search::<Id>::new().vector(&name, call.argument::<Vec<f32>>(2)?).top(call.argument(1)?);
    // The first two are Neo4j's, and what the functions `vector.similarity.*` give.
    let rescaled = match call.tx().index_called(&name)? {
        Some(Index::Vector { metric: Metric::Cosine, .. }) => |cosine| f64::midpoint(1.0, cosine),
        Some(Index::Vector { metric: Metric::Euclidean, .. }) => {
            |distance: f64| (1.0 + distance * distance).recip()
        }
        _ => |product: f64| f64::midpoint(1.0, product / (1.0 + product.abs())),
    };
    run(call, with_recall(search, &mut settings)?, settings, true, rescaled)
}

fn by_both<Id: Found>(call: &mut ProcedureCall<'_>) -> Result<()> {
    let mut settings = Settings::of(call)?;
    let search = Search::<Id>::new()
        .text(&call.argument::<String>(0)?, text_query(call, &mut settings)?)
        .vector(&call.argument::<String>(2)?, call.argument::<Vec<f32>>(3)?);
    let search = settings.take("limit")?.into_iter().fold(search, Search::top);
    run(call, with_recall(search, &mut settings)?, settings, true, |score| score)
}

fn nearest(call: &mut ProcedureCall<'_>) -> Result<()> {
    let (tx, label, mut settings) = (call.tx(), call.argument::<String>(0)?, Settings::of(call)?);
    let metric = settings
        .take::<String>("metric")?
        .map_or(Ok(Metric::Cosine), |name| metric_named(&name))?;
    let query =
        VectorQuery::new(call.argument::<String>(1)?, call.argument::<Vec<f32>>(2)?, metric);
    let query = settings.take("limit")?.into_iter().fold(query, VectorQuery::top);
    let (among, prefilters) =
        (among::<NodeId>(&mut settings)?, settings.take("prefilter")? == Some(true));
    settings.refuse_all_but(&[])?;
    let hits = if among.is_none() && !prefilters {
        tx.nearest(label, &query)?
    } else {
        let (candidates, mut kept) =
            (among.map_or_else(|| tx.nodes_with_label(&label)?.collect(), Ok)?, Vec::new());
        for node in candidates {
            let has_label = tx.get_node(node)?.map(|row| row.has_label(&label)).transpose()?;
            if has_label == Some(true) && (!prefilters || call.passes_condition(node.into())?) {
                kept.push(node);
            }
        }
        tx.nearest_among(kept, &query)?
    };
    hits.into_iter().try_for_each(|hit| call.emit([hit.id.into(), hit.score.into()]))
}
