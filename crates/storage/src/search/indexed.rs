//! Asking a vector index.

use knotwork_search::quantize::{Scan, Space};
use knotwork_search::{Probe, TopK};
use knotwork_types::{ElementId, Error, Result};

use super::filter::Filter;
use crate::ReadTx;
use crate::index::definition::Definition;
use crate::index::vectors::{Blocks, Layout};

/// Comparing a vector in full takes about as long as estimating this many codes. So a set of ids is
/// compared in full if the index has at least this many vectors for each id in the set.
const CODES_PER_VECTOR: u64 = 32;
/// So few vectors are compared in full in no time.
const FEW_VECTORS: u64 = 500;
const BATCH: usize = 1024;

/// The ids and the scores of the `top` nearest to `vector` in the index called `name`.
pub(super) fn rank<Id: ElementId>(
    tx: &ReadTx,
    name: &str,
    vector: &[f32],
    top: usize,
    recall: f64,
    filter: &mut Filter<'_>,
) -> Result<Vec<(u64, f64)>> {
    let index = tx.definition(name)?.filter(|found| found.is_on_edges() == Id::IS_EDGE);
    let Some((index, metric)) = index.and_then(|index| Some((index, index.metric()?))) else {
        return Err(Error::invalid(format!(
            "there is no vector index on {}s called {name:?}",
            Id::NOUN
        )));
    };
    let probe = Probe::new(vector, metric)?;
    Space::check(vector, metric, index.dimensions(tx)?).map_err(|error| {
        Error::invalid(format!("{name:?} cannot be searched for that vector: {error}"))
    })?;
    let Some(layout) = Layout::of(tx, index)?.filter(|_| top > 0) else { return Ok(Vec::new()) };

    let (view, count) = (tx.store()?, index.places(tx)?.len());
    let considered = filter.among.as_ref().map_or(count, |ids| ids.len() as u64);
    let best = if recall == 1.0
        || considered <= FEW_VECTORS.max(count / CODES_PER_VECTOR).max(top as u64)
    {
        compare_all(tx, index, &probe, top, filter)?
    } else {
        let blocks = Blocks::new(view, index, &layout.space);
        let mut scan = Scan::new(&layout.space, &layout.centroids, vector, top, recall);
        while let Some(next) = scan.next_partition() {
            scan.read(&blocks.of(view, layout.numbers[next])?, |id| filter.keeps(id))?;
        }
        let mut reader = tx.numbers(Id::IS_EDGE, index.properties[0])?;
        scan.rerank(&probe, |ids, scores| {
            scores.resize(ids.len(), f64::NAN);
            reader.score(tx, ids, &probe, |at, score| scores[at] = score)?;
            if scores.iter().any(|score| score.is_nan()) {
                Err(index.damaged(view))
            } else {
                Ok(())
            }
        })?
    };
    Ok(best.into_iter().map(|(id, nearness)| (id, metric.nearness(nearness))).collect())
}

fn compare_all(
    tx: &ReadTx,
    index: &Definition,
    probe: &Probe,
    top: usize,
    filter: &mut Filter<'_>,
) -> Result<Vec<(u64, f64)>> {
    let (places, among) = (index.places(tx)?, filter.among.clone());
    let mut ids: Box<dyn Iterator<Item = Result<u64>>> = match among {
        None => Box::new(places.iter()?.map(|place| Ok(place?[0]))),
        Some(ids) => {
            let if_indexed =
                move |id| places.count_prefix(&[id]).map(|count| (count > 0).then_some(id));
            Box::new(ids.into_iter().filter_map(move |id| if_indexed(id).transpose()))
        }
    };
    let (mut reader, mut best) =
        (tx.numbers(index.is_on_edges(), index.properties[0])?, TopK::new(top));
    let mut scored = Vec::new();
    loop {
        let batch = ids.by_ref().take(BATCH).collect::<Result<Vec<_>>>()?;
        if batch.is_empty() {
            return Ok(best.into_sorted());
        }
        reader.score(tx, &batch, probe, |at, score| {
            scored.push((batch[at], probe.metric().nearness(score)))
        })?;
        scored.drain(..).try_for_each(|(id, nearness)| filter.offer(&mut best, id, nearness))?;
    }
}
