//! Properties to store, and changes to make to stored ones.

use knotwork_types::PropId;
use smallvec::SmallVec;

use crate::{Name, Value};

/// The properties of a new node or edge. Of two with one name, the later counts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Props<'a>(SmallVec<[(Name<'a, PropId>, Value<'a>); 2]>);

/// Makes [`Props`] from `name => value` pairs. A name is a string or a [`PropId`], and a value is
/// anything that converts into a [`Value`].
///
/// ```
/// # use knotwork_storage::props;
/// let props = props! { "name" => "Ada", "born" => 1815, "fields" => ["maths", "poetry"] };
/// assert_eq!(props.iter().count(), 3);
/// ```
#[macro_export]
macro_rules! props {
    ($($name:expr => $value:expr),* $(,)?) => {
        $crate::Props::new()$(.with($name, $value))*
    };
}

impl<'a> Props<'a> {
    /// No properties.
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a property.
    #[inline]
    pub fn push(&mut self, name: impl Into<Name<'a, PropId>>, value: impl Into<Value<'a>>) {
        self.0.push((name.into(), value.into()));
    }

    /// Adds a property, as a builder.
    #[inline]
    #[must_use]
    pub fn with(mut self, name: impl Into<Name<'a, PropId>>, value: impl Into<Value<'a>>) -> Self {
        self.push(name, value);
        self
    }

    /// Each name and value, in the order they were added.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&Name<'a, PropId>, &Value<'a>)> {
        self.0.iter().map(|(name, value)| (name, value))
    }
}

impl<'a, N: Into<Name<'a, PropId>>, V: Into<Value<'a>>> FromIterator<(N, V)> for Props<'a> {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(pairs: I) -> Self {
        Self(pairs.into_iter().map(|(name, value)| (name.into(), value.into())).collect())
    }
}

/// One step of a [`PropPatch`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatchStep<'a> {
    /// Gives the property this value.
    Set(Name<'a, PropId>, Value<'a>),
    /// Removes the property, if it is there.
    Delete(Name<'a, PropId>),
}

/// Changes to the properties of a node or edge, made in order. Others stay as they are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct PropPatch<'a>(Vec<PatchStep<'a>>);

impl<'a> PropPatch<'a> {
    /// No changes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a [`PatchStep::Set`].
    pub fn set(mut self, name: impl Into<Name<'a, PropId>>, value: impl Into<Value<'a>>) -> Self {
        self.0.push(PatchStep::Set(name.into(), value.into()));
        self
    }

    /// Adds a [`PatchStep::Delete`].
    pub fn delete(mut self, name: impl Into<Name<'a, PropId>>) -> Self {
        self.0.push(PatchStep::Delete(name.into()));
        self
    }

    /// The steps.
    pub fn steps(&self) -> &[PatchStep<'a>] {
        &self.0
    }
}

impl<'a> FromIterator<PatchStep<'a>> for PropPatch<'a> {
    fn from_iter<I: IntoIterator<Item = PatchStep<'a>>>(steps: I) -> Self {
        Self(steps.into_iter().collect())
    }
}

/// Sets each of the properties.
impl<'a> From<Props<'a>> for PropPatch<'a> {
    fn from(props: Props<'a>) -> Self {
        props.0.into_iter().map(|(name, value)| PatchStep::Set(name, value)).collect()
    }
}
