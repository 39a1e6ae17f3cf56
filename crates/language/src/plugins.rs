//! What there is for the calls of Neo4j's plugins.

/// The start of a name, in lower case, and the advice. The longer come first.
const ADVICE: &[(&str, &str)] = &[
    ("apoc.load.", "import the file, or pass its rows as a parameter"),
    ("apoc.import.", "use `knotwork import`"),
    ("apoc.export.", "use `knotwork export`"),
    (
        "apoc.create.",
        "write computed labels and types as in `CREATE (:$(label))` and `SET n:$(labels)`",
    ),
    ("apoc.merge.", "write computed labels and types as in `MERGE (:$(label) {id: 1})`"),
    (
        "apoc.meta.",
        "see `db.schema.nodeTypeProperties`, `db.schema.relTypeProperties` and `valueType`",
    ),
    ("apoc.path.", "use a pattern such as `-[:T]->{1,3}`, or `algo.kHop`"),
    ("apoc.algo.", "see the `algo.*` procedures in SHOW PROCEDURES"),
    ("apoc.", "APOC is not here; SHOW FUNCTIONS and SHOW PROCEDURES list what is"),
    ("gds.graph.", "no projection is needed: each `algo.*` procedure takes `labels` and `types`"),
    ("gds.pagerank", "use `algo.pagerank`"),
    ("gds.louvain", "use `algo.louvain`"),
    ("gds.labelpropagation", "use `algo.cdlp`"),
    ("gds.wcc", "use `algo.wcc`"),
    ("gds.scc", "use `algo.scc`"),
    ("gds.betweenness", "use `algo.betweenness`"),
    ("gds.trianglecount", "use `algo.triangles`"),
    ("gds.shortestpath", "use `algo.shortestPath`"),
    ("gds.similarity.", "use `vector.similarity.cosine` or `vector.similarity.euclidean`"),
    ("gds.", "see the `algo.*` procedures in SHOW PROCEDURES"),
];

/// What to use in the place of the function or procedure called `name`, if that is APOC's or GDS's.
pub fn instead_of(name: &str) -> Option<&'static str> {
    let name = name.to_lowercase();
    ADVICE.iter().find(|(start, _)| name.starts_with(start)).map(|(_, advice)| *advice)
}
