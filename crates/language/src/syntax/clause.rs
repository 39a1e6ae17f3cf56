//! Clauses, and the queries made of them.

use super::ast::{
    Assignment, Call, Change, Clause, ClauseKind, Expr, ExprKind, Imports, Name, Projection, Query,
};
use super::parser::Parser;
use crate::datum::Datum;
use crate::{Error, Result};

impl Parser<'_> {
    pub(super) fn query(&mut self) -> Result<Query> {
        let (mut branches, mut distinct) = (vec![self.clauses()?], None);
        let joins = [("UNION ALL", false), ("UNION DISTINCT", true), ("UNION", true)];
        while let (span, Some(join)) = (self.span(), self.choose(&joins)) {
            if *distinct.get_or_insert(join) != join {
                return Err(Error::syntax(span, "one query cannot mix UNION and UNION ALL"));
            }
            branches.push(self.clauses()?);
        }
        Ok(Query { branches, distinct: distinct == Some(true) })
    }

    pub(super) fn clauses(&mut self) -> Result<Vec<Clause>> {
        let mut clauses = Vec::new();
        while let (span, Some(kind)) = (self.span(), self.clause()?) {
            clauses.push(Clause { kind, span });
        }
        match clauses.is_empty() {
            true => self.expected("a clause such as MATCH, CREATE or RETURN"),
            false => Ok(clauses),
        }
    }

    fn clause(&mut self) -> Result<Option<ClauseKind>> {
        Ok(Some(
            if let Some(optional) = self.choose(&[("MATCH", false), ("OPTIONAL MATCH", true)]) {
                let paths = self.several(Self::path)?;
                self.skip_hints()?;
                ClauseKind::Match { optional, paths, filter: self.after("WHERE")? }
            } else if let Some(optional) = self.choose(&[("CALL", false), ("OPTIONAL CALL", true)])
            {
                match self.is("{") || self.is("(") {
                    true => self.called_subquery(optional)?,
                    false => ClauseKind::Procedure(Box::new(Call { optional, ..*self.call()? })),
                }
            } else if let Some(list) = self.after("UNWIND")? {
                self.expect("AS")?;
                ClauseKind::Unwind { list, name: self.name("a variable")? }
            } else if self.eat("LOAD CSV") {
                self.load_csv()?
            } else if self.eat("WITH") {
                let mut projection = self.projection()?;
                projection.filter = self.after("WHERE")?;
                ClauseKind::With(projection)
            } else if self.eat("RETURN") {
                ClauseKind::Return(self.projection()?)
            } else if self.eat("FINISH") {
                ClauseKind::Finish
            } else if let Some(cut) = self.order_and_cut()? {
                ClauseKind::With(cut)
            } else {
                return self.update();
            },
        ))
    }

    fn update(&mut self) -> Result<Option<ClauseKind>> {
        let deletes = [("DELETE", false), ("NODETACH DELETE", false), ("DETACH DELETE", true)];
        Ok(Some(if self.eat("CREATE") || self.eat("INSERT") {
            ClauseKind::Create(self.several(Self::path)?)
        } else if self.eat("MERGE") {
            self.merge()?
        } else if self.eat("SET") {
            ClauseKind::Set(self.several(Self::assignment)?)
        } else if self.eat("REMOVE") {
            ClauseKind::Set(self.several(Self::removal)?)
        } else if let Some(detach) = self.choose(&deletes) {
            ClauseKind::Delete { detach, targets: self.several(Self::expression)? }
        } else if self.eat("FOREACH") {
            self.expect("(")?;
            let (name, list) = self.binding()?;
            self.expect("|")?;
            let (body, _) = self.subquery(Self::clauses)?;
            self.expect(")").map(|()| ClauseKind::Foreach { name, list, body })?
        } else {
            return Ok(None);
        }))
    }

    fn projection(&mut self) -> Result<Box<Projection>> {
        let (distinct, star) = (self.eat("DISTINCT"), self.eat("*"));
        let mut projection = Box::new(Projection { distinct, star, ..Projection::default() });
        if !star || self.eat(",") {
            projection.items =
                self.several(|parser| Ok((parser.expression()?, parser.alias()?)))?;
        }
        self.order_and_cut_into(&mut projection).map(|()| projection)
    }

    /// ORDER BY, SKIP and LIMIT on their own, as the `WITH *` that they stand for.
    pub(super) fn order_and_cut(&mut self) -> Result<Option<Box<Projection>>> {
        let (start, mut projection) =
            (self.at, Box::new(Projection { star: true, ..Projection::default() }));
        self.order_and_cut_into(&mut projection)?;
        Ok((self.at > start).then_some(projection))
    }

    /// The planner goes by its own counts, so hints change nothing.
    fn skip_hints(&mut self) -> Result<()> {
        while self.eat("USING") {
            if self.eat("JOIN ON") {
                self.several(|parser| parser.name("a variable"))?;
                continue;
            }
            let kinds = ["INDEX", "RANGE INDEX", "TEXT INDEX", "POINT INDEX"];
            let is_index = kinds.iter().any(|kind| self.eat(kind));
            if !is_index && !self.eat("SCAN") {
                return self.expected("INDEX, SCAN or JOIN ON");
            } else if !self.is_at(self.at + 1, ":") {
                self.eat("SEEK");
            }
            self.name("a variable")
                .and_then(|_| self.expect(":"))
                .and_then(|()| self.name("a label"))?;
            if is_index {
                self.expect("(")?;
                self.until(")", |parser| parser.name("a property's name"))?;
            }
        }
        Ok(())
    }

    fn order_and_cut_into(&mut self, projection: &mut Projection) -> Result<()> {
        if self.eat("ORDER") {
            self.expect("BY")?;
            projection.order = self.several(|parser| {
                let ways =
                    [("ASC", false), ("ASCENDING", false), ("DESC", true), ("DESCENDING", true)];
                Ok((parser.expression()?, parser.choose(&ways) == Some(true)))
            })?;
        }
        projection.skip = self.after(if self.is("OFFSET") { "OFFSET" } else { "SKIP" })?;
        projection.limit = self.after("LIMIT")?;
        Ok(())
    }

    fn alias(&mut self) -> Result<Option<Name>> {
        self.eat("AS").then(|| self.name("a name")).transpose()
    }

    fn called_subquery(&mut self, optional: bool) -> Result<ClauseKind> {
        let imports = if self.eat("( * )") {
            Imports::All
        } else if self.eat("(") {
            Imports::Listed(self.until(")", |parser| parser.name("a variable"))?)
        } else {
            Imports::ByWith
        };
        self.expect("{")?;
        let (query, _) = self.subquery(Self::query)?;
        self.expect("}")?;
        Ok(ClauseKind::Subquery { optional, imports, query, batching: self.batching()? })
    }

    fn call(&mut self) -> Result<Box<Call>> {
        let name = self.dotted_name("a procedure or `{`")?;
        let arguments = self.eat("(").then(|| self.until(")", Self::expression)).transpose()?;
        self.yields(name, arguments)
    }

    /// The rest of a call, from where YIELD may stand.
    pub(super) fn yields(&mut self, name: Name, arguments: Option<Vec<Expr>>) -> Result<Box<Call>> {
        let yields = match self.choose(&[("YIELD *", true), ("YIELD", false)]) {
            None => None,
            Some(true) => Some(Vec::new()),
            Some(false) => Some(self.several(|parser| {
                let output = parser.name("an output of the procedure")?;
                Ok((output.clone(), parser.alias()?.unwrap_or(output)))
            })?),
        };
        Ok(Box::new(Call {
            name,
            arguments,
            yields,
            filter: self.after("WHERE")?,
            optional: false,
            is_show: false,
        }))
    }

    fn merge(&mut self) -> Result<ClauseKind> {
        let (path, mut on_create, mut on_match) = (self.path()?, Vec::new(), Vec::new());
        while self.eat("ON") {
            let list = match self.choose(&[("CREATE", true), ("MATCH", false)]) {
                Some(true) => &mut on_create,
                Some(false) => &mut on_match,
                None => return self.expected("`CREATE` or `MATCH`"),
            };
            self.expect("SET")?;
            list.extend(self.several(Self::assignment)?);
        }
        Ok(ClauseKind::Merge { path, on_create, on_match })
    }

    fn place(&mut self) -> Result<Expr> {
        let base = self.nested(Self::atom)?;
        if self.eat("IS") {
            return self.label_test(base);
        }
        self.postfixed(base)
    }

    fn assignment(&mut self) -> Result<Assignment> {
        let place = self.place()?;
        if matches!(*place.kind, ExprKind::HasLabels(..)) {
            return assign(place, None, true);
        }
        let Some(replace) = self.choose(&[("=", true), ("+=", false)]) else {
            return self.expected("`=`, `+=` or a label");
        };
        match (&*place.kind, self.expression()?) {
            (ExprKind::Variable(_), map) => {
                Ok(Assignment { target: place, change: Change::Properties { map, replace } })
            }
            (_, value) => assign(place, replace.then_some(value), true),
        }
    }

    fn removal(&mut self) -> Result<Assignment> {
        let place = self.place()?;
        let null = self.node(place.span, ExprKind::Literal(Datum::Null))?;
        assign(place, Some(null), false)
    }
}

fn assign(place: Expr, value: Option<Expr>, add: bool) -> Result<Assignment> {
    let refuse = || Error::syntax(place.span, "expected `n.property`, `n[key]` or `n:Label`");
    let (target, change) = match (*place.kind, value) {
        (ExprKind::Property(target, name), Some(value)) => (target, Change::Property(name, value)),
        (ExprKind::Index(target, key), Some(value)) => (target, Change::Computed(key, value)),
        (ExprKind::HasLabels(target, labels), _) => {
            let (names, computed) = labels.all_of().ok_or_else(refuse)?;
            let computed = computed.into_iter().cloned().collect();
            let labels = names.into_iter().map(|name| name.text.clone()).collect();
            (target, Change::Labels { labels, computed, add })
        }
        _ => return Err(refuse()),
    };
    Ok(Assignment { target, change })
}
