//! Reading: snapshots, the pins that keep them whole, and what can be asked of them.

mod current;
pub(crate) mod detached;
mod map;
mod set;
mod snapshot;
mod view;

pub(crate) use current::Current;
pub use map::{Map, MapCursor, MapEntry, MapFinger, MapRange};
pub use set::{Set, SetCursor, SetRange};
pub use snapshot::ReadTx;
pub(crate) use snapshot::Snapshot;
pub use view::View;
pub(crate) use view::{overflow_of, view_shortcuts};
