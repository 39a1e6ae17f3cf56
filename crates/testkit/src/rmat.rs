//! Generated graphs with the skewed degrees of real ones (Chakrabarti, Zhan and Faloutsos, "R-MAT:
//! a recursive model for graph mining", 2004).

use knotwork_storage::{Graph, NodeId, Result, props};
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

/// An endless stream of R-MAT edges (0.57, 0.19, 0.19) in random order, between shuffled ids from 1.
#[derive(Clone, Debug)]
pub struct Rmat {
    scale: u32,
    ids: Vec<u32>,
    rng: SmallRng,
}

impl Rmat {
    /// The names of the four edge types.
    pub const TYPES: [&str; 4] = ["T0", "T1", "T2", "T3"];

    /// A graph of 2 to the power of `scale` nodes.
    pub fn new(scale: u32, seed: u64) -> Self {
        let (mut ids, mut rng): (Vec<_>, _) =
            ((1..=1 << scale).collect(), SmallRng::seed_from_u64(seed));
        ids.shuffle(&mut rng);
        Self { scale, ids, rng }
    }

    /// How many nodes there are.
    pub fn nodes(&self) -> u64 {
        self.ids.len() as u64
    }

    /// Bulk-loads `nodes` nodes, each with a name and an age, and `edges`, each with an integer,
    /// into an empty graph.
    pub fn load(
        graph: &Graph,
        nodes: u64,
        edges: impl IntoIterator<Item = (NodeId, u8, NodeId)>,
    ) -> Result<()> {
        let mut load = graph.bulk_load()?;
        let (person, name, age) =
            (load.intern_label("Person")?, load.intern_prop("name")?, load.intern_prop("age")?);
        let types =
            Self::TYPES.into_iter().map(|ty| load.intern_type(ty)).collect::<Result<Vec<_>>>()?;
        let since = load.intern_prop("since")?;
        for node in 1..=nodes {
            load.create_node(
                person,
                props! { name => format!("person{node}"), age => (node % 90) as i64 },
            )?;
        }
        for ((source, ty, target), index) in edges.into_iter().zip(0i64..) {
            load.create_edge(source, types[usize::from(ty)], target, props! { since => index })?;
        }
        load.commit().map(drop)
    }
}

impl Iterator for Rmat {
    /// The source, the type's index in [`TYPES`](Self::TYPES), and the target.
    type Item = (NodeId, u8, NodeId);

    fn next(&mut self) -> Option<Self::Item> {
        let (mut source, mut target) = (0, 0);
        for _ in 0..self.scale {
            let draw = self.rng.random_range(0..100);
            source = source << 1 | usize::from(draw >= 76);
            target = target << 1 | usize::from((57..76).contains(&draw) || draw >= 95);
        }
        Some((
            NodeId(self.ids[source].into()),
            self.rng.random_range(0..4),
            NodeId(self.ids[target].into()),
        ))
    }
}
