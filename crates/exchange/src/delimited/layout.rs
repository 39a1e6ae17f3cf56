//! Which column of a file is what, and whether a row fits.

use csv::StringRecord;

use super::header;
use super::records::Records;
use crate::Result;
use crate::error::quoted;
use crate::import::Content;
use crate::infer::is_number;

/// The property that the third column of an edge list becomes.
const WEIGHT: &str = "weight";

#[derive(Debug)]
pub(super) struct Layout {
    /// The row that heads the file, if one does.
    pub(super) header: Option<StringRecord>,
    /// The name of each column, which may be empty.
    pub(super) names: Vec<String>,
    /// The column of a node's key, or those of an edge's source and target.
    pub(super) keys: Vec<usize>,
    /// A column that must hold numbers.
    pub(super) weight: Option<usize>,
    /// How many fields a row has at least.
    least_fields: usize,
}

impl Layout {
    pub(super) fn edge_list() -> Self {
        Self {
            header: None,
            names: ["source", "target", WEIGHT].map(String::from).into(),
            keys: vec![0, 1],
            weight: Some(2),
            least_fields: 2,
        }
    }

    /// The layout that the first of `rows` declares.
    pub(super) fn from_header(rows: &mut Records<'_>, content: &Content) -> Result<Self> {
        if !rows.advance()? {
            return Err(rows.place().line(1).bad_file("the file is empty; a table has a header"));
        }
        let (header, place) = (&rows.fields, rows.place());
        header::refuse_typed(header, place)?;
        let keys = match content {
            Content::Nodes { .. } => vec![header::named_key(header).unwrap_or(0)],
            Content::Graph | Content::Edges { .. } => header::ends(header, place)?.into(),
        };
        header::check(header, &keys, place)?;
        let mut names: Vec<String> = header.iter().map(|name| name.trim().into()).collect();
        let weight = names.iter().position(|name| name.eq_ignore_ascii_case(WEIGHT));
        let weight = weight.filter(|_| matches!(content, Content::Graph));
        if let Some(index) = weight {
            names[index] = WEIGHT.into();
        }
        let least_fields = names.iter().rposition(|name| !name.is_empty()).map_or(0, |at| at + 1);
        Ok(Self { header: Some(header.clone()), names, keys, weight, least_fields })
    }

    /// Fails if the current row is bad whatever the graph holds.
    pub(super) fn check(&self, row: &Records<'_>) -> Result<()> {
        let (place, count, most) = (row.place(), row.fields.len(), self.names.len());
        // Even an empty field too many may come of a delimiter that shifted the others.
        let over = count > most
            && (self.header.is_some() || row.fields.iter().skip(most).any(|f| !f.is_empty()));
        if count < self.least_fields || over {
            let expected = match self.header {
                Some(_) => format!("the header has {most}"),
                None => "an edge has a source, a target and at most a weight".into(),
            };
            let reason = format!("the row has {count} field(s), but {expected}");
            return Err(place.field(count.min(most)).bad_row(reason));
        }
        if let Some(&index) = self.keys.iter().find(|&&index| row.field(index).trim().is_empty()) {
            return Err(place.field(index).bad_row("the key is empty"));
        }
        if self.header.as_ref() == Some(&row.fields) {
            return Err(place.bad_row("the header is repeated"));
        }
        if row.field(0).eq_ignore_ascii_case("source")
            && row.field(1).eq_ignore_ascii_case("target")
        {
            return Err(place.bad_row("a header has to be the first row"));
        }
        if let Some(index) = self.weight {
            let weight = row.field(index);
            if !weight.is_empty() && !is_number(weight) {
                return Err(place.field(index).bad_row(format!(
                    "the weight {} is not a number like 12, -0.5 or 1e3 that fits in 64 bits",
                    quoted(weight)
                )));
            }
        }
        Ok(())
    }
}
