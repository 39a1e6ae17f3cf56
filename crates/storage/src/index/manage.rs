//! Creating, listing and dropping indexes and constraints.

use knotwork_concurrency::TreeKind;
use knotwork_types::{Error, Result};

use super::definition::{DEFINITIONS, Spec};
use super::{Constraint, Index, Scope, build};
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
        self.listed(|spec| if let Spec::Index(index) = spec { Some(index.clone()) } else { None })
    }

    /// Every constraint, in the order of the names.
    pub fn constraints(&self) -> Result<Vec<(String, Constraint)>> {
        self.listed(
            |spec| if let Spec::Constraint(rule) = spec { Some(rule.clone()) } else { None },
        )
    }

    fn listed<T>(&self, pick: impl Fn(&Spec) -> Option<T>) -> Result<Vec<(String, T)>> {
        let all = self.definitions()?.iter();
        Ok(all.filter_map(|found| Some((found.name.clone(), pick(&found.spec)?))).collect())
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
        for other in self.definitions()? {
            let conflict = match (&other.spec, &spec) {
                (old, new) if old.key(&other.name) == key && old == new => return Ok(false),
                (old, _) if old.key(&other.name) == key => "exists with another definition",
                (Spec::Index(Index::Automatic), Spec::Index(Index::Automatic)) => {
                    "is the automatic index already"
                }
                (
                    Spec::Index(Index::Order { ty, .. }),
                    Spec::Index(Index::Order { ty: same, .. }),
                ) if ty == same => "orders that type already",
                _ => continue,
            };
            return Err(Error::invalid(format!("{:?} {conflict}", other.name)));
        }
        self.atomically(|tx| -> Result<_> {
            match spec.scope() {
                Some(Scope::Label(label)) => _ = tx.intern_label(&label)?,
                Some(Scope::Type(ty)) => _ = tx.intern_type(&ty)?,
                None => {}
            }
            spec.properties().into_iter().try_for_each(|name| tx.intern_prop(name).map(drop))?;
            for (tree, kind) in spec.trees(name) {
                tx.store_mut()?.open_tree(&tree, kind)?;
            }
            tx.set_definition(&key, Some(&spec.to_bytes()))?;
            // No node is in a new key space.
            let definitions = tx.shared_definitions()?;
            let mut new = definitions
                .iter()
                .filter(|new| new.spec.key(&new.name) == key && !new.is_key_space());
            new.try_for_each(|new| {
                build::fill(tx, new, 0).and_then(|()| build::check(tx, new, 0))
            })?;
            Ok(true)
        })
    }

    fn undefine(&mut self, name: &str, is_meant: impl Fn(&Spec) -> bool) -> Result<bool> {
        let Some(spec) = self.definition(name)?.map(|found| found.spec.clone()).filter(is_meant)
        else {
            return Ok(false);
        };
        self.writing(|tx| {
            for (tree, _) in spec.trees(name) {
                tx.store_mut()?.drop_tree(&tree)?;
            }
            tx.set_definition(&spec.key(name), None).map(|()| true)
        })
    }

    fn set_definition(&mut self, key: &[u8], spec: Option<&[u8]>) -> Result<()> {
        self.forget_definitions();
        let store = self.store_mut()?;
        let (tree, stamp) =
            (store.open_tree(DEFINITIONS, TreeKind::Map)?, store.store().fs().random()?);
        match spec {
            Some(spec) => store.put(tree, key, spec)?,
            None => store.delete(tree, key)?,
        };
        store.set_counter(DEFINITIONS, stamp.max(1))
    }
}
