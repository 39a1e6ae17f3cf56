//! What a plan takes for granted. It is made again when any of that stops holding.

use knotwork_storage::ReadTx;

use crate::Result;
use crate::logical::Symbol;
use crate::plan::Plan;

/// Counts that differ by less than this are alike, however small they are.
const SMALL_COUNT: u64 = 16;

#[derive(Debug)]
pub struct Premises {
    graph: Outline,
    pub(super) optimised: bool,
    /// The labels that every node has. Here the answers depend on it, and not only the speed.
    pub(super) universal: Vec<Symbol>,
    /// The labels and the types whose counts it went by.
    pub(super) labels: Vec<(Symbol, u64)>,
    pub(super) types: Vec<(Symbol, u64)>,
}

/// The indexes, and the numbers of nodes and of edges to within a factor of two.
#[derive(Debug, PartialEq)]
struct Outline(u64, [Option<u32>; 2]);

impl Outline {
    fn of(tx: &ReadTx) -> Result<Self> {
        Ok(Self(
            tx.definitions_stamp()?,
            [tx.node_count()?, tx.edge_count()?].map(u64::checked_ilog2),
        ))
    }
}

impl Premises {
    pub(super) fn new(tx: &ReadTx, optimised: bool) -> Result<Self> {
        let (universal, labels, types) = Default::default();
        Ok(Self { graph: Outline::of(tx)?, optimised, universal, labels, types })
    }
}

pub(super) fn note<T: PartialEq>(all: &mut Vec<T>, premise: T) {
    if !all.contains(&premise) {
        all.push(premise);
    }
}

pub(super) fn are_alike(a: u64, b: u64) -> bool {
    a.abs_diff(b) <= a.min(b).max(SMALL_COUNT)
}

impl Plan {
    pub fn is_optimised(&self) -> bool {
        self.premises.optimised
    }

    pub fn suits(&self, tx: &ReadTx) -> Result<bool> {
        let (premises, name) = (&self.premises, |symbol: Symbol| &*self.logical.symbols[symbol.0]);
        let mut holds = premises.graph == Outline::of(tx)?;
        for &label in &premises.universal {
            holds = holds && tx.label_count(name(label))? == tx.node_count()?;
        }
        for &(label, count) in &premises.labels {
            holds = holds && are_alike(tx.label_count(name(label))?, count);
        }
        for &(ty, count) in &premises.types {
            holds = holds && are_alike(tx.type_count(name(ty))?, count);
        }
        Ok(holds)
    }
}
