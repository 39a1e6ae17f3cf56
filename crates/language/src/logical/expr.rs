//! Expressions over slots.

use std::sync::Arc;

use super::{Slot, Symbol};
use crate::datum::{Datum, Kinds};
use crate::functions::Function;
use crate::syntax::Span;
use crate::syntax::ast::{Arithmetic, Logic, Quantifier, Test, Unary};

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

type Child = Box<Expr>;

#[derive(Clone, Debug)]
pub enum Kind {
    Constant(Datum),
    Parameter(usize),
    Slot(Slot),
    List(Vec<Expr>),
    /// With a base, it is null if that is. With the star too, it starts from the base's entries.
    Map {
        base: Option<Child>,
        star: bool,
        entries: Vec<(Arc<str>, Expr)>,
    },
    /// A node, and then the edges or lists of edges in these slots.
    Path(Slot, Vec<Slot>),
    Property(Child, Symbol),
    Index(Child, Child),
    Slice(Child, Option<Child>, Option<Child>),
    /// For an edge, whether that is its type.
    HasLabel(Slot, Symbol),
    /// Gives the second expression, with the first in the slot.
    Let(Slot, Child, Child),
    /// A condition that is true if it fails with an error.
    Attempt(Child),
    Unary(Unary, Child),
    Logic(Logic, Vec<Expr>),
    Arithmetic(Child, Vec<(Arithmetic, Expr)>),
    Test(Test, Child, Child),
    /// Two or more tests, each of which shares an operand with the next.
    Chain(Child, Vec<(Test, Expr)>),
    Function(&'static Function, Vec<Expr>),
    Case {
        subject: Option<Child>,
        arms: Vec<(Expr, Expr)>,
        otherwise: Option<Child>,
    },
    Comprehension {
        item: Slot,
        list: Child,
        filter: Option<Child>,
        map: Option<Child>,
    },
    Quantified {
        quantifier: Quantifier,
        item: Slot,
        list: Child,
        test: Child,
    },
    Reduce {
        total: Slot,
        start: Child,
        item: Slot,
        list: Child,
        step: Child,
    },
    /// One of [`Logical::subqueries`](super::Logical), and the slots that it reads from outside.
    Subquery {
        index: usize,
        captures: Vec<Slot>,
    },
}

/// What is wanted of a subquery's rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Exists,
    Count,
    /// This slot of the first, or null.
    First(Slot),
    /// This slot of each, as a list.
    All(Slot),
}

impl Outcome {
    pub fn slot(self) -> Option<Slot> {
        if let Self::First(slot) | Self::All(slot) = self { Some(slot) } else { None }
    }
}

impl Kind {
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }
}

impl Expr {
    /// Calls `see` on it and on all within it, but for the steps of subqueries.
    fn visit(&self, see: &mut dyn FnMut(&Self)) {
        see(self);
        let mut into = |expr: &Self| expr.visit(see);
        match &self.kind {
            Kind::Constant(_) | Kind::Parameter(_) | Kind::Slot(_) | Kind::Path(..) => {}
            Kind::HasLabel(..) | Kind::Subquery { .. } => {}
            Kind::List(all) | Kind::Logic(_, all) | Kind::Function(_, all) => {
                all.iter().for_each(into)
            }
            Kind::Map { base, entries, .. } => {
                entries.iter().map(|(_, value)| value).chain(base.as_deref()).for_each(into)
            }
            Kind::Property(only, _) | Kind::Unary(_, only) | Kind::Attempt(only) => into(only),
            Kind::Index(a, b)
            | Kind::Let(_, a, b)
            | Kind::Test(_, a, b)
            | Kind::Quantified { list: a, test: b, .. } => [&**a, b].into_iter().for_each(into),
            Kind::Slice(list, a, b) | Kind::Comprehension { list, filter: a, map: b, .. } => {
                [list].into_iter().chain(a).chain(b).for_each(|expr| into(expr))
            }
            Kind::Arithmetic(first, rest) => {
                rest.iter().map(|(_, next)| next).chain([&**first]).for_each(into)
            }
            Kind::Chain(first, rest) => {
                rest.iter().map(|(_, next)| next).chain([&**first]).for_each(into)
            }
            Kind::Case { subject, arms, otherwise } => {
                let arms = arms.iter().flat_map(|(when, then)| [when, then]);
                arms.chain(subject.as_deref()).chain(otherwise.as_deref()).for_each(into)
            }
            Kind::Reduce { start, list, step, .. } => {
                [&**start, list, step].into_iter().for_each(into)
            }
        }
    }

    /// The slots that it reads and does not itself fill, some perhaps twice.
    pub fn reads(&self) -> Vec<Slot> {
        let (mut slots, mut own) = (Vec::new(), Vec::new());
        self.visit(&mut |part| match &part.kind {
            Kind::Slot(slot) | Kind::HasLabel(slot, _) => slots.push(*slot),
            Kind::Path(start, edges) => slots.extend(edges.iter().chain([start])),
            Kind::Subquery { captures, .. } => slots.extend(captures),
            Kind::Let(item, ..)
            | Kind::Comprehension { item, .. }
            | Kind::Quantified { item, .. } => own.push(*item),
            Kind::Reduce { total, item, .. } => own.extend([*total, *item]),
            _ => {}
        });
        own.sort_unstable();
        slots.retain(|slot| own.binary_search(slot).is_err());
        slots
    }

    /// The slots of which it reads more than properties, leaving aside what its subqueries read.
    pub fn reads_beyond_properties(&self) -> Vec<Slot> {
        let (mut slots, mut is_owner) = (Vec::new(), false);
        // The owner of a property is the next part after it.
        self.visit(&mut |part| {
            match &part.kind {
                Kind::Slot(_) if is_owner => {}
                Kind::Slot(slot) | Kind::HasLabel(slot, _) => slots.push(*slot),
                Kind::Path(_, edges) => slots.extend(edges),
                _ => {}
            }
            is_owner = matches!(part.kind, Kind::Property(..));
        });
        slots
    }

    pub fn has_subquery(&self) -> bool {
        let mut found = false;
        self.visit(&mut |part| found |= matches!(part.kind, Kind::Subquery { .. }));
        found
    }

    /// Whether it may give another value for the same row.
    pub fn is_volatile(&self) -> bool {
        let mut found = false;
        self.visit(&mut |part| {
            found |= matches!(part.kind, Kind::Function(called, _) if called.volatile)
        });
        found
    }

    /// Whether some values in the slots that `is_meant` would make it an error.
    pub fn may_fail_on(&self, is_meant: &dyn Fn(Slot) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |part| {
            let is_partial = match part.kind {
                Kind::Function(called, _) => {
                    called.takes.iter().any(|kinds| !kinds.is_within(Kinds::KEYED.or(Kinds::PATH)))
                }
                Kind::Arithmetic(..)
                | Kind::Index(..)
                | Kind::Slice(..)
                | Kind::Test(Test::Matches, ..) => true,
                Kind::Property(..) => part.property().is_none(),
                _ => false,
            };
            found = found || is_partial && part.reads().into_iter().any(is_meant);
        });
        found
    }

    pub fn slot(&self) -> Option<Slot> {
        if let Kind::Slot(slot) = self.kind { Some(slot) } else { None }
    }

    /// If it is a property of a variable: which.
    pub fn property(&self) -> Option<(Slot, Symbol)> {
        if let Kind::Property(owner, name) = &self.kind {
            Some((owner.slot()?, *name))
        } else {
            None
        }
    }

    /// Its arguments, if it is a call of the function called `name`.
    pub fn call_of(&self, name: &str) -> Option<&[Self]> {
        match &self.kind {
            Kind::Function(function, arguments) if function.name == name => Some(arguments),
            _ => None,
        }
    }

    /// Appends conditions that all hold exactly when it does.
    pub fn split_into(self, conditions: &mut Vec<Self>) {
        match self.kind {
            Kind::Logic(Logic::And, parts) => {
                parts.into_iter().for_each(|part| part.split_into(conditions))
            }
            _ => conditions.push(self),
        }
    }
}
