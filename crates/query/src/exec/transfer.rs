//! Values on their way into a run and out of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use knotwork_storage::{EdgeId, NodeId, Properties, ReadTx, Value as Stored};

use super::memory::Charge;
use super::operators::edge_by_id;
use super::{Chunk, Cx};
use crate::datum::{self, Datum, StandIn};
use crate::{Edge, Error, MAX_VALUE_DEPTH, Node, Path, Result, Value};

/// What the allocator adds to each block, or rounds it up by.
const BLOCK_BYTES: usize = 24;
/// The standard library's B-tree keeps entries in nodes of this many, and allocates each node whole.
const ENTRIES_A_NODE: usize = 11;

/// What a [`Value::Map`] with these keys takes, apart from what its values point to.
fn map_bytes<'k>(keys: impl ExactSizeIterator<Item = &'k str>) -> usize {
    const NODE_BYTES: usize = ENTRIES_A_NODE * size_of::<(String, Value)>() + 2 * BLOCK_BYTES;
    keys.len().div_ceil(ENTRIES_A_NODE) * NODE_BYTES
        + keys.map(|key| BLOCK_BYTES + key.len()).sum::<usize>()
}

/// A parameter, or what a procedure gives.
pub(crate) fn import(tx: &ReadTx, value: &Value) -> Result<Datum> {
    Importer { tx, keys: Vec::new() }.value(value, 0)
}

struct Importer<'a> {
    tx: &'a ReadTx,
    /// The first few keys that were met. A list of maps tends to have the same in each.
    keys: Vec<Arc<str>>,
}

impl Importer<'_> {
    fn value(&mut self, value: &Value, depth: usize) -> Result<Datum> {
        match value {
            _ if depth > MAX_VALUE_DEPTH => Err(datum::too_deep()),
            Value::Int(int) => Ok(Datum::Int(*int)),
            Value::List(items) => {
                let mut all = Vec::with_capacity(items.len());
                for item in items {
                    all.push(self.value(item, depth + 1)?);
                }
                Datum::list(all)
            }
            Value::Map(entries) => {
                let mut all = Vec::with_capacity(entries.len());
                for (key, value) in entries {
                    all.push((self.key(key), self.value(value, depth + 1)?));
                }
                Datum::map(all)
            }
            Value::Node(node) => Ok(Datum::Node(node.id)),
            Value::Edge(edge) => self.edge(edge).map(Datum::Edge),
            Value::Path(path) => {
                let start =
                    path.nodes.first().ok_or_else(|| Error::argument("a path needs a node"))?.id;
                let edges = path.edges.iter().map(|edge| self.edge(edge)).collect::<Result<_>>()?;
                Ok(Datum::Path(datum::Path::new(start, edges)))
            }
            _ => match value.as_property() {
                Some(stored) => Datum::from_stored(&stored),
                None => Err(Error::argument("a statement cannot take this kind of value")),
            },
        }
    }

    fn edge(&self, edge: &Edge) -> Result<datum::Edge> {
        edge_by_id(self.tx, edge.id)?
            .ok_or_else(|| knotwork_storage::Error::EdgeNotFound { edge: edge.id }.into())
    }

    fn key(&mut self, key: &str) -> Arc<str> {
        if let Some(known) = self.keys.iter().find(|known| ***known == *key) {
            return known.clone();
        }
        let new = Arc::<str>::from(key);
        self.keys.extend((self.keys.len() < 16).then(|| new.clone()));
        new
    }
}

impl Cx<'_> {
    pub(crate) fn has_columns(&self) -> bool {
        !self.plan.logical.outputs.is_empty()
    }

    /// The columns of one row of `chunk`.
    pub(crate) fn results(
        &mut self,
        chunk: &Chunk,
        row: usize,
        charge: &mut Charge,
    ) -> Result<Vec<Value>> {
        let outputs = &self.plan.logical.outputs;
        // The list of rows doubles as it grows.
        charge
            .add(2 * size_of::<Vec<Value>>() + BLOCK_BYTES + outputs.len() * size_of::<Value>())?;
        let mut values = Vec::with_capacity(outputs.len());
        for &slot in outputs {
            values.push(self.export(&self.vector(chunk, slot).at(row), charge)?);
        }
        Ok(values)
    }

    /// Copies a value out, with the labels and properties of its nodes and edges.
    pub(crate) fn export(&mut self, value: &Datum, charge: &mut Charge) -> Result<Value> {
        self.spend(1)?;
        Ok(match value {
            Datum::Int(int) => Value::Int(*int),
            Datum::List(items) => {
                charge.add(BLOCK_BYTES + items.len() * size_of::<Value>())?;
                let mut values = Vec::with_capacity(items.len());
                for item in items.iter() {
                    values.push(self.export(item, charge)?);
                }
                Value::List(values)
            }
            Datum::Map(_) if let Some(stand_in) = value.stand_in() => {
                self.export_stand_in(value, stand_in, charge)?
            }
            Datum::Map(entries) => {
                charge.add(map_bytes(entries.iter().map(|(key, _)| &**key)))?;
                let entry = |(key, value): &(Arc<str>, Datum)| {
                    Ok((key.to_string(), self.export(value, charge)?))
                };
                Value::Map(entries.iter().map(entry).collect::<Result<_>>()?)
            }
            Datum::Node(node) => self.export_node(*node, charge)?.into(),
            Datum::Edge(edge) => self.export_edge(*edge, charge)?.into(),
            Datum::Path(path) => {
                let nodes = path
                    .nodes()
                    .map(|node| self.export_node(node, charge))
                    .collect::<Result<_>>()?;
                let edges = path
                    .edges()
                    .iter()
                    .map(|edge| self.export_edge(*edge, charge))
                    .collect::<Result<_>>()?;
                Path::of_parts(nodes, edges).into()
            }
            _ => charge.add(value.heap_bytes()).and_then(|()| value.to_stored())?.into(),
        })
    }

    fn export_stand_in(
        &mut self,
        value: &Datum,
        stand_in: StandIn<'_>,
        charge: &mut Charge,
    ) -> Result<Value> {
        let mut properties = BTreeMap::new();
        for (name, value) in self.entries(value)?.iter() {
            properties.insert(name.to_string(), self.export(value, charge)?);
        }
        let (id, name) = (stand_in.id.cast_unsigned(), stand_in.name.to_owned());
        let id_of = |end: &Datum| NodeId(end.stand_in().map_or(0, |end| end.id.cast_unsigned()));
        Ok(match stand_in.ends {
            Some(ends) => Edge::of_parts(EdgeId(id), ends.map(id_of), name, properties).into(),
            None => Node::of_parts(NodeId(id), vec![name], properties).into(),
        })
    }

    fn export_node(&mut self, id: NodeId, charge: &mut Charge) -> Result<Node> {
        charge.add(size_of::<Node>() + BLOCK_BYTES)?;
        let Some(row) = self.get_node(id)? else {
            return Ok(Node::of_parts(id, Vec::new(), BTreeMap::new()));
        };
        let labels = row.label_names()?;
        charge
            .add(labels.iter().map(|name| size_of::<String>() + BLOCK_BYTES + name.len()).sum())?;
        Ok(Node::of_parts(id, labels, properties(row, charge)?))
    }

    fn export_edge(&mut self, edge: datum::Edge, charge: &mut Charge) -> Result<Edge> {
        let datum::Edge { id, source, target, ty } = edge;
        let properties = self
            .tx
            .get_edge(id)?
            .map(|row| properties(&row, charge))
            .transpose()?
            .unwrap_or_default();
        let ty = self.tx.name_of(ty)?;
        charge.add(size_of::<Edge>() + 2 * BLOCK_BYTES + ty.len())?;
        Ok(Edge::of_parts(id, [source, target], ty, properties))
    }
}

fn properties(row: &Properties<'_>, charge: &mut Charge) -> Result<BTreeMap<String, Value>> {
    let mut present = row.named_properties()?;
    present.retain(|(_, value)| *value != Stored::Null);
    charge.add(map_bytes(present.iter().map(|(name, _)| name.as_str())))?;
    charge.add(present.iter().map(|(_, value)| stored_bytes(value)).sum())?;
    Ok(present.into_iter().map(|(name, value)| (name, value.into())).collect())
}

/// What the [`Value`] that is made of `value` points to.
fn stored_bytes(value: &Stored<'_>) -> usize {
    BLOCK_BYTES
        + match value {
            Stored::String(text) => text.len(),
            Stored::Bytes(bytes) => bytes.len(),
            Stored::Vector(floats) => size_of_val(&floats[..]),
            Stored::List(items) => {
                items.iter().map(|item| size_of::<Value>() + stored_bytes(item)).sum()
            }
            _ => return 0,
        }
}
