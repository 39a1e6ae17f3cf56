//! Selectivity: the share of rows that a condition lets through.

use std::cmp::Ordering;

use super::Planner;
use super::statistics::{Elements, value_sample};
use crate::Result;
use crate::datum::Datum;
use crate::logical::{Expr, Kind, Slot};
use crate::syntax::ast::{Logic, Test, Unary};

/// How many values a list is taken to have, if that is not known.
pub(super) const LISTED_VALUES: f64 = 10.0;

/// By its form alone.
pub(super) fn guess(test: &Expr) -> f64 {
    match &test.kind {
        Kind::Test(Test::Equal, ..) => 0.05,
        Kind::Test(Test::In | Test::StartsWith | Test::EndsWith | Test::Contains, ..) => 0.1,
        Kind::Test(Test::NotEqual, ..) | Kind::Unary(Unary::IsNotNull, _) => 0.95,
        Kind::Unary(Unary::Not, inner) => 1.0 - guess(inner),
        Kind::Attempt(inner) => guess(inner),
        Kind::Logic(Logic::Or, all) => all.iter().map(guess).sum::<f64>().min(0.9),
        _ => 0.4,
    }
}

/// How many different values there are among `count` that gave the sorted `sample`, by the estimator of
/// Haas and Stokes.
fn distinct_values(sample: &[Datum], count: f64) -> f64 {
    let runs = || sample.chunk_by(|a, b| a == b);
    let (size, seen, seen_once) = (
        sample.len() as f64,
        runs().count() as f64,
        runs().filter(|run| run.len() == 1).count() as f64,
    );
    size * seen / (size - seen_once + seen_once * size / count.max(size))
}

fn passes(test: Test, value: &Datum, other: &Datum) -> Option<bool> {
    let is = |wanted: fn(Ordering) -> bool| value.compare(other).flatten().is_some_and(wanted);
    let texts = || value.text().ok().zip(other.text().ok());
    Some(match test {
        Test::Equal => value == other,
        Test::NotEqual => value != other,
        Test::Less => is(Ordering::is_lt),
        Test::LessOrEqual => is(Ordering::is_le),
        Test::Greater => is(Ordering::is_gt),
        Test::GreaterOrEqual => is(Ordering::is_ge),
        Test::StartsWith => texts().is_some_and(|(text, part)| text.starts_with(part)),
        Test::EndsWith => texts().is_some_and(|(text, part)| text.ends_with(part)),
        Test::Contains => texts().is_some_and(|(text, part)| text.contains(part)),
        Test::In | Test::Matches => return None,
    })
}

impl Planner<'_> {
    /// By a sample, if `test` compares a property of a slot whose elements and their number are known.
    pub(super) fn selectivity(
        &self,
        test: &Expr,
        elements_of: &dyn Fn(Slot) -> Option<(Elements, f64)>,
    ) -> Result<f64> {
        let Kind::Test(kind, left, right) = &test.kind else { return Ok(guess(test)) };
        let subject =
            |expr: &Expr| expr.property().and_then(|(slot, name)| Some((elements_of(slot)?, name)));
        let (((elements, count), name), kind, other) =
            match (subject(left), subject(right), kind.mirrored()) {
                (Some(subject), ..) => (subject, *kind, right),
                (_, Some(subject), Some(mirrored)) => (subject, mirrored, left),
                _ => return Ok(guess(test)),
            };
        let Some(property) = self.tx.prop_id(self.name(name))? else { return Ok(guess(test)) };
        let sample = value_sample(self.tx, elements, property, count as u64)?;
        let present = &sample[..sample.partition_point(|value| !value.is_null())];
        if present.is_empty() {
            return Ok(guess(test));
        }
        let (size, present_share) =
            (sample.len() as f64, present.len() as f64 / sample.len() as f64);
        let one_value = present_share / distinct_values(present, count * present_share);
        let passing = self.value(other).and_then(|other| {
            present
                .iter()
                .map(|value| passes(kind, value, &other).map(f64::from))
                .sum::<Option<f64>>()
        });
        Ok(match (kind, passing) {
            (_, Some(passing @ 2.0..)) => passing / size,
            (Test::Equal, Some(_)) => one_value.min(1.0 / size),
            (Test::Equal, None) => one_value,
            (_, Some(_)) => 1.0 / size,
            (Test::In, _) => {
                (one_value * self.list_len(other).unwrap_or(LISTED_VALUES).max(1.0)).min(1.0)
            }
            _ => guess(test),
        })
    }
}
