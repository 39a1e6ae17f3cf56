//! Counters and settings.

use std::sync::Arc;

use knotwork_pager::{Buf, PageWriter, Pages};
use knotwork_types::{Error, Result};

use crate::{Catalog, entry};

#[derive(Clone, Debug)]
pub(crate) struct Counter {
    pub(crate) name: Arc<str>,
    pub(crate) value: u64,
    pub(crate) changed: bool,
}

impl Catalog {
    #[inline]
    fn counter_index(&self, name: &str) -> Result<usize, usize> {
        self.counters.binary_search_by(|counter| (*counter.name).cmp(name))
    }

    /// The counter called `name`, which is zero until it is set. This reads no page.
    #[inline]
    pub fn counter(&self, name: &str) -> u64 {
        self.counter_index(name).map_or(0, |index| self.counters[index].value)
    }

    /// Sets a counter, in memory until [`save`](Self::save). There may be 65,536.
    #[inline]
    pub fn set_counter(&mut self, pages: &Pages, name: &str, value: u64) -> Result<()> {
        match self.counter_index(name) {
            Ok(index) => (self.counters[index].value, self.counters[index].changed) = (value, true),
            Err(index) => {
                entry::check_name(name, pages.page_size())?;
                Error::check_limit(
                    "the number of counters",
                    self.counters.len() + 1,
                    entry::MAX_DECODED,
                )?;
                self.counters.insert(index, Counter { name: name.into(), value, changed: true });
            }
        }
        Ok(())
    }

    /// Every counter that has ever been set, in the order of the names.
    pub fn counters(&self) -> impl Iterator<Item = (&str, u64)> {
        self.counters.iter().map(|counter| (&*counter.name, counter.value))
    }

    /// The counters set since the last [`save`](Self::save).
    #[doc(hidden)]
    pub fn unsaved_counters(&self) -> impl Iterator<Item = (&str, u64)> {
        self.counters
            .iter()
            .filter(|counter| counter.changed)
            .map(|counter| (&*counter.name, counter.value))
    }

    /// The setting called `name`.
    pub fn setting<'a>(&self, pages: &'a Pages, name: &str) -> Result<Option<Buf<'a>>> {
        Ok(self.tree.get(pages, &entry::key(entry::SETTING, name))?.map(|value| value.bytes))
    }

    /// Every setting, in the order of the names.
    pub fn settings<'a>(&self, pages: &'a Pages) -> Result<Vec<(String, Buf<'a>)>> {
        self.entries(pages, entry::SETTING)
    }

    /// Stores a setting, or with `None` removes it. Name and value together must fit in half a page.
    pub fn set_setting(
        &mut self,
        writer: &mut PageWriter,
        name: &str,
        value: Option<&[u8]>,
    ) -> Result<()> {
        let key = entry::key(entry::SETTING, name);
        match value {
            Some(value) => self.tree.put(writer, &key, value).map(drop),
            None => self.tree.remove(writer, &key).map(drop),
        }
    }

    /// The names and values of one kind of entry.
    pub(crate) fn entries<'a>(&self, pages: &'a Pages, kind: u8) -> Result<Vec<(String, Buf<'a>)>> {
        let mut entries = Vec::new();
        for found in self.tree.seek(pages, &[kind])? {
            let found = found?;
            let key = found.key();
            let Some(name) = key.strip_prefix(&[kind]) else { break };
            let name = String::from_utf8(name.to_vec()).map_err(|_| entry::malformed(pages))?;
            entries.push((name, found.value().bytes));
        }
        Ok(entries)
    }
}
