//! RDF's N-Triples. A literal is a property, `rdf:type` gives a label, and any other triple is an edge.
//!
//! A subject's triples may lie anywhere in the file, so it is read whole.

use std::collections::{BTreeMap, BTreeSet};

use knotwork_storage::Value;
use oxrdf::vocab::rdf;
use oxrdf::{Literal, NamedOrBlankNode, Term, Triple};
use oxttl::NTriplesParser;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::declared::Declared;
use crate::document::{Document, Element, MAX_JSON_BYTES, Visit};
use crate::source::Source;
use crate::text::Text;
use crate::{ColumnType, FileSummary, Result};

const XML_SCHEMA: &str = "http://www.w3.org/2001/XMLSchema#";

#[derive(Debug)]
pub(crate) struct Triples(pub(crate) Text);

#[derive(Default)]
struct Resource {
    key: String,
    line: u64,
    labels: Vec<String>,
    values: BTreeMap<String, Vec<Value<'static>>>,
}

/// What follows the last `#` or `/`, unless that is the end of another of the same IRIs too.
struct Names<'a>(FxHashMap<&'a str, BTreeSet<&'a str>>);

fn local_name(iri: &str) -> &str {
    iri.rsplit(['#', '/']).find(|part| !part.is_empty()).unwrap_or(iri)
}

impl<'a> Names<'a> {
    fn of(iris: impl Iterator<Item = &'a str>) -> Self {
        let mut names = FxHashMap::<_, BTreeSet<_>>::default();
        for iri in iris {
            names.entry(local_name(iri)).or_default().insert(iri);
        }
        Self(names)
    }

    fn get(&self, iri: &str) -> String {
        let is_alone = self.0.get(local_name(iri)).is_some_and(|iris| iris.len() == 1);
        if is_alone { local_name(iri) } else { iri }.into()
    }
}

/// One that is not of its type, or that would be rounded, stays text.
fn value_of(literal: &Literal) -> Value<'static> {
    let (text, ty) =
        (literal.value(), literal.datatype().as_str().strip_prefix(XML_SCHEMA).unwrap_or_default());
    let ty = match &*ty.to_ascii_lowercase() {
        "decimal" | "double" | "float" => ColumnType::Float,
        "boolean" => ColumnType::Bool,
        "date" => ColumnType::Date,
        "datetime" if text.parse::<knotwork_storage::DateTime>().is_ok() => ColumnType::DateTime,
        "datetime" => ColumnType::LocalDateTime,
        "duration" => ColumnType::Duration,
        other
            if ["integer", "int", "long", "short", "byte"]
                .iter()
                .any(|end| other.ends_with(end)) =>
        {
            ColumnType::Int
        }
        _ => ColumnType::String,
    };
    Declared::of(ty).parse(text).unwrap_or(text.into()).into_owned()
}

fn class_of(triple: &Triple) -> Option<&str> {
    match &triple.object {
        Term::NamedNode(class) if triple.predicate == rdf::TYPE => Some(class.as_str()),
        _ => None,
    }
}

impl Triples {
    /// The distinct triples, each with its line.
    fn read(&self, visit: Visit<'_>) -> Result<Vec<(Triple, u64)>> {
        let (mut lines, mut triples, mut bytes) = (self.0.lines()?, Vec::new(), 0);
        while lines.advance()? {
            let place = self.source().place().line(lines.number());
            bytes += lines.line().len();
            if bytes > MAX_JSON_BYTES {
                return Err(place.bad_file("N-Triples are over the limit of 1 GiB"));
            }
            match NTriplesParser::new()
                .lenient()
                .for_slice(lines.line())
                .collect::<Result<Vec<_>, _>>()
            {
                Ok(found) => {
                    triples.extend(found.into_iter().map(|triple| (triple, lines.number())))
                }
                Err(error) => visit(
                    Err(place.bad_row(format!("this is no triple: {}", error.message()))),
                    place,
                )?,
            }
        }
        let mut seen = FxHashSet::default();
        let mut is_new =
            Vec::from_iter(triples.iter().map(|(triple, _)| seen.insert(triple))).into_iter();
        triples.retain(|_| is_new.next() == Some(true));
        Ok(triples)
    }
}

impl Document for Triples {
    fn source(&self) -> &Source {
        &self.0.source
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let (triples, file) = (self.read(visit)?, self.source().place());
        let predicates = Names::of(triples.iter().map(|(triple, _)| triple.predicate.as_str()));
        let classes = Names::of(triples.iter().filter_map(|(triple, _)| class_of(triple)));
        let (mut resources, mut places, mut edges) =
            (Vec::<Resource>::new(), FxHashMap::default(), Vec::new());
        for (triple, line) in &triples {
            let mut find = |key: String| {
                *places.entry(key).or_insert_with_key(|key| {
                    resources.push(Resource {
                        key: key.clone(),
                        line: *line,
                        ..Resource::default()
                    });
                    resources.len() - 1
                })
            };
            let subject = find(match &triple.subject {
                NamedOrBlankNode::NamedNode(named) => named.as_str().into(),
                blank => blank.to_string(),
            });
            let name = predicates.get(triple.predicate.as_str());
            match (&triple.object, class_of(triple)) {
                (_, Some(class)) => resources[subject].labels.push(classes.get(class)),
                (Term::Literal(literal), _) => {
                    let name = literal
                        .language()
                        .map_or(name.clone(), |language| format!("{name}_{language}"));
                    resources[subject].values.entry(name).or_default().push(value_of(literal));
                }
                (Term::NamedNode(named), _) => {
                    edges.push(([subject, find(named.as_str().into())], name, *line))
                }
                (blank, _) => edges.push(([subject, find(blank.to_string())], name, *line)),
            }
        }
        for resource in &mut resources {
            let one_or_all =
                |mut all: Vec<_>| if all.len() == 1 { all.remove(0) } else { Value::List(all) };
            let props = std::mem::take(&mut resource.values)
                .into_iter()
                .map(|(name, all)| (name, one_or_all(all)));
            let labels =
                Some(std::mem::take(&mut resource.labels)).filter(|labels| !labels.is_empty());
            let node = Element::Node {
                id: resource.key.clone(),
                labels,
                space: None,
                props: props.collect(),
            };
            visit(Ok(node), file.line(resource.line))?;
        }
        for (ends, ty, line) in edges {
            let ends = ends.map(|at| resources[at].key.clone());
            visit(Ok(Element::Edge { ends, ty: Some(ty), props: Vec::new() }), file.line(line))?;
        }
        Ok(self.0.summary("N-Triples", ["literals are properties, and rdf:type gives labels"]))
    }
}
