//! The operations in a log record.
//!
//! A record is the commit's number and then its operations, each a tag byte and its fields. Numbers
//! are varints, and byte strings have their length in front. No field is a page number, and every
//! id that was handed out is spelled out, so a replay depends on no choice that the writer made.

use knotwork_btree::{MAX_ARITY, Tuple};
use knotwork_catalog::{TreeId, TreeKind};
use knotwork_types::{Decoder, varint};
use knotwork_vstore::{Dictionary, VRef};

const PUT: u8 = 1;
const PUT_MARKED: u8 = 2;
const DELETE: u8 = 3;
const INSERT: u8 = 4;
const REMOVE: u8 = 5;
const EXTEND_VALUE: u8 = 6;
const FREE_VALUE: u8 = 7;
const INTERN: u8 = 8;
const CREATE_TREE: u8 = 9;
const DROP_TREE: u8 = 10;
const SET_COUNTER: u8 = 11;
const SET_SETTING: u8 = 12;
const REMOVE_SETTING: u8 = 13;

/// A tuple is borrowed when written, and owned when read.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Op<'a, T = &'a [u64]> {
    Put { tree: TreeId, key: &'a [u8], value: &'a [u8], marked: bool },
    Delete { tree: TreeId, key: &'a [u8] },
    Insert { tree: TreeId, tuple: T },
    Remove { tree: TreeId, tuple: T },
    ExtendValue { value: VRef, bytes: &'a [u8] },
    FreeValue { value: VRef },
    Intern { dictionary: Dictionary, id: u32, name: &'a str },
    CreateTree { tree: TreeId, kind: TreeKind, name: &'a str },
    DropTree { name: &'a str },
    SetCounter { name: &'a str, value: u64 },
    SetSetting { name: &'a str, value: Option<&'a [u8]> },
}

impl Op<'_> {
    #[inline(always)]
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        let on_tree = |out: &mut Vec<u8>, tag, tree: TreeId| {
            out.push(tag);
            varint::put(out, tree.0.into());
        };
        let on_name = |out: &mut Vec<u8>, tag, name: &str| {
            out.push(tag);
            varint::put_bytes(out, name.as_bytes());
        };
        let on_tuple = |out: &mut Vec<u8>, tag, tree, tuple: &[u64]| {
            on_tree(out, tag, tree);
            out.push(tuple.len() as u8);
            tuple.iter().for_each(|&value| varint::put(out, value));
        };
        match self {
            Self::Put { tree, key, value, marked } => {
                on_tree(out, if marked { PUT_MARKED } else { PUT }, tree);
                varint::put_bytes(out, key);
                varint::put_bytes(out, value);
            }
            Self::Delete { tree, key } => {
                on_tree(out, DELETE, tree);
                varint::put_bytes(out, key);
            }
            Self::Insert { tree, tuple } => on_tuple(out, INSERT, tree, tuple),
            Self::Remove { tree, tuple } => on_tuple(out, REMOVE, tree, tuple),
            Self::ExtendValue { value, bytes } => {
                out.push(EXTEND_VALUE);
                value.write(out);
                varint::put_bytes(out, bytes);
            }
            Self::FreeValue { value } => {
                out.push(FREE_VALUE);
                value.write(out);
            }
            Self::Intern { dictionary, id, name } => {
                on_name(out, INTERN, name);
                out.push(dictionary as u8);
                varint::put(out, id.into());
            }
            Self::CreateTree { tree, kind, name } => {
                on_name(out, CREATE_TREE, name);
                out.push(kind.to_byte());
                varint::put(out, tree.0.into());
            }
            Self::DropTree { name } => on_name(out, DROP_TREE, name),
            Self::SetCounter { name, value } => {
                on_name(out, SET_COUNTER, name);
                varint::put(out, value);
            }
            Self::SetSetting { name, value: Some(value) } => {
                on_name(out, SET_SETTING, name);
                varint::put_bytes(out, value);
            }
            Self::SetSetting { name, value: None } => on_name(out, REMOVE_SETTING, name),
        }
    }
}

fn read_tuple(from: &mut Decoder<'_>) -> Option<Tuple> {
    let mut values = [0; MAX_ARITY];
    let values = values.get_mut(..from.byte()?.into())?;
    for value in values.iter_mut() {
        *value = from.varint()?;
    }
    Tuple::new(values)
}

impl<'a> Op<'a, Tuple> {
    pub(crate) fn read(from: &mut Decoder<'a>) -> Option<Self> {
        let tree = |from: &mut Decoder<'_>| from.varint_u32().map(TreeId);
        Some(match from.byte()? {
            tag @ (PUT | PUT_MARKED) => {
                let marked = tag == PUT_MARKED;
                Self::Put { tree: tree(from)?, key: from.bytes()?, value: from.bytes()?, marked }
            }
            DELETE => Self::Delete { tree: tree(from)?, key: from.bytes()? },
            INSERT => Self::Insert { tree: tree(from)?, tuple: read_tuple(from)? },
            REMOVE => Self::Remove { tree: tree(from)?, tuple: read_tuple(from)? },
            EXTEND_VALUE => Self::ExtendValue { value: VRef::read(from)?, bytes: from.bytes()? },
            FREE_VALUE => Self::FreeValue { value: VRef::read(from)? },
            INTERN => Self::Intern {
                name: from.text()?,
                dictionary: *Dictionary::ALL.get(usize::from(from.byte()?))?,
                id: from.varint_u32()?,
            },
            CREATE_TREE => Self::CreateTree {
                name: from.text()?,
                kind: TreeKind::from_byte(from.byte()?),
                tree: tree(from)?,
            },
            DROP_TREE => Self::DropTree { name: from.text()? },
            SET_COUNTER => Self::SetCounter { name: from.text()?, value: from.varint()? },
            SET_SETTING => Self::SetSetting { name: from.text()?, value: Some(from.bytes()?) },
            REMOVE_SETTING => Self::SetSetting { name: from.text()?, value: None },
            _ => return None,
        })
    }
}
