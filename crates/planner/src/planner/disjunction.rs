//! `OR`, in forms that an index can serve.

use super::demand::Demand;
use super::lower::{Setting, Wanted};
use super::search::{LARGE_PATTERN, Search};
use super::{Planner, costs};
use crate::Result;
use crate::datum::Datum;
use crate::logical::{Expr, Kind, Pattern, PatternEdge};
use crate::plan::{Apply, ApplyKind, Operation, Step};
use crate::syntax::ast::{Logic, Test};

/// An `OR` of more alternatives than this is not split.
const MOST_BRANCHES: usize = 8;
/// How many of a pattern's `OR`s are tried.
const MOST_TRIALS: usize = 2;

fn alternatives(test: &Expr) -> Vec<&Expr> {
    match &test.kind {
        Kind::Logic(Logic::Or, all) => all.iter().flat_map(alternatives).collect(),
        _ => vec![test],
    }
}

/// The property and the value of `x.a = value`, if the value is one that cannot fail.
fn equality(test: &Expr) -> Option<(&Expr, &Expr)> {
    let Kind::Test(Test::Equal, left, right) = &test.kind else { return None };
    let is_plain =
        |value: &Expr| matches!(value.kind, Kind::Constant(_) | Kind::Parameter(_) | Kind::Slot(_));
    [(&**left, &**right), (right, left)]
        .into_iter()
        .find(|(subject, value)| subject.property().is_some() && is_plain(value))
}

/// `x.a = 1 OR x.a = 2` as `x.a IN [1, 2]`.
fn as_membership(test: &Expr) -> Option<Expr> {
    let pairs = alternatives(test)
        .into_iter()
        .map(equality)
        .collect::<Option<Vec<_>>>()
        .filter(|pairs| pairs.len() > 1)?;
    let subject = pairs[0].0;
    if pairs.iter().any(|(other, _)| other.property() != subject.property()) {
        return None;
    }
    let constant = |(_, value): &(_, &Expr)| {
        if let Kind::Constant(value) = &value.kind { Some(value.clone()) } else { None }
    };
    let list = match pairs.iter().map(constant).collect::<Option<Vec<_>>>() {
        Some(values) => Kind::Constant(Datum::list(values).ok()?),
        None => Kind::List(pairs.iter().map(|(_, value)| (*value).clone()).collect()),
    };
    Some(Kind::Test(Test::In, subject.clone().into(), list.at(test.span).into()).at(test.span))
}

/// A pattern for each alternative of condition `at`, without the rows of those before it.
fn split(pattern: &Pattern, at: usize) -> Option<Vec<Pattern>> {
    let (test, all) = (&pattern.conditions[at], alternatives(&pattern.conditions[at]));
    let is_small =
        pattern.nodes.len() + pattern.edges.len() + pattern.conditions.len() <= LARGE_PATTERN;
    if !(2..=MOST_BRANCHES).contains(&all.len())
        || !is_small
        || test.may_fail_on(&|_| true)
        || pattern.expressions().any(Expr::is_volatile)
        || pattern.edges.iter().any(PatternEdge::selects)
    {
        return None;
    }
    let truth = |truth: bool| Kind::Constant(truth.into()).at(test.span);
    let branch = |chosen: usize| {
        let mut branch = pattern.clone();
        branch.conditions.remove(at);
        all[chosen].clone().split_into(&mut branch.conditions);
        let arms = all[..chosen].iter().map(|&earlier| (earlier.clone(), truth(false))).collect();
        branch.conditions.extend((chosen > 0).then(|| {
            Kind::Case { subject: None, arms, otherwise: Some(truth(true).into()) }.at(test.span)
        }));
        branch
    };
    Some((0..all.len()).map(branch).collect())
}

impl Planner<'_> {
    /// The cheaper of finding `pattern` as one, and as a union over the alternatives of an `OR`.
    pub(super) fn pattern_or_union(
        &mut self,
        mut pattern: Pattern,
        wanted: Wanted<'_>,
        demand: Demand,
        setting: Setting,
    ) -> Result<(Vec<Step>, f64)> {
        for test in &mut pattern.conditions {
            if let Some(membership) = as_membership(test) {
                *test = membership;
            }
        }
        let splits: Vec<_> = (0..pattern.conditions.len())
            .filter_map(|at| split(&pattern, at))
            .take(MOST_TRIALS)
            .collect();
        let whole = self.problem(pattern, wanted, demand.clone(), setting)?;
        let best = Search::whole(&whole).cheapest();
        for patterns in splits {
            (self.check_limits)()?;
            let problems = patterns
                .into_iter()
                .map(|pattern| self.problem(pattern, wanted, demand.unordered(), setting));
            let problems = problems.collect::<Result<Vec<_>>>()?;
            let plans: Vec<_> =
                problems.iter().map(|problem| Search::whole(problem).cheapest()).collect();
            if plans.iter().map(|plan| plan.total_cost() + setting.rows * costs::SEEK).sum::<f64>()
                < best.total_cost()
            {
                let (branches, rows): (_, Vec<f64>) =
                    plans.iter().map(|plan| self.build(plan)).unzip();
                let (union, rows) =
                    (Apply { kind: ApplyKind::Union, branches, origin: None }, rows.iter().sum());
                return Ok((vec![Step::new(Operation::Apply(union), rows)], rows));
            }
        }
        Ok(self.build(&best))
    }
}
