//! The ways to find one node or edge of a pattern without following an edge.

use knotwork_storage::{Constraint, ElementId, Index, IndexView, Scope};

use super::Planner;
use super::facts::Facts;
use crate::logical::{Expr, Kind, Slot, Symbol};
use crate::plan::{Probe, Scan, Seek, Source, lookups};
use crate::syntax::ast::Test;
use crate::{Error, Result};

/// Costs count in units of about one read of a row.
const SCANNED: f64 = 0.3;
const SOUGHT: f64 = 4.0;

#[derive(Clone)]
pub(super) struct Access {
    pub(super) scan: Scan,
    /// The unknown slots that its values are computed from.
    pub(super) needs: Vec<Slot>,
    /// The conditions that it sees to.
    pub(super) covers: Vec<usize>,
    pub(super) rows: f64,
    /// Each time that it is used.
    pub(super) cost: f64,
    /// The first time.
    pub(super) setup: f64,
}

/// A property index or a unique constraint.
struct Searchable {
    name: String,
    scope: Scope,
    properties: Vec<String>,
    unique: bool,
}

/// A condition that compares a property of the element, or else its id, with something else.
struct Bound {
    condition: usize,
    property: Option<Symbol>,
    test: Test,
    value: Expr,
}

fn bounds(facts: &Facts, slot: Slot) -> Vec<Bound> {
    let subject =
        |expr: &Expr| match (expr.property(), expr.call_of("id").or(expr.call_of("elementId"))) {
            (Some((owner, property)), _) if owner == slot => Some(Some(property)),
            (_, Some([owner])) if owner.slot() == Some(slot) => Some(None),
            _ => None,
        };
    let bound = |condition: usize| {
        let test = &facts.conditions[condition].test;
        let test = if let Kind::Attempt(inner) = &test.kind { inner } else { test };
        let Kind::Test(test, left, right) = &test.kind else { return None };
        let (property, test, value) = match (subject(left), test) {
            (Some(property), _) => (property, *test, right),
            (_, Test::Equal) => (subject(right)?, Test::Equal, left),
            (_, Test::Less | Test::LessOrEqual) => (subject(right)?, Test::Greater, left),
            (_, Test::Greater | Test::GreaterOrEqual) => (subject(right)?, Test::Less, left),
            _ => return None,
        };
        let is_independent = !value.reads().contains(&slot) && !value.is_volatile();
        is_independent.then(|| Bound { condition, property, test, value: (**value).clone() })
    };
    (0..facts.conditions.len())
        .filter(|&at| facts.conditions[at].needs.contains(&slot))
        .filter_map(bound)
        .collect()
}

/// The narrowest probe that `bounds` allow on `property`, and the conditions that it stands for.
fn probe(bounds: &[Bound], property: Option<Symbol>) -> (Probe<Expr>, Vec<usize>) {
    let find = |tests: &[Test]| {
        bounds.iter().find(|bound| bound.property == property && tests.contains(&bound.test))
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

impl Facts {
    /// Adds an access that finds `rows`, or as many as its conditions are guessed to let through.
    fn offer(&mut self, mut scan: Scan, mut covers: Vec<usize>, rows: Option<f64>, setup: f64) {
        let size = self.size(scan.slot);
        let guess = || covers.iter().fold(size, |rows, &at| rows * self.conditions[at].share);
        let rows = rows.unwrap_or_else(guess).max(0.5);
        let needs = covers.iter().flat_map(|&at| &self.conditions[at].needs);
        let needs: Vec<_> = needs.copied().filter(|&slot| slot != scan.slot).collect();
        scan.recheck = covers.iter().map(|&at| self.conditions[at].test.clone()).collect();
        // What an index knows holds too when the element is reached another way.
        if let [only] = covers[..] {
            self.conditions[only].share = (rows / size).min(1.0);
        }
        covers.extend(self.conditions.iter().position(|condition| {
            matches!(condition.test.kind, Kind::HasLabel(slot, label) if slot == scan.slot && Some(label) == scan.scope)
        }));
        let cost = rows * SCANNED + if scan.seek.is_some() { SOUGHT } else { 1.0 };
        self.accesses.push(Access { scan, needs, covers, rows, cost, setup });
    }
}

impl Planner<'_> {
    /// `scopes` are the element's labels from the rarest on, or its one type.
    pub(super) fn list_accesses(
        &self,
        facts: &mut Facts,
        slot: Slot,
        on_edges: bool,
        scopes: &[Symbol],
    ) -> Result<()> {
        let plain = Scan {
            slot,
            on_edges,
            scope: scopes.first().copied(),
            seek: None,
            recheck: vec![],
            order: None,
        };
        facts.offer(plain.clone(), Vec::new(), None, 0.0);
        if !self.premises.optimised {
            return Ok(());
        }
        let bounds = bounds(facts, slot);
        for index in self.indexes()? {
            let fits = |symbol: &&Symbol| {
                self.name(**symbol) == index.scope.name()
                    && matches!(index.scope, Scope::Type(_)) == on_edges
            };
            if let Some(&scope) = scopes.iter().find(fits) {
                self.index_accesses(
                    facts,
                    Scan { scope: Some(scope), ..plain.clone() },
                    &bounds,
                    index,
                )?;
            }
        }
        let mut properties: Vec<_> = bounds.iter().map(|bound| bound.property).collect();
        properties.sort_unstable();
        properties.dedup();
        for property in properties {
            let (last, covers) = probe(&bounds, property);
            let seeking = |source, scope| Scan {
                scope,
                seek: Some(Seek { source, equal: Vec::new(), last: last.clone() }),
                ..plain.clone()
            };
            let Some(property) = property.filter(|_| !on_edges && !covers.is_empty()) else {
                if property.is_none() && is_point(&last) {
                    facts.offer(seeking(Source::Id, None), covers, Some(self.points(&last)), 0.0);
                }
                continue;
            };
            if let Some(index) = self.tx.automatic_index(self.name(property))? {
                let scan = seeking(Source::Automatic(property), None);
                let rows = self.count(&index, &scan)?;
                facts.offer(scan, covers.clone(), rows, 0.0);
            }
            let (scan, mut keyed, mut rows) = (seeking(Source::Keys(property), None), 0, Some(0.0));
            for index in self.tx.key_indexes_on(self.name(property))? {
                keyed += index.total()?;
                rows = rows.zip(self.count(&index, &scan)?).map(|(a, b)| a + b);
            }
            let strays = self.tx.node_count()?.saturating_sub(keyed) as f64;
            if keyed > 0 && (strays == 0.0 || is_point(&last)) {
                let rows = if is_point(&last) { Some(self.points(&last)) } else { rows };
                // Strays are looked for from the last node back, which is quick if they are the few latest.
                let setup =
                    if strays * 20.0 < keyed as f64 { strays } else { facts.all_nodes } * SOUGHT;
                facts.offer(scan, covers.clone(), rows, setup);
            }
            if let Probe::Equal(value) = &last {
                // A value that differs from row to row is likelier to be a key than a constant is.
                let rows = self.value(value).is_none().then_some(1.0);
                facts.offer(
                    seeking(Source::Hashed(property), plain.scope),
                    covers,
                    rows,
                    facts.size(slot) * 1.7,
                );
            }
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
        facts: &mut Facts,
        mut scan: Scan,
        bounds: &[Bound],
        Searchable { name, properties, unique, .. }: Searchable,
    ) -> Result<()> {
        let (mut equal, mut covers, mut last, mut ordered_by) =
            (Vec::new(), Vec::new(), Probe::Any, None);
        for property in &properties {
            let symbol =
                self.logical.symbols.iter().position(|symbol| **symbol == **property).map(Symbol);
            let (next, conditions) =
                symbol.map_or((Probe::Any, Vec::new()), |symbol| probe(bounds, Some(symbol)));
            if let Probe::Equal(value) = std::mem::replace(&mut last, next) {
                equal.push(value);
            }
            covers.extend(conditions);
            if !matches!(last, Probe::Equal(_)) {
                ordered_by = symbol.filter(|_| !is_point(&last));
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
        let is_equality =
            matches!(&scan.seek, Some(seek) if !seek.equal.is_empty() || is_point(&seek.last));
        let rows =
            rows.or(
                is_equality.then(|| facts.size(scan.slot).sqrt().min(facts.size(scan.slot) / 20.0))
            );
        if let Some((slot, by, descends)) = facts.demand.order
            && (slot, Some(by)) == (scan.slot, ordered_by)
        {
            facts.offer(
                Scan { order: Some((by, descends)), ..scan.clone() },
                covers.clone(),
                rows,
                0.0,
            );
        }
        if !covers.is_empty() {
            facts.offer(scan, covers, rows, 0.0);
        }
        Ok(())
    }

    /// How many values an `=` or an `IN` asks for.
    fn points(&self, probe: &Probe<Expr>) -> f64 {
        let Probe::In(list) = probe else { return 1.0 };
        self.value(list).and_then(|list| list.items().ok()).map_or(10.0, |items| items.len() as f64)
    }

    /// Exactly how many elements a seek finds, if its values are known and few.
    fn count<Id: ElementId>(&self, index: &IndexView<'_, Id>, scan: &Scan) -> Result<Option<f64>> {
        let Some(Seek { source, equal, last }) = &scan.seek else { return Ok(None) };
        let equal: Option<Vec<_>> = equal.iter().map(|value| self.value(value)).collect();
        let last = last
            .try_map(|value| self.value(value).ok_or_else(|| Error::argument("not known yet")))
            .ok();
        let last = last.filter(|last| last.points().is_none_or(|points| points.len() <= 100));
        let Some(lookups) =
            equal.zip(last).and_then(|(equal, last)| lookups(source, &equal, &last))
        else {
            return Ok(None);
        };
        Ok(Some(lookups.iter().map(|lookup| index.count(lookup)).sum::<Result<u64, _>>()? as f64))
    }
}
