//! Edge lists, and tables of nodes or edges.
//!
//! An edge list is read as a table whose header may be left out and whose ends create nodes. This
//! file surveys a table, and `load` loads it.

mod batch;
mod detect;
pub(crate) mod header;
mod keys;
mod layout;
mod load;
mod records;
mod rows;
mod typed;

use encoding_rs::Encoding;
use knotwork_storage::Value;

use self::batch::Row;
use self::keys::Keys;
use self::layout::Layout;
use self::records::{BLANKS, Comments, Dialect, Records};
use self::rows::RowCounts;
use self::typed::Role;
use crate::declared::Declared;
use crate::format::OnBadRow;
use crate::import::{Content, Input, Settings};
use crate::infer::{Habits, Inference};
use crate::source::Source;
use crate::spelling::Spelling;
use crate::{ColumnSummary, DecimalMark, Format, Result};

#[derive(Debug)]
pub(crate) struct Table {
    source: Source,
    settings: Settings,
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

impl Table {
    pub(crate) fn survey(
        source: Source,
        encoding: &'static Encoding,
        input: &Input,
        settings: &Settings,
    ) -> Result<Self> {
        let whole = matches!(input.content, Content::Graph);
        let dialect = Self::dialect(&source, encoding, input, settings)?;
        let is_headed = || match settings.format {
            _ if !whole => Ok(true),
            Some(format) => Ok(format == Format::Csv),
            None => detect::has_header(&source, dialect),
        };
        let mut layout = match &input.columns {
            Some(names) => {
                Layout::given(names, &mut Records::open(&source, dialect)?, &input.content)?
            }
            None if is_headed()? => {
                Layout::from_header(&mut Records::open(&source, dialect)?, &input.content)?
            }
            None => Layout::edge_list(source.place())?,
        };
        for column in &mut layout.columns {
            if let Role::Property(Some(declared)) = &mut column.role {
                (declared.mark, declared.order) = (settings.decimal_mark, settings.date_order);
            }
        }
        let comments = match (&layout.content, dialect.comments) {
            (Content::Graph, Comments::All) if layout.header.is_some() => Comments::Prose,
            (Content::Graph, comments) => comments,
            _ => Comments::None,
        };
        let dialect = Dialect { comments, ..dialect };
        if settings.skip_lines.is_none() && layout.header.is_some() {
            detect::check_first_row(&source, dialect, layout.header_line)?;
        }
        let (settings, properties) = (settings.clone(), Vec::new());
        let mut table =
            Self { source, settings, dialect, layout, properties, keys: Keys::default() };
        table.infer_types()?;
        Ok(table)
    }

    fn dialect(
        source: &Source,
        encoding: &'static Encoding,
        input: &Input,
        settings: &Settings,
    ) -> Result<Dialect> {
        let whole = matches!(input.content, Content::Graph);
        let skip_lines = settings.skip_lines.unwrap_or(0);
        let is_list = whole && settings.format != Some(Format::Csv);
        let comments = if is_list { Comments::All } else { Comments::None };
        let dialect = Dialect { encoding, delimiter: BLANKS, comments, skip_lines };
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
        text.is_empty() || self.settings.null.as_deref() == Some(text)
    }

    fn infer_types(&mut self) -> Result<()> {
        let Layout { columns, keys, weight, .. } = &self.layout;
        let indexes = (0..columns.len()).filter(|&index| self.layout.is_property(index));
        let mut found: Vec<_> = indexes.map(|index| (index, Inference::default())).collect();
        let (mut seen, mut numeric_width) = (Keys::default(), None);
        let are_inferred = found.iter().all(|(at, _)| columns[*at].role == Role::Property(None));
        self.each_row(&mut self.settings.on_bad_row(), |row| {
            // One row of short integers tells all that any number of them would.
            if are_inferred && row.is_numeric && numeric_width.replace(row.width()) == Some(row.width()) {
                return Ok(());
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
        let check =
            |row: &Records<'_>| self.layout.check(row, weights, self.settings.null.as_deref());
        // A null marker or a header that is a number would make some such rows bad.
        let is_numeral = |text: &str| text.parse::<u64>().is_ok();
        let numerals_pass = !self.settings.null.as_deref().is_some_and(is_numeral)
            && !self.layout.header.iter().flatten().any(is_numeral);
        rows::each(records, check, numerals_pass, on_bad_row, visit)
    }
}
