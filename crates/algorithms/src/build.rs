//! Building a view from the adjacency cursors.

use knotwork_storage::{Dir, Error, NodeId, ReadTx, Result, TypeId};

use crate::Csr;
use crate::csr::{Rows, Vertices};

/// Which part of a graph a [`Csr`] shows, and in what form.
///
/// An edge is in the view only if both its ends are. A bare id has no row, and so never is.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct CsrOptions {
    labels: Option<Vec<String>>,
    types: Option<Vec<String>>,
    undirected: bool,
}

impl CsrOptions {
    /// Every node and edge, directed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only the nodes that have any of these labels.
    pub fn labels(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.labels = Some(labels.into_iter().map(Into::into).collect());
        self
    }

    /// Only the edges of these types.
    pub fn types(mut self, types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.types = Some(types.into_iter().map(Into::into).collect());
        self
    }

    /// Makes a simple undirected graph: directions, parallel edges and self-loops are dropped.
    pub fn undirected(mut self, undirected: bool) -> Self {
        self.undirected = undirected;
        self
    }

    /// Builds the view of what `tx` sees. It may have up to 2³² - 1 vertices.
    pub fn build(&self, tx: &ReadTx) -> Result<Csr> {
        let nodes = self.nodes(tx)?;
        Error::check_limit(
            "the number of nodes in a view",
            nodes.len(),
            Vertices::ABSENT as usize,
        )?;
        let vertices = Vertices::new(nodes);
        let find = |names: &Vec<String>| {
            names.iter().filter_map(|name| tx.type_id(name).transpose()).collect()
        };
        let types: Option<Vec<TypeId>> = self.types.as_ref().map(find).transpose()?;

        let outgoing = read_rows(tx, Dir::Out, &vertices, types.as_deref())?;
        let incoming = read_rows(tx, Dir::In, &vertices, types.as_deref())?;
        let (outgoing, incoming) = match self.undirected {
            true => (symmetrise(&outgoing, &incoming), None),
            false => (outgoing, Some(incoming)),
        };
        Ok(Csr { commit: tx.commit_id(), vertices, outgoing, incoming })
    }

    fn nodes(&self, tx: &ReadTx) -> Result<Vec<NodeId>> {
        let mut nodes = Vec::new();
        match &self.labels {
            None => tx.nodes()?.try_for_each(|node| node.map(|node| nodes.push(node.id())))?,
            Some(labels) => {
                for label in labels {
                    tx.nodes_with_label(label)?
                        .try_for_each(|node| node.map(|node| nodes.push(node)))?;
                }
            }
        }
        nodes.sort();
        nodes.dedup();
        Ok(nodes)
    }
}

fn read_rows(
    tx: &ReadTx,
    dir: Dir,
    vertices: &Vertices,
    wanted: Option<&[TypeId]>,
) -> Result<Rows> {
    let mut rows =
        Rows { starts: Vec::with_capacity(vertices.nodes.len() + 1), neighbors: Vec::new() };
    let (mut neighbors, mut types) = (Vec::new(), Vec::new());
    for block in tx.adjacency(dir, NodeId(0))? {
        let block = block?;
        block.neighbors(&mut neighbors);
        if wanted.is_some() {
            block.types(&mut types);
        }
        for (node, edges) in block.nodes() {
            let Some(vertex) = vertices.find(node) else { continue };
            rows.starts.resize(rows.starts.len().max(vertex as usize + 1), rows.neighbors.len());
            let edges =
                edges.filter(|&edge| wanted.is_none_or(|wanted| wanted.contains(&types[edge])));
            rows.neighbors.extend(edges.filter_map(|edge| vertices.find(neighbors[edge])));
        }
    }
    rows.starts.resize(vertices.nodes.len() + 1, rows.neighbors.len());
    rows.neighbors.shrink_to_fit();
    Ok(rows)
}

fn symmetrise(outgoing: &Rows, incoming: &Rows) -> Rows {
    let (mut rows, mut row) = (Rows { starts: vec![0], neighbors: Vec::new() }, Vec::new());
    for vertex in 0..outgoing.starts.len() as u32 - 1 {
        row.extend(
            outgoing.of(vertex).iter().chain(incoming.of(vertex)).filter(|&&other| other != vertex),
        );
        row.sort();
        row.dedup();
        rows.neighbors.append(&mut row);
        rows.starts.push(rows.neighbors.len());
    }
    rows
}
