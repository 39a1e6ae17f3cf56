//! An element as definitions see it: as it is stored, or as a change would leave it.

use knotwork_concurrency::View;
use knotwork_types::{Element, PropId, Result};
use smallvec::SmallVec;

use super::definition::{Coverage, Definition};
use crate::row::stored::{Scalar, Stored};
use crate::row::{EdgeHead, NodeHead};
use crate::write::properties::Changes;
use crate::{Properties, Value, views};

#[derive(Clone, Copy)]
pub(crate) enum Head<'a> {
    Node(&'a NodeHead),
    Edge(EdgeHead),
}

pub(crate) struct Subject<'a> {
    pub(super) view: View<'a>,
    pub(super) element: Element,
    pub(super) head: Head<'a>,
    /// Those that are not null, by id. None is decoded until it is needed.
    pub(super) properties: SmallVec<[(PropId, Stored<'a>); 8]>,
}

impl<'a> Subject<'a> {
    /// The element with the `stored` properties, after any `changes` to them.
    pub(crate) fn new(
        view: View<'a>,
        element: Element,
        head: Head<'a>,
        stored: Option<&'a Properties<'_>>,
        changes: Option<&'a Changes<'_>>,
    ) -> Result<Self> {
        let mut properties = SmallVec::<[_; 8]>::new();
        for entry in stored.map(Properties::entries).transpose()?.into_iter().flatten() {
            let (id, value) = entry?;
            if changes.is_none_or(|changes| changes.get(id).is_none()) {
                properties.push((id, value));
            }
        }
        properties.extend(
            changes.into_iter().flat_map(Changes::values).map(|(id, value)| (id, value.borrowed())),
        );
        properties.retain(|(_, value)| !matches!(value, Stored::Scalar(Scalar::Null)));
        properties.sort_unstable_by_key(|(id, _)| *id);
        Ok(Self { view, element, head, properties })
    }

    pub(super) fn stored(&self, id: PropId) -> Option<&Stored<'a>> {
        let index = self.properties.binary_search_by_key(&id, |(id, _)| *id).ok()?;
        Some(&self.properties[index].1)
    }

    /// The value of a property, which is null if it is absent.
    pub(super) fn value(&self, id: PropId) -> Result<Value<'_>> {
        self.stored(id).map_or(Ok(Value::Null), |value| {
            views::decode(self.view, self.element, value.borrowed())
        })
    }
}

impl Definition {
    #[inline]
    pub(super) fn covers(&self, head: Head<'_>) -> bool {
        self.coverage.covers(head) || self.further.iter().any(|coverage| coverage.covers(head))
    }
}

impl Coverage {
    #[inline]
    pub(super) fn covers(self, head: Head<'_>) -> bool {
        match (self, head) {
            (Self::AllNodes, Head::Node(_)) => true,
            (Self::Label(label), Head::Node(node)) => node.labels.binary_search(&label).is_ok(),
            (Self::Space(tree), Head::Node(node)) => node.space == Some(tree),
            (Self::Type(ty), Head::Edge(edge)) => edge.ty == ty,
            _ => false,
        }
    }
}
