//! Files that other programs wrote, with the counts that come with them.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value as Json, json};

use super::{Database, Tally, read, same, stems};
use crate::Result;

/// Files that hold a whole graph, with their nodes and edges.
const WHOLE: [(&str, [u64; 2]); 20] = [
    ("formats/apoc/all.json", [3, 1]),
    ("formats/apoc/all_array.json", [3, 1]),
    ("formats/apoc/all_fields.json", [3, 1]),
    ("formats/apoc/all_id_as_keys.json", [3, 1]),
    ("formats/apoc/all_withNodeProps_withoutRelProps.json", [3, 1]),
    ("formats/apoc/all_withoutNodeProps_withoutRelProps.json", [3, 1]),
    ("formats/apoc/importPointValues.json", [4, 0]),
    ("formats/apoc/nodes_without_labels.json", [1, 0]),
    ("formats/graphml/tinkerpop/tinkerpop-modern.xml", [6, 6]),
    ("formats/graphml/tinkerpop/graph-no-edge-ids.xml", [2, 1]),
    ("formats/graphml/tinkerpop/tinkerpop-no-edge-labels.xml", [2, 1]),
    ("formats/graphml/tinkerpop/graph-types.xml", [1, 0]),
    ("formats/graphml/yed/yed_created_edges.graphml", [5, 3]),
    ("formats/graphml/yed/yed_created_edges_deeper.graphml", [7, 4]),
    ("formats/graphml/yed/yed_created_empty_graph.graphml", [0, 0]),
    ("formats/graphml/graphology/miserables.graphml", [77, 254]),
    ("formats/graphml/graphology/attributes.graphml", [6, 7]),
    ("formats/graphml/graphology/multigraph.graphml", [6, 9]),
    ("formats/graphml/graphology/mixed_multigraph.graphml", [6, 8]),
    ("real-graphs/air-routes/air-routes-small-latest.graphml", [47, 1_390]),
];

pub(super) fn run<'a>(tally: &mut Tally, data: &Path, database: impl Fn(&str) -> Database<'a>) {
    let mut check = |name: &str, check: &dyn Fn(&Database<'_>) -> Result| {
        let database = database(name.rsplit('/').next().unwrap_or(name));
        tally.check(&database, "import", || check(&database));
    };
    for (file, counts) in WHOLE {
        check(file, &|database| {
            database.import(&[data.join(file).display().to_string()], counts).map(drop)
        });
    }
    let spectrum = data.join("formats/csv-spectrum");
    match stems(&spectrum.join("csvs")) {
        Ok(names) => names.iter().for_each(|name| {
            check(&format!("csv-spectrum {name}"), &|database| {
                csv_spectrum(database, &spectrum, name)
            })
        }),
        Err(error) => check("csv-spectrum", &|_| Err(error.to_string().into())),
    }
    check("neo4j-admin", &|database| neo4j_admin(database, &data.join("formats/neo4j-admin")));
    check("air-routes", &|database| air_routes(database, &data.join("real-graphs/air-routes")));
    for (name, counts) in [("sfexample", [28, 72]), ("sf0.003", [31_524, 49_680])] {
        check(name, &|database| lsqb(database, &data.join("ldbc-snb/lsqb").join(name), counts));
    }
    check("interactive", &|database| {
        interactive(database, &data.join("ldbc-snb/interactive-test-data"))
    });
}

impl Database<'_> {
    /// Imports, checks the counts and the database, and returns its statistics.
    fn import(&self, arguments: &[String], counts: [u64; 2]) -> Result<Json> {
        self.ask("import", &Vec::from_iter(arguments.iter().map(String::as_str)))?;
        self.ask("verify", &[])?;
        let stats = self.ask("stats", &[])?;
        same([&stats["nodes"], &stats["edges"]].map(Json::as_u64), counts.map(Some)).map(|()| stats)
    }

    /// The nodes or the relationships of an export.
    fn records(&self, kind: &str) -> Result<Vec<Json>> {
        let file = self.path.with_extension("jsonl");
        self.ask("export", &[&file.to_string_lossy()])?;
        let records = read(&file)?
            .lines()
            .map(serde_json::from_str)
            .collect::<serde_json::Result<Vec<Json>>>()?;
        Ok(records.into_iter().filter(|record| record["type"] == kind).collect())
    }
}

/// The answers have only strings, and an empty one where the graph has no property.
fn csv_spectrum(database: &Database<'_>, folder: &Path, name: &str) -> Result {
    let expected: Vec<BTreeMap<String, String>> =
        serde_json::from_str(&read(&folder.join(format!("json/{name}.json")))?)?;
    database
        .ask("import", &["--nodes", &folder.join(format!("csvs/{name}.csv")).to_string_lossy()])?;
    let nodes = database.records("node")?;
    same(nodes.len(), expected.len())?;
    for (node, row) in nodes.iter().zip(&expected) {
        for (column, expected) in row {
            match &node["properties"][column] {
                Json::Null => same("", expected),
                Json::String(found) => same(found, expected),
                found => same(&found.to_string(), expected),
            }?;
        }
    }
    Ok(())
}

fn neo4j_admin(database: &Database<'_>, folder: &Path) -> Result {
    let tables = [
        ("nodes=Person", "person"),
        ("nodes=Place", "place"),
        ("edges=KNOWS", "person_knows_person"),
        ("edges=IN", "person_isLocatedIn_place"),
        ("edges=PART", "place_isPartOf_place"),
    ];
    let arguments = tables.map(|(flag, name)| format!("--{flag}={}/{name}.csv", folder.display()));
    let stats = database.import(&arguments, [222 + 1_460, 825 + 222 + 1_454])?;
    same(
        &stats["labels"],
        &json!({"Person": 222, "Place": 1_460, "City": 1_343, "Country": 111, "Continent": 6}),
    )?;
    same(&stats["types"], &json!({"KNOWS": 825, "IN": 222, "PART": 1_454}))
}

fn air_routes(database: &Database<'_>, folder: &Path) -> Result {
    let files = ["nodes", "edges"]
        .map(|kind| format!("--{kind}={}/air-routes-latest-{kind}.csv", folder.display()));
    let stats = database.import(&files, [3_749, 57_645])?;
    same(
        &stats["labels"],
        &json!({"airport": 3_504, "country": 237, "continent": 7, "version": 1}),
    )?;
    let nodes = database.records("node")?;
    same(nodes.iter().filter(|node| node["properties"]["country"] == "US").count(), 586)?;
    for (code, routes) in [("FRA", 620), ("IST", 618), ("CDG", 587)] {
        let airport = nodes.iter().find(|node| node["properties"]["code"] == code).ok_or(code)?;
        let key = airport["properties"]["id"].to_string();
        same(database.rows("neighbors", &[&key, "--dir=both", "--type=route"])?.len(), routes)?;
    }
    let miles = Vec::from_iter(
        database
            .records("relationship")?
            .iter()
            .filter_map(|edge| edge["properties"]["dist"].as_u64()),
    );
    let mean = format!("{:.3}", miles.iter().sum::<u64>() as f64 / miles.len() as f64);
    same((miles.len(), miles.iter().max(), &*mean), (50_637, Some(&9_526), "1212.918"))
}

/// The flag for an LDBC table, which is called `Label` or `Source_ofType_Target`.
fn ldbc_table(name: &str, file: &str) -> String {
    let spaced = |c: char| c.is_uppercase().then_some('_').into_iter().chain(c.to_uppercase());
    match name.split('_').nth(1) {
        Some(ty) => format!("--edges={}={file}", String::from_iter(ty.chars().flat_map(spaced))),
        None if matches!(name, "Post" | "Comment") => format!("--nodes={name}:Message={file}"),
        None => format!("--nodes={name}={file}"),
    }
}

fn lsqb(database: &Database<'_>, folder: &Path, counts: [u64; 2]) -> Result {
    let table = |name: String| ldbc_table(&name, &format!("{}/{name}.csv", folder.display()));
    database.import(&Vec::from_iter(stems(folder)?.into_iter().map(table)), counts).map(drop)
}

fn interactive(database: &Database<'_>, folder: &Path) -> Result {
    let mut arguments = vec!["--skip-lines=1".to_owned()];
    for (table, header) in
        read(&folder.join("headers.txt"))?.lines().filter_map(|line| line.split_once(' '))
    {
        let file = format!("{}/{table}_0_0.csv", folder.display());
        arguments.push(ldbc_table(table.rsplit('/').next().unwrap_or(table), &file));
        arguments.push(format!("--columns={file}={}", header.replace('|', ",")));
    }
    database.import(&arguments, [34_735, 70_842]).map(drop)
}
