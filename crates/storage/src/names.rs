//! Labels, types and property names, given as text or by id, singly or in lists.

use std::borrow::Cow;
use std::ops::RangeFull;

use knotwork_concurrency::{Dictionary, View};
use knotwork_types::{LabelId, PropId, Result, TypeId};
use smallvec::SmallVec;

mod sealed {
    pub trait Id: Copy + Ord + std::fmt::Debug {
        const DICTIONARY: knotwork_concurrency::Dictionary;
        const NOUN: &str;
        fn from_raw(raw: u32) -> Self;
        fn raw(self) -> u32;
    }
}

/// [`LabelId`], [`TypeId`] or [`PropId`].
pub trait NameId: sealed::Id {}

/// A label, type or property name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Name<'a, Id> {
    /// To be looked up in the dictionary.
    Text(Cow<'a, str>),
    /// Looked up already, which saves the time in a hot loop.
    Id(Id),
}

/// One name: a string or an id.
pub trait AsName<Id> {
    /// The name.
    fn as_name(&self) -> Name<'_, Id>;
}

/// Any number of names: one string or id, an array, slice or vector of them, or `()` for none.
pub trait Names<Id> {
    /// Each name.
    fn names(&self) -> impl Iterator<Item = Name<'_, Id>>;
}

/// Which edge types are meant: any [`Names`], or [`AnyType`] (also spelled `..` or `None`) for all.
pub trait TypeFilter {
    /// The types, or `None` for all.
    fn types(&self) -> Option<impl Iterator<Item = Name<'_, TypeId>>>;
}

/// The filter that lets every edge type pass.
#[derive(Clone, Copy, Debug)]
pub struct AnyType;

macro_rules! single {
    ($source:ty, $id:ty, $($param:ident)?, |$this:ident| $name:expr) => {
        impl<$($param: NameId)?> AsName<$id> for $source {
            #[inline]
            fn as_name(&self) -> Name<'_, $id> {
                let $this = self;
                $name
            }
        }

        impl<$($param: NameId)?> Names<$id> for $source {
            #[inline]
            fn names(&self) -> impl Iterator<Item = Name<'_, $id>> {
                std::iter::once(self.as_name())
            }
        }
    };
}

macro_rules! name_id {
    ($id:ident, $dictionary:ident, $noun:literal) => {
        impl sealed::Id for $id {
            const DICTIONARY: Dictionary = Dictionary::$dictionary;
            const NOUN: &str = $noun;

            #[inline]
            fn from_raw(raw: u32) -> Self {
                Self(raw)
            }

            #[inline]
            fn raw(self) -> u32 {
                self.0
            }
        }

        impl NameId for $id {}

        impl From<$id> for Name<'_, $id> {
            #[inline]
            fn from(id: $id) -> Self {
                Self::Id(id)
            }
        }

        single!($id, $id, , |id| Name::Id(*id));
    };
}

name_id!(LabelId, Labels, "label");
name_id!(TypeId, Types, "type");
name_id!(PropId, Properties, "property");
single!(str, Id, Id, |text| Name::Text(Cow::Borrowed(text)));
single!(String, Id, Id, |text| Name::Text(Cow::Borrowed(text)));
single!(Name<'_, Id>, Id, Id, |name| match name {
    Name::Text(text) => Name::Text(Cow::Borrowed(text)),
    Name::Id(id) => Name::Id(*id),
});

macro_rules! from_text {
    ($($source:ty),+) => {$(
        impl<'a, Id> From<$source> for Name<'a, Id> {
            #[inline]
            fn from(text: $source) -> Self {
                Self::Text(text.into())
            }
        }
    )+};
}

from_text!(&'a str, &'a String, String);

impl<Id, T: AsName<Id> + ?Sized> AsName<Id> for &T {
    #[inline]
    fn as_name(&self) -> Name<'_, Id> {
        T::as_name(self)
    }
}

impl<Id, T: Names<Id> + ?Sized> Names<Id> for &T {
    #[inline]
    fn names(&self) -> impl Iterator<Item = Name<'_, Id>> {
        T::names(self)
    }
}

impl<Id> Names<Id> for () {
    fn names(&self) -> impl Iterator<Item = Name<'_, Id>> {
        std::iter::empty()
    }
}

macro_rules! several {
    ($source:ty $(, $size:ident)?) => {
        impl<Id, T: AsName<Id> $(, const $size: usize)?> Names<Id> for $source {
            #[inline]
            fn names(&self) -> impl Iterator<Item = Name<'_, Id>> {
                self.iter().map(AsName::as_name)
            }
        }
    };
}

several!([T]);
several!([T; N], N);
several!(Vec<T>);

impl<T: Names<TypeId>> TypeFilter for T {
    #[inline]
    fn types(&self) -> Option<impl Iterator<Item = Name<'_, TypeId>>> {
        Some(self.names())
    }
}

impl<T: Names<TypeId>> TypeFilter for Option<T> {
    #[inline]
    fn types(&self) -> Option<impl Iterator<Item = Name<'_, TypeId>>> {
        self.as_ref().map(Names::names)
    }
}

macro_rules! all_types {
    ($($source:ty),+) => {$(
        impl TypeFilter for $source {
            #[inline]
            fn types(&self) -> Option<impl Iterator<Item = Name<'_, TypeId>>> {
                None::<std::iter::Empty<_>>
            }
        }
    )+};
}

all_types!(AnyType, RangeFull);

impl<Id: NameId> Name<'_, Id> {
    /// The same name, borrowing nothing.
    pub fn into_owned(self) -> Name<'static, Id> {
        match self {
            Self::Text(text) => Name::Text(text.into_owned().into()),
            Self::Id(id) => Name::Id(id),
        }
    }

    /// The id to read by, or for an unknown name zero, which nothing has.
    #[inline]
    pub(crate) fn find_or_zero(&self, view: View<'_>) -> Result<Id> {
        Ok(self.find(view)?.unwrap_or(Id::from_raw(0)))
    }

    /// The id to read by. A name that is not in the dictionary has none.
    #[inline]
    pub(crate) fn find(&self, view: View<'_>) -> Result<Option<Id>> {
        match self {
            Self::Text(text) => Ok(view.name_id(Id::DICTIONARY, text)?.map(Id::from_raw)),
            Self::Id(id) => Ok(Some(*id)),
        }
    }

    /// The id to write with. An id must be in the dictionary already; text is added to it.
    #[inline]
    pub(crate) fn intern(&self, store: &mut knotwork_concurrency::WriteTx) -> Result<Id> {
        match self {
            Self::Text(text) => store.intern(Id::DICTIONARY, text).map(Id::from_raw),
            Self::Id(id) if store.view()?.has_name_id(Id::DICTIONARY, id.raw())? => Ok(*id),
            Self::Id(id) => Err(unknown(*id)),
        }
    }
}

#[cold]
pub(crate) fn unknown<Id: NameId>(id: Id) -> knotwork_types::Error {
    knotwork_types::Error::invalid(format!("no {} has the id {}", Id::NOUN, id.raw()))
}

pub(crate) fn text_of<Id: NameId>(view: View<'_>, id: Id) -> Result<Option<String>> {
    view.name(Id::DICTIONARY, id.raw())
}

pub(crate) fn all<Id: NameId>(view: View<'_>) -> Result<Vec<(Id, String)>> {
    Ok(view.names(Id::DICTIONARY)?.into_iter().map(|(id, name)| (Id::from_raw(id), name)).collect())
}

#[inline]
pub(crate) fn is_known<Id: NameId>(view: View<'_>, id: Id) -> Result<bool> {
    view.has_name_id(Id::DICTIONARY, id.raw())
}

/// A type filter that can be kept.
pub(crate) type OwnedTypes = Option<Vec<Name<'static, TypeId>>>;

pub(crate) fn owned_types(filter: &impl TypeFilter) -> OwnedTypes {
    filter.types().map(|names| names.map(Name::into_owned).collect())
}

/// The ids that a filter lets pass, sorted; `None` for all.
pub(crate) type Types = Option<SmallVec<[TypeId; 4]>>;

#[inline]
pub(crate) fn find_types(view: View<'_>, filter: &impl TypeFilter) -> Result<Types> {
    let Some(names) = filter.types() else { return Ok(None) };
    let mut ids = SmallVec::new();
    for name in names {
        ids.extend(name.find(view)?);
    }
    ids.sort_unstable();
    ids.dedup();
    Ok(Some(ids))
}
