//! Properties, as one word for each id: a number, or a code in the column's dictionary.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use knotwork_storage::{EdgeId, NodeId, PropId, Properties, ReadTx, Value as Stored};
use rustc_hash::FxHashMap;

use super::{Column, Contents, Reservation, SEGMENT_IDS, Subject};
use crate::Result;
use crate::datum::Datum;
use crate::exec::Cx;
use crate::exec::chunk::{NO_ID, Vector};
use crate::exec::element::read;
use crate::logical::Symbol;

/// Decoding a row takes about 25 ns.
pub(super) const BUILD_COST: u64 = 25 * SEGMENT_IDS as u64;
/// A larger value is left in the store.
const MAX_VALUE_BYTES: u64 = 1024;
/// A column with more different values than this repeats few, so the rest are not looked up.
const MAX_SHARED_CODES: usize = 1 << 16;

// What a word means. Each is a bit, so that a batch can collect the kinds that it has met.
const NULL: u8 = 1;
const INT: u8 = 2;
const FLOAT: u8 = 4;
const CODE: u8 = 8;
/// The value is large, or the row does not exist.
const IN_STORE: u8 = 16;

/// What is asked of a property.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::exec) enum Wanted {
    Value,
    /// Any value will do in the place of one that is not null, so a large one need not be read.
    Presence,
}

/// The values of a column that are not numbers. It only grows, so a code keeps its meaning.
/// Equal values mostly have the same code, but need not.
#[derive(Debug)]
pub(crate) struct Dictionary {
    values: boxcar::Vec<Datum>,
    codes: Mutex<Codes>,
    reservation: Reservation,
}

#[derive(Debug, Default)]
struct Codes {
    texts: FxHashMap<Arc<str>, u32>,
    dates: FxHashMap<i64, u32>,
}

impl Dictionary {
    pub(crate) const NULL: u32 = 0;
    const FALSE: u32 = 1;

    pub(super) fn new(reservation: Reservation) -> Self {
        let values = [Datum::Null, false.into(), true.into()].into_iter().collect();
        Self { values, codes: Mutex::default(), reservation }
    }

    #[inline(always)]
    pub(crate) fn value(&self, code: u32) -> &Datum {
        &self.values[code as usize]
    }

    /// All codes so far are less than this.
    pub(crate) fn len(&self) -> usize {
        self.values.count()
    }

    /// For each of `codes`, whether its value equals `text`, unless that text may have several codes.
    pub(crate) fn equal_to(
        &self,
        codes: &[u32],
        text: &str,
    ) -> Option<impl Iterator<Item = Option<bool>>> {
        let shared = self.codes.lock().unwrap_or_else(PoisonError::into_inner);
        let wanted = (self.len() <= MAX_SHARED_CODES)
            .then(|| shared.texts.get(text).copied().unwrap_or(Self::NULL))?;
        Some(codes.iter().map(move |&code| (code != Self::NULL).then_some(code == wanted)))
    }

    /// `None` if the codes have run out.
    fn encode(
        &self,
        codes: &mut Codes,
        stored: &Stored<'_>,
        bytes: &mut usize,
    ) -> Result<Option<u32>> {
        let known = match stored {
            Stored::Bool(truth) => Some(Self::FALSE + u32::from(*truth)),
            Stored::String(text) => codes.texts.get(&**text).copied(),
            Stored::Date(date) => codes.dates.get(&date.days()).copied(),
            _ => None,
        };
        if known.is_some() {
            return Ok(known);
        }
        let value = Datum::from_stored(stored)?;
        *bytes += 2 * size_of::<Datum>() + value.heap_bytes();
        let Ok(code) = u32::try_from(self.values.push(value.clone())) else { return Ok(None) };
        match (value, stored) {
            _ if code as usize > MAX_SHARED_CODES => {}
            (Datum::Text(text), _) => drop(codes.texts.insert(text, code)),
            (_, Stored::Date(date)) => drop(codes.dates.insert(date.days(), code)),
            _ => {}
        }
        Ok(Some(code))
    }
}

/// The words of a segment, less the least of them. Narrow ones keep a large column in the processor's cache.
enum Words {
    Bytes(Box<[u8; SEGMENT_IDS]>),
    Shorts(Box<[u16; SEGMENT_IDS]>),
    Whole(Box<[u64; SEGMENT_IDS]>),
}

pub(super) struct Segment {
    words: Words,
    least: u64,
    /// The kind of every word or, if they differ, of each.
    kind: u8,
    kinds: Option<Box<[u8; SEGMENT_IDS]>>,
}

impl Segment {
    pub(super) fn build(
        tx: &ReadTx,
        on_edges: bool,
        property: PropId,
        ids: Range<u64>,
        dictionary: &Dictionary,
    ) -> Result<(Contents, usize)> {
        let (mut words, mut kinds) = ([0_u64; SEGMENT_IDS], [IN_STORE; SEGMENT_IDS]);
        if ids.start == NO_ID {
            kinds[0] = NULL;
        }
        let (mut codes, mut dictionary_bytes) = (None, 0);
        tx.read_property::<crate::Error>(on_edges, ids, property, MAX_VALUE_BYTES, |id, value| {
            let at = id as usize % SEGMENT_IDS;
            (kinds[at], words[at]) = match value {
                None => (IN_STORE, 0),
                Some(Stored::Null) => (NULL, Dictionary::NULL.into()),
                Some(Stored::Int(int)) => (INT, int.cast_unsigned()),
                Some(Stored::Float(float)) => (FLOAT, float.to_bits()),
                Some(other) => {
                    let lock = || dictionary.codes.lock().unwrap_or_else(PoisonError::into_inner);
                    // A value that no query can read is an error only for whoever asks for it.
                    match dictionary.encode(
                        codes.get_or_insert_with(lock),
                        other,
                        &mut dictionary_bytes,
                    ) {
                        Ok(Some(code)) => (CODE, code.into()),
                        _ => (IN_STORE, 0),
                    }
                }
            };
            Ok(())
        })?;
        dictionary.reservation.grow(dictionary_bytes);
        let least = words.iter().copied().min().unwrap_or(0);
        words.iter_mut().for_each(|word| *word -= least);
        let (words, word_bytes) = match words.iter().fold(0, |all, word| all | word) {
            0..0x100 => (Words::Bytes(Box::new(words.map(|word| word as u8))), 1),
            0x100..0x1_0000 => (Words::Shorts(Box::new(words.map(|word| word as u16))), 2),
            _ => (Words::Whole(Box::new(words)), 8),
        };
        let mixed = kinds.iter().any(|&kind| kind != kinds[0]).then(|| Box::new(kinds));
        let bytes = (word_bytes + usize::from(mixed.is_some())) * SEGMENT_IDS;
        Ok((Contents::Properties(Self { words, least, kind: kinds[0], kinds: mixed }), bytes))
    }
}

impl Column {
    #[inline(always)]
    fn word(&self, id: u64) -> (u8, u64) {
        let Some((Contents::Properties(segment), at)) = self.contents(id) else {
            return (if id == NO_ID { NULL } else { IN_STORE }, 0);
        };
        let word = match &segment.words {
            Words::Bytes(words) => words[at].into(),
            Words::Shorts(words) => words[at].into(),
            Words::Whole(words) => words[at],
        };
        (segment.kinds.as_ref().map_or(segment.kind, |kinds| kinds[at]), segment.least + word)
    }

    #[inline]
    fn value(&self, id: u64) -> Option<Datum> {
        match self.word(id) {
            (INT, word) => Some(Datum::Int(word.cast_signed())),
            (FLOAT, word) => Some(Datum::Float(f64::from_bits(word))),
            (NULL | CODE, code) => Some(self.dictionary.value(code as u32).clone()),
            _ => None,
        }
    }

    /// The words of `ids`, and the kinds among them.
    fn gather(&self, ids: &[u64]) -> (u8, Vec<u64>) {
        let mut kinds = 0;
        let words = ids.iter().map(|&id| {
            let (kind, word) = self.word(id);
            kinds |= kind;
            word
        });
        let words = words.collect();
        (kinds, words)
    }
}

impl Cx<'_> {
    /// A property of the node or the edge with this id.
    #[inline]
    pub(in crate::exec) fn stored_property(
        &mut self,
        on_edges: bool,
        id: u64,
        symbol: Symbol,
    ) -> Result<Datum> {
        let (property, builder) = (self.prop_id(symbol)?, self.builder());
        if let Some(property) = property.filter(|_| id != NO_ID)
            && let Some(column) =
                self.column(symbol, Subject::Property { on_edges, id: property }, 1)?
        {
            match column.value(id) {
                Some(value) => return Ok(value),
                None => column.prepare(builder, &[id])?,
            }
        }
        self.property_in_store(on_edges, id, property)
    }

    #[inline]
    fn property_in_store(
        &mut self,
        on_edges: bool,
        id: u64,
        property: Option<PropId>,
    ) -> Result<Datum> {
        match on_edges {
            true => read(&*self.tx.edge(EdgeId(id))?, property),
            false => read(self.node(NodeId(id))?, property),
        }
    }

    /// A property of each of the nodes or edges `ids`.
    pub(in crate::exec) fn stored_properties(
        &mut self,
        on_edges: bool,
        ids: &[u64],
        symbol: Symbol,
        wanted: Wanted,
    ) -> Result<Vector> {
        let (property, builder, mut cached) = (self.prop_id(symbol)?, self.builder(), Vec::new());
        if let Some(id) = property
            && let Some(column) =
                self.column(symbol, Subject::Property { on_edges, id }, ids.len())?
        {
            let (mut kinds, mut words) = column.gather(ids);
            if kinds & IN_STORE != 0 {
                column.prepare(builder, ids)?;
                (kinds, words) = column.gather(ids);
            }
            match kinds {
                INT => return Ok(Vector::Ints(words.into_iter().map(u64::cast_signed).collect())),
                FLOAT => {
                    return Ok(Vector::Floats(words.into_iter().map(f64::from_bits).collect()));
                }
                _ if kinds & !(NULL | CODE) == 0 => {
                    let codes = words.iter().map(|&code| code as u32).collect();
                    return Ok(Vector::Coded(codes, column.dictionary.clone()));
                }
                _ => cached = ids.iter().map(|&id| column.value(id)).collect(),
            }
        }
        cached.resize(ids.len(), None);
        let mut values = Vec::<Datum>::with_capacity(ids.len());
        for (row, (value, &id)) in cached.into_iter().zip(ids).enumerate() {
            values.push(match value {
                Some(value) => value,
                None if id == NO_ID => Datum::Null,
                None if row > 0 && ids[row - 1] == id => values[row - 1].clone(),
                None if wanted == Wanted::Presence => {
                    self.spend(4)?;
                    let has = |row: &Properties<'_>| property.map_or(Ok(false), |id| row.has(id));
                    let is_there = if on_edges {
                        has(&*self.tx.edge(EdgeId(id))?)
                    } else {
                        has(self.node(NodeId(id))?)
                    };
                    is_there?.then_some(true).into()
                }
                None => {
                    self.spend(4)?;
                    let value = self.property_in_store(on_edges, id, property)?;
                    self.hold_in_batch(value)?
                }
            });
        }
        Ok(Vector::of(values))
    }
}
