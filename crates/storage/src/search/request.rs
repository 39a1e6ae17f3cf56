//! A search of a text index, a vector index or both, under one filter.

use std::collections::BTreeMap;

use knotwork_search::TopK;
use knotwork_types::{ElementId, Error, Result};

use super::filter::Filter;
use super::{DEFAULT_TOP, Hit, TextQuery, indexed};
use crate::ReadTx;

/// The default aims somewhat above 0.95, the recall that is promised for it.
const DEFAULT_RECALL: f64 = 0.97;

/// A rank `r`, from 1, scores `1 / (RANK_DAMPING + r)` (Cormack and others, "Reciprocal Rank Fusion", 2009).
const RANK_DAMPING: f64 = 60.0;
/// Each side of a fusion gives this many hits, or twice as many as are wanted if that is more.
const LEAST_FUSED: usize = 50;

/// What to look for with [`ReadTx::search`]: words, a vector, or both.
///
/// With both, the two rankings are fused: a hit scores `1 / (60 + rank)` for each that it is in.
///
/// ```
/// use knotwork_storage::{Analyzer, Graph, Index, Metric, Scope, Search, TextQuery, props};
///
/// let mut tx = Graph::open_in_memory()?.write()?;
/// tx.create_index("words", Index::text(Scope::label("Film"), ["title"], Analyzer::new()))?;
/// tx.create_index("plots", Index::vector(Scope::label("Film"), "plot", Metric::Cosine, None))?;
/// let old = tx.create_node("Film", props! { "title" => "Metropolis", "plot" => vec![0.9, 0.1] })?;
/// let new = tx.create_node("Film", props! { "title" => "The Matrix", "plot" => vec![1.0, 0.0] })?;
///
/// let near = || Search::new().vector("plots", [1.0, 0.0]).top(1);
/// assert_eq!(tx.search(near())?[0].id, new);
/// assert_eq!(tx.search(near().among([old]))?[0].id, old);
/// assert_eq!(tx.search(near().text("words", TextQuery::any("metropolis")))?[0].id, old);
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Search<'a, Id> {
    text: Option<(String, TextQuery)>,
    vector: Option<(String, Vec<f32>)>,
    top: usize,
    recall: f64,
    filter: Filter<'a>,
    id: std::marker::PhantomData<Id>,
}

impl<Id: ElementId> Default for Search<'_, Id> {
    fn default() -> Self {
        let (text, vector, filter, id) = Default::default();
        Self { text, vector, top: DEFAULT_TOP, recall: DEFAULT_RECALL, filter, id }
    }
}

impl<'a, Id: ElementId> Search<'a, Id> {
    /// One that still needs [`text`](Self::text) or a [`vector`](Self::vector).
    pub fn new() -> Self {
        Self::default()
    }

    /// Looks for `query` in the text index called `index`. The query's own [`top`](TextQuery::top) is not used.
    pub fn text(self, index: &str, query: TextQuery) -> Self {
        Self { text: Some((index.into(), query)), ..self }
    }

    /// Looks for what is nearest to `vector` in the vector index called `index`. The scores are exact, by the
    /// index's metric, but a neighbour may be missed; see [`recall`](Self::recall).
    pub fn vector(self, index: &str, vector: impl Into<Vec<f32>>) -> Self {
        Self { vector: Some((index.into(), vector.into())), ..self }
    }

    /// How many results are wanted; 10 by default.
    pub fn top(self, count: usize) -> Self {
        Self { top: count, ..self }
    }

    /// The share of the true nearest neighbours to aim for, on average: above 0, and 0.97 by default. More
    /// takes longer, and 1 compares every vector.
    pub fn recall(self, recall: f64) -> Self {
        Self { recall, ..self }
    }

    /// Considers only `ids`, such as those that a traversal has reached.
    pub fn among(mut self, ids: impl IntoIterator<Item = Id>) -> Self {
        self.filter.keep_among(ids.into_iter().map(|id| id.into().raw_id()).collect());
        self
    }

    /// Considers only what passes `test`. That comes before the cut to the [`top`](Self::top), and is asked
    /// only of elements that could be among them.
    pub fn filter(mut self, mut test: impl FnMut(Id) -> Result<bool> + 'a) -> Self {
        self.filter.keep_if(Box::new(move |id| test(Id::from_raw(id))));
        self
    }
}

impl ReadTx {
    /// The nodes, or the edges, that best meet `search`.
    pub fn search<Id: ElementId>(&self, search: Search<'_, Id>) -> Result<Vec<Hit<Id>>> {
        let Search { text, vector, top, recall, mut filter, .. } = search;
        if !(recall > 0.0 && recall <= 1.0) {
            return Err(Error::invalid(format!(
                "the recall must be above 0 and at most 1, not {recall}"
            )));
        }
        let depth = if text.is_some() && vector.is_some() {
            top.saturating_mul(2).max(LEAST_FUSED)
        } else {
            top
        };
        let by_text =
            text.map(|(index, query)| self.rank_text::<Id>(&index, &query, depth, &mut filter));
        let by_text = by_text.transpose()?;
        let by_vector = vector.map(|(index, vector)| {
            indexed::rank::<Id>(self, &index, &vector, depth, recall, &mut filter)
        });
        let best = match (by_text, by_vector.transpose()?) {
            (Some(by_text), Some(by_vector)) => fuse([by_text, by_vector], top),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => {
                return Err(Error::invalid("a search needs text or a vector to look for"));
            }
        };
        Ok(Hit::all(best))
    }
}

fn fuse(rankings: [Vec<(u64, f64)>; 2], top: usize) -> Vec<(u64, f64)> {
    let (mut scores, mut best) = (BTreeMap::<u64, f64>::new(), TopK::new(top));
    for ranking in rankings {
        for ((id, _), rank) in ranking.into_iter().zip(1_u32..) {
            *scores.entry(id).or_default() += (RANK_DAMPING + f64::from(rank)).recip();
        }
    }
    scores.into_iter().for_each(|(id, score)| best.offer(id, score));
    best.into_sorted()
}
