//! Path patterns: their selectors, their brackets and their quantified parts.

use knotwork_storage::Dir;

use super::Span;
use super::ast::{Edge, Element, ExprKind, Logic, Path, Selector, Shortest};
use super::parser::Parser;
use crate::{Error, Result};

const SHORTEST: &[(&str, Shortest)] =
    &[("shortestPath (", Shortest::One), ("allShortestPaths (", Shortest::All)];

impl Parser<'_> {
    /// Whether a path with at least one edge starts at `index`, and not an expression in brackets.
    pub(super) fn is_pattern_at(&self, index: usize) -> bool {
        if !self.is_at(index, "(") {
            return SHORTEST.iter().any(|(words, _)| self.is_at(index, words));
        }
        let skip = |at: usize, symbol| at + usize::from(self.is_at(at, symbol));
        let after_name = index + 1 + usize::from(self.is_name_at(index + 1));
        let is_node =
            [")", ":", "{", "WHERE", "IS"].iter().any(|word| self.is_at(after_name, word))
                || self.is_at(index + 1, "IS");
        let first_dash = skip(self.token(index).partner + 1, "<");
        let second_dash = match self.is_at(first_dash + 1, "[") {
            true => self.token(first_dash + 1).partner + 1,
            false => first_dash + 1,
        };
        is_node
            && self.is_at(first_dash, "-")
            && self.is_at(second_dash, "-")
            && self.is_at(skip(second_dash + 1, ">"), "(")
    }

    /// Whether a path of a MATCH is next, and not a clause.
    pub(super) fn is_path_next(&self) -> bool {
        ["(", "SHORTEST", "ANY", "ALL"].iter().any(|start| self.is(start))
            || self.is_at(self.at + 1, "=")
            || self.is_pattern_at(self.at)
    }

    pub(super) fn path(&mut self) -> Result<Path> {
        let start = self.span();
        let name = self.is_at(self.at + 1, "=").then(|| self.name("a path")).transpose()?;
        self.at += usize::from(name.is_some());
        let (selector, shortest) = (self.selector()?, self.choose(SHORTEST));
        let body = self.path_body()?;
        if shortest.is_some() {
            self.expect(")")?;
        }
        let span = self.since(start);
        if shortest.is_some() && (selector.is_some() || body.edges.iter().any(Edge::has_quantifier))
        {
            let rule =
                "`shortestPath` takes no selector or quantifier; write SHORTEST 1 before the path";
            return Err(Error::syntax(span, rule));
        } else if let (Some(inner), None) = (&body.inner_name, selector) {
            let rule = "a path is named within its brackets only after SHORTEST or ANY";
            return Err(Error::syntax(inner.span, rule));
        }
        Ok(Path { name, shortest, selector, span, ..body })
    }

    /// `ALL` selects every path, and so is no selector. `ANY` paths may as well be the shortest.
    fn selector(&mut self) -> Result<Option<Selector>> {
        let start = self.span();
        let noun = |parser: &mut Self| parser.eat("PATHS") || parser.eat("PATH");
        let (count, by_groups) = if self.eat("ALL SHORTEST") {
            (1, true)
        } else if self.eat("ANY SHORTEST") {
            (1, false)
        } else if self.eat("ANY") {
            (self.count().unwrap_or(1), false)
        } else if self.eat("SHORTEST") {
            let count = self.count();
            noun(self);
            let by_groups = self.eat("GROUPS") || self.eat("GROUP");
            if count.is_none() && !by_groups {
                return self.expected("a number of paths, or GROUPS");
            }
            return self.checked_selector(count.unwrap_or(1), by_groups, start);
        } else {
            if self.eat("ALL") {
                noun(self);
            }
            return Ok(None);
        };
        noun(self);
        self.checked_selector(count, by_groups, start)
    }

    fn checked_selector(
        &self,
        count: u64,
        by_groups: bool,
        start: Span,
    ) -> Result<Option<Selector>> {
        match count {
            0 => Err(Error::syntax(self.since(start), "a selector keeps at least one path")),
            _ => Ok(Some(Selector { count, by_groups })),
        }
    }

    /// Whether the next bracket holds a path, and not a node.
    fn is_bracketed_path(&self) -> bool {
        self.is("( (") || self.is("(") && self.is_at(self.at + 2, "=")
    }

    fn is_quantified_path(&self) -> bool {
        let after = self.token(self.at).partner + 1;
        self.is_bracketed_path() && ["+", "*", "{"].iter().any(|start| self.is_at(after, start))
    }

    fn path_body(&mut self) -> Result<Path> {
        if self.is_bracketed_path() && !self.is_quantified_path() {
            return self.bracketed_path();
        }
        let (start, mut nodes, mut edges) = (self.span(), Vec::new(), Vec::<Edge>::new());
        let mut may_be_empty = true;
        loop {
            // Beside a quantified path, a node may be left out.
            let follows_repetition = edges.last().is_some_and(|last| last.repeated.is_some());
            let is_left_out = match follows_repetition {
                true => self.is_quantified_path() || !self.is("("),
                false => edges.is_empty() && self.is_quantified_path(),
            };
            nodes.push(match is_left_out {
                true => Element { span: self.span(), ..Element::default() },
                false => self.node_pattern()?,
            });
            may_be_empty &= is_left_out;
            if self.is_quantified_path() {
                let repetition = self.quantified_path()?;
                may_be_empty &= repetition.length.is_some_and(|(least, _)| least == 0);
                edges.push(repetition);
            } else if !is_left_out && (self.is("-") || self.is("< -")) {
                edges.push(self.edge_pattern()?);
            } else {
                break;
            }
        }
        let span = self.since(start);
        if may_be_empty {
            return Err(Error::syntax(span, "this path may have no node; write one beside it"));
        }
        let (name, shortest, selector, inner_name, filter) = Default::default();
        Ok(Path { name, shortest, selector, inner_name, filter, nodes, edges, span })
    }

    /// `(name = path WHERE filter)`
    fn bracketed_path(&mut self) -> Result<Path> {
        self.expect("(")?;
        let name = self.is_at(self.at + 1, "=").then(|| self.name("a path")).transpose()?;
        self.at += usize::from(name.is_some());
        let mut path = self.nested(Self::path_body)?;
        let filter = self.after("WHERE")?.map(Box::new);
        if name.is_some() && path.inner_name.is_some() {
            return Err(Error::syntax(path.span, "this path has a name already"));
        }
        path.inner_name = path.inner_name.or(name);
        path.filter = match (path.filter, filter) {
            (Some(first), Some(second)) => {
                let (span, both) = (first.span, vec![*first, *second]);
                let both = ExprKind::Logic(Logic::And, both);
                Some(self.node(span, both)?.into())
            }
            (first, second) => first.or(second),
        };
        self.expect(")").map(|()| path)
    }

    fn quantified_path(&mut self) -> Result<Edge> {
        let start = self.span();
        let (path, length) = (self.bracketed_path()?, self.quantifier()?);
        let span = self.since(start);
        let fault = if path.edges.is_empty() {
            "a quantified path needs a relationship"
        } else if path.edges.iter().any(|edge| edge.length.is_some()) {
            "a quantified path cannot have a quantifier or a length within it"
        } else if path.inner_name.is_some() {
            "a quantified path cannot be named; name the whole path"
        } else {
            let element = Element { span, ..Element::default() };
            return Ok(Edge { element, dir: Dir::Both, length, repeated: Some(path.into()) });
        };
        Err(Error::syntax(span, fault))
    }
}
