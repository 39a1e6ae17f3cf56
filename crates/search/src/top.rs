//! Keeping the best few of many.

/// The `k` ids with the greatest scores. Of equal scores, the lesser id wins.
#[derive(Clone, Debug)]
pub struct TopK {
    k: usize,
    /// Up to twice `k`, so that choosing among them takes constant time for each one offered.
    kept: Vec<(u64, f64)>,
    /// Nothing below this can be among the best.
    floor: f64,
}

fn better(a: &(u64, f64), b: &(u64, f64)) -> std::cmp::Ordering {
    b.1.total_cmp(&a.1).then(a.0.cmp(&b.0))
}

impl TopK {
    /// An empty one. It takes memory only as it fills.
    pub fn new(k: usize) -> Self {
        Self { k, kept: Vec::new(), floor: f64::NEG_INFINITY }
    }

    /// Whether an id with this score could still be among the best.
    #[inline]
    #[doc(hidden)]
    pub fn could_keep(&self, score: f64) -> bool {
        score >= self.floor
    }

    /// Considers `id`.
    #[inline]
    pub fn offer(&mut self, id: u64, score: f64) {
        if self.could_keep(score) {
            // Adding zero makes -0.0 the same as 0.0.
            self.kept.push((id, score + 0.0));
            if self.kept.len() / 2 > self.k {
                self.floor = self.kept.select_nth_unstable_by(self.k, better).1.1;
                self.kept.truncate(self.k);
            }
        }
    }

    /// The ids and their scores, the best first.
    pub fn into_sorted(mut self) -> Vec<(u64, f64)> {
        self.kept.sort_unstable_by(better);
        self.kept.truncate(self.k);
        self.kept
    }
}
