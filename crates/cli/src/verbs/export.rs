//! `knotwork export`: one commit of a database, as files.

use std::path::{Path, PathBuf};

use knotwork::exchange::{self, Export};
use knotwork_vfs::{Fs, Output};

use crate::output::{self, Cell, Format};
use crate::report::{Failure, Result, note};
use crate::watch::{show, watch, with_bar};
use crate::{database, keys};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  knotwork export club.knot club.jsonl
  knotwork export club.knot tables --output-format csv --spreadsheet-safe
  knotwork export club.knot - --output-format dot --around Ada --hops 2 | dot -Tsvg > ada.svg")]
pub(crate) struct Args {
    /// The database
    db: PathBuf,
    /// The file, the folder for csv and parquet, or - for standard output
    out: PathBuf,
    /// What to write [default: by the extension of OUT, or else jsonl]
    #[arg(long, value_name = "F")]
    output_format: Option<OutputFormat>,
    /// In CSV, put ' before any text that a spreadsheet would run as a formula
    #[arg(long)]
    spreadsheet_safe: bool,
    /// Write only the surroundings of this node
    #[arg(long, value_name = "KEY", allow_hyphen_values = true)]
    around: Option<String>,
    /// How many edges away the surroundings reach
    #[arg(long, value_name = "N", default_value_t = 1, requires = "around")]
    hops: u32,
    /// The key space or the label of --around
    #[arg(long, value_name = "S", requires = "around")]
    space: Option<String>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum OutputFormat {
    Jsonl,
    Csv,
    Graphml,
    Parquet,
    Edgelist,
    Dot,
    Gexf,
    NodeLink,
}

impl Args {
    fn format(&self) -> Result<exchange::Format> {
        let extension = self.out.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match self.output_format {
            Some(OutputFormat::Jsonl) => exchange::Format::JsonLines,
            Some(OutputFormat::Csv) => exchange::Format::Csv,
            Some(OutputFormat::Graphml) => exchange::Format::GraphMl,
            Some(OutputFormat::Parquet) => exchange::Format::Parquet,
            Some(OutputFormat::Edgelist) => exchange::Format::EdgeList,
            Some(OutputFormat::Dot) => exchange::Format::Dot,
            Some(OutputFormat::Gexf) => exchange::Format::Gexf,
            Some(OutputFormat::NodeLink) => exchange::Format::NodeLink,
            None if extension.is_empty() => exchange::Format::JsonLines,
            None => exchange::Format::of_extension(&extension).ok_or_else(|| {
                Failure::Usage(format!(
                    "no format has the extension {extension:?}; give --output-format"
                ))
            })?,
        })
    }
}

/// Whether `out` is standard output under another name, such as `/dev/stdout`.
fn is_standard_output(out: &Path) -> bool {
    let identity = |path: &Path| Some(Fs::default().status(path).ok()??.id);
    let standard = Output::name_of_standard_output().and_then(|name| identity(&name));
    standard.is_some() && standard == identity(&Output::name_of(out))
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    let is_piped = args.out == Path::new("-");
    let mut export =
        Export::new(args.format()?).spreadsheet_safe(args.spreadsheet_safe).on_progress(show);
    let tx = database::read(&args.db)?.read()?;
    if let Some(key) = &args.around {
        export = export.around(keys::find(&tx, key, args.space.as_deref())?, args.hops);
    }
    let exported = if is_piped {
        // There is nothing to clear away, and a write to a full pipe would never see a cancellation.
        with_bar(|| export.write_to(&tx, std::io::stdout().lock()))?
    } else {
        watch(|cancel| Ok(export.cancelled_by(cancel).write(&tx, &args.out)?))?
    };
    for loss in &exported.losses {
        note(format_args!("warning: {} ({})", loss.description, loss.count));
    }
    if is_piped || is_standard_output(&args.out) {
        return Ok(());
    }
    let row = [
        Cell::new(args.out.to_string_lossy()),
        Cell::new(exported.nodes),
        Cell::new(exported.edges),
    ];
    output::rows(format, ["file", "nodes", "edges"], [Ok(row)])
}
