//! Finding things through indexes, and the same things by scanning the model.

mod edges;
mod lookups;
mod text;
mod vectors;

use std::fmt::Debug;
use std::ops::Bound;

use knotwork_storage::{Constraint, Index, ReadTx, Result, Scope, Value};
use rand::Rng;

pub(crate) use self::edges::selection;
use crate::Model;
use crate::rules::{self, Rule};

type Range = (Bound<Value<'static>>, Bound<Value<'static>>);

/// Asks one random question of each index, and makes one random selection.
pub(crate) fn compare(tx: &ReadTx, model: &Model, rng: &mut impl Rng) -> Result<()> {
    for (name, rule) in &model.rules {
        match rule {
            Rule::Index(Index::Property { scope, properties, .. })
            | Rule::Constraint(Constraint::Unique { scope, properties, .. }) => match scope {
                Scope::Label(_) => {
                    lookups::compare(tx.node_index(name)?, model.members(scope), properties, rng)?
                }
                _ => lookups::compare(tx.edge_index(name)?, model.members(scope), properties, rng)?,
            },
            Rule::Index(Index::Automatic) => {
                let property = crate::values::property_name(rng);
                let nodes = model.nodes.iter().map(|(id, node)| (id.0, &node.props));
                let scalars = nodes
                    .filter(|(_, props)| {
                        !matches!(
                            rules::value_of(props, &property),
                            Value::List(_) | Value::Vector(_)
                        )
                    })
                    .collect();
                lookups::compare(
                    tx.automatic_index(&property)?.unwrap(),
                    scalars,
                    &[property],
                    rng,
                )?;
            }
            Rule::Index(Index::Order { ty, .. }) => edges::compare_order(tx, model, ty, rng)?,
            Rule::Index(Index::Text { scope, properties, analyzer, .. }) => {
                text::compare(tx, name, scope, &model.members(scope), properties, analyzer, rng)?;
            }
            Rule::Index(Index::Vector { scope, property, metric, .. }) => {
                vectors::compare(tx, name, (scope, property, *metric), &model.members(scope), rng)?;
            }
            _ => {}
        }
    }
    edges::compare_selection(tx, model, rng)
}

fn range<R: Rng>(rng: &mut R, value: impl Fn(&mut R) -> Value<'static>) -> Range {
    let [low, high] = [(); 2].map(|()| match rng.random_range(0..3) {
        0 => Bound::Included(value(rng)),
        1 => Bound::Excluded(value(rng)),
        _ => Bound::Unbounded,
    });
    (low, high)
}

/// Whether `value` is within each bound that `range` has, and of its kind.
fn is_within(value: &Value<'_>, (low, high): &Range) -> bool {
    let holds = |bound: &Bound<Value<'_>>, side| match bound {
        Bound::Unbounded => true,
        Bound::Included(limit) | Bound::Excluded(limit) => {
            let order = rules::compare(value, limit);
            let is_comparable =
                rules::kind(value) == rules::kind(limit) && !matches!(rules::kind(value), 0 | 3);
            is_comparable
                && (order == side || (order.is_eq() && matches!(bound, Bound::Included(_))))
        }
    };
    holds(low, std::cmp::Ordering::Greater) && holds(high, std::cmp::Ordering::Less)
}

/// Takes all of `found` from the front, from the back, or from both in turn.
#[track_caller]
fn assert_from_both_ends<T: PartialEq + Debug>(
    mut found: impl DoubleEndedIterator<Item = Result<T>>,
    expected: Vec<T>,
    rng: &mut impl Rng,
) -> Result<()> {
    let (mut expected, from_back) = (expected.into_iter(), [0.0, 0.5, 1.0][rng.random_range(0..3)]);
    for _ in 0..expected.len() + 2 {
        match rng.random_bool(from_back) {
            true => assert_eq!(found.next_back().transpose()?, expected.next_back()),
            false => assert_eq!(found.next().transpose()?, expected.next()),
        }
    }
    Ok(())
}
