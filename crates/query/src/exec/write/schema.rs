//! Creating and dropping indexes and constraints.

use knotwork_storage::{Analyzer, Constraint, Index, Scope};

use super::Writer;
use crate::syntax::ast::{Command, Definition};
use crate::{Error, ErrorKind, Result};

#[derive(PartialEq)]
enum Rule {
    Index(Index),
    Constraint(Constraint),
}

impl Writer<'_> {
    pub(super) fn define(&mut self, command: &Command) -> Result<()> {
        let refusal = match command {
            Command::Create { what, name, scope, on, lenient } => {
                self.create_rule(*what, name.as_deref(), scope.clone(), on)?.filter(|_| !lenient)
            }
            Command::Drop { constraint, name, lenient } => {
                let was_there = if *constraint {
                    self.tx.drop_constraint(name)
                } else {
                    self.tx.drop_index(name)
                }?;
                self.summary.definitions_dropped += u64::from(was_there);
                let noun = if *constraint { "constraint" } else { "index" };
                (!was_there && !lenient).then(|| format!("there is no {noun} called `{name}`"))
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
    ) -> Result<Option<String>> {
        let covered = scope.name().to_owned();
        let (kind, rule) = match what {
            Definition::Index => ("index", Rule::Index(Index::property(scope, on))),
            Definition::Fulltext => ("text", Rule::Index(Index::text(scope, on, Analyzer::new()))),
            Definition::Unique => ("unique", Rule::Constraint(Constraint::unique(scope, on))),
            Definition::Required => {
                ("required", Rule::Constraint(Constraint::required(scope, on.concat())))
            }
        };
        let indexes =
            self.tx.indexes()?.into_iter().map(|(name, index)| (name, Rule::Index(index)));
        let constraints =
            self.tx.constraints()?.into_iter().map(|(name, rule)| (name, Rule::Constraint(rule)));
        let all: Vec<_> = indexes.chain(constraints).collect();
        if let Some((other, _)) =
            all.iter().find(|(other, same)| Some(&**other) == name || *same == rule)
        {
            return Ok(Some(format!("`{other}` exists already; IF NOT EXISTS would allow that")));
        }
        let mut name =
            name.map_or_else(|| format!("{kind}_{covered}_{}", on.join("_")), String::from);
        while all.iter().any(|(other, _)| *other == name) {
            name.push('_');
        }
        match rule {
            Rule::Index(index) => self.tx.create_index(&name, index)?,
            Rule::Constraint(constraint) => self.tx.create_constraint(&name, constraint)?,
        };
        self.summary.definitions_created += 1;
        Ok(None)
    }
}
