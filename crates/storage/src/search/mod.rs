//! Ranked search: by words, and by vectors.

mod boolean;
mod filter;
mod indexed;
mod numbers;
mod ranking;
mod request;
mod terms;
mod text;
mod vector;

pub use self::numbers::{Numbers, NumbersReader};
pub use self::request::Search;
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
    /// Its BM25 score, its value by the [`Metric`](crate::Metric), or that of a fusion of the two.
    pub score: f64,
}

impl<Id: crate::ElementId> Hit<Id> {
    fn all(ranking: Vec<(u64, f64)>) -> Vec<Self> {
        ranking.into_iter().map(|(id, score)| Self { id: Id::from_raw(id), score }).collect()
    }
}
