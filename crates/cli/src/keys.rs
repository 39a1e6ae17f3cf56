//! Between the names that users give and what a graph has.

use knotwork::{Key, NodeId, ReadTx, Value};

use crate::output::Cell;
use crate::report::{Failure, Result, note};

/// The one node that has `key`: in a key space, or else as a unique property, or else as `#ID`. Any
/// `scope` is the key space or the label to look in.
pub(crate) fn find(tx: &ReadTx, key: &str, scope: Option<&str>) -> Result<NodeId> {
    let is_meant = |name: &str| scope.is_none_or(|scope| scope == name);
    let (spaces, mut found) = (tx.key_spaces()?, Vec::new());
    let is_space = scope.is_none() || spaces.iter().any(|(name, _)| is_meant(name));
    if let Some(scope) = scope.filter(|_| !is_space)
        && tx.label_count(scope)? == 0
    {
        return Err(Failure::Work(format!("there is no key space {scope:?}, and no such label")));
    }
    for (name, space) in spaces.into_iter().filter(|(name, _)| !is_space || is_meant(name)) {
        if let Some(node) = tx.node_by_key(space, key)?
            && scope
                .filter(|_| !is_space)
                .map_or(Ok(true), |label| tx.node(node)?.has_label(label))?
        {
            found.push((name, node));
        }
    }
    if found.is_empty() {
        for (constraint, label, _) in tx.unique_keys()?.filter(|unique| is_meant(unique.1)) {
            for value in Key::parse_int(key).map(Value::Int).into_iter().chain([key.into()]) {
                found.extend(
                    tx.node_index(constraint)?.get(value)?.map(|node| (label.into(), node)),
                );
            }
        }
    }
    found.dedup_by_key(|(_, node)| *node);
    match (&found[..], key.strip_prefix('#').and_then(|id| id.parse().ok()).map(NodeId)) {
        ([], Some(node)) if tx.get_node(node)?.is_some() => Ok(node),
        ([], _) => Err(Failure::Work(format!("no node has the key {key:?}"))),
        ([(_, node)], _) => Ok(*node),
        ([(one, _), (other, _), ..], _) => Err(Failure::Work(format!(
            "the key {key:?} is in both the spaces {one:?} and {other:?}; choose with --space"
        ))),
    }
}

/// The key of `node`, or else a property that is unique to it, for printing.
pub(crate) fn cell(tx: &ReadTx, node: NodeId) -> Result<Cell> {
    if let Some((_, key)) = tx.key_of(node)? {
        return Ok(Cell::key(node, Some(key)));
    }
    for (_, label, property) in tx.unique_keys()? {
        if let Some(row) = tx.get_node(node)?
            && row.has_label(label)?
        {
            match row.get(property)? {
                Some(Value::Int(key)) => return Ok(Cell::new(key)),
                Some(Value::String(key)) => return Ok(Cell::new(key)),
                _ => {}
            }
        }
    }
    Ok(Cell::key(node, None))
}

/// Warns of each name that matches nothing, since a misspelt one would pass for an empty result.
pub(crate) fn warn_of_unused(tx: &ReadTx, labels: &[String], types: &[String]) -> Result {
    for label in labels {
        if tx.label_count(label)? == 0 {
            note(format_args!("warning: no node has the label {label:?}"));
        }
    }
    for ty in types {
        if tx.type_count(ty)? == 0 {
            note(format_args!("warning: no edge has the type {ty:?}"));
        }
    }
    Ok(())
}
