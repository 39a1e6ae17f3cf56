//! Describing an import.

use std::path::PathBuf;
use std::sync::Arc;

use knotwork_storage::{Cancel, Progress};

use crate::input::{Content, Input};
use crate::join::Join;
use crate::monitor::Watchers;
use crate::options::Mode;
use crate::{DateOrder, DecimalMark, FileOptions, Format};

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
    pub(crate) files: Vec<Input>,
    pub(crate) mode: Mode,
    pub(crate) watchers: Watchers,
    pub(crate) columns: Vec<(Option<PathBuf>, Vec<String>)>,
    pub(crate) options: FileOptions,
    pub(crate) own_options: Vec<(PathBuf, FileOptions)>,
    pub(crate) key_cache_bytes: Option<usize>,
    /// The first call that made no sense.
    pub(crate) misuse: Option<String>,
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
        self.files.push(Input {
            path,
            content,
            columns: None,
            has_own_columns: false,
            join: Join::default(),
            options: FileOptions::new(),
            parts: Vec::new(),
            sheet: None,
            #[cfg(feature = "parquet")]
            frame: None,
        });
        self
    }

    /// Has `change` say more of the file that was added last, which must be one that `suits`.
    fn last(
        mut self,
        misuse: &str,
        suits: fn(&Content) -> bool,
        change: impl FnOnce(&mut Input),
    ) -> Self {
        match self.files.last_mut().filter(|input| suits(&input.content)) {
            Some(input) => change(input),
            None => self.misuse = self.misuse.or(Some(misuse.into())),
        }
        self
    }

    fn ends(self, change: impl FnOnce(&mut Join)) -> Self {
        let misuse = "the labels and the columns of the ends must follow a table of edges";
        let has_edges = |content: &Content| !matches!(content, Content::Nodes { .. });
        self.last(misuse, has_edges, |input| change(&mut input.join))
    }

    /// Names the column of keys in the table of nodes that was added last.
    pub fn key(self, column: impl Into<String>) -> Self {
        let has_nodes = |content: &Content| matches!(content, Content::Nodes { .. });
        let misuse = "a key column must follow a table of nodes";
        self.last(misuse, has_nodes, |input| input.join.key = Some(column.into()))
    }

    /// Says that the sources in the table of edges that was added last are nodes with `label`. Their keys
    /// are then apart from those of other labels. `Label.property` chooses among unique properties.
    ///
    /// ```
    /// use knotwork_exchange::Import;
    /// use knotwork_storage::Graph;
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let ratings = folder.path().join("ratings.csv");
    /// std::fs::write(&ratings, "userId,movieId,rating\n1,1,4\n")?;
    /// let graph = Graph::open_in_memory()?;
    /// let import = Import::new().edges(Some("RATED"), &ratings).source_label("User").target_label("Movie");
    /// import.create_ends(true).survey()?.load(&graph, |_| ())?;
    /// assert_eq!(graph.read()?.node_count()?, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn source_label(self, label: impl Into<String>) -> Self {
        self.ends(|join| join.ends[0].label = Some(label.into()))
    }

    /// The same for its targets.
    pub fn target_label(self, label: impl Into<String>) -> Self {
        self.ends(|join| join.ends[1].label = Some(label.into()))
    }

    /// Names the column of sources in the table of edges that was added last.
    pub fn source_column(self, column: impl Into<String>) -> Self {
        self.ends(|join| join.ends[0].column = Some(column.into()))
    }

    /// The same for its targets.
    pub fn target_column(self, column: impl Into<String>) -> Self {
        self.ends(|join| join.ends[1].column = Some(column.into()))
    }

    /// Adds a file with more rows, and no header, to the table that was added last. The first file may
    /// be only a header, as neo4j-admin has it.
    pub fn part(self, path: impl Into<PathBuf>) -> Self {
        self.last("a part must follow a table", |_| true, |input| input.parts.push(path.into()))
    }

    /// Chooses the sheet of the workbook that was added last; by default, the first that is not empty.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        self.last("a sheet must follow a file", |_| true, |input| input.sheet = Some(name.into()))
    }

    /// Gives the rows of the table that was added last, whose path is then only its name.
    #[cfg(feature = "parquet")]
    #[doc(hidden)]
    pub fn frame(
        self,
        schema: arrow_schema::SchemaRef,
        batches: Vec<arrow_array::RecordBatch>,
    ) -> Self {
        let frame = crate::input::Frame { schema, batches };
        self.last("a frame must follow a table", |_| true, |input| input.frame = Some(frame))
    }

    /// Sets `options` for all files.
    pub fn options(mut self, options: FileOptions) -> Self {
        self.options = options.or(&self.options);
        self
    }

    /// Sets `options` for the file that was added last, even if another has the same path.
    #[doc(hidden)]
    pub fn last_options(self, options: FileOptions) -> Self {
        self.last("options must follow a file", |_| true, |input| input.options = options)
    }

    /// Sets `options` for the file at `path` alone, which must be among the files.
    pub fn options_of(mut self, path: impl Into<PathBuf>, options: FileOptions) -> Self {
        self.own_options.push((path.into(), options));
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
    pub fn skip_lines(self, count: u64) -> Self {
        self.options(FileOptions::new().skip_lines(count))
    }

    /// The text, such as `NA`, that stands for no value in a table. An empty cell always does.
    pub fn null(self, marker: impl Into<String>) -> Self {
        self.options(FileOptions::new().null(marker))
    }

    /// Settles how numbers like `1,234` are read.
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        self.options(FileOptions::new().decimal_mark(mark))
    }

    /// Settles how dates like `03/04/2024` are read.
    pub fn date_order(self, order: DateOrder) -> Self {
        self.options(FileOptions::new().date_order(order))
    }

    /// The key space for files that name none; [`KEY_SPACE`](crate::KEY_SPACE) by default.
    pub fn space(self, name: impl Into<String>) -> Self {
        self.options(FileOptions::new().space(name))
    }

    /// Makes node tables set properties on, and add labels to, the nodes that have their keys. A key
    /// that no node has is a bad row.
    pub fn update(mut self, update: bool) -> Self {
        self.mode.update = update;
        self
    }

    /// Updates a node whose key the graph has, and adds any other. It does the same for an edge, which is
    /// known by its type and its ends.
    pub fn upsert(mut self, upsert: bool) -> Self {
        self.mode.upsert = upsert;
        self
    }

    /// Makes a node for each end in a table of edges whose key no node has.
    pub fn create_ends(mut self, create: bool) -> Self {
        self.mode.create_ends = create;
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
    pub fn format(self, format: Format) -> Self {
        self.options(FileOptions::new().format(format))
    }

    /// The ASCII character between fields. A space stands for any run of spaces and tabs.
    pub fn delimiter(self, delimiter: char) -> Self {
        self.options(FileOptions::new().delimiter(delimiter))
    }

    /// The encoding of files without a byte-order mark, by its WHATWG label. By default it is detected.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        self.options(FileOptions::new().encoding(label))
    }

    /// Goes past bad rows, where by default the first is an [`Error::BadRow`](crate::Error::BadRow).
    pub fn skip_bad_rows(mut self, skip: bool) -> Self {
        self.mode.skip_bad_rows = skip;
        self
    }

    /// The heap for remembering which node has which key; 64 MiB by default.
    pub fn key_cache_bytes(mut self, bytes: usize) -> Self {
        self.key_cache_bytes = Some(bytes);
        self
    }
}
