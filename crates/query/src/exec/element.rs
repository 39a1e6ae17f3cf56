//! Reading the labels and properties of nodes and edges.

use std::sync::Arc;

use knotwork_storage::{
    LabelId, NodeId, NodeView, PropId, Properties, ReadTx, TypeId, Value as Stored,
};
use rand::rngs::SmallRng;
use smallvec::SmallVec;

use super::{Cx, Run};
use crate::datum::{Datum, Kinds, Map, StandIn};
use crate::functions::{Context, point};
use crate::logical::Symbol;
use crate::{Result, time};

/// What one symbol is in each dictionary: nothing yet if it has not been looked up, and then an id if
/// it is there.
#[derive(Default)]
pub(super) struct Ids {
    pub(super) label: Option<Option<LabelId>>,
    pub(super) ty: Option<Option<TypeId>>,
    pub(super) property: Option<Option<PropId>>,
}

/// `None` allows any type.
pub(super) type Types = Option<SmallVec<[TypeId; 4]>>;

macro_rules! resolver {
    ($name:ident, $field:ident, $id:ty) => {
        #[inline]
        pub(super) fn $name(&mut self, symbol: Symbol) -> Result<Option<$id>> {
            if let Some(id) = self.ids[symbol.0].$field {
                return Ok(id);
            }
            let id = self.tx.$name(self.name(symbol))?;
            self.ids[symbol.0].$field = Some(id);
            Ok(id)
        }
    };
}

impl<'a> Cx<'a> {
    resolver!(label_id, label, LabelId);
    resolver!(type_id, ty, TypeId);
    resolver!(prop_id, property, PropId);

    pub(super) fn name(&self, symbol: Symbol) -> &'a str {
        &self.plan.logical.symbols[symbol.0]
    }

    /// In the order of their ids.
    pub(super) fn types(&mut self, symbols: &[Symbol]) -> Result<Types> {
        let mut types = SmallVec::new();
        for &symbol in symbols {
            types.extend(self.type_id(symbol)?);
        }
        types.sort_unstable();
        Ok((!symbols.is_empty()).then_some(types))
    }

    /// The row of a node, unless it has been deleted.
    #[inline]
    pub(super) fn get_node(&mut self, node: NodeId) -> Result<Option<&NodeView<'a>>> {
        if self.last_node.as_ref().is_none_or(|last| last.id() != node) {
            self.last_node = self.tx.get_node(node)?;
        }
        Ok(self.last_node.as_ref())
    }

    #[inline]
    pub(crate) fn node(&mut self, node: NodeId) -> Result<&NodeView<'a>> {
        self.get_node(node)?.ok_or_else(|| knotwork_storage::Error::NodeNotFound { node }.into())
    }

    #[inline]
    pub(super) fn node_property(&mut self, node: NodeId, symbol: Symbol) -> Result<Datum> {
        self.stored_property(false, node.0, symbol)
    }

    /// `owner.name`
    #[inline]
    pub(super) fn property(&mut self, owner: &Datum, symbol: Symbol) -> Result<Datum> {
        match owner {
            Datum::Node(node) => self.node_property(*node, symbol),
            Datum::Edge(edge) => self.stored_property(true, edge.id().0, symbol),
            _ => self.named_property(owner, self.name(symbol)),
        }
    }

    /// `owner[name]`
    pub(super) fn named_property(&mut self, owner: &Datum, name: &str) -> Result<Datum> {
        let tx = self.tx;
        match owner {
            Datum::Null => Ok(Datum::Null),
            Datum::Map(map) => Ok(map.value(name).cloned().into()),
            Datum::Node(node) => read(self.node(*node)?, tx.prop_id(name)?),
            Datum::Edge(edge) => read(&*tx.edge(edge.id)?, tx.prop_id(name)?),
            Datum::Moment(moment) => moment.field(name),
            Datum::Duration(duration) => time::duration_field(**duration, name),
            Datum::Point(point) => point::field(point, name),
            _ => Err(owner.is_not(Kinds::DOTTED)),
        }
    }

    /// The properties of a node or an edge, or a map itself.
    pub(crate) fn entries(&mut self, owner: &Datum) -> Result<Map> {
        match owner {
            Datum::Map(map) => StandIn::properties(map),
            Datum::Node(node) => entries(self.node(*node)?),
            Datum::Edge(edge) => entries(&*self.tx.edge(edge.id)?),
            _ => Err(owner.is_not(Kinds::KEYED)),
        }
    }
}

#[inline]
pub(super) fn read(row: &Properties<'_>, id: Option<PropId>) -> Result<Datum> {
    let Some(id) = id else { return Ok(Datum::Null) };
    row.get(id)?.as_ref().map_or(Ok(Datum::Null), Datum::from_stored)
}

fn entries(row: &Properties<'_>) -> Result<Map> {
    let present = row.named_properties()?.into_iter().filter(|(_, value)| *value != Stored::Null);
    let entries = present.map(|(name, value)| Ok((Arc::from(name), Datum::from_stored(&value)?)));
    crate::datum::map_of(entries.collect::<Result<_>>()?)
}

impl Context for Cx<'_> {
    fn tx(&self) -> &ReadTx {
        self.tx
    }

    fn labels(&mut self, node: NodeId) -> Result<Vec<String>> {
        Ok(self.node(node)?.label_names()?)
    }

    fn entries(&mut self, owner: &Datum) -> Result<Map> {
        Cx::entries(self, owner)
    }

    fn export(&mut self, value: &Datum) -> Result<crate::Value> {
        Cx::export(self, value, &mut self.charge())
    }

    fn admit(&mut self, bytes: usize) -> Result<()> {
        Run::admit(self, bytes)
    }

    fn now(&mut self) -> i128 {
        Run::now(self)
    }

    fn random(&mut self) -> Result<&mut SmallRng> {
        Run::random(self)
    }
}
