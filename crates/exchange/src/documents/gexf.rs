//! Gephi's GEXF, in any version.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::Value;

use super::xml::{Tag, Xml};
use crate::declared::Declared;
use crate::document::{Document, Element, UNDIRECTED, Visit};
use crate::error::quoted;
use crate::names::KINDS;
use crate::options::Settings;
use crate::source::Source;
use crate::text::Text;
use crate::{ColumnType, FileSummary, Result};

#[derive(Debug)]
pub(crate) struct Gexf(pub(crate) Text, pub(crate) Settings);

struct Attribute {
    title: String,
    declared: Declared,
    default: Option<String>,
}

struct Parser<'a, 'v> {
    document: &'a Gexf,
    xml: Xml<'a>,
    /// By whether they are for edges, and by id.
    attributes: BTreeMap<(bool, String), Attribute>,
    notes: BTreeSet<&'static str>,
    visit: Visit<'v>,
}

impl Document for Gexf {
    fn source(&self) -> &Source {
        &self.0.source
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let xml = Xml::new(self.0.lines()?, self.source().place());
        let mut parser = Parser {
            document: self,
            xml,
            attributes: BTreeMap::new(),
            notes: BTreeSet::new(),
            visit,
        };
        parser.xml.root("gexf")?;
        parser.container(None)?;
        parser.xml.end()?;
        Ok(self.0.summary("GEXF", parser.notes))
    }
}

/// A list is `a|b` before version 1.3, and `[a, b]` in it.
fn declared(ty: &str) -> Declared {
    let ty = ty.to_ascii_lowercase();
    let (single, brackets) = ty.strip_prefix("list").map_or((&*ty, ""), |single| (single, "[]"));
    let known =
        Declared::asked(&format!("{single}{brackets}")).filter(|it| it.ty != ColumnType::Vector);
    Declared { separator: '|', ..known.unwrap_or(Declared::STRING) }
}

impl Parser<'_, '_> {
    /// The children of the open element, which may be the node called `parent` or lie within that.
    fn container(&mut self, parent: Option<&str>) -> Result<()> {
        while let Some(tag) = self.xml.child()? {
            let direction = if tag.name == "graph" {
                tag.get("defaultedgetype").or(Some("undirected"))
            } else {
                tag.get("type")
            };
            self.notes
                .extend(matches!(direction, Some("undirected" | "mutual")).then_some(UNDIRECTED));
            match &*tag.name {
                "graph" | "nodes" | "edges" => self.container(parent)?,
                "attributes" => self.declarations(tag.get("class") == Some("edge"))?,
                "node" | "edge" => self.element(&tag, parent)?,
                _ => drop(self.xml.text()?),
            }
        }
        Ok(())
    }

    fn declarations(&mut self, of_edges: bool) -> Result<()> {
        while let Some(tag) = self.xml.child()? {
            let (id, mut default) = (tag.get("id").unwrap_or_default(), None);
            while let Some(child) = self.xml.child()? {
                default = Some(self.xml.text()?).filter(|_| child.name == "default").or(default);
            }
            let title = tag.get("title").unwrap_or(id).to_owned();
            // One that the user gives a type need not be of the one that the file declares.
            let ty = tag.get("type").filter(|_| self.document.1.type_of(&title).is_none());
            let attribute =
                Attribute { title, declared: declared(ty.unwrap_or_default()), default };
            self.attributes.insert((of_edges, id.into()), attribute);
        }
        Ok(())
    }

    fn element(&mut self, tag: &Tag, parent: Option<&str>) -> Result<()> {
        let (place, mut values) = (self.xml.place(), Vec::new());
        while let Some(child) = self.xml.child()? {
            match &*child.name {
                "attvalues" => {
                    while let Some(value) = self.xml.child()? {
                        let id = value.get("for").or(value.get("id")).unwrap_or_default();
                        values.push((
                            id.to_owned(),
                            value.get("value").unwrap_or_default().to_owned(),
                        ));
                        self.xml.text()?;
                    }
                }
                "nodes" | "edges" => self.container(tag.get("id"))?,
                _ => {
                    self.notes.insert("colours, positions, sizes and spells are left out");
                    self.xml.text()?;
                }
            }
        }
        let element = self.assemble(tag, parent, &values).map_err(|fault| place.bad_row(fault));
        (self.visit)(element, place)
    }

    fn assemble(
        &self,
        tag: &Tag,
        parent: Option<&str>,
        values: &[(String, String)],
    ) -> Result<Element, String> {
        let (is_edge, mut props, mut seen) = (tag.name == "edge", BTreeMap::new(), BTreeSet::new());
        let mut add = |name: &str, declared: Declared, text: &str| {
            if declared.ty == ColumnType::String || !text.trim().is_empty() {
                let value = declared
                    .parse(text)
                    .map_err(|fault| format!("in {}, {fault}", quoted(name)))?;
                props.insert(name.to_owned(), value.into_owned());
            }
            Ok::<_, String>(())
        };
        for (_, attribute) in
            self.attributes.iter().filter(|((of_edges, _), _)| *of_edges == is_edge)
        {
            attribute
                .default
                .iter()
                .try_for_each(|text| add(&attribute.title, attribute.declared, text))?;
        }
        for name in ["label", "start", "end", "pid"] {
            let text = tag.get(name).or(parent.filter(|_| name == "pid" && !is_edge));
            text.into_iter().try_for_each(|text| add(name, Declared::STRING, text))?;
        }
        tag.get("weight")
            .into_iter()
            .try_for_each(|text| add("weight", Declared::of(ColumnType::Float), text))?;
        for (id, text) in values {
            let attribute = self.attributes.get(&(is_edge, id.clone()));
            let (name, declared) =
                attribute.map_or((id, Declared::STRING), |it| (&it.title, it.declared));
            add(name, declared, text)?;
            if !seen.insert(name) {
                self.document.source().warn(format!(
                    "{} changes over time, and only its last value is kept",
                    quoted(name)
                ));
            }
        }
        let kind = props.remove(KINDS[usize::from(is_edge)]).and_then(|kind| match kind {
            Value::String(text) => Some(text.into_owned()),
            _ => None,
        });
        let props = props.into_iter().collect();
        if is_edge {
            let ty = kind.or(tag.get("kind").map(String::from)).filter(|ty| !ty.is_empty());
            return Ok(Element::Edge {
                ends: [tag.needed("source")?, tag.needed("target")?],
                ty,
                props,
            });
        }
        let labels = kind.map(|all| {
            all.split("::").filter(|label| !label.is_empty()).map(String::from).collect()
        });
        Ok(Element::Node { id: tag.needed("id")?, labels, space: None, props })
    }
}
