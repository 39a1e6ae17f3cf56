use knotwork_storage::store::{self, TreeKind};
use knotwork_storage::{
    AnyType, DeleteMode, Dir, Endpoints, Error, Graph, Key, KeyKind, NodeId, Options, PropPatch,
    ReadTx, WriteTx, props,
};
use knotwork_testkit::{assert_sound, small_options};

use crate::{bare_nodes, small_graph};

#[test]
fn handles_and_transactions_cross_threads() {
    fn shareable<T: Send + Sync + 'static>() {}
    shareable::<(Graph, ReadTx, WriteTx)>();
    let graph = small_graph();
    let mut tx = graph.write().unwrap();
    let [node] =
        std::thread::spawn(move || (bare_nodes(&mut tx), tx.commit().unwrap()).0).join().unwrap();
    assert!(graph.read().unwrap().contains_node(node).unwrap());
}

#[test]
fn a_committed_id_is_never_used_again() {
    let options = small_options().fs(store::vfs::Fs::memory());
    let mut tx = options.open("g").unwrap().write().unwrap();
    let [node] = bare_nodes(&mut tx);
    let edge = tx.create_edge(node, "T", node, props! {}).unwrap();
    tx.delete_node(node, DeleteMode::Cascade).unwrap();
    assert!(tx.create_reserved_node(node, (), props! {}).is_err());
    tx.commit().unwrap();

    let mut tx = options.open("g").unwrap().write().unwrap();
    let [next] = bare_nodes(&mut tx);
    assert_eq!(
        (node.0, edge.0, next.0, tx.create_edge(next, "T", next, props! {}).unwrap().0),
        (1, 1, 2, 2)
    );
}

#[test]
fn unknown_names_find_nothing_and_a_rolled_back_id_is_refused() {
    let graph = small_graph();
    let stale = graph.write().unwrap().intern_label("Gone").unwrap();
    let mut tx = graph.write().unwrap();
    let node = tx.create_node("Other", props! {}).unwrap();
    assert_eq!((tx.label_count(stale).unwrap(), tx.label_count("Nobody").unwrap()), (0, 0));
    assert_eq!(tx.node(node).unwrap().get("nothing").unwrap(), None);
    tx.update_node(node, PropPatch::new().delete("nothing")).unwrap();
    assert_eq!((tx.label_id("Nobody").unwrap(), tx.prop_id("nothing").unwrap()), (None, None));
    assert!(matches!(tx.create_node(stale, props! {}), Err(Error::InvalidArgument { .. })));
    assert_eq!(tx.node_count().unwrap(), 1);
}

#[test]
fn a_missing_end_is_refused_when_the_option_says() {
    for when in [Endpoints::Immediate, Endpoints::AtCommit, Endpoints::Unchecked] {
        let graph = small_options().enforce_endpoints(when).open_in_memory().unwrap();
        let mut tx = graph.write().unwrap();
        let ([node], bare) = (bare_nodes(&mut tx), tx.reserve_nodes(1).unwrap());
        for stranger in [NodeId(0), NodeId(3)] {
            assert!(matches!(
                tx.create_edge(node, "T", stranger, props! {}),
                Err(Error::EndpointMissing { .. })
            ));
        }
        assert_eq!(
            tx.create_edge(node, "T", bare, props! {}).is_ok(),
            when != Endpoints::Immediate
        );
        assert_eq!(tx.commit().is_ok(), when != Endpoints::AtCommit);
        let tx = graph.read().unwrap();
        assert_eq!(
            tx.degree(bare, Dir::In, AnyType).unwrap(),
            u64::from(when == Endpoints::Unchecked)
        );
        assert!(tx.get_node(bare).unwrap().is_none());
        assert_sound(&graph);
    }
}

#[test]
fn an_end_may_arrive_before_the_commit() {
    let graph = small_options().enforce_endpoints(Endpoints::AtCommit).open_in_memory().unwrap();
    let mut tx = graph.write().unwrap();
    let late = NodeId(tx.reserve_nodes(3).unwrap().0 + 1);
    tx.create_edge(late, "T", late, props! {}).unwrap();
    assert!(tx.check_endpoints().is_err());
    tx.create_reserved_node(late, "Late", props! {}).unwrap();
    assert!(tx.create_reserved_node(late, (), props! {}).is_err());
    [1, 3].into_iter().for_each(|id| tx.create_reserved_node(NodeId(id), (), props! {}).unwrap());
    tx.commit().unwrap();
    assert_sound(&graph);
}

#[test]
fn an_integer_and_its_text_are_one_key() {
    let graph = small_graph();
    let mut tx = graph.write().unwrap();
    for (name, kind, stored) in
        [("ints", KeyKind::Int, Key::Int(-1)), ("texts", KeyKind::String, "-1".into())]
    {
        let space = tx.create_key_space(name, "id", kind).unwrap();
        let node = tx.create_keyed_node(space, "-1", (), props! {}).unwrap();
        assert_eq!(tx.node_by_key(space, -1).unwrap(), Some(node));
        assert_eq!(tx.key_of(node).unwrap(), Some((space, stored)));
        assert!(matches!(
            tx.create_keyed_node(space, -1, (), props! {}),
            Err(Error::DuplicateKey { .. })
        ));
        assert_eq!(tx.node_by_key(space, "-01").unwrap(), None);
        assert_eq!(
            tx.create_keyed_node(space, "007", (), props! {}).is_ok(),
            kind == KeyKind::String
        );
        assert!(tx.update_node(node, props! { "id" => 1.5 }).is_err());
        tx.update_node(node, PropPatch::new().delete("id")).unwrap();
        assert_eq!((tx.node_by_key(space, -1).unwrap(), tx.key_of(node).unwrap()), (None, None));
    }
    assert!(tx.create_key_space("ints", "id", KeyKind::String).is_err());
    tx.commit().unwrap();
    assert_sound(&graph);
}

#[test]
fn the_callers_trees_share_the_graphs_transactions() {
    let graph = Options::new().open_store(store::Options::new().open_in_memory().unwrap()).unwrap();
    for commits in [false, true] {
        let mut tx = graph.write().unwrap();
        bare_nodes::<1>(&mut tx);
        let own = tx.store_mut().unwrap().open_tree("own", TreeKind::Map).unwrap();
        tx.store_mut().unwrap().put(own, b"k", b"v").unwrap();
        commits.then(|| tx.commit().unwrap());
        let tx = graph.read().unwrap();
        assert_eq!(
            (tx.node_count().unwrap() == 1, tx.store().unwrap().tree("own").unwrap().is_some()),
            (commits, commits)
        );
    }
    assert_sound(&graph);
}

#[cfg(not(feature = "degree-cache"))]
#[test]
fn a_build_without_the_degree_cache_drops_one_that_it_would_leave_stale() {
    let store = store::Options::new().open_in_memory().unwrap();
    let mut tx = store.write().unwrap();
    tx.open_tree("graph/degrees", TreeKind::Map).unwrap();
    tx.commit().unwrap();
    Options::new().open_store(store.clone()).unwrap();
    assert_eq!(store.read().unwrap().tree("graph/degrees").unwrap(), None);
}
