//! The cost model. Costs are in about nanoseconds, for a graph whose columns are cached.

use super::search::{Choice, Search};
use crate::logical::{Expr, Kind, Slot};

/// Estimates stay below this, so that they can always be compared.
pub(super) const MOST_ROWS: f64 = 1e100;

/// Finding a place in one of the store's trees.
pub(super) const SEEK: f64 = 600.0;
/// Each node from a label, each from an index, and each edge, whose row has to be read.
pub(super) const SCANNED_NODE: f64 = 2.0;
pub(super) const SOUGHT_NODE: f64 = 30.0;
pub(super) const SCANNED_EDGE: f64 = 200.0;
/// Each row that goes into a hash table, and each look at one.
pub(super) const HASHED_ROW: f64 = 40.0;
/// Finding a node's edges, reading each, and searching them for one neighbour.
const EDGE_LIST: f64 = 20.0;
pub(super) const EDGE: f64 = 6.0;
const EDGE_SEARCH: f64 = 50.0;
/// Among more nodes than this, finding the edges of one costs this many times as much, unless they come in order.
const CACHED_NODES: f64 = 32_000.0;
const CACHE_MISS: f64 = 4.0;
/// Each trail of a walk, and each edge that a breadth-first search looks at.
const TRAIL: f64 = 40.0;
const REACHED_EDGE: f64 = 12.0;
/// Handing on one row.
pub(super) const ROW: f64 = 4.0;
/// Each row of a sort.
pub(super) const SORTED_ROW: f64 = 30.0;
/// A walk with no limit is taken to go this far.
const LIKELY_LENGTH: u64 = 6;

pub(super) fn of_test(test: &Expr) -> f64 {
    match test.kind {
        Kind::HasLabel(..) => 3.0,
        _ if test.has_subquery() => 100.0,
        _ => 8.0,
    }
}

pub(super) struct Estimate {
    /// The cost for each row that comes, and the cost however many do.
    pub(super) each: f64,
    pub(super) once: f64,
    /// How many rows it makes of each.
    pub(super) rows: f64,
}

impl Search<'_> {
    /// For one node at an edge's end `from`: how many edges are read, and how many match.
    fn fan_out(&self, at: usize, from: Slot) -> (f64, f64) {
        let (edge, counts) = (&self.problem.pattern.edges[at], &self.problem.edges[at]);
        let size = self.problem.size(from);
        (counts.at_end[usize::from(from != edge.left)] / size, counts.matches / size)
    }

    /// What it costs to find the edges of the node in `from`.
    fn edge_list(&self, from: Slot) -> f64 {
        let is_scanned = |at: usize| {
            self.problem.accesses[at].scan.slot == from
                && self.problem.accesses[at].scan.seek.is_none()
        };
        let is_in_order =
            matches!(self.choices.first(), Some(&Choice::Access(at)) if is_scanned(at));
        EDGE_LIST
            * if is_in_order || self.problem.size(from) <= CACHED_NODES { 1.0 } else { CACHE_MISS }
    }

    /// What a walk costs from one node, and how many rows it gives.
    fn walk_estimate(&self, at: usize, from: Slot, only_ends: bool) -> (f64, f64) {
        let (edge, counts) = (&self.problem.pattern.edges[at], &self.problem.edges[at]);
        let (near, (least, most)) = (usize::from(from != edge.left), edge.length.unwrap_or((1, 1)));
        let ways = if edge.hop.dir == knotwork_storage::Dir::Both {
            2.0 * counts.size
        } else {
            counts.size
        };
        let (first, later) = (self.fan_out(at, from).0, ways / counts.holders[near]);
        let lengths = 0..most.min(LIKELY_LENGTH.max(least.min(2 * LIKELY_LENGTH)));
        let trails = f64::from(least == 0)
            + lengths.map(|length| first * later.powi(length as i32)).sum::<f64>();
        let to = edge.other_end(from);
        let ends = counts.holders[1 - near].max(self.problem.size(to));
        let fitting = if self.knows(to) { 1.0 } else { self.problem.size(to) } / ends;
        match only_ends {
            // A search from both ends goes half as deep.
            true if self.knows(to) => {
                (SEEK + 2.0 * REACHED_EDGE * trails.sqrt().min(ways), trails.min(ends) * fitting)
            }
            true => (5.0 * EDGE_LIST + REACHED_EDGE * trails.min(ways), trails.min(ends) * fitting),
            false => (5.0 * EDGE_LIST + TRAIL * trails, trails * fitting),
        }
    }

    pub(super) fn estimate(&self, choice: Choice) -> Estimate {
        let (problem, edges) = (self.problem, &self.problem.pattern.edges);
        let streaming = |(each, rows)| Estimate { each, once: 0.0, rows };
        match choice {
            Choice::Access(at) => {
                let access = &problem.accesses[at];
                Estimate { each: access.cost, once: access.setup, rows: access.rows }
            }
            Choice::Follow(at, from) if edges[at].length.is_some() => streaming(
                self.walk_estimate(at, from, edges[at].selects() || self.needs_only_ends(at)),
            ),
            Choice::Reach(at, from) => streaming(self.walk_estimate(at, from, true)),
            Choice::Follow(at, from) => {
                let ((read, matching), to) = (self.fan_out(at, from), edges[at].other_end(from));
                streaming(if self.knows(to) {
                    (EDGE_SEARCH + self.edge_list(from) - EDGE_LIST, matching / problem.size(to))
                } else {
                    (self.edge_list(from) + EDGE * read, matching)
                })
            }
            Choice::Intersect(pair, to) => {
                let [(a, a_matching), (b, b_matching)] =
                    pair.map(|at| self.fan_out(at, edges[at].other_end(to)));
                let work = (EDGE_SEARCH * a.min(b)).min(2.0 * (a + b));
                streaming((3.0 * EDGE_LIST + work, a_matching * b_matching / problem.size(to)))
            }
            Choice::Endpoints(at) => {
                let known =
                    [edges[at].left, edges[at].right].into_iter().filter(|&end| self.knows(end));
                let ways = problem.edges[at].matches / problem.edges[at].size;
                streaming((EDGE_LIST, known.fold(ways, |rows, end| rows / problem.size(end))))
            }
            Choice::Count(at, from) => {
                let (cost, rows) = problem
                    .branch(at, from)
                    .map_or((MOST_ROWS, 1.0), |part| (part.cost, part.rows));
                let is_degree = problem.branch(at, from).is_some_and(|part| part.is_bare());
                let once = if is_degree { 0.0 } else { cost * self.rows.min(problem.size(from)) };
                Estimate { each: self.edge_list(from) / 4.0, once, rows: rows.min(1.0) }
            }
            Choice::Join(root) => {
                let Some(part) = problem.component(root) else {
                    return streaming((MOST_ROWS, 1.0));
                };
                let rows = self
                    .join_keys(&part)
                    .iter()
                    .fold(part.rows, |rows, key| rows * problem.conditions[key.condition].share);
                Estimate {
                    each: HASHED_ROW + EDGE * rows,
                    once: SEEK + part.cost + HASHED_ROW * part.rows,
                    rows,
                }
            }
        }
    }
}
