//! `knotwork algo`: runs an algorithm on a view of the graph.

mod args;
mod compute;
mod print;

use knotwork::ReadTx;
use knotwork::algorithms::{Column, Context, Csr, CsrOptions};

use self::args::Algorithm;
pub(crate) use self::args::Args;
use self::compute::{Outcome, compute};
use crate::output::Format;
use crate::report::Result;
use crate::watch::{show, watch};
use crate::{database, keys};

pub(crate) fn run(args: &Args, format: Format) -> Result {
    args.check()?;
    let Some(property) = &args.write else {
        let tx = database::read(&args.db)?.read()?;
        return print::print(&tx, watched(&tx, args)?, args.top, format);
    };
    let graph = database::write(&args.db)?;
    let mut tx = graph.write()?;
    let outcome = watched(&tx, args)?;
    if let Outcome::Values(values) = &outcome {
        values.write(&mut tx, property)?;
    }
    tx.commit()?;
    // Closing comes first, so that a slow reader of the results keeps no writer waiting.
    graph.close()?;
    print::print(&database::read(&args.db)?.read()?, outcome, args.top, format)
}

fn watched(tx: &ReadTx, args: &Args) -> Result<Outcome> {
    watch(|cancel| {
        let cx = Context::new().seed(args.seed).cancelled_by(cancel).on_progress(show);
        let cx = args.threads.into_iter().fold(cx, |cx, threads| cx.threads(threads.get()));
        compute(tx, &view(tx, args, &cx)?, args, &cx)
    })
}

fn view(tx: &ReadTx, args: &Args, cx: &Context) -> Result<Csr> {
    keys::warn_of_unused(tx, &args.labels, &args.types)?;
    let mut options = CsrOptions::new().undirected(args.undirected);
    if !args.labels.is_empty() {
        options = options.labels(&args.labels);
    }
    if !args.types.is_empty() {
        options = options.types(&args.types);
    }
    options = match (args.weight.as_ref().filter(|_| args.name.uses_weights()), args.default_weight)
    {
        (Some(property), Some(default)) => options.weight_or(property, default),
        (Some(property), None) => options.weight(property),
        (None, _) => options,
    };
    Ok(args
        .coordinates
        .iter()
        .filter(|_| args.name == Algorithm::ShortestPath)
        .map(Column::of::<f64>)
        .fold(options, CsrOptions::node_column)
        .build(tx, cx)?)
}
