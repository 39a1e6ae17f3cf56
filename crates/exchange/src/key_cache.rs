//! Remembering which node has which key.

use knotwork_storage::{Key, NodeId};
use rustc_hash::FxHashMap;

/// Some of the keys, which spares most searches of the index. Once full it takes no more: the keys
/// that come first in a file tend to be those with the most edges.
#[derive(Default)]
pub(crate) struct KeyCache {
    /// By key, for small keys and ids, and zero where none is known. It is a tenth the size of a
    /// hash table, so far more of it stays in the processor's cache.
    dense: Vec<[u8; 4]>,
    integers: FxHashMap<i64, NodeId>,
    texts: FxHashMap<Box<str>, NodeId>,
}

impl KeyCache {
    /// A slot with its share of the empty ones, in a table that has just doubled.
    const INTEGER_BYTES: usize = 40;
    /// The same, with the allocator's overhead for the text.
    const TEXT_BYTES: usize = 80;

    #[inline]
    pub(crate) fn get(&self, key: &str) -> Option<NodeId> {
        Key::parse_int(key)
            .map_or_else(|| self.texts.get(key).copied(), |integer| self.get_integer(integer))
    }

    /// Starts fetching the slot of a key that will soon be asked for.
    #[inline]
    pub(crate) fn prefetch(&self, integer: i64) {
        if let Some(slot) = usize::try_from(integer).ok().and_then(|at| self.dense.get(at)) {
            knotwork_storage::cpu::prefetch(slot);
        }
    }

    #[inline]
    pub(crate) fn get_integer(&self, integer: i64) -> Option<NodeId> {
        match usize::try_from(integer).ok().and_then(|at| self.dense.get(at)) {
            Some(&node) if node != [0; 4] => Some(NodeId(u32::from_ne_bytes(node).into())),
            _ => self.integers.get(&integer).copied(),
        }
    }

    /// Takes the bytes that it uses out of `room`.
    pub(crate) fn insert(&mut self, key: &str, node: NodeId, room: &mut usize) {
        let integer = Key::parse_int(key);
        if let Some(slot) = integer.and_then(|integer| self.dense_slot(integer, room))
            && let Ok(node) = u32::try_from(node.0)
        {
            *slot = node.to_ne_bytes();
            return;
        }
        let cost = integer.map_or(Self::TEXT_BYTES + key.len(), |_| Self::INTEGER_BYTES);
        let Some(left) = room.checked_sub(cost) else { return };
        *room = left;
        match integer {
            Some(integer) => self.integers.insert(integer, node),
            None => self.texts.insert(key.into(), node),
        };
    }

    fn dense_slot(&mut self, integer: i64, room: &mut usize) -> Option<&mut [u8; 4]> {
        let at = usize::try_from(integer).ok()?;
        if at >= self.dense.len() {
            let length = (at + 1).checked_next_power_of_two()?;
            // One stray large key must leave room for the others.
            let cost =
                (length - self.dense.len()).checked_mul(4).filter(|&cost| cost <= *room / 2)?;
            *room -= cost;
            self.dense.resize(length, [0; 4]);
        }
        self.dense.get_mut(at)
    }
}
