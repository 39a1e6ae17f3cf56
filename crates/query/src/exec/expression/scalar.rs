//! The value of an expression for the row in the slots.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::Result;
use crate::datum::{self, Datum, Kinds, Path};
use crate::exec::Cx;
use crate::functions::Function;
use crate::logical::{Expr, Kind, Slot, Symbol};
use crate::syntax::ast::{Arithmetic, Logic, Unary};

impl<'a> Cx<'a> {
    #[inline]
    pub(crate) fn evaluate(&mut self, expr: &'a Expr) -> Result<Datum> {
        match &expr.kind {
            Kind::Slot(slot) => Ok(self.slots[*slot].clone()),
            Kind::Constant(value) => Ok(value.clone()),
            kind => self.accounted(kind).map_err(|error| error.at(expr.span)),
        }
    }

    /// Computes a value, and counts it against the limits in place of those that went into it.
    #[inline]
    fn accounted(&mut self, kind: &'a Kind) -> Result<Datum> {
        let mark = self.temporary_bytes;
        self.spend(1)?;
        let value = self.compute(kind)?;
        self.keep_only(mark, &value);
        if self.temporary_bytes > mark {
            self.admit(0)?;
        }
        Ok(value)
    }

    /// True, false or unknown.
    #[inline]
    pub(in crate::exec) fn truth(&mut self, expr: &'a Expr) -> Result<Option<bool>> {
        self.evaluate(expr)?.truth().map_err(|error| error.at(expr.span))
    }

    #[inline]
    pub(in crate::exec) fn holds(&mut self, expr: &'a Expr) -> Result<bool> {
        Ok(self.truth(expr)? == Some(true))
    }

    /// Whether `test` holds with `value` in `slot`.
    pub(crate) fn holds_with(&mut self, slot: Slot, value: Datum, test: &'a Expr) -> Result<bool> {
        let (before, mark) =
            (std::mem::replace(&mut self.slots[slot], value), self.temporary_bytes);
        let holds = self.holds(test);
        (self.slots[slot], self.temporary_bytes) = (before, mark);
        holds
    }

    /// A value that has just been made, unless it is too large.
    #[inline]
    pub(in crate::exec) fn admitted(&mut self, value: Datum) -> Result<Datum> {
        match value.heap_bytes() {
            0 => Ok(value),
            bytes => self.meter.admit(bytes).and_then(|()| self.spend(bytes / 256)).map(|()| value),
        }
    }

    fn compute(&mut self, kind: &'a Kind) -> Result<Datum> {
        match kind {
            Kind::Slot(slot) => Ok(self.slots[*slot].clone()),
            Kind::Constant(value) => Ok(value.clone()),
            Kind::Parameter(index) => Ok(self.parameters[*index].clone()),
            Kind::List(items) => self.list(items),
            Kind::Map { base, star, entries } => self.map(base.as_deref(), *star, entries),
            Kind::Path(start, edges) => self.path(*start, edges),
            Kind::Property(owner, name) => self.dotted(owner, *name),
            Kind::Index(owner, index) => self.index(owner, index),
            Kind::Slice(list, from, to) => self.slice(list, [from, to].map(Option::as_deref)),
            Kind::HasLabel(slot, label) => self.is_labelled(*slot, *label),
            Kind::Let(slot, value, body) => {
                self.slots[*slot] = self.evaluate(value)?;
                let value = self.evaluate(body);
                self.slots[*slot] = Datum::Null;
                value
            }
            Kind::Attempt(test) => self.evaluate(test).or_else(|error| {
                if error.is_about_a_value() { Ok(true.into()) } else { Err(error) }
            }),
            Kind::Unary(operator, operand) => self.unary(*operator, operand),
            Kind::Logic(logic, operands) => self.logic(*logic, operands).map(Datum::from),
            Kind::Arithmetic(first, rest) => self.arithmetic(first, rest),
            Kind::Test(test, left, right) => {
                let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
                self.test(*test, &left, &right).map(Datum::from)
            }
            Kind::Chain(first, rest) => self.chain(first, rest).map(Datum::from),
            Kind::Function(function, arguments) => self.call(function, arguments),
            Kind::Case { subject, arms, otherwise } => {
                self.case(subject.as_deref(), arms, otherwise.as_deref())
            }
            Kind::Comprehension { item, list, filter, map } => {
                self.comprehension(*item, list, filter.as_deref(), map.as_deref())
            }
            Kind::Quantified { quantifier, item, list, test } => {
                self.quantified(*quantifier, *item, list, test).map(Datum::from)
            }
            Kind::Reduce { total, start, item, list, step } => {
                self.reduce([*total, *item], start, list, step)
            }
            Kind::Subquery { index, .. } => self.subquery(*index),
        }
    }

    fn list(&mut self, items: &'a [Expr]) -> Result<Datum> {
        let list = Datum::try_list(items.iter().map(|item| self.evaluate(item)))?;
        self.admitted(list)
    }

    fn map(
        &mut self,
        base: Option<&'a Expr>,
        star: bool,
        entries: &'a [(Arc<str>, Expr)],
    ) -> Result<Datum> {
        let mut all = match base.map(|base| self.evaluate(base)).transpose()? {
            Some(Datum::Null) => return Ok(Datum::Null),
            Some(base) if star => self.entries(&base)?.to_vec(),
            _ => Vec::with_capacity(entries.len()),
        };
        for (key, value) in entries {
            all.push((key.clone(), self.evaluate(value)?));
        }
        self.admitted(Datum::map(all)?)
    }

    fn path(&mut self, start: Slot, edges: &[Slot]) -> Result<Datum> {
        let Some(start) = self.slots[start].node()? else { return Ok(Datum::Null) };
        let part = |slot: Slot| match &self.slots[slot] {
            Datum::Path(walked) => walked.clone(),
            Datum::List(segments) if let [Datum::Path(only)] = &segments[..] => only.clone(),
            other => Path::new(start, other.edges()),
        };
        let path = Datum::Path(match edges {
            [only] => part(*only),
            _ => Path::joined(start, edges.iter().map(|&slot| part(slot)).collect()),
        });
        self.admitted(path)
    }

    #[inline]
    fn dotted(&mut self, owner: &'a Expr, name: Symbol) -> Result<Datum> {
        match owner.slot().map(|slot| &self.slots[slot]) {
            Some(&Datum::Node(node)) => self.node_property(node, name),
            Some(Datum::Map(map)) => Ok(map.value(self.name(name)).cloned().into()),
            _ => self.evaluate(owner).and_then(|owner| self.property(&owner, name)),
        }
    }

    fn index(&mut self, owner: &'a Expr, index: &'a Expr) -> Result<Datum> {
        let (owner, index) = (self.evaluate(owner)?, self.evaluate(index)?);
        if owner.is_null() || index.is_null() {
            return Ok(Datum::Null);
        } else if owner.kind().meets(Kinds::DOTTED) {
            return self.named_property(&owner, index.text()?);
        }
        let (items, index) = (owner.items()?, index.int()?);
        let place = usize::try_from(if index < 0 { index + items.len() as i64 } else { index });
        Ok(place.ok().and_then(|place| items.get(place)).cloned().into())
    }

    fn slice(&mut self, list: &'a Expr, bounds: [Option<&'a Expr>; 2]) -> Result<Datum> {
        let list = self.evaluate(list)?;
        let mut bound = |bound: Option<&'a Expr>, end| {
            bound.map_or(Ok(Datum::Int(end)), |bound| self.evaluate(bound))
        };
        let (from, to) = (bound(bounds[0], 0)?, bound(bounds[1], i64::MAX)?);
        if list.is_null() || from.is_null() || to.is_null() {
            return Ok(Datum::Null);
        }
        let items = list.items()?;
        let length = items.len() as i64;
        let [from, to] = [from.int()?, to.int()?]
            .map(|at| if at < 0 { at + length } else { at }.clamp(0, length) as usize);
        self.admitted(Datum::list(items[from..to.max(from)].to_vec())?)
    }

    fn is_labelled(&mut self, slot: Slot, label: Symbol) -> Result<Datum> {
        match self.slots[slot] {
            Datum::Node(node) => self.has_label(node, label).map(Datum::from),
            Datum::Edge(edge) => Ok((self.type_id(label)? == Some(edge.ty)).into()),
            Datum::Null => Ok(Datum::Null),
            ref other => Err(other.is_not(Kinds::ELEMENT)),
        }
    }

    fn unary(&mut self, operator: Unary, operand: &'a Expr) -> Result<Datum> {
        let value = self.evaluate(operand)?;
        match operator {
            Unary::Not => Ok(value.truth()?.map(|truth| !truth).into()),
            Unary::Minus => datum::negate(&value),
            Unary::IsNull | Unary::IsNotNull => {
                Ok((value.is_null() == (operator == Unary::IsNull)).into())
            }
        }
    }

    fn logic(&mut self, logic: Logic, operands: &'a [Expr]) -> Result<Option<bool>> {
        let mut result = Some(logic == Logic::And);
        self.spend(operands.len())?;
        for operand in operands {
            result = match (logic, self.truth(operand)?) {
                (Logic::And, decisive @ Some(false)) | (Logic::Or, decisive @ Some(true)) => {
                    return Ok(decisive);
                }
                (Logic::Xor, Some(truth)) => result.map(|so_far| so_far != truth),
                (_, Some(_)) => result,
                (_, None) => None,
            };
        }
        Ok(result)
    }

    fn arithmetic(&mut self, first: &'a Expr, rest: &'a [(Arithmetic, Expr)]) -> Result<Datum> {
        let mark = self.temporary_bytes;
        let mut value = self.evaluate(first)?;
        for (operator, operand) in rest {
            let operand = self.evaluate(operand)?;
            self.spend(1)?;
            // Joining two strings or lists makes a copy of both.
            self.admit(value.heap_bytes().saturating_add(operand.heap_bytes()))?;
            value = datum::apply(*operator, &value, &operand)?;
            drop(operand);
            self.keep_only(mark, &value);
        }
        Ok(value)
    }

    fn call(&mut self, function: &Function, arguments: &'a [Expr]) -> Result<Datum> {
        let mut values = SmallVec::<[Datum; 3]>::new();
        for argument in arguments {
            values.push(self.evaluate(argument)?);
        }
        self.apply(function, &values)
    }

    pub(super) fn apply(&mut self, function: &Function, values: &[Datum]) -> Result<Datum> {
        if !function.sees_null && values.iter().any(Datum::is_null) {
            return Ok(Datum::Null);
        }
        self.spend(values.first().map_or(0, Datum::heap_bytes) / 4096)?;
        let result = (function.body)(self, values)?;
        self.admitted(result)
    }

    fn case(
        &mut self,
        subject: Option<&'a Expr>,
        arms: &'a [(Expr, Expr)],
        otherwise: Option<&'a Expr>,
    ) -> Result<Datum> {
        self.chosen(subject, arms, otherwise)?
            .map_or(Ok(Datum::Null), |chosen| self.evaluate(chosen))
    }

    /// The branch that a CASE takes.
    pub(super) fn chosen(
        &mut self,
        subject: Option<&'a Expr>,
        arms: &'a [(Expr, Expr)],
        otherwise: Option<&'a Expr>,
    ) -> Result<Option<&'a Expr>> {
        let subject = subject.map(|subject| self.evaluate(subject)).transpose()?;
        let mark = self.temporary_bytes;
        for (when, then) in arms {
            self.temporary_bytes = mark;
            self.spend(1)?;
            let is_chosen = match &subject {
                Some(subject) => subject.equals(&self.evaluate(when)?) == Some(true),
                None => self.holds(when)?,
            };
            if is_chosen {
                return Ok(Some(then));
            }
        }
        Ok(otherwise)
    }
}
