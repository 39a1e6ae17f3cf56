//! Handing matrices to SuiteSparse:GraphBLAS, through calls of the GraphBLAS C API 2.0.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::sync::Once;

use knotwork_storage::{Error, Result};

use super::Matrix;
use crate::{Context, Csr};

type Handle = *mut c_void;

const NONBLOCKING: c_int = 0;
const CSR_FORMAT: c_int = 0;

#[link(name = "graphblas")]
unsafe extern "C" {
    static GrB_FP64: Handle;
    fn GrB_init(mode: c_int) -> c_int;
    fn GrB_Matrix_import_FP64(
        matrix: *mut Handle,
        ty: Handle,
        rows: u64,
        columns: u64,
        starts: *const u64,
        indexes: *const u64,
        values: *const f64,
        starts_len: u64,
        indexes_len: u64,
        values_len: u64,
        format: c_int,
    ) -> c_int;
    fn GrB_Matrix_nvals(count: *mut u64, matrix: Handle) -> c_int;
    fn GrB_Matrix_extractTuples_FP64(
        rows: *mut u64,
        columns: *mut u64,
        values: *mut f64,
        count: *mut u64,
        matrix: Handle,
    ) -> c_int;
    fn GrB_Matrix_free(matrix: *mut Handle) -> c_int;
}

/// A `GrB_Matrix` of `GrB_FP64` that SuiteSparse:GraphBLAS owns, and that is freed when this is dropped.
///
/// The first one initialises the library, unless the program has.
#[derive(Debug)]
pub struct SuiteSparseMatrix {
    handle: Handle,
    shape: (u32, u32),
}

fn check(info: c_int) -> Result<()> {
    if info == 0 {
        Ok(())
    } else {
        Err(Error::invalid(format!("SuiteSparse:GraphBLAS failed with the code {info}")))
    }
}

impl SuiteSparseMatrix {
    /// A copy of the weights of `view`, with those of parallel edges added.
    pub fn of_view(view: &Csr, cx: &Context) -> Result<Self> {
        Self::new(&Matrix::of_weights(view, |a, b| a + b, cx)?)
    }

    /// A copy of `matrix`.
    pub fn new(matrix: &Matrix<f64>) -> Result<Self> {
        static INIT: Once = Once::new();
        // SAFETY: it takes no memory. A second call only fails, and any other failure shows below.
        INIT.call_once(|| _ = unsafe { GrB_init(NONBLOCKING) });
        let starts = Vec::from_iter(matrix.pattern.starts.iter().map(|&start| start as u64));
        let indexes =
            Vec::from_iter(matrix.pattern.columns.iter().map(|&column| u64::from(column)));
        let (mut new, count) =
            (Self { handle: std::ptr::null_mut(), shape: matrix.shape() }, indexes.len() as u64);
        // SAFETY: each array has the length that is given for it, and the call copies them.
        check(unsafe {
            GrB_Matrix_import_FP64(
                &mut new.handle,
                GrB_FP64,
                new.shape.0.into(),
                new.shape.1.into(),
                starts.as_ptr(),
                indexes.as_ptr(),
                matrix.values.as_ptr(),
                starts.len() as u64,
                count,
                count,
                CSR_FORMAT,
            )
        })?;
        Ok(new)
    }

    /// The `GrB_Matrix`, for calls of the library. They may change its entries, but must not free it.
    pub fn as_ptr(&self) -> *mut c_void {
        self.handle
    }

    /// A copy of its entries as they are now.
    pub fn to_matrix(&self) -> Result<Matrix<f64>> {
        let mut count = 0;
        // SAFETY: the handle is live.
        check(unsafe { GrB_Matrix_nvals(&mut count, self.handle) })?;
        let (mut rows, mut columns, mut values) =
            (vec![0; count as usize], vec![0; count as usize], vec![0.0; count as usize]);
        // SAFETY: the handle is live, and the call writes no more than `count` to each array.
        check(unsafe {
            GrB_Matrix_extractTuples_FP64(
                rows.as_mut_ptr(),
                columns.as_mut_ptr(),
                values.as_mut_ptr(),
                &mut count,
                self.handle,
            )
        })?;
        let index = |index: u64| u32::try_from(index).unwrap_or(u32::MAX);
        let entries = rows
            .into_iter()
            .zip(columns)
            .zip(values)
            .map(|((row, column), value)| (index(row), index(column), value));
        Matrix::from_entries(self.shape, entries, |value, _| value)
    }
}

impl Drop for SuiteSparseMatrix {
    fn drop(&mut self) {
        // SAFETY: the handle is live or null, and is not used again.
        unsafe { GrB_Matrix_free(&mut self.handle) };
    }
}
