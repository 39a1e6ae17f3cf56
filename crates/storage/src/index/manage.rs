//! Creating, listing and dropping indexes and constraints.

use knotwork_concurrency::TreeKind;
use knotwork_types::{Error, Result};

use super::definition::{DEFINITIONS, Definition, Spec};
use super::{Constraint, Index, build};
use crate::{ReadTx, WriteTx};

/// The name of the index that [`Options::automatic_index`](crate::Options::automatic_index) keeps.
pub const AUTOMATIC_INDEX: &str = "automatic";

impl ReadTx {
    /// A number that changes whenever an index, constraint or key space comes or goes, so that what
    /// was planned with them can be kept until then.
    #[doc(hidden)]
    pub fn definitions_stamp(&self) -> Result<u64> {
        Ok(self.store()?.counter(super::definition::DEFINITIONS))
    }

    /// Every index, in the order of the names. Those of unique constraints and key spaces are listed
    /// as such.
    pub fn indexes(&self) -> Result<Vec<(String, Index)>> {
        Ok(self.each_index()?.map(|(name, index)| (name.into(), index.clone())).collect())
    }

    /// Every constraint, in the order of the names.
    pub fn constraints(&self) -> Result<Vec<(String, Constraint)>> {
        Ok(self.each_constraint()?.map(|(name, rule)| (name.into(), rule.clone())).collect())
    }

    /// The index called `name`.
    #[doc(hidden)]
    pub fn index_called(&self, name: &str) -> Result<Option<&Index>> {
        Ok(self.definition(name)?.and_then(|found| found.spec.as_index()))
    }

    /// The constraint called `name`.
    #[doc(hidden)]
    pub fn constraint_called(&self, name: &str) -> Result<Option<&Constraint>> {
        Ok(self.definition(name)?.and_then(|found| found.spec.as_constraint()))
    }

    /// Like [`indexes`](Self::indexes), without the copies.
    #[doc(hidden)]
    pub fn each_index(&self) -> Result<impl Iterator<Item = (&str, &Index)>> {
        let all = self.definitions()?.iter();
        Ok(all.filter_map(|found| Some((&*found.name, found.spec.as_index()?))))
    }

    /// Like [`constraints`](Self::constraints), without the copies.
    #[doc(hidden)]
    pub fn each_constraint(&self) -> Result<impl Iterator<Item = (&str, &Constraint)>> {
        let all = self.definitions()?.iter();
        Ok(all.filter_map(|found| Some((&*found.name, found.spec.as_constraint()?))))
    }
}

impl WriteTx {
    /// Creates an index and fills it from what is there, within the memory budget.
    ///
    /// Indexes and constraints share their names. It returns false if this one exists under `name`
    /// already, and fails if another does.
    pub fn create_index(&mut self, name: &str, index: Index) -> Result<bool> {
        self.define(name, Spec::Index(index))
    }

    /// Creates a constraint, as [`create_index`](Self::create_index) does an index. If what is there
    /// breaks it, this fails with [`Error::Constraint`] and changes nothing.
    pub fn create_constraint(&mut self, name: &str, constraint: Constraint) -> Result<bool> {
        self.define(name, Spec::Constraint(constraint))
    }

    /// Drops an index, and says whether there was one.
    pub fn drop_index(&mut self, name: &str) -> Result<bool> {
        self.undefine(name, |spec| matches!(spec, Spec::Index(_)))
    }

    /// Drops a constraint, and says whether there was one.
    pub fn drop_constraint(&mut self, name: &str) -> Result<bool> {
        self.undefine(name, |spec| matches!(spec, Spec::Constraint(_)))
    }

    pub(crate) fn define(&mut self, name: &str, spec: Spec) -> Result<bool> {
        spec.validate()?;
        let key = spec.key(name);
        let conflict =
            |other: &Definition, what| Error::invalid(format!("{:?} {what}", other.name));
        match self.definition_at(&key)? {
            Some(same) if same.spec == spec => return Ok(false),
            Some(other) => return Err(conflict(other, "exists with another definition")),
            None => {}
        }
        if let Spec::Index(new @ (Index::Automatic | Index::Order { .. })) = &spec {
            for other in self.definitions()? {
                match (&other.spec, new) {
                    (Spec::Index(Index::Automatic), Index::Automatic) => {
                        return Err(conflict(other, "is the automatic index already"));
                    }
                    (Spec::Index(Index::Order { ty, .. }), Index::Order { ty: same, .. })
                        if ty == same =>
                    {
                        return Err(conflict(other, "orders that type already"));
                    }
                    _ => {}
                }
            }
        }
        self.atomically(|tx| -> Result<_> {
            if let Some(scope) = spec.scope() {
                for name in scope.names() {
                    if scope.is_edges() {
                        tx.intern_type(name).map(drop)
                    } else {
                        tx.intern_label(name).map(drop)
                    }?;
                }
            }
            spec.properties().into_iter().try_for_each(|name| tx.intern_prop(name).map(drop))?;
            for (tree, kind) in spec.trees(name) {
                tx.store_mut()?.open_tree(&tree, kind)?;
            }
            let stored = spec.to_bytes();
            tx.set_definition(&key, Some(&stored))?;
            let new = Definition::load(tx.store()?, &key, &stored)?;
            // No node is in a new key space.
            if !new.is_key_space() {
                build::fill(tx, &new, 0)?;
                build::check(tx, &new, 0)?;
            }
            Ok(true)
        })
    }

    fn undefine(&mut self, name: &str, is_meant: impl Fn(&Spec) -> bool) -> Result<bool> {
        let Some(spec) = self.definition(name)?.map(|found| found.spec.clone()).filter(is_meant)
        else {
            return Ok(false);
        };
        self.remove_definition(name, &spec).map(|()| true)
    }

    pub(crate) fn remove_definition(&mut self, name: &str, spec: &Spec) -> Result<()> {
        self.writing(|tx| {
            for (tree, _) in spec.trees(name) {
                if let Some(id) = tx.store()?.tree(&tree)? {
                    tx.schema.layouts.forget(id);
                }
                tx.store_mut()?.drop_tree(&tree)?;
            }
            tx.set_definition(&spec.key(name), None)
        })
    }

    fn set_definition(&mut self, key: &[u8], spec: Option<&[u8]>) -> Result<()> {
        self.forget_definitions();
        let store = self.store_mut()?;
        let tree = store.open_tree(DEFINITIONS, TreeKind::Map)?;
        let stamps = [store.view()?.counter(DEFINITIONS), store.store().fs().random()?.max(1)];
        match spec {
            Some(spec) => store.put(tree, key, spec)?,
            None => store.delete(tree, key)?,
        };
        store.set_counter(DEFINITIONS, stamps[1])?;
        let loaded = spec.map(|spec| Definition::load(self.store()?, key, spec)).transpose()?;
        self.schema.definitions.replace(stamps, key, loaded);
        Ok(())
    }
}
