//! Queries.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use knotwork::query::{Params, QueryOptions, Row, Rows, SCHEMA_STATEMENT, Value};
use knotwork_front::{PLAN_COLUMNS, Result, Transaction, plan_row, set_query_option};

use crate::database::{free, kw_graph, kw_tx};
use crate::elements::kw_owner;
use crate::pointers::{answer, given, text};
use crate::status::kw_status;
use crate::value::{Lender, kw_named, kw_value, read_named};

/// A table. All that it points to lives until kw_result_free, even after its transaction has ended.
#[repr(C)]
#[derive(Debug)]
pub struct kw_result {
    /// The names of the columns, as strings.
    pub columns: *const kw_value,
    /// How many columns there are.
    pub column_count: usize,
    /// The values, row after row.
    pub values: *const kw_value,
    /// How many rows there are.
    pub row_count: usize,
    /// For Knotwork alone.
    pub owner: Box<kw_owner>,
}

pub(crate) fn table(columns: Vec<Value>, values: Vec<Value>) -> Box<kw_result> {
    let mut lender = Lender::default();
    let [(columns, column_count), (values, count)] = [columns, values].map(|all| {
        let lent = all.into_iter().map(|value| lender.lend(value)).collect();
        lender.keep(lent)
    });
    Box::new(kw_result {
        columns,
        column_count,
        values,
        row_count: count / column_count.max(1),
        owner: Box::new(kw_owner { lender, plan: Vec::new(), notices: Vec::new() }),
    })
}

/// The array must be as the header's rules say.
unsafe fn read_params(first: *const kw_named, count: usize) -> Result<Params> {
    // SAFETY: the caller's promise.
    Ok(unsafe { read_named(first, count)? }.into_iter().collect())
}

/// The array must be as the header's rules say.
unsafe fn read_options(first: *const kw_named, count: usize) -> Result<QueryOptions> {
    // SAFETY: the caller's promise.
    let named = unsafe { read_named(first, count)? };
    named.iter().try_fold(QueryOptions::new(), |options, (name, value)| {
        set_query_option(options, name, value)
    })
}

/// Runs a Cypher statement to its end. Its options are "timeout", in seconds, "memory", in bytes, "threads",
/// "neo4j", for Neo4j's behaviour, and "import_dir", the folder that LOAD CSV may read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_query(
    tx: Option<&kw_tx>,
    statement: *const c_char,
    params: *const kw_named,
    param_count: usize,
    options: *const kw_named,
    option_count: usize,
    result: Option<&mut MaybeUninit<Box<kw_result>>>,
) -> kw_status {
    answer(result, || {
        // SAFETY: the header's rules.
        let (statement, params, options) = unsafe {
            (
                text(statement)?,
                read_params(params, param_count)?,
                read_options(options, option_count)?,
            )
        };
        result_of(given(tx)?.0.query(statement, &params, options)?)
    })
}

/// The same in a transaction of its own, which it commits. Only here can a statement have IN TRANSACTIONS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_run(
    graph: Option<&kw_graph>,
    statement: *const c_char,
    params: *const kw_named,
    param_count: usize,
    options: *const kw_named,
    option_count: usize,
    result: Option<&mut MaybeUninit<Box<kw_result>>>,
) -> kw_status {
    answer(result, || {
        // SAFETY: the header's rules.
        let (statement, params, options) = unsafe {
            (
                text(statement)?,
                read_params(params, param_count)?,
                read_options(options, option_count)?,
            )
        };
        result_of(given(graph)?.0.run(statement, &params, options)?)
    })
}

/// A row for each label, type, index and constraint: its kind, name, count, sampled, properties, connects and definition.
#[unsafe(no_mangle)]
pub extern "C" fn kw_schema(
    tx: Option<&kw_tx>,
    result: Option<&mut MaybeUninit<Box<kw_result>>>,
) -> kw_status {
    answer(result, || {
        result_of(given(tx)?.0.query(SCHEMA_STATEMENT, &Params::new(), QueryOptions::new())?)
    })
}

fn result_of(rows: Rows<'_>) -> Result<Box<kw_result>> {
    let (columns, mut values) = (rows.columns().iter().map(Value::from).collect(), Vec::new());
    let plan = rows.plan().iter().flat_map(plan_row).collect();
    let notices = rows.notices().iter().map(|notice| notice.to_string().into()).collect();
    for row in rows {
        values.extend(row?.into_values());
    }
    let mut result = table(columns, values);
    (result.owner.plan, result.owner.notices) = (plan, notices);
    Ok(result)
}

/// Gives what is likely to be a mistake in a statement that kw_query ran, as a result of its own. It has a row
/// with one string for each notice.
#[unsafe(no_mangle)]
pub extern "C" fn kw_result_notices(
    result: Option<&kw_result>,
    notices: Option<&mut MaybeUninit<Box<kw_result>>>,
) -> kw_status {
    answer(notices, || Ok(table(vec!["notice".into()], given(result)?.owner.notices.clone())))
}

/// Gives the plan of a statement that kw_query ran under PROFILE or EXPLAIN, as a result of its own. It has a row
/// for each step: depth, operator, details, estimate, rows and seconds.
#[unsafe(no_mangle)]
pub extern "C" fn kw_result_plan(
    result: Option<&kw_result>,
    plan: Option<&mut MaybeUninit<Box<kw_result>>>,
) -> kw_status {
    answer(plan, || {
        Ok(table(PLAN_COLUMNS.map(Value::from).into(), given(result)?.owner.plan.clone()))
    })
}

/// Frees a result.
#[unsafe(no_mangle)]
pub extern "C" fn kw_result_free(result: Option<Box<kw_result>>) {
    free(result);
}

/// A query whose rows are fetched in pieces. It has a snapshot of its own.
#[derive(Debug)]
pub struct kw_stream {
    tx: Transaction,
    columns: Vec<String>,
}

/// Starts a statement that only reads, on the newest commit. Its options are those of kw_query.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_query_stream(
    graph: Option<&kw_graph>,
    statement: *const c_char,
    params: *const kw_named,
    param_count: usize,
    options: *const kw_named,
    option_count: usize,
    stream: Option<&mut MaybeUninit<Box<kw_stream>>>,
) -> kw_status {
    answer(stream, || {
        // SAFETY: the header's rules.
        let (statement, params, options) = unsafe {
            (
                text(statement)?,
                read_params(params, param_count)?,
                read_options(options, option_count)?,
            )
        };
        let tx = given(graph)?.0.begin(false)?;
        Ok(Box::new(kw_stream { columns: tx.stream(statement, &params, options)?, tx }))
    })
}

/// Gives up to `capacity` more rows. The result has none only at the end.
#[unsafe(no_mangle)]
pub extern "C" fn kw_stream_fetch(
    stream: Option<&kw_stream>,
    capacity: usize,
    result: Option<&mut MaybeUninit<Box<kw_result>>>,
) -> kw_status {
    answer(result, || {
        let kw_stream { tx, columns } = given(stream)?;
        Ok(table(
            columns.iter().map(Value::from).collect(),
            tx.fetch(capacity)?.into_iter().flat_map(Row::into_values).collect(),
        ))
    })
}

/// Frees a stream, and lets go of its snapshot.
#[unsafe(no_mangle)]
pub extern "C" fn kw_stream_free(stream: Option<Box<kw_stream>>) {
    free(stream);
}
