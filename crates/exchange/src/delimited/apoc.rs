//! The CSV that APOC exports, which has the nodes and the edges in one table.
//!
//! Its columns are `_id`, `_labels`, the nodes' properties, `_start`, `_end`, `_type` and the edges' properties.

use csv::StringRecord;

use super::layout::Layout;
use super::typed::{Heading, Role};
use crate::Result;
use crate::error::Place;
use crate::input::Content;
use crate::join::Join;

/// What comes before each label.
pub(super) const LABEL_MARK: char = ':';

/// The column of the sources.
fn start_of(names: &StringRecord) -> Option<usize> {
    let bare = Vec::from_iter(names.iter().map(|name| name.split(':').next().unwrap_or_default()));
    let start = bare.windows(3).position(|three| three == ["_start", "_end", "_type"]);
    start.filter(|_| bare.starts_with(&["_id", "_labels"]))
}

pub(super) fn is_header(names: &StringRecord) -> bool {
    start_of(names).is_some()
}

/// The table of nodes and that of edges, or the one that `content` asks for.
pub(super) fn layouts(
    names: &StringRecord,
    content: &Content,
    place: Place<'_>,
) -> Result<Vec<Layout>> {
    let start = start_of(names).unwrap_or_default();
    let half = |roles: &[&'static str], own: std::ops::Range<usize>| -> Result<Layout> {
        let name = |at: usize| match at.checked_sub(own.start).filter(|_| at < own.end) {
            Some(nth) => roles.get(nth).copied().unwrap_or(&names[at]),
            None => ":IGNORE",
        };
        let renamed = StringRecord::from_iter((0..names.len()).map(name));
        let mut layout = Layout::named(&renamed, content, &Join::default(), place)?;
        // Under a header with roles, a column without a type would be text.
        for (column, name) in layout.columns.iter_mut().zip(&renamed) {
            if Heading::parse(name).is_ok_and(|heading| heading.role == Role::Property(None)) {
                column.role = Role::Property(None);
            }
        }
        Ok(Layout { marker: Some((start, own.start == start)), ..layout })
    };
    let (nodes, edges) = (
        || half(&[":ID", ":LABEL"], 0..start),
        || half(&[":START_ID", ":END_ID", ":TYPE"], start..names.len()),
    );
    match content {
        Content::Nodes { .. } => Ok(vec![nodes()?]),
        Content::Edges { .. } => Ok(vec![edges()?]),
        Content::Graph => Ok(vec![nodes()?, edges()?]),
    }
}
