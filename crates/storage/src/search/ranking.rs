//! Scoring postings.
//!
//! Ids are taken a *window* at a time. Within one, each term adds to an array of scores, which needs no
//! merging and stays in the processor's cache. Where all clauses must match, a window starts no
//! earlier than every clause has a posting, so a rare word lets the common ones skip.

use knotwork_concurrency::{Column, Runs, Set};
use knotwork_search::{Scorer, TopK};
use knotwork_types::Result;

use super::filter::Filter;
use crate::index::postings::{COUNT_COLUMN, ID_COLUMN, LENGTH_COLUMN};

const WINDOW: usize = 2048;

/// A word, or a prefix with the terms that have it.
pub(super) struct Clause {
    /// The terms' numbers.
    pub(super) terms: Vec<u64>,
    pub(super) weight: f64,
}

/// The unread postings of one term.
struct Postings<'a> {
    term: u64,
    weight: f64,
    runs: Runs<'a>,
    /// The present run's ids, counts and lengths.
    columns: [Column<'a>; 3],
    unread: std::ops::Range<usize>,
}

impl<'a> Postings<'a> {
    /// The next id.
    #[inline]
    fn peek(&mut self) -> Result<Option<u64>> {
        if self.unread.is_empty() {
            let Some(run) = self.runs.next_run()? else { return Ok(None) };
            (self.columns, self.unread) = (
                [ID_COLUMN, COUNT_COLUMN, LENGTH_COLUMN].map(|column| run.column(column)),
                0..run.len(),
            );
        }
        Ok(Some(self.columns[0].get(self.unread.start)))
    }

    /// Passes over the ids before `first`.
    fn skip_to(&mut self, set: Set<'a>, first: u64) -> Result<()> {
        if self.peek()?.is_some() && self.columns[0].get(self.unread.end - 1) < first {
            (self.runs, self.unread) =
                (set.seek(&[self.term, first])?.into_runs(&[self.term]), 0..0);
        }
        while self.peek()?.is_some_and(|id| id < first) {
            self.unread.start += 1;
        }
        Ok(())
    }
}

/// The `top` best ids with their scores.
pub(super) fn rank(
    set: Set<'_>,
    clauses: &[Clause],
    needs_all: bool,
    scorer: Scorer,
    top: usize,
    filter: &mut Filter<'_>,
) -> Result<Vec<(u64, f64)>> {
    let open = |term, weight: f64| {
        let weight = weight * scorer.rarity(set.count_prefix(&[term])?);
        Ok(Postings {
            term,
            weight,
            runs: set.runs(&[term])?,
            columns: Default::default(),
            unread: 0..0,
        })
    };
    let open_all =
        |clause: &Clause| clause.terms.iter().map(|&term| open(term, clause.weight)).collect();
    let mut clauses: Vec<Vec<Postings<'_>>> =
        clauses.iter().map(open_all).collect::<Result<_>>()?;
    // For each id of the window, its score and how many clauses from the first on it has matched.
    let (mut window, mut touched, mut best) = (vec![(0.0, 0); WINDOW], Vec::new(), TopK::new(top));
    while let Some(first) = next_window(&mut clauses, needs_all)? {
        for (index, terms) in clauses.iter_mut().enumerate() {
            let earlier = if needs_all { index } else { 0 };
            for postings in terms {
                postings.skip_to(set, first)?;
                while let Some(offset) = postings
                    .peek()?
                    .map(|id| id.saturating_sub(first))
                    .filter(|&offset| offset < WINDOW as u64)
                {
                    let ((score, matched), at) =
                        (&mut window[offset as usize], postings.unread.start);
                    if *matched >= earlier {
                        touched.extend((*matched == 0).then_some(offset));
                        let [count, length] =
                            [1, 2].map(|column| postings.columns[column].get(at) as u32);
                        (*score, *matched) =
                            (*score + scorer.score(postings.weight, count, length), earlier + 1);
                    }
                    postings.unread.start += 1;
                }
            }
        }
        for offset in touched.drain(..) {
            let (score, matched) = std::mem::take(&mut window[offset as usize]);
            if !needs_all || matched == clauses.len() {
                filter.offer(&mut best, first.wrapping_add(offset), score)?;
            }
        }
    }
    Ok(best.into_sorted())
}

/// The least id that may still match. Terms that have ended are dropped.
fn next_window(clauses: &mut [Vec<Postings<'_>>], needs_all: bool) -> Result<Option<u64>> {
    let mut starts = Vec::with_capacity(clauses.len());
    for terms in clauses {
        let mut least = None::<u64>;
        for postings in terms.iter_mut() {
            least = postings.peek()?.into_iter().chain(least).min();
        }
        terms.retain(|postings| !postings.unread.is_empty());
        starts.push(least);
    }
    Ok(match needs_all {
        true => starts
            .into_iter()
            .try_fold(None, |latest, start| start.map(|_| latest.max(start)))
            .flatten(),
        false => starts.into_iter().flatten().min(),
    })
}
