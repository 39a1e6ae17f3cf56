//! GEXF 1.2, which Gephi and NetworkX both read. Labels and types are attributes, named as in GraphML.

use std::io::Write;

use knotwork_storage::Value;

use super::part::{Named, Part};
use super::shape::{Columns, Shape};
use super::xml::{self, escape};
use super::{Exported, Step};
use crate::cell::text;
use crate::names::KINDS;

/// One of GEXF's two classes of element.
struct Class<'a> {
    name: &'static str,
    /// The attribute of the labels, or of the type.
    kind: &'static str,
    columns: &'a Columns<&'static str>,
}

impl Class<'_> {
    /// Whether GEXF has its own place for a property. Gephi looks nowhere else for those.
    fn is_built_in(&self, name: &str) -> bool {
        let ty = self.columns[name];
        (name == "label" && ty == Some("string"))
            || (name == "weight" && self.name == "edge" && matches!(ty, Some("long" | "double")))
    }

    fn declare(&self, out: &mut dyn Write, exported: &mut Exported) -> Step {
        writeln!(out, r#"    <attributes class="{}">"#, self.name)?;
        let named =
            self.columns.iter().filter(|(name, _)| *name != self.kind && !self.is_built_in(name));
        for (name, ty) in named.map(|(name, ty)| (&**name, *ty)).chain([(self.kind, None)]) {
            let (name, ty) = (escape(exported, name), ty.unwrap_or("string"));
            writeln!(out, r#"      <attribute id="_{name}" title="{name}" type="{ty}"/>"#)?;
        }
        Ok(writeln!(out, "    </attributes>")?)
    }

    /// The rest of an element's opening tag, and all that follows it.
    fn finish(
        &self,
        out: &mut dyn Write,
        exported: &mut Exported,
        kind: &str,
        props: &Named<'_>,
    ) -> Step {
        let mut values =
            format!(r#"<attvalue for="_{}" value="{}"/>"#, self.kind, escape(exported, kind));
        for (name, value) in props {
            let is_changed = self.columns[*name].is_none() && !matches!(value, Value::String(_));
            exported.lose("values are written as text", is_changed.into());
            let written = escape(exported, &text(value));
            if *name == self.kind {
                exported.lose("properties named labelV or labelE are left out", 1);
            } else if self.is_built_in(name) {
                write!(out, r#" {name}="{written}""#)?;
            } else {
                values +=
                    &format!(r#"<attvalue for="_{}" value="{written}"/>"#, escape(exported, name));
            }
        }
        Ok(writeln!(out, "><attvalues>{values}</attvalues></{}>", self.name)?)
    }
}

pub(super) fn write(part: &Part<'_>, out: &mut dyn Write) -> Step<Exported> {
    let (mut exported, shape) =
        (part.begin_lossy(2)?, Shape::of(part, xml::type_of, xml::can_name)?);
    shape.report(&mut exported);
    let nodes = Class { name: "node", kind: KINDS[0], columns: &shape.nodes };
    let edges = Class { name: "edge", kind: KINDS[1], columns: &shape.edges };
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">"#)?;
    writeln!(out, r#"  <graph defaultedgetype="directed" mode="static">"#)?;
    [&nodes, &edges].into_iter().try_for_each(|class| class.declare(out, &mut exported))?;
    writeln!(out, "    <nodes>")?;
    part.nodes(|node| {
        let id = escape(&mut exported, &shape.name(part, node.id)?.to_string());
        write!(out, r#"      <node id="{id}""#)?;
        let blurred =
            node.labels.iter().filter(|label| label.contains("::") || label.ends_with(':'));
        exported.lose("labels with colons will read back as others", blurred.count());
        nodes.finish(out, &mut exported, &node.labels.join("::"), &node.props)
    })?;
    writeln!(out, "    </nodes>\n    <edges>")?;
    part.edges(|edge| {
        let source = escape(&mut exported, &shape.name(part, edge.ends[0])?.to_string());
        let target = escape(&mut exported, &shape.name(part, edge.ends[1])?.to_string());
        write!(out, r#"      <edge id="{}" source="{source}" target="{target}""#, edge.id.0)?;
        edges.finish(out, &mut exported, edge.ty, &edge.props)
    })?;
    writeln!(out, "    </edges>\n  </graph>\n</gexf>")?;
    Ok(exported)
}
