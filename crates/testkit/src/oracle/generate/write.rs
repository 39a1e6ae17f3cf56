//! Statements that write, and then often read what they wrote.
//!
//! The order of rows is unspecified, so no write here depends on it. Either each row that reaches a
//! node or edge writes the same value to it, or only one row reaches it.

use super::pattern::Shape;
use super::read::keep;
use super::{ELEMENTS, Generator, Kind, LABELS, SCALARS, Scope, TYPES, key};
use crate::oracle::ast::{
    Binary, Change, Clause, Direction, EdgePattern, Expr, Item, Match, NodePattern, Pattern,
    Projection, Query, SortKey, Var,
};

impl Generator<'_> {
    /// A statement that writes. It fills the graph again if deletes have left too little.
    pub fn write(&self) -> Query {
        if self.graph.nodes.len() < 4 || (self.graph.edges.len() < 4 && self.chance(40)) {
            return self.populate();
        }
        let scope = &mut Scope::new();
        let mut clauses = match self.between(0..=39) {
            0..=9 => self.match_and_change(scope),
            10..=13 => self.change_once_each(scope),
            14..=22 => self.create(scope),
            23..=26 => self.merge_nodes(scope),
            27..=30 => self.merge_edges(scope),
            31..=38 => self.delete(scope),
            _ => self.delete_everything(),
        };
        if self.chance(20) {
            return Query::Single(clauses);
        }
        if self.chance(60) {
            let mut projection = keep(scope);
            if scope.is_empty() || self.chance(30) {
                scope.clear();
                projection =
                    Projection::of(vec![(Item::CountRows, self.declare(scope, Kind::Int))]);
            }
            clauses.push(Clause::With(projection, None));
            // Half of the reads ignore the rows so far, and so look at the whole graph.
            let mut own = if self.chance(50) { scope.clone() } else { Scope::new() };
            let known = own.len();
            let optional = self.chance(25);
            clauses.push(Clause::Match(Match { optional, ..self.small_match(&mut own) }));
            scope.extend(&own[known..]);
            clauses.extend(self.chance(20).then(|| self.any_reading_clause(scope)));
        }
        clauses.push(self.return_clause(scope, self.any_style()));
        Query::Single(clauses)
    }

    /// Clauses that bind at least one node, and maybe some nulls.
    fn targets(&self, scope: &mut Scope) -> Vec<Clause> {
        let shape = Shape { filtered: 65, ..Shape::of(self.pick(&[0, 1, 1, 1, 2])) };
        let mut clauses = vec![Clause::Match(self.match_clause(scope, shape))];
        clauses.extend(self.chance(15).then(|| self.optional_match(scope)));
        clauses
    }

    /// `SET` of a label, or of a property to a value that is the same in each row.
    fn steady_set(&self, var: Var, element: Kind) -> Change {
        let kind = self.pick(&SCALARS);
        let value = match kind {
            _ if element == Kind::Node && self.chance(30) => {
                return Change::SetLabel(var, self.pick(&LABELS));
            }
            Kind::Int if self.chance(30) => {
                Expr::Property(var, "id").binary(Binary::Remainder, Expr::int(5))
            }
            Kind::Mixed if self.chance(30) => Expr::Property(var, self.pick(&["f", "s"])),
            _ => self.literal(kind),
        };
        Change::SetProperty(var, key(element, kind), value)
    }

    fn match_and_change(&self, scope: &mut Scope) -> Vec<Clause> {
        let mut clauses = self.targets(scope);
        let changes = self.several(1..=2, || {
            let (var, element) = self.pick_var(scope, &ELEMENTS).unwrap();
            match self.between(0..=7) {
                0 => Change::RemoveProperty(var, key(element, self.pick(&SCALARS))),
                1 if element == Kind::Node => Change::RemoveLabel(var, self.pick(&LABELS)),
                _ => self.steady_set(var, element),
            }
        });
        clauses.extend(changes.into_iter().map(Clause::Change));
        clauses
    }

    /// `WITH n, count(*) AS c SET n.x = (n.x + c) % 5`, which is wrong if it is done twice.
    fn change_once_each(&self, scope: &mut Scope) -> Vec<Clause> {
        let mut clauses = self.targets(scope);
        let (var, element) = self.pick_var(scope, &ELEMENTS).unwrap();
        *scope = vec![(var, element)];
        let mut projection = keep(scope);
        let count = self.declare(scope, Kind::Int);
        projection.items.push((Item::CountRows, count));
        let key = key(element, Kind::Int);
        let sum = Expr::Property(var, key).binary(Binary::Add, Expr::Var(count));
        let change = Change::SetProperty(var, key, sum.binary(Binary::Remainder, Expr::int(5)));
        clauses.extend([Clause::With(projection, None), Clause::Change(change)]);
        clauses
    }

    /// Clauses that bind a few pairs of nodes, and the two variables, which may be the same.
    fn pairs(&self, scope: &mut Scope, distinct: bool) -> (Vec<Clause>, Var, Var) {
        let mut clauses = self.targets(scope);
        if self.chance(30) {
            clauses.push(Clause::Match(self.match_clause(scope, Shape::of(0))));
        }
        let [a, b] = [(); 2].map(|()| self.pick_var(scope, &[Kind::Node]).unwrap());
        // With no `WITH`, the engine alone must keep the write from disturbing the match.
        if self.chance(60) {
            *scope = if a == b { vec![a] } else { vec![a, b] };
            let by_id = |var| SortKey { expr: Expr::Property(var, "id"), descending: false };
            let order = scope.iter().map(|(var, _)| by_id(*var)).collect();
            let limit = Some(self.between(1..=4));
            clauses.push(Clause::With(Projection { distinct, order, limit, ..keep(scope) }, None));
        }
        (clauses, a.0, b.0)
    }

    /// A new `id` made from `seed`. If two rows get the same, the statement is thrown away.
    /// Different values of `series` never give the same `id`.
    fn derived_id(&self, seed: Expr, series: usize) -> Expr {
        const SPAN: usize = 53;
        let offset = seed.binary(Binary::Remainder, Expr::int(SPAN));
        Expr::int(self.unused_id() + series * SPAN).binary(Binary::Add, offset)
    }

    fn pair_id(&self, a: Var, b: Var, series: usize) -> Expr {
        let scaled = Expr::Property(a, "id").binary(Binary::Multiply, Expr::int(7));
        self.derived_id(scaled.binary(Binary::Add, Expr::Property(b, "id")), series)
    }

    fn create(&self, scope: &mut Scope) -> Vec<Clause> {
        let (mut clauses, a, b) = self.pairs(scope, true);
        let edge = |scope: &mut Scope| {
            self.new_edge(Some(self.declare(scope, Kind::Edge)), self.pair_id(a, b, 0))
        };
        let node = |scope: &mut Scope| {
            self.new_node(self.declare(scope, Kind::Node), self.pair_id(a, b, 1))
        };
        let pattern = match self.between(0..=5) {
            0 => Pattern::node(node(scope)),
            1..=2 => Pattern::edge(NodePattern::named(a), edge(scope), node(scope)),
            _ => Pattern::edge(NodePattern::named(a), edge(scope), NodePattern::named(b)),
        };
        clauses.push(Clause::Create(vec![pattern]));
        clauses
    }

    /// `UNWIND keys AS k MERGE (n:A {x: k})`, where the keys may repeat, or the same by `id`.
    fn merge_nodes(&self, scope: &mut Scope) -> Vec<Clause> {
        let is_by_id = self.chance(40);
        let keys = self.several(1..=4, || match is_by_id {
            true if self.chance(50) => self.existing_id(Kind::Node),
            true => Expr::int(self.unused_id() + self.between(0..=1)),
            false => Expr::int(self.between(0..=5)),
        });
        let (value, var) = (self.declare(scope, Kind::Int), self.declare(scope, Kind::Node));
        let pattern = Pattern::node(NodePattern {
            var: Some(var),
            labels: Vec::from_iter(self.chance(85).then(|| self.pick(&LABELS))),
            properties: vec![(if is_by_id { "id" } else { "x" }, Expr::Var(value))],
        });
        let id = (!is_by_id).then(|| self.derived_id(Expr::Var(value), 0));
        vec![Clause::Unwind(Expr::List(keys), value), self.merge(pattern, var, id)]
    }

    fn merge_edges(&self, scope: &mut Scope) -> Vec<Clause> {
        let (mut clauses, a, b) = self.pairs(scope, self.chance(50));
        let var = self.declare(scope, Kind::Edge);
        let weight = self.chance(30).then(|| ("w", Expr::Literal(self.constant(Kind::Int))));
        let edge = EdgePattern {
            var: Some(var),
            types: vec![self.pick(&TYPES)],
            direction: self.pick(&[Direction::Out, Direction::In]),
            length: None,
            properties: Vec::from_iter(weight),
        };
        let pattern = Pattern::edge(NodePattern::named(a), edge, NodePattern::named(b));
        clauses.push(self.merge(pattern, var, Some(self.pair_id(a, b, 0))));
        clauses
    }

    /// A `MERGE` whose actions leave alone the properties that it matches by.
    fn merge(&self, pattern: Pattern, var: Var, id: Option<Expr>) -> Clause {
        let action = || {
            let kind = self.pick(&[Kind::Number, Kind::Text, Kind::Mixed]);
            Change::SetProperty(var, key(Kind::Node, kind), self.literal(kind))
        };
        let mut on_create = Vec::from_iter(id.map(|id| Change::SetProperty(var, "id", id)));
        on_create.extend(self.several(0..=1, action));
        Clause::Merge { pattern, on_create, on_match: self.several(0..=1, action) }
    }

    fn delete(&self, scope: &mut Scope) -> Vec<Clause> {
        let mut clauses = self.targets(scope);
        let mut targets = self.several(1..=2, || {
            let edge = self.pick_var(scope, &[Kind::Edge]).filter(|_| self.chance(70));
            edge.or(self.pick_var(scope, &ELEMENTS)).unwrap()
        });
        targets.dedup();
        // To read what is deleted is an error, so only values that were read before stay in scope.
        let mut kept = Scope::new();
        if self.chance(50) {
            let mut projection = keep(&targets);
            let value = Item::Plain(self.atom(scope, Kind::Int));
            projection.items.push((value, self.declare(&mut kept, Kind::Int)));
            clauses.push(Clause::With(projection, None));
        }
        *scope = kept;
        let has_node = targets.iter().any(|(_, kind)| *kind == Kind::Node);
        let targets = targets.into_iter().map(|(var, _)| var).collect();
        clauses
            .push(Clause::Delete { detach: self.chance(if has_node { 70 } else { 10 }), targets });
        clauses
    }

    fn delete_everything(&self) -> Vec<Clause> {
        let (node, edge) = (self.fresh(Kind::Node), self.fresh(Kind::Edge));
        let nodes = Clause::Match(Match::of(Pattern::node(NodePattern::named(node))));
        let step =
            EdgePattern { var: Some(edge), direction: Direction::Both, ..Default::default() };
        let edges =
            Match::of(Pattern::edge(NodePattern::named(node), step, NodePattern::default()));
        match self.between(0..=2) {
            0 => vec![nodes, Clause::Delete { detach: true, targets: vec![node] }],
            1 => vec![Clause::Match(edges), Clause::Delete { detach: false, targets: vec![edge] }],
            _ => vec![
                nodes,
                Clause::Match(Match { optional: true, ..edges }),
                Clause::Delete { detach: false, targets: vec![edge, node] },
            ],
        }
    }
}
