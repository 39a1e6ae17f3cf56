//! Between the names that users give and what a graph has.

use knotwork::{NodeId, ReadTx};

use crate::output::Cell;
use crate::report::{Failure, Result, note};

/// The one node that has `key`, in `space` or else in any key space.
pub(crate) fn find(tx: &ReadTx, key: &str, space: Option<&str>) -> Result<NodeId> {
    let mut spaces = tx.key_spaces()?;
    if let Some(wanted) = space {
        spaces.retain(|(name, _)| name == wanted);
        if spaces.is_empty() {
            return Err(Failure::Work(format!("there is no key space {wanted:?}")));
        }
    }
    let mut found = Vec::new();
    for (name, space) in spaces {
        found.extend(tx.node_by_key(space, key)?.map(|node| (name, node)));
    }
    match &found[..] {
        [] => Err(Failure::Work(format!("no node has the key {key:?}"))),
        [(_, node)] => Ok(*node),
        [(one, _), (other, _), ..] => Err(Failure::Work(format!(
            "the key {key:?} is in both the spaces {one:?} and {other:?}; choose with --space"
        ))),
    }
}

/// The key of `node`, for printing.
pub(crate) fn cell(tx: &ReadTx, node: NodeId) -> Result<Cell> {
    Ok(Cell::key(node, tx.key_of(node)?.map(|(_, key)| key)))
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
