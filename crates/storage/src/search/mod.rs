//! Ranked search: by words, and by vectors.

mod ranking;
mod text;
mod vector;

pub use self::text::{MAX_QUERY_TERMS, TextQuery};
pub use self::vector::VectorQuery;

/// How many results a search gives unless it is told otherwise.
const DEFAULT_TOP: usize = 10;

/// One result of a search. Results come best first, and of equal scores the lesser id first.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit<Id> {
    /// The node or edge.
    pub id: Id,
    /// Its BM25 score, or its value by the [`Metric`](crate::Metric).
    pub score: f64,
}
