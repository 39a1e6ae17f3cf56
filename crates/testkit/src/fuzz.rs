//! The bodies of the fuzz targets.
//!
//! Most take their input as patches to a small database, and make its checksums valid again so that
//! the decoders behind them are reached. Such a file may give any answer or any error, but using it
//! must not panic or hang.

use std::sync::OnceLock;

use knotwork_storage::store::vfs::{Fs, OpenMode, sim::SimVfs};
use knotwork_storage::{
    Analyzer, AnyType, DeleteMode, Dir, Durability, EdgeId, EdgeSelection, Error, ExpandOpts,
    Graph, Index, Lookup, Metric, NodeId, ReadTx, Result, Scope, Search, Step, TextQuery,
    VectorQuery, props,
};
use knotwork_wal::{Identity, Log, LogOptions, LogReader};
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::sim::{PATH, on};
use crate::{Model, assert_sound, queries, workload};

const PAGE_BYTES: usize = 512;
const LOG: &str = "db-wal";

/// A closed database with every kind of page, and the files of a later writer that was killed.
struct Sample {
    closed: Vec<u8>,
    killed: [Vec<u8>; 2],
}

fn sample() -> &'static Sample {
    static SAMPLE: OnceLock<Sample> = OnceLock::new();
    SAMPLE.get_or_init(|| {
        let (disk, mut model, rng) =
            (SimVfs::new(1), Model::default(), &mut SmallRng::seed_from_u64(1));
        let mut commit = |graph: &Graph, changes| {
            let mut tx = graph.write().unwrap();
            (0..changes).for_each(|_| workload::change(&mut tx, &mut model, rng).unwrap());
            tx.commit().unwrap();
        };
        let graph = on(&disk).inline_prop_value(300).open(PATH).unwrap();
        (0..3).for_each(|_| commit(&graph, 110));
        graph.close().unwrap();
        let (closed, graph) = (disk.contents(PATH).unwrap(), on(&disk).open(PATH).unwrap());
        (0..4).for_each(|_| commit(&graph, 4));
        Sample { closed, killed: [PATH, LOG].map(|path| disk.contents(path).unwrap()) }
    })
}

/// Takes `patches` three bytes at a time: an offset, and the byte to put there.
fn patch(bytes: &mut [u8], patches: &[u8]) {
    for &[low, high, byte] in patches.as_chunks().0 {
        bytes[usize::from(u16::from_le_bytes([low, high])) % bytes.len()] = byte;
    }
}

fn disk_with(data: Vec<u8>) -> SimVfs {
    let disk = SimVfs::new(1);
    disk.install(PATH, data);
    disk
}

/// Patches both header slots.
pub fn header(input: &[u8]) {
    let mut data = sample().closed.clone();
    for slot in data[..8192].chunks_mut(4096) {
        patch(&mut slot[..160], input);
        let checksum = crc32fast::hash(&[&slot[..12], &slot[16..512]].concat());
        slot[12..16].copy_from_slice(&checksum.to_le_bytes());
    }
    exercise(&disk_with(data), input);
}

/// Patches one of the pages whose kind is among `kinds`.
pub fn page(kinds: &[u8], input: &[u8]) {
    let (Some((&choice, patches)), mut data) = (input.split_first(), sample().closed.clone())
    else {
        return;
    };
    let mut pages: Vec<_> = (0..)
        .zip(data.chunks_mut(PAGE_BYTES))
        .skip(16)
        .filter(|(_, page)| kinds.contains(&page[8]))
        .collect();
    let (number, page) = pages.swap_remove(usize::from(choice) % pages.len());
    patch(&mut page[8..], patches);
    let mut hasher = crc32fast::Hasher::new_with_initial(number);
    hasher.update(&page[4..]);
    page[..4].copy_from_slice(&hasher.finalize().to_le_bytes());
    exercise(&disk_with(data), input);
}

/// Patches the log's bytes, or patches its payloads and appends them again, or adds a payload.
pub fn log(input: &[u8]) {
    let (Some((&choice, rest)), [data, mut bytes]) = (input.split_first(), sample().killed.clone())
    else {
        return;
    };
    let disk = disk_with(data);
    if choice == 0 {
        patch(&mut bytes, rest);
    }
    disk.install(LOG, bytes);
    if choice != 0 {
        let (file, options) = (
            Fs::new(disk.clone()).open(LOG.as_ref(), OpenMode::Write).unwrap(),
            LogOptions::default().sector_bytes(PAGE_BYTES),
        );
        let identity = Identity::of_log(&file).unwrap().unwrap();
        let mut reader = LogReader::new(&file, identity, options).unwrap();
        let mut records: Vec<_> =
            std::iter::from_fn(|| reader.next_record().unwrap().map(<[u8]>::to_vec)).collect();
        let count = records.len();
        match records.get_mut(usize::from(choice - 1) % (count + 1)) {
            Some(record) => patch(record, rest),
            None => records[count - 1].extend_from_slice(rest),
        }
        let log = Log::create(file, identity, options).unwrap();
        records.iter().for_each(|record| log.append(record, Durability::Full).unwrap());
    }
    exercise(&disk, input);
}

/// Stores the input as the rows of a node and an edge, or after a row's head as its property map.
pub fn rows(input: &[u8]) {
    let (Some((&choice, bytes)), disk) = (input.split_first(), disk_with(sample().closed.clone()))
    else {
        return;
    };
    let mut tx = on(&disk).open(PATH).unwrap().write().unwrap();
    let node = tx.nodes().unwrap().next().unwrap().unwrap().id().0;
    let edge = tx.edges().unwrap().next().unwrap().unwrap().id().0;
    let store = tx.store_mut().unwrap();
    for (tree, id, head) in
        [("graph/nodes", node, &[0][..]), ("graph/edges", edge, &[node as u8, node as u8, 1])]
    {
        let row = [if choice % 2 == 0 { head } else { &[] }, bytes].concat();
        store.put(store.tree(tree).unwrap().unwrap(), &id.to_be_bytes(), &row).unwrap();
    }
    tx.commit().unwrap();
    exercise(&disk, input);
}

/// Takes the input as a sequence of operations, whose every answer must be the model's.
pub fn operations(input: &[u8]) {
    let (mut disk, mut committed, mut model) = (SimVfs::new(1), Model::default(), Model::default());
    let mut graph = on(&disk).open(PATH).unwrap();
    let mut tx = graph.write().unwrap();
    for &[kind, low, high] in input.as_chunks().0 {
        let rng =
            &mut SmallRng::seed_from_u64(u64::from_le_bytes([kind, low, high, 0, 0, 0, 0, 0]));
        if kind >= 16 {
            workload::change(&mut tx, &mut model, rng).unwrap();
            continue;
        }
        queries::compare(&tx, &model, 3, rng).unwrap();
        if kind < 12 {
            tx.commit().unwrap();
            committed = model;
        } else {
            tx.rollback();
        }
        match kind % 4 {
            0 => {
                let mut loader = graph.bulk_load().unwrap();
                workload::load(&mut loader, &mut committed, usize::from(low % 32), rng).unwrap();
                loader.commit().unwrap();
            }
            1 => {
                disk = disk.image().after_power_cut(high.into());
                graph = on(&disk).open(PATH).unwrap();
            }
            _ => {}
        }
        (tx, model) = (graph.write().unwrap(), committed.clone());
    }
    queries::compare(&tx, &model, 3, &mut SmallRng::seed_from_u64(0)).unwrap();
    tx.commit().unwrap();
    graph.checkpoint().unwrap();
    assert_sound(&graph);
}

/// Uses a database, going on after each error. Patches are three bytes long, so what is left over of
/// the input's length is free to pick the use; doing all of them each time would slow the search.
fn exercise(disk: &SimVfs, input: &[u8]) {
    match input.len() % 3 {
        0 => {
            let Ok(graph) = on(disk).open(PATH) else { return };
            let Ok((nodes, edges)) = graph.read().map(|tx| read(&tx)) else { return };
            let _ = write(&graph, &nodes, &edges);
        }
        1 => {
            let Ok(graph) = on(&disk.write_protected()).read_only(true).open(PATH) else { return };
            let _ = (graph.verify(), graph.stats());
            let _ = graph.read().map(|tx| (read(&tx), Model::observe(&tx)));
        }
        _ => drop(on(disk).repair(PATH)),
    }
}

fn read(tx: &ReadTx) -> (Vec<NodeId>, Vec<EdgeId>) {
    let nodes: Vec<_> = tx.nodes().into_iter().flatten().flatten().map(|node| node.id()).collect();
    let edges: Vec<_> = tx.edges().into_iter().flatten().flatten().map(|edge| edge.id()).collect();
    for &node in nodes.iter().take(4).chain(nodes.last()) {
        let _ = (tx.dump_node(node), tx.key_of(node), tx.degree(node, Dir::Both, AnyType));
        let _ = tx.neighbor_ids(node, Dir::In, ["X", "Z"], &mut Vec::new());
        let _ = tx.edges_between(node, node, AnyType).map(Iterator::count);
        let _ = tx
            .neighbors_with(node, Dir::Both, AnyType, ExpandOpts::new().distinct_nodes(true))
            .map(Iterator::count);
    }
    for name in ["one", "two", "unique"] {
        let Ok(index) = tx.node_index(name) else { continue };
        let lookup = Lookup::new().range("x".repeat(300)..);
        let _ = (index.count(&lookup), index.scan(&Lookup::new()).map(|scan| scan.rev().count()));
    }
    let _ = tx.search_nodes("words", &TextQuery::any("rope").prefix("k"));
    let _ = tx.search_nodes("words", &TextQuery::any("\"rope knot\"~2 k*t~").lucene());
    let _ = tx.search(Search::<NodeId>::new().vector("vectors", [1.0; crate::values::DIMENSIONS]));
    let _ = tx.nearest("A", &VectorQuery::new("p5", [1.0; 32], Metric::Dot));
    let _ = tx.select_edges(&EdgeSelection::new().ordinals(0..)).map(Iterator::count);
    let _ =
        nodes.first().map(|&node| tx.ordered_neighbors(node, Dir::Both, "X").map(Iterator::count));
    let _ = tx.traverse_label("B").reach(.., Step::both(AnyType).has_label("A")).count();
    let _ = (
        edges.first().map(|&edge| tx.dump_edge(edge)),
        tx.nodes_with_label("A").map(Iterator::count),
    );
    (nodes, edges)
}

fn write(graph: &Graph, nodes: &[NodeId], edges: &[EdgeId]) -> Result<()> {
    let mut tx = graph.write()?;
    for &node in nodes.iter().step_by(3) {
        let _ = tx.update_node(node, props! { "p3" => "x".repeat(90) });
        let _ = tx.create_edge(node, "Y", nodes[0], props! {});
    }
    let _ = edges.first().map(|&edge| tx.update_edge(edge, props! { "p0" => 1 }));
    nodes.iter().step_by(2).for_each(|&node| _ = tx.delete_node(node, DeleteMode::Cascade));
    tx.commit()?;
    let mut loader = graph.bulk_load()?;
    let node = loader.create_node("A", props! {})?;
    (0..20).try_for_each(|_| loader.create_edge(node, "X", node, props! {}).map(drop))?;
    loader.commit().map(drop)
}

/// Any text as a query in Lucene's syntax. It must be refused, or give finite scores in order.
pub fn lucene(text: &str) {
    const ANALYZERS: [&str; 3] = ["english", "code", "keyword"];
    static GRAPH: OnceLock<Graph> = OnceLock::new();
    let graph = GRAPH.get_or_init(|| {
        let (graph, rng) = (Graph::open_in_memory().unwrap(), &mut SmallRng::seed_from_u64(1));
        let mut tx = graph.write().unwrap();
        for name in ANALYZERS {
            tx.create_index(
                name,
                Index::text(Scope::label("D"), ["a", "b"], Analyzer::named(name).unwrap()),
            )
            .unwrap();
        }
        for _ in 0..20 {
            tx.create_node(
                "D",
                props! { "a" => crate::values::words(rng), "b" => vec!["a b", "b a a"] },
            )
            .unwrap();
        }
        tx.commit().map(|_| graph).unwrap()
    });
    for (index, query) in ANALYZERS.into_iter().zip([
        TextQuery::any(text),
        TextQuery::all(text),
        TextQuery::any(text),
    ]) {
        match graph.read().unwrap().search(Search::<NodeId>::new().text(index, query.lucene())) {
            Ok(hits) => assert!(
                hits.is_sorted_by(|a, b| a.score >= b.score)
                    && hits.iter().all(|hit| hit.score.is_finite())
            ),
            Err(error) => assert!(
                matches!(error, Error::InvalidArgument { .. } | Error::Limit { .. }),
                "{error}"
            ),
        }
    }
}
