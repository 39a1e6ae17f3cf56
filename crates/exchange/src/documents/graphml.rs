//! GraphML, as TinkerPop, Gephi, yEd, NetworkX and APOC write it.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::Value;

use super::xml::{Tag, Token, Xml};
use crate::declared::Declared;
use crate::document::{Document, Element, Properties, UNDIRECTED, Visit};
use crate::error::{Place, quoted};
use crate::names::{DEFAULT_LABEL, KINDS};
use crate::options::Settings;
use crate::source::Source;
use crate::text::Text;
use crate::{ColumnType, FileSummary, Result};

#[derive(Debug)]
pub(crate) struct GraphMl(pub(crate) Text, pub(crate) Settings);

/// What a `<key>` declares.
struct Key {
    name: String,
    declared: Declared,
    /// `node`, `edge`, `all` or another.
    domain: String,
    default: Option<String>,
}

/// What an element holds.
struct Content {
    /// The text outside its children.
    text: String,
    /// Whether it has children, as yEd's shapes do.
    is_drawing: bool,
    /// The first caption among them.
    caption: Option<String>,
}

struct Parser<'a, 'v> {
    xml: Xml<'a>,
    settings: &'a Settings,
    /// By id. An id may be declared once for nodes and once for edges.
    keys: BTreeMap<String, Vec<Key>>,
    notes: BTreeSet<&'static str>,
    visit: Visit<'v>,
}

impl Document for GraphMl {
    fn source(&self) -> &Source {
        &self.0.source
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let (xml, settings) = (Xml::new(self.0.lines()?, self.source().place()), &self.1);
        let mut parser =
            Parser { xml, settings, keys: BTreeMap::new(), notes: BTreeSet::new(), visit };
        parser.xml.root("graphml")?;
        parser.container()?;
        parser.xml.end()?;
        Ok(self.0.summary("GraphML", parser.notes))
    }
}

impl Key {
    fn is_for(&self, element: &str) -> bool {
        self.domain == element || self.domain == "all"
    }
}

impl Parser<'_, '_> {
    /// Reads to the end of the open element.
    fn content(&mut self) -> Result<Content> {
        let (mut text, mut caption, mut is_drawing) = (String::new(), None, false);
        loop {
            match self.xml.next()? {
                Some(Token::Text(more)) => self.xml.append(&mut text, &more)?,
                Some(Token::Open(tag)) => {
                    is_drawing = true;
                    let is_caption = matches!(tag.name.as_str(), "NodeLabel" | "EdgeLabel");
                    let inner = self.content()?;
                    let own = Some(inner.text.trim().to_owned())
                        .filter(|text| is_caption && !text.is_empty());
                    caption = caption.or(own).or(inner.caption);
                }
                Some(Token::Close) | None => return Ok(Content { text, is_drawing, caption }),
            }
        }
    }

    /// The children of `<graphml>` or a `<graph>`.
    fn container(&mut self) -> Result<()> {
        while let Some(tag) = self.xml.child()? {
            let place = self.xml.place();
            if tag.get("edgedefault") == Some("undirected") || tag.get("directed") == Some("false")
            {
                self.notes.insert(UNDIRECTED);
            }
            match tag.name.as_str() {
                "key" => self.key(&tag)?,
                "graph" => self.container()?,
                "node" | "edge" => self.element(&tag, place)?,
                "hyperedge" => {
                    self.content()?;
                    (self.visit)(Err(place.bad_row("a hyperedge cannot be imported")), place)?;
                }
                _ => {
                    if !self.content()?.text.trim().is_empty() {
                        self.notes.insert("what is said of the graph as a whole is left out");
                    }
                }
            }
        }
        Ok(())
    }

    fn key(&mut self, tag: &Tag) -> Result<()> {
        let (id, mut default) = (tag.get("id").unwrap_or_default(), None);
        while let Some(child) = self.xml.child()? {
            if let (Content { text, is_drawing: false, .. }, "default") =
                (self.content()?, child.name.as_str())
            {
                default = Some(text);
            }
        }
        let name = tag.get("attr.name").unwrap_or(id);
        // APOC writes a list as JSON, which stays text. So at first does what the user gives a type.
        let declared = tag
            .get("attr.type")
            .filter(|_| tag.get("attr.list").is_none() && self.settings.type_of(name).is_none())
            .and_then(Declared::named);
        self.keys.entry(id.into()).or_default().push(Key {
            name: name.into(),
            declared: declared.unwrap_or(Declared::STRING),
            domain: tag.get("for").unwrap_or("all").into(),
            default,
        });
        Ok(())
    }

    fn element(&mut self, tag: &Tag, place: Place<'_>) -> Result<()> {
        let (mut data, mut caption) = (Vec::new(), None);
        while let Some(child) = self.xml.child()? {
            if child.name == "graph" {
                self.notes.insert("nested graphs are flattened");
                self.container()?;
                continue;
            }
            match (self.content()?, child.get("key")) {
                (Content { text, is_drawing: false, .. }, Some(key)) => {
                    data.push((key.to_owned(), text))
                }
                (Content { is_drawing: false, .. }, None) => {}
                (Content { caption: found, .. }, _) => {
                    self.notes.insert("of the drawing only the captions are kept, as \"label\"");
                    caption = caption.or(found);
                }
            }
        }
        let element = self.properties(&tag.name, &data).and_then(|mut props| {
            if let Some(caption) =
                caption.filter(|_| !props.iter().any(|(name, _)| name == "label"))
            {
                props.push(("label".into(), caption.into()));
            }
            assemble(tag, props)
        });
        (self.visit)(element.map_err(|fault| place.bad_row(fault)), place)
    }

    fn properties(&self, element: &str, data: &[(String, String)]) -> Result<Properties, String> {
        let mut props = BTreeMap::new();
        let mut add = |name: &str, declared: Declared, text: &str| {
            if declared.ty != ColumnType::String && text.trim().is_empty() {
                return Ok(());
            }
            let value =
                declared.parse(text).map_err(|fault| format!("in {}, {fault}", quoted(name)))?;
            props.insert(name.to_owned(), value.into_owned());
            Ok::<_, String>(())
        };
        for key in self.keys.values().flatten().filter(|key| key.is_for(element)) {
            key.default.iter().try_for_each(|text| add(&key.name, key.declared, text))?;
        }
        let mut seen = BTreeSet::new();
        for (id, text) in data {
            let key = self
                .keys
                .get(id)
                .and_then(|keys| keys.iter().find(|key| key.is_for(element)).or(keys.first()));
            let (name, declared) =
                key.map_or((id, Declared::STRING), |key| (&key.name, key.declared));
            add(name, declared, text)?;
            if !seen.insert(name) {
                return Err(format!("{} is given twice", quoted(name)));
            }
        }
        Ok(props.into_iter().collect())
    }
}

/// TinkerPop puts labels and types in data, and APOC in attributes that its data repeat.
fn assemble(tag: &Tag, mut props: Properties) -> Result<Element, String> {
    let mut kind = |data: &str, attribute: &str| {
        let given = tag.get(attribute);
        props.retain(|(name, value)| {
            !(name == attribute && given.is_some_and(|given| *value == given.into()))
        });
        match props.iter().position(|(name, _)| name == data).map(|at| props.remove(at).1) {
            Some(Value::String(text)) => Some((text.into_owned(), "::")),
            _ => given.map(|given| (given.to_owned(), ":")),
        }
    };
    if tag.name == "edge" {
        let ty = kind(KINDS[1], "label").map(|(ty, _)| ty).filter(|ty| !ty.is_empty());
        return Ok(Element::Edge {
            ends: [tag.needed("source")?, tag.needed("target")?],
            ty,
            props,
        });
    }
    let (labels, separator) = kind(KINDS[0], "labels").unwrap_or((DEFAULT_LABEL.into(), ":"));
    let labels =
        labels.split(separator).filter(|label| !label.is_empty()).map(String::from).collect();
    Ok(Element::Node { id: tag.needed("id")?, labels: Some(labels), space: None, props })
}
