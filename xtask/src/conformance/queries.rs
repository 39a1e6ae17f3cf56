//! Cypher, on the databases that the checks of the formats have loaded.

use serde_json::{Value as Json, json};

use super::{Database, Tally, same};
use crate::Result;

const LIVES_IN: &str = "-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(land)";
const TAGGED: &str = "MATCH (:Person)<-[:HAS_CREATOR]-(m:Message)-[:HAS_TAG]->(:Tag)";
const RETAGGED: &str = "MATCH (new:Tag)<-[:HAS_TAG]-(reply:Comment)-[:REPLY_OF]->(:Message)-[:HAS_TAG]->(old:Tag) WHERE new <> old";
const SECOND_HAND: &str = "MATCH (:Tag)<-[:HAS_INTEREST]-(far:Person)-[:KNOWS]-(:Person)-[:KNOWS]-(me:Person) WHERE far <> me";

/// LSQB's nine patterns.
fn patterns() -> [String; 9] {
    [
        "MATCH (:TagClass)<-[:HAS_TYPE]-(:Tag)<-[:HAS_TAG]-(:Comment)-[:REPLY_OF]->(:Post)<-[:CONTAINER_OF]-(f:Forum), \
         (f)-[:HAS_MEMBER]->(:Person)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(:Country)"
            .into(),
        "MATCH (a:Person)<-[:HAS_CREATOR]-(:Post)<-[:REPLY_OF]-(:Comment)-[:HAS_CREATOR]->(:Person)-[:KNOWS]-(a)".into(),
        format!(
            "MATCH (a:Person)-[:KNOWS]-(b:Person)-[:KNOWS]-(c:Person)-[:KNOWS]-(a), (land:Country) \
             MATCH (a){LIVES_IN} MATCH (b){LIVES_IN} MATCH (c){LIVES_IN}"
        ),
        format!("{TAGGED}, (:Person)-[:LIKES]->(m)<-[:REPLY_OF]-(:Comment)"),
        RETAGGED.into(),
        SECOND_HAND.into(),
        format!("{TAGGED} OPTIONAL MATCH (:Person)-[:LIKES]->(m) OPTIONAL MATCH (:Comment)-[:REPLY_OF]->(m)"),
        format!("{RETAGGED} AND NOT (reply)-[:HAS_TAG]->(old)"),
        format!("{SECOND_HAND} AND NOT (me)-[:KNOWS]-(far)"),
    ]
}

const COUNTS: [(&str, [u64; 9]); 2] = [
    ("sfexample", [8, 3, 6, 8, 3, 8, 11, 2, 4]),
    ("sf0.003", [20_608, 281, 0, 3047, 4973, 33_201, 7188, 2436, 23_669]),
];

pub(super) fn run<'a>(tally: &mut Tally, database: impl Fn(&str) -> Database<'a>) {
    for (name, counts) in COUNTS {
        let database = &database(name);
        for (number, (pattern, count)) in (1..).zip(patterns().iter().zip(counts)) {
            tally.check(database, &format!("q{number}"), || {
                answers(database, &format!("{pattern} RETURN count(*)"), json!([[count]]))
            });
        }
    }
    let figures = [
        (
            "MATCH (n) RETURN labels(n)[0], count(*) AS nodes ORDER BY nodes DESC",
            json!([["airport", 3504], ["country", 237], ["continent", 7], ["version", 1]]),
        ),
        (
            "RETURN COUNT { () }, COUNT { ()-->() }, COUNT { ()-[:route]->() }",
            json!([[3749, 57_645, 50_637]]),
        ),
        (
            "MATCH (a:airport)-[:route]-() RETURN a.code, count(*) AS routes ORDER BY routes DESC LIMIT 3",
            json!([["FRA", 620], ["IST", 618], ["CDG", 587]]),
        ),
        (
            "MATCH (a)-[r:route]->(b) RETURN a.code, b.code, r.dist ORDER BY r.dist DESC, a.code DESC LIMIT 1",
            json!([["SIN", "JFK", 9526]]),
        ),
        ("MATCH ()-[r:route]->() RETURN round(avg(r.dist), 3)", json!([[1212.918]])),
        ("MATCH (a:airport {country: 'US'}) RETURN count(a)", json!([[586]])),
    ];
    let database = &database("air-routes");
    for (query, rows) in figures {
        tally.check(database, &format!("{query:.40}"), || answers(database, query, rows));
    }
}

fn answers(database: &Database<'_>, query: &str, expected: Json) -> Result {
    let values = |row: &Json| {
        Json::from_iter(row.as_object().into_iter().flat_map(|row| row.values().cloned()))
    };
    same(database.rows("query", &[query])?.iter().map(values).collect(), expected)
}
