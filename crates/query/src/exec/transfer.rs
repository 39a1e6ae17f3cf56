//! Values on their way into a run and out of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use knotwork_storage::{NodeId, Properties, ReadTx, Value as Stored};

use super::Cx;
use super::matching::edge_by_id;
use super::memory::Charge;
use crate::datum::{self, Datum};
use crate::{Edge, Error, MAX_VALUE_DEPTH, Node, Path, Result, Value};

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
                Ok(Datum::Path(Arc::new(datum::Path { start, edges })))
            }
            _ => Datum::from_stored(&value.as_property().unwrap_or_default()),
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
    /// The columns of the row that is in the slots.
    pub(crate) fn columns(&mut self, charge: &mut Charge) -> Result<Vec<Value>> {
        let outputs = &self.plan.logical.outputs;
        let mut values = Vec::with_capacity(outputs.len());
        for &slot in outputs {
            values.push(self.export(&self.slots[slot].clone(), charge)?);
        }
        Ok(values)
    }

    /// Copies a value out, with the labels and properties of its nodes and edges.
    pub(crate) fn export(&mut self, value: &Datum, charge: &mut Charge) -> Result<Value> {
        self.spend(1)?;
        charge.add(size_of::<Value>())?;
        Ok(match value {
            Datum::Int(int) => Value::Int(*int),
            Datum::List(items) => Value::List(
                items.iter().map(|item| self.export(item, charge)).collect::<Result<_>>()?,
            ),
            Datum::Map(entries) => {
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
                    .edges
                    .iter()
                    .map(|edge| self.export_edge(*edge, charge))
                    .collect::<Result<_>>()?;
                Path { nodes, edges }.into()
            }
            _ => charge.add(value.heap_bytes()).and_then(|()| value.to_stored())?.into(),
        })
    }

    fn export_node(&mut self, id: NodeId, charge: &mut Charge) -> Result<Node> {
        let Some(row) = self.get_node(id)? else { return Ok(Node { id, ..Node::default() }) };
        Ok(Node { id, labels: row.label_names()?, properties: properties(row, charge)? })
    }

    fn export_edge(&mut self, edge: datum::Edge, charge: &mut Charge) -> Result<Edge> {
        let datum::Edge { id, source, target, ty } = edge;
        let properties = self
            .tx
            .get_edge(id)?
            .map(|row| properties(&row, charge))
            .transpose()?
            .unwrap_or_default();
        Ok(Edge { id, source, target, ty: self.tx.name_of(ty)?, properties })
    }
}

fn properties(row: &Properties<'_>, charge: &mut Charge) -> Result<BTreeMap<String, Value>> {
    let mut present = row.named_properties()?;
    present.retain(|(_, value)| *value != Stored::Null);
    charge.add(
        present.iter().fold(768, |sum, (name, value)| sum + name.len() + stored_bytes(value)),
    )?;
    Ok(present.into_iter().map(|(name, value)| (name, value.into())).collect())
}

fn stored_bytes(value: &Stored<'_>) -> usize {
    size_of::<Value>()
        + match value {
            Stored::String(text) => text.len(),
            Stored::Bytes(bytes) => bytes.len(),
            Stored::Vector(floats) => size_of_val(&floats[..]),
            Stored::List(items) => items.iter().map(stored_bytes).sum(),
            _ => 0,
        }
}
