use knotwork_storage::{AnyType, Dir, Error, KeyKind, NodeId, Options, props};
use knotwork_testkit::{Model, Rmat, assert_sound, small_options};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::small_graph;

#[test]
fn a_load_that_spills_equals_the_same_edges_created_one_by_one() {
    let edges: Vec<_> = Rmat::new(9, 1).take(9000).collect();
    let (loaded, created) =
        (small_options().parallel_load(true).open_in_memory().unwrap(), small_graph());
    Rmat::load(&loaded, 512, edges.clone()).unwrap();
    Rmat::load(&created, 512, []).unwrap();
    let mut tx = created.write().unwrap();
    for ((source, ty, target), index) in edges.into_iter().zip(0..) {
        tx.create_edge(source, Rmat::TYPES[usize::from(ty)], target, props! { "since" => index })
            .unwrap();
    }
    assert!(Model::observe(&loaded.read().unwrap()).unwrap() == Model::observe(&tx).unwrap());
    assert_sound(&loaded);
    let trees = loaded.stats().unwrap().trees;
    assert!(
        trees.iter().filter(|(_, tree)| tree.entries == 9000).all(|(_, tree)| tree.fill() > 0.9),
        "{trees:?}"
    );
}

#[test]
fn edges_may_come_before_their_nodes_but_not_without_them() {
    for completes in [false, true] {
        let graph = small_graph();
        let mut load = graph.bulk_load().unwrap();
        // Ids this large do not fit the sorter's keys.
        load.reserve_nodes(1 << 41).unwrap();
        let (near, far) = (NodeId(5), NodeId(1 << 41));
        assert!(load.create_edge(near, "T", NodeId(far.0 + 1), props! {}).is_err());
        [near, far]
            .into_iter()
            .for_each(|end| _ = load.create_edge(near, "T", end, props! {}).unwrap());
        load.create_reserved_node(near, (), props! {}).unwrap();
        if completes {
            load.create_reserved_node(far, (), props! {}).unwrap();
            load.commit().unwrap();
        } else {
            assert!(matches!(load.commit(), Err(Error::EndpointMissing { node }) if node == far));
        }
        let tx = graph.read().unwrap();
        assert_eq!(
            (tx.node_count().unwrap(), tx.degree(near, Dir::Out, AnyType).unwrap()),
            if completes { (2, 2) } else { (0, 0) }
        );
        assert_sound(&graph);
    }
}

#[test]
fn nodes_that_are_held_back_can_be_found_and_changed() {
    use knotwork_storage::{KeyKind, NodeId, props};
    let graph = knotwork_storage::Options::new().page_size(512).open_in_memory().unwrap();
    let mut load = graph.bulk_load().unwrap();
    let space = load.create_key_space("long", "key", KeyKind::String).unwrap();
    let key = |n: u64| format!("{}{n}", "k".repeat(if n.is_multiple_of(2000) { 300 } else { 1 }));
    for n in 1..=6000 {
        let node = load.create_keyed_node(space, key(n), ["A", "B"][n as usize % 2], props! {});
        assert_eq!(load.node_by_key(space, key(n)).unwrap(), Some(node.unwrap()));
        if n % 2500 == 0 {
            load.update_node(NodeId(n), props! { "seen" => true }).unwrap();
        }
    }
    assert!(load.create_keyed_node(space, key(6000), (), props! {}).is_err());
    assert_eq!(load.tx().unwrap().node_count().unwrap(), 6000);
    load.commit().unwrap();
    assert_eq!(graph.read().unwrap().label_count("B").unwrap(), 3000);
    assert!(graph.verify().unwrap().is_empty());
}

/// Long ascending runs are appended to the index, and all else goes by a search.
#[test]
fn loaded_keys_match_a_model_in_any_order() {
    for seed in 0..6 {
        let (graph, mut rng) = (
            Options::new().page_size(512).open_in_memory().unwrap(),
            SmallRng::seed_from_u64(seed),
        );
        let (mut model, mut top) = (std::collections::BTreeMap::new(), 0);
        let text = |n: u32| format!("{n:06}{}", "x".repeat(if n % 1009 < 2 { 200 } else { 0 }));
        for _ in 0..2 {
            let mut load = graph.bulk_load().unwrap();
            let spaces =
                ["a", "b"].map(|name| load.create_key_space(name, "k", KeyKind::String).unwrap());
            let mut at = 0;
            for _ in 0..3000 {
                // With the even seeds, the runs are long enough to be packed.
                let step = rng.random_range(0..if seed % 2 == 0 { 6000 } else { 12 });
                at ^= usize::from(step == 0);
                top += u32::from(step > 2);
                let key = text(if step == 1 { rng.random_range(0..=top) } else { top });
                let holder = model.get(&(at, key.clone())).copied();
                match (load.create_keyed_node(spaces[at], &key, (), props! {}), holder) {
                    (Ok(node), None) if step == 3 => {
                        top += 1;
                        load.update_node(node, props! { "k" => text(top) }).unwrap();
                        let taken = load.create_keyed_node(spaces[at], text(top), (), props! {});
                        assert!(matches!(taken, Err(Error::DuplicateKey { .. })), "seed {seed}");
                        model.insert((at, text(top)), node);
                    }
                    (Ok(node), None) => {
                        if step == 4 {
                            assert_eq!(load.node_by_key(spaces[at], &key).unwrap(), Some(node));
                        }
                        model.insert((at, key), node);
                    }
                    (Err(Error::DuplicateKey { node, .. }), Some(holder)) => {
                        assert_eq!(node, holder)
                    }
                    other => panic!("seed {seed}, key {key}: {other:?}"),
                }
            }
            load.commit().unwrap();
            let tx = graph.read().unwrap();
            assert_eq!(tx.node_count().unwrap(), model.len() as u64);
            for ((at, key), node) in &model {
                assert_eq!(tx.node_by_key(spaces[*at], key).unwrap(), Some(*node), "seed {seed}");
            }
            assert!(graph.verify().unwrap().is_empty(), "seed {seed}");
        }
    }
}
