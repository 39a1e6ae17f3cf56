//! Creating and dropping indexes and constraints.

use knotwork_storage::{Constraint, Index, Scope};

use super::{Writer, index_options};
use crate::datum::Datum;
use crate::logical::Expr;
use crate::syntax::ast::{Command, Definition, Dropped, Given};
use crate::{Error, ErrorKind, Result};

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
        let refusal = match command {
            Command::Create { what, name, scope, on, lenient } => self
                .create_rule(*what, computed.or(name.as_deref()), scope.clone(), on, &options)?
                .filter(|_| !lenient),
            Command::Drop { what, name, lenient } => {
                let name = computed.unwrap_or(name);
                let (noun, was_there) = match what {
                    Dropped::Index => ("index", self.tx.drop_index(name)?),
                    Dropped::Constraint => ("constraint", self.tx.drop_constraint(name)?),
                    Dropped::KeySpace => ("key space", self.tx.drop_key_space(name)?),
                };
                self.summary.definitions_dropped += u64::from(was_there);
                let hint =
                    self.tx.key_space(name)?.map_or("", |_| "; DROP KEY SPACE ends a key space");
                (!was_there && !lenient)
                    .then(|| format!("there is no {noun} called `{name}`{hint}"))
            }
        };
        refusal.map_or(Ok(()), |message| Err(Error::new(ErrorKind::Semantic, message)))
    }

    /// Says why not, if one like it or of that name exists.
    fn create_rule(
        &mut self,
        what: Definition,
        name: Option<&str>,
        scope: Scope,
        on: &[String],
        options: &Datum,
    ) -> Result<Option<String>> {
        index_options::check(options)?;
        let covered = scope.names().join("_");
        let (kind, rule) = match what {
            Definition::Index => ("index", Rule::Index(Index::property(scope, on))),
            Definition::Fulltext => ("text", Rule::Index(index_options::text(scope, on, options)?)),
            Definition::Vector => {
                ("vector", Rule::Index(index_options::vector(scope, &on.concat(), options)?))
            }
            Definition::Unique => ("unique", Rule::Constraint(Constraint::unique(scope, on))),
            Definition::Required => {
                ("required", Rule::Constraint(Constraint::required(scope, on.concat())))
            }
        };
        if let Some(name) = name
            && let Some(refusal) = self.check_name(name, &rule)?
        {
            return Ok(Some(refusal));
        }
        let same = match &rule {
            Rule::Index(new) => self.tx.each_index()?.find(|(_, old)| *old == new).map(|old| old.0),
            Rule::Constraint(new) => {
                self.tx.each_constraint()?.find(|(_, old)| *old == new).map(|old| old.0)
            }
        };
        if let Some(other) = same {
            return Ok(Some(exists_already(other)));
        }
        let mut name =
            name.map_or_else(|| format!("{kind}_{covered}_{}", on.join("_")), String::from);
        while self.tx.index_called(&name)?.is_some() || self.tx.constraint_called(&name)?.is_some()
        {
            name.push('_');
        }
        match rule {
            Rule::Index(index) => self.tx.create_index(&name, index)?,
            Rule::Constraint(constraint) => self.tx.create_constraint(&name, constraint)?,
        };
        self.summary.definitions_created += 1;
        Ok(None)
    }

    /// Says why not, if `name` is taken. IF NOT EXISTS excuses that only if the name belongs to
    /// another index, for an index, or to another constraint, for a constraint.
    fn check_name(&self, name: &str, rule: &Rule) -> Result<Option<String>> {
        let clash = |owner| {
            let message = format!("{owner} is called `{name}` already; choose another name");
            Err(Error::new(ErrorKind::Semantic, message))
        };
        match (rule, self.tx.index_called(name)?, self.tx.constraint_called(name)?) {
            (_, None, None) => Ok(None),
            (Rule::Constraint(_), Some(_), _) => clash("an index"),
            // A unique constraint is an index on the same properties too.
            (
                Rule::Index(Index::Property { scope, properties, .. }),
                _,
                Some(Constraint::Unique { scope: same_scope, properties: same_properties, .. }),
            ) if (scope, properties) == (same_scope, same_properties) => {
                Ok(Some(exists_already(name)))
            }
            (Rule::Index(_), _, Some(_)) => clash("a constraint"),
            _ => Ok(Some(exists_already(name))),
        }
    }
}

fn exists_already(name: &str) -> String {
    format!("`{name}` exists already; IF NOT EXISTS would allow that")
}
