//! The algorithms, and the flags that each takes.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ValueEnum;

use crate::report::{Failure, Result, note};
use crate::verbs::neighbors::Direction;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "\
Examples:
  knotwork algo roads.knot pagerank --top 10
  knotwork algo roads.knot sssp --source 17 --weight weight
  knotwork algo roads.knot wcc --write component")]
pub(crate) struct Args {
    /// The database
    pub(super) db: PathBuf,
    /// The algorithm
    pub(super) name: Algorithm,
    /// The key of the node to start from
    #[arg(long, value_name = "KEY")]
    pub(super) source: Option<String>,
    /// The key of the node to get to
    #[arg(long, value_name = "KEY")]
    pub(super) target: Option<String>,
    /// The key space of --source and --target [default: all]
    #[arg(long, value_name = "S", requires = "source")]
    pub(super) space: Option<String>,
    /// The edge property that holds the weights [default: each edge weighs 1]
    #[arg(long, value_name = "PROP")]
    pub(super) weight: Option<String>,
    /// The weight of an edge that has no number in --weight [default: that is an error]
    #[arg(long, value_name = "X", requires = "weight")]
    pub(super) default_weight: Option<f64>,
    /// Drop directions, parallel edges and self-loops
    #[arg(long)]
    pub(super) undirected: bool,
    /// Only nodes with this label; may be repeated
    #[arg(long = "label", value_name = "L")]
    pub(super) labels: Vec<String>,
    /// Only edges of this type; may be repeated
    #[arg(long = "type", value_name = "T")]
    pub(super) types: Vec<String>,
    /// Run exactly N iterations [default: until it settles; 20 for cdlp]
    #[arg(long, value_name = "N")]
    pub(super) iterations: Option<u32>,
    /// The damping factor of pagerank, from 0 to 1 [default: 0.85]
    #[arg(long, value_name = "X", value_parser = parse_damping)]
    pub(super) damping: Option<f64>,
    /// How many hops for k-hop, or how many paths for k-shortest-paths
    #[arg(long, value_name = "N")]
    pub(super) k: Option<u32>,
    /// The node properties whose straight-line distance guides shortest-path; it must never exceed a path's weight
    #[arg(long, value_name = "X,Y", value_delimiter = ',', requires = "weight")]
    pub(super) coordinates: Vec<String>,
    /// Which edges degree counts [default: both]
    #[arg(long, value_enum)]
    pub(super) dir: Option<Direction>,
    /// Estimate a centrality from N random sources [default: exact]
    #[arg(long, value_name = "N")]
    pub(super) samples: Option<NonZeroUsize>,
    /// Above 1, louvain finds smaller communities [default: 1]
    #[arg(long, value_name = "X")]
    pub(super) resolution: Option<f64>,
    /// Where random choices start from
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    pub(super) threads: Option<NonZeroUsize>,
    /// Print only the N greatest values, in descending order, or the first N of an order, of paths or of edges
    #[arg(long, value_name = "N")]
    pub(super) top: Option<usize>,
    /// Also store each node's value in this property
    #[arg(long, value_name = "PROP", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub(super) write: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Algorithm {
    /// The fewest edges from --source
    Bfs,
    /// Each node's place in a depth-first search from --source
    Dfs,
    /// bfs, up to --k edges
    KHop,
    /// The least weight of a path from --source, by delta-stepping
    Sssp,
    /// The same, on one thread
    Dijkstra,
    /// The same, where weights may be negative
    BellmanFord,
    /// A shortest path from --source to --target; also called astar
    #[value(alias = "astar")]
    ShortestPath,
    /// Every shortest path from --source to --target
    AllShortestPaths,
    /// The --k shortest paths from --source to --target
    KShortestPaths,
    /// Weak components, each named by the key of its first node
    Wcc,
    /// Strong components, named likewise
    Scc,
    /// Each node's place in a topological order
    Toposort,
    /// The nodes of one cycle, if there is any
    Cycle,
    /// The edges of a minimum spanning forest
    Msf,
    /// The greatest k for which a node is in the k-core
    Kcore,
    /// The triangles through each node
    Triangles,
    /// The local clustering coefficient
    Lcc,
    /// The maximum flow from --source to --target
    Maxflow,
    /// PageRank, personalised if there is a --source
    Pagerank,
    /// The number of edges
    Degree,
    /// Betweenness centrality
    Betweenness,
    /// Closeness centrality
    Closeness,
    /// Harmonic centrality
    Harmonic,
    /// Eigenvector centrality
    Eigenvector,
    /// Communities by label propagation
    Cdlp,
    /// Communities by the Louvain method
    Louvain,
    /// Jaccard likeness to --source
    Jaccard,
    /// Adamic-Adar likeness to --source
    AdamicAdar,
}

fn parse_damping(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|x| (0.0..=1.0).contains(x)).ok_or("it is not a number from 0 to 1")
}

impl Algorithm {
    fn has_target(self) -> bool {
        matches!(
            self,
            Self::ShortestPath | Self::AllShortestPaths | Self::KShortestPaths | Self::Maxflow
        )
    }

    fn is_by_distance(self) -> bool {
        matches!(self, Self::Betweenness | Self::Closeness | Self::Harmonic)
    }

    pub(super) fn uses_weights(self) -> bool {
        use Algorithm::*;
        self.has_target()
            || self.is_by_distance()
            || matches!(
                self,
                Sssp | Dijkstra | BellmanFord | Msf | Pagerank | Eigenvector | Louvain
            )
    }
}

impl Args {
    /// Fails if a flag that the algorithm needs is absent, and warns of those that it does not use.
    pub(super) fn check(&self) -> Result {
        use Algorithm::*;
        let name = self.name;
        let has_source = name.has_target()
            || matches!(
                name,
                Bfs | Dfs | KHop | Sssp | Dijkstra | BellmanFord | Jaccard | AdamicAdar
            );
        let has_k = matches!(name, KHop | KShortestPaths);
        let shown =
            name.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
        for (flag, is_given, is_used, is_needed) in [
            ("--source KEY", self.source.is_some(), has_source || name == Pagerank, has_source),
            ("--target KEY", self.target.is_some(), name.has_target(), name.has_target()),
            ("--k N", self.k.is_some(), has_k, has_k),
            ("--weight", self.weight.is_some(), name.uses_weights(), false),
            (
                "--iterations",
                self.iterations.is_some(),
                matches!(name, Pagerank | Eigenvector | Cdlp),
                false,
            ),
            ("--damping", self.damping.is_some(), name == Pagerank, false),
            ("--coordinates", !self.coordinates.is_empty(), name == ShortestPath, false),
            ("--dir", self.dir.is_some(), name == Degree, false),
            ("--samples", self.samples.is_some(), name.is_by_distance(), false),
            ("--resolution", self.resolution.is_some(), name == Louvain, false),
        ] {
            if is_needed && !is_given {
                return Err(Failure::Usage(format!("{shown} needs {flag}")));
            } else if is_given && !is_used {
                note(format_args!("warning: {shown} does not use {flag}"));
            }
        }
        if self.write.is_some()
            && (name.has_target() || matches!(name, Dfs | Toposort | Cycle | Msf))
        {
            return Err(Failure::Usage(format!("--write cannot store what {shown} gives")));
        }
        Ok(())
    }
}
