//! The calls that the simulated disk counts, and the ways in which each can go wrong.

use std::path::Path;

/// A call about to be made.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Call<'a> {
    /// How many calls came before it.
    pub index: u64,
    /// What is being asked.
    pub kind: CallKind,
    /// The name under which the file was opened.
    pub path: &'a Path,
    /// Where a read or write starts; otherwise zero.
    pub offset: u64,
}

/// Which method of the back end is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named for its method")]
pub enum CallKind {
    Open,
    Create,
    Status,
    Remove,
    Rename,
    SyncDirectory,
    Read,
    Write,
    Size,
    Resize,
    Sync,
    Share,
    Locks,
}

impl CallKind {
    /// Whether the call can change what a crash leaves behind.
    pub fn changes_disk(self) -> bool {
        use CallKind::*;
        matches!(self, Create | Remove | Rename | SyncDirectory | Write | Resize | Sync)
    }
}

/// What goes wrong with a call. A fault that does not apply to the kind of call has no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Any call fails with an I/O error. A write may first store some or all of its bytes.
    Io,
    /// A call that creates, writes or extends a file fails for lack of space.
    Full,
    /// A read or write moves only some of its bytes, and says so.
    Short,
    /// A write or sync reports success and does nothing.
    Ignored,
    /// A write reports success and lands at this offset.
    Misplaced(u64),
}
