//! How a vector index is stored and kept. [`knotwork_search::quantize`] has its terms and its arithmetic.
//!
//! | Tree | Key | Value |
//! |---|---|---|
//! | `centroids` | Empty | The dimensions, and a random *stamp* that changes with the centroids |
//! | `centroids` | Partition | Its centroid |
//! | `codes` | Partition, block | Some codes. Every block but a partition's last is full |
//! | `places` | Element, partition | |
//!
//! The vectors themselves stay in the rows. All three trees are empty while no element has a vector.
//!
//! A change to a vector touches one or two blocks. A partition that has grown too large is split, and one
//! that has become too small is dissolved, as in SPFresh (Xu and others, 2023). So the index follows
//! its data wherever that drifts, and no single change moves more than one partition's codes.

mod audit;
mod blocks;
mod build;
mod layout;
mod upkeep;

use std::borrow::Cow;

use knotwork_search::Metric;
use knotwork_search::quantize::Space;
use knotwork_types::{Error, Result, Violation};

pub(crate) use self::blocks::Blocks;
pub(crate) use self::layout::{Layout, Layouts};
pub(super) use self::{audit::audit, build::fill, upkeep::store};
use super::Index;
use super::definition::{Definition, Spec};
use super::entries::Entry;
use super::subject::Subject;
use crate::{ReadTx, Value};

const CENTROIDS: usize = 0;
const CODES: usize = 1;
const PLACES: usize = 2;

/// How many codes a partition is built with, on average. It is split at twice that many.
const USUAL_CODES: usize = 256;

/// Fails unless the code of a vector with so many `dimensions` fits in a leaf.
pub(super) fn check_dimensions(tx: &ReadTx, dimensions: usize) -> Result<()> {
    const DIMENSIONS_PER_PAGE_BYTE: usize = 3;
    let most = DIMENSIONS_PER_PAGE_BYTE * tx.store()?.page_size();
    Error::check_limit("an indexed vector's dimensions", dimensions, most)
}

/// The floats of a vector, or of a list of numbers.
pub(crate) fn floats_of<'a>(value: Value<'a>) -> Result<Cow<'a, [f32]>> {
    let floats = match value {
        Value::Vector(floats) => return Ok(floats),
        Value::List(ref items) => {
            items.iter().map(|item| item.as_float().map(|float| float as f32)).collect()
        }
        _ => None,
    };
    floats.ok_or_else(|| Error::invalid(format!("{value:.60} is not a vector")))
}

impl Definition {
    /// The metric, if it is a vector index.
    pub(crate) fn metric(&self) -> Option<Metric> {
        if let Spec::Index(Index::Vector { metric, .. }) = self.spec { Some(metric) } else { None }
    }

    /// The elements that have a vector, each with its partition.
    pub(crate) fn places<'tx>(&self, tx: &'tx ReadTx) -> Result<knotwork_concurrency::Set<'tx>> {
        tx.store()?.set(self.trees[PLACES])
    }

    /// The dimensions that the index was declared with, or else those of the vectors that it holds.
    pub(crate) fn dimensions(&self, tx: &ReadTx) -> Result<Option<usize>> {
        match self.spec {
            Spec::Index(Index::Vector { dimensions: Some(declared), .. }) => {
                Ok(Some(declared as usize))
            }
            _ => Ok(layout::Header::read(tx.store()?, self)?.map(|header| header.dimensions)),
        }
    }

    /// The vector of `subject`, if it has one. It fails unless that can be among vectors of `dimensions`.
    pub(super) fn vector_of<'a>(
        &self,
        subject: &'a Subject<'_>,
        dimensions: Option<usize>,
    ) -> Result<Option<Cow<'a, [f32]>>> {
        let value = subject.value(self.properties[0])?;
        if matches!(value, Value::Null) {
            return Ok(None);
        }
        let metric = self.metric().unwrap_or_default();
        let checked = floats_of(value)
            .and_then(|floats| Space::check(&floats, metric, dimensions).map(|()| Some(floats)));
        checked.map_err(|error| {
            let (property, element) = (self.spec.properties().concat(), subject.element);
            let reason = format!("the vector {property:?} of {element} cannot be indexed: {error}");
            Violation::new(&self.name, element, None, reason).into()
        })
    }

    /// The entry of `subject` is its id and its vector. Its code depends on the index as well.
    pub(super) fn vector_entry(&self, subject: &Subject<'_>) -> Result<Option<Entry>> {
        let Some(vector) = self.vector_of(subject, None)? else { return Ok(None) };
        let mut entry = subject.element.raw_id().to_le_bytes().to_vec();
        entry.extend(vector.iter().flat_map(|float| float.to_le_bytes()));
        Ok(Some(entry))
    }
}

fn read_floats(bytes: &[u8]) -> impl Iterator<Item = f32> {
    bytes.as_chunks().0.iter().map(|&float| f32::from_le_bytes(float))
}
