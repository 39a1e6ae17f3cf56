//! `knotwork algo`: runs an algorithm on a view of the graph.

mod args;
mod flags;
mod print;

use knotwork::algorithms::catalog::{Given, Outcome};
use knotwork::algorithms::{Context, Csr, Output};
use knotwork::{NodeId, ReadTx};

pub(crate) use self::args::Args;
use self::flags::Written;
use crate::output::Format;
use crate::report::{Failure, Result};
use crate::watch::{show, watch};
use crate::{database, keys};

pub(crate) fn run(args: &Args, format: Format) -> Result {
    args.check()?;
    let Some(property) = &args.write else {
        let tx = database::read(&args.db)?.read()?;
        let (_, outcome) = compute(&tx, args)?;
        return print::print(&tx, outcome, args, format);
    };
    let graph = database::write(&args.db)?;
    let mut tx = graph.write()?;
    let (view, outcome) = compute(&tx, args)?;
    match &outcome {
        Outcome::Nodes(rows) => rows.write(&view, &mut tx, property)?,
        _ => return print::print(&tx, outcome, args, format),
    }
    tx.commit()?;
    // Closing comes first, so that a slow reader of the results keeps no writer waiting.
    graph.close()?;
    print::print(&database::read(&args.db)?.read()?, outcome, args, format)
}

fn compute(tx: &ReadTx, args: &Args) -> Result<(Csr, Outcome)> {
    let names = |setting| match args.written(setting) {
        Some(Written::Value(Given::Names(names))) => &names[..],
        _ => &[],
    };
    keys::warn_of_unused(tx, names("labels"), names("types"))?;
    let call = args.call(tx)?;
    watch(|cancel| {
        let cx = call.context(Context::new().cancelled_by(cancel).on_progress(show));
        let view = call.view_options().build(tx, &cx)?;
        if let Some((setting, node)) = call.node_outside(&view) {
            return Err(outside(tx, args, setting, node)?);
        }
        let outcome = call.run(tx, &view, &cx)?;
        Ok((view, outcome))
    })
}

/// The failure for a node that was given for `setting` and is not in the view.
fn outside(tx: &ReadTx, args: &Args, setting: &str, node: NodeId) -> Result<Failure> {
    let role = args.name.spec(setting).and_then(|spec| spec.item).unwrap_or(setting);
    let key = match args.written(setting) {
        Some(Written::Keys(keys)) if keys.len() == 1 => format!("{:?}", keys[0]),
        _ => node.to_value(tx)?.to_string(),
    };
    Ok(Failure::Work(format!("the {role} {key} has none of those labels")))
}
