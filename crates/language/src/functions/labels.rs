//! Labels and types that a value names, as in `:$(name)`.

use std::sync::Arc;

use super::{Context, Function, function};
use crate::datum::{Datum, Kinds as K};
use crate::{Error, Result};

/// `element:$all(names)`
pub const HAS_ALL: Function = test("$all", |cx, a| has(cx, a, false));
/// `element:$any(names)`
pub const HAS_ANY: Function = test("$any", |cx, a| has(cx, a, true));
/// `element:%`
pub const HAS_SOME: Function =
    function("%", &[K::ELEMENT], K::BOOL, |cx, a| Ok((!own_names(cx, &a[0])?.is_empty()).into()));

const fn test(name: &'static str, body: super::Body) -> Function {
    Function { sees_null: true, ..function(name, &[K::ELEMENT, K::ANY], K::BOOL, body) }
}

/// The name that `value` is, or those that it lists.
pub fn computed_names(value: &Datum) -> Result<Vec<Arc<str>>> {
    let name = |item: &Datum| match item {
        Datum::Text(text) if text.is_empty() => {
            Err(Error::argument("a label or a type cannot be empty"))
        }
        Datum::Text(text) => Ok(text.clone()),
        other => Err(other.is_not(K::TEXT)),
    };
    match value {
        Datum::List(items) => items.iter().map(name).collect(),
        single => Ok(vec![name(single)?]),
    }
}

fn own_names(cx: &mut dyn Context, element: &Datum) -> Result<Vec<String>> {
    match element {
        Datum::Node(node) => cx.labels(*node),
        other => Ok(vec![cx.tx().name_of(other.edge()?.ty)?]),
    }
}

fn has(cx: &mut dyn Context, arguments: &[Datum], any_will_do: bool) -> Result<Datum> {
    let wanted = computed_names(&arguments[1])?;
    if arguments[0].is_null() {
        return Ok(Datum::Null);
    }
    let own = own_names(cx, &arguments[0])?;
    let is_own = |name: &Arc<str>| own.iter().any(|own| **own == **name);
    Ok(if any_will_do { wanted.iter().any(is_own) } else { wanted.iter().all(is_own) }.into())
}
