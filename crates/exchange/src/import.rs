//! The settings of an import, and its two steps.

use std::mem::take;
use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::Encoding;
use knotwork_storage::{Cancel, Graph, Progress};

use crate::format::{self, Reader};
use crate::loader::Loader;
use crate::monitor::{Monitor, Watchers};
use crate::parallel;
use crate::source::Source;
use crate::{DateOrder, DecimalMark, Error, FileSummary, Format, KEY_SPACE, Problem, Result};

/// What a file is said to hold. Files are loaded in this order.
#[derive(Clone, Debug)]
pub(crate) enum Content {
    Nodes { labels: Vec<String> },
    Graph,
    Edges { ty: Option<String> },
}

/// A file, and what is said of it alone.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    path: PathBuf,
    pub(crate) content: Content,
    pub(crate) columns: Option<Vec<String>>,
}

/// The options, checked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) format: Option<Format>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) skip_bad_rows: bool,
    pub(crate) skip_lines: Option<u64>,
    pub(crate) null: Option<String>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) update: bool,
    space: Option<String>,
}

impl Settings {
    /// The key space for files that name none.
    pub(crate) fn space(&self) -> &str {
        self.space.as_deref().unwrap_or(KEY_SPACE)
    }

    /// What a survey does with a bad row. One that is skipped is reported by the load.
    pub(crate) fn on_bad_row(&self) -> impl FnMut(Box<Problem>) -> Result<()> {
        |bad| if self.skip_bad_rows { Ok(()) } else { Err(Error::BadRow(bad)) }
    }
}

/// The files to import, and how to read them.
///
/// Node tables are loaded first, then whole graphs, then edge tables, whatever order they are
/// given in. So an edge finds every node that the import brings. The path `-` is standard input.
///
/// ```
/// use knotwork_exchange::Import;
/// use knotwork_storage::Graph;
///
/// # let folder = tempfile::tempdir()?;
/// # let [people, knows] = ["people.csv", "knows.csv"].map(|name| folder.path().join(name));
/// std::fs::write(&people, "id,name\n1,Ada\n2,Charles\n")?;
/// std::fs::write(&knows, "1,2,1833\n")?;
///
/// let graph = Graph::open_in_memory()?;
/// let import = Import::new()
///     .nodes(&["Person"], &people)
///     .edges(Some("KNOWS"), &knows)
///     .columns_of(&knows, ["from", "to", "since"]);
/// import.survey()?.load(&graph, |_| ())?;
/// assert_eq!(graph.read()?.edge_count()?, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Import {
    files: Vec<Input>,
    settings: Settings,
    watchers: Watchers,
    columns: Vec<(Option<PathBuf>, Vec<String>)>,
    delimiter: Option<char>,
    encoding: Option<String>,
    key_cache_bytes: Option<usize>,
}

impl Import {
    /// No files, and everything left to detection.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file that holds a whole graph. In an edge list, an end whose key is new becomes a node.
    pub fn graph(self, path: impl Into<PathBuf>) -> Self {
        self.file(path.into(), Content::Graph)
    }

    /// Adds a table of nodes, which get `labels` and those that the table gives, or else `Node`.
    pub fn nodes(self, labels: &[&str], path: impl Into<PathBuf>) -> Self {
        let labels = labels.iter().map(|&label| label.to_owned()).collect();
        self.file(path.into(), Content::Nodes { labels })
    }

    /// Adds a table of edges, which get the type that the table gives, or else `ty`, or else `EDGE`.
    /// Their ends must be keys of nodes.
    pub fn edges(self, ty: Option<&str>, path: impl Into<PathBuf>) -> Self {
        self.file(path.into(), Content::Edges { ty: ty.map(String::from) })
    }

    fn file(mut self, path: PathBuf, content: Content) -> Self {
        self.files.push(Input { path, content, columns: None });
        self
    }

    /// Names the columns of every table, which then has no header. The names may be typed, as in
    /// `id:ID(Person)`.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.columns.push((None, names.into_iter().map(Into::into).collect()));
        self
    }

    /// The same for the table at `path` alone, which must be among the files. For that table it
    /// overrides [`columns`](Self::columns).
    pub fn columns_of(
        mut self,
        path: impl Into<PathBuf>,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.columns.push((Some(path.into()), names.into_iter().map(Into::into).collect()));
        self
    }

    /// How many lines to pass over at the top of each table. By default titles are detected.
    pub fn skip_lines(mut self, count: u64) -> Self {
        self.settings.skip_lines = Some(count);
        self
    }

    /// The text, such as `NA`, that stands for no value in a table. An empty cell always does.
    pub fn null(mut self, marker: impl Into<String>) -> Self {
        self.settings.null = Some(marker.into());
        self
    }

    /// Settles how numbers like `1,234` are read.
    pub fn decimal_mark(mut self, mark: DecimalMark) -> Self {
        self.settings.decimal_mark = Some(mark);
        self
    }

    /// Settles how dates like `03/04/2024` are read.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.settings.date_order = Some(order);
        self
    }

    /// The key space for files that name none; [`KEY_SPACE`] by default.
    pub fn space(mut self, name: impl Into<String>) -> Self {
        self.settings.space = Some(name.into());
        self
    }

    /// Makes node tables set properties on, and add labels to, the nodes that have their keys. A key
    /// that no node has is a bad row.
    pub fn update(mut self, update: bool) -> Self {
        self.settings.update = update;
        self
    }

    /// Lets `cancel` stop the work, which then leaves nothing behind. Once the commit has begun, it is
    /// too late.
    pub fn cancelled_by(mut self, cancel: &Cancel) -> Self {
        self.watchers.cancel = cancel.clone();
        self
    }

    /// Tells `observer` now and then how far the work has come, from any of its threads. It counts
    /// `bytes`, each once for the survey and once for the load.
    pub fn on_progress(mut self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.watchers.observer = Some(Arc::new(observer));
        self
    }

    /// The format of the whole graphs. With it, no file is judged by its extension.
    pub fn format(mut self, format: Format) -> Self {
        self.settings.format = Some(format);
        self
    }

    /// The ASCII character between fields. A space stands for any run of spaces and tabs.
    pub fn delimiter(mut self, delimiter: char) -> Self {
        self.delimiter = Some(delimiter);
        self
    }

    /// The encoding of files without a byte-order mark, by its WHATWG label; UTF-8 by default.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Goes past bad rows, where by default the first is an [`Error::BadRow`].
    pub fn skip_bad_rows(mut self, skip: bool) -> Self {
        self.settings.skip_bad_rows = skip;
        self
    }

    /// The heap for remembering which node has which key; 64 MiB by default.
    pub fn key_cache_bytes(mut self, bytes: usize) -> Self {
        self.key_cache_bytes = Some(bytes);
        self
    }

    /// Reads every file once. It finds all faults but those that depend on which keys exist.
    pub fn survey(mut self) -> Result<Plan> {
        let settings = self.name_columns().and_then(|()| self.settings());
        let settings = settings.map_err(|reason| Error::InvalidOption { reason })?;
        let monitor = Monitor::new(&self.watchers);
        let sources = self.files.iter().map(|input| Source::new(&input.path, &monitor));
        let files = sources.collect::<Result<Vec<_>>>()?.into_iter().zip(&self.files);
        let mut readers =
            parallel::try_map(files, |(source, input)| format::survey(source, input, &settings))?;
        readers.sort_by_key(|reader| match reader.content() {
            Content::Nodes { .. } => 0,
            Content::Graph => 1,
            Content::Edges { .. } => 2,
        });
        Ok(Plan {
            readers,
            monitor,
            skip_bad_rows: settings.skip_bad_rows,
            key_cache_bytes: self.key_cache_bytes.unwrap_or(64 << 20),
        })
    }

    /// Gives each file its names. Names for all come first, so that a file's own replace them.
    fn name_columns(&mut self) -> Result<(), String> {
        self.columns.sort_by_key(|(path, _)| path.is_some());
        for (path, names) in &self.columns {
            let is_meant = |file: &Input| path.as_ref().is_none_or(|path| *path == file.path);
            if let Some(path) = path.as_ref().filter(|_| !self.files.iter().any(is_meant)) {
                return Err(format!("columns are named for {path:?}, which is none of the files"));
            }
            for file in self.files.iter_mut().filter(|file| is_meant(file)) {
                file.columns = Some(names.clone());
            }
        }
        Ok(())
    }

    fn settings(&self) -> Result<Settings, String> {
        let delimiter = |c: char| match c {
            '"' | '\r' | '\n' | '\0' | '\u{80}'.. => Err(format!("{c:?} cannot be the delimiter")),
            _ => Ok(c as u8),
        };
        let encoding = |label: &str| {
            let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
            find(label).or_else(|| find(&label.replace(['-', '_'], ""))).ok_or_else(|| {
                format!("{label:?} is not a known encoding; try utf-8, utf-16le or windows-1252")
            })
        };
        if self.settings.update
            && self.files.iter().any(|file| !matches!(file.content, Content::Nodes { .. }))
        {
            return Err("an update takes only tables of nodes; give each with --nodes".into());
        }
        Ok(Settings {
            delimiter: self.delimiter.map(delimiter).transpose()?,
            encoding: self.encoding.as_deref().map(encoding).transpose()?,
            ..self.settings.clone()
        })
    }
}

/// An import whose files have been surveyed. They must not change before it is loaded.
#[derive(Debug)]
#[must_use]
pub struct Plan {
    readers: Vec<Box<dyn Reader>>,
    monitor: Monitor,
    skip_bad_rows: bool,
    key_cache_bytes: usize,
}

impl Plan {
    /// Adds everything to `graph` in one transaction, and describes each file in the order it was
    /// loaded. `on_skip` is told of each bad row that is skipped.
    pub fn load(
        &self,
        graph: &Graph,
        mut on_skip: impl FnMut(&Problem),
    ) -> Result<Vec<FileSummary>> {
        let mut loader = Loader::new(graph, self.key_cache_bytes)?;
        self.readers.iter().try_for_each(|reader| reader.declare(&mut loader))?;
        let mut on_bad_row = |problem: Box<Problem>| {
            if !self.skip_bad_rows {
                return Err(Error::BadRow(problem));
            }
            on_skip(&problem);
            Ok(())
        };
        let mut files = Vec::new();
        for reader in &self.readers {
            reader.source().rewind_progress();
            let file = reader.load(&mut loader, &mut on_bad_row)?;
            let (nodes, updated) =
                (take(&mut loader.nodes_created), take(&mut loader.nodes_updated));
            files.push(FileSummary { nodes, updated, ..file });
        }
        self.monitor.check()?;
        loader.bulk.commit()?;
        Ok(files)
    }
}
