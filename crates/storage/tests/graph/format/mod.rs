//! Files that format 1's first release wrote must open for good. **Never regenerate them.**
//!
//! `closed.db` has all in its pages. `killed.db` has the same in a log that is still to be replayed.

mod contents;
mod grown;
mod places;
mod portable;
mod search;
mod shared;

use std::collections::BTreeSet;

use knotwork_storage::store::vfs::{Fs, OpenMode};
use knotwork_storage::{AnyType, Dir, Graph, NodeId, Options, ReadTx, TextQuery, Value, props};

const CLOSED: &[u8] = include_bytes!("v1/closed.db");
const KILLED: &[u8] = include_bytes!("v1/killed.db");
const LOG: &[u8] = include_bytes!("v1/killed.db-wal");
const PAGE_BYTES: usize = 512;

fn lay_out(files: &[(&str, &[u8])]) -> Fs {
    let fs = Fs::memory();
    for (name, bytes) in files {
        fs.open(name.as_ref(), OpenMode::Create { like: None })
            .unwrap()
            .write_at(bytes, 0)
            .unwrap();
    }
    fs
}

fn open(files: &[(&str, &[u8])], read_only: bool) -> Graph {
    Options::new().fs(lay_out(files)).read_only(read_only).open("db").unwrap()
}

fn everything(tx: &ReadTx) -> Vec<String> {
    let nodes = tx.nodes().unwrap().map(|node| {
        let node = node.unwrap();
        let key = tx.key_of(node.id()).unwrap().map(|(_, key)| key);
        format!(
            "{:?}",
            (
                node.id(),
                node.label_names(),
                node.named_properties(),
                key,
                tx.degree(node.id(), Dir::Both, AnyType)
            )
        )
    });
    let edges = tx.edges().unwrap().map(|edge| {
        let edge = edge.unwrap();
        format!(
            "{:?}",
            (edge.id(), edge.source(), edge.type_name(), edge.target(), edge.named_properties())
        )
    });
    nodes
        .chain(edges)
        .chain([format!(
            "{:?}",
            (tx.indexes(), tx.constraints(), tx.last_node_id(), tx.last_edge_id())
        )])
        .collect()
}

fn check(graph: &Graph) {
    let (model, tx) = (Graph::open_in_memory().unwrap(), graph.read().unwrap());
    contents::fill(&model, || Ok(())).unwrap();
    assert_eq!(everything(&tx), everything(&model.read().unwrap()));
    assert_eq!((tx.node_count().unwrap(), tx.edge_count().unwrap()), (80, 39));
    for (id, value) in (1..).zip(contents::every_value()).skip(1) {
        assert_eq!(tx.node(NodeId(id)).unwrap().get("v").unwrap(), Some(value.clone()));
        assert_eq!(tx.node_index("by value").unwrap().get(value).unwrap(), Some(NodeId(id)));
    }
    assert_eq!(
        tx.node_by_key(tx.key_space("names").unwrap().unwrap(), "wide").unwrap(),
        Some(NodeId(21))
    );
    assert_eq!(
        tx.automatic_index("p39").unwrap().unwrap().get(Value::Int(39_000)).unwrap(),
        Some(NodeId(21))
    );
    assert_eq!(tx.search_nodes("words", &TextQuery::all("the knot")).unwrap()[0].id, NodeId(22));
    assert_eq!(
        tx.ordered_neighbors(NodeId(1), Dir::Out, "NEXT")
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
            .neighbor,
        NodeId(61)
    );
    let store = tx.store().unwrap();
    assert_eq!(
        *store.map(store.tree("own").unwrap().unwrap()).unwrap().get(b"large").unwrap().unwrap(),
        [7; 2000]
    );
    let far_apart = store.map(store.tree("far apart").unwrap().unwrap()).unwrap();
    assert!((0..300_u64).all(|id| far_apart.contains(&(id * 300).to_be_bytes()).unwrap()));
    assert_eq!(
        ["kept", "removed"].map(|name| store.setting(name).unwrap().is_some()),
        [true, false]
    );
    assert!(graph.verify().unwrap().is_empty());
}

#[test]
fn the_fixtures_open_whole_and_can_be_written_to() {
    for files in [&[("db", CLOSED)][..], &[("db", KILLED), ("db-wal", LOG)]] {
        check(&open(files, true));
        let graph = open(files, false);
        assert_eq!(
            graph.recovery().is_some_and(|recovery| recovery.commits >= 3),
            files.len() == 2
        );
        check(&graph);
        let mut tx = graph.write().unwrap();
        assert!(tx.create_node("Note", props! { "text" => "The knots were tied" }).is_err());
        tx.create_reserved_node(NodeId(424), "Note", props! { "text" => "New" }).unwrap();
        tx.commit().unwrap();
        assert!(graph.verify().unwrap().is_empty());
    }
}

fn varint(bytes: &mut &[u8]) -> usize {
    let size = bytes.iter().position(|byte| byte & 0x80 == 0).unwrap() + 1;
    bytes
        .split_off(..size)
        .unwrap()
        .iter()
        .rev()
        .fold(0, |sum, byte| sum << 7 | usize::from(byte & 0x7F))
}

/// This reads the files by `docs/file-format.md` alone.
#[test]
fn the_fixtures_have_every_kind_of_page_and_of_operation() {
    let kinds = BTreeSet::from_iter(
        CLOSED[8192..].chunks(PAGE_BYTES).map(|page| page[8]).filter(|&kind| kind != 0),
    );
    assert_eq!(kinds, (1..=6).collect());

    // The fields of each operation: a varint, bytes, one byte, or a tuple.
    let fields =
        ["", "vbb", "vbb", "vb", "vt", "vt", "vvb", "vv", "b1v", "b1v", "b", "bv", "bb", "b"];
    let (mut at, mut tags) = (2 * PAGE_BYTES, BTreeSet::new());
    while LOG.get(at).is_some_and(|salt| salt & 1 == 1) {
        let size = u32::from_le_bytes(LOG[at + 8..at + 12].try_into().unwrap()) as usize;
        let mut payload = &LOG[at + 28..][..size];
        varint(&mut payload);
        while let Some(&tag) = payload.split_off_first() {
            tags.insert(tag);
            for field in fields[usize::from(tag)].chars() {
                let first = varint(&mut payload);
                match field {
                    'b' => payload = &payload[first..],
                    't' => (0..first).for_each(|_| _ = varint(&mut payload)),
                    _ => {}
                }
            }
        }
        at = (at + 28 + size).next_multiple_of(PAGE_BYTES);
    }
    assert_eq!(tags, (1..=13).collect());
}
