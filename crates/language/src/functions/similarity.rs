//! `vector.similarity.cosine` and `vector.similarity.euclidean`, for lists and vectors alike.
//!
//! Both are scaled to lie from 0 to 1, as Neo4j's are. They work in 64 bits.

use knotwork_storage::{Number, wide_sums};

use super::{Function, function};
use crate::datum::{Datum, Kinds as K};
use crate::{Error, Result};

const COSINE: &str = "vector.similarity.cosine";
const EUCLIDEAN: &str = "vector.similarity.euclidean";

pub(super) const ALL: &[Function] = &[
    function(COSINE, &[K::LIST; 2], K::FLOAT, |_, a| of_values(COSINE, a)),
    function(EUCLIDEAN, &[K::LIST; 2], K::FLOAT, |_, a| of_values(EUCLIDEAN, a)),
];

/// One of the functions, with one of its arguments given.
#[derive(Debug)]
pub struct Similarity {
    numbers: Vec<f64>,
    /// For the cosine, the length of `numbers`.
    length: Option<f64>,
}

fn numbers_of(value: &Datum) -> Result<Vec<f64>> {
    match value {
        Datum::Vector(floats) => Ok(floats.iter().map(|&float| float.into()).collect()),
        list => list.items()?.iter().map(Datum::number).collect(),
    }
}

fn of_values(name: &str, arguments: &[Datum]) -> Result<Datum> {
    let (first, second) = (Similarity::new(name, &arguments[0])?, numbers_of(&arguments[1])?);
    first.to(&second).map(Datum::Float).ok_or_else(|| {
        Error::argument(format!(
            "the vectors have {} and {} dimensions",
            first.numbers.len(),
            second.len()
        ))
    })
}

impl Similarity {
    /// Whether `function` is one of them.
    pub fn is(function: &Function) -> bool {
        [COSINE, EUCLIDEAN].contains(&function.name)
    }

    /// The function called `name`, with either argument. The result is the same to the bit.
    pub fn new(name: &str, given: &Datum) -> Result<Self> {
        let numbers = numbers_of(given)?;
        let length = (name == COSINE).then(|| wide_sums::<false>(&numbers, &numbers)[1].sqrt());
        Ok(Self { numbers, length })
    }

    /// Its value for `other`, unless that has other dimensions.
    #[inline]
    pub fn to(&self, other: &[impl Number]) -> Option<f64> {
        (other.len() == self.numbers.len()).then(|| match self.length {
            Some(length) => {
                let [product, squares] = wide_sums::<false>(&self.numbers, other);
                // A vector of zeros is at right angles to all, as in an index. A NaN would sort first.
                let lengths = length * squares.sqrt();
                (1.0 + if lengths == 0.0 { 0.0 } else { product / lengths }) / 2.0
            }
            None => 1.0 / (1.0 + wide_sums::<true>(&self.numbers, other)[0]),
        })
    }
}
