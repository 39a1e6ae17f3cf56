//! Values and dictionaries against plain collections.
#![cfg(test)]

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};

use knotwork_pager::{PageWriter, Pager, ROOT_BYTES, ReadPath, Slots};
use knotwork_types::Error;
use knotwork_vfs::{Fs, OpenMode};
use knotwork_vstore::{Dictionaries, Dictionary, VRef, VStore};
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IteratorRandom};

fn new_writer(page_size: usize) -> PageWriter {
    let fs = Fs::memory();
    let file = fs.open("values".as_ref(), OpenMode::Create { like: None }).unwrap();
    let slots = Slots::format(&fs, &file, page_size, [0; ROOT_BYTES]).unwrap();
    let pager = Pager::new(file, slots.header(), ReadPath::Cached, 0);
    PageWriter::open(&fs, &pager, slots, 16 * page_size).unwrap()
}

#[test]
fn values_match_a_map() {
    let (mut rng, mut writer) = (SmallRng::seed_from_u64(1), new_writer(512));
    let (mut store, mut model) = (VStore::default(), BTreeMap::<VRef, Vec<u8>>::new());
    let (mut committed, chunk) = ((store, model.clone()), VStore::chunk_bytes(512));
    for _ in 0..60 {
        for _ in 0..20 {
            if rng.random_bool(0.55) {
                let size =
                    rng.random_range(0..30) * chunk + [1, chunk - 1, chunk][rng.random_range(0..3)];
                let bytes: Vec<u8> =
                    (0..size >> rng.random_range(0..2)).map(|_| rng.random()).collect();
                let parts = bytes.chunks(chunk * rng.random_range(1..9));
                let value = parts.fold(store.start(), |so_far, part| {
                    store.extend(&mut writer, so_far, part).unwrap()
                });
                assert!(value.is_empty() || model.insert(value, bytes).is_none());
            } else if let Some(&value) = model.keys().choose(&mut rng) {
                store.free(&mut writer, value).unwrap();
                model.remove(&value);
                assert!(matches!(store.get(&writer, value), Err(Error::Corrupt { .. })));
                assert!(matches!(store.cursor(&writer).get(value), Err(Error::Corrupt { .. })));
            }
        }
        if rng.random_bool(0.25) {
            writer.rollback();
            (store, model) = committed.clone();
        } else {
            writer.commit().unwrap();
            writer.reclaim(&[]);
            committed = (store, model.clone());
        }
        assert!(store.values(&writer).unwrap().iter().eq(model.keys()));
        let mut cursor = store.cursor(&writer);
        for (&value, bytes) in &model {
            assert_eq!(store.get(&writer, value).unwrap(), *bytes);
            assert_eq!(cursor.get(value).unwrap(), *bytes);
            let (mut reader, mut rest) = (store.reader(&writer, value), Vec::new());
            let start = reader.seek(SeekFrom::Start(rng.random_range(0..=value.len()))).unwrap();
            reader.read_to_end(&mut rest).unwrap();
            assert_eq!(rest, bytes[start as usize..]);
        }
    }
}

#[test]
fn small_values_share_pages() {
    let (mut writer, mut store) = (new_writer(4096), VStore::default());
    for _ in 0..1000 {
        store.put(&mut writer, &[1; 200]).unwrap();
    }
    assert_eq!(store.tree().stats(&writer).unwrap().leaf_pages, 50);
}

#[test]
fn the_audit_finds_leaked_shared_and_dangling_values() {
    let (mut writer, mut store) = (new_writer(512), VStore::default());
    let [leaked, shared, freed, sound] =
        [(); 4].map(|()| store.put(&mut writer, &[1; 900]).unwrap());
    store.free(&mut writer, freed).unwrap();
    let mut problems = Vec::new();
    let unowned = store.audit(&writer, vec![sound, shared, freed, shared], &mut problems).unwrap();
    assert_eq!((unowned, problems.len()), (vec![leaked], 2));
}

#[test]
fn dictionaries_match_maps_and_never_reuse_a_rolled_back_number() {
    let (mut rng, mut writer) = (SmallRng::seed_from_u64(2), new_writer(512));
    let (mut names, mut model) = (Dictionaries::default(), BTreeMap::new());
    let (mut committed, mut ever) = ((names, model.clone()), BTreeMap::new());
    for _ in 0..40 {
        for _ in 0..20 {
            let (kind, name) = (
                rng.random_range(0..3),
                "é\0".repeat(rng.random_range(0..30)) + &rng.random_range(0..9).to_string(),
            );
            let id = names.intern(&mut writer, Dictionary::ALL[kind], &name).unwrap();
            assert_eq!(*model.entry((kind, name.clone())).or_insert(id), id);
            assert_eq!(*ever.entry((kind, id)).or_insert(name.clone()), name);
        }
        if rng.random_bool(0.3) {
            writer.rollback();
            committed.0.skip_ids_of(&names);
            (names, model) = committed.clone();
        } else {
            writer.commit().unwrap();
            committed = (names, model.clone());
        }
        for (&(kind, id), name) in &ever {
            let (dictionary, live) =
                (Dictionary::ALL[kind], model.get(&(kind, name.clone())) == Some(&id));
            assert_eq!(names.has_id(&writer, dictionary, id).unwrap(), live);
            assert_eq!(names.name(&writer, dictionary, id).unwrap().as_ref(), live.then_some(name));
        }
        let listed = Dictionary::ALL.iter().map(|&kind| names.names(&writer, kind).unwrap().len());
        assert_eq!(listed.sum::<usize>(), model.len());
    }
    let too_long = names.intern(&mut writer, Dictionary::Labels, &"x".repeat(104));
    assert!(matches!(too_long, Err(Error::Limit { limit: 103, .. })));
}
