//! Key spaces, indexes and constraints as JSON.

use knotwork_storage::{
    Analyzer, Constraint, Error, Field, FieldType, Index, KeyKind, Metric, Purpose, ReadTx, Scope,
    Split,
};
use serde_json::value::RawValue;
use serde_json::{Value as Json, json};

use super::{Fault, Object};
use crate::error::quoted;
use crate::loader::{Loader, Wanted};

/// The version of the layout of this crate's own JSON Lines and Parquet.
pub(crate) const VERSION: u64 = 1;

const FIELD_TYPES: [(&str, FieldType); 15] = [
    ("any", FieldType::Any),
    ("bool", FieldType::Bool),
    ("int", FieldType::Int),
    ("float", FieldType::Float),
    ("number", FieldType::Number),
    ("string", FieldType::String),
    ("bytes", FieldType::Bytes),
    ("date", FieldType::Date),
    ("datetime", FieldType::DateTime),
    ("localdatetime", FieldType::LocalDateTime),
    ("time", FieldType::Time),
    ("localtime", FieldType::LocalTime),
    ("duration", FieldType::Duration),
    ("list", FieldType::List),
    ("point", FieldType::Point),
];

const SPLITS: [(&str, Split); 5] = [
    ("words", Split::Words),
    ("letters-and-digits", Split::LettersAndDigits),
    ("identifiers", Split::Identifiers),
    ("whitespace", Split::Whitespace),
    ("whole", Split::Whole),
];

const METRICS: [(&str, Metric); 3] =
    [("cosine", Metric::Cosine), ("dot", Metric::Dot), ("euclidean", Metric::Euclidean)];

const PURPOSES: [(&str, Purpose); 3] =
    [("property", Purpose::Range), ("strings", Purpose::Text), ("points", Purpose::Point)];

fn name_of<T: PartialEq>(table: &[(&'static str, T)], value: T) -> Option<&'static str> {
    table.iter().find(|known| known.1 == value).map(|known| known.0)
}

fn named<T: Copy>(table: &[(&str, T)], name: &str, what: &str) -> Result<T, Fault> {
    let known = table.iter().find(|known| known.0 == name);
    known.map(|known| known.1).ok_or_else(|| format!("{} is no {what}", quoted(name)))
}

/// All that a graph defines besides its nodes and edges.
#[derive(Debug, Default)]
pub(crate) struct Definitions {
    pub(crate) spaces: Vec<Wanted>,
    indexes: Vec<(String, Index)>,
    constraints: Vec<(String, Constraint)>,
}

impl Definitions {
    /// The header that describes the graph of `tx`.
    pub(crate) fn header(tx: &ReadTx) -> Result<Json, Error> {
        let mut spaces = Vec::new();
        for (name, space) in tx.key_spaces()? {
            let kind = if space.kind() == KeyKind::Int { "int" } else { "string" };
            spaces.push(
                json!({ "name": name, "property": tx.name_of(space.property())?, "kind": kind }),
            );
        }
        let named = |name: String, json: Option<Json>| {
            let mut json = json.ok_or_else(|| {
                Error::invalid(format!("{name:?} is of a kind that cannot be exported"))
            })?;
            json["name"] = name.into();
            Ok::<_, Error>(json)
        };
        let indexes =
            tx.indexes()?.into_iter().map(|(name, index)| named(name, write_index(&index)));
        let constraints =
            tx.constraints()?.into_iter().map(|(name, rule)| named(name, write_constraint(&rule)));
        Ok(json!({
            "type": "knotwork",
            "version": VERSION,
            "spaces": spaces,
            "indexes": indexes.collect::<Result<Json, _>>()?,
            "constraints": constraints.collect::<Result<Json, _>>()?,
        }))
    }

    pub(crate) fn read(header: &Object<'_>) -> Result<Self, Fault> {
        let version: u64 = header.required("version")?;
        if version > VERSION {
            return Err(format!("the export has version {version}, and needs a newer Knotwork"));
        }
        let space = |space: &Object<'_>| {
            let [name, property, kind] =
                ["name", "property", "kind"].map(|member| space.required::<String>(member));
            Ok(Wanted::new(&name?, &property?, kind? == "int"))
        };
        Ok(Self {
            spaces: each(header, "spaces", space)?,
            indexes: each(header, "indexes", |index| {
                Ok((index.required("name")?, read_index(index)?))
            })?,
            constraints: each(header, "constraints", |rule| {
                Ok((rule.required("name")?, read_constraint(rule)?))
            })?,
        })
    }

    pub(crate) fn create(&self, loader: &mut Loader) -> crate::Result<()> {
        for wanted in &self.spaces {
            let space = loader.want(wanted.clone());
            loader.stored(space)?;
        }
        for (name, index) in &self.indexes {
            loader.bulk.create_index(name, index.clone())?;
        }
        for (name, constraint) in &self.constraints {
            loader.bulk.create_constraint(name, constraint.clone())?;
        }
        Ok(())
    }
}

fn each<T>(
    object: &Object<'_>,
    member: &str,
    read: impl Fn(&Object<'_>) -> Result<T, Fault>,
) -> Result<Vec<T>, Fault> {
    let items: Vec<&RawValue> = object.optional(member)?.unwrap_or_default();
    items.into_iter().map(|item| read(&Object::of(item)?)).collect()
}

fn scoped(scope: &Scope, mut json: Json) -> Option<Json> {
    match scope {
        Scope::Label(label) => json["label"] = json!(label),
        Scope::Type(ty) => json["type"] = json!(ty),
        several => {
            json[if several.is_edges() { "types" } else { "labels" }] = json!(several.names())
        }
    }
    Some(json)
}

fn scope(object: &Object<'_>) -> Result<Scope, Fault> {
    if let Some(labels) = object.optional::<Vec<String>>("labels")? {
        return Ok(Scope::labels(labels));
    } else if let Some(types) = object.optional::<Vec<String>>("types")? {
        return Ok(Scope::edge_types(types));
    }
    object
        .optional("label")?
        .map_or_else(|| object.required("type").map(Scope::Type), |label| Ok(Scope::Label(label)))
}

fn write_index(index: &Index) -> Option<Json> {
    match index {
        Index::Property { scope, properties, purpose, .. } => scoped(
            scope,
            json!({ "kind": name_of(&PURPOSES, *purpose)?, "properties": properties }),
        ),
        Index::Tokens { of_edges } => {
            Some(json!({ "kind": if *of_edges { "types" } else { "labels" } }))
        }
        Index::Automatic => Some(json!({ "kind": "automatic" })),
        Index::Order { ty, property, .. } => {
            Some(json!({ "kind": "order", "type": ty, "property": property }))
        }
        Index::Text { scope, properties, analyzer, .. } => {
            let json = json!({
                "kind": "text",
                "properties": properties,
                "split": name_of(&SPLITS, analyzer.splitting())?,
                "fold_accents": analyzer.folds_accents(),
                "stem": analyzer.stemmer().map(|language| language.code()),
                "ignore": Json::from_iter(analyzer.ignored()),
            });
            scoped(scope, json)
        }
        Index::Vector { scope, property, metric, dimensions, .. } => {
            let metric = name_of(&METRICS, *metric)?;
            scoped(
                scope,
                json!({ "kind": "vector", "property": property, "metric": metric, "dimensions": dimensions }),
            )
        }
        _ => None,
    }
}

fn read_index(object: &Object<'_>) -> Result<Index, Fault> {
    let (text, texts) =
        (|name| object.required::<String>(name), |name| object.required::<Vec<String>>(name));
    Ok(match text("kind")?.as_str() {
        kind if let Ok(purpose) = named(&PURPOSES, kind, "") => {
            Index::property_for(purpose, scope(object)?, texts("properties")?)
        }
        kind @ ("labels" | "types") => Index::Tokens { of_edges: kind == "types" },
        "automatic" => Index::Automatic,
        "order" => Index::order(text("type")?, text("property")?),
        "vector" => {
            let metric = named(&METRICS, &text("metric")?, "metric")?;
            Index::vector(scope(object)?, text("property")?, metric, object.optional("dimensions")?)
        }
        "text" => {
            let split = named(&SPLITS, &text("split")?, "way to split words")?;
            let analyzer = Analyzer::new()
                .split(split)
                .fold_accents(object.required("fold_accents")?)
                .ignore(texts("ignore")?);
            let stem = object.optional::<String>("stem")?.map(|code| code.parse()).transpose();
            let stem = stem.map_err(|error: Error| error.to_string())?;
            Index::text(
                scope(object)?,
                texts("properties")?,
                stem.into_iter().fold(analyzer, Analyzer::stem),
            )
        }
        kind => return Err(format!("{} is no kind of index", quoted(kind))),
    })
}

fn write_constraint(constraint: &Constraint) -> Option<Json> {
    let field = |field: &Field| {
        let mut json = json!({ "name": field.name, "required": field.required });
        match field.ty {
            FieldType::Vector(dimensions) => json["dimensions"] = json!(dimensions),
            ty => json["type"] = json!(name_of(&FIELD_TYPES, ty)?),
        }
        Some(json)
    };
    match constraint {
        Constraint::Unique { scope, properties, is_key, .. } => scoped(
            scope,
            json!({ "kind": if *is_key { "key" } else { "unique" }, "properties": properties }),
        ),
        Constraint::Typed { scope, property, types, list_types, .. } => {
            let [types, list_types] = [types, list_types].map(|all| {
                all.iter().map(|&ty| name_of(&FIELD_TYPES, ty)).collect::<Option<Vec<_>>>()
            });
            scoped(
                scope,
                json!({ "kind": "typed", "property": property, "values": types?, "lists": list_types? }),
            )
        }
        Constraint::Required { scope, property, .. } => {
            scoped(scope, json!({ "kind": "required", "property": property }))
        }
        Constraint::SingleEdge { ty, .. } => Some(json!({ "kind": "single-edge", "type": ty })),
        Constraint::Schema { scope, fields, closed, .. } => {
            let fields = fields.iter().map(field).collect::<Option<Json>>()?;
            scoped(scope, json!({ "kind": "schema", "fields": fields, "closed": closed }))
        }
        _ => None,
    }
}

fn read_constraint(object: &Object<'_>) -> Result<Constraint, Fault> {
    let field = |field: &Object<'_>| {
        let ty = match field.optional("dimensions")? {
            Some(dimensions) => FieldType::Vector(dimensions),
            None => named(&FIELD_TYPES, &field.required::<String>("type")?, "type of field")?,
        };
        let name: String = field.required("name")?;
        Ok(if field.required("required")? {
            Field::required(name, ty)
        } else {
            Field::optional(name, ty)
        })
    };
    let text = |name| object.required::<String>(name);
    Ok(match text("kind")?.as_str() {
        "unique" => {
            Constraint::unique(scope(object)?, object.required::<Vec<String>>("properties")?)
        }
        "key" => Constraint::key(scope(object)?, object.required::<Vec<String>>("properties")?),
        "typed" => {
            let types = |member| -> Result<Vec<_>, Fault> {
                let names = object.required::<Vec<String>>(member)?;
                names.iter().map(|name| named(&FIELD_TYPES, name, "type of field")).collect()
            };
            Constraint::typed(scope(object)?, text("property")?, types("values")?, types("lists")?)
        }
        "required" => Constraint::required(scope(object)?, text("property")?),
        "single-edge" => Constraint::single_edge(text("type")?),
        "schema" if object.required("closed")? => {
            Constraint::closed_schema(scope(object)?, each(object, "fields", field)?)
        }
        "schema" => Constraint::open_schema(scope(object)?, each(object, "fields", field)?),
        kind => return Err(format!("{} is no kind of constraint", quoted(kind))),
    })
}
