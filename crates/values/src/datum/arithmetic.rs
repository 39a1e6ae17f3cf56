//! `+`, `-`, `*`, `/`, `%` and `^`.

use self::Arithmetic::*;
use super::{Datum, Kinds};
use crate::{Error, ErrorKind, Result, time};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[inline]
pub fn apply(operator: Arithmetic, left: &Datum, right: &Datum) -> Result<Datum> {
    match (left, right) {
        (Datum::Int(a), Datum::Int(b)) if operator != Power => integers(operator, *a, *b),
        (Datum::Int(_) | Datum::Float(_), Datum::Int(_) | Datum::Float(_)) => {
            Ok(floats(operator, left.number()?, right.number()?).into())
        }
        (Datum::Null, _) | (_, Datum::Null) => Ok(Datum::Null),
        _ => others(operator, left, right),
    }
}

pub fn negate(value: &Datum) -> Result<Datum> {
    match value.kind().is_within(Kinds::AMOUNT) {
        true => apply(Multiply, value, &Datum::Int(-1)),
        false => Err(value.is_not(Kinds::AMOUNT)),
    }
}

fn integers(operator: Arithmetic, a: i64, b: i64) -> Result<Datum> {
    let result = match operator {
        Add => a.checked_add(b),
        Subtract => a.checked_sub(b),
        Multiply | Power => a.checked_mul(b),
        _ if b == 0 => return Err(Error::new(ErrorKind::Arithmetic, "division by zero")),
        Divide => a.checked_div(b),
        Remainder => Some(a.wrapping_rem(b)),
    };
    result.map(Datum::Int).ok_or_else(Error::overflow)
}

fn floats(operator: Arithmetic, a: f64, b: f64) -> f64 {
    match operator {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Remainder => a % b,
        Power => a.powf(b),
    }
}

fn others(operator: Arithmetic, left: &Datum, right: &Datum) -> Result<Datum> {
    use Datum::{Duration, Float, Int, List, Moment, Text};
    let sign = if operator == Subtract { -1 } else { 1 };
    Ok(match (left, operator, right) {
        (List(a), Add, List(b)) => Datum::list([&a[..], &b[..]].concat())?,
        (List(list), Add, item) => Datum::list(list.iter().chain([item]).cloned())?,
        (item, Add, List(list)) => Datum::list([item].into_iter().chain(list.iter()).cloned())?,
        (Text(_), Add, _) | (_, Add, Text(_)) => {
            [left.to_text()?, right.to_text()?].concat().into()
        }
        (Moment(moment), Add | Subtract, Duration(by)) | (Duration(by), Add, Moment(moment)) => {
            moment.shifted(time::scale(**by, sign)?)?.into()
        }
        (Duration(a), Add | Subtract, Duration(b)) => {
            time::sum(**a, time::scale(**b, sign)?)?.into()
        }
        (Duration(span), Multiply, Int(by)) | (Int(by), Multiply, Duration(span)) => {
            time::scale(**span, *by)?.into()
        }
        (Duration(span), Multiply, Float(by)) | (Float(by), Multiply, Duration(span)) => {
            time::stretch(**span, |part| part * by)?.into()
        }
        (Duration(span), Divide, Int(_) | Float(_)) => {
            let by = right.number()?;
            time::stretch(**span, |part| part / by)?.into()
        }
        _ => return Err(Error::new(ErrorKind::Type, operator.refusal(left.kind(), right.kind()))),
    })
}

impl Arithmetic {
    /// The message for operands that it does not take.
    pub fn refusal(self, left: Kinds, right: Kinds) -> String {
        format!("`{}` does not take {left} and {right}", b"+-*/%^"[self as usize] as char)
    }
}

impl Datum {
    /// What `toString` gives.
    pub fn to_text(&self) -> Result<std::sync::Arc<str>> {
        Ok(match self {
            Self::Text(text) => return Ok(text.clone()),
            Self::Bool(truth) => truth.to_string(),
            Self::Int(int) => int.to_string(),
            Self::Float(float) => crate::Value::Float(*float).to_string(),
            Self::Moment(moment) => moment.to_string(),
            Self::Duration(duration) => duration.to_string(),
            Self::Point(point) => point.to_string(),
            _ => {
                return Err(
                    self.is_not(Kinds::AMOUNT.or(Kinds::BOOL).or(Kinds::TEXT).or(Kinds::MOMENT))
                );
            }
        }
        .into())
    }
}
