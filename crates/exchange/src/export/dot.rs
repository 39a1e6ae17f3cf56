//! Graphviz's DOT, for a picture: a node shows its key, name and labels, and an edge its type.

use std::io::Write;

use knotwork_storage::Value;

use super::part::Part;
use super::{Exported, Step};

pub(super) fn write(part: &Part<'_>, out: &mut dyn Write) -> Step<Exported> {
    let mut exported = part.begin_lossy(1)?;
    writeln!(out, "digraph {{")?;
    part.nodes(|node| {
        let key = part.key(node.id)?.map(|(_, key)| key.to_string());
        let name = node.props.iter().find_map(|found| match found {
            ("name", Value::String(name)) if key.as_deref() != Some(name) => Some(name.to_string()),
            _ => None,
        });
        exported.lose(
            "properties are left out",
            node.props.len().saturating_sub(key.iter().chain(&name).count()),
        );
        let labels = Some(node.labels.iter().flat_map(|label| [":", label]).collect())
            .filter(|_| !node.labels.is_empty());
        let lines = [Some(key.unwrap_or_else(|| format!("#{}", node.id.0))), name, labels];
        let lines: Vec<_> = lines.iter().flatten().map(|line| escape(line)).collect();
        Ok(writeln!(out, "  {} [label=\"{}\"];", node.id.0, lines.join("\\n"))?)
    })?;
    part.edges(|edge| {
        exported.lose("properties are left out", edge.props.len());
        Ok(writeln!(
            out,
            "  {} -> {} [label=\"{}\"];",
            edge.ends[0].0,
            edge.ends[1].0,
            escape(edge.ty)
        )?)
    })?;
    writeln!(out, "}}")?;
    Ok(exported)
}

/// In a label Graphviz expands both backslashes and HTML's entities.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ")
}
