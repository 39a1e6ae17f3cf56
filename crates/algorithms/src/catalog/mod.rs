//! The list of the algorithms, which the command, Cypher, the bindings and their help all read.
//!
//! To add an algorithm, write its file with a constant [`Algorithm`] in it, and put that in [`ALL`].
//! A front then makes a [`Call`] from what the user gave, gets the view that the call asks for, runs
//! the call, and shows its [`Outcome`].

mod call;
mod outcome;
pub mod settings;

use knotwork_storage::Result;

pub use self::call::Call;
pub(crate) use self::call::Job;
pub use self::outcome::{Answer, AnswerKind, Gives, NodeRows, Outcome};
pub(crate) use self::settings::Setting;
pub use self::settings::{Given, Kind, Spec};
use crate::{community, paths, ranking, similarity, structure};

/// Every algorithm, in the order in which help lists them.
pub const ALL: &[Algorithm] = &[
    paths::bfs::BFS,
    paths::dfs::DFS,
    paths::bfs::K_HOP,
    paths::delta_stepping::SSSP,
    paths::dijkstra::DIJKSTRA,
    paths::bellman_ford::BELLMAN_FORD,
    paths::a_star::SHORTEST_PATH,
    paths::all_shortest::ALL_SHORTEST_PATHS,
    paths::k_shortest::K_SHORTEST_PATHS,
    paths::random_walks::RANDOM_WALKS,
    structure::weak::WCC,
    structure::strong::SCC,
    structure::cycles::TOPOSORT,
    structure::cycles::CYCLE,
    structure::cuts::ARTICULATION_POINTS,
    structure::cuts::BRIDGES,
    structure::forest::MSF,
    structure::cores::KCORE,
    structure::triangles::TRIANGLES,
    structure::triangles::LCC,
    structure::flow::MAXFLOW,
    ranking::pagerank::PAGERANK,
    ranking::degree::DEGREE,
    ranking::betweenness::BETWEENNESS,
    ranking::closeness::CLOSENESS,
    ranking::closeness::HARMONIC,
    ranking::eigenvector::EIGENVECTOR,
    ranking::katz::KATZ,
    ranking::hits::HITS,
    community::label_propagation::CDLP,
    community::louvain::LOUVAIN,
    community::leiden::LEIDEN,
    similarity::to_one::JACCARD,
    similarity::to_one::ADAMIC_ADAR,
    similarity::most_similar::NODE_SIMILARITY,
    similarity::fastrp::FASTRP,
];

/// The algorithm called `name`, in any case.
pub fn find(name: &str) -> Option<&'static Algorithm> {
    ALL.iter().find(|algorithm| algorithm.name.eq_ignore_ascii_case(name))
}

/// All that a front needs to offer one algorithm.
#[derive(Clone, Copy, Debug)]
pub struct Algorithm {
    /// In camel case, as in Cypher. The command writes `kHop` as `k-hop`.
    pub name: &'static str,
    /// Another name that the command takes.
    pub alias: Option<&'static str>,
    /// What it finds, in one line.
    pub summary: &'static str,
    /// What must be given, in the order of Cypher's arguments.
    pub arguments: &'static [Spec],
    /// What may be given, besides the [settings that all take](settings::COMMON).
    pub settings: &'static [Spec],
    /// The shape of its outcome.
    pub gives: Gives,
    /// Whether it follows the view's weights.
    pub uses_weights: bool,
    /// Whether it takes the simple undirected graph, whatever the user asks for.
    is_undirected: bool,
    run: fn(&Job<'_>) -> Result<Outcome>,
}

impl Algorithm {
    /// One that has no arguments or settings of its own, and uses no weights.
    pub(crate) const fn new(
        name: &'static str,
        summary: &'static str,
        gives: Gives,
        run: fn(&Job<'_>) -> Result<Outcome>,
    ) -> Self {
        Self {
            name,
            alias: None,
            summary,
            arguments: &[],
            settings: &[],
            gives,
            uses_weights: false,
            is_undirected: false,
            run,
        }
    }

    pub(crate) const fn alias(self, alias: &'static str) -> Self {
        Self { alias: Some(alias), ..self }
    }

    pub(crate) const fn arguments(self, arguments: &'static [Spec]) -> Self {
        Self { arguments, ..self }
    }

    pub(crate) const fn settings(self, settings: &'static [Spec]) -> Self {
        Self { settings, ..self }
    }

    pub(crate) const fn weighted(self) -> Self {
        Self { uses_weights: true, ..self }
    }

    pub(crate) const fn undirected(self) -> Self {
        Self { is_undirected: true, ..self }
    }

    /// Its arguments, its own settings, and the common ones.
    pub fn specs(&self) -> impl Iterator<Item = &'static Spec> + use<> {
        self.arguments.iter().chain(self.settings).chain(settings::COMMON)
    }

    /// Its argument or setting called `name`.
    pub fn spec(&self, name: &str) -> Option<&'static Spec> {
        self.specs().find(|spec| spec.name == name)
    }
}
