//! Where the nodes go.
//!
//! First, *stress minimisation* makes the distances on the page like those in the graph, which untangles chains,
//! trees and grids (Zheng, Pawar and Goodman, "Graph Drawing by Stochastic Gradient Descent", 2018). That crowds
//! the neighbours of a hub, so a *force simulation* follows, in which nodes repel each other and edges pull.
//!
//! It uses only arithmetic and square roots, whose results are the same on every machine.

use crate::vector::Vector;

/// The length that an edge would like, in pixels.
const EDGE_LENGTH: f32 = 120.0;
/// It is longer by these, times the square roots of the further neighbours of its quieter end and of its busier one.
const ROOM_FOR_QUIETER: f32 = 36.0;
const ROOM_FOR_BUSIER: f32 = 11.0;
/// Nodes closer than this are pushed apart, to leave room for their captions.
const PERSONAL_SPACE: f32 = 68.0;
/// A picture of up to so many nodes can afford room for long captions.
const FEW_NODES: usize = 30;
const SPACE_AMONG_FEW: f32 = 110.0;

const STRESS_PASSES: usize = 8;
const FORCE_STEPS: usize = 120;
/// Each step of the simulation is so much weaker than the last.
const COOLING: f32 = 0.965;
/// The share of its speed that a node keeps from one step to the next.
const INERTIA: f32 = 0.6;
/// Two nodes push each other by this, divided by their distance. The push fades to nothing at `REACH`.
const REPULSION: f32 = 520.0;
const REACH: f32 = 380.0;
/// The pull to the middle, for each pixel. It keeps separate parts together, and is weaker along a page's width.
const GRAVITY: Vector = Vector { x: 0.012, y: 0.04 };
const MAX_SPEED: f32 = EDGE_LENGTH;

/// A linear congruential generator with Knuth's constants.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u32 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 32) as u32
    }

    /// A step of up to `reach` along each axis.
    fn step(&mut self, reach: f32) -> Vector {
        let [x, y] = [(); 2].map(|()| self.next() as f32 / u32::MAX as f32 * 2.0 - 1.0);
        Vector { x, y } * reach
    }
}

/// A place for each node. Those that have a pin stay there.
pub(crate) fn arrange(edges: &[[usize; 2]], pins: &[Option<Vector>]) -> Vec<Vector> {
    let mut neighbors = vec![Vec::new(); pins.len()];
    for &[a, b] in edges.iter().filter(|[a, b]| a != b) {
        neighbors[a].push(b);
        neighbors[b].push(a);
    }
    for list in &mut neighbors {
        list.sort_unstable();
        list.dedup();
    }
    let random = &mut Random(1);
    let mut places = match pins.iter().all(Option::is_none) {
        true => minimise_stress(&neighbors, random),
        false => start_beside_pins(&neighbors, pins, random),
    };
    if pins.iter().any(Option::is_none) {
        simulate_forces(&neighbors, pins, &mut places);
    }
    places
}

/// The number of edges from `start` to each node, or `None` where there is no way.
fn hops_from(start: usize, neighbors: &[Vec<usize>]) -> Vec<Option<u16>> {
    let (mut hops, mut queue) =
        (vec![None; neighbors.len()], std::collections::VecDeque::from([(start, 0)]));
    hops[start] = Some(0);
    while let Some((node, distance)) = queue.pop_front() {
        for &next in &neighbors[node] {
            if hops[next].is_none() {
                hops[next] = Some(distance + 1);
                queue.push_back((next, distance + 1));
            }
        }
    }
    hops
}

fn minimise_stress(neighbors: &[Vec<usize>], random: &mut Random) -> Vec<Vector> {
    let hops = Vec::from_iter((0..neighbors.len()).map(|start| hops_from(start, neighbors)));
    let farthest =
        Vec::from_iter(hops.iter().map(|row| row.iter().flatten().copied().max().unwrap_or(0)));
    let mut pairs = Vec::new();
    for (a, row) in hops.iter().enumerate() {
        // Nodes of separate parts keep far enough apart for both parts to fit.
        let apart = |b: usize| (farthest[a] + farthest[b]) / 2 + 2;
        pairs.extend((0..a).map(|b| (a as u16, b as u16, row[b].unwrap_or_else(|| apart(b)))));
    }
    for at in 1..pairs.len() {
        pairs.swap(at, random.next() as usize % (at + 1));
    }
    let mut places = Vec::from_iter(neighbors.iter().map(|_| random.step(EDGE_LENGTH)));
    let widest = f32::from(pairs.iter().map(|pair| pair.2).max().unwrap_or(1));
    // The rate falls from where the farthest pair moves all the way to where the nearest moves a tenth of it.
    let mut rate = widest * widest;
    let decay = (0..STRESS_PASSES.ilog2()).fold(0.1 / rate, |ratio, _| ratio.sqrt());
    for _ in 0..=STRESS_PASSES {
        for &(a, b, hops) in &pairs {
            let (a, b, hops) = (usize::from(a), usize::from(b), f32::from(hops));
            let (gap, share) = (places[a] - places[b], (rate / (hops * hops)).min(1.0));
            let length = gap.length().max(0.01);
            let step = gap * (share * (length - hops * EDGE_LENGTH) / (2.0 * length));
            (places[a], places[b]) = (places[a] - step, places[b] + step);
        }
        rate *= decay;
    }
    widen(&mut places);
    places
}

/// Centres the nodes, and turns them so that they spread most along the width of the page.
fn widen(places: &mut [Vector]) {
    let centre = mean(places);
    places.iter_mut().for_each(|place| *place = *place - centre);
    let along = |axis: Vector, place: Vector| axis.x * place.x + axis.y * place.y;
    // Power iteration finds the principal axis.
    let axis = (0..20).fold(Vector { x: 1.0, y: 0.5 }, |axis, _| {
        places.iter().fold(Vector::default(), |sum, &place| sum + place * along(axis, place)).unit()
    });
    for place in places {
        *place = Vector { x: along(axis, *place), y: along(axis.normal(), *place) };
    }
}

fn mean(places: &[Vector]) -> Vector {
    places.iter().fold(Vector::default(), |sum, place| sum + *place)
        * (places.len().max(1) as f32).recip()
}

/// Each free node starts near a pinned neighbour, if it has one.
fn start_beside_pins(
    neighbors: &[Vec<usize>],
    pins: &[Option<Vector>],
    random: &mut Random,
) -> Vec<Vector> {
    let centre = mean(&Vec::from_iter(pins.iter().flatten().copied()));
    let start = |(pin, neighbors): (&Option<Vector>, &Vec<usize>)| {
        let anchor = neighbors.iter().find_map(|&other| pins[other]).unwrap_or(centre);
        pin.unwrap_or_else(|| anchor + random.step(EDGE_LENGTH / 2.0))
    };
    pins.iter().zip(neighbors).map(start).collect()
}

fn simulate_forces(neighbors: &[Vec<usize>], pins: &[Option<Vector>], places: &mut [Vector]) {
    let (mut speeds, mut heat) = (vec![Vector::default(); places.len()], 1.0);
    let (centre, parts) = (mean(places), components(neighbors));
    let free = Vec::from_iter((0..places.len()).filter(|&node| pins[node].is_none()));
    for _ in 0..FORCE_STEPS {
        let (xs, ys): (Vec<f32>, Vec<f32>) = places.iter().map(|place| (place.x, place.y)).unzip();
        let middles = Vec::from_iter(
            parts.iter().map(|part| mean(&Vec::from_iter(part.iter().map(|&node| places[node])))),
        );
        for (part, middle) in parts.iter().zip(middles) {
            // Gravity pulls a part as a whole, so that it does not fold a long chain.
            let pull = centre - middle;
            let pull = Vector { x: pull.x * GRAVITY.x, y: pull.y * GRAVITY.y } * heat;
            part.iter().for_each(|&node| speeds[node] = speeds[node] + pull);
        }
        for &node in &free {
            let mut force = repulsion(places[node], &xs, &ys, heat);
            for &other in &neighbors[node] {
                let (gap, own, others) =
                    (places[other] - places[node], neighbors[node].len(), neighbors[other].len());
                // The end with fewer edges gives way, and an edge between two busy nodes is slack.
                let share = others as f32 / ((own + others) * own.min(others)) as f32;
                let [quieter, busier] =
                    [own.min(others), own.max(others)].map(|count| ((count - 1) as f32).sqrt());
                let length = EDGE_LENGTH + ROOM_FOR_QUIETER * quieter + ROOM_FOR_BUSIER * busier;
                force = force + gap.unit() * ((gap.length() - length) * share * heat);
            }
            let speed = (speeds[node] + force) * INERTIA;
            speeds[node] = speed * (MAX_SPEED / speed.length().max(MAX_SPEED));
        }
        free.iter().for_each(|&node| places[node] = places[node] + speeds[node]);
        heat *= COOLING;
    }
}

/// The nodes of each connected part.
fn components(neighbors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (mut parts, mut is_seen) = (Vec::new(), vec![false; neighbors.len()]);
    while let Some(start) = is_seen.iter().position(|seen| !seen) {
        let hops = hops_from(start, neighbors);
        let part = Vec::from_iter((0..neighbors.len()).filter(|&node| hops[node].is_some()));
        part.iter().for_each(|&node| is_seen[node] = true);
        parts.push(part);
    }
    parts
}

/// The push of all nodes on the one at `place`. Its own is zero. The sums are kept in lanes, which lets the
/// compiler use vector instructions without changing the result.
fn repulsion(place: Vector, xs: &[f32], ys: &[f32], heat: f32) -> Vector {
    const LANES: usize = 8;
    const REACH_SQUARED: f32 = REACH * REACH;
    let space = if xs.len() <= FEW_NODES { SPACE_AMONG_FEW } else { PERSONAL_SPACE };
    let (mut along_x, mut along_y) = ([0.0; LANES], [0.0; LANES]);
    let mut push = |lane: usize, x: f32, y: f32| {
        let (x, y) = (place.x - x, place.y - y);
        let squared = x * x + y * y + 1.0;
        // This part does not cool, so that nodes end up apart.
        let crowding = (space * space - squared).max(0.0) * 0.12;
        let strength = (REPULSION * heat * (1.0 - squared * REACH_SQUARED.recip()).max(0.0)
            + crowding)
            / squared;
        along_x[lane] += x * strength;
        along_y[lane] += y * strength;
    };
    let ((xs, last_xs), (ys, last_ys)) = (xs.as_chunks::<LANES>(), ys.as_chunks::<LANES>());
    for (xs, ys) in xs.iter().zip(ys) {
        (0..LANES).for_each(|lane| push(lane, xs[lane], ys[lane]));
    }
    last_xs.iter().zip(last_ys).for_each(|(x, y)| push(0, *x, *y));
    Vector { x: along_x.iter().sum(), y: along_y.iter().sum() }
}
