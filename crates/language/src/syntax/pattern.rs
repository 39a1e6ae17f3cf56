//! The nodes and edges of a pattern, and their labels.

use knotwork_storage::Dir;

use super::ast::{Edge, Element, Labels, Logic};
use super::lexer::Kind;
use super::parser::Parser;
use crate::{Error, Result};

impl Parser<'_> {
    pub(super) fn node_pattern(&mut self) -> Result<Element> {
        if !self.eat("(") {
            return self.expected("a node such as `(n:Label)`");
        }
        let mut node = self.element_head()?;
        self.element_tail(&mut node, ")").map(|()| node)
    }

    pub(super) fn edge_pattern(&mut self) -> Result<Edge> {
        let (start, points_left) = (self.span(), self.eat("<"));
        let (mut element, mut length) = (Element::default(), None);
        self.expect("-")?;
        if self.eat("[") {
            element = self.element_head()?;
            length = self.eat("*").then(|| self.length());
            self.element_tail(&mut element, "]")?;
        }
        self.expect("-")?;
        let dir = match (points_left, self.eat(">")) {
            (false, true) => Dir::Out,
            (true, false) => Dir::In,
            _ => Dir::Both,
        };
        if let Some(quantifier) = self.quantifier()? {
            if length.replace(quantifier).is_some() {
                return Err(Error::syntax(
                    self.since(start),
                    "a relationship cannot have both `*` and a quantifier",
                ));
            }
            element.is_quantified = true;
        }
        Ok(Edge {
            element: Element { span: self.since(start), ..element },
            dir,
            length,
            repeated: None,
        })
    }

    /// `+`, `*`, `{2}`, `{1,3}`, `{1,}` or `{,3}`.
    pub(super) fn quantifier(&mut self) -> Result<Option<(u64, u64)>> {
        let start = self.span();
        if !self.eat("{") {
            return Ok(self.choose(&[("+", (1, u64::MAX)), ("*", (0, u64::MAX))]));
        }
        let (least, has_comma) = (self.count(), self.eat(","));
        if least.is_none() && !has_comma {
            return self.expected("a number of times");
        }
        let most = if has_comma { self.count() } else { least };
        self.expect("}")?;
        match (least.unwrap_or(0), most.unwrap_or(u64::MAX)) {
            (least, most) if most >= least.max(1) => Ok(Some((least, most))),
            _ => Err(Error::syntax(
                self.since(start),
                "a quantifier's upper bound cannot be 0, or under its lower",
            )),
        }
    }

    fn element_head(&mut self) -> Result<Element> {
        let span = self.token(self.at - 1).span;
        // `is` may be the variable.
        let is_keyword = self.is("IS")
            && self.is_label_at(self.at + 1)
            && !self.is_at(self.at + 1, "WHERE")
            && !self.is_at(self.at + 1, "IS");
        let is_named = self.is_name_at(self.at) && !self.is("WHERE") && !is_keyword;
        let name = is_named.then(|| self.name("a variable")).transpose()?;
        let labels = (self.eat(":") || self.eat("IS")).then(|| self.any_labels()).transpose()?;
        Ok(Element { name, labels, span, ..Element::default() })
    }

    fn element_tail(&mut self, element: &mut Element, closer: &str) -> Result<()> {
        if self.is("{") || matches!(self.peek(), Kind::Parameter(_)) {
            element.properties = Some(Box::new(self.nested(Self::atom)?));
        }
        element.filter = self.after("WHERE")?.map(Box::new);
        self.expect(closer)?;
        element.span = self.since(element.span);
        Ok(())
    }

    fn length(&mut self) -> (u64, u64) {
        let least = self.count();
        let most = if self.eat("..") { self.count() } else { least };
        (least.unwrap_or(1), most.unwrap_or(u64::MAX))
    }

    pub(super) fn count(&mut self) -> Option<u64> {
        let Kind::Integer(count) = *self.peek() else { return None };
        self.at += 1;
        Some(count)
    }

    pub(super) fn is_label_at(&self, index: usize) -> bool {
        self.is_name_at(index) || ["!", "%", "$", "("].iter().any(|start| self.is_at(index, start))
    }

    /// What follows the colon in `:A:B`, `:A|B`, `:A&!(B|C)` and so on.
    pub(super) fn any_labels(&mut self) -> Result<Labels> {
        let mut alternatives = vec![self.all_labels()?];
        while self.bar != Some(self.at) && (self.eat("| :") || self.eat("|")) {
            alternatives.push(self.all_labels()?);
        }
        Ok(joined(Logic::Or, alternatives))
    }

    fn all_labels(&mut self) -> Result<Labels> {
        let mut parts = vec![self.label()?];
        while self.eat("&") || self.eat(":") {
            parts.push(self.label()?);
        }
        Ok(joined(Logic::And, parts))
    }

    fn label(&mut self) -> Result<Labels> {
        if self.eat("!") {
            Ok(Labels::Not(Box::new(self.nested(Self::label)?)))
        } else if self.eat("%") {
            Ok(Labels::Wildcard)
        } else if let Some(any) =
            self.choose(&[("$ (", false), ("$ all (", false), ("$ any (", true)])
        {
            let names = Box::new(self.expression()?);
            self.expect(")").map(|()| Labels::Computed { names, any })
        } else if self.eat("(") {
            let inner = self.nested(|parser| parser.nested(Self::any_labels))?;
            self.expect(")").map(|()| inner)
        } else {
            self.name("a label or a type").map(Labels::Name)
        }
    }
}

fn joined(logic: Logic, parts: Vec<Labels>) -> Labels {
    <[Labels; 1]>::try_from(parts).map_or_else(|parts| Labels::Joined(logic, parts), |[only]| only)
}
