//! The nodes and edges that are exported, with their names resolved.

use std::collections::BTreeSet;

use knotwork_storage::{
    AnyType, Dir, EdgeId, EdgeView, Error, Key, NameId, NodeId, NodeView, PropId, Properties,
    ReadTx, Value,
};
use knotwork_storage::{LabelId, TypeId};
use rustc_hash::FxHashMap;

use super::{Exported, Step, Stop};
use crate::monitor::{Monitor, Watchers};

pub(super) type Named<'a> = Vec<(&'a str, Value<'a>)>;

pub(super) struct Node<'a> {
    pub(super) id: NodeId,
    pub(super) labels: Vec<&'a str>,
    pub(super) props: Named<'a>,
}

pub(super) struct Edge<'a> {
    pub(super) id: EdgeId,
    pub(super) ends: [NodeId; 2],
    pub(super) ty: &'a str,
    pub(super) props: Named<'a>,
}

pub(super) struct Part<'a> {
    pub(super) tx: &'a ReadTx,
    monitor: Monitor,
    /// Nothing for the whole graph.
    chosen: Option<(BTreeSet<NodeId>, BTreeSet<EdgeId>)>,
    labels: FxHashMap<LabelId, String>,
    types: FxHashMap<TypeId, String>,
    props: FxHashMap<PropId, String>,
    spaces: Vec<(String, knotwork_storage::KeySpace)>,
}

fn name<Id: NameId + Eq + std::hash::Hash>(names: &FxHashMap<Id, String>, id: Id) -> Step<&str> {
    Ok(names
        .get(&id)
        .ok_or_else(|| Error::invalid("a row has a name that the dictionary lacks; run verify"))?)
}

impl<'a> Part<'a> {
    pub(super) fn new(
        tx: &'a ReadTx,
        around: Option<(NodeId, u32)>,
        watchers: &Watchers,
    ) -> Step<Self> {
        Ok(Self {
            tx,
            monitor: Monitor::new(watchers),
            chosen: around.map(|(centre, hops)| neighbourhood(tx, centre, hops)).transpose()?,
            labels: tx.names()?.into_iter().collect(),
            types: tx.names()?.into_iter().collect(),
            props: tx.names()?.into_iter().collect(),
            spaces: tx.key_spaces()?,
        })
    }

    /// The counts, for a writer that will go over the nodes and the edges `passes` times.
    pub(super) fn begin(&self, passes: u64) -> Step<Exported> {
        let (nodes, edges) = match &self.chosen {
            Some((nodes, edges)) => (nodes.len() as u64, edges.len() as u64),
            None => (self.tx.node_count()?, self.tx.edge_count()?),
        };
        self.monitor.plan(passes * (nodes + edges));
        Ok(Exported { nodes, edges, ..Exported::default() })
    }

    /// The same, for a format that has no place for definitions.
    pub(super) fn begin_lossy(&self, passes: u64) -> Step<Exported> {
        let mut exported = self.begin(passes)?;
        exported.lose(
            "indexes and constraints are left out",
            self.tx.indexes()?.len() + self.tx.constraints()?.len(),
        );
        Ok(exported)
    }

    /// The name of the key space of `node`, and its key.
    pub(super) fn key(&self, node: NodeId) -> Step<Option<(&str, Key<'static>)>> {
        let name = |space| {
            self.spaces.iter().find(|(_, known)| *known == space).map(|(name, _)| name.as_str())
        };
        Ok(self.tx.key_of(node)?.and_then(|(space, key)| Some((name(space)?, key))))
    }

    fn named<'v>(&'v self, row: &'v Properties<'_>) -> Step<Named<'v>> {
        self.monitor.count_element();
        self.monitor.check().map_err(Stop::Other)?;
        let named =
            row.properties()?.into_iter().map(|(id, value)| Ok((name(&self.props, id)?, value)));
        let mut named: Named<'v> = named.collect::<Step<_>>()?;
        // By name, so that equal graphs give equal files.
        named.sort_unstable_by_key(|&(name, _)| name);
        Ok(named)
    }

    pub(super) fn nodes(&self, mut visit: impl FnMut(Node<'_>) -> Step) -> Step {
        let mut show = |view: NodeView<'_>| {
            let labels = view
                .labels()
                .iter()
                .map(|&label| name(&self.labels, label))
                .collect::<Step<_>>()?;
            visit(Node { id: view.id(), labels, props: self.named(&view)? })
        };
        match &self.chosen {
            Some((nodes, _)) => nodes.iter().try_for_each(|&node| show(self.tx.node(node)?)),
            None => self.tx.nodes()?.try_for_each(|view| show(view?)),
        }
    }

    pub(super) fn edges(&self, mut visit: impl FnMut(Edge<'_>) -> Step) -> Step {
        let mut show = |view: EdgeView<'_>| {
            let (ends, ty) = ([view.source(), view.target()], name(&self.types, view.ty())?);
            visit(Edge { id: view.id(), ends, ty, props: self.named(&view)? })
        };
        match &self.chosen {
            Some((_, edges)) => edges.iter().try_for_each(|&edge| show(self.tx.edge(edge)?)),
            None => self.tx.edges()?.try_for_each(|view| show(view?)),
        }
    }
}

fn neighbourhood(
    tx: &ReadTx,
    centre: NodeId,
    hops: u32,
) -> Step<(BTreeSet<NodeId>, BTreeSet<EdgeId>)> {
    let (mut nodes, mut frontier) = (BTreeSet::from([tx.node(centre)?.id()]), vec![centre]);
    for _ in 0..hops {
        if frontier.is_empty() {
            break;
        }
        for node in std::mem::take(&mut frontier) {
            for step in tx.neighbors(node, Dir::Both, AnyType)? {
                frontier.extend(Some(step?.neighbor).filter(|&found| nodes.insert(found)));
            }
        }
    }
    let mut edges = BTreeSet::new();
    for &node in &nodes {
        for step in tx.neighbors(node, Dir::Out, AnyType)? {
            edges.extend(
                Some(step?).filter(|step| nodes.contains(&step.neighbor)).map(|step| step.edge),
            );
        }
    }
    Ok((nodes, edges))
}
