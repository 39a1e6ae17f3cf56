//! A CSR view as arrays.

use knotwork::Cancel;
use knotwork::algorithms::{Context, Csr, CsrOptions};
use knotwork::query::Value;
use knotwork_front::{Arguments, Transaction};
use pyo3::prelude::*;

use crate::signals::interruptible;

/// Gives the bytes of the node ids, the row offsets, the columns and the weights: eight each.
pub(crate) fn arrays(py: Python<'_>, tx: &Transaction, mut a: Arguments) -> PyResult<Value> {
    let cancel = Cancel::new();
    let work = || {
        let options =
            a.names("the labels")?.into_iter().fold(CsrOptions::new(), CsrOptions::labels);
        let options = a.names("the types")?.into_iter().fold(options, CsrOptions::types);
        let options =
            a.take::<Option<String>>("the weight")?.into_iter().fold(options, CsrOptions::weight);
        let options = options.undirected(a.take("undirected")?);
        tx.read(|tx| Ok(packed(&options.build(tx, &Context::new().cancelled_by(&cancel))?)))
    };
    interruptible(py, || false, &cancel, work)
}

/// A view that was never refreshed has no holes, so its vertices are a matrix's rows.
fn packed(view: &Csr) -> Value {
    let (mut nodes, mut offsets, mut columns, mut weights) =
        (Vec::new(), vec![0; 8], Vec::new(), Vec::new());
    for vertex in view.vertices() {
        nodes.extend(view.node(vertex).0.to_ne_bytes());
        for (neighbor, weight) in view.out_edges(vertex).weighted() {
            columns.extend(i64::from(neighbor).to_ne_bytes());
            weights.extend(weight.to_ne_bytes());
        }
        offsets.extend((columns.len() as i64 / 8).to_ne_bytes());
    }
    [nodes, offsets, columns, weights].map(Value::Bytes).into_iter().collect()
}
