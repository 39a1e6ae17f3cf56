//! Changes to the graph, each made once for every row.

use super::{Expr, Slot, Symbol};
use crate::syntax::Span;
use crate::syntax::ast::{Change, Command};

#[derive(Clone, Debug)]
pub(crate) enum Write {
    Create(Vec<Creation>),
    Set(Vec<Assignment>),
    Delete { detach: bool, targets: Vec<Expr> },
    Schema(Command),
}

#[derive(Clone, Debug)]
pub(crate) enum Creation {
    Node { slot: Slot, labels: Vec<Symbol>, properties: Properties, span: Span },
    Edge { slot: Slot, ty: Symbol, ends: [Slot; 2], properties: Properties, span: Span },
    Path(Slot, Expr),
}

#[derive(Clone, Debug)]
pub(crate) enum Properties {
    /// Those that are null are left out, or for a MERGE, refused.
    Listed {
        entries: Vec<(Symbol, Expr)>,
        merged: bool,
    },
    Map(Expr),
}

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) target: Expr,
    pub(crate) change: Change<Expr, Symbol>,
}
