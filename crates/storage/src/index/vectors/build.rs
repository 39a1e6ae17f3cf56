//! Filling an index from many rows, within the memory budget.
//!
//! Centroids are trained on a sample, and moved to the means of all their points in one pass over the
//! rows. A second pass makes the codes, which are sorted by partition and stored.

use knotwork_search::quantize::{Centroids, Means, Space, encode, train};
use knotwork_types::Result;
use knotwork_types::fixed::{get_u32, get_u64};

use super::{Blocks, Layout, PLACES, check_dimensions, upkeep};
use crate::bulk::ByteSorter;
use crate::index::definition::Definition;
use crate::{ReadTx, WriteTx};

const SAMPLES_PER_CENTROID: usize = 32;
/// How many vectors are held while they wait to be inserted one by one.
const BATCH: usize = 256;

/// The first byte of an entry in the sorter, which says whether the entry is for `codes` or for
/// `places`.
const CODE: u8 = 0;
const PLACE: u8 = 1;

/// Stores the vectors of the elements from the id `first` on. It fails if one does not fit the index.
pub(in crate::index) fn fill(tx: &mut WriteTx, index: &Definition, first: u64) -> Result<()> {
    let (mut dimensions, mut ids) = (index.dimensions(tx)?, Vec::new());
    tx.visit_covered(index, first, |subject| {
        if subject.stored(index.properties[0]).is_some() {
            ids.push(subject.element.raw_id());
            if dimensions.is_none() {
                dimensions = index.vector_of(subject, None)?.map(|vector| vector.len());
            }
        }
        Ok(())
    })?;
    check_dimensions(tx, dimensions.unwrap_or_default())?;
    let Some(dimensions) = dimensions.filter(|_| !ids.is_empty()) else { return Ok(()) };
    let rows = Rows { index, space: Space::new(index.metric().unwrap_or_default(), dimensions) };
    if Layout::of(tx, index)?.is_none() {
        return rows.build(tx, &ids);
    }
    for batch in ids.chunks(BATCH) {
        let mut vectors = Vec::new();
        rows.visit(tx, batch.iter().copied(), |id, vector| {
            vectors.push((id, vector.to_vec()));
            Ok(())
        })?;
        vectors.iter().try_for_each(|(id, vector)| upkeep::insert(tx, index, *id, vector))?;
    }
    Ok(())
}

struct Rows<'a> {
    index: &'a Definition,
    space: Space,
}

impl Rows<'_> {
    fn visit(
        &self,
        tx: &ReadTx,
        ids: impl IntoIterator<Item = u64>,
        mut visit: impl FnMut(u64, &[f32]) -> Result<()>,
    ) -> Result<()> {
        for id in ids {
            tx.with_subject(self.index.element(id), |subject| {
                match self.index.vector_of(subject, Some(self.space.dimensions()))? {
                    Some(vector) => visit(id, &vector),
                    None => Ok(()),
                }
            })?;
        }
        Ok(())
    }

    fn train(
        &self,
        tx: &ReadTx,
        ids: &[u64],
        count: usize,
        budget_bytes: usize,
    ) -> Result<Centroids> {
        let width = self.space.width();
        let affordable = (budget_bytes / (width * size_of::<f32>())).max(count);
        let size = (count * SAMPLES_PER_CENTROID).min(affordable).min(ids.len());
        // The sample is spread evenly over the ids, with jitter so that it does not follow a
        // periodic pattern in them.
        let step = ids.len() / size;
        let picked = (0..size).map(|at| {
            ids[at * (ids.len() / size) + at * (ids.len() % size) / size + at * at % step]
        });
        let mut sample = Vec::with_capacity(size);
        self.visit(tx, picked, |_, vector| {
            sample.push(self.space.point(vector));
            Ok(())
        })?;
        let rough = train(&std::mem::take(&mut sample), count, width);
        let mut means = Means::new(rough.points().len(), width);
        self.visit(tx, ids.iter().copied(), |_, vector| {
            let point = self.space.point(vector);
            means.add(rough.nearest(&point).unwrap_or_default(), &point);
            Ok(())
        })?;
        Ok(means.centroids())
    }

    fn build(&self, tx: &mut WriteTx, ids: &[u64]) -> Result<()> {
        let blocks = Blocks::new(tx.store()?, self.index, &self.space);
        let store = tx.store_mut()?.store();
        let (budget_bytes, mut sorter) = (store.scratch_bytes(), ByteSorter::new(store));
        let centroids =
            self.train(tx, ids, ids.len().div_ceil(blocks.most_codes / 2), budget_bytes)?;

        // Partitions are numbered as they get their first code. A centroid that draws far too many, as that
        // of identical vectors does, gets several, so that a split is never large.
        let (mut open, mut partitions, mut entry) =
            (vec![(0, 0); centroids.points().len()], Vec::new(), Vec::new());
        self.visit(tx, ids.iter().copied(), |id, vector| {
            let point = self.space.point(vector);
            let nearest = centroids.nearest(&point).unwrap_or_default();
            let (centroid, (partition, room)) = (&centroids.points()[nearest], &mut open[nearest]);
            if *room == 0 {
                (*partition, *room) = (partitions.len() as u32, 2 * blocks.most_codes);
                partitions.push(centroid.clone());
            }
            *room -= 1;
            entry.clear();
            entry.extend([CODE].into_iter().chain(partition.to_be_bytes()));
            encode(id, &point, centroid, self.space.metric(), &mut entry);
            sorter.push(&entry)?;
            sorter.push(&[&[PLACE][..], &id.to_be_bytes(), &partition.to_le_bytes()].concat())
        })?;
        Layout::empty(self.space.clone()).change(tx, self.index, None, &partitions)?;

        let (store, mut partition, mut codes) = (tx.store_mut()?, 0, Vec::new());
        sorter.drain(|entry| {
            let (kind, rest) = (entry[0], &entry[1..]);
            let next = (kind == CODE).then(|| get_u32(rest, 0).swap_bytes());
            if next != Some(partition) && !codes.is_empty() {
                blocks.append(store, partition, &std::mem::take(&mut codes))?;
            }
            if let Some(next) = next {
                partition = next;
                codes.extend_from_slice(&rest[size_of::<u32>()..]);
                return Ok(());
            }
            let place = [get_u64(rest, 0).swap_bytes(), get_u32(rest, size_of::<u64>()).into()];
            store.insert(self.index.trees[PLACES], &place).map(drop)
        })
    }
}
