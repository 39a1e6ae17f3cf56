//! Values in C's memory, and values lent to C.

use std::any::Any;
use std::ffi::{c_char, c_void};

use knotwork::query::Value;
use knotwork_front::{Error, Plain, Result, Tag};

use crate::pointers::{array, text};

/// The kind of a value, which says what its other fields hold.
pub type kw_tag = u32;

/// Nothing.
pub const KW_NULL: kw_tag = 0;
/// `integer` is 0 or 1.
pub const KW_BOOL: kw_tag = 1;
/// `integer`.
pub const KW_INT: kw_tag = 2;
/// `real`.
pub const KW_FLOAT: kw_tag = 3;
/// `count` bytes of UTF-8. In text that Knotwork gives, a NUL follows them.
pub const KW_STRING: kw_tag = 4;
/// `count` bytes.
pub const KW_BYTES: kw_tag = 5;
/// Text such as 1815-12-10.
pub const KW_DATE: kw_tag = 6;
/// Text such as 1833-06-05T19:30:00+01:00.
pub const KW_DATETIME: kw_tag = 7;
/// Text such as `2024-06-05T19:30:00+02:00[Europe/Oslo]`.
pub const KW_ZONED_DATETIME: kw_tag = 8;
/// Text such as 1833-06-05T19:30:00.
pub const KW_LOCAL_DATETIME: kw_tag = 9;
/// Text such as 19:30:00+01:00.
pub const KW_TIME: kw_tag = 10;
/// Text such as 19:30:00.5.
pub const KW_LOCAL_TIME: kw_tag = 11;
/// Text such as P1M2DT3.5S.
pub const KW_DURATION: kw_tag = 12;
/// `count` values.
pub const KW_LIST: kw_tag = 13;
/// `count` floats of 32 bits.
pub const KW_VECTOR: kw_tag = 14;
/// In queries: `count` values, which are keys and their values in turn.
pub const KW_MAP: kw_tag = 15;
/// In queries: three values, its id, a list of labels and a map. As a parameter the id is enough.
pub const KW_NODE: kw_tag = 16;
/// In queries: five values, its id, source, type, target and a map. As a parameter the id is enough.
pub const KW_EDGE: kw_tag = 17;
/// In results: two values, a list of nodes and a list of edges.
pub const KW_PATH: kw_tag = 18;
/// Three or four values: an SRID, such as 7203 for a plane or 4326 for the Earth, and the coordinates.
pub const KW_POINT: kw_tag = 19;

/// A value. The fields that its tag does not name are ignored.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct kw_value {
    /// Its kind.
    pub tag: kw_tag,
    /// An integer or a boolean.
    pub integer: i64,
    /// A float.
    pub real: f64,
    /// Text, bytes, floats or values.
    pub data: *const c_void,
    /// How many there are of those.
    pub count: usize,
}

/// An option or a parameter.
#[repr(C)]
#[derive(Debug)]
pub struct kw_named {
    /// Its name.
    pub name: *const c_char,
    /// Its value.
    pub value: kw_value,
}

impl kw_value {
    /// Its `data` must be as its tag says, all the way down.
    pub(crate) unsafe fn read(&self, depth: usize) -> Result<Value> {
        Plain::check_depth(depth)?;
        // SAFETY: each array is of the type that the tag promises, and is copied at once.
        let plain = unsafe {
            if let Some(tag) = Tag::of_parts(self.tag) {
                let parts = array(self.data.cast::<Self>(), self.count)?.iter();
                let parts = parts.map(|part| part.read(depth + 1)).collect::<Result<_>>()?;
                return Plain::Parts(tag, parts).into_value();
            }
            match Tag::of(self.tag)? {
                Tag::Null => Plain::Null,
                Tag::Bool => Plain::Bool(self.integer != 0),
                Tag::Int => Plain::Int(self.integer),
                Tag::Float => Plain::Float(self.real),
                Tag::Bytes => Plain::Bytes(array(self.data.cast(), self.count)?.into()),
                Tag::Vector => Plain::Floats(array(self.data.cast(), self.count)?.into()),
                tag => {
                    let text = str::from_utf8(array(self.data.cast(), self.count)?);
                    Plain::Text(
                        tag,
                        text.map_err(|_| Error::invalid("a string is not UTF-8"))?.into(),
                    )
                }
            }
        };
        plain.into_value()
    }
}

/// The array, and each name and value in it, must be good.
pub(crate) unsafe fn read_named(
    first: *const kw_named,
    count: usize,
) -> Result<Vec<(String, Value)>> {
    // SAFETY: the caller promises all three.
    unsafe {
        array(first, count)?
            .iter()
            .map(|named| Ok((text(named.name)?.into(), named.value.read(0)?)))
            .collect()
    }
}

/// Owns what lent values point to. A vector's items stay where they are when it is moved.
#[derive(Debug, Default)]
pub(crate) struct Lender(Vec<Box<dyn Any>>);

impl Lender {
    pub(crate) fn keep<T: 'static>(&mut self, items: Vec<T>) -> (*const T, usize) {
        let lent = (items.as_ptr(), items.len());
        self.0.push(Box::new(items));
        lent
    }

    pub(crate) fn lend(&mut self, value: Value) -> kw_value {
        let bare = |tag: Tag| kw_value {
            tag: tag as kw_tag,
            integer: 0,
            real: 0.0,
            data: std::ptr::null(),
            count: 0,
        };
        fn with<T>(bare: kw_value, (data, count): (*const T, usize)) -> kw_value {
            kw_value { data: data.cast(), count, ..bare }
        }
        match Plain::from(value) {
            Plain::Null => bare(Tag::Null),
            Plain::Bool(truth) => kw_value { integer: truth.into(), ..bare(Tag::Bool) },
            Plain::Int(integer) => kw_value { integer, ..bare(Tag::Int) },
            Plain::Float(real) => kw_value { real, ..bare(Tag::Float) },
            Plain::Bytes(bytes) => with(bare(Tag::Bytes), self.keep(bytes)),
            Plain::Floats(floats) => with(bare(Tag::Vector), self.keep(floats)),
            Plain::Text(tag, text) => kw_value {
                count: text.len(),
                ..with(bare(tag), self.keep((text + "\0").into_bytes()))
            },
            Plain::Parts(tag, parts) => {
                let parts = parts.into_iter().map(|part| self.lend(part)).collect();
                kw_value {
                    tag: tag.parts_number(),
                    ..with::<kw_value>(bare(tag), self.keep(parts))
                }
            }
        }
    }
}
