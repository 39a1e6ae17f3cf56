//! A table of nodes and one of edges, with neo4j-admin's headers.

use std::fs::File;
use std::io::{BufWriter, Write};

use knotwork_storage::{Key, Value};

use super::part::{Named, Part};
use super::shape::{Columns, Shape, is_tidy};
use super::{Exported, Step};
use crate::KEY_SPACE;
use crate::cell::text;
use crate::declared::ITEM_SEPARATOR;

/// A type's name, and whether the values are lists of it.
type Type = (&'static str, bool);

fn type_of(value: &Value<'_>) -> Option<Type> {
    let single = |value: &Value<'_>| match value {
        Value::Bool(_) => Some("boolean"),
        Value::Int(_) => Some("long"),
        Value::Float(_) => Some("double"),
        Value::String(_) => Some("string"),
        Value::Date(_) => Some("date"),
        Value::DateTime(_) => Some("datetime"),
        _ => None,
    };
    let Value::List(items) = value else { return Some((single(value)?, false)) };
    let ty = single(items.first()?)?;
    items.iter().all(|item| single(item) == Some(ty) && is_item(&text(item))).then_some((ty, true))
}

fn is_item(text: &str) -> bool {
    !text.is_empty() && !text.contains(ITEM_SEPARATOR) && !text.ends_with('\\')
}

fn is_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

struct Table<'a> {
    out: BufWriter<&'a File>,
    columns: &'a Columns<Type>,
    exported: &'a mut Exported,
    safe: bool,
}

impl<'a> Table<'a> {
    fn start(
        file: &'a File,
        roles: &[&str],
        columns: &'a Columns<Type>,
        exported: &'a mut Exported,
        safe: bool,
    ) -> Step<Self> {
        let mut table = Self { out: BufWriter::new(file), columns, exported, safe };
        let typed = columns.iter().map(|(name, ty)| match ty.unwrap_or(("string", false)) {
            (ty, true) => format!("{name}:{ty}[]"),
            (ty, false) => format!("{name}:{ty}"),
        });
        let header: Vec<_> = roles
            .iter()
            .map(|&role| role.to_owned())
            .chain(typed)
            .map(|name| Some(table.text(name)))
            .collect();
        table.line(header)?;
        Ok(table)
    }

    /// Writes nothing for an absent cell, since neo4j-admin reads `""` as an empty string. All text is
    /// quoted, which keeps the white space at its ends. The `csv` crate cannot do both.
    fn line(&mut self, cells: Vec<Option<String>>) -> Step {
        let written = |cell: Option<String>| match cell {
            None => String::new(),
            Some(number) if number.parse::<f64>().is_ok() => number,
            Some(text) => format!("\"{}\"", text.replace('"', "\"\"")),
        };
        Ok(writeln!(self.out, "{}", Vec::from_iter(cells.into_iter().map(written)).join(","))?)
    }

    fn text(&mut self, text: String) -> String {
        self.exported.lose("NUL characters are left out", text.matches('\0').count());
        let text = text.replace('\0', "");
        let is_guarded = self.safe && is_formula(&text);
        self.exported
            .lose("texts get a leading ' so that no spreadsheet runs them", is_guarded.into());
        if is_guarded { format!("'{text}") } else { text }
    }

    fn row(&mut self, names: Vec<Key<'_>>, kinds: &[&str], props: &Named<'_>) -> Step {
        let mut cells = Vec::new();
        for name in names {
            cells.push(Some(match name {
                Key::String(text) => self.text(text.into_owned()),
                _ => name.to_string(),
            }));
        }
        cells.push((!kinds.is_empty()).then(|| self.text(kinds.join(";"))));
        for (name, ty) in self.columns {
            let value = props.iter().find(|(found, _)| found == name).map(|(_, value)| value);
            cells.push(value.map(|value| self.cell(value, *ty)));
        }
        self.line(cells)
    }

    fn cell(&mut self, value: &Value<'_>, ty: Option<Type>) -> String {
        match (value, ty) {
            (Value::Int(_) | Value::Float(_), Some(_)) => text(value),
            (Value::List(items), Some(_)) => {
                self.text(Vec::from_iter(items.iter().map(text)).join(";"))
            }
            (Value::String(found), _) => {
                let loss = "empty strings are left out when Knotwork imports the file";
                self.exported.lose(loss, found.is_empty().into());
                self.text(found.to_string())
            }
            _ => {
                self.exported.lose("values are written as text", ty.is_none().into());
                self.text(text(value))
            }
        }
    }
}

pub(super) fn write(part: &Part<'_>, [nodes, edges]: [&File; 2], safe: bool) -> Step<Exported> {
    let mut exported = part.begin_lossy(2)?;
    let mut shape = Shape::of(part, type_of, is_tidy)?;
    shape.report(&mut exported);
    let (mut key, mut group) = (String::new(), String::new());
    if let Some(name) = &shape.space
        && let Some(space) = part.tx.key_space(name)?
    {
        key = part.tx.name_of(space.property())?;
        shape.nodes.remove(&key);
        if name != KEY_SPACE && name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            group = format!("({name})");
        }
    }

    let mut table = Table::start(
        nodes,
        &[&format!("{key}:ID{group}"), ":LABEL"],
        &shape.nodes,
        &mut exported,
        safe,
    )?;
    part.nodes(|node| {
        let blurred = node.labels.iter().filter(|label| !is_item(label)).count();
        table
            .exported
            .lose("labels with a semicolon or a last backslash will read back as others", blurred);
        table.row(vec![shape.name(part, node.id)?], &node.labels, &node.props)
    })?;
    table.out.flush()?;
    drop(table);

    let roles = [&format!(":START_ID{group}"), &format!(":END_ID{group}"), ":TYPE"];
    let mut table = Table::start(edges, &roles, &shape.edges, &mut exported, safe)?;
    part.edges(|edge| {
        let names = edge.ends.iter().map(|&end| shape.name(part, end)).collect::<Step<_>>()?;
        table.row(names, &[edge.ty], &edge.props)
    })?;
    table.out.flush()?;
    drop(table);
    Ok(exported)
}
