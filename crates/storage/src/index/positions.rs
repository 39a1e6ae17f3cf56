//! Where each term stands in an element's text, which phrases and fields need.
//!
//! A text index's `positions` map has one value for each element: its terms' numbers in order. So a change
//! to an element writes one more value, and not one for each term. An index from before there were
//! positions has no such map, and its elements are analysed again instead.
//!
//! A *position* has the index of the property in its upper 32 bits, and the number of words before it in the
//! lower. Each item of a list starts far from the last, so no phrase spans two.

use knotwork_concurrency::{View, WriteTx as StoreTx};
use knotwork_search::Analyzer;
use knotwork_types::{Decoder, Result, varint};

use super::definition::Definition;
use super::entries::Entry;
use super::pieces;
use super::postings::{self, TERMS};
use super::subject::Subject;
use crate::{ReadTx, Value};

pub(super) const POSITIONS: usize = 2;
pub(crate) const PROPERTY_SHIFT: u32 = 32;

/// The gap in positions between two items of a list. It is more than any phrase's slop or length.
const ITEM_GAP: u32 = 1 << 15;
/// A term is stored as a varint: its number, above this many bits for the step from the last
/// position.
const STEP_BITS: u32 = 2;
/// In those bits, says that the step is this large or larger, and follows as a varint of its own.
const LONG_STEP: u64 = 3;

/// The start of an entry: the tree's index, and the element's id.
const HEAD_BYTES: usize = 9;

impl Definition {
    pub(super) fn has_positions(&self) -> bool {
        self.trees.len() > POSITIONS
    }

    /// The terms of `subject` with their positions, in the order of those.
    pub(super) fn placed_terms(
        &self,
        subject: &Subject<'_>,
        analyzer: &Analyzer,
    ) -> Result<Vec<(u64, String)>> {
        let mut terms = Vec::new();
        for (&property, index) in self.properties.iter().zip(0_u64..) {
            let (value, mut start) = (subject.value(property)?, 0_u32);
            let items =
                if let Value::List(items) = &value { items } else { std::slice::from_ref(&value) };
            for tokens in items.iter().filter_map(Value::as_str).map(|text| analyzer.tokens(text)) {
                let last = tokens.iter().map(|token| token.position).max().unwrap_or_default();
                for token in tokens {
                    let position =
                        index << PROPERTY_SHIFT | u64::from(start.saturating_add(token.position));
                    terms.extend(token.into_terms().map(|term| (position, term)));
                }
                start = start.saturating_add(last).saturating_add(ITEM_GAP);
            }
        }
        terms.sort_by_key(|(position, _)| *position);
        Ok(terms)
    }

    /// Shows `visit` the position and the number of each term of the element `id`.
    pub(crate) fn visit_positions(
        &self,
        tx: &ReadTx,
        analyzer: &Analyzer,
        id: u64,
        mut visit: impl FnMut(u64, u64),
    ) -> Result<()> {
        let view = tx.store()?;
        let stored = match self.has_positions() {
            true => pieces::get(view, self.trees[POSITIONS], &id.to_be_bytes())?,
            false => {
                let terms = tx.with_subject(self.element(id), |subject| {
                    self.placed_terms(subject, analyzer)
                })?;
                terms.map(|terms| numbered(self, view, &entry(id, &terms))).transpose()?
            }
        };
        let stored = stored.ok_or_else(|| self.damaged(view))?;
        let (mut from, mut position) = (Decoder::new(&stored), 0_u64);
        while !from.is_empty() {
            let term = from.varint().ok_or_else(|| self.damaged(view))?;
            let step = Some(term % (1 << STEP_BITS))
                .filter(|&step| step != LONG_STEP)
                .or_else(|| from.varint());
            position = position.saturating_add(step.ok_or_else(|| self.damaged(view))?);
            visit(position, term >> STEP_BITS);
        }
        Ok(())
    }
}

/// The entry of the element `id`. It spells its terms out, since some may have no number yet.
pub(super) fn entry(id: u64, terms: &[(u64, String)]) -> Entry {
    let (mut entry, mut last) = ([&[POSITIONS as u8][..], &id.to_be_bytes()].concat(), 0);
    for (position, term) in terms {
        varint::put(&mut entry, position - std::mem::replace(&mut last, *position));
        varint::put_bytes(&mut entry, term.as_bytes());
    }
    entry
}

/// The value that is stored for `entry`. A term that the index lacks gets the number 0.
fn numbered(index: &Definition, view: View<'_>, entry: &[u8]) -> Result<Vec<u8>> {
    let (terms, mut from, mut value) =
        (view.map(index.trees[TERMS])?, Decoder::new(&entry[HEAD_BYTES..]), Vec::new());
    while let (Some(step), Some(term)) = (from.varint(), from.bytes()) {
        let number =
            terms.get(term)?.map(|stored| postings::number(index, view, &stored)).transpose()?;
        varint::put(&mut value, number.unwrap_or_default() << STEP_BITS | step.min(LONG_STEP));
        if step >= LONG_STEP {
            varint::put(&mut value, step);
        }
    }
    Ok(value)
}

/// `entry` as [`visit`] would give it.
pub(super) fn as_stored(index: &Definition, view: View<'_>, entry: &[u8]) -> Result<Entry> {
    Ok([&entry[..HEAD_BYTES], &numbered(index, view, entry)?].concat())
}

/// Adds or removes an entry. An element's postings are added before it.
pub(super) fn store(
    index: &Definition,
    store: &mut StoreTx,
    entry: &[u8],
    present: bool,
) -> Result<()> {
    let (tree, key) = (index.trees[POSITIONS], &entry[1..HEAD_BYTES]);
    match present {
        true => pieces::insert(store, tree, key, &numbered(index, store.view()?, entry)?),
        false => pieces::remove(store, tree, key),
    }
}

/// Shows `visit` each entry that is stored.
pub(super) fn visit(
    index: &Definition,
    view: View<'_>,
    mut visit: impl FnMut(&[u8]),
) -> Result<()> {
    let is_whole = pieces::visit(view, index.trees[POSITIONS], |key, value| {
        visit(&[&[POSITIONS as u8][..], key, value].concat())
    })?;
    if is_whole { Ok(()) } else { Err(index.damaged(view)) }
}
