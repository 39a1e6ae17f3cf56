//! The tools: how each is described to a model, and the statements that it runs.

use knotwork::query::{self, ErrorKind, Params, QueryOptions, Value};
use knotwork::{Cancel, Graph, Query, ReadTx, cancel_waits_when, params};
use rmcp::model::{JsonObject, Tool, ToolAnnotations};
use serde_json::{Value as Json, json};

use crate::answer::{self, MAX_ROWS};

/// A failure is a message for the model.
type Result<T> = std::result::Result<T, String>;

const USUAL_ROWS: usize = 100;
const USUAL_HITS: usize = 10;

pub(crate) struct Tools {
    pub(crate) graph: Graph,
    pub(crate) can_write: bool,
    pub(crate) options: QueryOptions,
    pub(crate) stop: Cancel,
}

fn tool(name: &'static str, about: &'static str, inputs: &Json, required: &[&str]) -> Tool {
    let schema =
        [("type", json!("object")), ("properties", inputs.clone()), ("required", json!(required))];
    let writes = name == "write_cypher";
    let hints = ToolAnnotations::new().read_only(!writes).destructive(writes).open_world(false);
    Tool::new(name, about, JsonObject::from_iter(schema.map(|(key, value)| (key.into(), value))))
        .with_annotations(hints)
}

impl Tools {
    pub(crate) fn list(&self) -> Vec<Tool> {
        let limit = |usual: usize| json!({"type": "integer", "minimum": 1, "maximum": MAX_ROWS, "default": usual});
        let statement = json!({
            "query": {"type": "string", "description": "One statement of Cypher"},
            "params": {"type": "object", "description": "The values of its $parameters"},
            "limit": limit(USUAL_ROWS),
        });
        let search = json!({
            "text": {"type": "string", "description": "Plain words to look for"},
            "vector": {"type": "array", "items": {"type": "number"}, "description": "An embedding"},
            "text_index": {"type": "string", "description": "A FULLTEXT index, if there are several"},
            "vector_index": {"type": "string", "description": "A VECTOR index, if there are several"},
            "limit": limit(USUAL_HITS),
        });
        let mut tools = vec![
            tool(
                "get_schema",
                "Lists the labels and relationship types with their counts and properties, which labels each \
                 type connects, and the indexes and constraints.",
                &json!({}),
                &[],
            ),
            tool(
                "read_cypher",
                "Runs a Cypher statement that only reads. `notices` tells of likely mistakes, such as a \
                 misspelt label, and `cut` of what was left out of a large result.",
                &statement,
                &["query"],
            ),
            tool(
                "search",
                "Finds the nodes or relationships that best match some words, a vector, or both, in a \
                 full-text or vector index.",
                &search,
                &[],
            ),
        ];
        let about = "Runs a Cypher statement that changes the graph, and commits it.";
        tools.extend(self.can_write.then(|| tool("write_cypher", about, &statement, &["query"])));
        tools
    }

    /// `None` if no tool has that name.
    pub(crate) fn call(
        &self,
        name: &str,
        arguments: &JsonObject,
        is_cancelled: impl Fn() -> bool + Clone + Send + Sync + 'static,
    ) -> Option<Result<Json>> {
        let stop = self.stop.clone();
        let should_stop = move || is_cancelled() || stop.check().is_err();
        let options = self.options.clone().cancelled_when(should_stop.clone());
        let call = Call { tools: self, arguments, options };
        Some(match name {
            "get_schema" => call.schema(),
            "read_cypher" => call.cypher(false),
            "search" => call.search(),
            "write_cypher" if self.can_write => {
                cancel_waits_when(should_stop, || call.cypher(true))
            }
            _ => return None,
        })
    }
}

struct Call<'a> {
    tools: &'a Tools,
    arguments: &'a JsonObject,
    options: QueryOptions,
}

impl<'a> Call<'a> {
    fn argument<T>(
        &self,
        name: &str,
        kind: &str,
        read: impl Fn(&'a Json) -> Option<T>,
    ) -> Result<Option<T>> {
        let given = self.arguments.get(name).filter(|value| !value.is_null());
        given.map(|value| read(value).ok_or_else(|| format!("`{name}` must be {kind}"))).transpose()
    }

    fn text(&self, name: &str) -> Result<Option<&'a str>> {
        self.argument(name, "a string", Json::as_str)
    }

    fn limit(&self, usual: usize) -> Result<usize> {
        let count = |value: &Json| value.as_u64().filter(|count| *count > 0);
        let given = self.argument("limit", "a whole number above zero", count)?;
        Ok(given.map_or(usual, |count| count.min(MAX_ROWS as u64) as usize))
    }

    fn snapshot(&self) -> Result<ReadTx> {
        self.tools.graph.read().map_err(|error| error.to_string())
    }

    fn explain(&self, error: &query::Error) -> String {
        let advice = match error.kind() {
            ErrorKind::ReadOnly if self.tools.can_write => "\nUse write_cypher for changes.",
            ErrorKind::ReadOnly => {
                "\nThis server was started without --write, so it makes no changes."
            }
            ErrorKind::Timeout | ErrorKind::Limit => "\nMatch less, or bound the length of paths.",
            ErrorKind::ParameterMissing => "\nGive it in `params`.",
            _ => "",
        };
        answer::shorten(&error.to_string()).into_owned() + advice
    }

    /// It is given a read transaction, in which the engine refuses every change.
    fn read(&self, tx: &ReadTx, text: &str, params: &Params, limit: usize) -> Result<Json> {
        let rows = tx.query_with(text, params, &self.options);
        rows.and_then(|rows| answer::of(rows, limit)).map_err(|error| self.explain(&error))
    }

    fn cypher(mut self, may_write: bool) -> Result<Json> {
        // Models have learned Neo4j's.
        self.options = self.options.neo4j(true);
        let text = self.text("query")?.ok_or("`query` is missing")?;
        let given = self.argument("params", "an object", Json::as_object)?.into_iter().flatten();
        let params = given.map(|(name, value)| Ok((name.clone(), parameter(value)?)));
        let (params, limit) = (params.collect::<Result<Params>>()?, self.limit(USUAL_ROWS)?);
        if !may_write {
            return self.read(&self.snapshot()?, text, &params, limit);
        }
        let statement = self.snapshot()?.prepare_with(text, &self.options);
        let statement = statement.map_err(|error| self.explain(&error))?;
        let kept = if statement.commits() {
            "\nThe batches before the failure stay committed."
        } else {
            ""
        };
        let rows = statement.run(&self.tools.graph, params, &self.options);
        rows.and_then(|rows| answer::of(rows, limit)).map_err(|error| self.explain(&error) + kept)
    }

    fn schema(&self) -> Result<Json> {
        let summary =
            "CALL db.schema.summary() YIELD entityType, name, count, sampled, properties, connects";
        let definition = "YIELD name, type, entityType, labelsOrTypes, properties";
        let parts = [
            (
                "labels",
                format!(
                    "{summary} WHERE entityType = 'NODE' RETURN name, count, sampled, properties"
                ),
            ),
            (
                "types",
                format!(
                    "{summary} WHERE entityType <> 'NODE' RETURN name, count, sampled, properties, connects"
                ),
            ),
            ("indexes", format!("SHOW INDEXES {definition}")),
            ("constraints", format!("SHOW CONSTRAINTS {definition}")),
        ];
        let tx = self.snapshot()?;
        let part = |(name, text): (&str, String)| {
            Ok((name.to_owned(), self.read(&tx, &text, &params! {}, MAX_ROWS)?))
        };
        parts.into_iter().map(part).collect::<Result<_>>().map(Json::Object)
    }

    /// The name of the index of the type `kind` that `argument` picks, and whether it is on nodes.
    fn index(&self, tx: &ReadTx, kind: &str, argument: &str) -> Result<(String, bool)> {
        let rows = tx.query(
            format!("SHOW {kind} INDEXES YIELD name, entityType RETURN name, entityType = 'NODE'"),
            params! {},
        );
        let all = rows.and_then(|rows| {
            rows.map(|row| row.and_then(|row| Ok((row.get(0)?, row.get(1)?)))).collect()
        });
        let all: Vec<(String, bool)> = all.map_err(|error| self.explain(&error))?;
        let found = match self.text(argument)? {
            Some(asked) => all.iter().find(|(name, _)| name == asked),
            None => all.first().filter(|_| all.len() == 1),
        };
        found.cloned().ok_or_else(|| match Vec::from_iter(all.iter().map(|(name, _)| name))[..] {
            [] => format!("the graph has no {kind} index; use read_cypher, or CREATE {kind} INDEX"),
            ref names => {
                answer::shorten(&format!("`{argument}` must be one of {names:?}")).into_owned()
            }
        })
    }

    fn search(&self) -> Result<Json> {
        let numbers = |value: &Json| value.as_array()?.iter().map(Json::as_f64).collect();
        let vector: Option<Vec<f64>> = self.argument("vector", "a list of numbers", numbers)?;
        let (tx, words, limit) = (self.snapshot()?, self.text("text")?, self.limit(USUAL_HITS)?);
        let of_words = words.map(|_| self.index(&tx, "FULLTEXT", "text_index")).transpose()?;
        let of_vectors =
            vector.as_ref().map(|_| self.index(&tx, "VECTOR", "vector_index")).transpose()?;
        let (family, inputs, is_on_nodes) = match (&of_words, &of_vectors) {
            (Some(it), Some(_)) => {
                ("hybrid", "$texts, $words, $vectors, $vector, {limit: $limit}", it.1)
            }
            (Some(it), None) => ("fulltext", "$texts, $words, {limit: $limit}", it.1),
            (None, Some(it)) => ("vector", "$vectors, $limit, $vector", it.1),
            (None, None) => return Err("give `text`, `vector` or both".into()),
        };
        let procedure = if is_on_nodes { "queryNodes" } else { "queryRelationships" };
        let params = params! {
            "texts" => of_words.map(|it| it.0), "words" => words, "limit" => limit as i64,
            "vectors" => of_vectors.map(|it| it.0), "vector" => vector,
        };
        self.read(&tx, &format!("CALL db.index.{family}.{procedure}({inputs})"), &params, limit)
    }
}

/// The parser of JSON has limited its depth.
fn parameter(value: &Json) -> Result<Value> {
    Ok(match value {
        Json::Null => Value::Null,
        Json::Bool(truth) => (*truth).into(),
        Json::Number(number) if number.is_f64() => number.as_f64().into(),
        Json::Number(number) => {
            number.as_i64().ok_or_else(|| format!("{number} is too large for an integer"))?.into()
        }
        Json::String(text) => text.into(),
        Json::Array(items) => Value::List(items.iter().map(parameter).collect::<Result<_>>()?),
        Json::Object(entries) => {
            let entries = entries.iter().map(|(key, value)| Ok((key.clone(), parameter(value)?)));
            Value::Map(entries.collect::<Result<_>>()?)
        }
    })
}
