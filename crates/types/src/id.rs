//! Newtypes that keep one kind of number from being used as another.

use std::fmt;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($raw:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub $raw);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

id! {
    /// A page's place in the data file, counted in pages from its start.
    PageNo(u32)
}
id! {
    /// A commit's place in the history of a database. A new database is at commit 0.
    CommitNo(u64)
}
id! {
    /// Drawn at random when a database is created; binds its log to it.
    DatabaseId(u128)
}
id! {
    /// Names a node. Ids start at 1, only grow, and once committed are never used again.
    NodeId(u64)
}
id! {
    /// Names an edge. Ids start at 1, only grow, and once committed are never used again.
    EdgeId(u64)
}
id! {
    /// A node label's number in the label dictionary.
    LabelId(u32)
}
id! {
    /// An edge type's number in the type dictionary.
    TypeId(u32)
}
id! {
    /// A property name's number in the property dictionary.
    PropId(u32)
}

impl CommitNo {
    /// The commit after this one.
    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }
}

/// Names one state of a database for good.
///
/// The number alone does not: a power cut can undo unsynced commits, and the next writer then
/// hands out the same numbers again. Each writer has an epoch of its own, which tells them apart.
/// It will gain no field, so it can be stored and put together again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CommitId {
    /// The epoch of the writer that made the commit.
    pub epoch: u64,
    /// The commit's place in the history.
    pub number: CommitNo,
}

impl fmt::Display for CommitId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.epoch, self.number)
    }
}
