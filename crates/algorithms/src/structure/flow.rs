//! Maximum flow, by blocking flows along shortest paths (Dinic, "Algorithm for solution of a problem of
//! maximum flow in networks with power estimation", 1970).

use knotwork_storage::{Error, NodeId, Result};

use crate::catalog::settings::{SOURCE, TARGET};
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::paths::Weights;
use crate::{Context, Csr, Values};

pub(crate) const MAXFLOW: Algorithm = Algorithm::new(
    "maxflow",
    "The maximum flow from the source to the target",
    Gives::Flow,
    |job| {
        let (source, target) = (job.argument(SOURCE)?, job.argument(TARGET)?);
        Ok(Outcome::Flow(target, maximum_flow(job.view, source, target, job.cx)?.value))
    },
)
.arguments(&[SOURCE.spec, TARGET.spec])
.weighted();

const UNREACHED: u32 = u32::MAX;

/// The most that can flow, and the cut that stops any more.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flow {
    /// How much flows.
    pub value: f64,
    /// Whether each node is on the source's side of a minimum cut.
    pub source_side: Values<bool>,
}

/// Arcs `2i` and `2i + 1` are an edge and the way back along it.
struct Network {
    arcs_of: Vec<Vec<usize>>,
    heads: Vec<u32>,
    room: Vec<f64>,
    levels: Vec<u32>,
}

/// The greatest flow from `source` to `target`, with the weights as capacities. None may be negative.
#[doc(alias = "maxflow")]
pub fn maximum_flow(view: &Csr, source: NodeId, target: NodeId, cx: &Context) -> Result<Flow> {
    let (source, target) = (view.require(source)?, view.require(target)?);
    if source == target {
        return Err(Error::invalid("a flow's source and target must differ"));
    }
    view.total_weight(Weights::NotNegative, cx)?;
    let mut network = Network {
        arcs_of: vec![Vec::new(); view.vertex_bound()],
        heads: Vec::new(),
        room: Vec::new(),
        levels: Vec::new(),
    };
    for vertex in view.vertices() {
        for (other, capacity) in view.out_edges(vertex).weighted() {
            network.arcs_of[vertex as usize].push(network.heads.len());
            network.arcs_of[other as usize].push(network.heads.len() + 1);
            network.heads.extend([other, vertex]);
            network.room.extend([capacity, 0.0]);
        }
    }
    let mut value = 0.0;
    while let level = network.level(source, target)
        && level != UNREACHED
    {
        cx.report("levels", level as usize, view.vertex_bound())?;
        value += network.block(source, target, cx)?;
    }
    Ok(Flow {
        value,
        source_side: view.values(network.levels.iter().map(|&level| level != UNREACHED)),
    })
}

impl Network {
    /// Numbers the vertices by their distance over arcs that have room, and returns the target's.
    fn level(&mut self, source: u32, target: u32) -> u32 {
        self.levels = vec![UNREACHED; self.arcs_of.len()];
        self.levels[source as usize] = 0;
        let mut queue = std::collections::VecDeque::from([source as usize]);
        while let Some(vertex) = queue.pop_front() {
            for head in self.arcs_of[vertex]
                .iter()
                .filter(|&&arc| self.room[arc] > 0.0)
                .map(|&arc| self.heads[arc] as usize)
            {
                if self.levels[head] == UNREACHED {
                    self.levels[head] = self.levels[vertex] + 1;
                    queue.push_back(head);
                }
            }
        }
        self.levels[target as usize]
    }

    /// Fills an arc of every shortest path, and returns how much that took.
    fn block(&mut self, source: u32, target: u32, cx: &Context) -> Result<f64> {
        let (mut tried, mut path, mut flowed) =
            (vec![0; self.arcs_of.len()], Vec::<usize>::new(), 0.0);
        loop {
            let vertex = path.last().map_or(source, |&arc| self.heads[arc]) as usize;
            if vertex == target as usize {
                cx.check()?;
                let amount =
                    path.iter().fold(f64::INFINITY, |least, &arc| least.min(self.room[arc]));
                path.iter().for_each(|&arc| {
                    (self.room[arc], self.room[arc ^ 1]) =
                        (self.room[arc] - amount, self.room[arc ^ 1] + amount)
                });
                path.truncate(
                    path.iter().position(|&arc| self.room[arc] == 0.0).unwrap_or_default(),
                );
                flowed += amount;
                continue;
            }
            match self.arcs_of[vertex].get(tried[vertex]) {
                Some(&arc)
                    if self.room[arc] > 0.0
                        && self.levels[self.heads[arc] as usize] == self.levels[vertex] + 1 =>
                {
                    path.push(arc)
                }
                Some(_) => tried[vertex] += 1,
                None => match path.pop() {
                    Some(arc) => tried[self.heads[arc ^ 1] as usize] += 1,
                    None => return Ok(flowed),
                },
            }
        }
    }
}
