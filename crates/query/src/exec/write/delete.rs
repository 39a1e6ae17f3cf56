//! DELETE.

use knotwork_storage::{AnyType, DeleteMode, Dir, NodeId};

use super::Writer;
use crate::datum::{Datum, Kinds};
use crate::exec::Table;
use crate::logical::Expr;
use crate::{Error, ErrorKind, Result};

impl<'a> Writer<'a> {
    /// All rows are read first, since one may name what another deletes. Then the edges go, so that
    /// the order of the targets does not matter.
    pub(super) fn delete(
        &mut self,
        detach: bool,
        targets: &'a [Expr],
        rows: &mut Table,
    ) -> Result<()> {
        let mut named = Table::new(1, self.run.charge());
        self.for_each(rows, |writer| {
            targets.iter().try_for_each(|target| {
                list(writer.evaluate(target)?, &mut named).map_err(|error| error.at(target.span))
            })
        })?;
        let elements = || (0..named.len()).map(|row| &named.row(row)[0]);
        for edge in elements().flat_map(Datum::edges) {
            self.run.spend(8)?;
            self.summary.edges_deleted += u64::from(self.tx.delete_edge(edge.id)?);
        }
        for node in elements().filter_map(|element| element.node().ok().flatten()) {
            match self.tx.degree(node, Dir::Both, AnyType)? {
                1.. if !detach => self.doomed.push(node),
                edges => self.delete_node(node, edges)?,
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

/// Adds the nodes and edges that `target` stands for.
fn list(target: Datum, named: &mut Table) -> Result<()> {
    match target {
        Datum::Null => Ok(()),
        Datum::Node(_) | Datum::Edge(_) => named.push([target]),
        Datum::Path(path) => {
            let mut parts =
                path.nodes().map(Datum::Node).chain(path.edges.iter().copied().map(Datum::Edge));
            parts.try_for_each(|part| named.push([part]))
        }
        Datum::List(items) => items.iter().try_for_each(|item| list(item.clone(), named)),
        _ => Err(target.is_not(Kinds::ELEMENT.or(Kinds::PATH))),
    }
}
