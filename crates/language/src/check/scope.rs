//! Variables, and what is known of their types.

use rustc_hash::FxHashMap;

use super::Checker;
use crate::datum::{Datum, Kinds};
use crate::logical::Slot;
use crate::syntax::Span;
use crate::syntax::ast::Name;
use crate::{Error, Result};
use knotwork_values::suggestion;

pub(super) type Scope = FxHashMap<String, Variable>;

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub(super) slot: Slot,
    pub(super) ty: Type,
    /// Why it cannot be used just here.
    pub(super) barred: Option<&'static str>,
}

/// What a value may be, if it is not null.
#[derive(Clone, Copy)]
pub(super) struct Type {
    pub(super) kinds: Kinds,
    /// If it is a list.
    pub(super) items: Kinds,
}

impl From<Kinds> for Type {
    fn from(kinds: Kinds) -> Self {
        Self { kinds, items: Kinds::ANY }
    }
}

impl Type {
    pub(super) const ANY: Self = Self { kinds: Kinds::ANY, items: Kinds::ANY };

    pub(super) fn of(value: &Datum) -> Self {
        if value.is_null() { Self::ANY } else { value.kind().into() }
    }

    pub(super) fn list_of(items: Kinds) -> Self {
        Self { kinds: Kinds::LIST, items }
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self { kinds: self.kinds.or(other.kinds), items: self.items.or(other.items) }
    }

    /// Fails if it cannot be one of `wanted`.
    pub(super) fn expect(self, wanted: Kinds, span: Span) -> Result<()> {
        match self.kinds.meets(wanted) {
            true => Ok(()),
            false => {
                Err(Error::syntax(span, format!("expected {wanted}, but this is {}", self.kinds)))
            }
        }
    }
}

impl Checker<'_> {
    pub(super) fn new_variable(&mut self, name: &str, ty: impl Into<Type>) -> Variable {
        Variable { slot: self.new_slot(name), ty: ty.into(), barred: None }
    }

    /// The variable called `name`, if there is one.
    pub(super) fn find(&self, name: &str, span: Span) -> Result<Option<Variable>> {
        match self.scope.get(name) {
            Some(Variable { barred: Some(why), .. }) => {
                Err(Error::syntax(span, format!("`{name}` cannot be used here: {why}")))
            }
            found => Ok(found.copied()),
        }
    }

    pub(super) fn variable(&self, name: &str, span: Span) -> Result<Variable> {
        self.find(name, span)?.ok_or_else(|| {
            let hint = suggestion(name, self.scope.keys().map(String::as_str));
            Error::syntax(span, format!("the variable `{name}` is not defined{hint}"))
        })
    }

    /// Puts `variable` in scope under a name that is not in use.
    pub(super) fn introduce(&mut self, name: &str, span: Span, variable: Variable) -> Result<Slot> {
        match self.scope.insert(name.into(), variable) {
            None => Ok(variable.slot),
            Some(_) => {
                Err(Error::syntax(span, format!("the variable `{name}` is defined already")))
            }
        }
    }

    /// A slot for something new, which is a variable if it has a name.
    pub(super) fn declare(&mut self, name: Option<&Name>, ty: impl Into<Type>) -> Result<Slot> {
        let variable = self.new_variable(name.map_or("", |name| &name.text), ty);
        name.map_or(Ok(variable.slot), |name| self.introduce(&name.text, name.span, variable))
    }

    /// The scope with all but the imported variables barred.
    pub(super) fn barred_scope(&self, why: &'static str) -> Scope {
        let bar = |(name, variable): (&String, &Variable)| {
            (name.clone(), Variable { barred: Some(why), ..*variable })
        };
        self.scope.iter().map(bar).chain(self.imported.clone()).collect()
    }

    /// Runs `check` with `scope` in place of the present one.
    pub(super) fn in_scope<T>(&mut self, scope: Scope, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let checked = check(self);
        self.scope = outer;
        checked
    }
}
