//! Asking a text index.

use std::collections::BTreeMap;

use knotwork_concurrency::View;
use knotwork_search::{Analyzer, Bm25};
use knotwork_types::{EdgeId, ElementId, Error, NodeId, Result};

use super::ranking::{self, Clause};
use super::{DEFAULT_TOP, Hit};
use crate::index::definition::{Definition, Spec};
use crate::index::postings::{self, POSTINGS, TERMS, Totals};
use crate::{Index, ReadTx};

/// The most terms that a query may come to, with each prefix counted as the terms that have it.
pub const MAX_QUERY_TERMS: usize = 1 << 18;

/// What to look for in a [text index](Index::text). The text is only words: nothing in it is an
/// operator, so it can come straight from a user.
#[derive(Clone, Debug)]
#[must_use]
pub struct TextQuery {
    words: String,
    prefixes: String,
    needs_all: bool,
    top: usize,
    bm25: Bm25,
}

impl TextQuery {
    /// Finds what has any of the words. A word that is repeated counts for more.
    pub fn any(words: impl Into<String>) -> Self {
        Self {
            words: words.into(),
            prefixes: String::new(),
            needs_all: false,
            top: DEFAULT_TOP,
            bm25: Bm25::default(),
        }
    }

    /// Finds what has all of the words, stop words aside, and all of the prefixes.
    pub fn all(words: impl Into<String>) -> Self {
        Self { needs_all: true, ..Self::any(words) }
    }

    /// Adds the start of a word, of up to 64 bytes. Each term that has it scores as a word would.
    ///
    /// A stemmed index has only stems, so there `runn` does not find `running`. To search as someone
    /// types, use an index that does not stem.
    pub fn prefix(mut self, prefix: &str) -> Self {
        self.prefixes.extend([" ", prefix]);
        self
    }

    /// How many results are wanted; 10 by default.
    pub fn top(self, count: usize) -> Self {
        Self { top: count, ..self }
    }

    /// Sets the parameters of the scoring.
    pub fn bm25(self, bm25: Bm25) -> Self {
        Self { bm25, ..self }
    }

    fn clauses(
        &self,
        view: View<'_>,
        index: &Definition,
        analyzer: &Analyzer,
    ) -> Result<Vec<Clause>> {
        let (terms, mut clauses, mut total) = (view.map(index.trees[TERMS])?, Vec::new(), 0);
        let number_of = |term: &str| {
            terms
                .get(term.as_bytes())?
                .map(|value| postings::number(index, view, &value))
                .transpose()
        };
        let mut count_in = |more| {
            total += more;
            Error::check_limit("the number of terms in a text query", total, MAX_QUERY_TERMS)
        };
        for (forms, repeats) in counted(analyzer.query_terms(&self.words)) {
            count_in(forms.len())?;
            let terms = forms
                .iter()
                .filter_map(|form| number_of(form).transpose())
                .collect::<Result<_>>()?;
            clauses.push(Clause { terms, weight: repeats / forms.len() as f64 });
        }
        for (prefix, repeats) in counted(analyzer.prefixes(&self.prefixes)?) {
            let range =
                terms.range(prefix.as_bytes().to_vec()..[prefix.as_bytes(), &[0xFF]].concat())?;
            count_in(range.remaining().clamp(1, u32::MAX.into()) as usize)?;
            let numbers = range.map(|entry| postings::number(index, view, &entry?.value()?));
            let mut terms = numbers.collect::<Result<Vec<_>>>()?;
            // A whole word is a prefix of itself, even where its stem is shorter.
            for stem in analyzer
                .query_terms(&prefix)
                .concat()
                .iter()
                .filter(|stem| !stem.starts_with(&prefix))
            {
                terms.extend(number_of(stem)?);
            }
            clauses.push(Clause { terms, weight: repeats });
        }
        Ok(clauses)
    }
}

fn counted<T: Ord>(items: Vec<T>) -> BTreeMap<T, f64> {
    let mut counts = BTreeMap::new();
    items.into_iter().for_each(|item| *counts.entry(item).or_default() += 1.0);
    counts
}

impl ReadTx {
    /// The nodes that best match `query` in the text index called `index`.
    pub fn search_nodes(&self, index: &str, query: &TextQuery) -> Result<Vec<Hit<NodeId>>> {
        self.search(index, query)
    }

    /// The edges that best match `query` in the text index called `index`.
    pub fn search_edges(&self, index: &str, query: &TextQuery) -> Result<Vec<Hit<EdgeId>>> {
        self.search(index, query)
    }

    fn search<Id: ElementId>(&self, name: &str, query: &TextQuery) -> Result<Vec<Hit<Id>>> {
        let found = self.definition(name)?.filter(|found| found.is_on_edges() == Id::IS_EDGE);
        let Some(index @ Definition { spec: Spec::Index(Index::Text { analyzer, .. }), .. }) =
            found
        else {
            return Err(Error::invalid(format!(
                "there is no text index on {}s called {name:?}",
                Id::NOUN
            )));
        };
        let view = self.store()?;
        let (postings, totals) =
            (view.set(index.trees[POSTINGS])?, Totals::read(view.map(index.trees[TERMS])?)?);
        let scorer = query.bm25.scorer(postings.count_prefix(&[0])?, totals.terms);
        let best = ranking::rank(
            postings,
            &query.clauses(view, index, analyzer)?,
            query.needs_all,
            scorer,
            query.top,
        )?;
        Ok(best.into_iter().map(|(id, score)| Hit { id: Id::from_raw(id), score }).collect())
    }
}
