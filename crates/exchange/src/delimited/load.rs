//! Loading a table that has been surveyed.

use knotwork_storage::{PropId, Props};

use super::batch::Row;
use super::rows::RowCounts;
use super::{Property, Reading, Table, apoc};
use crate::declared::items;
use crate::error::quoted;
use crate::input::Content;
use crate::join::two_kinds;
use crate::loader::{Ends, Loader, Space, Wanted};
use crate::names::{DEFAULT_LABEL, DEFAULT_TYPE, KEY_PROPERTY};
use crate::reader::{OnBadRow, Reader};
use crate::source::Source;
use crate::spelling::Spelling;
use crate::{DateOrder, DecimalMark, FileSummary, Result, header};

/// How many edges ahead the ends are fetched into the processor's cache.
const PREFETCH_ROWS: usize = 12;

type Columns<'a> = [(&'a Property, PropId)];

impl Table {
    fn space_name(&self, column: usize) -> &str {
        self.layout.columns[column].space.as_deref().unwrap_or(&self.settings.space)
    }

    fn node_space(&self, loader: &mut Loader) -> Result<Space> {
        let (layout, key) = (&self.layout, self.layout.keys[0]);
        let usual =
            Wanted::new(self.space_name(key), layout.key_property(), self.keys.are_integers());
        let mut join = self.join.clone();
        join.labels.extend(layout.columns[key].label.clone());
        join.may_have_own_keys &= layout.columns[key].space.is_none();
        loader.for_nodes(&join, usual, &layout.columns[key].name, self.source.place())
    }

    fn end_spaces(&self, loader: &mut Loader) -> Result<[Ends; 2]> {
        let (layout, place) = (&self.layout, self.source.place());
        let mut find = |end: usize| {
            let (index, is_edge_list) =
                (layout.keys[end], matches!(layout.content, Content::Graph));
            let usual =
                Wanted::new(self.space_name(index), KEY_PROPERTY, self.keys.has_integers_at(end));
            loader.for_end(
                &self.join.ends[end],
                usual,
                &layout.columns[index].name,
                is_edge_list,
                place,
            )
        };
        Ok([find(0)?, find(1)?])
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
        let (key, kinds, space) =
            (self.layout.keys[0], &self.layout.kinds, self.node_space(loader)?);
        let key_property = loader.key_property(space);
        let (clashes, columns): (Vec<_>, Vec<_>) =
            columns.iter().partition(|(column, _)| column.summary.name == key_property);
        if clashes.iter().any(|(column, _)| column.index != key) {
            return Err(self.source.place().bad_file(format!(
                "this database keeps its keys in {}, which is not the key column here; name that with --key, or choose another --space",
                quoted(key_property)
            )));
        }
        let given = loader.labels(labels.iter().chain(&self.layout.columns[key].label))?;
        let is_bare = given.is_empty() && kinds.is_empty() && !self.settings.mode.update;
        let usual = loader.labels(is_bare.then_some(DEFAULT_LABEL))?.pop();
        let separator =
            self.layout.marker.map_or(self.settings.array_delimiter, |_| apoc::LABEL_MARK);
        self.each_row(on_bad_row, |row| {
            let mut props = Props::new();
            self.fill(&mut props, row, &columns)?;
            let names = kinds.iter().flat_map(|&index| items(row.field(index), separator));
            let mut labels = loader.labels(names.filter(|name| !self.is_absent(name)))?;
            labels.extend(&given);
            let key = (space, self.keys.key(0, row.field(key)), row.place(key));
            loader.node(key, &labels, usual, props).map(drop)
        })
    }

    fn load_edges(
        &self,
        ty: Option<&str>,
        columns: &Columns<'_>,
        loader: &mut Loader,
        on_bad_row: OnBadRow<'_>,
    ) -> Result<RowCounts> {
        let (layout, found) = (&self.layout, self.end_spaces(loader)?);
        let ends = [0, 1].map(|end| (found[end].space, layout.keys[end]));
        if !matches!(layout.content, Content::Graph) {
            self.check_header(loader, ends)?;
        }
        if !layout.has_roles && !self.join.names_labels() {
            let [source, target] = ends.map(|(_, index)| &*layout.columns[index].name);
            if let Some(warning) = two_kinds(source, target) {
                self.source.warn(warning);
            }
        }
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
                let index = layout.keys[end];
                (found[end], self.keys.key(end, row.field(index)), row.place(index))
            };
            let nodes = match (cached(ends[0]), cached(ends[1])) {
                (Some(source), Some(target)) => [source, target],
                _ => loader.ends([key(0), key(1)])?,
            };
            loader.edge(nodes, ty, props)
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
        match self.layout.content {
            Content::Nodes { .. } => self.node_space(loader).map(drop),
            // Its ends may be among the nodes that other files are still to bring.
            Content::Edges { .. } if !self.settings.mode.create_ends => Ok(()),
            _ => self.end_spaces(loader).map(drop),
        }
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
            encoding: Some(self.dialect.encoding.name()).filter(|_| !self.is_sheet),
            delimiter: Some(self.dialect.delimiter.into()).filter(|_| !self.is_sheet),
            key_columns: layout.keys.iter().map(name).collect(),
            columns: self.properties.iter().map(|column| column.summary.clone()).collect(),
            skipped: rows.bad,
            comment_lines: rows.comments,
            notes: self.notes(),
            ..FileSummary::new(&self.source, format)
        })
    }
}
