//! The vocabulary that every Knotwork layer shares: ids, byte codecs and the one error type.
//!
//! Fixed-width integers on disk are little-endian ([`fixed`]). Lengths and ids inside rows and
//! log records are [`varint`]s. Keys use the [`ordered`] codecs, whose bytes sort as the values do.
//!
//! ```
//! use knotwork_types::{Decoder, varint};
//!
//! let mut bytes = Vec::new();
//! varint::put(&mut bytes, 300);
//! assert_eq!(Decoder::new(&bytes).varint(), Some(300));
//! assert_eq!(Decoder::new(&bytes[..1]).varint(), None);
//! ```

mod cancel;
#[doc(hidden)]
pub mod cpu;
mod decoder;
mod element;
mod error;
pub mod fixed;
mod id;
pub mod ordered;
mod progress;
pub mod varint;

pub use cancel::Cancel;
pub use decoder::Decoder;
pub use element::{Element, ElementId};
pub use error::{Error, Result, Violation};
pub use id::{CommitId, CommitNo, DatabaseId, EdgeId, LabelId, NodeId, PageNo, PropId, TypeId};
pub use progress::Progress;
