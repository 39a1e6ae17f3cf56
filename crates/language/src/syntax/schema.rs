//! The statements that create, drop and show indexes and constraints.

use knotwork_storage::Scope;

use super::Span;
use super::ast::{
    Call, Clause, ClauseKind, Command, Definition, Dropped, Expr, ExprKind, Given, Logic, Name,
};
use super::lexer::Kind;
use super::parser::Parser;
use crate::{Error, Result};

/// Each SHOW is a call of a procedure.
const SHOWN: &[(&str, &str)] = &[
    ("INDEXES", "db.indexes"),
    ("INDEX", "db.indexes"),
    ("CONSTRAINTS", "db.constraints"),
    ("CONSTRAINT", "db.constraints"),
    ("PROCEDURES", "db.procedures"),
    ("PROCEDURE", "db.procedures"),
    ("FUNCTIONS", "db.functions"),
    ("FUNCTION", "db.functions"),
];

/// The words that pick indexes or constraints of one type, and that type.
const SHOWN_TYPES: &[(&str, &str)] = &[
    ("RANGE", "RANGE"),
    ("TEXT", "TEXT"),
    ("POINT", "POINT"),
    ("LOOKUP", "LOOKUP"),
    ("FULLTEXT", "FULLTEXT"),
    ("VECTOR", "VECTOR"),
    ("UNIQUENESS", "UNIQUE"),
    ("UNIQUE", "UNIQUE"),
    ("PROPERTY EXISTENCE", "NOT NULL"),
    ("PROPERTY EXIST", "NOT NULL"),
    ("EXISTENCE", "NOT NULL"),
    ("EXIST", "NOT NULL"),
    ("PROPERTY UNIQUENESS", "UNIQUE"),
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
    pub(super) fn schema_command(&mut self) -> Result<Option<Vec<Clause>>> {
        let (span, mut given) = (self.span(), Given { name: None, options: None });
        let command = if self.eat("SHOW ALL") || self.eat("SHOW") {
            return self.show(span).map(Some);
        } else if self.eat("DROP") {
            let Some(what) = self.choose(DROPPED) else {
                return self.expected("INDEX, CONSTRAINT or KEY SPACE");
            };
            Command::Drop {
                what,
                name: self.own_name(&mut given, "its name")?,
                lenient: self.eat("IF EXISTS"),
            }
        } else if !self.is_at(self.at + 2, "=")
            && let Some(what) = self.choose(CREATED)
        {
            let command = self.definition(what, &mut given)?;
            given.options = self.after("OPTIONS")?;
            command
        } else {
            return Ok(None);
        };
        Ok(Some(vec![Clause { kind: ClauseKind::Schema(command, given), span }]))
    }

    /// The call that a SHOW stands for, and any WITH that orders and cuts its rows.
    fn show(&mut self, span: Span) -> Result<Vec<Clause>> {
        let entity = self.choose(&[
            ("NODE", "NODE"),
            ("RELATIONSHIP", "RELATIONSHIP"),
            ("REL", "RELATIONSHIP"),
        ]);
        let ty = self.choose(SHOWN_TYPES);
        let Some(procedure) = self.choose(SHOWN) else {
            return self.expected("INDEXES, CONSTRAINTS, PROCEDURES or FUNCTIONS");
        };
        let mut arguments = Vec::new();
        for choice in [ty, entity].into_iter().filter(|_| ty.or(entity).is_some()) {
            arguments.push(self.node(span, ExprKind::Literal(choice.into()))?);
        }
        let call = Call {
            is_show: true,
            ..*self.yields(Name { text: procedure.into(), span }, Some(arguments))?
        };
        let mut clauses = vec![Clause { kind: ClauseKind::Procedure(call.into()), span }];
        if let Some(mut cut) = self.order_and_cut()? {
            cut.filter = self.after("WHERE")?;
            clauses.push(Clause { kind: ClauseKind::With(cut), span });
        }
        Ok(clauses)
    }

    /// The name of an index or a constraint. One that is a parameter goes to `given`.
    fn own_name(&mut self, given: &mut Given<Expr>, what: &str) -> Result<String> {
        if matches!(self.peek(), Kind::Parameter(_)) {
            given.name = Some(self.atom()?);
            return Ok(String::new());
        }
        Ok(self.name(what)?.text)
    }

    /// Dumps from before Neo4j 5 have `ON :Label(property)` for an index, and `ON` and `ASSERT` for a constraint.
    fn definition(&mut self, mut what: Definition, given: &mut Given<Expr>) -> Result<Command> {
        let is_named = !["FOR (", "IF NOT", "ON (", "ON :"].iter().any(|words| self.is(words));
        let name = is_named.then(|| self.own_name(given, "a name or `FOR`")).transpose()?;
        let lenient = self.eat("IF NOT EXISTS");
        if what == Definition::Index && self.eat("ON :") {
            let scope = Scope::label(self.name("a label")?.text);
            self.expect("(")?;
            let on = self.several(|parser| Ok(parser.name("a property's name")?.text))?;
            return self.expect(")").map(|()| Command::Create { what, name, scope, on, lenient });
        } else if !(what == Definition::Unique && self.eat("ON")) {
            self.expect("FOR")?;
        }
        let (variable, scope) = self.covered()?;
        if scope.names().len() > 1 && !matches!(what, Definition::Fulltext | Definition::Vector) {
            let message = "only a FULLTEXT or VECTOR index can cover several labels or types";
            return Err(Error::syntax(variable.span, message));
        }
        self.expect(match what {
            Definition::Index | Definition::Vector => "ON",
            Definition::Fulltext => "ON EACH",
            _ if self.is("ASSERT") => "ASSERT",
            Definition::Unique | Definition::Required => "REQUIRE",
        })?;
        if what == Definition::Unique && self.is("exists (") {
            (self.at, what) = (self.at + 1, Definition::Required);
        }
        let properties = match self.choose(&[("(", ")"), ("[", "]")]) {
            Some(closer) => self.until(closer, Self::defined_property)?,
            None => vec![self.defined_property()?],
        };
        if let Some((stranger, _)) = properties.iter().find(|(owner, _)| *owner != variable) {
            return Err(Error::syntax(stranger.span, format!("expected `{}`", variable.text)));
        }
        let uniques = ["IS UNIQUE", "IS NODE UNIQUE", "IS RELATIONSHIP UNIQUE", "IS REL UNIQUE"];
        if what == Definition::Unique && !uniques.iter().any(|words| self.eat(words)) {
            if properties.len() != 1 || !self.eat("IS NOT NULL") {
                return self.expected("`IS UNIQUE`, or for one property `IS NOT NULL`");
            }
            what = Definition::Required;
        }
        if properties.len() != 1 && what == Definition::Required {
            return Err(Error::syntax(variable.span, "`exists` takes one property"));
        } else if what == Definition::Vector && properties.len() != 1 {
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
