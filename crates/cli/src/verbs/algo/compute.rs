//! Calling the algorithm that was named.

use knotwork::algorithms::*;
use knotwork::{Dir, NodeId, ReadTx, Value};

use super::args::{Algorithm, Args};
use crate::keys;
use crate::report::{Failure, Result, note};

/// More shortest paths than this are listed only if `--top` asks.
const LISTED_PATHS: usize = 10_000;

pub(super) enum Outcome {
    Values(Values<Answer>),
    /// Nodes in an order, each with its place from zero as its value.
    Order(Vec<NodeId>),
    Routes(Vec<Route>),
    Links(Vec<Link>),
    /// What flows into the target.
    Flow(NodeId, f64),
}

/// What an algorithm says of one node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Answer {
    #[default]
    Unreached,
    Count(u64),
    Number(f64),
    Node(NodeId),
}

impl Output for Answer {
    fn to_value(&self, tx: &ReadTx) -> knotwork::Result<Value<'static>> {
        match self {
            Self::Unreached => Ok(Value::Null),
            Self::Count(count) => count.to_value(tx),
            Self::Number(number) => number.to_value(tx),
            Self::Node(node) => node.to_value(tx),
        }
    }
}

fn each<T: Copy>(view: &Csr, values: Values<T>, answer: fn(T) -> Answer) -> Outcome {
    Outcome::Values(view.values(values.as_slice().iter().copied().map(answer)))
}

fn depth(depth: Option<u32>) -> Answer {
    depth.map_or(Answer::Unreached, |depth| Answer::Count(depth.into()))
}

fn distance(distance: Option<f64>) -> Answer {
    distance.map_or(Answer::Unreached, Answer::Number)
}

/// The failure that `cycle` causes, with its first few keys.
fn refuse_cycle(tx: &ReadTx, what: &str, cycle: &[NodeId]) -> Result<Outcome> {
    let keys = cycle.iter().take(20).map(|node| node.to_value(tx)).collect::<Result<_, _>>()?;
    Err(Failure::Work(format!(
        "there is {what} of {} node(s), through {:.200}",
        cycle.len(),
        Value::List(keys)
    )))
}

pub(super) fn compute(tx: &ReadTx, view: &Csr, args: &Args, cx: &Context) -> Result<Outcome> {
    use {
        Algorithm as A,
        Answer::{Count, Node, Number},
    };
    let find = |role: &str, key: &Option<String>| {
        let key = key.as_deref().unwrap_or_default();
        let node = keys::find(tx, key, args.space.as_deref())?;
        view.vertex(node)
            .map(|_| node)
            .ok_or_else(|| Failure::Work(format!("the {role} {key:?} has none of those labels")))
    };
    let (source, target, k) = (
        || find("source", &args.source),
        || find("target", &args.target),
        args.k.unwrap_or_default(),
    );
    let samples = args.samples.into_iter().map(usize::from);
    Ok(match args.name {
        A::Bfs => each(view, bfs(view, source()?, cx)?, depth),
        A::Dfs => Outcome::Order(dfs(view, source()?, cx)?),
        A::KHop => each(view, k_hop(view, source()?, k, cx)?, depth),
        A::Sssp => each(view, delta_stepping(view, source()?, cx)?, distance),
        A::Dijkstra => each(view, dijkstra(view, source()?, cx)?, distance),
        A::BellmanFord => match bellman_ford(view, source()?, cx)? {
            Shortest::Distances(distances) => each(view, distances, distance),
            Shortest::NegativeCycle(cycle) => return refuse_cycle(tx, "a negative cycle", &cycle),
        },
        A::ShortestPath => {
            let (source, target) = (source()?, target()?);
            let end = view.vertex(target).unwrap_or_default();
            let along = |vertex, axis| view.node_value::<f64>(vertex, axis).unwrap_or_default();
            let estimate = |vertex| {
                args.coordinates
                    .iter()
                    .fold(0.0, |sum: f64, axis| sum.hypot(along(vertex, axis) - along(end, axis)))
            };
            Outcome::Routes(a_star(view, source, target, estimate, cx)?.into_iter().collect())
        }
        A::AllShortestPaths => {
            let mut routes = all_shortest_paths(view, source()?, target()?, cx)?;
            let listed = routes.by_ref().take(args.top.unwrap_or(LISTED_PATHS)).collect();
            if args.top.is_none() && routes.next().is_some() {
                note(format_args!(
                    "warning: these are the first {LISTED_PATHS} paths; --top gives more"
                ));
            }
            Outcome::Routes(listed)
        }
        A::KShortestPaths => {
            Outcome::Routes(k_shortest_paths(view, source()?, target()?, k as usize, cx)?)
        }
        A::Wcc => each(view, weak_components(view, cx)?, Node),
        A::Scc => each(view, strong_components(view, cx)?, Node),
        A::Toposort => match topological_order(view, cx)? {
            Some(order) => Outcome::Order(order),
            None => return refuse_cycle(tx, "a cycle", &find_cycle(view, cx)?.unwrap_or_default()),
        },
        A::Cycle => Outcome::Order(find_cycle(view, cx)?.unwrap_or_default()),
        A::Msf => Outcome::Links(minimum_spanning_forest(view, cx)?),
        A::Kcore => each(view, core_numbers(view, cx)?, |core| Count(core.into())),
        A::Triangles => each(view, triangles(view, cx)?, Count),
        A::Lcc => each(view, local_clustering(view, cx)?, Number),
        A::Maxflow => Outcome::Flow(target()?, maximum_flow(view, source()?, target()?, cx)?.value),
        A::Pagerank => {
            let settings = args.damping.into_iter().fold(PageRank::new(), PageRank::damping);
            let settings = args.iterations.into_iter().fold(settings, PageRank::iterations);
            let settings = if args.source.is_some() {
                settings.personalized([(source()?, 1.0)])
            } else {
                settings
            };
            each(view, settings.run(view, cx)?, Number)
        }
        A::Degree => each(view, degree(view, args.dir.map_or(Dir::Both, Dir::from), cx)?, Count),
        A::Betweenness => each(
            view,
            samples.fold(Betweenness::new(), Betweenness::samples).run(view, cx)?,
            Number,
        ),
        A::Closeness => {
            each(view, samples.fold(Closeness::new(), Closeness::samples).run(view, cx)?, Number)
        }
        A::Harmonic => {
            each(view, samples.fold(Harmonic::new(), Harmonic::samples).run(view, cx)?, Number)
        }
        A::Eigenvector => each(
            view,
            args.iterations
                .into_iter()
                .fold(Eigenvector::new(), Eigenvector::iterations)
                .run(view, cx)?,
            Number,
        ),
        A::Cdlp => {
            let settings = args
                .iterations
                .into_iter()
                .fold(LabelPropagation::new(), LabelPropagation::iterations);
            each(view, settings.ties_by_key(tx).run(view, cx)?, Node)
        }
        A::Louvain => each(
            view,
            args.resolution.into_iter().fold(Louvain::new(), Louvain::resolution).run(view, cx)?,
            Node,
        ),
        A::Jaccard => each(view, jaccard(view, source()?, cx)?, Number),
        A::AdamicAdar => each(view, adamic_adar(view, source()?, cx)?, Number),
    })
}
