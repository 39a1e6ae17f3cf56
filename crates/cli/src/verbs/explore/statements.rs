//! What the page asks of the database, and the answers as JSON.

use std::time::Instant;

use knotwork::query::{self, Params, PlanStep, QueryOptions, Rows, SCHEMA_STATEMENT, Value};
use knotwork::{Cancel, Graph, Query};
use knotwork_values::json::Dialect;
use serde_json::{Value as Json, json};

use crate::verbs::query::values;
use crate::watch;

/// A page cannot show more.
const MAX_ROWS: usize = 10_000;
const MAX_ANSWER_BYTES: usize = 64 << 20;

pub(super) struct Statements {
    pub(super) graph: Graph,
    pub(super) name: String,
    pub(super) can_write: bool,
    pub(super) options: QueryOptions,
}

impl Statements {
    pub(super) fn about(&self) -> Json {
        json!({ "name": self.name, "canWrite": self.can_write, "schemaStatement": SCHEMA_STATEMENT })
    }

    /// `request` has the `text` of a statement, and its `params`.
    pub(super) fn answer(&self, request: &str, cancel: &Cancel) -> String {
        let failure = |message: String, error: Option<&query::Error>| {
            let position = error.and_then(query::Error::position);
            let place = position.map(|at| json!({ "line": at.line, "column": at.column }));
            json!({ "error": { "message": message, "place": place } }).to_string()
        };
        let Ok(Value::Map(mut request)) = values::parse(request) else {
            return failure("the request is not a JSON object".into(), None);
        };
        let (Some(Value::String(text)), Some(Value::Map(params))) =
            (request.remove("text"), request.remove("params"))
        else {
            return failure("the request needs `text` and `params`".into(), None);
        };
        self.run(&text, &params.into_iter().collect(), cancel).unwrap_or_else(|error| {
            match error.kind() {
                query::ErrorKind::ReadOnly => failure(
                    "this page is read-only; `knotwork explore --write` allows changes".into(),
                    None,
                ),
                _ => failure(error.message().into(), Some(&error)),
            }
        })
    }

    fn run(&self, text: &str, params: &Params, cancel: &Cancel) -> query::Result<String> {
        let (start, tx, options) =
            (Instant::now(), self.graph.read()?, self.options.clone().cancelled_by(cancel));
        let statement = tx.prepare_with(text, &options)?;
        if self.can_write && statement.writes() {
            drop(tx);
            return to_json(
                watch::ending_waits(cancel, || statement.run(&self.graph, params, &options))?,
                start,
            );
        }
        to_json(statement.stream(tx, params, &options)?, start)
    }
}

fn to_json(mut rows: Rows<'_>, start: Instant) -> query::Result<String> {
    let (mut shown, mut bytes, mut is_cut) = (Vec::new(), 0, false);
    for row in &mut rows {
        let row = Dialect::Results.encode(Value::List(row?.into_values())).to_string();
        bytes += row.len();
        is_cut = shown.len() == MAX_ROWS || bytes > MAX_ANSWER_BYTES;
        if is_cut {
            break;
        }
        shown.push(row);
    }
    let step = |step: &PlanStep| {
        let PlanStep { depth, operator, details, estimate, rows, time, .. } = step;
        let seconds = time.map(|time| time.as_secs_f64());
        json!({ "depth": depth, "operator": operator, "details": details, "estimate": estimate, "rows": rows, "seconds": seconds })
    };
    let rest = json!({
        "columns": rows.columns(),
        "isCut": is_cut,
        "changes": rows.summary().to_string(),
        "notices": Vec::from_iter(rows.notices().iter().map(ToString::to_string)),
        "plan": Vec::from_iter(rows.plan().iter().map(step)),
        "seconds": start.elapsed().as_secs_f64(),
    });
    Ok(format!("{{\"rows\":[{}],{}", shown.join(","), &rest.to_string()[1..]))
}
