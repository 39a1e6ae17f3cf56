//! Property indexes.

use knotwork_storage::{ElementId, IndexView, Lookup, Result, Value};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::model::PropMap;
use crate::{rules, values};

pub(super) fn compare<Id: ElementId, R: Rng>(
    index: IndexView<'_, Id>,
    members: Vec<(u64, &PropMap)>,
    properties: &[String],
    rng: &mut R,
) -> Result<()> {
    let mut rows: Vec<_> =
        members.into_iter().map(|(id, props)| (rules::values_of(props, properties), id)).collect();
    rows.retain(|(values, _)| values[0] != Value::Null);
    rows.sort_by(|a, b| rules::compare_all(&a.0, &b.0).then(a.1.cmp(&b.1)));
    if let Some((values, _)) = rows.choose(rng) {
        let first = rows.iter().find(|(other, _)| rules::compare(&other[0], &values[0]).is_eq());
        assert_eq!(
            index.get(values[0].clone())?.map(|id| id.into().raw_id()),
            first.map(|(_, id)| *id)
        );
    }
    let mut lookup = Lookup::new();
    for (column, name) in properties.iter().enumerate() {
        let some_value = |rng: &mut R| match rows.choose(rng).filter(|_| rng.random_ratio(2, 3)) {
            Some((values, _)) => values[column].clone(),
            None => values::value(name, rng),
        };
        match rng.random_range(0..8) {
            0 => {}
            1 => {
                let prefix = values::long_text(rng);
                lookup = lookup.starts_with(&prefix);
                rows.retain(|(values, _)| {
                    values[column].as_str().is_some_and(|text| text.starts_with(&prefix))
                });
            }
            2..5 => {
                let range = super::range(rng, some_value);
                lookup = lookup.range(range.clone());
                rows.retain(|(values, _)| {
                    values[column] != Value::Null && super::is_within(&values[column], &range)
                });
            }
            _ => {
                let value = some_value(rng);
                rows.retain(|(values, _)| rules::compare(&values[column], &value).is_eq());
                lookup = lookup.eq(value);
                continue;
            }
        }
        break;
    }
    assert_eq!(index.count(&lookup)?, rows.len() as u64, "{lookup:?}");
    let found = index.scan(&lookup)?.map(|id| id.map(|id| id.into().raw_id()));
    super::assert_from_both_ends(found, rows.into_iter().map(|(_, id)| id).collect(), rng)
}
