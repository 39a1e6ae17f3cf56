//! Text search, against BM25 worked out from the model's text.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::{Analyzer, ReadTx, Result, Scope, TextQuery, Value};
use rand::Rng;

use crate::model::PropMap;
use crate::{rules, values};

pub(super) fn compare(
    tx: &ReadTx,
    index: &str,
    scope: &Scope,
    members: &[(u64, &PropMap)],
    properties: &[String],
    analyzer: &Analyzer,
    rng: &mut impl Rng,
) -> Result<()> {
    let terms_of = |props| {
        let items = rules::values_of(props, properties)
            .into_iter()
            .flat_map(|value| if let Value::List(items) = value { items } else { vec![value] });
        items.flat_map(|item| analyzer.terms(item.as_str().unwrap_or_default())).collect::<Vec<_>>()
    };
    let documents: Vec<_> = members
        .iter()
        .map(|(id, props)| (*id, terms_of(props)))
        .filter(|(_, terms)| !terms.is_empty())
        .collect();
    let (count, total) = (
        documents.len() as f64,
        documents.iter().map(|(_, terms)| terms.len() as f64).sum::<f64>(),
    );
    let score = |term: &String, terms: &[String]| {
        let (spread, repeats) = (
            documents.iter().filter(|(_, terms)| terms.contains(term)).count() as f64,
            terms.iter().filter(|other| *other == term).count() as f64,
        );
        let damping = 1.2 * (0.25 + 0.75 * terms.len() as f64 / (total / count));
        (1.0 + (count - spread + 0.5) / (spread + 0.5)).ln() * repeats * 2.2 / (repeats + damping)
    };

    let (words, prefix, needs_all) = (
        values::words(rng),
        ["", "", "kn", "r", "z"][rng.random_range(0..5)],
        rng.random::<bool>(),
    );
    let mut expected = BTreeMap::new();
    for (id, terms) in &documents {
        let mut clauses: Vec<f64> = analyzer
            .query_terms(&words)
            .iter()
            .map(|forms| {
                forms.iter().map(|form| score(form, terms)).sum::<f64>() / forms.len() as f64
            })
            .collect();
        let with_prefix = BTreeSet::from_iter(terms.iter().filter(|term| term.starts_with(prefix)));
        clauses.extend(
            (!prefix.is_empty())
                .then(|| with_prefix.into_iter().map(|term| score(term, terms)).sum::<f64>()),
        );
        if clauses.iter().any(|&score| score > 0.0) && (!needs_all || !clauses.contains(&0.0)) {
            expected.insert(*id, clauses.iter().sum::<f64>());
        }
    }
    let query =
        if needs_all { TextQuery::all(&words) } else { TextQuery::any(&words) }.prefix(prefix);
    let search = |query: TextQuery| -> Result<Vec<_>> {
        Ok(match scope.is_edges() {
            false => {
                tx.search_nodes(index, &query)?.iter().map(|hit| (hit.id.0, hit.score)).collect()
            }
            true => {
                tx.search_edges(index, &query)?.iter().map(|hit| (hit.id.0, hit.score)).collect()
            }
        })
    };
    let found = search(query.clone().top(usize::MAX))?;
    assert_eq!(found.len(), expected.len(), "{query:?}");
    assert!(
        found.is_sorted_by(|a, b| a.1 >= b.1)
            && found.iter().all(|(id, score)| (score - expected[id]).abs() < 1e-9),
        "{query:?}"
    );
    assert_eq!(search(query.top(3))?, found[..found.len().min(3)]);

    let (field, phrase) =
        (&properties[rng.random_range(0..properties.len())], analyzer.query_tokens(&words));
    let has_phrase = |text: &str| {
        let tokens = analyzer.tokens(text);
        let is_at = |start: u32| {
            phrase.iter().all(|word| {
                let here = tokens
                    .iter()
                    .filter(|token| token.position == start + word.position - phrase[0].position);
                here.flat_map(|token| token.clone().into_terms())
                    .any(|term| word.clone().into_terms().any(|own| own == term))
            })
        };
        !phrase.is_empty() && tokens.iter().any(|token| is_at(token.position))
    };
    let expected = members.iter().filter(|(_, props)| match rules::value_of(props, field) {
        Value::List(items) => items.iter().filter_map(Value::as_str).any(has_phrase),
        value => value.as_str().is_some_and(has_phrase),
    });
    let query = TextQuery::any(format!("{field}:\"{words}\"")).lucene().top(usize::MAX);
    let found = BTreeSet::from_iter(search(query)?.into_iter().map(|(id, _)| id));
    assert_eq!(found, expected.map(|(id, _)| *id).collect(), "{field}: {words}");
    Ok(())
}
