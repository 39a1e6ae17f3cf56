//! Writing a graph, or a part of it, to files.

pub(crate) mod csv;
mod dot;
mod edge_list;
mod gexf;
mod graphml;
mod jsonl;
mod node_link;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
mod part;
pub(crate) mod shape;
mod target;
mod xml;

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use knotwork_storage::{Cancel, NodeId, Progress, ReadTx};

use self::part::Part;
use crate::monitor::Watchers;
use crate::{Error, Format, Result, names};

/// How to export.
///
/// ```
/// use knotwork_exchange::{Export, Format};
/// use knotwork_storage::{Graph, Props};
///
/// let graph = Graph::open_in_memory()?;
/// let mut tx = graph.write()?;
/// let ada = tx.create_node(["Person"], Props::new())?;
/// tx.create_edge(ada, "KNOWS", ada, Props::new())?;
/// let mut text = Vec::new();
/// Export::new(Format::EdgeList).write_to(&tx, &mut text)?;
/// assert_eq!(text, b"1 1\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Export {
    format: Format,
    spreadsheet_safe: bool,
    around: Option<(NodeId, u32)>,
    watchers: Watchers,
}

/// What an export wrote.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Exported {
    /// How many nodes.
    pub nodes: u64,
    /// How many edges.
    pub edges: u64,
    /// What the format could not keep as it was.
    pub losses: Vec<Loss>,
}

/// One way in which an export differs from the graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loss {
    /// What happened, in words for people. They may change.
    pub description: &'static str,
    /// How often.
    pub count: u64,
}

impl Exported {
    fn lose(&mut self, description: &'static str, count: usize) {
        if count == 0 {
            return;
        }
        match self.losses.iter_mut().find(|loss| loss.description == description) {
            Some(loss) => loss.count += count as u64,
            None => self.losses.push(Loss { description, count: count as u64 }),
        }
    }
}

/// Why a format's writer stopped. It does not know the path that a failed write should name.
enum Stop {
    Write(io::Error),
    Other(Error),
}

type Step<T = ()> = Result<T, Stop>;

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}

impl From<knotwork_storage::Error> for Stop {
    fn from(error: knotwork_storage::Error) -> Self {
        Self::Other(error.into())
    }
}

impl Stop {
    fn invalid(reason: &str) -> Self {
        Self::Other(Error::InvalidOption { reason: reason.into() })
    }

    fn at(self, path: &Path) -> Error {
        match self {
            Self::Write(source) => Error::Write { path: path.to_owned(), source },
            Self::Other(error) => error,
        }
    }
}

impl Export {
    /// The whole graph, in `format`.
    pub fn new(format: Format) -> Self {
        Self { format, spreadsheet_safe: false, around: None, watchers: Watchers::default() }
    }

    /// In CSV, puts `'` before any text that a spreadsheet would run as a formula.
    pub fn spreadsheet_safe(mut self, safe: bool) -> Self {
        self.spreadsheet_safe = safe;
        self
    }

    /// Only the nodes within `hops` edges of `node`, either way, and the edges among them.
    pub fn around(mut self, node: NodeId, hops: u32) -> Self {
        self.around = Some((node, hops));
        self
    }

    /// Lets `cancel` stop the work, which then leaves nothing behind.
    pub fn cancelled_by(mut self, cancel: &Cancel) -> Self {
        self.watchers.cancel = cancel.clone();
        self
    }

    /// Tells `observer` now and then how far the work has come. It counts `elements`: nodes and
    /// edges, once for each pass over them.
    pub fn on_progress(mut self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.watchers.observer = Some(Arc::new(observer));
        self
    }

    /// Writes to `path`, which for CSV and Parquet is a folder. A file is replaced only once all is
    /// written and synced, and keeps its owner and permissions. A path such as `/dev/stdout` is
    /// written in place. It refuses to write over the data file, log or lock file of any database.
    pub fn write(&self, tx: &ReadTx, path: impl AsRef<Path>) -> Result<Exported> {
        let path = path.as_ref();
        let part = || Part::new(tx, self.around, &self.watchers);
        match self.format {
            Format::Csv => target::folder(path, names::EXPORTED_TABLES, |files| {
                csv::write(&part()?, files, self.spreadsheet_safe)
            }),
            #[cfg(feature = "parquet")]
            Format::Parquet => {
                target::folder(path, [names::parquet::VERTICES, names::parquet::EDGES], |files| {
                    parquet::write(&part()?, files)
                })
            }
            _ => target::file(path, |file| self.stream(tx, file)),
        }
        .map_err(|stop| stop.at(path))
    }

    /// Writes a format that is one file to `out`.
    pub fn write_to(&self, tx: &ReadTx, out: impl Write) -> Result<Exported> {
        self.stream(tx, out).map_err(|stop| stop.at("the output".as_ref()))
    }

    fn stream(&self, tx: &ReadTx, out: impl Write) -> Step<Exported> {
        let write = match self.format {
            Format::JsonLines => jsonl::write,
            Format::GraphMl => graphml::write,
            Format::EdgeList => edge_list::write,
            Format::Gexf => gexf::write,
            Format::NodeLink => node_link::write,
            Format::Dot => dot::write,
            Format::Parquet if !cfg!(feature = "parquet") => {
                return Err(Stop::invalid("Parquet needs the cargo feature `parquet`"));
            }
            Format::Csv | Format::Parquet => {
                return Err(Stop::invalid(
                    "CSV and Parquet are two files each, so they need a folder",
                ));
            }
            other => return Err(Stop::invalid(&format!("{other:?} can only be imported"))),
        };
        let mut out = BufWriter::with_capacity(64 << 10, out);
        let exported = write(&Part::new(tx, self.around, &self.watchers)?, &mut out)?;
        out.flush()?;
        Ok(exported)
    }
}
