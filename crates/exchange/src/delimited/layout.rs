//! Which column of a file is what, and whether a row fits.

use csv::StringRecord;

use super::apoc;
use super::records::Records;
use super::typed::{Heading, Role};
use crate::declared::Declared;
use crate::error::{Place, quoted};
use crate::input::{Content, Input};
use crate::join::{Join, no_edge};
use crate::names::{KEY_PROPERTY, SPARE_KEY_PROPERTY};
use crate::options::Settings;
use crate::spelling::{Spelling, is_number};
use crate::{Result, header};

/// The property that the third column of an edge list becomes.
const WEIGHT: &str = "weight";

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) content: Content,
    /// The row that heads the file, if one does.
    pub(super) header: Option<StringRecord>,
    pub(super) header_line: u64,
    pub(super) columns: Vec<Heading>,
    /// The column of a node's key, or those of an edge's source and target.
    pub(super) keys: Vec<usize>,
    /// The columns of labels, or of the type.
    pub(super) kinds: Vec<usize>,
    /// Whether the header names the roles, so that nothing about it was guessed.
    pub(super) has_roles: bool,
    /// A column that must hold numbers.
    pub(super) weight: Option<usize>,
    pub(super) is_edge_list: bool,
    /// Whether a row may lack an end, as that of a boss lacks a manager, and is then no edge.
    pub(super) has_optional_ends: bool,
    /// A column, and whether it is filled in the rows of this table. The others are another table's.
    pub(super) marker: Option<(usize, bool)>,
    /// How many fields a row has at least.
    pub(super) least_fields: usize,
}

impl Layout {
    /// KONECT's have the time of an edge after its weight.
    pub(super) fn edge_list(is_konect: bool, place: Place<'_>) -> Result<Self> {
        let names = ["source", "target", WEIGHT].into_iter().chain(is_konect.then_some("time"));
        let named = Self::named(&names.collect(), &Content::Graph, &Join::default(), place)?;
        Ok(Self { least_fields: 2, is_edge_list: true, ..named })
    }

    /// The layout of each table that the first of `rows` declares.
    pub(super) fn from_header(rows: &mut Records<'_>, input: &Input) -> Result<Vec<Self>> {
        if !rows.advance()? {
            return Err(rows.place().line(1).bad_file("the file is empty; a table has a header"));
        }
        let layouts = match apoc::is_header(&rows.fields) {
            true => apoc::layouts(&rows.fields, &input.content, rows.place())?,
            false => vec![Self::named(&rows.fields, &input.content, &input.join, rows.place())?],
        };
        let headed =
            |layout| Self { header: Some(rows.fields.clone()), header_line: rows.line, ..layout };
        Ok(layouts.into_iter().map(headed).collect())
    }

    /// The layout of columns that the user calls `names`. A first row that says the same is a header.
    pub(super) fn given(names: &[String], rows: &mut Records<'_>, input: &Input) -> Result<Self> {
        let layout =
            Self::named(&names.iter().collect(), &input.content, &input.join, rows.place())?;
        let folded = |name: &str| name.trim().to_lowercase();
        // A bad first row is reported when the rows are read.
        let is_headed = rows.advance().unwrap_or(false)
            && rows.fields.iter().map(folded).eq(names.iter().map(|name| folded(name)));
        Ok(match is_headed {
            true => Self { header: Some(rows.fields.clone()), header_line: rows.line, ..layout },
            false => layout,
        })
    }

    pub(super) fn named(
        names: &StringRecord,
        content: &Content,
        join: &Join,
        place: Place<'_>,
    ) -> Result<Self> {
        let heading = |(index, name)| {
            Heading::parse(name)
                .map_err(|fault| place.field(index).bad_file(format!("{} {fault}", quoted(name))))
        };
        let mut columns = names.iter().enumerate().map(heading).collect::<Result<Vec<_>>>()?;
        let with = |role| Vec::from_iter((0..columns.len()).filter(|&at| columns[at].role == role));
        let (ids, sources, targets, kinds) =
            (with(Role::Key), with(Role::Source), with(Role::Target), with(Role::Kind));
        let plain: StringRecord = columns.iter().map(|column| &column.name).collect();
        let (content, keys) = match (content, &ids[..], &sources[..], &targets[..]) {
            (_, [], [], []) => (content.clone(), join.key_columns(&plain, content, &[], place)?),
            _ if join.key.is_some() || join.names_end_columns() => return Err(place.bad_file("the header says which columns hold the keys, so no others can be named")),
            (Content::Nodes { .. }, &[key], [], []) => (content.clone(), vec![key]),
            (Content::Graph, &[key], [], []) => (Content::Nodes { labels: Vec::new() }, vec![key]),
            (Content::Edges { .. }, _, &[source], &[target]) => (content.clone(), vec![source, target]),
            (Content::Graph, _, &[source], &[target]) => (Content::Edges { ty: None }, vec![source, target]),
            _ => return Err(place.bad_file("a table of nodes has one :ID or ~id, and one of edges has one :START_ID and one :END_ID, or ~from and ~to")),
        };
        // Data frames write their row numbers first, under no name.
        if names.get(0) == Some("") && !keys.contains(&0) {
            columns[0].role = Role::Ignored;
        }
        let has_roles = ids.len() + sources.len() > 0;
        let is_named = |column: &Heading| matches!(column.role, Role::Key | Role::Property(_));
        let stored = columns.iter().map(|column| if is_named(column) { &*column.name } else { "" });
        header::check(&stored.collect(), &keys, has_roles, place)?;
        for column in
            columns.iter_mut().filter(|column| has_roles && column.role == Role::Property(None))
        {
            column.role = Role::Property(Some(Declared::STRING));
        }
        let weight = columns.iter().position(|column| column.name.eq_ignore_ascii_case(WEIGHT));
        let weight = weight.filter(|_| matches!(content, Content::Graph));
        if let Some(index) = weight {
            columns[index].name = WEIGHT.into();
        }
        let least_fields =
            names.len() - names.iter().rev().take_while(|name| name.is_empty()).count();
        Ok(Self {
            content,
            header: None,
            header_line: 0,
            columns,
            keys,
            kinds,
            has_roles,
            weight,
            is_edge_list: false,
            has_optional_ends: join.names_ends(),
            marker: None,
            least_fields,
        })
    }

    pub(super) fn is_nodes(&self) -> bool {
        matches!(self.content, Content::Nodes { .. })
    }

    /// The property in which a new key space keeps this table's keys.
    pub(super) fn key_property(&self) -> &str {
        let key = &self.columns[self.keys[0]].name;
        match self.columns.iter().any(|column| column.name == KEY_PROPERTY) {
            _ if self.has_roles && self.is_nodes() && !key.is_empty() => key,
            true if self.is_nodes()
                && (self.has_roles || !key.eq_ignore_ascii_case(KEY_PROPERTY)) =>
            {
                SPARE_KEY_PROPERTY
            }
            _ => KEY_PROPERTY,
        }
    }

    /// Whether a column becomes a property. A key column that is not called `id` is kept as well.
    pub(super) fn is_property(&self, index: usize) -> bool {
        let Heading { name, role, .. } = &self.columns[index];
        match self.keys.contains(&index) {
            true => self.is_nodes() && !name.is_empty() && !name.eq_ignore_ascii_case(KEY_PROPERTY),
            false => matches!(role, Role::Key | Role::Property(_)),
        }
    }

    /// Fails if the current row is bad whatever the graph holds. A weight may be spelt as `weights`.
    /// It says whether the row is this table's.
    #[inline]
    pub(super) fn check(
        &self,
        row: &Records<'_>,
        weights: Spelling,
        settings: &Settings,
    ) -> Result<bool> {
        let (place, count, most) = (row.place(), row.fields.len(), self.columns.len());
        // Even an empty field too many may come of a delimiter that shifted the others.
        let over = count > most
            && (!self.is_edge_list || row.fields.iter().skip(most).any(|f| !f.is_empty()));
        if count < self.least_fields || over {
            let expected = match self.is_edge_list {
                false => format!("the header has {most}"),
                true => "an edge has a source, a target and at most a weight".into(),
            };
            let reason = format!("the row has {count} field(s), but {expected}");
            return Err(place.field(count.min(most)).bad_row(reason));
        }
        if self.marker.is_some_and(|(index, is_filled)| row.field(index).is_empty() == is_filled) {
            return Ok(false);
        }
        let is_absent = |text: &str| settings.is_absent(text);
        let is_blank = |key: &str| is_absent(key) || key.chars().all(char::is_whitespace);
        if let Some(&index) = self.keys.iter().find(|&&index| is_blank(row.field(index))) {
            if self.has_optional_ends {
                row.source.warn(no_edge(&self.columns[index].name));
                return Ok(false);
            }
            return Err(place
                .field(index)
                .bad_row("the key is empty; --skip-footer passes over totals at the end"));
        }
        if self.header.as_ref().is_some_and(|header| {
            header.as_slice() == row.fields.as_slice() && *header == row.fields
        }) {
            return Err(place.bad_row("the header is repeated"));
        }
        if row.field(0).eq_ignore_ascii_case("source")
            && row.field(1).eq_ignore_ascii_case("target")
        {
            return Err(place.bad_row("a header has to be the first row"));
        }
        if let Some(index) = self.weight {
            let weight = row.field(index);
            if !is_absent(weight) && !is_number(weight) && weights.parse(weight).is_none() {
                return Err(place.field(index).bad_row(format!(
                    "the weight {} is not a number like 12, -0.5 or 1e3 that fits in 64 bits; for decimal commas give --decimal-mark comma, and for no value --null",
                    quoted(weight)
                )));
            }
        }
        Ok(true)
    }
}
