//! Queries within queries: CALL, and the expressions that match patterns.

use super::clause::Place;
use super::expression::Typed;
use super::{Checker, Scope, Step, Type, Variable};
use crate::datum::Kinds;
use crate::logical::{Expr, Kind, Outcome, Relational};
use crate::syntax::Span;
use crate::syntax::ast::{self, Gather, Imports, Name};
use crate::{Error, Result};

impl Checker<'_> {
    /// Runs `check` with `scope` in sight, and `imported` staying in sight after each WITH.
    fn importing<T>(
        &mut self,
        scope: Scope,
        imported: Scope,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer =
            (std::mem::replace(&mut self.imported, imported), std::mem::take(&mut self.grouping));
        let checked = self.in_scope(scope, check);
        (self.imported, self.grouping) = outer;
        checked
    }

    /// `CALL { ... }`
    pub(super) fn called(
        &mut self,
        imports: &Imports,
        query: &ast::Query,
        span: Span,
    ) -> Result<Step> {
        let listed = |name: &Name| Ok((name.text.clone(), self.variable(&name.text, name.span)?));
        let (scope, place) = match imports {
            Imports::ByWith => (self.scope.clone(), Place::Importing),
            Imports::All => (self.scope.clone(), Place::Statement),
            Imports::Listed(names) => {
                (names.iter().map(listed).collect::<Result<_>>()?, Place::Statement)
            }
        };
        let imported = if place == Place::Importing { Scope::default() } else { scope.clone() };
        let (mut steps, columns) =
            self.importing(scope, imported, |checker| checker.query(query, place))?;
        let Some(columns) = columns else { return Ok(Step::Each(steps)) };
        // A column may be in an outer variable's slot, and OPTIONAL CALL must not put null there.
        let mut copies = Vec::new();
        for (name, Variable { slot, ty, .. }) in columns {
            let copy = self.new_variable(&name, ty);
            copies.push((self.introduce(&name, span, copy)?, self.read(slot, span)));
        }
        steps.push(Relational::Project(copies).into());
        Ok(Step::Union(vec![steps]))
    }

    /// An expression from steps that see all variables, and leave none behind.
    fn subquery(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Result<(Vec<Step>, Outcome, Type)>,
    ) -> Result<Typed> {
        let (first_slot, first_read) = (self.slots.len(), self.reads.len());
        let (steps, outcome, ty) = self.importing(self.scope.clone(), self.scope.clone(), check)?;
        if steps.iter().any(Step::writes) {
            return Err(Error::syntax(span, "a subquery in an expression cannot make changes"));
        }
        let mut captures: Vec<_> =
            self.reads[first_read..].iter().copied().filter(|&slot| slot < first_slot).collect();
        captures.sort_unstable();
        captures.dedup();
        self.subqueries.push((steps, outcome));
        Ok((Kind::Subquery { index: self.subqueries.len() - 1, captures }, ty))
    }

    /// `EXISTS { }`, `COUNT { }` or `COLLECT { }`
    pub(super) fn gathered(
        &mut self,
        gather: Gather,
        query: &ast::Query,
        span: Span,
    ) -> Result<Typed> {
        self.subquery(span, |checker| {
            let (steps, columns) = checker.query(query, Place::Expression)?;
            let (outcome, ty) = match (gather, columns.as_deref()) {
                (Gather::Exists, _) => (Outcome::Exists, Kinds::BOOL.into()),
                (Gather::Count, _) => (Outcome::Count, Kinds::INT.into()),
                (Gather::Collect, Some([(_, only)])) => {
                    (Outcome::All(only.slot), Type::list_of(only.ty.kinds))
                }
                (Gather::Collect, _) => {
                    return Err(Error::syntax(span, "COLLECT must return one column"));
                }
            };
            Ok((steps, outcome, ty))
        })
    }

    /// A pattern as a condition.
    pub(super) fn pattern_test(&mut self, path: &ast::Path) -> Result<Expr> {
        let elements = path.nodes.iter().chain(path.edges.iter().map(|edge| &edge.element));
        for name in elements.filter_map(|element| element.name.as_ref()) {
            self.variable(&name.text, name.span)?;
        }
        let (test, _) = self.subquery(path.span, |checker| {
            let pattern = checker.pattern(std::slice::from_ref(path), None)?;
            Ok((vec![Step::Match(pattern)], Outcome::Exists, Kinds::BOOL.into()))
        })?;
        Ok(test.at(path.span))
    }

    /// A pattern as a value, which only a search for shortest paths can be.
    pub(super) fn path_value(&mut self, path: &ast::Path) -> Result<Typed> {
        let Some(shortest) = path.shortest else {
            let advice =
                "a pattern is no value: use `EXISTS { }`, `COUNT { }` or `[pattern | value]`";
            return Err(Error::syntax(path.span, advice));
        };
        // No variable can have this name, which keeps it apart from theirs.
        let name = Name { text: format!("\0{}", self.slots.len()), span: path.span };
        self.subquery(path.span, |checker| {
            let pattern =
                checker.pattern(&[ast::Path { name: Some(name.clone()), ..path.clone() }], None)?;
            let (steps, slot) =
                (vec![Step::Match(pattern)], checker.variable(&name.text, name.span)?.slot);
            Ok(match shortest {
                ast::Shortest::One => (steps, Outcome::First(slot), Kinds::PATH.into()),
                ast::Shortest::All => (steps, Outcome::All(slot), Type::list_of(Kinds::PATH)),
            })
        })
    }

    pub(super) fn pattern_comprehension(
        &mut self,
        path: &ast::Path,
        filter: Option<&ast::Expr>,
        map: &ast::Expr,
    ) -> Result<Typed> {
        self.subquery(path.span, |checker| {
            let pattern = checker.pattern(std::slice::from_ref(path), filter)?;
            let ((item, ty), slot) = (checker.typed(map)?, checker.new_slot(""));
            let steps = vec![Step::Match(pattern), Relational::Project(vec![(slot, item)]).into()];
            Ok((steps, Outcome::All(slot), Type::list_of(ty.kinds)))
        })
    }
}
