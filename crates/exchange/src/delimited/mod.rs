//! Edge lists, and plain tables of nodes or edges.
//!
//! An edge list is read as a table whose header may be left out and whose ends create nodes.

mod detect;
mod header;
mod layout;
mod records;

use encoding_rs::Encoding;
use knotwork_storage::{Key, KeyKind, LabelId, NodeId, PropId, Props};

use self::layout::Layout;
use self::records::{BLANKS, Dialect, Records};
use crate::error::quoted;
use crate::format::{OnBadRow, Reader};
use crate::import::{Content, Settings};
use crate::infer::Inference;
use crate::loader::{DEFAULT_LABEL, DEFAULT_TYPE, KEY_PROPERTY, Loader};
use crate::source::Source;
use crate::{ColumnSummary, ColumnType, Error, FileSummary, Format, Result};

#[derive(Debug)]
pub(crate) struct Table {
    source: Source,
    content: Content,
    dialect: Dialect,
    layout: Layout,
    /// The columns that become properties, by index.
    properties: Vec<(usize, ColumnSummary)>,
    key_kind: KeyKind,
}

impl Table {
    pub(crate) fn survey(
        source: Source,
        encoding: &'static Encoding,
        content: &Content,
        settings: &Settings,
    ) -> Result<Self> {
        let whole = matches!(content, Content::Graph);
        let mut dialect = Dialect { encoding, delimiter: BLANKS, comments: whole };
        dialect.delimiter = match settings.delimiter {
            Some(delimiter) => delimiter,
            None => detect::delimiter(&source, dialect, whole)?,
        };
        let headed = match settings.format {
            _ if !whole => true,
            Some(format) => format == Format::Csv,
            None => detect::has_header(&source, dialect)?,
        };
        let layout = match headed {
            true => Layout::from_header(&mut Records::open(&source, dialect)?, content)?,
            false => Layout::edge_list(),
        };
        let (content, properties) = (content.clone(), Vec::new());
        let mut table =
            Self { source, content, dialect, layout, properties, key_kind: KeyKind::Int };
        table.infer_types(settings.skip_bad_rows)?;
        Ok(table)
    }

    fn infer_types(&mut self, skip_bad_rows: bool) -> Result<()> {
        let Layout { names, keys, weight, .. } = &self.layout;
        // A node's key is stored as `id`, so a key column of another name is kept as well.
        let is_property = |&index: &usize| match self.content {
            _ if !keys.contains(&index) => true,
            Content::Nodes { .. } => !names[index].eq_ignore_ascii_case(KEY_PROPERTY),
            _ => false,
        };
        let columns = (0..names.len()).filter(is_property);
        let mut columns: Vec<_> = columns.map(|index| (index, Inference::default())).collect();
        let mut integers = true;
        let mut on_bad_row = |bad| if skip_bad_rows { Ok(()) } else { Err(Error::BadRow(bad)) };
        self.each_row(&mut on_bad_row, |row| {
            integers &= keys.iter().all(|&index| Key::parse_int(row.field(index).trim()).is_some());
            for (index, inference) in &mut columns {
                let (text, place) = (row.field(*index), row.place().field(*index));
                if text.is_empty() {
                    continue;
                }
                if names[*index].is_empty() {
                    let reason = "this column has values but no name; the first line must name it";
                    return Err(place.bad_file(reason));
                }
                inference.observe(text, row.line);
                if *weight == Some(*index) && inference.ty() == ColumnType::String {
                    return Err(place.bad_file(
                        "the weights mix fractions with integers too large for a float to hold",
                    ));
                }
            }
            Ok(())
        })?;
        if !integers && !matches!(self.content, Content::Edges { .. }) {
            self.key_kind = KeyKind::Text;
        }
        if columns.iter().any(|(_, column)| column.has_decimal_comma()) {
            let others = columns.iter_mut().filter(|(index, _)| Some(*index) != *weight);
            others.for_each(|(_, column)| column.doubt_points());
        }
        for (index, column) in columns.into_iter().filter(|(_, column)| column.has_values()) {
            let (name, string_from_line) = (names[index].clone(), column.string_from_line());
            self.properties
                .push((index, ColumnSummary { name, ty: column.ty(), string_from_line }));
        }
        Ok(())
    }

    /// Shows `visit` each well-formed row below the header.
    fn each_row(
        &self,
        on_bad_row: OnBadRow<'_>,
        mut visit: impl FnMut(&Records<'_>) -> Result<()>,
    ) -> Result<RowCounts> {
        let (mut rows, mut counts) =
            (Records::open(&self.source, self.dialect)?, RowCounts::default());
        if self.layout.header.is_some() {
            rows.advance()?;
        }
        loop {
            let outcome = match rows.advance() {
                Ok(true) => self.layout.check(&rows).and_then(|()| visit(&rows)),
                Ok(false) => return Ok(RowCounts { comments: rows.comment_lines, ..counts }),
                Err(error) => Err(error),
            };
            match outcome {
                Ok(()) => counts.good += 1,
                Err(Error::BadRow(problem)) => {
                    on_bad_row(problem)?;
                    counts.bad += 1;
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn props<'r>(&self, row: &'r Records<'_>, ids: &[PropId]) -> Result<Props<'r>> {
        let mut props = Props::new();
        for ((index, column), &id) in self.properties.iter().zip(ids) {
            let text = row.field(*index);
            if !text.is_empty() {
                let changed = || row.place().field(*index).bad_file("the file changed while read");
                props.push(id, column.ty.parse(text).ok_or_else(changed)?);
            }
        }
        Ok(props)
    }

    /// The two nodes that `row` names. Those that are absent are made with `new_label`, if given.
    fn ends(
        &self,
        row: &Records<'_>,
        loader: &mut Loader,
        new_label: Option<LabelId>,
    ) -> Result<[NodeId; 2]> {
        let [source, target] = [0, 1].map(|end| self.layout.keys[end]);
        let cell = |index| (row.field(index).trim(), row.place().field(index));
        let mut node = |index| {
            let (key, place) = cell(index);
            match (loader.find(key)?, new_label) {
                (Some(node), _) => Ok(node),
                (None, Some(label)) => {
                    // A row that is skipped for its target must not leave its source behind.
                    loader.check_key(cell(target).0, cell(target).1)?;
                    loader.create(key, &[label], Props::new(), place)
                }
                (None, None) => Err(place.bad_row(format!(
                    "no node has the key {}; list it in a --nodes table, or give this file \
                     without --edges to create the nodes",
                    quoted(key)
                ))),
            }
        };
        Ok([node(source)?, node(target)?])
    }

    /// Fails on a header that only makes sense, or makes no sense, beside what the graph holds.
    fn check_header(&self, loader: &mut Loader) -> Result<()> {
        let (Layout { header, names, keys, .. }, place) = (&self.layout, self.source.place());
        match (&self.content, header) {
            (Content::Nodes { .. }, _) => {
                let key = loader.key_property()?;
                if self.properties.iter().any(|(at, column)| *at != keys[0] && column.name == key) {
                    let key = quoted(&key);
                    return Err(place.bad_file(format!(
                        "this database keeps its keys in {key}, which is not the key column here"
                    )));
                }
            }
            (Content::Edges { .. }, Some(header)) if !header::names_both_ends(header) => {
                let source = loader.find(&names[keys[0]])?;
                if source.and(loader.find(&names[keys[1]])?).is_some() {
                    return Err(place.bad_file(
                        "the first row names two nodes; start the table with a header such as \
                         source,target",
                    ));
                }
            }
            _ => {}
        }
        Ok(())
    }
}

#[derive(Default)]
struct RowCounts {
    good: u64,
    bad: u64,
    comments: u64,
}

impl Reader for Table {
    fn key_kind(&self) -> KeyKind {
        self.key_kind
    }

    fn load(&self, loader: &mut Loader, on_bad_row: OnBadRow<'_>) -> Result<FileSummary> {
        self.check_header(loader)?;
        let ids = self.properties.iter().map(|(_, column)| loader.bulk.intern_prop(&column.name));
        let ids = ids.collect::<Result<Vec<_>, _>>()?;
        let (Layout { names, keys, header, .. }, nodes_before) =
            (&self.layout, loader.nodes_created);
        let mut edges = |loader: &mut Loader, ty, label| {
            let ty = loader.bulk.intern_type(ty)?;
            self.each_row(on_bad_row, |row| {
                let [source, target] = self.ends(row, loader, label)?;
                loader.bulk.create_edge(source, ty, target, self.props(row, &ids)?)?;
                Ok(())
            })
        };
        let (format, rows) = match &self.content {
            Content::Edges { ty } => ("edge table", edges(loader, ty, None)?),
            Content::Graph => {
                let label = loader.bulk.intern_label(DEFAULT_LABEL)?;
                let format = if header.is_some() { "edge list with a header" } else { "edge list" };
                (format, edges(loader, DEFAULT_TYPE, Some(label))?)
            }
            Content::Nodes { labels } => {
                let labels = labels.iter().map(|label| loader.bulk.intern_label(label));
                let labels = labels.collect::<Result<Vec<_>, _>>()?;
                let rows = self.each_row(on_bad_row, |row| {
                    let (key, place) = (row.field(keys[0]).trim(), row.place().field(keys[0]));
                    loader.create(key, &labels, self.props(row, &ids)?, place).map(drop)
                })?;
                ("node table", rows)
            }
        };
        Ok(FileSummary {
            path: self.source.path().to_owned(),
            format,
            encoding: Some(self.dialect.encoding.name()),
            delimiter: Some(self.dialect.delimiter.into()),
            key_columns: keys.iter().map(|&index| names[index].clone()).collect(),
            columns: self.properties.iter().map(|(_, column)| column.clone()).collect(),
            nodes: loader.nodes_created - nodes_before,
            edges: if matches!(self.content, Content::Nodes { .. }) { 0 } else { rows.good },
            skipped_rows: rows.bad,
            comment_lines: rows.comments,
        })
    }
}
