//! The steps that look at rows alone, and hold none back.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::aggregate::Groups;
use super::memory::Charge;
use super::sort::Sorter;
use super::{Boxed, Cursor, Cx, Flow, Table};
use crate::datum::{Datum, List};
use crate::functions::Range;
use crate::logical::{Call, Expr, Relational, Slice, Slot};
use crate::{Error, ErrorKind, Result};

pub(super) fn cursor<'a>(step: &'a Relational, cx: &Cx<'a>) -> Boxed<'a> {
    match step {
        Relational::Filter(test) => Box::new(Filter(test)),
        Relational::Project(items) => Box::new(Project(items)),
        Relational::Unwind(slot, list) => {
            Box::new(Unwind { slot: *slot, list, items: None, places: Range::default() })
        }
        Relational::Distinct(slots) => {
            Box::new(Distinct { slots, seen: FxHashSet::default(), charge: cx.charge() })
        }
        Relational::Aggregate(step) => Box::new(Groups::new(step, cx)),
        Relational::Sort(step) => Box::new(Sorter::new(step, cx)),
        Relational::Slice(step) => Box::new(Slicer { step, left: None }),
        Relational::Call(step) => {
            Box::new(Caller { step, rows: Table::new(step.yields.len(), cx.charge()), next: 0 })
        }
    }
}

struct Filter<'a>(&'a Expr);

impl<'a> Cursor<'a> for Filter<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        cx.holds(self.0).map(Flow::from)
    }
}

struct Project<'a>(&'a [(Slot, Expr)]);

impl<'a> Cursor<'a> for Project<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        for (slot, item) in self.0 {
            cx.slots[*slot] = cx.evaluate(item)?;
        }
        Ok(Flow::Row)
    }
}

/// It counts through the places of a list, or through a `range` without making the list.
struct Unwind<'a> {
    slot: Slot,
    list: &'a Expr,
    items: Option<List>,
    places: Range,
}

impl<'a> Unwind<'a> {
    fn open(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        (self.items, self.places) = (None, Range::default());
        if let Some(bounds) = self.list.call_of("range") {
            let bounds = bounds
                .iter()
                .map(|bound| cx.evaluate(bound))
                .collect::<Result<SmallVec<[_; 3]>>>()?;
            if !bounds.iter().any(Datum::is_null) {
                self.places = Range::new(&bounds)?;
            }
            return Ok(());
        }
        let items = match cx.evaluate(self.list)? {
            Datum::Null => return Ok(()),
            list @ (Datum::List(_) | Datum::Vector(_)) => list.items()?,
            single => Datum::list([single])?.items()?,
        };
        self.places = Range::new(&[Datum::Int(0), Datum::Int(items.len() as i64 - 1)])?;
        self.items = Some(items);
        Ok(())
    }
}

impl<'a> Cursor<'a> for Unwind<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        self.open(cx).map_err(|error| error.at(self.list.span))?;
        self.next(cx).map(Flow::from)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        let Some(place) = self.places.next() else { return Ok(false) };
        cx.slots[self.slot] =
            self.items.as_ref().map_or(Datum::Int(place), |items| items[place as usize].clone());
        Ok(true)
    }
}

struct Distinct<'a> {
    slots: &'a [Slot],
    seen: FxHashSet<SmallVec<[Datum; 1]>>,
    charge: Charge,
}

impl<'a> Cursor<'a> for Distinct<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let key: SmallVec<[Datum; 1]> =
            self.slots.iter().map(|&slot| cx.slots[slot].clone()).collect();
        cx.spend(key.iter().map(|value| value.heap_bytes() / 1024).sum())?;
        if self.seen.contains(&key) {
            return Ok(Flow::Nothing);
        }
        self.charge.add_key(&key)?;
        Ok(self.seen.insert(key).into())
    }

    fn reset(&mut self) {
        self.seen = FxHashSet::default();
        self.charge.clear();
    }
}

/// The value of a SKIP or a LIMIT. openCypher counts a bad one as a syntax error, even at run time.
pub(crate) fn row_count(value: &Datum) -> Result<u64> {
    let count = value.int().ok().and_then(|count| count.try_into().ok());
    count.ok_or_else(|| {
        Error::new(ErrorKind::Syntax, "SKIP and LIMIT take an integer that is not negative")
    })
}

impl<'a> Cx<'a> {
    /// How many rows to skip, and how many to pass after those.
    pub(super) fn bounds(&mut self, slice: &'a Slice) -> Result<(u64, u64)> {
        let mut count = |count: &'a Option<Expr>, default| match count {
            Some(count) => row_count(&self.evaluate(count)?).map_err(|error| error.at(count.span)),
            None => Ok(default),
        };
        Ok((count(&slice.skip, 0)?, count(&slice.limit, u64::MAX)?))
    }
}

struct Slicer<'a> {
    step: &'a Slice,
    left: Option<(u64, u64)>,
}

impl<'a> Cursor<'a> for Slicer<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let (left, flow) = match self.left.map_or_else(|| cx.bounds(self.step), Ok)? {
            (_, 0) => return Ok(Flow::Closed),
            (0, 1) => return Ok(Flow::LastRow),
            (0, limit) => ((0, limit - 1), Flow::Row),
            (skip, limit) => ((skip - 1, limit), Flow::Nothing),
        };
        self.left = Some(left);
        Ok(flow)
    }

    /// A bad count is refused even if there are no rows.
    fn finish(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        self.left.map_or_else(|| cx.bounds(self.step), Ok).map(|_| false)
    }

    fn reset(&mut self) {
        self.left = None;
    }
}

struct Caller<'a> {
    step: &'a Call,
    rows: Table,
    next: usize,
}

impl<'a> Cursor<'a> for Caller<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let Call { procedure, arguments, yields, span } = self.step;
        let arguments =
            arguments.iter().map(|argument| cx.evaluate(argument)).collect::<Result<Vec<_>>>()?;
        let watch = cx.watch.clone();
        self.reset();
        procedure
            .run(cx, watch, &arguments, yields, &mut self.rows)
            .map_err(|error| error.at(*span))?;
        Ok((procedure.outputs.is_empty() || self.next(cx)?).into())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        if self.next >= self.rows.len() || self.step.yields.is_empty() {
            return Ok(false);
        }
        for ((_, slot), value) in self.step.yields.iter().zip(self.rows.row_mut(self.next)) {
            cx.slots[*slot] = std::mem::take(value);
        }
        self.next += 1;
        Ok(true)
    }

    fn reset(&mut self) {
        self.rows.clear();
        self.next = 0;
    }
}
