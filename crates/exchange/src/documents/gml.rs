//! GML: names, each followed by a number, a string, or more of the same in brackets. It is read whole.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::{MAX_LIST_DEPTH, Value};
use serde_json::Value as Json;

use crate::cell::text;
use crate::document::{Document, Element, MAX_JSON_BYTES, Properties, UNDIRECTED, Visit};
use crate::error::{Place, quoted};
use crate::json::value::untagged;
use crate::source::Source;
use crate::text::Text;
use crate::{FileSummary, Result};

/// NetworkX writes a list as a name that is repeated, and this first if there is only one item.
const LIST_START: &str = "_networkx_list_start";

#[derive(Debug)]
pub(crate) struct Gml(pub(crate) Text);

enum Item {
    Plain(Value<'static>),
    Group(Entries),
}

/// The items under each name.
type Entries = BTreeMap<String, Vec<Item>>;

struct Parser<'a> {
    rest: &'a str,
    line: u64,
    file: Place<'a>,
}

impl<'a> Parser<'a> {
    fn place(&self) -> Place<'a> {
        self.file.line(self.line)
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.line += taken.matches('\n').count() as u64;
        self.rest = rest;
        taken
    }

    /// A bracket, a string with its quotes, or a word. It is empty at the end.
    fn token(&mut self) -> Result<&'a str> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let (rest, until) =
                (self.rest, |found: Option<usize>| found.unwrap_or(self.rest.len()));
            let bytes = match rest.as_bytes().first() {
                Some(b'#') => {
                    self.take(until(rest.find(['\r', '\n'])));
                    continue;
                }
                Some(b'[' | b']') => 1,
                Some(b'"') => {
                    2 + rest[1..]
                        .find('"')
                        .ok_or_else(|| self.place().bad_file("a quote is never closed"))?
                }
                _ => until(rest.find(|c: char| c.is_whitespace() || "[]\"".contains(c))),
            };
            return Ok(self.take(bytes));
        }
    }

    /// The next name, unless the group closes. At the top, the file's end closes it.
    fn name(&mut self, depth: usize) -> Result<Option<&'a str>> {
        match (self.token()?, depth) {
            ("", 0) | ("]", 1..) => Ok(None),
            ("", _) => {
                Err(self.place().bad_file("the file ends within brackets; is it cut short?"))
            }
            (name, _) if name.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                Ok(Some(name))
            }
            (other, _) => {
                Err(self.place().bad_file(format!("expected a name, not {}", quoted(other))))
            }
        }
    }

    fn item(&mut self, depth: usize) -> Result<Item> {
        let token = self.token()?;
        Ok(Item::Plain(match token {
            "" | "]" => return Err(self.place().bad_file("a name has no value")),
            "[" if depth >= MAX_LIST_DEPTH => {
                return Err(self.place().bad_file(format!(
                    "brackets are nested past the limit of {MAX_LIST_DEPTH} levels"
                )));
            }
            "[" => {
                let mut entries = Entries::new();
                while let Some(name) = self.name(depth + 1)? {
                    entries.entry(name.into()).or_default().push(self.item(depth + 1)?);
                }
                return Ok(Item::Group(entries));
            }
            _ if token.starts_with('"') => unescape(&token[1..token.len() - 1]).into(),
            // An integer that would be rounded stays as it was written, and so does a bare word.
            _ if token.bytes().all(|byte| byte.is_ascii_digit() || b"+-".contains(&byte)) => {
                token.parse().map_or_else(|_| token.to_owned().into(), Value::Int)
            }
            _ => token.parse().map_or_else(|_| token.to_owned().into(), Value::Float),
        }))
    }
}

/// An ampersand that starts none of HTML's entities stands for itself.
fn unescape(text: &str) -> String {
    let mut parts = text.split('&');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let resolved = part.split_once(';').and_then(|(name, rest)| {
            let entity = format!("&{name};");
            let letter =
                quick_xml::escape::unescape(&entity).ok().map(String::from).or_else(|| latin(name));
            Some(letter? + rest)
        });
        plain += &resolved.unwrap_or_else(|| format!("&{part}"));
    }
    plain
}

/// The letter of ISO 8859-1 that HTML calls `name`.
fn latin(name: &str) -> Option<String> {
    const FIRST: usize = 0xC0;
    const NAMES: &str = "Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute \
        Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig \
        agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde \
        ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";
    NAMES.split(' ').position(|known| known == name).map(|at| char::from((FIRST + at) as u8).into())
}

/// One item, or a list of several, each as `convert` gives it.
fn one_or_all<T>(
    mut items: Vec<Item>,
    convert: impl Fn(Item) -> T,
    list: impl Fn(Vec<T>) -> T,
) -> T {
    let is_list = items.len() > 1;
    items.retain(|item| {
        !is_list || !matches!(item, Item::Plain(Value::String(text)) if text == LIST_START)
    });
    let mut all = Vec::from_iter(items.into_iter().map(convert));
    if is_list { list(all) } else { all.remove(0) }
}

fn json(item: Item) -> Json {
    match item {
        Item::Plain(value) => untagged(&value),
        Item::Group(entries) => entries
            .into_iter()
            .map(|(name, items)| (name, one_or_all(items, json, Json::Array)))
            .collect(),
    }
}

/// A group is kept as JSON text.
fn element(kind: &str, item: Item) -> Result<Element, String> {
    let Item::Group(mut entries) = item else { return Err(format!("a {kind} needs brackets")) };
    let mut needed = |name| match entries.remove(name).as_deref() {
        Some([Item::Plain(value)]) if !text(value).is_empty() => Ok(text(value)),
        _ => Err(format!("the {kind} needs one {name}")),
    };
    let names = if kind == "node" {
        [needed("id")?, String::new()]
    } else {
        [needed("source")?, needed("target")?]
    };
    let value = |item| match item {
        Item::Plain(value) => value,
        group => json(group).to_string().into(),
    };
    let props = Properties::from_iter(
        entries.into_iter().map(|(name, items)| (name, one_or_all(items, value, Value::List))),
    );
    Ok(match names {
        [id, _] if kind == "node" => Element::node(id, props),
        ends => Element::Edge { ends, ty: None, props },
    })
}

impl Document for Gml {
    fn source(&self) -> &Source {
        &self.0.source
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let whole = self.0.lines()?.whole(MAX_JSON_BYTES)?;
        let mut parser = Parser { rest: &whole, line: 1, file: self.source().place() };
        let (mut notes, mut has_graph) = (BTreeSet::from([UNDIRECTED]), false);
        while let Some(name) = parser.name(0)? {
            if name != "graph" {
                parser.item(0)?;
                continue;
            } else if std::mem::replace(&mut has_graph, true) || parser.token()? != "[" {
                return Err(parser.place().bad_file("expected one graph, in brackets"));
            }
            while let Some(name) = parser.name(1)? {
                let (place, item) = (parser.place(), parser.item(1)?);
                match (name, item) {
                    ("node" | "edge", item) => {
                        visit(element(name, item).map_err(|it| place.bad_row(it)), place)?
                    }
                    ("directed", Item::Plain(Value::Int(1))) => drop(notes.remove(UNDIRECTED)),
                    ("directed" | "multigraph", _) => {}
                    _ => drop(notes.insert("what is said of the graph as a whole is left out")),
                }
            }
        }
        if !has_graph {
            return Err(parser.file.bad_file("there is no graph in it"));
        }
        Ok(self.0.summary("GML", notes))
    }
}
