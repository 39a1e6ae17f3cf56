//! A graph in plain collections.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::{EdgeId, NodeId, Properties, ReadTx, Result, Value};

use crate::rules::Rule;

pub(crate) type PropMap = BTreeMap<String, Value<'static>>;

/// What a graph should hold.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub(crate) nodes: BTreeMap<NodeId, Node>,
    pub(crate) edges: BTreeMap<EdgeId, Edge>,
    pub(crate) last_node: NodeId,
    pub(crate) rules: BTreeMap<String, Rule>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Node {
    pub(crate) labels: BTreeSet<String>,
    pub(crate) props: PropMap,
    pub(crate) key: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Edge {
    pub(crate) source: NodeId,
    pub(crate) ty: String,
    pub(crate) target: NodeId,
    pub(crate) props: PropMap,
}

fn owned(properties: &Properties<'_>) -> Result<PropMap> {
    Ok(properties
        .named_properties()?
        .into_iter()
        .map(|(name, value)| (name, value.into_owned()))
        .collect())
}

impl Model {
    /// What the rows of a real graph say.
    pub fn observe(tx: &ReadTx) -> Result<Self> {
        let mut model = Self { last_node: tx.last_node_id()?, ..Self::default() };
        model
            .rules
            .extend(tx.indexes()?.into_iter().map(|(name, index)| (name, Rule::Index(index))));
        model.rules.extend(
            tx.constraints()?.into_iter().map(|(name, rule)| (name, Rule::Constraint(rule))),
        );
        for node in tx.nodes()? {
            let node = node?;
            let (labels, key) = (node.label_names()?.into_iter().collect(), tx.key_of(node.id())?);
            let key = key.map(|(_, key)| key.to_string());
            model.nodes.insert(node.id(), Node { labels, props: owned(&node)?, key });
        }
        for edge in tx.edges()? {
            let edge = edge?;
            let (source, ty, target) = (edge.source(), edge.type_name()?, edge.target());
            model.edges.insert(edge.id(), Edge { source, ty, target, props: owned(&edge)? });
        }
        Ok(model)
    }

    /// How many nodes and edges it has.
    pub fn size(&self) -> (usize, usize) {
        (self.nodes.len(), self.edges.len())
    }

    pub(crate) fn node_with_key(&self, key: &str) -> Option<NodeId> {
        self.nodes.iter().find(|(_, node)| node.key.as_deref() == Some(key)).map(|(id, _)| *id)
    }
}
