//! The cursors that search the graph.

mod by_value;
mod degrees;
mod expand;
mod hop;
mod intersect;
mod reach;
mod scan;
mod seek;
mod shortest;
mod trail;

use knotwork_storage::{EdgeId, NodeId, ReadTx};

pub(super) use self::by_value::ValueTables;
use super::{Boxed, Cx};
use crate::Result;
use crate::datum::{Datum, Edge};
use crate::logical::Slot;
use crate::plan::{Action, End, Move, Wanted};

pub(super) fn cursor<'a>(found: &'a Move, cx: &Cx<'a>) -> Boxed<'a> {
    match &found.action {
        Action::Scan(step) => Box::new(scan::Scanner::new(step)),
        Action::Ends(step) => Box::new(expand::EndFinder::new(step)),
        Action::Expand(link) => Box::new(expand::Expander::new(link)),
        Action::Walk(walk) => match &walk.wanted {
            Wanted::Trails { with_edges } => Box::new(trail::Walker::new(walk, *with_edges, cx)),
            Wanted::Ends => Box::new(reach::Reacher::new(walk, cx)),
            Wanted::Shortest { all, steps } => {
                Box::new(shortest::Finder::new(walk, *all, steps, cx))
            }
        },
        Action::Intersect(step) => Box::new(intersect::Intersecter::new(step, cx)),
        Action::Degrees(step) => Box::new(degrees::Counter::new(step, found.rows)),
        Action::Total(step) => Box::new(degrees::Totaller(step)),
    }
}

pub(super) fn edge_by_id(tx: &ReadTx, id: EdgeId) -> Result<Option<Edge>> {
    Ok(tx.get_edge(id)?.map(|row| Edge {
        id,
        source: row.source(),
        target: row.target(),
        ty: row.ty(),
    }))
}

impl Cx<'_> {
    /// Whether one of the slots `rivals` has `edge`.
    #[inline]
    fn is_taken(&self, rivals: &[Slot], edge: EdgeId) -> bool {
        rivals.iter().any(|&slot| match &self.slots[slot] {
            Datum::Edge(other) => other.id() == edge,
            list => list.edges().any(|other| other.id() == edge),
        })
    }

    /// Makes `node` the end, or says whether it is the end that is known.
    #[inline]
    fn arrive(&mut self, end: End, node: NodeId) -> Result<bool> {
        if end.known {
            return Ok(self.slots[end.slot].node()? == Some(node));
        }
        self.slots[end.slot] = Datum::Node(node);
        Ok(true)
    }

    /// Sets a weight, and says whether the row counts at all.
    fn weigh(&mut self, slot: Slot, ways: u128) -> Result<super::Flow> {
        self.slots[slot] = Datum::Int(ways.try_into().map_err(|_| crate::Error::overflow())?);
        Ok((ways > 0).into())
    }
}
