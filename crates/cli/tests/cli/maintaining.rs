use knotwork::{DeleteMode, NodeId};

use crate::Shell;

fn with_a_chain() -> Shell {
    let edges: String = (1..3000).map(|node| format!("{node} {}\n", node + 1)).collect();
    let shell = Shell::with(&[("edges.txt", &edges)]);
    shell.ok("import db edges.txt");
    shell
}

#[test]
fn a_backup_is_taken_beside_a_writer_and_never_overwrites() {
    let shell = with_a_chain();
    let _writer = shell.graph().write().unwrap();
    shell.ok("backup db copy");
    assert_eq!(shell.ok("verify copy --format csv"), "file,page,problem\n");
    assert_eq!(shell.ok("neighbors copy 7 --format csv"), "key,type,edge\n8,EDGE,7\n");
    assert!(shell.run("backup db edges.txt", 1).1.contains("already exists"));
    assert!(shell.run("compact db", 1).1.contains("is locked"));
}

#[test]
fn compaction_saves_what_stats_foretold() {
    let shell = with_a_chain();
    let mut tx = shell.graph().write().unwrap();
    (10..2990).for_each(|node| assert!(tx.delete_node(NodeId(node), DeleteMode::Cascade).unwrap()));
    tx.commit().unwrap();
    let json = |line| serde_json::from_str::<serde_json::Value>(&shell.ok(line)).unwrap();
    let (foretold, sizes) = (json("stats db --format json"), json("compact db --format jsonl"));
    let [before, after] = ["before_bytes", "after_bytes"].map(|name| sizes[name].as_u64().unwrap());
    assert!(
        after < before / 2
            && foretold["compactable_bytes"].as_u64().unwrap().abs_diff(before - after) <= 8 * 4096
    );
    assert_eq!(shell.ok("neighbors db 2999 --format csv"), "key,type,edge\n3000,EDGE,2999\n");
}

#[test]
fn verify_names_a_damaged_page_and_repair_mends_an_index() {
    let shell = with_a_chain();
    shell.ok("compact db");
    let path = shell.0.path().join("db");
    let mut bytes = std::fs::read(&path).unwrap();
    // Kind 5 is a tuple leaf.
    let page = bytes.chunks(4096).position(|page| page[8] == 5).unwrap();
    bytes[page * 4096 + 99] ^= 1;
    std::fs::write(&path, bytes).unwrap();

    let (found, _) = shell.run("verify db --format csv", 1);
    assert!(found.ends_with(&format!("db,{page},its checksum does not match\n")), "{found}");
    shell.ok("repair db");
    assert_eq!(shell.run("verify db", 0), (String::new(), "no problems found\n".into()));
    assert_eq!(shell.file_count(), 2);
}
