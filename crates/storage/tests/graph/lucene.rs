//! Lucene's syntax, against a plain reading of each document.

use std::collections::BTreeSet;

use knotwork_storage::*;
use knotwork_testkit::assert_sound;
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

use crate::small_graph;

const WORDS: [&str; 7] = ["knot", "knit", "note", "rope", "ropes", "sail", "tie"];
const FIELDS: [&str; 2] = ["title", "body"];

/// The words of each field.
type Document = [Vec<&'static str>; 2];
type Test = Box<dyn Fn(&[Vec<&str>]) -> bool>;

fn any_word(test: impl Fn(&str) -> bool + 'static) -> Test {
    Box::new(move |fields| fields.iter().flatten().any(|word| test(word)))
}

/// A random query's text, and whether some fields of a document match it.
fn query(rng: &mut SmallRng, depth: u32, may_name_field: bool) -> (String, Test) {
    let [word, second, third] = [(); 3].map(|()| *WORDS.choose(rng).unwrap());
    match rng.random_range(0..if depth == 0 { 7 } else { 12 }) {
        0 | 1 => (format!("{}^2", word.to_uppercase()), any_word(move |own| own == word)),
        2 => (format!("{}*", &word[..2]), any_word(move |own| own[..2] == word[..2])),
        3 => ("*o?e".into(), any_word(|own| ["note", "rope"].contains(&own))),
        4 => ("knto~1".into(), any_word(|own| own == "knot")),
        5 | 6 => {
            let slop = rng.random_range(0..4_i64);
            let has_phrase = move |words: &Vec<&str>| {
                let places = |wanted| {
                    (0..).zip(words).filter(move |(_, own)| **own == wanted).map(|(at, _)| at)
                };
                let fits = |[a, b, c]: [i64; 3]| {
                    let shifted = [a, b - 1, c - 2];
                    a != b
                        && b != c
                        && a != c
                        && shifted.iter().max().unwrap() - shifted.iter().min().unwrap() <= slop
                };
                places(word).any(|a| places(second).any(|b| places(third).any(|c| fits([a, b, c]))))
            };
            (
                format!("\"{word} {second} {third}\"~{slop}"),
                Box::new(move |fields| fields.iter().any(has_phrase)),
            )
        }
        7 if may_name_field => {
            let (field, (text, test)) = (rng.random_range(0..2), query(rng, depth - 1, false));
            (
                format!("({}:{text})", FIELDS[field]),
                Box::new(move |fields| test(&fields[field..=field])),
            )
        }
        _ => {
            let [(a, is_a), (b, is_b)] = [(); 2].map(|()| query(rng, depth - 1, may_name_field));
            type Rule = fn(bool, bool) -> bool;
            let forms: [(String, Rule); 7] = [
                (format!("{a} {b}"), |a, b| a || b),
                (format!("{a} OR {b}"), |a, b| a || b),
                (format!("{a} AND {b}"), |a, b| a && b),
                (format!("{a} NOT {b}"), |a, b| a && !b),
                (format!("-{a} && {b}"), |a, b| !a && b),
                (format!("{a} +{b}"), |_, b| b),
                (format!("!{a} -{b}"), |_, _| false),
            ];
            let (text, combine) = forms.choose(rng).unwrap().clone();
            (format!("({text})"), Box::new(move |fields| combine(is_a(fields), is_b(fields))))
        }
    }
}

/// Makes the text index `name` one as the first release wrote them.
fn take_positions_away(tx: &mut WriteTx, name: &str) {
    let (store, key) = (tx.store_mut().unwrap(), format!("\x01{name}"));
    let definitions = store.tree("graph/definitions").unwrap().unwrap();
    let mut stored = store.map(definitions).unwrap().get(key.as_bytes()).unwrap().unwrap().to_vec();
    stored[0] = 4;
    store.put(definitions, key.as_bytes(), &stored).unwrap();
    assert!(store.drop_tree(&format!("graph/positions/{name}")).unwrap());
    store.set_counter("graph/definitions", 7).unwrap();
}

#[test]
fn random_queries_match_what_they_say_with_and_without_positions() {
    let (graph, rng) = (small_graph(), &mut SmallRng::seed_from_u64(1));
    let (mut tx, index) =
        (graph.write().unwrap(), Index::text(Scope::label("D"), FIELDS, Analyzer::new()));
    ["new", "old"].iter().for_each(|name| _ = tx.create_index(name, index.clone()).unwrap());
    take_positions_away(&mut tx, "old");
    tx.commit().unwrap();

    let mut tx = graph.write().unwrap();
    assert!(!tx.create_index("old", index).unwrap(), "it is the same index");
    let mut text =
        || Vec::from_iter((0..rng.random_range(0..7)).map(|_| *WORDS.choose(rng).unwrap()));
    let documents: Vec<Document> = (0..300).map(|_| [text(), text()]).collect();
    for [title, body] in &documents {
        tx.create_node("D", props! { "title" => title.join(" "), "body" => body.join(", ") })
            .unwrap();
    }
    let mut matches = 0;
    for _ in 0..500 {
        let (text, test) = query(rng, 3, true);
        let [new, old] = ["new", "old"]
            .map(|name| tx.search_nodes(name, &TextQuery::any(&text).lucene().top(999)).unwrap());
        let expected = BTreeSet::from_iter(
            (1..).zip(&documents).filter(|(_, own)| test(&own[..])).map(|(id, _)| id),
        );
        assert_eq!(BTreeSet::from_iter(new.iter().map(|hit| hit.id.0)), expected, "{text}");
        assert_eq!(new, old, "{text}");
        matches += expected.len();
    }
    assert!(matches > 10_000);
    tx.commit().unwrap();
    assert_sound(&graph);
}

fn found(analyzer: &str, texts: &[Value<'_>], query: &str) -> Result<Vec<u64>> {
    let mut tx = small_graph().write()?;
    tx.create_index("i", Index::text(Scope::label("D"), ["t"], Analyzer::named(analyzer)?))?;
    texts
        .iter()
        .try_for_each(|text| tx.create_node("D", props! { "t" => text.clone() }).map(drop))?;
    Ok(tx.search_nodes("i", &TextQuery::any(query).lucene())?.iter().map(|hit| hit.id.0).collect())
}

#[test]
fn phrases_respect_stop_words_lists_scripts_and_identifiers() {
    let texts = ["the state of the art".into(), "state art".into(), vec!["a state", "art"].into()];
    assert_eq!(found("english", &texts, "\"states of an art\"").unwrap(), [1]);
    assert_eq!(found("english", &texts, "\"state art\"~2").unwrap(), [2, 1]);
    assert_eq!(found("english", &texts, "the AND arts").unwrap().len(), 3);
    let texts = ["東京の喫茶店 Blue", "京の都の喫茶 blue"].map(Value::from);
    assert_eq!(found("cjk", &texts, "\"京の喫茶店 blue\"").unwrap(), [1]);
    let texts =
        ["new ThreadPoolExecutor(4)", "executor_thread", "parseHTTPHeader2"].map(Value::from);
    for (query, expected) in [
        ("executor", &[2, 1][..]),
        ("executor_thr*", &[2]),
        ("threadpoolexecutor", &[1]),
        ("\"thread_pool executor\"", &[1]),
        ("+http +header +2", &[3]),
    ] {
        assert_eq!(found("code", &texts, query).unwrap(), expected, "{query}");
    }
    let texts = ["a-b c", "a b"].map(Value::from);
    assert_eq!(found("keyword", &texts, r"a\-b\ c").unwrap(), [1]);
    assert_eq!(found("whitespace", &texts, "b").unwrap(), [2]);
}

#[test]
fn a_boost_orders_and_an_escape_is_only_a_character() {
    let texts = ["atlas", "matrix", "and or"].map(Value::from);
    for (query, expected) in [
        ("atlas matrix^3", &[2, 1][..]),
        ("atlas NOT matrix", &[1]),
        (r"\AND \(matrix\) mat\*", &[2, 3]),
        (r"\u0061tlas - nobody:matrix", &[1]),
        ("*:* -atlas", &[2, 3]),
        ("", &[]),
    ] {
        assert_eq!(found("simple", &texts, query).unwrap(), expected, "{query}");
    }
}

#[test]
fn a_bad_query_is_an_error_at_its_place() {
    for (query, expected) in [
        ("né \"rope", "at character 4: this quote is never closed: né <HERE>\"rope"),
        ("(a OR b", "at character 1: this `(` is never closed"),
        ("a) b", "at character 2: this `)` closes nothing"),
        ("a AND", "at character 6: expected a word"),
        ("OR a", "at character 1: expected a word"),
        ("a^b", "at character 2: `^` needs a number"),
        ("n:[1 TO 2]", "at character 3: ranges are not supported"),
        ("a\\", "at character 2: nothing follows"),
        ("\"a b\"~10001", "the slop is over 10000"),
        (&"(".repeat(100_000), "at character 65: brackets nest over 64 deep"),
        (&"a ".repeat(5000), "over 4096 clauses"),
        (&"a~ ".repeat(300), "fuzzy words and leading wildcards"),
    ] {
        let refusal = found("simple", &["a".into()], query).unwrap_err().to_string();
        assert!(refusal.contains(expected), "{refusal}");
    }
}
