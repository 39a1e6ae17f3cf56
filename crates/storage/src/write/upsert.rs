//! Creating what is absent, and updating what is there.

use knotwork_types::{EdgeId, Error, LabelId, NodeId, Result, TypeId};

use super::WriteTx;
use crate::index::definition::Coverage;
use crate::{AsName, Key, KeySpace, Lookup, Name, Names, Props, Value};

impl WriteTx {
    /// Creates the node that has `key` in `space`, or if there is one adds `labels` to it and sets
    /// `props`. Returns the node, and whether it is new.
    pub fn upsert_node<'k>(
        &mut self,
        space: KeySpace,
        key: impl Into<Key<'k>>,
        labels: impl Names<LabelId>,
        props: Props<'_>,
    ) -> Result<(NodeId, bool)> {
        let key = key.into();
        let Some(node) = self.node_by_key(space, key.clone())? else {
            return Ok((self.create_keyed_node(space, key, labels, props)?, true));
        };
        let key = Value::from(space.kind().key_for(key.into())?);
        let props = props.iter().map(|(name, value)| (name.clone(), value.clone()));
        self.merge_into(node, labels, props.chain([(space.property().into(), key)]).collect())
    }

    /// The same, for the node that has the values in `props` under the unique constraint called
    /// `constraint`. It gets that constraint's label too.
    pub fn upsert_node_by(
        &mut self,
        constraint: &str,
        labels: impl Names<LabelId>,
        props: Props<'_>,
    ) -> Result<(NodeId, bool)> {
        let found = self.definition(constraint)?.filter(|found| found.spec.is_unique());
        let Some((Coverage::Label(label), found)) = found.map(|found| (found.coverage, found))
        else {
            return Err(Error::invalid(format!(
                "there is no unique constraint on nodes called {constraint:?}"
            )));
        };
        let (view, mut lookup) = (self.store()?, Lookup::new());
        for &property in &found.properties {
            let mut value = &Value::Null;
            for (name, given) in props.iter() {
                value = if name.find(view)? == Some(property) { given } else { value };
            }
            if *value == Value::Null {
                let property = self.name_of(property)?;
                return Err(Error::invalid(format!(
                    "an upsert by {constraint:?} needs a value for {property:?}"
                )));
            }
            lookup = lookup.eq(value.clone());
        }
        let labels: Vec<_> = labels.names().chain([Name::Id(label)]).collect();
        let existing = self.node_index(constraint)?.scan(&lookup)?.next().transpose()?;
        match existing {
            Some(node) => self.merge_into(node, labels, props),
            None => Ok((self.create_node(labels, props)?, true)),
        }
    }

    /// The properties come first, since a new label may require one of them.
    fn merge_into(
        &mut self,
        node: NodeId,
        labels: impl Names<LabelId>,
        props: Props<'_>,
    ) -> Result<(NodeId, bool)> {
        let old = self.node(node)?;
        let has_labels = labels
            .names()
            .try_fold(true, |all, label| old.has_label(label).map(|has| all && has))?;
        drop(old);
        let merge = |tx: &mut Self| {
            tx.update_node(node, props)?;
            labels
                .names()
                .filter(|_| !has_labels)
                .try_for_each(|label| tx.add_label(node, label).map(drop))
        };
        if has_labels { merge(self) } else { self.atomically(merge) }.map(|()| (node, false))
    }

    /// Creates an edge unless one of its type leads from `source` to `target` already, which takes
    /// O(log n) to find out. Returns the edge, and whether it is new.
    pub fn create_edge_if_absent(
        &mut self,
        source: NodeId,
        ty: impl AsName<TypeId>,
        target: NodeId,
        props: Props<'_>,
    ) -> Result<(EdgeId, bool)> {
        let existing = self.edges_between(source, target, ty.as_name())?.next().transpose()?;
        match existing {
            Some(step) => Ok((step.edge, false)),
            None => Ok((self.create_edge(source, ty, target, props)?, true)),
        }
    }
}
