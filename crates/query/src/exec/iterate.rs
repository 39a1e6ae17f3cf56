//! The expressions that loop: over a list, or over a subquery's rows.

use super::{Cx, Pipeline};
use crate::Result;
use crate::datum::{Datum, List};
use crate::logical::{Expr, Outcome, Slot};
use crate::syntax::ast::Quantifier;

impl<'a> Cx<'a> {
    /// The items of a list, unless it is null.
    fn items(&mut self, list: &'a Expr) -> Result<Option<List>> {
        let value = self.evaluate(list)?;
        (!value.is_null()).then(|| value.items().map_err(|error| error.at(list.span))).transpose()
    }

    fn visit(&mut self, slot: Slot, item: &Datum) -> Result<()> {
        self.slots[slot] = item.clone();
        self.spend(1)
    }

    pub(super) fn comprehension(
        &mut self,
        slot: Slot,
        list: &'a Expr,
        filter: Option<&'a Expr>,
        map: Option<&'a Expr>,
    ) -> Result<Datum> {
        let Some(items) = self.items(list)? else { return Ok(Datum::Null) };
        let (mut kept, mut charge) = (Vec::new(), self.charge());
        let mark = self.temporary_bytes;
        for item in items.iter() {
            self.visit(slot, item)?;
            if filter.map_or(Ok(true), |filter| self.holds(filter))? {
                let value = map.map_or_else(|| Ok(item.clone()), |map| self.evaluate(map))?;
                self.temporary_bytes = mark;
                charge.add(size_of::<Datum>() + value.heap_bytes())?;
                kept.push(value);
            }
        }
        self.slots[slot] = Datum::Null;
        Datum::list(kept)
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        slot: Slot,
        list: &'a Expr,
        test: &'a Expr,
    ) -> Result<Option<bool>> {
        let Some(items) = self.items(list)? else { return Ok(None) };
        let (mut passed, mut is_unsure) = (0, false);
        for item in items.iter() {
            self.visit(slot, item)?;
            let truth = self.truth(test)?;
            self.slots[slot] = Datum::Null;
            match (quantifier, truth) {
                (Quantifier::Any, Some(true)) => return Ok(Some(true)),
                (Quantifier::All, Some(false)) | (Quantifier::None, Some(true)) => {
                    return Ok(Some(false));
                }
                (Quantifier::Single, Some(true)) if passed == 1 => return Ok(Some(false)),
                (_, Some(truth)) => passed += usize::from(truth),
                (_, None) => is_unsure = true,
            }
        }
        Ok((!is_unsure)
            .then_some(matches!(quantifier, Quantifier::All | Quantifier::None) || passed == 1))
    }

    pub(super) fn reduce(
        &mut self,
        [total, slot]: [Slot; 2],
        start: &'a Expr,
        list: &'a Expr,
        step: &'a Expr,
    ) -> Result<Datum> {
        let Some(items) = self.items(list)? else { return Ok(Datum::Null) };
        let mark = self.temporary_bytes;
        self.slots[total] = self.evaluate(start)?;
        for item in items.iter() {
            self.visit(slot, item)?;
            let next = self.evaluate(step)?;
            self.slots[total] = Datum::Null;
            self.keep_only(mark, &next);
            self.slots[total] = next;
        }
        self.slots[slot] = Datum::Null;
        Ok(std::mem::take(&mut self.slots[total]))
    }

    pub(super) fn subquery(&mut self, index: usize) -> Result<Datum> {
        let plan = self.plan;
        if self.subqueries.len() <= index {
            self.subqueries.resize_with(index + 1, || None);
        }
        let mut rows = self.subqueries[index]
            .take()
            .unwrap_or_else(|| Pipeline::new(&plan.subqueries[index], self));
        self.spend(1)?;
        let value = match plan.logical.subqueries[index].1 {
            Outcome::Exists => rows.next(self)?.into(),
            Outcome::First(slot) => rows.next(self)?.then(|| self.slots[slot].clone()).into(),
            Outcome::All(slot) => {
                let (mut all, mut charge) = (Vec::new(), self.charge());
                while rows.next(self)? {
                    charge.add(size_of::<Datum>() + self.slots[slot].heap_bytes())?;
                    all.push(self.slots[slot].clone());
                }
                Datum::list(all)?
            }
        };
        rows.restart();
        self.subqueries[index] = Some(rows);
        Ok(value)
    }
}
