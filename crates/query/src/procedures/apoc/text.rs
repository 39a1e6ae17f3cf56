//! `apoc.text.*`. Places and lengths count characters, and patterns have Java's classes.

use std::cell::RefCell;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use regex_automata::meta::Regex;
use regex_automata::util::captures::Captures;
use unicode_normalization::UnicodeNormalization;

use crate::datum::{Datum, Kinds as K};
use crate::exec::{java_regex, parse_regex};
use crate::functions::{Context, Function, function};
use crate::{Error, ErrorKind, Result};

/// A search or a comparison cannot be interrupted, so the product of its two sizes is limited.
const MAX_PRODUCT: usize = 1 << 28;
/// What a form's encoding escapes. It writes a space as `+`.
const ESCAPED_IN_FORMS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'*').remove(b' ');

const ONE: &[K] = &[K::TEXT];
const TWO: &[K] = &[K::TEXT; 2];

pub(super) const ALL: &[Function] = &[
    function("apoc.text.join", &[K::LIST, K::TEXT], K::TEXT, |cx, a| {
        let (items, glue) = (a[0].items()?, a[1].text()?);
        cx.admit(items.len().saturating_mul(glue.len()).saturating_add(a[0].heap_bytes()))?;
        let texts = items.iter().map(|item| if item.is_null() { Ok("null") } else { item.text() });
        Ok(texts.collect::<Result<Vec<_>>>()?.join(glue).into())
    }),
    function("apoc.text.split", &[K::TEXT, K::TEXT, K::INT], K::LIST, split).optional(1),
    function("apoc.text.replace", &[K::TEXT; 3], K::TEXT, replace),
    function("apoc.text.regreplace", &[K::TEXT; 3], K::TEXT, replace),
    function("apoc.text.regexGroups", TWO, K::LIST, |cx, a| {
        let (text, mut all, mut bytes) = (a[0].text()?, Vec::new(), 0);
        each_match(cx, a, |cx, found| {
            let groups = Datum::list(found.iter().map(|span| span.map(|span| &text[span]).into()))?;
            bytes += groups.heap_bytes();
            all.push(groups);
            cx.admit(bytes)
        })?;
        Datum::list(all)
    }),
    function("apoc.text.indexOf", &[K::TEXT, K::TEXT, K::INT], K::INT, |_, a| {
        let (text, from) = (a[0].text()?, a.get(2).map_or(Ok(0), count)?);
        let start = text.char_indices().nth(from).map_or(text.len(), |(at, _)| at);
        let found = text[start..].find(a[1].text()?).map(|at| text[..start + at].chars().count());
        Ok(found.map_or(Datum::Int(-1), Datum::from))
    })
    .optional(1),
    function("apoc.text.capitalize", ONE, K::TEXT, |_, a| Ok(capitalized(a[0].text()?).into())),
    function("apoc.text.capitalizeAll", ONE, K::TEXT, |_, a| {
        Ok(Vec::from_iter(a[0].text()?.split(' ').map(capitalized)).join(" ").into())
    }),
    function("apoc.text.decapitalize", ONE, K::TEXT, |_, a| Ok(decapitalized(a[0].text()?).into())),
    function("apoc.text.camelCase", ONE, K::TEXT, |_, a| {
        Ok(decapitalized(&upper_camel_case(a[0].text()?)).into())
    }),
    function("apoc.text.upperCamelCase", ONE, K::TEXT, |_, a| {
        Ok(upper_camel_case(a[0].text()?).into())
    }),
    // APOC's snake case has hyphens.
    function("apoc.text.snakeCase", ONE, K::TEXT, |_, a| Ok(words(a[0].text()?).join("-").into())),
    function("apoc.text.toUpperCase", ONE, K::TEXT, |_, a| {
        Ok(words(a[0].text()?).join("_").to_uppercase().into())
    }),
    function("apoc.text.slug", TWO, K::TEXT, |cx, a| {
        let parts = a[0]
            .text()?
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .filter(|part| !part.is_empty());
        let (parts, glue) = (Vec::from_iter(parts), a.get(1).map_or(Ok("-"), Datum::text)?);
        cx.admit(parts.len().saturating_mul(glue.len())).map(|()| parts.join(glue).into())
    })
    .optional(1),
    function("apoc.text.clean", ONE, K::TEXT, |_, a| Ok(cleaned(a[0].text()?).into())),
    function("apoc.text.compareCleaned", TWO, K::BOOL, |_, a| {
        Ok((cleaned(a[0].text()?) == cleaned(a[1].text()?)).into())
    }),
    function("apoc.text.lpad", &[K::TEXT, K::INT, K::TEXT], K::TEXT, |cx, a| {
        Ok((padding(cx, a)? + a[0].text()?).into())
    })
    .optional(1),
    function("apoc.text.rpad", &[K::TEXT, K::INT, K::TEXT], K::TEXT, |cx, a| {
        Ok((a[0].text()?.to_owned() + &padding(cx, a)?).into())
    })
    .optional(1),
    function("apoc.text.repeat", &[K::TEXT, K::INT], K::TEXT, |cx, a| {
        repeated(cx, a[0].text()?, count(&a[1])?).map(Datum::from)
    }),
    function("apoc.text.distance", TWO, K::INT, |_, a| compared(a, strsim::levenshtein)),
    function("apoc.text.levenshteinDistance", TWO, K::INT, |_, a| compared(a, strsim::levenshtein)),
    function("apoc.text.levenshteinSimilarity", TWO, K::FLOAT, |_, a| {
        compared(a, strsim::normalized_levenshtein)
    }),
    function("apoc.text.jaroWinklerDistance", TWO, K::FLOAT, |_, a| {
        compared(a, |a, b| 1.0 - strsim::jaro_winkler(a, b))
    }),
    function("apoc.text.sorensenDiceSimilarity", TWO, K::FLOAT, |_, a| {
        compared(a, |a, b| strsim::sorensen_dice(&a.to_lowercase(), &b.to_lowercase()))
    }),
    function("apoc.text.base64Encode", ONE, K::TEXT, |_, a| {
        Ok(BASE64_STANDARD.encode(a[0].text()?).into())
    }),
    function("apoc.text.base64Decode", ONE, K::TEXT, |_, a| {
        let text = BASE64_STANDARD
            .decode(a[0].text()?)
            .ok()
            .and_then(|bytes| String::from_utf8(bytes).ok());
        text.map(Datum::from).ok_or_else(|| Error::argument("this is not text in Base64"))
    }),
    function("apoc.text.urlencode", ONE, K::TEXT, |_, a| {
        Ok(utf8_percent_encode(a[0].text()?, ESCAPED_IN_FORMS).to_string().replace(' ', "+").into())
    }),
    function("apoc.text.urldecode", ONE, K::TEXT, |_, a| {
        let spaced = a[0].text()?.replace('+', " ");
        let text = percent_decode_str(&spaced).decode_utf8().map(|text| Datum::from(&*text));
        text.map_err(|_| Error::argument("the escapes are not UTF-8"))
    }),
];

fn count(value: &Datum) -> Result<usize> {
    Ok(usize::try_from(value.int()?.max(0)).unwrap_or(usize::MAX))
}

fn check_product(a: usize, b: usize) -> Result<()> {
    Ok(knotwork_storage::Error::check_limit(
        "the product of the two texts' sizes",
        a.saturating_mul(b),
        MAX_PRODUCT,
    )?)
}

fn compared<T: Into<Datum>>(texts: &[Datum], measure: fn(&str, &str) -> T) -> Result<Datum> {
    let (a, b) = (texts[0].text()?, texts[1].text()?);
    check_product(a.len(), b.len()).map(|()| measure(a, b).into())
}

/// Shows `visit` each match in the first argument of the pattern that is the second.
fn each_match(
    cx: &mut dyn Context,
    arguments: &[Datum],
    mut visit: impl FnMut(&mut dyn Context, &Captures) -> Result<()>,
) -> Result<()> {
    /// It keeps both compiling and the work for each byte short.
    const MAX_NFA_BYTES: usize = 1 << 20;
    thread_local! {
        /// Each row of a statement tends to have the same pattern.
        static LAST: RefCell<Option<(String, Regex)>> = const { RefCell::new(None) };
    }
    let (text, pattern) = (arguments[0].text()?, arguments[1].text()?);
    check_product(text.len(), pattern.len())?;
    let regex = match LAST.take().filter(|(last, _)| last == pattern) {
        Some((_, regex)) => regex,
        None => {
            let meaning = parse_regex(&java_regex::translated(pattern)?, |bytes| cx.admit(bytes))?;
            let settings = Regex::config().nfa_size_limit(Some(MAX_NFA_BYTES));
            let too_complex = |_| {
                Error::new(
                    ErrorKind::Limit,
                    format!("the regular expression `{pattern:.80}` is too complex"),
                )
            };
            Regex::builder().configure(settings).build_from_hir(&meaning).map_err(too_complex)?
        }
    };
    let outcome = regex.captures_iter(text).try_for_each(|found| {
        // Each search may read the rest of the text.
        cx.admit(text.len() / 16)?;
        visit(cx, &found)
    });
    LAST.set(Some((pattern.into(), regex)));
    outcome
}

/// As in Java, empty parts at the end are dropped unless there is a limit.
fn split(cx: &mut dyn Context, arguments: &[Datum]) -> Result<Datum> {
    let (text, limit) = (arguments[0].text()?, arguments.get(2).map_or(Ok(0), Datum::int)?);
    let (mut parts, mut start) = (Vec::new(), 0);
    each_match(cx, arguments, |cx, found| {
        if let Some(found) =
            found.get_match().filter(|found| found.end() > 0 && parts.len() as i64 + 1 != limit)
        {
            parts.push(&text[std::mem::replace(&mut start, found.end())..found.start()]);
        }
        cx.admit(parts.len().min(1 << 10) * size_of::<Datum>())
    })?;
    parts.push(&text[start..]);
    while limit == 0 && !text.is_empty() && parts.pop_if(|last| last.is_empty()).is_some() {}
    cx.admit(parts.len().saturating_mul(2 * size_of::<Datum>()))?;
    Datum::list(parts.into_iter().map(Datum::from))
}

/// In the replacement, `$1` is a group, and a backslash keeps the next character as it is.
fn replace(cx: &mut dyn Context, arguments: &[Datum]) -> Result<Datum> {
    let (text, replacement, mut out, mut copied) =
        (arguments[0].text()?, arguments[2].text()?, String::new(), 0);
    each_match(cx, arguments, |cx, found| {
        let Some(whole) = found.get_match() else { return Ok(()) };
        out += &text[std::mem::replace(&mut copied, whole.end())..whole.start()];
        let mut letters = replacement.chars();
        while let Some(letter) = letters.next() {
            match letter {
                '\\' => out.extend(letters.next()),
                '$' => {
                    let group = letters
                        .next()
                        .and_then(|digit| digit.to_digit(10))
                        .map(|group| group as usize);
                    let group = group.filter(|&group| group < found.group_len());
                    let group = group.ok_or_else(|| {
                        Error::argument("after `$` comes the number of one of the pattern's groups")
                    })?;
                    out += found.get_group(group).map_or("", |span| &text[span]);
                    cx.admit(out.len())?;
                }
                plain => out.push(plain),
            }
        }
        cx.admit(out.len())
    })?;
    Ok((out + &text[copied..]).into())
}

fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

fn decapitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// In lower case. A capital after a small letter starts a word too.
fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in text.chars() {
        spaced.extend((last.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
        last = letter;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

fn upper_camel_case(text: &str) -> String {
    words(text).iter().map(|word| capitalized(word)).collect()
}

/// Its letters and digits, in lower case and without accents. German's umlauts are spelt out.
fn cleaned(text: &str) -> String {
    let spelt = [("ä", "ae"), ("ö", "oe"), ("ü", "ue"), ("ß", "ss")];
    let text =
        spelt.iter().fold(text.to_lowercase(), |text, (letter, out)| text.replace(letter, out));
    text.nfd().filter(|letter| letter.is_alphanumeric()).collect()
}

fn repeated(cx: &mut dyn Context, text: &str, times: usize) -> Result<String> {
    cx.admit(text.len().saturating_mul(times)).map(|()| text.repeat(times))
}

fn padding(cx: &mut dyn Context, arguments: &[Datum]) -> Result<String> {
    let missing = count(&arguments[1])?.saturating_sub(arguments[0].text()?.chars().count());
    let letter = arguments.get(2).map_or(Ok(" "), Datum::text)?.chars().next().unwrap_or(' ');
    repeated(cx, letter.encode_utf8(&mut [0; 4]), missing)
}
