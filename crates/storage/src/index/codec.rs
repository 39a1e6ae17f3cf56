//! The stored form of what was declared: a kind, a scope, property names, and what the kind adds.

use knotwork_search::{Analyzer, Metric};
use knotwork_types::{Decoder, varint};

use super::definition::Spec;
use super::{Constraint, Field, FieldType, Index, Purpose, Scope};
use crate::KeyKind;

/// At the index of their stored numbers. A vector's dimensions follow its number.
const FIELD_TYPES: [FieldType; 16] = {
    use FieldType::*;
    [
        Any,
        Bool,
        Int,
        Float,
        Number,
        String,
        Bytes,
        Date,
        DateTime,
        List,
        Vector(0),
        LocalTime,
        Time,
        LocalDateTime,
        Duration,
        Point,
    ]
};

/// At the index of their stored numbers.
const METRICS: [Metric; 3] = [Metric::Cosine, Metric::Dot, Metric::Euclidean];

/// The kinds of a text index with positions, and of one from before there were any.
const TEXT: u8 = 10;
const TEXT_WITHOUT_POSITIONS: u8 = 4;

impl Spec {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut tail = Vec::new();
        let kind = match self {
            Self::KeySpace { kind, .. } => {
                tail.push(*kind as u8);
                0
            }
            Self::Index(Index::Property { purpose: Purpose::Range, .. }) => 1,
            Self::Index(Index::Property { purpose: Purpose::Text, .. }) => 12,
            Self::Index(Index::Property { purpose: Purpose::Point, .. }) => 13,
            Self::Index(Index::Tokens { of_edges }) => 14 + u8::from(*of_edges),
            Self::Constraint(Constraint::Unique { is_key: true, .. }) => 16,
            Self::Constraint(Constraint::Typed { types, list_types, .. }) => {
                for types in [types, list_types] {
                    varint::put(&mut tail, types.len() as u64);
                    types.iter().for_each(|&ty| write_type(ty, &mut tail));
                }
                17
            }
            Self::Index(Index::Automatic) => 2,
            Self::Index(Index::Order { .. }) => 3,
            Self::Index(Index::Text { analyzer, .. }) => {
                analyzer.write(&mut tail);
                TEXT
            }
            Self::Index(Index::Vector { metric, dimensions, .. }) => {
                tail.push(METRICS.iter().take_while(|&known| known != metric).count() as u8);
                varint::put(&mut tail, dimensions.unwrap_or_default().into());
                11
            }
            Self::Constraint(Constraint::Unique { .. }) => 5,
            Self::Constraint(Constraint::Required { .. }) => 6,
            Self::Constraint(Constraint::SingleEdge { .. }) => 7,
            Self::Constraint(Constraint::Schema { fields, closed, .. }) => {
                fields.iter().for_each(|field| write_field(field, &mut tail));
                8 + u8::from(*closed)
            }
        };
        let (scope, properties) = (self.scope(), self.properties());
        let names = scope.as_ref().map_or(&[][..], Scope::names);
        let has_several = names.len() > 1;
        let scope_kind = scope
            .as_ref()
            .map_or(0, |scope| 1 + u8::from(scope.is_edges()) + 2 * u8::from(has_several));
        let mut out = vec![kind, scope_kind];
        varint::put_bytes(&mut out, names.first().map_or(&[], |name| name.as_bytes()));
        if has_several {
            varint::put(&mut out, names.len() as u64 - 1);
            names[1..].iter().for_each(|name| varint::put_bytes(&mut out, name.as_bytes()));
        }
        varint::put(&mut out, properties.len() as u64);
        properties.iter().for_each(|name| varint::put_bytes(&mut out, name.as_bytes()));
        [out, tail].concat()
    }

    /// `None` unless some release up to this one wrote the like. It also says whether that is a text index
    /// without positions.
    pub(super) fn from_bytes(bytes: &[u8]) -> Option<(Self, bool)> {
        if let [TEXT_WITHOUT_POSITIONS, rest @ ..] = bytes {
            return Self::from_bytes(&[&[TEXT], rest].concat()).map(|(spec, _)| (spec, true));
        }
        let from = &mut Decoder::new(bytes);
        let ([kind, scope_kind], name) = (from.array()?, from.text()?);
        let further = if scope_kind > 2 { from.varint()? } else { 0 };
        let names: Vec<_> = [Some(name)]
            .into_iter()
            .chain((0..further).map(|_| from.text()))
            .collect::<Option<_>>()?;
        let scope =
            if scope_kind % 2 == 1 { Scope::labels(names) } else { Scope::edge_types(names) };
        let properties: Vec<_> = (0..from.varint()?).map(|_| from.text()).collect::<Option<_>>()?;
        let spec = match (kind, &properties[..]) {
            (0, &[property]) => {
                let kind = *[KeyKind::Int, KeyKind::String].get(usize::from(from.byte()?))?;
                Self::KeySpace { property: property.into(), kind }
            }
            (1, _) => Self::Index(Index::property(scope, properties)),
            (12, _) => Self::Index(Index::property_for(Purpose::Text, scope, properties)),
            (13, _) => Self::Index(Index::property_for(Purpose::Point, scope, properties)),
            (14 | 15, _) => Self::Index(Index::Tokens { of_edges: kind == 15 }),
            (16, _) => Self::Constraint(Constraint::key(scope, properties)),
            (17, &[property]) => {
                let mut types =
                    || (0..from.varint()?).map(|_| read_type(from)).collect::<Option<Vec<_>>>();
                Self::Constraint(Constraint::typed(scope, property, types()?, types()?))
            }
            (2, _) => Self::Index(Index::Automatic),
            (3, &[property]) => Self::Index(Index::order(name, property)),
            (11, &[property]) => {
                let metric = *METRICS.get(usize::from(from.byte()?))?;
                let dimensions = Some(from.varint_u32()?).filter(|&count| count > 0);
                Self::Index(Index::vector(scope, property, metric, dimensions))
            }
            (TEXT, _) => Self::Index(Index::text(scope, properties, Analyzer::read(from)?)),
            (5, _) => Self::Constraint(Constraint::unique(scope, properties)),
            (6, &[property]) => Self::Constraint(Constraint::required(scope, property)),
            (7, _) => Self::Constraint(Constraint::single_edge(name)),
            (8 | 9, _) => {
                let fields =
                    properties.iter().map(|name| read_field(name, from)).collect::<Option<_>>()?;
                Self::Constraint(Constraint::Schema { scope, fields, closed: kind == 9 })
            }
            _ => return None,
        };
        (spec.to_bytes() == bytes && spec.validate().is_ok()).then_some((spec, false))
    }
}

fn write_type(ty: FieldType, out: &mut Vec<u8>) {
    let kind = std::mem::discriminant;
    out.push(FIELD_TYPES.iter().take_while(|&known| kind(known) != kind(&ty)).count() as u8);
    if let FieldType::Vector(dimensions) = ty {
        varint::put(out, dimensions.into());
    }
}

fn read_type(from: &mut Decoder<'_>) -> Option<FieldType> {
    Some(match *FIELD_TYPES.get(usize::from(from.byte()?))? {
        FieldType::Vector(_) => FieldType::Vector(from.varint_u32()?),
        ty => ty,
    })
}

fn write_field(field: &Field, out: &mut Vec<u8>) {
    out.push(field.required.into());
    write_type(field.ty, out);
}

fn read_field(name: &str, from: &mut Decoder<'_>) -> Option<Field> {
    let required = from.byte()? == 1;
    Some(Field { name: name.into(), ty: read_type(from)?, required })
}
