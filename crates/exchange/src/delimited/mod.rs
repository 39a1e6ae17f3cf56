//! Edge lists, and tables of nodes or edges.
//!
//! An edge list is read as a table whose header may be left out and whose ends create nodes. This
//! file surveys a table, and `load` loads it.

mod apoc;
mod batch;
pub(crate) mod confined;
mod detect;
mod keys;
mod layout;
mod load;
mod records;
mod rows;
pub(crate) mod typed;

use encoding_rs::UTF_8;
use knotwork_storage::Value;

use self::batch::Row;
use self::keys::Keys;
use self::layout::Layout;
use self::records::{BLANKS, Comments, Dialect, Records};
use self::rows::RowCounts;
use self::typed::Role;
use crate::declared::Declared;
use crate::error::quoted;
use crate::infer::{Habits, Inference};
use crate::input::{Content, Input};
use crate::join::Join;
use crate::options::Settings;
use crate::reader::{OnBadRow, Readers};
use crate::source::Source;
use crate::spelling::Spelling;
use crate::text::{self, Text};
use crate::{ColumnSummary, DecimalMark, Format, Result};

#[derive(Debug)]
pub(crate) struct Table {
    source: Source,
    settings: Settings,
    join: Join,
    is_sheet: bool,
    dialect: Dialect,
    layout: Layout,
    properties: Vec<Property>,
    keys: Keys,
}

/// A column that becomes a property.
#[derive(Debug)]
struct Property {
    index: usize,
    reading: Reading,
    summary: ColumnSummary,
}

#[derive(Clone, Copy, Debug)]
enum Reading {
    Declared(Declared),
    Inferred(Spelling),
}

impl Reading {
    #[inline]
    fn parse<'a>(self, row: &Row<'a>, index: usize) -> Result<Value<'a>> {
        if let (Self::Inferred(Spelling::Int(_)), Some(integer)) = (self, row.integer(index)) {
            return Ok(Value::Int(integer));
        }
        let (text, place) = (row.field(index), || row.place(index));
        match self {
            Self::Declared(declared) => {
                declared.parse(text).map_err(|fault| place().bad_row(fault))
            }
            Self::Inferred(spelling) => {
                spelling.parse(text).ok_or_else(|| place().bad_file("the file changed while read"))
            }
        }
    }
}

/// The names in the header of a table, and its delimiter.
pub(crate) fn first_row(
    source: &Source,
    input: &Input,
    settings: &Settings,
) -> Result<(Vec<String>, u8)> {
    let encoding = text::encoding_of(source, &source.head()?, settings.encoding)?.unwrap_or(UTF_8);
    let dialect = Table::dialect(&Text { source: source.clone(), encoding }, input, settings)?;
    let mut rows = Records::open(source, dialect)?;
    rows.advance()?;
    Ok((rows.fields.iter().map(String::from).collect(), dialect.delimiter))
}

/// Whether a file's graph is bipartite, if its first line is KONECT's.
fn konect_kind(text: &Text) -> Result<Option<bool>> {
    let mut lines = text.lines()?;
    lines.advance()?;
    let kind = lines.line().strip_prefix('%').and_then(|line| line.split_whitespace().next());
    Ok(kind.filter(|kind| ["sym", "asym", "bip"].contains(kind)).map(|kind| kind == "bip"))
}

impl Table {
    /// If `text` is a sheet of a workbook, `sheet` has the types of those columns whose text hides them.
    pub(crate) fn survey(
        text: Text,
        sheet: Option<&[Option<Declared>]>,
        input: &Input,
        settings: &Settings,
    ) -> Result<Readers> {
        let (whole, source) = (matches!(input.content, Content::Graph), &text.source);
        let (mut dialect, mut join) = (Self::dialect(&text, input, settings)?, input.join.clone());
        let konect = if whole { konect_kind(&text)? } else { None };
        if konect.is_some() && settings.delimiter.is_none() && dialect.delimiter == b'\t' {
            dialect.delimiter = BLANKS;
        } else if !matches!(input.content, Content::Nodes { .. }) {
            dialect.spaced_width = detect::spaced_width(source, dialect)?;
        }
        if konect == Some(true) && !join.names_labels() {
            source.warn("the graph is bipartite, and its sides get the labels Left and Right; --from and --to name others");
            (join.ends[0].label, join.ends[1].label) = (Some("Left".into()), Some("Right".into()));
        }
        let is_headed = || match settings.format {
            _ if !whole || join.names_end_columns() => Ok(true),
            Some(format) => Ok(format == Format::Csv),
            None => detect::has_header(source, dialect),
        };
        let layouts = match &input.columns {
            Some(names) => vec![Layout::given(names, &mut Records::open(source, dialect)?, input)?],
            None if is_headed()? => {
                Layout::from_header(&mut Records::open(source, dialect)?, input)?
            }
            None => vec![Layout::edge_list(konect.is_some(), source.place())?],
        };
        let mut readers = Readers::new();
        for mut layout in layouts {
            for (index, column) in layout.columns.iter_mut().enumerate() {
                if column.role == Role::Property(None) {
                    column.role = Role::Property(sheet.and_then(|types| *types.get(index)?));
                }
                column.retype(settings, layout.keys.contains(&index));
            }
            layout
                .weight
                .take_if(|weight| settings.type_of(&layout.columns[*weight].name).is_some());
            let comments = match (&layout.content, dialect.comments) {
                (Content::Graph, Comments::All) if layout.header.is_some() => Comments::Prose,
                (Content::Graph, comments) => comments,
                _ => Comments::None,
            };
            let mut dialect = Dialect { comments, ..dialect };
            if settings.skip_lines.is_none() && layout.header.is_some() {
                detect::check_first_row(source, dialect, layout.header_line)?;
            }
            if settings.skip_footer > 0 {
                dialect.footer_line = detect::footer_line(source, dialect, settings.skip_footer)?;
            }
            if !readers.is_empty() {
                source.monitor.plan(crate::source::file_bytes(source.stored_path()));
            }
            let (source, settings, join) = (source.clone(), settings.clone(), join.clone());
            let (is_sheet, properties, keys) = (sheet.is_some(), Vec::new(), Keys::default());
            let mut table =
                Self { source, settings, join, is_sheet, dialect, layout, properties, keys };
            table.infer_types()?;
            readers.push(Box::new(table));
        }
        Ok(readers)
    }

    fn dialect(text: &Text, input: &Input, settings: &Settings) -> Result<Dialect> {
        let (whole, source) = (matches!(input.content, Content::Graph), &text.source);
        let is_list = whole && settings.format != Some(Format::Csv);
        let dialect = Dialect {
            encoding: text.encoding,
            delimiter: BLANKS,
            quote: settings.quote,
            escape: settings.escape,
            trusts_quotes: settings.is_quote_given,
            spaced_width: 0,
            footer_line: u64::MAX,
            comments: if is_list { Comments::All } else { Comments::None },
            skip_lines: settings.skip_lines.unwrap_or(0),
            is_literal: false,
        };
        let given = settings.delimiter.as_ref().map(std::slice::from_ref);
        if settings.skip_lines.is_none()
            && input.columns.is_none()
            && !(whole && settings.format == Some(Format::EdgeList))
            && let Some(titled) =
                detect::below_title(source, dialect, given.unwrap_or(detect::DELIMITERS))?
        {
            return Ok(titled);
        }
        let spaced = whole || input.columns.is_some();
        let delimiter =
            settings.delimiter.map_or_else(|| detect::delimiter(source, dialect, spaced), Ok)?;
        Ok(Dialect { delimiter, ..dialect })
    }

    #[inline]
    fn is_absent(&self, text: &str) -> bool {
        self.settings.is_absent(text)
    }

    fn infer_types(&mut self) -> Result<()> {
        let Layout { columns, keys, weight, .. } = &self.layout;
        let indexes = (0..columns.len()).filter(|&index| self.layout.is_property(index));
        let mut found: Vec<_> = indexes.map(|index| (index, Inference::default())).collect();
        let (mut seen, mut numeric_width, mut total) = (Keys::default(), None, None);
        let are_inferred = found.iter().all(|(at, _)| columns[*at].role == Role::Property(None));
        self.each_row(&mut self.settings.on_bad_row(), |row| {
            total = None;
            // One row of short integers tells all that any number of them would.
            if are_inferred && row.is_numeric && numeric_width.replace(row.width()) == Some(row.width()) {
                return Ok(());
            }
            // Few keys are as short as a word for a total, and start like one.
            let key = row.field(keys[0]);
            if key.len() < 16 && key.starts_with(['T', 't', 'S', 's', 'G', 'g']) && keys::is_total(key) {
                total = Some((quoted(key), row.line));
            }
            for (index, _) in &found {
                if let Role::Property(Some(declared)) = columns[*index].role
                    && !self.is_absent(row.field(*index))
                {
                    Reading::Declared(declared).parse(row, *index)?;
                }
            }
            keys.iter().enumerate().for_each(|(end, &index)| seen.observe(end, row, index));
            for (index, inference) in found.iter_mut().filter(|(at, _)| !self.is_absent(row.field(*at))) {
                if columns[*index].name.is_empty() {
                    let reason = "this column has values but no name; name it in the header, or pass over a title with --skip-lines";
                    return Err(row.place(*index).bad_file(reason));
                }
                inference.observe(row.field(*index), row.line);
            }
            Ok(())
        })?;
        if let Some((key, line)) = total {
            self.source.warn(format!(
                "line {line} has the key {key}; if it is a row of totals, give --skip-footer 1"
            ));
        }
        for (end, &index) in keys.iter().enumerate() {
            if let Some(are_integers) = columns[index].has_integers {
                seen.declare(end, are_integers);
            }
        }
        self.keys = seen;
        found.retain(|(_, inference)| inference.has_values());
        let inferred = found
            .iter()
            .filter(|(at, _)| columns[*at].role == Role::Property(None) && !keys.contains(at));
        let Settings { decimal_mark, date_order, .. } = self.settings;
        let habits = Habits::of(
            inferred.map(|(_, inference)| inference),
            self.dialect.delimiter,
            decimal_mark,
            date_order,
        );
        for (index, inference) in found {
            let place = self.source.place().field(index);
            let reading = match columns[index].role {
                Role::Property(Some(declared)) => Reading::Declared(declared),
                _ if keys.contains(&index) && seen.are_plain_integers() => {
                    Reading::Inferred(Spelling::Int(DecimalMark::Point))
                }
                _ if keys.contains(&index) => Reading::Declared(Declared::STRING),
                _ => Reading::Inferred(inference.spelling(habits, place)?),
            };
            let (ty, is_list, string_from_line) = match reading {
                Reading::Inferred(Spelling::Text) if *weight == Some(index) => {
                    return Err(place.bad_file("the weights mix ways of writing numbers, or fractions with integers too large for a float to hold"));
                }
                Reading::Inferred(spelling) => {
                    if let Some(warning) = inference.warning(&columns[index].name) {
                        self.source.warn(warning);
                    }
                    (spelling.into(), false, inference.string_from_line())
                }
                Reading::Declared(Declared { ty, is_list, .. }) => (ty, is_list, None),
            };
            let summary =
                ColumnSummary { name: columns[index].name.clone(), ty, is_list, string_from_line };
            self.properties.push(Property { index, reading, summary });
        }
        Ok(())
    }

    /// Shows `visit` each well-formed row below the header.
    fn each_row(
        &self,
        on_bad_row: OnBadRow<'_>,
        visit: impl FnMut(&Row<'_>) -> Result<()>,
    ) -> Result<RowCounts> {
        let skip_lines = self.dialect.skip_lines.max(self.layout.header_line.saturating_sub(1));
        let mut records = Records::open(&self.source, Dialect { skip_lines, ..self.dialect })?;
        if self.layout.header.is_some() {
            records.advance()?;
        }

        let usual =
            if self.dialect.delimiter == b';' { DecimalMark::Comma } else { DecimalMark::Point };
        let weights = Spelling::Float(self.settings.decimal_mark.unwrap_or(usual));
        let check = |row: &Records<'_>| self.layout.check(row, weights, &self.settings);
        // A null marker or a header that is a number would make some such rows bad.
        let is_numeral = |text: &str| text.parse::<u64>().is_ok();
        let numerals_pass = !self.settings.nulls.iter().any(|marker| is_numeral(marker))
            && self.settings.skip_footer == 0
            && self.layout.marker.is_none()
            && !self.layout.header.iter().flatten().any(is_numeral);
        rows::each(records, check, numerals_pass, on_bad_row, visit)
    }
}
