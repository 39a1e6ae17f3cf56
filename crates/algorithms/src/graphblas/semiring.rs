//! What adding and multiplying mean.

use super::Scalar;

/// How a product combines entries of the type `T`. Implement it for one of your own.
///
/// `add` must be associative. No zero is needed, since an absent entry takes no part.
pub trait Semiring<T: Scalar>: Sync {
    /// Combines the results of two ways.
    fn add(&self, a: T, b: T) -> T;

    /// Combines an entry of the left operand with one of the right.
    fn multiply(&self, a: T, b: T) -> T;

    /// Whether adding anything to `sum` leaves it as it is, so that a sum can stop early.
    fn is_final(&self, sum: T) -> bool {
        let _ = sum;
        false
    }
}

/// Whether there is any way: reachability.
#[derive(Clone, Copy, Debug)]
pub struct OrAnd;

/// Ordinary arithmetic: counting paths, or spreading rank. Integers wrap.
#[derive(Clone, Copy, Debug)]
pub struct PlusTimes;

/// The least of sums: distances. Integers saturate.
#[derive(Clone, Copy, Debug)]
pub struct MinPlus;

macro_rules! semiring {
    ($name:ident for $($type:ty),+: |$a:ident, $b:ident| $add:expr, $multiply:expr, $is_final:expr) => {$(
        impl Semiring<$type> for $name {
            #[inline]
            fn add(&self, $a: $type, $b: $type) -> $type {
                $add
            }

            #[inline]
            fn multiply(&self, $a: $type, $b: $type) -> $type {
                $multiply
            }

            #[inline]
            fn is_final(&self, #[allow(unused_variables, reason = "most sums are never final")] $a: $type) -> bool {
                $is_final
            }
        }
    )+};
}

semiring!(OrAnd for bool: |a, b| a | b, a & b, a);
semiring!(PlusTimes for f32, f64: |a, b| a + b, a * b, false);
semiring!(PlusTimes for u32, u64, i32, i64: |a, b| a.wrapping_add(b), a.wrapping_mul(b), false);
semiring!(MinPlus for f32, f64: |a, b| a.min(b), a + b, false);
semiring!(MinPlus for u32, u64, i32, i64: |a, b| a.min(b), a.saturating_add(b), false);
