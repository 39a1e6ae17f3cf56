//! `MATCH`: tries each node and each trail in the order written, and filters at the end.

use std::collections::BTreeMap;

use super::{Evaluator, Rejection, Result, Row, WORK_LIMIT};
use crate::oracle::ast::{EdgePattern, Expr, Match, Name, NodePattern, Pattern, Shortest, Var};
use crate::oracle::value::{Path, Value};

/// A match of the first part of a clause.
#[derive(Clone)]
struct Partial {
    row: Row,
    /// The edges taken so far. Relationship uniqueness: one clause never takes an edge twice.
    used: Vec<usize>,
    /// The part of the current pattern that is matched.
    path: Path,
}

/// Gives `var` a value. If it has one already, tells whether that is the same.
fn bind(row: &mut Row, var: Option<Var>, value: Value) -> bool {
    var.is_none_or(|var| *row.entry(var).or_insert(value.clone()) == value)
}

impl Evaluator {
    /// The rows that a `MATCH` or `OPTIONAL MATCH` makes of `row`.
    pub(super) fn matches(&mut self, clause: &Match, row: &Row) -> Result<Vec<Row>> {
        let mut partials = vec![Partial { row: row.clone(), used: vec![], path: Path::default() }];
        for pattern in &clause.patterns {
            partials = self.pattern(pattern, &partials)?;
        }
        let rows = partials.into_iter().map(|partial| partial.row).collect();
        let mut rows = self.filter(rows, clause.filter.as_ref())?;
        if let Pattern { shortest: Some(shortest), path: Some(path), .. } = clause.patterns[0] {
            rows = keep_shortest(rows, path, shortest);
        }
        if clause.optional && rows.is_empty() {
            let mut row = row.clone();
            for var in clause.patterns.iter().flat_map(Pattern::vars) {
                row.entry(var).or_insert(Value::Null);
            }
            rows.push(row);
        }
        Ok(rows)
    }

    fn pattern(&mut self, pattern: &Pattern, before: &[Partial]) -> Result<Vec<Partial>> {
        let mut partials = Vec::new();
        for partial in before {
            partials.extend(self.start(&pattern.start, partial)?);
        }
        for (edge, node) in &pattern.steps {
            for partial in std::mem::take(&mut partials) {
                partials.extend(self.step(edge, node, &partial)?);
            }
        }
        for partial in &mut partials {
            bind(&mut partial.row, pattern.path, Value::Path(partial.path.clone()));
        }
        Ok(partials)
    }

    /// Each way to begin a pattern with a node.
    fn start(&mut self, pattern: &NodePattern, partial: &Partial) -> Result<Vec<Partial>> {
        let mut partials = Vec::new();
        for node in Vec::from_iter(self.graph.nodes.keys().copied()) {
            if self.node_fits(pattern, node, &partial.row)? {
                let mut next = partial.clone();
                next.path = Path { nodes: vec![node], edges: Vec::new() };
                bind(&mut next.row, pattern.var, Value::Node(node));
                partials.push(next);
            }
        }
        self.spend(1 + partials.len())?;
        Ok(partials)
    }

    /// Each way to go on over an edge, of fixed or variable length, to a node.
    fn step(
        &mut self,
        edge: &EdgePattern,
        node: &NodePattern,
        partial: &Partial,
    ) -> Result<Vec<Partial>> {
        let from = *partial.path.nodes.last().unwrap();
        let trails = self.graph.trails(from, edge, WORK_LIMIT).ok_or(Rejection::TooMuchWork)?;
        self.spend(1 + trails.len())?;
        let mut partials = Vec::new();
        for trail in trails {
            let end = *trail.nodes.last().unwrap();
            let mut fits = self.node_fits(node, end, &partial.row)?;
            for place in &trail.edges {
                fits = fits
                    && !partial.used.contains(place)
                    && self.has_properties(&Value::Edge(*place), &edge.properties, &partial.row)?;
            }
            if !fits {
                continue;
            }
            let edges = match edge.length {
                Some(_) => Value::List(trail.edges.iter().copied().map(Value::Edge).collect()),
                None => Value::Edge(trail.edges[0]),
            };
            let mut next = partial.clone();
            next.used.extend(&trail.edges);
            next.path.edges.extend(&trail.edges);
            next.path.nodes.extend(&trail.nodes[1..]);
            bind(&mut next.row, node.var, Value::Node(end));
            if bind(&mut next.row, edge.var, edges) {
                partials.push(next);
            }
        }
        Ok(partials)
    }

    fn node_fits(&mut self, pattern: &NodePattern, node: usize, row: &Row) -> Result<bool> {
        let bound = pattern.var.and_then(|var| row.get(&var));
        Ok(bound.is_none_or(|bound| *bound == Value::Node(node))
            && pattern.labels.iter().all(|label| self.graph.nodes[&node].labels.contains(label))
            && self.has_properties(&Value::Node(node), &pattern.properties, row)?)
    }

    fn has_properties(
        &mut self,
        element: &Value,
        wanted: &[(Name, Expr)],
        row: &Row,
    ) -> Result<bool> {
        for (key, expr) in wanted {
            let wanted = self.value(expr, row)?;
            let found = self.graph.properties(element).and_then(|found| found.get(key));
            if found.and_then(|found| found.equals(&wanted)) != Some(true) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// For each pair of ends, the row or rows whose path is shortest. The clause's filter has run
/// already. From a node to itself, only the path of length 0 counts.
fn keep_shortest(rows: Vec<Row>, var: Var, shortest: Shortest) -> Vec<Row> {
    let mut by_ends: BTreeMap<_, Vec<(usize, Row)>> = BTreeMap::new();
    for row in rows {
        let Value::Path(path) = &row[&var] else { unreachable!("the pattern binds its path") };
        let length = path.edges.len();
        let (start, end) = (path.nodes[0], path.nodes[length]);
        if start != end || length == 0 {
            by_ends.entry((start, end)).or_default().push((length, row));
        }
    }
    let mut kept = Vec::new();
    for mut paths in by_ends.into_values() {
        let least = paths.iter().map(|(length, _)| *length).min();
        paths.retain(|(length, _)| Some(*length) == least);
        if shortest == Shortest::One {
            paths.truncate(1);
        }
        kept.extend(paths.into_iter().map(|(_, row)| row));
    }
    kept
}
