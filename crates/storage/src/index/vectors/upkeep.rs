//! Adding and removing one vector, and the splits and merges that follow.
//!
//! Those read other elements' vectors from their rows. The row of the element that is changing may be in
//! any state, so a split comes before its code is added, and a merge after its code is removed.

use std::collections::BTreeMap;

use knotwork_search::quantize::{Point, Space, bisect, encode, squared_distance};
use knotwork_types::Result;
use knotwork_types::fixed::get_u64;

use super::{Blocks, Layout, read_floats};
use crate::index::definition::Definition;
use crate::{ReadTx, WriteTx};

/// A partition is dissolved once it has shrunk to the size at which it would split, divided by
/// this.
const DISSOLVE_DIVISOR: usize = 16;

/// Adds or removes an [entry](Definition::vector_entry).
pub(in crate::index) fn store(
    tx: &mut WriteTx,
    index: &Definition,
    entry: &[u8],
    present: bool,
) -> Result<()> {
    let (id, vector) = (get_u64(entry, 0), &entry[size_of::<u64>()..]);
    if present {
        insert(tx, index, id, &Vec::from_iter(read_floats(vector)))
    } else {
        remove(tx, index, id)
    }
}

pub(super) fn insert(tx: &mut WriteTx, index: &Definition, id: u64, vector: &[f32]) -> Result<()> {
    let mut layout = match Layout::of(tx, index)? {
        Some(layout) if layout.space.dimensions() == vector.len() => layout,
        Some(_) => return Err(index.damaged(tx.store()?)),
        None => {
            let space = Space::new(index.metric().unwrap_or_default(), vector.len());
            let centroid = space.point(vector).into();
            Layout::empty(space).change(tx, index, None, &[centroid])?.0
        }
    };
    let (blocks, point) =
        (Blocks::new(tx.store()?, index, &layout.space), layout.space.point(vector));
    let (mut partition, _) = layout.nearest(&point);
    if blocks.count(tx.store()?, partition)? >= blocks.most_codes {
        layout = split(tx, index, &layout, partition)?;
        (partition, _) = layout.nearest(&point);
    }
    add(tx, index, &layout, [(partition, id, &point[..])])
}

fn remove(tx: &mut WriteTx, index: &Definition, id: u64) -> Result<()> {
    let view = tx.store()?;
    let layout = Layout::of(tx, index)?.ok_or_else(|| index.damaged(view))?;
    let blocks = Blocks::new(view, index, &layout.space);
    let partition = blocks.place_of(view, id)?.ok_or_else(|| index.damaged(view))?;
    blocks.remove(tx.store_mut()?, partition, id)?;
    let left = blocks.count(tx.store()?, partition)?;
    if left > 0
        && (left > blocks.most_codes.div_ceil(DISSOLVE_DIVISOR) || layout.numbers.len() == 1)
    {
        return Ok(());
    }
    let (ids, points) = take_out(tx, index, &layout, partition)?;
    let (layout, _) = layout.change(tx, index, Some(partition), &[])?;
    add(
        tx,
        index,
        &layout,
        ids.into_iter().zip(&points).map(|(id, point)| (layout.nearest(point).0, id, &point[..])),
    )
}

/// Replaces `partition` by two. A point that is now nearer to a third goes there.
fn split(
    tx: &mut WriteTx,
    index: &Definition,
    layout: &Layout,
    partition: u32,
) -> Result<std::sync::Arc<Layout>> {
    let (ids, points) = take_out(tx, index, layout, partition)?;
    let halves = bisect(&Vec::from_iter(points.iter().map(Vec::as_slice)));
    let centroids: [Point; 2] = [0, 1].map(|half| halves[half].0.clone());
    let (layout, numbers) = layout.change(tx, index, Some(partition), &centroids)?;
    let mut placed = Vec::new();
    for ((centroid, members), own) in halves.iter().zip(numbers) {
        // At least half of the members stay, so that the new partition is not dissolved by its next
        // removal.
        let mut may_leave = members.len() / 2;
        for &member in members {
            let point = &points[member][..];
            let (nearest, theirs) = layout.nearest(point);
            let leaves = may_leave > 0
                && squared_distance(point, theirs) < squared_distance(point, centroid);
            may_leave -= usize::from(leaves);
            placed.push((if leaves { nearest } else { own }, ids[member], point));
        }
    }
    add(tx, index, &layout, placed).map(|()| layout.clone())
}

/// Empties `partition`, and returns the ids and the points that it had.
fn take_out(
    tx: &mut WriteTx,
    index: &Definition,
    layout: &Layout,
    partition: u32,
) -> Result<(Vec<u64>, Vec<Vec<f32>>)> {
    let blocks = Blocks::new(tx.store()?, index, &layout.space);
    let mut ids = blocks.ids(tx.store()?, partition)?;
    ids.sort_unstable();
    let points =
        ids.iter().map(|&id| point_of(tx, index, &layout.space, id)).collect::<Result<_>>()?;
    blocks.clear(tx.store_mut()?, partition, &ids).map(|()| (ids, points))
}

fn point_of(tx: &ReadTx, index: &Definition, space: &Space, id: u64) -> Result<Vec<f32>> {
    let point = tx.with_subject(index.element(id), |subject| {
        Ok(index.vector_of(subject, Some(space.dimensions()))?.map(|vector| space.point(&vector)))
    })?;
    let view = tx.store()?;
    point.flatten().ok_or_else(|| index.damaged(view))
}

/// Stores the code of each id's point in its partition.
fn add<'a>(
    tx: &mut WriteTx,
    index: &Definition,
    layout: &Layout,
    placed: impl IntoIterator<Item = (u32, u64, &'a [f32])>,
) -> Result<()> {
    let (view, mut codes) = (tx.store()?, BTreeMap::<_, Vec<_>>::new());
    for (partition, id, point) in placed {
        let centroid = layout.centroid(partition).ok_or_else(|| index.damaged(view))?;
        encode(id, point, centroid, layout.space.metric(), codes.entry(partition).or_default());
    }
    let (blocks, store) = (Blocks::new(view, index, &layout.space), tx.store_mut()?);
    codes.iter().try_for_each(|(&partition, codes)| blocks.add(store, partition, codes))
}
