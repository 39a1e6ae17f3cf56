//! Functions of lists.

use super::{Function, function};
use crate::datum::{Datum, Kinds as K};
use crate::{Error, Result};

const SEQUENCE: K = K::LIST.or(K::TEXT);
const SIZED: K = SEQUENCE.or(K::BYTES);

pub(super) const ALL: &[Function] = &[
    function("size", &[SIZED], K::INT, |_, a| size(&a[0]).map(Datum::from)),
    function("isEmpty", &[SIZED.or(K::MAP)], K::BOOL, |_, a| match &a[0] {
        Datum::Map(map) => Ok(map.is_empty().into()),
        other => Ok((size(other)? == 0).into()),
    }),
    function("head", &[K::LIST], K::ANY, |_, a| Ok(a[0].items()?.first().cloned().into())),
    function("last", &[K::LIST], K::ANY, |_, a| Ok(a[0].items()?.last().cloned().into())),
    function("tail", &[K::LIST], K::LIST, |_, a| {
        Datum::list(a[0].items()?.iter().skip(1).cloned())
    }),
    function("reverse", &[SEQUENCE], SEQUENCE, |_, a| match &a[0] {
        Datum::Text(text) => Ok(text.chars().rev().collect::<String>().into()),
        list => Datum::list(list.items()?.iter().rev().cloned()),
    }),
    function("range", &[K::ANY; 3], K::LIST, |cx, a| {
        let range = Range::new(a)?;
        cx.admit(range.size_hint().0.saturating_mul(size_of::<Datum>()))?;
        Datum::list(range.map(Datum::Int))
    })
    .optional(1),
];

fn size(value: &Datum) -> Result<usize> {
    match value {
        Datum::List(list) => Ok(list.len()),
        Datum::Vector(floats) => Ok(floats.len()),
        Datum::Text(text) => Ok(text.chars().count()),
        Datum::Bytes(bytes) => Ok(bytes.len()),
        _ => Err(value.is_not(SIZED)),
    }
}

/// The integers of `range(first, last, step)`.
#[derive(Default)]
pub struct Range {
    next: i64,
    step: i64,
    left: u128,
}

impl Range {
    pub fn new(arguments: &[Datum]) -> Result<Self> {
        let int = |at: usize| {
            arguments
                .get(at)
                .map_or(Ok(1), Datum::int)
                .map_err(|_| Error::argument("`range` takes integers"))
        };
        let (next, last, step) = (int(0)?, int(1)?, int(2)?);
        if step == 0 {
            return Err(Error::argument("the step of `range` cannot be zero"));
        }
        let span = (i128::from(last) - i128::from(next)) * i128::from(step.signum());
        let left =
            u128::try_from(span).map_or(0, |span| span / u128::from(step.unsigned_abs()) + 1);
        Ok(Self { next, step, left })
    }
}

impl Iterator for Range {
    type Item = i64;

    fn next(&mut self) -> Option<i64> {
        self.left = self.left.checked_sub(1)?;
        let following = self.next.wrapping_add(self.step);
        Some(std::mem::replace(&mut self.next, following))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left.try_into().unwrap_or(usize::MAX), self.left.try_into().ok())
    }
}
