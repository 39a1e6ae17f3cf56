//! `knotwork algo`: a value for each node.

use std::cmp::Ordering;
use std::path::PathBuf;

use knotwork::algorithms::{self, CsrOptions, PageRank};
use knotwork::{Key, NodeId, PropPatch, ReadTx, Value, WriteTx};

use crate::output::{self, Cell, Format};
use crate::report::{Failure, Result, note};
use crate::{database, keys};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The database
    db: PathBuf,
    /// The algorithm
    name: Algorithm,
    /// The key of the node where bfs starts
    #[arg(long, value_name = "KEY", allow_negative_numbers = true)]
    source: Option<String>,
    /// The key space of --source [default: all]
    #[arg(long, value_name = "S", requires = "source")]
    space: Option<String>,
    /// Drop directions, parallel edges and self-loops
    #[arg(long)]
    undirected: bool,
    /// Only nodes with this label; may be repeated
    #[arg(long = "label", value_name = "L")]
    labels: Vec<String>,
    /// Only edges of this type; may be repeated
    #[arg(long = "type", value_name = "T")]
    types: Vec<String>,
    /// Run pagerank for exactly N iterations [default: until it settles]
    #[arg(long, value_name = "N")]
    iterations: Option<u32>,
    /// The damping factor of pagerank, from 0 to 1 [default: 0.85]
    #[arg(long, value_name = "X", value_parser = parse_damping)]
    damping: Option<f64>,
    /// Print only the N greatest values, in descending order
    #[arg(long, value_name = "N")]
    top: Option<usize>,
    /// Also store each node's value in this property
    #[arg(long, value_name = "PROP", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    write: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Algorithm {
    /// The fewest edges from --source
    Bfs,
    /// PageRank
    Pagerank,
    /// Weak components, each named by the key of its first node
    Wcc,
}

/// What an algorithm says of one node.
#[derive(Clone, Copy, Debug)]
enum Answer {
    Unreached,
    Depth(u32),
    Rank(f64),
    Node(NodeId),
}

fn parse_damping(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|x| (0.0..=1.0).contains(x)).ok_or("it is not a number from 0 to 1")
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    check_flags(args)?;
    let Some(property) = &args.write else {
        let tx = database::read(&args.db)?.read()?;
        return print(&tx, compute(&tx, args)?, args.top, format);
    };
    let graph = database::write(&args.db)?;
    let mut tx = graph.write()?;
    let answers = compute(&tx, args)?;
    store(&mut tx, property, &answers)?;
    tx.commit()?;
    // Closing comes first, so that a slow reader of the results keeps no writer waiting.
    graph.close()?;
    let tx = database::read(&args.db)?.read()?;
    print(&tx, answers, args.top, format)
}

fn check_flags(args: &Args) -> Result {
    if args.name == Algorithm::Bfs && args.source.is_none() {
        return Err(Failure::Usage("bfs needs --source KEY".into()));
    }
    for (flag, given, user) in [
        ("--source", args.source.is_some(), Algorithm::Bfs),
        ("--iterations", args.iterations.is_some(), Algorithm::Pagerank),
        ("--damping", args.damping.is_some(), Algorithm::Pagerank),
    ] {
        if given && args.name != user {
            note(format_args!("warning: this algorithm does not use {flag}"));
        }
    }
    Ok(())
}

fn compute(tx: &ReadTx, args: &Args) -> Result<Vec<(NodeId, Answer)>> {
    keys::warn_of_unused(tx, &args.labels, &args.types)?;
    let mut options = CsrOptions::new().undirected(args.undirected);
    if !args.labels.is_empty() {
        options = options.labels(&args.labels);
    }
    if !args.types.is_empty() {
        options = options.types(&args.types);
    }
    let view = options.build(tx)?;
    let nodes = view.nodes().iter().copied();
    Ok(match args.name {
        Algorithm::Bfs => {
            let key = args.source.as_deref().unwrap_or_default();
            let source = keys::find(tx, key, args.space.as_deref())?;
            if view.vertex(source).is_none() {
                return Err(Failure::Work(format!("the source {key:?} has none of those labels")));
            }
            let depths = algorithms::bfs(&view, source)?.into_iter();
            nodes.zip(depths.map(|depth| depth.map_or(Answer::Unreached, Answer::Depth))).collect()
        }
        Algorithm::Pagerank => {
            let ranker = args.damping.into_iter().fold(PageRank::new(), PageRank::damping);
            let ranker = args.iterations.into_iter().fold(ranker, PageRank::iterations);
            nodes.zip(ranker.run(&view)?.into_iter().map(Answer::Rank)).collect()
        }
        Algorithm::Wcc => {
            let firsts = algorithms::weak_components(&view).into_iter();
            nodes.zip(firsts.map(|first| Answer::Node(view.nodes()[first as usize]))).collect()
        }
    })
}

/// The key that names a component. Without one it is `#ID`, as null would join it to all others.
fn component_name(tx: &ReadTx, first: NodeId) -> Result<Key<'static>> {
    Ok(tx.key_of(first)?.map_or_else(|| format!("#{}", first.0).into(), |(_, key)| key))
}

fn store(tx: &mut WriteTx, name: &str, answers: &[(NodeId, Answer)]) -> Result {
    let property = tx.intern_prop(name)?;
    if tx.key_spaces()?.iter().any(|(_, space)| space.property() == property) {
        return Err(Failure::Work(format!("{name:?} holds the keys; --write another property")));
    }
    for &(node, answer) in answers {
        let patch = PropPatch::new();
        let patch = match answer {
            // A value from an earlier run would pass for a result of this one.
            Answer::Unreached => patch.delete(property),
            Answer::Depth(depth) => patch.set(property, depth),
            Answer::Rank(rank) => patch.set(property, rank),
            Answer::Node(first) => patch.set(property, Value::from(component_name(tx, first)?)),
        };
        tx.update_node(node, patch)?;
    }
    Ok(())
}

fn print(
    tx: &ReadTx,
    mut answers: Vec<(NodeId, Answer)>,
    top: Option<usize>,
    format: Format,
) -> Result {
    answers.retain(|(_, answer)| !matches!(answer, Answer::Unreached));
    if let Some(top) = top {
        answers = greatest(tx, answers, top)?;
    }
    let rows = answers.into_iter().map(|(node, answer)| {
        let value = match answer {
            Answer::Unreached => Cell::new(()),
            Answer::Depth(depth) => Cell::new(depth),
            Answer::Rank(rank) => Cell::new(rank),
            Answer::Node(first) => Cell::key(first, Some(component_name(tx, first)?)),
        };
        Ok([keys::cell(tx, node)?, value])
    });
    output::rows(format, ["key", "value"], rows)
}

/// The `count` greatest answers. Equal ones keep the order of their nodes.
fn greatest(
    tx: &ReadTx,
    answers: Vec<(NodeId, Answer)>,
    count: usize,
) -> Result<Vec<(NodeId, Answer)>> {
    let mut ranked = Vec::with_capacity(answers.len());
    for (node, answer) in answers {
        let value = match answer {
            Answer::Unreached => (0.0, None),
            Answer::Depth(depth) => (depth.into(), None),
            Answer::Rank(rank) => (rank, None),
            Answer::Node(first) => (0.0, Some(component_name(tx, first)?)),
        };
        ranked.push((value, (node, answer)));
    }
    ranked.sort_by(|(a, _), (b, _)| b.partial_cmp(a).unwrap_or(Ordering::Equal));
    Ok(ranked.into_iter().take(count).map(|(_, row)| row).collect())
}
