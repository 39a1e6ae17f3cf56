//! Expressions that no operator splits: literals, calls, and whatever is in brackets.

use super::ast::{Clause, ClauseKind, Expr, ExprKind, Gather, Name, Quantifier, Query};
use super::lexer::Kind;
use super::parser::Parser;
use crate::datum::Datum;
use crate::functions::Aggregator;
use crate::{Error, Result};

const QUANTIFIERS: &[(&str, Quantifier)] = &[
    ("all (", Quantifier::All),
    ("any (", Quantifier::Any),
    ("none (", Quantifier::None),
    ("single (", Quantifier::Single),
];
const GATHERS: &[(&str, Gather)] =
    &[("EXISTS {", Gather::Exists), ("COUNT {", Gather::Count), ("COLLECT {", Gather::Collect)];

impl Parser<'_> {
    pub(super) fn atom(&mut self) -> Result<Expr> {
        let start = self.span();
        let kind = if let Some(kind) = self.literal()? {
            self.at += 1;
            kind
        } else if self.is_pattern_at(self.at) {
            let (path, height) = self.subquery(Self::path)?;
            return self.node_over(start, ExprKind::Pattern(path), height);
        } else if self.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| Expr { span: self.since(start), ..inner });
        } else if self.is("[") {
            return self.bracketed();
        } else if self.eat("{") {
            ExprKind::Map(self.until("}", Self::entry)?)
        } else if let Some(gather) = self.choose(GATHERS) {
            let (query, height) = self.subquery(Self::gathered)?;
            return self.node_over(start, ExprKind::Subquery(gather, query), height);
        } else {
            self.worded()?
        };
        self.node(start, kind)
    }

    /// What the next token means, if it needs no other.
    fn literal(&self) -> Result<Option<ExprKind>> {
        let too_large = |_| Error::syntax(self.span(), "this integer does not fit in 64 bits");
        Ok(Some(ExprKind::Literal(match self.peek() {
            Kind::Integer(int) => Datum::Int(i64::try_from(*int).map_err(too_large)?),
            Kind::Float(float) => Datum::Float(*float),
            Kind::Text(text) => text.as_str().into(),
            Kind::Parameter(name) => return Ok(Some(ExprKind::Parameter(name.clone()))),
            _ if self.is("NULL") => Datum::Null,
            _ if self.is("TRUE") || self.is("FALSE") => Datum::Bool(self.is("TRUE")),
            _ => return Ok(None),
        })))
    }

    fn entry(&mut self) -> Result<(Name, Expr)> {
        let key = self.name("a key")?;
        self.expect(":")?;
        Ok((key, self.expression()?))
    }

    /// The body of `EXISTS { }` and its like, where a bare pattern stands for a MATCH.
    fn gathered(&mut self) -> Result<Query> {
        let start = self.span();
        let query = if self.is_path_next() {
            let (paths, filter) = (self.several(Self::path)?, self.after("WHERE")?);
            let kind = ClauseKind::Match { optional: false, paths, filter };
            Query { branches: vec![vec![Clause { kind, span: start }]], distinct: false }
        } else {
            self.query()?
        };
        self.expect("}").map(|()| query)
    }

    /// A list, or a comprehension over a list or a pattern.
    fn bracketed(&mut self) -> Result<Expr> {
        let (start, opener) = (self.span(), self.at);
        let has_comma = self.inside(opener).any(|index| self.is_at(index, ","));
        let bar = self.inside(opener).filter(|&index| self.is_at(index, "|")).last();
        let outer_bar = std::mem::replace(&mut self.bar, bar);
        self.at += 1;
        let named =
            |words| !has_comma && self.is_name_at(self.at) && self.is_at(self.at + 1, words);
        let pattern = if named("=") { self.at + 2 } else { self.at };
        let (kind, height) = if named("IN") && self.literal()?.is_none() {
            let (name, list) = self.binding()?;
            let (filter, map) = (self.after("WHERE")?, self.after("|")?);
            self.expect("]").map(|()| (ExprKind::Comprehension { name, list, filter, map }, 0))?
        } else if !has_comma && bar.is_some() && self.is_pattern_at(pattern) {
            self.subquery(Self::pattern_comprehension)?
        } else {
            (ExprKind::List(self.until("]", Self::expression)?), 0)
        };
        self.bar = outer_bar;
        self.node_over(start, kind, height)
    }

    fn pattern_comprehension(&mut self) -> Result<ExprKind> {
        let (path, filter) = (self.path()?, self.after("WHERE")?);
        self.expect("|")?;
        let map = self.expression()?;
        self.expect("]").map(|()| ExprKind::PatternComprehension { path, filter, map })
    }

    /// `name IN list`
    pub(super) fn binding(&mut self) -> Result<(Name, Expr)> {
        let name = self.name("a variable")?;
        self.expect("IN")?;
        Ok((name, self.expression()?))
    }

    fn worded(&mut self) -> Result<ExprKind> {
        let last_part = (self.at..).step_by(2).take(16).find(|&at| !self.is_at(at + 1, "."));
        if self.eat("CASE") {
            self.case()
        } else if let Some(quantifier) = self.choose(QUANTIFIERS) {
            let (name, list) = self.binding()?;
            self.expect("WHERE")?;
            let test = self.expression()?;
            self.expect(")").map(|()| ExprKind::Quantified { quantifier, name, list, test })
        } else if self.eat("reduce (") {
            self.reduce()
        } else if self.eat("count ( * )") {
            Ok(ExprKind::Function { name: "count(*)".into(), distinct: false, arguments: vec![] })
        } else if last_part.is_some_and(|at| self.is_name_at(at) && self.is_at(at + 1, "(")) {
            let name = self.dotted_name("a function")?.text.to_lowercase();
            self.expect("(")?;
            self.call_of(name)
        } else if ["RETURN", "WHERE", "MATCH", "WITH"].iter().any(|keyword| self.is(keyword)) {
            self.expected("an expression")
        } else {
            let name = self.name("an expression")?;
            if self.eat("{") {
                self.map_projection(name)
            } else {
                Ok(ExprKind::Variable(name.text))
            }
        }
    }

    /// The arguments of the function called `name`, after its opening bracket.
    fn call_of(&mut self, mut name: String) -> Result<ExprKind> {
        let (opener, distinct) = (self.at - 1, self.eat("DISTINCT"));
        // `all` may be a variable too, and then an operator follows it.
        let is_operand = !matches!(self.token(self.at + 1).kind, Kind::Symbol(_))
            && !self.is_operator_at(self.at + 1);
        if !distinct && is_operand && Aggregator::named(&name).is_some() {
            self.eat("ALL");
        }
        // And `from` may be a variable or a property.
        let is_keyword = |at: usize| {
            let ends_operand = [")", ".", "[", "THEN", "ELSE", "END", "WHEN"]
                .iter()
                .any(|it| self.is_at(at + 1, it));
            self.is_at(at, "FROM")
                && !self.is_at(at - 1, ".")
                && !ends_operand
                && !self.is_operator_at(at + 1)
        };
        let arguments = if name == "trim" && self.inside(opener).any(is_keyword) {
            name = self
                .choose(&[("LEADING", "ltrim"), ("TRAILING", "rtrim"), ("BOTH", "btrim")])
                .unwrap_or("btrim")
                .into();
            let letter = (!self.is("FROM")).then(|| self.expression()).transpose()?;
            self.expect("FROM")?;
            let text = self.expression()?;
            self.expect(")").map(|()| [text].into_iter().chain(letter).collect())?
        } else if name == "normalize" {
            let (text, has_form) = (self.expression()?, self.eat(","));
            let form = has_form.then(|| {
                self.normal_form()?.map_or_else(|| self.expected("NFC, NFD, NFKC or NFKD"), Ok)
            });
            let arguments = [text].into_iter().chain(form.transpose()?).collect();
            self.expect(")").map(|()| arguments)?
        } else {
            self.until(")", Self::expression)?
        };
        Ok(ExprKind::Function { name, distinct, arguments })
    }

    /// The name of one of Unicode's normal forms, as a string.
    pub(super) fn normal_form(&mut self) -> Result<Option<Expr>> {
        let (start, form) =
            (self.span(), ["NFC", "NFD", "NFKC", "NFKD"].into_iter().find(|form| self.eat(form)));
        form.map(|form| self.node(start, ExprKind::Literal(form.into()))).transpose()
    }

    fn reduce(&mut self) -> Result<ExprKind> {
        let total = self.name("a variable")?;
        self.expect("=")?;
        let start = self.expression()?;
        self.expect(",")?;
        let (name, list) = self.binding()?;
        self.expect("|")?;
        let step = self.expression()?;
        self.expect(")").map(|()| ExprKind::Reduce { total, start, name, list, step })
    }

    fn map_projection(&mut self, name: Name) -> Result<ExprKind> {
        let variable = |name: &Name| {
            let kind = Box::new(ExprKind::Variable(name.text.clone()));
            Expr { kind, span: name.span, height: 0 }
        };
        let (mut star, mut entries) = (false, Vec::new());
        while !self.eat("}") {
            if self.eat(". *") {
                star = true;
            } else if self.eat(".") {
                let key = self.name("a property's name or `*`")?;
                let value =
                    self.node(key.span, ExprKind::Property(variable(&name), key.text.clone()))?;
                entries.push((key, value));
            } else {
                let key = self.name("`.property`, `key: value` or a variable")?;
                let value = self.after(":")?.unwrap_or_else(|| variable(&key));
                entries.push((key, value));
            }
            if !self.is("}") && !self.eat(",") {
                return self.expected("`,` or `}`");
            }
        }
        Ok(ExprKind::MapProjection(variable(&name), star, entries))
    }
}
