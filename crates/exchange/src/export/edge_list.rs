//! An edge list: source, target and perhaps a weight.

use std::io::Write;

use knotwork_storage::Value;

use super::part::Part;
use super::shape::{Shape, is_tidy};
use super::{Exported, Step};
use crate::cell::text;
use crate::header::names_both_ends;
use crate::names::{DEFAULT_LABEL, DEFAULT_TYPE};

pub(super) fn write(part: &Part<'_>, out: &mut dyn Write) -> Step<Exported> {
    let mut exported = part.begin_lossy(2)?;
    let shape = Shape::of(part, |_| Some(()), is_tidy)?;
    shape.report(&mut exported);
    part.nodes(|node| {
        let is_alone = part
            .tx
            .neighbors(node.id, knotwork_storage::Dir::Both, knotwork_storage::AnyType)?
            .next()
            .is_none();
        exported.lose("nodes without edges are left out", is_alone.into());
        exported.lose(
            "labels are left out",
            node.labels.iter().filter(|&&label| label != DEFAULT_LABEL).count(),
        );
        exported.lose(
            "properties are left out",
            node.props.len().saturating_sub(shape.space.is_some().into()),
        );
        Ok(())
    })?;
    let mut is_first = true;
    part.edges(|edge| {
        let mut fields = Vec::new();
        for end in edge.ends {
            let name = shape.name(part, end)?.to_string();
            let is_plain = name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
            fields.push(if is_plain { name } else { format!("\"{}\"", name.replace('"', "\"\"")) });
        }
        let is_heading = std::mem::take(&mut is_first) && names_both_ends(&fields.iter().collect());
        exported.lose(
            "the first edge looks like a header; import with --input-format edgelist",
            is_heading.into(),
        );
        let is_number = |value: &Value<'_>| {
            matches!(value, Value::Int(_))
                || matches!(value, Value::Float(float) if float.is_finite())
        };
        let weight = edge
            .props
            .iter()
            .filter(|(name, value)| name.eq_ignore_ascii_case("weight") && is_number(value));
        let weight = weight.max_by_key(|(name, _)| *name);
        fields.extend(weight.map(|(_, weight)| text(weight)));
        exported.lose("types are left out", (edge.ty != DEFAULT_TYPE).into());
        exported.lose("properties are left out", edge.props.len() - usize::from(weight.is_some()));
        Ok(writeln!(out, "{}", fields.join(" "))?)
    })?;
    Ok(exported)
}
