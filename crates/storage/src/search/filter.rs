//! Which elements a search considers.

use knotwork_search::TopK;
use knotwork_types::Result;

type Test<'a> = Box<dyn FnMut(u64) -> Result<bool> + 'a>;

#[derive(Default)]
pub(super) struct Filter<'a> {
    /// They ascend.
    pub(super) among: Option<Vec<u64>>,
    tests: Vec<Test<'a>>,
}

impl std::fmt::Debug for Filter<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Filter").finish_non_exhaustive()
    }
}

impl<'a> Filter<'a> {
    pub(super) fn keep_among(&mut self, mut ids: Vec<u64>) {
        ids.sort_unstable();
        ids.dedup();
        ids.retain(|&id| self.is_among(id));
        self.among = Some(ids);
    }

    pub(super) fn keep_if(&mut self, test: Test<'a>) {
        self.tests.push(test);
    }

    #[inline]
    fn is_among(&self, id: u64) -> bool {
        self.among.as_ref().is_none_or(|ids| ids.binary_search(&id).is_ok())
    }

    #[inline]
    pub(super) fn keeps(&mut self, id: u64) -> Result<bool> {
        let mut is_kept = self.is_among(id);
        for test in &mut self.tests {
            is_kept = is_kept && test(id)?;
        }
        Ok(is_kept)
    }

    /// Offers `id` to `best` if it passes, which is asked only if its score is good enough.
    #[inline]
    pub(super) fn offer(&mut self, best: &mut TopK, id: u64, score: f64) -> Result<()> {
        if best.could_keep(score) && self.keeps(id)? {
            best.offer(id, score);
        }
        Ok(())
    }
}
