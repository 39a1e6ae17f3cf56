//! A graph whose whole contents follow from one number, so that any process can check any commit.
//!
//! Entry `n` is a node with a payload, and an edge to the entry before. Only the last few are kept.

use knotwork_storage::{
    AnyType, DeleteMode, Dir, Durability, Graph, NodeId, ReadTx, Result, Value, props,
};

const KEPT: u64 = 40;

/// Mostly small, now and then many pages.
fn payload(entry: u64) -> Vec<u8> {
    let size = if entry.is_multiple_of(37) { 100_000 } else { entry * 7919 % 3000 };
    vec![entry as u8; size as usize]
}

/// Commits the next entry and returns its number.
pub(crate) fn append(graph: &Graph, durability: Durability) -> Result<u64> {
    let mut tx = graph.write()?;
    let entry = tx.last_node_id()?.0 + 1;
    let node = tx.create_node("Entry", props! { "payload" => payload(entry) })?;
    tx.create_edge(node, "AFTER", NodeId((entry - 1).max(1)), props! {})?;
    tx.delete_node(NodeId(entry.saturating_sub(KEPT)), DeleteMode::Cascade)?;
    tx.commit_with(durability).map(|_| entry)
}

/// Checks all that `tx` sees, and returns the number of its last entry.
pub(crate) fn check(tx: &ReadTx) -> u64 {
    let last = tx.last_node_id().unwrap().0;
    let first = last.saturating_sub(KEPT) + 1;
    assert!(tx.nodes_with_label("Entry").unwrap().map(|node| node.unwrap().0).eq(first..=last));
    assert_eq!(
        (tx.node_count().unwrap(), tx.edge_count().unwrap()),
        (last.min(KEPT), last.min(KEPT) - u64::from(first > 1))
    );
    for entry in first..=last {
        let node = tx.node(NodeId(entry)).unwrap();
        assert!(
            node.get("payload").unwrap() == Some(Value::from(payload(entry))),
            "entry {entry} is wrong"
        );
        let before = tx
            .neighbors(node.id(), Dir::Out, AnyType)
            .unwrap()
            .map(|step| step.unwrap().neighbor.0);
        assert!(before.eq(Some((entry - 1).max(1)).filter(|&before| before >= first)));
    }
    last
}
