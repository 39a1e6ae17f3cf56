//! GraphML, with labels and types where TinkerPop puts them.

use std::io::Write;

use knotwork_storage::Value;

use super::part::{Named, Part};
use super::shape::{Columns, Shape};
use super::{Exported, Step, xml};
use crate::cell::text;
use crate::names::KINDS;

struct Writer<'a> {
    out: &'a mut dyn Write,
    exported: Exported,
}

impl Writer<'_> {
    fn escape(&mut self, text: &str) -> String {
        xml::escape(&mut self.exported, text)
    }

    fn keys(&mut self, element: &str, kind: &str, columns: &Columns<&str>) -> Step {
        let named = columns.iter().filter(|(name, _)| *name != kind);
        let named = named
            .map(|(name, ty)| (format!("{element}.{name}"), name.as_str(), ty.unwrap_or("string")));
        for (id, name, ty) in [(kind.into(), kind, "string")].into_iter().chain(named) {
            let (id, name) = (self.escape(&id), self.escape(name));
            writeln!(
                self.out,
                r#"  <key id="{id}" for="{element}" attr.name="{name}" attr.type="{ty}"/>"#
            )?;
        }
        Ok(())
    }

    /// All that follows an element's opening tag.
    fn data(
        &mut self,
        element: &str,
        (kind, names): (&str, &str),
        props: &Named<'_>,
        columns: &Columns<&str>,
    ) -> Step {
        let names = self.escape(names);
        write!(self.out, r#"<data key="{kind}">{names}</data>"#)?;
        for (name, value) in props {
            if *name == kind {
                self.exported.lose("properties named labelV or labelE are left out", 1);
                continue;
            }
            let is_changed = columns[*name].is_none() && !matches!(value, Value::String(_));
            self.exported.lose("values are written as text", is_changed.into());
            let (name, value) = (self.escape(name), self.escape(&text(value)));
            write!(self.out, r#"<data key="{element}.{name}">{value}</data>"#)?;
        }
        Ok(writeln!(self.out, "</{element}>")?)
    }
}

pub(super) fn write(part: &Part<'_>, out: &mut dyn Write) -> Step<Exported> {
    let mut writer = Writer { out, exported: part.begin_lossy(2)? };
    let shape = Shape::of(part, xml::type_of, xml::can_name)?;
    shape.report(&mut writer.exported);
    writeln!(writer.out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(writer.out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
    writer.keys("node", KINDS[0], &shape.nodes)?;
    writer.keys("edge", KINDS[1], &shape.edges)?;
    writeln!(writer.out, r#"  <graph id="G" edgedefault="directed">"#)?;
    part.nodes(|node| {
        let id = writer.escape(&shape.name(part, node.id)?.to_string());
        let blurred =
            node.labels.iter().filter(|label| label.contains("::") || label.ends_with(':'));
        writer.exported.lose("labels with colons will read back as others", blurred.count());
        write!(writer.out, r#"    <node id="{id}">"#)?;
        writer.data("node", (KINDS[0], &node.labels.join("::")), &node.props, &shape.nodes)
    })?;
    part.edges(|edge| {
        let source = writer.escape(&shape.name(part, edge.ends[0])?.to_string());
        let target = writer.escape(&shape.name(part, edge.ends[1])?.to_string());
        write!(
            writer.out,
            r#"    <edge id="e{}" source="{source}" target="{target}">"#,
            edge.id.0
        )?;
        writer.data("edge", (KINDS[1], edge.ty), &edge.props, &shape.edges)
    })?;
    writeln!(writer.out, "  </graph>\n</graphml>")?;
    Ok(writer.exported)
}
