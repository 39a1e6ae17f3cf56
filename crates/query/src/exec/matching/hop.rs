//! A hop with its types looked up, and the edges that it allows.

use knotwork_storage::{Dir, ExpandOpts, Neighbor, Neighbors, NodeId, ReadTx};

use crate::Result;
use crate::datum::Edge;
use crate::exec::Cx;
use crate::exec::element::Types;
use crate::logical::Hop;

#[derive(Default)]
pub(super) struct Way {
    pub(super) dir: Dir,
    pub(super) types: Types,
}

/// The edge that a `step` from `node` takes. `side` is not [`Dir::Both`].
#[inline]
pub(super) fn edge_of(node: NodeId, side: Dir, step: Neighbor) -> Edge {
    let (source, target) =
        if side == Dir::In { (step.neighbor, node) } else { (node, step.neighbor) };
    Edge { id: step.edge, source, target, ty: step.ty }
}

impl Way {
    pub(super) fn of(hop: &Hop, cx: &mut Cx<'_>) -> Result<Self> {
        Ok(Self { dir: hop.dir, types: cx.types(&hop.types)? })
    }

    /// The two directions are read apart, since a neighbour does not say which way its edge points.
    pub(super) fn sides(&self) -> &'static [Dir] {
        match self.dir {
            Dir::Out => &[Dir::Out],
            Dir::In => &[Dir::In],
            Dir::Both => &[Dir::Out, Dir::In],
        }
    }

    /// Whether a step is a self-loop that the other side has given already.
    #[inline]
    pub(super) fn repeats(&self, node: NodeId, side: Dir, neighbor: NodeId) -> bool {
        neighbor == node && side == Dir::In && self.dir == Dir::Both
    }

    pub(super) fn steps<'a>(
        &self,
        tx: &'a ReadTx,
        node: NodeId,
        side: Dir,
        batch: usize,
    ) -> Result<Neighbors<'a>> {
        let options = ExpandOpts::new().distinct_nodes(false).batch(batch);
        Ok(tx.neighbors_with(node, side, self.types.as_deref(), options)?)
    }

    /// Appends all the edges that it allows from `node`.
    pub(super) fn read(&self, cx: &mut Cx<'_>, node: NodeId, out: &mut Vec<Edge>) -> Result<()> {
        let before = out.len();
        for &side in self.sides() {
            for step in self.steps(cx.tx, node, side, usize::MAX)? {
                let step = step?;
                out.extend(
                    (!self.repeats(node, side, step.neighbor)).then(|| edge_of(node, side, step)),
                );
            }
        }
        cx.spend(4 + (out.len() - before) / 4)
    }

    /// Whether it allows `edge` from `node`.
    pub(super) fn allows(&self, node: NodeId, edge: Edge) -> bool {
        let Edge { source, target, ty, .. } = edge;
        (self.dir != Dir::In && source == node || self.dir != Dir::Out && target == node)
            && self.types.as_ref().is_none_or(|types| types.contains(&ty))
    }
}
