//! `apoc.path.*`: breadth-first expansion from some nodes, through filters that are given as text.

use std::collections::VecDeque;
use std::sync::Arc;

use knotwork_storage::{AnyType, Dir, NodeId, ReadTx};
use rustc_hash::FxHashSet;

use crate::datum::{Datum, Edge, Path};
use crate::procedures::settings::Settings;
use crate::procedures::{Procedure, ProcedureCall, Type};
use crate::{Error, FromValue, Result, Value};

/// How many paths may wait to be extended.
const MAX_WAITING_PATHS: usize = 4_000_000;

pub(super) fn all() -> Vec<Procedure> {
    let from_nodes =
        |name, body: fn(&mut ProcedureCall<'_>, Expansion) -> Result<()>, uniqueness| {
            let procedure = Procedure::new(name, move |call| {
                body(call, Expansion::of(Settings::of(call)?, uniqueness)?)
            });
            procedure.input("start", Type::Any).with_settings()
        };
    let each_node = |call: &mut ProcedureCall<'_>, expansion: Expansion| {
        expansion.run(call, |call, _, end| call.emit_data([Datum::Node(end)]))
    };
    vec![
        from_nodes("apoc.path.expandConfig", each_path, Uniqueness::EdgesOfPath)
            .output("path", Type::Path)
            .description("The paths from some nodes that pass the filters"),
        from_nodes("apoc.path.spanningTree", each_path, Uniqueness::Nodes)
            .output("path", Type::Path)
            .description("One such path to each node"),
        from_nodes("apoc.path.subgraphNodes", each_node, Uniqueness::Nodes)
            .output("node", Type::Node)
            .description("The nodes that such paths reach"),
        from_nodes("apoc.path.subgraphAll", subgraph, Uniqueness::Nodes)
            .outputs(&["nodes", "relationships"], Type::List)
            .description("Those nodes, and all the relationships among them"),
        Procedure::new("apoc.path.expand", |call| {
            let names = ["relationshipFilter", "labelFilter", "minLevel", "maxLevel"];
            let settings =
                Settings::from(names.into_iter().zip(call.arguments()[1..].iter().cloned()));
            each_path(call, Expansion::of(settings, Uniqueness::EdgesOfPath)?)
        })
        .input("start", Type::Any)
        .input("relationshipFilter", Type::String)
        .input("labelFilter", Type::String)
        .input("minLevel", Type::Int)
        .input("maxLevel", Type::Int)
        .output("path", Type::Path)
        .description("`expandConfig` with its usual settings as arguments"),
    ]
}

/// What must not come twice.
#[derive(Clone, Copy, PartialEq)]
enum Uniqueness {
    EdgesOfPath,
    NodesOfPath,
    /// In the whole expansion.
    Nodes,
}

/// Labels or nodes that a filter names.
#[derive(Default)]
struct Choice {
    /// A node must have all the labels of one of these.
    labels: Vec<Vec<String>>,
    nodes: FxHashSet<NodeId>,
}

impl Choice {
    fn is_empty(&self) -> bool {
        self.labels.is_empty() && self.nodes.is_empty()
    }

    fn has(&self, node: NodeId, labels: &[String]) -> bool {
        let fits =
            |all: &Vec<String>| all.iter().all(|label| label == "*" || labels.contains(label));
        self.nodes.contains(&node) || self.labels.iter().any(fits)
    }
}

struct Expansion {
    /// Each type, or any, with its direction.
    hops: Vec<(Option<String>, Dir)>,
    allowed: Choice,
    denied: Choice,
    /// Only paths to these are given. They go on from the first, and stop at the second.
    ends: Choice,
    terminators: Choice,
    levels: [u64; 2],
    limit: u64,
    filters_start: bool,
    uniqueness: Uniqueness,
}

impl Expansion {
    fn of(mut settings: Settings, usual: Uniqueness) -> Result<Self> {
        let mut parts = |name| -> Result<Vec<String>> {
            let filter = settings.take::<String>(name)?.unwrap_or_default();
            if filter.contains(',') {
                return Err(Error::argument(
                    "a filter cannot be a sequence; use a quantified path pattern",
                ));
            }
            Ok(filter
                .split('|')
                .map(|part| part.trim().to_owned())
                .filter(|part| !part.is_empty())
                .collect())
        };
        let hop = |part: String| {
            let dir = if part.contains('>') {
                Dir::Out
            } else if part.contains('<') {
                Dir::In
            } else {
                Dir::Both
            };
            (
                Some(part.trim_matches(['<', '>', ':', '`', ' ']).to_owned())
                    .filter(|name| !name.is_empty()),
                dir,
            )
        };
        let mut hops = Vec::from_iter(parts("relationshipFilter")?.into_iter().map(hop));
        hops.extend(hops.is_empty().then_some((None, Dir::Both)));
        let (mut choices, mut current) = (<[Choice; 4]>::default(), 0);
        for part in parts("labelFilter")? {
            // A part with no sign has that of the part before it.
            current = ['+', '-', '>', '/']
                .iter()
                .position(|&sign| part.starts_with(sign))
                .unwrap_or(current);
            let labels = part.trim_start_matches(['+', '-', '>', '/', ':']).split(':');
            choices[current]
                .labels
                .push(labels.map(|label| label.trim_matches('`').into()).collect());
        }
        let lists = [
            &["allowlistNodes", "whitelistNodes"][..],
            &["denylistNodes", "blacklistNodes"],
            &["endNodes"],
            &["terminatorNodes"],
        ];
        for (choice, names) in choices.iter_mut().zip(lists) {
            for name in names {
                choice.nodes.extend(nodes_in(&settings.take(name)?.unwrap_or_default())?);
            }
        }
        let mut count = |name| {
            Ok::<_, Error>(settings.take::<i64>(name)?.and_then(|count| u64::try_from(count).ok()))
        };
        let (levels, limit) = (
            [count("minLevel")?.unwrap_or(0), count("maxLevel")?.unwrap_or(u64::MAX)],
            count("limit")?,
        );
        let uniqueness = match settings.take::<String>("uniqueness")?.as_deref() {
            None => usual,
            Some("RELATIONSHIP_PATH") => Uniqueness::EdgesOfPath,
            Some("NODE_PATH") => Uniqueness::NodesOfPath,
            Some("NODE_GLOBAL") => Uniqueness::Nodes,
            Some(_) => {
                return Err(Error::argument(
                    "`uniqueness` is RELATIONSHIP_PATH, NODE_PATH or NODE_GLOBAL",
                ));
            }
        };
        let filters_start = settings.take("filterStartNode")? == Some(true);
        settings.refuse_all_but(&["bfs"])?;
        let ([allowed, denied, ends, terminators], limit) = (choices, limit.unwrap_or(u64::MAX));
        Ok(Self {
            hops,
            allowed,
            denied,
            ends,
            terminators,
            levels,
            limit,
            filters_start,
            uniqueness,
        })
    }

    /// Whether a path of this `length` to `node` is given, and whether it goes on.
    fn judge(&self, tx: &ReadTx, node: NodeId, length: u64) -> Result<(bool, bool)> {
        let (is_long_enough, has_ends) =
            (length >= self.levels[0], !self.ends.is_empty() || !self.terminators.is_empty());
        if length == 0 && !self.filters_start {
            return Ok((is_long_enough && !has_ends, true));
        }
        let labels = tx.node(node)?.label_names()?;
        Ok(match () {
            () if self.denied.has(node, &labels) => (false, false),
            () if is_long_enough && self.terminators.has(node, &labels) => (true, false),
            () if self.ends.has(node, &labels) => (is_long_enough, true),
            () if self.allowed.is_empty() || self.allowed.has(node, &labels) => {
                (is_long_enough && !has_ends, true)
            }
            () => (false, false),
        })
    }

    /// The edges that may be taken from `node`, each once.
    fn edges(&self, tx: &ReadTx, node: NodeId) -> Result<Vec<Edge>> {
        let (mut edges, mut seen) = (Vec::new(), FxHashSet::default());
        for (ty, wanted) in &self.hops {
            for dir in
                [Dir::Out, Dir::In].into_iter().filter(|dir| [*dir, Dir::Both].contains(wanted))
            {
                let all = edges_of(tx, node, dir, ty.as_deref())?;
                edges.extend(all.into_iter().filter(|edge| seen.insert(edge.id())));
            }
        }
        Ok(edges)
    }

    fn run(
        &self,
        call: &mut ProcedureCall<'_>,
        mut give: impl FnMut(&mut ProcedureCall<'_>, Arc<Path>, NodeId) -> Result<()>,
    ) -> Result<()> {
        let (tx, mut reached, mut left) = (call.tx(), FxHashSet::default(), self.limit);
        let starts =
            nodes_in(&call.arguments()[0])?.into_iter().filter(|&node| reached.insert(node));
        let mut waiting =
            VecDeque::from_iter(starts.map(|node| (Path::new(node, Vec::new()), node)));
        while let Some((path, end)) = waiting.pop_front().filter(|_| left > 0) {
            call.check()?;
            let (is_given, goes_on) = self.judge(tx, end, path.length() as u64)?;
            if goes_on && (path.length() as u64) < self.levels[1] {
                let taken = FxHashSet::<u64>::from_iter(match self.uniqueness {
                    Uniqueness::EdgesOfPath => {
                        path.edges().iter().map(|edge| edge.id().0).collect()
                    }
                    Uniqueness::NodesOfPath => path.nodes().map(|node| node.0).collect(),
                    Uniqueness::Nodes => Vec::new(),
                });
                for (edge, next) in
                    self.edges(tx, end)?.into_iter().map(|edge| (edge, edge.other_end(end)))
                {
                    let is_new = match self.uniqueness {
                        Uniqueness::EdgesOfPath => !taken.contains(&edge.id().0),
                        Uniqueness::NodesOfPath => !taken.contains(&next.0),
                        Uniqueness::Nodes => reached.insert(next),
                    };
                    waiting.extend(is_new.then(|| (path.extended(edge, false), next)));
                }
                knotwork_storage::Error::check_limit(
                    "the paths that wait to be extended",
                    waiting.len(),
                    MAX_WAITING_PATHS,
                )?;
            }
            if is_given {
                left -= 1;
                give(call, path, end)?;
            }
        }
        Ok(())
    }
}

fn edges_of(tx: &ReadTx, node: NodeId, dir: Dir, ty: Option<&str>) -> Result<Vec<Edge>> {
    let steps =
        ty.map_or_else(|| tx.neighbors(node, dir, AnyType), |ty| tx.neighbors(node, dir, ty))?;
    let edges = steps.map(|step| {
        let step = step?;
        let (source, target) =
            if dir == Dir::Out { (node, step.neighbor) } else { (step.neighbor, node) };
        Ok(Edge { id: step.edge, source, target, ty: step.ty })
    });
    edges.collect()
}

/// APOC takes a node, its id or its element id, or a list of those.
pub(super) fn nodes_in(value: &Value) -> Result<Vec<NodeId>> {
    let node = |value: &Value| {
        let id = match value {
            Value::String(text) => text.strip_prefix('n').and_then(|id| id.parse().ok()),
            other => NodeId::from_value(other).map(|node| node.0).or(u64::from_value(other)),
        };
        id.map(NodeId)
            .ok_or_else(|| Error::argument(format!("{:.80} is no node", value.to_string())))
    };
    match value {
        Value::Null => Ok(Vec::new()),
        Value::List(items) => items.iter().map(node).collect(),
        single => Ok(vec![node(single)?]),
    }
}

fn each_path(call: &mut ProcedureCall<'_>, expansion: Expansion) -> Result<()> {
    expansion.run(call, |call, path, _| call.emit_data([Datum::Path(path)]))
}

fn subgraph(call: &mut ProcedureCall<'_>, expansion: Expansion) -> Result<()> {
    let (mut nodes, mut edges) = (Vec::new(), Vec::new());
    expansion.run(call, |_, _, end| {
        nodes.push(end);
        Ok(())
    })?;
    let within = FxHashSet::from_iter(&nodes);
    for &node in &nodes {
        call.check()?;
        edges.extend(
            edges_of(call.tx(), node, Dir::Out, None)?
                .into_iter()
                .filter(|edge| within.contains(&{ edge.target })),
        );
    }
    call.emit_data([
        Datum::list(nodes.iter().copied().map(Datum::Node))?,
        Datum::list(edges.into_iter().map(Datum::Edge))?,
    ])
}
