//! Whether an element keeps a definition's rule.

use knotwork_types::{EdgeId, Element, Error, NodeId, PropId, Result, Violation};

use super::definition::{Definition, Spec};
use super::lookup::KeyRange;
use super::scan::{IndexScan, Source};
use super::subject::{Head, Subject};
use super::{Constraint, Field, FieldType, Index, key, ordinal};
use crate::row::stored::{self, Stored};
use crate::{ElementId, ReadTx, Value};

impl Definition {
    /// Whether it can refuse anything.
    pub(super) fn has_rule(&self) -> bool {
        !matches!(
            self.spec,
            Spec::Index(Index::Property { .. } | Index::Automatic | Index::Text { .. })
        )
    }

    /// Fails unless `subject`, which it covers, keeps its rule among the other elements of `tx`.
    pub(super) fn check(&self, tx: &ReadTx, subject: &Subject<'_>) -> Result<()> {
        self.check_presence(subject).and_then(|()| self.check_values(tx, subject))
    }

    /// Fails if `subject` lacks a property that a `NOT NULL` or key constraint requires.
    pub(super) fn check_presence(&self, subject: &Subject<'_>) -> Result<()> {
        let names = match &self.spec {
            Spec::Constraint(Constraint::Unique { properties, is_key: true, .. }) => {
                &properties[..]
            }
            Spec::Constraint(Constraint::Required { property, .. }) => {
                std::slice::from_ref(property)
            }
            _ => &[],
        };
        let mut required = names.iter().zip(&self.properties);
        required.try_for_each(|(name, &id)| {
            self.check_field(subject, id, &Field::required(name, FieldType::Any))
        })
    }

    /// The rest of its rule.
    pub(super) fn check_values(&self, tx: &ReadTx, subject: &Subject<'_>) -> Result<()> {
        match (&self.spec, subject.head) {
            (Spec::Constraint(Constraint::Typed { property, types, list_types, .. }), _) => {
                match is_typed(&subject.value(self.properties[0])?, types, list_types) {
                    true => Ok(()),
                    false => {
                        let lists = list_types.iter().map(|ty| format!("a list of {ty:?}"));
                        let all =
                            Vec::from_iter(types.iter().map(|ty| format!("{ty:?}")).chain(lists));
                        let rule = format!("{property:?} must be of the type {}", all.join(" or "));
                        self.refuse(subject, self.properties[0], rule)
                    }
                }
            }
            (spec, Head::Node(_)) if spec.is_unique() => self.check_unique::<NodeId>(tx, subject),
            (spec, Head::Edge(_)) if spec.is_unique() => self.check_unique::<EdgeId>(tx, subject),
            (Spec::Constraint(Constraint::Schema { fields, closed, .. }), _) => {
                fields
                    .iter()
                    .zip(&self.properties)
                    .try_for_each(|(field, &id)| self.check_field(subject, id, field))?;
                match subject
                    .properties
                    .iter()
                    .find(|(id, _)| *closed && !self.properties.contains(id))
                {
                    Some(&(id, _)) => self.refuse(
                        subject,
                        id,
                        format!("{:?} is not a field of the schema", tx.name_of(id)?),
                    ),
                    None => Ok(()),
                }
            }
            (Spec::Constraint(Constraint::SingleEdge { .. }), Head::Edge(edge)) => {
                for step in tx.edges_between(edge.source, edge.target, edge.ty)? {
                    if let other = step?.edge.into()
                        && other != subject.element
                    {
                        let reason = format!(
                            "{other} leads from node {} to node {} already",
                            edge.source, edge.target
                        );
                        return Err(Violation::new(&self.name, other, None, reason).into());
                    }
                }
                Ok(())
            }
            (Spec::Index(Index::Vector { .. }), _) => {
                let vector = self.vector_of(subject, self.dimensions(tx)?)?;
                super::vectors::check_dimensions(tx, vector.map_or(0, |vector| vector.len()))
            }
            (Spec::Index(Index::Order { property, .. }), _)
                if ordinal::of(&subject.value(self.properties[0])?).is_none() =>
            {
                self.refuse(
                    subject,
                    self.properties[0],
                    format!("{property:?} must be a number, a date or a datetime"),
                )
            }
            _ => Ok(()),
        }
    }

    fn check_unique<Id: ElementId>(&self, tx: &ReadTx, subject: &Subject<'_>) -> Result<()> {
        if self.properties.iter().any(|&id| subject.stored(id).is_none()) {
            return Ok(());
        }
        if let Spec::KeySpace { kind, .. } = &self.spec {
            // The row must say what the index says, or a scan and a lookup would disagree.
            let value = subject.value(self.properties[0])?;
            let key = Value::from(kind.key_for(value.clone())?);
            if key != value {
                return Err(Error::invalid(format!("in its key space, the key {value} is {key}")));
            }
        }
        let mut key = Vec::with_capacity(32);
        self.put_key(subject, None, &mut key)?;
        // Nearly always no entry even starts alike, which one seek shows.
        let stem = &key[..key.len().min(key::stem_bytes(subject.view))];
        if subject
            .view
            .map(self.trees[0])?
            .first_key_from(stem)?
            .is_none_or(|first| !first.starts_with(stem))
        {
            return Ok(());
        }
        let mut holders = IndexScan::<Id>::new(
            Source { tx, definition: self, property: None },
            KeyRange::point(key),
        )?;
        let Some(other) = holders
            .find(|id| !matches!(id, Ok(id) if subject.element == (*id).into()))
            .transpose()?
        else {
            return Ok(());
        };
        let mut values =
            self.properties.iter().map(|&id| subject.value(id)).collect::<Result<Vec<_>>>()?;
        let value = if values.len() == 1 { values.remove(0) } else { Value::List(values) };
        Err(match (&self.spec, other.into()) {
            (Spec::KeySpace { kind, .. }, Element::Node(node)) => {
                Error::DuplicateKey { key: kind.key_for(value)?.to_string(), node }
            }
            (_, other) => {
                let reason = format!("{other} has the value {value:.200} already");
                Violation::new(&self.name, other, Some(format!("{value:.200}")), reason).into()
            }
        })
    }

    fn check_field(&self, subject: &Subject<'_>, id: PropId, field: &Field) -> Result<()> {
        let Field { name, ty, required } = field;
        match subject.stored(id) {
            None if *required => {
                let reason = format!("{} lacks the property {name:?}", subject.element);
                Err(Violation::new(&self.name, subject.element, None, reason).into())
            }
            Some(value) if !admits(*ty, value, || subject.value(id))? => {
                self.refuse(subject, id, format!("{name:?} must be of the type {ty:?}"))
            }
            _ => Ok(()),
        }
    }

    /// Refuses the value of the property `id`.
    fn refuse(&self, subject: &Subject<'_>, id: PropId, rule: String) -> Result<()> {
        const SHOWN_BYTES: u64 = 1 << 16;
        let shown = match subject.stored(id).and_then(Stored::moved) {
            Some(body) if body.len() > SHOWN_BYTES => format!("a value of {} bytes", body.len()),
            _ => match subject.value(id)? {
                Value::Vector(floats) => format!(
                    "{:.60} of {} dimensions",
                    Value::Vector(floats[..].into()),
                    floats.len()
                ),
                value => format!("{value:.200}"),
            },
        };
        let reason = format!("{rule}, but on {} it is {shown}", subject.element);
        Err(Violation::new(&self.name, subject.element, Some(shown), reason).into())
    }
}

fn is_typed(value: &Value<'_>, types: &[FieldType], list_types: &[FieldType]) -> bool {
    let is_of = |value: &Value<'_>, ty| {
        admits(ty, &Stored::of(value), || Ok(value.clone())).unwrap_or(false)
    };
    match value {
        Value::Null => true,
        _ if types.iter().any(|&ty| is_of(value, ty)) => true,
        Value::List(items) => list_types.iter().any(|&ty| items.iter().all(|item| is_of(item, ty))),
        Value::Vector(_) => list_types.iter().any(|&ty| is_of(&Value::Float(0.0), ty)),
        _ => false,
    }
}

/// Only a vector, and the times that share a tag, need decoding.
fn admits<'a>(
    ty: FieldType,
    value: &Stored<'_>,
    value_of: impl FnOnce() -> Result<Value<'a>>,
) -> Result<bool> {
    use stored::*;
    Ok(match (ty, value.kind()) {
        (FieldType::Vector(dimensions), VECTOR | LIST) => super::vectors::floats_of(value_of()?)
            .is_ok_and(|floats| {
                floats.len() == dimensions as usize && floats.iter().all(|float| float.is_finite())
            }),
        (_, OTHER_TIME) => matches!(
            (ty, value_of()?),
            (FieldType::Any, _)
                | (FieldType::LocalTime, Value::LocalTime(_))
                | (FieldType::Time, Value::Time(_))
                | (FieldType::LocalDateTime, Value::LocalDateTime(_))
                | (FieldType::Duration, Value::Duration(_))
                | (FieldType::Point, Value::Point(_))
        ),
        pair => matches!(
            pair,
            (FieldType::Any, _)
                | (FieldType::Bool, FALSE | TRUE)
                | (FieldType::Int | FieldType::Number, INT)
                | (FieldType::Float | FieldType::Number, FLOAT)
                | (FieldType::String, STRING)
                | (FieldType::Bytes, BYTES)
                | (FieldType::Date, DATE)
                | (FieldType::DateTime, DATETIME | ZONED)
                | (FieldType::List, LIST)
        ),
    })
}
