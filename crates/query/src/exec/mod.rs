//! The last stage: running a plan.
//!
//! Each step becomes a [`Cursor`], and a [`Pipeline`] drives them as nested loops over one row of
//! slots. A cursor reads the graph a batch at a time, and writes only its own slots. Nodes and edges
//! stay bare ids until a property or a label is asked for.
//!
//! A statement that writes runs in phases; see [`write`].

mod aggregate;
mod context;
mod element;
mod evaluate;
mod iterate;
mod matching;
mod memory;
mod nested;
mod pipeline;
mod regex;
mod relational;
mod sort;
mod test;
mod transfer;
mod write;

pub(crate) use self::context::{Cx, Run, Watch};
pub(crate) use self::memory::Table;
pub(crate) use self::pipeline::{Pipeline, Profile};
pub(crate) use self::relational::row_count;
pub(crate) use self::transfer::import;
pub use self::write::Summary;
pub(crate) use self::write::write;
use crate::Result;

/// What a cursor makes of a row that comes to it.
#[derive(Clone, Copy, PartialEq)]
enum Flow {
    /// No row, for now.
    Nothing,
    /// A row, which is in the slots. [`Cursor::next`] may give more.
    Row,
    /// The same, and it wants no more rows.
    LastRow,
    /// No row, and it wants no more.
    Closed,
}

impl From<bool> for Flow {
    #[inline]
    fn from(has_row: bool) -> Self {
        if has_row { Self::Row } else { Self::Nothing }
    }
}

/// One step, as it runs.
trait Cursor<'a>: Send {
    /// Takes the row that is in the slots.
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow>;

    /// Puts another row in the slots, if it has one.
    fn next(&mut self, _: &mut Cx<'a>) -> Result<bool> {
        Ok(false)
    }

    /// Hears that no more rows will come. If it has been holding some back, it says so, and
    /// [`next`](Self::next) then gives them.
    fn finish(&mut self, _: &mut Cx<'a>) -> Result<bool> {
        Ok(false)
    }

    /// Forgets the rows that it has seen, to be run again.
    fn reset(&mut self) {}
}

type Boxed<'a> = Box<dyn Cursor<'a> + 'a>;
