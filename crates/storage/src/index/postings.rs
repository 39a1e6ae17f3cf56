//! How a text index is stored.
//!
//! Its map takes each term to a number, and its set holds (term's number, element, how often the term
//! is in it, how many terms it has). So a term's postings are a few bytes each, in columns, and the
//! tree's counts say how rare it is.
//!
//! Every element with any term also has the empty term, [`ANY_TERM`]. The map's value for the empty
//! term is the [`Totals`].

use knotwork_concurrency::{Map, View, WriteTx as StoreTx};
use knotwork_types::{Decoder, Result, varint};

use super::definition::Definition;
use super::entries::{Entry, put_tuple, read_tuple};

pub(crate) const TERMS: usize = 0;
pub(crate) const POSTINGS: usize = 1;

/// The number of the empty term, whose postings list every indexed element.
pub(crate) const ANY_TERM: u64 = 0;
/// The columns of a posting that follow the term's number.
pub(crate) const ID_COLUMN: usize = 1;
pub(crate) const COUNT_COLUMN: usize = 2;
pub(crate) const LENGTH_COLUMN: usize = 3;

/// Ends the term in an entry. It is no part of UTF-8.
const END_OF_TERM: u8 = 0xFF;

#[derive(Default)]
pub(crate) struct Totals {
    /// The lengths of all elements together.
    pub(crate) terms: u64,
    last_number: u64,
}

impl Totals {
    pub(crate) fn read(terms: Map<'_>) -> Result<Self> {
        let stored = terms.get(&[])?.unwrap_or_default();
        let mut from = Decoder::new(&stored);
        let [terms, last_number] = [(); 2].map(|()| from.varint().unwrap_or_default());
        Ok(Self { terms, last_number })
    }
}

/// The entries of the element `id`, which has `terms`.
pub(super) fn entries(id: u64, mut terms: Vec<String>) -> Vec<Entry> {
    terms.sort_unstable();
    let entry = |(term, count): (&str, usize)| {
        let mut entry = [&[0], term.as_bytes(), &[END_OF_TERM]].concat();
        put_tuple(&mut entry, &[id, count as u64, terms.len() as u64]);
        entry
    };
    let counted = terms.chunk_by(|a, b| a == b).map(|same| (&*same[0], same.len()));
    counted.chain((!terms.is_empty()).then_some(("", 0))).map(entry).collect()
}

/// The number in a value of the map.
pub(crate) fn number(index: &Definition, view: View<'_>, value: &[u8]) -> Result<u64> {
    Decoder::new(value).varint().ok_or_else(|| index.damaged(view))
}

fn put(store: &mut StoreTx, index: &Definition, term: &[u8], numbers: &[u64]) -> Result<()> {
    let mut value = Vec::new();
    numbers.iter().for_each(|&number| varint::put(&mut value, number));
    store.put(index.trees[TERMS], term, &value).map(drop)
}

/// Adds or removes an entry. An element's entry for the empty term comes after its others.
pub(super) fn store(
    index: &Definition,
    store: &mut StoreTx,
    entry: &[u8],
    present: bool,
) -> Result<()> {
    let (term, posting) =
        entry.split_at(entry.iter().position(|&byte| byte == END_OF_TERM).unwrap_or_default());
    let view = store.view()?;
    let known = match term {
        [] => Some(ANY_TERM),
        _ => view
            .map(index.trees[TERMS])?
            .get(term)?
            .map(|value| number(index, view, &value))
            .transpose()?,
    };
    let mut tuple = read_tuple(&posting[1..]);
    tuple.insert(0, known.unwrap_or_default());
    if !present {
        let was_there = known.is_some() && remove(index, store, term, &tuple)?;
        return if was_there { Ok(()) } else { remove_element(index, store, tuple[ID_COLUMN]) };
    }
    // The number is 0 for the empty term, and for a new term that has none yet. Both change the
    // totals.
    if tuple[0] == 0 {
        let mut totals = Totals::read(view.map(index.trees[TERMS])?)?;
        if term.is_empty() {
            totals.terms = totals.terms.wrapping_add(tuple[LENGTH_COLUMN]);
        } else {
            totals.last_number = totals.last_number.saturating_add(1);
            tuple[0] = totals.last_number;
            put(store, index, term, &tuple[..1])?;
        }
        put(store, index, &[], &[totals.terms, totals.last_number])?;
    }
    store.insert(index.trees[POSTINGS], &tuple).map(drop)
}

/// Removes one posting of `term`, and says whether it was there.
fn remove(index: &Definition, store: &mut StoreTx, term: &[u8], tuple: &[u64]) -> Result<bool> {
    let (terms, postings) = (index.trees[TERMS], index.trees[POSTINGS]);
    if !store.remove(postings, tuple)? {
        return Ok(false);
    } else if term.is_empty() {
        let totals = Totals::read(store.map(terms)?)?;
        put(
            store,
            index,
            &[],
            &[totals.terms.wrapping_sub(tuple[LENGTH_COLUMN]), totals.last_number],
        )?;
    } else if store.set(postings)?.count_prefix(&tuple[..1])? == 0 {
        store.delete(terms, term)?;
    }
    Ok(true)
}

/// Removes an element's postings by looking under every term. That is needed if its text now gives
/// other terms than were stored, as it does once Unicode has made a letter of an unassigned character.
#[cold]
fn remove_element(index: &Definition, store: &mut StoreTx, id: u64) -> Result<()> {
    let (view, mut found) = (store.view()?, Vec::new());
    let postings = view.set(index.trees[POSTINGS])?;
    if postings.count_prefix(&[ANY_TERM, id])? == 0 {
        return Ok(());
    }
    for entry in view.map(index.trees[TERMS])?.iter()? {
        let entry = entry?;
        let term = entry.key();
        let number = if term.is_empty() { ANY_TERM } else { number(index, view, &entry.value()?)? };
        let first = postings.seek(&[number, id])?.next().transpose()?;
        found.extend(
            first.filter(|tuple| tuple.starts_with(&[number, id])).map(|tuple| (term, tuple)),
        );
    }
    found.iter().try_for_each(|(term, tuple)| remove(index, store, term, tuple).map(drop))
}

/// Shows `visit` each entry, and fails if the map and the set disagree.
pub(super) fn visit(
    index: &Definition,
    view: View<'_>,
    mut visit: impl FnMut(&[u8]),
) -> Result<()> {
    let (terms, postings) = (view.map(index.trees[TERMS])?, view.set(index.trees[POSTINGS])?);
    let (totals, mut visited, mut lengths) = (Totals::read(terms)?, 0, 0u64);
    for entry in terms.iter()? {
        let entry = entry?;
        let (term, before) = (entry.key(), visited);
        let number = if term.is_empty() { ANY_TERM } else { number(index, view, &entry.value()?)? };
        for tuple in postings.seek(&[number])? {
            let tuple = tuple?;
            if tuple[0] != number {
                break;
            }
            let mut entry = [&[0], &term[..], &[END_OF_TERM]].concat();
            put_tuple(&mut entry, &tuple[1..]);
            visit(&entry);
            (visited, lengths) = (visited + 1, lengths.wrapping_add(tuple[COUNT_COLUMN]));
        }
        if number > totals.last_number || (visited == before && !term.is_empty()) {
            return Err(index.damaged(view));
        }
    }
    if visited == postings.len() && lengths == totals.terms {
        Ok(())
    } else {
        Err(index.damaged(view))
    }
}
