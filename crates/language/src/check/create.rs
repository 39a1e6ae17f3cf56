//! CREATE, MERGE and SET.

use knotwork_storage::Dir;

use super::pattern::check_size;
use super::{Checker, Step};
use crate::datum::Kinds;
use crate::functions::HAS_ALL;
use crate::logical::{
    Assignment, Creation, EdgeType, Expr, Hop, Kind, Pattern, PatternEdge, Properties, Slot, Write,
};
use crate::syntax::ast::{self, Change, Element, ExprKind, Labels};
use crate::{Error, Result};

impl Checker<'_> {
    pub(super) fn creations(
        &mut self,
        path: &ast::Path,
        merged: bool,
        all: &mut Vec<Creation>,
    ) -> Result<()> {
        if path.shortest.is_some() || path.selector.is_some() {
            return Err(Error::syntax(path.span, "a shortest path cannot be created"));
        } else if let Some(filter) = &path.filter {
            return Err(Error::syntax(filter.span, "what is created cannot have a WHERE"));
        }
        let start = self.created_node(&path.nodes[0], path.edges.is_empty(), merged, all)?;
        let (mut left, mut edges) = (start, Vec::new());
        for (edge, node) in path.edges.iter().zip(&path.nodes[1..]) {
            let (right, span) = (self.created_node(node, false, merged, all)?, edge.element.span);
            let ty = match (&edge.element.labels, edge.length) {
                (Some(Labels::Name(name)), None) => EdgeType::Named(self.symbol(&name.text)),
                (Some(Labels::Computed { names, any: false }), None) => {
                    EdgeType::Computed(self.computed_names(names)?.into())
                }
                (_, None) => {
                    return Err(Error::syntax(span, "a new relationship needs exactly one type"));
                }
                _ => return Err(Error::syntax(span, "a new relationship cannot have a length")),
            };
            if edge.dir == Dir::Both && !merged {
                return Err(Error::syntax(span, "a new relationship needs one direction"));
            }
            let properties = self.created_properties(&edge.element, merged)?;
            let slot = self.declare(edge.element.name.as_ref(), Kinds::EDGE)?;
            let ends = if edge.dir == Dir::In { [right, left] } else { [left, right] };
            all.push(Creation::Edge { slot, ty, ends, properties, span });
            edges.push(slot);
            left = right;
        }
        all.extend(
            self.named_path(path.name.as_ref(), path.span, start, edges)?
                .map(|(slot, path)| Creation::Path(slot, path)),
        );
        Ok(())
    }

    fn created_node(
        &mut self,
        node: &Element,
        alone: bool,
        merged: bool,
        all: &mut Vec<Creation>,
    ) -> Result<Slot> {
        let is_bare = node.labels.is_none() && node.properties.is_none() && node.filter.is_none();
        if is_bare
            && !alone
            && let Some(slot) = self.known(node.name.as_ref(), Kinds::NODE, Slot::MAX)?
        {
            return Ok(slot);
        }
        let names = node.labels.as_ref().map_or(Some(Default::default()), Labels::all_of);
        let (names, computed) =
            names.ok_or_else(|| Error::syntax(node.span, "expected plain labels, as in `:A:B`"))?;
        let computed =
            computed.into_iter().map(|names| self.computed_names(names)).collect::<Result<_>>()?;
        let mut labels: Vec<_> = names.into_iter().map(|name| self.symbol(&name.text)).collect();
        labels.sort();
        labels.dedup();
        let properties = self.created_properties(node, merged)?;
        let slot = self.declare(node.name.as_ref(), Kinds::NODE)?;
        all.push(Creation::Node { slot, labels, computed, properties, span: node.span });
        Ok(slot)
    }

    fn created_properties(&mut self, element: &Element, merged: bool) -> Result<Properties> {
        match (&element.filter, &element.properties) {
            (Some(filter), _) => {
                Err(Error::syntax(filter.span, "what is created cannot have a WHERE"))
            }
            (_, Some(map)) if !merged && matches!(*map.kind, ExprKind::Parameter(_)) => {
                self.expr(map).map(Properties::Map)
            }
            _ => Ok(Properties::Listed { entries: self.listed_properties(element)?, merged }),
        }
    }

    pub(super) fn merge(
        &mut self,
        path: &ast::Path,
        on_create: &[ast::Assignment],
        on_match: &[ast::Assignment],
    ) -> Result<Step> {
        let mut creations = Vec::new();
        self.creations(path, true, &mut creations)?;
        let pattern = self.pattern_of(&creations, path);
        check_size(&pattern, path.span)?;
        let on_create = [Write::Create(creations), self.assignments(on_create)?];
        Ok(Step::Merge {
            steps: vec![Step::Match(pattern)],
            on_match: self.assignments(on_match)?,
            on_create,
        })
    }

    /// The pattern that finds what `creations` would make.
    fn pattern_of(&mut self, creations: &[Creation], path: &ast::Path) -> Pattern {
        self.match_clauses += 1;
        let mut pattern = Pattern::default();
        let has_all = |slot, names: &Expr| {
            Kind::Function(&HAS_ALL, vec![Kind::Slot(slot).at(names.span), names.clone()])
                .at(names.span)
        };
        for creation in creations {
            let (slot, properties) = match creation {
                Creation::Node { slot, labels, computed, properties, span } => {
                    pattern.conditions.extend(computed.iter().map(|names| has_all(*slot, names)));
                    pattern.nodes.push(*slot);
                    pattern
                        .conditions
                        .extend(labels.iter().map(|&label| Kind::HasLabel(*slot, label).at(*span)));
                    (*slot, properties)
                }
                &Creation::Edge { slot, ref ty, ends: [left, right], ref properties, .. } => {
                    let is_undirected = path.edges[pattern.edges.len()].dir == Dir::Both;
                    let hop = Hop {
                        dir: if is_undirected { Dir::Both } else { Dir::Out },
                        types: match ty {
                            EdgeType::Named(ty) => vec![*ty],
                            EdgeType::Computed(name) => {
                                pattern.conditions.push(has_all(slot, name));
                                Vec::new()
                            }
                        },
                    };
                    let (given, length, shortest, clause) = (false, None, None, self.match_clauses);
                    pattern.edges.push(PatternEdge {
                        slot,
                        given,
                        left,
                        right,
                        hop,
                        length,
                        shortest,
                        route: None,
                        clause,
                    });
                    (slot, properties)
                }
                Creation::Path(slot, path) => {
                    pattern.paths.push((*slot, path.clone()));
                    continue;
                }
            };
            if let Properties::Listed { entries, .. } = properties {
                let tests = entries
                    .iter()
                    .map(|(name, value)| self.property_test(slot, *name, value.clone()));
                pattern.conditions.extend(tests);
            }
        }
        pattern
    }

    pub(super) fn assignments(&mut self, assignments: &[ast::Assignment]) -> Result<Write> {
        assignments.iter().map(|one| self.assignment(one)).collect::<Result<_>>().map(Write::Set)
    }

    fn assignment(
        &mut self,
        ast::Assignment { target, change }: &ast::Assignment,
    ) -> Result<Assignment> {
        let wanted =
            if matches!(change, Change::Labels { .. }) { Kinds::NODE } else { Kinds::ELEMENT };
        let target = self.expecting(wanted, target)?;
        let change = match change {
            Change::Property(name, value) => Change::Property(self.symbol(name), self.expr(value)?),
            Change::Computed(key, value) => {
                Change::Computed(self.expecting(Kinds::TEXT, key)?, self.expr(value)?)
            }
            Change::Properties { map, replace } => {
                Change::Properties { map: self.expecting(Kinds::KEYED, map)?, replace: *replace }
            }
            Change::Labels { labels, computed, add } => Change::Labels {
                computed: computed
                    .iter()
                    .map(|names| self.computed_names(names))
                    .collect::<Result<_>>()?,
                labels: labels.iter().map(|label| self.symbol(label)).collect(),
                add: *add,
            },
        };
        Ok(Assignment { target, change })
    }
}
