//! Statements that read, in families that each aim at one part of a query engine.

use super::pattern::{Shape, require};
use super::projection::{Reader, Style};
use super::{Generator, Kind, LABELS, SCALARS, Scope};
use crate::oracle::ast::{Call, Clause, Expr, Item, Match, Projection, Query, Unary, Var};

impl Generator<'_> {
    /// A statement of the family that `family`, any number, stands for.
    pub fn read(&self, family: u32) -> Query {
        let scope = &mut Scope::new();
        let counts = [Style::Counted, Style::Aggregated, self.any_style()];
        let ends = [Style::Counted, Style::Distinct, Style::DistinctAggregated, self.any_style()];
        let (mut clauses, style) = match family % 20 {
            0..=1 => (vec![self.fixed_pattern(scope, 55)], self.any_style()),
            2..=4 => (vec![self.fixed_pattern(scope, 30)], Style::Counted),
            5 => (vec![self.lookup(scope)], self.pick(&[Style::Top, self.any_style()])),
            6 => (vec![self.disconnected_parts(scope)], self.any_style()),
            7..=8 => (self.optional_matches(scope), self.pick(&counts)),
            9..=10 => (self.subquery_expression(scope), self.any_style()),
            11 => (vec![self.first_match(scope), self.call(scope)], self.any_style()),
            12..=14 => (self.variable_length(scope), self.pick(&ends)),
            15..=16 => (self.shortest_paths(scope), self.any_style()),
            17 if self.chance(50) => return self.union(scope, Reader::Caller),
            _ => (self.pipeline(scope), self.any_style()),
        };
        if style == Style::Aggregated && self.chance(15) {
            clauses.extend(self.sorted_collect(scope));
        } else {
            clauses.push(self.return_clause(scope, style));
        }
        Query::Single(clauses)
    }

    /// A small `MATCH` to begin with.
    pub(super) fn first_match(&self, scope: &mut Scope) -> Clause {
        let shape = Shape { filtered: 25, ..Shape::of(self.pick(&[0, 0, 1, 1, 1, 2])) };
        Clause::Match(self.match_clause(scope, shape))
    }

    fn fixed_pattern(&self, scope: &mut Scope, filtered: usize) -> Clause {
        let shape = Shape { variable: 0, filtered, ..Shape::of(self.pick(&[1, 2, 2, 3, 3, 4])) };
        Clause::Match(self.match_clause(scope, shape))
    }

    /// One node or edge with a label or type and a filter, for which an index may serve.
    fn lookup(&self, scope: &mut Scope) -> Clause {
        let shape = Shape { variable: 0, filtered: 90, ..Shape::of(self.pick(&[0, 0, 1])) };
        let mut clause = self.match_clause(scope, shape);
        clause.patterns[0].start.labels = vec![self.pick(&LABELS)];
        Clause::Match(clause)
    }

    fn disconnected_parts(&self, scope: &mut Scope) -> Clause {
        let part = || Shape { connected: 0, filtered: 20, ..Shape::of(self.pick(&[0, 1, 1, 2])) };
        let mut clause = Match::default();
        for _ in 0..self.pick(&[2, 2, 2, 3]) {
            let mut own = Scope::new();
            let more = self.match_clause(&mut own, part());
            clause.patterns.extend(more.patterns);
            let join = (!scope.is_empty() && self.chance(85)).then(|| self.join_test(scope, &own));
            for test in more.filter.into_iter().chain(join) {
                require(&mut clause, test);
            }
            scope.extend(own);
        }
        if self.chance(30) {
            require(&mut clause, self.filter(scope));
        }
        Clause::Match(clause)
    }

    pub(super) fn optional_match(&self, scope: &mut Scope) -> Clause {
        Clause::Match(Match { optional: true, ..self.small_match(scope) })
    }

    fn optional_matches(&self, scope: &mut Scope) -> Vec<Clause> {
        let mut clauses = Vec::from_iter(self.chance(92).then(|| self.first_match(scope)));
        clauses.extend(self.several(1..=3, || self.optional_match(scope)));
        if self.chance(20) {
            clauses.push(self.with_clause(scope));
        }
        clauses
    }

    /// A `MATCH` with a subquery in its filter, or in a column after it.
    fn subquery_expression(&self, scope: &mut Scope) -> Vec<Clause> {
        let shape = Shape { filtered: 15, ..Shape::of(self.between(0..=2)) };
        let mut clause = self.match_clause(scope, shape);
        if self.chance(70) {
            for _ in 0..self.pick(&[1, 1, 1, 2]) {
                let is_bare = self.chance(25);
                let test =
                    if is_bare { self.pattern_test(scope) } else { self.subquery_test(scope) };
                require(&mut clause, test);
            }
            return vec![Clause::Match(clause)];
        }
        let count = Item::Plain(self.count_subquery(scope));
        scope.truncate(2);
        let mut projection = keep(scope);
        projection.items.push((count, self.declare(scope, Kind::Int)));
        vec![Clause::Match(clause), Clause::With(projection, None)]
    }

    fn variable_length(&self, scope: &mut Scope) -> Vec<Clause> {
        let mut clauses = Vec::from_iter(self.chance(35).then(|| self.first_match(scope)));
        let edges = self.pick(&[1, 1, 1, 2, 2, 3]);
        let variable = if edges == 1 { 100 } else { 55 };
        let shape = Shape { variable, filtered: 20, ..Shape::of(edges) };
        let mut clause = self.match_clause(scope, shape);
        clause.optional = !clauses.is_empty() && self.chance(20);
        if let Some(test) = self.path_test(scope).filter(|_| self.chance(60)) {
            require(&mut clause, test);
        }
        clauses.push(Clause::Match(clause));
        clauses
    }

    fn shortest_paths(&self, scope: &mut Scope) -> Vec<Clause> {
        let mut clauses = Vec::new();
        for _ in 0..self.between(0..=2) {
            let mut own = Scope::new();
            let shape = Shape { filtered: 25, ..Shape::of(self.pick(&[0, 0, 0, 1])) };
            clauses.push(Clause::Match(self.match_clause(&mut own, shape)));
            scope.extend(own);
        }
        let optional = self.chance(15);
        clauses.push(Clause::Match(Match { optional, ..self.shortest_match(scope) }));
        // The length is what can go wrong, so it must not get lost among the other variables.
        let ends = Vec::from_iter(scope.iter().rev().take(3).copied());
        if self.chance(70) {
            *scope = ends;
        }
        clauses
    }

    fn pipeline(&self, scope: &mut Scope) -> Vec<Clause> {
        let first = if self.chance(20) { self.unwind(scope) } else { self.first_match(scope) };
        let mut clauses = vec![first];
        clauses.extend(self.several(1..=4, || self.any_reading_clause(scope)));
        clauses
    }

    pub(super) fn any_reading_clause(&self, scope: &mut Scope) -> Clause {
        match self.between(0..=9) {
            0..=2 => Clause::Match(self.small_match(scope)),
            3 => self.optional_match(scope),
            4 => self.unwind(scope),
            5 => self.call(scope),
            _ => self.with_clause(scope),
        }
    }

    fn unwind(&self, scope: &mut Scope) -> Clause {
        let (list, kind) = match self.pick_var(scope, &[Kind::Path, Kind::Edges]) {
            Some((path, Kind::Path)) => (Expr::Var(path).unary(Unary::Nodes), Kind::Node),
            Some((edges, _)) => (Expr::Var(edges), Kind::Edge),
            None => {
                let kind = self.pick(&SCALARS);
                (self.list(scope, kind), kind)
            }
        };
        Clause::Unwind(list, self.declare(scope, kind))
    }

    fn call(&self, scope: &mut Scope) -> Clause {
        let mut inner = Vec::from_iter(scope.iter().copied().filter(|_| self.chance(70)));
        let imports = inner.iter().map(|(var, _)| *var).collect();
        let body = if self.chance(15) {
            self.union(&mut inner, Reader::OuterQuery)
        } else {
            let mut clauses = vec![Clause::Match(self.small_match(&mut inner))];
            if self.chance(15) {
                clauses.push(self.optional_match(&mut inner));
            }
            let style =
                self.pick(&[Style::Counted, Style::Aggregated, Style::Top, self.any_style()]);
            clauses.push(Clause::Return(self.projection(&mut inner, style, Reader::OuterQuery)));
            Query::Single(clauses)
        };
        scope.extend(inner);
        let (optional, imports_by_with) = (self.chance(15), self.chance(50));
        Clause::Call(Call { optional, imports, imports_by_with, body })
    }

    /// A union of queries that start from `scope`, which becomes the union's columns.
    fn union(&self, scope: &mut Scope, reader: Reader) -> Query {
        let mut columns = Scope::new();
        for _ in 0..self.between(1..=2) {
            let is_node = reader != Reader::Caller && self.chance(30);
            self.declare(&mut columns, if is_node { Kind::Node } else { self.pick(&SCALARS) });
        }
        let parts = self.several(2..=3, || {
            let mut own = scope.clone();
            let mut clauses = vec![Clause::Match(self.small_match(&mut own))];
            if self.pick_var(&own, &[Kind::Node]).is_none() {
                clauses.push(Clause::Match(self.match_clause(&mut own, Shape::of(0))));
            }
            let item = |(name, kind): &(Var, Kind)| match self.pick_var(&own, &[Kind::Node]) {
                Some((node, _)) if *kind == Kind::Node => (Item::Plain(Expr::Var(node)), *name),
                _ => (Item::Plain(self.scalar(&own, *kind, 1)), *name),
            };
            let projection = Projection::of(columns.iter().map(item).collect());
            clauses.push(Clause::Return(Projection { distinct: self.chance(15), ..projection }));
            clauses
        });
        *scope = columns;
        Query::Union { all: self.chance(50), parts }
    }
}

/// The projection that passes on each variable of `scope`.
pub(super) fn keep(scope: &[(Var, Kind)]) -> Projection {
    Projection::of(scope.iter().map(|(var, _)| (Item::Plain(Expr::Var(*var)), *var)).collect())
}
