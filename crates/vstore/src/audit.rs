//! Matching the stored values against the references to them.

use knotwork_pager::Pages;
use knotwork_types::{Error, Result};

use crate::{VRef, VStore, store};

impl VStore {
    /// Every stored value, in the order of their ids. It reads every chunk.
    #[doc(hidden)]
    pub fn values(&self, pages: &Pages) -> Result<Vec<VRef>> {
        let chunk_bytes = Self::chunk_bytes(pages.page_size());
        let mut values: Vec<VRef> = Vec::new();
        for entry in self.tree.select(pages, 0)? {
            let entry = entry?;
            let stray =
                || Error::corrupt(pages.path(), None, "an overflow chunk belongs to no value");
            let id = u64::from_be_bytes(entry.key()[..].try_into().map_err(|_| stray())?);
            let (chunk, len) = (entry.value(), entry.value().bytes.len() as u64);
            let continues = |last: &VRef| {
                last.ids(chunk_bytes).end == id && last.len.is_multiple_of(chunk_bytes as u64)
            };
            match values.last_mut() {
                Some(last) if chunk.marked && continues(last) => last.len += len,
                _ if chunk.marked || id >= self.start().id => return Err(stray()),
                _ => values.push(VRef { id, len }),
            }
        }
        Ok(values)
    }

    /// Adds to `problems` each of `references` that dangles or is there twice, and returns the
    /// values that none of them names.
    #[doc(hidden)]
    pub fn audit(
        &self,
        pages: &Pages,
        mut references: Vec<VRef>,
        problems: &mut Vec<Error>,
    ) -> Result<Vec<VRef>> {
        let mut values = self.values(pages)?;
        references.retain(|reference| !reference.is_empty());
        references.sort_unstable();
        for same in references.chunk_by(|a, b| a == b) {
            if values.binary_search(&same[0]).is_err() {
                problems.push(store::dangling(pages, same[0]));
            } else if same.len() > 1 {
                let reason = format!("the overflow value {} has {} owners", same[0].id, same.len());
                problems.push(Error::corrupt(pages.path(), None, reason));
            }
        }
        values.retain(|value| references.binary_search(value).is_err());
        Ok(values)
    }
}
