//! The edge list that NetworkX writes by default, such as `0 1 {'weight': 4}`.

use knotwork_storage::Value;

use crate::document::{Document, Element, Visit};
use crate::error::quoted;
use crate::source::Source;
use crate::text::Text;
use crate::{FileSummary, Result, literal};

#[derive(Debug)]
pub(crate) struct LiteralEdges(pub(crate) Text);

/// The ends and the dictionary. What stands before the dictionary stands between the ends too.
fn split(line: &str) -> Option<([&str; 2], &str)> {
    let line = line.trim();
    let (ends, dictionary) = line.find('{').map_or((line, "{}"), |at| line.split_at(at));
    let delimiter = ends.chars().next_back().filter(|c| "\t,;|".contains(*c));
    let names =
        ends.split(|c: char| delimiter.map_or(c.is_whitespace(), |delimiter| c == delimiter));
    let names = Vec::from_iter(names.map(str::trim).filter(|name| !name.is_empty()));
    Some((names.try_into().ok()?, dictionary))
}

pub(crate) fn is_literal_edge(line: &str) -> bool {
    line.trim_end().ends_with('}')
        && split(line)
            .is_some_and(|(_, dictionary)| literal::parse_dictionary(dictionary).is_some())
}

fn element(line: &str) -> Result<Element, String> {
    let (ends, dictionary) = split(line).ok_or("expected two nodes and a dictionary")?;
    let mut props = literal::parse_dictionary(dictionary)
        .ok_or_else(|| format!("{} is not a dictionary of plain values", quoted(dictionary)))?;
    props.retain(|(_, value)| *value != Value::Null);
    Ok(Element::Edge { ends: ends.map(String::from), ty: None, props })
}

impl Document for LiteralEdges {
    fn source(&self) -> &Source {
        &self.0.source
    }

    fn is_edge_list(&self) -> bool {
        true
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let mut lines = self.0.lines()?;
        while lines.advance()? {
            let (line, place) = (lines.line().trim(), self.source().place().line(lines.number()));
            if !line.is_empty() && !line.starts_with('#') {
                visit(element(line).map_err(|fault| place.bad_row(fault)), place)?;
            }
        }
        Ok(self.0.summary("NetworkX's edge list", None::<&str>))
    }
}
