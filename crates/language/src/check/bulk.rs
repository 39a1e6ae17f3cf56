//! LOAD CSV and IN TRANSACTIONS.

use super::expression::constant;
use super::{Checker, Step, Type};
use crate::datum::Kinds;
use crate::logical::{LoadCsv, Relational};
use crate::syntax::Span;
use crate::syntax::ast::{self, Batching, CsvLayout, Name};
use crate::{Error, Result};

/// Batches commit, so they cannot lie within other steps, nor follow changes that are yet to be committed.
pub(super) fn check_placing(steps: &[Step], span: Span) -> Result<()> {
    fn has_batches(step: &Step) -> bool {
        matches!(step, Step::InTransactions(..))
            || step.branches().iter().flatten().any(has_batches)
    }
    let mut has_written = false;
    for step in steps {
        let fault = match step {
            _ if step.branches().iter().flatten().any(has_batches) => {
                "within a subquery or a UNION"
            }
            Step::InTransactions(..) if has_written => "after a clause that makes changes",
            Step::InTransactions(..) => continue,
            _ => {
                has_written |= step.writes();
                continue;
            }
        };
        return Err(Error::syntax(span, format!("IN TRANSACTIONS cannot come {fault}")));
    }
    Ok(())
}

impl Checker<'_> {
    pub(super) fn load_csv(
        &mut self,
        url: &ast::Expr,
        layout: CsvLayout,
        name: &Name,
    ) -> Result<Step> {
        let url = self.expecting(Kinds::TEXT, url)?;
        let ty = if layout.has_headers { Kinds::MAP.into() } else { Type::list_of(Kinds::TEXT) };
        let (row, file, line) =
            (self.declare(Some(name), ty)?, self.new_slot(""), self.new_slot(""));
        self.csv_origin = Some([file, line]);
        Ok(Relational::LoadCsv(LoadCsv { url, layout, row, file, line }).into())
    }

    pub(super) fn in_transactions(
        &mut self,
        step: Step,
        batching: &Batching<ast::Expr, Name>,
    ) -> Result<Step> {
        let scope = self.barred_scope("the size of a batch is the same for every row");
        let rows = batching
            .rows
            .as_ref()
            .map(|rows| self.in_scope(scope, |checker| checker.expecting(Kinds::INT, rows)));
        let rows = rows.transpose()?;
        if let Some(rows) = rows
            .as_ref()
            .filter(|rows| constant(rows).is_some_and(|it| !matches!(it.int(), Ok(1..))))
        {
            return Err(Error::syntax(rows.span, "a batch has at least one row"));
        }
        let status = batching
            .status
            .as_ref()
            .map(|name| self.declare(Some(name), Kinds::MAP))
            .transpose()?;
        Ok(Step::InTransactions(vec![step], Batching { rows, on_error: batching.on_error, status }))
    }
}
