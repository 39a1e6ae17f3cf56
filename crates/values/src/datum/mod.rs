//! Values as the executor holds them: small, cheap to copy, and with nodes and edges as bare ids.

mod arithmetic;
mod compare;
mod kinds;
mod path;
mod stand_in;
mod stored;

use std::ops::Deref;
use std::sync::Arc;

use knotwork_storage::{Duration, EdgeId, NodeId, Point, TypeId};

pub use self::arithmetic::{Arithmetic, apply, negate};
pub use self::kinds::Kinds;
pub use self::path::Path;
pub use self::stand_in::StandIn;
use crate::time::Moment;
use crate::{Error, ErrorKind, MAX_VALUE_DEPTH, Result};

/// Its `Eq`, `Ord` and `Hash` are those of DISTINCT and ORDER BY; the module `compare` has the rules.
#[derive(Clone, Debug, Default)]
pub enum Datum {
    #[default]
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(Arc<str>),
    Bytes(Arc<[u8]>),
    Vector(Arc<[f32]>),
    List(List),
    Map(Map),
    Node(NodeId),
    Edge(Edge),
    Path(Arc<Path>),
    Moment(Arc<Moment>),
    Duration(Arc<Duration>),
    Point(Arc<Point>),
}

/// All that adjacency tells of an edge. It is packed to keep a [`Datum`] at 32 bytes.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub struct Edge {
    pub id: EdgeId,
    pub source: NodeId,
    pub target: NodeId,
    pub ty: TypeId,
}

impl Edge {
    pub fn id(&self) -> EdgeId {
        self.id
    }

    pub fn other_end(&self, node: NodeId) -> NodeId {
        if node == { self.source } { self.target } else { self.source }
    }
}

pub type List = Arc<Nest<Datum>>;
/// In the order of the keys, each of which is there once.
pub type Map = Arc<Nest<(Arc<str>, Datum)>>;

/// The contents of a list or a map, which know their depth and size so that limits cost nothing.
#[derive(Clone, Debug)]
pub struct Nest<T> {
    items: Vec<T>,
    depth: usize,
    /// As if nothing in it were shared, since walking or copying it takes that long.
    bytes: usize,
}

impl<T> Nest<T> {
    fn unshared_bytes(&self, value: impl Fn(&T) -> &Datum) -> usize {
        let own = size_of::<Self>() + size_of_val(&self.items[..]);
        if self.bytes == own {
            return own;
        }
        own + self.items.iter().map(|item| value(item).unshared_bytes()).sum::<usize>()
    }

    fn new(items: Vec<T>, value: impl Fn(&T) -> &Datum) -> Result<Arc<Self>> {
        let (mut depth, mut bytes) = (0, size_of::<Self>() + size_of_val(&items[..]));
        for item in items.iter().map(value) {
            (depth, bytes) = (depth.max(item.depth()), bytes.saturating_add(item.heap_bytes()));
        }
        if depth >= MAX_VALUE_DEPTH {
            return Err(too_deep());
        }
        Ok(Arc::new(Self { items, depth: depth + 1, bytes }))
    }
}

/// Of entries with one key, the last counts.
pub fn map_of(mut entries: Vec<(Arc<str>, Datum)>) -> Result<Map> {
    if !entries.is_sorted_by(|a, b| a.0 < b.0) {
        entries.reverse();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        entries.dedup_by(|later, first| later.0 == first.0);
    }
    Nest::new(entries, |(_, value)| value)
}

pub fn too_deep() -> Error {
    Error::new(ErrorKind::Limit, format!("a value is nested more than {MAX_VALUE_DEPTH} deep"))
}

impl<T> Deref for Nest<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl Nest<(Arc<str>, Datum)> {
    pub fn value(&self, key: &str) -> Option<&Datum> {
        self.binary_search_by(|(other, _)| (**other).cmp(key)).ok().map(|at| &self.items[at].1)
    }
}

impl Datum {
    pub fn list(items: impl IntoIterator<Item = Self>) -> Result<Self> {
        Nest::new(items.into_iter().collect(), |item| item).map(Self::List)
    }

    pub fn try_list(items: impl IntoIterator<Item = Result<Self>>) -> Result<Self> {
        Self::list(items.into_iter().collect::<Result<Vec<_>>>()?)
    }

    pub fn map(entries: Vec<(Arc<str>, Self)>) -> Result<Self> {
        map_of(entries).map(Self::Map)
    }

    fn depth(&self) -> usize {
        match self {
            Self::List(list) => list.depth,
            Self::Map(map) => map.depth,
            _ => 0,
        }
    }

    /// Roughly what it takes beyond its own 32 bytes.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Text(text) => 24 + text.len(),
            Self::Bytes(bytes) => 24 + bytes.len(),
            Self::Vector(floats) => 24 + size_of_val(&floats[..]),
            Self::List(list) => list.bytes,
            Self::Map(map) => map.bytes,
            Self::Path(path) => path.heap_bytes(),
            Self::Moment(_) | Self::Duration(_) | Self::Point(_) => 80,
            _ => 0,
        }
    }

    /// The part of [`heap_bytes`](Self::heap_bytes) that dropping it would free.
    #[inline]
    pub fn unshared_bytes(&self) -> usize {
        fn is_sole<T: ?Sized>(value: &Arc<T>) -> bool {
            Arc::strong_count(value) == 1
        }
        match self {
            Self::Text(text) if is_sole(text) => self.heap_bytes(),
            Self::Bytes(bytes) if is_sole(bytes) => self.heap_bytes(),
            Self::Vector(floats) if is_sole(floats) => self.heap_bytes(),
            Self::Path(path) if is_sole(path) => self.heap_bytes(),
            Self::List(list) if is_sole(list) => list.unshared_bytes(|item| item),
            Self::Map(map) if is_sole(map) => map.unshared_bytes(|(_, value)| value),
            _ => 0,
        }
    }

    /// Whether both are the very same list or map in memory.
    pub fn shares(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::List(a), Self::List(b)) => Arc::ptr_eq(a, b),
            (Self::Map(a), Self::Map(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// The error for finding this where one of `wanted` should be.
    #[cold]
    pub fn is_not(&self, wanted: Kinds) -> Error {
        Error::new(ErrorKind::Type, format!("expected {wanted}, but found {}", self.kind()))
    }

    /// True, false or unknown.
    #[inline]
    pub fn truth(&self) -> Result<Option<bool>> {
        match self {
            Self::Bool(truth) => Ok(Some(*truth)),
            Self::Null => Ok(None),
            _ => Err(self.is_not(Kinds::BOOL)),
        }
    }

    #[inline]
    pub fn node(&self) -> Result<Option<NodeId>> {
        match self {
            Self::Node(node) => Ok(Some(*node)),
            Self::Null => Ok(None),
            _ => Err(self.is_not(Kinds::NODE)),
        }
    }

    pub fn edge(&self) -> Result<Edge> {
        if let Self::Edge(edge) = self { Ok(*edge) } else { Err(self.is_not(Kinds::EDGE)) }
    }

    /// The one edge that it is, or those in the path, or the list of edges or paths, that it is.
    pub fn edges(&self) -> Vec<Edge> {
        let items = match self {
            Self::Path(path) => return path.edges(),
            Self::List(list) => &list[..],
            _ => std::slice::from_ref(self),
        };
        let mut edges = Vec::with_capacity(items.len());
        for item in items {
            match item {
                Self::Edge(edge) => edges.push(*edge),
                Self::Path(path) => edges.extend(path.edges()),
                _ => {}
            }
        }
        edges
    }

    /// Makes a list into `self + more` without copying it, unless something else holds it. Says whether it did.
    pub fn extend_in_place(&mut self, more: &Self) -> Result<bool> {
        let (Self::List(list), false) = (self, more.is_null()) else { return Ok(false) };
        let Some(list) = Arc::get_mut(list) else { return Ok(false) };
        for item in
            if let Self::List(items) = more { &items[..] } else { std::slice::from_ref(more) }
        {
            if item.depth() >= MAX_VALUE_DEPTH {
                return Err(too_deep());
            }
            list.depth = list.depth.max(item.depth() + 1);
            list.bytes = list.bytes.saturating_add(size_of::<Self>() + item.heap_bytes());
            list.items.push(item.clone());
        }
        Ok(true)
    }

    pub fn int(&self) -> Result<i64> {
        if let Self::Int(int) = self { Ok(*int) } else { Err(self.is_not(Kinds::INT)) }
    }

    pub fn number(&self) -> Result<f64> {
        match self {
            Self::Int(int) => Ok(*int as f64),
            Self::Float(float) => Ok(*float),
            _ => Err(self.is_not(Kinds::NUMBER)),
        }
    }

    pub fn text(&self) -> Result<&str> {
        if let Self::Text(text) = self { Ok(text) } else { Err(self.is_not(Kinds::TEXT)) }
    }

    /// The items of a list. A vector reads as a list of floats.
    pub fn items(&self) -> Result<List> {
        match self {
            Self::List(list) => Ok(list.clone()),
            Self::Vector(floats) => {
                Nest::new(floats.iter().map(|&x| Self::Float(x.into())).collect(), |item| item)
            }
            _ => Err(self.is_not(Kinds::LIST)),
        }
    }
}

macro_rules! from {
    ($($source:ty: |$value:ident| $datum:expr;)+) => {$(
        impl From<$source> for Datum {
            #[inline]
            fn from($value: $source) -> Self {
                $datum
            }
        }
    )+};
}

from! {
    bool: |truth| Self::Bool(truth);
    i64: |int| Self::Int(int);
    usize: |count| Self::Int(count as i64);
    f64: |float| Self::Float(float);
    &str: |text| Self::Text(text.into());
    String: |text| Self::Text(text.into());
    Moment: |moment| Self::Moment(Arc::new(moment));
    Duration: |duration| Self::Duration(Arc::new(duration));
    Point: |point| Self::Point(Arc::new(point));
}

impl<T: Into<Self>> From<Option<T>> for Datum {
    #[inline]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
