//! A node's edges.

use std::mem::MaybeUninit;

use knotwork::{Dir, ExpandOpts, Neighbor, NodeId, ResumeToken, TypeId};
use knotwork_front::{Error, Result, Transaction};

use crate::database::{free, kw_tx};
use crate::pointers::{answer, array, given};
use crate::status::kw_status;

/// Which of a node's edges are meant.
pub type kw_dir = u32;

/// Those that start at it.
pub const KW_OUT: kw_dir = 0;
/// Those that end at it.
pub const KW_IN: kw_dir = 1;
/// Both kinds, with a self-loop once.
pub const KW_BOTH: kw_dir = 2;

/// One step from a node.
#[repr(C)]
#[derive(Debug)]
pub struct kw_neighbor {
    /// The edge's type.
    pub type_id: u32,
    /// The node at its other end.
    pub neighbor: u64,
    /// The edge.
    pub edge: u64,
}

/// A place among a node's neighbours. The transaction may be changed between its batches.
#[derive(Debug)]
pub struct kw_cursor {
    tx: Transaction,
    node: NodeId,
    dir: Dir,
    types: Option<Vec<TypeId>>,
    token: Option<ResumeToken>,
    batch: Vec<Neighbor>,
}

/// `types` must be as the header's rules say.
unsafe fn filter(
    dir: kw_dir,
    types: *const u32,
    count: usize,
) -> Result<(Dir, Option<Vec<TypeId>>)> {
    let dir = [Dir::Out, Dir::In, Dir::Both]
        .get(dir as usize)
        .ok_or_else(|| Error::invalid("there is no such direction"))?;
    // SAFETY: the caller's promise.
    let types = unsafe { array(types, count)? };
    Ok((*dir, (count > 0).then(|| types.iter().copied().map(TypeId).collect())))
}

/// How many edges a node has of the given types, or with none, of any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_degree(
    tx: Option<&kw_tx>,
    node: u64,
    dir: kw_dir,
    types: *const u32,
    type_count: usize,
    degree: Option<&mut MaybeUninit<u64>>,
) -> kw_status {
    answer(degree, || {
        // SAFETY: the header's rules.
        let (dir, types) = unsafe { filter(dir, types, type_count)? };
        given(tx)?.0.read(|tx| Ok(tx.degree(NodeId(node), dir, types)?))
    })
}

/// Opens a cursor on those edges, in the order of type, neighbour and edge.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_neighbors(
    tx: Option<&kw_tx>,
    node: u64,
    dir: kw_dir,
    types: *const u32,
    type_count: usize,
    cursor: Option<&mut MaybeUninit<Box<kw_cursor>>>,
) -> kw_status {
    answer(cursor, || {
        // SAFETY: the header's rules.
        let ((dir, types), tx) = (unsafe { filter(dir, types, type_count)? }, given(tx)?.0.clone());
        tx.read(|_| Ok(()))?;
        Ok(Box::new(kw_cursor {
            tx,
            node: NodeId(node),
            dir,
            types,
            token: None,
            batch: Vec::new(),
        }))
    })
}

/// Fills `steps` with up to `capacity` more. At the end, `count` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_cursor_next(
    cursor: Option<&mut kw_cursor>,
    steps: *mut kw_neighbor,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> kw_status {
    answer(count, || {
        let kw_cursor { tx, node, dir, types, token, batch } = given(cursor)?;
        if steps.is_null() || capacity == 0 {
            return Err(Error::invalid("there is no room for a neighbour"));
        }
        let options =
            token.iter().copied().fold(ExpandOpts::new().batch(capacity), ExpandOpts::resume);
        *token = tx.read(|tx| {
            let mut rest = tx.neighbors_with(*node, *dir, types.as_deref(), options)?;
            Ok(rest.next_batch(batch).map(|_| Some(rest.token()))?)
        })?;
        for (at, step) in (0..capacity).zip(batch.iter()) {
            // SAFETY: the caller has room for `capacity` steps, which need not be initialised.
            unsafe {
                steps.add(at).write(kw_neighbor {
                    type_id: step.ty.0,
                    neighbor: step.neighbor.0,
                    edge: step.edge.0,
                })
            };
        }
        Ok(batch.len())
    })
}

/// Frees a cursor.
#[unsafe(no_mangle)]
pub extern "C" fn kw_cursor_free(cursor: Option<Box<kw_cursor>>) {
    free(cursor);
}
