//! CREATE, and the part of MERGE that creates.

use std::sync::Arc;

use knotwork_storage::{LabelId, Name, PropId, Props, TypeId};
use smallvec::SmallVec;

use super::Writer;
use crate::datum::{Datum, Edge, Kinds};
use crate::functions::computed_names;
use crate::logical::{Creation, EdgeType, Expr, Properties, Slot, Symbol};
use crate::{Error, ErrorKind, Result};

type Values = SmallVec<[(PropId, Datum); 4]>;

macro_rules! interner {
    ($name:ident, $field:ident, $id:ty) => {
        #[inline]
        pub(super) fn $name(&mut self, symbol: Symbol) -> Result<$id> {
            if let Some(Some(id)) = self.run.ids[symbol.0].$field {
                return Ok(id);
            }
            let id = self.tx.$name(&self.plan.logical.symbols[symbol.0])?;
            self.run.ids[symbol.0].$field = Some(Some(id));
            Ok(id)
        }
    };
}

fn props(values: &Values) -> Result<Props<'_>> {
    values.iter().map(|(id, value)| Ok((Name::Id(*id), value.to_stored()?))).collect()
}

impl<'a> Writer<'a> {
    interner!(intern_label, label, LabelId);
    interner!(intern_type, ty, TypeId);
    interner!(intern_prop, property, PropId);

    /// For a name that comes from a value, and may be that of a symbol too.
    pub(super) fn intern_key(&mut self, key: &str) -> Result<PropId> {
        for ids in &mut self.run.ids {
            ids.property.take_if(|id| id.is_none());
        }
        Ok(self.tx.intern_prop(key)?)
    }

    pub(super) fn intern_computed_label(&mut self, name: &str) -> Result<LabelId> {
        for ids in &mut self.run.ids {
            ids.label.take_if(|id| id.is_none());
        }
        Ok(self.tx.intern_label(name)?)
    }

    pub(super) fn computed_names(&mut self, computed: &[Expr]) -> Result<Vec<Arc<str>>> {
        let mut all = Vec::new();
        for names in computed {
            all.extend(
                computed_names(&self.evaluate(names)?).map_err(|error| error.at(names.span))?,
            );
        }
        Ok(all)
    }

    #[inline]
    fn type_of(&mut self, ty: &EdgeType) -> Result<TypeId> {
        let names = match ty {
            EdgeType::Named(symbol) => return self.intern_type(*symbol),
            EdgeType::Computed(name) => self.computed_names(std::slice::from_ref(name))?,
        };
        let [name] = &names[..] else {
            return Err(Error::argument("a new relationship needs exactly one type"));
        };
        for ids in &mut self.run.ids {
            ids.ty.take_if(|id| id.is_none());
        }
        Ok(self.tx.intern_type(name)?)
    }

    pub(super) fn create(&mut self, creation: &'a Creation) -> Result<()> {
        let (slot, created) = match creation {
            Creation::Node { slot, labels, computed, properties, span } => {
                (slot, self.node(labels, computed, properties).map_err(|error| error.at(*span)))
            }
            Creation::Edge { slot, ty, ends, properties, span } => {
                (slot, self.edge(ty, *ends, properties).map_err(|error| error.at(*span)))
            }
            Creation::Path(slot, path) => (slot, self.evaluate(path)),
        };
        self.run.slots[*slot] = created?;
        Ok(())
    }

    fn node(
        &mut self,
        labels: &[Symbol],
        computed: &[Expr],
        properties: &'a Properties,
    ) -> Result<Datum> {
        let values = self.values(properties)?;
        let mut labels = labels
            .iter()
            .map(|&label| self.intern_label(label))
            .collect::<Result<SmallVec<[_; 4]>>>()?;
        for name in self.computed_names(computed)? {
            let label = self.intern_computed_label(&name)?;
            labels.extend(Some(label).filter(|label| !labels.contains(label)));
        }
        let node = self.tx.create_node(&labels[..], props(&values)?)?;
        self.summary.nodes_created += 1;
        self.summary.labels_added += labels.len() as u64;
        Ok(Datum::Node(node))
    }

    fn edge(
        &mut self,
        ty: &EdgeType,
        ends: [Slot; 2],
        properties: &'a Properties,
    ) -> Result<Datum> {
        let [source, target] = ends
            .map(|end| self.run.slots[end].node()?.ok_or_else(|| Datum::Null.is_not(Kinds::NODE)));
        let (source, target, values, ty) =
            (source?, target?, self.values(properties)?, self.type_of(ty)?);
        let id = self.tx.create_edge(source, ty, target, props(&values)?)?;
        self.summary.edges_created += 1;
        Ok(Datum::Edge(Edge { id, source, target, ty }))
    }

    fn values(&mut self, properties: &'a Properties) -> Result<Values> {
        let mut values = Values::new();
        match properties {
            Properties::Listed { entries, merged } => {
                for (name, expr) in entries {
                    match self.evaluate(expr)? {
                        Datum::Null if *merged => {
                            let message =
                                "MERGE cannot take a null property, since nothing equals null";
                            return Err(Error::new(ErrorKind::Semantic, message).at(expr.span));
                        }
                        Datum::Null => {}
                        value => values.push((self.intern_prop(*name)?, value)),
                    }
                }
            }
            Properties::Map(map) => {
                let map = self.evaluate(map)?;
                let entries = self.cx().entries(&map)?;
                for (name, value) in entries.iter().filter(|(_, value)| !value.is_null()) {
                    values.push((self.intern_key(name)?, value.clone()));
                }
            }
        }
        self.summary.properties_set += values.len() as u64;
        Ok(values)
    }
}
