//! Lossless exports that the first release wrote must import for good. **Never regenerate them.**

use knotwork_exchange::Import;
use knotwork_storage::{
    Analyzer, Constraint, Field, FieldType, Index, KeyKind, Language, Result, Scope, Value, props,
};

use crate::Site;

/// The fixtures were exported from this, so what it does must never change.
fn original() -> Result<Site> {
    let (site, people) = (Site::new(), || Scope::label("P"));
    let mut tx = site.graph.write()?;
    let numbers = tx.create_key_space("numbers", "n", KeyKind::Int)?;
    let names = tx.create_key_space("names", "id", KeyKind::String)?;
    let values = vec![
        true.into(),
        i64::MIN.into(),
        2.0.into(),
        f64::NEG_INFINITY.into(),
        "né\0😀".into(),
        Value::Bytes(vec![0, 255].into()),
        Value::Date("1815-12-10".parse()?),
        Value::DateTime("1833-06-05T19:30:00Z".parse()?),
        Value::DateTime("1833-06-05T19:30:00.5+01:00".parse()?),
        Value::ZonedDateTime("2024-06-05T19:30:00+02:00[Europe/Oslo]".parse()?),
        Value::LocalDateTime("1833-06-05T19:30:00".parse()?),
        Value::Time("19:30:00-03:30".parse()?),
        Value::LocalTime("19:30:00.000000001".parse()?),
        Value::Duration("P1M-2DT3.5S".parse()?),
        Value::Vector(vec![0.5, -1.0].into()),
    ];
    let columns = values.iter().enumerate().map(|(at, value)| (format!("p{at}"), value.clone()));
    let one = tx.create_keyed_node(numbers, 1, ["P", "Q"], columns.collect())?;
    let ada = tx.create_keyed_node(names, "Ada", "P", props! { "all" => Value::List(values) })?;
    let keyless = tx.create_node((), props! { "_labels" => 1 })?;
    tx.create_edge(one, "R", ada, props! { "src" => 0.5 })?;
    tx.create_edge(keyless, "R", keyless, props! {})?;

    let analyzer = Analyzer::new().stem(Language::French).ignore(["le"]);
    tx.create_index("property", Index::property(Scope::edge_type("R"), ["src", "b"]))?;
    tx.create_index("order", Index::order("R", "src"))?;
    tx.create_index("text", Index::text(people(), ["p4"], analyzer))?;
    tx.create_index("automatic", Index::Automatic)?;
    tx.create_constraint("unique", Constraint::unique(people(), ["p1"]))?;
    tx.create_constraint("required", Constraint::required(Scope::label("Q"), "n"))?;
    tx.create_constraint("single", Constraint::single_edge("R"))?;
    use FieldType as T;
    let plain = [T::Any, T::Bool, T::Int, T::Float, T::Number, T::String, T::Bytes, T::List];
    let times = [T::Date, T::DateTime, T::LocalDateTime, T::Time, T::LocalTime, T::Duration];
    let types = plain.into_iter().chain(times).chain([T::Vector(2)]).enumerate();
    let fields = types.map(|(at, ty)| Field::required(format!("f{at}"), ty));
    tx.create_constraint("schema", Constraint::closed_schema(Scope::label("S"), fields))?;
    tx.commit().map(|_| site)
}

#[test]
fn exports_of_version_1_import_whole() {
    let whole = |site: &Site| {
        let tx = site.graph.read().unwrap();
        (site.described(), tx.indexes().unwrap(), tx.constraints().unwrap())
    };
    let names = [
        "graph.jsonl",
        #[cfg(feature = "parquet")]
        "parquet",
    ];
    for name in names {
        let (site, path) =
            (Site::new(), format!("{}/tests/import/v1/{name}", env!("CARGO_MANIFEST_DIR")));
        let files = site.load(Import::new().graph(path)).unwrap();
        assert_eq!(files.iter().map(|file| file.nodes).sum::<u64>(), 3);
        assert_eq!(whole(&site), whole(&original().unwrap()), "{name}");
    }
}
