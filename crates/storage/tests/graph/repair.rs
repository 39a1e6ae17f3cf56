use knotwork_storage::store::WriteTx as StoreTx;
use knotwork_storage::store::vfs::sim::SimVfs;
use knotwork_storage::{Analyzer, Constraint, Error, Index, KeyKind, Options, Scope, props};
use knotwork_testkit::sim::{PATH, on};
use knotwork_testkit::{Model, assert_sound};

fn options(disk: &SimVfs) -> Options {
    #[cfg(feature = "degree-cache")]
    return on(disk).degree_cache(true);
    #[cfg(not(feature = "degree-cache"))]
    on(disk)
}

/// A closed chain of 200 keyed nodes, each with an overflow value.
fn chain() -> (SimVfs, Model) {
    let disk = SimVfs::new(1);
    let mut tx = options(&disk).open(PATH).unwrap().write().unwrap();
    let space = tx.create_key_space("s", "id", KeyKind::Int).unwrap();
    let nodes: Vec<_> = (0..200)
        .map(|key| tx.create_keyed_node(space, key, "L", props! { "p" => "x".repeat(60) }).unwrap())
        .collect();
    nodes.windows(2).for_each(|pair| _ = tx.create_edge(pair[0], "T", pair[1], props! {}).unwrap());
    let model = Model::observe(&tx).unwrap();
    tx.commit().unwrap();
    (disk, model)
}

/// Changes the store behind the graph's back, and returns what `verify` then says.
fn findings(
    disk: &SimVfs,
    harm: impl FnOnce(&mut StoreTx, &dyn Fn(&str) -> knotwork_storage::store::TreeId),
) -> Vec<String> {
    let graph = options(disk).open(PATH).unwrap();
    let (before, mut tx) = (graph.store().read().unwrap(), graph.store().write().unwrap());
    harm(&mut tx, &|name| before.tree(&format!("graph/{name}")).unwrap().unwrap());
    tx.commit().unwrap();
    graph.verify().unwrap().iter().map(Error::to_string).collect()
}

#[track_caller]
fn assert_lists(findings: &[String], expected: &[&str]) {
    assert!(
        expected.iter().all(|part| findings.iter().any(|finding| finding.contains(part))),
        "{findings:#?}"
    );
}

#[test]
fn verify_lists_each_wrong_derived_entry_and_repair_mends_them() {
    let (disk, model) = chain();
    let findings = findings(&disk, |tx, tree| {
        assert!(
            tx.remove(tree("adj_fwd"), &[5, 1, 6, 5]).unwrap()
                && tx.remove(tree("labels"), &[1, 9]).unwrap()
        );
        assert!(
            tx.insert(tree("adj_rev"), &[7, 1, 2, 3]).unwrap()
                && tx.insert(tree("types"), &[1, 999]).unwrap()
        );
        let entry =
            tx.map(tree("keys/s")).unwrap().select(3).unwrap().next().unwrap().unwrap().key();
        tx.delete(tree("keys/s"), &entry).unwrap();
    });
    assert_lists(
        &findings,
        &[
            "adj_fwd lacks [5, 1, 6, 5]",
            "label index lacks [1, 9]",
            "adj_rev has [7, 1, 2, 3]",
            "type index has [1, 999]",
            "the index \"s\" does not match",
        ],
    );
    #[cfg(feature = "degree-cache")]
    assert_lists(&findings, &["degree cache is wrong about node 5"]);
    assert!(matches!(options(&disk).verify_on_open(true).open(PATH), Err(Error::Corrupt { .. })));

    on(&disk).repair(PATH).unwrap();
    let graph = on(&disk).verify_on_open(true).open(PATH).unwrap();
    assert!(Model::observe(&graph.read().unwrap()).unwrap() == model);
}

#[test]
fn verify_finds_lost_rows_and_leaked_shared_and_dangling_values() {
    let row = |tx: &StoreTx, tree, id: u64| {
        tx.map(tree).unwrap().get(&id.to_be_bytes()).unwrap().unwrap().to_vec()
    };
    assert_lists(
        &findings(&chain().0, |tx, _| _ = tx.put_value(&[1; 99]).unwrap()),
        &["99 bytes is leaked"],
    );
    let findings = findings(&chain().0, |tx, tree| {
        let (nodes, shared) = (tree("nodes"), row(tx, tree("nodes"), 1));
        let mut dangling = row(tx, nodes, 3);
        *dangling.last_mut().unwrap() += 1;
        tx.put(nodes, &2u64.to_be_bytes(), &shared).unwrap();
        tx.put(nodes, &3u64.to_be_bytes(), &dangling).unwrap();
        tx.delete(nodes, &50u64.to_be_bytes()).unwrap();
        tx.put(tree("edges"), &70u64.to_be_bytes(), &[0xFF]).unwrap();
    });
    assert_lists(
        &findings,
        &[
            "has 2 owners",
            "61 bytes is not stored",
            "node 50, which does not exist",
            "edge 70 is malformed",
        ],
    );
}

#[test]
fn repair_mends_damaged_pages_unless_they_hold_rows() {
    let (sound, model) = chain();
    on(&sound).compact(PATH).unwrap();
    let (bytes, mut mended) = (sound.contents(PATH).unwrap(), [0, 0]);
    for page in 16..bytes.len() / 512 {
        let (disk, mut damaged) = (SimVfs::new(1), bytes.clone());
        damaged[page * 512 + 100] ^= 1;
        disk.install(PATH, damaged.clone());
        let repaired = on(&disk).repair(PATH);
        // Kind 5 is a tuple leaf, and here all of those are derived.
        assert!(repaired.is_ok() || bytes[page * 512 + 8] != 5);
        mended[usize::from(repaired.is_ok())] += 1;
        if repaired.is_ok() {
            let graph = on(&disk).open(PATH).unwrap();
            assert!(Model::observe(&graph.read().unwrap()).unwrap() == model);
            assert_sound(&graph);
        } else {
            assert!(disk.paths().len() == 1 && disk.contents(PATH) == Some(damaged));
        }
    }
    assert!(mended.iter().all(|&count| count > 5), "{mended:?}");
}

#[test]
fn verify_finds_each_kind_of_index_wrong_and_repair_mends_it() {
    for harmed in ["index/p", "index/all", "order_fwd/o", "order_all/o", "terms/t", "postings/t"] {
        let disk = chain().0;
        let mut tx = on(&disk).open(PATH).unwrap().write().unwrap();
        tx.create_constraint("p", Constraint::unique(Scope::label("L"), ["id"])).unwrap();
        tx.create_index("all", Index::Automatic).unwrap();
        tx.create_index("o", Index::order("T", "at")).unwrap();
        tx.create_index("t", Index::text(Scope::label("L"), ["p"], Analyzer::new())).unwrap();
        tx.commit().unwrap();
        let findings = findings(&disk, |tx, tree| match tx.map(tree(harmed)) {
            Ok(map) => {
                _ = tx.delete(tree(harmed), &map.select(1).unwrap().next().unwrap().unwrap().key())
            }
            Err(_) => {
                let tuple = tx.set(tree(harmed)).unwrap().select(7).unwrap().next().unwrap();
                tx.remove(tree(harmed), &tuple.unwrap()).unwrap();
            }
        });
        assert_lists(
            &findings,
            &[&format!("{:?} does not match", harmed.split_once('/').unwrap().1)],
        );
        on(&disk).repair(PATH).unwrap();
        assert_sound(&on(&disk).open(PATH).unwrap());
    }
}

#[test]
fn verify_finds_a_row_that_breaks_a_constraint() {
    let disk = chain().0;
    let mut tx = on(&disk).open(PATH).unwrap().write().unwrap();
    tx.create_constraint("has p", Constraint::required(Scope::label("L"), "p")).unwrap();
    tx.commit().unwrap();
    let findings =
        findings(&disk, |tx, tree| _ = tx.put(tree("nodes"), &9u64.to_be_bytes(), &[2, 1]));
    assert_lists(&findings, &["node 9 lacks the property \"p\""]);
}
