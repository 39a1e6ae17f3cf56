//! A set of page numbers at one bit a page.

use std::ops::Range;

use knotwork_types::PageNo;

/// A set of pages that finds its lowest member quickly.
#[derive(Clone, Debug, Default)]
pub struct PageSet {
    words: Vec<u64>,
    /// A bit for each of `words`, set if that word has any member.
    occupied: Vec<u64>,
    len: usize,
}

impl PageSet {
    /// How many pages are in the set.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the set has no pages.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether `page` is in the set.
    pub fn contains(&self, page: PageNo) -> bool {
        self.words.get(page.0 as usize / 64).is_some_and(|word| word >> (page.0 % 64) & 1 == 1)
    }

    /// Adds `page`, and says whether it was new.
    pub fn insert(&mut self, page: PageNo) -> bool {
        if self.contains(page) {
            return false;
        }
        let word = page.0 as usize / 64;
        if word >= self.words.len() {
            self.words.resize(word + 1, 0);
            self.occupied.resize(word / 64 + 1, 0);
        }
        self.words[word] |= 1 << (page.0 % 64);
        self.occupied[word / 64] |= 1 << (word % 64);
        self.len += 1;
        true
    }

    /// Takes `page` out, and says whether it was there.
    pub fn remove(&mut self, page: PageNo) -> bool {
        if !self.contains(page) {
            return false;
        }
        let word = page.0 as usize / 64;
        self.words[word] &= !(1 << (page.0 % 64));
        if self.words[word] == 0 {
            self.occupied[word / 64] &= !(1 << (word % 64));
        }
        self.len -= 1;
        true
    }

    /// Takes out the lowest page.
    pub(crate) fn pop_first(&mut self) -> Option<PageNo> {
        let group = self.occupied.iter().position(|&bits| bits != 0)?;
        let word = group * 64 + self.occupied[group].trailing_zeros() as usize;
        let page = PageNo(word as u32 * 64 + self.words[word].trailing_zeros());
        self.remove(page);
        Some(page)
    }

    /// The pages in order.
    pub fn iter(&self) -> impl Iterator<Item = PageNo> + '_ {
        self.words.iter().zip(0u32..).flat_map(|(&word, index)| {
            let nonzero = |bits: u64| (bits != 0).then_some(bits);
            std::iter::successors(nonzero(word), move |bits| nonzero(bits & (bits - 1)))
                .map(move |bits| PageNo(index * 64 + bits.trailing_zeros()))
        })
    }

    /// The pages as runs of consecutive numbers, in order.
    pub(crate) fn extents(&self) -> Vec<Range<u32>> {
        let mut extents: Vec<Range<u32>> = Vec::new();
        for PageNo(page) in self.iter() {
            match extents.last_mut() {
                Some(last) if last.end == page => last.end += 1,
                _ => extents.push(page..page + 1),
            }
        }
        extents
    }
}

impl Extend<PageNo> for PageSet {
    fn extend<I: IntoIterator<Item = PageNo>>(&mut self, pages: I) {
        for page in pages {
            self.insert(page);
        }
    }
}
