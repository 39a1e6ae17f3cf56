//! Expressions over a stored vector or list of floats, computed from its bytes in the store.
//!
//! An embedding has hundreds of numbers, and making a value of it costs far more than comparing it. Each
//! function here gives `None` unless it can answer for every row, and the general way is then taken,
//! which also raises any error.

use knotwork_storage::Numbers;

use super::batch::Selection;
use crate::Result;
use crate::datum::Datum;
use crate::exec::Cx;
use crate::exec::chunk::{NO_ID, Vector, take};
use crate::functions::{Function, Similarity};
use crate::logical::Expr;

/// A shorter list is left to the general way, which has columns for small values.
const LEAST_NUMBERS: usize = 16;
const FIRST_ROWS: usize = 8;

fn length(numbers: Numbers<'_>) -> Option<usize> {
    let length = match numbers {
        Numbers::Vector(floats) => floats.len(),
        Numbers::Floats(floats) => floats.len(),
        _ => return None,
    };
    (length >= LEAST_NUMBERS).then_some(length)
}

impl<'a> Cx<'a> {
    /// `size` of an embedding, or its similarity to something that is the same in every row.
    pub(super) fn call_on_embeddings(
        &mut self,
        function: &Function,
        arguments: &'a [Expr],
        rows: Selection<'_>,
    ) -> Result<Option<Vector>> {
        match arguments {
            [only] if function.name == "size" => {
                self.map_embeddings(only, rows, |numbers| length(numbers).map(Datum::from))
            }
            [first, second] if Similarity::is(function) => {
                let varies = |expr: &Expr| {
                    let is_column =
                        |slot| !matches!(rows.chunk.column(slot), None | Some(Vector::Constant(_)));
                    expr.reads().into_iter().any(is_column)
                        || expr.is_volatile()
                        || expr.has_subquery()
                };
                let (stored, given) =
                    if varies(second) { (second, first) } else { (first, second) };
                if stored.property().is_none() || varies(given) {
                    return Ok(None);
                }
                let given = self
                    .batch(given, Selection { rows: Some(&[rows.row(0) as u32]), ..rows })?
                    .get(0);
                let Ok(similarity) = Similarity::new(function.name, &given) else {
                    return Ok(None);
                };
                self.map_embeddings(stored, rows, |numbers| match numbers {
                    Numbers::Vector(floats) => similarity.to(floats).map(Datum::Float),
                    Numbers::Floats(floats) => similarity.to(floats).map(Datum::Float),
                    _ => None,
                })
            }
            _ => Ok(None),
        }
    }

    /// If `operand` is a property, the result of `function` for it in each row, or null where it is absent.
    fn map_embeddings(
        &mut self,
        operand: &Expr,
        rows: Selection<'_>,
        function: impl Fn(Numbers<'_>) -> Option<Datum>,
    ) -> Result<Option<Vector>> {
        let Some((slot, name)) = operand.property() else { return Ok(None) };
        let of_edges;
        let (on_edges, ids) = match rows.chunk.column(slot) {
            Some(Vector::Nodes(ids)) => (false, &ids[..]),
            Some(Vector::EdgeIds(ids)) => (true, &ids[..]),
            Some(Vector::Edges(edges)) => {
                of_edges = Vec::from_iter(edges.iter().map(|edge| edge.id().0));
                (true, &of_edges[..])
            }
            _ => return Ok(None),
        };
        let Some(property) = self.prop_id(name)? else { return Ok(None) };
        let selected = rows.rows.map(|rows| take(ids, rows));
        let (ids, mut reader) =
            (selected.as_deref().unwrap_or(ids), self.tx.numbers(on_edges, property)?);
        let mut results = vec![Datum::Null; ids.len()];
        // A few rows show most properties to be of another kind, or too sparse to be worth reading so.
        let first = FIRST_ROWS.min(ids.len());
        for (part, is_first) in [(0..first, true), (first..ids.len(), false)] {
            let (ids, results, mut is_whole) = (&ids[part.clone()], &mut results[part], true);
            reader.visit(ids, |at, numbers| -> Result<()> {
                match numbers {
                    Numbers::Deleted => is_whole &= ids[at] == NO_ID,
                    Numbers::Absent => {}
                    _ => match function(numbers) {
                        Some(result) => results[at] = result,
                        None => is_whole = false,
                    },
                }
                Ok(())
            })?;
            if !is_whole || is_first && results.iter().all(Datum::is_null) {
                return Ok(None);
            }
        }
        self.spend(4 * ids.len())?;
        Ok(Some(Vector::of(results)))
    }
}
