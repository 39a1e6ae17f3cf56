//! The statements that create, drop and show indexes and constraints.

use knotwork_storage::Scope;

use super::ast::{Clause, ClauseKind, Command, Definition, Dropped, Logic, Name};
use super::parser::Parser;
use crate::{Error, Result};

/// Each SHOW is a call of a procedure.
const SHOWN: &[(&str, &str)] = &[
    ("INDEXES", "db.indexes"),
    ("INDEX", "db.indexes"),
    ("CONSTRAINTS", "db.constraints"),
    ("CONSTRAINT", "db.constraints"),
    ("PROCEDURES", "db.procedures"),
    ("FUNCTIONS", "db.functions"),
];

const CREATED: &[(&str, Definition)] = &[
    ("CREATE INDEX", Definition::Index),
    ("CREATE RANGE INDEX", Definition::Index),
    ("CREATE TEXT INDEX", Definition::Index),
    ("CREATE FULLTEXT INDEX", Definition::Fulltext),
    ("CREATE VECTOR INDEX", Definition::Vector),
    ("CREATE CONSTRAINT", Definition::Unique),
];

const DROPPED: &[(&str, Dropped)] = &[
    ("INDEX", Dropped::Index),
    ("CONSTRAINT", Dropped::Constraint),
    ("KEY SPACE", Dropped::KeySpace),
];

impl Parser<'_> {
    pub(super) fn schema_command(&mut self) -> Result<Option<Clause>> {
        let span = self.span();
        let kind = if self.eat("SHOW ALL") || self.eat("SHOW") {
            let Some(procedure) = self.choose(SHOWN) else {
                return self.expected("INDEXES, CONSTRAINTS, PROCEDURES or FUNCTIONS");
            };
            ClauseKind::Procedure(self.yields(Name { text: procedure.into(), span }, None)?)
        } else if self.eat("DROP") {
            let Some(what) = self.choose(DROPPED) else {
                return self.expected("INDEX, CONSTRAINT or KEY SPACE");
            };
            let name = self.name("its name")?.text;
            ClauseKind::Schema(Command::Drop { what, name, lenient: self.eat("IF EXISTS") }, None)
        } else if !self.is_at(self.at + 2, "=")
            && let Some(what) = self.choose(CREATED)
        {
            let command = self.definition(what)?;
            let has_options =
                matches!(what, Definition::Fulltext | Definition::Vector) && self.eat("OPTIONS");
            ClauseKind::Schema(command, has_options.then(|| self.expression()).transpose()?)
        } else {
            return Ok(None);
        };
        Ok(Some(Clause { kind, span }))
    }

    fn definition(&mut self, mut what: Definition) -> Result<Command> {
        let is_named = !self.is("FOR (") && !self.is("IF NOT");
        let name =
            is_named.then(|| self.name("a name or `FOR`")).transpose()?.map(|name| name.text);
        let lenient = self.eat("IF NOT EXISTS");
        self.expect("FOR")?;
        let (variable, scope) = self.covered()?;
        if scope.names().len() > 1 && !matches!(what, Definition::Fulltext | Definition::Vector) {
            let message = "only a FULLTEXT or VECTOR index can cover several labels or types";
            return Err(Error::syntax(variable.span, message));
        }
        self.expect(match what {
            Definition::Index | Definition::Vector => "ON",
            Definition::Fulltext => "ON EACH",
            Definition::Unique | Definition::Required => "REQUIRE",
        })?;
        let properties = match self.choose(&[("(", ")"), ("[", "]")]) {
            Some(closer) => self.until(closer, Self::defined_property)?,
            None => vec![self.defined_property()?],
        };
        if let Some((stranger, _)) = properties.iter().find(|(owner, _)| *owner != variable) {
            return Err(Error::syntax(stranger.span, format!("expected `{}`", variable.text)));
        }
        if what == Definition::Unique && !self.eat("IS UNIQUE") {
            if properties.len() != 1 || !self.eat("IS NOT NULL") {
                return self.expected("`IS UNIQUE`, or for one property `IS NOT NULL`");
            }
            what = Definition::Required;
        }
        if what == Definition::Vector && properties.len() != 1 {
            return Err(Error::syntax(variable.span, "a vector index is on one property"));
        }
        let on = properties.into_iter().map(|(_, property)| property).collect();
        Ok(Command::Create { what, name, scope, on, lenient })
    }

    fn covered(&mut self) -> Result<(Name, Scope)> {
        let path = self.path()?;
        let element = if let [edge] = &path.edges[..] { &edge.element } else { &path.nodes[0] };
        let names = element.labels.as_ref().and_then(|labels| labels.names(Logic::Or));
        match (&element.name, names, &element.properties, path.edges.len()) {
            (Some(name), Some(names), None, count @ (0 | 1)) => {
                let names = names.iter().map(|name| &name.text);
                Ok((
                    name.clone(),
                    if count == 0 { Scope::labels(names) } else { Scope::edge_types(names) },
                ))
            }
            _ => Err(Error::syntax(path.span, "expected `(n:Label)` or `()-[r:TYPE]-()`")),
        }
    }

    fn defined_property(&mut self) -> Result<(Name, String)> {
        let owner = self.name("a property such as `n.name`")?;
        self.expect(".")?;
        Ok((owner, self.name("a property's name")?.text))
    }
}
