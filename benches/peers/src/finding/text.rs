//! The ten best of 100,000 documents by BM25. Words follow Zipf's law, in documents and queries alike.

use std::collections::BTreeSet;
use std::path::Path;

use knotwork_storage::{Analyzer, Graph, Index, Scope, TextQuery, props};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::engines::integers;
use crate::report::{Results, Work};

const DOCUMENTS: usize = 100_000;
const VOCABULARY: f64 = 100_000.0;
const QUERIES: usize = 200;

/// Five letters, for a rank from `least` on whose chance falls as its inverse.
fn word(least: f64, rng: &mut SmallRng) -> String {
    let rank = (least * (VOCABULARY / least).powf(rng.random())) as u64;
    (0..5)
        .map(|place| char::from(b'a' + (rank * 7_368_787 / 26u64.pow(place) % 26) as u8))
        .collect()
}

pub fn run(folder: &Path, results: &mut Results) {
    let rng = &mut SmallRng::seed_from_u64(5);
    let graph = Graph::open(folder.join("graph")).unwrap();
    let mut tx = graph.write().unwrap();
    let sqlite =
        super::sqlite(folder, "CREATE VIRTUAL TABLE documents USING fts5(text, content='')");
    let mut insert = sqlite.prepare("INSERT INTO documents (rowid, text) VALUES (?, ?)").unwrap();
    for _ in 0..DOCUMENTS {
        let text = Vec::from_iter((0..rng.random_range(20..120)).map(|_| word(1.0, rng))).join(" ");
        let node = tx.create_node("Document", props! { "text" => &text }).unwrap();
        insert.execute((node.0 as i64, &text)).unwrap();
    }
    tx.create_index("text", Index::text(Scope::label("Document"), ["text"], Analyzer::new()))
        .unwrap();
    tx.commit().unwrap();
    sqlite
        .execute_batch("INSERT INTO documents (documents) VALUES ('optimize'); COMMIT; BEGIN")
        .unwrap();

    let tx = graph.read().unwrap();
    let mut best = sqlite
        .prepare(
            "SELECT rowid FROM documents WHERE documents MATCH ? ORDER BY bm25(documents) LIMIT ?",
        )
        .unwrap();
    let ours = |query: &TextQuery| {
        Vec::from_iter(tx.search_nodes("text", query).unwrap().iter().map(|hit| hit.id.0))
    };
    let mut theirs = |query: &str, top: i64| {
        let mut found = Vec::new();
        integers(&mut best, (query, top), |id| found.push(id));
        found
    };
    for work in [Work::TextAny, Work::TextAll, Work::TextPrefix] {
        // The commonest words are stop words, which nobody looks for.
        let query = |_| match (work, [(); 3].map(|()| word(20.0, rng))) {
            (Work::TextAny, words) => (TextQuery::any(words.join(" ")), words.join(" OR ")),
            (Work::TextAll, words) => {
                (TextQuery::all(words[..2].join(" ")), words[..2].join(" AND "))
            }
            (_, [word, ..]) => (TextQuery::any("").prefix(&word[..3]), format!("{}*", &word[..3])),
        };
        let queries: Vec<_> = (0..QUERIES).map(query).collect();
        // The two weigh rare terms a little differently, so they agree on the matches but not the order.
        let mut expected = 0;
        for (query, text) in &queries {
            let all = BTreeSet::from_iter(ours(&query.clone().top(usize::MAX)));
            assert_eq!(all, BTreeSet::from_iter(theirs(text, -1)));
            expected += all.len().min(10);
        }
        super::compare(
            results,
            (work, "SQLite", 1e6 / QUERIES as f64),
            expected,
            || queries.iter().map(|(query, _)| ours(query).len()).sum(),
            || queries.iter().map(|(_, text)| theirs(text, 10).len()).sum(),
        );
    }
}
