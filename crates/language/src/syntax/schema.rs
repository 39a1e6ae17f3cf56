//! The statements that create and drop indexes and constraints.

use knotwork_storage::Scope;

use super::ast::{
    Base, Clause, ClauseKind, Command, Definition, Dropped, Expr, Given, Logic, Name, TypeTest,
};
use super::lexer::Kind;
use super::parser::Parser;
use crate::{Error, Result};

const CREATED: &[(&str, Definition)] = &[
    ("CREATE INDEX", Definition::Index),
    ("CREATE RANGE INDEX", Definition::Index),
    ("CREATE TEXT INDEX", Definition::Text),
    ("CREATE POINT INDEX", Definition::Point),
    ("CREATE LOOKUP INDEX", Definition::Lookup),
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
        let command = if self.eat("SHOW") {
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
            && let Some((_, what)) = CREATED.iter().find(|(words, _)| self.eat(words))
        {
            let command = self.definition(what.clone(), &mut given)?;
            given.options = self.after("OPTIONS")?;
            command
        } else {
            return Ok(None);
        };
        Ok(Some(vec![Clause { kind: ClauseKind::Schema(command, given), span }]))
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
        if what == Definition::Lookup {
            let (scope, on) = (self.looked_up()?, Vec::new());
            return Ok(Command::Create { what, name, scope, on, lenient });
        }
        let (variable, scope) = self.covered()?;
        if scope.names().len() > 1 && !matches!(what, Definition::Fulltext | Definition::Vector) {
            let message = "only a FULLTEXT or VECTOR index can cover several labels or types";
            return Err(Error::syntax(variable.span, message));
        }
        self.expect(match what {
            Definition::Fulltext => "ON EACH",
            Definition::Unique if self.is("ASSERT") => "ASSERT",
            Definition::Unique => "REQUIRE",
            _ => "ON",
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
        if what == Definition::Unique {
            what = self.requirement(&scope)?;
        }
        let takes_one = matches!(
            what,
            Definition::Required | Definition::Typed(_) | Definition::Vector | Definition::Point
        );
        if properties.is_empty() || takes_one && properties.len() > 1 {
            let count = if takes_one { "one property" } else { "one property or more" };
            return Err(Error::syntax(
                variable.span,
                format!("this index or constraint is on {count}"),
            ));
        }
        let on = properties.into_iter().map(|(_, property)| property).collect();
        Ok(Command::Create { what, name, scope, on, lenient })
    }

    /// What a constraint asks of its properties.
    fn requirement(&mut self, scope: &Scope) -> Result<Definition> {
        let start = self.span();
        if self.eat("IS NOT NULL") {
            return Ok(Definition::Required);
        } else if self.eat("IS ::") || self.eat("::") || self.eat("IS TYPED") {
            let ty = self.type_test()?;
            if !is_of_properties(&ty) {
                let rule = "a constraint takes types that a property can have, without NOT NULL, and \
                            lists of them such as LIST<STRING NOT NULL>";
                return Err(Error::syntax(self.since(start), rule));
            }
            return Ok(Definition::Typed(ty));
        }
        self.expect("IS")?;
        let is_of_edges = self.choose(&[("NODE", false), ("RELATIONSHIP", true), ("REL", true)]);
        if self.eat("UNIQUE") {
            Ok(Definition::Unique)
        } else if !self.eat("KEY") {
            self.expected("UNIQUE, KEY, NOT NULL or `::`")
        } else if is_of_edges.is_some_and(|edges| edges != scope.is_edges()) {
            let rule = "a NODE KEY is on nodes, and a RELATIONSHIP KEY on relationships";
            Err(Error::syntax(self.since(start), rule))
        } else {
            Ok(Definition::Key)
        }
    }

    /// `(n) ON EACH labels(n)` or `()-[r]-() ON EACH type(r)`. The scope's name is empty.
    fn looked_up(&mut self) -> Result<Scope> {
        let path = self.path()?;
        let (element, function, scope) = match &path.edges[..] {
            [] => (&path.nodes[0], "labels", Scope::label("")),
            [edge, ..] => (&edge.element, "type", Scope::edge_type("")),
        };
        self.expect(if path.edges.is_empty() { "ON EACH" } else { "ON" })?;
        self.eat("EACH");
        self.expect(&format!("{function} ("))?;
        let name = self.name("a variable")?;
        self.expect(")")?;
        if element.name.as_ref() != Some(&name) || element.labels.is_some() || path.edges.len() > 1
        {
            let forms = "expected `(n) ON EACH labels(n)` or `()-[r]-() ON EACH type(r)`";
            return Err(Error::syntax(path.span, forms));
        }
        Ok(scope)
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

fn is_of_properties(ty: &TypeTest) -> bool {
    let is_stored = |base: &Base| (Base::Boolean..=Base::Point).contains(base);
    let is_plain_list = |items: &TypeTest| {
        !items.takes_null
            && items.lists.is_empty()
            && matches!(&items.bases[..], [only] if is_stored(only))
    };
    ty.takes_null && ty.bases.iter().all(is_stored) && ty.lists.iter().all(is_plain_list)
}
