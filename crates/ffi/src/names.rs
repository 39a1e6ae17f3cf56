//! The dictionaries, and keys.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use knotwork::{Key, KeyKind, KeySpace, LabelId, NodeId, PropId, ReadTx, TypeId};
use knotwork_front::{Error, Result, space_and_key};

use crate::database::kw_tx;
use crate::pointers::{answer, given, text};
use crate::query::{kw_result, table};
use crate::status::{kw_status, status};
use crate::value::{KW_INT, KW_STRING, kw_tag, kw_value};

/// Which kind of name is meant.
pub type kw_dictionary = u32;

/// Nodes' labels.
pub const KW_LABELS: kw_dictionary = 0;
/// Edges' types.
pub const KW_TYPES: kw_dictionary = 1;
/// Properties' names.
pub const KW_PROPERTIES: kw_dictionary = 2;

fn unknown<T>() -> Result<T> {
    Err(Error::invalid("there is no such dictionary"))
}

/// The id of a name, which is added if it is new. The id holds for good once the transaction commits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_intern(
    tx: Option<&kw_tx>,
    dictionary: kw_dictionary,
    name: *const c_char,
    id: Option<&mut MaybeUninit<u32>>,
) -> kw_status {
    // SAFETY: the header's rules.
    let name = unsafe { text(name) };
    answer(id, || {
        given(tx)?.0.write(|tx| match dictionary {
            KW_LABELS => Ok(tx.intern_label(name?)?.0),
            KW_TYPES => Ok(tx.intern_type(name?)?.0),
            KW_PROPERTIES => Ok(tx.intern_prop(name?)?.0),
            _ => unknown(),
        })
    })
}

/// The id of a name, or 0, which matches nothing, if it has never been used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_name_id(
    tx: Option<&kw_tx>,
    dictionary: kw_dictionary,
    name: *const c_char,
    id: Option<&mut MaybeUninit<u32>>,
) -> kw_status {
    // SAFETY: the header's rules.
    let name = unsafe { text(name) };
    answer(id, || {
        given(tx)?.0.read(|tx| match dictionary {
            KW_LABELS => Ok(tx.label_id(name?)?.map_or(0, |id| id.0)),
            KW_TYPES => Ok(tx.type_id(name?)?.map_or(0, |id| id.0)),
            KW_PROPERTIES => Ok(tx.prop_id(name?)?.map_or(0, |id| id.0)),
            _ => unknown(),
        })
    })
}

/// The name that has an id, as the one value of a result.
#[unsafe(no_mangle)]
pub extern "C" fn kw_name_of(
    tx: Option<&kw_tx>,
    dictionary: kw_dictionary,
    id: u32,
    name: Option<&mut MaybeUninit<Box<kw_result>>>,
) -> kw_status {
    let find = |tx: &ReadTx| match dictionary {
        KW_LABELS => Ok(tx.name_of(LabelId(id))?),
        KW_TYPES => Ok(tx.name_of(TypeId(id))?),
        KW_PROPERTIES => Ok(tx.name_of(PropId(id))?),
        _ => unknown(),
    };
    answer(name, || Ok(table(vec!["name".into()], vec![given(tx)?.0.read(find)?.into()])))
}

/// Creates a space of keys, which are of the kind KW_INT or KW_STRING and are kept in `property`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_create_key_space(
    tx: Option<&kw_tx>,
    space: *const c_char,
    property: u32,
    kind: kw_tag,
) -> kw_status {
    // SAFETY: the header's rules.
    let space = unsafe { text(space) };
    status(|| {
        let kind = match kind {
            KW_INT => KeyKind::Int,
            KW_STRING => KeyKind::String,
            _ => return Err(Error::invalid("keys are integers or strings")),
        };
        given(tx)?
            .0
            .write(|tx| Ok(tx.create_key_space(space?, PropId(property), kind).map(drop)?))
    })
}

/// Both must be as the header's rules say.
pub(crate) unsafe fn key(
    tx: &ReadTx,
    space: *const c_char,
    key: Option<&kw_value>,
) -> Result<(KeySpace, Key<'static>)> {
    // SAFETY: the caller's promise.
    let (name, key) = unsafe { (text(space)?, given(key)?.read(0)?) };
    knotwork_front::key_in(tx, name, key)
}

/// The node that has a key, or 0 if none does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kw_node_by_key(
    tx: Option<&kw_tx>,
    space: *const c_char,
    key: Option<&kw_value>,
    node: Option<&mut MaybeUninit<u64>>,
) -> kw_status {
    answer(node, || {
        given(tx)?.0.read(|tx| {
            // SAFETY: the header's rules.
            let (space, key) = unsafe { self::key(tx, space, key)? };
            Ok(tx.node_by_key(space, key)?.map_or(0, |node| node.0))
        })
    })
}

/// A node's key space and key, as the two values of a result. Both are KW_NULL if it has no key.
#[unsafe(no_mangle)]
pub extern "C" fn kw_key_of(
    tx: Option<&kw_tx>,
    node: u64,
    key: Option<&mut MaybeUninit<Box<kw_result>>>,
) -> kw_status {
    answer(key, || {
        let found = given(tx)?.0.read(|tx| space_and_key(tx, NodeId(node)))?;
        Ok(table(vec!["space".into(), "key".into()], found.unwrap_or_default().into()))
    })
}
