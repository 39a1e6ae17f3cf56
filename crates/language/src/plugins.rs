//! What there is for the calls of Neo4j's plugins.

use knotwork_values::suggestion;

/// The start of a name, in lower case, and the advice. The longer come first.
const ADVICE: &[(&str, &str)] = &[
    ("apoc.load.", "use LOAD CSV or `knotwork import`, or pass the rows as a parameter"),
    ("apoc.import.", "use `knotwork import`"),
    ("apoc.export.", "use `knotwork export`"),
    ("apoc.create.uuid", "use `randomUUID()`"),
    (
        "apoc.create.",
        "write computed labels and types as in `CREATE (:$(label))` and `SET n:$(labels)`",
    ),
    ("apoc.merge.", "write computed labels and types as in `MERGE (:$(label) {id: 1})`"),
    ("apoc.meta.", "see `apoc.meta.data`, `db.schema.visualization` and `valueType`"),
    ("apoc.do.", "use `CALL { WITH x WHERE ... }`, or FOREACH over a CASE"),
    ("apoc.date.", "use `datetime`, `date` and `duration`"),
    ("apoc.periodic.", "use `apoc.periodic.iterate` or CALL { } IN TRANSACTIONS"),
    ("apoc.path.", "use a pattern such as `-[:T]->{1,3}`, or `algo.kHop`"),
    ("apoc.algo.", "see the `algo.*` procedures in SHOW PROCEDURES"),
    ("apoc.", "only part of APOC is here; SHOW FUNCTIONS and SHOW PROCEDURES list what is"),
    ("gds.graph.", "no projection is needed: each `algo.*` procedure takes `labels` and `types`"),
    ("gds.pagerank", "use `algo.pagerank`"),
    ("gds.louvain", "use `algo.louvain`"),
    ("gds.leiden", "use `algo.leiden`"),
    ("gds.fastrp", "use `algo.fastrp`"),
    ("gds.hits", "use `algo.hits`"),
    ("gds.nodesimilarity", "use `algo.nodeSimilarity`"),
    ("gds.randomwalk", "use `algo.randomWalks`"),
    ("gds.bridges", "use `algo.bridges`"),
    ("gds.articulationpoints", "use `algo.articulationPoints`"),
    ("gds.labelpropagation", "use `algo.cdlp`"),
    ("gds.wcc", "use `algo.wcc`"),
    ("gds.scc", "use `algo.scc`"),
    ("gds.betweenness", "use `algo.betweenness`"),
    ("gds.trianglecount", "use `algo.triangles`"),
    ("gds.shortestpath", "use `algo.shortestPath`"),
    ("gds.similarity.", "use `vector.similarity.cosine` or `vector.similarity.euclidean`"),
    ("gds.", "see the `algo.*` procedures in SHOW PROCEDURES"),
];

/// The end of the message that no function or procedure is called `name`: the nearest of the `known`
/// names, or what to use in the place of one of APOC's or GDS's.
pub fn hint_for<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let lower = name.to_lowercase();
    let Some((_, advice)) = ADVICE.iter().find(|(start, _)| lower.starts_with(start)) else {
        return suggestion(name, known);
    };
    // Names with one long prefix are all near each other, so only their last parts are compared.
    let (family, last) = lower.rsplit_once('.').unwrap_or_default();
    let kin = known.into_iter().filter_map(|known| known.rsplit_once('.'));
    match suggestion(
        last,
        kin.filter(|(other, _)| other.eq_ignore_ascii_case(family)).map(|it| it.1),
    ) {
        nearest if nearest.is_empty() => format!("; {advice}"),
        nearest => nearest,
    }
}
