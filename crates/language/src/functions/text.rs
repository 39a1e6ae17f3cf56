//! Functions of strings. Places and lengths count characters.

use rand::Rng;
use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;

use super::{Context, Function, function};
use crate::datum::{Datum, Kinds as K};
use crate::{Error, Result};

pub(super) const ALL: &[Function] = &[
    function("toLower", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.to_lowercase().into())),
    function("toUpper", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.to_uppercase().into())),
    function("lower", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.to_lowercase().into())),
    function("upper", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.to_uppercase().into())),
    function("trim", &[K::TEXT], K::TEXT, |_, a| Ok(a[0].text()?.trim().into())),
    function("btrim", &[K::TEXT; 2], K::TEXT, |_, a| {
        Ok(a[0].text()?.trim_matches(trimmed(a)?).into())
    })
    .optional(1),
    function("ltrim", &[K::TEXT; 2], K::TEXT, |_, a| {
        Ok(a[0].text()?.trim_start_matches(trimmed(a)?).into())
    })
    .optional(1),
    function("rtrim", &[K::TEXT; 2], K::TEXT, |_, a| {
        Ok(a[0].text()?.trim_end_matches(trimmed(a)?).into())
    })
    .optional(1),
    function("char_length", &[K::TEXT], K::INT, |_, a| Ok(a[0].text()?.chars().count().into())),
    function("character_length", &[K::TEXT], K::INT, |_, a| {
        Ok(a[0].text()?.chars().count().into())
    }),
    function("normalize", &[K::TEXT; 2], K::TEXT, |cx, a| normalized(cx, a).map(Datum::from))
        .optional(1),
    function("isNormalized", &[K::ANY, K::TEXT], K::BOOL, |cx, a| match &a[0] {
        Datum::Text(text) => Ok((normalized(cx, a)? == **text).into()),
        _ => Ok(Datum::Null),
    })
    .optional(1),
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
    function("split", &[K::TEXT, K::TEXT.or(K::LIST)], K::LIST, |cx, a| {
        if let Datum::List(separators) = &a[1] {
            return split_at_any(cx, a[0].text()?, separators);
        }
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

/// Whether a character is to be trimmed: one of the second argument's, or else white space.
fn trimmed(arguments: &[Datum]) -> Result<impl Fn(char) -> bool> {
    let letters = arguments
        .get(1)
        .map(|letters| letters.text().map(|text| FxHashSet::from_iter(text.chars())));
    let letters = letters.transpose()?;
    Ok(move |c: char| letters.as_ref().map_or(c.is_whitespace(), |letters| letters.contains(&c)))
}

fn normalized(cx: &mut dyn Context, arguments: &[Datum]) -> Result<String> {
    /// Unicode's figure for UTF-8, under the forms that grow most.
    const MOST_GROWTH: usize = 11;
    let text = arguments[0].text()?;
    cx.admit(text.len().saturating_mul(MOST_GROWTH))?;
    Ok(match arguments.get(1).map_or(Ok("NFC"), Datum::text)? {
        "NFC" => text.nfc().collect(),
        "NFD" => text.nfd().collect(),
        "NFKC" => text.nfkc().collect(),
        "NFKD" => text.nfkd().collect(),
        _ => return Err(Error::argument("the form must be NFC, NFD, NFKC or NFKD")),
    })
}

/// Where several separators start at one place, the first in the list counts.
fn split_at_any(cx: &mut dyn Context, text: &str, separators: &[Datum]) -> Result<Datum> {
    const MAX_SEPARATORS: usize = 1000;
    knotwork_storage::Error::check_limit(
        "the separators of `split`",
        separators.len(),
        MAX_SEPARATORS,
    )?;
    if separators.iter().any(Datum::is_null) {
        return Ok(Datum::Null);
    }
    let separators = separators.iter().map(Datum::text).collect::<Result<Vec<_>>>()?;
    let (mut parts, mut start, parts_letters) = (Vec::new(), 0, separators.contains(&""));
    for (at, _) in text.char_indices() {
        let found = separators.iter().find(|it| !it.is_empty() && text[at..].starts_with(*it));
        if at >= start && (found.is_some() || (parts_letters && at > start)) {
            parts.push(&text[start..at]);
            start = at + found.map_or(0, |separator| separator.len());
        }
    }
    cx.admit(parts.len().saturating_mul(2 * size_of::<Datum>()))?;
    Datum::list(parts.into_iter().chain([&text[start..]]).map(Datum::from))
}

fn count(value: &Datum) -> Result<usize> {
    let count = u64::try_from(value.int()?)
        .map_err(|_| Error::argument("a place or a length cannot be negative"))?;
    Ok(count.try_into().unwrap_or(usize::MAX))
}

fn part(text: &Datum, start: usize, length: usize) -> Result<Datum> {
    Ok(text.text()?.chars().skip(start).take(length).collect::<String>().into())
}
