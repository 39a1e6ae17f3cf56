//! What the graph's counts say of one pattern.

use knotwork_storage::Dir;
use rustc_hash::{FxHashMap, FxHashSet};

use super::access::Access;
use super::{Demand, Planner};
use crate::Result;
use crate::logical::{Expr, Hop, Kind, Pattern, PatternEdge, Slot, Symbol};
use crate::syntax::ast::{Test, Unary};

const SAMPLED_NODES: u64 = 32;
/// A statement that writes may fill a label or a type that is empty now, so none counts as smaller.
const GROWN_SIZE: f64 = 1000.0;

pub(super) struct Facts {
    /// With its conditions taken out.
    pub(super) pattern: Pattern,
    pub(super) demand: Demand,
    /// The slots that it fills.
    pub(super) unknown: FxHashSet<Slot>,
    /// Those of them that anything reads, and in how many places.
    pub(super) used: FxHashMap<Slot, usize>,
    pub(super) conditions: Vec<Condition>,
    /// The ways to find each node and edge directly.
    pub(super) accesses: Vec<Access>,
    /// How many nodes have each node's rarest label, and how many edges have each edge's types.
    pub(super) sizes: FxHashMap<Slot, f64>,
    /// How many ways there are to match each edge with both its ends.
    matches: FxHashMap<Slot, f64>,
    pub(super) all_nodes: f64,
    pub(super) all_edges: f64,
}

pub(super) struct Condition {
    pub(super) test: Expr,
    /// The unknown slots that it waits for.
    pub(super) needs: Vec<Slot>,
    /// The share of rows that it lets through.
    pub(super) share: f64,
    pub(super) cost: f64,
}

impl Condition {
    fn new(test: Expr, unknown: &FxHashSet<Slot>) -> Self {
        let (share, cost) = match &test.kind {
            // The sizes take account of labels.
            Kind::HasLabel(..) => (1.0, 1.0),
            Kind::Test(Test::Equal, ..) => (0.05, 1.5),
            Kind::Test(Test::In | Test::StartsWith, ..) => (0.1, 1.5),
            Kind::Test(Test::NotEqual, ..) | Kind::Unary(Unary::IsNotNull, _) => (0.9, 1.5),
            Kind::Subquery { .. } => (0.5, 10.0),
            Kind::Unary(Unary::Not, inner) if matches!(inner.kind, Kind::Subquery { .. }) => {
                (0.5, 10.0)
            }
            _ => (0.4, 2.0),
        };
        let mut needs =
            if test.is_volatile() { unknown.iter().copied().collect() } else { test.reads() };
        needs.retain(|slot| unknown.contains(slot));
        Self { test, needs, share, cost }
    }
}

impl Planner<'_> {
    pub(super) fn facts(&mut self, mut pattern: Pattern, demand: Demand) -> Result<Facts> {
        let edges = pattern.edges.iter().filter(|edge| !edge.given).map(|edge| edge.slot);
        let paths = pattern.paths.iter().map(|(slot, _)| *slot);
        let unknown: FxHashSet<_> =
            pattern.nodes.iter().copied().chain(edges).chain(paths).collect();
        let (all_nodes, all_edges) = (self.tx.node_count()?, self.tx.edge_count()?);

        let (mut conditions, mut fallible, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for test in std::mem::take(&mut pattern.conditions) {
            if let Kind::HasLabel(slot, label) = test.kind
                && pattern.nodes.contains(&slot)
                && self.premises.optimised
            {
                let count = self.tx.label_count(self.name(label))?;
                labels.push((slot, count, label));
                if count == all_nodes && !self.writes {
                    self.uses[slot] -= 1;
                    if !self.premises.universal.contains(&label) {
                        self.premises.universal.push(label);
                    }
                    continue;
                }
            }
            if !test.may_fail_on(&|slot| unknown.contains(&slot)) || test.is_volatile() {
                conditions.push(Condition::new(test, &unknown));
                continue;
            }
            // It may be tried early, but only a row that gets through all else can make it fail.
            let mut last = Condition::new(test.clone(), &unknown);
            if unknown.len() > 1 && self.premises.optimised {
                let attempt = Kind::Attempt(test.into()).at(last.test.span);
                conditions.push(Condition { test: attempt, needs: last.needs.clone(), ..last });
                (last.needs, last.share) = (unknown.iter().copied().collect(), 1.0);
            }
            fallible.push(last);
        }
        // Labels first and subqueries last, but otherwise as written.
        conditions.sort_by_key(|condition| (condition.cost > 1.0, condition.cost > 2.0));
        conditions.extend(fallible);
        labels.sort_unstable();

        let used = unknown
            .iter()
            .map(|&slot| (slot, self.uses[slot]))
            .filter(|(_, uses)| *uses > 0)
            .collect();
        let least = if self.writes { GROWN_SIZE } else { 1.0 };
        let (all_nodes, all_edges) = (least.max(all_nodes as f64), least.max(all_edges as f64));
        let (accesses, sizes, matches) = Default::default();
        let mut facts = Facts {
            pattern,
            demand,
            unknown,
            used,
            conditions,
            accesses,
            sizes,
            matches,
            all_nodes,
            all_edges,
        };
        for slot in facts.pattern.nodes.clone() {
            let own = labels.iter().filter(|(owner, ..)| *owner == slot);
            let size =
                own.clone().next().map_or(all_nodes, |(_, count, _)| least.max(*count as f64));
            facts.sizes.insert(slot, size);
            self.list_accesses(
                &mut facts,
                slot,
                false,
                &own.map(|label| label.2).collect::<Vec<_>>(),
            )?;
        }
        for edge in facts.pattern.edges.clone() {
            let size = self.edge_count(&edge.hop.types)?.max(least);
            let ways = if edge.hop.dir == Dir::Both { 2.0 * size } else { size };
            let mut matches = ways;
            for end in [edge.left, edge.right] {
                if let Some(&(_, count, label)) = labels.iter().find(|(owner, ..)| *owner == end)
                    && (least..all_nodes).contains(&(count as f64))
                {
                    matches *= (self.edges_at(label, count, &edge.seen_from(end))? / ways).min(1.0);
                }
            }
            facts.sizes.insert(edge.slot, size);
            facts.matches.insert(edge.slot, matches.max(0.5));
            if !edge.given && edge.length.is_none() && edge.hop.types.len() <= 1 {
                self.list_accesses(&mut facts, edge.slot, true, &edge.hop.types)?;
            }
        }
        Ok(facts)
    }

    /// About how many edges `hop` allows from the `count` nodes with `label`, by the first few.
    fn edges_at(&self, label: Symbol, count: u64, hop: &Hop) -> Result<f64> {
        let types = Vec::from_iter(hop.types.iter().map(|&ty| self.name(ty)));
        let types = (!types.is_empty()).then_some(&types);
        let sample = self.tx.nodes_with_label(self.name(label))?.take(SAMPLED_NODES as usize);
        let edges =
            sample.map(|node| self.tx.degree(node?, hop.dir, types)).sum::<Result<u64, _>>()?;
        // That those have none does not show that the rest have none.
        Ok(edges.max(1) as f64 * (count as f64 / SAMPLED_NODES as f64).max(1.0))
    }

    fn edge_count(&self, types: &[Symbol]) -> Result<f64> {
        let counts = types.iter().map(|&ty| self.tx.type_count(self.name(ty)));
        Ok(if types.is_empty() { self.tx.edge_count() } else { counts.sum() }? as f64)
    }
}

impl Facts {
    pub(super) fn size(&self, slot: Slot) -> f64 {
        self.sizes.get(&slot).copied().unwrap_or(self.all_nodes)
    }

    pub(super) fn matches(&self, edge: &PatternEdge) -> f64 {
        self.matches[&edge.slot]
    }

    /// How many matches `edge` has for one node at its end `from`.
    pub(super) fn fan_out(&self, edge: &PatternEdge, from: Slot) -> f64 {
        let one = self.matches(edge) / self.size(from);
        let Some((_, most)) = edge.length else { return one };
        (1..=most.clamp(1, 5)).map(|length| one.max(1.0).powi(length as i32)).sum()
    }
}
