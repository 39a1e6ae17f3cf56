//! A column of results as the buffers of an Arrow array, with no Python object for each value.

use knotwork::query::{Row, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::values;

/// The name of an Arrow type and the array's buffers or, if there is no such type here, `None` and the values.
pub(crate) type Column<'py> = (Option<&'static str>, Bound<'py, PyAny>);

/// A bit for each value, from the lowest bit of the first byte on.
fn bitmap(values: &[&Value], is_set: impl Fn(&Value) -> bool) -> Vec<u8> {
    let byte = |eight: &[&Value]| {
        eight.iter().rev().fold(0, |byte, value| byte << 1 | u8::from(is_set(value)))
    };
    values.chunks(8).map(byte).collect()
}

/// The values side by side, with zeros for null, if `bytes_of` takes all the others.
fn fixed<const N: usize>(
    values: &[&Value],
    bytes_of: impl Fn(&Value) -> Option<[u8; N]>,
) -> Option<Vec<Vec<u8>>> {
    let each = values
        .iter()
        .map(|value| if matches!(value, Value::Null) { Some([0; N]) } else { bytes_of(value) });
    Some(vec![each.collect::<Option<Vec<_>>>()?.into_flattened()])
}

/// Where each value starts and the last one ends, and the values themselves.
fn variable(values: &[&Value], bytes_of: impl Fn(&Value) -> Option<&[u8]>) -> Option<Vec<Vec<u8>>> {
    let (mut offsets, mut data) = (0_i32.to_ne_bytes().to_vec(), Vec::new());
    for value in values {
        data.extend(if matches!(value, Value::Null) { &[] } else { bytes_of(value)? });
        offsets.extend(i32::try_from(data.len()).ok()?.to_ne_bytes());
    }
    Some(vec![offsets, data])
}

/// The type, and the buffers that follow the bitmap of validity.
fn buffers(values: &[&Value]) -> Option<(&'static str, Vec<Vec<u8>>)> {
    macro_rules! only {
        ($variant:ident($value:ident) => $bytes:expr) => {
            |value| if let Value::$variant($value) = value { $bytes } else { None }
        };
    }
    Some(match values.iter().find(|value| !matches!(value, Value::Null))? {
        Value::Bool(_)
            if values.iter().all(|value| matches!(value, Value::Bool(_) | Value::Null)) =>
        {
            ("bool", vec![bitmap(values, |value| matches!(value, Value::Bool(true)))])
        }
        Value::Int(_) => ("int64", fixed(values, only!(Int(int) => Some(int.to_ne_bytes())))?),
        Value::Float(_) => {
            ("float64", fixed(values, only!(Float(float) => Some(float.to_ne_bytes())))?)
        }
        Value::Date(_) => (
            "date32",
            fixed(
                values,
                only!(Date(date) => i32::try_from(date.days()).ok().map(i32::to_ne_bytes)),
            )?,
        ),
        Value::String(_) => {
            ("string", variable(values, only!(String(text) => Some(text.as_bytes())))?)
        }
        Value::Bytes(_) => ("binary", variable(values, only!(Bytes(bytes) => Some(&bytes[..])))?),
        _ => return None,
    })
}

pub(crate) fn column<'py>(py: Python<'py>, rows: &[Row], at: usize) -> PyResult<Column<'py>> {
    let values: Vec<_> = rows.iter().map(|row| &row.values()[at]).collect();
    let Some((ty, buffers)) = buffers(&values) else {
        return Ok((None, values::to_python(py, values.into_iter().cloned().collect())?));
    };
    let validity = bitmap(&values, |value| !matches!(value, Value::Null));
    let buffers = [validity].into_iter().chain(buffers).map(|buffer| PyBytes::new(py, &buffer));
    Ok((Some(ty), Vec::from_iter(buffers).into_bound_py_any(py)?))
}
