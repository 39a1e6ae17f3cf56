//! Random changes, made to a graph and its model alike.

use knotwork_storage::{
    BulkLoader, Date, DateTime, DeleteMode, EdgeId, Error, KeyKind, NodeId, PatchStep, PropPatch,
    Props, Result, StreamKind, Value, WriteTx, props,
};
use rand::Rng;
use rand::seq::IteratorRandom;

use crate::model::{Edge, Model, Node, PropMap};

pub(crate) const LABELS: [&str; 3] = ["A", "B", "C"];
pub(crate) const TYPES: [&str; 3] = ["X", "Y", "Z"];
pub(crate) const SPACE: &str = "space";

fn value(rng: &mut impl Rng) -> Value<'static> {
    // Either side of both inline limits, and of several chunks.
    let size = [0, 3, 3, 47, 48, 49, 130, 900][rng.random_range(0..8)];
    match rng.random_range(0..12) {
        0 => Value::Null,
        1 => rng.random::<bool>().into(),
        2 => f64::from_bits(rng.random()).into(),
        3 => Date::from_days(rng.random()).into(),
        4 => DateTime::new(rng.random(), rng.random_range(0..1_000_000_000), -3600).into(),
        5 => Value::Bytes(vec![rng.random(); size].into()),
        6 => vec![Value::Null, "a\0".into(), vec![-0.0; size / 40].into()].into(),
        7 => Value::Vector(vec![rng.random(); size / 4].into()),
        8 | 9 => rng.random_range('a'..='z').to_string().repeat(size).into(),
        _ => (rng.random::<i64>() >> rng.random_range(0..64)).into(),
    }
}

fn property_name(rng: &mut impl Rng) -> String {
    format!("p{}", rng.random_range(0..12))
}

fn properties(rng: &mut impl Rng) -> PropMap {
    (0..[0, 0, 1, 1, 2, 6][rng.random_range(0..6)])
        .map(|_| (property_name(rng), value(rng)))
        .collect()
}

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
            | NodeNotFound { .. }),
        ) => {
            assert!(!allowed, "{error}");
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

fn patch(rng: &mut impl Rng) -> Vec<(String, Option<Value<'static>>)> {
    (0..rng.random_range(1..8))
        .map(|_| (property_name(rng), rng.random_ratio(2, 5).then(|| value(rng))))
        .collect()
}

fn patch_of<'a>(steps: &'a [(String, Option<Value<'static>>)]) -> PropPatch<'a> {
    let step = |(name, value): &'a (String, Option<Value<'static>>)| match value {
        Some(value) => PatchStep::Set(name.into(), value.clone()),
        None => PatchStep::Delete(name.into()),
    };
    steps.iter().map(step).collect()
}

fn apply(steps: Vec<(String, Option<Value<'static>>)>, props: &mut PropMap) {
    for (name, value) in steps {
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

    fn has_ends_of(&self, edge: &Edge) -> bool {
        self.nodes.contains_key(&edge.source) && self.nodes.contains_key(&edge.target)
    }
}

/// Makes one random change, which may be refused, or be several under a savepoint.
pub fn change(tx: &mut WriteTx, model: &mut Model, rng: &mut impl Rng) -> Result<()> {
    match rng.random_range(0..40) {
        0..7 => create_node(tx, model, rng),
        7..15 => change_node(tx, model, rng),
        15..39 => change_edge(tx, model, rng),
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

fn create_node(tx: &mut WriteTx, model: &mut Model, rng: &mut impl Rng) -> Result<()> {
    let mut node = new_node(rng);
    let labels: Vec<_> = node.labels.iter().collect();
    let id = match rng.random_range(0..6) {
        0 | 1 => {
            let (space, key) = (tx.create_key_space(SPACE, "key", KeyKind::Text)?, key(rng));
            let created = tx.create_keyed_node(space, &key, labels, props_of(&node.props));
            let Some(id) = ruled(created, model.node_with_key(&key).is_none())? else {
                return Ok(());
            };
            node.props.insert("key".into(), key.clone().into());
            node.key = Some(key);
            id
        }
        2 => {
            let id = NodeId(tx.reserve_nodes(3)?.0 + 2);
            tx.create_reserved_node(id, labels, props_of(&node.props)).map(|()| id)?
        }
        _ => tx.create_node(labels, props_of(&node.props))?,
    };
    model.add_node(id, node);
    Ok(())
}

fn change_node(tx: &mut WriteTx, model: &mut Model, rng: &mut impl Rng) -> Result<()> {
    let (id, label, key) = (some_node(model, rng), LABELS[rng.random_range(0..3)], key(rng));
    let key_is_free = model.node_with_key(&key).is_none_or(|owner| owner == id);
    let touches = |edge: &Edge| edge.source == id || edge.target == id;
    let Some(node) = model.nodes.get_mut(&id) else {
        assert!(!tx.delete_node(id, DeleteMode::Cascade)?);
        return ruled(tx.update_node(id, props! { "p0" => 1 }), false).map(drop);
    };
    match rng.random_range(0..10) {
        0 => assert_eq!(tx.add_label(id, label)?, node.labels.insert(label.to_owned())),
        1 => assert_eq!(tx.remove_label(id, label)?, node.labels.remove(label)),
        2 if node.key.is_some() => {
            if ruled(tx.update_node(id, props! { "key" => &key }), key_is_free)?.is_some() {
                node.props.insert("key".into(), key.clone().into());
                node.key = Some(key);
            }
        }
        3 => {
            let (name, text) = (property_name(rng), "é".repeat([5, 400][rng.random_range(0..2)]));
            tx.set_from_stream(id, &name, StreamKind::String, text.as_bytes())?;
            node.props.insert(name, text.into());
        }
        4..7 => {
            let mode = [DeleteMode::Restrict, DeleteMode::Cascade][rng.random_range(0..2)];
            let allowed = mode == DeleteMode::Cascade || !model.edges.values().any(touches);
            if let Some(existed) = ruled(tx.delete_node(id, mode), allowed)? {
                assert!(existed);
                model.nodes.remove(&id);
                model.edges.retain(|_, edge| !touches(edge));
            }
        }
        _ => {
            let steps = patch(rng);
            tx.update_node(id, patch_of(&steps))?;
            apply(steps, &mut node.props);
        }
    }
    Ok(())
}

fn change_edge(tx: &mut WriteTx, model: &mut Model, rng: &mut impl Rng) -> Result<()> {
    let id = some_edge(model, rng);
    match rng.random_range(0..8) {
        0 | 1 => assert_eq!(tx.delete_edge(id)?, model.edges.remove(&id).is_some()),
        2 => {
            let steps = patch(rng);
            ruled(tx.update_edge(id, patch_of(&steps)), model.edges.contains_key(&id))?;
            model.edges.entry(id).and_modify(|edge| apply(steps, &mut edge.props));
        }
        _ => {
            let edge = new_edge(model, rng);
            let created = tx.create_edge(edge.source, &edge.ty, edge.target, props_of(&edge.props));
            ruled(created, model.has_ends_of(&edge))?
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
        if rng.random_ratio(1, 8) {
            let node = new_node(rng);
            let id = loader
                .create_node(node.labels.iter().collect::<Vec<_>>(), props_of(&node.props))?;
            model.add_node(id, node);
        }
        let edge = new_edge(model, rng);
        if model.has_ends_of(&edge) {
            let id =
                loader.create_edge(edge.source, &edge.ty, edge.target, props_of(&edge.props))?;
            model.add_edge(id, edge);
        }
    }
    Ok(())
}
