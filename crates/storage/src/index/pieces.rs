//! Values of any size in an index's map, cut into pieces that each fit in a leaf.
//!
//! An overflow value would lie in the VStore among those of the rows, where `repair` could neither
//! drop it with its index nor get past damage to it. So no index has overflow values.
//!
//! The first piece has the value's key. Each later one has that key and its own number, from 1 (4 bytes,
//! big-endian). All but the last are full, and the last is not, even if it must be empty.

use knotwork_concurrency::{TreeId, View, WriteTx as StoreTx};
use knotwork_types::Result;

/// The size of a full piece. It is small enough to stay in its leaf under a key of 12 bytes.
pub(super) fn piece_bytes(view: View<'_>) -> usize {
    view.page_size() / 2 - 32
}

fn key_of(key: &[u8], piece: u32) -> Vec<u8> {
    if piece == 0 { key.to_vec() } else { [key, &piece.to_be_bytes()].concat() }
}

pub(super) fn get(view: View<'_>, tree: TreeId, key: &[u8]) -> Result<Option<Vec<u8>>> {
    let (map, mut value) = (view.map(tree)?, Vec::new());
    for number in 0..=u32::MAX {
        let Some(piece) = map.get(&key_of(key, number))? else { break };
        value.extend_from_slice(&piece);
        if piece.len() < piece_bytes(view) {
            return Ok(Some(value));
        }
    }
    Ok(None)
}

/// Stores `value` under a `key` that has none.
pub(super) fn insert(store: &mut StoreTx, tree: TreeId, key: &[u8], value: &[u8]) -> Result<()> {
    let full = value.chunks_exact(piece_bytes(store.view()?));
    let last = full.remainder();
    for (piece, number) in full.chain([last]).zip(0..) {
        store.put(tree, &key_of(key, number), piece)?;
    }
    Ok(())
}

pub(super) fn remove(store: &mut StoreTx, tree: TreeId, key: &[u8]) -> Result<()> {
    let mut number = 0;
    while store.delete(tree, &key_of(key, number))? {
        number += 1;
    }
    Ok(())
}

/// Shows `visit` each key that is not empty, with its whole value, and returns whether all the pieces were
/// in their places.
pub(super) fn visit(
    view: View<'_>,
    tree: TreeId,
    mut visit: impl FnMut(&[u8], &[u8]),
) -> Result<bool> {
    let (mut key, mut value, mut number) = (Vec::new(), Vec::new(), 0);
    for entry in view.map(tree)?.iter()? {
        let entry = entry?;
        if number == 0 {
            key = entry.key().to_vec();
            value.clear();
        } else if entry.key()[..] != key_of(&key, number) {
            return Ok(false);
        }
        let piece = entry.value()?;
        value.extend_from_slice(&piece);
        number = if piece.len() < piece_bytes(view) { 0 } else { number + 1 };
        if number == 0 && !key.is_empty() {
            visit(&key, &value);
        }
    }
    Ok(number == 0)
}
