//! Okapi BM25 (Robertson and Zaragoza, "The Probabilistic Relevance Framework", 2009), with the
//! inverse document frequency that is never negative.

use knotwork_types::{Error, Result};

/// The parameters of BM25: `k1` = 1.2 and `b` = 0.75 by default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bm25 {
    k1: f64,
    b: f64,
}

/// BM25 for one collection of documents.
#[derive(Clone, Copy, Debug)]
pub struct Scorer {
    documents: f64,
    gain: f64,
    /// A document's length damps its terms by `fixed + per_term * length`.
    fixed: f64,
    per_term: f64,
}

impl Default for Bm25 {
    fn default() -> Self {
        Self { k1: 1.2, b: 0.75 }
    }
}

impl Bm25 {
    /// `k1`, from 0 to 1,000, says how long repeats of a term go on adding to the score. `b`, from 0
    /// to 1, says how much a long document is marked down.
    pub fn new(k1: f64, b: f64) -> Result<Self> {
        if !(0.0..=1000.0).contains(&k1) || !(0.0..=1.0).contains(&b) {
            return Err(Error::invalid(format!(
                "BM25 needs k1 from 0 to 1000 and b from 0 to 1, not {k1} and {b}"
            )));
        }
        Ok(Self { k1, b })
    }

    /// The scorer for `documents` documents that have `terms` terms in all.
    pub fn scorer(self, documents: u64, terms: u64) -> Scorer {
        let (Self { k1, b }, documents) = (self, documents as f64);
        let per_term = k1 * b * documents / terms.max(1) as f64;
        Scorer { documents, gain: k1 + 1.0, fixed: k1 * (1.0 - b), per_term }
    }
}

impl Scorer {
    /// The weight of a term that is in `documents` documents.
    pub fn rarity(&self, documents: u64) -> f64 {
        let documents = documents as f64;
        ((self.documents - documents + 0.5) / (documents + 0.5)).ln_1p()
    }

    /// What a term of that `rarity` adds to a document of `length` terms that has it `count` times.
    #[inline]
    pub fn score(&self, rarity: f64, count: u32, length: u32) -> f64 {
        let count = f64::from(count);
        rarity * self.gain * count / (count + self.fixed + self.per_term * f64::from(length))
    }
}
