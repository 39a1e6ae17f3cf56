use std::collections::BTreeMap;

use knotwork_algorithms::graphblas::*;
use knotwork_algorithms::{Context, bfs, dijkstra};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::{Case, cases};

type Plain = BTreeMap<(u32, u32), f64>;

pub fn random(shape: (u32, u32), entries: u32, rng: &mut SmallRng) -> Matrix<f64> {
    let entry = |_| {
        (rng.random_range(0..shape.0), rng.random_range(0..shape.1), rng.random_range(-4..5).into())
    };
    Matrix::from_entries(shape, (0..entries).map(entry), |a, b| a + b).unwrap()
}

fn plain(matrix: &Matrix<f64>) -> Plain {
    assert!(matrix.iter().is_sorted_by(|a, b| (a.0, a.1) < (b.0, b.1)));
    matrix.iter().map(|(row, column, value)| ((row, column), value)).collect()
}

fn first_row(matrix: &Matrix<f64>) -> Vector<f64> {
    Vector::from_entries(matrix.shape().1, matrix.row(0), |a, _| a).unwrap()
}

/// Its multiplication does not commute.
struct MaxMinus;

impl Semiring<f64> for MaxMinus {
    fn add(&self, a: f64, b: f64) -> f64 {
        a.max(b)
    }

    fn multiply(&self, a: f64, b: f64) -> f64 {
        a - b
    }
}

#[test]
fn every_operation_under_every_mask_matches_a_map_of_entries() {
    let (rng, cx) = (&mut SmallRng::seed_from_u64(1), &Context::new().threads(3));
    for (height, inner, width, entries) in
        [(1, 1, 1, 0), (9, 7, 8, 30), (40, 30, 5000, 40), (3, 300, 200, 40_000)]
    {
        let (a, b, c, d) = (
            random((height, inner), entries, rng),
            random((inner, width), entries, rng),
            random((height, width), entries, rng),
            random((height, width), entries, rng),
        );
        let (mut product, mask_row, transposed) =
            (Plain::new(), first_row(&c), b.transpose(cx).unwrap());
        for (row, middle, left) in a.iter() {
            b.row(middle).for_each(|(column, right)| {
                _ = product
                    .entry((row, column))
                    .and_modify(|sum| *sum = sum.max(left - right))
                    .or_insert(left - right)
            });
        }
        assert!(
            plain(&transposed)
                == b.iter().map(|(row, column, value)| ((column, row), value)).collect()
        );
        let masks = [
            (Mask::none(), Mask::none(), [true, true]),
            (c.mask(), mask_row.mask(), [false, true]),
            (!c.mask(), !mask_row.mask(), [true, false]),
        ];
        for (mask, row_mask, allows) in masks {
            let masked = |entries: &Plain| {
                Plain::from_iter(entries.clone().into_iter().filter(|((row, column), _)| {
                    allows[usize::from(c.get(*row, *column).is_some())]
                }))
            };
            let found = a.mxm(&b, &MaxMinus, mask, cx).unwrap();
            assert!(plain(&found) == masked(&product));
            assert!(first_row(&a).vxm(&b, &MaxMinus, row_mask, cx).unwrap() == first_row(&found));
            assert!(
                transposed.mxv(&first_row(&a), &MinPlus, row_mask, cx).unwrap()
                    == first_row(&a).vxm(&b, &MinPlus, row_mask, cx).unwrap()
            );

            let (whole, mut union) =
                (a.mxm(&b, &MaxMinus, Mask::none(), cx).unwrap(), product.clone());
            d.iter().for_each(|(row, column, value)| {
                _ = union.entry((row, column)).and_modify(|sum| *sum -= value).or_insert(value)
            });
            assert!(plain(&whole.ewise_add(&d, |a, b| a - b, mask, cx).unwrap()) == masked(&union));
            union.retain(|place, _| {
                product.contains_key(place) && d.get(place.0, place.1).is_some()
            });
            assert!(
                plain(&whole.ewise_mult(&d, |a, b| a - b, mask, cx).unwrap()) == masked(&union)
            );
        }
        let sums = d.reduce_rows(|a, b| a + b, Mask::none(), cx).unwrap();
        assert!((0..height).all(|row| sums.get(row) == d.row(row).map(|(_, value)| value).reduce(|a, b| a + b)));
        assert_eq!(d.reduce(|a, b| a + b, cx).unwrap(), sums.reduce(|a, b| a + b));
        assert!(
            width == inner
                || (b.mxm(&b, &PlusTimes, Mask::none(), cx).is_err()
                    && a.mxm(&b, &PlusTimes, a.mask(), cx).is_err())
        );
    }
}

#[test]
fn the_three_semirings_give_reachability_distances_and_path_counts() {
    for Case { view, cx, .. } in cases(60, 1) {
        let (size, start) = (view.vertex_bound() as u32, view.vertices().nth(3).unwrap());
        let (edges, depths) =
            (Matrix::of_edges(&view, &cx).unwrap(), bfs(&view, view.node(start), &cx).unwrap());
        let mut frontier = Vector::from_entries(size, [(start, true)], |a, _| a).unwrap();
        let mut seen = frontier.clone();
        for depth in 1..60 {
            frontier = frontier.vxm(&edges, &OrAnd, !seen.mask(), &cx).unwrap();
            seen = seen.ewise_add(&frontier, |a, _| a, Mask::none(), &cx).unwrap();
            assert!(frontier.iter().map(|(vertex, _)| vertex).eq(
                view.vertices().filter(|&vertex| depths.as_slice()[vertex as usize] == Some(depth))
            ));
        }

        let (weights, mut distances) = (
            Matrix::of_weights(&view, f64::min, &cx).unwrap(),
            Vector::from_entries(size, [(start, 0.0)], f64::min).unwrap(),
        );
        for _ in 0..60 {
            distances = distances
                .vxm(&weights, &MinPlus, Mask::none(), &cx)
                .unwrap()
                .ewise_add(&distances, f64::min, Mask::none(), &cx)
                .unwrap();
        }
        assert!(
            (0..size).map(|vertex| distances.get(vertex)).eq(dijkstra(
                &view,
                view.node(start),
                &cx
            )
            .unwrap()
            .as_slice()
            .iter()
            .copied())
        );

        let totals = Matrix::of_weights(&view, |a, b| a + b, &cx)
            .unwrap()
            .mxv(&Vector::filled(size, 1.0), &PlusTimes, Mask::none(), &cx)
            .unwrap();
        assert!((0..size).all(|vertex| totals.get(vertex)
            == view.out_edges(vertex).weighted().map(|(_, weight)| weight).reduce(|a, b| a + b)));
    }
}
