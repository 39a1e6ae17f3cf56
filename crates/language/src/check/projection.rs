//! WITH and RETURN: columns, grouping, order and slices.

use rustc_hash::FxHashSet;

use super::call::check_count;
use super::expression::{Typed, constant};
use super::{Checker, Columns, Scope, Step, Type, Variable};
use crate::datum::Kinds;
use crate::functions::Aggregator;
use crate::logical::row_count;
use crate::logical::{Aggregate, Aggregation, Expr, Relational, Slice, Sort};
use crate::syntax::Span;
use crate::syntax::ast::{self, ExprKind, Projection};
use crate::{Error, Result};

/// What an expression can see once rows have been grouped.
#[derive(Default)]
pub(super) struct Grouping {
    /// Expressions whose values are in slots already.
    projected: Vec<(ast::Expr, Variable)>,
    /// Where aggregating is allowed: the scope of its arguments, and the calls so far.
    aggregating: Option<(Scope, Vec<Aggregation>)>,
}

impl Grouping {
    pub(super) fn find(&self, expr: &ast::Expr) -> Option<Variable> {
        self.projected.iter().find(|(known, _)| known == expr).map(|(_, variable)| *variable)
    }

    /// What is left of it where `name` means something else.
    pub(super) fn beneath(&self, name: &str) -> Self {
        let is_hidden = |kind: &ExprKind| matches!(kind, ExprKind::Variable(used) if used == name);
        let projected = self.projected.iter().filter(|(expr, _)| !expr.has(&is_hidden));
        Self { projected: projected.cloned().collect(), aggregating: None }
    }
}

struct Item {
    expr: ast::Expr,
    name: String,
}

impl Item {
    fn aggregates(&self) -> bool {
        self.expr.has(&|kind| {
            matches!(kind, ExprKind::Function { name, .. } if Aggregator::named(name).is_some())
        })
    }
}

impl Checker<'_> {
    /// Gives the columns, which become the scope.
    pub(super) fn projection(
        &mut self,
        projection: &Projection,
        returns: bool,
        span: Span,
        steps: &mut Vec<Step>,
    ) -> Result<Columns> {
        let items = self.named_items(projection, returns, span)?;
        let aggregates = items.iter().any(Item::aggregates);
        let variables = match aggregates {
            true => self.grouped(&items, steps)?,
            false => self.project(items.iter(), steps)?,
        };
        let columns: Columns = items.iter().map(|item| item.name.clone()).zip(variables).collect();
        let slots: Vec<_> = columns.iter().map(|(_, variable)| variable.slot).collect();
        if projection.distinct && !aggregates {
            steps.push(Relational::Distinct(slots).into());
        }

        // ORDER BY and WHERE see the columns, and unless rows have been merged, what came before too.
        if aggregates || projection.distinct {
            self.csv_origin = None;
            self.scope =
                self.barred_scope("after DISTINCT or an aggregation, only the columns are left");
            let is_alias = |item: &Item| match &*item.expr.kind {
                ExprKind::Variable(name) => columns.iter().any(|(column, _)| column == name),
                _ => false,
            };
            let known = items.into_iter().zip(&columns).filter(|(item, _)| !is_alias(item));
            self.grouping.projected = known.map(|(item, column)| (item.expr, column.1)).collect();
        }
        self.scope.extend(columns.iter().cloned());
        self.arrange(projection, steps)?;
        self.scope = self.imported.clone().into_iter().chain(columns.iter().cloned()).collect();
        Ok(columns)
    }

    fn named_items(&self, projection: &Projection, returns: bool, span: Span) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        for (expr, alias) in &projection.items {
            let name = match (alias, &*expr.kind) {
                (Some(alias), _) => &alias.text,
                (None, ExprKind::Variable(name)) => name,
                (None, _) if returns => expr.span.of(self.text),
                (None, _) => {
                    return Err(Error::syntax(expr.span, "expected AS and a name after this"));
                }
            };
            items.push(Item { expr: expr.clone(), name: name.into() });
        }
        let mut names = FxHashSet::default();
        if let Some(Item { expr, name }) = items.iter().find(|item| !names.insert(&item.name)) {
            return Err(Error::syntax(expr.span, format!("there are two columns called `{name}`")));
        }
        let is_starred =
            |name: &&String| !names.contains(name) && !self.imported.contains_key(*name);
        let mut starred: Vec<_> =
            self.scope.keys().filter(|_| projection.star).filter(is_starred).collect();
        starred.sort();
        if returns && starred.is_empty() && items.is_empty() && self.imported.is_empty() {
            return Err(Error::syntax(span, "there are no variables to return"));
        }
        let starred = starred.into_iter().map(|name| {
            let kind = Box::new(ExprKind::Variable(name.clone()));
            Item { expr: ast::Expr { kind, span, height: 0 }, name: name.clone() }
        });
        Ok(starred.chain(items).collect())
    }

    /// Computes the items. One that is in a slot already stays there.
    fn project<'i>(
        &mut self,
        items: impl Iterator<Item = &'i Item>,
        steps: &mut Vec<Step>,
    ) -> Result<Vec<Variable>> {
        let (mut computed, mut variables) = (Vec::new(), Vec::new());
        for item in items {
            let (expr, ty) = self.typed(&item.expr)?;
            let slot = expr.slot().unwrap_or_else(|| self.new_slot(&item.name));
            computed.extend(expr.slot().is_none().then_some((slot, expr)));
            variables.push(Variable { slot, ty, barred: None });
        }
        steps.extend((!computed.is_empty()).then(|| Relational::Project(computed).into()));
        Ok(variables)
    }

    fn grouped(&mut self, items: &[Item], steps: &mut Vec<Step>) -> Result<Vec<Variable>> {
        let mut scope =
            self.barred_scope("beside an aggregation, it must be a column of its own too");
        let (mut keys, mut projected) = (Vec::new(), Vec::new());
        for item in items.iter().filter(|item| !item.aggregates()) {
            let (expr, ty) = self.typed(&item.expr)?;
            let key = self.new_variable(&item.name, ty);
            if let ExprKind::Variable(name) = &*item.expr.kind {
                scope.insert(name.clone(), key);
            }
            keys.push((key.slot, expr));
            projected.push((item.expr.clone(), key));
        }
        self.grouping = Grouping { projected, aggregating: Some((self.scope.clone(), Vec::new())) };
        let at = steps.len();
        let variables = self.in_scope(scope, |checker| checker.project(items.iter(), steps))?;
        let (_, calls) = std::mem::take(&mut self.grouping).aggregating.unwrap_or_default();
        steps.insert(at, Relational::Aggregate(Aggregate { keys, calls }).into());
        Ok(variables)
    }

    pub(super) fn aggregation(
        &mut self,
        function: Aggregator,
        distinct: bool,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Result<Typed> {
        let Grouping { projected, aggregating: Some((scope, mut calls)) } =
            std::mem::take(&mut self.grouping)
        else {
            let rule = "an aggregation belongs in a column of WITH or RETURN, outside any other";
            return Err(Error::syntax(span, rule));
        };
        let (name, takes) = function.signature();
        check_count(name, arguments.len(), takes.len()..=takes.len(), span)?;
        let (mut checked, mut first) = (Vec::new(), None);
        for (argument, &wanted) in arguments.iter().zip(takes) {
            let (expr, ty) = self.in_scope(scope.clone(), |checker| checker.typed(argument))?;
            ty.expect(wanted, argument.span)?;
            if expr.is_volatile() {
                return Err(Error::syntax(
                    expr.span,
                    "compute a random value in a WITH before aggregating it",
                ));
            }
            checked.push(expr);
            first = first.or(Some(ty));
        }
        let ty = match (function, first.unwrap_or(Type::ANY)) {
            (Aggregator::Count | Aggregator::CountRows, _) => Kinds::INT.into(),
            (Aggregator::Collect, item) => Type::list_of(item.kinds),
            (Aggregator::Min | Aggregator::Max, same) => same,
            _ => Kinds::AMOUNT.into(),
        };
        let slot = self.new_slot(span.of(self.text));
        calls.push(Aggregation { function, distinct, arguments: checked, slot, span });
        self.grouping = Grouping { projected, aggregating: Some((scope, calls)) };
        Ok((self.read(slot, span).kind, ty))
    }

    /// ORDER BY, SKIP, LIMIT and WHERE.
    fn arrange(&mut self, projection: &Projection, steps: &mut Vec<Step>) -> Result<()> {
        let keys = projection.order.iter().map(|(key, descends)| Ok((self.expr(key)?, *descends)));
        let keys = keys.collect::<Result<Vec<_>>>()?;
        let filter = projection.filter.as_ref().map(|filter| self.condition(filter)).transpose()?;
        self.grouping = Grouping::default();
        let slice = Slice {
            skip: self.row_count(&projection.skip)?,
            limit: self.row_count(&projection.limit)?,
        };
        if !keys.is_empty() {
            steps.push(Relational::Sort(Sort { keys, top: None }).into());
        }
        if slice.skip.is_some() || slice.limit.is_some() {
            steps.push(Relational::Slice(slice).into());
        }
        steps.extend(filter.map(|filter| Relational::Filter(filter).into()));
        Ok(())
    }

    fn row_count(&mut self, count: &Option<ast::Expr>) -> Result<Option<Expr>> {
        let Some(count) = count else { return Ok(None) };
        let scope = self.barred_scope("SKIP and LIMIT are the same for every row");
        let count = self.in_scope(scope, |checker| checker.expecting(Kinds::INT, count))?;
        constant(&count)
            .map_or(Ok(0), |value| row_count(&value).map_err(|error| error.at(count.span)))?;
        Ok(Some(count))
    }
}
