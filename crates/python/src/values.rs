//! Between Python's objects and values. The built-in types are done here, and the rest by `_values.py`.

use knotwork::query::Value;
use knotwork_front::{Error, Plain, Tag};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::raise;

static ENCODE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
static DECODE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();

pub(crate) fn from_python(object: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    Plain::check_depth(depth).map_err(raise)?;
    if object.is_none() {
        return Ok(Value::Null);
    }
    let inner = |item: Bound<'_, PyAny>| from_python(&item, depth + 1);
    let plain = if let Ok(text) = object.cast::<PyString>() {
        Plain::Text(Tag::String, text.to_str()?.into())
    } else if let Ok(truth) = object.cast::<PyBool>() {
        Plain::Bool(truth.is_true())
    } else if object.is_instance_of::<PyInt>() {
        Plain::Int(
            object
                .extract()
                .map_err(|_| raise(Error::invalid("an integer does not fit in 64 bits")))?,
        )
    } else if let Ok(float) = object.cast::<PyFloat>() {
        Plain::Float(float.value())
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        Plain::Bytes(bytes.as_bytes().into())
    } else if let Ok(dict) = object.cast::<PyDict>() {
        // A copy, since converting a value can run code that changes the dictionary.
        let entries = dict.copy()?;
        let mut parts = Vec::with_capacity(2 * entries.len());
        for (key, value) in entries {
            parts.extend([inner(key)?, inner(value)?]);
        }
        Plain::Parts(Tag::Map, parts)
    } else if object.is_instance_of::<PyList>() || object.is_exact_instance_of::<PyTuple>() {
        Plain::Parts(
            Tag::List,
            object.try_iter()?.map(|item| inner(item?)).collect::<PyResult<_>>()?,
        )
    } else {
        let encoded = ENCODE.import(object.py(), "knotwork._values", "encode")?.call1((object,))?;
        let (tag, content): (Option<u32>, Bound<'_, PyAny>) = encoded.extract()?;
        let Some(number) = tag else { return inner(content) };
        match Tag::of_parts(number) {
            Some(Tag::POINT) => Plain::Parts(
                Tag::POINT,
                content.try_iter()?.map(|part| inner(part?)).collect::<PyResult<_>>()?,
            ),
            Some(tag) => Plain::Parts(tag, vec![inner(content)?]),
            None => match Tag::of(number).map_err(raise)? {
                Tag::Vector => Plain::Floats(content.extract()?),
                tag => Plain::Text(tag, content.extract()?),
            },
        }
    };
    plain.into_value().map_err(raise)
}

/// Lets a list be filled with no vector of objects between.
struct Converted(Value);

impl<'py> IntoPyObject<'py> for Converted {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        to_python(py, self.0)
    }
}

pub(crate) fn to_python<'py>(py: Python<'py>, value: Value) -> PyResult<Bound<'py, PyAny>> {
    let decode = |number: u32, content: Bound<'py, PyAny>| {
        DECODE.import(py, "knotwork._values", "decode")?.call1((number, content))
    };
    let list = |parts: Vec<Value>| PyList::new(py, parts.into_iter().map(Converted));
    match Plain::from(value) {
        Plain::Null => Ok(py.None().into_bound(py)),
        Plain::Bool(truth) => truth.into_bound_py_any(py),
        Plain::Int(int) => int.into_bound_py_any(py),
        Plain::Float(float) => float.into_bound_py_any(py),
        Plain::Bytes(bytes) => Ok(PyBytes::new(py, &bytes).into_any()),
        Plain::Text(Tag::String, text) => text.into_bound_py_any(py),
        Plain::Text(tag, text) => decode(tag as u32, text.into_bound_py_any(py)?),
        Plain::Floats(floats) => decode(Tag::Vector as u32, floats.into_bound_py_any(py)?),
        Plain::Parts(Tag::List, items) => list(items)?.into_bound_py_any(py),
        Plain::Parts(Tag::Map, parts) => {
            let dict = PyDict::new(py);
            let mut parts = parts.into_iter().map(Converted);
            while let (Some(key), Some(value)) = (parts.next(), parts.next()) {
                dict.set_item(key, value)?;
            }
            Ok(dict.into_any())
        }
        Plain::Parts(tag, parts) => decode(tag.parts_number(), list(parts)?.into_bound_py_any(py)?),
    }
}
