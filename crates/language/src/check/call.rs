//! Calls of functions and of procedures.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::expression::{Typed, truth};
use super::{Checker, Columns, Step, Type};
use crate::datum::{Datum, Kinds};
use crate::functions::{self, Aggregator};
use crate::logical::Signature;
use crate::logical::{Assignment, Call, Expr, Kind, Relational, Role, Slot, Write};
use crate::syntax::Span;
use crate::syntax::ast::{self, Change, Dialect, ExprKind, Logic, Name, Unary};
use crate::{Error, Result, hint_for};

pub(super) fn check_count(
    name: &str,
    given: usize,
    takes: RangeInclusive<usize>,
    span: Span,
) -> Result<()> {
    let count = match (*takes.start(), *takes.end()) {
        _ if takes.contains(&given) => return Ok(()),
        (least, most) if least == most => least.to_string(),
        (least, usize::MAX) => format!("{least} or more"),
        (least, most) => format!("{least} to {most}"),
    };
    Err(Error::syntax(span, format!("`{name}` takes {count} argument(s), but has {given}")))
}

/// The parts of `filter` that can be tested of a search's candidate alone, with the candidate's slot.
fn condition_on_first_output(filter: &Expr, yields: &[(usize, Slot)]) -> Option<(Slot, Expr)> {
    let &(_, candidate) = yields.iter().find(|(output, _)| *output == 0)?;
    let is_other_output =
        |slot: &Slot| *slot != candidate && yields.iter().any(|(_, own)| own == slot);
    let mut parts = Vec::new();
    filter.clone().split_into(&mut parts);
    parts.retain(|part| !part.is_volatile() && !part.reads().iter().any(is_other_output));
    // A candidate that a test fails on is kept, so that the error comes only if it is among the best.
    let parts =
        Vec::from_iter(parts.into_iter().map(|part| Kind::Attempt(part.into()).at(filter.span)));
    (!parts.is_empty()).then(|| (candidate, Kind::Logic(Logic::And, parts).at(filter.span)))
}

/// `SET element[key] = vector(numbers)`
fn vector_assignment(arguments: Vec<Expr>, span: Span) -> Result<Step> {
    let (Ok([target, key, numbers]), Some(vector)) =
        (<[Expr; 3]>::try_from(arguments), functions::named("vector"))
    else {
        return Err(Error::syntax(span, "expected an element, a property's name and a vector"));
    };
    let change = Change::Computed(key, Kind::Function(vector, vec![numbers]).at(span));
    Ok(Step::Write(Write::Set(vec![Assignment { target, change }])))
}

impl Checker<'_> {
    pub(super) fn function(
        &mut self,
        name: &str,
        distinct: bool,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Result<Typed> {
        if let Some(aggregator) = Aggregator::named(name) {
            return self.aggregation(aggregator, distinct, arguments, span);
        } else if distinct {
            return Err(Error::syntax(span, "only an aggregating function takes DISTINCT"));
        } else if let ("exists", [tested]) = (name, arguments) {
            return Ok(truth(match &*tested.kind {
                ExprKind::Pattern(path) => self.pattern_test(path)?.kind,
                _ => Kind::Unary(Unary::IsNotNull, self.expr(tested)?.into()),
            }));
        }
        if let Some(at) = functions::OF_LOAD_CSV.iter().position(|known| *known == name) {
            check_count(name, arguments.len(), 0..=0, span)?;
            let value = self.csv_origin.map(|slots| self.read(slots[at], span).kind);
            let kinds = [Kinds::TEXT, Kinds::INT][at];
            return Ok((value.unwrap_or(Kind::Constant(Datum::Null)), kinds.into()));
        }
        let mut further = self.library.functions.iter().copied().flatten();
        let names = functions::names().chain(further.clone().map(|function| function.name));
        let found = functions::named(name)
            .or_else(|| further.find(|it| it.name.eq_ignore_ascii_case(name)));
        let Some(function) = found else {
            let hint = hint_for(name, names);
            return Err(Error::syntax(span, format!("there is no function called `{name}`{hint}")));
        };
        check_count(function.name, arguments.len(), function.count(), span)?;
        let wanted = function.takes.iter().copied().chain(std::iter::repeat(Kinds::ANY));
        let checked =
            arguments.iter().zip(wanted).map(|(expr, wanted)| self.expecting(wanted, expr));
        Ok((Kind::Function(function, checked.collect::<Result<_>>()?), function.gives.into()))
    }

    /// Gives the variables that it yields. A call that is a whole statement may leave out its
    /// arguments and its YIELD.
    pub(super) fn procedure(
        &mut self,
        call: &ast::Call,
        alone: bool,
        steps: &mut Vec<Step>,
    ) -> Result<Columns> {
        let (name, span) = (&call.name.text, call.name.span);
        let procedure = Arc::new((self.library.procedures)(name).map_err(|error| error.at(span))?);
        let arguments = match &call.arguments {
            Some(arguments) => self.arguments(&procedure, arguments, span)?,
            None if alone || procedure.required == 0 => {
                let required = procedure.inputs[..procedure.required].iter();
                required.map(|input| self.parameter(&input.name, span).at(span)).collect()
            }
            None => return Err(Error::syntax(span, format!("expected the arguments of `{name}`"))),
        };
        if procedure.name.starts_with("algo.") {
            self.algorithm_settings.extend(arguments.last().cloned());
        }
        if procedure.role == Role::SetsVector && call.yields.is_none() {
            steps.push(vector_assignment(arguments, span)?);
            return Ok(Vec::new());
        }
        let shown = procedure.outputs.len()
            - if self.dialect == Dialect::Own { procedure.further } else { 0 };
        let all = procedure.outputs[..shown]
            .iter()
            .map(|output| Name { text: output.name.clone(), span });
        let wanted = match &call.yields {
            Some(named) if !named.is_empty() => named.clone(),
            _ if alone || procedure.outputs.is_empty() => {
                all.map(|name| (name.clone(), name)).collect()
            }
            _ => {
                return Err(Error::syntax(
                    span,
                    "expected YIELD and the names of the outputs to use",
                ));
            }
        };
        let (mut yields, mut columns) = (Vec::new(), Vec::new());
        for (output, alias) in wanted {
            let names = procedure.outputs.iter().map(|output| output.name.as_str());
            let Some(index) = names.clone().position(|known| known == output.text) else {
                let names = names.collect::<Vec<_>>().join(", ");
                return Err(Error::syntax(
                    output.span,
                    format!("expected an output of `{name}`: {names}"),
                ));
            };
            let variable =
                self.new_variable(&alias.text, Type::from(procedure.outputs[index].kinds));
            yields.push((index, self.introduce(&alias.text, alias.span, variable)?));
            columns.push((alias.text, variable));
        }
        let filter = call.filter.as_ref().map(|filter| self.condition(filter)).transpose()?;
        let condition = filter.as_ref().filter(|_| procedure.role == Role::Search);
        let condition = condition.and_then(|filter| condition_on_first_output(filter, &yields));
        steps.push(Relational::Call(Call { procedure, arguments, yields, condition, span }).into());
        steps.extend(filter.map(|filter| Relational::Filter(filter).into()));
        Ok(columns)
    }

    fn arguments(
        &mut self,
        procedure: &Signature,
        given: &[ast::Expr],
        span: Span,
    ) -> Result<Vec<Expr>> {
        check_count(
            &procedure.name,
            given.len(),
            procedure.required..=procedure.inputs.len(),
            span,
        )?;
        let pairs = given.iter().zip(&procedure.inputs);
        pairs.map(|(argument, input)| self.expecting(input.kinds, argument)).collect()
    }
}
