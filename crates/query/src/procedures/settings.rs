//! The map of settings that a built-in procedure takes last.

use std::collections::BTreeMap;

use super::{Procedure, ProcedureCall, Type};
use crate::{Error, FromValue, Result, Value};

/// Those that have not been read yet.
pub(super) struct Settings(BTreeMap<String, Value>);

impl Procedure {
    pub(super) fn with_settings(self) -> Self {
        self.optional_input("settings", Type::Map, BTreeMap::new())
    }
}

impl Settings {
    #[cfg(feature = "apoc")]
    pub(super) fn from(entries: impl Iterator<Item = (impl Into<String>, Value)>) -> Self {
        Self(entries.map(|(name, value)| (name.into(), value)).collect())
    }

    pub(super) fn of(call: &ProcedureCall<'_>) -> Result<Self> {
        call.argument::<Option<_>>(call.arguments().len() - 1)
            .map(|map| Self(map.unwrap_or_default()))
    }

    pub(super) fn take<T: FromValue>(&mut self, name: &str) -> Result<Option<T>> {
        let value = self.0.remove(name).unwrap_or_default();
        let refuse =
            || Error::argument(format!("the setting `{name}` cannot be {:.80}", value.to_string()));
        Option::<T>::from_value(&value).ok_or_else(refuse)
    }

    /// Fails if any but the `known` is left, so that a misspelt one is not passed over.
    pub(super) fn refuse_all_but(&self, known: &[&str]) -> Result<()> {
        let refuse = |name| Error::argument(format!("this procedure has no setting `{name}`"));
        let stray = self.0.keys().find(|name| !known.contains(&name.as_str()));
        stray.map_or(Ok(()), |name| Err(refuse(name)))
    }
}
