use std::collections::{BTreeMap, BTreeSet};

use knotwork_concurrency::vfs::sim::SimVfs;
use knotwork_concurrency::{Dictionary, Durability, Result, SortedTuples, TreeKind, View, WriteTx};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::{assert_sound, on, small};

#[derive(Clone, Debug, Default, PartialEq)]
struct Model {
    maps: BTreeMap<String, BTreeMap<Vec<u8>, Vec<u8>>>,
    sets: BTreeMap<String, BTreeSet<Vec<u64>>>,
    names: BTreeMap<u32, String>,
    counter: u64,
    setting: Option<Vec<u8>>,
}

fn observe(view: View<'_>) -> Model {
    let mut model = Model {
        names: view.names(Dictionary::Types).unwrap().into_iter().collect(),
        counter: view.counter("count"),
        setting: view.setting("setting").unwrap().map(|value| value.to_vec()),
        ..Model::default()
    };
    for (name, tree) in view.trees().unwrap() {
        if let Ok(map) = view.map(tree) {
            let entries = map.iter().unwrap().map(Result::unwrap);
            model.maps.insert(
                name,
                entries.map(|e| (e.key().to_vec(), e.value().unwrap().to_vec())).collect(),
            );
        } else {
            model.sets.insert(
                name,
                view.set(tree).unwrap().iter().unwrap().map(|t| t.unwrap().to_vec()).collect(),
            );
        }
    }
    model
}

struct Sorted(BTreeSet<Vec<u64>>);

impl SortedTuples for Sorted {
    fn count(&self) -> u64 {
        self.0.len() as u64
    }

    fn drain(&mut self, take: &mut dyn FnMut(&[u64]) -> Result<()>) -> Result<()> {
        self.0.iter().try_for_each(|tuple| take(tuple))
    }
}

fn change_a_map(tx: &mut WriteTx, model: &mut Model, rng: &mut SmallRng) {
    let (name, key) = (
        format!("map {}", rng.random_range(0..2)),
        vec![rng.random_range(0..60); rng.random_range(1..4)],
    );
    let tree = tx.open_tree(&name, TreeKind::Map).unwrap();
    let map = model.maps.entry(name.clone()).or_default();
    let value = vec![rng.random(); [0, 9, 40, 240, 3000][rng.random_range(0..5)]];
    match rng.random_range(0..200) {
        0 => assert!(tx.drop_tree(&name).unwrap() && model.maps.remove(&name).is_some()),
        1 => {
            let (mut appender, last) = (tx.map_appender(tree).unwrap(), map.keys().last().cloned());
            for suffix in 0..20 {
                let key = [last.clone().unwrap_or_default(), vec![suffix]].concat();
                appender.push(tx, &key, &value).unwrap();
                map.insert(key, value.clone());
            }
            appender.finish(tx).unwrap();
        }
        2..20 => {
            let (found, range) = (tx.map(tree).unwrap(), key..=vec![60]);
            let keys = found
                .range(range.clone())
                .unwrap()
                .rev()
                .map(|entry| entry.unwrap().key().to_vec());
            assert!(keys.eq(map.range(range).rev().map(|(key, _)| key.clone())));
        }
        20..80 => assert_eq!(tx.delete(tree, &key).unwrap(), map.remove(&key).is_some()),
        _ => assert_eq!(tx.put(tree, &key, &value).unwrap(), map.insert(key, value).is_none()),
    }
}

fn change_a_set(tx: &mut WriteTx, model: &mut Model, rng: &mut SmallRng) {
    let (tree, set) = (
        tx.open_tree("set", TreeKind::Set(2)).unwrap(),
        model.sets.entry("set".into()).or_default(),
    );
    let tuple = |rng: &mut SmallRng| vec![rng.random_range(0..30), rng.random_range(0..40) << 20];
    match (rng.random_range(0..100), tuple(rng)) {
        (0, _) => {
            let mut source =
                Sorted((0..[3, 300][rng.random_range(0..2)]).map(|_| tuple(rng)).collect());
            tx.load_sets(vec![(tree, &mut source)]).unwrap();
            set.extend(source.0);
        }
        (1..50, tuple) => assert_eq!(tx.remove(tree, &tuple).unwrap(), set.remove(&tuple)),
        (_, tuple) => assert_eq!(tx.insert(tree, &tuple).unwrap(), set.insert(tuple)),
    }
}

fn change(tx: &mut WriteTx, model: &mut Model, rng: &mut SmallRng) {
    match rng.random_range(0..20) {
        0 => {
            model.counter = rng.random();
            tx.set_counter("count", model.counter).unwrap();
        }
        1 => {
            model.setting = rng.random::<bool>().then(|| vec![rng.random(); 5]);
            tx.set_setting("setting", model.setting.as_deref()).unwrap();
        }
        2 => {
            let name = rng.random_range(0..50).to_string();
            model.names.insert(tx.intern(Dictionary::Types, &name).unwrap(), name);
        }
        3 => {
            let (savepoint, before) = (tx.savepoint().unwrap(), model.clone());
            (0..rng.random_range(0..8)).for_each(|_| change(tx, model, rng));
            if rng.random() {
                tx.rollback_to(savepoint).unwrap();
                *model = before;
            } else {
                tx.release(savepoint).unwrap();
            }
        }
        4..12 => change_a_map(tx, model, rng),
        _ => change_a_set(tx, model, rng),
    }
}

fn run(seed: u64, simulated: bool) {
    let (mut rng, folder) = (SmallRng::seed_from_u64(seed), tempfile::tempdir().unwrap());
    let (mut disk, path) = (SimVfs::new(seed), folder.path().join("store"));
    let options = |disk: &SimVfs| if simulated { on(disk) } else { small() };
    let mut store = options(&disk).open(&path).unwrap();
    let (mut model, mut held) = (Model::default(), Vec::new());
    for _ in 0..120 {
        let (mut tx, mut draft) = (store.write().unwrap(), model.clone());
        (0..[1, 5, 20, 200][rng.random_range(0..4)])
            .for_each(|_| change(&mut tx, &mut draft, &mut rng));
        assert_eq!(observe(tx.view().unwrap()), draft);
        if rng.random_bool(0.8) {
            tx.commit_with([Durability::Full, Durability::None][rng.random_range(0..2)]).unwrap();
            model = draft;
        } else {
            tx.rollback();
        }
        match rng.random_range(0..24) {
            0 => store.checkpoint().unwrap(),
            1 => {
                store.close().unwrap();
                store = options(&disk).open(&path).unwrap();
            }
            2 | 3 if simulated => {
                disk = disk.image().after_kill(rng.random());
                let reader = on(&disk).read_only(true).open(&path).unwrap();
                held.push((reader.read().unwrap(), model.clone()));
                store = on(&disk).open(&path).unwrap();
            }
            4 if simulated => {
                let outsider = on(&disk.write_protected()).read_only(true).open(&path).unwrap();
                held.push((outsider.read().unwrap(), model.clone()));
            }
            5 => {
                let other = options(&disk).read_only(true).open(&path).unwrap();
                held.push((other.read().unwrap(), model.clone()));
            }
            6 | 7 => held.push((store.read().unwrap(), model.clone())),
            8 => assert_sound(&store),
            _ => {}
        }
        assert_eq!(observe(store.read().unwrap().view().unwrap()), model, "seed {seed}");
        for (tx, then) in held.extract_if(.., |_| rng.random_bool(0.1)) {
            assert_eq!(observe(tx.view().unwrap()), then, "seed {seed}");
        }
    }
    store.checkpoint().unwrap();
    assert_sound(&store);
}

#[test]
fn a_store_on_the_simulated_disk_matches_its_model() {
    (0..12).for_each(|seed| run(seed, true));
}

#[test]
fn a_mapped_store_matches_its_model() {
    (12..16).for_each(|seed| run(seed, false));
}
