//! Surveying and loading the elements of any document.

use knotwork_storage::{Key, Props, Value};

use super::serials::Serials;
use super::{Document, Element, Properties};
use crate::error::{Place, quoted};
use crate::format::{OnBadRow, Reader, is_good};
use crate::import::{Content, Input, Settings};
use crate::loader::{
    DEFAULT_LABEL, DEFAULT_TYPE, KEY_PROPERTY, Loader, SPARE_KEY_PROPERTY, Wanted,
};
use crate::source::Source;
use crate::{Error, FileSummary, Result};

#[derive(Debug)]
struct Surveyed<D> {
    document: D,
    content: Content,
    update: bool,
    wanted: Wanted,
    /// Whether a node follows an edge, so that the edges need a pass of their own.
    is_mixed: bool,
}

pub(crate) fn survey(
    document: impl Document,
    input: &Input,
    settings: &Settings,
) -> Result<Box<dyn Reader>> {
    let (mut integers, mut own_ids, mut has_edges, mut is_mixed) = (true, false, false, false);
    let (mut on_bad_row, is_edge_list) = (settings.on_bad_row(), document.is_edge_list());
    document.each(&mut |element, _| {
        let note = |element| match element {
            Element::Node { id, props, .. } => {
                integers &= Key::parse_int(&id).is_some();
                own_ids |= differs(&props, KEY_PROPERTY, &id);
                is_mixed |= has_edges;
            }
            Element::Edge { ends, .. } => {
                integers &= !is_edge_list || ends.iter().all(|end| Key::parse_int(end).is_some());
                has_edges = true;
            }
        };
        is_good(element.map(note), &mut on_bad_row).map(drop)
    })?;
    let wanted = Wanted::new(
        settings.space(),
        if own_ids { SPARE_KEY_PROPERTY } else { KEY_PROPERTY },
        integers,
    );
    Ok(Box::new(Surveyed {
        document,
        content: input.content.clone(),
        update: settings.update,
        wanted,
        is_mixed,
    }))
}

/// The key that the property `name` could be.
fn key_in(props: &Properties, name: &str) -> Option<String> {
    match &props.iter().find(|(found, _)| found == name)?.1 {
        Value::Int(integer) => Some(integer.to_string()),
        Value::String(text) => Some(text.to_string()),
        _ => None,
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
    fn add(
        &self,
        element: Element,
        place: Place<'_>,
        loader: &mut Loader,
        serials: &mut Serials,
    ) -> Result<()> {
        let is_export = self.document.definitions().is_some();
        match element {
            Element::Node { id, labels, space, props } if is_export => {
                let serial = serial(&id, place)?;
                if serials.get(serial).is_some() {
                    return Err(place.bad_row(format!("another node has the id {serial}")));
                }
                let labels = loader.labels(labels)?;
                let node = match space.map(|name| loader.space(&name)) {
                    Some(space) => {
                        let name = loader.key_property(space);
                        let key = key_in(&props, name).ok_or_else(|| {
                            place.bad_row(format!(
                                "the node's key space needs a key in {}",
                                quoted(name)
                            ))
                        })?;
                        loader.create(space, &key, &labels, stored(&props), place)?
                    }
                    None => loader
                        .bulk
                        .create_node(&labels[..], stored(&props))
                        .inspect(|_| loader.nodes_created += 1)?,
                };
                serials.insert(serial, node);
            }
            Element::Node { id, labels, mut props, .. } => {
                let space = loader.space(&self.wanted.name);
                let name = loader.key_property(space);
                if differs(&props, name, &id) {
                    return Err(place.bad_file(format!(
                        "this database keeps its keys in {}, which this node uses for something else; choose another --space",
                        quoted(name)
                    )));
                }
                props.retain(|(found, _)| found != name);
                let put = if self.update { Loader::update } else { Loader::create };
                let labels = loader.labels(labels)?;
                put(loader, space, &id, &labels, stored(&props), place)?;
            }
            Element::Edge { ends, ty, props } => {
                let [source, target] = if is_export {
                    let missing = |id| place.bad_row(format!("no node has the id {id}"));
                    let node = |id| {
                        serial(id, place).and_then(|id| serials.get(id).ok_or_else(|| missing(id)))
                    };
                    [node(&ends[0])?, node(&ends[1])?]
                } else {
                    let space = loader.space(&self.wanted.name);
                    let label = self
                        .document
                        .is_edge_list()
                        .then(|| loader.bulk.intern_label(DEFAULT_LABEL));
                    loader
                        .ends([0, 1].map(|end| (space, &*ends[end], place)), label.transpose()?)?
                };
                loader.bulk.create_edge(
                    source,
                    ty.as_deref().unwrap_or(DEFAULT_TYPE),
                    target,
                    stored(&props),
                )?;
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
        match self.document.definitions() {
            Some(definitions) => definitions.create(loader)?,
            None => drop(loader.want(self.wanted.clone())),
        }
        Ok(())
    }

    fn load(&self, loader: &mut Loader, on_bad_row: OnBadRow<'_>) -> Result<FileSummary> {
        let (mut serials, mut edges, mut skipped) = (Serials::default(), 0, 0);
        let mut pass = |with_nodes: bool, with_edges: bool| {
            self.document.each(&mut |element, place| {
                let is_edge = matches!(element, Ok(Element::Edge { .. }));
                if if is_edge { with_edges } else { with_nodes } {
                    let added =
                        element.and_then(|element| self.add(element, place, loader, &mut serials));
                    let good = is_good(added.map_err(|error| located(error, place)), on_bad_row)?;
                    edges += u64::from(good && is_edge);
                    skipped += u64::from(!good);
                }
                Ok(())
            })
        };
        if self.is_mixed {
            pass(true, false)?;
        }
        let mut summary = pass(!self.is_mixed, true)?;
        if self.document.definitions().is_none() && self.wanted.property == SPARE_KEY_PROPERTY {
            summary.notes.push(format!(
                "nodes have their own {KEY_PROPERTY:?}, so the keys are in {SPARE_KEY_PROPERTY:?}"
            ));
        }
        Ok(FileSummary { edges, skipped, ..summary })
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
