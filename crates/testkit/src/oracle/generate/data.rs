//! The data: property values, the first graph, its schema, and the reads that list it all.

use super::{Generator, Kind, LABELS, SCALARS, TYPES, key};
use crate::oracle::ast::{
    Clause, Direction, EdgePattern, Expr, Item, Match, Name, NodePattern, Pattern, Projection,
    Query, Unary, Var,
};
use crate::oracle::value::Value;

const INDEXES: [&str; 11] = [
    "CREATE INDEX FOR (n:A) ON (n.x)",
    "CREATE INDEX FOR (n:A) ON (n.s)",
    "CREATE INDEX FOR (n:A) ON (n.m)",
    "CREATE INDEX FOR (n:B) ON (n.x, n.s)",
    "CREATE INDEX FOR (n:B) ON (n.f)",
    "CREATE INDEX FOR (n:B) ON (n.id)",
    "CREATE INDEX FOR (n:C) ON (n.m, n.x)",
    "CREATE INDEX FOR ()-[r:R]-() ON (r.w)",
    "CREATE INDEX FOR ()-[r:R]-() ON (r.m)",
    "CREATE INDEX FOR ()-[r:S]-() ON (r.s)",
    "CREATE CONSTRAINT FOR (n:A) REQUIRE n.id IS UNIQUE",
];

impl Generator<'_> {
    /// A value of `kind`. There are few of each, so that values often meet. The floats are
    /// quarters, whose sums are exact in any order.
    pub(super) fn constant(&self, kind: Kind) -> Value {
        match kind {
            Kind::Int => self.between(0..=4).into(),
            Kind::Number => Value::Float(self.pick(&[-1.5, 0.25, 0.5, 1.0, 2.0, 2.5])),
            Kind::Text => self.pick(&["", "a", "a", "ab", "abc", "b", "ba"]).into(),
            _ => self.pick(&[
                Value::Int(1),
                Value::Float(1.0),
                Value::Int(2),
                Value::Float(1.5),
                "a".into(),
                "1".into(),
                Value::Bool(true),
                Value::Bool(false),
                Value::List(vec![Value::Int(1)]),
                Value::List(vec![Value::Int(1), Value::Int(2)]),
            ]),
        }
    }

    /// The `id` of some node or edge in the graph.
    pub(super) fn existing_id(&self, element: Kind) -> Expr {
        let ids = match element {
            Kind::Node => Vec::from_iter(self.graph.nodes.values().map(|n| &n.properties["id"])),
            _ => Vec::from_iter(self.graph.edges.values().map(|edge| &edge.properties["id"])),
        };
        if ids.is_empty() { Expr::int(0) } else { Expr::Literal(self.pick(&ids).clone()) }
    }

    /// A number above every `id` in the graph.
    pub(super) fn unused_id(&self) -> usize {
        self.graph.ids().into_iter().max().map_or(0, |id| id as usize + 1)
    }

    fn new_properties(&self, element: Kind, id: Expr) -> Vec<(Name, Expr)> {
        let mut properties = vec![("id", id)];
        for kind in [Kind::Int, Kind::Number, Kind::Text, Kind::Mixed] {
            if self.chance(80) {
                properties.push((key(element, kind), Expr::Literal(self.constant(kind))));
            }
        }
        properties
    }

    /// A node to create.
    pub(super) fn new_node(&self, var: Var, id: Expr) -> NodePattern {
        let labels = [("A", 55), ("B", 40), ("C", 25)].into_iter();
        let labels = labels.filter(|(_, percent)| self.chance(*percent)).map(|(label, _)| label);
        let properties = self.new_properties(Kind::Node, id);
        NodePattern { var: Some(var), labels: labels.collect(), properties }
    }

    /// An edge to create.
    pub(super) fn new_edge(&self, var: Option<Var>, id: Expr) -> EdgePattern {
        EdgePattern {
            var,
            types: vec![self.pick(&TYPES)],
            direction: self.pick(&[Direction::Out, Direction::In]),
            length: None,
            properties: self.new_properties(Kind::Edge, id),
        }
    }

    /// A statement that creates a graph with a hub, self-loops and parallel edges.
    pub fn populate(&self) -> Query {
        let nodes = self.several(4..=14, || self.fresh(Kind::Node));
        let mut ids = (self.unused_id()..).map(Expr::int);
        let mut patterns = Vec::new();
        for (node, id) in nodes.iter().zip(&mut ids) {
            patterns.push(Pattern::node(self.new_node(*node, id)));
        }
        let edge_count = self.between(nodes.len()..=(nodes.len() * 2 + 2).min(25));
        let hub = self.pick(&nodes);
        let mut ends = (hub, hub);
        for id in ids.take(edge_count) {
            let (a, b) = (self.pick(&nodes), self.pick(&nodes));
            ends = match self.between(1..=100) {
                1..=3 => (a, a),
                4..=15 => ends,
                16..=40 => (hub, b),
                _ => (a, b),
            };
            let (left, right) = (NodePattern::named(ends.0), NodePattern::named(ends.1));
            patterns.push(Pattern::edge(left, self.new_edge(None, id), right));
        }
        Query::Single(vec![Clause::Create(patterns)])
    }

    /// Statements that create none, some or most of the indexes and constraints.
    pub fn schema(&self) -> Vec<String> {
        let percent = self.pick(&[0, 40, 90]);
        INDEXES.into_iter().filter(|_| self.chance(percent)).map(str::to_owned).collect()
    }
}

/// Reads that list every node, list every edge from each end, and count each label and type.
pub fn dump() -> Vec<Query> {
    let (a, b, r) = (Var('n', 0), Var('n', 1), Var('r', 2));
    let read = |pattern, items: Vec<Item>| {
        let items = items.into_iter().zip((0..).map(|number| Var('v', number))).collect();
        Query::Single(vec![
            Clause::Match(Match::of(pattern)),
            Clause::Return(Projection::of(items)),
        ])
    };
    let properties = |var, element| {
        let keys = std::iter::once("id").chain(unique(SCALARS.map(|kind| key(element, kind))));
        let values = keys.map(move |key| Expr::Property(var, key));
        values.chain([Expr::Var(var).unary(Unary::KeyCount)])
    };

    let labels = unique(LABELS).into_iter().map(|label| Expr::HasLabel(a, label));
    let node = properties(a, Kind::Node).chain(labels);
    let node = node.chain([Expr::Var(a).unary(Unary::LabelCount)]).map(Item::Plain);
    let mut queries = vec![read(Pattern::node(NodePattern::named(a)), node.collect())];
    for direction in [Direction::Out, Direction::Both] {
        let edge = EdgePattern { var: Some(r), direction, ..EdgePattern::default() };
        let pattern = Pattern::edge(NodePattern::named(a), edge, NodePattern::named(b));
        let ty = Expr::Var(r).unary(Unary::Type);
        let shape = [Expr::Property(a, "id"), ty, Expr::Property(b, "id")];
        let columns = shape.into_iter().chain(properties(r, Kind::Edge));
        queries.push(read(pattern, columns.map(Item::Plain).collect()));
    }
    for label in unique(LABELS) {
        let node = NodePattern { labels: vec![label], ..NodePattern::default() };
        queries.push(read(Pattern::node(node), vec![Item::CountRows]));
    }
    for ty in unique(TYPES) {
        let edge = EdgePattern { types: vec![ty], ..EdgePattern::default() };
        let pattern = Pattern::edge(NodePattern::default(), edge, NodePattern::default());
        queries.push(read(pattern, vec![Item::CountRows]));
    }
    queries
}

/// The names without repeats, which must be next to each other.
fn unique(names: impl Into<Vec<Name>>) -> Vec<Name> {
    let mut names = names.into();
    names.dedup();
    names
}
