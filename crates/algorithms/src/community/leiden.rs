//! The Leiden method (Traag, Waltman and van Eck, "From Louvain to Leiden: guaranteeing well-connected
//! communities", 2019).
//!
//! Vertices move as in Louvain. Then each community is *refined*: its vertices start alone again, and
//! join into connected parts. Those parts, and not the communities, become the next level's vertices,
//! so a later move can still take a community apart. A vertex joins the part that gains most, where
//! the paper chooses at random among those that gain.

use knotwork_storage::{NodeId, Result};
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::level::{Groups, Level, Tally};
use super::local_moving::move_vertices;
use crate::catalog::settings::{self, RESOLUTION};
use crate::catalog::{Algorithm, Answer, AnswerKind, Gives, Outcome, Setting};
use crate::{Context, Csr, Values};

const ITERATIONS: Setting<u64> =
    settings::iterations("How often to start again from the communities found [default: 2]");

pub(crate) const LEIDEN: Algorithm = Algorithm::new(
    "leiden",
    "Connected communities by the Leiden method, and the smaller ones that they are made of",
    Gives::Nodes(&[("value", AnswerKind::Node), ("levels", AnswerKind::List)]),
    |job| {
        let defaults = Leiden::new();
        let leiden = Leiden {
            resolution: job.get(RESOLUTION).unwrap_or(defaults.resolution),
            iterations: job.iterations().unwrap_or(defaults.iterations),
        };
        let found = leiden.run(job.view, job.cx)?;
        Ok(Outcome::rows(job.view.vertices().map(|vertex| {
            let name = |level: &Values<NodeId>| level.as_slice()[vertex as usize];
            let levels = Answer::Nodes(found.levels().iter().map(name).collect());
            (job.view.node(vertex), [name(found.communities()).into(), levels])
        })))
    },
)
.settings(&[RESOLUTION.spec, ITERATIONS.spec])
.weighted();

/// The settings of a search for connected communities of high modularity. It takes edges in either
/// direction, and follows their weights, none of which may be negative.
#[derive(Clone, Debug)]
#[must_use]
pub struct Leiden {
    resolution: f64,
    iterations: u32,
}

impl Default for Leiden {
    fn default() -> Self {
        Self { resolution: 1.0, iterations: 2 }
    }
}

/// Communities within communities. Each is connected, and is named by its least node.
#[derive(Clone, Debug)]
pub struct Hierarchy {
    /// Never empty.
    levels: Vec<Values<NodeId>>,
}

impl Hierarchy {
    /// Each node's community at the last level, which has the greatest modularity that was found.
    pub fn communities(&self) -> &Values<NodeId> {
        &self.levels[self.levels.len() - 1]
    }

    /// Each node's community at each level, the smallest first. Every community lies within one of
    /// the next level.
    pub fn levels(&self) -> &[Values<NodeId>] {
        &self.levels
    }
}

impl Leiden {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// More than the default of 1 gives smaller communities, and less gives larger.
    pub fn resolution(self, resolution: f64) -> Self {
        Self { resolution, ..self }
    }

    /// How often to run, each time from the communities that the last run found: 2 by default.
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations, ..self }
    }

    /// The communities of each node.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Hierarchy> {
        let (first, mut rng) = (Level::of(view, self.resolution, cx)?, cx.rng());
        let mut levels = vec![Vec::from_iter(0..first.len() as u32)];
        for done in 1..=self.iterations {
            let start = levels.pop().unwrap_or_default();
            levels = climb(&first, start, &mut rng, cx)?;
            cx.report("iterations", done as usize, self.iterations as usize)?;
        }
        Ok(Hierarchy { levels: levels.into_iter().map(|level| view.groups(level)).collect() })
    }
}

/// One run from `communities`. It gives each vertex's part at each level, and at least one level.
fn climb(
    first: &Level,
    mut communities: Vec<u32>,
    rng: &mut SmallRng,
    cx: &Context,
) -> Result<Vec<Vec<u32>>> {
    let (mut levels, mut merged) = (Vec::<Vec<u32>>::new(), None);
    loop {
        let level = merged.as_ref().unwrap_or(first);
        move_vertices(level, &mut communities, rng, cx)?;
        let whole = Groups::new(communities);
        let parts = Groups::new(refine(level, &whole, rng.random(), cx)?);
        if parts.len() == level.len() {
            return Ok(if levels.is_empty() { vec![parts.of] } else { levels });
        }
        levels.push(match levels.last() {
            Some(below) => below.iter().map(|&vertex| parts.of[vertex as usize]).collect(),
            None => parts.of.clone(),
        });
        communities =
            (0..parts.len() as u32).map(|part| whole.of[parts.members(part)[0] as usize]).collect();
        merged = Some(level.merged(&parts, cx)?);
    }
}

/// For each vertex, a vertex of the part that it joins within its community.
fn refine(level: &Level, communities: &Groups, seed: u64, cx: &Context) -> Result<Vec<u32>> {
    // Each vertex's place among the members of its community.
    let (mut places, mut largest) = (vec![0; level.len()], 0);
    for community in 0..communities.len() as u32 {
        let members = communities.members(community);
        members.iter().zip(0..).for_each(|(&vertex, place)| places[vertex as usize] = place);
        largest = largest.max(members.len());
    }
    let jobs = communities.jobs(level).into_iter();
    let refiner = || Refiner::new(largest);
    let joins = cx.each(level.steps(), jobs, refiner, |refiner, job| {
        let mut joins = Vec::new();
        for community in job.filter(|&community| communities.members(community).len() > 1) {
            refiner.load(level, communities, community, &places);
            let members = communities.members(community);
            let parts = refiner.join_up(level.chance, seed, cx)?.iter();
            joins
                .extend(members.iter().zip(parts).map(|(&at, &part)| (at, members[part as usize])));
        }
        Ok(joins)
    })?;
    let mut parts = Vec::from_iter(0..level.len() as u32);
    joins.into_iter().flatten().for_each(|(vertex, part)| parts[vertex as usize] = part);
    Ok(parts)
}

/// One community at a time, with its vertices numbered by their places in it. A part has the number
/// of the vertex that it began with.
struct Refiner {
    /// The edges within the community, and where those of each vertex start.
    edges: Vec<(u32, f64)>,
    starts: Vec<usize>,
    part_of: Vec<u32>,
    parts: Vec<Part>,
    tally: Tally,
}

#[derive(Clone, Copy)]
struct Part {
    strength: f64,
    /// The weight of its edges to the rest of the community.
    outward: f64,
    is_one_vertex: bool,
}

impl Refiner {
    fn new(most_members: usize) -> Self {
        let (edges, starts, part_of, parts) = Default::default();
        Self { edges, starts, part_of, parts, tally: Tally::new(most_members) }
    }

    /// Makes each vertex of `community` a part of its own.
    fn load(&mut self, level: &Level, communities: &Groups, community: u32, places: &[u32]) {
        self.parts.clear();
        self.starts.clear();
        self.starts.push(0);
        let mut count = 0;
        for &vertex in communities.members(community) {
            let (first, room) = (count, count + level.neighbors(vertex).len());
            if self.edges.len() < room {
                self.edges.resize(room, (0, 0.0));
            }
            level.for_each_edge(vertex, |other, weight| {
                self.edges[count] = (other, weight);
                count += usize::from(communities.of[other as usize] == community);
            });
            let mut outward = 0.0;
            for (other, weight) in &mut self.edges[first..count] {
                *other = places[*other as usize];
                outward += *weight;
            }
            self.starts.push(count);
            let strength = level.strengths[vertex as usize];
            self.parts.push(Part { strength, outward, is_one_vertex: true });
        }
        self.part_of.clear();
        self.part_of.extend(0..self.parts.len() as u32);
    }

    /// Lets each vertex that is still alone join a part, and gives the part of each.
    fn join_up(&mut self, chance: f64, seed: u64, cx: &Context) -> Result<&[u32]> {
        let Self { edges, starts, part_of, parts, tally } = self;
        let total: f64 = parts.iter().map(|part| part.strength).sum();
        let is_well_connected =
            |part: &Part| part.outward >= chance * part.strength * (total - part.strength);
        let mut order = part_of.clone();
        order.shuffle(&mut SmallRng::seed_from_u64(seed ^ parts.len() as u64));
        for vertex in order.into_iter().map(|vertex| vertex as usize) {
            cx.check()?;
            let own = parts[vertex];
            if !own.is_one_vertex || !is_well_connected(&own) {
                continue;
            }
            for &(other, weight) in &edges[starts[vertex]..starts[vertex + 1]] {
                tally.add(part_of[other as usize], weight);
            }
            let (mut best, mut best_gain) = (None, 0.0);
            tally.drain(|number, weight| {
                let part = &parts[number as usize];
                let gain = weight - chance * own.strength * part.strength;
                if gain >= best_gain && is_well_connected(part) {
                    (best, best_gain) = (Some((number, weight)), gain);
                }
            });
            if let Some((number, weight)) = best {
                part_of[vertex] = number;
                let part = &mut parts[number as usize];
                part.strength += own.strength;
                part.outward += own.outward - 2.0 * weight;
                part.is_one_vertex = false;
            }
        }
        Ok(part_of)
    }
}
