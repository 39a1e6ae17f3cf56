//! The store as its users see it.
#![cfg(test)]

mod access;
mod foreign_files;
#[cfg(unix)]
mod fork;
mod group_commit;
mod handles;
#[cfg(unix)]
mod imitation;
mod model;
mod readers;
mod real_files;
mod recovery;
mod resident;
mod rules;
mod shared;
mod size;

use knotwork_concurrency::vfs::{Fs, sim::SimVfs};
use knotwork_concurrency::{Error, Options, Store, TreeKind};

/// Pages and budgets so small that splits, spills and checkpoints happen all the time.
fn small() -> Options {
    Options::new()
        .page_size(512)
        .memory_budget(128 << 10)
        .log_limit(24 << 10)
        .lock_timeout(Default::default())
}

fn on(disk: &SimVfs) -> Options {
    small().fs(Fs::new(disk.clone()))
}

/// Commits `key` with `value` to the map "m".
fn put(store: &Store, key: &str, value: &[u8]) {
    let mut tx = store.write().unwrap();
    let tree = tx.open_tree("m", TreeKind::Map).unwrap();
    tx.put(tree, key.as_bytes(), value).unwrap();
    tx.commit().unwrap();
}

/// The entries of the map "m".
fn entries(tx: &knotwork_concurrency::ReadTx) -> Vec<(String, Vec<u8>)> {
    let Some(tree) = tx.tree("m").unwrap() else { return Vec::new() };
    let entries = tx.map(tree).unwrap().iter().unwrap().map(Result::unwrap);
    entries
        .map(|entry| {
            (String::from_utf8(entry.key().to_vec()).unwrap(), entry.value().unwrap().to_vec())
        })
        .collect()
}

fn keys(store: &Store) -> Vec<String> {
    entries(&store.read().unwrap()).into_iter().map(|(key, _)| key).collect()
}

fn assert_sound(store: &Store) {
    let problems = store.inspect().unwrap().finish(true);
    assert!(problems.is_empty(), "{problems:#?}");
}

/// Commits every one of 40 keys with `fill`, which replaces all the map's pages.
fn rewrite(store: &Store, fill: u8) -> Result<(), Error> {
    let mut tx = store.write()?;
    let tree = tx.open_tree("m", TreeKind::Map)?;
    (0..40).try_for_each(|key| tx.put(tree, key.to_string().as_bytes(), &[fill; 60]).map(drop))?;
    tx.commit().map(drop)
}

/// The one fill that `tx` sees everywhere.
fn fill_of(tx: &knotwork_concurrency::ReadTx) -> u8 {
    let entries = entries(tx);
    assert!(entries.len() == 40 && entries.iter().all(|(_, value)| *value == entries[0].1));
    entries[0].1[0]
}
