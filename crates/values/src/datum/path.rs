//! Paths. A walk makes each from a shorter one in constant time, and they share what they have in common.

use std::sync::Arc;

use knotwork_storage::NodeId;

use super::Edge;

#[derive(Debug)]
pub struct Path {
    pub start: NodeId,
    len: usize,
    parts: Parts,
}

#[derive(Debug)]
enum Parts {
    Listed(Vec<Edge>),
    Appended(Arc<Path>, Edge),
    Prepended(Edge, Arc<Path>),
    Joined(Vec<Arc<Path>>),
}

impl Path {
    pub fn new(start: NodeId, edges: Vec<Edge>) -> Arc<Self> {
        Arc::new(Self { start, len: edges.len(), parts: Parts::Listed(edges) })
    }

    /// The same path with one more edge: after its end or, `at_start`, before its start.
    pub fn extended(self: &Arc<Self>, edge: Edge, at_start: bool) -> Arc<Self> {
        let (start, parts) = match at_start {
            true => (edge.other_end(self.start), Parts::Prepended(edge, self.clone())),
            false => (self.start, Parts::Appended(self.clone(), edge)),
        };
        Arc::new(Self { start, len: self.len + 1, parts })
    }

    /// The path that follows each of `parts` in turn.
    pub fn joined(start: NodeId, parts: Vec<Arc<Self>>) -> Arc<Self> {
        let len = parts.iter().map(|part| part.len).sum();
        Arc::new(Self { start, len, parts: Parts::Joined(parts) })
    }

    /// How many edges it has.
    pub fn length(&self) -> usize {
        self.len
    }

    pub fn edges(&self) -> Vec<Edge> {
        let mut edges = Vec::with_capacity(self.len);
        self.write_edges(&mut edges);
        edges
    }

    fn write_edges(&self, out: &mut Vec<Edge>) {
        let (mut path, mut last_edges) = (self, Vec::new());
        loop {
            match &path.parts {
                Parts::Listed(edges) => break out.extend(edges),
                Parts::Joined(parts) => break parts.iter().for_each(|part| part.write_edges(out)),
                Parts::Appended(shorter, edge) => {
                    last_edges.push(*edge);
                    path = shorter;
                }
                Parts::Prepended(edge, shorter) => {
                    out.push(*edge);
                    path = shorter;
                }
            }
        }
        out.extend(last_edges.into_iter().rev());
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        let step = |node: &mut NodeId, edge: Edge| {
            *node = edge.other_end(*node);
            Some(*node)
        };
        [self.start].into_iter().chain(self.edges().into_iter().scan(self.start, step))
    }

    /// About what it takes. Of a long one from a walk, all but the end is taken to be shared.
    pub(super) fn heap_bytes(&self) -> usize {
        const OWN_LINKS: usize = 16;
        match &self.parts {
            Parts::Listed(edges) => size_of::<Self>() + size_of_val(&edges[..]),
            Parts::Joined(parts) => {
                parts.iter().map(|part| part.heap_bytes()).sum::<usize>() + size_of::<Self>()
            }
            _ => self.len.min(OWN_LINKS) * size_of::<Self>(),
        }
    }

    fn detach(&mut self) -> Option<Arc<Self>> {
        match std::mem::replace(&mut self.parts, Parts::Listed(Vec::new())) {
            Parts::Appended(shorter, _) | Parts::Prepended(_, shorter) => Some(shorter),
            Parts::Listed(_) | Parts::Joined(_) => None,
        }
    }
}

/// With a loop, since recursion would overflow the stack on a long path.
impl Drop for Path {
    fn drop(&mut self) {
        let mut next = self.detach();
        while let Some(mut shorter) = next.and_then(Arc::into_inner) {
            next = shorter.detach();
        }
    }
}
