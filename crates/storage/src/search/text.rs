//! Asking a text index.

use std::collections::BTreeMap;

use knotwork_search::{Analyzer, Bm25, TopK, lucene};
use knotwork_types::{EdgeId, ElementId, Error, NodeId, Result};

use super::boolean::Evaluator;
use super::filter::Filter;
use super::ranking::{self, Clause};
use super::terms::Terms;
use super::{DEFAULT_TOP, Hit};
use crate::index::definition::{Definition, Spec};
use crate::index::postings::{ANY_TERM, POSTINGS, TERMS, Totals};
use crate::{Index, ReadTx};

/// The most terms that a query may come to, with each prefix, wildcard and fuzzy word counted as the
/// terms that it stands for.
pub const MAX_QUERY_TERMS: usize = 1 << 18;

/// What to look for in a [text index](Index::text). Unless it is [in Lucene's syntax](Self::lucene), the
/// text is only words: nothing in it is an operator, so it can come straight from a user.
#[derive(Clone, Debug)]
#[must_use]
pub struct TextQuery {
    words: String,
    prefixes: String,
    needs_all: bool,
    is_lucene: bool,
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
            is_lucene: false,
            top: DEFAULT_TOP,
            bm25: Bm25::default(),
        }
    }

    /// Finds what has all of the words, stop words aside, and all of the prefixes.
    pub fn all(words: impl Into<String>) -> Self {
        Self { needs_all: true, ..Self::any(words) }
    }

    /// Reads the words in Lucene's syntax: `"a phrase"~2`, `AND`, `OR`, `NOT`, `+`, `-`, brackets,
    /// `property:word`, `*`, `?`, `word~1`, `word^2` and `\`. After [`all`](Self::all), `AND` is understood
    /// where no operator is written. A search fails if the text is malformed, and says where.
    pub fn lucene(self) -> Self {
        Self { is_lucene: true, ..self }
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

    fn clauses(&self, terms: &mut Terms<'_>, analyzer: &Analyzer) -> Result<Vec<Clause>> {
        let mut clauses = Vec::new();
        for (forms, repeats) in counted(analyzer.query_terms(&self.words)) {
            clauses.push(Clause {
                weight: repeats / forms.len() as f64,
                terms: terms.numbers_of(forms)?,
            });
        }
        for (prefix, repeats) in counted(analyzer.prefixes(&self.prefixes)?) {
            clauses.push(Clause { terms: terms.starting(&prefix)?, weight: repeats });
        }
        Ok(clauses)
    }

    fn lucene_clauses(&self, analyzer: &Analyzer) -> Result<Vec<lucene::Clause>> {
        use lucene::{Occur, Piece, Query};
        let occur = if self.needs_all { Occur::Must } else { Occur::Should };
        let prefixes = analyzer.prefixes(&self.prefixes)?.into_iter().map(|prefix| {
            let query = Query::Wildcard(vec![Piece::Text(prefix), Piece::AnyCharacters]);
            lucene::Clause { occur, field: None, boost: 1.0, query }
        });
        Ok(lucene::parse(&self.words, self.needs_all)?.into_iter().chain(prefixes).collect())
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
        self.rank_text::<NodeId>(index, query, query.top, &mut Filter::default()).map(Hit::all)
    }

    /// The edges that best match `query` in the text index called `index`.
    pub fn search_edges(&self, index: &str, query: &TextQuery) -> Result<Vec<Hit<EdgeId>>> {
        self.rank_text::<EdgeId>(index, query, query.top, &mut Filter::default()).map(Hit::all)
    }

    pub(super) fn rank_text<Id: ElementId>(
        &self,
        name: &str,
        query: &TextQuery,
        top: usize,
        filter: &mut Filter<'_>,
    ) -> Result<Vec<(u64, f64)>> {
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
        let scorer = query.bm25.scorer(postings.count_prefix(&[ANY_TERM])?, totals.terms);
        let (mut terms, needs_all) = (Terms::new(view, index, analyzer)?, query.needs_all);
        if !query.is_lucene {
            let clauses = query.clauses(&mut terms, analyzer)?;
            return ranking::rank(postings, &clauses, needs_all, scorer, top, filter);
        }
        let mut evaluator =
            Evaluator { tx: self, index, analyzer, terms, postings, scorer, needs_all };
        let (matches, mut best) = (
            evaluator.group(&query.lucene_clauses(analyzer)?, Default::default())?,
            TopK::new(top),
        );
        matches
            .into_iter()
            .flatten()
            .try_for_each(|(id, score)| filter.offer(&mut best, id, score))?;
        Ok(best.into_sorted())
    }
}
