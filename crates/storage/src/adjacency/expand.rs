//! The options of an expansion, and the token that resumes one.

use std::str::FromStr;

use knotwork_types::{EdgeId, Error, NodeId, TypeId};

use super::Neighbor;

/// How [`neighbors_with`](crate::ReadTx::neighbors_with) goes about it.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct ExpandOpts {
    pub(super) distinct_nodes: Option<bool>,
    pub(super) batch: usize,
    pub(super) after: Option<Neighbor>,
}

impl Default for ExpandOpts {
    #[inline]
    fn default() -> Self {
        Self { distinct_nodes: None, batch: 1024, after: None }
    }
}

impl ExpandOpts {
    /// The defaults.
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// Yields each neighbour once, by its first edge, however many edges and types lead to it. That
    /// costs a seek for each neighbour and earlier type. The default is an option of the graph.
    pub fn distinct_nodes(mut self, distinct: bool) -> Self {
        self.distinct_nodes = Some(distinct);
        self
    }

    /// The most that one batch holds: at least 1, and 1,024 by default.
    pub fn batch(mut self, size: usize) -> Self {
        self.batch = size.max(1);
        self
    }

    /// Goes on from where an earlier expansion with the same arguments stood.
    pub fn resume(mut self, token: ResumeToken) -> Self {
        self.after = token.0;
        self
    }
}

/// A place in an expansion, good in any later transaction. It converts to and from text.
///
/// Edges that come or go before the place are not seen; those after it are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ResumeToken(pub(super) Option<Neighbor>);

impl std::fmt::Display for ResumeToken {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            Some(Neighbor { ty, neighbor, edge }) => write!(f, "{ty}.{neighbor}.{edge}"),
            None => f.write_str("0"),
        }
    }
}

impl FromStr for ResumeToken {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let mut parts = text.splitn(3, '.');
            let ty = TypeId(parts.next()?.parse().ok()?);
            let (neighbor, edge) =
                (NodeId(parts.next()?.parse().ok()?), EdgeId(parts.next()?.parse().ok()?));
            Some(Self(Some(Neighbor { ty, neighbor, edge })))
        };
        let token = if text == "0" { Some(Self(None)) } else { parse() };
        token.ok_or_else(|| Error::invalid("that is not a resume token"))
    }
}
