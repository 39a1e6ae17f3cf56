//! What an export may write over, and what it keeps of the file that it replaces.

use std::fs;
#[cfg(unix)]
use std::os::{
    fd::AsRawFd,
    unix::fs::{MetadataExt, PermissionsExt, chown, symlink},
};

use knotwork_exchange::{Export, Format};
use knotwork_storage::{Cancel, Graph, props};

use crate::Site;

#[test]
fn no_file_of_any_database_is_overwritten_under_any_name() {
    let site = Site::new();
    let path = |name: &str| site.folder.path().join(name);
    Graph::open(path("closed")).unwrap().close().unwrap();
    let graph = Graph::open(path("own")).unwrap();
    let mut tx = graph.write().unwrap();
    tx.create_node("A", props! {}).unwrap();
    tx.commit().unwrap();
    fs::create_dir(path("tables")).unwrap();
    let mut targets = vec!["closed".to_owned(), "closed-wal".into(), "closed-lock".into()];
    for file in ["own", "own-wal", "own-lock"] {
        fs::hard_link(path(file), path(&format!("{file}.hard"))).unwrap();
        targets.extend(["", ".hard"].map(|end| format!("tables/../{file}{end}")));
        #[cfg(unix)]
        {
            symlink(file, path(&format!("{file}.soft"))).unwrap();
            targets.push(format!("tables/../{file}.soft"));
        }
    }
    #[cfg(unix)]
    let held = fs::File::open(path("own")).unwrap();
    #[cfg(unix)]
    {
        symlink("closed-wal", path("dangling")).unwrap();
        symlink("../own", path("tables/edges.csv")).unwrap();
        targets.extend(["dangling".into(), format!("/dev/fd/{}", held.as_raw_fd())]);
    }
    #[cfg(windows)]
    {
        fs::hard_link(path("own"), path("tables/edges.csv")).unwrap();
        targets.extend(["CLOSED-Wal", "closed-wal."].map(String::from));
    }

    let tx = graph.read().unwrap();
    let files = targets.iter().map(|target| (Format::JsonLines, target.as_str()));
    for (format, target) in files.chain([(Format::Csv, "tables"), (Format::Csv, "closed-wal/")]) {
        let refusal = Export::new(format).write(&tx, path(target)).unwrap_err().to_string();
        assert!(refusal.contains("refusing to overwrite the database"), "{target}: {refusal}");
    }
    assert!(graph.backup(path("closed-wal")).is_err() && !path("closed-wal").exists());
    assert!(graph.verify().unwrap().is_empty());
}

#[cfg(unix)]
#[test]
fn a_descriptor_is_written_where_it_stands() {
    let site = Site::new();
    let mut tx = site.graph.write().unwrap();
    let node = tx.create_node("A", props! {}).unwrap();
    tx.create_edge(node, "T", node, props! {}).unwrap();
    let log = site.file("log", "earlier\n");
    let appending = fs::File::options().append(true).open(&log).unwrap();
    let link = site.folder.path().join("link");
    symlink(format!("/dev/fd/{}", appending.as_raw_fd()), &link).unwrap();
    Export::new(Format::EdgeList).write(&tx, link).unwrap();
    assert_eq!(fs::read_to_string(log).unwrap(), "earlier\n1 1\n");
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_mode_and_owner() {
    let site = Site::new();
    let path = site.file("out", "old");
    // Only root can do this.
    let _ = chown(&path, Some(1234), Some(5678));
    fs::set_permissions(&path, PermissionsExt::from_mode(0o666)).unwrap();
    let access = || path.metadata().map(|found| (found.mode(), found.uid(), found.gid())).unwrap();
    let before = access();
    Export::new(Format::EdgeList).write(&site.graph.read().unwrap(), &path).unwrap();
    assert_eq!((access(), fs::read(&path).unwrap()), (before, Vec::new()));
}

#[test]
fn csv_leaves_the_cell_of_an_absent_property_bare() {
    let site = Site::new();
    let mut tx = site.graph.write().unwrap();
    tx.create_node("A", props! { "n" => 1, "s" => " \"q\"" }).unwrap();
    tx.create_node([""; 0], props! {}).unwrap();
    tx.create_node("A", props! { "s" => "" }).unwrap();
    let folder = site.folder.path().join("tables");
    Export::new(Format::Csv).write(&tx, &folder).unwrap();
    let table = fs::read_to_string(folder.join("nodes.csv")).unwrap();
    let rows = Vec::from_iter(table.lines().skip(1));
    assert_eq!(rows, ["1,\"A\",1,\" \"\"q\"\"\"", "2,,,", "3,\"A\",,\"\""]);
}

#[test]
fn a_failed_export_leaves_what_others_have_put_in_its_new_folder() {
    let site = Site::new();
    let mut tx = site.graph.write().unwrap();
    for _ in 0..20_000 {
        tx.create_node("A", props! {}).unwrap();
    }
    let (folder, cancel) = (site.folder.path().join("new"), Cancel::new());
    let (note, stop) = (folder.join("note"), cancel.clone());
    let export = Export::new(Format::Csv).cancelled_by(&cancel).on_progress(move |_| {
        fs::write(&note, "mine").unwrap();
        stop.cancel();
    });
    export.write(&tx, &folder).unwrap_err();
    assert_eq!(fs::read(folder.join("note")).unwrap(), b"mine");
}
