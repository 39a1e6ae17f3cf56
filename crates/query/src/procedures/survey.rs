//! What a graph holds, from exact counts and a sample of each label and type.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::{
    AnyType, Constraint, Dir, EdgeId, Index, LabelId, NodeId, Properties, ReadTx, Scope, TypeId,
};

use super::ProcedureCall;
use crate::Result;
use crate::datum::Datum;
use crate::functions::type_name;

/// How many nodes of each label and edges of each type are read, unless a call says otherwise.
pub(super) const SAMPLE: u64 = 1000;
/// A kind of connection that is rare for its type may be common for a label, so this many edges of this
/// many nodes of each label are followed too.
const FOLLOWED: usize = 32;

/// By their names.
pub(super) struct Survey {
    pub(super) labels: BTreeMap<String, Group>,
    pub(super) types: BTreeMap<String, Group>,
    pub(super) connections: BTreeSet<Connection>,
}

/// The nodes with one label, or the edges of one type.
#[derive(Default)]
pub(super) struct Group {
    pub(super) count: u64,
    pub(super) sampled: u64,
    pub(super) properties: BTreeMap<String, Property>,
}

#[derive(Default)]
pub(super) struct Property {
    /// As Cypher names them.
    pub(super) types: BTreeSet<&'static str>,
    pub(super) is_indexed: bool,
    pub(super) is_unique: bool,
    pub(super) is_required: bool,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Connection {
    pub(super) source: String,
    pub(super) ty: String,
    pub(super) target: String,
}

impl Group {
    fn add(&mut self, element: &Properties<'_>) -> Result<()> {
        self.sampled += 1;
        for (name, value) in element.named_properties()? {
            if let Some(ty) = type_name(&Datum::from_stored(&value)?) {
                self.properties.entry(name).or_default().types.insert(ty);
            }
        }
        Ok(())
    }
}

impl Survey {
    pub(super) fn take(call: &ProcedureCall<'_>, sample: u64) -> Result<Self> {
        let (tx, (labels, types, connections)) = (call.tx(), Default::default());
        let mut survey = Self { labels, types, connections };
        for (label, name) in tx.names::<LabelId>()? {
            let mut group = Group { count: tx.label_count(label)?, ..Group::default() };
            let nodes = tx.sample_nodes(Some(label), sample.min(group.count))?;
            for &node in &nodes {
                call.check()?;
                group.add(&*tx.node(NodeId(node))?)?;
            }
            for &node in nodes.iter().step_by(nodes.len().div_ceil(FOLLOWED).max(1)) {
                for dir in [Dir::Out, Dir::In] {
                    for step in tx.neighbors(NodeId(node), dir, AnyType)?.take(FOLLOWED) {
                        survey.connect(tx, step?.edge)?;
                    }
                }
            }
            survey.labels.extend((group.count > 0).then_some((name, group)));
        }
        for (ty, name) in tx.names::<TypeId>()? {
            let mut group = Group { count: tx.type_count(ty)?, ..Group::default() };
            for edge in tx.sample_edges(Some(ty), sample.min(group.count))?.into_iter().map(EdgeId)
            {
                call.check()?;
                group.add(&*tx.edge(edge)?)?;
                survey.connect(tx, edge)?;
            }
            survey.types.extend((group.count > 0).then_some((name, group)));
        }
        survey.note_definitions(tx).map(|()| survey)
    }

    fn connect(&mut self, tx: &ReadTx, edge: EdgeId) -> Result<()> {
        let edge = tx.edge(edge)?;
        let labels = |node| tx.get_node(node)?.map_or(Ok(Vec::new()), |node| node.label_names());
        let (ty, targets) = (edge.type_name()?, labels(edge.target())?);
        for source in labels(edge.source())? {
            let to = |target: &String| Connection {
                source: source.clone(),
                ty: ty.clone(),
                target: target.clone(),
            };
            self.connections.extend(targets.iter().map(to));
        }
        Ok(())
    }

    fn note_definitions(&mut self, tx: &ReadTx) -> Result<()> {
        let mut mark = |scope: &Scope, names: &[String], mark: &dyn Fn(&mut Property)| {
            let groups = if scope.is_edges() { &mut self.types } else { &mut self.labels };
            let properties =
                groups.get_mut(scope.name()).into_iter().flat_map(|group| &mut group.properties);
            properties
                .filter(|(name, _)| names.contains(name))
                .for_each(|(_, property)| mark(property));
        };
        for (_, index) in tx.indexes()? {
            if let Index::Property { scope, properties, .. } = index {
                mark(&scope, &properties, &|it| it.is_indexed = true);
            }
        }
        for (_, constraint) in tx.constraints()? {
            match constraint {
                Constraint::Unique { scope, properties, is_key, .. } => {
                    mark(&scope, &properties, &|it| {
                        it.is_indexed = true;
                        it.is_unique |= properties.len() == 1;
                        it.is_required |= is_key;
                    })
                }
                Constraint::Required { scope, property, .. } => {
                    mark(&scope, &[property], &|it| it.is_required = true)
                }
                _ => {}
            }
        }
        Ok(())
    }
}
