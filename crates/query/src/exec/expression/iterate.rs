//! The expressions that loop over a list.

use crate::Result;
use crate::datum::{self, Datum, List};
use crate::exec::Cx;
use crate::logical::{Expr, Kind, Slot};
use crate::syntax::ast::{Arithmetic, Quantifier};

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

    pub(in crate::exec) fn comprehension(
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

    pub(in crate::exec) fn quantified(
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

    pub(in crate::exec) fn reduce(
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
            self.accumulate(total, step, mark)?;
        }
        self.slots[slot] = Datum::Null;
        Ok(std::mem::take(&mut self.slots[total]))
    }

    /// Puts the value of `step` in the slot `total`. A step that only appends to a list there does not copy it.
    fn accumulate(&mut self, total: Slot, step: &'a Expr, mark: usize) -> Result<()> {
        let held = self.temporary_bytes;
        let next = match &step.kind {
            Kind::Slot(slot) if *slot == total => return Ok(()),
            Kind::Case { subject, arms, otherwise } => {
                match self.chosen(subject.as_deref(), arms, otherwise.as_deref())? {
                    Some(branch) => {
                        self.temporary_bytes = held;
                        return self.accumulate(total, branch, mark);
                    }
                    None => Datum::Null,
                }
            }
            Kind::Arithmetic(first, rest)
                if first.slot() == Some(total)
                    && matches!(self.slots[total], Datum::List(_))
                    && rest.iter().all(|(operator, _)| *operator == Arithmetic::Add) =>
            {
                let operands = rest
                    .iter()
                    .map(|(_, operand)| self.evaluate(operand))
                    .collect::<Result<Vec<_>>>()?;
                let mut list = std::mem::take(&mut self.slots[total]);
                for operand in operands {
                    self.temporary_bytes += size_of::<Datum>();
                    self.admit(operand.heap_bytes())?;
                    if !list.extend_in_place(&operand).map_err(|error| error.at(step.span))? {
                        self.admit(list.heap_bytes())?;
                        list = datum::apply(Arithmetic::Add, &list, &operand)
                            .map_err(|error| error.at(step.span))?;
                    }
                }
                self.temporary_bytes = mark.saturating_add(list.heap_bytes());
                self.slots[total] = list;
                return self.admit(0);
            }
            _ => self.evaluate(step)?,
        };
        self.slots[total] = Datum::Null;
        self.keep_only(mark, &next);
        self.slots[total] = next;
        Ok(())
    }
}
