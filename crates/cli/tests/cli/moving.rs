//! Scripts as someone who comes from Neo4j has them.

use crate::Shell;

/// What the manual gives in its blocks of this `language`.
fn blocks(language: &str) -> Vec<&'static str> {
    let page = include_str!("../../../../docs/neo4j.md");
    let all = page.split("```").skip(1).step_by(2);
    all.filter_map(|block| {
        block.strip_prefix(language)?.trim_start_matches('\r').strip_prefix('\n')
    })
    .collect()
}

#[test]
fn the_tutorial_loads_its_file() {
    let shell = Shell::with(&[("loans.csv", blocks("csv")[0])]);
    let (out, _) = shell.script("--format csv", blocks("cypher")[0], 0);
    assert_eq!(out.lines().collect::<Vec<_>>(), ["reader,steps", "Reader 2,2", "Reader 3,4"]);
}

/// It has the layout that `apoc.export.cypher.all` writes for `cypher-shell`.
#[test]
fn a_dump_runs_unchanged() {
    let dump = r#":begin
CREATE RANGE INDEX FOR (n:Depot) ON (n.name);
CREATE TEXT INDEX FOR (n:Depot) ON (n.name);
CREATE POINT INDEX FOR (n:Depot) ON (n.at);
CREATE FULLTEXT INDEX notes FOR (n:Depot|Van) ON EACH [n.`name`,n.`note`];
CREATE CONSTRAINT plates FOR (node:Van) REQUIRE (node.plate) IS NODE KEY;
CREATE CONSTRAINT UNIQUE_IMPORT_NAME FOR (node:`UNIQUE IMPORT LABEL`) REQUIRE (node.`UNIQUE IMPORT ID`) IS UNIQUE;
:commit
CALL db.awaitIndexes(300);
:begin
UNWIND [{_id:0, properties:{name:"North; \"old\"", at:point({x: 10.75, y: 59.91, crs: 'wgs-84'}), opened:date('1999-04-01')}}] AS row
CREATE (n:`UNIQUE IMPORT LABEL`{`UNIQUE IMPORT ID`: row._id}) SET n += row.properties SET n:Depot;
UNWIND [{plate:"A1", properties:{load:1.5E3}}, {plate:"B2", properties:{tags:["cold", "new"]}}] AS row
CREATE (n:Van{plate: row.plate}) SET n += row.properties;
:commit
:param rows => [{start: {plate:"A1"}, end: {_id:0}, properties:{stay:duration('PT8H')}}]
:begin
UNWIND $rows AS row
MATCH (start:Van{plate: row.start.plate})
MATCH (end:`UNIQUE IMPORT LABEL`{`UNIQUE IMPORT ID`: row.end._id})
CREATE (start)-[r:PARKS_AT]->(end) SET r += row.properties;
:commit
:begin
MATCH (n:`UNIQUE IMPORT LABEL`)  WITH n LIMIT 20000 REMOVE n:`UNIQUE IMPORT LABEL` REMOVE n.`UNIQUE IMPORT ID`;
:commit
:begin
DROP CONSTRAINT UNIQUE_IMPORT_NAME;
:commit
"#;
    let shell = Shell::with(&[]);
    shell.script("", dump, 0);
    let question = "MATCH (v)-[r]->(d) RETURN v.load, r.stay.hours, labels(d)[0], d.at.latitude, size(keys(d))";
    let answer = |shell: &Shell| shell.script("--format csv", question, 0).0;
    assert!(answer(&shell).ends_with("\n1500.0,8,Depot,59.91,3\n"), "{}", answer(&shell));

    // Points and the new definitions go through each lossless format.
    let definitions = "SHOW INDEXES YIELD createStatement; SHOW CONSTRAINTS YIELD createStatement";
    shell.script("", "CREATE LOOKUP INDEX FOR (n) ON EACH labels(n); CREATE CONSTRAINT FOR (d:Depot) REQUIRE d.at IS :: POINT", 0);
    for (format, name) in [("jsonl", "all.jsonl"), ("parquet", "all")] {
        let (copy, path) = (Shell::with(&[]), shell.0.path().join(name));
        shell.ok(&format!("export db {name} --output-format {format}"));
        assert!(copy.command("import db").arg(path).status().unwrap().success());
        assert_eq!(answer(&copy), answer(&shell));
        assert_eq!(copy.script("", definitions, 0).0, shell.script("", definitions, 0).0);
    }
}

#[test]
fn a_column_can_hold_points() {
    let shell = Shell::with(&[("places.csv", "id,at\n1,\"{latitude: 1.5, longitude: 2}\"\n")]);
    shell.ok("import db --nodes Place=places.csv --types at=point");
    assert_eq!(
        shell.script("--format csv", "MATCH (p) RETURN p.at.latitude AS y", 0).0,
        "y\n1.5\n"
    );
}
