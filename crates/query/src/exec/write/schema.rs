//! Creating and dropping indexes and constraints.

use knotwork_storage::{Constraint, FieldType, Index, Purpose, Scope};
use knotwork_values::Cause;

use super::{Writer, index_options};
use crate::datum::Datum;
use crate::logical::Expr;
use crate::syntax::ast::{Base, Command, Definition, Dropped, Given};
use crate::{Error, ErrorKind, Result};

/// The types that a constraint can ask for, with their names in Cypher.
pub(crate) const PROPERTY_TYPES: [(Base, FieldType, &str); 11] = [
    (Base::Boolean, FieldType::Bool, "BOOLEAN"),
    (Base::String, FieldType::String, "STRING"),
    (Base::Integer, FieldType::Int, "INTEGER"),
    (Base::Float, FieldType::Float, "FLOAT"),
    (Base::Date, FieldType::Date, "DATE"),
    (Base::LocalTime, FieldType::LocalTime, "LOCAL TIME"),
    (Base::ZonedTime, FieldType::Time, "ZONED TIME"),
    (Base::LocalDateTime, FieldType::LocalDateTime, "LOCAL DATETIME"),
    (Base::ZonedDateTime, FieldType::DateTime, "ZONED DATETIME"),
    (Base::Duration, FieldType::Duration, "DURATION"),
    (Base::Point, FieldType::Point, "POINT"),
];

/// Each once, and in one order however they were written.
fn field_types(is_wanted: impl Fn(Base) -> bool) -> impl Iterator<Item = FieldType> {
    PROPERTY_TYPES.into_iter().filter(move |(base, ..)| is_wanted(*base)).map(|(_, ty, _)| ty)
}

fn refusal(cause: Cause, message: String) -> Error {
    Error::new(ErrorKind::Semantic, message).because(cause)
}

enum Rule {
    Index(Index),
    Constraint(Constraint),
}

impl Writer<'_> {
    pub(super) fn define(&mut self, command: &Command, given: &Given<Expr>) -> Result<()> {
        let mut evaluate =
            |expr: &Option<Expr>| expr.as_ref().map(|expr| self.evaluate(expr)).transpose();
        let (options, computed) =
            (evaluate(&given.options)?.unwrap_or_default(), evaluate(&given.name)?);
        let computed = computed.as_ref().map(Datum::text).transpose()?;
        let refused = match command {
            Command::Create { what, name, scope, on, lenient } => self
                .create_rule(what, computed.or(name.as_deref()), scope.clone(), on, &options)?
                .filter(|_| !lenient),
            Command::Drop { what, name, lenient } => {
                let name = computed.unwrap_or(name);
                let (noun, was_there, cause) = match what {
                    Dropped::Index => ("index", self.tx.drop_index(name)?, Cause::NoSuchIndex),
                    Dropped::Constraint => {
                        ("constraint", self.tx.drop_constraint(name)?, Cause::NoSuchConstraint)
                    }
                    Dropped::KeySpace => {
                        ("key space", self.tx.drop_key_space(name)?, Cause::NoSuchIndex)
                    }
                };
                self.summary.definitions_dropped += u64::from(was_there);
                let hint =
                    self.tx.key_space(name)?.map_or("", |_| "; DROP KEY SPACE ends a key space");
                (!was_there && !lenient)
                    .then(|| refusal(cause, format!("there is no {noun} called `{name}`{hint}")))
            }
        };
        refused.map_or(Ok(()), Err)
    }

    /// Says why not, if one like it or of that name exists.
    fn create_rule(
        &mut self,
        what: &Definition,
        name: Option<&str>,
        scope: Scope,
        on: &[String],
        options: &Datum,
    ) -> Result<Option<Error>> {
        index_options::check(options)?;
        let covered = scope.names().join("_");
        let (kind, rule) = match what {
            Definition::Index => ("index", Rule::Index(Index::property(scope, on))),
            Definition::Text => {
                ("strings", Rule::Index(Index::property_for(Purpose::Text, scope, on)))
            }
            Definition::Point => {
                ("points", Rule::Index(Index::property_for(Purpose::Point, scope, on)))
            }
            Definition::Lookup => {
                ("lookup", Rule::Index(Index::Tokens { of_edges: scope.is_edges() }))
            }
            Definition::Key => ("key", Rule::Constraint(Constraint::key(scope, on))),
            Definition::Typed(ty) => {
                let types = field_types(|base| ty.bases.contains(&base));
                let lists =
                    field_types(|base| ty.lists.iter().any(|items| items.bases.contains(&base)));
                ("typed", Rule::Constraint(Constraint::typed(scope, on.concat(), types, lists)))
            }
            Definition::Fulltext => ("text", Rule::Index(index_options::text(scope, on, options)?)),
            Definition::Vector => {
                ("vector", Rule::Index(index_options::vector(scope, &on.concat(), options)?))
            }
            Definition::Unique => ("unique", Rule::Constraint(Constraint::unique(scope, on))),
            Definition::Required => {
                ("required", Rule::Constraint(Constraint::required(scope, on.concat())))
            }
        };
        let same = match &rule {
            Rule::Index(new) => self.tx.each_index()?.find(|(_, old)| *old == new).map(|old| old.0),
            Rule::Constraint(new) => {
                self.tx.each_constraint()?.find(|(_, old)| *old == new).map(|old| old.0)
            }
        };
        if let Some(name) = name.filter(|&name| Some(name) != same)
            && let Some(refusal) = self.check_name(name, &rule)?
        {
            return Ok(Some(refusal));
        } else if let Some(other) = same {
            let cause = match rule {
                _ if name.is_none_or(|name| name == other) => Cause::SameDefinition,
                Rule::Index(_) => Cause::IndexExists,
                Rule::Constraint(_) => Cause::ConstraintExists,
            };
            return Ok(Some(exists_already(cause, other)));
        }
        let mut name =
            name.map_or_else(|| format!("{kind}_{covered}_{}", on.join("_")), String::from);
        while self.tx.index_called(&name)?.is_some() || self.tx.constraint_called(&name)?.is_some()
        {
            name.push('_');
        }
        match rule {
            Rule::Index(index) => self.tx.create_index(&name, index)?,
            Rule::Constraint(constraint) => {
                self.tx.create_constraint(&name, constraint).map_err(|error| {
                    match Error::from(error) {
                        error if error.kind() == ErrorKind::Constraint => {
                            error.because(Cause::ConstraintUnmet)
                        }
                        error => error,
                    }
                })?
            }
        };
        self.summary.definitions_created += 1;
        Ok(None)
    }

    /// Says why not, if `name` is taken. IF NOT EXISTS excuses that only if the name belongs to
    /// another index, for an index, or to another constraint, for a constraint.
    fn check_name(&self, name: &str, rule: &Rule) -> Result<Option<Error>> {
        let clash = |cause, owner| {
            Err(refusal(cause, format!("{owner} is called `{name}` already; choose another name")))
        };
        match (rule, self.tx.index_called(name)?, self.tx.constraint_called(name)?) {
            (_, None, None) => Ok(None),
            (Rule::Constraint(_), Some(_), _) => clash(Cause::IndexNameTaken, "an index"),
            // A unique constraint is an index on the same properties too.
            (
                Rule::Index(Index::Property { scope, properties, .. }),
                _,
                Some(Constraint::Unique { scope: same_scope, properties: same_properties, .. }),
            ) if (scope, properties) == (same_scope, same_properties) => {
                Ok(Some(exists_already(Cause::ConstraintExists, name)))
            }
            (Rule::Index(_), _, Some(_)) => clash(Cause::ConstraintNameTaken, "a constraint"),
            (Rule::Index(_), ..) => Ok(Some(exists_already(Cause::IndexNameTaken, name))),
            _ => Ok(Some(exists_already(Cause::ConstraintNameTaken, name))),
        }
    }
}

fn exists_already(cause: Cause, name: &str) -> Error {
    refusal(cause, format!("`{name}` exists already; IF NOT EXISTS would allow that"))
}
