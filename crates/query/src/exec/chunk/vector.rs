//! The values of one slot for all the rows of a chunk.

use std::borrow::Cow;
use std::sync::Arc;

use knotwork_storage::{EdgeId, NodeId, TypeId};

use crate::datum::{Datum, Edge};
use crate::exec::columns::Dictionary;

/// The id that stands for null among nodes and edges. No element has it.
pub(crate) const NO_ID: u64 = 0;
/// In a list of rows to take, one that gives null.
pub(crate) const NO_ROW: u32 = u32::MAX;

pub(crate) const NO_EDGE: Edge = edge_by_id(NO_ID);

const fn edge_by_id(id: u64) -> Edge {
    Edge { id: EdgeId(id), source: NodeId(NO_ID), target: NodeId(NO_ID), ty: TypeId(0) }
}

/// It is typed where its values allow. [`Values`](Self::Values) can hold any.
#[derive(Clone, Debug)]
pub(crate) enum Vector {
    /// The same in every row, however many there are.
    Constant(Datum),
    Nodes(Vec<u64>),
    Edges(Vec<Edge>),
    /// Edges of which the plan reads only properties and identity. They give no ends and no type.
    EdgeIds(Vec<u64>),
    Ints(Vec<i64>),
    Floats(Vec<f64>),
    Truths(Vec<Option<bool>>),
    /// Codes in the dictionary of a cached column.
    Coded(Vec<u32>, Arc<Dictionary>),
    Values(Vec<Datum>),
}

impl Default for Vector {
    fn default() -> Self {
        Self::Values(Vec::new())
    }
}

/// Makes a vector of the same type from the items of `$vector`, unless it is a constant.
macro_rules! map_items {
    ($vector:expr, |$items:ident| $mapped:expr) => {
        match $vector {
            Vector::Constant(value) => Vector::Constant(value.clone()),
            Vector::Nodes($items) => Vector::Nodes($mapped),
            Vector::Edges($items) => Vector::Edges($mapped),
            Vector::EdgeIds($items) => Vector::EdgeIds($mapped),
            Vector::Ints($items) => Vector::Ints($mapped),
            Vector::Floats($items) => Vector::Floats($mapped),
            Vector::Truths($items) => Vector::Truths($mapped),
            Vector::Coded($items, dictionary) => Vector::Coded($mapped, dictionary.clone()),
            Vector::Values($items) => Vector::Values($mapped),
        }
    };
}

/// Runs `$then` on the items of two vectors if they have the same type, and else `$otherwise`.
macro_rules! if_alike {
    ($pair:expr, |$a:ident, $b:ident| $then:expr, $otherwise:expr) => {
        match $pair {
            (Vector::Nodes($a), Vector::Nodes($b)) => $then,
            (Vector::EdgeIds($a), Vector::EdgeIds($b)) => $then,
            (Vector::Edges($a), Vector::Edges($b)) => $then,
            (Vector::Ints($a), Vector::Ints($b)) => $then,
            (Vector::Floats($a), Vector::Floats($b)) => $then,
            (Vector::Truths($a), Vector::Truths($b)) => $then,
            (Vector::Coded($a, own), Vector::Coded($b, other)) if Arc::ptr_eq(own, other) => $then,
            (Vector::Values($a), Vector::Values($b)) => $then,
            _ => $otherwise,
        }
    };
}

#[inline]
pub(crate) fn take<T: Clone>(items: &[T], rows: &[u32]) -> Vec<T> {
    rows.iter().map(|&row| items[row as usize].clone()).collect()
}

impl Vector {
    /// The narrowest vector that holds `values`.
    pub(crate) fn of(values: Vec<Datum>) -> Self {
        fn all<T>(values: &[Datum], item: impl Fn(&Datum) -> Option<T>) -> Option<Vec<T>> {
            let mut items = Vec::with_capacity(values.len());
            values.iter().try_for_each(|value| item(value).map(|item| items.push(item)))?;
            Some(items)
        }
        let typed = match values.iter().find(|value| !value.is_null()) {
            Some(Datum::Int(_)) => {
                all(&values, |value| if let Datum::Int(int) = value { Some(*int) } else { None })
                    .map(Self::Ints)
            }
            Some(Datum::Float(_)) => {
                all(
                    &values,
                    |value| if let Datum::Float(float) = value { Some(*float) } else { None },
                )
                .map(Self::Floats)
            }
            Some(Datum::Node(_)) => all(&values, |value| match value {
                Datum::Node(node) if node.0 != NO_ID => Some(node.0),
                other => other.is_null().then_some(NO_ID),
            })
            .map(Self::Nodes),
            _ => None,
        };
        typed.unwrap_or(Self::Values(values))
    }

    #[inline(always)]
    pub(crate) fn at(&self, row: usize) -> Cow<'_, Datum> {
        Cow::Owned(match self {
            Self::Constant(value) => return Cow::Borrowed(value),
            Self::Values(values) => return Cow::Borrowed(&values[row]),
            Self::Coded(codes, dictionary) => return Cow::Borrowed(dictionary.value(codes[row])),
            Self::Nodes(ids) | Self::EdgeIds(ids) if ids[row] == NO_ID => Datum::Null,
            Self::Edges(edges) if edges[row].id().0 == NO_ID => Datum::Null,
            Self::Nodes(ids) => Datum::Node(NodeId(ids[row])),
            Self::EdgeIds(ids) => Datum::Edge(edge_by_id(ids[row])),
            Self::Edges(edges) => Datum::Edge(edges[row]),
            Self::Ints(ints) => Datum::Int(ints[row]),
            Self::Floats(floats) => Datum::Float(floats[row]),
            Self::Truths(truths) => truths[row].into(),
        })
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> Datum {
        self.at(row).into_owned()
    }

    pub(crate) fn take(&self, rows: &[u32]) -> Self {
        map_items!(self, |items| take(items, rows))
    }

    pub(crate) fn slice(&self, rows: std::ops::Range<usize>) -> Self {
        map_items!(self, |items| items[rows].to_vec())
    }

    /// Like [`take`](Self::take), with null for [`NO_ROW`].
    pub(crate) fn take_or_null(&self, rows: &[u32]) -> Self {
        fn padded<T: Copy>(items: &[T], rows: &[u32], null: T) -> Vec<T> {
            rows.iter().map(|&row| items.get(row as usize).copied().unwrap_or(null)).collect()
        }
        match self {
            Self::Nodes(ids) => Self::Nodes(padded(ids, rows, NO_ID)),
            Self::EdgeIds(ids) => Self::EdgeIds(padded(ids, rows, NO_ID)),
            Self::Edges(edges) => Self::Edges(padded(edges, rows, NO_EDGE)),
            _ => {
                let value = |&row: &u32| (row != NO_ROW).then(|| self.get(row as usize)).into();
                Self::of(rows.iter().map(value).collect())
            }
        }
    }

    /// Adds the `rows` of `other` to the `len` rows of this one.
    #[inline]
    pub(crate) fn append(&mut self, len: usize, other: &Self, rows: std::ops::Range<usize>) {
        if len == 0 {
            *self = other.slice(rows);
            return;
        }
        if_alike!((&mut *self, other), |own, more| own.extend_from_slice(&more[rows]), {
            rows.enumerate().for_each(|(added, row)| self.push(len + added, other.get(row)))
        })
    }

    /// Adds `value` to its `len` rows, and widens its type if need be.
    pub(crate) fn push(&mut self, len: usize, value: Datum) {
        match (&mut *self, value) {
            (_, value) if len == 0 => *self = Self::Constant(value),
            (Self::Values(values), value) => values.push(value),
            (Self::Ints(ints), Datum::Int(int)) => ints.push(int),
            (Self::Floats(floats), Datum::Float(float)) => floats.push(float),
            (Self::Nodes(ids), Datum::Node(node)) if node.0 != NO_ID => ids.push(node.0),
            (Self::Nodes(ids) | Self::EdgeIds(ids), Datum::Null) => ids.push(NO_ID),
            (Self::Coded(codes, _), Datum::Null) => codes.push(Dictionary::NULL),
            (_, value) => {
                *self = Self::of((0..len).map(|row| self.get(row)).chain([value]).collect())
            }
        }
    }

    /// The rows below `len` that are not null, unless that is all of them.
    pub(crate) fn rows_not_null(&self, len: usize) -> Option<Vec<u32>> {
        let has_null = match self {
            Self::Ints(_) | Self::Floats(_) => false,
            Self::Nodes(ids) | Self::EdgeIds(ids) => ids.contains(&NO_ID),
            Self::Coded(codes, _) => codes.contains(&Dictionary::NULL),
            _ => (0..len).any(|row| self.at(row).is_null()),
        };
        has_null.then(|| super::rows_where(len, |row| !self.at(row).is_null()))
    }

    /// About what its `len` rows take.
    pub(crate) fn bytes(&self, len: usize) -> usize {
        match self {
            // Appending to it makes a value for each row.
            Self::Constant(value) => len * size_of::<Datum>() + value.heap_bytes(),
            Self::Edges(_) => len * size_of::<Edge>(),
            Self::Truths(_) => len,
            Self::Coded(..) => len * size_of::<u32>(),
            Self::Values(values) => {
                // A list that an earlier step made once is often in every row.
                let is_new = |&row: &usize| row == 0 || !values[row - 1].shares(&values[row]);
                let heap = (0..len).filter(is_new).map(|row| values[row].heap_bytes());
                heap.fold(len * size_of::<Datum>(), usize::saturating_add)
            }
            _ => len * size_of::<u64>(),
        }
    }
}
