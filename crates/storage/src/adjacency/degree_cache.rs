//! Degrees kept in a tree of their own.
//!
//! A node that has edges has one entry, keyed like its row. The value lists, for each type in
//! order, four varints: the type, and how many edges go out, come in, and do both.

use knotwork_concurrency::{TreeId, TreeKind, View, WriteTx as StoreTx};
use knotwork_types::{Decoder, Error, NodeId, Result, TypeId, varint};
use smallvec::SmallVec;

use super::Dir;
use crate::names::Types;
use crate::row::{self, EdgeHead};
use crate::scan::Batches;
use crate::schema::{DEGREES, Trees};
use crate::{EdgeView, Options, ReadTx};

#[derive(Clone, Copy, Debug, Default)]
struct Degrees {
    ty: TypeId,
    out: u64,
    into: u64,
    loops: u64,
}

impl Degrees {
    fn read(from: &mut Decoder<'_>) -> Option<Self> {
        Some(Self {
            ty: TypeId(from.varint_u32()?),
            out: from.varint()?,
            into: from.varint()?,
            loops: from.varint()?,
        })
    }

    fn toward(self, dir: Dir) -> u64 {
        match dir {
            Dir::Out => self.out,
            Dir::In => self.into,
            Dir::Both => self.out.wrapping_add(self.into).wrapping_sub(self.loops),
        }
    }
}

fn wrong(view: View<'_>, node: NodeId) -> Error {
    Error::corrupt(view.path(), None, format!("the degree cache is wrong about node {node}"))
}

#[inline]
fn load(view: View<'_>, cache: TreeId, node: NodeId) -> Result<SmallVec<[Degrees; 4]>> {
    let value = view.map(cache)?.get(&row::key(node.0))?.unwrap_or_default();
    let (mut from, mut all) = (Decoder::new(&value), SmallVec::new());
    while !from.is_empty() {
        all.push(Degrees::read(&mut from).ok_or_else(|| wrong(view, node))?);
    }
    Ok(all)
}

/// Notes that an edge came (1) or went (-1).
pub(crate) fn adjust(
    store: &mut StoreTx,
    cache: TreeId,
    edge: EdgeHead,
    change: i64,
) -> Result<()> {
    let is_loop = edge.source == edge.target;
    for node in std::iter::once(edge.source).chain((!is_loop).then_some(edge.target)) {
        let mut all = load(store.view()?, cache, node)?;
        let index =
            all.binary_search_by_key(&edge.ty, |degrees| degrees.ty).unwrap_or_else(|index| {
                all.insert(index, Degrees { ty: edge.ty, ..Degrees::default() });
                index
            });
        let Degrees { out, into, loops, .. } = &mut all[index];
        for (count, applies) in
            [(out, node == edge.source), (into, node == edge.target), (loops, is_loop)]
        {
            *count = count.wrapping_add_signed(change * i64::from(applies));
        }
        let mut value = Vec::with_capacity(32);
        for Degrees { ty, out, into, loops } in
            all.into_iter().filter(|degrees| degrees.out | degrees.into != 0)
        {
            [ty.0.into(), out, into, loops]
                .into_iter()
                .for_each(|number| varint::put(&mut value, number));
        }
        let key = row::key(node.0);
        if value.is_empty() { store.delete(cache, &key) } else { store.put(cache, &key, &value) }?;
    }
    Ok(())
}

/// Adds the edges from the id `first` on to the cached degrees.
pub(crate) fn add_edges(
    store: &mut StoreTx,
    cache: TreeId,
    trees: Trees,
    first: u64,
) -> Result<()> {
    let mut batches = Batches::from(first);
    while let Some(batch) =
        batches.next(store.view()?, trees.edges, EdgeView::new, |edge| Ok(edge.head))?
    {
        batch.into_iter().try_for_each(|(_, edge)| adjust(store, cache, edge, 1))?;
    }
    Ok(())
}

/// Builds, keeps or drops the cache, as `options` ask.
pub(crate) fn prepare(
    store: &mut StoreTx,
    trees: Trees,
    options: &Options,
) -> Result<Option<TreeId>> {
    match (options.degree_cache, store.tree(DEGREES)?) {
        (Some(false), _) => store.drop_tree(DEGREES).map(|_| None),
        (Some(true), None) => {
            let cache = store.open_tree(DEGREES, TreeKind::Map)?;
            add_edges(store, cache, trees, 0).map(|()| Some(cache))
        }
        (_, cache) => Ok(cache),
    }
}

impl ReadTx {
    /// The degree by the cache, if there is one.
    #[inline]
    pub(super) fn cached_degree(
        &self,
        node: NodeId,
        dir: Dir,
        types: &Types,
    ) -> Result<Option<u64>> {
        let view = self.store()?;
        let Some(cache) = self.schema.degrees.filter(|&cache| view.kind(cache).is_some()) else {
            return Ok(None);
        };
        let wanted =
            |degrees: &&Degrees| types.as_ref().is_none_or(|types| types.contains(&degrees.ty));
        let all = load(view, cache, node)?;
        Ok(Some(
            all.iter().filter(wanted).fold(0, |sum, degrees| degrees.toward(dir).wrapping_add(sum)),
        ))
    }

    /// Compares the degree cache with the adjacency trees, and lists each difference. A graph that
    /// has no cache gives an empty list.
    pub fn validate_degree_cache(&self) -> Result<Vec<Error>> {
        let view = self.store()?;
        let Some(cache) = view.tree(DEGREES)? else { return Ok(Vec::new()) };
        let (mut problems, mut totals) = (Vec::new(), [0u64; 2]);
        for entry in view.map(cache)?.iter()? {
            let node = NodeId(row::id_of(&entry?.key()).unwrap_or_default());
            for degrees in load(view, cache, node)? {
                let types = Some(SmallVec::from_slice(&[degrees.ty]));
                let counted = [Dir::Out, Dir::In, Dir::Both]
                    .map(|dir| Ok((dir, self.counted_degree(node, dir, &types)?)));
                let counted = counted.into_iter().collect::<Result<Vec<_>>>()?;
                totals = [totals[0] + counted[0].1, totals[1] + counted[1].1];
                if counted.iter().any(|&(dir, count)| degrees.toward(dir) != count) {
                    problems.push(wrong(view, node));
                }
            }
        }
        if totals != [self.edge_count()?; 2] {
            problems.push(Error::corrupt(view.path(), None, "the degree cache leaves edges out"));
        }
        Ok(problems)
    }
}
