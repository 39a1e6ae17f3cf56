//! The vector index, against exact search.

use knotwork_storage::store::vfs::sim::SimVfs;
use knotwork_storage::*;
use knotwork_testkit::assert_sound;
use knotwork_testkit::sim::{PATH, on};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::small_graph;

const DIMENSIONS: usize = 48;

/// Vectors round some centres of its own, and away from the origin.
struct Subject {
    centres: Vec<Vec<f32>>,
    rng: SmallRng,
}

impl Subject {
    fn new(seed: u64) -> Self {
        let mut rng = SmallRng::seed_from_u64(seed);
        let mut centre = |_| Vec::from_iter((0..DIMENSIONS).map(|_| rng.random_range(-0.7..1.3)));
        Self { centres: (0..30).map(&mut centre).collect(), rng }
    }

    fn vector(&mut self) -> Vec<f32> {
        let centre = &self.centres[self.rng.random_range(0..self.centres.len())];
        centre.iter().map(|float| float + self.rng.random_range(-0.8..0.8)).collect()
    }

    /// Every third is a list.
    fn props(&mut self) -> Props<'static> {
        let (vector, is_list) = (self.vector(), self.rng.random_ratio(1, 3));
        props! { "v" => if is_list { vector.into() } else { Value::Vector(vector.into()) } }
    }
}

fn index(metric: Metric) -> Index {
    Index::vector(Scope::label("V"), "v", metric, None)
}

fn graph() -> Graph {
    Options::new().page_size(2048).open_in_memory().unwrap()
}

/// The share of the ten nearest of the nodes that are `kept` which `narrowed` searches find.
fn recall(
    tx: &ReadTx,
    metric: Metric,
    subject: &mut Subject,
    kept: &[NodeId],
    narrowed: impl Fn(Search<'static, NodeId>) -> Search<'static, NodeId>,
) -> f64 {
    let (mut found, mut wanted) = (0, 0);
    for query in (0..40).map(|_| subject.vector()) {
        let exact = tx
            .nearest_among(kept.iter().copied(), &VectorQuery::new("v", &query[..], metric))
            .unwrap();
        let hits = tx.search(narrowed(Search::new().vector("i", query))).unwrap();
        assert!(
            hits.len() == exact.len() && hits.iter().all(|hit| kept.binary_search(&hit.id).is_ok())
        );
        (found, wanted) =
            (found + hits.iter().filter(|hit| exact.contains(hit)).count(), wanted + exact.len());
    }
    found as f64 / wanted as f64
}

#[test]
fn it_finds_nearly_all_by_each_metric_and_under_each_filter() {
    for metric in [Metric::Cosine, Metric::Dot, Metric::Euclidean] {
        let (graph, subject) = (graph(), &mut Subject::new(1));
        let mut load = graph.bulk_load().unwrap();
        load.create_index("i", index(metric)).unwrap();
        let all =
            Vec::from_iter((0..5000).map(|_| load.create_node("V", subject.props()).unwrap()));
        load.commit().unwrap();
        assert_sound(&graph);
        let tx = graph.read().unwrap();
        assert!(recall(&tx, metric, subject, &all, |search| search) >= 0.95, "{metric:?}");
        assert_eq!(recall(&tx, metric, subject, &all, |search| search.recall(1.0)), 1.0);
        for one_in in [2, 7, 100, 1000] {
            let kept = Vec::from_iter(all.iter().copied().filter(|node| node.0 % one_in == 0));
            let by_test = recall(&tx, metric, subject, &kept, |search| {
                search.filter(move |node| Ok(node.0 % one_in == 0))
            });
            let by_ids = recall(&tx, metric, subject, &kept, |search| search.among(kept.clone()));
            assert!(
                by_test >= 0.95 && by_ids >= 0.95,
                "{metric:?}, one in {one_in}: {by_test} {by_ids}"
            );
        }
    }
}

#[test]
fn it_follows_its_vectors_to_another_subject_while_a_reader_keeps_the_old() {
    let (graph, [first, second]) = (graph(), &mut [1, 2].map(Subject::new));
    let mut tx = graph.write().unwrap();
    tx.create_index("i", index(Metric::Cosine)).unwrap();
    let all = Vec::from_iter((0..3000).map(|_| tx.create_node("V", first.props()).unwrap()));
    tx.commit().unwrap();
    let old = graph.read().unwrap();
    for (round, some) in all.chunks(50).enumerate() {
        for keeps in [false, true].into_iter().skip(round % 2) {
            let mut tx = graph.write().unwrap();
            for &node in some {
                tx.update_node(node, PropPatch::new().set("v", second.vector())).unwrap();
            }
            if keeps {
                tx.commit().unwrap();
            }
        }
    }
    assert_sound(&graph);
    assert!(recall(&graph.read().unwrap(), Metric::Cosine, second, &all, |search| search) >= 0.95);
    assert!(recall(&old, Metric::Cosine, first, &all, |search| search) >= 0.95);

    let mut tx = graph.write().unwrap();
    all.iter().for_each(|&node| _ = tx.delete_node(node, DeleteMode::Restrict).unwrap());
    assert_eq!(tx.search(Search::<NodeId>::new().vector("i", [1.0])).unwrap(), []);
    tx.create_node("V", props! { "v" => vec![1, 2] }).unwrap();
    tx.commit().unwrap();
    assert_sound(&graph);
}

#[test]
fn identical_and_zero_vectors_are_indexed_like_any_others() {
    for is_built in [false, true] {
        let graph = small_graph();
        let mut tx = graph.write().unwrap();
        for number in 0..900 {
            if number == if is_built { 800 } else { 0 } {
                tx.create_index("i", index(Metric::Cosine)).unwrap();
            }
            tx.create_node("V", props! { "v" => vec![number % 2, 0] }).unwrap();
        }
        let odd = tx.create_node("V", props! { "v" => vec![0, 1] }).unwrap();
        let hits = tx.search(Search::new().vector("i", [0.1, 1.0]).top(600)).unwrap();
        assert_eq!(
            (hits.len(), hits[0].id, hits[450].score > 0.0, hits[451].score),
            (600, odd, true, 0.0)
        );
        tx.commit().unwrap();
        assert_sound(&graph);
    }
}

#[test]
fn a_value_that_does_not_fit_is_refused_and_changes_nothing() {
    let mut tx = small_graph().write().unwrap();
    tx.create_node("V", props! { "v" => vec![1.0, 2.0] }).unwrap();
    let declared = Index::vector(Scope::label("V"), "v", Metric::Dot, Some(3));
    let refusal = tx.create_index("i", declared).unwrap_err().to_string();
    assert!(
        refusal.contains("of node 1 cannot be indexed: it has 2 dimensions, and the index has 3"),
        "{refusal}"
    );
    tx.create_index("i", index(Metric::Dot)).unwrap();
    for (value, reason) in [
        (Value::from(vec![1.0]), "it has 1 dimensions"),
        ("text".into(), "is not a vector"),
        (vec![1.0, f64::NAN].into(), "NaN"),
        (vec![1.0, 1e30].into(), "its length is over"),
    ] {
        let refusal = tx.create_node("V", props! { "v" => value }).unwrap_err();
        assert!(
            matches!(refusal, Error::Constraint(_)) && refusal.to_string().contains(reason),
            "{refusal}"
        );
    }
    assert_eq!(tx.node_count().unwrap(), 1);
    let search = |search: Search<'_, NodeId>| tx.search(search).unwrap_err().to_string();
    assert!(
        search(Search::new().vector("i", [1.0]))
            .contains("it has 1 dimensions, and the index has 2")
    );
    assert!(search(Search::new().vector("j", [1.0, 1.0])).contains("no vector index on nodes"));
    assert!(search(Search::new().vector("i", [1.0, 1.0]).recall(f64::NAN)).contains("recall"));
    assert!(
        tx.create_index("none", Index::vector(Scope::label("V"), "w", Metric::Dot, Some(0)))
            .is_err()
    );
}

#[test]
fn verify_finds_a_wrong_code_and_repair_mends_it() {
    let (disk, subject) = (SimVfs::new(1), &mut Subject::new(1));
    let graph = on(&disk).open(PATH).unwrap();
    let mut tx = graph.write().unwrap();
    tx.create_index("i", index(Metric::Euclidean)).unwrap();
    let all = Vec::from_iter((0..600).map(|_| tx.create_node("V", subject.props()).unwrap()));
    let store = tx.store_mut().unwrap();
    let codes = store.tree("graph/codes/i").unwrap().unwrap();
    let block = store.map(codes).unwrap().iter().unwrap().next().unwrap().unwrap();
    let (key, mut block) = (block.key().to_vec(), block.value().unwrap().to_vec());
    block[20] ^= 1;
    store.put(codes, &key, &block).unwrap();
    tx.commit().unwrap();
    assert!(graph.verify().unwrap()[0].to_string().contains("\"i\" does not match the rows"));
    drop(graph);

    on(&disk).repair(PATH).unwrap();
    on(&disk).open(PATH).unwrap().backup("copy").unwrap();
    let copy = on(&disk).open("copy").unwrap();
    assert_sound(&copy);
    assert!(
        recall(&copy.read().unwrap(), Metric::Euclidean, subject, &all, |search| search) >= 0.95
    );
}

#[test]
fn centroids_and_positions_that_are_longer_than_a_page_are_kept_and_repaired() {
    let disk = SimVfs::new(1);
    let graph = on(&disk).open(PATH).unwrap();
    let (most, mut tx) = (3 * graph.stats().unwrap().page_size, graph.write().unwrap());
    tx.create_index("i", index(Metric::Dot)).unwrap();
    tx.create_index("t", Index::text(Scope::label("V"), ["t"], Analyzer::new())).unwrap();
    // A word takes a byte, so one of these lengths fills its last piece exactly.
    for words in 1..=most / 6 {
        tx.create_node("V", props! { "t" => "a ".repeat(words) }).unwrap();
    }
    let long = props! { "v" => vec![1.0; most], "t" => "a ".repeat(most) + "b c" };
    let long = tx.create_node("V", long).unwrap();
    tx.commit().unwrap();
    assert_sound(&graph);
    drop(graph);

    on(&disk).repair(PATH).unwrap();
    let graph = on(&disk).open(PATH).unwrap();
    assert_sound(&graph);
    let mut tx = graph.write().unwrap();
    let phrase = TextQuery::any("\"a b c\"").lucene();
    let hits = tx.search(Search::new().text("t", phrase).vector("i", vec![1.0; most])).unwrap();
    assert_eq!((hits.len(), hits[0].id, hits[0].score), (1, long, 2.0 / 61.0));
    tx.delete_node(long, DeleteMode::Cascade).unwrap();
    tx.commit().unwrap();
    assert_sound(&graph);

    let too_wide = props! { "v" => vec![1.0; most + 1] };
    let mut tx = graph.write().unwrap();
    assert!(matches!(tx.create_node("V", too_wide), Err(Error::Limit { .. })));
    let declared = Index::vector(Scope::label("W"), "v", Metric::Dot, Some(most as u32 + 1));
    assert!(matches!(tx.create_index("w", declared), Err(Error::Limit { .. })));
    tx.commit().unwrap();
}

#[test]
fn a_power_cut_in_splits_and_merges_leaves_a_sound_index() {
    let (disk, subject) = (SimVfs::new(1), &mut Subject::new(1));
    let graph = on(&disk).open(PATH).unwrap();
    for round in 0..120 {
        let mut tx = graph.write().unwrap();
        tx.create_index("i", index(Metric::Cosine)).unwrap();
        match round {
            ..70 => tx.create_node("V", subject.props()).map(drop),
            _ => tx.delete_node(NodeId(round - 69), DeleteMode::Restrict).map(drop),
        }
        .unwrap();
        tx.commit_with(if round % 3 == 0 { Durability::Full } else { Durability::None }).unwrap();
        let survivor = on(&disk.image().after_power_cut(round)).open(PATH).unwrap();
        assert_sound(&survivor);
        let tx = survivor.read().unwrap();
        let hits =
            tx.search(Search::<NodeId>::new().vector("i", subject.vector()).top(100)).unwrap();
        assert_eq!(hits.len() as u64, tx.node_count().unwrap());
    }
}
