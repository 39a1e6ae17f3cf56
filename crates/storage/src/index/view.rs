//! Finding a property index, and asking it.

use std::marker::PhantomData;

use knotwork_types::{EdgeId, Error, LabelId, NodeId, PropId, Result, TypeId, ordered};

use super::definition::{Coverage, Definition, Spec};
use super::scan::{IndexScan, Source};
use super::{Index, Lookup, key};
use crate::{AsName, ElementId, Names, ReadTx, Value};

/// A property index or unique constraint, of nodes or of edges, as one transaction sees it.
#[derive(Clone, Debug)]
pub struct IndexView<'tx, Id> {
    source: Source<'tx>,
    /// What its keys start with: in the automatic index, the property.
    prefix: Vec<u8>,
    id: PhantomData<Id>,
}

impl<'tx, Id: ElementId> IndexView<'tx, Id> {
    pub(crate) fn new(
        tx: &'tx ReadTx,
        definition: &'tx Definition,
        property: Option<PropId>,
    ) -> Self {
        let mut prefix = Vec::new();
        property.inspect(|id| ordered::put_u64(&mut prefix, id.0.into()));
        Self { source: Source { tx, definition, property }, prefix, id: PhantomData }
    }

    /// Its name.
    pub fn name(&self) -> &'tx str {
        &self.source.definition.name
    }

    /// The elements that `lookup` finds, in the order of their values and then of their ids.
    pub fn scan(&self, lookup: &Lookup) -> Result<IndexScan<'tx, Id>> {
        let properties = self.source.definition.properties.len().max(1);
        IndexScan::new(self.source, lookup.keys(&self.prefix, properties)?)
    }

    /// The first element whose first property is `value`.
    pub fn get<'v>(&self, value: impl Into<Value<'v>>) -> Result<Option<Id>> {
        let (Source { tx, definition, .. }, value) = (self.source, value.into());
        let (view, mut start) = (tx.store()?, Vec::with_capacity(64));
        if !matches!(value, Value::List(_)) {
            start.extend_from_slice(&self.prefix);
            key::put(&mut start, &value);
        }
        if !(1..key::stem_bytes(view)).contains(&start.len()) || definition.properties.len() > 1 {
            return self.scan(&Lookup::new().eq(value))?.next().transpose();
        }
        // A whole key that is not cut needs one seek, and none of a scan's state.
        let entry = view.map(definition.trees[0])?.first_key_from(&start)?;
        let Some(entry) = entry.filter(|entry| entry.starts_with(&start)) else { return Ok(None) };
        key::read_entry(&entry)
            .map(|(id, _)| Some(Id::from_raw(id)))
            .ok_or_else(|| definition.damaged(view))
    }

    /// How many elements it holds.
    pub fn total(&self) -> Result<u64> {
        match self.source.property {
            Some(_) => self.count(&Lookup::new()),
            None => Ok(self.source.tx.map(self.source.definition.trees[0])?.len()),
        }
    }

    /// Exactly how many elements `lookup` finds, in O(log n). Where it names a value of over 250
    /// bytes or so, the rows of those that start alike are read too.
    pub fn count(&self, lookup: &Lookup) -> Result<u64> {
        self.scan(lookup)?.total()
    }
}

impl ReadTx {
    /// The property index or unique constraint on nodes that is called `name`.
    pub fn node_index(&self, name: &str) -> Result<IndexView<'_, NodeId>> {
        self.named_index(name)
    }

    /// The property index or unique constraint on edges that is called `name`.
    pub fn edge_index(&self, name: &str) -> Result<IndexView<'_, EdgeId>> {
        self.named_index(name)
    }

    fn named_index<Id: ElementId>(&self, name: &str) -> Result<IndexView<'_, Id>> {
        let found = self
            .definition(name)?
            .filter(|found| found.spec.is_lookup() && found.is_on_edges() == Id::IS_EDGE);
        let absent = || {
            Error::invalid(format!("there is no property index on {}s called {name:?}", Id::NOUN))
        };
        Ok(IndexView::new(self, found.ok_or_else(absent)?, None))
    }

    /// An index on the nodes with `label` whose properties start with `properties`, if there is one.
    pub fn node_index_on(
        &self,
        label: impl AsName<LabelId>,
        properties: impl Names<PropId>,
    ) -> Result<Option<IndexView<'_, NodeId>>> {
        self.index_on(label.as_name().find(self.store()?)?.map(Coverage::Label), properties)
    }

    /// An index on the edges of the type `ty` whose properties start with `properties`, if there is one.
    pub fn edge_index_on(
        &self,
        ty: impl AsName<TypeId>,
        properties: impl Names<PropId>,
    ) -> Result<Option<IndexView<'_, EdgeId>>> {
        self.index_on(ty.as_name().find(self.store()?)?.map(Coverage::Type), properties)
    }

    fn index_on<Id: ElementId>(
        &self,
        coverage: Option<Coverage>,
        properties: impl Names<PropId>,
    ) -> Result<Option<IndexView<'_, Id>>> {
        let ids = properties.names().map(|name| name.find_or_zero(self.store()?));
        let ids = ids.collect::<Result<Vec<_>>>()?;
        let fitting = self.definitions()?.iter().filter(|found| {
            Some(found.coverage) == coverage
                && found.spec.is_lookup()
                && found.properties.starts_with(&ids)
        });
        Ok(fitting
            .min_by_key(|found| found.properties.len())
            .map(|found| IndexView::new(self, found, None)))
    }

    /// All nodes by `property`, if the graph has an [automatic index](Index::Automatic).
    pub fn automatic_index(
        &self,
        property: impl AsName<PropId>,
    ) -> Result<Option<IndexView<'_, NodeId>>> {
        let property = property.as_name().find_or_zero(self.store()?)?;
        let found =
            self.definitions()?.iter().find(|found| found.spec == Spec::Index(Index::Automatic));
        Ok(found.map(|found| IndexView::new(self, found, Some(property))))
    }
}
