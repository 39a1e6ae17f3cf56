//! The graph that Louvain and Leiden work on: first the view's, and then that of its communities.

use knotwork_storage::{Error, Result};

use crate::context::{CHUNK, chunks};
use crate::paths::Weights;
use crate::{Context, Csr};

/// Marks what has not been given a number.
const UNNUMBERED: u32 = u32::MAX;

/// A thread that merges communities takes about this many edges at a time.
const EDGES_A_JOB: usize = 1 << 16;

/// An undirected graph whose rows have each edge from both ends, and no self-loops.
pub(super) struct Level {
    starts: Vec<usize>,
    neighbors: Vec<u32>,
    /// Empty if every edge weighs 1.
    weights: Vec<f64>,
    /// The weight of each vertex's edges, with the self-loops that the rows leave out.
    pub(super) strengths: Vec<f64>,
    /// Chance puts this, times their two strengths, between two sets of vertices. It includes the
    /// resolution.
    pub(super) chance: f64,
}

/// Some consecutive rows of a [`Level`].
#[derive(Default)]
struct Rows {
    ends: Vec<usize>,
    neighbors: Vec<u32>,
    weights: Vec<f64>,
    strengths: Vec<f64>,
}

/// Fails on a bad resolution or weight, and gives the weight of all edges.
pub(super) fn check(view: &Csr, resolution: f64, cx: &Context) -> Result<f64> {
    if !(0.0..f64::INFINITY).contains(&resolution) {
        return Err(Error::invalid(format!(
            "the resolution {resolution} is not a number from 0 up"
        )));
    }
    view.total_weight(Weights::NotNegative, cx)
}

impl Level {
    /// The first level, which has the vertices of `view`.
    pub(super) fn of(view: &Csr, resolution: f64, cx: &Context) -> Result<Self> {
        let total = check(view, resolution, cx)?;
        // Weights are taken relative to their mean, so that their products stay in range. It is
        // rounded down to a power of two, so that dividing by it is exact and breaks no tie.
        let mean = (total / view.entries as f64).max(f64::MIN_POSITIVE);
        let mean = f64::from_bits(mean.to_bits() & f64::INFINITY.to_bits());
        let parts = cx.map(view.steps(), chunks(view.vertex_bound()), |vertices| {
            let mut rows = Rows { ends: Vec::with_capacity(CHUNK), ..Rows::default() };
            for vertex in vertices {
                let mut strength = 0.0;
                for row in view.all_edges(vertex) {
                    rows.neighbors.extend(row.neighbors().iter().filter(|&&end| end != vertex));
                    if !view.is_weighted() {
                        strength += row.neighbors().len() as f64;
                        continue;
                    }
                    for (other, weight) in row.weighted() {
                        strength += weight / mean;
                        rows.weights.extend((other != vertex).then_some(weight / mean));
                    }
                }
                rows.ends.push(rows.neighbors.len());
                rows.strengths.push(strength);
            }
            rows
        })?;
        let level = Self::joined(parts, 0.0);
        let strength: f64 = level.strengths.iter().sum();
        Ok(Self { chance: if strength > 0.0 { resolution / strength } else { 0.0 }, ..level })
    }

    fn joined(parts: Vec<Rows>, chance: f64) -> Self {
        let size = |of: fn(&Rows) -> usize| parts.iter().map(of).sum();
        let mut level = Self {
            starts: vec![0],
            neighbors: Vec::with_capacity(size(|rows| rows.neighbors.len())),
            weights: Vec::with_capacity(size(|rows| rows.weights.len())),
            strengths: Vec::new(),
            chance,
        };
        for rows in parts {
            level.starts.extend(rows.ends.iter().map(|end| level.neighbors.len() + end));
            level.neighbors.extend(rows.neighbors);
            level.weights.extend(rows.weights);
            level.strengths.extend(rows.strengths);
        }
        level
    }

    /// How many vertices it has.
    pub(super) fn len(&self) -> usize {
        self.strengths.len()
    }

    /// The steps in going over all of it once.
    pub(super) fn steps(&self) -> usize {
        self.len() + self.neighbors.len()
    }

    #[inline(always)]
    pub(super) fn neighbors(&self, vertex: u32) -> &[u32] {
        &self.neighbors[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }

    /// Calls `visit` with the other end and the weight of each edge of `vertex`.
    #[inline(always)]
    pub(super) fn for_each_edge(&self, vertex: u32, mut visit: impl FnMut(u32, f64)) {
        let neighbors = self.neighbors(vertex).iter();
        if self.weights.is_empty() {
            neighbors.for_each(|&other| visit(other, 1.0));
        } else {
            let weights = &self.weights[self.starts[vertex as usize]..];
            neighbors.zip(weights).for_each(|(&other, &weight)| visit(other, weight));
        }
    }

    /// The graph that has a vertex for each of the `groups`.
    pub(super) fn merged(&self, groups: &Groups, cx: &Context) -> Result<Self> {
        let tally = || Tally::new(groups.len());
        let parts = cx.each(self.steps(), groups.jobs(self).into_iter(), tally, |tally, job| {
            let mut rows = Rows::default();
            for group in job {
                let mut strength = 0.0;
                for &vertex in groups.members(group) {
                    strength += self.strengths[vertex as usize];
                    self.for_each_edge(vertex, |other, weight| {
                        tally.add(groups.of[other as usize], weight);
                    });
                }
                tally.drain(|other, weight| {
                    if other != group {
                        rows.neighbors.push(other);
                        rows.weights.push(weight);
                    }
                });
                rows.ends.push(rows.neighbors.len());
                rows.strengths.push(strength);
            }
            Ok(rows)
        })?;
        Ok(Self::joined(parts, self.chance))
    }
}

/// A partition of a level's vertices, numbered from zero in the order of each group's first vertex.
pub(super) struct Groups {
    /// The group of each vertex.
    pub(super) of: Vec<u32>,
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    /// Vertices with the same label make a group. Labels are less than the number of vertices.
    pub(super) fn new(mut labels: Vec<u32>) -> Self {
        let (mut numbers, mut starts) = (vec![UNNUMBERED; labels.len()], vec![0]);
        for label in &mut labels {
            if numbers[*label as usize] == UNNUMBERED {
                numbers[*label as usize] = starts.len() as u32 - 1;
                starts.push(0);
            }
            *label = numbers[*label as usize];
            starts[*label as usize + 1] += 1;
        }
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let (mut next, mut members) = (starts.clone(), numbers);
        for (&group, vertex) in labels.iter().zip(0..) {
            members[next[group as usize] as usize] = vertex;
            next[group as usize] += 1;
        }
        Self { of: labels, starts, members }
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// They ascend.
    pub(super) fn members(&self, group: u32) -> &[u32] {
        &self.members
            [self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize]
    }

    /// All the groups, in runs that are about equally much work.
    pub(super) fn jobs(&self, level: &Level) -> Vec<std::ops::Range<u32>> {
        let vertices_a_job = (EDGES_A_JOB / (level.steps() / level.len().max(1) + 1) + 1) as u32;
        let (mut jobs, mut first) = (Vec::new(), 0);
        for end in 1..=self.len() {
            if end == self.len() || self.starts[end] - self.starts[first] >= vertices_a_job {
                jobs.push(first as u32..end as u32);
                first = end;
            }
        }
        jobs
    }
}

/// Sums of weights by community, of which few are in use at a time.
pub(super) struct Tally {
    sums: Vec<f64>,
    /// The communities whose sums are not zero, and then room for one more than all.
    used: Vec<u32>,
    used_count: usize,
}

impl Tally {
    pub(super) fn new(communities: usize) -> Self {
        Self { sums: vec![0.0; communities], used: vec![0; communities + 1], used_count: 0 }
    }

    /// It has no branch, so that the cache misses of one edge after another overlap.
    #[inline(always)]
    pub(super) fn add(&mut self, community: u32, weight: f64) {
        let sum = &mut self.sums[community as usize];
        self.used[self.used_count] = community;
        self.used_count += usize::from((*sum == 0.0) & (weight > 0.0));
        *sum += weight;
    }

    /// Calls `visit` with each community and its sum, in the order first met, and clears them.
    #[inline(always)]
    pub(super) fn drain(&mut self, mut visit: impl FnMut(u32, f64)) {
        for &community in &self.used[..std::mem::take(&mut self.used_count)] {
            visit(community, std::mem::take(&mut self.sums[community as usize]));
        }
    }
}
