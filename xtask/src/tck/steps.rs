//! What each step of a scenario does.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use knotwork_query::{
    self as query, ErrorKind, Params, Phase, Procedure, Query, QueryOptions, Type, Value,
};
use knotwork_storage::Graph;

use super::effects::Contents;
use super::gherkin::Step;
use super::notation::{canonical, parse};
use crate::Result;

/// The columns and the rows.
type Table = (Vec<String>, Vec<Vec<Value>>);

struct World {
    graph: Graph,
    params: Params,
    before: Contents,
    outcome: Option<query::Result<Table>>,
}

pub(super) fn run(kit: &Path, steps: &[Step]) -> Result {
    let (params, before, outcome) = Default::default();
    let mut world = World { graph: Graph::open_in_memory()?, params, before, outcome };
    steps.iter().try_for_each(|step| world.step(kit, step))?;
    if world.outcome.is_some() { Ok(()) } else { Err("it runs no query".into()) }
}

fn same<T: PartialEq + std::fmt::Debug>(what: &str, found: T, expected: T) -> Result {
    if found == expected {
        Ok(())
    } else {
        Err(format!("{what}: found {found:?}, expected {expected:?}").into())
    }
}

impl World {
    fn step(&mut self, kit: &Path, step: &Step) -> Result {
        let table = &step.table[..];
        let words = step.words.split(" #").next().unwrap_or_default().trim();
        let inline = step.words.split_once(':').map_or("", |(_, text)| text);
        let text = step.docstring.as_deref().unwrap_or(inline);
        let between =
            |start, end| words.strip_prefix(start).and_then(|rest: &str| rest.strip_suffix(end));
        match words.split(':').next().unwrap_or_default() {
            "any graph" | "an empty graph" => {}
            "having executed" | "after having executed" => drop(self.execute(text)?),
            "executing query" => {
                self.before = Contents::of(&self.graph)?;
                self.outcome = Some(self.execute(text));
            }
            "executing control query" => self.outcome = Some(self.execute(text)),
            "parameters are" | "parameter values are" => table.iter().try_for_each(|row| {
                parse(&row[1]).map(|value| self.params.set(row[0].clone(), value))
            })?,
            "the result should be empty" => same("rows", self.table()?.1.len(), 0)?,
            "no side effects" | "the side effects should be" => self.check_effects(table)?,
            _ if let Some(manner) = between("the result should be", ":") => {
                self.check_rows(manner, table)?
            }
            _ if let Some(signature) = between("there exists a procedure ", ":") => {
                procedure(signature, table)?.register(&self.graph)?
            }
            _ if let Some(name) = between("the ", " graph") => drop(self.execute(
                &std::fs::read_to_string(kit.join(format!("graphs/{name}/{name}.cypher")))?,
            )?),
            head if let Some((kind, phase)) = head.split_once(" should be raised at ") => {
                self.check_error(kind, phase)?
            }
            _ => return Err(format!("the step {words:?} is unknown").into()),
        }
        Ok(())
    }

    /// It commits even after an error, which shows that a failed statement leaves nothing behind.
    fn execute(&self, text: &str) -> query::Result<Table> {
        let (mut tx, options) =
            (self.graph.write()?, QueryOptions::new().timeout(Duration::from_secs(60)));
        let table = tx.query_with(text, &self.params, &options).and_then(|rows| {
            Ok((
                rows.columns().to_vec(),
                rows.map(|row| Ok(row?.into_values())).collect::<query::Result<_>>()?,
            ))
        });
        tx.commit()?;
        table
    }

    fn table(&self) -> Result<&Table> {
        Ok(self
            .outcome
            .as_ref()
            .ok_or("no query has run")?
            .as_ref()
            .map_err(|error| format!("{:?}: {error}", error.kind()))?)
    }

    fn check_rows(&self, manner: &str, expected: &[Vec<String>]) -> Result {
        let (manner, any_list_order) =
            match manner.strip_suffix(" (ignoring element order for lists)") {
                Some(manner) => (manner, true),
                None => (manner, false),
            };
        let ((columns, rows), (names, expected)) =
            (self.table()?, expected.split_first().ok_or("no table")?);
        same("columns", columns, names)?;
        let show = |row: &Vec<Value>| {
            Vec::from_iter(row.iter().map(|value| canonical(value, any_list_order))).join(" | ")
        };
        let mut both: [Vec<_>; 2] =
            [rows, &values(expected)?].map(|rows| rows.iter().map(show).collect());
        match manner {
            ", in order" => {}
            "" | ", in any order" => both.iter_mut().for_each(|rows| rows.sort()),
            _ => return Err(format!("the manner {manner:?} is unknown").into()),
        }
        same("rows", &both[0], &both[1])
    }

    fn check_effects(&self, table: &[Vec<String>]) -> Result {
        let expected = table.iter().map(|row| Ok((row[0].clone(), row[1].parse()?)));
        let mut expected = expected.collect::<Result<BTreeMap<_, _>>>()?;
        expected.retain(|_, count| *count > 0);
        same("side effects", Contents::of(&self.graph)?.changes_since(&self.before), expected)
    }

    fn check_error(&self, expected: &str, phase: &str) -> Result {
        let Some(Err(error)) = &self.outcome else {
            return Err(format!("expected {expected}, but it ran").into());
        };
        let kind = match error.kind() {
            ErrorKind::Constraint => "ConstraintVerificationFailed".into(),
            kind @ (ErrorKind::ParameterMissing | ErrorKind::EntityNotFound) => format!("{kind:?}"),
            kind => format!("{kind:?}Error"),
        };
        let found = match error.phase() {
            _ if phase == "any time" => phase,
            Phase::Compile => "compile time",
            _ => "runtime",
        };
        same(
            error.message(),
            (&*kind, found),
            (expected.rsplit(' ').next().unwrap_or_default(), phase),
        )?;
        self.check_effects(&[])
    }
}

fn values(rows: &[Vec<String>]) -> Result<Vec<Vec<Value>>> {
    rows.iter().map(|row| row.iter().map(|cell| parse(cell)).collect()).collect()
}

/// One that gives the rest of each row of `table` that starts with its arguments.
fn procedure(signature: &str, table: &[Vec<String>]) -> Result<Procedure> {
    let parts: Vec<_> = signature.split(['(', ')']).collect();
    let [name, inputs, _, outputs, _] = parts[..] else {
        return Err("the signature is malformed".into());
    };
    let rows = values(table.get(1..).unwrap_or_default())?;
    let procedure = Procedure::new(name.trim(), move |call| {
        let arguments = call.arguments().to_vec();
        let same = |row: &&Vec<Value>| row.starts_with(&arguments);
        rows.iter().filter(same).try_for_each(|row| call.emit(row[arguments.len()..].to_vec()))
    });
    let procedure = fields(inputs)?
        .into_iter()
        .fold(procedure, |procedure, (name, ty)| procedure.input(name, ty));
    Ok(fields(outputs)?
        .into_iter()
        .fold(procedure, |procedure, (name, ty)| procedure.output(name, ty)))
}

fn fields(list: &str) -> Result<Vec<(&str, Type)>> {
    let field = |(name, ty): (_, &str)| {
        let ty = match ty.trim().trim_end_matches('?') {
            "STRING" => Type::String,
            "INTEGER" => Type::Int,
            "FLOAT" => Type::Float,
            "NUMBER" => Type::Number,
            "BOOLEAN" => Type::Bool,
            "ANY" => Type::Any,
            other => return Err(format!("the type {other} is unknown").into()),
        };
        Ok((str::trim(name), ty))
    };
    list.split(',').filter_map(|field| field.split_once("::")).map(field).collect()
}
