use std::collections::BTreeMap;

use knotwork_btree::{ByteEntry, ByteTree, max_entry_bytes, max_key_bytes};
use knotwork_pager::Pages;
use knotwork_types::{Error, Result};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::{assert_no_leak, audit, new_writer};

type Model = BTreeMap<Vec<u8>, (Vec<u8>, bool)>;

/// Keys of the shapes that stress a leaf: ids, ids with company, long shared prefixes, zeros.
fn random_key(rng: &mut SmallRng, style: u64, page_size: usize) -> Vec<u8> {
    let id = |rng: &mut SmallRng| rng.random_range(65_000..66_500u64).to_be_bytes().to_vec();
    let few =
        |rng: &mut SmallRng, len| (0..len).map(|_| [0, 1, 255][rng.random_range(0..3)]).collect();
    let size = rng.random_range(0..10);
    match if style == 3 { rng.random_range(0..6) } else { style } {
        0 => id(rng),
        1 => few(rng, size),
        2 => [vec![rng.random_range(0..2); max_key_bytes(page_size) - 9], few(rng, size)].concat(),
        3 => (u64::MAX - rng.random_range(0..20)).to_be_bytes().to_vec(),
        4 => id(rng)[..rng.random_range(6..=8)].to_vec(),
        _ => [id(rng), few(rng, 1)].concat(),
    }
}

fn owned(entry: Result<ByteEntry<'_>>) -> (Vec<u8>, (Vec<u8>, bool)) {
    let entry = entry.unwrap();
    (entry.key().to_vec(), (entry.value().bytes.to_vec(), entry.value().marked))
}

fn assert_equal(tree: &ByteTree, pages: &Pages, model: &Model, probes: &[Vec<u8>]) {
    audit(tree, pages);
    let all: Vec<_> = model.clone().into_iter().collect();
    assert_eq!(tree.len(), all.len() as u64);
    assert_eq!(tree.select(pages, 0).unwrap().map(owned).collect::<Vec<_>>(), all);
    let mut cursor = tree.select(pages, tree.len()).unwrap();
    assert!(std::iter::from_fn(|| cursor.prev()).map(owned).eq(all.iter().rev().cloned()));

    for key in probes {
        let found = tree.get(pages, key).unwrap().map(|value| (value.bytes.to_vec(), value.marked));
        assert_eq!(found.as_ref(), model.get(key));
        let rank = all.partition_point(|(other, _)| other < key);
        assert_eq!(tree.rank(pages, key).unwrap(), rank as u64);
        assert_eq!(
            tree.select(pages, rank as u64).unwrap().next().map(owned).as_ref(),
            all.get(rank)
        );
        cursor.seek(key).unwrap();
        assert_eq!(cursor.rank().unwrap(), rank as u64);
        assert_eq!(cursor.clone().prev().map(owned).as_ref(), all[..rank].last());
        assert_eq!(cursor.next().map(owned).as_ref(), all.get(rank));
    }
}

fn run(seed: u64, page_size: usize) {
    let (mut rng, style) = (SmallRng::seed_from_u64(seed), seed % 4);
    let (pager, mut writer) = new_writer(page_size);
    let (mut tree, mut model) = (ByteTree::new(), Model::new());
    let mut committed = (tree, model.clone());
    let mut held: Vec<(knotwork_types::CommitNo, Pages, ByteTree, Model)> = Vec::new();
    for round in 0..40 {
        writer.reclaim(&held.iter().map(|(commit, ..)| *commit).collect::<Vec<_>>());
        let put_share = if round % 20 < 11 { 0.85 } else { 0.1 };
        for _ in 0..rng.random_range(0..400) {
            let mut key = random_key(&mut rng, style, page_size);
            if rng.random_bool(put_share) {
                let most =
                    if rng.random_bool(0.03) { max_entry_bytes(page_size) - key.len() } else { 9 };
                let value = vec![rng.random(); rng.random_range(0..=2 * most).min(most)];
                let (marked, mut old) = (!value.is_empty() && rng.random(), None);
                let is_new = tree.put_marked(&mut writer, &key, &value, marked, |value| {
                    old = Some((value.bytes.to_vec(), value.marked));
                });
                assert_eq!(
                    (is_new.unwrap(), &old),
                    (old.is_none(), &model.insert(key, (value, marked)))
                );
            } else {
                if rng.random_bool(0.9) {
                    key = model.range(key.clone()..).next().map_or(key, |(next, _)| next.clone());
                }
                assert_eq!(tree.remove(&mut writer, &key).unwrap(), model.remove(&key).is_some());
            }
        }
        let probes: Vec<_> =
            (0..40).map(|n| random_key(&mut rng, [style, 3][n % 2], page_size)).collect();
        assert_equal(&tree, &writer, &model, &probes);
        if rng.random_bool(0.2) {
            writer.rollback();
            (tree, model) = committed.clone();
        } else {
            held.push((writer.commit_no(), writer.commit().unwrap(), tree, model.clone()));
            committed = (tree, model.clone());
        }
        for (_, pages, tree, model) in held.extract_if(.., |_| rng.random_bool(0.4)) {
            assert_equal(&tree, &pages, &model, &[]);
        }
    }
    assert_no_leak(&tree, &pager, &mut writer);
    for key in model.keys() {
        assert!(tree.remove(&mut writer, key).unwrap());
    }
    assert!(tree.is_empty());
    assert_no_leak(&tree, &pager, &mut writer);
}

#[test]
fn a_byte_tree_matches_a_map() {
    (0..16).for_each(|seed| run(seed, 512));
    (16..20).for_each(|seed| run(seed, 4096));
    run(23, 32768);
}

#[test]
fn an_entry_past_a_limit_is_refused() {
    let (_, mut writer) = new_writer(4096);
    let mut tree = ByteTree::new();
    assert!(matches!(
        tree.put(&mut writer, &[0; 1001], b""),
        Err(Error::Limit { limit: 1000, .. })
    ));
    assert!(matches!(
        tree.put(&mut writer, b"k", &[0; 2030]),
        Err(Error::Limit { limit: 2030, .. })
    ));
    assert!(tree.is_empty());
}
