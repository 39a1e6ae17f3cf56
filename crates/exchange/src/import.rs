//! The settings of an import, and its two steps.

use std::path::PathBuf;

use encoding_rs::Encoding;
use knotwork_storage::{Graph, KeyKind};

use crate::format::{self, Reader};
use crate::loader::{DEFAULT_LABEL, DEFAULT_TYPE, Loader};
use crate::source::Source;
use crate::{Error, FileSummary, Format, Problem, Result};

/// What a file is said to hold.
#[derive(Clone, Debug)]
pub(crate) enum Content {
    Nodes { labels: Vec<String> },
    Graph,
    Edges { ty: String },
}

/// The options, checked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) format: Option<Format>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) skip_bad_rows: bool,
}

/// The files to import, and how to read them.
///
/// Node tables are loaded first, then whole graphs, then edge tables, whatever order they are
/// given in. So an edge finds every node that the import brings.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Import {
    files: Vec<(PathBuf, Content)>,
    format: Option<Format>,
    delimiter: Option<char>,
    encoding: Option<String>,
    skip_bad_rows: bool,
    key_cache_bytes: Option<usize>,
}

impl Import {
    /// No files, and everything left to detection.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file that holds a whole graph. An edge's end whose key is new becomes a node.
    pub fn graph(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.push((path.into(), Content::Graph));
        self
    }

    /// Adds a table of nodes, which get `labels`, or `Node` if there are none.
    pub fn nodes(mut self, labels: &[&str], path: impl Into<PathBuf>) -> Self {
        let labels = if labels.is_empty() { &[DEFAULT_LABEL] } else { labels };
        let labels = labels.iter().map(|&label| label.to_owned()).collect();
        self.files.push((path.into(), Content::Nodes { labels }));
        self
    }

    /// Adds a table of edges of the type `ty`, or else `EDGE`. Their ends must be keys of nodes.
    pub fn edges(mut self, ty: Option<&str>, path: impl Into<PathBuf>) -> Self {
        self.files.push((path.into(), Content::Edges { ty: ty.unwrap_or(DEFAULT_TYPE).into() }));
        self
    }

    /// The format of the whole graphs. With it, no file is judged by its extension.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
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
        self.skip_bad_rows = skip;
        self
    }

    /// The heap for remembering which node has which key; 64 MiB by default.
    pub fn key_cache_bytes(mut self, bytes: usize) -> Self {
        self.key_cache_bytes = Some(bytes);
        self
    }

    /// Reads every file once. It finds all faults but those that depend on which keys exist.
    pub fn survey(mut self) -> Result<Plan> {
        let settings = self.settings().map_err(|reason| Error::InvalidOption { reason })?;
        self.files.sort_by_key(|(_, content)| match content {
            Content::Nodes { .. } => 0,
            Content::Graph => 1,
            Content::Edges { .. } => 2,
        });
        let mut readers = Vec::new();
        for (path, content) in &self.files {
            readers.push(format::survey(Source::new(path)?, content, &settings)?);
        }
        Ok(Plan {
            readers,
            skip_bad_rows: self.skip_bad_rows,
            key_cache_bytes: self.key_cache_bytes.unwrap_or(64 << 20),
        })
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
        Ok(Settings {
            format: self.format,
            delimiter: self.delimiter.map(delimiter).transpose()?,
            encoding: self.encoding.as_deref().map(encoding).transpose()?,
            skip_bad_rows: self.skip_bad_rows,
        })
    }
}

/// An import whose files have been surveyed. They must not change before it is loaded.
#[derive(Debug)]
#[must_use]
pub struct Plan {
    readers: Vec<Box<dyn Reader>>,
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
        let integers = self.readers.iter().all(|reader| reader.key_kind() == KeyKind::Int);
        let kind = if integers { KeyKind::Int } else { KeyKind::Text };
        let mut loader = Loader::new(graph, kind, self.key_cache_bytes)?;
        let mut on_bad_row = |problem: Box<Problem>| {
            if !self.skip_bad_rows {
                return Err(Error::BadRow(problem));
            }
            on_skip(&problem);
            Ok(())
        };
        let load = self.readers.iter().map(|reader| reader.load(&mut loader, &mut on_bad_row));
        let files = load.collect::<Result<_>>()?;
        loader.bulk.commit()?;
        Ok(files)
    }
}
