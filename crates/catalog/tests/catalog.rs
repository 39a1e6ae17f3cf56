//! The catalog against plain maps, through saves, loads and rollbacks.
#![cfg(test)]

use std::collections::{BTreeMap, BTreeSet};

use knotwork_catalog::{Catalog, TreeId, TreeKind};
use knotwork_pager::{PageWriter, Pager, Pages, ROOT_BYTES, ReadPath, Slots};
use knotwork_vfs::{Fs, OpenMode};
use rand::{Rng, SeedableRng, rngs::SmallRng};

#[derive(Clone, Debug, Default, PartialEq)]
struct Model {
    /// Each tree's id and length.
    trees: BTreeMap<String, (TreeId, u64)>,
    counters: BTreeMap<String, u64>,
    settings: BTreeMap<String, Vec<u8>>,
}

fn observe(catalog: &Catalog, pages: &Pages) -> Model {
    let len = |id| catalog.set(id).unwrap().select(pages, 0).unwrap().count() as u64;
    Model {
        trees: catalog
            .tree_names(pages)
            .unwrap()
            .into_iter()
            .map(|(name, id)| (name, (id, len(id))))
            .collect(),
        counters: catalog.counters().map(|(name, value)| (name.to_owned(), value)).collect(),
        settings: catalog
            .settings(pages)
            .unwrap()
            .into_iter()
            .map(|(name, v)| (name, v.to_vec()))
            .collect(),
    }
}

#[test]
fn a_catalog_matches_its_model() {
    let fs = Fs::memory();
    let file = fs.open("catalog".as_ref(), OpenMode::Create { like: None }).unwrap();
    let slots = Slots::format(&fs, &file, 512, [0; ROOT_BYTES]).unwrap();
    let pager = Pager::new(file, slots.header(), ReadPath::Cached, 0);
    let mut writer = PageWriter::open(&fs, &pager, slots, 8192).unwrap();

    let (mut rng, mut ids) = (SmallRng::seed_from_u64(1), BTreeSet::new());
    let (mut catalog, mut model) = (Catalog::default(), Model::default());
    let mut committed = (catalog.clone(), model.clone());
    for _ in 0..100 {
        for _ in 0..30 {
            let name = format!("name {}", rng.random_range(0..60));
            match (rng.random_range(0..6), model.trees.get_mut(&name)) {
                (0, _) => {
                    let value = rng.random();
                    catalog.set_counter(&writer, &name, value).unwrap();
                    assert_eq!(catalog.counter(&name), value);
                    model.counters.insert(name, value);
                }
                (1, _) => {
                    let value = rng.random::<bool>().then(|| vec![7; rng.random_range(0..90)]);
                    catalog.set_setting(&mut writer, &name, value.as_deref()).unwrap();
                    model.settings.remove(&name);
                    model.settings.extend(value.map(|value| (name, value)));
                }
                (2, _) => {
                    let dropped = catalog.drop_tree(&mut writer, &name).unwrap();
                    assert_eq!(dropped, model.trees.remove(&name).is_some());
                }
                (_, Some((id, len))) => {
                    assert!(catalog.create_tree(&mut writer, &name, TreeKind::Map).is_err());
                    assert!(catalog.map(*id).is_err());
                    catalog.set_mut(*id).unwrap().insert(&mut writer, &[*len]).unwrap();
                    *len += 1;
                }
                (_, None) => {
                    let id = catalog.create_tree(&mut writer, &name, TreeKind::Set(1)).unwrap();
                    assert!(ids.insert(id), "an id is never given out twice");
                    model.trees.insert(name, (id, 0));
                }
            }
        }
        if rng.random_bool(0.3) {
            writer.rollback();
            catalog.revert_to(&committed.0);
            model = committed.1.clone();
        } else {
            let root = catalog.save(&mut writer).unwrap();
            assert!(!catalog.has_unsaved_changes());
            catalog = Catalog::load(&writer.commit().unwrap(), root).unwrap();
            committed = (catalog.clone(), model.clone());
        }
        assert_eq!(observe(&catalog, &writer), model);
    }
}
