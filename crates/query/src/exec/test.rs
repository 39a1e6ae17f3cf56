//! Comparisons, and the tests of strings and lists.

use std::cmp::Ordering;
use std::sync::Arc;

use regex::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Cx;
use super::memory::Charge;
use crate::datum::{Datum, List};
use crate::logical::Expr;
use crate::syntax::ast::Test;
use crate::{Error, Result};

/// How many patterns and how many lists a run remembers.
const REMEMBERED: usize = 8;
/// A shorter list is always searched from its start.
const HASHED_ITEMS: usize = 32;

/// What makes a test quick when it comes again with the same right side.
#[derive(Default)]
pub(super) struct Shortcuts {
    patterns: FxHashMap<Arc<str>, Regex>,
    lists: Vec<Searched>,
}

struct Searched {
    list: List,
    times: usize,
    items: Option<(FxHashSet<Datum>, Charge)>,
}

impl<'a> Cx<'a> {
    #[inline]
    pub(super) fn test(&mut self, test: Test, left: &Datum, right: &Datum) -> Result<Option<bool>> {
        self.spend(left.heap_bytes() / 1024)?;
        let is = |wanted: fn(Ordering) -> bool| {
            left.compare(right).map(|order| order.is_some_and(wanted))
        };
        Ok(match (test, left, right) {
            (Test::Equal, ..) => left.equals(right),
            (Test::NotEqual, ..) => left.equals(right).map(|equal| !equal),
            (Test::Less, ..) => is(Ordering::is_lt),
            (Test::LessOrEqual, ..) => is(Ordering::is_le),
            (Test::Greater, ..) => is(Ordering::is_gt),
            (Test::GreaterOrEqual, ..) => is(Ordering::is_ge),
            (Test::In, ..) if !right.is_null() => self.is_in(left, right.items()?)?,
            (Test::StartsWith, Datum::Text(text), Datum::Text(part)) => {
                Some(text.starts_with(&**part))
            }
            (Test::EndsWith, Datum::Text(text), Datum::Text(part)) => Some(text.ends_with(&**part)),
            (Test::Contains, Datum::Text(text), Datum::Text(part)) => Some(text.contains(&**part)),
            (Test::Matches, Datum::Text(text), Datum::Text(pattern)) => {
                Some(self.matches(text, pattern)?)
            }
            _ => None,
        })
    }

    pub(super) fn chain(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Test, Expr)],
    ) -> Result<Option<bool>> {
        let (mut left, mut result) = (self.evaluate(first)?, Some(true));
        for (test, operand) in rest {
            let right = self.evaluate(operand)?;
            match self.test(*test, &left, &right)? {
                Some(true) => {}
                Some(false) => return Ok(Some(false)),
                None => result = None,
            }
            left = right;
        }
        Ok(result)
    }

    fn is_in(&mut self, value: &Datum, list: List) -> Result<Option<bool>> {
        // For these kinds, `=` agrees with the hash table's sameness.
        if list.len() >= HASHED_ITEMS
            && matches!(value, Datum::Int(_) | Datum::Text(_) | Datum::Node(_) | Datum::Edge(_))
            && let Some(items) = self.hashed(&list)
        {
            return Ok(if items.contains(value) {
                Some(true)
            } else {
                (!items.contains(&Datum::Null)).then_some(false)
            });
        }
        self.spend(list.len() / 8)?;
        let mut result = Some(false);
        for item in list.iter() {
            match value.equals(item) {
                Some(true) => return Ok(Some(true)),
                Some(false) => {}
                None => result = None,
            }
        }
        Ok(result)
    }

    /// The items of `list` as a set, once it has been searched often enough to pay for one.
    fn hashed(&mut self, list: &List) -> Option<&FxHashSet<Datum>> {
        let mut charge = self.charge();
        let lists = &mut self.shortcuts.get_or_insert_default().lists;
        let Some(at) = lists.iter().position(|searched| Arc::ptr_eq(&searched.list, list)) else {
            lists.truncate(REMEMBERED - 1);
            lists.insert(0, Searched { list: list.clone(), times: 1, items: None });
            return None;
        };
        lists[..=at].rotate_right(1);
        let searched = &mut lists[0];
        searched.times += 1;
        if searched.times == 8 && charge.add(2 * size_of_val(&list[..])).is_ok() {
            searched.items = Some((list.iter().cloned().collect(), charge));
        }
        searched.items.as_ref().map(|(items, _)| items)
    }

    /// The whole text must match. That takes time in step with its length, whatever the pattern.
    fn matches(&mut self, text: &str, pattern: &Arc<str>) -> Result<bool> {
        self.spend(8 + text.len())?;
        let patterns = &mut self.shortcuts.get_or_insert_default().patterns;
        if let Some(known) = patterns.get(pattern) {
            return Ok(known.is_match(text));
        }
        // It is checked alone first, or a stray bracket could close the group around it.
        let whole = Regex::new(pattern)
            .and_then(|_| Regex::new(&format!("^(?:{pattern})$")))
            .map_err(|error| {
                let reason =
                    error.to_string().lines().last().unwrap_or_default().replace("error: ", "");
                Error::argument(format!("`{pattern:.80}` is not a regular expression: {reason}"))
            })?;
        if patterns.len() >= REMEMBERED {
            patterns.clear();
        }
        let found = patterns.entry(pattern.clone()).or_insert(whole).is_match(text);
        self.spend(1000).map(|()| found)
    }
}
