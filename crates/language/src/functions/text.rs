//! Functions of strings. Places and lengths count characters.

use rand::Rng;

use super::{Function, function};
use crate::datum::{Datum, Kinds as K};
use crate::{Error, Result};

pub(super) const ALL: &[Function] = &[
    function("toLower", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.to_lowercase().into())),
    function("toUpper", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.to_uppercase().into())),
    function("lower", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.to_lowercase().into())),
    function("upper", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.to_uppercase().into())),
    function("trim", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.trim().into())),
    function("ltrim", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.trim_start().into())),
    function("rtrim", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.trim_end().into())),
    function("left", &[K::TEXT, K::INT], K::TEXT, |_, a| part(&a[0], 0, count(&a[1])?)),
    function("right", &[K::TEXT, K::INT], K::TEXT, |_, a| {
        part(&a[0], a[0].text()?.chars().count().saturating_sub(count(&a[1])?), usize::MAX)
    }),
    function("substring", &[K::TEXT, K::INT, K::INT], K::TEXT, |_, a| {
        part(&a[0], count(&a[1])?, a.get(2).map_or(Ok(usize::MAX), count)?)
    })
    .optional(1),
    function("replace", &[K::TEXT; 3], K::TEXT, |cx, a| {
        let (text, old, new) = (a[0].text()?, a[1].text()?, a[2].text()?);
        cx.admit(text.matches(old).count().saturating_mul(new.len()))?;
        Ok(text.replace(old, new).into())
    }),
    function("split", &[K::TEXT; 2], K::LIST, |cx, a| {
        let (text, separator) = (a[0].text()?, a[1].text()?);
        let parts = text.split(separator).filter(|part| !part.is_empty() || !separator.is_empty());
        cx.admit(parts.clone().count().saturating_mul(2 * size_of::<Datum>()))?;
        Datum::list(parts.map(Datum::from))
    }),
    function("randomUUID", &[], K::TEXT, |cx, _| {
        // Version 4, in the variant of RFC 9562.
        let bits = cx.random()?.random::<u128>() & !(0xF << 76 | 0b11 << 62) | 4 << 76 | 0b10 << 62;
        let hex = format!("{bits:032x}");
        Ok([0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &hex[group]).join("-").into())
    })
    .volatile(),
];

fn count(value: &Datum) -> Result<usize> {
    let count = u64::try_from(value.int()?)
        .map_err(|_| Error::argument("a place or a length cannot be negative"))?;
    Ok(count.try_into().unwrap_or(usize::MAX))
}

fn part(text: &Datum, start: usize, length: usize) -> Result<Datum> {
    Ok(text.text()?.chars().skip(start).take(length).collect::<String>().into())
}
