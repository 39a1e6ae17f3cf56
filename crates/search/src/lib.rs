//! The arithmetic of searching: text into terms, terms into scores, and vectors into distances.
//!
//! Nothing here is stored. The layer above keeps the postings and the vectors.
//!
//! ```
//! use knotwork_search::{Analyzer, Bm25, Language, Metric, Probe};
//!
//! let english = Analyzer::new().stem(Language::English).stop_words(Language::English);
//! assert_eq!(english.terms("The Cafés of Zürich"), ["cafe", "zurich"]);
//!
//! let scorer = Bm25::default().scorer(1000, 50_000);
//! assert!(scorer.score(scorer.rarity(3), 2, 40) > scorer.score(scorer.rarity(300), 2, 40));
//!
//! assert_eq!(Probe::new(&[0.0, 3.0], Metric::Euclidean)?.score(&[4.0, 0.0])?, 5.0);
//! # Ok::<(), knotwork_search::Error>(())
//! ```

mod analyzer;
mod bm25;
mod fold;
mod kernel;
mod language;
#[doc(hidden)]
pub mod lucene;
mod named;
#[doc(hidden)]
pub mod quantize;
mod top;
mod vector;

#[doc(hidden)]
pub use analyzer::Token;
pub use analyzer::{Analyzer, MAX_PREFIX_BYTES, Split};
pub use bm25::{Bm25, Scorer};
#[doc(hidden)]
pub use kernel::{Number, wide_sums};
pub use knotwork_types::{Error, Result};
pub use language::Language;
pub use top::TopK;
pub use vector::{Metric, Probe};
