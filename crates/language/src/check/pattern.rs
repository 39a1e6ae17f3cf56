//! Patterns to be matched.

use super::expression::constant;
use super::{Checker, Type};
use crate::datum::Kinds;
use crate::logical::{Expr, Hop, Kind, Mention, Named, Pattern, PatternEdge, Slot, Symbol};
use crate::syntax::Span;
use crate::syntax::ast::{self, Element, ExprKind, Logic, Name, Quantifier, Test, Unary};
use crate::{Error, ErrorKind, MAX_PATTERN_ELEMENTS, Result};

pub(super) fn check_size(pattern: &Pattern, span: Span) -> Result<()> {
    if pattern.nodes.len() + pattern.edges.len() <= MAX_PATTERN_ELEMENTS {
        return Ok(());
    }
    Err(too_large(span))
}

fn too_large(span: Span) -> Error {
    let message = format!("a pattern has more than {MAX_PATTERN_ELEMENTS} nodes and relationships");
    Error::new(ErrorKind::Limit, message).at(span)
}

/// Refuses the kinds of path that one clause cannot have together, and too many elements.
fn check_mixture(paths: &[ast::Path]) -> Result<()> {
    let mut edges = paths.iter().flat_map(|path| &path.edges);
    let starred = edges.clone().find(|edge| edge.length.is_some() && !edge.has_quantifier());
    let repeated = edges.clone().filter_map(|edge| edge.repeated.as_deref());
    if let Some(edge) =
        edges.clone().chain(repeated.flat_map(|body| &body.edges)).nth(MAX_PATTERN_ELEMENTS)
    {
        return Err(too_large(edge.element.span));
    } else if let (Some(starred), true) = (starred, edges.any(ast::Edge::has_quantifier)) {
        let rule =
            "a MATCH with quantifiers cannot have a `*` length too; write it as `-[]->{1,3}`";
        return Err(Error::syntax(starred.element.span, rule));
    }
    match paths.iter().find(|path| path.selector.is_some()) {
        Some(path) if paths.len() > 1 => {
            Err(Error::syntax(path.span, "a path after SHORTEST or ANY needs a MATCH of its own"))
        }
        _ => Ok(()),
    }
}

impl Checker<'_> {
    pub(super) fn pattern(
        &mut self,
        paths: &[ast::Path],
        filter: Option<&ast::Expr>,
    ) -> Result<Pattern> {
        self.match_clauses += 1;
        let (mut pattern, first_new) = (Pattern::default(), self.slots.len());
        check_mixture(paths)?;
        let (mut drafts, mut filters) = (Vec::new(), Vec::new());
        // A condition may name what comes later in the pattern, so all is declared first.
        let mut elements = Vec::new();
        for path in paths {
            if path.selector.is_some() && !path.edges.is_empty() {
                self.selected_path(path, first_new, &mut pattern)?;
                continue;
            }
            let mut nodes = Vec::new();
            for node in &path.nodes {
                nodes.push(self.matched_node(
                    node,
                    path.edges.is_empty(),
                    first_new,
                    &mut pattern,
                )?);
            }
            elements.extend(
                path.nodes.iter().zip(&nodes).map(|(node, &slot)| (node, slot, Kinds::NODE)),
            );
            let mut edges = Vec::new();
            for (edge, ends) in path.edges.iter().zip(nodes.windows(2)) {
                let ends = [ends[0], ends[1]];
                if let Some(body) = &edge.repeated {
                    let (slot, draft) = self.declare_repetition(edge, body, ends, &mut pattern)?;
                    drafts.push(draft);
                    edges.push(slot);
                    continue;
                }
                let slot = self.matched_edge(edge, path, ends, first_new, &mut pattern)?;
                let is_list = edge.length.is_some() || path.shortest.is_some();
                elements.push((
                    &edge.element,
                    slot,
                    if is_list { Kinds::LIST } else { Kinds::EDGE },
                ));
                edges.push(slot);
            }
            if path.shortest.is_some()
                && !matches!(path.edges[..], [ast::Edge { length: None | Some((0 | 1, _)), .. }])
            {
                let rule = "a shortest path has one relationship, whose least length is 0 or 1";
                return Err(Error::syntax(path.span, rule));
            }
            for name in [&path.inner_name, &path.name] {
                pattern.paths.extend(self.named_path(
                    name.as_ref(),
                    path.span,
                    nodes[0],
                    edges.clone(),
                )?);
            }
            filters.extend(path.filter.as_deref());
        }
        for (element, slot, kind) in elements {
            self.element_conditions(element, slot, kind, &mut pattern.conditions)?;
        }
        for filter in filters.into_iter().chain(filter) {
            self.condition(filter)?.split_into(&mut pattern.conditions);
        }
        for draft in drafts {
            self.finish_repetition(draft, first_new, &mut pattern)?;
        }
        if let Some(last) = paths.last() {
            check_size(&pattern, last.span)?;
        }
        self.adopt_types(&mut pattern);
        Ok(pattern)
    }

    /// Makes `-[r]- WHERE type(r) = 'T'` into `-[r:T]-`, and likewise for `IN`.
    fn adopt_types(&mut self, Pattern { edges, conditions, .. }: &mut Pattern) {
        conditions.retain(|condition| {
            let (typed, names) = match &condition.kind {
                Kind::Test(Test::Equal, name, typed) if typed.call_of("type").is_some() => {
                    (typed, constant(name).map(|name| vec![name]))
                }
                Kind::Test(Test::Equal, typed, name) => {
                    (typed, constant(name).map(|name| vec![name]))
                }
                Kind::Test(Test::In, typed, list) if typed.call_of("type").is_some() => {
                    (typed, constant(list).and_then(|list| Some(list.items().ok()?.to_vec())))
                }
                _ => return true,
            };
            let slot = typed.call_of("type").and_then(|arguments| arguments[0].slot());
            let edge = edges.iter_mut().find(|edge| {
                Some(edge.slot) == slot && edge.hop.types.is_empty() && edge.length.is_none()
            });
            let names = names
                .filter(|names| !names.is_empty() && names.iter().all(|name| name.text().is_ok()));
            let (Some(edge), Some(names)) = (edge, names) else { return true };
            edge.hop.types =
                names.iter().flat_map(|name| name.text()).map(|name| self.symbol(name)).collect();
            edge.hop.types.sort();
            edge.hop.types.dedup();
            false
        });
    }

    pub(super) fn named_path(
        &mut self,
        name: Option<&Name>,
        span: Span,
        start: Slot,
        edges: Vec<Slot>,
    ) -> Result<Option<(Slot, Expr)>> {
        let Some(name) = name else { return Ok(None) };
        self.reads.extend(edges.iter().chain([&start]));
        Ok(Some((self.declare(Some(name), Kinds::PATH)?, Kind::Path(start, edges).at(span))))
    }

    /// The slot of the variable that `name` names, if there is one, which must be of this `kind`.
    pub(super) fn known(
        &mut self,
        name: Option<&Name>,
        kind: Kinds,
        first_new: Slot,
    ) -> Result<Option<Slot>> {
        let Some(Name { text, span }) = name else { return Ok(None) };
        let Some(variable) = self.find(text, *span)? else { return Ok(None) };
        if !variable.ty.kinds.meets(kind) {
            return Err(Error::syntax(
                *span,
                format!("`{text}` is {}, and not {kind}", variable.ty.kinds),
            ));
        }
        // Naming what the same pattern finds does not read it.
        self.reads.extend((variable.slot < first_new).then_some(variable.slot));
        Ok(Some(variable.slot))
    }

    pub(super) fn matched_node(
        &mut self,
        node: &Element,
        alone: bool,
        first_new: Slot,
        pattern: &mut Pattern,
    ) -> Result<Slot> {
        let Some(slot) = self.known(node.name.as_ref(), Kinds::NODE, first_new)? else {
            let slot = self.declare(node.name.as_ref(), Kinds::NODE)?;
            pattern.nodes.push(slot);
            return Ok(slot);
        };
        if alone {
            let value = self.read(slot, node.span).into();
            pattern.conditions.push(Kind::Unary(Unary::IsNotNull, value).at(node.span));
        }
        Ok(slot)
    }

    fn matched_edge(
        &mut self,
        edge: &ast::Edge,
        path: &ast::Path,
        [left, right]: [Slot; 2],
        first_new: Slot,
        pattern: &mut Pattern,
    ) -> Result<Slot> {
        let Element { name, span, .. } = &edge.element;
        let length = edge.length.or(path.shortest.map(|_| (1, 1)));
        let ty = if length.is_some() { Type::list_of(Kinds::EDGE) } else { Kinds::EDGE.into() };
        let known = self.known(name.as_ref(), ty.kinds, first_new)?;
        let slot = match known {
            None => self.declare(name.as_ref(), ty)?,
            Some(slot) if slot >= first_new => {
                return Err(Error::syntax(*span, "a pattern cannot use one relationship twice"));
            }
            Some(slot) if length.is_none() => slot,
            Some(given) => {
                let found = self.new_slot("");
                let sides = [found, given].map(|slot| Box::new(self.read(slot, *span)));
                let [found_list, given_list] = sides;
                pattern.conditions.push(Kind::Test(Test::Equal, found_list, given_list).at(*span));
                found
            }
        };
        let (hop, given) = (self.hop(edge), known == Some(slot));
        let (shortest, route, clause) = (path.shortest, None, self.match_clauses);
        pattern.edges.push(PatternEdge {
            slot,
            given,
            left,
            right,
            hop,
            length,
            shortest,
            route,
            clause,
        });
        Ok(slot)
    }

    pub(super) fn hop(&mut self, edge: &ast::Edge) -> Hop {
        let names = edge.element.labels.as_ref().and_then(|labels| labels.names(Logic::Or));
        let mut types: Vec<_> =
            names.into_iter().flatten().map(|name| self.mention(Named::Type, &name.text)).collect();
        types.sort();
        types.dedup();
        Hop { dir: edge.dir, types }
    }

    /// Its labels, properties and WHERE. For a list of edges, they hold for each.
    pub(super) fn element_conditions(
        &mut self,
        element: &Element,
        slot: Slot,
        kind: Kinds,
        all: &mut Vec<Expr>,
    ) -> Result<()> {
        let (span, mut conditions) = (element.span, Vec::new());
        let item = if kind == Kinds::LIST { self.new_slot("") } else { slot };
        // An edge's hop has its types, if they are plain alternatives.
        let labels = element
            .labels
            .as_ref()
            .filter(|labels| kind == Kinds::NODE || labels.names(Logic::Or).is_none());
        if let Some(labels) = labels {
            let first = self.mentions.len();
            self.label_test(item, labels, span)?.split_into(&mut conditions);
            for mention in
                self.mentions[first..].iter_mut().filter(|it| it.named == Named::LabelOrType)
            {
                mention.named = if kind == Kinds::NODE { Named::Label } else { Named::Type };
            }
        }
        for (name, value) in self.listed_properties(element)? {
            self.mentions.push(Mention { symbol: name, named: Named::Property });
            conditions.push(self.property_test(item, name, value));
        }
        match &element.filter {
            Some(filter) if element.is_quantified => {
                let unnamed = Name { text: String::new(), span };
                let name = element.name.as_ref().unwrap_or(&unnamed);
                let (item, test) =
                    self.with_local(name, Kinds::EDGE.into(), |checker| checker.condition(filter))?;
                let (list, test) = (self.read(slot, span).into(), test.into());
                all.push(
                    Kind::Quantified { quantifier: Quantifier::All, item, list, test }.at(span),
                );
            }
            Some(filter) if item != slot => {
                let advice = "test each relationship with `WHERE all(r IN list WHERE ...)` after the pattern";
                return Err(Error::syntax(filter.span, advice));
            }
            Some(filter) => self.condition(filter)?.split_into(&mut conditions),
            None => {}
        }
        all.extend(conditions.into_iter().map(|test| {
            if item == slot {
                return test;
            }
            let (list, test) = (self.read(slot, span).into(), test.into());
            Kind::Quantified { quantifier: Quantifier::All, item, list, test }.at(span)
        }));
        Ok(())
    }

    /// Each value's span takes in its name.
    pub(super) fn listed_properties(&mut self, element: &Element) -> Result<Vec<(Symbol, Expr)>> {
        let Some(properties) = &element.properties else { return Ok(Vec::new()) };
        let ExprKind::Map(entries) = &*properties.kind else {
            let advice = "to match properties, list them: `{name: $map.name}`";
            return Err(Error::syntax(properties.span, advice));
        };
        let entry = |(name, value): &(Name, ast::Expr)| {
            Ok((self.symbol(&name.text), self.expr(value)?.kind.at(name.span.to(value.span))))
        };
        entries.iter().map(entry).collect()
    }

    pub(super) fn property_test(&mut self, owner: Slot, name: Symbol, value: Expr) -> Expr {
        let span = value.span;
        let property = Kind::Property(self.read(owner, span).into(), name).at(span);
        Kind::Test(Test::Equal, property.into(), value.into()).at(span)
    }
}
