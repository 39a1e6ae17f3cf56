//! `shared.db`: two shared handles were killed, and left a log and a journal in the lock file.
//! `shrunk.db`: closing moved its pages down and cut off the rest.
//!
//! The files were written by [`take_turns`] and [`delete_most`], so what those do must never change.

use knotwork_storage::{DeleteMode, Durability, Graph, NodeId, Options, PropPatch, Result, props};

use super::{everything, lay_out};

const SHARED: [(&str, &[u8]); 3] = [
    ("db", include_bytes!("v1/shared.db")),
    ("db-wal", include_bytes!("v1/shared.db-wal")),
    ("db-lock", include_bytes!("v1/shared.db-lock")),
];
const SHRUNK: &[u8] = include_bytes!("v1/shrunk.db");

/// Where a header says how many of the latest commits only moved pages.
const MOVES_AT: usize = 122;

fn take_turns(handles: [&Graph; 2]) -> Result<()> {
    for turn in 0..12 {
        let mut tx = handles[turn % 2].write()?;
        let node = tx.create_node(format!("Turn{}", turn % 5), props! { "turn" => turn as i64 })?;
        tx.create_edge(NodeId(1), "BEFORE", node, props! {})?;
        tx.update_node(NodeId(1), PropPatch::new().set("latest", turn as i64))?;
        tx.commit_with(if turn % 3 == 2 { Durability::Full } else { Durability::None })?;
    }
    Ok(())
}

fn delete_most(graph: &Graph) -> Result<()> {
    let mut tx = graph.write()?;
    for number in 0..6000 {
        tx.create_node("Note", props! { "text" => format!("This is note number {number}") })?;
    }
    tx.commit()?;
    graph.checkpoint()?;
    let mut tx = graph.write()?;
    for id in 1..=5950 {
        tx.delete_node(NodeId(id), DeleteMode::Restrict)?;
    }
    tx.commit().map(drop)
}

fn every_kind_of_handle_finds(model: &Graph, files: &[(&str, &[u8])]) {
    for options in [Options::new().read_only(true), Options::new(), Options::new().shared(true)] {
        let graph = options.fs(lay_out(files)).open("db").unwrap();
        assert_eq!(everything(&graph.read().unwrap()), everything(&model.read().unwrap()));
        assert!(graph.verify().unwrap().is_empty());
    }
}

#[test]
fn what_killed_shared_handles_left_opens_with_or_without_the_lock_file() {
    let model = Graph::open_in_memory().unwrap();
    take_turns([&model, &model]).unwrap();
    every_kind_of_handle_finds(&model, &SHARED);
    every_kind_of_handle_finds(&model, &SHARED[..2]);
}

#[test]
fn a_file_that_shrank_as_it_closed_opens_whole() {
    assert!(SHRUNK[MOVES_AT] > 0);
    let model = Graph::open_in_memory().unwrap();
    delete_most(&model).unwrap();
    every_kind_of_handle_finds(&model, &[("db", SHRUNK)]);
}
