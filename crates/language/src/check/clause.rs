//! Clauses in their order, and unions of them.

use super::{Checker, Columns, Scope, Step, Type};
use crate::datum::Kinds;
use crate::logical::{Relational, Write};
use crate::syntax::ast::{self, Clause, ClauseKind, Given};
use crate::{Error, Result};

/// What is asked of a query where it stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// It must return or change something.
    Statement,
    /// The same, and it sees only what its first WITH takes from outside.
    Importing,
    /// It may end with any clause.
    Expression,
}

impl Checker<'_> {
    pub(super) fn statement(&mut self, query: &ast::Query) -> Result<(Vec<Step>, Columns)> {
        if let [branch] = &query.branches[..]
            && let [Clause { kind: ClauseKind::Procedure(call), span }, rest @ ..] = &branch[..]
            && (rest.is_empty()
                || (call.is_show && matches!(rest, [Clause { kind: ClauseKind::With(_), .. }])))
        {
            let mut steps = Vec::new();
            let mut columns = self.procedure(call, true, &mut steps)?;
            rest.iter().try_for_each(|cut| self.clause(cut, &mut steps).map(drop))?;
            for (name, variable) in &mut columns {
                *variable = self.variable(name, *span)?;
            }
            return Ok((steps, columns));
        }
        self.query(query, Place::Statement)
            .map(|(steps, columns)| (steps, columns.unwrap_or_default()))
    }

    /// Gives the columns too, if it returns.
    pub(super) fn query(
        &mut self,
        query: &ast::Query,
        place: Place,
    ) -> Result<(Vec<Step>, Option<Columns>)> {
        if let [only] = &query.branches[..] {
            return self.branch(only, place);
        }
        let (mut branches, mut shared) = (Vec::new(), None::<Columns>);
        for clauses in &query.branches {
            let (mut steps, columns) = self.branch(clauses, place)?;
            let (columns, span) = (columns.unwrap_or_default(), clauses[0].span);
            let shared = shared.get_or_insert_with(|| {
                columns
                    .iter()
                    .map(|(name, own)| (name.clone(), self.new_variable(name, own.ty)))
                    .collect()
            });
            let mut copies = Vec::new();
            for (name, variable) in shared.iter_mut() {
                let Some((_, own)) = columns.iter().find(|(own, _)| own == name) else { break };
                variable.ty = variable.ty.or(own.ty);
                copies.push((variable.slot, self.read(own.slot, span)));
            }
            if copies.len() != shared.len().max(columns.len()) {
                return Err(Error::syntax(
                    span,
                    "each part of a UNION must return the same columns",
                ));
            }
            steps.push(Relational::Project(copies).into());
            branches.push(steps);
        }
        let (mut steps, shared) =
            (vec![Step::Union(branches)], shared.filter(|shared| !shared.is_empty()));
        if let Some(shared) = shared.as_ref().filter(|_| query.distinct) {
            steps.push(
                Relational::Distinct(shared.iter().map(|column| column.1.slot).collect()).into(),
            );
        }
        Ok((steps, shared))
    }

    fn branch(&mut self, clauses: &[Clause], place: Place) -> Result<(Vec<Step>, Option<Columns>)> {
        let sees_outside =
            place != Place::Importing || matches!(clauses[0].kind, ClauseKind::With(_));
        let scope = if sees_outside { self.scope.clone() } else { Scope::default() };
        self.in_scope(scope, |checker| {
            let (mut steps, mut columns, csv_origin) = (Vec::new(), None, checker.csv_origin);
            for clause in clauses {
                if columns.is_some() {
                    return Err(Error::syntax(
                        clause.span,
                        "RETURN must be the last clause; use WITH before this",
                    ));
                }
                if clause.kind == ClauseKind::Finish
                    && !std::ptr::eq(clause, &clauses[clauses.len() - 1])
                {
                    return Err(Error::syntax(clause.span, "FINISH must be the last clause"));
                }
                columns = checker.clause(clause, &mut steps)?;
            }
            checker.csv_origin = csv_origin;
            let is_whole = match steps.last() {
                Some(Step::InTransactions(inner, batching)) => {
                    batching.status.is_none() && matches!(inner[..], [Step::Each(_)])
                }
                Some(Step::Write(_) | Step::Merge { .. } | Step::Each(_)) => true,
                Some(Step::Relational(Relational::Call(call))) => call.yields.is_empty(),
                _ => false,
            };
            let last = &clauses[clauses.len() - 1];
            let is_whole = (is_whole && !matches!(last.kind, ClauseKind::With(_)))
                || last.kind == ClauseKind::Finish;
            match is_whole || columns.is_some() || place == Place::Expression {
                true => Ok((steps, columns)),
                false => {
                    Err(Error::syntax(last.span, "expected RETURN or a change after this clause"))
                }
            }
        })
    }

    /// Gives the columns, if it is a RETURN.
    fn clause(
        &mut self,
        Clause { kind, span }: &Clause,
        steps: &mut Vec<Step>,
    ) -> Result<Option<Columns>> {
        let first_new = self.slots.len();
        let (step, optional) = match kind {
            ClauseKind::With(items) => {
                return self.projection(items, false, *span, steps).map(|_| None);
            }
            ClauseKind::Return(items) => {
                return self.projection(items, true, *span, steps).map(Some);
            }
            ClauseKind::Finish => return Ok(None),
            ClauseKind::Procedure(call) if call.optional => {
                let mut inner = Vec::new();
                self.procedure(call, false, &mut inner)?;
                (Step::Optional { steps: inner, introduced: first_new..self.slots.len() }, false)
            }
            ClauseKind::Procedure(call) => {
                return self.procedure(call, call.is_show, steps).map(|_| None);
            }
            ClauseKind::Match { optional, paths, filter } => {
                (Step::Match(self.pattern(paths, filter.as_ref())?), *optional)
            }
            ClauseKind::Subquery { optional, imports, query, batching } => {
                let mut step = self.called(imports, query, *span)?;
                if *optional {
                    step = Step::Optional {
                        steps: vec![step],
                        introduced: first_new..self.slots.len(),
                    };
                }
                match batching {
                    Some(batching) => (self.in_transactions(step, batching)?, false),
                    None => (step, false),
                }
            }
            ClauseKind::LoadCsv { url, layout, name } => {
                (self.load_csv(url, *layout, name)?, false)
            }
            ClauseKind::Unwind { list, name } => {
                let (list, ty) = self.typed(list)?;
                let item = if ty.kinds == Kinds::LIST { ty.items.into() } else { Type::ANY };
                (Relational::Unwind(self.declare(Some(name), item)?, list).into(), false)
            }
            ClauseKind::Create(paths) => {
                let mut creations = Vec::new();
                paths.iter().try_for_each(|path| self.creations(path, false, &mut creations))?;
                // A script of many CREATEs is then one pass over the row.
                if let Some(Step::Write(Write::Create(earlier))) = steps.last_mut() {
                    earlier.extend(creations);
                    return Ok(None);
                }
                (Step::Write(Write::Create(creations)), false)
            }
            ClauseKind::Merge { path, on_create, on_match } => {
                (self.merge(path, on_create, on_match)?, false)
            }
            ClauseKind::Set(assignments) => (Step::Write(self.assignments(assignments)?), false),
            ClauseKind::Delete { detach, targets } => {
                let deletable = Kinds::ELEMENT.or(Kinds::PATH).or(Kinds::LIST);
                let targets = targets.iter().map(|target| self.expecting(deletable, target));
                (
                    Step::Write(Write::Delete {
                        detach: *detach,
                        targets: targets.collect::<Result<_>>()?,
                    }),
                    false,
                )
            }
            ClauseKind::Foreach { name, list, body } => (self.foreach(name, list, body)?, false),
            ClauseKind::Schema(command, Given { name, options }) => {
                let mut check = |kinds, expr: &Option<_>| {
                    expr.as_ref().map(|it| self.expecting(kinds, it)).transpose()
                };
                let given =
                    Given { name: check(Kinds::TEXT, name)?, options: check(Kinds::MAP, options)? };
                (Step::Write(Write::Schema(Box::new((command.clone(), given)))), false)
            }
        };
        steps.push(match optional {
            true => Step::Optional { steps: vec![step], introduced: first_new..self.slots.len() },
            false => step,
        });
        Ok(None)
    }

    fn foreach(&mut self, name: &ast::Name, list: &ast::Expr, body: &[Clause]) -> Result<Step> {
        let (list, ty) = self.items(list)?;
        let (item, mut scope) = (self.new_variable(&name.text, ty), self.scope.clone());
        scope.insert(name.text.clone(), item);
        self.in_scope(scope, |checker| {
            let mut steps = vec![Relational::Unwind(item.slot, *list).into()];
            for clause in body {
                use ClauseKind::{Create, Delete, Foreach, Merge, Set};
                if !matches!(
                    clause.kind,
                    Create(_) | Merge { .. } | Set(_) | Delete { .. } | Foreach { .. }
                ) {
                    return Err(Error::syntax(
                        clause.span,
                        "FOREACH takes only clauses that make changes",
                    ));
                }
                checker.clause(clause, &mut steps)?;
            }
            Ok(Step::Each(steps))
        })
    }
}
