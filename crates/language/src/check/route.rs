//! Quantified path patterns, and paths with a selector. Both become [routes](crate::logical::Route).
//!
//! Like any pattern's, a route's variables are declared before its conditions are checked.

use std::sync::Arc;

use super::{Checker, Type, Variable};
use crate::datum::Kinds;
use crate::functions::Function;
use crate::functions::route::{GROUP_OF_EDGES, GROUP_OF_NODES, JUNCTION};
use crate::logical::{Expr, Junction, Kind, Pattern, PatternEdge, Route, RouteHop, Segment, Slot};
use crate::syntax::Span;
use crate::syntax::ast::{self, Element, Name, Quantifier, Test, Unary};
use crate::{Error, Result};

/// A route whose variables are declared.
pub(super) struct Draft<'p> {
    /// Its place among the pattern's edges, and that edge's slot.
    place: usize,
    slot: Slot,
    route: Route,
    /// How many of the pattern's derived variables come before its own.
    earlier: usize,
    /// For each segment.
    sources: Vec<&'p ast::Edge>,
    groups: Vec<Group>,
    /// The singleton variables of the segments that are quantified path patterns.
    locals: Vec<(usize, &'p Name, Variable)>,
}

/// A variable that lists one node or edge of each iteration.
struct Group {
    slot: Slot,
    segment: usize,
    local: Slot,
}

fn equality(a: Slot, b: Slot, span: Span) -> Expr {
    let [a, b] = [a, b].map(|slot| Box::new(Kind::Slot(slot).at(span)));
    Kind::Test(Test::Equal, a, b).at(span)
}

impl Draft<'_> {
    /// The call of `function` for the segment that is being added.
    fn part(&self, function: &'static Function, more: &[usize], span: Span) -> Expr {
        let numbers = [self.route.segments.len()].into_iter().chain(more.iter().copied());
        let numbers = numbers.map(|number| Kind::Constant(number.into()).at(span));
        Kind::Function(
            function,
            [Kind::Slot(self.slot).at(span)].into_iter().chain(numbers).collect(),
        )
        .at(span)
    }

    /// Makes `all(x IN group WHERE test)` a test of each iteration, if all else that it reads `is_ready`.
    fn adopts_for_group(&mut self, condition: &Expr, is_ready: impl Fn(Slot) -> bool) -> bool {
        let Kind::Quantified { quantifier, item, list, test } = &condition.kind else {
            return false;
        };
        let group = self.groups.iter().find(|group| Some(group.slot) == list.slot());
        let is_ready = test.reads().into_iter().all(|slot| slot == *item || is_ready(slot));
        let (Some(group), true) = (group, is_ready && !test.is_volatile()) else { return false };
        let test = match quantifier {
            Quantifier::All => test.clone(),
            Quantifier::None => Kind::Unary(Unary::Not, test.clone()).at(test.span).into(),
            _ => return false,
        };
        let local = Kind::Slot(group.local).at(list.span).into();
        self.route.segments[group.segment]
            .add_test(Kind::Let(*item, local, test).at(condition.span));
        true
    }

    /// Puts a condition that comes before the selector where it is tested soonest. One that only reads
    /// the ends holds for all of their paths or for none, and is given back.
    fn place(&mut self, condition: Expr, derived: &[(Slot, Expr)]) -> Option<Expr> {
        let is_own = |slot: Slot| derived.iter().any(|(own, _)| *own == slot);
        let own = Vec::from_iter(condition.reads().into_iter().filter(|&slot| is_own(slot)));
        if own.is_empty() {
            return Some(condition);
        } else if self.adopts_for_group(&condition, |slot| !is_own(slot)) {
            return None;
        }
        let Route { segments, junctions, conditions, .. } = &mut self.route;
        let sees_all = |segment: &&mut Segment| {
            own.iter().all(|&slot| segment.locals().any(|local| local == slot))
        };
        if let Some(junction) =
            junctions.iter_mut().find(|it| own.iter().all(|&slot| slot == it.node))
        {
            junction.tests.push(condition);
        } else if let Some(segment) = segments.iter_mut().find(sees_all) {
            segment.add_test(condition);
        } else {
            conditions.push(condition);
        }
        None
    }
}

impl<'p> Checker<'_> {
    /// Adds an edge to `pattern` that is to be a route.
    fn draft(&mut self, [left, right]: [Slot; 2], pattern: &mut Pattern) -> Draft<'p> {
        let (slot, place, route) = (self.new_slot(""), pattern.edges.len(), Route::default());
        pattern.edges.push(PatternEdge {
            slot,
            given: false,
            left,
            right,
            hop: route.widest_hop(),
            length: None,
            shortest: None,
            route: None,
            clause: self.match_clauses,
        });
        let (sources, groups, locals) = Default::default();
        Draft { place, slot, route, earlier: pattern.paths.len(), sources, groups, locals }
    }

    /// Declares a quantified path pattern between `ends`, and gives its edge's slot too.
    pub(super) fn declare_repetition(
        &mut self,
        edge: &'p ast::Edge,
        body: &'p ast::Path,
        ends: [Slot; 2],
        pattern: &mut Pattern,
    ) -> Result<(Slot, Draft<'p>)> {
        let mut draft = self.draft(ends, pattern);
        self.add_repetition(edge, body, &mut draft, pattern)?;
        Ok((draft.slot, draft))
    }

    fn add_repetition(
        &mut self,
        edge: &'p ast::Edge,
        body: &'p ast::Path,
        draft: &mut Draft<'p>,
        pattern: &mut Pattern,
    ) -> Result<()> {
        let (index, hop_count) = (draft.route.segments.len(), body.edges.len());
        let (mut nodes, mut hops, mut repeated_names) = (Vec::new(), Vec::new(), Vec::new());
        let of_nodes = body.nodes.iter().enumerate().map(|(at, node)| (at, node, None));
        let of_edges =
            body.edges.iter().enumerate().map(|(at, edge)| (at, &edge.element, Some(edge)));
        for (at, element, edge) in of_nodes.chain(of_edges) {
            let (kind, function) = if edge.is_some() {
                (Kinds::EDGE, &GROUP_OF_EDGES)
            } else {
                (Kinds::NODE, &GROUP_OF_NODES)
            };
            let local =
                self.new_variable(element.name.as_ref().map_or("", |name| &name.text), kind);
            match edge {
                Some(edge) => {
                    hops.push(RouteHop { hop: self.hop(edge), edge: local.slot, tests: Vec::new() })
                }
                None => nodes.push(local.slot),
            }
            let Some(name) = &element.name else { continue };
            match draft
                .locals
                .iter()
                .find(|(segment, known, _)| *segment == index && *known == name)
            {
                Some((.., first)) if edge.is_none() => {
                    repeated_names.push(equality(first.slot, local.slot, name.span));
                }
                _ => {
                    let slot = self.declare(Some(name), Type::list_of(kind))?;
                    pattern.paths.push((slot, draft.part(function, &[at, hop_count], name.span)));
                    draft.groups.push(Group { slot, segment: index, local: local.slot });
                    draft.locals.push((index, name, local));
                }
            }
        }
        let (tests, late_tests) = Default::default();
        let mut segment =
            Segment { nodes, hops, repeats: edge.length.unwrap_or((1, 1)), tests, late_tests };
        repeated_names.into_iter().for_each(|test| segment.add_test(test));
        draft.route.segments.push(segment);
        draft.sources.push(edge);
        Ok(())
    }

    /// Adds a segment of one hop. Its variable is a new one even if `edge` names an older, which it must
    /// then equal.
    fn add_hop(
        &mut self,
        edge: &'p ast::Edge,
        ends: [Option<Slot>; 2],
        draft: &mut Draft<'p>,
        pattern: &mut Pattern,
        conditions: &mut Vec<Expr>,
    ) -> Result<Slot> {
        let (name, span) = (edge.element.name.as_ref(), edge.element.span);
        let ty =
            if edge.length.is_some() { Type::list_of(Kinds::EDGE) } else { Kinds::EDGE.into() };
        let slot = self.declare_or_equate(name, ty, conditions)?;
        let (mut value, mut local) = (draft.part(&GROUP_OF_EDGES, &[0, 1], span), slot);
        if edge.length.is_some() {
            local = self.new_slot("");
            draft.groups.push(Group { slot, segment: draft.route.segments.len(), local });
        } else {
            value =
                Kind::Index(value.into(), Kind::Constant(0_i64.into()).at(span).into()).at(span);
        }
        pattern.paths.push((slot, value));
        // Only a hop that is taken once has the junctions for its nodes.
        let nodes = ends
            .map(|end| end.filter(|_| edge.length.is_none()).unwrap_or_else(|| self.new_slot("")));
        let (hop, (tests, late_tests)) = (self.hop(edge), Default::default());
        let (hops, repeats) =
            (vec![RouteHop { hop, edge: local, tests: Vec::new() }], edge.length.unwrap_or((1, 1)));
        draft.route.segments.push(Segment {
            nodes: nodes.into(),
            hops,
            repeats,
            tests,
            late_tests,
        });
        draft.sources.push(edge);
        Ok(slot)
    }

    fn declare_or_equate(
        &mut self,
        name: Option<&Name>,
        ty: Type,
        conditions: &mut Vec<Expr>,
    ) -> Result<Slot> {
        let (Some(name), Some(known)) = (name, self.known(name, ty.kinds, Slot::MAX)?) else {
            return self.declare(name, ty);
        };
        let slot = self.new_slot(&name.text);
        conditions.push(equality(slot, known, name.span));
        Ok(slot)
    }

    /// The whole of a path that has a selector and at least one edge. It is its clause's only path.
    pub(super) fn selected_path(
        &mut self,
        path: &'p ast::Path,
        first_new: Slot,
        pattern: &mut Pattern,
    ) -> Result<()> {
        let (first, last) = (&path.nodes[0], &path.nodes[path.edges.len()]);
        let left = self.matched_node(first, false, first_new, pattern)?;
        let right = self.matched_node(last, false, first_new, pattern)?;
        let (mut draft, mut conditions) = (self.draft([left, right], pattern), Vec::new());
        let mut elements: Vec<(&Element, _, _)> =
            vec![(first, left, Kinds::NODE), (last, right, Kinds::NODE)];
        let mut junctions = vec![None];
        for node in &path.nodes[1..path.edges.len()] {
            let slot =
                self.declare_or_equate(node.name.as_ref(), Kinds::NODE.into(), &mut conditions)?;
            elements.push((node, slot, Kinds::NODE));
            junctions.push(Some(slot));
        }
        junctions.push(None);
        for (edge, ends) in path.edges.iter().zip(junctions.windows(2)) {
            if let Some(node) = ends[0] {
                pattern.paths.push((node, draft.part(&JUNCTION, &[], path.span)));
                draft.route.junctions.push(Junction { node, tests: Vec::new() });
            }
            if let Some(body) = &edge.repeated {
                self.add_repetition(edge, body, &mut draft, pattern)?;
                continue;
            } else if let Some(slot) =
                self.scope.get(edge.element.name.as_ref().map_or("", |it| &it.text))
                && slot.slot >= first_new
            {
                return Err(Error::syntax(
                    edge.element.span,
                    "a pattern cannot use one name for two of its parts",
                ));
            }
            let slot =
                self.add_hop(edge, [ends[0], ends[1]], &mut draft, pattern, &mut conditions)?;
            elements.push((
                &edge.element,
                slot,
                if edge.length.is_some() { Kinds::LIST } else { Kinds::EDGE },
            ));
        }
        pattern.paths.extend(self.named_path(
            path.inner_name.as_ref(),
            path.span,
            left,
            vec![draft.slot],
        )?);
        for (element, slot, kind) in elements {
            self.element_conditions(element, slot, kind, &mut conditions)?;
        }
        if let Some(filter) = &path.filter {
            self.condition(filter)?.split_into(&mut conditions);
        }
        draft.route.selector = path.selector;
        self.check_repetitions(&mut draft, pattern)?;
        for condition in conditions {
            pattern.conditions.extend(draft.place(condition, &pattern.paths));
        }
        let read = Vec::from_iter(draft.route.late_expressions().flat_map(Expr::reads));
        draft.route.derived =
            pattern.paths.iter().filter(|(slot, _)| read.contains(slot)).cloned().collect();
        pattern.paths.extend(self.named_path(
            path.name.as_ref(),
            path.span,
            left,
            vec![draft.slot],
        )?);
        draft.finish(pattern, path.span)
    }

    /// Checks the conditions within the quantified path patterns, where their variables are single.
    fn check_repetitions(&mut self, draft: &mut Draft<'p>, pattern: &Pattern) -> Result<()> {
        for (index, (source, segment)) in
            draft.sources.iter().zip(&mut draft.route.segments).enumerate()
        {
            let Some(body) = &source.repeated else { continue };
            let (mut scope, mut tests) = (self.scope.clone(), Vec::new());
            let locals = draft.locals.iter().filter(|(own, ..)| *own == index);
            scope.extend(locals.map(|(_, name, local)| (name.text.clone(), *local)));
            self.in_scope(scope, |checker| {
                for (node, &slot) in body.nodes.iter().zip(&segment.nodes) {
                    checker.element_conditions(node, slot, Kinds::NODE, &mut tests)?;
                }
                for (edge, hop) in body.edges.iter().zip(&segment.hops) {
                    checker.element_conditions(&edge.element, hop.edge, Kinds::EDGE, &mut tests)?;
                }
                if let Some(filter) = &body.filter {
                    checker.condition(filter)?.split_into(&mut tests);
                }
                Ok::<_, Error>(())
            })?;
            for test in tests {
                let reads = test.reads();
                let mut later =
                    pattern.paths[draft.earlier..].iter().filter(|(slot, _)| reads.contains(slot));
                match later.find(|(_, value)| {
                    draft.route.selector.is_none() || matches!(value.kind, Kind::Path(..))
                }) {
                    Some((slot, _)) => {
                        let name = &self.slots[*slot];
                        let rule = format!(
                            "`{name}` is not known until this quantified path has been matched"
                        );
                        return Err(Error::syntax(test.span, rule));
                    }
                    None if pattern.paths[draft.earlier..]
                        .iter()
                        .any(|(slot, _)| reads.contains(slot)) =>
                    {
                        segment.late_tests.push(test);
                    }
                    None => segment.add_test(test),
                }
            }
        }
        Ok(())
    }

    /// Completes a quantified path pattern, once all of its clause's conditions are in `pattern`.
    pub(super) fn finish_repetition(
        &mut self,
        mut draft: Draft<'p>,
        first_new: Slot,
        pattern: &mut Pattern,
    ) -> Result<()> {
        self.check_repetitions(&mut draft, pattern)?;
        pattern.conditions.retain(|test| !draft.adopts_for_group(test, |slot| slot < first_new));
        let span = draft.sources[0].element.span;
        draft.finish(pattern, span)
    }
}

impl Draft<'_> {
    fn finish(self, pattern: &mut Pattern, span: Span) -> Result<()> {
        let edge = &mut pattern.edges[self.place];
        (edge.hop, edge.length) = (self.route.widest_hop(), Some(self.route.lengths()));
        edge.route = Some(Arc::new(self.route));
        // A shortest path is searched for last, so nothing can wait for one.
        if pattern.edges.iter().any(|edge| edge.shortest.is_some()) {
            return Err(Error::syntax(
                span,
                "a quantified path and `shortestPath` need a MATCH each",
            ));
        }
        Ok(())
    }
}
