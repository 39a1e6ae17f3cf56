//! The token that resumes a selection.

use knotwork_concurrency::Tuple;
use knotwork_types::{Error, TypeId};

/// A place in a selection, good in any later transaction. It converts to and from text.
///
/// Edges that come or go before the place are not seen; those after it are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SelectionToken {
    /// The type whose order is being read, or zero.
    pub(super) order: TypeId,
    /// The last tuple that was passed. It is empty at the start.
    pub(super) tuple: Tuple,
}

impl std::fmt::Display for SelectionToken {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.order)?;
        self.tuple.iter().try_for_each(|number| write!(f, ".{number}"))
    }
}

impl std::str::FromStr for SelectionToken {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let mut parts = text.splitn(8, '.');
            let order = TypeId(parts.next()?.parse().ok()?);
            let numbers = parts.map(|part| part.parse().ok()).collect::<Option<Vec<_>>>()?;
            Some(Self { order, tuple: Tuple::new(&numbers)? })
        };
        parse().ok_or_else(|| Error::invalid("that is not a selection token"))
    }
}
