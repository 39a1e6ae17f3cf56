//! Finding the ids for a scan.
//!
//! A seek's values are known only now, and an index may be of no use for them: it does not order
//! lists as Cypher does, for one. So every seek can fall back on its whole scope, and the recheck
//! then makes the answer right.

use std::ops::Range;

use knotwork_storage::{
    self as storage, EdgeId, Element, ElementId, IndexView, LabelId, Lookup, NodeId, ReadTx,
};
use smallvec::SmallVec;

use super::by_value::Among;
use super::scan::element;
use crate::Result;
use crate::datum::Datum;
use crate::exec::{Cx, Table};
use crate::logical::Symbol;
use crate::plan::{Probe, Scan, Seek, Source, lookups, orders_alike};

type Ids<'a> = Box<dyn Iterator<Item = storage::Result<u64>> + Send + 'a>;
pub(super) type Batch = SmallVec<[u64; 2]>;

#[derive(Default)]
pub(super) struct Found<'a> {
    /// The ids that come first, and how many of those have been read.
    batch: Batch,
    given: usize,
    rest: Rest<'a>,
    /// Whether they need no recheck.
    pub(super) is_exact: bool,
}

#[derive(Default)]
enum Rest<'a> {
    #[default]
    Nothing,
    Each(Ids<'a>),
    Range(Range<u64>),
    /// The nodes with a label, from this id on.
    Label(LabelId, u64),
}

impl<'a> Found<'a> {
    fn all<Id: ElementId>(ids: impl Iterator<Item = storage::Result<Id>> + Send + 'a) -> Self {
        Self::of(Rest::Each(Box::new(ids.map(|id| id.map(raw)))))
    }

    fn of(rest: Rest<'a>) -> Self {
        Self { rest, ..Self::default() }
    }

    /// Appends up to `most` ids, and says whether more may be left.
    pub(super) fn read(&mut self, tx: &ReadTx, most: usize, out: &mut Vec<u64>) -> Result<bool> {
        let (end, listed) = (out.len() + most, most.min(self.batch.len() - self.given));
        out.extend_from_slice(&self.batch[self.given..][..listed]);
        self.given += listed;
        match &mut self.rest {
            Rest::Nothing => return Ok(self.given < self.batch.len()),
            Rest::Each(ids) => {
                ids.take(most - listed).try_for_each(|id| id.map(|id| out.push(id)))?
            }
            Rest::Range(ids) => out.extend(ids.take(most - listed)),
            Rest::Label(label, next) => {
                tx.read_label(*label, *next..u64::MAX, most - listed, out)?;
                *next = out.last().map_or(*next, |last| last.saturating_add(1));
            }
        }
        Ok(out.len() == end)
    }

    /// From several lookups, which may overlap.
    fn each_once(mut batch: Batch) -> Self {
        batch.sort_unstable();
        batch.dedup();
        Self { batch, ..Self::default() }
    }

    fn into_ids(self, tx: &'a ReadTx) -> storage::Result<Ids<'a>> {
        let rest: Ids<'a> = match self.rest {
            Rest::Nothing => Box::new(std::iter::empty()),
            Rest::Each(ids) => ids,
            Rest::Range(ids) => Box::new(ids.map(Ok)),
            Rest::Label(label, _) => Box::new(tx.nodes_with_label(label)?.map(|id| id.map(raw))),
        };
        Ok(Box::new(self.batch.into_iter().map(Ok).chain(rest)))
    }
}

fn raw(id: impl Into<Element>) -> u64 {
    id.into().raw_id()
}

pub(super) fn find<'a>(cx: &mut Cx<'a>, scan: &'a Scan) -> Result<Found<'a>> {
    let Some(Seek { source, equal, last }) = &scan.seek else { return whole(cx, scan) };
    let equal = equal.iter().map(|value| cx.evaluate(value)).collect::<Result<Vec<_>>>()?;
    let sought = Sought { scan, source, equal, last: last.try_map(|value| cx.evaluate(value))? };
    cx.spend(sought.last.points().map_or(1, <[_]>::len))?;
    let tx = cx.tx;
    let found = match source {
        Source::Id => sought.by_id(cx)?,
        Source::Type => Some(match sought.last.points() {
            Some([Datum::Text(name)]) => Found::all(tx.edges_of_type(&**name)?),
            _ => Found::default(),
        }),
        Source::Index { name, .. } if scan.on_edges => {
            sought.in_index(cx, &tx.edge_index(name)?)?
        }
        Source::Index { name, .. } => sought.in_index(cx, &tx.node_index(name)?)?,
        Source::Automatic(property) => match tx.automatic_index(cx.name(*property))? {
            Some(index) => sought.in_index(cx, &index)?,
            None => None,
        },
        Source::Keys(property) => sought.by_key(cx, *property)?,
        Source::Hashed(property) => {
            sought.by_value(cx, scan.scope.map_or(Among::All, Among::Label), *property)?
        }
    };
    match (found, scan.order) {
        (Some(found), _) => Ok(Found { is_exact: sought.is_exact(), ..found }),
        (None, None) => whole(cx, scan),
        (None, Some(order)) => whole(cx, scan).and_then(|all| sorted(cx, scan, all, order)),
    }
}

/// The same for a seek that has earned its hash table, if it needs one.
pub(super) fn find_at_once<'a>(cx: &mut Cx<'a>, scan: &'a Scan) -> Result<Found<'a>> {
    if let Some(Seek { source: Source::Hashed(property), .. }) = scan.seek {
        cx.by_value.is_first_use(scan.scope.map_or(Among::All, Among::Label), property);
    }
    find(cx, scan)
}

/// All that is in the scan's scope.
fn whole<'a>(cx: &mut Cx<'a>, scan: &Scan) -> Result<Found<'a>> {
    let tx = cx.tx;
    Ok(match (scan.on_edges, scan.scope.map(|scope| cx.name(scope))) {
        (false, Some(label)) => {
            Found::of(tx.label_id(label)?.map_or(Rest::Nothing, |label| Rest::Label(label, 0)))
        }
        (true, Some(ty)) => Found::all(tx.edges_of_type(ty)?),
        (true, None) => Found::all(tx.edges()?.map(|edge| Ok(edge?.id()))),
        (false, None) => match tx.node_count()? {
            count if count == tx.last_node_id()?.0 => Found::of(Rest::Range(1..count + 1)),
            _ => Found::all(tx.nodes()?.map(|node| Ok(node?.id()))),
        },
    })
}

fn sorted<'a>(
    cx: &mut Cx<'a>,
    scan: &Scan,
    found: Found<'a>,
    (by, descends): (Symbol, bool),
) -> Result<Found<'a>> {
    let (mut ids, mut values) = (Vec::new(), Table::new(1, cx.charge()));
    for id in found.into_ids(cx.tx)? {
        let id = id?;
        cx.spend(1)?;
        values.push([cx.property(&element(cx, scan, id)?, by)?])?;
        ids.push((ids.len(), id));
    }
    ids.sort_by(|a, b| {
        if descends {
            values.row(b.0).cmp(values.row(a.0))
        } else {
            values.row(a.0).cmp(values.row(b.0))
        }
    });
    Ok(Found { batch: ids.into_iter().map(|(_, id)| id).collect(), ..Found::default() })
}

/// A seek with its values. Each way to answer it gives `None` if it cannot.
struct Sought<'a> {
    scan: &'a Scan,
    source: &'a Source,
    equal: Vec<Datum>,
    last: Probe<Datum>,
}

impl<'a> Sought<'a> {
    /// For integers and strings, an index's sameness is Cypher's `=`.
    fn is_exact(&self) -> bool {
        let is_plain = |value: &Datum| matches!(value, Datum::Int(_) | Datum::Text(_));
        !matches!(self.source, Source::Id)
            && self.equal.iter().all(is_plain)
            && self.last.points().is_some_and(|points| points.iter().all(is_plain))
    }

    fn by_id(&self, cx: &Cx<'a>) -> Result<Option<Found<'a>>> {
        let (Some(points), mut ids) = (self.last.points(), Batch::new()) else { return Ok(None) };
        for point in points {
            let id = match point {
                Datum::Int(id) => *id as u64,
                Datum::Float(id) => *id as u64,
                // What `elementId` gives.
                _ => point.text().ok().and_then(|text| text.get(1..)?.parse().ok()).unwrap_or(0),
            };
            let exists = match self.scan.on_edges {
                true => cx.tx.get_edge(EdgeId(id))?.is_some(),
                false => cx.tx.contains_node(NodeId(id))?,
            };
            ids.extend(exists.then_some(id));
        }
        Ok(Some(Found::each_once(ids)))
    }

    fn in_index<Id: ElementId + Send + 'a>(
        &self,
        cx: &mut Cx<'a>,
        index: &IndexView<'a, Id>,
    ) -> Result<Option<Found<'a>>> {
        if let (Source::Index { unique: true, .. }, Some(points)) =
            (self.source, self.last.points())
        {
            let mut ids = Batch::new();
            return get_each(index, points, &mut ids).map(|()| Some(Found::each_once(ids)));
        }
        let Some(lookups) = lookups(self.source, &self.equal, &self.last) else { return Ok(None) };
        Ok(Some(match (&lookups[..], self.scan.order) {
            ([lookup], Some(order)) if matches!(self.last, Probe::Any) => {
                return self.in_order(cx, index, lookup, order);
            }
            ([lookup], Some((_, true))) => Found::all(index.scan(lookup)?.rev()),
            ([lookup], _) => Found::all(index.scan(lookup)?),
            _ => {
                let mut ids = Batch::new();
                for lookup in &lookups {
                    index.scan(lookup)?.try_for_each(|id| id.map(|id| ids.push(raw(id))))?;
                }
                Found::each_once(ids)
            }
        }))
    }

    /// An index has Cypher's order among values of one kind. It lacks the elements that have no value
    /// for its first property, and those sort last.
    fn in_order<Id: ElementId + Send + 'a>(
        &self,
        cx: &mut Cx<'a>,
        index: &IndexView<'a, Id>,
        lookup: &Lookup,
        (by, descends): (Symbol, bool),
    ) -> Result<Option<Found<'a>>> {
        let (tx, scan, held) = (cx.tx, self.scan, index.count(lookup)?);
        let Some(first) = index.scan(lookup)?.next().transpose()? else {
            return Ok((!self.equal.is_empty()).then(Found::default));
        };
        let least = cx.property(&element(cx, scan, raw(first))?, by)?;
        let is_ordered = orders_alike(&least) && least.equals(&least) == Some(true);
        if !is_ordered || index.count(&lookup.clone().range(least.to_stored()?..))? != held {
            let some = (!self.equal.is_empty()).then(|| index.scan(lookup)).transpose()?;
            return some.map(|ids| sorted(cx, scan, Found::all(ids), (by, descends))).transpose();
        }
        let scope = scan.scope.map_or("", |scope| cx.name(scope));
        let in_scope = if scan.on_edges { tx.type_count(scope) } else { tx.label_count(scope) }?;
        let (name, missing) =
            (cx.name(by), if self.equal.is_empty() { in_scope.saturating_sub(held) } else { 0 });
        let is_missing = move |id| -> storage::Result<bool> {
            let is_null = |value: Option<storage::Value<'_>>| {
                matches!(value, None | Some(storage::Value::Null))
            };
            Ok(if scan.on_edges {
                is_null(tx.edge(EdgeId(id))?.get(name)?)
            } else {
                is_null(tx.node(NodeId(id))?.get(name)?)
            })
        };
        let nulls = whole(cx, scan)?
            .into_ids(tx)?
            .filter_map(move |id| id.and_then(|id| Ok(is_missing(id)?.then_some(id))).transpose());
        let (nulls, values) =
            (nulls.take(missing as usize), index.scan(lookup)?.map(|id| id.map(raw)));
        let rest: Ids<'a> = if descends {
            Box::new(nulls.chain(values.rev()))
        } else {
            Box::new(values.chain(nulls))
        };
        Ok(Some(Found::of(Rest::Each(rest))))
    }

    fn by_key(&self, cx: &mut Cx<'a>, symbol: Symbol) -> Result<Option<Found<'a>>> {
        let Some(property) = cx.prop_id(symbol)? else { return Ok(Some(Found::default())) };
        let (mut keyed, mut ids, mut ranges) = (0, Batch::new(), Vec::new());
        for index in cx.tx.key_indexes_on(property)? {
            keyed += index.total()?;
            match self.last.points() {
                Some(points) => get_each(&index, points, &mut ids)?,
                None => ranges.push(
                    self.in_index(cx, &index)?.map(|found| found.into_ids(cx.tx)).transpose()?,
                ),
            }
        }
        Ok(match (cx.tx.node_count()?.saturating_sub(keyed), self.last.points()) {
            (0, Some(_)) => Some(Found::each_once(ids)),
            (0, None) => {
                let ranges = ranges.into_iter().collect::<Option<Vec<_>>>();
                ranges.map(|ranges| Found::of(Rest::Each(Box::new(ranges.into_iter().flatten()))))
            }
            (strays, Some(points)) => cx
                .by_value(Among::Strays, symbol, strays, points, &mut ids)?
                .then(|| Found::each_once(ids)),
            (_, None) => None,
        })
    }

    fn by_value(
        &self,
        cx: &mut Cx<'a>,
        among: Among,
        property: Symbol,
    ) -> Result<Option<Found<'a>>> {
        let (mut batch, is_first) = (Batch::new(), cx.by_value.is_first_use(among, property));
        let Some(points) = self.last.points().filter(|_| !is_first) else { return Ok(None) };
        let is_held = cx.by_value(among, property, 0, points, &mut batch)?;
        Ok(is_held.then(|| Found { batch, ..Found::default() }))
    }
}

/// Appends what an index whose values all differ has for each of `values`.
fn get_each<Id: ElementId>(
    index: &IndexView<'_, Id>,
    values: &[Datum],
    ids: &mut Batch,
) -> Result<()> {
    for value in
        values.iter().filter(|value| !value.is_null()).filter_map(|value| value.to_stored().ok())
    {
        ids.extend(index.get(value)?.map(raw));
    }
    Ok(())
}
