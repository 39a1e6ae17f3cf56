//! Nodes and edges.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use knotwork::query::Value;
use knotwork::{DeleteMode, EdgeId, LabelId, NodeId, PropId, PropPatch, Properties, Props, TypeId};
use knotwork_front::{Error, Result};

use crate::database::{free, kw_tx};
use crate::names;
use crate::pointers::{answer, array, given};
use crate::status::{kw_status, status};
use crate::value::{Lender, kw_value};

/// A property.
#[repr(C)]
#[derive(Debug)]
pub struct kw_prop {
    /// The id of its name.
    pub id: u32,
    /// Its value.
    pub value: kw_value,
}

/// A copy of a node or an edge. All that it points to lives until kw_record_free.
#[repr(C)]
#[derive(Debug)]
pub struct kw_record {
    /// A node's labels.
    pub labels: *const u32,
    /// How many labels there are.
    pub label_count: usize,
    /// An edge's first end.
    pub source: u64,
    /// An edge's type.
    pub type_id: u32,
    /// An edge's second end.
    pub target: u64,
    /// The properties, in the order of their ids.
    pub props: *const kw_prop,
    /// How many properties there are.
    pub prop_count: usize,
    /// For Knotwork alone.
    pub owner: Box<kw_owner>,
}

/// What a record or a result points into.
#[derive(Debug)]
pub struct kw_owner {
    #[expect(dead_code, reason = "it is kept for what points into it")]
    pub(crate) lender: Lender,
    /// A result's plan, step after step.
    pub(crate) plan: Vec<knotwork::query::Value>,
    pub(crate) notices: Vec<knotwork::query::Value>,
}

/// The array must be as the header's rules say.
unsafe fn values(props: *const kw_prop, count: usize) -> Result<Vec<(PropId, Value)>> {
    // SAFETY: the caller's promise.
    unsafe {
        array(props, count)?.iter().map(|prop| Ok((PropId(prop.id), prop.value.read(0)?))).collect()
    }
}

fn stored(values: &[(PropId, Value)]) -> Result<Props<'_>> {
    let refuse = || Error::invalid("a property cannot hold a map, a node or an edge");
    values.iter().map(|(id, value)| Ok((*id, value.as_property().ok_or_else(refuse)?))).collect()
}

fn labelled(ids: &[u32]) -> Vec<LabelId> {
    ids.iter().copied().map(LabelId).collect()
}

fn patch<'a>(set: &'a [(PropId, Value)], delete: &[u32]) -> Result<PropPatch<'a>> {
    Ok(delete.iter().copied().map(PropId).fold(stored(set)?.into(), PropPatch::delete))
}

fn record(labels: &[LabelId], row: &Properties<'_>) -> Result<Box<kw_record>> {
    let mut lender = Lender::default();
    let props = row
        .properties()?
        .into_iter()
        .map(|(id, value)| kw_prop { id: id.0, value: lender.lend(value.into()) });
    let props = props.collect();
    let ((props, prop_count), (labels, label_count)) =
        (lender.keep(props), lender.keep(labels.iter().map(|label| label.0).collect()));
    let owner = Box::new(kw_owner { lender, plan: Vec::new(), notices: Vec::new() });
    Ok(Box::new(kw_record {
        labels,
        label_count,
        source: 0,
        type_id: 0,
        target: 0,
        props,
        prop_count,
        owner,
    }))
}

/// Creates a node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_create_node(
    tx: Option<&kw_tx>,
    labels: *const u32,
    label_count: usize,
    props: *const kw_prop,
    prop_count: usize,
    node: Option<&mut MaybeUninit<u64>>,
) -> kw_status {
    answer(node, || {
        // SAFETY: the header's rules.
        let (labels, values) = unsafe { (array(labels, label_count)?, values(props, prop_count)?) };
        given(tx)?.0.write(|tx| Ok(tx.create_node(labelled(labels), stored(&values)?)?.0))
    })
}

/// Creates a node that has a key in the space called `space`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_create_keyed_node(
    tx: Option<&kw_tx>,
    space: *const c_char,
    key: Option<&kw_value>,
    labels: *const u32,
    label_count: usize,
    props: *const kw_prop,
    prop_count: usize,
    node: Option<&mut MaybeUninit<u64>>,
) -> kw_status {
    answer(node, || {
        given(tx)?.0.write(|tx| {
            // SAFETY: the header's rules.
            let ((space, key), labels, values) = unsafe {
                (
                    names::key(tx, space, key)?,
                    array(labels, label_count)?,
                    values(props, prop_count)?,
                )
            };
            Ok(tx.create_keyed_node(space, key, labelled(labels), stored(&values)?)?.0)
        })
    })
}

/// Creates an edge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_create_edge(
    tx: Option<&kw_tx>,
    source: u64,
    type_id: u32,
    target: u64,
    props: *const kw_prop,
    prop_count: usize,
    edge: Option<&mut MaybeUninit<u64>>,
) -> kw_status {
    answer(edge, || {
        // SAFETY: the header's rules.
        let values = unsafe { values(props, prop_count)? };
        given(tx)?.0.write(|tx| {
            Ok(tx.create_edge(NodeId(source), TypeId(type_id), NodeId(target), stored(&values)?)?.0)
        })
    })
}

/// Copies a node, or fails with KW_NODE_NOT_FOUND.
#[unsafe(no_mangle)]
pub extern "C" fn kw_get_node(
    tx: Option<&kw_tx>,
    node: u64,
    copy: Option<&mut MaybeUninit<Box<kw_record>>>,
) -> kw_status {
    answer(copy, || {
        given(tx)?.0.read(|tx| tx.node(NodeId(node)).map(|row| record(row.labels(), &row))?)
    })
}

/// Copies an edge, or fails with KW_EDGE_NOT_FOUND.
#[unsafe(no_mangle)]
pub extern "C" fn kw_get_edge(
    tx: Option<&kw_tx>,
    edge: u64,
    copy: Option<&mut MaybeUninit<Box<kw_record>>>,
) -> kw_status {
    answer(copy, || {
        given(tx)?.0.read(|tx| {
            let row = tx.edge(EdgeId(edge))?;
            let mut copy = record(&[], &row)?;
            (copy.source, copy.type_id, copy.target) = (row.source().0, row.ty().0, row.target().0);
            Ok(copy)
        })
    })
}

/// Frees a record.
#[unsafe(no_mangle)]
pub extern "C" fn kw_record_free(record: Option<Box<kw_record>>) {
    free(record);
}

/// Sets some of a node's properties, and then deletes those with the ids in `deleted`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_update_node(
    tx: Option<&kw_tx>,
    node: u64,
    set: *const kw_prop,
    set_count: usize,
    deleted: *const u32,
    deleted_count: usize,
) -> kw_status {
    status(|| {
        // SAFETY: the header's rules.
        let (set, deleted) = unsafe { (values(set, set_count)?, array(deleted, deleted_count)?) };
        given(tx)?.0.write(|tx| Ok(tx.update_node(NodeId(node), patch(&set, deleted)?)?))
    })
}

/// The same, for an edge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_update_edge(
    tx: Option<&kw_tx>,
    edge: u64,
    set: *const kw_prop,
    set_count: usize,
    deleted: *const u32,
    deleted_count: usize,
) -> kw_status {
    status(|| {
        // SAFETY: the header's rules.
        let (set, deleted) = unsafe { (values(set, set_count)?, array(deleted, deleted_count)?) };
        given(tx)?.0.write(|tx| Ok(tx.update_edge(EdgeId(edge), patch(&set, deleted)?)?))
    })
}

/// Gives a node a label, unless it has it.
#[unsafe(no_mangle)]
pub extern "C" fn kw_add_label(tx: Option<&kw_tx>, node: u64, label: u32) -> kw_status {
    status(|| given(tx)?.0.write(|tx| Ok(tx.add_label(NodeId(node), LabelId(label)).map(drop)?)))
}

/// Takes a label from a node, if it has it.
#[unsafe(no_mangle)]
pub extern "C" fn kw_remove_label(tx: Option<&kw_tx>, node: u64, label: u32) -> kw_status {
    status(|| {
        given(tx)?.0.write(|tx| Ok(tx.remove_label(NodeId(node), LabelId(label)).map(drop)?))
    })
}

/// Deletes a node. If it has edges, `cascade` deletes them too; without, that is KW_CONSTRAINT.
#[unsafe(no_mangle)]
pub extern "C" fn kw_delete_node(tx: Option<&kw_tx>, node: u64, cascade: bool) -> kw_status {
    let (node, mode) =
        (NodeId(node), if cascade { DeleteMode::Cascade } else { DeleteMode::Restrict });
    let absent = knotwork::Error::NodeNotFound { node };
    status(|| {
        given(tx)?.0.write(|tx| Ok(tx.delete_node(node, mode)?.then_some(()).ok_or(absent)?))
    })
}

/// Deletes an edge.
#[unsafe(no_mangle)]
pub extern "C" fn kw_delete_edge(tx: Option<&kw_tx>, edge: u64) -> kw_status {
    let absent = knotwork::Error::EdgeNotFound { edge: EdgeId(edge) };
    status(|| {
        given(tx)?.0.write(|tx| Ok(tx.delete_edge(EdgeId(edge))?.then_some(()).ok_or(absent)?))
    })
}
