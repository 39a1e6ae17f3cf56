//! SET and REMOVE.

use knotwork_storage::{NodeId, PropId, PropPatch};

use super::Writer;
use crate::Result;
use crate::datum::{Datum, Kinds};
use crate::logical::{Assignment, Expr, Symbol};
use crate::syntax::ast::Change;

impl<'a> Writer<'a> {
    pub(super) fn assign(&mut self, Assignment { target, change }: &'a Assignment) -> Result<()> {
        match self.evaluate(target)? {
            Datum::Null => Ok(()),
            element => self.change(&element, change).map_err(|error| error.at(target.span)),
        }
    }

    fn change(&mut self, element: &Datum, change: &'a Change<Expr, Symbol>) -> Result<()> {
        match change {
            Change::Property(name, value) => {
                let value = self.evaluate(value)?;
                let id = if value.is_null() {
                    self.cx().prop_id(*name)?
                } else {
                    Some(self.intern_prop(*name)?)
                };
                let is_changed =
                    !self.run.by_value.is_empty() && self.cx().property(element, *name)? != value;
                self.patch(
                    element,
                    is_changed.then_some(*name),
                    id.map(|id| (id, value)).as_slice(),
                )
            }
            Change::Computed(key, value) => {
                let (key, value) = (self.evaluate(key)?, self.evaluate(value)?);
                self.patch_by_name(element, [(key.text()?, value)])
            }
            Change::Properties { map, replace } => {
                let map = self.evaluate(map)?;
                let new = self.cx().entries(&map)?;
                let old = replace.then(|| self.cx().entries(element)).transpose()?;
                let gone = old
                    .iter()
                    .flat_map(|old| old.iter())
                    .filter(|(key, _)| new.value(key).is_none());
                let changes = new.iter().map(|(key, value)| (&**key, value.clone()));
                self.patch_by_name(
                    element,
                    gone.map(|(key, _)| (&**key, Datum::Null)).chain(changes),
                )
            }
            Change::Labels { labels, computed, add } => {
                let Some(node) = element.node()? else { return Ok(()) };
                let (computed, symbols) =
                    (self.computed_names(computed)?, &self.plan.logical.symbols);
                let mut names = labels.iter().map(|label| &symbols[label.0]).chain(&computed);
                names.try_for_each(|name| self.relabel(node, name, *add))
            }
        }
    }

    fn patch_by_name<'k>(
        &mut self,
        element: &Datum,
        changes: impl IntoIterator<Item = (&'k str, Datum)>,
    ) -> Result<()> {
        let (mut by_id, mut touched) = (Vec::new(), Vec::new());
        for (key, value) in changes {
            let id =
                if value.is_null() { self.tx.prop_id(key)? } else { Some(self.intern_key(key)?) };
            // Setting a property to what it is, as `n += row` does to the key, spoils no table.
            if !self.run.by_value.is_empty() && self.cx().named_property(element, key)? != value {
                touched.push(key);
            }
            by_id.extend(id.map(|id| (id, value)));
        }
        if let Datum::Node(node) = element {
            let symbols = &self.plan.logical.symbols;
            self.run.by_value.forget(*node, |symbol| touched.contains(&&*symbols[symbol.0]));
        }
        self.patch(element, None, &by_id)
    }

    /// A null value removes its property.
    fn patch(
        &mut self,
        element: &Datum,
        name: Option<Symbol>,
        changes: &[(PropId, Datum)],
    ) -> Result<()> {
        let mut patch = PropPatch::new();
        for (id, value) in changes {
            patch = if value.is_null() {
                patch.delete(*id)
            } else {
                patch.set(*id, value.to_stored()?)
            };
        }
        self.summary.properties_set += changes.len() as u64;
        match element {
            Datum::Node(node) => {
                self.run.by_value.forget(*node, |symbol| Some(symbol) == name);
                Ok(self.tx.update_node(*node, patch)?)
            }
            Datum::Edge(edge) => Ok(self.tx.update_edge(edge.id, patch)?),
            _ => Err(element.is_not(Kinds::ELEMENT)),
        }
    }

    fn relabel(&mut self, node: NodeId, label: &str, add: bool) -> Result<()> {
        let (is_changed, count) = if add {
            let id = self.intern_computed_label(label)?;
            (self.tx.add_label(node, id)?, &mut self.summary.labels_added)
        } else {
            (self.tx.remove_label(node, label)?, &mut self.summary.labels_removed)
        };
        *count += u64::from(is_changed);
        let symbols = &self.plan.logical.symbols;
        self.run.by_value.forget(node, |symbol| is_changed && *symbols[symbol.0] == *label);
        Ok(())
    }
}
