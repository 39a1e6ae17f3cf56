//! Subqueries in expressions: `EXISTS`, `COUNT`, `COLLECT` and pattern comprehensions.
//!
//! One whose steps all stream runs once for a whole batch of rows, like a join: each row carries its
//! number as its *origin*, by which the results are dealt back. Any other runs once for each row.

use super::batch::Selection;
use crate::datum::Datum;
use crate::exec::chunk::{Chunk, Vector};
use crate::exec::{Cx, Pipeline};
use crate::logical::Slot;
use crate::plan::Outcome;
use crate::{Error, Result};

/// A batch in which each row needs just one match is given up after this many for each, as at a hub.
const MOST_MATCHES_A_ROW: usize = 16;

impl<'a> Cx<'a> {
    /// For the row in the slots.
    pub(super) fn subquery(&mut self, index: usize) -> Result<Datum> {
        Ok(self.run_subquery(index, Chunk::of_len(1))?.pop().unwrap_or_default())
    }

    pub(super) fn batch_subquery(
        &mut self,
        index: usize,
        captures: &[Slot],
        rows: Selection<'_>,
    ) -> Result<Vector> {
        let mut input = Chunk::of_len(rows.len());
        for &slot in captures {
            if let Some(vector) = rows.chunk.column(slot) {
                input.set(slot, rows.rows.map_or_else(|| vector.clone(), |rows| vector.take(rows)));
            }
        }
        let values = self.run_subquery(index, input)?;
        if self.plan.subqueries[index].outcome == Outcome::Exists {
            return Ok(Vector::Truths(
                values.iter().map(|value| Some(matches!(value, Datum::Bool(true)))).collect(),
            ));
        }
        values
            .into_iter()
            .map(|value| self.hold_in_batch(value))
            .collect::<Result<_>>()
            .map(Vector::of)
    }

    /// The value for each row of `input`.
    fn run_subquery(&mut self, index: usize, mut input: Chunk) -> Result<Vec<Datum>> {
        let (subquery, len) = (&self.plan.subqueries[index], input.len);
        if self.subqueries.len() <= index {
            self.subqueries.resize_with(index + 1, || None);
        }
        let mut pipeline = match self.subqueries[index].take() {
            Some(idle) => idle,
            None => Pipeline::new(&subquery.steps, self)?,
        };
        self.spend(8)?;
        if let Some(origin) = subquery.origin {
            input.number_rows(origin);
        }
        let ends_early = matches!(subquery.outcome, Outcome::Exists | Outcome::First(_));
        let (rows, mut matches) = ((ends_early && len > 1).then(|| input.clone()), 0);
        pipeline.start(input);
        let (mut counts, mut lists, mut charge) = (vec![0_u64; len], Vec::new(), self.charge());
        if let Outcome::First(_) | Outcome::All(_) = subquery.outcome {
            lists.resize(len, Vec::new());
        }
        let mut unanswered = len;
        while let Some(chunk) = pipeline.next(self)? {
            let origins =
                subquery.origin.map_or_else(|| vec![0; chunk.len], |slot| chunk.origins(slot));
            for (row, &origin) in origins.iter().enumerate() {
                let count = &mut counts[origin as usize];
                unanswered -= usize::from(*count == 0);
                *count = count.saturating_add(chunk.multiplicity(row));
            }
            if let Outcome::First(slot) | Outcome::All(slot) = subquery.outcome {
                let values = self.vector(&chunk, slot);
                charge.add(values.bytes(chunk.len) + chunk.len * size_of::<Datum>())?;
                origins
                    .iter()
                    .enumerate()
                    .for_each(|(row, &origin)| lists[origin as usize].push(values.get(row)));
            }
            matches += chunk.len;
            if ends_early && (unanswered == 0 || matches > MOST_MATCHES_A_ROW * len) {
                break;
            }
        }
        pipeline.reset();
        self.subqueries[index] = Some(pipeline);
        if let Some(rows) = rows.filter(|_| matches > MOST_MATCHES_A_ROW * len) {
            return (0..len)
                .map(|row| {
                    Ok(self
                        .run_subquery(index, rows.slice(row..row + 1))?
                        .pop()
                        .unwrap_or_default())
                })
                .collect();
        }
        match subquery.outcome {
            Outcome::Exists => Ok(counts.into_iter().map(|count| (count > 0).into()).collect()),
            Outcome::Count => {
                let int =
                    |count| i64::try_from(count).map(Datum::Int).map_err(|_| Error::overflow());
                counts.into_iter().map(int).collect()
            }
            Outcome::First(_) => {
                Ok(lists.into_iter().map(|list| list.into_iter().next().into()).collect())
            }
            Outcome::All(_) => lists.into_iter().map(Datum::list).collect(),
        }
    }
}
