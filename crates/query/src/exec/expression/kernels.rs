//! Loops over typed vectors. Each gives `None` for operands that it has no loop for.

use crate::datum::Datum;
use crate::exec::chunk::{NO_ID, Vector};
use crate::syntax::ast::{Arithmetic, Test};

/// The integers up to this are floats exactly.
const EXACT_INTS: u64 = 1 << f64::MANTISSA_DIGITS;

#[derive(Clone, Copy)]
enum Operand<'v, T> {
    Each(&'v [T]),
    All(T),
}

#[inline(always)]
fn zip<A: Copy, B: Copy, T>(
    left: Operand<'_, A>,
    right: Operand<'_, B>,
    mut apply: impl FnMut(A, B) -> T,
) -> Option<Vec<T>> {
    Some(match (left, right) {
        (Operand::Each(left), Operand::Each(right)) => {
            left.iter().zip(right).map(|(&a, &b)| apply(a, b)).collect()
        }
        (Operand::Each(left), Operand::All(b)) => left.iter().map(|&a| apply(a, b)).collect(),
        (Operand::All(a), Operand::Each(right)) => right.iter().map(|&b| apply(a, b)).collect(),
        (Operand::All(_), Operand::All(_)) => return None,
    })
}

fn ints(vector: &Vector) -> Option<Operand<'_, i64>> {
    match vector {
        Vector::Ints(ints) => Some(Operand::Each(ints)),
        Vector::Constant(Datum::Int(int)) => Some(Operand::All(*int)),
        _ => None,
    }
}

/// Integers are converted into `buffer`, if each is a float exactly.
fn floats<'v>(vector: &'v Vector, buffer: &'v mut Vec<f64>) -> Option<Operand<'v, f64>> {
    let is_exact = |int: &i64| int.unsigned_abs() <= EXACT_INTS;
    match vector {
        Vector::Floats(floats) => Some(Operand::Each(floats)),
        Vector::Constant(Datum::Float(float)) => Some(Operand::All(*float)),
        Vector::Constant(Datum::Int(int)) if is_exact(int) => Some(Operand::All(*int as f64)),
        Vector::Ints(ints) if ints.iter().all(is_exact) => {
            buffer.extend(ints.iter().map(|&int| int as f64));
            Some(Operand::Each(buffer))
        }
        _ => None,
    }
}

fn nodes(vector: &Vector) -> Option<Operand<'_, u64>> {
    match vector {
        Vector::Nodes(ids) => Some(Operand::Each(ids)),
        Vector::Constant(Datum::Node(node)) if node.0 != NO_ID => Some(Operand::All(node.0)),
        _ => None,
    }
}

fn ordered<T: Copy + PartialOrd>(
    test: Test,
    left: Operand<'_, T>,
    right: Operand<'_, T>,
) -> Option<Vec<Option<bool>>> {
    match test {
        Test::Equal => zip(left, right, |a, b| Some(a == b)),
        Test::NotEqual => zip(left, right, |a, b| Some(a != b)),
        Test::Less => zip(left, right, |a, b| Some(a < b)),
        Test::LessOrEqual => zip(left, right, |a, b| Some(a <= b)),
        Test::Greater => zip(left, right, |a, b| Some(a > b)),
        Test::GreaterOrEqual => zip(left, right, |a, b| Some(a >= b)),
        _ => None,
    }
}

pub(super) fn compare(test: Test, left: &Vector, right: &Vector) -> Option<Vec<Option<bool>>> {
    if let (Vector::Coded(codes, dictionary), Vector::Constant(Datum::Text(text)), Test::Equal) =
        (left, right, test)
    {
        return dictionary.equal_to(codes, text).map(Iterator::collect);
    } else if let (Some(left), Some(right)) = (ints(left), ints(right)) {
        return ordered(test, left, right);
    } else if let (Some(left), Some(right), Test::Equal | Test::NotEqual) =
        (nodes(left), nodes(right), test)
    {
        let wanted = test == Test::Equal;
        return zip(left, right, |a, b| (a != NO_ID && b != NO_ID).then_some((a == b) == wanted));
    }
    ordered(test, floats(left, &mut Vec::new())?, floats(right, &mut Vec::new())?)
}

/// `None` also if any row overflows or divides by zero, so that the general code reports it.
pub(super) fn calculate(operator: Arithmetic, left: &Vector, right: &Vector) -> Option<Vector> {
    if let (Some(left), Some(right), true) =
        (ints(left), ints(right), operator != Arithmetic::Power)
    {
        let mut has_failed = false;
        let mut checked = |result: Option<i64>| {
            has_failed |= result.is_none();
            result.unwrap_or(0)
        };
        let results = match operator {
            Arithmetic::Add => zip(left, right, |a, b| checked(a.checked_add(b))),
            Arithmetic::Subtract => zip(left, right, |a, b| checked(a.checked_sub(b))),
            Arithmetic::Multiply => zip(left, right, |a, b| checked(a.checked_mul(b))),
            Arithmetic::Divide => zip(left, right, |a, b| checked(a.checked_div(b))),
            Arithmetic::Remainder => zip(left, right, |a, b| checked(a.checked_rem(b))),
            Arithmetic::Power => None,
        };
        return results.filter(|_| !has_failed).map(Vector::Ints);
    }
    let (mut left_buffer, mut right_buffer) = (Vec::new(), Vec::new());
    let (left, right) = (floats(left, &mut left_buffer)?, floats(right, &mut right_buffer)?);
    let results = match operator {
        Arithmetic::Add => zip(left, right, |a, b| a + b),
        Arithmetic::Subtract => zip(left, right, |a, b| a - b),
        Arithmetic::Multiply => zip(left, right, |a, b| a * b),
        Arithmetic::Divide => zip(left, right, |a, b| a / b),
        Arithmetic::Remainder => zip(left, right, |a, b| a % b),
        Arithmetic::Power => zip(left, right, f64::powf),
    };
    results.map(Vector::Floats)
}

/// The commonest functions of one number or node.
pub(super) fn call(name: &str, argument: &Vector) -> Option<Vector> {
    Some(match (name, argument) {
        ("id", Vector::Nodes(ids)) if !ids.contains(&NO_ID) => {
            Vector::Ints(ids.iter().map(|id| id.cast_signed()).collect())
        }
        ("abs", Vector::Ints(ints)) if !ints.contains(&i64::MIN) => {
            Vector::Ints(ints.iter().map(|int| int.abs()).collect())
        }
        ("abs", Vector::Floats(floats)) => {
            Vector::Floats(floats.iter().map(|float| float.abs()).collect())
        }
        ("toFloat", Vector::Ints(ints)) => {
            Vector::Floats(ints.iter().map(|&int| int as f64).collect())
        }
        _ => return None,
    })
}
