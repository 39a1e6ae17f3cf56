//! A hash table that numbers the different keys among rows, for grouping, DISTINCT and joins.
//!
//! Each value of a key becomes one word: a small integer or an id as it is, and anything else by its
//! number in a second table. Words are equal just when the values are the same for DISTINCT, so the
//! table hashes and compares words alone.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::datum::Datum;
use crate::exec::chunk::{NO_ID, NO_ROW, Vector};
use crate::exec::columns::Dictionary;

/// The low bits of a word tell its kind.
const KIND_BITS: u32 = 2;
const INT: u64 = 0;
const NODE: u64 = 1;
const EDGE: u64 = 2;
const NUMBERED: u64 = 3;
const NULL: u64 = NUMBERED;
/// The word of a value that a table which may not grow has never seen.
const UNSEEN: u64 = u64::MAX;

/// Keys of one word below this are also kept in an array, once enough rows have come to pay for it.
const MAX_DIRECT_WORDS: u64 = 1 << 22;
const DIRECT_WORDS_A_ROW: u64 = 32;

#[derive(Default)]
pub(super) struct KeyTable {
    /// The words of each key in turn.
    words: Vec<u64>,
    len: usize,
    /// Each key's number, with the high half of its hash so that growing and missing read no words.
    numbers: HashTable<(u32, u32)>,
    /// By word, one more than the number of the key, or zero.
    direct: Vec<u32>,
    rows_seen: u64,
    /// The values that have been numbered, and the place of each with its hash.
    values: Vec<Datum>,
    places: HashTable<(u32, u32)>,
    value_bytes: usize,
    /// For each dictionary that has been met, the word of each code, or zero.
    codes: Vec<(Arc<Dictionary>, Vec<u64>)>,
}

#[inline(always)]
fn hash(key: &[u64]) -> u32 {
    let mixed = key.iter().fold(0_u64, |hash, word| {
        (hash.rotate_left(26) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    });
    ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32) as u32
}

/// The table takes its bucket from the low bits and its tag from the high ones.
#[inline(always)]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

#[inline(always)]
fn packed(number: i64, kind: u64) -> Option<u64> {
    (number << KIND_BITS >> KIND_BITS == number)
        .then_some((number << KIND_BITS).cast_unsigned() | kind)
}

impl KeyTable {
    /// How many keys it has.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        let codes: usize = self.codes.iter().map(|(_, words)| size_of_val(&words[..])).sum();
        size_of_val(&self.words[..])
            + self.numbers.allocation_size()
            + size_of_val(&self.direct[..])
            + size_of_val(&self.values[..])
            + self.places.allocation_size()
            + self.value_bytes
            + codes
    }

    fn word(&mut self, value: &Datum, may_grow: bool) -> u64 {
        let word = match *value {
            Datum::Null => Some(NULL),
            Datum::Int(int) => packed(int, INT),
            Datum::Float(float) if (float as i64) as f64 == float => packed(float as i64, INT),
            Datum::Node(node) => packed(node.0.cast_signed(), NODE),
            Datum::Edge(edge) => packed(edge.id().0.cast_signed(), EDGE),
            _ => None,
        };
        word.or_else(|| Some((u64::from(self.place(value, may_grow)?) + 1) << KIND_BITS | NUMBERED))
            .unwrap_or(UNSEEN)
    }

    fn place(&mut self, value: &Datum, may_grow: bool) -> Option<u32> {
        let hash = hash(&[FxBuildHasher.hash_one(value)]);
        let is_same =
            |&(place, other): &(u32, u32)| other == hash && self.values[place as usize] == *value;
        if let Some(&(place, _)) = self.places.find(widen(hash), is_same) {
            return Some(place);
        }
        let place = may_grow.then_some(self.values.len() as u32)?;
        self.places.insert_unique(widen(hash), (place, hash), |&(_, hash)| widen(hash));
        self.value_bytes = self.value_bytes.saturating_add(value.heap_bytes());
        self.values.push(value.clone());
        Some(place)
    }

    fn words_of(&mut self, vector: &Vector, len: usize, may_grow: bool) -> Vec<u64> {
        const ROOM: u64 = 1 << (u64::BITS - KIND_BITS - 1);
        let ids = |ids: &[u64], kind| {
            ids.iter().map(|&id| if id == NO_ID { NULL } else { id << KIND_BITS | kind }).collect()
        };
        let fit = |ids: &[u64]| ids.iter().fold(0, |all, id| all | id) < ROOM;
        match vector {
            Vector::Constant(value) => vec![self.word(value, may_grow); len],
            Vector::Nodes(nodes) if fit(nodes) => ids(nodes, NODE),
            Vector::EdgeIds(edges) if fit(edges) => ids(edges, EDGE),
            Vector::Ints(ints)
                if ints.iter().fold(0, |all, int| all | int.unsigned_abs()) < ROOM =>
            {
                ints.iter().map(|int| (int << KIND_BITS).cast_unsigned()).collect()
            }
            Vector::Coded(codes, dictionary)
                if dictionary.len() as u64 <= self.rows_seen * DIRECT_WORDS_A_ROW =>
            {
                let place = self.codes.iter().position(|(known, _)| Arc::ptr_eq(known, dictionary));
                let mut known = place.map_or(Vec::new(), |place| self.codes.swap_remove(place).1);
                known.resize(dictionary.len(), 0);
                let words = codes.iter().map(|&code| {
                    let word = &mut known[code as usize];
                    if *word == 0 {
                        *word = self.word(dictionary.value(code), may_grow);
                    }
                    *word
                });
                let words = words.collect();
                self.codes.push((dictionary.clone(), known));
                words
            }
            _ => (0..len).map(|row| self.word(&vector.at(row), may_grow)).collect(),
        }
    }

    #[inline(always)]
    fn number(&mut self, key: &[u64], may_grow: bool) -> u32 {
        let (hash, width) = (hash(key), key.len());
        let is_same = |&(number, other): &(u32, u32)| {
            other == hash
                && key.iter().zip(&self.words[number as usize * width..]).all(|(a, b)| a == b)
        };
        match self.numbers.find(widen(hash), is_same) {
            Some(&(number, _)) => number,
            None if may_grow => {
                self.numbers
                    .insert_unique(widen(hash), (self.len as u32, hash), |&(_, hash)| widen(hash));
                self.words.extend(key);
                self.len += 1;
                self.len as u32 - 1
            }
            None => NO_ROW,
        }
    }

    /// The number of each row's key. New keys get the next numbers in turn or, unless it `may_grow`, [`NO_ROW`].
    /// A table that has once been asked not to grow must never grow again.
    pub(super) fn numbers(
        &mut self,
        keys: &[Cow<'_, Vector>],
        len: usize,
        may_grow: bool,
    ) -> Vec<u32> {
        self.rows_seen += len as u64;
        let columns: Vec<_> = keys.iter().map(|key| self.words_of(key, len, may_grow)).collect();
        match &columns[..] {
            [words] => {
                let needed = words.iter().fold(0, |most, &word| most.max(word)).saturating_add(1);
                if needed > self.direct.len() as u64
                    && needed <= MAX_DIRECT_WORDS.min(self.rows_seen * DIRECT_WORDS_A_ROW)
                {
                    self.direct.resize(needed as usize, 0);
                }
                let number = |&word: &u64| match usize::try_from(word)
                    .ok()
                    .and_then(|word| self.direct.get(word))
                {
                    Some(0) => {
                        let number = self.number(&[word], may_grow);
                        self.direct[word as usize] = number.wrapping_add(1);
                        number
                    }
                    Some(known) => known - 1,
                    None => self.number(&[word], may_grow),
                };
                words.iter().map(number).collect()
            }
            [first, second] => {
                first.iter().zip(second).map(|(&a, &b)| self.number(&[a, b], may_grow)).collect()
            }
            _ => {
                let mut key = vec![0; columns.len()];
                let number = |row: usize| {
                    key.iter_mut().zip(&columns).for_each(|(word, column)| *word = column[row]);
                    self.number(&key, may_grow)
                };
                (0..len).map(number).collect()
            }
        }
    }

    /// Adds the keys of the rows, and gives their numbers and the rows that brought a new one.
    pub(super) fn insert(&mut self, keys: &[Cow<'_, Vector>], len: usize) -> (Vec<u32>, Vec<u32>) {
        let mut next = self.len as u32;
        let (numbers, mut new_rows) = (self.numbers(keys, len, true), Vec::new());
        if self.len as u32 > next {
            for (row, &number) in numbers.iter().enumerate() {
                if number == next {
                    new_rows.push(row as u32);
                    next += 1;
                }
            }
        }
        (numbers, new_rows)
    }
}
