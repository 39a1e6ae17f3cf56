//! The queue of delta-stepping: offers, by the bucket that their distance falls in.

use std::collections::BTreeMap;

/// Buckets this far past the present one are kept in a ring, and later ones in a map.
const RING: usize = 256;

/// A vertex to expand, unless its distance is no longer the one with these bits.
pub(super) type Offer = (u32, u64);

pub(super) struct Buckets {
    per_unit: f64,
    /// No offer is in an earlier bucket.
    present: u64,
    ring: Vec<Vec<Offer>>,
    far: BTreeMap<u64, Vec<Offer>>,
    len: usize,
}

impl Buckets {
    pub(super) fn new(width: f64) -> Self {
        let (ring, far) = (vec![Vec::new(); RING], BTreeMap::new());
        Self { per_unit: width.recip(), present: 0, ring, far, len: 0 }
    }

    /// How many offers it has.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The bucket of a distance. It never falls as the distance rises.
    #[inline]
    pub(super) fn of(&self, distance: f64) -> u64 {
        ((distance * self.per_unit) as i64).cast_unsigned()
    }

    #[inline]
    pub(super) fn add(&mut self, offer: Offer) {
        let bucket = self.of(f64::from_bits(offer.1)).max(self.present);
        self.len += 1;
        match bucket - self.present < RING as u64 {
            true => self.ring[bucket as usize % RING].push(offer),
            false => self.far.entry(bucket).or_default().push(offer),
        }
    }

    /// The first bucket that has an offer.
    pub(super) fn nearest(&self) -> Option<u64> {
        let near = (self.present..self.present + RING as u64)
            .find(|&bucket| !self.ring[bucket as usize % RING].is_empty());
        near.into_iter().chain(self.far.keys().next().copied()).min()
    }

    /// Replaces `offers` with those of the [`nearest`](Self::nearest) bucket.
    pub(super) fn take(&mut self, nearest: u64, offers: &mut Vec<Offer>) {
        self.present = nearest;
        offers.clear();
        std::mem::swap(offers, &mut self.ring[nearest as usize % RING]);
        offers.extend(self.far.remove(&nearest).into_iter().flatten());
        self.len -= offers.len();
    }
}
