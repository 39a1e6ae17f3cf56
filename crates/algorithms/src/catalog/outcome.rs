//! What an algorithm gives, in the few shapes that every front can show.

use knotwork_storage::{NodeId, ReadTx, Result, Value, WriteTx};

use crate::{Csr, Link, Output, Route, Values};

/// The shape of an [`Outcome`], which is known before the algorithm runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gives {
    /// Nodes, each with a value in each of these columns.
    Nodes(&'static [(&'static str, AnswerKind)]),
    /// Nodes in an order.
    Order,
    /// Paths.
    Routes,
    /// Pairs of nodes, each with a number of this name.
    Links(&'static str),
    /// One amount.
    Flow,
}

impl Gives {
    pub(crate) const NUMBERS: Self = Self::Nodes(&[("value", AnswerKind::Number)]);
    pub(crate) const GROUPS: Self = Self::Nodes(&[("value", AnswerKind::Node)]);
}

/// What a column of [`Answer`]s holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AnswerKind {
    /// Counts or other numbers.
    Number,
    /// Nodes.
    Node,
    /// Lists of nodes, or vectors.
    List,
}

/// What a call has found.
pub enum Outcome {
    /// Some nodes and their values.
    Nodes(NodeRows),
    /// Nodes in an order.
    Order(Vec<NodeId>),
    /// Paths. There can be very many, so they are made as they are taken.
    Routes(Box<dyn Iterator<Item = Route> + Send>),
    /// Pairs of nodes, each with a number.
    Links(Vec<Link>),
    /// What flows into a node.
    Flow(NodeId, f64),
    /// There is no answer, because of a cycle.
    Cyclic {
        /// Whether the trouble is a cycle of negative weight that the source reaches.
        is_negative: bool,
        /// The nodes of one such cycle.
        cycle: Vec<NodeId>,
    },
}

impl std::fmt::Debug for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Outcome").finish_non_exhaustive()
    }
}

/// What an algorithm says of one node, in one column.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// A whole number.
    Count(u64),
    /// Any other number.
    Number(f64),
    /// The node that names a group.
    Node(NodeId),
    /// Several of those.
    Nodes(Box<[NodeId]>),
    /// An embedding.
    Vector(Box<[f32]>),
}

macro_rules! answer_from {
    ($($type:ty => $variant:ident),+) => {$(
        impl From<$type> for Answer {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )+};
}

answer_from!(u32 => Count, u64 => Count, f64 => Number, NodeId => Node, Vec<f32> => Vector);

impl Output for &Answer {
    fn to_value(&self, tx: &ReadTx) -> Result<Value<'static>> {
        match self {
            Answer::Count(count) => count.to_value(tx),
            Answer::Number(number) => number.to_value(tx),
            Answer::Node(node) => node.to_value(tx),
            Answer::Nodes(nodes) => {
                nodes.iter().map(|node| node.to_value(tx)).collect::<Result<_>>().map(Value::List)
            }
            Answer::Vector(vector) => vector.to_vec().to_value(tx),
        }
    }
}

/// Nodes in the order of their ids, each with the same number of answers.
#[derive(Debug)]
pub struct NodeRows {
    nodes: Vec<NodeId>,
    answers: Vec<Answer>,
    width: usize,
}

impl NodeRows {
    /// Each node with its answers, one for each column.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &[Answer])> {
        self.nodes.iter().copied().zip(self.answers.chunks(self.width))
    }

    /// Stores the first column in `property`. The nodes of `view` that have no row lose the property.
    pub fn write(&self, view: &Csr, tx: &mut WriteTx, property: &str) -> Result<()> {
        let mut answers = vec![None; view.vertex_bound()];
        for (node, row) in self.iter() {
            answers[view.require(node)? as usize] = row.first();
        }
        view.values(answers).write(tx, property)
    }
}

impl Outcome {
    /// `rows` are in the order of their nodes.
    pub(crate) fn rows<const N: usize>(
        rows: impl IntoIterator<Item = (NodeId, [Answer; N])>,
    ) -> Self {
        let (mut nodes, mut answers) = (Vec::new(), Vec::new());
        for (node, row) in rows {
            nodes.push(node);
            answers.extend(row);
        }
        Self::Nodes(NodeRows { nodes, answers, width: N })
    }

    /// One column, for the nodes that are listed.
    pub(crate) fn listed<T: Into<Answer>>(rows: impl IntoIterator<Item = (NodeId, T)>) -> Self {
        Self::rows(rows.into_iter().map(|(node, value)| (node, [value.into()])))
    }

    /// One column, for all nodes.
    pub(crate) fn all<T: Into<Answer>>(values: Values<T>) -> Self {
        Self::listed(values.into_pairs())
    }

    /// One column, for the nodes that have a value.
    pub(crate) fn some<T: Into<Answer>>(values: Values<Option<T>>) -> Self {
        Self::listed(values.into_pairs().filter_map(|(node, value)| Some((node, value?))))
    }

    pub(crate) fn routes(
        routes: impl IntoIterator<Item = Route, IntoIter: Send + 'static>,
    ) -> Self {
        Self::Routes(Box::new(routes.into_iter()))
    }
}
