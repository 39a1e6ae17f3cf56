//! The arithmetic of the vector index: an inverted file of one-bit codes.
//!
//! | Term | Meaning |
//! |---|---|
//! | Point | A vector after a fixed [rotation](Space), scaled to length 1 if the metric is the cosine |
//! | Partition | The points that lie near one *centroid* |
//! | Code | A point's id, the sign of each coordinate of its difference from its centroid, and two factors |
//! | Nearness | The dot product of two points, or for distances, minus half the square. The greatest is nearest |
//!
//! A code gives an unbiased estimate of nearness with a known error (Gao and Long, "RaBitQ", 2024). A
//! [`Scan`] reads the partitions from the nearest outward until they stop adding to the best estimates.
//! Its caller then compares the true vectors of as many candidates as that error leaves in doubt.
//!
//! Points and codes are made with additions, multiplications and square roots in a fixed order. So they
//! have the same bits on every processor, and a stored code can be verified.

mod centroids;
mod cluster;
mod code;
mod scan;
mod space;

pub use self::centroids::{Centroids, Point};
pub use self::cluster::{Means, bisect, train};
pub use self::code::{code_bytes, encode, id_of};
pub use self::scan::Scan;
pub use self::space::{MAX_DIMENSIONS, Space, squared_distance};
