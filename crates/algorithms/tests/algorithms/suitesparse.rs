//! Our operations against those of SuiteSparse:GraphBLAS.
#![allow(unsafe_code, reason = "the library is called directly, as its users would")]

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use knotwork_algorithms::Context;
use knotwork_algorithms::graphblas::*;
use rand::{SeedableRng, rngs::SmallRng};

use crate::cases;
use crate::graphblas::random;

type Handle = *mut c_void;
/// The result, the mask, the accumulator, the operator, two operands, and the descriptor.
type Binary = unsafe extern "C" fn(Handle, Handle, Handle, Handle, Handle, Handle, Handle) -> c_int;

unsafe extern "C" {
    safe static GrB_PLUS_TIMES_SEMIRING_FP64: usize;
    safe static GrB_MIN_PLUS_SEMIRING_FP64: usize;
    safe static GrB_MINUS_FP64: usize;
    safe static GrB_PLUS_MONOID_FP64: usize;
    safe static GrB_DESC_S: usize;
    safe static GrB_DESC_SC: usize;
    fn GrB_mxm(
        c: Handle,
        mask: Handle,
        accumulator: Handle,
        semiring: Handle,
        a: Handle,
        b: Handle,
        descriptor: Handle,
    ) -> c_int;
    fn GrB_Matrix_eWiseAdd_BinaryOp(
        c: Handle,
        mask: Handle,
        accumulator: Handle,
        operator: Handle,
        a: Handle,
        b: Handle,
        descriptor: Handle,
    ) -> c_int;
    fn GrB_Matrix_eWiseMult_BinaryOp(
        c: Handle,
        mask: Handle,
        accumulator: Handle,
        operator: Handle,
        a: Handle,
        b: Handle,
        descriptor: Handle,
    ) -> c_int;
    fn GrB_transpose(
        c: Handle,
        mask: Handle,
        accumulator: Handle,
        a: Handle,
        descriptor: Handle,
    ) -> c_int;
    fn GrB_Matrix_reduce_FP64(
        sum: *mut f64,
        accumulator: Handle,
        monoid: Handle,
        a: Handle,
        descriptor: Handle,
    ) -> c_int;
}

fn empty(shape: (u32, u32)) -> SuiteSparseMatrix {
    SuiteSparseMatrix::new(&Matrix::from_entries(shape, [], |a, _| a).unwrap()).unwrap()
}

fn theirs(
    call: Binary,
    operator: usize,
    operands: [&Matrix<f64>; 3],
    descriptor: Option<usize>,
) -> Matrix<f64> {
    let ([a, b, mask], result) = (
        operands.map(|matrix| SuiteSparseMatrix::new(matrix).unwrap()),
        empty((operands[0].shape().0, operands[1].shape().1)),
    );
    let (mask, descriptor) = descriptor
        .map_or((null_mut(), null_mut()), |descriptor| (mask.as_ptr(), descriptor as Handle));
    // SAFETY: each handle is live, or null where that is allowed.
    let code = unsafe {
        call(
            result.as_ptr(),
            mask,
            null_mut(),
            operator as Handle,
            a.as_ptr(),
            b.as_ptr(),
            descriptor,
        )
    };
    assert_eq!(code, 0);
    result.to_matrix().unwrap()
}

#[test]
fn operations_agree_with_suitesparse() {
    let (rng, cx) = (&mut SmallRng::seed_from_u64(1), &Context::new());
    for view in cases(200, 0).map(|case| case.view) {
        let handed = SuiteSparseMatrix::of_view(&view, cx).unwrap();
        let a = handed.to_matrix().unwrap();
        assert!(a == Matrix::of_weights(&view, |a, b| a + b, cx).unwrap());
        let (size, b, m) =
            (a.shape().0, random(a.shape(), 2000, rng), random(a.shape(), 9000, rng));
        let (x, y) = (random((1, size), 50, rng), random((1, size), 90, rng));
        let vector = |row: &Matrix<f64>| Vector::from_entries(size, row.row(0), |a, _| a).unwrap();
        let (x_column, y_column, y_vector) =
            (x.transpose(cx).unwrap(), y.transpose(cx).unwrap(), vector(&y));
        for (mask, y_mask, descriptor) in [
            (Mask::none(), Mask::none(), None),
            (m.mask(), y_vector.mask(), Some(GrB_DESC_S)),
            (!m.mask(), !y_vector.mask(), Some(GrB_DESC_SC)),
        ] {
            let (plus_times, all) = (GrB_PLUS_TIMES_SEMIRING_FP64, [&a, &b, &m]);
            assert!(
                a.mxm(&b, &PlusTimes, mask, cx).unwrap()
                    == theirs(GrB_mxm, plus_times, all, descriptor)
            );
            assert!(
                a.mxm(&b, &MinPlus, mask, cx).unwrap()
                    == theirs(GrB_mxm, GrB_MIN_PLUS_SEMIRING_FP64, all, descriptor)
            );
            assert!(
                a.ewise_add(&b, |a, b| a - b, mask, cx).unwrap()
                    == theirs(GrB_Matrix_eWiseAdd_BinaryOp, GrB_MINUS_FP64, all, descriptor)
            );
            assert!(
                a.ewise_mult(&b, |a, b| a - b, mask, cx).unwrap()
                    == theirs(GrB_Matrix_eWiseMult_BinaryOp, GrB_MINUS_FP64, all, descriptor)
            );
            assert!(
                vector(&x).vxm(&a, &PlusTimes, y_mask, cx).unwrap()
                    == vector(&theirs(GrB_mxm, plus_times, [&x, &a, &y], descriptor))
            );
            let pulled = theirs(GrB_mxm, plus_times, [&a, &x_column, &y_column], descriptor)
                .transpose(cx)
                .unwrap();
            assert!(a.mxv(&vector(&x), &PlusTimes, y_mask, cx).unwrap() == vector(&pulled));
        }
        let (transposed, mut sum) = (empty(a.shape()), 0.0);
        // SAFETY: each handle is live, or null where that is allowed.
        let codes = unsafe {
            [
                GrB_transpose(
                    transposed.as_ptr(),
                    null_mut(),
                    null_mut(),
                    handed.as_ptr(),
                    null_mut(),
                ),
                GrB_Matrix_reduce_FP64(
                    &mut sum,
                    null_mut(),
                    GrB_PLUS_MONOID_FP64 as Handle,
                    handed.as_ptr(),
                    null_mut(),
                ),
            ]
        };
        assert!(codes == [0, 0] && a.transpose(cx).unwrap() == transposed.to_matrix().unwrap());
        assert_eq!(a.reduce(|a, b| a + b, cx).unwrap(), Some(sum));
    }
}
