//! DELETE.

use std::time::Duration;

use knotwork_storage::{AnyType, DeleteMode, Dir, EdgeId, NodeId};

use super::Writer;
use crate::datum::{Datum, Kinds};
use crate::exec::Chunk;
use crate::exec::chunk::Vector;
use crate::exec::spill::Spool;
use crate::logical::Expr;
use crate::plan::Step;
use crate::{Error, ErrorKind, Result};

impl<'a> Writer<'a> {
    /// All rows are read first, since one may name what another deletes. Then the edges go, so that
    /// the order of the targets does not matter.
    pub(super) fn delete(
        &mut self,
        step: &'a Step,
        detach: bool,
        targets: &'a [Expr],
        mut rows: Spool,
    ) -> Result<Spool> {
        let (mut named, mut passed) = ([self.spool(), self.spool()], self.spool());
        while let Some(mut chunk) = rows.pop(self.file)? {
            let mut ids = [Vec::new(), Vec::new()];
            self.for_each(&chunk, &step.inputs, |writer, row| {
                for target in targets {
                    list(&writer.evaluate(target)?, &mut ids)
                        .map_err(|error| error.at(target.span))?;
                }
                for (ids, named) in ids.iter_mut().zip(&mut named) {
                    if ids.len() >= writer.run.settings.chunk_rows
                        || row as usize + 1 == chunk.len && !ids.is_empty()
                    {
                        let (len, columns) =
                            (ids.len(), vec![(0, Vector::Ints(std::mem::take(ids)))]);
                        writer.hold(Chunk { len, columns, multiplicities: None }, named)?;
                    }
                }
                Ok(())
            })?;
            chunk.drop_columns(&step.drops);
            self.run
                .profile
                .iter()
                .for_each(|profile| profile.add(step, chunk.len, Duration::ZERO));
            self.hold(chunk, &mut passed)?;
        }
        let [edges, nodes] = named;
        self.for_each_id(edges, |writer, id| {
            writer.summary.edges_deleted += u64::from(writer.tx.delete_edge(EdgeId(id))?);
            Ok(())
        })?;
        self.for_each_id(nodes, |writer, id| {
            match writer.tx.degree(NodeId(id), Dir::Both, AnyType)? {
                1.. if !detach => {
                    writer.doomed.push(NodeId(id));
                    Ok(())
                }
                edges => writer.delete_node(NodeId(id), edges),
            }
        })?;
        Ok(passed)
    }

    fn for_each_id(
        &mut self,
        mut ids: Spool,
        mut work: impl FnMut(&mut Self, u64) -> Result<()>,
    ) -> Result<()> {
        while let Some(chunk) = ids.pop(self.file)? {
            for row in 0..chunk.len {
                self.run.spend(8)?;
                work(self, chunk.columns[0].1.at(row).int()?.cast_unsigned())?;
            }
        }
        Ok(())
    }

    fn delete_node(&mut self, node: NodeId, edges: u64) -> Result<()> {
        self.run.spend(8 + 8 * edges as usize)?;
        self.run.by_value.forget(node, |_| true);
        self.summary.nodes_deleted += u64::from(self.tx.delete_node(node, DeleteMode::Cascade)?);
        self.summary.edges_deleted += edges;
        Ok(())
    }

    pub(super) fn delete_doomed(&mut self) -> Result<()> {
        for node in std::mem::take(&mut self.doomed) {
            if let edges @ 1.. = self.tx.degree(node, Dir::Both, AnyType)? {
                let message = format!(
                    "node {node} still has {edges} relationship(s); DETACH DELETE deletes them too"
                );
                return Err(Error::new(ErrorKind::Constraint, message));
            }
            self.delete_node(node, 0)?;
        }
        Ok(())
    }
}

/// Adds the ids of the edges and of the nodes that `target` stands for.
fn list(target: &Datum, ids: &mut [Vec<i64>; 2]) -> Result<()> {
    let [edges, nodes] = ids;
    match target {
        Datum::Null => {}
        Datum::Node(node) => nodes.push(node.0.cast_signed()),
        Datum::Edge(edge) => edges.push(edge.id().0.cast_signed()),
        Datum::Path(path) => {
            edges.extend(path.edges().iter().map(|edge| edge.id().0.cast_signed()));
            nodes.extend(path.nodes().map(|node| node.0.cast_signed()));
        }
        Datum::List(items) => items.iter().try_for_each(|item| list(item, ids))?,
        _ => return Err(target.is_not(Kinds::ELEMENT.or(Kinds::PATH))),
    }
    Ok(())
}
