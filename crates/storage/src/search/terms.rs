//! Looking a query's words up among the terms of an index, within the limits on how many it may come to.

use knotwork_concurrency::{Map, MapRange, View};
use knotwork_search::lucene::{EditDistance, Piece, matches_wildcard};
use knotwork_search::{Analyzer, MAX_PREFIX_BYTES, Token};
use knotwork_types::{Error, Result};

use super::MAX_QUERY_TERMS;
use crate::index::definition::Definition;
use crate::index::postings::{self, ANY_TERM, TERMS};

/// The most fuzzy words, and words that start with a wildcard, in one query. Each reads every term.
const MAX_FULL_SCANS: usize = 256;
/// A fuzzy word stands for this many of the terms that are nearest to it, as in Lucene.
const FUZZY_TERMS: usize = 50;

pub(super) struct Terms<'a> {
    view: View<'a>,
    index: &'a Definition,
    analyzer: &'a Analyzer,
    map: Map<'a>,
    count: usize,
    full_scans: usize,
}

impl<'a> Terms<'a> {
    pub(super) fn new(
        view: View<'a>,
        index: &'a Definition,
        analyzer: &'a Analyzer,
    ) -> Result<Self> {
        Ok(Self {
            view,
            index,
            analyzer,
            map: view.map(index.trees[TERMS])?,
            count: 0,
            full_scans: 0,
        })
    }

    fn count_toward_limit(&mut self, more: usize) -> Result<()> {
        self.count = self.count.saturating_add(more);
        Error::check_limit("the number of terms in a text query", self.count, MAX_QUERY_TERMS)
    }

    fn number_in(&self, value: &[u8]) -> Result<u64> {
        postings::number(self.index, self.view, value)
    }

    /// The numbers of those of `terms` that the index has.
    pub(super) fn numbers_of(
        &mut self,
        terms: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<u64>> {
        let mut numbers = Vec::new();
        for term in terms {
            self.count_toward_limit(1)?;
            numbers.extend(
                self.map
                    .get(term.as_ref().as_bytes())?
                    .map(|value| self.number_in(&value))
                    .transpose()?,
            );
        }
        Ok(numbers)
    }

    pub(super) fn numbers(&mut self, token: Token) -> Result<Vec<u64>> {
        self.numbers_of(token.into_terms())
    }

    fn range(&mut self, prefix: &str) -> Result<MapRange<'a>> {
        self.full_scans += usize::from(prefix.is_empty());
        let what = "the number of fuzzy words and leading wildcards in a text query";
        Error::check_limit(what, self.full_scans, MAX_FULL_SCANS)?;
        // The empty term is not a word's, and no term has the byte FF.
        self.map.range(prefix.as_bytes().max(&[0]).to_vec()..[prefix.as_bytes(), &[0xFF]].concat())
    }

    /// The terms that start with a folded `prefix`.
    pub(super) fn starting(&mut self, prefix: &str) -> Result<Vec<u64>> {
        let range = self.range(prefix)?;
        self.count_toward_limit(range.remaining().clamp(1, u32::MAX.into()) as usize)?;
        let mut numbers =
            range.map(|entry| self.number_in(&entry?.value()?)).collect::<Result<Vec<_>>>()?;
        // A whole word is a prefix of itself, even where its stem is shorter.
        if let [forms] = &self.analyzer.query_terms(prefix)[..] {
            numbers.extend(self.numbers_of(forms.iter().filter(|stem| !stem.starts_with(prefix)))?);
        }
        Ok(numbers)
    }

    /// The terms that a word with wildcards describes.
    pub(super) fn matching(&mut self, pieces: &[Piece]) -> Result<Vec<u64>> {
        let fold = |piece: &Piece| match piece {
            Piece::Text(text) => Piece::Text(self.analyzer.fold(text)),
            wildcard => wildcard.clone(),
        };
        let pieces = Vec::from_iter(pieces.iter().map(fold));
        let prefix = match &pieces[..] {
            [Piece::AnyCharacters] => return Ok(vec![ANY_TERM]),
            [Piece::Text(prefix), ..] if prefix.len() > MAX_PREFIX_BYTES => {
                return Error::check_limit(
                    "a prefix's size in bytes",
                    prefix.len(),
                    MAX_PREFIX_BYTES,
                )
                .map(|()| Vec::new());
            }
            [Piece::Text(prefix), Piece::AnyCharacters] => return self.starting(prefix),
            [Piece::Text(prefix), ..] => prefix,
            _ => "",
        };
        let mut numbers = Vec::new();
        for entry in self.range(prefix)? {
            let entry = entry?;
            if str::from_utf8(&entry.key()).is_ok_and(|term| matches_wildcard(&pieces, term)) {
                self.count_toward_limit(1)?;
                numbers.push(self.number_in(&entry.value()?)?);
            }
        }
        Ok(numbers)
    }

    /// The terms within `edits` of `word`, each with a weight that falls with its edits.
    pub(super) fn near(&mut self, word: &str, edits: u32) -> Result<Vec<(u64, f64)>> {
        // The word is stemmed as the terms were, or its ending alone could use up the edits.
        let word = match &self.analyzer.query_tokens(word)[..] {
            [only] => only.term.clone(),
            _ => self.analyzer.fold(word),
        };
        let (length, mut distance, mut found) =
            (word.chars().count(), EditDistance::new(&word, edits as usize), Vec::new());
        for entry in self.range("")? {
            let entry = entry?;
            if let Ok(term) = str::from_utf8(&entry.key())
                && let Some(edits) = distance.to(term)
                // With as many edits as letters, nothing of the word need be left.
                && let shorter = length.min(term.chars().count())
                && edits < shorter
            {
                found.push((self.number_in(&entry.value()?)?, 1.0 - edits as f64 / shorter as f64));
            }
        }
        found.sort_by(|a, b| b.1.total_cmp(&a.1));
        found.truncate(FUZZY_TERMS);
        self.count_toward_limit(found.len()).map(|()| found)
    }
}
