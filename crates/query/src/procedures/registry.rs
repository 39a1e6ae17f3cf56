//! The procedures that one open graph has.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use knotwork_language::hint_for;
use knotwork_storage::Graph;
use knotwork_values::Cause;

use super::{Procedure, catalog, definitions, schema, search, visualization};
use crate::cache::Cache;
use crate::{Error, ErrorKind, Result};

/// By their names in lower case.
type Procedures = BTreeMap<String, Arc<Procedure>>;

static BUILT_IN: LazyLock<Procedures> = LazyLock::new(|| {
    let all = catalog::all()
        .into_iter()
        .chain(definitions::all())
        .chain(schema::all())
        .chain(search::all())
        .chain(visualization::all());
    #[cfg(feature = "apoc")]
    let all = all.chain(super::apoc::procedures());
    #[cfg(feature = "algorithms")]
    let all = all.chain(super::algorithms::all());
    all.map(|procedure| (procedure.name.to_lowercase(), Arc::new(procedure))).collect()
});

/// Those that the user has registered, which come before the built-in ones.
#[derive(Default)]
pub(crate) struct Registry(RwLock<Procedures>);

impl Registry {
    pub(crate) fn find(&self, name: &str) -> Result<Arc<Procedure>> {
        let (own, key) =
            (self.0.read().unwrap_or_else(PoisonError::into_inner), name.to_lowercase());
        own.get(&key).or_else(|| BUILT_IN.get(&key)).cloned().ok_or_else(|| {
            let hint = hint_for(
                name,
                own.values().chain(BUILT_IN.values()).map(|known| known.name.as_str()),
            );
            let message = format!("there is no procedure called `{name}`{hint}");
            Error::new(ErrorKind::Procedure, message).because(Cause::UnknownProcedure)
        })
    }

    pub(super) fn all(&self) -> Procedures {
        BUILT_IN
            .clone()
            .into_iter()
            .chain(self.0.read().unwrap_or_else(PoisonError::into_inner).clone())
            .collect()
    }
}

impl Procedure {
    /// Lets statements on `graph` call it for as long as that stays open. It replaces any other of
    /// its name, but not in a [`Statement`](crate::Statement) that is prepared already.
    ///
    /// It must not hold the graph or a transaction, or the graph would never close.
    pub fn register(self, graph: &Graph) -> Result<()> {
        let tx = graph.read()?;
        let registry = tx.attachment::<Registry>();
        registry
            .0
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(self.name.to_lowercase(), Arc::new(self));
        tx.attachment::<Cache>().clear();
        Ok(())
    }
}
