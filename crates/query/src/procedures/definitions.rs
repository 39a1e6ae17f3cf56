//! The procedures behind SHOW INDEXES and SHOW CONSTRAINTS.

use knotwork_storage::{Analyzer, Constraint, FieldType, Index, Metric, Purpose, Scope};

use super::{Procedure, ProcedureCall, Type};
use crate::exec::PROPERTY_TYPES;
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
        ("id", Type::Int),
        ("indexProvider", Type::String),
        ("failureMessage", Type::String),
        ("createStatement", Type::String),
    ];
    let of_constraints = [
        ("ownedIndex", Type::String),
        ("propertyType", Type::String),
        ("id", Type::Int),
        ("createStatement", Type::String),
    ];
    [
        listing(Procedure::new("db.indexes", indexes), &of_indexes)
            .description("The indexes and key spaces"),
        listing(Procedure::new("db.constraints", constraints), &of_constraints)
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
        let covered = match self.ty {
            "LOOKUP" => [Value::Null, Value::Null],
            _ => [self.scope.iter().flat_map(Scope::names).collect(), self.properties.into()],
        };
        let usual = [self.name.into(), shown.into(), entity.into()].into_iter().chain(covered);
        call.emit(usual.chain(further))
    }

    /// `CREATE ... name FOR pattern`, and its properties as they are written after that.
    fn declaration(&self, noun: &str) -> Option<(String, String)> {
        let names =
            Vec::from_iter(self.scope.as_ref()?.names().iter().map(|name| quoted(name))).join("|");
        let pattern =
            if self.is_of_edges() { format!("()-[n:{names}]-()") } else { format!("(n:{names})") };
        let properties =
            Vec::from_iter(self.properties.iter().map(|name| format!("n.{}", quoted(name))));
        Some((format!("CREATE {noun} {} FOR {pattern}", quoted(&self.name)), properties.join(", ")))
    }

    /// The statement that creates this index, if there is one.
    fn index_statement(&self, options: &Value) -> Option<String> {
        let (start, on) = self.declaration(&format!("{} INDEX", self.ty))?;
        let name = quoted(&self.name);
        Some(match self.ty {
            "RANGE" | "TEXT" | "POINT" => format!("{start} ON ({on})"),
            "FULLTEXT" => format!("{start} ON EACH [{on}] OPTIONS {options}"),
            "VECTOR" => format!("{start} ON ({on}) OPTIONS {options}"),
            "LOOKUP" if self.is_of_edges() => {
                format!("CREATE LOOKUP INDEX {name} FOR ()-[r]-() ON EACH type(r)")
            }
            "LOOKUP" => format!("CREATE LOOKUP INDEX {name} FOR (n) ON EACH labels(n)"),
            _ => return None,
        })
    }

    fn is_of_edges(&self) -> bool {
        self.scope.as_ref().is_some_and(Scope::is_edges)
    }
}

pub(crate) fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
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
            Index::Property { scope, properties, purpose, .. } => {
                let ty = match purpose {
                    Purpose::Range => "RANGE",
                    Purpose::Text => "TEXT",
                    Purpose::Point => "POINT",
                };
                (ty, Some(scope), properties, Vec::new())
            }
            Index::Tokens { of_edges } => {
                let scope = if of_edges { Scope::edge_type("") } else { Scope::label("") };
                ("LOOKUP", Some(scope), Vec::new(), Vec::new())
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
    all.into_iter().zip(1..).try_for_each(|((index, settings), id): (_, i64)| {
        let owner = (index.ty == "UNIQUE").then(|| index.name.clone());
        let shown = match (call.dialect, index.ty) {
            (Dialect::Neo4j, "UNIQUE") | (Dialect::Own, "TEXT") => "RANGE",
            (_, ty) => ty,
        };
        let options = Value::map([("indexConfig", Value::map(settings))]);
        let statement = index.index_statement(&options);
        let further = [
            "ONLINE".into(),
            100.0.into(),
            owner.into(),
            options,
            id.into(),
            "knotwork".into(),
            "".into(),
            statement.into(),
        ];
        index.emit(call, shown, further)
    })
}

/// As a type constraint is written.
fn union_of(types: &[FieldType], list_types: &[FieldType]) -> String {
    let name = |ty: &FieldType| {
        PROPERTY_TYPES
            .iter()
            .find(|known| known.1 == *ty)
            .map_or(format!("{ty:?}").to_uppercase(), |known| known.2.into())
    };
    let lists = list_types.iter().map(|ty| format!("LIST<{} NOT NULL>", name(ty)));
    Vec::from_iter(types.iter().map(name).chain(lists)).join(" | ")
}

fn constraints(call: &mut ProcedureCall<'_>) -> Result<()> {
    call.tx().constraints()?.into_iter().zip(1..).try_for_each(|((name, rule), id): (_, i64)| {
        let mut union = None;
        let (ty, scope, properties) = match rule {
            Constraint::Unique { scope, properties, is_key, .. } => {
                (if is_key { "KEY" } else { "UNIQUE" }, Some(scope), properties)
            }
            Constraint::Required { scope, property, .. } => {
                ("NOT NULL", Some(scope), vec![property])
            }
            Constraint::Typed { scope, property, types, list_types, .. } => {
                union = Some(union_of(&types, &list_types));
                ("TYPE", Some(scope), vec![property])
            }
            Constraint::SingleEdge { ty, .. } => ("SINGLE EDGE", Some(Scope::Type(ty)), Vec::new()),
            Constraint::Schema { scope, fields, .. } => {
                ("SCHEMA", Some(scope), fields.into_iter().map(|field| field.name).collect())
            }
            _ => ("OTHER", None, Vec::new()),
        };
        let index = ["UNIQUE", "KEY"].contains(&ty).then(|| name.clone());
        let constraint = Listed { name, ty, scope, properties };
        let entity = if constraint.is_of_edges() { "RELATIONSHIP" } else { "NODE" };
        let shown = match (call.dialect, ty) {
            (Dialect::Neo4j, "UNIQUE") if !constraint.is_of_edges() => "UNIQUENESS".into(),
            (Dialect::Neo4j, "UNIQUE") => format!("{entity}_UNIQUENESS"),
            (Dialect::Neo4j, "NOT NULL") => format!("{entity}_PROPERTY_EXISTENCE"),
            (_, "KEY") => format!("{entity}_KEY"),
            (_, "TYPE") => format!("{entity}_PROPERTY_TYPE"),
            _ => ty.into(),
        };
        let requirement = match (ty, &union) {
            (_, Some(union)) => Some(format!(":: {union}")),
            ("UNIQUE" | "KEY" | "NOT NULL", _) => Some(ty.into()),
            _ => None,
        };
        let statement = constraint.declaration("CONSTRAINT").zip(requirement);
        let statement = statement
            .map(|((start, on), requirement)| format!("{start} REQUIRE ({on}) IS {requirement}"));
        constraint.emit(call, &shown, [index.into(), union.into(), id.into(), statement.into()])
    })
}
