//! The algorithms. Each call builds a view of the graph, as its settings say, and runs on that.

use knotwork_algorithms::{self as algo, Context, Csr, CsrOptions, Route, Shortest, Values};
use knotwork_storage::{Cancel, Dir, NodeId};

use super::settings::Settings;
use super::{Procedure, ProcedureCall, Type};
use crate::{Error, Result, Value};

type Kernel = fn(&mut Job<'_, '_>) -> Result<()>;
type Fields = &'static [(&'static str, Type)];

const NONE: Fields = &[];
const SOURCE: Fields = &[("source", Type::Node)];
const ENDS: Fields = &[("source", Type::Node), ("target", Type::Node)];
const HOPS: Fields = &[SOURCE[0], ("k", Type::Int)];
const BEST: Fields = &[ENDS[0], ENDS[1], ("k", Type::Int)];
const NUMBERS: Fields = &[("node", Type::Node), ("value", Type::Number)];
const GROUPS: Fields = &[("node", Type::Node), ("value", Type::Node)];
const ROUTES: Fields = &[("nodes", Type::List), ("cost", Type::Float)];
const LINKS: Fields = &[ENDS[0], ENDS[1], ("weight", Type::Float)];
const FLOW: Fields = &[("value", Type::Float)];

/// Each one's name, inputs, outputs, description and call. The description quotes the settings that
/// it takes besides those of the view.
const ALL: &[(&str, Fields, Fields, &str, Kernel)] = &[
    ("bfs", SOURCE, NUMBERS, "Hops from the source", |j| {
        j.each(algo::bfs(j.view, j.node(0)?, j.cx)?, |&d| d)
    }),
    ("dfs", SOURCE, NUMBERS, "Depth-first order", |j| {
        j.order(algo::dfs(j.view, j.node(0)?, j.cx)?)
    }),
    ("kHop", HOPS, NUMBERS, "Hops from the source, up to k", |j| {
        let most = j.call.argument::<u64>(1)?.try_into().unwrap_or(u32::MAX);
        j.each(algo::k_hop(j.view, j.node(0)?, most, j.cx)?, |&depth| depth)
    }),
    ("sssp", SOURCE, NUMBERS, "Distances from the source", |j| {
        j.each(algo::delta_stepping(j.view, j.node(0)?, j.cx)?, |&distance| distance)
    }),
    ("bellmanFord", SOURCE, NUMBERS, "Distances, with negative weights", |j| {
        match algo::bellman_ford(j.view, j.node(0)?, j.cx)? {
            Shortest::Distances(distances) => j.each(distances, |&distance| distance),
            Shortest::NegativeCycle(_) => {
                Err(Error::argument("the source reaches a negative cycle"))
            }
        }
    }),
    ("dijkstra", SOURCE, NUMBERS, "Distances from the source, on one thread", |j| {
        j.each(algo::dijkstra(j.view, j.node(0)?, j.cx)?, |&distance| distance)
    }),
    ("shortestPath", ENDS, ROUTES, "The cheapest route", |j| {
        j.routes(algo::shortest_path(j.view, j.node(0)?, j.node(1)?, j.cx)?)
    }),
    ("allShortestPaths", ENDS, ROUTES, "All the cheapest routes; set `limit`", |j| {
        let limit = j.settings.take("limit")?.unwrap_or(usize::MAX);
        j.routes(algo::all_shortest_paths(j.view, j.node(0)?, j.node(1)?, j.cx)?.take(limit))
    }),
    ("kShortestPaths", BEST, ROUTES, "The k cheapest routes", |j| {
        j.routes(algo::k_shortest_paths(j.view, j.node(0)?, j.node(1)?, j.call.argument(2)?, j.cx)?)
    }),
    ("maxflow", ENDS, FLOW, "The greatest flow", |j| {
        j.call.emit([algo::maximum_flow(j.view, j.node(0)?, j.node(1)?, j.cx)?.value.into()])
    }),
    ("msf", NONE, LINKS, "A minimum spanning forest", |j| {
        let mut links = algo::minimum_spanning_forest(j.view, j.cx)?.into_iter();
        links.try_for_each(|link| {
            j.call.emit([link.source.into(), link.target.into(), link.weight.into()])
        })
    }),
    ("toposort", NONE, NUMBERS, "A topological order", |j| {
        j.order(
            algo::topological_order(j.view, j.cx)?
                .ok_or_else(|| Error::argument("the graph has a cycle"))?,
        )
    }),
    ("cycle", NONE, NUMBERS, "A cycle, if there is one", |j| {
        j.order(algo::find_cycle(j.view, j.cx)?.unwrap_or_default())
    }),
    ("wcc", NONE, GROUPS, "Weak components", |j| j.all(algo::weak_components(j.view, j.cx)?)),
    ("scc", NONE, GROUPS, "Strong components", |j| j.all(algo::strong_components(j.view, j.cx)?)),
    ("kcore", NONE, NUMBERS, "Core numbers", |j| j.all(algo::core_numbers(j.view, j.cx)?)),
    ("triangles", NONE, NUMBERS, "Triangles through each node", |j| {
        j.each(algo::triangles(j.view, j.cx)?, |&n| n as i64)
    }),
    ("lcc", NONE, NUMBERS, "Local clustering", |j| j.all(algo::local_clustering(j.view, j.cx)?)),
    ("degree", NONE, NUMBERS, "Degrees; set `dir`", |j| {
        let dir = match j.settings.take::<String>("dir")?.as_deref() {
            Some("out") => Dir::Out,
            Some("in") => Dir::In,
            Some("both") | None => Dir::Both,
            Some(_) => return Err(Error::argument("`dir` must be 'out', 'in' or 'both'")),
        };
        j.each(algo::degree(j.view, dir, j.cx)?, |&degree| degree as i64)
    }),
    ("pagerank", NONE, NUMBERS, "PageRank; set `iterations`, `damping` or `sources`", |j| {
        let rank = j
            .settings
            .take("damping")?
            .into_iter()
            .fold(algo::PageRank::new(), algo::PageRank::damping);
        let rank = j.iterations()?.into_iter().fold(rank, algo::PageRank::iterations);
        let sources = j.settings.take::<Vec<NodeId>>("sources")?.into_iter();
        let rank = sources
            .fold(rank, |rank, nodes| rank.personalized(nodes.into_iter().map(|node| (node, 1.0))));
        j.all(rank.run(j.view, j.cx)?)
    }),
    ("betweenness", NONE, NUMBERS, "Betweenness; set `samples`", |j| {
        let samples = j.settings.take("samples")?.into_iter();
        j.all(samples.fold(algo::Betweenness::new(), algo::Betweenness::samples).run(j.view, j.cx)?)
    }),
    ("closeness", NONE, NUMBERS, "Closeness; set `samples`", |j| {
        let samples = j.settings.take("samples")?.into_iter();
        j.all(samples.fold(algo::Closeness::new(), algo::Closeness::samples).run(j.view, j.cx)?)
    }),
    ("harmonic", NONE, NUMBERS, "Harmonic centrality; set `samples`", |j| {
        let samples = j.settings.take("samples")?.into_iter();
        j.all(samples.fold(algo::Harmonic::new(), algo::Harmonic::samples).run(j.view, j.cx)?)
    }),
    ("eigenvector", NONE, NUMBERS, "Eigenvector centrality; set `iterations`", |j| {
        let method = j
            .iterations()?
            .into_iter()
            .fold(algo::Eigenvector::new(), algo::Eigenvector::iterations);
        j.all(method.run(j.view, j.cx)?)
    }),
    ("cdlp", NONE, GROUPS, "Label propagation; set `iterations`", |j| {
        let method = j
            .iterations()?
            .into_iter()
            .fold(algo::LabelPropagation::new(), algo::LabelPropagation::iterations);
        j.all(method.ties_by_key(j.call.tx()).run(j.view, j.cx)?)
    }),
    ("louvain", NONE, GROUPS, "Louvain communities; set `resolution`", |j| {
        let method = j
            .settings
            .take("resolution")?
            .into_iter()
            .fold(algo::Louvain::new(), algo::Louvain::resolution);
        j.all(method.run(j.view, j.cx)?)
    }),
    ("jaccard", SOURCE, NUMBERS, "Jaccard similarity to the source", |j| {
        j.all(algo::jaccard(j.view, j.node(0)?, j.cx)?)
    }),
    ("adamicAdar", SOURCE, NUMBERS, "Adamic-Adar similarity to the source", |j| {
        j.all(algo::adamic_adar(j.view, j.node(0)?, j.cx)?)
    }),
];

pub(super) fn all() -> impl Iterator<Item = Procedure> {
    ALL.iter().map(|&(name, inputs, outputs, description, kernel)| {
        // An algorithm that the watch has stopped knows only that it was cancelled.
        let body = move |call: &mut ProcedureCall<'_>| {
            run(call, description, kernel).or_else(|error| call.check().and(Err(error)))
        };
        let procedure = Procedure::new(format!("algo.{name}"), body).description(description);
        let procedure =
            inputs.iter().fold(procedure, |procedure, &(name, ty)| procedure.input(name, ty));
        outputs
            .iter()
            .fold(procedure.with_settings(), |procedure, &(name, ty)| procedure.output(name, ty))
    })
}

fn run(call: &mut ProcedureCall<'_>, description: &str, kernel: Kernel) -> Result<()> {
    let (mut settings, watch, stop) = (Settings::of(call)?, call.watch.clone(), Cancel::new());
    let cx = Context::new()
        .cancelled_by(&stop)
        .on_progress(move |_| watch.check().unwrap_or_else(|_| stop.cancel()));
    let cx = settings.take("threads")?.into_iter().fold(cx, Context::threads);
    let cx = settings.take("seed")?.into_iter().fold(cx, Context::seed);
    let options = CsrOptions::new().undirected(settings.take("undirected")?.unwrap_or(false));
    let options =
        settings.take::<Vec<String>>("labels")?.into_iter().fold(options, CsrOptions::labels);
    let options =
        settings.take::<Vec<String>>("types")?.into_iter().fold(options, CsrOptions::types);
    let options = match (settings.take::<String>("weight")?, settings.take("defaultWeight")?) {
        (Some(property), Some(default)) => options.weight_or(property, default),
        (Some(property), None) => options.weight(property),
        (None, Some(_)) => return Err(Error::argument("`defaultWeight` needs a `weight`")),
        (None, None) => options,
    };
    settings.refuse_all_but(&Vec::from_iter(description.split('`').skip(1).step_by(2)))?;
    kernel(&mut Job { view: &options.build(call.tx(), &cx)?, cx: &cx, call, settings })
}

struct Job<'a, 'c> {
    call: &'a mut ProcedureCall<'c>,
    view: &'a Csr,
    cx: &'a Context,
    settings: Settings,
}

impl Job<'_, '_> {
    fn node(&self, index: usize) -> Result<NodeId> {
        self.call.argument(index)
    }

    fn iterations<T: TryFrom<u64>>(&mut self) -> Result<Option<T>> {
        let count = self.settings.take::<u64>("iterations")?.map(T::try_from).transpose();
        count.map_err(|_| Error::argument("that is too many iterations"))
    }

    fn all<T: Copy + Into<Value>>(&mut self, values: Values<T>) -> Result<()> {
        self.each(values, |&value| value)
    }

    /// A row for each node whose value is not null.
    fn each<T, V: Into<Value>>(&mut self, values: Values<T>, convert: fn(&T) -> V) -> Result<()> {
        let rows = values.iter().map(|(node, value)| [node.into(), convert(value).into()]);
        rows.filter(|[_, value]| *value != Value::Null).try_for_each(|row| self.call.emit(row))
    }

    fn order(&mut self, nodes: Vec<NodeId>) -> Result<()> {
        (0_i64..)
            .zip(nodes)
            .try_for_each(|(place, node)| self.call.emit([node.into(), place.into()]))
    }

    fn routes(&mut self, routes: impl IntoIterator<Item = Route>) -> Result<()> {
        routes
            .into_iter()
            .try_for_each(|route| self.call.emit([route.nodes.into(), route.cost.into()]))
    }
}
