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
    /// For source code: also inside an identifier, at underscores, digits and changes of case. So
    /// `ThreadPoolExecutor` is found by `executor`, and by `threadpoolexecutor` too.
    Identifiers,
    /// At white space only.
    Whitespace,
    /// Nowhere: the whole text is one term.
    Whole,
}

/// In the order of their stored numbers.
const SPLITS: [Split; 5] =
    [Split::Words, Split::LettersAndDigits, Split::Identifiers, Split::Whitespace, Split::Whole];

/// A word of a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    /// How many words come before it, stop words included.
    pub position: u32,
    /// Its term.
    pub term: String,
    /// The term that it has when typed without its accents, if that is another.
    pub other: Option<String>,
}

impl Token {
    /// The one or two terms that it can be found by.
    pub fn into_terms(self) -> impl Iterator<Item = String> {
        [self.term].into_iter().chain(self.other)
    }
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
        self.tokens(text).into_iter().flat_map(Token::into_terms).collect()
    }

    /// The words of a document. Their positions do not always ascend.
    #[doc(hidden)]
    pub fn tokens(&self, text: &str) -> Vec<Token> {
        self.analyze(text, Purpose::Document)
    }

    /// The words to look for.
    #[doc(hidden)]
    pub fn query_tokens(&self, text: &str) -> Vec<Token> {
        self.analyze(text, Purpose::Query)
    }

    /// For each word to look for, the one or two terms that it can be found by.
    #[doc(hidden)]
    pub fn query_terms(&self, text: &str) -> Vec<Vec<String>> {
        self.query_tokens(text).into_iter().map(|token| token.into_terms().collect()).collect()
    }

    /// `text` with its case and accents folded as a term's are, and an identifier's parts joined.
    #[doc(hidden)]
    pub fn fold(&self, text: &str) -> String {
        let mut folded = fold::case(text);
        folded.retain(|c| c != '_' || self.split != Split::Identifiers);
        if self.keeps_accents { folded } else { fold::accents(&folded) }
    }

    /// The starts of terms to look for: folded, but neither stemmed nor dropped.
    #[doc(hidden)]
    pub fn prefixes(&self, text: &str) -> Result<Vec<String>> {
        let text = if self.split == Split::Whole { text.trim_start() } else { text };
        let prefixes =
            Vec::from_iter(self.analyze(text, Purpose::Prefix).into_iter().map(|token| token.term));
        let longest = prefixes.iter().map(String::len).max().unwrap_or_default();
        Error::check_limit("a prefix's size in bytes", longest, MAX_PREFIX_BYTES).map(|()| prefixes)
    }

    fn analyze(&self, text: &str, purpose: Purpose) -> Vec<Token> {
        let mut words = Words { analyzer: self, purpose, tokens: Vec::new(), position: 0 };
        match self.split {
            Split::Words | Split::LettersAndDigits => words.add_text(&fold::case(text)),
            Split::Whitespace => {
                fold::case(text).split_whitespace().for_each(|word| words.add(word))
            }
            Split::Whole => words.add(&fold::case(text)),
            Split::Identifiers => text
                .split(|c| !is_in_word(c) && c != '_')
                .for_each(|name| words.add_identifier(name)),
        }
        words.tokens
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
        let split = *SPLITS.get(usize::from(split))?;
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

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c)
}

/// The tokens of a text so far.
struct Words<'a> {
    analyzer: &'a Analyzer,
    purpose: Purpose,
    tokens: Vec<Token>,
    position: u32,
}

impl Words<'_> {
    /// Adds a word whose case is folded.
    fn add(&mut self, word: &str) {
        if let Some((term, other)) = self.analyzer.terms_of(word, self.purpose) {
            self.tokens.push(Token { position: self.position, term, other });
        }
        self.position = self.position.saturating_add((!word.is_empty()).into());
    }

    fn add_text(&mut self, mut folded: &str) {
        while !folded.is_empty() {
            let (spaced, tail) =
                folded.split_at(folded.find(fold::is_unspaced).unwrap_or(folded.len()));
            let (unspaced, tail) =
                tail.split_at(tail.find(|c| !fold::is_unspaced(c)).unwrap_or(tail.len()));
            match self.analyzer.split {
                Split::Words => spaced.unicode_words().for_each(|word| self.add(word)),
                _ => spaced.split(|c| !is_in_word(c)).for_each(|word| self.add(word)),
            }
            self.add_unspaced(unspaced);
            folded = tail;
        }
    }

    /// A document has each character and each pair. A query needs only the pairs, if it has any.
    fn add_unspaced(&mut self, run: &str) {
        let (letters, first) = (Vec::from_iter(run.chars()), self.position);
        let has_singles = self.purpose == Purpose::Document || letters.len() == 1;
        for size in if has_singles { 1..=2 } else { 2..=2 } {
            self.tokens.extend(letters.windows(size).zip(0..).map(|(gram, at)| Token {
                position: first.saturating_add(at),
                term: gram.iter().collect(),
                other: None,
            }));
        }
        self.position = first.saturating_add(letters.len() as u32);
    }

    /// Adds the parts of an identifier. A document has them joined too, in the place of the first.
    fn add_identifier(&mut self, name: &str) {
        let (parts, first) = (identifier_parts(name), self.position);
        if parts.len() > 1 && self.purpose == Purpose::Document {
            self.add(&fold::case(&parts.concat()));
            self.position = first;
        }
        parts.iter().for_each(|part| self.add_text(&fold::case(part)));
    }
}

/// `parseHTTPHeader_v2` has the parts `parse`, `HTTP`, `Header`, `v` and `2`.
fn identifier_parts(name: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    for run in name.split('_').filter(|run| !run.is_empty()) {
        let letters = Vec::from_iter(run.char_indices().filter(|&(_, c)| !is_combining_mark(c)));
        let mut start = 0;
        for (index, &(at, letter)) in letters.iter().enumerate().skip(1) {
            let before = letters[index - 1].1;
            let is_followed_by_lower =
                letters.get(index + 1).is_some_and(|next| next.1.is_lowercase());
            if letter.is_numeric() != before.is_numeric()
                || letter.is_uppercase() && (!before.is_uppercase() || is_followed_by_lower)
            {
                parts.push(&run[std::mem::replace(&mut start, at)..at]);
            }
        }
        parts.push(&run[start..]);
    }
    parts
}
