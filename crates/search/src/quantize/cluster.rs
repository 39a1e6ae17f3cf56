//! Choosing centroids, by k-means that starts from repeated halving.

use std::collections::BinaryHeap;

use knotwork_types::cpu;

use super::space::dot;
use super::{Centroids, Point};

const BISECTING_ROUNDS: usize = 4;
const TRAINING_ROUNDS: usize = 2;

/// The running means of some groups of points.
#[derive(Debug)]
pub struct Means {
    width: usize,
    sums: Vec<f64>,
    counts: Vec<u64>,
}

impl Means {
    /// Of `groups` empty groups, for points of this `width`.
    pub fn new(groups: usize, width: usize) -> Self {
        Self { width, sums: vec![0.0; groups * width], counts: vec![0; groups] }
    }

    /// Adds `point` to `group`.
    pub fn add(&mut self, group: usize, point: &[f32]) {
        let sums = &mut self.sums[group * self.width..][..self.width];
        cpu::vectorized(
            #[inline(always)]
            || sums.iter_mut().zip(point).for_each(|(sum, &float)| *sum += f64::from(float)),
        );
        self.counts[group] += 1;
    }

    /// The mean of `group`, unless that is empty.
    pub fn get(&self, group: usize) -> Option<Point> {
        let count = Some(self.counts[group] as f64).filter(|&count| count > 0.0)?;
        Some(
            self.sums[group * self.width..][..self.width]
                .iter()
                .map(|sum| (sum / count) as f32)
                .collect(),
        )
    }

    /// The means of the groups that are not empty.
    pub fn centroids(&self) -> Centroids {
        Centroids::new(
            (0..self.counts.len()).filter_map(|group| self.get(group)).collect(),
            self.width,
        )
    }
}

/// Cuts two or more `points` into two groups that lie apart, and gives each one's mean and the indexes of
/// its points. Neither has less than a quarter of them, even if they are all the same.
pub fn bisect(points: &[&[f32]]) -> [(Point, Vec<usize>); 2] {
    let (count, width) = (points.len(), points[0].len());
    let mut centroids = [0, count / 2].map(|index| Point::from(points[index]));
    let (mut order, mut cut) = (Vec::from_iter((0..count).map(|index| (0.0, index))), 0);
    for _ in 0..BISECTING_ROUNDS {
        let [first, second] = &centroids;
        let axis = Vec::from_iter(first.iter().zip(&**second).map(|(a, b)| b - a));
        let middle = dot(&axis, first).midpoint(dot(&axis, second));
        order.iter_mut().for_each(|(place, index)| *place = dot(&axis, points[*index]));
        let nearer_first = order.iter().filter(|(place, _)| *place < middle).count();
        cut = nearer_first.clamp(count.div_ceil(4), count - count.div_ceil(4));
        order.select_nth_unstable_by(cut, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut means = Means::new(2, width);
        order
            .iter()
            .enumerate()
            .for_each(|(at, &(_, index))| means.add((at >= cut).into(), points[index]));
        centroids = [0, 1].map(|half| means.get(half).unwrap_or_else(|| centroids[half].clone()));
    }
    let ([first, second], indexes) =
        (centroids, |half: &[(f32, usize)]| half.iter().map(|pair| pair.1).collect());
    [(first, indexes(&order[..cut])), (second, indexes(&order[cut..]))]
}

/// Up to `count` centroids for points like those of the `sample`, which have this `width`.
pub fn train(sample: &[Vec<f32>], count: usize, width: usize) -> Centroids {
    let mut groups = BinaryHeap::from([(sample.len(), Vec::from_iter(0..sample.len()))]);
    while groups.len() < count.min(sample.len())
        && let Some((_, largest)) = groups.pop()
    {
        for (_, half) in bisect(&Vec::from_iter(largest.iter().map(|&index| &sample[index][..]))) {
            groups.push((half.len(), half.iter().map(|&at| largest[at]).collect()));
        }
    }
    let mut means = Means::new(groups.len(), width);
    for (group, (_, members)) in groups.iter().enumerate() {
        members.iter().for_each(|&index| means.add(group, &sample[index]));
    }
    for _ in 0..TRAINING_ROUNDS {
        let centroids = means.centroids();
        means = Means::new(centroids.points().len(), width);
        sample.iter().for_each(|point| means.add(centroids.nearest(point).unwrap_or(0), point));
    }
    means.centroids()
}
