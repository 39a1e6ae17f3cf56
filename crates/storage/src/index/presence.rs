//! Required properties that may come a little later, as in `CREATE (n:A) SET n.name = 'x'`.

use std::ops::Range;

use knotwork_types::{EdgeId, Element, NodeId, Result};

use crate::WriteTx;

/// The elements that lacked a required property when they were last changed, as runs of ids.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Incomplete {
    nodes: Vec<Range<u64>>,
    edges: Vec<Range<u64>>,
}

impl Incomplete {
    pub(super) fn add(&mut self, element: Element) {
        let (runs, id) = match element {
            Element::Node(node) => (&mut self.nodes, node.0),
            Element::Edge(edge) => (&mut self.edges, edge.0),
        };
        match runs.last_mut() {
            Some(run) if (run.start..=run.end).contains(&id) => run.end = run.end.max(id + 1),
            _ => runs.push(id..id + 1),
        }
    }
}

impl WriteTx {
    /// Lets elements lack required properties until [`end_deferral`](Self::end_deferral), which takes what this
    /// gives. Deferrals nest.
    #[doc(hidden)]
    pub fn defer_required(&mut self) -> Option<Incomplete> {
        self.incomplete.replace(Incomplete::default())
    }

    /// Fails if an element still lacks one. The caller must then roll back to before the deferral.
    #[doc(hidden)]
    pub fn end_deferral(&mut self, outer: Option<Incomplete>) -> Result<()> {
        let Some(Incomplete { nodes, edges }) = std::mem::replace(&mut self.incomplete, outer)
        else {
            return Ok(());
        };
        let nodes = nodes.into_iter().flatten().map(|id| Element::Node(NodeId(id)));
        for element in nodes.chain(edges.into_iter().flatten().map(|id| Element::Edge(EdgeId(id))))
        {
            let definitions = self.definitions()?;
            self.with_subject(element, |subject| {
                let mut covering = definitions.iter().filter(|it| it.covers(subject.head));
                covering.try_for_each(|definition| definition.check_presence(subject))
            })?;
        }
        Ok(())
    }
}
