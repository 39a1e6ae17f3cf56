//! A statement's rows, plan and notices, in the format that was asked for.

use knotwork::query::{Picture, PlanStep, Row, Rows};

use super::values;
use crate::output::{self, Cell, Format};
use crate::report::{Result, note};

/// The shell shows so many rows, unless it is told to show all.
const MAX_FITTED_ROWS: usize = 100;

/// Gives the number of rows, if there are columns. A table is fitted to the `width` of a terminal, if there is one.
pub(crate) fn print(
    mut rows: Rows<'_>,
    format: Format,
    width: Option<usize>,
) -> Result<Option<u64>> {
    let (columns, summary, mut count) = (rows.columns().to_vec(), rows.summary().to_string(), 0);
    let (first, names) =
        (rows.next().transpose()?, Vec::from_iter(columns.iter().map(String::as_str)));
    let mut all = first.map(Ok).into_iter().chain(&mut rows).inspect(|_| count += 1);
    let cells =
        |row: Row| row.into_values().into_iter().map(|value| values::cell(value, format)).collect();
    match (format, width) {
        _ if columns.is_empty() && format != Format::Json => {}
        (Format::Svg, _) => {
            let mut picture = Picture::default();
            for row in all {
                row?.values().iter().for_each(|value| picture.add(value));
            }
            output::line(picture.svg().trim_end())?;
            if let Some(remark) = picture.left_out() {
                note(format_args!("note: {remark}"));
            }
        }
        (Format::Table, Some(width)) => {
            let shown = all
                .by_ref()
                .take(MAX_FITTED_ROWS)
                .map(|row| Ok(cells(row?)))
                .collect::<Result<_>>()?;
            let (lines, is_shortened) = output::fitted_table(&names, shown, width)?;
            lines.iter().try_for_each(output::line)?;
            match (all.try_fold(0_u64, |more, row| row.map(|_| more + 1))?, is_shortened) {
                (0, false) => {}
                (0, true) => note("shortened to fit; :full shows everything"),
                (more, _) => note(format_args!("{more} more row(s); :full shows everything")),
            }
        }
        _ => output::any_rows(format, &names, all.map(|row| Ok(cells(row?))))?,
    }
    if rows.plan().iter().any(|step| step.rows.is_some()) {
        print_profile(rows.plan(), format)?;
    }
    rows.notices().iter().for_each(|notice| note(format_args!("notice: {notice}")));
    if !summary.is_empty() {
        note(summary);
    }
    Ok((!columns.is_empty()).then_some(count))
}

/// In a format for programs, standard output has the results alone.
fn print_profile(steps: &[PlanStep], format: Format) -> Result {
    let operator = |step: &PlanStep| format!("{}{}", "  ".repeat(step.depth), step.operator);
    if format != Format::Table {
        let line = |step| {
            format!("{}: {} row(s); {}", operator(step), step.rows.unwrap_or(0), step.details)
        };
        steps.iter().map(line).for_each(note);
        return Ok(());
    }
    let row = |step: &PlanStep| {
        let estimate = step.estimate.map(|rows| rows.round() as u64);
        Ok([
            Cell::new(operator(step)),
            Cell::new(&*step.details),
            Cell::new(estimate),
            Cell::new(step.rows),
            Cell::new(step.time.map(|time| time.as_micros() as u64)),
        ])
    };
    output::line("")?;
    output::rows(
        format,
        ["operator", "details", "estimate", "rows", "microseconds"],
        steps.iter().map(row),
    )
}
