//! The ways to find one node or edge of a pattern without following an edge.

use knotwork_storage::{Constraint, ElementId, Index, IndexView, Scope};

use super::problem::Problem;
use super::selectivity::LISTED_VALUES;
use super::{Planner, costs};
use crate::functions::point::{BOXES_OF_BOX, BOXES_OF_CIRCLE};
use crate::logical::{Expr, Kind, Slot, Symbol};
use crate::plan::{Probe, Scan, Seek, Source, lookups};
use crate::syntax::ast::Test;
use crate::{Error, Result};

/// A list of more values than this is not looked up for an estimate.
const MOST_COUNTED_VALUES: usize = 100;

#[derive(Clone)]
pub(super) struct Access {
    pub(super) scan: Scan,
    /// The node that it finds, or one end of the edge.
    pub(super) node: Slot,
    /// The places of the slots that its values are computed from.
    pub(super) needs: Vec<usize>,
    /// The conditions that it sees to.
    pub(super) covers: Vec<usize>,
    pub(super) rows: f64,
    /// Each time that it is used.
    pub(super) cost: f64,
    /// The first time.
    pub(super) setup: f64,
}

impl Access {
    /// Whether it finds the same for every row.
    pub(super) fn is_constant(&self) -> bool {
        self.scan.recheck.iter().flat_map(Expr::reads).all(|slot| slot == self.scan.slot)
    }

    /// Whether it looks up single values.
    pub(super) fn is_point(&self) -> bool {
        matches!(&self.scan.seek, Some(seek) if !matches!(seek.source, Source::Type) && (!seek.equal.is_empty() || is_point(&seek.last)))
    }
}

/// The element that accesses are being listed for.
struct Element<'p> {
    problem: &'p mut Problem,
    node: Slot,
    /// How many there are that it is likely to be, and how many a scan of its scope reads.
    size: f64,
    scanned: f64,
}

/// A property index or a unique constraint.
struct Searchable {
    name: String,
    scope: Scope,
    properties: Vec<String>,
    unique: bool,
}

/// What a condition says something of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Id,
    Type,
    Property(Symbol),
}

/// A condition that compares the element with something else.
struct Bound {
    condition: usize,
    subject: Subject,
    /// Without one, the value is a list of boxes that the element's point lies in.
    test: Option<Test>,
    value: Expr,
}

/// The point that `test` confines, and the boxes in which that must lie.
fn spatial_bound(test: &Expr, is_subject: impl Fn(&Expr) -> bool) -> Option<(&Expr, Expr)> {
    let boxes = |function, arguments: [&Expr; 2]| {
        Kind::Function(function, arguments.map(Expr::clone).into()).at(test.span)
    };
    if let Some([point, low, high]) = test.call_of("point.withinBBox") {
        return Some((point, boxes(&BOXES_OF_BOX, [low, high])));
    }
    let (Kind::Test(Test::Less | Test::LessOrEqual, distance, radius)
    | Kind::Test(Test::Greater | Test::GreaterOrEqual, radius, distance)) = &test.kind
    else {
        return None;
    };
    let [first, second] = distance.call_of("point.distance")? else { return None };
    let (point, centre) = if is_subject(first) { (first, second) } else { (second, first) };
    Some((point, boxes(&BOXES_OF_CIRCLE, [centre, radius])))
}

fn bounds(problem: &Problem, slot: Slot) -> Vec<Bound> {
    let subject = |expr: &Expr| {
        let is_call =
            |name| expr.call_of(name).is_some_and(|arguments| arguments[0].slot() == Some(slot));
        match expr.property() {
            Some((owner, property)) => (owner == slot).then_some(Subject::Property(property)),
            None if is_call("type") => Some(Subject::Type),
            None => (is_call("id") || is_call("elementId")).then_some(Subject::Id),
        }
    };
    let bound = |condition: usize| {
        let test = &problem.conditions[condition].test;
        let test = if let Kind::Attempt(inner) = &test.kind { inner } else { test };
        let (subject, test, value) =
            match (spatial_bound(test, |it| subject(it).is_some()), &test.kind) {
                (Some((point, boxes)), _) => (subject(point)?, None, boxes),
                (_, Kind::Test(test, left, right)) => match subject(left) {
                    Some(subject) => (subject, Some(*test), (**right).clone()),
                    None => (subject(right)?, Some(test.mirrored()?), (**left).clone()),
                },
                _ => return None,
            };
        let is_independent = !value.reads().contains(&slot) && !value.is_volatile();
        is_independent.then_some(Bound { condition, subject, test, value })
    };
    (0..problem.conditions.len())
        .filter(|&at| problem.conditions[at].reads.contains(&slot))
        .filter_map(bound)
        .collect()
}

/// The narrowest probe that `bounds` allow on `subject`, and the conditions that it stands for.
fn probe(bounds: &[Bound], subject: Subject) -> (Probe<Expr>, Vec<usize>) {
    let find = |tests: &[Test]| {
        bounds.iter().find(|bound| {
            bound.subject == subject && bound.test.is_some_and(|test| tests.contains(&test))
        })
    };
    let simple = [
        (Test::Equal, Probe::Equal as fn(_) -> _),
        (Test::In, Probe::In),
        (Test::StartsWith, Probe::Prefix),
    ];
    if let Some((bound, probe)) =
        simple.into_iter().find_map(|(test, probe)| Some((find(&[test])?, probe)))
    {
        return (probe(bound.value.clone()), vec![bound.condition]);
    } else if let Some(bound) =
        bounds.iter().find(|bound| bound.subject == subject && bound.test.is_none())
    {
        return (Probe::Boxes(bound.value.clone()), vec![bound.condition]);
    }
    let ends =
        [find(&[Test::Greater, Test::GreaterOrEqual]), find(&[Test::Less, Test::LessOrEqual])];
    let covers: Vec<_> = ends.iter().flatten().map(|bound| bound.condition).collect();
    let range = Probe::Range(ends.map(|end| end.map(|bound| bound.value.clone())));
    (if covers.is_empty() { Probe::Any } else { range }, covers)
}

fn is_point(probe: &Probe<Expr>) -> bool {
    matches!(probe, Probe::Equal(_) | Probe::In(_))
}

impl Element<'_> {
    /// Adds an access that finds `rows`, or as many as its conditions are guessed to let through.
    fn offer(&mut self, mut scan: Scan, mut covers: Vec<usize>, rows: Option<f64>, setup: f64) {
        let (conditions, own_place) =
            (&mut self.problem.conditions, self.problem.places[&scan.slot]);
        let guess = || covers.iter().fold(self.size, |rows, &at| rows * conditions[at].share);
        let rows = rows.unwrap_or_else(guess).max(0.5);
        let needs = covers.iter().flat_map(|&at| &conditions[at].needs);
        let needs: Vec<_> = needs.copied().filter(|&place| place != own_place).collect();
        scan.recheck = covers.iter().map(|&at| conditions[at].test.clone()).collect();
        // What an index knows holds too when the element is reached another way.
        if let ([only], 0.0) = (&covers[..], setup) {
            conditions[*only].share = (rows / self.size).min(1.0);
        }
        covers.extend(conditions.iter().position(|condition| {
            matches!(condition.test.kind, Kind::HasLabel(slot, label) if slot == scan.slot && Some(label) == scan.scope)
        }));
        // However few a scan finds now, there may be many more before the plan is made again.
        let cost = match (&scan.seek, scan.on_edges) {
            (None, false) => {
                1.1 * costs::SEEK + costs::SOUGHT_NODE + self.scanned * costs::SCANNED_NODE
            }
            (None, true) => 1.1 * costs::SEEK + self.scanned * costs::SCANNED_EDGE,
            (Some(_), false) => costs::SEEK + rows * costs::SOUGHT_NODE,
            (Some(_), true) => costs::SEEK + rows * costs::SCANNED_EDGE,
        };
        self.problem.accesses.push(Access {
            scan,
            node: self.node,
            needs,
            covers,
            rows,
            cost,
            setup,
        });
    }
}

impl Planner<'_> {
    /// For the node in `slot`, or the pattern's `edge`. `scopes` are its labels from the rarest on, or its one type.
    pub(super) fn list_accesses(
        &self,
        problem: &mut Problem,
        slot: Slot,
        edge: Option<usize>,
        scopes: &[Symbol],
    ) -> Result<()> {
        let (on_edges, scope, bounds) =
            (edge.is_some(), scopes.first().copied(), bounds(problem, slot));
        let scanned = self.at_least(match (on_edges, scope.map(|scope| self.name(scope))) {
            (false, Some(label)) => self.tx.label_count(label),
            (false, None) => self.tx.node_count(),
            (true, Some(ty)) => self.tx.type_count(ty),
            (true, None) => self.tx.edge_count(),
        }?);
        let (node, size) = edge.map_or_else(
            || (slot, problem.size(slot)),
            |at| (problem.pattern.edges[at].left, problem.edges[at].size),
        );
        let mut element = Element { problem, node, size, scanned };
        let plain = Scan { slot, on_edges, scope, seek: None, recheck: vec![], order: None };
        element.offer(plain.clone(), Vec::new(), None, 0.0);
        if !self.premises.optimised || bounds.is_empty() && element.problem.demand.order.is_none() {
            return Ok(());
        }
        let mut subjects: Vec<_> = bounds.iter().map(|bound| bound.subject).collect();
        subjects.sort_unstable();
        subjects.dedup();
        for subject in subjects {
            let (last, covers) = probe(&bounds, subject);
            let seeking = |source| Scan {
                scope: None,
                seek: Some(Seek { source, equal: Vec::new(), last: last.clone() }),
                ..plain.clone()
            };
            match (subject, &last) {
                (Subject::Id, _) if is_point(&last) => {
                    element.offer(seeking(Source::Id), covers, Some(self.points(&last)), 0.0)
                }
                (Subject::Type, Probe::Equal(name)) if on_edges => {
                    let count = self
                        .value(name)
                        .and_then(|name| Some(self.tx.type_count(name.text().ok()?)))
                        .transpose()?;
                    element.offer(
                        seeking(Source::Type),
                        covers,
                        count.map(|count| count as f64),
                        0.0,
                    );
                }
                (Subject::Property(property), _) if !on_edges && !covers.is_empty() => {
                    self.property_accesses(&mut element, property, scope, &seeking, covers)?;
                }
                _ => {}
            }
        }
        for index in self.indexes()? {
            let fits = |symbol: &&Symbol| {
                self.name(**symbol) == index.scope.name()
                    && matches!(index.scope, Scope::Type(_)) == on_edges
            };
            if let Some(&scope) = scopes.iter().find(fits) {
                self.index_accesses(
                    &mut element,
                    Scan { scope: Some(scope), ..plain.clone() },
                    &bounds,
                    index,
                )?;
            }
        }
        Ok(())
    }

    /// The ways to find a node by `property` that need no declared index.
    fn property_accesses(
        &self,
        element: &mut Element<'_>,
        property: Symbol,
        scope: Option<Symbol>,
        seeking: &dyn Fn(Source) -> Scan,
        covers: Vec<usize>,
    ) -> Result<()> {
        if let Some(index) = self.tx.automatic_index(self.name(property))? {
            let scan = seeking(Source::Automatic(property));
            let rows = self.count(&index, &scan)?;
            element.offer(scan, covers.clone(), rows, 0.0);
        }
        let (scan, mut keyed, mut rows) = (seeking(Source::Keys(property)), 0, Some(0.0));
        let last = scan.seek.as_ref().map_or(Probe::Any, |seek| seek.last.clone());
        for index in self.tx.key_indexes_on(self.name(property))? {
            keyed += index.total()?;
            rows = rows.zip(self.count(&index, &scan)?).map(|(a, b)| a + b);
        }
        let all_nodes = self.tx.node_count()?;
        let strays = all_nodes.saturating_sub(keyed);
        if keyed > 0 && (strays == 0 || is_point(&last)) {
            let rows = if is_point(&last) { Some(self.points(&last)) } else { rows };
            // Strays are looked for from the last node back, which is quick if they are the few latest.
            let searched = if strays * 20 < keyed { strays } else { all_nodes };
            element.offer(scan, covers.clone(), rows, searched as f64 * costs::SEEK);
        }
        if let Probe::Equal(value) = &last {
            // A value that differs from row to row is likelier to be a key than a constant is. The first use is
            // a scan, and only a second builds the table, so it is priced as little more than that.
            let rows = self.value(value).is_none().then_some(1.0);
            let setup = costs::SEEK + element.scanned * 8.0 * costs::SCANNED_NODE;
            element.offer(Scan { scope, ..seeking(Source::Hashed(property)) }, covers, rows, setup);
        }
        Ok(())
    }

    fn indexes(&self) -> Result<Vec<Searchable>> {
        let plain = self.tx.indexes()?.into_iter().filter_map(|(name, index)| match index {
            Index::Property { scope, properties, .. } => {
                Some(Searchable { name, scope, properties, unique: false })
            }
            _ => None,
        });
        let unique = self.tx.constraints()?.into_iter().filter_map(|(name, rule)| match rule {
            Constraint::Unique { scope, properties, .. } => {
                Some(Searchable { name, scope, properties, unique: true })
            }
            _ => None,
        });
        Ok(unique.chain(plain).collect())
    }

    fn index_accesses(
        &self,
        element: &mut Element<'_>,
        mut scan: Scan,
        bounds: &[Bound],
        Searchable { name, properties, unique, .. }: Searchable,
    ) -> Result<()> {
        let (mut equal, mut covers, mut last, mut ordered_by) =
            (Vec::new(), Vec::new(), Probe::Any, None);
        for property in &properties {
            let symbol =
                self.logical.symbols.iter().position(|symbol| **symbol == **property).map(Symbol);
            let (next, conditions) = symbol.map_or((Probe::Any, Vec::new()), |symbol| {
                probe(bounds, Subject::Property(symbol))
            });
            if let Probe::Equal(value) = std::mem::replace(&mut last, next) {
                equal.push(value);
            }
            covers.extend(conditions);
            if !matches!(last, Probe::Equal(_)) {
                ordered_by =
                    symbol.filter(|_| !is_point(&last) && !matches!(last, Probe::Boxes(_)));
                break;
            }
        }
        let one_each = (unique && equal.len() + 1 == properties.len() && is_point(&last))
            .then(|| self.points(&last));
        let source = Source::Index { name: name.clone(), unique: unique && properties.len() == 1 };
        scan.seek = Some(Seek { source, equal, last });
        let rows = match (one_each, scan.on_edges) {
            (Some(rows), _) => Some(rows),
            _ if covers.is_empty() => None,
            (_, false) => self.count(&self.tx.node_index(&name)?, &scan)?,
            (_, true) => self.count(&self.tx.edge_index(&name)?, &scan)?,
        };
        // A value that is not known yet is likelier to be rare if someone has indexed it.
        let is_narrow = scan.seek.as_ref().is_some_and(|Seek { equal, last, .. }| {
            !equal.is_empty() || is_point(last) || matches!(last, Probe::Boxes(_))
        });
        let rows = rows.or(is_narrow.then(|| element.size.sqrt().min(element.size / 20.0)));
        if let Some((slot, by, descends)) = element.problem.demand.order
            && (slot, Some(by)) == (scan.slot, ordered_by)
        {
            element.offer(
                Scan { order: Some((by, descends)), ..scan.clone() },
                covers.clone(),
                rows,
                0.0,
            );
        }
        if !covers.is_empty() {
            element.offer(scan, covers, rows, 0.0);
        }
        Ok(())
    }

    /// How many values an `=` or an `IN` asks for.
    fn points(&self, probe: &Probe<Expr>) -> f64 {
        let Probe::In(list) = probe else { return 1.0 };
        self.list_len(list).unwrap_or(LISTED_VALUES)
    }

    /// Exactly how many elements a seek finds, if its values are known and few.
    fn count<Id: ElementId>(&self, index: &IndexView<'_, Id>, scan: &Scan) -> Result<Option<f64>> {
        let Some(Seek { source, equal, last }) = &scan.seek else { return Ok(None) };
        let equal: Option<Vec<_>> = equal.iter().map(|value| self.value(value)).collect();
        let last = last
            .try_map(|value| self.value(value).ok_or_else(|| Error::argument("not known yet")))
            .ok();
        let last = last
            .filter(|last| last.points().is_none_or(|points| points.len() <= MOST_COUNTED_VALUES));
        let Some(lookups) =
            equal.zip(last).and_then(|(equal, last)| lookups(source, &equal, &last))
        else {
            return Ok(None);
        };
        Ok(Some(lookups.iter().map(|lookup| index.count(lookup)).sum::<Result<u64, _>>()? as f64))
    }
}
