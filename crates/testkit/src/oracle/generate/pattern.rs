//! Patterns and `MATCH` clauses. Each function adds the variables that it binds to the scope.

use super::{Generator, Kind, LABELS, SCALARS, Scope, TYPES, key};
use crate::oracle::ast::{
    Binary, Direction, EdgePattern, Expr, Length, Match, Name, NodePattern, Pattern, Shortest, Var,
};

/// How many trails a variable-length edge may have from one node. The limit holds for every node,
/// since an engine may start its search anywhere.
const TRAIL_LIMIT: usize = 400;

const LENGTHS: [(usize, Option<usize>); 13] = [
    (1, None),
    (1, None),
    (1, None),
    (0, None),
    (0, None),
    (2, None),
    (3, Some(4)),
    (1, Some(3)),
    (1, Some(2)),
    (0, Some(2)),
    (0, Some(1)),
    (2, Some(2)),
    (2, Some(3)),
];

/// What a `MATCH` should look like. All but `edges` are percentages.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub edges: usize,
    /// How often an edge has variable length.
    pub variable: usize,
    /// How often a chain starts or ends at a node that is bound already.
    pub connected: usize,
    /// How often there is a `WHERE`.
    pub filtered: usize,
}

impl Shape {
    pub fn of(edges: usize) -> Self {
        Self { edges, variable: 5, connected: 90, filtered: 45 }
    }
}

/// Adds a condition to a clause's `WHERE`.
pub(super) fn require(clause: &mut Match, test: Expr) {
    clause.filter = Some(match clause.filter.take() {
        Some(filter) => filter.binary(Binary::And, test),
        None => test,
    });
}

impl Generator<'_> {
    /// A `MATCH` whose chains make up a path, a star, a cycle or separate parts.
    pub(super) fn match_clause(&self, scope: &mut Scope, shape: Shape) -> Match {
        let outer = scope.clone();
        let mut clause = Match::default();
        let mut edges_left = shape.edges;
        while clause.patterns.is_empty() || edges_left > 0 {
            let edges =
                if self.chance(55) { edges_left } else { self.between(0..=edges_left).max(1) };
            let edges = edges.min(edges_left);
            edges_left -= edges;
            let before = scope.clone();
            let anchor = self.pick_var(scope, &[Kind::Node]).map(|(var, _)| var);
            let anchor = anchor.filter(|_| edges > 0 && self.chance(shape.connected));
            let pattern = self.chain(scope, &outer, anchor, Shape { edges, ..shape });
            clause.patterns.push(pattern);
            if anchor.is_none() && !before.is_empty() && self.chance(75) {
                require(&mut clause, self.join_test(&before, &scope[before.len()..]));
            }
        }
        if self.chance(6) {
            self.reuse_edge(&mut clause, &outer);
        }
        if self.chance(shape.filtered) {
            // Most filters are about the clause's own variables.
            let own = scope[outer.len()..].to_vec();
            let tested = if own.is_empty() || self.chance(40) { &*scope } else { &own };
            require(&mut clause, self.filter(tested));
        }
        clause
    }

    /// A `MATCH` of up to two edges, for a subquery or a later clause. It is tied to the variables
    /// in scope by a shared node, or else mostly by an equality.
    pub(super) fn small_match(&self, scope: &mut Scope) -> Match {
        let edges = self.pick(&[0, 1, 1, 1, 1, 1, 2, 2]);
        self.match_clause(scope, Shape { connected: 80, filtered: 35, ..Shape::of(edges) })
    }

    /// Makes an unnamed edge of the clause be one that an earlier clause bound.
    fn reuse_edge(&self, clause: &mut Match, outer: &Scope) {
        let steps = clause.patterns.iter_mut().flat_map(|pattern| &mut pattern.steps);
        let mut edges = steps.map(|(edge, _)| edge);
        if let Some(edge) = edges.find(|edge| edge.var.is_none() && edge.length.is_none()) {
            edge.var = self.pick_var(outer, &[Kind::Edge]).map(|(var, _)| var);
        }
    }

    /// One chain, which passes through `anchor`. Its inline properties may use `outer`.
    fn chain(
        &self,
        scope: &mut Scope,
        outer: &Scope,
        anchor: Option<Var>,
        shape: Shape,
    ) -> Pattern {
        let anchor_index = if self.chance(65) { 0 } else { self.between(0..=shape.edges) };
        let node = |scope: &mut Scope, index: usize| {
            // A node that is met again closes a cycle. Straight after itself, it makes a self-loop.
            let repeat_percent = match index {
                0 => 0,
                1 if scope.len() <= 2 => 4,
                _ if index == shape.edges => 22,
                _ => 5,
            };
            let repeat =
                self.pick_var(scope, &[Kind::Node]).filter(|_| self.chance(repeat_percent));
            match anchor.filter(|_| index == anchor_index).or(repeat.map(|(var, _)| var)) {
                Some(var) if self.chance(90) => NodePattern::named(var),
                Some(var) => self.node(Some(var), outer),
                None => {
                    let is_named = scope.is_empty() || shape.edges == 0 || self.chance(80);
                    self.node(is_named.then(|| self.declare(scope, Kind::Node)), outer)
                }
            }
        };
        let mut pattern = Pattern::node(node(scope, 0));
        for index in 1..=shape.edges {
            let mut edge = if self.chance(shape.variable) {
                self.variable_edge(outer, &LENGTHS)
            } else {
                self.edge(outer)
            };
            edge.var = match edge.length {
                Some(_) => self.chance(20).then(|| self.declare(scope, Kind::Edges)),
                None => self.chance(45).then(|| self.declare(scope, Kind::Edge)),
            };
            pattern.steps.push((edge, node(scope, index)));
        }
        let is_variable = pattern.steps.iter().any(|(edge, _)| edge.length.is_some());
        if self.chance(if is_variable { 45 } else { 2 }) {
            pattern.path = Some(self.declare(scope, Kind::Path));
        }
        pattern
    }

    fn node(&self, var: Option<Var>, outer: &Scope) -> NodePattern {
        let mut labels = Vec::new();
        if self.chance(35) {
            labels = self.several(1..=self.pick(&[1, 1, 1, 2]), || self.pick(&LABELS));
            labels.dedup();
        }
        NodePattern { var, labels, properties: self.inline_properties(Kind::Node, outer) }
    }

    fn edge(&self, outer: &Scope) -> EdgePattern {
        let types = match self.between(0..=9) {
            0..=3 => Vec::new(),
            4..=7 => vec![self.pick(&TYPES)],
            _ => self.pick(&[["R", "S"], ["T", "R"], ["S", "T"], ["R", "Absent"]]).to_vec(),
        };
        let direction =
            self.pick(&[Direction::Out, Direction::Out, Direction::In, Direction::Both]);
        let properties = self.inline_properties(Kind::Edge, outer);
        EdgePattern { var: None, types, direction, length: None, properties }
    }

    /// An edge with one of `lengths`, and few enough trails.
    fn variable_edge(&self, outer: &Scope, lengths: &[(usize, Option<usize>)]) -> EdgePattern {
        loop {
            let (min, max) = self.pick(lengths);
            let edge = EdgePattern { length: Some(Length { min, max }), ..self.edge(outer) };
            let has_few_trails = |direction| {
                let edge = EdgePattern { direction, ..edge.clone() };
                let mut nodes = self.graph.nodes.keys();
                nodes.all(|node| self.graph.trails(*node, &edge, TRAIL_LIMIT).is_some())
            };
            let is_small = match edge.direction {
                Direction::Both => has_few_trails(Direction::Both),
                _ => has_few_trails(Direction::Out) && has_few_trails(Direction::In),
            };
            if is_small {
                return edge;
            }
        }
    }

    fn inline_properties(&self, element: Kind, outer: &Scope) -> Vec<(Name, Expr)> {
        if !self.chance(if element == Kind::Node { 10 } else { 5 }) {
            return Vec::new();
        }
        if self.chance(25) {
            return vec![("id", self.existing_id(element))];
        }
        let kind = self.pick(&SCALARS);
        let value = if self.chance(50) { self.atom(outer, kind) } else { self.literal(kind) };
        let mut properties = vec![(key(element, kind), value)];
        if kind != Kind::Text && self.chance(10) {
            properties.push(("s", self.literal(Kind::Text)));
        }
        properties
    }

    /// A pattern of one or two edges that binds nothing new.
    pub(super) fn anonymous_pattern(&self, scope: &Scope) -> Pattern {
        let node = |bound_percent| match self.pick_var(scope, &[Kind::Node]) {
            Some((var, _)) if self.chance(bound_percent) => NodePattern::named(var),
            _ => self.node(None, scope),
        };
        let edge =
            || if self.chance(15) { self.variable_edge(scope, &LENGTHS) } else { self.edge(scope) };
        let steps = self.several(1..=2, || (edge(), node(35)));
        Pattern { steps, ..Pattern::node(node(100)) }
    }

    /// A `MATCH` of `shortestPath` or `allShortestPaths`, whose ends are bound or free.
    pub(super) fn shortest_match(&self, scope: &mut Scope) -> Match {
        let outer = scope.clone();
        let mut end = |bound_percent| match self.pick_var(&outer, &[Kind::Node]) {
            Some((var, _)) if self.chance(bound_percent) => NodePattern::named(var),
            _ => self.node(Some(self.declare(scope, Kind::Node)), &outer),
        };
        let (start, far) = (end(75), end(60));
        let lengths = [(1, None), (1, None), (0, None), (1, Some(3)), (0, Some(2)), (1, Some(4))];
        let edge = self.variable_edge(&outer, &lengths);
        let shortest = self.pick(&[Shortest::One, Shortest::All]);
        let path = self.declare(scope, Kind::Path);
        let pattern = Pattern::edge(start, edge, far);
        let mut clause =
            Match::of(Pattern { path: Some(path), shortest: Some(shortest), ..pattern });
        for _ in 0..self.pick(&[0, 0, 1, 1, 1, 2]) {
            let test = self.path_test(scope).filter(|_| self.chance(75));
            require(&mut clause, test.unwrap_or_else(|| self.predicate(scope, 1)));
        }
        if shortest == Shortest::One {
            scope.pop();
            scope.push((path, Kind::SomePath));
        }
        clause
    }
}
