//! `WITH` and `RETURN`. Each function replaces the scope with the columns that it makes.

use super::{ELEMENTS, Generator, Kind, SCALARS, Scope};
use crate::oracle::ast::{Aggregate, Clause, Expr, Item, Projection, SortKey};

/// The sorts of projection.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Plain,
    Distinct,
    /// `count(*)` alone, or with a key.
    Counted,
    /// Any aggregates, with or without keys.
    Aggregated,
    /// Aggregates that do not depend on how often a row is repeated.
    DistinctAggregated,
    /// `ORDER BY` with `LIMIT`.
    Top,
}

/// Who gets the columns.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reader {
    /// The caller, who can compare only scalars.
    Caller,
    /// The next clause.
    Clause,
    /// The query around a `CALL`, in which each column needs a new name.
    OuterQuery,
}

impl Generator<'_> {
    pub(super) fn any_style(&self) -> Style {
        use Style::{Aggregated, Counted, Distinct, DistinctAggregated, Plain, Top};
        self.pick(&[
            Plain,
            Plain,
            Distinct,
            Counted,
            Aggregated,
            Aggregated,
            DistinctAggregated,
            Top,
        ])
    }

    pub(super) fn return_clause(&self, scope: &mut Scope, style: Style) -> Clause {
        Clause::Return(self.projection(scope, style, Reader::Caller))
    }

    pub(super) fn with_clause(&self, scope: &mut Scope) -> Clause {
        let projection = self.projection(scope, self.any_style(), Reader::Clause);
        Clause::With(projection, self.chance(35).then(|| self.predicate(scope, 1)))
    }

    pub(super) fn projection(&self, scope: &mut Scope, style: Style, reader: Reader) -> Projection {
        let (key_count, aggregate_count) = match style {
            Style::Plain | Style::Top => (1..=3, 0..=0),
            Style::Distinct => (1..=2, 0..=0),
            Style::Counted | Style::DistinctAggregated => (0..=1, 1..=1),
            Style::Aggregated => (0..=self.pick(&[1, 1, 2]), 1..=3),
        };
        let mut columns = self.several(key_count, || self.plain_item(scope, reader));
        columns.extend(self.several(aggregate_count, || self.aggregate(scope, style, reader)));

        let mut projection =
            Projection { distinct: style == Style::Distinct, ..Default::default() };
        let before = std::mem::take(scope);
        for (item, kind) in columns {
            let name = match item {
                Item::Plain(Expr::Var(var)) if reader == Reader::Clause && self.chance(85) => var,
                _ => self.fresh(kind),
            };
            if !scope.contains(&(name, kind)) {
                scope.push((name, kind));
                projection.items.push((item, name));
            }
        }
        if style == Style::Top || self.chance(if reader == Reader::Caller { 30 } else { 15 }) {
            self.order(&mut projection, &before, scope);
            if style == Style::Top || self.chance(50) {
                projection.skip = self.chance(30).then(|| self.between(0..=3));
                projection.limit = self.chance(92).then(|| self.pick(&[0, 1, 1, 2, 2, 3, 3, 5, 9]));
            }
        } else if self.chance(3) {
            // Without an order, this has one answer only if the rows are few or all alike.
            projection.limit = Some(self.pick(&[1, 2, 50]));
        }
        projection
    }

    fn plain_item(&self, scope: &Scope, reader: Reader) -> (Item, Kind) {
        if reader != Reader::Caller && !scope.is_empty() && self.chance(65) {
            let node = self.pick_var(scope, &[Kind::Node]).filter(|_| self.chance(60));
            let (var, kind) = node.unwrap_or_else(|| self.pick(scope));
            return (Item::Plain(Expr::Var(var)), kind);
        }
        // What an earlier clause computed is worth a look.
        if let Some((var, kind)) = self.pick_var(scope, &SCALARS).filter(|_| self.chance(50)) {
            return (Item::Plain(Expr::Var(var)), kind);
        }
        if let Some((var, _)) = self.pick_var(scope, &ELEMENTS).filter(|_| self.chance(30)) {
            return (Item::Plain(Expr::Property(var, "id")), Kind::Int);
        }
        let kind = self.pick(&SCALARS);
        (Item::Plain(self.scalar(scope, kind, 2)), kind)
    }

    fn aggregate(&self, scope: &Scope, style: Style, reader: Reader) -> (Item, Kind) {
        use Aggregate::{Avg, CollectSize, Count, Max, Min, Sum};
        let (function, distinct) = match style {
            Style::Counted => return (Item::CountRows, Kind::Int),
            Style::DistinctAggregated => {
                self.pick(&[(Count, true), (Count, true), (Min, false), (Max, false)])
            }
            _ if self.chance(20) => return (Item::CountRows, Kind::Int),
            _ => {
                (self.pick(&[Count, Count, Sum, Sum, Avg, Min, Max, CollectSize]), self.chance(30))
            }
        };
        // An average is inexact, so no later clause may compute with it.
        let function = if function == Avg && reader != Reader::Caller { Sum } else { function };
        let is_count = matches!(function, Count | CollectSize);
        let kind = match function {
            Sum | Avg => self.pick(&[Kind::Int, Kind::Int, Kind::Number]),
            _ => self.pick(&SCALARS),
        };
        let argument = match self.pick_var(scope, &ELEMENTS) {
            Some((var, _)) if is_count && self.chance(60) => Expr::Var(var),
            _ => self.scalar(scope, kind, 1),
        };
        let kind = if is_count { Kind::Int } else { kind };
        (Item::Aggregate { function, distinct, argument }, kind)
    }

    /// Adds an `ORDER BY`. It mostly covers every column, so that only rows that are alike tie.
    fn order(&self, projection: &mut Projection, before: &Scope, columns: &Scope) {
        let mut keys = Vec::new();
        let sees_old_variables = !projection.distinct && !projection.aggregates();
        for ((item, _), (name, kind)) in projection.items.iter().zip(columns) {
            let key = match (item, kind) {
                (_, Kind::Node | Kind::Edge) => Expr::Property(*name, "id"),
                (_, Kind::Edges | Kind::Path | Kind::SomePath) => continue,
                (Item::Plain(expr @ Expr::Property(..)), _)
                    if sees_old_variables && self.chance(50) =>
                {
                    expr.clone()
                }
                _ => Expr::Var(*name),
            };
            keys.insert(self.between(0..=keys.len()), key);
        }
        if self.chance(20) {
            keys.truncate(1);
        }
        if self.chance(25) && sees_old_variables {
            keys.insert(0, self.atom(before, self.pick(&SCALARS)));
        }
        let sort_key = |expr| SortKey { expr, descending: self.chance(40) };
        projection.order = keys.into_iter().map(sort_key).collect();
    }

    /// `WITH key, value ORDER BY value RETURN key, collect(value)`, with or without the key.
    pub(super) fn sorted_collect(&self, scope: &Scope) -> [Clause; 2] {
        let column = || {
            let kind = self.pick(&SCALARS);
            (Item::Plain(self.atom(scope, kind)), self.fresh(kind))
        };
        let mut sorted = Projection::of(self.several(1..=2, column));
        let value = Expr::Var(sorted.items[0].1);
        sorted.order.push(SortKey { expr: value.clone(), descending: false });
        let keys = sorted.items[1..].iter().map(|(_, key)| (Item::Plain(Expr::Var(*key)), *key));
        let (function, distinct) = (Aggregate::Collect, self.chance(30));
        let list =
            (Item::Aggregate { function, distinct, argument: value }, self.fresh(Kind::Mixed));
        let collected = Projection::of(keys.chain([list]).collect());
        [Clause::With(sorted, None), Clause::Return(collected)]
    }
}
