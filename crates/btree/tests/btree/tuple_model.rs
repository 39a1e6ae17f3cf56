use std::collections::BTreeSet;

use knotwork_btree::{Runs, TupleTree};
use knotwork_pager::Pages;
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::{assert_no_leak, audit, new_writer};

type Model = BTreeSet<Vec<u64>>;

/// Mostly narrow values, and now and then one that widens its whole column.
fn random_tuple(rng: &mut SmallRng, spreads: &[u64]) -> Vec<u64> {
    let value = |&spread: &u64| match rng.random_range(0..100) {
        0 => u64::MAX - rng.random_range(0..2),
        1 => rng.random::<u64>() >> rng.random_range(0..64),
        _ => 100 + rng.random_range(0..spread),
    };
    spreads.iter().map(value).collect()
}

fn collect(mut runs: Runs<'_>, arity: usize) -> Vec<Vec<u64>> {
    let mut tuples = Vec::new();
    while let Some(run) = runs.next_run().unwrap() {
        let start = tuples.len();
        tuples.extend(run.groups().flat_map(|(first, range)| range.map(move |_| vec![first])));
        for column in (1..arity).map(|column| run.column(column)) {
            let mut values = Vec::new();
            column.decode(0..run.len(), &mut values, |value| value);
            assert!((0..run.len()).all(|index| column.get(index) == values[index]));
            tuples[start..].iter_mut().zip(values).for_each(|(tuple, value)| tuple.push(value));
        }
    }
    assert!(runs.next_run().unwrap().is_none());
    tuples
}

fn assert_equal(tree: &TupleTree, pages: &Pages, model: &Model, probes: &[Vec<u64>]) {
    audit(tree, pages);
    let all: Vec<_> = model.iter().cloned().collect();
    assert!(tree.select(pages, 0).unwrap().map(|tuple| tuple.unwrap().to_vec()).eq(all.clone()));
    assert_eq!(collect(tree.runs(pages, &[]).unwrap(), tree.arity()), all);
    for probe in probes {
        assert_eq!(tree.contains(pages, probe).unwrap(), model.contains(probe));
        for prefix in (1..=probe.len()).map(|len| &probe[..len]) {
            let start = all.partition_point(|tuple| **tuple < *prefix);
            let end = start + all[start..].partition_point(|tuple| tuple.starts_with(prefix));
            assert_eq!(tree.rank(pages, prefix).unwrap(), start as u64);
            assert_eq!(tree.count_prefix(pages, prefix).unwrap(), (end - start) as u64);
            assert_eq!(collect(tree.runs(pages, prefix).unwrap(), tree.arity()), all[start..end]);
            let resumed = tree.seek(pages, probe).unwrap().into_runs(prefix);
            assert_eq!(
                collect(resumed, tree.arity()),
                all[all.partition_point(|t| t < probe)..end]
            );
        }
    }
}

fn run(seed: u64, page_size: usize) {
    let (mut rng, arity) = (SmallRng::seed_from_u64(seed), seed as usize % 6 + 1);
    let mut spreads: Vec<_> =
        (0..arity).map(|_| [1, 3, 40, 70_000][rng.random_range(0..4)]).collect();
    spreads[arity - 1] = 70_000;
    let (pager, mut writer) = new_writer(page_size);
    let (mut tree, mut model) = (TupleTree::new(arity).unwrap(), Model::new());
    let mut committed = (tree, model.clone());
    for round in 0..24 {
        writer.reclaim(&[]);
        let (insert_share, mut probes) = (if round % 12 < 7 { 0.9 } else { 0.1 }, Vec::new());
        for _ in 0..rng.random_range(0..900) {
            let mut tuple = random_tuple(&mut rng, &spreads);
            if rng.random_bool(insert_share) {
                assert_eq!(tree.insert(&mut writer, &tuple).unwrap(), model.insert(tuple.clone()));
            } else {
                if rng.random_bool(0.9) {
                    tuple = model.range(tuple.clone()..).next().cloned().unwrap_or(tuple);
                }
                assert_eq!(tree.remove(&mut writer, &tuple).unwrap(), model.remove(&tuple));
            }
            probes.extend(rng.random_ratio(1, 100).then_some(tuple));
        }
        if rng.random_bool(0.2) {
            writer.rollback();
            (tree, model) = committed.clone();
        } else {
            writer.commit().unwrap();
            committed = (tree, model.clone());
        }
        assert_equal(&tree, &writer, &model, &probes);
    }
    assert_no_leak(&tree, &pager, &mut writer);
    tree.clear(&mut writer).unwrap();
    assert_no_leak(&tree, &pager, &mut writer);
}

#[test]
fn a_tuple_tree_matches_a_set() {
    (0..18).for_each(|seed| run(seed, 512));
    (18..22).for_each(|seed| run(seed, 4096));
}
