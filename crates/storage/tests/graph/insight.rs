use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use knotwork_storage::{
    AnyType, Counter, DeleteMode, Dir, ExpandOpts, Gauge, Options, StorageMetrics, Timing, props,
};

use crate::{bare_nodes, small_graph};

/// Sums of counters, last values of gauges, and numbers of timings and batches, by name.
#[derive(Default)]
struct Recorder(Mutex<HashMap<String, u64>>);

impl Recorder {
    fn add(&self, name: String, amount: u64) {
        *self.0.lock().unwrap().entry(name).or_default() += amount;
    }
}

impl StorageMetrics for Recorder {
    fn count(&self, counter: Counter, amount: u64) {
        self.add(format!("{counter:?}"), amount);
    }

    fn gauge(&self, gauge: Gauge, value: u64) {
        self.0.lock().unwrap().insert(format!("{gauge:?}"), value);
    }

    fn timing(&self, timing: Timing, _: Duration) {
        self.add(format!("{timing:?}"), 1);
    }

    fn neighbor_batch(&self, size: usize) {
        self.add(format!("batch of {size}"), 1);
    }
}

#[test]
fn an_observer_hears_of_what_is_committed() {
    let recorder = Arc::new(Recorder::default());
    let graph = Options::new().metrics(recorder.clone()).open_in_memory().unwrap();
    bare_nodes::<5>(&mut graph.write().unwrap());
    let mut tx = graph.write().unwrap();
    let node = tx.create_node((), props! { "small" => 1, "large" => "x".repeat(100) }).unwrap();
    (0..3).for_each(|_| _ = tx.create_edge(node, "T", node, props! {}).unwrap());
    let mut steps = tx.neighbors_with(node, Dir::Out, AnyType, ExpandOpts::new().batch(2)).unwrap();
    while steps.next_ids(&mut Vec::new()).unwrap() {}
    drop(steps);
    tx.delete_node(node, DeleteMode::Cascade).unwrap();
    tx.commit().unwrap();
    graph.checkpoint().unwrap();

    let heard = recorder.0.lock().unwrap();
    let expected = [
        ("NodesCreated", 1),
        ("NodesDeleted", 1),
        ("EdgesCreated", 3),
        ("EdgesDeleted", 3),
        ("OverflowBytes", 100),
        ("InlineBytes", 6),
        ("Commit", 1),
        ("Checkpoint", 1),
        ("Encode", 9),
        ("batch of 2", 1),
        ("batch of 1", 1),
    ];
    assert_eq!(expected.map(|(name, _)| (name, heard[name])), expected);
    assert!(heard["LogBytes"] > 0 && heard["PinnedPages"] > 0 && heard["Decode"] > 0);
}

#[test]
fn stats_list_the_names_in_use_and_a_dump_shows_each_field() {
    let graph = small_graph();
    let mut tx = graph.write().unwrap();
    let node = tx.create_node(["Kept", "Dropped"], props! { "n" => -2, "s" => "a\n" }).unwrap();
    tx.remove_label(node, "Dropped").unwrap();
    let edge = tx.create_edge(node, "T", node, props! {}).unwrap();
    let dump = "\
02                       1 label(s)
01                       label \"Kept\"
13 03                    \"n\" = Int(-2)
15 02 61 0a              \"s\" = String(\"a\\n\")
";
    assert_eq!(tx.dump_node(node).unwrap().to_string(), dump);
    assert_eq!(tx.dump_edge(edge).unwrap().fields.len(), 3);
    tx.commit().unwrap();
    let stats = graph.stats().unwrap();
    assert_eq!((stats.labels, stats.types), (vec![("Kept".into(), 1)], vec![("T".into(), 1)]));
}
