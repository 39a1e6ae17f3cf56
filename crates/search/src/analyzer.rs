//! Turning text into terms: fold case, split, drop stop words, stem, fold accents.

use std::collections::BTreeSet;

use knotwork_types::{Decoder, Error, Result, varint};
use unicode_normalization::char::is_combining_mark;
use unicode_segmentation::UnicodeSegmentation;

use crate::{Language, fold};

/// The longest prefix that can be searched for. A longer word is kept as this much and a checksum.
pub const MAX_PREFIX_BYTES: usize = 64;

/// An index depends on the exact terms. Any change to them needs a new version beside this one.
const VERSION: u8 = 1;

/// Where words end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split {
    /// At Unicode's word boundaries (UAX #29), which keep `can't` and `3.14` whole.
    #[default]
    Words,
    /// At everything that is not a letter or a digit.
    LettersAndDigits,
}

/// How text becomes terms. By default it folds case and accents, and neither stems nor drops words.
///
/// Chinese, Japanese, Korean, Thai, Lao, Khmer and Burmese text is indexed as single characters and
/// pairs, so any part of it can be found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Analyzer {
    split: Split,
    keeps_accents: bool,
    stemmer: Option<Language>,
    /// With their accents, by which `té` differs from `te`.
    stop_words: BTreeSet<String>,
}

/// What the terms are for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Document,
    Query,
    Prefix,
}

impl Analyzer {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets where words end.
    pub fn split(mut self, split: Split) -> Self {
        self.split = split;
        self
    }

    /// Whether `é` is the same as `e`, as it is by default.
    pub fn fold_accents(mut self, fold: bool) -> Self {
        self.keeps_accents = !fold;
        self
    }

    /// Reduces words to their stems, so that `flowing` finds `flows`.
    pub fn stem(mut self, language: Language) -> Self {
        self.stemmer = Some(language);
        self
    }

    /// Leaves out the commonest words of a language.
    pub fn stop_words(self, language: Language) -> Self {
        self.ignore(language.stop_words())
    }

    /// Leaves out these words too.
    pub fn ignore(mut self, words: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.stop_words.extend(words.into_iter().map(|word| fold::case(word.as_ref())));
        self
    }

    /// Where words end.
    pub fn splitting(&self) -> Split {
        self.split
    }

    /// Whether accents are folded.
    pub fn folds_accents(&self) -> bool {
        !self.keeps_accents
    }

    /// The language whose stemmer is used.
    pub fn stemmer(&self) -> Option<Language> {
        self.stemmer
    }

    /// The words that are left out, in order.
    pub fn ignored(&self) -> impl Iterator<Item = &str> {
        self.stop_words.iter().map(String::as_str)
    }

    /// The terms of a document, in order. None is empty.
    pub fn terms(&self, text: &str) -> Vec<String> {
        let mut terms = Vec::new();
        self.analyze(text, Purpose::Document, |term, other| {
            terms.extend([term].into_iter().chain(other))
        });
        terms
    }

    /// For each word to look for, the one or two terms that it can be found by.
    #[doc(hidden)]
    pub fn query_terms(&self, text: &str) -> Vec<Vec<String>> {
        let mut words = Vec::new();
        self.analyze(text, Purpose::Query, |term, other| {
            words.push([term].into_iter().chain(other).collect())
        });
        words
    }

    /// The starts of terms to look for: folded, but neither stemmed nor dropped.
    #[doc(hidden)]
    pub fn prefixes(&self, text: &str) -> Result<Vec<String>> {
        let mut prefixes = Vec::new();
        self.analyze(text, Purpose::Prefix, |prefix, _| prefixes.push(prefix));
        let longest = prefixes.iter().map(String::len).max().unwrap_or_default();
        Error::check_limit("a prefix's size in bytes", longest, MAX_PREFIX_BYTES).map(|()| prefixes)
    }

    /// Gives `take` the term of each word, and any second one.
    fn analyze(&self, text: &str, purpose: Purpose, mut take: impl FnMut(String, Option<String>)) {
        let folded = fold::case(text);
        let mut rest = &folded[..];
        while !rest.is_empty() {
            let (spaced, tail) = rest.split_at(rest.find(fold::is_unspaced).unwrap_or(rest.len()));
            let (unspaced, tail) =
                tail.split_at(tail.find(|c| !fold::is_unspaced(c)).unwrap_or(tail.len()));
            let add = |word| {
                self.terms_of(word, purpose).into_iter().for_each(|(term, other)| take(term, other))
            };
            match self.split {
                Split::Words => spaced.unicode_words().for_each(add),
                Split::LettersAndDigits => spaced
                    .split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c))
                    .for_each(add),
            }
            grams(unspaced, purpose).into_iter().for_each(|gram| take(gram, None));
            rest = tail;
        }
    }

    /// A stemmer needs the accents. Someone who leaves them out may get another stem, so a word has
    /// that as a second term.
    fn terms_of(&self, word: &str, purpose: Purpose) -> Option<(String, Option<String>)> {
        let plain =
            |word: &str| if self.keeps_accents { word.to_owned() } else { fold::accents(word) };
        let term = Some(plain(word)).filter(|term| !term.is_empty())?;
        match self.stemmer {
            _ if purpose == Purpose::Prefix => Some((term, None)),
            _ if self.stop_words.contains(word) => None,
            _ if term.len() > MAX_PREFIX_BYTES => {
                let start = &term[..term.ceil_char_boundary(MAX_PREFIX_BYTES)];
                Some((format!("{start} {:08x}", crc32fast::hash(term.as_bytes())), None))
            }
            None => Some((term, None)),
            Some(language) => {
                let stem = |word: &str| {
                    Some(plain(&language.stemmer().stem(word)))
                        .filter(|stem| !stem.is_empty())
                        .unwrap_or_else(|| term.clone())
                };
                let first = stem(word);
                let second = (term != word).then(|| stem(&term)).filter(|second| *second != first);
                Some((first, second))
            }
        }
    }

    /// Appends the stored form. It spells the stop words out, so it does not depend on any list.
    #[doc(hidden)]
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend([VERSION, self.split as u8, self.keeps_accents.into()]);
        varint::put_bytes(out, self.stemmer.map_or("", Language::code).as_bytes());
        varint::put(out, self.stop_words.len() as u64);
        self.ignored().for_each(|word| varint::put_bytes(out, word.as_bytes()));
    }

    /// Reads the stored form; `None` if it is not one that this release knows.
    #[doc(hidden)]
    pub fn read(from: &mut Decoder<'_>) -> Option<Self> {
        let [VERSION, split, keeps_accents @ (0 | 1)] = from.array()? else { return None };
        let split = *[Split::Words, Split::LettersAndDigits].get(usize::from(split))?;
        let stemmer = Some(from.text()?).filter(|code| !code.is_empty());
        let stemmer = stemmer.map(str::parse).transpose().ok()?;
        let words = (0..from.varint()?).map(|_| from.text().map(str::to_owned));
        Some(Self {
            split,
            keeps_accents: keeps_accents == 1,
            stemmer,
            stop_words: words.collect::<Option<_>>()?,
        })
    }
}

/// A document has each character and each pair. A query needs only the pairs, if it has any.
fn grams(run: &str, purpose: Purpose) -> Vec<String> {
    let letters: Vec<_> = run.chars().collect();
    let singles = letters.iter().filter(|_| purpose == Purpose::Document || letters.len() == 1);
    singles.map(char::to_string).chain(letters.windows(2).map(String::from_iter)).collect()
}
