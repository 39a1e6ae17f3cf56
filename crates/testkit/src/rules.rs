//! The indexes and constraints that a workload comes and goes with, and what they mean to a model.

use std::cmp::Ordering;

use knotwork_storage::{
    Analyzer, Constraint, EdgeId, Field, FieldType, Index, Language, Metric, NodeId, Scope, Value,
};

use crate::model::{Edge, Model, Node, PropMap};
use crate::values::DIMENSIONS;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Rule {
    Index(Index),
    Constraint(Constraint),
}

pub(crate) fn all() -> [(&'static str, Rule); 16] {
    let (label, ty, index, constraint) =
        (Scope::label, Scope::edge_type, Rule::Index, Rule::Constraint);
    let vectors = |scope, metric| index(Index::vector(scope, "e", metric, Some(DIMENSIONS as u32)));
    let fields = [Field::optional("at", FieldType::Number), Field::optional("p0", FieldType::Any)];
    [
        ("one", index(Index::property(label("A"), ["p0"]))),
        ("two", index(Index::property(label("B"), ["p1", "p0"]))),
        ("of edges", index(Index::property(ty("X"), ["p0", "p1"]))),
        ("automatic", index(Index::Automatic)),
        ("order x", index(Index::order("X", "at"))),
        ("order y", index(Index::order("Y", "at"))),
        (
            "words",
            index(Index::text(
                Scope::labels(["A", "C"]),
                ["p0", "p1"],
                Analyzer::new().stem(Language::English),
            )),
        ),
        ("edge words", index(Index::text(ty("Y"), ["p1"], Analyzer::new().ignore(["the"])))),
        ("vectors", vectors(Scope::labels(["A", "B", "C"]), Metric::Cosine)),
        ("edge vectors", vectors(Scope::edge_types(["X", "Y"]), Metric::Euclidean)),
        ("unique", constraint(Constraint::unique(label("A"), ["u"]))),
        ("unique pair", constraint(Constraint::unique(ty("Y"), ["u", "at"]))),
        ("required", constraint(Constraint::required(label("C"), "p0"))),
        ("single", constraint(Constraint::single_edge("Z"))),
        ("open", constraint(Constraint::open_schema(label("B"), fields.clone()))),
        ("closed", constraint(Constraint::closed_schema(ty("Z"), fields))),
    ]
}

/// Which values can be compared with which, in the order that an index has them.
pub(crate) fn kind(value: &Value<'_>) -> u8 {
    match value {
        Value::Null => 0,
        Value::Bool(_) => 1,
        Value::Float(float) if float.is_nan() => 3,
        Value::Int(_) | Value::Float(_) => 2,
        Value::String(_) => 4,
        Value::Bytes(_) => 5,
        Value::Date(_) => 6,
        Value::DateTime(_) | Value::ZonedDateTime(_) => 7,
        Value::LocalDateTime(_) => 8,
        Value::Time(_) => 9,
        Value::LocalTime(_) => 10,
        Value::Duration(_) => 11,
        Value::List(_) => 12,
        _ => 13,
    }
}

/// The order of values, worked out with no encoding.
pub(crate) fn compare(a: &Value<'_>, b: &Value<'_>) -> Ordering {
    let floats =
        |floats: &[f32]| floats.iter().map(|&float| float.into()).collect::<Vec<Value<'_>>>();
    kind(a).cmp(&kind(b)).then_with(|| match (a, b) {
        (Value::Bool(a), Value::Bool(b)) => a.cmp(b),
        (Value::Int(a), Value::Int(b)) => a.cmp(b),
        (Value::Float(a), Value::Float(b)) => a.partial_cmp(b).unwrap_or(Ordering::Equal),
        (&Value::Int(a), &Value::Float(b)) => {
            i128::from(a).cmp(&(b.floor() as i128)).then(b.floor().partial_cmp(&b).unwrap())
        }
        (Value::Float(_), Value::Int(_)) => compare(b, a).reverse(),
        (Value::String(a), Value::String(b)) => a.cmp(b),
        (Value::Bytes(a), Value::Bytes(b)) => a.cmp(b),
        (Value::Date(a), Value::Date(b)) => a.cmp(b),
        (Value::DateTime(a), Value::DateTime(b)) => {
            (a.seconds(), a.nanoseconds()).cmp(&(b.seconds(), b.nanoseconds()))
        }
        (Value::ZonedDateTime(a), _) => compare(&a.instant().into(), b),
        (_, Value::ZonedDateTime(_)) => compare(b, a).reverse(),
        (Value::LocalDateTime(a), Value::LocalDateTime(b)) => a.cmp(b),
        (Value::LocalTime(a), Value::LocalTime(b)) => a.cmp(b),
        (Value::Time(a), Value::Time(b)) => {
            let [a, b] = [a, b].map(|time| {
                time.local().nanoseconds() as i64 - i64::from(time.offset_seconds()) * 1_000_000_000
            });
            a.cmp(&b)
        }
        (Value::Duration(a), Value::Duration(b)) => (a.months(), a.days(), a.total_nanoseconds())
            .cmp(&(b.months(), b.days(), b.total_nanoseconds())),
        (Value::List(a), Value::List(b)) => compare_all(a, b),
        (Value::Vector(a), Value::Vector(b)) => compare_all(&floats(a), &floats(b)),
        _ => Ordering::Equal,
    })
}

pub(crate) fn compare_all(a: &[Value<'_>], b: &[Value<'_>]) -> Ordering {
    a.iter()
        .zip(b)
        .map(|(a, b)| compare(a, b))
        .find(|order| order.is_ne())
        .unwrap_or(a.len().cmp(&b.len()))
}

/// Those of a vector or a list of numbers.
pub(crate) fn numbers(value: &Value<'_>) -> Option<Vec<f64>> {
    match value {
        Value::Vector(floats) => Some(floats.iter().map(|&float| float.into()).collect()),
        Value::List(items) => items.iter().map(Value::as_float).collect(),
        _ => None,
    }
}

/// Null where the property is absent.
pub(crate) fn value_of(props: &PropMap, name: &str) -> Value<'static> {
    props.get(name).cloned().unwrap_or_default()
}

pub(crate) fn values_of(props: &PropMap, names: &[String]) -> Vec<Value<'static>> {
    names.iter().map(|name| value_of(props, name)).collect()
}

impl Model {
    /// The id and properties of each element in `scope`.
    pub(crate) fn members(&self, scope: &Scope) -> Vec<(u64, &PropMap)> {
        let nodes = self.nodes.iter().filter(|(_, node)| {
            !scope.is_edges() && scope.names().iter().any(|label| node.labels.contains(label))
        });
        let edges = self
            .edges
            .iter()
            .filter(|(_, edge)| scope.is_edges() && scope.names().contains(&edge.ty));
        nodes
            .map(|(id, node)| (id.0, &node.props))
            .chain(edges.map(|(id, edge)| (id.0, &edge.props)))
            .collect()
    }

    /// Whether every rule lets `id` be `node`.
    pub(crate) fn admits_node(&self, id: NodeId, node: &Node) -> bool {
        let keeps = |rule, label| self.keeps(rule, &Scope::label(label), id.0, &node.props);
        self.rules.values().all(|rule| node.labels.iter().all(|label| keeps(rule, label)))
    }

    /// Whether every rule lets `id` be `edge`.
    pub(crate) fn admits_edge(&self, id: EdgeId, edge: &Edge) -> bool {
        let is_twin = |(other_id, other): (&EdgeId, &Edge)| {
            *other_id != id
                && (other.source, &other.ty, other.target) == (edge.source, &edge.ty, edge.target)
        };
        self.rules.values().all(|rule| match rule {
            Rule::Constraint(Constraint::SingleEdge { ty, .. }) => {
                *ty != edge.ty || !self.edges.iter().any(is_twin)
            }
            Rule::Index(Index::Order { ty, property, .. }) => {
                *ty != edge.ty || matches!(kind(&value_of(&edge.props, property)), 0 | 2 | 6 | 7)
            }
            _ => self.keeps(rule, &Scope::edge_type(&edge.ty), id.0, &edge.props),
        })
    }

    pub(crate) fn keeps_its_rules(&self) -> bool {
        self.nodes.iter().all(|(&id, node)| self.admits_node(id, node))
            && self.edges.iter().all(|(&id, edge)| self.admits_edge(id, edge))
    }

    fn keeps(&self, rule: &Rule, within: &Scope, id: u64, props: &PropMap) -> bool {
        if let Rule::Index(Index::Vector { scope, property, .. }) = rule
            && scope.is_edges() == within.is_edges()
            && scope.names().contains(&within.names()[0])
        {
            let value = value_of(props, property);
            return value == Value::Null
                || numbers(&value).is_some_and(|numbers| numbers.len() == DIMENSIONS);
        }
        let (Rule::Constraint(constraint), has) =
            (rule, |name: &str| props.get(name).is_some_and(|value| *value != Value::Null))
        else {
            return true;
        };
        match constraint {
            Constraint::Unique { scope, properties, .. }
                if scope == within && properties.iter().all(|name| has(name)) =>
            {
                let own = values_of(props, properties);
                let differs = |props| compare_all(&own, &values_of(props, properties)).is_ne();
                self.members(scope).into_iter().all(|(other, props)| other == id || differs(props))
            }
            Constraint::Required { scope, property, .. } if scope == within => has(property),
            Constraint::Schema { scope, fields, closed, .. } if scope == within => {
                props.iter().all(|(name, value)| {
                    match fields.iter().find(|field| field.name == *name).map(|field| field.ty) {
                        _ if !has(name) => true,
                        Some(FieldType::Number) => value.as_float().is_some(),
                        ty => ty.is_some() || !closed,
                    }
                })
            }
            _ => true,
        }
    }
}
