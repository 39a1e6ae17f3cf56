//! Finding the nearest of many centroids. They have codes too, so few need be compared in full.

use std::collections::BinaryHeap;
use std::sync::Arc;

use knotwork_types::cpu;

use super::Means;
use super::code::{Estimator, encode};
use super::scan::Ranked;
use super::space::{dot, squared_distance};
use crate::Metric;

/// A point that several lists may hold.
pub type Point = Arc<[f32]>;

/// A centroid is compared in full if it could be the nearest by this many standard deviations.
const ASSIGNING_DOUBT: f32 = 2.0;
/// Searching goes on to the next centroids anyway, so their exact order matters less.
const ORDERING_DOUBT: f32 = 1.0;

/// A list of centroids. What it answers depends on nothing but that list.
#[derive(Debug)]
pub struct Centroids {
    points: Vec<Point>,
    mean: Point,
    codes: Vec<u8>,
    half_squares: Vec<f32>,
}

/// The indexes of the centroids, from about the nearest outward.
pub(super) struct Outward<'a> {
    centroids: &'a Centroids,
    query: Vec<f32>,
    half_square: f32,
    metric: Metric,
    estimated: BinaryHeap<Ranked<u32>>,
    compared: BinaryHeap<Ranked<u32>>,
}

impl Centroids {
    /// Of `points`, which have this `width`.
    pub fn new(points: Vec<Point>, width: usize) -> Self {
        let (mut means, mut codes) = (Means::new(1, width), Vec::new());
        points.iter().for_each(|point| means.add(0, point));
        let mean = means.get(0).unwrap_or_else(|| vec![0.0; width].into());
        points.iter().for_each(|point| encode(0, point, &mean, Metric::Euclidean, &mut codes));
        let half_squares = points.iter().map(|point| 0.5 * dot(point, point)).collect();
        Self { points, mean, codes, half_squares }
    }

    /// The list.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// For each centroid, the most that minus half its squared distance from `point` is likely to be.
    fn bounds(&self, point: &[f32], doubt: f32) -> Vec<f32> {
        let (mut estimator, mut bounds) =
            (Estimator::default(), Vec::with_capacity(self.points.len()));
        estimator.aim(point, &self.mean, Metric::Euclidean);
        cpu::vectorized(
            #[inline(always)]
            || {
                estimator
                    .estimate(&self.codes, |_, found, error| bounds.push(found + doubt * error))
            },
        );
        bounds
    }

    /// The index of the centroid at the least distance from `point`, nearly always.
    pub fn nearest(&self, point: &[f32]) -> Option<usize> {
        let bounds = self.bounds(point, ASSIGNING_DOUBT);
        let nearness = |index: usize| -0.5 * squared_distance(point, &self.points[index]);
        let greatest = bounds.iter().copied().reduce(f32::max)?;
        let first = bounds.iter().position(|&bound| bound == greatest).unwrap_or(0);
        let (mut best, mut most) = (first, nearness(first));
        for (index, &bound) in bounds.iter().enumerate() {
            if bound > most && index != first && nearness(index) > most {
                (best, most) = (index, nearness(index));
            }
        }
        Some(best)
    }

    pub(super) fn outward(&self, query: &[f32], metric: Metric) -> Outward<'_> {
        let mut query = query.to_vec();
        if metric != Metric::Euclidean {
            // Any length gives the same order, and that of the centroids gives the best estimates.
            let usual = 2.0 * self.half_squares.iter().sum::<f32>() / self.points.len() as f32;
            let scale =
                Some((usual / dot(&query, &query)).sqrt()).filter(|scale| scale.is_normal());
            query.iter_mut().for_each(|float| *float *= scale.unwrap_or(1.0));
        }
        let bounds = self.bounds(&query, ORDERING_DOUBT).into_iter().zip(&self.half_squares);
        let half_square = 0.5 * dot(&query, &query);
        let bounds = bounds.map(|(bound, half)| closeness(metric, bound, [half_square, *half]));
        let estimated = bounds.zip(0..).map(|(bound, index)| Ranked::new(bound, index)).collect();
        Outward {
            centroids: self,
            query,
            half_square,
            metric,
            estimated,
            compared: BinaryHeap::new(),
        }
    }
}

/// What partitions are ordered by, from minus half the squared distance between the query and a centroid,
/// and half the squared length of each.
fn closeness(metric: Metric, nearness: f32, [of_query, of_centroid]: [f32; 2]) -> f32 {
    let product = nearness + of_query + of_centroid;
    match metric {
        Metric::Euclidean => nearness,
        // A short centroid is that of a wide partition, which reaches further than its distance says.
        Metric::Cosine if of_centroid.is_normal() => product / of_centroid.sqrt(),
        _ => product,
    }
}

impl Iterator for Outward<'_> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        while self.estimated.peek() > self.compared.peek() {
            let index = self.estimated.pop()?.item;
            let Centroids { points, half_squares, .. } = self.centroids;
            let nearness = -0.5 * squared_distance(&self.query, &points[index as usize]);
            let closeness =
                closeness(self.metric, nearness, [self.half_square, half_squares[index as usize]]);
            self.compared.push(Ranked::new(closeness, index));
        }
        self.compared.pop().map(|nearest| nearest.item as usize)
    }
}
