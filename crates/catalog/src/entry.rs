//! The keys of the catalog's tree.

use knotwork_btree::{Key, max_key_bytes};
use knotwork_pager::Pages;
use knotwork_types::{Error, Result};

pub(crate) const SYSTEM: u8 = 0;
pub(crate) const TREE: u8 = 1;
pub(crate) const COUNTER: u8 = 2;
pub(crate) const TREE_NAME: u8 = 3;
pub(crate) const SETTING: u8 = 4;

/// The most trees, and the most counters. Each commit copies their lists.
pub(crate) const MAX_DECODED: usize = 65_536;

pub(crate) fn key(kind: u8, name: impl AsRef<[u8]>) -> Key {
    let mut key = Key::from_slice(&[kind]);
    key.extend_from_slice(name.as_ref());
    key
}

pub(crate) fn check_name(name: &str, page_size: usize) -> Result<()> {
    Error::check_limit("a name's size in bytes", name.len(), max_key_bytes(page_size) - 1)
}

pub(crate) fn malformed(pages: &Pages) -> Error {
    Error::corrupt(pages.path(), None, "a catalog entry is malformed")
}
