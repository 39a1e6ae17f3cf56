//! The clauses that change the graph, each for one row.

use super::{Evaluator, Rejection, Result, Row};
use crate::oracle::ast::{Change, Direction, Expr, Match, Name, NodePattern, Pattern};
use crate::oracle::graph::{Edge, Node, Properties};
use crate::oracle::value::Value;

impl Evaluator {
    /// Creates each edge of the pattern, and each node that `row` does not have.
    pub(super) fn create(&mut self, pattern: &Pattern, row: &mut Row) -> Result<()> {
        let mut left = self.bound_or_new_node(&pattern.start, row)?;
        for (edge, node) in &pattern.steps {
            let right = self.bound_or_new_node(node, row)?;
            let (source, target) =
                if edge.direction == Direction::In { (right, left) } else { (left, right) };
            let properties = self.new_properties(&edge.properties, row)?;
            let place = self.graph.add_edge(Edge { source, target, ty: edge.types[0], properties });
            row.extend(edge.var.map(|var| (var, Value::Edge(place))));
            left = right;
        }
        Ok(())
    }

    fn bound_or_new_node(&mut self, pattern: &NodePattern, row: &mut Row) -> Result<usize> {
        match pattern.var.and_then(|var| row.get(&var)) {
            Some(Value::Node(node)) => Ok(*node),
            Some(_) => Err(Rejection::Fails),
            None => {
                let labels = pattern.labels.iter().copied().collect();
                let properties = self.new_properties(&pattern.properties, row)?;
                let place = self.graph.add_node(Node { labels, properties });
                row.extend(pattern.var.map(|var| (var, Value::Node(place))));
                Ok(place)
            }
        }
    }

    fn new_properties(&mut self, entries: &[(Name, Expr)], row: &Row) -> Result<Properties> {
        let mut properties = Properties::new();
        for (key, expr) in entries {
            properties.insert(key, self.value(expr, row)?);
        }
        properties.retain(|_, value| *value != Value::Null);
        Ok(properties)
    }

    /// `MERGE`, which sees what it created for the rows before.
    pub(super) fn merge(
        &mut self,
        pattern: &Pattern,
        on_create: &[Change],
        on_match: &[Change],
        mut row: Row,
    ) -> Result<Vec<Row>> {
        let mut rows = self.matches(&Match::of(pattern.clone()), &row)?;
        let changes = if rows.is_empty() { on_create } else { on_match };
        if rows.is_empty() {
            self.create(pattern, &mut row)?;
            rows.push(row);
        }
        for row in &rows {
            for change in changes {
                self.change(change, row)?;
            }
        }
        Ok(rows)
    }

    /// `SET` or `REMOVE`, which does nothing to null.
    pub(super) fn change(&mut self, change: &Change, row: &Row) -> Result<()> {
        match change {
            Change::SetProperty(var, key, expr) => {
                let value = self.value(expr, row)?;
                self.set_property(&row[var], key, value);
            }
            Change::RemoveProperty(var, key) => self.set_property(&row[var], key, Value::Null),
            Change::SetLabel(var, label) | Change::RemoveLabel(var, label) => {
                if let Value::Node(node) = &row[var] {
                    let labels = &mut self.graph.nodes.get_mut(node).unwrap().labels;
                    match change {
                        Change::SetLabel(..) => labels.insert(label),
                        _ => labels.remove(label),
                    };
                }
            }
        }
        Ok(())
    }

    fn set_property(&mut self, element: &Value, key: Name, value: Value) {
        let properties = match element {
            Value::Node(node) => &mut self.graph.nodes.get_mut(node).unwrap().properties,
            Value::Edge(edge) => &mut self.graph.edges.get_mut(edge).unwrap().properties,
            _ => return,
        };
        match value {
            Value::Null => properties.remove(key),
            value => properties.insert(key, value),
        };
    }

    /// `DELETE`, which does nothing to null or to what is deleted already.
    pub(super) fn delete(&mut self, element: &Value, detach: bool) {
        match element {
            Value::Node(node) => {
                self.graph.nodes.remove(node);
                if detach {
                    self.graph.edges.retain(|_, edge| edge.source != *node && edge.target != *node);
                }
            }
            Value::Edge(edge) => drop(self.graph.edges.remove(edge)),
            _ => {}
        }
    }
}
