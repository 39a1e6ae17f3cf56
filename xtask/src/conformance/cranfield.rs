//! Text search on the Cranfield collection, scored by mean average precision.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use knotwork_storage::{Analyzer, Graph, Index, Language, Scope, Split, TextQuery, props};

use super::read;
use crate::Result;

/// What BM25 reaches on runs of letters and digits, with no stemming or stop words.
const BASELINE: f64 = 0.269;

/// The text after `.W` in each record.
fn texts(file: &Path) -> Result<Vec<String>> {
    let all = format!("\n{}", read(file)?.replace('\r', ""));
    let text = |record: &str| record.split_once("\n.W").map_or("", |(_, text)| text).to_owned();
    Ok(all.split("\n.I ").skip(1).map(text).collect())
}

fn mean_average_precision(folder: &Path, analyzer: Analyzer) -> Result<f64> {
    let mut tx = Graph::open_in_memory()?.write()?;
    tx.create_index("text", Index::text(Scope::label("Abstract"), ["text"], analyzer))?;
    // A document's number is its position, and so is its node's id.
    for text in texts(&folder.join("cran.all.1400"))? {
        tx.create_node("Abstract", props! { "text" => text })?;
    }
    let mut relevant = BTreeMap::<usize, BTreeSet<u64>>::new();
    for line in read(&folder.join("cranqrel"))?.lines() {
        if let [query, document, "1" | "2" | "3" | "4"] =
            Vec::from_iter(line.split_whitespace())[..]
        {
            relevant.entry(query.parse()?).or_default().insert(document.parse()?);
        }
    }
    let (queries, mut sum) = (texts(&folder.join("cran.qry"))?, 0.0);
    for (query, relevant) in queries.iter().zip(relevant.values()) {
        let hits = tx.search_nodes("text", &TextQuery::any(query).top(1000))?;
        let ranks = hits.iter().zip(1..).filter(|(hit, _)| relevant.contains(&hit.id.0));
        sum += ranks
            .zip(1..)
            .map(|((_, rank), found)| f64::from(found) / f64::from(rank))
            .sum::<f64>()
            / relevant.len() as f64;
    }
    Ok(sum / queries.len() as f64)
}

/// Each check's name, which has the figure in it, and its outcome.
pub fn checks(folder: &Path) -> Vec<(String, Result)> {
    let plain = Analyzer::new().split(Split::LettersAndDigits);
    let (near, above) = (BASELINE - 0.005..BASELINE + 0.005, BASELINE + 0.005..1.0);
    let check = |(name, analyzer, wanted): (&str, Analyzer, std::ops::Range<f64>)| {
        match mean_average_precision(folder, analyzer) {
            Ok(found) => {
                let outcome = wanted
                    .contains(&found)
                    .then_some(())
                    .ok_or_else(|| format!("expected {wanted:.3?}").into());
                (format!("cranfield {name}: MAP {found:.4}"), outcome)
            }
            Err(error) => (format!("cranfield {name}"), Err(error)),
        }
    };
    let english = Analyzer::new().stem(Language::English).stop_words(Language::English);
    Vec::from(
        [
            ("as the baseline", plain.clone(), near),
            ("with stemming", plain.stem(Language::English), above.clone()),
            ("with Unicode words, stemming and stop words", english, above),
        ]
        .map(check),
    )
}
