//! An oracle for Cypher: random graphs and statements, with the answers that they must give.
//!
//! The oracle shares no code with the query engine, and speaks to it only in strings. A statement
//! starts as a syntax tree (`ast`) that `generate` makes up. `print` writes the tree as Cypher for
//! the engine, and `eval` runs the same tree by brute force on a plain model (`graph`).
//!
//! To use it, make a [`Case`] and run its [`setup`](Case::setup) on an empty database. Then ask for
//! reads and writes in any order, run the text of each [`Check`], and give the rows to
//! [`Check::verify`]. The same seed and the same calls give the same statements.

mod ast;
mod check;
mod eval;
mod generate;
mod graph;
pub mod paths;
mod print;
mod value;

use ast::Query;
pub use check::Check;
use eval::Answer;
use generate::Generator;
use graph::Graph;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// Most random statements find nothing or change nothing. This share of those is kept.
const DULL_SHARE: f64 = 0.05;

/// One random graph, and an endless series of statements about it.
#[derive(Debug)]
pub struct Case {
    rng: SmallRng,
    graph: Graph,
    setup: Vec<String>,
}

impl Case {
    /// The case that `seed` stands for.
    pub fn new(seed: u64) -> Self {
        let mut rng = SmallRng::seed_from_u64(seed);
        let empty = Graph::default();
        let generator = Generator::new(rng.random(), &empty);
        let create = generator.populate();
        let (_, graph) = eval::run(&create, &empty).expect("a plain CREATE is never rejected");
        // An index may be built from the data, or kept up as the data arrives.
        let mut setup = generator.schema();
        setup.insert(rng.random_range(0..=setup.len()), create.to_string());
        Self { rng, graph, setup }
    }

    /// The statements that make the first graph, with its indexes and constraints.
    pub fn setup(&self) -> Vec<String> {
        self.setup.clone()
    }

    /// A new statement that only reads.
    pub fn next_read(&mut self) -> Check {
        // The family is chosen once, so that those which are often rejected are not crowded out.
        let family = self.rng.random();
        let mut attempts = 0;
        loop {
            attempts += 1;
            let generator = Generator::new(self.rng.random(), &self.graph);
            let query = generator.read(if attempts < 50 { family } else { self.rng.random() });
            let Ok((answer, _)) = eval::run(&query, &self.graph) else { continue };
            if !answer.is_dull() || self.rng.random_bool(DULL_SHARE) {
                return Check::new(&query, &answer);
            }
        }
    }

    /// A new statement that writes. The model has changed already, so the caller must run it.
    pub fn next_write(&mut self) -> Check {
        loop {
            let query = Generator::new(self.rng.random(), &self.graph).write();
            let Ok((answer, graph)) = eval::run(&query, &self.graph) else { continue };
            // A choice between 1 and 1.0 must not reach the graph, where it would stay.
            if answer.has_loose_numbers || !graph.is_fit() {
                continue;
            }
            if graph != self.graph || self.rng.random_bool(DULL_SHARE) {
                self.graph = graph;
                return Check::new(&query, &answer);
            }
        }
    }

    /// Reads that together compare the whole graph with the model.
    pub fn dump(&self) -> Vec<Check> {
        generate::dump().iter().map(|query| Check::new(query, &self.answer(query))).collect()
    }

    fn answer(&self, query: &Query) -> Answer {
        eval::run(query, &self.graph).expect("a scan of a small graph is never rejected").0
    }
}
