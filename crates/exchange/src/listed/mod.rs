//! Surveying and loading the elements that any document lists.

mod serials;

use knotwork_storage::{Key, Props, Value};

use self::serials::Serials;
use crate::cast::cast;
use crate::document::{Document, Element, Properties, Visit};
use crate::documents::table::key_of;
use crate::error::{Place, quoted};
use crate::input::{Content, Input};
use crate::join::{Join, two_kinds};
use crate::loader::{Ends, Loader, Space, Wanted};
use crate::names::{DEFAULT_LABEL, DEFAULT_TYPE, KEY_PROPERTY, SPARE_KEY_PROPERTY};
use crate::options::{Override, Settings};
use crate::reader::{OnBadRow, Reader, Readers, is_good};
use crate::source::Source;
use crate::{ColumnType, Error, FileSummary, Result};

#[derive(Debug)]
struct Surveyed<D> {
    document: D,
    content: Content,
    join: Join,
    settings: Settings,
    /// Whether every key is an integer: those of the nodes and the sources, and those of the targets.
    integers: [bool; 2],
    /// Whether a node has an `id` that is not its key.
    has_own_ids: bool,
    /// Whether a node follows an edge, so that the edges need a pass of their own.
    is_mixed: bool,
}

/// Where the keys of a document that is not an export are.
#[derive(Clone, Copy)]
struct Spaces {
    nodes: Space,
    ends: [Ends; 2],
}

pub(crate) fn survey(
    document: impl Document,
    input: &Input,
    settings: &Settings,
) -> Result<Readers> {
    let (mut integers, mut has_own_ids, mut has_edges, mut is_mixed) =
        ([true; 2], false, false, false);
    let (mut on_bad_row, is_table) = (settings.on_bad_row(), !document.key_names().is_empty());
    let ends_are_keys = is_table || document.is_edge_list();
    each_typed(&document, settings, &mut |element, _| {
        let note = |element| match element {
            Element::Node { id, props, .. } => {
                integers[0] &= Key::parse_int(&id).is_some();
                has_own_ids |= differs(&props, KEY_PROPERTY, &id);
                is_mixed |= has_edges;
            }
            Element::Edge { ends, .. } => {
                for (integers, end) in integers.iter_mut().zip(&ends) {
                    *integers &= !ends_are_keys || Key::parse_int(end).is_some();
                }
                has_edges = true;
            }
        };
        is_good(element.map(note), &mut on_bad_row).map(drop)
    })?;
    let names = document.key_names();
    for (integers, name) in integers.iter_mut().zip(&names) {
        *integers &= !matches!(settings.type_of(name), Some(Override::As(ty)) if ty.ty == ColumnType::String);
    }
    if let [source, target] = &names[..]
        && let Some(warning) = two_kinds(source, target).filter(|_| !input.join.names_labels())
    {
        document.source().warn(warning);
    }
    let (content, join, settings) = (input.content.clone(), input.join.clone(), settings.clone());
    Ok(vec![Box::new(Surveyed {
        document,
        content,
        join,
        settings,
        integers,
        has_own_ids,
        is_mixed,
    })])
}

/// Lists the elements of `document`, with the types that the user has given to their properties.
fn each_typed(
    document: &impl Document,
    settings: &Settings,
    visit: Visit<'_>,
) -> Result<FileSummary> {
    document.each(&mut |mut element, place| {
        document.source().monitor.check()?;
        if settings.has_types()
            && let Ok(Element::Node { props, .. } | Element::Edge { props, .. }) = &mut element
            && let Err(fault) = retype(props, settings)
        {
            element = Err(place.bad_row(fault));
        }
        visit(element, place)
    })
}

fn retype(props: &mut Properties, settings: &Settings) -> Result<(), String> {
    for (name, value) in std::mem::take(props) {
        let value = match settings.type_of(&name) {
            None => value,
            Some(Override::Ignore) => continue,
            Some(_) if value.as_str().is_some_and(|text| settings.is_absent(text)) => continue,
            Some(Override::As(ty)) => {
                cast(value, ty).map_err(|fault| format!("in {}, {fault}", quoted(&name)))?
            }
        };
        props.push((name, value));
    }
    Ok(())
}

/// The key that the property `name` could be.
fn key_in(props: &Properties, name: &str) -> Option<String> {
    match &props.iter().find(|(found, _)| found == name)?.1 {
        Value::String(text) => Some(text.to_string()),
        other => key_of(other),
    }
}

/// Whether storing `key` in the property `name` would overwrite something else.
fn differs(props: &Properties, name: &str, key: &str) -> bool {
    props.iter().any(|(found, _)| found == name) && key_in(props, name).as_deref() != Some(key)
}

fn stored(props: &Properties) -> Props<'_> {
    props.iter().map(|(name, value)| (name.as_str(), value.clone())).collect()
}

fn serial(id: &str, place: Place<'_>) -> Result<u64> {
    id.parse().map_err(|_| place.bad_row(format!("the id {} is not a whole number", quoted(id))))
}

impl<D: Document> Surveyed<D> {
    fn spaces(&self, loader: &mut Loader) -> Result<Option<Spaces>> {
        if self.document.definitions().is_some() {
            return Ok(None);
        }
        let (names, place) = (self.document.key_names(), self.source().place());
        let property = if self.has_own_ids { SPARE_KEY_PROPERTY } else { KEY_PROPERTY };
        let usual = |end: usize| Wanted::new(&self.settings.space, property, self.integers[end]);
        let name = |end: usize| names.get(end).map_or(KEY_PROPERTY, String::as_str);
        let is_edge_list = self.document.is_edge_list() && matches!(self.content, Content::Graph);
        if is_edge_list || matches!(self.content, Content::Edges { .. }) {
            let mut find = |end| {
                loader.for_end(&self.join.ends[end], usual(end), name(end), is_edge_list, place)
            };
            let ends = [find(0)?, find(1)?];
            return Ok(Some(Spaces { nodes: ends[0].space, ends }));
        }
        let nodes = loader.for_nodes(&self.join, usual(0), name(0), place)?;
        let new_label =
            loader.labels(self.settings.mode.create_ends.then_some(DEFAULT_LABEL))?.pop();
        Ok(Some(Spaces { nodes, ends: [Ends { space: nodes, new_label }; 2] }))
    }

    fn add(
        &self,
        (element, place): (Element, Place<'_>),
        spaces: Option<Spaces>,
        loader: &mut Loader,
        serials: &mut Serials,
    ) -> Result<()> {
        match (element, spaces) {
            (Element::Node { id, labels, space, props }, None) => {
                let serial = serial(&id, place)?;
                if serials.get(serial).is_some() {
                    return Err(place.bad_row(format!("another node has the id {serial}")));
                }
                let labels = loader.labels(labels.unwrap_or_default())?;
                let node = match space.map(|name| loader.space(&name)) {
                    Some(space) => {
                        let name = loader.key_property(space);
                        let key = key_in(&props, name).ok_or_else(|| {
                            place.bad_row(format!(
                                "the node's key space needs a key in {}",
                                quoted(name)
                            ))
                        })?;
                        loader.node((space, &key, place), &labels, None, stored(&props))?
                    }
                    None => loader
                        .bulk
                        .create_node(&labels[..], stored(&props))
                        .inspect(|_| loader.counts.nodes += 1)?,
                };
                serials.insert(serial, node);
            }
            (Element::Node { id, labels, mut props, .. }, Some(Spaces { nodes: space, .. })) => {
                let name = loader.key_property(space);
                if differs(&props, name, &id) {
                    return Err(place.bad_file(format!(
                        "this database keeps its keys in {}, which this node uses for something else; choose another --space",
                        quoted(name)
                    )));
                }
                props.retain(|(found, _)| found != name);
                let is_bare = labels.is_none() && !self.settings.mode.update;
                let usual = loader.labels(is_bare.then_some(DEFAULT_LABEL))?.pop();
                let labels = loader.labels(labels.unwrap_or_default())?;
                loader.node((space, &id, place), &labels, usual, stored(&props))?;
            }
            (Element::Edge { ends, ty, props }, _) => {
                let missing = |id| place.bad_row(format!("no node has the id {id}"));
                let node = |id| {
                    serial(id, place).and_then(|id| serials.get(id).ok_or_else(|| missing(id)))
                };
                let ends = match spaces {
                    Some(spaces) => {
                        loader.ends([0, 1].map(|end| (spaces.ends[end], &*ends[end], place)))?
                    }
                    None => [node(&ends[0])?, node(&ends[1])?],
                };
                let given =
                    if let Content::Edges { ty } = &self.content { ty.as_deref() } else { None };
                let ty =
                    loader.bulk.intern_type(ty.as_deref().or(given).unwrap_or(DEFAULT_TYPE))?;
                loader.edge(ends, ty, stored(&props))?;
            }
        }
        Ok(())
    }
}

impl<D: Document> Reader for Surveyed<D> {
    fn source(&self) -> &Source {
        self.document.source()
    }

    fn content(&self) -> &Content {
        &self.content
    }

    fn declare(&self, loader: &mut Loader) -> Result<()> {
        match (self.document.definitions(), &self.content) {
            (Some(definitions), _) => definitions.create(loader),
            // Its ends may be among the nodes that other files are still to bring.
            (None, Content::Edges { .. }) if !self.settings.mode.create_ends => Ok(()),
            (None, _) => self.spaces(loader).map(drop),
        }
    }

    fn load(&self, loader: &mut Loader, on_bad_row: OnBadRow<'_>) -> Result<FileSummary> {
        let (spaces, mut serials, mut skipped) = (self.spaces(loader)?, Serials::default(), 0);
        let is_spare = spaces.is_some_and(|it| loader.key_property(it.nodes) == SPARE_KEY_PROPERTY);
        let mut pass = |with_nodes: bool, with_edges: bool| {
            each_typed(&self.document, &self.settings, &mut |element, place| {
                let is_edge = matches!(element, Ok(Element::Edge { .. }));
                if if is_edge { with_edges } else { with_nodes } {
                    let added = element.and_then(|element| {
                        self.add((element, place), spaces, loader, &mut serials)
                    });
                    skipped += u64::from(!is_good(
                        added.map_err(|error| located(error, place)),
                        on_bad_row,
                    )?);
                }
                Ok(())
            })
        };
        if self.is_mixed {
            pass(true, false)?;
        }
        let mut summary = pass(!self.is_mixed, true)?;
        if is_spare && self.has_own_ids {
            summary.notes.push(format!(
                "nodes have their own {KEY_PROPERTY:?}, so the keys are in {SPARE_KEY_PROPERTY:?}"
            ));
        }
        Ok(FileSummary { skipped, key_columns: self.document.key_names(), ..summary })
    }
}

/// Names the place of an element that the engine refuses, as for a name past its limit.
fn located(error: Error, place: Place<'_>) -> Error {
    use knotwork_storage::Error::{InvalidArgument, Limit};
    match error {
        Error::Storage(refusal @ (Limit { .. } | InvalidArgument { .. })) => {
            place.bad_file(refusal.to_string())
        }
        other => other,
    }
}
