//! Changes to the graph, each made once for every row.

use super::{Expr, Slot, Symbol};
use crate::syntax::Span;
use crate::syntax::ast::{Change, Command, Given};

#[derive(Clone, Debug)]
pub enum Write {
    Create(Vec<Creation>),
    Set(Vec<Assignment>),
    Delete { detach: bool, targets: Vec<Expr> },
    Schema(Box<(Command, Given<Expr>)>),
}

impl Write {
    fn creations(&self) -> &[Creation] {
        if let Self::Create(creations) = self { creations } else { &[] }
    }

    pub fn expressions(&self) -> Vec<&Expr> {
        let mut all = Vec::new();
        for creation in self.creations() {
            match creation {
                Creation::Node { computed, .. } => all.extend(computed),
                Creation::Edge { ty: EdgeType::Computed(name), .. } => all.push(name),
                _ => {}
            }
            match creation {
                Creation::Node { properties, .. } | Creation::Edge { properties, .. } => {
                    match properties {
                        Properties::Listed { entries, .. } => {
                            all.extend(entries.iter().map(|(_, value)| value))
                        }
                        Properties::Map(map) => all.push(map),
                    }
                }
                Creation::Path(_, path) => all.push(path),
            }
        }
        match self {
            Self::Set(assignments) => {
                for Assignment { target, change } in assignments {
                    match change {
                        Change::Property(_, value) | Change::Properties { map: value, .. } => {
                            all.extend([target, value])
                        }
                        Change::Computed(key, value) => all.extend([target, key, value]),
                        Change::Labels { computed, .. } => {
                            all.extend(computed.iter().chain([target]))
                        }
                    }
                }
            }
            Self::Delete { targets, .. } => all.extend(targets),
            Self::Schema(schema) => all.extend(schema.1.name.iter().chain(&schema.1.options)),
            Self::Create(_) => {}
        }
        all
    }

    /// The slots of the nodes that it creates edges between.
    pub fn ends(&self) -> impl Iterator<Item = Slot> {
        let ends = |creation: &Creation| {
            if let Creation::Edge { ends, .. } = creation { Some(*ends) } else { None }
        };
        self.creations().iter().filter_map(ends).flatten()
    }

    /// The slots that it fills.
    pub fn created(&self) -> Vec<Slot> {
        let slot = |(Creation::Node { slot, .. }
                    | Creation::Edge { slot, .. }
                    | Creation::Path(slot, _)): &Creation| *slot;
        self.creations().iter().map(slot).collect()
    }
}

#[derive(Clone, Debug)]
pub enum Creation {
    Node {
        slot: Slot,
        labels: Vec<Symbol>,
        computed: Vec<Expr>,
        properties: Properties,
        span: Span,
    },
    Edge {
        slot: Slot,
        ty: EdgeType,
        ends: [Slot; 2],
        properties: Properties,
        span: Span,
    },
    Path(Slot, Expr),
}

#[derive(Clone, Debug)]
pub enum EdgeType {
    Named(Symbol),
    Computed(Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Properties {
    /// Those that are null are left out, or for a MERGE, refused.
    Listed {
        entries: Vec<(Symbol, Expr)>,
        merged: bool,
    },
    Map(Expr),
}

#[derive(Clone, Debug)]
pub struct Assignment {
    pub target: Expr,
    pub change: Change<Expr, Symbol>,
}
