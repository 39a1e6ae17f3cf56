//! Quantified path patterns and selectors, matched by trying every trail.
//!
//! A case is a small graph and one path pattern. Each row of its statement is a list of integers: the two
//! ends, the edges of the path, and the variables within it, with `GAP` between the parts.

use std::collections::BTreeMap;

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

const GAP: i64 = -1;
const NODES: usize = 5;

/// Like a node, it has its place in the graph's list as the property `i`.
struct Edge {
    ends: [usize; 2],
    is_red: bool,
    weight: i64,
}

#[derive(Clone, Copy)]
struct Hop {
    /// For each of the two ways along an edge, whether it may be taken.
    ways: [bool; 2],
    only_red: bool,
    /// The edge must be no heavier than this.
    heaviest: Option<i64>,
    /// The node that it leads to must have another colour than the one that it leaves.
    changes_colour: bool,
}

struct Segment {
    hops: Vec<Hop>,
    /// Without them it is one plain relationship.
    repeats: Option<(usize, Option<usize>)>,
    /// Of its two hops, the first must be no heavier than the second.
    ascends: bool,
    /// No iteration may end where the whole path starts.
    avoids_start: bool,
    /// The colour that the node after it must have.
    next_colour: Option<i64>,
}

/// A graph, a statement, and what that may give.
pub struct PathCase {
    colours: Vec<i64>,
    edges: Vec<Edge>,
    segments: Vec<Segment>,
    /// The ends that are fixed.
    ends: [Option<usize>; 2],
    is_cycle: bool,
    /// A count, and whether it is of groups.
    selector: Option<(usize, bool)>,
    /// Bounds on the length, which come before the selector.
    lengths: [Option<usize>; 2],
    only_ends: bool,
}

/// A path so far: its nodes and edges, and the values of the variables.
#[derive(Clone)]
struct Trail {
    nodes: Vec<usize>,
    edges: Vec<usize>,
    variables: Vec<i64>,
}

fn random_segment(random: &mut SmallRng) -> Segment {
    let bounds = [
        (0, None),
        (1, None),
        (1, None),
        (2, None),
        (0, Some(1)),
        (1, Some(2)),
        (2, Some(2)),
        (1, Some(3)),
    ];
    let repeats = bounds.choose(random).copied().filter(|_| random.random_bool(0.75));
    let count = 1 + usize::from(repeats.is_some() && random.random_bool(0.35));
    let hop = |_| Hop {
        ways: [[true, false], [false, true], [true, true], [true, true]][random.random_range(0..4)],
        only_red: random.random_bool(0.2),
        heaviest: random.random_bool(0.2).then_some(2),
        changes_colour: random.random_bool(0.15),
    };
    Segment {
        hops: (0..count).map(hop).collect(),
        repeats,
        ascends: count == 2 && random.random_bool(0.4),
        avoids_start: repeats.is_some() && random.random_bool(0.15),
        next_colour: random.random_bool(0.2).then(|| random.random_range(0..2)),
    }
}

impl PathCase {
    /// The same for each `seed`.
    pub fn new(seed: u64) -> Self {
        let random = &mut SmallRng::seed_from_u64(seed);
        let edges = (0..random.random_range(3..9)).map(|_| Edge {
            ends: [random.random_range(0..NODES), random.random_range(0..NODES)],
            is_red: random.random_bool(0.7),
            weight: random.random_range(0..4),
        });
        let (edges, selects) = (edges.collect(), random.random_bool(0.65));
        Self {
            edges,
            colours: (0..NODES).map(|_| random.random_range(0..2)).collect(),
            segments: (0..random.random_range(1..4)).map(|_| random_segment(random)).collect(),
            ends: [0.5, 0.4]
                .map(|share| random.random_bool(share).then(|| random.random_range(0..NODES))),
            is_cycle: random.random_bool(0.1),
            selector: selects.then(|| (random.random_range(1..4), random.random_bool(0.4))),
            lengths: [2, 3].map(|bound| random.random_bool(0.15).then_some(bound)),
            only_ends: !selects && random.random_bool(0.4),
        }
    }

    /// The statement that creates the graph.
    pub fn setup(&self) -> String {
        let nodes = self
            .colours
            .iter()
            .enumerate()
            .map(|(at, colour)| format!("(n{at}:N {{i: {at}, colour: {colour}}})"));
        let edges =
            self.edges.iter().enumerate().map(|(at, Edge { ends: [from, to], is_red, weight })| {
                format!(
                    "(n{from})-[:{} {{i: {at}, weight: {weight}}}]->(n{to})",
                    if *is_red { "RED" } else { "BLUE" }
                )
            });
        format!("CREATE {}", Vec::from_iter(nodes.chain(edges)).join(", "))
    }

    /// The statement to check.
    pub fn statement(&self) -> String {
        let fixed = |end: Option<usize>| end.map_or(String::new(), |node| format!("i: {node}"));
        let (mut path, mut tests, mut shown) =
            (format!("(j0:N {{{}}})", fixed(self.ends[0])), Vec::new(), String::new());
        let last = if self.is_cycle { "j0".into() } else { format!("j{}", self.segments.len()) };
        for (at, segment) in self.segments.iter().enumerate() {
            let is_last = at + 1 == self.segments.len();
            let next = if is_last { last.clone() } else { format!("j{}", at + 1) };
            let node = |place: usize| match (segment.repeats, place) {
                (Some(_), _) => format!("n{at}_{place}"),
                (None, 0) => format!("j{at}"),
                (None, _) => next.clone(),
            };
            let (mut body, mut own) = (String::new(), Vec::new());
            for (place, hop) in segment.hops.iter().enumerate() {
                let (edge, [left, right]) =
                    (format!("e{at}_{place}"), hop.ways.map(|way| way && hop.ways != [true; 2]));
                let (ty, arrows) = (
                    if hop.only_red { ":RED" } else { "" },
                    (if right { "<" } else { "" }, if left { ">" } else { "" }),
                );
                body += &format!("{}-[{edge}{ty}]-{}", arrows.0, arrows.1);
                body.extend(segment.repeats.map(|_| format!("({})", node(place + 1))));
                own.extend(hop.heaviest.map(|most| format!("{edge}.weight <= {most}")));
                own.extend(
                    hop.changes_colour
                        .then(|| format!("{}.colour <> {}.colour", node(place), node(place + 1))),
                );
            }
            own.extend(segment.ascends.then(|| format!("e{at}_0.weight <= e{at}_1.weight")));
            own.extend(segment.avoids_start.then(|| format!("{} <> j0", node(segment.hops.len()))));
            match segment.repeats {
                Some((least, most)) => {
                    let filter = if own.is_empty() {
                        String::new()
                    } else {
                        format!(" WHERE {}", own.join(" AND "))
                    };
                    let most = most.map_or(String::new(), |most| most.to_string());
                    path += &format!(" (({}){body}{filter}){{{least},{most}}} ", node(0));
                    shown += &format!(
                        " + [x IN {} | x.i] + [x IN e{at}_0 | x.i]",
                        node(segment.hops.len())
                    );
                }
                None => {
                    path += &body;
                    tests.extend(own);
                    shown += &format!(" + [e{at}_0.i]");
                }
            }
            let colour = segment.next_colour.map(|colour| format!("colour: {colour}"));
            let properties = colour
                .into_iter()
                .chain(self.ends[1].filter(|_| is_last).map(|end| fixed(Some(end))));
            path += &format!("({next} {{{}}})", Vec::from_iter(properties).join(", "));
            shown += &format!(" + [{next}.i, {GAP}]");
        }
        let name = if self.selector.is_some() { "q" } else { "p" };
        tests.extend(self.lengths[0].map(|least| format!("length({name}) >= {least}")));
        tests.extend(self.lengths[1].map(|most| format!("length({name}) <= {most}")));
        let filter = if tests.is_empty() {
            String::new()
        } else {
            format!(" WHERE {}", tests.join(" AND "))
        };
        let pattern = match self.selector {
            Some((count, by_groups)) => format!(
                "SHORTEST {count} {} (q = {path}{filter})",
                if by_groups { "GROUPS" } else { "" }
            ),
            None => format!("{path}{filter}"),
        };
        match self.only_ends {
            true => format!(
                "MATCH p = {pattern} WITH DISTINCT j0, {last} AS z RETURN [j0.i, z.i, {GAP}]"
            ),
            false => format!(
                "MATCH p = {pattern} RETURN [j0.i, {last}.i] + [x IN relationships(p) | x.i] + [{GAP}]{shown}"
            ),
        }
    }

    /// Every way to go on from `trail` through one iteration of `segment`.
    fn iterations(&self, segment: &Segment, trail: &Trail) -> Vec<Trail> {
        let mut trails = vec![trail.clone()];
        for hop in &segment.hops {
            let mut longer = Vec::new();
            for (trail, (at, edge)) in trails
                .iter()
                .flat_map(|trail| self.edges.iter().enumerate().map(move |edge| (trail, edge)))
            {
                let here = trail.nodes[trail.nodes.len() - 1];
                let Some(way) = (0..2).find(|&way| hop.ways[way] && edge.ends[way] == here) else {
                    continue;
                };
                let next = edge.ends[1 - way];
                if !trail.edges.contains(&at)
                    && (edge.is_red || !hop.only_red)
                    && hop.heaviest.is_none_or(|most| edge.weight <= most)
                    && (!hop.changes_colour || self.colours[here] != self.colours[next])
                {
                    let mut trail = trail.clone();
                    trail.nodes.push(next);
                    trail.edges.push(at);
                    longer.push(trail);
                }
            }
            trails = longer;
        }
        trails.retain(|Trail { nodes, edges, .. }| {
            let weight = |back: usize| self.edges[edges[edges.len() - back]].weight;
            (!segment.ascends || weight(2) <= weight(1))
                && (!segment.avoids_start || nodes.last() != nodes.first())
        });
        trails
    }

    /// Every way to go on from `start` through the whole of `segment`.
    fn through(&self, segment: &Segment, start: &Trail) -> Vec<Trail> {
        let ((least, most), mut level, mut all) =
            (segment.repeats.unwrap_or((1, Some(1))), vec![start.clone()], Vec::new());
        for done in 0..=most.unwrap_or(self.edges.len()) {
            all.extend(level.iter().filter(|_| done >= least).cloned());
            level = level.iter().flat_map(|trail| self.iterations(segment, trail)).collect();
        }
        all.retain(|trail| {
            segment
                .next_colour
                .is_none_or(|colour| self.colours[trail.nodes[trail.nodes.len() - 1]] == colour)
        });
        for Trail { nodes, edges, variables } in &mut all {
            let (first, hops) = (start.edges.len(), segment.hops.len());
            let last_nodes =
                nodes.iter().skip(first + hops).step_by(hops).filter(|_| segment.repeats.is_some());
            let numbers = last_nodes.chain(edges[first..].iter().step_by(hops)).chain(nodes.last());
            variables.extend(numbers.map(|&number| number as i64).chain([GAP]));
        }
        all
    }

    /// The rows before any selector.
    fn matches(&self) -> Vec<Vec<i64>> {
        let starts = (0..NODES).filter(|&node| self.ends[0].is_none_or(|fixed| fixed == node));
        let mut trails = Vec::from_iter(starts.map(|node| Trail {
            nodes: vec![node],
            edges: Vec::new(),
            variables: Vec::new(),
        }));
        for segment in &self.segments {
            trails = trails.iter().flat_map(|trail| self.through(segment, trail)).collect();
        }
        let row = |Trail { nodes, edges, variables }: Trail| {
            let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
            let fits = self.ends[1].is_none_or(|fixed| fixed == last)
                && (!self.is_cycle || first == last)
                && (self.lengths[0].unwrap_or(0)..=self.lengths[1].unwrap_or(usize::MAX))
                    .contains(&edges.len());
            let (edges, variables) =
                if self.only_ends { Default::default() } else { (edges, variables) };
            let numbers = [first, last].into_iter().chain(edges).map(|number| number as i64);
            fits.then(|| numbers.chain([GAP]).chain(variables).collect())
        };
        trails.into_iter().filter_map(row).collect()
    }

    /// Says what is wrong with `rows`, or else how many there are.
    pub fn check(&self, mut rows: Vec<Vec<i64>>) -> Result<usize, String> {
        let mut matches = self.matches();
        let length = |row: &Vec<i64>| row.iter().position(|&number| number == GAP);
        for all in [&mut rows, &mut matches] {
            all.sort_by_key(|row| (row[0], row[1], length(row), row.clone()));
        }
        if self.only_ends {
            matches.dedup();
        }
        let (count, by_groups) = self.selector.unwrap_or((usize::MAX, true));
        let (mut wanted, mut kept) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for row in &matches {
            let lengths = kept.entry((row[0], row[1])).or_default();
            lengths
                .extend((!by_groups || lengths.last() != Some(&length(row))).then(|| length(row)));
            wanted.extend((lengths.len() <= count).then_some(row));
        }
        // Among paths of one length, any may be selected.
        let shape = |row: &Vec<i64>| (row[0], row[1], length(row));
        let is_right = rows.iter().map(shape).eq(wanted.iter().map(|row| shape(row)))
            && rows.iter().all(|row| matches.contains(row))
            && rows.windows(2).all(|pair| pair[0] != pair[1]);
        if is_right { Ok(rows.len()) } else { Err(format!("found {rows:?}\nwanted {wanted:?}")) }
    }
}

impl std::fmt::Debug for PathCase {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{};\n{}", self.setup(), self.statement())
    }
}
