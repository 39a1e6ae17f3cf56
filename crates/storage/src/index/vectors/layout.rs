//! The centroids of an index, and the cache that spares each transaction reading them.

use std::sync::{Arc, Mutex, PoisonError};

use knotwork_concurrency::{TreeId, View};
use knotwork_search::quantize::{Centroids, MAX_DIMENSIONS, Point, Space};
use knotwork_types::{Decoder, Result, varint};

use super::{CENTROIDS, read_floats};
use crate::index::definition::Definition;
use crate::index::pieces;
use crate::{ReadTx, WriteTx};

/// How many states of each index are kept: the writer's, the last commit's, and an older reader's.
const KEPT_STATES: usize = 3;

pub(super) struct Header {
    pub(super) dimensions: usize,
    stamp: u64,
}

/// The partitions of an index that is not empty.
#[derive(Debug)]
pub(crate) struct Layout {
    pub(crate) space: Space,
    /// They ascend, and go with the centroids in order.
    pub(crate) numbers: Vec<u32>,
    pub(crate) centroids: Centroids,
}

/// Layouts by their trees and stamps, the last used last.
#[derive(Debug, Default)]
pub(crate) struct Layouts(Mutex<Vec<(Stamped, Arc<Layout>)>>);

type Stamped = (TreeId, u64);

impl Layouts {
    fn get(&self, key: Stamped) -> Option<Arc<Layout>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let at = all.iter().rposition(|(known, _)| *known == key)?;
        all[at..].rotate_left(1);
        all.last().map(|(_, layout)| layout.clone())
    }

    fn insert(&self, key: Stamped, layout: Arc<Layout>) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let same = Vec::from_iter((0..all.len()).filter(|&at| all[at].0.0 == key.0));
        if same.len() >= KEPT_STATES {
            all.remove(same[0]);
        }
        all.push((key, layout));
    }

    /// Forgets those of an index that is being dropped.
    pub(crate) fn forget(&self, tree: TreeId) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(|(key, _)| key.0 != tree);
    }
}

impl Header {
    pub(super) fn read(view: View<'_>, index: &Definition) -> Result<Option<Self>> {
        let Some(stored) = view.map(index.trees[CENTROIDS])?.get(&[])? else { return Ok(None) };
        let mut from = Decoder::new(&stored);
        match [from.varint(), from.varint()] {
            [Some(dimensions @ 1..), Some(stamp)] if dimensions <= MAX_DIMENSIONS as u64 => {
                Ok(Some(Self { dimensions: dimensions as usize, stamp }))
            }
            _ => Err(index.damaged(view)),
        }
    }
}

impl Layout {
    fn new(space: Space, partitions: Vec<(u32, Point)>) -> Self {
        let (numbers, points) = partitions.into_iter().unzip();
        Self { numbers, centroids: Centroids::new(points, space.width()), space }
    }

    /// That of `index` as `tx` sees it, unless the index is empty.
    pub(crate) fn of(tx: &ReadTx, index: &Definition) -> Result<Option<Arc<Self>>> {
        let view = tx.store()?;
        let Some(header) = Header::read(view, index)? else { return Ok(None) };
        let key = (index.trees[CENTROIDS], header.stamp);
        if let Some(known) = tx.schema.layouts.get(key) {
            return Ok(Some(known));
        }
        let layout = Arc::new(Self::read(view, index, &header)?);
        tx.schema.layouts.insert(key, layout.clone());
        Ok(Some(layout))
    }

    pub(super) fn read(view: View<'_>, index: &Definition, header: &Header) -> Result<Self> {
        let space = Space::new(index.metric().unwrap_or_default(), header.dimensions);
        let (mut partitions, mut all_fit) = (Vec::new(), true);
        let is_whole = pieces::visit(view, index.trees[CENTROIDS], |key, value| {
            let point = Point::from_iter(read_floats(value));
            let fits = point.len() == space.width() && point.iter().all(|float| float.is_finite());
            match key.try_into() {
                Ok(number) if fits => partitions.push((u32::from_be_bytes(number), point)),
                _ => all_fit = false,
            }
        })?;
        if is_whole && all_fit && !partitions.is_empty() {
            Ok(Self::new(space, partitions))
        } else {
            Err(index.damaged(view))
        }
    }

    /// One with no partitions, to add the first to.
    pub(super) fn empty(space: Space) -> Self {
        Self::new(space, Vec::new())
    }

    pub(super) fn centroid(&self, number: u32) -> Option<&Point> {
        self.numbers.binary_search(&number).ok().map(|at| &self.centroids.points()[at])
    }

    /// The partition that `point` belongs in.
    pub(super) fn nearest(&self, point: &[f32]) -> (u32, &Point) {
        let at = self.centroids.nearest(point).unwrap_or_default();
        (self.numbers[at], &self.centroids.points()[at])
    }

    /// Stores the layout that lacks the partition `removed`, and has new ones with the `added` centroids.
    /// Returns it and their numbers, which are the least that are free.
    pub(super) fn change(
        &self,
        tx: &mut WriteTx,
        index: &Definition,
        removed: Option<u32>,
        added: &[Point],
    ) -> Result<(Arc<Self>, Vec<u32>)> {
        let (tree, store) = (index.trees[CENTROIDS], tx.store_mut()?);
        let mut partitions = Vec::from_iter(
            self.numbers.iter().copied().zip(self.centroids.points().iter().cloned()),
        );
        if let Some(removed) = removed {
            partitions.retain(|(number, _)| *number != removed);
            pieces::remove(store, tree, &removed.to_be_bytes())?;
        }
        let is_free = |number: &u32| Some(*number) == removed || self.centroid(*number).is_none();
        let numbers = Vec::from_iter((0..=u32::MAX).filter(is_free).take(added.len()));
        for (&number, point) in numbers.iter().zip(added) {
            let bytes = Vec::from_iter(point.iter().flat_map(|float| float.to_le_bytes()));
            pieces::insert(store, tree, &number.to_be_bytes(), &bytes)?;
            partitions.push((number, point.clone()));
        }
        partitions.sort_by_key(|(number, _)| *number);
        let layout = Arc::new(Self::new(self.space.clone(), partitions));
        if layout.numbers.is_empty() {
            return store.delete(tree, &[]).map(|_| (layout, numbers));
        }
        // It is random, so that no rollback or crash can make one value stand for two layouts.
        let (stamp, mut header) = (store.store().fs().random()?, Vec::new());
        varint::put(&mut header, self.space.dimensions() as u64);
        varint::put(&mut header, stamp);
        store.put(tree, &[], &header)?;
        tx.schema.layouts.insert((tree, stamp), layout.clone());
        Ok((layout, numbers))
    }
}
