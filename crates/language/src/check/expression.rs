//! Expressions, and their types.

use super::{Checker, Type};
use crate::datum::{Datum, Kinds};
use crate::functions::{HAS_ALL, HAS_ANY, HAS_SOME, types};
use crate::logical::{Expr, Kind, Named, Slot};
use crate::syntax::Span;
use crate::syntax::ast::{self, Arithmetic, ExprKind, Labels, Logic, Name, Test, Unary};
use crate::{Error, ErrorKind, Result};

pub(super) type Typed = (Kind, Type);

pub(super) fn truth(kind: Kind) -> Typed {
    (kind, Kinds::BOOL.into())
}

/// These words are floats, unless they are variables.
fn float_named(name: &str) -> Option<f64> {
    ["NaN", "Inf", "Infinity"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(name))
        .then(|| name.parse().ok())?
}

impl Checker<'_> {
    pub(super) fn typed(&mut self, expr: &ast::Expr) -> Result<(Expr, Type)> {
        let span = expr.span;
        if let Some(projected) = self.grouping.find(expr) {
            return Ok((self.read(projected.slot, span), projected.ty));
        }
        let (kind, ty) = match &*expr.kind {
            ExprKind::Literal(value) => Ok((Kind::Constant(value.clone()), Type::of(value))),
            ExprKind::Parameter(name) => Ok((self.parameter(name, span), Type::ANY)),
            ExprKind::Variable(name)
                if !self.scope.contains_key(name)
                    && let Some(float) = float_named(name) =>
            {
                Ok((Kind::Constant(float.into()), Kinds::FLOAT.into()))
            }
            ExprKind::Variable(name) => {
                self.variable(name, span).map(|found| (self.read(found.slot, span).kind, found.ty))
            }
            ExprKind::List(items) => self.list(items),
            ExprKind::Map(entries) => self.map(None, false, entries),
            ExprKind::MapProjection(base, star, entries) => self.map(Some(base), *star, entries),
            ExprKind::Property(owner, name) => self.property(owner, name),
            ExprKind::Index(owner, index) => self.index(owner, index),
            ExprKind::Slice(list, from, to) => self.slice(list, [from, to]),
            ExprKind::HasLabels(owner, labels) => self.has_labels(owner, labels, span),
            ExprKind::IsTyped(value, ty) => {
                let arguments =
                    vec![self.expr(value)?, Kind::Constant(types::encode(ty)?).at(span)];
                Ok(truth(Kind::Function(&types::IS_TYPED, arguments)))
            }
            ExprKind::Unary(operator, operand) => self.unary(*operator, operand),
            ExprKind::Logic(logic, operands) => self.logic(*logic, operands),
            ExprKind::Arithmetic(first, rest) => self.arithmetic(first, rest),
            ExprKind::Comparisons(first, rest) => self.comparisons(first, rest),
            ExprKind::Function { name, distinct, arguments } => {
                self.function(name, *distinct, arguments, span)
            }
            ExprKind::Case { subject, arms, otherwise } => self.case(subject, arms, otherwise),
            ExprKind::Comprehension { name, list, filter, map } => {
                self.comprehension(name, list, filter, map)
            }
            ExprKind::Quantified { quantifier, name, list, test } => {
                self.quantified(*quantifier, name, list, test)
            }
            ExprKind::Reduce { total, start, name, list, step } => {
                self.reduce([total, name], start, list, step)
            }
            ExprKind::Pattern(path) => self.path_value(path),
            ExprKind::PatternComprehension { path, filter, map } => {
                self.pattern_comprehension(path, filter.as_ref(), map)
            }
            ExprKind::Subquery(gather, query) => self.gathered(*gather, query, span),
        }?;
        Ok((kind.at(span), ty))
    }

    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Result<Expr> {
        self.expecting(Kinds::ANY, expr)
    }

    pub(super) fn expecting(&mut self, wanted: Kinds, expr: &ast::Expr) -> Result<Expr> {
        let (checked, ty) = self.typed(expr)?;
        ty.expect(wanted, expr.span).map(|()| checked)
    }

    /// An expression that is true, false or unknown. Only here may a bare pattern stand.
    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Result<Expr> {
        match &*expr.kind {
            ExprKind::Pattern(path) if self.grouping.find(expr).is_none() => {
                self.pattern_test(path)
            }
            _ => self.expecting(Kinds::BOOL, expr),
        }
    }

    fn list(&mut self, items: &[ast::Expr]) -> Result<Typed> {
        let typed = items.iter().map(|item| self.typed(item));
        let (items, types): (Vec<_>, Vec<_>) = typed.collect::<Result<_>>()?;
        let ty = Type::list_of(types.into_iter().reduce(Type::or).unwrap_or(Type::ANY).kinds);
        Ok(match items.iter().map(constant).collect::<Option<Vec<_>>>() {
            Some(values) => (Kind::Constant(Datum::list(values)?), ty),
            None => (Kind::List(items), ty),
        })
    }

    fn map(
        &mut self,
        base: Option<&ast::Expr>,
        star: bool,
        entries: &[(Name, ast::Expr)],
    ) -> Result<Typed> {
        let base = base.map(|base| self.expecting(Kinds::KEYED, base).map(Box::new)).transpose()?;
        let entries =
            entries.iter().map(|(key, value)| Ok((key.text.as_str().into(), self.expr(value)?)));
        Ok((Kind::Map { base, star, entries: entries.collect::<Result<_>>()? }, Kinds::MAP.into()))
    }

    fn property(&mut self, owner: &ast::Expr, name: &str) -> Result<Typed> {
        let (checked, ty) = self.typed(owner)?;
        if !ty.kinds.meets(Kinds::DOTTED) {
            let kind = if ty.kinds == Kinds::PATH { ErrorKind::Syntax } else { ErrorKind::Type };
            return Err(Error::new(kind, format!("{} has no properties", ty.kinds)).at(owner.span));
        }
        let is_stored = ty.kinds.is_within(Kinds::ELEMENT);
        let symbol =
            if is_stored { self.mention(Named::Property, name) } else { self.symbol(name) };
        Ok((Kind::Property(checked.into(), symbol), Type::ANY))
    }

    fn index(&mut self, owner: &ast::Expr, index: &ast::Expr) -> Result<Typed> {
        let (owner, ty) = self.typed(owner)?;
        let item = if ty.kinds == Kinds::LIST { ty.items.into() } else { Type::ANY };
        Ok((Kind::Index(owner.into(), self.expr(index)?.into()), item))
    }

    fn slice(&mut self, list: &ast::Expr, bounds: [&Option<ast::Expr>; 2]) -> Result<Typed> {
        let (checked, ty) = self.typed(list)?;
        ty.expect(Kinds::LIST, list.span)?;
        let [from, to] = bounds.map(|bound| {
            bound.as_ref().map(|bound| self.expecting(Kinds::INT, bound).map(Box::new)).transpose()
        });
        Ok((Kind::Slice(checked.into(), from?, to?), Type::list_of(ty.items)))
    }

    fn has_labels(&mut self, owner: &ast::Expr, labels: &Labels, span: Span) -> Result<Typed> {
        let owner = self.expecting(Kinds::ELEMENT, owner)?;
        Ok(truth(if let Some(slot) = owner.slot() {
            self.reads.pop();
            self.label_test(slot, labels, span)?.kind
        } else {
            let slot = self.new_slot("");
            Kind::Let(slot, owner.into(), self.label_test(slot, labels, span)?.into())
        }))
    }

    pub(super) fn label_test(&mut self, slot: Slot, labels: &Labels, span: Span) -> Result<Expr> {
        let kind = match labels {
            Labels::Wildcard => Kind::Function(&HAS_SOME, vec![self.read(slot, span)]),
            Labels::Computed { names, any } => {
                let arguments = vec![self.read(slot, span), self.computed_names(names)?];
                Kind::Function(if *any { &HAS_ANY } else { &HAS_ALL }, arguments)
            }
            Labels::Name(name) => {
                self.reads.push(slot);
                Kind::HasLabel(slot, self.mention(Named::LabelOrType, &name.text))
            }
            Labels::Not(inner) => {
                Kind::Unary(Unary::Not, self.label_test(slot, inner, span)?.into())
            }
            Labels::Joined(logic, parts) => Kind::Logic(
                *logic,
                parts
                    .iter()
                    .map(|part| self.label_test(slot, part, span))
                    .collect::<Result<_>>()?,
            ),
        };
        Ok(kind.at(span))
    }

    pub(super) fn computed_names(&mut self, names: &ast::Expr) -> Result<Expr> {
        self.expecting(Kinds::TEXT.or(Kinds::LIST), names)
    }

    fn unary(&mut self, operator: Unary, operand: &ast::Expr) -> Result<Typed> {
        let (checked, ty) = match operator {
            Unary::Not => (self.condition(operand)?, Kinds::BOOL.into()),
            Unary::IsNull | Unary::IsNotNull => (self.expr(operand)?, Kinds::BOOL.into()),
            Unary::Minus => {
                let (checked, ty) = self.typed(operand)?;
                ty.expect(Kinds::AMOUNT, operand.span).map(|()| (checked, ty))?
            }
        };
        Ok(match (operator, constant(&checked)) {
            (Unary::Minus, Some(Datum::Float(float))) => (Kind::Constant((-float).into()), ty),
            _ => (Kind::Unary(operator, checked.into()), ty),
        })
    }

    fn logic(&mut self, logic: Logic, operands: &[ast::Expr]) -> Result<Typed> {
        let operands = operands.iter().map(|operand| self.condition(operand));
        Ok(truth(Kind::Logic(logic, operands.collect::<Result<_>>()?)))
    }

    fn arithmetic(&mut self, first: &ast::Expr, rest: &[(Arithmetic, ast::Expr)]) -> Result<Typed> {
        let ((first, mut ty), mut checked) = (self.typed(first)?, Vec::new());
        for (operator, operand) in rest {
            let (operand, other) = self.typed(operand)?;
            let refuse = || Error::syntax(operand.span, operator.refusal(ty.kinds, other.kinds));
            ty = result_of(*operator, ty.kinds, other.kinds).ok_or_else(refuse)?.into();
            checked.push((*operator, operand));
        }
        Ok((Kind::Arithmetic(first.into(), checked), ty))
    }

    fn comparisons(&mut self, first: &ast::Expr, rest: &[(Test, ast::Expr)]) -> Result<Typed> {
        let (mut left, mut checked) = (self.expr(first)?, Vec::new());
        for (test, operand) in rest {
            let wanted = if *test == Test::In { Kinds::LIST } else { Kinds::ANY };
            checked.push((*test, self.expecting(wanted, operand)?));
        }
        // Separate tests can use an index, but each evaluates its own operands.
        let is_cheap = |expr: &Expr| expr.slot().is_some() || expr.property().is_some();
        if !checked.iter().rev().skip(1).all(|(_, shared)| is_cheap(shared)) {
            return Ok(truth(Kind::Chain(left.into(), checked)));
        }
        let mut tests = Vec::new();
        for (test, right) in checked {
            let span = left.span.to(right.span);
            if rest.len() == 1 {
                return Ok(truth(Kind::Test(test, left.into(), right.into())));
            }
            let left = std::mem::replace(&mut left, right.clone());
            tests.push(Kind::Test(test, left.into(), right.into()).at(span));
        }
        Ok(truth(Kind::Logic(Logic::And, tests)))
    }

    fn case(
        &mut self,
        subject: &Option<ast::Expr>,
        arms: &[(ast::Expr, ast::Expr)],
        otherwise: &Option<ast::Expr>,
    ) -> Result<Typed> {
        let subject =
            subject.as_ref().map(|subject| self.expr(subject).map(Box::new)).transpose()?;
        let (mut checked, mut types) = (Vec::new(), Vec::new());
        for (when, then) in arms {
            let when = if subject.is_some() { self.expr(when) } else { self.condition(when) }?;
            let (then, ty) = self.typed(then)?;
            checked.push((when, then));
            types.push(ty);
        }
        let (otherwise, last) =
            otherwise.as_ref().map(|expr| self.typed(expr)).transpose()?.unzip();
        let ty = types.into_iter().chain(last).reduce(Type::or).unwrap_or(Type::ANY);
        Ok((Kind::Case { subject, arms: checked, otherwise: otherwise.map(Box::new) }, ty))
    }
}

pub(super) fn constant(expr: &Expr) -> Option<Datum> {
    if let Kind::Constant(value) = &expr.kind { Some(value.clone()) } else { None }
}

/// What `operator` can give for such operands, unless it cannot take them.
fn result_of(operator: Arithmetic, left: Kinds, right: Kinds) -> Option<Kinds> {
    let both = left.or(right);
    let (takes, gives) = match operator {
        Arithmetic::Power => (Kinds::NUMBER, Kinds::FLOAT),
        _ if both.is_within(Kinds::NUMBER) => return Some(both),
        Arithmetic::Add if both == Kinds::TEXT || both == Kinds::LIST => return Some(both),
        Arithmetic::Add => (Kinds::ANY, Kinds::ANY),
        Arithmetic::Subtract => (Kinds::AMOUNT.or(Kinds::MOMENT), Kinds::AMOUNT.or(Kinds::MOMENT)),
        Arithmetic::Multiply | Arithmetic::Divide => (Kinds::AMOUNT, Kinds::AMOUNT),
        Arithmetic::Remainder => (Kinds::NUMBER, Kinds::NUMBER),
    };
    (left.meets(takes) && right.meets(takes)).then_some(gives)
}
