//! The procedures behind SHOW INDEXES and SHOW CONSTRAINTS.

use knotwork_storage::{Analyzer, Constraint, Index, Metric, Scope};

use super::{Procedure, ProcedureCall, Type};
use crate::syntax::ast::Dialect;
use crate::{Result, Value};

pub(super) fn all() -> [Procedure; 2] {
    let listing =
        |procedure: Procedure, further: &[(&str, Type)]| {
            let procedure = procedure
                .optional_input("type", Type::String, Value::Null)
                .optional_input("entityType", Type::String, Value::Null);
            let usual = ["name", "type", "entityType"].map(|name| (name, Type::String));
            let lists = ["labelsOrTypes", "properties"].map(|name| (name, Type::List));
            let outputs = usual.iter().chain(&lists).chain(further);
            Procedure {
                further: further.len(),
                ..outputs.fold(procedure, |it, &(name, ty)| it.output(name, ty))
            }
        };
    let of_indexes = [
        ("state", Type::String),
        ("populationPercent", Type::Float),
        ("owningConstraint", Type::String),
        ("options", Type::Map),
    ];
    [
        listing(Procedure::new("db.indexes", indexes), &of_indexes)
            .description("The indexes and key spaces"),
        listing(Procedure::new("db.constraints", constraints), &[("ownedIndex", Type::String)])
            .description("The constraints"),
    ]
}

/// What every index and constraint has.
struct Listed {
    name: String,
    ty: &'static str,
    scope: Option<Scope>,
    properties: Vec<String>,
}

impl Listed {
    /// Gives its row, with the type as `shown` and `further` outputs, if it is of the kind that `call` asks for.
    fn emit(
        self,
        call: &mut ProcedureCall<'_>,
        shown: &str,
        further: impl IntoIterator<Item = Value>,
    ) -> Result<()> {
        let entity = if self.is_of_edges() { "RELATIONSHIP" } else { "NODE" };
        let is_asked = |at, own: [&str; 2]| {
            Ok(call.argument::<Option<String>>(at)?.is_none_or(|it| own.contains(&&*it)))
        };
        let is_listed: Result<bool> = is_asked(0, [self.ty, shown]);
        if !is_listed? || !is_asked(1, [entity; 2])? {
            return Ok(());
        }
        let covered = self.scope.iter().flat_map(Scope::names).collect();
        let usual =
            [self.name.into(), shown.into(), entity.into(), covered, self.properties.into()];
        call.emit(usual.into_iter().chain(further))
    }

    fn is_of_edges(&self) -> bool {
        self.scope.as_ref().is_some_and(Scope::is_edges)
    }
}

/// The name under which `analyzer` can be asked for, if it has one.
fn name_of(analyzer: &Analyzer) -> Option<String> {
    let mut names = Analyzer::names();
    // Portuguese has another name too.
    names.retain(|name| name != "brazilian");
    names.into_iter().find(|name| Analyzer::named(name).is_ok_and(|named| named == *analyzer))
}

fn indexes(call: &mut ProcedureCall<'_>) -> Result<()> {
    let (tx, mut all) = (call.tx(), Vec::new());
    for (name, index) in tx.indexes()? {
        let (ty, scope, properties, settings) = match index {
            Index::Property { scope, properties, .. } => {
                ("RANGE", Some(scope), properties, Vec::new())
            }
            Index::Text { scope, properties, analyzer, .. } => (
                "FULLTEXT",
                Some(scope),
                properties,
                vec![("fulltext.analyzer", name_of(&analyzer).into())],
            ),
            Index::Vector { scope, property, metric, dimensions, .. } => {
                let function = match metric {
                    Metric::Dot => "DOT",
                    Metric::Euclidean => "EUCLIDEAN",
                    _ => "COSINE",
                };
                let dimensions =
                    dimensions.map(|count| ("vector.dimensions", Value::Int(count.into())));
                let settings =
                    [("vector.similarity_function", function.into())].into_iter().chain(dimensions);
                ("VECTOR", Some(scope), vec![property], settings.collect())
            }
            Index::Order { ty, property, .. } => {
                ("ORDER", Some(Scope::Type(ty)), vec![property], Vec::new())
            }
            _ => ("AUTOMATIC", None, Vec::new(), Vec::new()),
        };
        all.push((Listed { name, ty, scope, properties }, settings));
    }
    for (name, rule) in tx.constraints()? {
        if let Constraint::Unique { scope, properties, .. } = rule {
            all.push((Listed { name, ty: "UNIQUE", scope: Some(scope), properties }, Vec::new()));
        }
    }
    for (name, space) in tx.key_spaces()? {
        all.push((
            Listed {
                name,
                ty: "KEY",
                scope: None,
                properties: vec![tx.name_of(space.property())?],
            },
            Vec::new(),
        ));
    }
    all.into_iter().try_for_each(|(index, settings)| {
        let owner = (index.ty == "UNIQUE").then(|| index.name.clone());
        let shown =
            if owner.is_some() && call.dialect == Dialect::Neo4j { "RANGE" } else { index.ty };
        let options = Value::map([("indexConfig", Value::map(settings))]);
        index.emit(call, shown, ["ONLINE".into(), 100.0.into(), owner.into(), options])
    })
}

fn constraints(call: &mut ProcedureCall<'_>) -> Result<()> {
    call.tx().constraints()?.into_iter().try_for_each(|(name, rule)| {
        let (ty, scope, properties) = match rule {
            Constraint::Unique { scope, properties, .. } => ("UNIQUE", Some(scope), properties),
            Constraint::Required { scope, property, .. } => {
                ("NOT NULL", Some(scope), vec![property])
            }
            Constraint::SingleEdge { ty, .. } => ("SINGLE EDGE", Some(Scope::Type(ty)), Vec::new()),
            Constraint::Schema { scope, fields, .. } => {
                ("SCHEMA", Some(scope), fields.into_iter().map(|field| field.name).collect())
            }
            _ => ("OTHER", None, Vec::new()),
        };
        let (index, constraint) =
            ((ty == "UNIQUE").then(|| name.clone()), Listed { name, ty, scope, properties });
        let shown = match (call.dialect, ty, constraint.is_of_edges()) {
            (Dialect::Neo4j, "UNIQUE", false) => "UNIQUENESS",
            (Dialect::Neo4j, "UNIQUE", true) => "RELATIONSHIP_UNIQUENESS",
            (Dialect::Neo4j, "NOT NULL", false) => "NODE_PROPERTY_EXISTENCE",
            (Dialect::Neo4j, "NOT NULL", true) => "RELATIONSHIP_PROPERTY_EXISTENCE",
            _ => ty,
        };
        constraint.emit(call, shown, [index.into()])
    })
}
