//! The plan of a statement under PROFILE or EXPLAIN, as values.

use knotwork::query::{PlanStep, Value};

use crate::plain::id;

/// The names of what [`plan_row`] gives.
#[doc(hidden)]
pub const PLAN_COLUMNS: [&str; 6] = ["depth", "operator", "details", "estimate", "rows", "seconds"];

/// One step. What is not known of it is null.
#[doc(hidden)]
pub fn plan_row(step: &PlanStep) -> [Value; PLAN_COLUMNS.len()] {
    [
        id(step.depth as u64),
        step.operator.into(),
        step.details.as_str().into(),
        step.estimate.into(),
        step.rows.map(id).into(),
        step.time.map(|time| time.as_secs_f64()).into(),
    ]
}
