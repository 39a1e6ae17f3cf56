//! Comparisons, and the tests of strings and lists.

use std::cmp::Ordering;
use std::sync::{Arc, Weak};

use rustc_hash::{FxHashMap, FxHashSet};

use super::java_regex;
use super::regex::Regex;
use crate::Result;
use crate::datum::{Datum, List, Nest};
use crate::exec::{Charge, Cx};
use crate::logical::Expr;
use crate::syntax::ast::{Dialect, Test};

/// How many patterns and how many lists a run remembers.
const REMEMBERED: usize = 8;
/// A shorter list is always searched from its start.
const HASHED_ITEMS: usize = 32;

/// What makes a test quick when it comes again with the same right side.
#[derive(Default)]
pub(in crate::exec) struct Shortcuts {
    patterns: FxHashMap<Arc<str>, Box<Regex>>,
    lists: Vec<Searched>,
}

struct Searched {
    /// Weak, so that remembering a list does not keep it in memory.
    list: Weak<Nest<Datum>>,
    times: usize,
    items: Option<(FxHashSet<Datum>, Charge)>,
}

impl<'a> Cx<'a> {
    #[inline]
    pub(in crate::exec) fn test(
        &mut self,
        test: Test,
        left: &Datum,
        right: &Datum,
    ) -> Result<Option<bool>> {
        self.spend(1 + left.heap_bytes() / 1024)?;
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

    pub(in crate::exec) fn chain(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Test, Expr)],
    ) -> Result<Option<bool>> {
        let mark = self.temporary_bytes;
        let (mut left, mut result) = (self.evaluate(first)?, Some(true));
        for (test, operand) in rest {
            self.keep_only(mark, &left);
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
        self.spend(list.len() / 8 + list.len() * (value.heap_bytes() / 1024))?;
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
        let Some(at) =
            lists.iter().position(|searched| searched.list.as_ptr() == Arc::as_ptr(list))
        else {
            lists.truncate(REMEMBERED - 1);
            lists.insert(0, Searched { list: Arc::downgrade(list), times: 1, items: None });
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

    /// The whole text must match.
    fn matches(&mut self, text: &str, pattern: &Arc<str>) -> Result<bool> {
        let patterns = &mut self.shortcuts.get_or_insert_default().patterns;
        let known = patterns.remove(pattern);
        if patterns.len() >= REMEMBERED {
            patterns.clear();
        }
        self.spend(pattern.len() / 256)?;
        let mut regex = match (known, self.plan.logical.dialect) {
            (Some(known), _) => known,
            (None, Dialect::Own) => Regex::new(pattern, self)?.into(),
            (None, Dialect::Neo4j) => Regex::new(&java_regex::translated(pattern)?, self)?.into(),
        };
        let found = regex.matches(text, self)?;
        self.shortcuts.get_or_insert_default().patterns.insert(pattern.clone(), regex);
        Ok(found)
    }
}
