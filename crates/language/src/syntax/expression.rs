//! Operators, by climbing their precedence.

use super::ast::{Arithmetic, Expr, ExprKind, Logic, Test, Unary};
use super::lexer::Kind;
use super::parser::Parser;
use crate::datum::Datum;
use crate::{Error, Result};

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    Xor,
    And,
    Not,
    Comparison,
    Predicate,
    Sum,
    Product,
    Power,
    Sign,
}

const COMPARISONS: &[(&str, Test)] = &[
    ("=", Test::Equal),
    ("<>", Test::NotEqual),
    ("!=", Test::NotEqual),
    ("<", Test::Less),
    ("<=", Test::LessOrEqual),
    (">", Test::Greater),
    (">=", Test::GreaterOrEqual),
];
const PREDICATES: &[(&str, Test)] = &[
    ("IN", Test::In),
    ("STARTS WITH", Test::StartsWith),
    ("ENDS WITH", Test::EndsWith),
    ("CONTAINS", Test::Contains),
    ("=~", Test::Matches),
];
const SUMS: &[(&str, Arithmetic)] =
    &[("+", Arithmetic::Add), ("||", Arithmetic::Add), ("-", Arithmetic::Subtract)];
const PRODUCTS: &[(&str, Arithmetic)] =
    &[("*", Arithmetic::Multiply), ("/", Arithmetic::Divide), ("%", Arithmetic::Remainder)];

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.nested(|parser| parser.binary(Level::Or))
    }

    /// An expression whose operators are at least as tight as `least`.
    fn binary(&mut self, least: Level) -> Result<Expr> {
        let start = self.span();
        let mut left = self.prefixed(least)?;
        while let Some(level) = self.level_at(self.at).filter(|level| *level >= least) {
            let kind = self.operators(level, left)?;
            left = self.node(start, kind)?;
        }
        Ok(left)
    }

    pub(super) fn is_operator_at(&self, at: usize) -> bool {
        self.level_at(at).is_some()
    }

    fn level_at(&self, at: usize) -> Option<Level> {
        let keywords = [("OR", Level::Or), ("XOR", Level::Xor), ("AND", Level::And)];
        match self.token(at).kind {
            Kind::Symbol("=" | "<>" | "!=" | "<" | "<=" | ">" | ">=") => Some(Level::Comparison),
            Kind::Symbol("=~" | "::") => Some(Level::Predicate),
            Kind::Symbol("+" | "-" | "||") => Some(Level::Sum),
            Kind::Symbol("*" | "/" | "%") => Some(Level::Product),
            Kind::Symbol("^") => Some(Level::Power),
            Kind::Word
                if self.is_at(at, "IS")
                    || PREDICATES.iter().any(|(words, _)| self.is_at(at, words)) =>
            {
                Some(Level::Predicate)
            }
            _ => {
                keywords.into_iter().find(|(word, _)| self.is_at(at, word)).map(|(_, level)| level)
            }
        }
    }

    /// Takes all the operators of one level, so that a long chain makes a flat tree.
    fn operators(&mut self, level: Level, left: Expr) -> Result<ExprKind> {
        let mut logic = |left, word, logic, tighter| {
            let rest = self.chain(&[(word, ())], tighter)?.into_iter().map(|(_, operand)| operand);
            Ok(ExprKind::Logic(logic, [left].into_iter().chain(rest).collect()))
        };
        let (operators, tighter) = match level {
            Level::Or => return logic(left, "OR", Logic::Or, Level::Xor),
            Level::Xor => return logic(left, "XOR", Logic::Xor, Level::And),
            Level::And | Level::Not => return logic(left, "AND", Logic::And, Level::Not),
            Level::Comparison => {
                return Ok(ExprKind::Comparisons(left, self.chain(COMPARISONS, Level::Predicate)?));
            }
            Level::Predicate => return self.predicate(left),
            Level::Sum => (SUMS, Level::Product),
            Level::Product => (PRODUCTS, Level::Power),
            Level::Power | Level::Sign => (&[("^", Arithmetic::Power)][..], Level::Sign),
        };
        Ok(ExprKind::Arithmetic(left, self.chain(operators, tighter)?))
    }

    fn chain<T: Copy>(
        &mut self,
        operators: &[(&str, T)],
        tighter: Level,
    ) -> Result<Vec<(T, Expr)>> {
        let mut rest = Vec::new();
        while let Some(operator) = self.choose(operators) {
            rest.push((operator, self.nested(|parser| parser.binary(tighter))?));
        }
        Ok(rest)
    }

    fn predicate(&mut self, left: Expr) -> Result<ExprKind> {
        if let Some(test) = self.choose(PREDICATES) {
            let right = self.nested(|parser| parser.binary(Level::Sum))?;
            return Ok(ExprKind::Comparisons(left, vec![(test, right)]));
        }
        let start = left.span;
        if !self.is("::") {
            self.expect("IS")?;
        }
        if let Some(test) = self.choose(&[("NULL", Unary::IsNull), ("NOT NULL", Unary::IsNotNull)])
        {
            return Ok(ExprKind::Unary(test, left));
        }
        let (is_negated, form) = (self.eat("NOT"), self.normal_form()?);
        let test = if form.is_some() || self.is("NORMALIZED") {
            self.expect("NORMALIZED")?;
            let arguments = [left].into_iter().chain(form).collect();
            ExprKind::Function { name: "isnormalized".into(), distinct: false, arguments }
        } else if self.eat("::") || self.eat("TYPED") {
            ExprKind::IsTyped(left, self.type_test()?)
        } else if !is_negated && self.is_label_at(self.at) {
            return self.label_test(left).map(|test| *test.kind);
        } else {
            return self.expected("`NULL`, `NOT NULL`, `::`, `NORMALIZED` or a label");
        };
        Ok(if is_negated { ExprKind::Unary(Unary::Not, self.node(start, test)?) } else { test })
    }

    /// The test of `left` that comes next, if an operator does, as in `WHEN > 3`.
    pub(super) fn test_of(&mut self, left: &Expr) -> Result<Option<ExprKind>> {
        if let Some(test) = self.choose(COMPARISONS) {
            let right = self.nested(|parser| parser.binary(Level::Predicate))?;
            return Ok(Some(ExprKind::Comparisons(left.clone(), vec![(test, right)])));
        }
        let starts = [
            "IS NULL",
            "IS NOT",
            "IS ::",
            "IS TYPED",
            "IS NORMALIZED",
            "::",
            "=~",
            "STARTS WITH",
            "ENDS WITH",
        ];
        let is_test = starts.iter().any(|start| self.is(start))
            || (self.is("IS") && self.is_at(self.at + 2, "NORMALIZED"));
        is_test.then(|| self.predicate(left.clone())).transpose()
    }

    fn prefixed(&mut self, least: Level) -> Result<Expr> {
        let start = self.span();
        let (operator, level) = if least <= Level::Not && self.eat("NOT") {
            (Unary::Not, Level::Not)
        } else if self.eat("+") {
            return self.nested(|parser| parser.prefixed(Level::Sign));
        } else if !self.eat("-") {
            let atom = self.atom()?;
            return self.postfixed(atom);
        } else if let Kind::Integer(magnitude) = *self.peek() {
            self.at += 1;
            let int = 0_i64.checked_sub_unsigned(magnitude);
            let int =
                int.ok_or_else(|| Error::syntax(start, "this integer does not fit in 64 bits"))?;
            return self.node(start, ExprKind::Literal(Datum::Int(int)));
        } else {
            (Unary::Minus, Level::Sign)
        };
        let operand = self.nested(|parser| parser.binary(level))?;
        self.node(start, ExprKind::Unary(operator, operand))
    }

    /// `base` with the properties, subscripts and labels that follow it.
    pub(super) fn postfixed(&mut self, mut base: Expr) -> Result<Expr> {
        let start = base.span;
        loop {
            let kind = if self.eat(".") {
                ExprKind::Property(base, self.name("a property's name")?.text)
            } else if self.eat("[") {
                self.subscript(base)?
            } else if self.eat(":") {
                return self.label_test(base);
            } else {
                return Ok(base);
            };
            base = self.node(start, kind)?;
        }
    }

    /// The test of `owner` against the labels that follow `:` or `IS`.
    pub(super) fn label_test(&mut self, owner: Expr) -> Result<Expr> {
        let (start, (labels, height)) = (owner.span, self.subquery(Self::any_labels)?);
        self.node_over(start, ExprKind::HasLabels(owner, labels), height)
    }

    fn subscript(&mut self, base: Expr) -> Result<ExprKind> {
        let from = (!self.is("..")).then(|| self.expression()).transpose()?;
        let kind = match (from, self.eat("..")) {
            (Some(index), false) => ExprKind::Index(base, index),
            (from, _) => {
                ExprKind::Slice(base, from, (!self.is("]")).then(|| self.expression()).transpose()?)
            }
        };
        self.expect("]").map(|()| kind)
    }
}
