//! Sets of a pattern's parts.

use smallvec::SmallVec;

/// A set of small numbers. Two that are compared must have been made for the same size.
#[derive(Clone, PartialEq)]
pub(super) struct Bits(SmallVec<[u64; 1]>);

impl Bits {
    /// Those below `size` that `are_in`.
    pub(super) fn of(size: usize, are_in: impl Fn(usize) -> bool) -> Self {
        let mut bits = Self(SmallVec::from_elem(0, size.div_ceil(64)));
        (0..size).filter(|&at| are_in(at)).for_each(|at| bits.add(at));
        bits
    }

    pub(super) fn has(&self, at: usize) -> bool {
        self.0[at / 64] >> (at % 64) & 1 == 1
    }

    pub(super) fn add(&mut self, at: usize) {
        self.0[at / 64] |= 1 << (at % 64);
    }

    /// Says whether it was there.
    pub(super) fn remove(&mut self, at: usize) -> bool {
        let was_there = self.has(at);
        self.0[at / 64] &= !(1 << (at % 64));
        was_there
    }

    pub(super) fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Goes through it as it is now.
    pub(super) fn iter(&self) -> impl Iterator<Item = usize> + use<> {
        self.0.clone().into_iter().enumerate().flat_map(|(at, word)| {
            let without_lowest = |&rest: &u64| Some(rest & rest.wrapping_sub(1));
            let rests =
                std::iter::successors(Some(word), without_lowest).take_while(|&rest| rest != 0);
            rests.map(move |rest| at * 64 + rest.trailing_zeros() as usize)
        })
    }
}

/// What is left to do of a pattern, each by its place in the [`Problem`](super::problem::Problem).
#[derive(Clone, PartialEq)]
pub(super) struct Todo {
    /// The slots to be filled.
    pub(super) slots: Bits,
    /// The edges to be followed.
    pub(super) edges: Bits,
    /// The conditions to be tested.
    pub(super) conditions: Bits,
}

impl Todo {
    /// It falls with every move.
    pub(super) fn size(&self) -> usize {
        self.slots.len() + self.edges.len()
    }

    pub(super) fn includes(&self, part: &Self) -> bool {
        part.slots.iter().all(|at| self.slots.has(at))
            && part.edges.iter().all(|at| self.edges.has(at))
    }

    pub(super) fn remove(&mut self, part: &Self) {
        for (own, done) in [
            (&mut self.slots, &part.slots),
            (&mut self.edges, &part.edges),
            (&mut self.conditions, &part.conditions),
        ] {
            own.0.iter_mut().zip(&done.0).for_each(|(word, done)| *word &= !done);
        }
    }
}
