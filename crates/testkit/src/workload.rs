//! Random changes, made to a graph and its model alike.

use knotwork_storage::{
    BulkLoader, DeleteMode, EdgeId, Error, KeyKind, NodeId, PatchStep, PropPatch, Props, Result,
    StreamKind, Value, WriteTx, props,
};
use rand::Rng;
use rand::seq::IteratorRandom;

use crate::model::{Edge, Model, Node, PropMap};
use crate::rules::{self, Rule};
use crate::values::{self, properties, property_name};

pub(crate) const LABELS: [&str; 3] = ["A", "B", "C"];
pub(crate) const TYPES: [&str; 3] = ["X", "Y", "Z"];
pub(crate) const SPACE: &str = "space";

fn props_of(map: &PropMap) -> Props<'_> {
    map.iter().map(|(name, value)| (name, value.clone())).collect()
}

/// Some are too long for an index entry, and differ only at their ends.
pub(crate) fn key(rng: &mut impl Rng) -> String {
    format!("{}{}", "k".repeat([0, 300][rng.random_range(0..2)]), rng.random_range(0..20))
}

fn new_node(rng: &mut impl Rng) -> Node {
    let labels = LABELS.into_iter().filter(|_| rng.random_ratio(1, 3)).map(str::to_owned).collect();
    Node { labels, props: properties(rng), key: None }
}

/// The few lowest ids come up often, so that there are hubs, self-loops and parallel edges.
pub(crate) fn some_node(model: &Model, rng: &mut impl Rng) -> NodeId {
    let among = [3, usize::MAX][rng.random_range(0..2)];
    let chosen =
        model.nodes.keys().take(among).choose(rng).copied().filter(|_| rng.random_ratio(9, 10));
    chosen.unwrap_or_else(|| NodeId(rng.random_range(0..model.last_node.0 + 2)))
}

fn some_edge(model: &Model, rng: &mut impl Rng) -> EdgeId {
    let EdgeId(id) = model.edges.keys().choose(rng).copied().unwrap_or_default();
    EdgeId(id + u64::from(rng.random_ratio(1, 10)))
}

fn new_edge(model: &Model, rng: &mut impl Rng) -> Edge {
    let (source, target) = (some_node(model, rng), some_node(model, rng));
    Edge { source, target, ty: TYPES[rng.random_range(0..3)].to_owned(), props: properties(rng) }
}

/// The outcome of a call that must succeed just if it is `allowed`, or else break a rule.
#[track_caller]
fn ruled<T>(outcome: Result<T>, allowed: bool) -> Result<Option<T>> {
    use Error::{DuplicateKey, EdgeNotFound, EndpointMissing, NodeHasEdges, NodeNotFound};
    match outcome {
        Ok(value) if allowed => Ok(Some(value)),
        Ok(_) => panic!("a call that breaks a rule succeeded"),
        Err(
            error @ (DuplicateKey { .. }
            | EdgeNotFound { .. }
            | EndpointMissing { .. }
            | NodeHasEdges { .. }
            | NodeNotFound { .. }
            | Error::Constraint(_)),
        ) => {
            assert!(!allowed, "{error}");
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

fn patch(rng: &mut impl Rng) -> Vec<(String, Option<Value<'static>>)> {
    (0..rng.random_range(1..8))
        .map(|_| {
            let name = property_name(rng);
            (name.clone(), rng.random_ratio(2, 5).then(|| values::value(&name, rng)))
        })
        .collect()
}

fn patch_of<'a>(steps: &'a [(String, Option<Value<'static>>)]) -> PropPatch<'a> {
    let step = |(name, value): &'a (String, Option<Value<'static>>)| match value {
        Some(value) => PatchStep::Set(name.into(), value.clone()),
        None => PatchStep::Delete(name.into()),
    };
    steps.iter().map(step).collect()
}

fn apply(steps: &[(String, Option<Value<'static>>)], props: &mut PropMap) {
    for (name, value) in steps.iter().cloned() {
        props.remove(&name);
        props.extend(value.map(|value| (name, value)));
    }
}

impl Model {
    #[track_caller]
    fn add_node(&mut self, id: NodeId, node: Node) {
        assert!(id > self.last_node, "node ids only grow");
        self.last_node = id;
        self.nodes.insert(id, node);
    }

    #[track_caller]
    fn add_edge(&mut self, id: EdgeId, edge: Edge) {
        assert!(self.edges.keys().all(|earlier| *earlier < id), "edge ids only grow");
        self.edges.insert(id, edge);
    }

    fn admits_new(&self, edge: &Edge) -> bool {
        self.admits_edge(EdgeId(0), edge)
            && self.nodes.contains_key(&edge.source)
            && self.nodes.contains_key(&edge.target)
    }
}

/// Makes one random change, which may be refused, or be several under a savepoint.
pub fn change(tx: &mut WriteTx, model: &mut Model, rng: &mut impl Rng) -> Result<()> {
    match rng.random_range(0..42) {
        0..7 => create_node(tx, model, rng),
        7..15 => change_node(tx, model, rng),
        15..39 => change_edge(tx, model, rng),
        39 | 40 => change_rule(tx, model, rng),
        _ => {
            let (savepoint, before) = (tx.savepoint()?, model.clone());
            (0..rng.random_range(0..6)).try_for_each(|_| change(tx, model, rng))?;
            if rng.random() {
                return tx.release(savepoint);
            }
            *model = before;
            tx.rollback_to(savepoint)
        }
    }
}

fn change_rule(tx: &mut WriteTx, model: &mut Model, rng: &mut impl Rng) -> Result<()> {
    let (name, rule) = rules::all().into_iter().choose(rng).unwrap();
    if rng.random_ratio(1, 5) {
        let dropped = (tx.drop_index(name)?, tx.drop_constraint(name)?);
        let old = model.rules.remove(name);
        assert_eq!(
            dropped,
            (matches!(old, Some(Rule::Index(_))), matches!(old, Some(Rule::Constraint(_))))
        );
        return Ok(());
    }
    let is_new = model.rules.insert(name.into(), rule.clone()).is_none();
    let created = match rule {
        Rule::Index(index) => tx.create_index(name, index),
        Rule::Constraint(constraint) => tx.create_constraint(name, constraint),
    };
    match ruled(created, model.keeps_its_rules())? {
        Some(created) => assert_eq!(created, is_new),
        None => _ = model.rules.remove(name),
    }
    Ok(())
}

fn create_node(tx: &mut WriteTx, model: &mut Model, rng: &mut impl Rng) -> Result<()> {
    let (mut node, kind, key) = (new_node(rng), rng.random_range(0..6), key(rng));
    let (labels, props): (Vec<_>, _) = (node.labels.iter().collect(), props_of(&node.props));
    let created = match kind {
        0 | 1 => {
            let space = tx.create_key_space(SPACE, "key", KeyKind::String)?;
            tx.create_keyed_node(space, &key, labels, props)
        }
        2 => {
            model.last_node = NodeId(tx.reserve_nodes(3)?.0 + 2);
            tx.create_reserved_node(model.last_node, labels, props).map(|()| model.last_node)
        }
        _ => tx.create_node(labels, props),
    };
    let allowed =
        model.admits_node(NodeId(0), &node) && (kind > 1 || model.node_with_key(&key).is_none());
    if kind <= 1 {
        node.props.insert("key".into(), key.clone().into());
        node.key = Some(key);
    }
    match ruled(created, allowed)? {
        Some(id) if kind == 2 => _ = model.nodes.insert(id, node),
        Some(id) => model.add_node(id, node),
        None => {}
    }
    Ok(())
}

fn change_node(tx: &mut WriteTx, model: &mut Model, rng: &mut impl Rng) -> Result<()> {
    let (id, label, key) = (some_node(model, rng), LABELS[rng.random_range(0..3)], key(rng));
    let Some(mut node) = model.nodes.get(&id).cloned() else {
        assert!(!tx.delete_node(id, DeleteMode::Cascade)?);
        return ruled(tx.update_node(id, props! { "p0" => 1 }), false).map(drop);
    };
    let outcome = match rng.random_range(0..11) {
        0 => {
            let is_new = node.labels.insert(label.into());
            tx.add_label(id, label).map(|added| assert_eq!(added, is_new))
        }
        1 => tx.remove_label(id, label).map(|had| assert_eq!(had, node.labels.remove(label))),
        2 if node.key.is_some() => {
            node.props.insert("key".into(), key.clone().into());
            tx.update_node(id, props! { "key" => &*node.key.insert(key) })
        }
        3 => {
            let (name, text) = (property_name(rng), "é".repeat([5, 400][rng.random_range(0..2)]));
            node.props.insert(name.clone(), text.clone().into());
            tx.set_from_stream(id, &name, StreamKind::String, text.as_bytes()).map(drop)
        }
        4..7 => return delete_node(tx, model, id, rng),
        7 if node.key.is_some() => {
            let (space, props) = (tx.key_space(SPACE)?.unwrap(), properties(rng));
            node.labels.insert(label.into());
            node.props.extend(props.clone());
            let upserted =
                tx.upsert_node(space, node.key.as_ref().unwrap(), label, props_of(&props));
            upserted.map(|found| assert_eq!(found, (id, false)))
        }
        _ => {
            let steps = patch(rng);
            apply(&steps, &mut node.props);
            tx.update_node(id, patch_of(&steps))
        }
    };
    let owner = node.key.as_ref().and_then(|key| model.node_with_key(key));
    if ruled(outcome, owner.is_none_or(|owner| owner == id) && model.admits_node(id, &node))?
        .is_some()
    {
        model.nodes.insert(id, node);
    }
    Ok(())
}

fn delete_node(tx: &mut WriteTx, model: &mut Model, id: NodeId, rng: &mut impl Rng) -> Result<()> {
    let touches = |edge: &Edge| edge.source == id || edge.target == id;
    let mode = [DeleteMode::Restrict, DeleteMode::Cascade][rng.random_range(0..2)];
    let allowed = mode == DeleteMode::Cascade || !model.edges.values().any(touches);
    if let Some(existed) = ruled(tx.delete_node(id, mode), allowed)? {
        assert!(existed);
        model.nodes.remove(&id);
        model.edges.retain(|_, edge| !touches(edge));
    }
    Ok(())
}

fn change_edge(tx: &mut WriteTx, model: &mut Model, rng: &mut impl Rng) -> Result<()> {
    let id = some_edge(model, rng);
    match rng.random_range(0..80) {
        0 => {
            let (selection, edges) = crate::finding::selection(model, rng);
            if edges.len() < 20 {
                assert_eq!(tx.delete_edges(&selection)?, edges.len() as u64);
                model.edges.retain(|id, _| !edges.contains(id));
            }
        }
        1..20 => assert_eq!(tx.delete_edge(id)?, model.edges.remove(&id).is_some()),
        20..30 => {
            let (steps, mut edge) = (patch(rng), model.edges.get(&id).cloned());
            edge.iter_mut().for_each(|edge| apply(&steps, &mut edge.props));
            let edge = edge.filter(|edge| model.admits_edge(id, edge));
            ruled(tx.update_edge(id, patch_of(&steps)), edge.is_some())?;
            model.edges.extend(edge.map(|edge| (id, edge)));
        }
        _ => {
            let edge = new_edge(model, rng);
            let created = tx.create_edge(edge.source, &edge.ty, edge.target, props_of(&edge.props));
            ruled(created, model.admits_new(&edge))?
                .into_iter()
                .for_each(|id| model.add_edge(id, edge.clone()));
        }
    }
    Ok(())
}

/// Adds about `edges` edges, and some nodes, to a bulk load.
pub fn load(
    loader: &mut BulkLoader,
    model: &mut Model,
    edges: usize,
    rng: &mut impl Rng,
) -> Result<()> {
    for _ in 0..edges {
        if rng.random_ratio(1, 8)
            && let node = new_node(rng)
            && model.admits_node(NodeId(0), &node)
        {
            let id = loader
                .create_node(node.labels.iter().collect::<Vec<_>>(), props_of(&node.props))?;
            model.add_node(id, node);
        }
        let edge = new_edge(model, rng);
        if model.admits_new(&edge) {
            let id =
                loader.create_edge(edge.source, &edge.ty, edge.target, props_of(&edge.props))?;
            model.add_edge(id, edge);
        }
    }
    Ok(())
}
