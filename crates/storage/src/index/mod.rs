//! Indexes and constraints: what is declared, how it is kept true, and how it is read.
//!
//! Each index, constraint and key space is a [`Definition`](definition::Definition). It *covers*
//! some elements, may *check* them, and may derive *entries* from them for trees of its own. All
//! upkeep follows from those three functions:
//!
//! | Job | How | Module |
//! |---|---|---|
//! | A change | Check the new state; remove the old state's entries and add the new one's | `upkeep` |
//! | Creating on existing data, a bulk load, repair | Sort the entries of all rows, store them, check | `build` |
//! | `verify` | Compare the rows' entries with those stored | `audit` |
//!
//! What a vector index stores for an element depends on the others too, so `vectors` does those jobs itself.

mod audit;
pub(crate) mod build;
mod cells;
mod check;
mod codec;
mod constraint;
pub(crate) mod definition;
mod entries;
pub(crate) mod key;
mod lookup;
mod manage;
pub(crate) mod ordinal;
mod pieces;
pub(crate) mod positions;
pub(crate) mod postings;
pub(crate) mod presence;
mod scan;
mod spec;
pub(crate) mod subject;
pub(crate) mod upkeep;
pub(crate) mod vectors;
mod view;

pub use self::constraint::{Constraint, Field, FieldType};
pub(crate) use self::lookup::KeyRange;
pub use self::lookup::Lookup;
pub use self::manage::AUTOMATIC_INDEX;
pub use self::scan::IndexScan;
pub use self::spec::{Index, MAX_INDEXED_PROPERTIES, Purpose, Scope};
pub use self::view::IndexView;
