//! The value of an expression for many rows at once.
//!
//! `AND`, `OR` and `CASE` pass a narrower selection of rows to each later operand, so a row that they
//! skip raises no error.

use std::borrow::Cow;
use std::sync::Arc;

use smallvec::SmallVec;

use super::kernels;
use crate::datum::{self, Datum};
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, NO_ID, Vector, rows_where, take};
use crate::exec::columns::{Dictionary, Wanted};
use crate::functions::Function;
use crate::logical::{Expr, Kind, Symbol};
use crate::syntax::ast::{Arithmetic, Logic, Test, Unary};
use crate::{Error, ErrorKind, Result};

/// A batch whose new values take more than this fails, and its operator tries fewer rows at a time.
const MAX_BATCH_BYTES: usize = 16 << 20;

/// Some rows of a chunk, or all. It has at least one.
#[derive(Clone, Copy)]
pub(super) struct Selection<'c> {
    pub(super) chunk: &'c Chunk,
    pub(super) rows: Option<&'c [u32]>,
}

impl<'c> Selection<'c> {
    pub(super) fn len(self) -> usize {
        self.rows.map_or(self.chunk.len, <[u32]>::len)
    }

    pub(super) fn row(self, index: usize) -> usize {
        self.rows.map_or(index, |rows| rows[index] as usize)
    }

    /// Runs `work` on the part of it that has these `indexes`.
    fn narrowed<T>(self, indexes: &[u32], work: impl FnOnce(Selection<'_>) -> T) -> T {
        match self.rows {
            _ if indexes.len() == self.len() => work(self),
            None => work(Selection { chunk: self.chunk, rows: Some(indexes) }),
            Some(rows) => work(Selection { chunk: self.chunk, rows: Some(&take(rows, indexes)) }),
        }
    }
}

impl<'a> Cx<'a> {
    /// The value of `expr` in each row of `chunk`.
    pub(in crate::exec) fn evaluate_all(
        &mut self,
        expr: &'a Expr,
        chunk: &Chunk,
    ) -> Result<Vector> {
        self.batch(expr, Selection { chunk, rows: None }).map(Cow::into_owned)
    }

    /// The rows of `chunk` in which `test` is true, unless that is all of them.
    pub(in crate::exec) fn select(
        &mut self,
        test: &'a Expr,
        chunk: &Chunk,
    ) -> Result<Option<Vec<u32>>> {
        let truths = self.truths(test, Selection { chunk, rows: None })?;
        if truths.iter().fold(true, |all, truth| all & (*truth == Some(true))) {
            return Ok(None);
        }
        Ok(Some(rows_where(truths.len(), |row| truths[row] == Some(true))))
    }

    /// Counts a value that has been made for one row of several.
    #[inline]
    pub(in crate::exec) fn hold_in_batch(&mut self, value: Datum) -> Result<Datum> {
        if let bytes @ 1.. = value.unshared_bytes() {
            self.temporary_bytes += bytes;
            self.admit(0)?;
            if self.temporary_bytes > MAX_BATCH_BYTES && self.may_split_batch {
                return Err(Error::new(ErrorKind::Limit, "the values of a batch are too large"));
            }
        }
        Ok(value)
    }

    pub(super) fn batch<'c>(
        &mut self,
        expr: &'a Expr,
        rows: Selection<'c>,
    ) -> Result<Cow<'c, Vector>> {
        if let Kind::Slot(slot) = expr.kind {
            let vector = self.vector(rows.chunk, slot);
            return Ok(rows.rows.map(|rows| Cow::Owned(vector.take(rows))).unwrap_or(vector));
        }
        let mark = self.temporary_bytes;
        self.spend(1 + rows.len() / 16)?;
        let vector = self.compute_batch(expr, rows).map_err(|error| error.at(expr.span))?;
        if self.temporary_bytes > mark {
            let kept = match &vector {
                Vector::Values(values) => values.iter().map(Datum::unshared_bytes).sum(),
                Vector::Constant(value) => value.unshared_bytes(),
                _ => 0,
            };
            self.temporary_bytes = mark + kept;
        }
        Ok(Cow::Owned(vector))
    }

    fn compute_batch(&mut self, expr: &'a Expr, rows: Selection<'_>) -> Result<Vector> {
        match &expr.kind {
            Kind::Constant(_) | Kind::Parameter(_) => self.evaluate(expr).map(Vector::Constant),
            Kind::Property(owner, name) => self.batch_property(owner, *name, rows, Wanted::Value),
            Kind::HasLabel(slot, label)
                if let Some(Vector::Nodes(nodes)) = rows.chunk.column(*slot) =>
            {
                let some = rows.rows.map(|rows| take(nodes, rows));
                match some.as_deref().unwrap_or(nodes) {
                    nodes if nodes.len() > 1 && self.all_have_label(nodes, *label)? => {
                        Ok(Vector::Constant(true.into()))
                    }
                    nodes => self.have_label(nodes, *label).map(Vector::Truths),
                }
            }
            Kind::Unary(operator, operand) => self.batch_unary(*operator, operand, rows),
            Kind::Logic(logic, operands) => {
                self.batch_logic(*logic, operands, rows).map(Vector::Truths)
            }
            Kind::Arithmetic(first, rest) => self.batch_arithmetic(first, rest, rows),
            Kind::Test(test, left, right) => self.batch_test(*test, left, right, rows),
            Kind::Function(function, arguments) => self.batch_call(function, arguments, rows),
            Kind::Case { subject: None, arms, otherwise } => {
                self.batch_case(arms, otherwise.as_deref(), rows)
            }
            Kind::Attempt(test) => match self.batch(test, rows) {
                Err(error) if error.is_about_a_value() => self.row_by_row(expr, rows),
                outcome => outcome.map(Cow::into_owned),
            },
            Kind::Subquery { index, captures } if self.plan.subqueries[*index].origin.is_some() => {
                self.batch_subquery(*index, captures, rows)
            }
            _ => self.row_by_row(expr, rows),
        }
    }

    fn row_by_row(&mut self, expr: &'a Expr, rows: Selection<'_>) -> Result<Vector> {
        let mut slots = expr.reads();
        slots.retain(|&slot| rows.chunk.column(slot).is_some());
        slots.sort_unstable();
        slots.dedup();
        let is_constant = slots.is_empty() && !expr.is_volatile() && !expr.has_subquery();
        self.preserving(&slots, |cx| {
            let mut value_of = |index| {
                let mark = cx.temporary_bytes;
                cx.load(rows.chunk, rows.row(index), &slots);
                let value = cx.evaluate(expr)?;
                cx.temporary_bytes = mark;
                cx.hold_in_batch(value)
            };
            match is_constant || rows.len() == 1 {
                true => value_of(0).map(Vector::Constant),
                false => (0..rows.len()).map(value_of).collect::<Result<_>>().map(Vector::of),
            }
        })
    }

    /// Applies `function` to the `operands` in each of `len` rows. If only one operand varies, and that
    /// is coded, the function is applied once for each code.
    #[inline]
    fn map_rows<T: Clone>(
        &mut self,
        operands: &[&Vector],
        len: usize,
        mut function: impl FnMut(&mut Self, usize) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut varying = operands.iter().filter(|operand| !matches!(operand, Vector::Constant(_)));
        let mut results = Vec::with_capacity(len);
        if let (Some(Vector::Coded(codes, dictionary)), None) = (varying.next(), varying.next())
            && dictionary.len() <= 4 * len
        {
            let mut known: Vec<Option<T>> = vec![None; dictionary.len()];
            for (row, &code) in codes.iter().enumerate() {
                results.push(match known.get_mut(code as usize) {
                    Some(Some(result)) => result.clone(),
                    Some(unknown) => unknown.insert(function(self, row)?).clone(),
                    None => function(self, row)?,
                });
            }
            return Ok(results);
        }
        for row in 0..len {
            results.push(function(self, row)?);
        }
        Ok(results)
    }

    /// The same for a function that gives values. It is applied once if no operand varies.
    #[inline]
    fn map_values(
        &mut self,
        operands: &[&Vector],
        len: usize,
        mut function: impl FnMut(&mut Self, usize) -> Result<Datum>,
    ) -> Result<Vector> {
        let mut held =
            |cx: &mut Self, row| function(cx, row).and_then(|value| cx.hold_in_batch(value));
        match operands.iter().all(|operand| matches!(operand, Vector::Constant(_))) {
            true => held(self, 0).map(Vector::Constant),
            false => self.map_rows(operands, len, held).map(Vector::of),
        }
    }

    fn truths(&mut self, test: &'a Expr, rows: Selection<'_>) -> Result<Vec<Option<bool>>> {
        match self.batch(test, rows)? {
            Cow::Owned(Vector::Truths(truths)) => Ok(truths),
            Cow::Owned(Vector::Constant(Datum::Bool(truth))) => Ok(vec![Some(truth); rows.len()]),
            other => self
                .map_rows(&[&other], rows.len(), |_, row| other.at(row).truth())
                .map_err(|error| error.at(test.span)),
        }
    }

    fn batch_property(
        &mut self,
        owner: &'a Expr,
        name: Symbol,
        rows: Selection<'_>,
        wanted: Wanted,
    ) -> Result<Vector> {
        match &*self.batch(owner, rows)? {
            Vector::Nodes(ids) => self.stored_properties(false, ids, name, wanted),
            Vector::EdgeIds(ids) => self.stored_properties(true, ids, name, wanted),
            Vector::Edges(edges) => self.stored_properties(
                true,
                &Vec::from_iter(edges.iter().map(|edge| edge.id().0)),
                name,
                wanted,
            ),
            owners => {
                self.map_values(&[owners], rows.len(), |cx, row| cx.property(&owners.at(row), name))
            }
        }
    }

    fn batch_unary(
        &mut self,
        operator: Unary,
        operand: &'a Expr,
        rows: Selection<'_>,
    ) -> Result<Vector> {
        if operator == Unary::Not {
            let truths = self.truths(operand, rows)?;
            return Ok(Vector::Truths(
                truths.into_iter().map(|truth| truth.map(|truth| !truth)).collect(),
            ));
        }
        let values = match &operand.kind {
            Kind::Property(owner, name) if operator != Unary::Minus => {
                let present = self.batch_property(owner, *name, rows, Wanted::Presence);
                Cow::Owned(present.map_err(|error| error.at(operand.span))?)
            }
            _ => self.batch(operand, rows)?,
        };
        let wants_null = operator == Unary::IsNull;
        Ok(Vector::Truths(match &*values {
            _ if operator == Unary::Minus => {
                return self
                    .map_values(&[&values], rows.len(), |_, row| datum::negate(&values.at(row)));
            }
            Vector::Nodes(ids) => ids.iter().map(|&id| Some((id == NO_ID) == wants_null)).collect(),
            Vector::Coded(codes, _) => {
                codes.iter().map(|&code| Some((code == Dictionary::NULL) == wants_null)).collect()
            }
            _ => (0..rows.len()).map(|row| Some(values.at(row).is_null() == wants_null)).collect(),
        }))
    }

    fn batch_logic(
        &mut self,
        logic: Logic,
        operands: &'a [Expr],
        rows: Selection<'_>,
    ) -> Result<Vec<Option<bool>>> {
        let mut results = vec![Some(logic == Logic::And); rows.len()];
        let mut open: Vec<u32> = (0..rows.len() as u32).collect();
        let decisive = Some(logic == Logic::Or);
        for operand in operands {
            let truths = rows.narrowed(&open, |rows| self.truths(operand, rows))?;
            for (&index, &truth) in open.iter().zip(&truths) {
                let result = &mut results[index as usize];
                *result = match (logic, truth) {
                    (Logic::Xor, Some(truth)) => result.map(|so_far| so_far != truth),
                    _ if truth == decisive || truth.is_none() => truth,
                    _ => *result,
                };
            }
            if logic != Logic::Xor {
                open = take(&open, &rows_where(open.len(), |at| truths[at] != decisive));
            }
            if open.is_empty() {
                break;
            }
        }
        Ok(results)
    }

    fn batch_arithmetic(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Arithmetic, Expr)],
        rows: Selection<'_>,
    ) -> Result<Vector> {
        let mark = self.temporary_bytes;
        let mut values = self.batch(first, rows)?;
        for (operator, operand) in rest {
            let operand = self.batch(operand, rows)?;
            self.spend(1 + rows.len() / 16)?;
            let inputs_bytes = self.temporary_bytes - mark;
            values = Cow::Owned(match kernels::calculate(*operator, &values, &operand) {
                Some(results) => results,
                None => self.map_values(&[&values, &operand], rows.len(), |cx, row| {
                    let (left, right) = (values.at(row), operand.at(row));
                    cx.admit(left.heap_bytes().saturating_add(right.heap_bytes()))?;
                    datum::apply(*operator, &left, &right)
                })?,
            });
            self.temporary_bytes -= inputs_bytes;
        }
        Ok(values.into_owned())
    }

    fn batch_test(
        &mut self,
        test: Test,
        left: &'a Expr,
        right: &'a Expr,
        rows: Selection<'_>,
    ) -> Result<Vector> {
        let (left, right) = (self.batch(left, rows)?, self.batch(right, rows)?);
        if let Some(truths) = kernels::compare(test, &left, &right) {
            return Ok(Vector::Truths(truths));
        }
        let apply = |cx: &mut Self, row: usize| cx.test(test, &left.at(row), &right.at(row));
        match (&*left, &*right) {
            (Vector::Constant(_), Vector::Constant(_)) => {
                Ok(Vector::Constant(apply(self, 0)?.into()))
            }
            // With few codes, each pair of them is tested once.
            (Vector::Coded(a, dictionary), Vector::Coded(b, same))
                if let width = dictionary.len()
                    && Arc::ptr_eq(dictionary, same)
                    && width.saturating_mul(width) <= 4 * rows.len()
                    && a.iter().chain(b).all(|&code| (code as usize) < width) =>
            {
                let mut known = vec![None; width * width];
                let truth_of =
                    |row: usize| match &mut known[a[row] as usize * width + b[row] as usize] {
                        Some(truth) => Ok(*truth),
                        unknown => Ok(*unknown.insert(apply(self, row)?)),
                    };
                (0..rows.len()).map(truth_of).collect::<Result<_>>().map(Vector::Truths)
            }
            _ => self.map_rows(&[&left, &right], rows.len(), apply).map(Vector::Truths),
        }
    }

    fn batch_call(
        &mut self,
        function: &Function,
        arguments: &'a [Expr],
        rows: Selection<'_>,
    ) -> Result<Vector> {
        if let Some(results) = self.call_on_embeddings(function, arguments, rows)? {
            return Ok(results);
        }
        let mut vectors = SmallVec::<[_; 3]>::new();
        for argument in arguments {
            vectors.push(self.batch(argument, rows)?);
        }
        if let ([only], false) = (&vectors[..], function.volatile) {
            return match kernels::call(function.name, only) {
                Some(results) => Ok(results),
                None => self.map_values(&[only], rows.len(), |cx, row| {
                    cx.apply(function, std::slice::from_ref(&only.at(row)))
                }),
            };
        }
        // A volatile function gets an operand that varies, so that it is called for every row.
        let varying = Vector::default();
        let operands =
            vectors.iter().map(|vector| &**vector).chain(function.volatile.then_some(&varying));
        self.map_values(&operands.collect::<SmallVec<[_; 4]>>(), rows.len(), |cx, row| {
            cx.apply(
                function,
                &vectors.iter().map(|vector| vector.get(row)).collect::<SmallVec<[_; 3]>>(),
            )
        })
    }

    fn batch_case(
        &mut self,
        arms: &'a [(Expr, Expr)],
        otherwise: Option<&'a Expr>,
        rows: Selection<'_>,
    ) -> Result<Vector> {
        let mut results = vec![Datum::Null; rows.len()];
        let mut open: Vec<u32> = (0..rows.len() as u32).collect();
        let arms = arms.iter().map(|(when, then)| (Some(when), then));
        for (when, then) in arms.chain(otherwise.map(|then| (None, then))) {
            let chosen = match when {
                _ if open.is_empty() => break,
                None => std::mem::take(&mut open),
                Some(when) => {
                    let truths = rows.narrowed(&open, |rows| self.truths(when, rows))?;
                    let those = |wanted| {
                        take(
                            &open,
                            &rows_where(open.len(), |at| (truths[at] == Some(true)) == wanted),
                        )
                    };
                    let (chosen, rest) = (those(true), those(false));
                    open = rest;
                    chosen
                }
            };
            if !chosen.is_empty() {
                let values =
                    rows.narrowed(&chosen, |rows| self.batch(then, rows).map(Cow::into_owned))?;
                chosen
                    .iter()
                    .enumerate()
                    .for_each(|(at, &index)| results[index as usize] = values.get(at));
            }
        }
        Ok(Vector::of(results))
    }
}
