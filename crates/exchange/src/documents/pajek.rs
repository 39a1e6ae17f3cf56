//! Pajek's networks: numbered vertices, and then sections of arcs and edges.

use std::collections::BTreeSet;

use knotwork_storage::Value;

use crate::document::{Document, Element, Properties, UNDIRECTED, Visit};
use crate::error::{Place, quoted};
use crate::source::Source;
use crate::text::Text;
use crate::{FileSummary, MAX_STATED_NODES, Result};

#[derive(Debug)]
pub(crate) struct Pajek(pub(crate) Text);

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Start,
    Vertices,
    /// On each line a source, a target and perhaps a weight.
    Pairs,
    /// On each line a source and its targets.
    Lists,
    Matrix,
    /// What a project file has besides its network.
    Other,
}

struct Parser<'v> {
    section: Section,
    /// The type of the section's edges.
    ty: Option<String>,
    count: u64,
    /// In a network of two modes, how many vertices are of the first.
    first_mode: Option<u64>,
    /// The vertices that have had a line of their own.
    listed: BTreeSet<u64>,
    matrix_cells: u64,
    notes: BTreeSet<&'static str>,
    visit: Visit<'v>,
}

/// The words of a line. Those in quotes may have spaces, and quotes after a backslash.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut letters) = (Vec::new(), line.chars().peekable());
    while let Some(first) = letters.find(|c| !c.is_whitespace()) {
        let mut word = String::from_iter(Some(first).filter(|&c| c != '"'));
        while let Some(letter) =
            letters.next().filter(|&c| if first == '"' { c != '"' } else { !c.is_whitespace() })
        {
            word.push(letters.next_if(|&next| letter == '\\' && next == '"').unwrap_or(letter));
        }
        words.push(word);
    }
    words
}

fn number(word: &str) -> Option<Value<'static>> {
    let float = || word.parse().ok().filter(|float: &f64| float.is_finite()).map(Value::Float);
    word.parse().ok().map(Value::Int).or_else(float)
}

/// Names, each with the value that follows it.
fn attributes(words: &[String]) -> Result<Properties, String> {
    let (pairs, []) = words.as_chunks::<2>() else {
        return Err(format!("{} has no value after it", quoted(&words[words.len() - 1])));
    };
    Ok(pairs.iter().map(|[name, value]| (name.clone(), value.clone().into())).collect())
}

impl Parser<'_> {
    fn vertex_number(&self, word: &str) -> Result<u64, String> {
        let number = word.parse().ok().filter(|number| (1..=self.count).contains(number));
        number.ok_or_else(|| format!("{} is not a number from 1 to {}", quoted(word), self.count))
    }

    fn node(&self, number: u64, mut props: Properties) -> Element {
        props.extend(
            self.first_mode.map(|first| ("mode".into(), Value::Int(1 + i64::from(number > first)))),
        );
        Element::node(number.to_string(), props)
    }

    /// A number, and perhaps a label, coordinates, a shape and attributes.
    fn vertex(&mut self, words: &[String]) -> Result<Element, String> {
        let vertex = self.vertex_number(&words[0])?;
        let mut props =
            Properties::from_iter(words.get(1).map(|label| ("label".into(), label.clone().into())));
        let rest = words.get(2..).unwrap_or_default();
        let coordinates = rest.iter().map_while(|word| word.parse().ok().map(Value::Float));
        let coordinates =
            Vec::from_iter(["x", "y", "z"].map(String::from).into_iter().zip(coordinates));
        let (shape, rest) =
            rest[coordinates.len()..].split_at((rest.len() - coordinates.len()) % 2);
        props.extend(coordinates);
        props.extend(shape.first().map(|shape| ("shape".into(), shape.clone().into())));
        props.extend(attributes(rest)?);
        self.listed.insert(vertex);
        Ok(self.node(vertex, props))
    }

    fn edge(&self, ends: [u64; 2], props: Properties) -> Element {
        Element::Edge { ends: ends.map(|end| end.to_string()), ty: self.ty.clone(), props }
    }

    fn edges(&mut self, words: &[String]) -> Result<Vec<Element>, String> {
        let weighted =
            |weight: Option<Value<'static>>| Vec::from_iter(weight.map(|it| ("weight".into(), it)));
        match (self.section, words) {
            (Section::Pairs, [source, target, rest @ ..]) => {
                let weight = rest.first().and_then(|word| number(word));
                let others = attributes(&rest[usize::from(weight.is_some())..])?;
                let ends = [self.vertex_number(source)?, self.vertex_number(target)?];
                Ok(vec![self.edge(ends, [weighted(weight), others].concat())])
            }
            (Section::Lists, [source, targets @ ..]) => {
                let edge = |target: &String| {
                    Ok(self.edge(
                        [self.vertex_number(source)?, self.vertex_number(target)?],
                        Vec::new(),
                    ))
                };
                targets.iter().map(edge).collect()
            }
            (Section::Matrix, cells) => {
                let (skipped, mut edges) = (self.first_mode.unwrap_or(0), Vec::new());
                let width = (self.count - skipped).max(1);
                for cell in cells {
                    let weight =
                        number(cell).ok_or_else(|| format!("{} is not a number", quoted(cell)))?;
                    let ends =
                        [1 + self.matrix_cells / width, 1 + skipped + self.matrix_cells % width];
                    self.matrix_cells += 1;
                    edges.extend(
                        (weight.as_float() != Some(0.0))
                            .then(|| self.edge(ends, weighted(Some(weight)))),
                    );
                }
                Ok(edges)
            }
            _ => Err("expected two vertices and perhaps a weight".into()),
        }
    }

    /// Lists the vertices that had no line, once their section is over.
    fn end_section(&mut self, place: Place<'_>) -> Result<()> {
        if self.section == Section::Vertices {
            for number in (1..=self.count).filter(|number| !self.listed.contains(number)) {
                let node = self.node(number, Vec::new());
                (self.visit)(Ok(node), place)?;
            }
        }
        Ok(())
    }

    fn start_section(&mut self, words: &[String], place: Place<'_>) -> Result<()> {
        self.end_section(place)?;
        let (name, count) =
            (words[0].to_ascii_lowercase(), |at: usize| words.get(at)?.parse::<u64>().ok());
        self.section = match (&*name, self.section) {
            ("*network", Section::Start) => Section::Start,
            ("*vertices", Section::Start) => {
                let stated = count(1).filter(|&count| count <= MAX_STATED_NODES);
                let absent = || {
                    place.bad_file(format!(
                        "expected how many vertices there are, up to {MAX_STATED_NODES}"
                    ))
                };
                self.count = stated.ok_or_else(absent)?;
                self.first_mode = count(2).filter(|&first| first < self.count);
                Section::Vertices
            }
            (_, Section::Start) => return Err(place.bad_file("expected *Vertices")),
            ("*vertices", Section::Other) => Section::Other,
            ("*network" | "*vertices", _) => {
                return Err(place.bad_file("a second network starts; give each its own file"));
            }
            ("*arcs" | "*edges", _) => Section::Pairs,
            ("*arcslist" | "*edgeslist", _) => Section::Lists,
            ("*matrix", _) => Section::Matrix,
            _ => {
                self.notes.insert("partitions, vectors and other sections are left out");
                Section::Other
            }
        };
        self.notes.extend(name.starts_with("*edges").then_some(UNDIRECTED));
        // A relation is given as `*Arcs :2 "likes"`.
        let relation = words.get(1).and_then(|word| word.strip_prefix(':'));
        self.ty = relation.map(|number| words.get(2).map_or(number, String::as_str).into());
        self.ty.take_if(|ty| ty.is_empty());
        self.matrix_cells = 0;
        Ok(())
    }
}

impl Document for Pajek {
    fn source(&self) -> &Source {
        &self.0.source
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let (mut lines, (listed, notes)) = (self.0.lines()?, Default::default());
        let mut parser = Parser {
            section: Section::Start,
            ty: None,
            count: 0,
            first_mode: None,
            listed,
            matrix_cells: 0,
            notes,
            visit,
        };
        while lines.advance()? {
            let (line, place) = (lines.line().trim(), self.source().place().line(lines.number()));
            let words = words(line);
            let elements = match parser.section {
                _ if line.is_empty() || line.starts_with(['%', '#']) => continue,
                _ if line.starts_with('*') || parser.section == Section::Start => {
                    parser.start_section(&words, place)?;
                    continue;
                }
                Section::Other => continue,
                Section::Vertices => parser.vertex(&words).map(|vertex| vec![vertex]),
                _ => parser.edges(&words),
            };
            match elements {
                Ok(elements) => {
                    elements.into_iter().try_for_each(|it| (parser.visit)(Ok(it), place))?
                }
                Err(fault) => (parser.visit)(Err(place.bad_row(fault)), place)?,
            }
        }
        parser.end_section(self.source().place())?;
        Ok(self.0.summary("Pajek", parser.notes))
    }
}
