//! The OPTIONS of an index or a constraint, as Neo4j writes them.

use knotwork_storage::{Analyzer, Index, Metric, Scope};
use knotwork_values::suggestion;

use crate::datum::{Datum, Kinds};
use crate::procedures::metric_named;
use crate::{Error, Result};

/// The first of each is used. The others tune what Knotwork does not have, and are passed over.
const OPTIONS: [&str; 2] = ["indexConfig", "indexProvider"];
const TEXT_SETTINGS: [&str; 2] = ["fulltext.analyzer", "fulltext.eventually_consistent"];
/// Here the first two are used.
const VECTOR_SETTINGS: [&str; 5] = [
    "vector.dimensions",
    "vector.similarity_function",
    "vector.quantization.enabled",
    "vector.hnsw.m",
    "vector.hnsw.ef_construction",
];

/// The value of each of the `known` keys in `map`, which may have no other.
fn values<const N: usize>(map: &Datum, known: [&str; N]) -> Result<[Datum; N]> {
    let mut values = [const { Datum::Null }; N];
    let entries = match map {
        Datum::Null => &[][..],
        Datum::Map(entries) => entries,
        other => return Err(other.is_not(Kinds::MAP)),
    };
    for (key, value) in entries {
        let Some(at) = known.iter().position(|name| name.eq_ignore_ascii_case(key)) else {
            let hint = suggestion(key, known);
            return Err(Error::argument(format!("this index has no option `{key}`{hint}")));
        };
        values[at] = value.clone();
    }
    Ok(values)
}

/// Fails if `options` have a key that no index or constraint has.
pub(super) fn check(options: &Datum) -> Result<()> {
    values(options, OPTIONS).map(drop)
}

pub(super) fn text(scope: Scope, properties: &[String], options: &Datum) -> Result<Index> {
    let analyzer = match values(&values(options, OPTIONS)?[0], TEXT_SETTINGS)? {
        [Datum::Null, _] => Analyzer::new(),
        [name, _] => Analyzer::named(name.text()?)?,
    };
    Ok(Index::text(scope, properties, analyzer))
}

pub(super) fn vector(scope: Scope, property: &str, options: &Datum) -> Result<Index> {
    let [dimensions, metric, ..] = values(&values(options, OPTIONS)?[0], VECTOR_SETTINGS)?;
    let metric = if metric.is_null() { Metric::Cosine } else { metric_named(metric.text()?)? };
    let dimensions = (!dimensions.is_null()).then(|| dimensions.int()).transpose()?;
    let narrowed = |count: i64| {
        u32::try_from(count)
            .map_err(|_| Error::argument(format!("a vector cannot have {count} dimensions")))
    };
    Ok(Index::vector(scope, property, metric, dimensions.map(narrowed).transpose()?))
}
