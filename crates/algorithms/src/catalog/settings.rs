//! Typed settings, and those that several algorithms share.

use std::marker::PhantomData;

use knotwork_storage::NodeId;

/// An argument or a setting, as a front sees it. All that have one name must be of one kind, since
/// the command has one flag for them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spec {
    /// In camel case, as in Cypher.
    pub name: &'static str,
    /// What values it takes.
    pub kind: Kind,
    /// What it does, ending in `[default: ...]` if it has a default.
    pub help: &'static str,
    /// For a list that the command takes as a repeated flag, the name of one item.
    pub item: Option<&'static str>,
    /// Another setting, without which this one means nothing.
    pub needs: Option<&'static str>,
}

/// What values a setting takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// True or false.
    Flag,
    /// A whole number in this range, with both ends.
    Count(u64, u64),
    /// A number in this range, with both ends.
    Number(f64, f64),
    /// A list of numbers.
    Numbers,
    /// The name of a property.
    Name,
    /// A list of names.
    Names,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// A node.
    Node,
    /// A list of nodes, each of which may have a weight.
    Nodes,
}

/// The value of a setting. Each variant is that of the [`Kind`] of its name.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Given {
    Flag(bool),
    Count(u64),
    Number(f64),
    Numbers(Vec<f64>),
    /// Also that of a choice.
    Name(String),
    Names(Vec<String>),
    Node(NodeId),
    Nodes(Vec<(NodeId, f64)>),
}

impl Kind {
    /// Whether a setting of this kind can have the value.
    pub fn allows(self, given: &Given) -> bool {
        match (self, given) {
            (Self::Count(least, most), Given::Count(count)) => (least..=most).contains(count),
            (Self::Number(least, most), Given::Number(number)) => (least..=most).contains(number),
            (Self::Choice(words), Given::Name(word)) => words.contains(&word.as_str()),
            (Self::Flag, Given::Flag(_))
            | (Self::Numbers, Given::Numbers(_))
            | (Self::Name, Given::Name(_))
            | (Self::Names, Given::Names(_))
            | (Self::Node, Given::Node(_))
            | (Self::Nodes, Given::Nodes(_)) => true,
            _ => false,
        }
    }
}

/// What a value of the kind must be, to follow "it must be".
impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Flag => f.write_str("true or false"),
            Self::Count(least, u64::MAX) => write!(f, "a whole number from {least} up"),
            Self::Count(least, most) => write!(f, "a whole number from {least} to {most}"),
            Self::Number(f64::MIN, f64::MAX) => f.write_str("a finite number"),
            Self::Number(least, f64::MAX) => write!(f, "a number from {least} up"),
            Self::Number(least, most) => write!(f, "a number from {least} to {most}"),
            Self::Numbers => f.write_str("a list of numbers"),
            Self::Name => f.write_str("a name"),
            Self::Names => f.write_str("a list of names"),
            Self::Choice(words) => write!(f, "one of '{}'", words.join("', '")),
            Self::Node => f.write_str("a node"),
            Self::Nodes => f.write_str("a list of nodes, or of pairs of a node and its weight"),
        }
    }
}

/// A setting whose value an algorithm reads as a `T`.
#[derive(Clone, Copy)]
pub(crate) struct Setting<T> {
    pub(crate) spec: Spec,
    value: PhantomData<fn() -> T>,
}

impl<T> Setting<T> {
    const fn of(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self { spec: Spec { name, kind, help, item: None, needs: None }, value: PhantomData }
    }

    const fn item(mut self, item: &'static str) -> Self {
        self.spec.item = Some(item);
        self
    }

    pub(crate) const fn needs(mut self, other: &'static str) -> Self {
        self.spec.needs = Some(other);
        self
    }
}

impl Setting<u64> {
    pub(crate) const fn count(name: &'static str, range: [u64; 2], help: &'static str) -> Self {
        Self::of(name, Kind::Count(range[0], range[1]), help)
    }
}

impl Setting<f64> {
    pub(crate) const fn number(name: &'static str, range: [f64; 2], help: &'static str) -> Self {
        Self::of(name, Kind::Number(range[0], range[1]), help)
    }
}

impl Setting<Vec<f64>> {
    pub(crate) const fn numbers(name: &'static str, help: &'static str) -> Self {
        Self::of(name, Kind::Numbers, help)
    }
}

impl Setting<String> {
    pub(crate) const fn choice(
        name: &'static str,
        words: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        Self::of(name, Kind::Choice(words), help)
    }
}

/// A type that an algorithm can read a setting as.
pub(crate) trait FromGiven: Sized {
    fn from_given(given: &Given) -> Option<Self>;
}

macro_rules! from_given {
    ($($variant:ident: $type:ty),+) => {$(
        impl FromGiven for $type {
            fn from_given(given: &Given) -> Option<Self> {
                if let Given::$variant(value) = given { Some(Clone::clone(value)) } else { None }
            }
        }
    )+};
}

from_given!(
    Flag: bool, Count: u64, Number: f64, Numbers: Vec<f64>, Name: String, Names: Vec<String>,
    Node: NodeId, Nodes: Vec<(NodeId, f64)>
);

pub(crate) const ANY_COUNT: [u64; 2] = [0, u64::MAX];
pub(crate) const NOT_NEGATIVE: [f64; 2] = [0.0, f64::MAX];
const FINITE: [f64; 2] = [f64::MIN, f64::MAX];
const DIRECTIONS: &[&str] = &["out", "in", "both"];

/// The settings that every algorithm takes: those of the view, and those of the context.
pub const COMMON: &[Spec] = &[
    LABELS.spec,
    TYPES.spec,
    UNDIRECTED.spec,
    WEIGHT.spec,
    DEFAULT_WEIGHT.spec,
    SEED.spec,
    THREADS.spec,
];

pub(super) const LABELS: Setting<Vec<String>> =
    Setting::of("labels", Kind::Names, "Only nodes with one of these labels").item("label");
pub(super) const TYPES: Setting<Vec<String>> =
    Setting::of("types", Kind::Names, "Only edges of these types").item("type");
pub(super) const UNDIRECTED: Setting<bool> =
    Setting::of("undirected", Kind::Flag, "Drop directions, parallel edges and self-loops");
pub(super) const WEIGHT: Setting<String> = Setting::of(
    "weight",
    Kind::Name,
    "The edge property that holds the weights [default: each edge weighs 1]",
);
pub(super) const DEFAULT_WEIGHT: Setting<f64> = Setting::number(
    "defaultWeight",
    FINITE,
    "The weight of an edge that has no number in that property [default: that is an error]",
)
.needs("weight");
pub(super) const SEED: Setting<u64> =
    Setting::count("seed", ANY_COUNT, "Where random choices start from [default: 0]");
pub(super) const THREADS: Setting<u64> =
    Setting::count("threads", ANY_COUNT, "The most threads to use [default: one for each core]");

pub(crate) const SOURCE: Setting<NodeId> =
    Setting::of("source", Kind::Node, "The node to start from");
pub(crate) const TARGET: Setting<NodeId> = Setting::of("target", Kind::Node, "The node to get to");
pub(crate) const SOURCES: Setting<Vec<(NodeId, f64)>> =
    Setting::of("sources", Kind::Nodes, "The nodes to start from [default: every node]")
        .item("source");

/// The direction of a search. An algorithm that lists it gets a view whose edges lead that way.
pub(crate) const DIR: Setting<String> =
    Setting::choice("dir", DIRECTIONS, "Which way to follow edges [default: the way they point]");

/// The node properties that an algorithm finds as node columns of its view.
pub(crate) const COORDINATES: Setting<Vec<String>> = Setting::of(
    "coordinates",
    Kind::Names,
    "The node properties whose straight-line distance guides the search; it must never exceed a path's weight",
)
.needs("weight");

pub(crate) const ITERATIONS: Setting<u64> =
    iterations("Run exactly this many iterations [default: until it settles]");
pub(crate) const SAMPLES: Setting<u64> = Setting::count(
    "samples",
    [1, u64::MAX],
    "Estimate from this many random sources [default: exact]",
);
pub(crate) const RESOLUTION: Setting<f64> =
    Setting::number("resolution", NOT_NEGATIVE, "Above 1, communities are smaller [default: 1]");

/// The setting `iterations`, whose value fits in 32 bits.
pub(crate) const fn iterations(help: &'static str) -> Setting<u64> {
    Setting::count("iterations", [0, u32::MAX as u64], help)
}

/// A setting called `dir` that leaves the view as it is.
pub(crate) const fn own_direction(help: &'static str) -> Setting<String> {
    Setting::choice("dir", DIRECTIONS, help)
}
