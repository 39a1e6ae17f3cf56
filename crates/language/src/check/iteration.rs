//! The expressions that go through a list with a variable of their own.

use super::expression::{Typed, truth};
use super::{Checker, Type};
use crate::Result;
use crate::datum::Kinds;
use crate::logical::{Expr, Kind, Slot};
use crate::syntax::ast::{self, Name, Quantifier};

impl Checker<'_> {
    /// A list, and the type of its items.
    pub(super) fn items(&mut self, list: &ast::Expr) -> Result<(Box<Expr>, Type)> {
        let (checked, ty) = self.typed(list)?;
        ty.expect(Kinds::LIST, list.span).map(|()| (checked.into(), ty.items.into()))
    }

    /// Runs `check` with a new variable, which hides any other of its name.
    pub(super) fn with_local<T>(
        &mut self,
        name: &Name,
        ty: Type,
        check: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Slot, T)> {
        let local = self.new_variable(&name.text, ty);
        let hidden = self.scope.insert(name.text.clone(), local);
        let inner = self.grouping.beneath(&name.text);
        let outer = std::mem::replace(&mut self.grouping, inner);
        let checked = check(self)?;
        self.grouping = outer;
        self.scope.remove(&name.text);
        self.scope.extend(hidden.map(|hidden| (name.text.clone(), hidden)));
        Ok((local.slot, checked))
    }

    pub(super) fn comprehension(
        &mut self,
        name: &Name,
        list: &ast::Expr,
        filter: &Option<ast::Expr>,
        map: &Option<ast::Expr>,
    ) -> Result<Typed> {
        let (list, ty) = self.items(list)?;
        let (item, (filter, map)) = self.with_local(name, ty, |checker| {
            let filter = filter.as_ref().map(|filter| checker.condition(filter)).transpose()?;
            Ok((filter.map(Box::new), map.as_ref().map(|map| checker.typed(map)).transpose()?))
        })?;
        let (map, mapped) = map.unzip();
        let kind = Kind::Comprehension { item, list, filter, map: map.map(Box::new) };
        Ok((kind, Type::list_of(mapped.unwrap_or(ty).kinds)))
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        name: &Name,
        list: &ast::Expr,
        test: &ast::Expr,
    ) -> Result<Typed> {
        let (list, ty) = self.items(list)?;
        let (item, test) = self.with_local(name, ty, |checker| checker.condition(test))?;
        Ok(truth(Kind::Quantified { quantifier, item, list, test: test.into() }))
    }

    pub(super) fn reduce(
        &mut self,
        [total, name]: [&Name; 2],
        start: &ast::Expr,
        list: &ast::Expr,
        step: &ast::Expr,
    ) -> Result<Typed> {
        let (start, (list, ty)) = (self.expr(start)?.into(), self.items(list)?);
        let (total, (item, step)) = self.with_local(total, Type::ANY, |checker| {
            checker.with_local(name, ty, |checker| checker.expr(step))
        })?;
        Ok((Kind::Reduce { total, start, item, list, step: step.into() }, Type::ANY))
    }
}
