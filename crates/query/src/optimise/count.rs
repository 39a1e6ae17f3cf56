//! Counting what nothing reads, instead of finding it.

use knotwork_storage::Dir;

use super::facts::Facts;
use super::search::{self, Search};
use crate::logical::{Kind, Slot};
use crate::plan::{Action, Degrees, Move, Step, Total};

/// Patterns with more edges than this are planned just once.
const MOST_EDGES: usize = 16;

/// The cheapest plan for a pattern whose rows are only counted, and whether it fills `weight`.
pub(super) fn cheapest(facts: &Facts, weight: Slot) -> (Vec<Step>, bool) {
    if let Some(total) = total(facts, weight) {
        return (vec![Step::Match(Move { action: Action::Total(total), rows: 1.0 })], true);
    }
    let (leaves, edges) = (leaves(facts), &facts.pattern.edges);
    let mut sets: Vec<Vec<(usize, Slot)>> = leaves.iter().map(|&leaf| vec![leaf]).collect();
    for (at, &(a, node)) in leaves.iter().enumerate() {
        let partners =
            leaves[at + 1..].iter().filter(|(b, _)| a != *b && edges[a].clause == edges[*b].clause);
        sets.extend(partners.map(|&partner| vec![(a, node), partner]));
    }
    let mut whole = search::cheapest(facts, &[]);
    let is_counted = count_last_meeting(&mut whole, weight);
    let by_degree =
        sets.iter().map(|set| (by_degree(search::cheapest(facts, set), set, weight), true));
    // Each row that is not counted beforehand has to be handed on.
    let cost = |(search, _): &(Search<'_>, bool)| search.cost + search.rows;
    let (best, is_weighed) =
        by_degree.fold((whole, is_counted), |a, b| if cost(&b) < cost(&a) { b } else { a });
    (best.steps, is_weighed)
}

/// The trees know how many match a lone node with one label, or a lone edge with none.
fn total(facts: &Facts, weight: Slot) -> Option<Total> {
    let (pattern, conditions) = (&facts.pattern, &facts.conditions[..]);
    let (on_edges, scopes) = match (&pattern.nodes[..], &pattern.edges[..], conditions) {
        ([_], [], []) => (false, Vec::new()),
        (&[node], [], [only]) => match only.test.kind {
            Kind::HasLabel(slot, label) if slot == node => (false, vec![label]),
            _ => return None,
        },
        (&[left, right], [edge], []) if [left, right] == [edge.left, edge.right] => {
            let is_plain = !edge.given && edge.length.is_none() && edge.hop.dir != Dir::Both;
            (true, is_plain.then(|| edge.hop.types.clone())?)
        }
        _ => return None,
    };
    (facts.used.values().sum::<usize>() == conditions.len()).then_some(Total {
        on_edges,
        scopes,
        weight,
    })
}

/// The few edges with the most matches whose far node has no other edge, and is read by nothing.
fn leaves(facts: &Facts) -> Vec<(usize, Slot)> {
    let (edges, mut leaves) = (&facts.pattern.edges, Vec::new());
    let is_idle = |slot| facts.unknown.contains(&slot) && !facts.used.contains_key(&slot);
    let is_steady = facts.conditions.iter().all(|condition| !condition.test.is_volatile());
    if edges.len() > MOST_EDGES || !is_steady || edges.iter().any(|edge| edge.shortest.is_some()) {
        return leaves;
    }
    for (at, edge) in
        edges.iter().enumerate().filter(|(_, edge)| is_idle(edge.slot) && edge.length.is_none())
    {
        let ends = || edges.iter().flat_map(|edge| [edge.left, edge.right]);
        let is_leaf =
            |&node: &Slot| is_idle(node) && ends().filter(|&end| end == node).count() == 1;
        leaves.extend([edge.right, edge.left].into_iter().filter(is_leaf).map(|node| (at, node)));
    }
    let fan_out =
        |&(at, node): &(usize, Slot)| facts.fan_out(&edges[at], edges[at].other_end(node));
    leaves.sort_by(|a, b| fan_out(b).total_cmp(&fan_out(a)));
    leaves.truncate(3);
    leaves
}

fn by_degree<'a>(mut search: Search<'a>, leaves: &[(usize, Slot)], weight: Slot) -> Search<'a> {
    let (mut legs, mut rivals) = (Vec::new(), Vec::new());
    for &(at, node) in leaves {
        let edge = &search.facts.pattern.edges[at];
        let from = edge.other_end(node);
        legs.push((from, edge.seen_from(from)));
        rivals.extend(search.rivals(edge));
    }
    rivals.sort_unstable();
    rivals.dedup();
    // Many degrees are read in one sweep over all the edges.
    search.cost += legs.len() as f64 * (2.0 * search.rows).min(0.05 * search.facts.all_edges);
    search.push(Action::Degrees(Degrees { legs, rivals, weight }), 1.0);
    search
}

/// If the plan ends by intersecting, and nothing reads what that finds, has it only count.
fn count_last_meeting(search: &mut Search<'_>, weight: Slot) -> bool {
    let Some(Step::Match(Move { action: Action::Intersect(meeting), .. })) =
        search.steps.last_mut()
    else {
        return false;
    };
    let mut found = meeting.links.iter().flat_map(|link| [link.edge, link.to.slot]);
    meeting.weight = found.all(|slot| !search.facts.used.contains_key(&slot)).then_some(weight);
    meeting.weight.is_some()
}
