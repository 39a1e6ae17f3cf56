//! One call of an algorithm, with what the user gave.

use knotwork_storage::{Error, NodeId, ReadTx, Result};

use super::settings::{self, FromGiven};
use super::{Algorithm, Given, Outcome, Setting, Spec};
use crate::{Column, Context, Csr, CsrOptions};

/// An algorithm, and the values of its arguments and settings.
#[derive(Debug)]
pub struct Call {
    algorithm: &'static Algorithm,
    values: Vec<(&'static str, Given)>,
}

impl Call {
    /// It fails if a value does not suit its setting, or is given without one that it needs.
    pub fn new(algorithm: &'static Algorithm, values: Vec<(&'static Spec, Given)>) -> Result<Self> {
        let has = |name: &str| values.iter().any(|(spec, _)| spec.name == name);
        for (Spec { name, kind, needs, .. }, given) in &values {
            if !kind.allows(given) {
                return Err(Error::invalid(format!("`{name}` must be {kind}")));
            } else if let Some(needed) = needs.filter(|needed| !has(needed)) {
                return Err(Error::invalid(format!("`{name}` needs a `{needed}`")));
            }
        }
        let values = values.into_iter().map(|(spec, given)| (spec.name, given)).collect();
        Ok(Self { algorithm, values })
    }

    fn get<T: FromGiven>(&self, setting: Setting<T>) -> Option<T> {
        let (_, given) = self.values.iter().find(|(name, _)| *name == setting.spec.name)?;
        T::from_given(given)
    }

    /// Whether the algorithm is a search, and is to follow edges in the direction called `word`.
    fn searches(&self, word: &str) -> bool {
        self.algorithm.settings.contains(&settings::DIR.spec)
            && self.get(settings::DIR).is_some_and(|dir| dir == word)
    }

    /// `cx` with the threads and the seed that were given.
    pub fn context(&self, cx: Context) -> Context {
        let cx = cx.seed(self.get(settings::SEED).unwrap_or_default());
        match self.get(settings::THREADS) {
            Some(threads) => cx.threads(saturated(threads)),
            None => cx,
        }
    }

    /// The options of the view that it runs on. Calls that need the same view give equal options.
    pub fn view_options(&self) -> CsrOptions {
        let sorted = |mut names: Vec<String>| {
            names.sort_unstable();
            names.dedup();
            names
        };
        let mut options = CsrOptions::new().undirected(
            self.algorithm.is_undirected
                || self.searches("both")
                || self.get(settings::UNDIRECTED).unwrap_or(false),
        );
        if let Some(labels) = self.get(settings::LABELS) {
            options = options.labels(sorted(labels));
        }
        if let Some(types) = self.get(settings::TYPES) {
            options = options.types(sorted(types));
        }
        if let Some(property) = self.get(settings::WEIGHT).filter(|_| self.algorithm.uses_weights) {
            options = match self.get(settings::DEFAULT_WEIGHT) {
                Some(default) => options.weight_or(property, default),
                None => options.weight(property),
            };
        }
        let coordinates = self.get(settings::COORDINATES).unwrap_or_default();
        coordinates.into_iter().map(Column::of::<f64>).fold(options, CsrOptions::node_column)
    }

    /// The first node that was given and is not in `view`, with the name of its setting.
    pub fn node_outside(&self, view: &Csr) -> Option<(&'static str, NodeId)> {
        let is_outside = |node: &NodeId| view.vertex(*node).is_none();
        self.values.iter().find_map(|(name, given)| {
            let node = match given {
                Given::Node(node) => Some(*node).filter(is_outside),
                Given::Nodes(nodes) => nodes.iter().map(|(node, _)| *node).find(is_outside),
                _ => None,
            };
            node.map(|node| (*name, node))
        })
    }

    /// Runs it on `view`, which shows what `tx` sees and has the [options](Self::view_options).
    pub fn run(&self, tx: &ReadTx, view: &Csr, cx: &Context) -> Result<Outcome> {
        let reversed = self.searches("in").then(|| view.reversed());
        (self.algorithm.run)(&Job { call: self, tx, view: reversed.as_ref().unwrap_or(view), cx })
    }
}

fn saturated(count: u64) -> usize {
    count.try_into().unwrap_or(usize::MAX)
}

/// What an algorithm's entry in the list is given to run with.
pub(crate) struct Job<'a> {
    call: &'a Call,
    pub(crate) tx: &'a ReadTx,
    pub(crate) view: &'a Csr,
    pub(crate) cx: &'a Context,
}

impl Job<'_> {
    /// The value of a setting, if it was given.
    pub(crate) fn get<T: FromGiven>(&self, setting: Setting<T>) -> Option<T> {
        self.call.get(setting)
    }

    /// The value of an argument.
    pub(crate) fn argument<T: FromGiven>(&self, setting: Setting<T>) -> Result<T> {
        let name = setting.spec.name;
        self.get(setting).ok_or_else(|| Error::invalid(format!("`{name}` must be given")))
    }

    /// A count as a size. One that is too great for that stands for no limit.
    pub(crate) fn size(&self, setting: Setting<u64>) -> Option<usize> {
        self.get(setting).map(saturated)
    }

    /// The number of iterations, if it was given.
    pub(crate) fn iterations(&self) -> Option<u32> {
        self.get(settings::ITERATIONS).map(|count| count.try_into().unwrap_or(u32::MAX))
    }

    /// The `sources`, if they were given, for an algorithm that has no use for their weights.
    pub(crate) fn plain_sources(&self) -> Result<Option<Vec<NodeId>>> {
        let Some(sources) = self.get(settings::SOURCES) else { return Ok(None) };
        if sources.iter().any(|(_, weight)| *weight != 1.0) {
            return Err(Error::invalid("the sources of this algorithm cannot have weights"));
        }
        Ok(Some(sources.into_iter().map(|(node, _)| node).collect()))
    }
}
