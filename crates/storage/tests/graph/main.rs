//! The graph as its users see it.
#![cfg(test)]

mod bulk;
mod constraints;
mod format;
mod indexes;
mod insight;
mod lucene;
mod model;
mod repair;
mod rules;
mod traversal;
mod values;
mod vector_index;
mod vectors;

use knotwork_storage::{Graph, NodeId, WriteTx, props};

fn small_graph() -> Graph {
    knotwork_testkit::small_options().open_in_memory().unwrap()
}

fn bare_nodes<const N: usize>(tx: &mut WriteTx) -> [NodeId; N] {
    [(); N].map(|()| tx.create_node((), props! {}).unwrap())
}
