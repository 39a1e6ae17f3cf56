//! A result for each node of a view.

use std::sync::Arc;

use knotwork_storage::{Error, Key, KeySpace, NodeId, PropPatch, ReadTx, Result, Value, WriteTx};

use crate::Csr;
use crate::view::Vertices;

/// A value for each node of a view.
#[derive(Clone, Debug)]
pub struct Values<T> {
    vertices: Arc<Vertices>,
    values: Vec<T>,
}

/// A result that can be a property's value.
pub trait Output {
    /// The value, which is null for no result. A node is given by its key, as `SPACE:KEY` if the graph
    /// has several key spaces, or as `#ID` if it has no key. So no two nodes give the same.
    fn to_value(&self, tx: &ReadTx) -> Result<Value<'static>>;
}

macro_rules! plain_output {
    ($($type:ty),+) => {$(
        impl Output for $type {
            fn to_value(&self, _: &ReadTx) -> Result<Value<'static>> {
                Ok((*self).into())
            }
        }
    )+};
}

plain_output!(bool, u32, i64, f64);

impl Output for u64 {
    fn to_value(&self, _: &ReadTx) -> Result<Value<'static>> {
        Ok(i64::try_from(*self).map_or(Value::Float(*self as f64), Value::Int))
    }
}

impl Output for NodeId {
    fn to_value(&self, tx: &ReadTx) -> Result<Value<'static>> {
        let Some((space, key)) = tx.key_of(*self)? else { return Ok(format!("#{self}").into()) };
        if tx.key_spaces()?.len() == 1 {
            return Ok(key.into());
        }
        Ok(format!("{}:{key}", tx.key_space_name(space)?).into())
    }
}

impl Output for Vec<f32> {
    fn to_value(&self, _: &ReadTx) -> Result<Value<'static>> {
        Ok(Value::Vector(self.clone().into()))
    }
}

impl<T: Output> Output for Option<T> {
    fn to_value(&self, tx: &ReadTx) -> Result<Value<'static>> {
        self.as_ref().map_or(Ok(Value::Null), |value| value.to_value(tx))
    }
}

impl Csr {
    /// Gives each node the value at its vertex, and the default past the end of `values`.
    pub fn values<T: Default>(&self, values: impl IntoIterator<Item = T>) -> Values<T> {
        let mut values = Vec::from_iter(values);
        values.resize_with(self.vertex_bound(), T::default);
        Values { vertices: self.vertices.clone(), values }
    }

    /// Names each group by its least node. `groups` has, for each vertex, any one vertex of its group.
    pub(crate) fn groups(&self, groups: impl IntoIterator<Item = u32>) -> Values<NodeId> {
        let mut names = vec![None; self.vertex_bound()];
        let name = |(group, vertex): (u32, u32)| {
            *names[group as usize].get_or_insert_with(|| self.node(vertex))
        };
        self.values(groups.into_iter().zip(0..).map(name))
    }
}

impl<T> Values<T> {
    /// The value of `node`, if the view has that.
    pub fn get(&self, node: NodeId) -> Option<&T> {
        self.vertices.find(node).map(|vertex| &self.values[vertex as usize])
    }

    /// Each node with its value, in the order of the ids.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &T)> {
        self.vertices
            .iter()
            .map(|vertex| (self.vertices.node(vertex), &self.values[vertex as usize]))
    }

    /// The values by vertex. Those at a refreshed view's holes mean nothing.
    pub fn as_slice(&self) -> &[T] {
        &self.values
    }

    /// Each node with its value, given up.
    pub(crate) fn into_pairs(self) -> impl Iterator<Item = (NodeId, T)> {
        let vertices = self.vertices;
        self.values.into_iter().zip(0..).filter_map(move |(value, vertex)| {
            (!vertices.is_hole(vertex)).then(|| (vertices.node(vertex), value))
        })
    }

    /// Each node's key space and key, if it has one, with its value.
    pub fn keyed<'a>(
        &'a self,
        tx: &'a ReadTx,
    ) -> impl Iterator<Item = Result<(Option<(KeySpace, Key<'static>)>, &'a T)>> {
        self.iter().map(|(node, value)| Ok((tx.key_of(node)?, value)))
    }

    /// The `count` nodes with the greatest values, the greatest first and then by id.
    pub fn top(&self, count: usize) -> Vec<(NodeId, &T)>
    where
        T: PartialOrd,
    {
        let mut all =
            Vec::from_iter(self.iter().filter(|(_, value)| value.partial_cmp(value).is_some()));
        all.sort_by(|a, b| b.1.partial_cmp(a.1).unwrap_or(std::cmp::Ordering::Equal));
        all.truncate(count);
        all
    }

    /// Stores each value in its node's `property`, all or nothing. A node with no result loses the
    /// property, where an older one would pass for it. A node that has been deleted is passed over.
    pub fn write(&self, tx: &mut WriteTx, property: &str) -> Result<()>
    where
        T: Output,
    {
        let id = tx.intern_prop(property)?;
        if tx.key_spaces()?.iter().any(|(_, space)| space.property() == id) {
            return Err(Error::invalid(format!(
                "{property:?} holds the keys; write to another property"
            )));
        }
        tx.atomically(|tx| {
            self.iter().try_for_each(|(node, value)| {
                let patch = match value.to_value(tx)? {
                    Value::Null => PropPatch::new().delete(id),
                    value => PropPatch::new().set(id, value),
                };
                match tx.update_node(node, patch) {
                    Err(Error::NodeNotFound { .. }) => Ok(()),
                    outcome => outcome,
                }
            })
        })
    }
}
