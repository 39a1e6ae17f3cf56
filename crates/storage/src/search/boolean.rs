//! Answering a query in Lucene's syntax.
//!
//! Each clause gives its matches as a list of ids and scores. The clauses that postings alone can answer go
//! first, so that phrases and fields look at the positions of only those elements that are still in question.

use std::collections::BTreeMap;

use knotwork_concurrency::Set;
use knotwork_search::lucene::{Clause, Occur, Query, count_phrase};
use knotwork_search::{Analyzer, Scorer};
use knotwork_types::{Error, Result};

use super::terms::Terms;
use crate::ReadTx;
use crate::index::definition::Definition;
use crate::index::positions::PROPERTY_SHIFT;
use crate::index::postings::{ANY_TERM, COUNT_COLUMN, ID_COLUMN, LENGTH_COLUMN};

/// Ids in ascending order, each with its score.
type Matches = Vec<(u64, f64)>;

/// Seeking one posting takes about as long as reading this many.
const POSTINGS_PER_SEEK: u64 = 64;
/// At worst, each word of a phrase is compared with each of a text.
const MAX_PHRASE_WORDS: usize = 256;

pub(super) struct Evaluator<'a> {
    pub(super) tx: &'a ReadTx,
    pub(super) index: &'a Definition,
    pub(super) analyzer: &'a Analyzer,
    pub(super) terms: Terms<'a>,
    pub(super) postings: Set<'a>,
    pub(super) scorer: Scorer,
    /// Whether a word that the analyser cuts into several needs them all.
    pub(super) needs_all: bool,
}

/// Where a clause looks.
#[derive(Clone, Copy, Default)]
pub(super) struct Within<'a> {
    /// The one property to look in, by its position among the index's properties, or `None` for
    /// all.
    field: Option<u64>,
    elements: Option<&'a Matches>,
}

struct Posting {
    id: u64,
    count: u32,
    length: u32,
}

/// Whether answering `clause` reads positions, which costs more than reading postings alone.
fn needs_positions(clause: &Clause) -> bool {
    match &clause.query {
        Query::Group(clauses) => clause.field.is_some() || clauses.iter().any(needs_positions),
        query => clause.field.is_some() || matches!(query, Query::Phrase(..)),
    }
}

fn score_in(matches: &Matches, id: u64) -> Option<f64> {
    matches.binary_search_by_key(&id, |found| found.0).ok().map(|at| matches[at].1)
}

/// The union of some lists of matches, in which `combine` joins the scores of one id. The entries
/// are sorted and merged whenever the new ones outnumber the old.
struct Union {
    all: Matches,
    merged: usize,
    combine: fn(f64, f64) -> f64,
}

impl Union {
    fn new(combine: fn(f64, f64) -> f64) -> Self {
        Self { all: Vec::new(), merged: 0, combine }
    }

    fn add(&mut self, matches: impl IntoIterator<Item = (u64, f64)>) {
        self.all.extend(matches);
        if self.all.len() > 2 * self.merged {
            self.merge();
        }
    }

    fn merge(&mut self) {
        self.all.sort_by_key(|found| found.0);
        self.all.dedup_by(|later, first| {
            let is_same = later.0 == first.0;
            if is_same {
                first.1 = (self.combine)(first.1, later.1);
            }
            is_same
        });
        self.merged = self.all.len();
    }

    fn finish(mut self) -> Matches {
        self.merge();
        self.all
    }
}

impl Evaluator<'_> {
    /// `None` if nothing is left of the clauses once they are analysed, as with stop words.
    pub(super) fn group(
        &mut self,
        clauses: &[Clause],
        within: Within<'_>,
    ) -> Result<Option<Matches>> {
        let having = |occur| clauses.iter().filter(move |clause| clause.occur == occur);
        let mut musts = Vec::from_iter(having(Occur::Must));
        musts.sort_by_key(|clause| needs_positions(clause));
        let mut found = None::<Matches>;
        for clause in musts {
            let narrowed = Within { elements: found.as_ref().or(within.elements), ..within };
            if let Some(mut matches) = self.clause(clause, narrowed)? {
                for (id, score) in &mut matches {
                    *score +=
                        found.as_ref().and_then(|found| score_in(found, *id)).unwrap_or_default();
                }
                found = Some(matches);
            }
        }
        let (mut all, mut is_void) = (Union::new(|a, b| a + b), found.is_none());
        for clause in having(Occur::Should) {
            let narrowed = Within { elements: found.as_ref().or(within.elements), ..within };
            if let Some(matches) = self.clause(clause, narrowed)? {
                is_void = false;
                all.add(matches);
            }
        }
        all.add(found.into_iter().flatten());
        let mut found = all.finish();
        for clause in having(Occur::MustNot) {
            if let Some(unwanted) =
                self.clause(clause, Within { elements: Some(&found), ..within })?
            {
                is_void = false;
                found.retain(|&(id, _)| score_in(&unwanted, id).is_none());
            }
        }
        Ok((!is_void).then_some(found))
    }

    fn clause(&mut self, clause: &Clause, mut within: Within<'_>) -> Result<Option<Matches>> {
        if let Some(name) = &clause.field {
            // As in Lucene, a property that the index lacks matches nothing.
            let properties = self.index.spec.properties();
            let Some(field) = properties.iter().position(|known| known == name) else {
                return Ok(Some(Vec::new()));
            };
            within.field = Some(field as u64).filter(|_| properties.len() > 1);
        }
        let mut matches = match &clause.query {
            Query::Group(clauses) => self.group(clauses, within)?,
            Query::Word(text) => self.word(text, within)?,
            Query::Phrase(text, slop) => self.phrase(text, *slop, within)?,
            Query::Fuzzy(word, edits) => {
                let terms = self.terms.near(word, *edits)?;
                Some(self.any_of(&terms, within)?)
            }
            Query::Wildcard(pieces) => {
                let terms = Vec::from_iter(
                    self.terms.matching(pieces)?.into_iter().map(|term| (term, 1.0)),
                );
                // As in Lucene, a rare expansion is no better than a common one.
                Some(self.any_of(&terms, within)?.into_iter().map(|(id, _)| (id, 1.0)).collect())
            }
        };
        matches.iter_mut().flatten().for_each(|(_, score)| *score *= clause.boost);
        Ok(matches)
    }

    fn word(&mut self, text: &str, within: Within<'_>) -> Result<Option<Matches>> {
        let mut found = None::<Matches>;
        for token in self.analyzer.query_tokens(text) {
            let terms =
                Vec::from_iter(self.terms.numbers(token)?.into_iter().map(|term| (term, 1.0)));
            let elements = found.as_ref().filter(|_| self.needs_all).or(within.elements);
            let (matches, mut all) =
                (self.any_of(&terms, Within { elements, ..within })?, Union::new(|a, b| a + b));
            let is_kept =
                |&(id, _): &(u64, f64)| !self.needs_all || score_in(&matches, id).is_some();
            all.add(found.into_iter().flatten().filter(is_kept));
            all.add(matches);
            found = Some(all.finish());
        }
        Ok(found)
    }

    /// The elements that have any of `terms`, which are (number, weight) pairs. An element's score
    /// is the greatest of its terms' weighted scores.
    fn any_of(&self, terms: &[(u64, f64)], within: Within<'_>) -> Result<Matches> {
        let (mut all, mut rarities) = (Union::new(f64::max), BTreeMap::new());
        let mut lengths = BTreeMap::new();
        for &(term, weight) in terms {
            let rarity = weight * self.rarity(term)?;
            let postings = self.postings(term, within.elements)?;
            all.add(postings.iter().map(|posting| {
                (posting.id, self.scorer.score(rarity, posting.count, posting.length))
            }));
            if within.field.is_some() {
                rarities.insert(term, rarity);
                lengths.extend(postings.iter().map(|posting| (posting.id, posting.length)));
            }
        }
        let Some(field) = within.field else { return Ok(all.finish()) };
        let (mut matches, mut counts) = (Vec::new(), BTreeMap::<u64, u32>::new());
        for (id, length) in lengths {
            counts.clear();
            self.index.visit_positions(self.tx, self.analyzer, id, |position, term| {
                // A lone `*` matches every term.
                let term = if rarities.contains_key(&ANY_TERM) { ANY_TERM } else { term };
                if position >> PROPERTY_SHIFT == field && rarities.contains_key(&term) {
                    *counts.entry(term).or_default() += 1;
                }
            })?;
            let scores = counts
                .iter()
                .map(|(term, &count)| self.scorer.score(rarities[term], count, length));
            matches.extend(scores.reduce(f64::max).map(|score| (id, score)));
        }
        Ok(matches)
    }

    fn phrase(&mut self, text: &str, slop: u32, within: Within<'_>) -> Result<Option<Matches>> {
        let (mut words, mut found) = (Vec::new(), None::<Matches>);
        for token in self.analyzer.query_tokens(text) {
            words.push((token.position, self.terms.numbers(token)?));
        }
        Error::check_limit("the words of a phrase", words.len(), MAX_PHRASE_WORDS)?;
        let (mut rarity, mut by_rarity) = (0.0, Vec::new());
        for (_, terms) in &words {
            let own = terms.first().map_or(Ok(f64::INFINITY), |&term| self.rarity(term))?;
            rarity += own;
            by_rarity.push((own, Vec::from_iter(terms.iter().map(|&term| (term, 1.0)))));
        }
        by_rarity.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, terms) in &by_rarity {
            found = Some(self.any_of(
                terms,
                Within { field: None, elements: found.as_ref().or(within.elements) },
            )?);
        }
        let Some(candidates) = found else { return Ok(None) };

        let mut slots = BTreeMap::<u64, Vec<usize>>::new();
        for (slot, (_, terms)) in words.iter().enumerate() {
            terms.iter().for_each(|&term| slots.entry(term).or_default().push(slot));
        }
        let (mut placed, mut matches) =
            (Vec::from_iter(words.iter().map(|word| (word.0, Vec::new()))), Vec::new());
        for (id, _) in candidates {
            let mut length = 0_u32;
            placed.iter_mut().for_each(|(_, positions)| positions.clear());
            self.index.visit_positions(self.tx, self.analyzer, id, |position, term| {
                length = length.saturating_add(1);
                if within.field.is_none_or(|field| position >> PROPERTY_SHIFT == field) {
                    slots
                        .get(&term)
                        .into_iter()
                        .flatten()
                        .for_each(|&slot| placed[slot].1.push(position));
                }
            })?;
            if let (count @ 1.., moves) = count_phrase(&placed, slop) {
                let closeness = (1.0 + f64::from(moves)).recip();
                matches.push((id, closeness * self.scorer.score(rarity, count, length)));
            }
        }
        Ok(Some(matches))
    }

    fn rarity(&self, term: u64) -> Result<f64> {
        Ok(self.scorer.rarity(self.postings.count_prefix(&[term])?))
    }

    fn postings(&self, term: u64, elements: Option<&Matches>) -> Result<Vec<Posting>> {
        let (mut found, count) = (Vec::new(), self.postings.count_prefix(&[term])?);
        let mut keep = |id, count: u64, length: u64| {
            found.push(Posting { id, count: count.max(1) as u32, length: length as u32 })
        };
        if let Some(few) =
            elements.filter(|elements| elements.len() as u64 * POSTINGS_PER_SEEK < count)
        {
            for &(id, _) in few {
                let first = self.postings.seek(&[term, id])?.next().transpose()?;
                if let Some(posting) = first.filter(|posting| posting.starts_with(&[term, id])) {
                    keep(id, posting[COUNT_COLUMN], posting[LENGTH_COLUMN]);
                }
            }
        } else {
            let mut runs = self.postings.runs(&[term])?;
            while let Some(run) = runs.next_run()? {
                let [ids, counts, lengths] =
                    [ID_COLUMN, COUNT_COLUMN, LENGTH_COLUMN].map(|column| run.column(column));
                let is_wanted = |&at: &usize| {
                    elements.is_none_or(|elements| score_in(elements, ids.get(at)).is_some())
                };
                (0..run.len())
                    .filter(is_wanted)
                    .for_each(|at| keep(ids.get(at), counts.get(at), lengths.get(at)));
            }
        }
        Ok(found)
    }
}
