//! Between nodes and vertices.

use knotwork_storage::{Error, NodeId, Result};

/// No vertex has this number.
pub(crate) const ABSENT: u32 = u32::MAX;

/// The nodes of a view in ascending order, as runs of consecutive ids.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vertices {
    /// Each run's first node and first vertex.
    pub(super) runs: Vec<(u64, u32)>,
    bound: u32,
    /// A bit for each vertex whose node has left. It ends with the last word that has had one.
    pub(super) holes: Vec<u64>,
    /// The vertex of each id from the first on, where there are many runs and they lie close.
    table: Vec<u32>,
}

impl Vertices {
    /// Adds `count` nodes from `first` on, which is past all the others. Call `index` after the last.
    pub(super) fn push(&mut self, first: NodeId, count: u64) -> Result<()> {
        let bound = u64::from(self.bound).saturating_add(count).try_into().unwrap_or(usize::MAX);
        Error::check_limit("the number of nodes in a view", bound, ABSENT as usize - 1)?;
        if count > 0 && self.last().is_none_or(|last| last.0 + 1 != first.0) {
            self.runs.push((first.0, self.bound));
        }
        self.bound = bound as u32;
        Ok(())
    }

    pub(super) fn index(&mut self) {
        self.table = Vec::new();
        if let ([(first, _), _, ..], Some(last)) = (&self.runs[..], self.last())
            && (last.0 - first) / 16 < self.bound.into()
        {
            let mut table = vec![ABSENT; (last.0 - first) as usize + 1];
            for (run, &(node, vertex)) in self.runs.iter().enumerate() {
                table[(node - first) as usize..]
                    .iter_mut()
                    .zip(vertex..self.end_of(run))
                    .for_each(|(slot, vertex)| *slot = vertex);
            }
            self.table = table;
        }
    }

    pub(super) fn end_of(&self, run: usize) -> u32 {
        self.runs.get(run + 1).map_or(self.bound, |(_, vertex)| *vertex)
    }

    pub(super) fn last(&self) -> Option<NodeId> {
        self.runs.last().map(|&(node, vertex)| NodeId(node + u64::from(self.bound - 1 - vertex)))
    }

    #[inline]
    pub(crate) fn bound(&self) -> usize {
        self.bound as usize
    }

    pub(crate) fn count(&self) -> usize {
        self.bound() - self.holes.iter().map(|word| word.count_ones() as usize).sum::<usize>()
    }

    #[inline]
    pub(crate) fn is_hole(&self, vertex: u32) -> bool {
        self.holes.get(vertex as usize / 64).is_some_and(|word| word >> (vertex % 64) & 1 == 1)
    }

    /// Makes `vertex` a hole, or fills it again.
    pub(super) fn flip(&mut self, vertex: u32) {
        self.holes.resize(self.holes.len().max(vertex as usize / 64 + 1), 0);
        self.holes[vertex as usize / 64] ^= 1 << (vertex % 64);
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = u32> + Clone {
        (0..self.bound).filter(|&vertex| !self.is_hole(vertex))
    }

    #[inline]
    pub(crate) fn node(&self, vertex: u32) -> NodeId {
        assert!(vertex < self.bound, "the view has no such vertex");
        let (node, first) =
            self.runs[self.runs[1..].partition_point(|(_, first)| *first <= vertex)];
        NodeId(node + u64::from(vertex - first))
    }

    /// The node of vertex 0, if the nodes' ids follow each other without a gap.
    pub(crate) fn first_of_one_run(&self) -> Option<NodeId> {
        if let [(first, _)] = self.runs[..] { Some(NodeId(first)) } else { None }
    }

    /// How many vertices, holes too, have nodes before `node`.
    pub(super) fn rank(&self, node: u64) -> u32 {
        let Some(run) = self.runs.partition_point(|(first, _)| *first <= node).checked_sub(1)
        else {
            return 0;
        };
        let (first, vertex) = self.runs[run];
        (node - first).saturating_add(vertex.into()).min(self.end_of(run).into()) as u32
    }

    /// The vertex of `node`, which may be a hole, or [`ABSENT`].
    #[inline]
    pub(super) fn slot(&self, node: NodeId) -> u32 {
        let offset = node.0.wrapping_sub(self.runs.first().map_or(0, |(first, _)| *first));
        match self.runs.len() {
            0 | 1 if offset < self.bound.into() => offset as u32,
            0 | 1 => ABSENT,
            _ if self.table.is_empty() => Some(self.rank(node.0))
                .filter(|&rank| rank < self.rank(node.0.saturating_add(1)))
                .unwrap_or(ABSENT),
            _ => usize::try_from(offset)
                .ok()
                .and_then(|offset| self.table.get(offset))
                .copied()
                .unwrap_or(ABSENT),
        }
    }

    #[inline]
    pub(crate) fn find(&self, node: NodeId) -> Option<u32> {
        Some(self.slot(node)).filter(|&vertex| vertex != ABSENT && !self.is_hole(vertex))
    }

    /// Appends the vertex of each of `nodes`, or [`ABSENT`].
    pub(super) fn find_all(&self, nodes: &[NodeId], out: &mut Vec<u32>) {
        match (&self.runs[..], self.holes.is_empty()) {
            (&[(first, _)], true) => {
                let offsets = nodes.iter().map(|node| node.0.wrapping_sub(first));
                out.extend(
                    offsets.map(
                        |offset| if offset < self.bound.into() { offset as u32 } else { ABSENT },
                    ),
                );
            }
            _ => out.extend(nodes.iter().map(|&node| self.find(node).unwrap_or(ABSENT))),
        }
    }

    pub(super) fn size_bytes(&self) -> usize {
        size_of_val(&self.runs[..]) + size_of_val(&self.holes[..]) + size_of_val(&self.table[..])
    }
}
