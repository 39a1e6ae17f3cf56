//! The matrices of a view.

use knotwork_storage::{Error, Result, TypeId};

use super::matrix::sort_and_combine;
use super::{Matrix, Scalar};
use crate::{Context, Csr, Row};

impl<T: Scalar> Matrix<T> {
    fn of_rows<'a, I: Iterator<Item = (u32, T)>>(
        view: &'a Csr,
        entries: impl Fn(Row<'a>) -> I + Sync,
        combine: impl Fn(T, T) -> T + Sync,
        cx: &Context,
    ) -> Result<Self> {
        let size = view.vertex_bound() as u32;
        Self::from_rows(
            (size, size),
            view.steps(),
            cx,
            || (),
            |(), vertex, out| {
                out.extend(entries(view.out_edges(vertex)));
                sort_and_combine(out, &combine);
            },
        )
    }
}

impl Matrix<bool> {
    /// True wherever an edge of `view` leads from the row's vertex to the column's.
    pub fn of_edges(view: &Csr, cx: &Context) -> Result<Self> {
        Self::of_rows(
            view,
            |row| row.neighbors().iter().map(|&other| (other, true)),
            |_, _| true,
            cx,
        )
    }

    /// The same for the edges of one type, in a directed view that
    /// [keeps types](crate::CsrOptions::keep_types).
    pub fn of_type(view: &Csr, ty: TypeId, cx: &Context) -> Result<Self> {
        if view.vertices().next().is_some_and(|vertex| view.out_edges(vertex).types().is_none()) {
            return Err(Error::invalid("the view does not keep types; build it with `keep_types`"));
        }
        if !view.is_directed() {
            return Err(Error::invalid(
                "an undirected view keeps one edge for each pair of nodes, whatever its type",
            ));
        }
        let entries = |row: Row<'_>| {
            let typed = row.neighbors().iter().zip(row.types().unwrap_or_default());
            Vec::from_iter(
                typed
                    .filter(|(_, found)| **found == u64::from(ty.0))
                    .map(|(&other, _)| (other, true)),
            )
            .into_iter()
        };
        Self::of_rows(view, entries, |_, _| true, cx)
    }
}

impl Matrix<f64> {
    /// The weights of the edges of `view`. Those of parallel edges are combined: by `f64::min` for
    /// distances, say, or by adding for counts.
    pub fn of_weights(
        view: &Csr,
        combine: impl Fn(f64, f64) -> f64 + Sync,
        cx: &Context,
    ) -> Result<Self> {
        Self::of_rows(view, Row::weighted, combine, cx)
    }
}
