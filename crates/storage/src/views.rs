//! Nodes and edges as they lie in their pages.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::OnceLock;

use knotwork_concurrency::{Buf, VRef, ValueReader, View};
use knotwork_types::{Decoder, EdgeId, Element, Error, LabelId, NodeId, PropId, Result, TypeId};

use crate::row::map::{self, Entries, Malformed};
use crate::row::stored::{self, Stored};
use crate::row::{EdgeHead, NodeHead};
use crate::{AsName, Value, names};

#[cold]
pub(crate) fn malformed(view: View<'_>, owner: Element) -> Error {
    Error::corrupt(view.path(), None, format!("the row of {owner} is malformed"))
}

/// The value of one of `owner`'s properties.
#[inline]
pub(crate) fn decode<'a>(view: View<'_>, owner: Element, value: Stored<'a>) -> Result<Value<'a>> {
    let (tag, body) = match value {
        Stored::Scalar(scalar) => return Ok(scalar.value()),
        Stored::Inline { tag, body } => (tag, body),
        Stored::Moved { tag, body } => (tag, Cow::Owned(view.value(body)?.into_vec())),
    };
    stored::decode(tag, body).ok_or_else(|| malformed(view, owner))
}

/// The properties of a node or edge. Reading one decodes no other.
#[derive(Clone, Debug)]
pub struct Properties<'tx> {
    view: View<'tx>,
    owner: Element,
    pub(crate) row: Buf<'tx>,
    pub(crate) start: usize,
    /// The map, once it has been fetched from the VStore.
    moved: OnceLock<Buf<'tx>>,
}

/// A node, borrowed from its transaction. It dereferences to its [`Properties`].
#[derive(Clone, Debug)]
pub struct NodeView<'tx> {
    id: NodeId,
    pub(crate) head: NodeHead,
    properties: Properties<'tx>,
}

/// An edge, borrowed from its transaction. It dereferences to its [`Properties`].
#[derive(Clone, Debug)]
pub struct EdgeView<'tx> {
    id: EdgeId,
    pub(crate) head: EdgeHead,
    properties: Properties<'tx>,
}

/// Reads the head of `row`, and leaves the rest as the properties.
#[inline(always)]
fn split<'tx, H>(
    view: View<'tx>,
    owner: Element,
    row: Buf<'tx>,
    read: fn(&mut Decoder<'_>) -> Option<H>,
) -> Result<(H, Properties<'tx>)> {
    let mut decoder = Decoder::new(&row);
    let head = read(&mut decoder).ok_or_else(|| malformed(view, owner))?;
    let start = row.len() - decoder.rest().len();
    Ok((head, Properties { view, owner, row, start, moved: OnceLock::new() }))
}

impl<'tx> NodeView<'tx> {
    #[inline]
    pub(crate) fn new(view: View<'tx>, id: u64, row: Buf<'tx>) -> Result<Self> {
        let (head, properties) = split(view, NodeId(id).into(), row, NodeHead::read)?;
        Ok(Self { id: NodeId(id), head, properties })
    }

    /// Its id.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// Its labels, in the order of their ids.
    pub fn labels(&self) -> &[LabelId] {
        &self.head.labels
    }

    /// The names of its labels, in the same order.
    pub fn label_names(&self) -> Result<Vec<String>> {
        self.labels().iter().map(|&label| self.text_of(label)).collect()
    }

    /// Whether it has `label`.
    pub fn has_label(&self, label: impl AsName<LabelId>) -> Result<bool> {
        Ok(label
            .as_name()
            .find(self.view)?
            .is_some_and(|id| self.labels().binary_search(&id).is_ok()))
    }
}

impl<'tx> EdgeView<'tx> {
    #[inline]
    pub(crate) fn new(view: View<'tx>, id: u64, row: Buf<'tx>) -> Result<Self> {
        let (head, properties) = split(view, EdgeId(id).into(), row, EdgeHead::read)?;
        Ok(Self { id: EdgeId(id), head, properties })
    }

    /// Its id.
    pub fn id(&self) -> EdgeId {
        self.id
    }

    /// The node that it starts at.
    pub fn source(&self) -> NodeId {
        self.head.source
    }

    /// The node that it ends at.
    pub fn target(&self) -> NodeId {
        self.head.target
    }

    /// Its type.
    pub fn ty(&self) -> TypeId {
        self.head.ty
    }

    /// The name of its type.
    pub fn type_name(&self) -> Result<String> {
        self.text_of(self.ty())
    }
}

impl<'tx> Deref for NodeView<'tx> {
    type Target = Properties<'tx>;

    #[inline]
    fn deref(&self) -> &Properties<'tx> {
        &self.properties
    }
}

impl<'tx> Deref for EdgeView<'tx> {
    type Target = Properties<'tx>;

    #[inline]
    fn deref(&self) -> &Properties<'tx> {
        &self.properties
    }
}

impl<'tx> Properties<'tx> {
    /// The value of a property, if there is one by that name.
    #[inline]
    pub fn get(&self, name: impl AsName<PropId>) -> Result<Option<Value<'_>>> {
        self.find(name)?.map(|value| self.decode(value)).transpose()
    }

    /// Whether it has a property that is not null, which is found without reading a large value.
    #[doc(hidden)]
    pub fn has(&self, name: impl AsName<PropId>) -> Result<bool> {
        Ok(!matches!(self.find(name)?, None | Some(Stored::Scalar(stored::Scalar::Null))))
    }

    /// A string or bytes property as a stream, which holds little of it in memory at a time.
    pub fn reader(&self, name: impl AsName<PropId>) -> Result<Option<ValueReader<'tx>>> {
        match self.find(name)? {
            None => Ok(None),
            Some(Stored::Moved { tag: stored::STRING | stored::BYTES, body }) => {
                Ok(Some(self.view.value_reader(body)))
            }
            Some(Stored::Inline { tag: stored::STRING | stored::BYTES, body }) => {
                Ok(Some(Buf::from(body.into_owned()).into()))
            }
            Some(_) => Err(Error::invalid("only a string or bytes can be read as a stream")),
        }
    }

    /// Every property, in the order of the ids.
    pub fn properties(&self) -> Result<Vec<(PropId, Value<'_>)>> {
        self.entries()?
            .map(|entry| entry.and_then(|(id, value)| Ok((id, self.decode(value)?))))
            .collect()
    }

    /// Every property with its name, in the order of the ids.
    pub fn named_properties(&self) -> Result<Vec<(String, Value<'_>)>> {
        self.properties()?.into_iter().map(|(id, value)| Ok((self.text_of(id)?, value))).collect()
    }

    fn text_of(&self, id: impl crate::NameId) -> Result<String> {
        names::text_of(self.view, id)?.ok_or_else(|| self.malformed(Malformed))
    }

    #[cold]
    pub(crate) fn malformed(&self, _: Malformed) -> Error {
        malformed(self.view, self.owner)
    }

    /// Where the whole map is, if that is in the VStore.
    #[inline]
    pub(crate) fn moved_map(&self) -> Result<Option<VRef>> {
        map::moved(&self.row[self.start..]).map_err(|error| self.malformed(error))
    }

    #[inline]
    pub(crate) fn map_bytes(&self) -> Result<&[u8]> {
        match self.moved_map()? {
            None => Ok(&self.row[self.start..]),
            Some(map) => self.fetch_map(map),
        }
    }

    fn fetch_map(&self, map: VRef) -> Result<&[u8]> {
        if let Some(bytes) = self.moved.get() {
            return Ok(bytes);
        }
        let bytes = self.view.value(map)?;
        Ok(self.moved.get_or_init(|| bytes))
    }

    pub(crate) fn entries(&self) -> Result<impl Iterator<Item = Result<(PropId, Stored<'_>)>>> {
        Ok(Entries::new(self.map_bytes()?)
            .map(|entry| entry.map_err(|error| self.malformed(error))))
    }

    /// Everything that the row owns in the VStore.
    pub(crate) fn overflow(&self) -> Result<Vec<VRef>> {
        let values =
            self.entries()?.filter_map(|entry| entry.map(|(_, value)| value.moved()).transpose());
        values.chain(self.moved_map().transpose()).collect()
    }

    #[inline]
    pub(crate) fn find(&self, name: impl AsName<PropId>) -> Result<Option<Stored<'_>>> {
        let Some(id) = name.as_name().find(self.view)? else { return Ok(None) };
        Entries::new(self.map_bytes()?).find(id).map_err(|error| self.malformed(error))
    }

    #[inline]
    pub(crate) fn decode<'a>(&self, value: Stored<'a>) -> Result<Value<'a>> {
        decode(self.view, self.owner, value)
    }
}
