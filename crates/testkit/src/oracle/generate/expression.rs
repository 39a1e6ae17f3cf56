//! Expressions of a given kind, and predicates. `depth` is how many more levels may nest.

use super::{ELEMENTS, Generator, Kind, LABELS, SCALARS, Scope, TYPES, key};
use crate::oracle::ast::{Binary, Expr, Match, Pattern, Quantifier, Subquery, Unary, Var};
use crate::oracle::value::Value;

const COMPARISONS: [Binary; 8] = [
    Binary::Eq,
    Binary::Eq,
    Binary::Eq,
    Binary::Ne,
    Binary::Lt,
    Binary::Le,
    Binary::Gt,
    Binary::Ge,
];

impl Generator<'_> {
    pub(super) fn literal(&self, kind: Kind) -> Expr {
        Expr::Literal(match kind {
            _ if self.chance(2) => Value::Null,
            Kind::Number if self.chance(25) => self.constant(Kind::Int),
            _ => self.constant(kind),
        })
    }

    /// The simplest expression of `kind` that uses a variable, or a literal if none will do.
    pub(super) fn atom(&self, scope: &[(Var, Kind)], kind: Kind) -> Expr {
        let mut sources = vec![Kind::Node, Kind::Edge, kind];
        if kind == Kind::Int {
            sources.extend([Kind::Edges, Kind::Path, Kind::SomePath]);
        }
        let Some((var, source)) = self.pick_var(scope, &sources) else {
            return Expr::Literal(self.constant(kind));
        };
        match source {
            Kind::Edge if kind == Kind::Text && self.chance(40) => {
                Expr::Var(var).unary(Unary::Type)
            }
            Kind::Node | Kind::Edge if kind == Kind::Int && self.chance(35) => {
                Expr::Property(var, "id")
            }
            Kind::Node | Kind::Edge => Expr::Property(var, key(source, kind)),
            Kind::Edges => Expr::Var(var).unary(Unary::Size),
            Kind::Path | Kind::SomePath => Expr::Var(var).unary(Unary::Length),
            _ => Expr::Var(var),
        }
    }

    /// An expression of `kind`, which is one of the scalars.
    pub(super) fn scalar(&self, scope: &Scope, kind: Kind, depth: usize) -> Expr {
        if depth == 0 || self.chance(70) {
            return self.atom(scope, kind);
        }
        let inner = || self.scalar(scope, kind, depth - 1);
        let other = || if self.chance(60) { self.literal(kind) } else { inner() };
        match (self.between(0..=7), kind) {
            (0..=2, Kind::Int | Kind::Number) => {
                inner().binary(self.pick(&[Binary::Add, Binary::Subtract]), other())
            }
            (3, Kind::Int) => inner().binary(Binary::Remainder, Expr::int(self.between(2..=3))),
            (3, Kind::Number) => inner().binary(Binary::Multiply, Expr::int(2)),
            (4, Kind::Int) if self.nesting.get() == 0 => self.count_subquery(scope),
            (0, Kind::Mixed) => self.scalar(scope, self.pick(&SCALARS), depth - 1),
            (1, Kind::Mixed) => self.predicate(scope, depth - 1),
            (5, _) => Expr::Case {
                test: Box::new(self.predicate(scope, depth - 1)),
                then: Box::new(inner()),
                otherwise: self.chance(70).then(|| Box::new(other())),
            },
            _ => inner().binary(Binary::Coalesce, other()),
        }
    }

    /// A `WHERE` of one or two conditions.
    pub(super) fn filter(&self, scope: &Scope) -> Expr {
        let first = self.predicate(scope, 2);
        if self.chance(25) { first.binary(Binary::And, self.predicate(scope, 1)) } else { first }
    }

    pub(super) fn predicate(&self, scope: &Scope, depth: usize) -> Expr {
        if depth > 0 && self.chance(30) {
            let inner = || self.predicate(scope, depth - 1);
            return match self.between(0..=7) {
                0..=1 => inner().binary(Binary::And, inner()),
                2..=4 => inner().binary(Binary::Or, inner()),
                5 => inner().binary(Binary::Xor, inner()),
                _ => inner().unary(Unary::Not),
            };
        }
        let kind = self.pick(&SCALARS);
        let operand = || self.scalar(scope, kind, depth.min(1));
        let special = match self.between(0..=19) {
            0..=2 => Some(operand().binary(self.pick(&COMPARISONS), operand())),
            3..=4 => Some(operand().binary(Binary::In, self.list(scope, kind))),
            5..=6 => Some(operand().unary(self.pick(&[Unary::IsNull, Unary::IsNotNull]))),
            7..=8 => Some(self.text_test(scope)),
            9..=12 => self.element_test(scope),
            13..=14 => self.path_test(scope),
            15 if depth > 0 && self.nesting.get() < 2 => Some(self.subquery_test(scope)),
            _ => None,
        };
        special.unwrap_or_else(|| {
            // Now and then the two sides differ in kind.
            let literal = self.literal(if self.chance(8) { self.pick(&SCALARS) } else { kind });
            let (left, right) =
                if self.chance(85) { (operand(), literal) } else { (literal, operand()) };
            left.binary(self.pick(&COMPARISONS), right)
        })
    }

    /// A short list, which may be empty or have repeats and nulls.
    pub(super) fn list(&self, scope: &Scope, kind: Kind) -> Expr {
        let count = if self.chance(4) { 0..=0 } else { 1..=4 };
        Expr::List(self.several(count, || match self.between(0..=11) {
            0 => Expr::Literal(Value::Null),
            1..=2 => self.atom(scope, kind),
            _ => self.literal(kind),
        }))
    }

    fn text_test(&self, scope: &Scope) -> Expr {
        let operators =
            [Binary::StartsWith, Binary::StartsWith, Binary::Contains, Binary::EndsWith];
        let text = self.atom(scope, self.pick(&[Kind::Text, Kind::Text, Kind::Mixed]));
        let part =
            if self.chance(80) { self.literal(Kind::Text) } else { self.atom(scope, Kind::Text) };
        text.binary(self.pick(&operators), part)
    }

    /// A test of the label, type or identity of a node or edge.
    fn element_test(&self, scope: &Scope) -> Option<Expr> {
        let (var, kind) = self.pick_var(scope, &ELEMENTS)?;
        let others = Vec::from_iter(scope.iter().copied().filter(|other| other.0 != var));
        let equality = self.pick(&[Binary::Eq, Binary::Ne]);
        Some(match (self.between(0..=9), self.pick_var(&others, &[kind])) {
            (0..=3, Some((other, _))) => {
                let operator = if self.chance(75) { Binary::Ne } else { Binary::Eq };
                Expr::Var(var).binary(operator, Expr::Var(other))
            }
            (4, _) => Expr::Var(var).unary(self.pick(&[Unary::IsNull, Unary::IsNotNull])),
            (5, _) => Expr::Property(var, "id").binary(equality, self.existing_id(kind)),
            _ if kind == Kind::Node => Expr::HasLabel(var, self.pick(&LABELS)),
            _ => {
                let ty = Expr::Literal(self.pick(&TYPES).into());
                Expr::Var(var).unary(Unary::Type).binary(equality, ty)
            }
        })
    }

    /// A test of the length of a path, or of each of its nodes or edges.
    pub(super) fn path_test(&self, scope: &Scope) -> Option<Expr> {
        let (path, kind) = self.pick_var(scope, &[Kind::Path, Kind::Edges])?;
        if self.chance(30) {
            let operator = self.pick(&[Binary::Le, Binary::Le, Binary::Lt, Binary::Ge, Binary::Eq]);
            let length = self.atom(&[(path, kind)], Kind::Int);
            return Some(length.binary(operator, Expr::int(self.between(1..=4))));
        }
        let (list, element) = match kind {
            Kind::Edges => (Expr::Var(path), Kind::Edge),
            _ if self.chance(50) => (Expr::Var(path).unary(Unary::Nodes), Kind::Node),
            _ => (Expr::Var(path).unary(Unary::Relationships), Kind::Edge),
        };
        let mut inner = Scope::new();
        let var = self.declare(&mut inner, element);
        if self.chance(25) {
            inner.push(self.pick(scope));
        }
        let (all, none) = (Quantifier::All, Quantifier::None);
        Some(Expr::Quantified {
            quantifier: self.pick(&[all, all, all, none, none, Quantifier::Any]),
            var,
            list: Box::new(list),
            test: Box::new(self.predicate(&inner, 0)),
        })
    }

    /// An equality between a value of `left` and one of `right`, which a join can use.
    pub(super) fn join_test(&self, left: &[(Var, Kind)], right: &[(Var, Kind)]) -> Expr {
        let kind = self.pick(&SCALARS);
        let mut value = self.atom(left, kind);
        if kind == Kind::Int && self.chance(30) {
            value = value.binary(Binary::Add, Expr::int(1));
        }
        let other_kind = if self.chance(15) { self.pick(&SCALARS) } else { kind };
        let other = self.atom(right, other_kind);
        if self.chance(50) {
            value.binary(Binary::Eq, other)
        } else {
            other.binary(Binary::Eq, value)
        }
    }

    /// A test that looks for a pattern.
    pub(super) fn subquery_test(&self, scope: &Scope) -> Expr {
        if self.chance(25) {
            let bound = Expr::int(self.between(0..=3));
            return self.count_subquery(scope).binary(self.pick(&COMPARISONS), bound);
        }
        let exists = self.subquery(scope, Subquery::Exists);
        if self.chance(45) { exists.unary(Unary::Not) } else { exists }
    }

    /// A bare pattern as a test, which only a `WHERE` may have.
    pub(super) fn pattern_test(&self, scope: &Scope) -> Expr {
        let body = Match::of(self.anonymous_pattern(scope));
        let test = Expr::Subquery(Subquery::Predicate, Box::new(body));
        if self.chance(50) { test.unary(Unary::Not) } else { test }
    }

    pub(super) fn count_subquery(&self, scope: &Scope) -> Expr {
        self.subquery(scope, self.pick(&[Subquery::Count, Subquery::ComprehensionSize]))
    }

    fn subquery(&self, scope: &Scope, mut form: Subquery) -> Expr {
        self.nesting.set(self.nesting.get() + 1);
        let body = self.small_match(&mut scope.clone());
        self.nesting.set(self.nesting.get() - 1);
        let is_one_chain =
            matches!(&body.patterns[..], [Pattern { steps, .. }] if !steps.is_empty());
        if form == Subquery::ComprehensionSize && !is_one_chain {
            form = Subquery::Count;
        }
        Expr::Subquery(form, Box::new(body))
    }
}
