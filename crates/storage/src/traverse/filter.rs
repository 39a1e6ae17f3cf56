//! Tests of the node that was reached, and of the edge that led to it.

use std::rc::Rc;

use knotwork_types::{EdgeId, LabelId, NodeId, PropId, Result};

use crate::index::KeyRange;
use crate::{EdgeView, Lookup, Name, NodeView, Properties, ReadTx, Value};

type Test<'a, V> = Rc<dyn Fn(&V) -> Result<bool> + 'a>;

/// A filter as it was asked for.
#[derive(Clone)]
pub(super) enum Filter<'a> {
    Label(Name<'static, LabelId>),
    Property { of_edge: bool, name: Name<'static, PropId>, lookup: Lookup },
    Node(Test<'a, NodeView<'a>>),
    Edge(Test<'a, EdgeView<'a>>),
}

/// A filter with its names looked up.
pub(super) struct Resolved<'a>(&'a ReadTx, Subject<'a>);

enum Subject<'a> {
    Label(LabelId),
    Node(Test<'a, NodeView<'a>>),
    Edge(Test<'a, EdgeView<'a>>),
}

fn is_in(properties: &Properties<'_>, id: PropId, keys: &KeyRange) -> Result<bool> {
    Ok(keys.holds(&properties.get(id)?.unwrap_or(Value::Null)))
}

impl<'a> Filter<'a> {
    pub(super) fn resolve(self, tx: &'a ReadTx) -> Result<Resolved<'a>> {
        let subject = match self {
            Self::Label(label) => Subject::Label(label.find_or_zero(tx.store()?)?),
            Self::Node(test) => Subject::Node(test),
            Self::Edge(test) => Subject::Edge(test),
            Self::Property { of_edge, name, lookup } => {
                let (id, keys) = (name.find_or_zero(tx.store()?)?, lookup.keys(&[], 1)?);
                match of_edge {
                    true => Subject::Edge(Rc::new(move |edge| is_in(edge, id, &keys))),
                    false => Subject::Node(Rc::new(move |node| is_in(node, id, &keys))),
                }
            }
        };
        Ok(Resolved(tx, subject))
    }
}

impl Resolved<'_> {
    /// Whether `node`, reached by `edge`, passes. What is absent or has no row does not.
    #[inline]
    pub(super) fn passes(&self, edge: Option<EdgeId>, node: NodeId) -> Result<bool> {
        let tx = self.0;
        match &self.1 {
            Subject::Label(label) => {
                tx.store()?.set(tx.trees().labels)?.contains(&[label.0.into(), node.0])
            }
            Subject::Node(test) => tx.get_node(node)?.map_or(Ok(false), |node| test(&node)),
            Subject::Edge(test) => edge.map_or(Ok(false), |edge| test(&tx.edge(edge)?)),
        }
    }
}

/// The methods that add a filter to a type that has `with`.
macro_rules! filter_methods {
    ($a:lifetime) => {
        /// Keeps the nodes that have `label`. It reads no row.
        pub fn has_label(self, label: impl AsName<LabelId>) -> Self {
            self.with(Filter::Label(label.as_name().into_owned()))
        }

        /// Keeps the nodes whose property `name` equals `value`, as a [`Lookup`] compares them.
        pub fn has<'v>(self, name: impl AsName<PropId>, value: impl Into<Value<'v>>) -> Self {
            self.with_property(false, name, Lookup::new().eq(value))
        }

        /// Keeps the nodes whose property `name` is in `range`, as a [`Lookup`] compares them.
        pub fn has_in<'v, V: Into<Value<'v>> + Clone>(
            self,
            name: impl AsName<PropId>,
            range: impl RangeBounds<V>,
        ) -> Self {
            self.with_property(false, name, Lookup::new().range(range))
        }

        /// Keeps the nodes that pass `test`.
        pub fn filter(self, test: impl Fn(&NodeView<$a>) -> Result<bool> + $a) -> Self {
            self.with(Filter::Node(std::rc::Rc::new(test)))
        }

        /// Like [`has`](Self::has), for the edge that was last followed.
        pub fn edge_has<'v>(self, name: impl AsName<PropId>, value: impl Into<Value<'v>>) -> Self {
            self.with_property(true, name, Lookup::new().eq(value))
        }

        /// Like [`has_in`](Self::has_in), for the edge that was last followed.
        pub fn edge_has_in<'v, V: Into<Value<'v>> + Clone>(
            self,
            name: impl AsName<PropId>,
            range: impl RangeBounds<V>,
        ) -> Self {
            self.with_property(true, name, Lookup::new().range(range))
        }

        /// Like [`filter`](Self::filter), for the edge that was last followed.
        pub fn filter_edge(self, test: impl Fn(&EdgeView<$a>) -> Result<bool> + $a) -> Self {
            self.with(Filter::Edge(std::rc::Rc::new(test)))
        }

        fn with_property(self, of_edge: bool, name: impl AsName<PropId>, lookup: Lookup) -> Self {
            self.with(Filter::Property { of_edge, name: name.as_name().into_owned(), lookup })
        }
    };
}
pub(super) use filter_methods;
