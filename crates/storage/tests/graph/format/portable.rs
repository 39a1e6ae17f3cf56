//! A file that one platform wrote opens on the others.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::{Path, PathBuf};

use knotwork_storage::Options;

use super::{check, contents};

/// Names a folder that the platforms share. Each adds its files, and reads all that are there.
const FOLDER_VARIABLE: &str = "KNOTWORK_TEST_FIXTURES";

/// Makes a database that was closed, and one that has everything in its log.
fn write(folder: &Path) {
    fs::create_dir_all(folder).unwrap();
    let graph = Options::new().open(folder.join("closed")).unwrap();
    contents::fill(&graph, || Ok(())).unwrap();
    copy_with_log(&folder.join("closed"), &folder.join("killed"));
    graph.close().unwrap();
}

fn copy_with_log(from: &Path, to: &Path) {
    let log = |path: &Path| PathBuf::from(format!("{}-wal", path.display()));
    fs::write(to, fs::read(from).unwrap()).unwrap();
    if let Ok(bytes) = fs::read(log(from)) {
        fs::write(log(to), bytes).unwrap();
    }
}

#[test]
fn the_files_of_every_platform_open() {
    let own = tempfile::tempdir().unwrap();
    let shared = std::env::var_os(FOLDER_VARIABLE).map_or(own.path().into(), PathBuf::from);
    let ours = shared.join(format!("{OS}-{ARCH}"));
    if !ours.exists() {
        write(&ours);
    }
    for platform in shared.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        for name in ["closed", "killed"] {
            let scratch = tempfile::tempdir().unwrap();
            let path = scratch.path().join("db");
            copy_with_log(&platform.join(name), &path);
            for read_only in [true, false] {
                let graph = Options::new().read_only(read_only).open(&path).unwrap();
                assert_eq!(graph.recovery().is_some(), name == "killed");
                check(&graph);
            }
        }
        println!("read the files of {}", platform.file_name().unwrap().display());
    }
}
