//! Sparse linear algebra over any semiring, after the GraphBLAS (Kepner and others, "Mathematical
//! foundations of the GraphBLAS", 2016).
//!
//! A [`Matrix`] of a view has a row and a column for each vertex. An entry that is absent is not zero:
//! it takes no part. Results are new values, and do not depend on the number of threads.
//!
//! ```
//! use knotwork_algorithms::graphblas::{Mask, Matrix, OrAnd, Vector};
//! use knotwork_algorithms::{Context, CsrOptions};
//! use knotwork_storage::{Graph, props};
//!
//! let mut tx = Graph::open_in_memory()?.write()?;
//! let [ada, charles, london] = [(); 3].map(|()| tx.create_node((), props! {}).unwrap());
//! let (knows, lives_in) = (tx.intern_type("KNOWS")?, tx.intern_type("LIVES_IN")?);
//! tx.create_edge(ada, knows, charles, props! {})?;
//! tx.create_edge(charles, lives_in, london, props! {})?;
//!
//! // Where do each person's friends live?
//! let cx = Context::new();
//! let view = CsrOptions::new().keep_types(true).build(&tx, &cx)?;
//! let (knows, lives_in) = (Matrix::of_type(&view, knows, &cx)?, Matrix::of_type(&view, lives_in, &cx)?);
//! let pattern = knows.mxm(&lives_in, &OrAnd, Mask::none(), &cx)?;
//! let start = Vector::from_entries(3, [(view.vertex(ada).unwrap(), true)], |a, _| a)?;
//! let found = start.vxm(&pattern, &OrAnd, Mask::none(), &cx)?;
//! assert_eq!(found.iter().map(|(vertex, _)| view.node(vertex)).collect::<Vec<_>>(), [london]);
//! # Ok::<(), knotwork_storage::Error>(())
//! ```

mod elementwise;
mod mask;
mod matrix;
mod multiply;
mod of_view;
mod semiring;
#[cfg(feature = "suitesparse")]
mod suitesparse;
mod vector;

pub use self::mask::Mask;
pub use self::matrix::{Matrix, Scalar};
pub use self::semiring::{MinPlus, OrAnd, PlusTimes, Semiring};
#[cfg(feature = "suitesparse")]
pub use self::suitesparse::SuiteSparseMatrix;
pub use self::vector::Vector;
