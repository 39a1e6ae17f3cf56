//! One pattern, with what the graph's counts and samples say of it.

use std::sync::Arc;

use knotwork_storage::{Dir, LabelId, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::access::Access;
use super::demand::Demand;
use super::lower::{Setting, Wanted};
use super::parts::Parts;
use super::premises::note;
use super::statistics::{EdgeSample, Elements, edge_sample, neighbor_sample};
use super::{Planner, costs, selectivity};
use crate::Result;
use crate::logical::{Expr, Kind, Pattern, PatternEdge, Slot, Symbol};

/// A statement that writes may fill a label or a type that is empty now, so none counts as smaller.
const GROWN_SIZE: f64 = 1000.0;
/// Stands for a label that the graph has never had.
const NO_LABEL: LabelId = LabelId(u32::MAX);

pub(super) struct Problem {
    /// With its conditions taken out, and the named paths that nothing reads.
    pub(super) pattern: Pattern,
    pub(super) demand: Demand,
    pub(super) setting: Setting,
    /// The slots that it fills, and the place of each in that list.
    pub(super) slots: Vec<Slot>,
    pub(super) places: FxHashMap<Slot, usize>,
    /// Those of them that later steps read.
    pub(super) wanted: FxHashSet<Slot>,
    pub(super) conditions: Vec<Condition>,
    /// The ways to find each node and edge directly.
    pub(super) accesses: Vec<Access>,
    pub(super) nodes: FxHashMap<Slot, Population>,
    /// For each edge of the pattern.
    pub(super) edges: Vec<EdgeCounts>,
    /// For each node that it finds, which connected part of the pattern it is in.
    pub(super) components: FxHashMap<Slot, Slot>,
    pub(super) parts: Parts,
}

/// The nodes that a slot is likely to hold one of.
#[derive(Clone, Copy)]
pub(super) struct Population {
    label: Option<LabelId>,
    pub(super) size: f64,
}

/// Each pair is for the edge's left end and its right.
pub(super) struct EdgeCounts {
    /// How many edges have its types.
    pub(super) size: f64,
    /// How many ways there are to match it with one end, and with both.
    pub(super) at_end: [f64; 2],
    pub(super) matches: f64,
    /// How many nodes of any label are likely to have such edges.
    pub(super) holders: [f64; 2],
}

pub(super) struct Condition {
    pub(super) test: Expr,
    pub(super) reads: Vec<Slot>,
    /// The places of the slots that it waits for.
    pub(super) needs: Vec<usize>,
    pub(super) share: f64,
    pub(super) cost: f64,
    /// If it is an early attempt at a condition that may fail: the condition itself.
    pub(super) attempts: Option<usize>,
}

impl Problem {
    pub(super) fn size(&self, node: Slot) -> f64 {
        self.nodes[&node].size
    }

    fn condition(&self, test: Expr, share: f64) -> Condition {
        let reads = test.reads();
        let needs = match test.is_volatile() {
            true => (0..self.slots.len()).collect(),
            false => reads.iter().filter_map(|slot| self.places.get(slot).copied()).collect(),
        };
        Condition { cost: costs::of_test(&test), test, reads, needs, share, attempts: None }
    }

    fn add_conditions(&mut self, tests: Vec<(Expr, f64)>, may_attempt: bool) {
        let (mut all, mut fallible) = (Vec::new(), Vec::new());
        for (test, share) in tests {
            if matches!(test.kind, Kind::Attempt(_))
                || !test.may_fail_on(&|slot| self.places.contains_key(&slot))
                || test.is_volatile()
            {
                all.push(self.condition(test, share));
                continue;
            }
            // It may be tried early, but only a row that gets through all else can make it fail.
            let mut last = self.condition(test.clone(), share);
            if self.slots.len() > 1 && may_attempt {
                let attempt = self.condition(Kind::Attempt(test.into()).at(last.test.span), share);
                all.push(Condition { attempts: Some(fallible.len()), ..attempt });
                (last.needs, last.share) = ((0..self.slots.len()).collect(), 1.0);
            }
            fallible.push(last);
        }
        // Labels first and subqueries last, but otherwise as written.
        all.sort_by_key(|condition| {
            (!matches!(condition.test.kind, Kind::HasLabel(..)), condition.test.has_subquery())
        });
        let first_fallible = all.len();
        all.iter_mut()
            .flat_map(|condition| &mut condition.attempts)
            .for_each(|at| *at += first_fallible);
        all.extend(fallible);
        self.conditions = all;
    }
}

/// A sample of the edges of one type, how many there are, and the type.
type Sampled = (Arc<EdgeSample>, f64, Option<TypeId>);

/// The ways in which an edge's source and target can be a pattern's left and right.
fn turns(dir: Dir) -> &'static [[usize; 2]] {
    match dir {
        Dir::Out => &[[0, 1]],
        Dir::In => &[[1, 0]],
        Dir::Both => &[[0, 1], [1, 0]],
    }
}

/// The labels that each sampled edge has at the pattern's left and right, and how many edges it stands for.
fn sampled_ends(samples: &[Sampled], dir: Dir) -> impl Iterator<Item = ([&[LabelId]; 2], f64)> {
    samples.iter().flat_map(move |(sample, count, _)| {
        let weight = count / sample.len() as f64;
        sample.iter().flat_map(move |ends| {
            turns(dir).iter().map(move |turn| (turn.map(|end| &ends[end][..]), weight))
        })
    })
}

impl Planner<'_> {
    pub(super) fn at_least(&self, count: u64) -> f64 {
        (count as f64).max(if self.writes { GROWN_SIZE } else { 1.0 })
    }

    pub(super) fn problem(
        &mut self,
        mut pattern: Pattern,
        wanted: Wanted<'_>,
        demand: Demand,
        setting: Setting,
    ) -> Result<Problem> {
        let mut tests = std::mem::take(&mut pattern.conditions);
        // What a route's tests read must outlast the steps that find it, as if a later step read it.
        let needed: FxHashSet<_> = pattern.edges.iter().flat_map(PatternEdge::needs).collect();
        let wanted = |slot| wanted(slot) || needed.contains(&slot);
        let read: FxHashSet<_> = tests.iter().flat_map(Expr::reads).collect();
        pattern.paths.retain(|(slot, _)| wanted(*slot) || read.contains(slot));
        let slots: Vec<_> =
            pattern.found().chain(pattern.paths.iter().map(|(slot, _)| *slot)).collect();
        let labels = self.labels(&pattern, &mut tests)?;
        let (conditions, accesses, nodes, edges, parts) = Default::default();
        let mut problem = Problem {
            places: slots.iter().copied().zip(0..).collect(),
            wanted: slots.iter().copied().filter(|&slot| wanted(slot)).collect(),
            components: pattern.components(),
            pattern,
            demand,
            setting,
            slots,
            conditions,
            accesses,
            nodes,
            edges,
            parts,
        };
        self.count_elements(&mut problem, &labels)?;
        let shares =
            tests.iter().map(|test| self.share(test, &problem)).collect::<Result<Vec<_>>>()?;
        problem.add_conditions(tests.into_iter().zip(shares).collect(), self.premises.optimised);

        for slot in problem.pattern.nodes.clone() {
            let scopes: Vec<_> = labels
                .iter()
                .filter(|(owner, ..)| *owner == slot)
                .map(|&(_, _, label)| label)
                .collect();
            self.list_accesses(&mut problem, slot, None, &scopes)?;
        }
        for (at, edge) in problem.pattern.edges.clone().into_iter().enumerate() {
            if !edge.given && edge.length.is_none() {
                let scopes = if edge.hop.types.len() == 1 { &edge.hop.types[..] } else { &[] };
                self.list_accesses(&mut problem, edge.slot, Some(at), scopes)?;
            }
        }
        Ok(problem)
    }

    /// Each node's labels with their counts, from the rarest on. The tests of labels that all nodes have go.
    fn labels(
        &mut self,
        pattern: &Pattern,
        tests: &mut Vec<Expr>,
    ) -> Result<Vec<(Slot, u64, Symbol)>> {
        let (mut labels, all_nodes) = (Vec::new(), self.tx.node_count()?);
        for test in std::mem::take(tests) {
            if let Kind::HasLabel(slot, label) = test.kind
                && self.premises.optimised
            {
                let count = self.tx.label_count(self.name(label))?;
                labels.push((slot, count, label));
                if pattern.nodes.contains(&slot) && count == all_nodes && !self.writes {
                    note(&mut self.premises.universal, label);
                    continue;
                } else if pattern.nodes.len() + pattern.edges.len() > 2 {
                    note(&mut self.premises.labels, (label, count));
                }
            }
            tests.push(test);
        }
        labels.sort_unstable();
        Ok(labels)
    }

    fn samples(&mut self, edge: &PatternEdge) -> Result<Vec<Sampled>> {
        let (tx, mut samples) = (self.tx, Vec::new());
        if edge.hop.types.is_empty() {
            samples.push((edge_sample(tx, None, tx.edge_count()?)?, tx.edge_count()? as f64, None));
        }
        for &ty in &edge.hop.types {
            let count = tx.type_count(self.name(ty))?;
            note(&mut self.premises.types, (ty, count));
            if let Some(id) = tx.type_id(self.name(ty))? {
                samples.push((edge_sample(tx, Some(id), count)?, count as f64, Some(id)));
            }
        }
        Ok(samples)
    }

    /// The rarest label that every sampled edge has at one end.
    fn likely_population(&self, samples: &[Sampled], dir: Dir, end: usize) -> Result<Population> {
        let mut best = Population { label: None, size: self.at_least(self.tx.node_count()?) };
        for &label in sampled_ends(samples, dir).take(1).flat_map(|(ends, _)| ends[end]) {
            if sampled_ends(samples, dir).all(|(ends, _)| ends[end].contains(&label))
                && let size = self.at_least(self.tx.label_count(label)?)
                && size < best.size
            {
                best = Population { label: Some(label), size };
            }
        }
        Ok(best)
    }

    /// How many ways there are to match `edge` with its `tested` ends, as their own nodes show.
    fn count_from_nodes(
        &self,
        edge: &PatternEdge,
        samples: &[Sampled],
        ends: [Population; 2],
        tested: &[usize],
    ) -> Result<f64> {
        let mut most = 0.0_f64;
        for &end in tested {
            let Some(label) = ends[end].label else { continue };
            let dir = if end == 0 { edge.hop.dir } else { edge.hop.reversed().dir };
            let far = ends[1 - end].label.filter(|_| tested.len() == 2);
            let mut degree = 0.0;
            for &(_, count, ty) in samples {
                for (labels, weight) in
                    neighbor_sample(self.tx, (label, dir, ty), count as u64)?.iter()
                {
                    if far.is_none_or(|far| labels.contains(&far)) {
                        degree += weight;
                    }
                }
            }
            // A sample of nodes tends to miss the hubs, so the greater estimate is the better.
            most = most.max(degree * ends[end].size);
        }
        Ok(most)
    }

    fn count_elements(
        &mut self,
        problem: &mut Problem,
        labels: &[(Slot, u64, Symbol)],
    ) -> Result<()> {
        let (Problem { pattern, nodes, edges, .. }, mut sampled) = (&mut *problem, Vec::new());
        let any = Population { label: None, size: self.at_least(self.tx.node_count()?) };
        for slot in pattern
            .nodes
            .iter()
            .copied()
            .chain(pattern.edges.iter().flat_map(|edge| [edge.left, edge.right]))
        {
            let population = match (
                self.populations.get(&slot),
                labels.iter().find(|(owner, ..)| *owner == slot),
            ) {
                (Some(&known), _) if known.label.is_some() => known,
                (_, Some(&(_, count, label))) => Population {
                    label: Some(self.tx.label_id(self.name(label))?.unwrap_or(NO_LABEL)),
                    size: self.at_least(count),
                },
                _ => any,
            };
            nodes.insert(slot, population);
        }
        for edge in &pattern.edges {
            let samples = self.samples(edge)?;
            let likely = [
                self.likely_population(&samples, edge.hop.dir, 0)?,
                self.likely_population(&samples, edge.hop.dir, 1)?,
            ];
            for (slot, likely) in [edge.left, edge.right].into_iter().zip(likely) {
                if nodes[&slot].label.is_none() && edge.length.is_none_or(|(least, _)| least > 0) {
                    nodes.insert(slot, likely);
                }
            }
            sampled.push((samples, likely.map(|nodes| nodes.size)));
        }
        for (edge, (samples, holders)) in pattern.edges.iter().zip(sampled) {
            let size = self.at_least(samples.iter().map(|(_, count, _)| *count as u64).sum());
            let (ends, ways) =
                ([nodes[&edge.left], nodes[&edge.right]], size * turns(edge.hop.dir).len() as f64);
            let count = |tested: &[usize]| {
                let fits = |labels: &[&[LabelId]; 2]| {
                    tested.iter().all(|&end| {
                        ends[end].label.is_none_or(|label| labels[end].contains(&label))
                    })
                };
                let fitting: f64 = sampled_ends(&samples, edge.hop.dir)
                    .filter(|(labels, _)| fits(labels))
                    .map(|(_, weight)| weight)
                    .sum();
                if fitting > 0.0 {
                    return Ok(fitting);
                }
                // That the samples have none does not show that there are none.
                let seen = self.count_from_nodes(edge, &samples, ends, tested)?;
                let unseen = tested
                    .iter()
                    .map(|&end| ends[end].size * (ways / any.size).max(1.0))
                    .fold(ways / 100.0, f64::min);
                Ok::<_, crate::Error>(if seen > 0.0 { seen.min(ways) } else { unseen })
            };
            edges.push(EdgeCounts {
                size,
                at_end: [count(&[0])?, count(&[1])?],
                matches: count(&[0, 1])?,
                holders,
            });
        }
        self.populations
            .extend(problem.pattern.nodes.iter().map(|slot| (*slot, problem.nodes[slot])));
        Ok(())
    }

    fn share(&self, test: &Expr, problem: &Problem) -> Result<f64> {
        let pattern = &problem.pattern;
        if matches!(test.kind, Kind::HasLabel(..)) {
            // The populations take account of labels.
            return Ok(1.0);
        } else if pattern.nodes.len() + pattern.edges.len() < 2 || !self.premises.optimised {
            return Ok(selectivity::guess(test));
        }
        self.selectivity(
            test,
            &|slot| match pattern.edges.iter().position(|edge| edge.slot == slot) {
                Some(at) => {
                    let ty = pattern.edges[at]
                        .hop
                        .types
                        .first()
                        .and_then(|&ty| self.tx.type_id(self.name(ty)).ok()?);
                    Some((Elements::Edges(ty), problem.edges[at].size))
                }
                None => {
                    let nodes =
                        problem.nodes.get(&slot).filter(|_| problem.places.contains_key(&slot))?;
                    Some((Elements::Nodes(nodes.label), nodes.size))
                }
            },
        )
    }
}
