//! Makes up graphs and statements.
//!
//! The generator tracks the variables in scope and the kind of each, so that its statements are
//! valid and raise no type error. It also keeps an unspecified order from reaching any value.

mod data;
mod expression;
mod pattern;
mod projection;
mod read;
mod write;

use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;

pub use data::dump;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::ast::{Name, Var};
use super::graph::Graph;

/// The labels and edge types. A name that is listed twice is chosen twice as often.
const LABELS: [Name; 6] = ["A", "A", "A", "B", "B", "C"];
const TYPES: [Name; 6] = ["R", "R", "R", "S", "S", "T"];

/// What a variable or an expression holds, if it is not null.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Node,
    Edge,
    /// The list that a variable-length edge binds.
    Edges,
    Path,
    /// One of several shortest paths. Only its length is the same for all.
    SomePath,
    Int,
    /// An integer or a float.
    Number,
    Text,
    /// Any value that a property can hold.
    Mixed,
}

/// The kinds that have a literal, and so can be returned.
const SCALARS: [Kind; 6] = [Kind::Int, Kind::Int, Kind::Int, Kind::Number, Kind::Text, Kind::Mixed];
const ELEMENTS: [Kind; 2] = [Kind::Node, Kind::Edge];

/// The variables that a clause can use.
type Scope = Vec<(Var, Kind)>;

/// The property of a node or edge that holds values of `kind`. All but `id` may be missing.
fn key(element: Kind, kind: Kind) -> Name {
    match kind {
        Kind::Int if element == Kind::Edge => "w",
        Kind::Int => "x",
        Kind::Number => "f",
        Kind::Text => "s",
        _ => "m",
    }
}

/// The maker of one statement. Its state is in cells so that calls to it can nest freely.
#[derive(Debug)]
pub struct Generator<'a> {
    graph: &'a Graph,
    rng: RefCell<SmallRng>,
    vars_used: Cell<usize>,
    /// How many subqueries are around the expression that is being made.
    nesting: Cell<usize>,
}

impl<'a> Generator<'a> {
    /// A generator of statements that suit `graph`.
    pub fn new(seed: u64, graph: &'a Graph) -> Self {
        let rng = RefCell::new(SmallRng::seed_from_u64(seed));
        Self { graph, rng, vars_used: Cell::new(0), nesting: Cell::new(0) }
    }

    fn between(&self, range: RangeInclusive<usize>) -> usize {
        self.rng.borrow_mut().random_range(range)
    }

    /// True in `percent` of a hundred calls.
    fn chance(&self, percent: usize) -> bool {
        self.between(1..=100) <= percent
    }

    fn pick<T: Clone>(&self, choices: &[T]) -> T {
        choices[self.between(0..=choices.len() - 1)].clone()
    }

    /// A list of things that `make` makes, with a length in `count`.
    fn several<T>(&self, count: RangeInclusive<usize>, make: impl FnMut() -> T) -> Vec<T> {
        std::iter::repeat_with(make).take(self.between(count)).collect()
    }

    /// A variable in `scope` that has one of `kinds`, if there is any.
    fn pick_var(&self, scope: &[(Var, Kind)], kinds: &[Kind]) -> Option<(Var, Kind)> {
        let found = Vec::from_iter(scope.iter().copied().filter(|var| kinds.contains(&var.1)));
        (!found.is_empty()).then(|| self.pick(&found))
    }

    /// A variable that the statement has not used.
    fn fresh(&self, kind: Kind) -> Var {
        let letter = match kind {
            Kind::Node => 'n',
            Kind::Edge | Kind::Edges => 'r',
            Kind::Path | Kind::SomePath => 'p',
            _ => 'v',
        };
        Var(letter, self.vars_used.replace(self.vars_used.get() + 1))
    }

    /// Adds a fresh variable to `scope`.
    fn declare(&self, scope: &mut Scope, kind: Kind) -> Var {
        let var = self.fresh(kind);
        scope.push((var, kind));
        var
    }
}
