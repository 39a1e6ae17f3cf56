//! The stored form of what was declared: a kind, a scope, property names, and what the kind adds.

use knotwork_search::Analyzer;
use knotwork_types::{Decoder, varint};

use super::definition::Spec;
use super::{Constraint, Field, FieldType, Index, Scope};
use crate::KeyKind;

/// At the index of their stored numbers. A vector's dimensions follow its number.
const FIELD_TYPES: [FieldType; 15] = {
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
    ]
};

impl Spec {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut tail = Vec::new();
        let kind = match self {
            Self::KeySpace { kind, .. } => {
                tail.push(*kind as u8);
                0
            }
            Self::Index(Index::Property { .. }) => 1,
            Self::Index(Index::Automatic) => 2,
            Self::Index(Index::Order { .. }) => 3,
            Self::Index(Index::Text { analyzer, .. }) => {
                analyzer.write(&mut tail);
                4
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
        let (scope_kind, scope_name) = match &scope {
            None => (0, ""),
            Some(Scope::Label(label)) => (1, &label[..]),
            Some(Scope::Type(ty)) => (2, &ty[..]),
        };
        let mut out = vec![kind, scope_kind];
        varint::put_bytes(&mut out, scope_name.as_bytes());
        varint::put(&mut out, properties.len() as u64);
        properties.iter().for_each(|name| varint::put_bytes(&mut out, name.as_bytes()));
        [out, tail].concat()
    }

    /// `None` unless this release wrote the like.
    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let from = &mut Decoder::new(bytes);
        let ([kind, scope_kind], name) = (from.array()?, from.text()?);
        let scope = if scope_kind == 1 { Scope::label(name) } else { Scope::edge_type(name) };
        let properties: Vec<_> = (0..from.varint()?).map(|_| from.text()).collect::<Option<_>>()?;
        let spec = match (kind, &properties[..]) {
            (0, &[property]) => {
                let kind = *[KeyKind::Int, KeyKind::String].get(usize::from(from.byte()?))?;
                Self::KeySpace { property: property.into(), kind }
            }
            (1, _) => Self::Index(Index::property(scope, properties)),
            (2, _) => Self::Index(Index::Automatic),
            (3, &[property]) => Self::Index(Index::order(name, property)),
            (4, _) => Self::Index(Index::text(scope, properties, Analyzer::read(from)?)),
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
        (spec.to_bytes() == bytes && spec.validate().is_ok()).then_some(spec)
    }
}

fn write_field(field: &Field, out: &mut Vec<u8>) {
    let kind = std::mem::discriminant;
    let number = FIELD_TYPES.iter().take_while(|&ty| kind(ty) != kind(&field.ty)).count();
    out.extend([field.required.into(), number as u8]);
    if let FieldType::Vector(dimensions) = field.ty {
        varint::put(out, dimensions.into());
    }
}

fn read_field(name: &str, from: &mut Decoder<'_>) -> Option<Field> {
    let [required, number] = from.array()?;
    let ty = match *FIELD_TYPES.get(usize::from(number))? {
        FieldType::Vector(_) => FieldType::Vector(from.varint_u32()?),
        ty => ty,
    };
    Some(Field { name: name.into(), ty, required: required == 1 })
}
