//! Queries.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use knotwork::query::{QueryOptions, Value};
use knotwork_front::set_query_option;

use crate::database::{free, kw_tx};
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
        owner: Box::new(kw_owner(lender)),
    })
}

/// Runs a Cypher statement to its end. Its options are "timeout", in seconds, and "memory", in bytes.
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
        let (statement, params, named) = unsafe {
            (text(statement)?, read_named(params, param_count)?, read_named(options, option_count)?)
        };
        let options = named.iter().try_fold(QueryOptions::new(), |options, (name, value)| {
            set_query_option(options, name, value)
        })?;
        let rows = given(tx)?.0.query(statement, &params.into_iter().collect(), options)?;
        let (columns, mut values) = (rows.columns().iter().map(Value::from).collect(), Vec::new());
        for row in rows {
            values.extend(row?.into_values());
        }
        Ok(table(columns, values))
    })
}

/// Frees a result.
#[unsafe(no_mangle)]
pub extern "C" fn kw_result_free(result: Option<Box<kw_result>>) {
    free(result);
}
