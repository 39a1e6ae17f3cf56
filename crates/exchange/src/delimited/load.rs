//! Loading a table that has been surveyed.

use knotwork_storage::{PropId, Props};

use super::batch::Row;
use super::rows::RowCounts;
use super::{Property, Reading, Table, header};
use crate::declared::items;
use crate::error::quoted;
use crate::format::{OnBadRow, Reader};
use crate::import::Content;
use crate::loader::{DEFAULT_LABEL, DEFAULT_TYPE, Loader, Space, Wanted};
use crate::source::Source;
use crate::spelling::Spelling;
use crate::{DateOrder, DecimalMark, FileSummary, Result};

/// How many edges ahead the ends are fetched into the processor's cache.
const PREFETCH_ROWS: usize = 12;

type Columns<'a> = [(&'a Property, PropId)];

impl Table {
    fn space_name(&self, column: usize) -> &str {
        self.layout.columns[column].space.as_deref().unwrap_or(self.settings.space())
    }

    /// It fills `props` in place, since moving them costs as much as making them.
    #[inline(always)]
    fn fill<'r>(&self, props: &mut Props<'r>, row: &Row<'r>, columns: &Columns<'_>) -> Result<()> {
        for &(&Property { index, reading, .. }, id) in columns {
            if let (true, Reading::Inferred(Spelling::Int(_)), Some(integer)) =
                (row.is_numeric, reading, row.integer(index))
            {
                props.push(id, integer);
            } else if !self.is_absent(row.field(index)) {
                props.push(id, reading.parse(row, index)?);
            }
        }
        Ok(())
    }

    fn load_nodes(
        &self,
        labels: &[String],
        columns: &Columns<'_>,
        loader: &mut Loader,
        on_bad_row: OnBadRow<'_>,
    ) -> Result<RowCounts> {
        let (key, kinds, update) = (self.layout.keys[0], &self.layout.kinds, self.settings.update);
        let space = loader.space(self.space_name(key));
        let key_property = loader.key_property(space);
        let (clashes, columns): (Vec<_>, Vec<_>) =
            columns.iter().partition(|(column, _)| column.summary.name == key_property);
        if clashes.iter().any(|(column, _)| column.index != key) {
            return Err(self.source.place().bad_file(format!(
                "this database keeps its keys in {}, which is not the key column here; choose another --space",
                quoted(key_property)
            )));
        }
        let given = match labels {
            [] if kinds.is_empty() && !update => loader.labels([DEFAULT_LABEL])?,
            labels => loader.labels(labels)?,
        };
        let put = if update { Loader::update } else { Loader::create };
        self.each_row(on_bad_row, |row| {
            let mut props = Props::new();
            self.fill(&mut props, row, &columns)?;
            let names = kinds.iter().flat_map(|&index| items(row.field(index)));
            let mut labels = loader.labels(names.filter(|name| !self.is_absent(name)))?;
            labels.extend(&given);
            put(loader, space, self.keys.key(0, row.field(key)), &labels, props, row.place(key))
                .map(drop)
        })
    }

    fn load_edges(
        &self,
        ty: Option<&str>,
        columns: &Columns<'_>,
        loader: &mut Loader,
        on_bad_row: OnBadRow<'_>,
    ) -> Result<RowCounts> {
        let layout = &self.layout;
        let ends =
            [0, 1].map(|end| (loader.space(self.space_name(layout.keys[end])), layout.keys[end]));
        let new_label = match layout.content {
            Content::Graph => Some(loader.bulk.intern_label(DEFAULT_LABEL)?),
            _ => self.check_header(loader, ends).map(|()| None)?,
        };
        let mut last = None;
        self.each_row(on_bad_row, |row| {
            let mut props = Props::new();
            self.fill(&mut props, row, columns)?;
            let named = layout
                .kinds
                .first()
                .map(|&index| row.field(index))
                .filter(|name| !self.is_absent(name));
            let ty = match (named, last) {
                (Some(name), _) => loader.bulk.intern_type(name)?,
                (None, Some(usual)) => usual,
                (None, None) => *last.insert(loader.bulk.intern_type(ty.unwrap_or(DEFAULT_TYPE))?),
            };
            for (space, index) in ends {
                row.integer_ahead(index, PREFETCH_ROWS)
                    .inspect(|&key| loader.cache(space).prefetch(key));
            }
            let cached = |(space, index)| loader.cache(space).get_integer(row.integer(index)?);
            let key = |end: usize| {
                let (space, index) = ends[end];
                (space, self.keys.key(end, row.field(index)), row.place(index))
            };
            let [source, target] = match (cached(ends[0]), cached(ends[1])) {
                (Some(source), Some(target)) => [source, target],
                _ => loader.ends([key(0), key(1)], new_label)?,
            };
            loader.bulk.create_edge(source, ty, target, props)?;
            Ok(())
        })
    }

    /// Fails if what was taken for the header of an edge table is its first edge.
    fn check_header(&self, loader: &mut Loader, ends: [(Space, usize); 2]) -> Result<()> {
        let guessed = |names: &&_| !self.layout.has_roles && !header::names_both_ends(names);
        let Some(names) = self.layout.header.as_ref().filter(guessed) else { return Ok(()) };
        let [source, target] = ends.map(|(space, index)| loader.find(space, &names[index]));
        if source?.and(target?).is_some() {
            return Err(self.source.place().bad_file(
                "the first row names two nodes; start the table with a header such as source,target, or give --columns",
            ));
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        let spelt = |Property { reading, summary, .. }: &Property| {
            let how = match reading {
                Reading::Inferred(
                    Spelling::Int(DecimalMark::Comma) | Spelling::Float(DecimalMark::Comma),
                ) => "decimal commas",
                Reading::Inferred(Spelling::Float(DecimalMark::Point))
                    if self.settings.decimal_mark == Some(DecimalMark::Comma) =>
                {
                    "decimal points, since commas do not fit it"
                }
                Reading::Inferred(Spelling::Date(DateOrder::DayFirst)) => "the day first",
                Reading::Inferred(Spelling::Date(DateOrder::MonthFirst)) => "the month first",
                _ => return None,
            };
            Some(format!("{} is read with {how}", quoted(&summary.name)))
        };
        let skipped = self.dialect.skip_lines;
        let title = (skipped > 0).then(|| format!("{skipped} line(s) at the top were passed over"));
        title
            .into_iter()
            .chain(self.keys.note())
            .chain(self.properties.iter().filter_map(spelt))
            .collect()
    }
}

impl Reader for Table {
    fn source(&self) -> &Source {
        &self.source
    }

    fn content(&self) -> &Content {
        &self.layout.content
    }

    fn declare(&self, loader: &mut Loader) -> Result<()> {
        let name = self.space_name(self.layout.keys[0]);
        // A table of edges makes no nodes, so its keys settle nothing.
        let integers =
            self.keys.are_integers() || matches!(self.layout.content, Content::Edges { .. });
        loader.want(Wanted::new(name, self.layout.key_property(), integers));
        Ok(())
    }

    fn load(&self, loader: &mut Loader, on_bad_row: OnBadRow<'_>) -> Result<FileSummary> {
        let with_id =
            |column| Ok((column, loader.bulk.intern_prop(&(column as &Property).summary.name)?));
        let columns = self.properties.iter().map(with_id).collect::<Result<Vec<_>>>()?;
        let layout = &self.layout;
        let (format, rows) = match &layout.content {
            Content::Nodes { labels } => {
                ("node table", self.load_nodes(labels, &columns, loader, on_bad_row)?)
            }
            Content::Edges { ty } => {
                ("edge table", self.load_edges(ty.as_deref(), &columns, loader, on_bad_row)?)
            }
            Content::Graph => {
                let format =
                    if layout.header.is_some() { "edge list with a header" } else { "edge list" };
                (format, self.load_edges(None, &columns, loader, on_bad_row)?)
            }
        };
        let name = |&index: &usize| {
            layout
                .header
                .as_ref()
                .map_or(&*layout.columns[index].name, |names| &names[index])
                .into()
        };
        Ok(FileSummary {
            encoding: Some(self.dialect.encoding.name()),
            delimiter: Some(self.dialect.delimiter.into()),
            key_columns: layout.keys.iter().map(name).collect(),
            columns: self.properties.iter().map(|column| column.summary.clone()).collect(),
            edges: if layout.is_nodes() { 0 } else { rows.good },
            skipped: rows.bad,
            comment_lines: rows.comments,
            notes: self.notes(),
            ..FileSummary::new(&self.source, format)
        })
    }
}
