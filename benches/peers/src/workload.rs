//! The graph, the questions asked of it, and their right answers.

use knotwork_testkit::Rmat;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::engines::Reader;

pub const NODES: u64 = 1 << 19;
pub const EDGES: usize = 5_000_000;

/// An edge's id is its index plus one, and its one property is its index.
#[derive(Clone, Copy)]
pub struct Edge {
    pub source: u32,
    pub target: u32,
    pub ty: u8,
}

/// What a read visited: how many, and their sum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Digest(pub u64, pub u64);

impl Digest {
    #[inline]
    pub fn add(&mut self, values: impl ExactSizeIterator<Item = u64>) {
        self.0 += values.len() as u64;
        self.1 += values.sum::<u64>();
    }
}

pub struct Workload {
    pub edges: Vec<Edge>,
    /// Edges to insert into the loaded graph, more than any engine gets through.
    pub further: Vec<Edge>,
    pub random_nodes: Vec<u64>,
    pub csr: Csr,
}

/// The out-edges in memory: the fastest that any engine could be, and the source of right answers.
pub struct Csr {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

pub fn name(node: u64) -> String {
    format!("person{node}")
}

pub fn age(node: u64) -> u64 {
    node % 90
}

/// (node, type, neighbour, edge) for each edge, under its source or its target, in order.
pub fn sorted_adjacency(edges: &[Edge], forward: bool) -> impl Iterator<Item = [u64; 4]> {
    let key = |(edge, id): (&Edge, u128)| {
        let (node, neighbor) =
            if forward { (edge.source, edge.target) } else { (edge.target, edge.source) };
        u128::from(node) << 96 | u128::from(edge.ty) << 64 | u128::from(neighbor) << 32 | id
    };
    let mut keys: Vec<_> = edges.iter().zip(1..).map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| [96, 64, 32, 0].map(|shift| u64::from((key >> shift) as u32)))
}

/// Both directions, sorted on two threads, as Knotwork's loader sorts them.
pub fn both_adjacencies(edges: &[Edge]) -> [impl Iterator<Item = [u64; 4]>; 2] {
    std::thread::scope(|scope| {
        [true, false]
            .map(|forward| scope.spawn(move || sorted_adjacency(edges, forward)))
            .map(|thread| thread.join().unwrap())
    })
}

impl Workload {
    pub fn new() -> Self {
        let mut all = Rmat::new(NODES.ilog2(), 1).map(|(source, ty, target)| Edge {
            source: source.0 as u32,
            target: target.0 as u32,
            ty,
        });
        let edges: Vec<_> = all.by_ref().take(EDGES).collect();
        let mut csr = Csr { starts: Vec::new(), targets: Vec::new() };
        for [node, _, neighbor, _] in sorted_adjacency(&edges, true) {
            csr.starts.resize(node as usize + 1, csr.targets.len() as u32);
            csr.targets.push(neighbor as u32);
        }
        csr.starts.resize(NODES as usize + 2, EDGES as u32);
        let mut rng = SmallRng::seed_from_u64(2);
        let random_nodes = (0..1_000_000).map(|_| rng.random_range(1..=NODES)).collect();
        Self { edges, further: all.take(EDGES).collect(), random_nodes, csr }
    }
}

impl Csr {
    fn targets(&self, node: u64) -> impl ExactSizeIterator<Item = u64> {
        let range = self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize;
        self.targets[range].iter().map(|&target| target.into())
    }
}

impl Reader for &Csr {
    fn age(&mut self, node: u64) -> u64 {
        age(node)
    }

    fn collect(&mut self, node: u64, out: &mut Vec<u64>) {
        out.extend(self.targets(node));
    }

    fn visit(&mut self, node: u64, digest: &mut Digest) {
        digest.add(self.targets(node));
    }

    fn scan(&mut self, digest: &mut Digest) {
        (1..=NODES).for_each(|node| digest.add(self.targets(node)));
    }
}
