//! Where keys are looked up: in a key space, or among the nodes of one label.
//!
//! A label's keys are those of the key space that has its name, of the one that its nodes are in, or of a
//! property that a constraint keeps unique. Asking twice for the same keys gives the same [`Space`].

use knotwork_storage::{BulkLoader, Key, KeyKind, KeySpace, Lookup, NodeId, ReadTx};
use rustc_hash::FxHashMap;

use super::{Ends, Loader};
use crate::Result;
use crate::cell::text;
use crate::error::{Place, quoted};
use crate::join::{End, Join};
use crate::key_cache::KeyCache;
use crate::names::{DEFAULT_LABEL, KEY_PROPERTY, KEY_SPACE, SPARE_KEY_PROPERTY};

/// A key space as a file would have it. One that the graph already has stays as it is.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub(crate) name: String,
    pub(crate) property: String,
    pub(crate) kind: KeyKind,
}

impl Wanted {
    pub(crate) fn new(name: &str, property: &str, integers: bool) -> Self {
        let kind = if integers { KeyKind::Int } else { KeyKind::String };
        Self { name: name.into(), property: property.into(), kind }
    }

    fn of(tx: &ReadTx, name: String, space: KeySpace) -> Result<Self> {
        Ok(Self { name, property: tx.name_of(space.property())?, kind: space.kind() })
    }
}

/// One of a loader's sets of keys, and perhaps another to look in for a key that it lacks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space {
    pub(super) slot: usize,
    pub(super) fallback: Option<usize>,
}

impl From<usize> for Space {
    fn from(slot: usize) -> Self {
        Self { slot, fallback: None }
    }
}

pub(super) struct Slot {
    pub(super) wanted: Wanted,
    /// Made with the first node, so that an import without any does not settle the kind.
    stored: Option<KeySpace>,
    /// Whether the graph had it before this import.
    is_old: bool,
    /// The labels that stand for it.
    pub(super) labels: Vec<String>,
    /// Whether it is only the nodes that have the first of those, and not a whole key space.
    is_of_label: bool,
    /// The constraint whose index has keys too.
    constraint: Option<String>,
    /// The nodes made outside any key space. That index gets them only at the commit.
    pub(super) created: FxHashMap<Box<str>, NodeId>,
    pub(super) cache: KeyCache,
}

impl Slot {
    fn new(wanted: Wanted, stored: Option<KeySpace>) -> Self {
        let (labels, created, cache) = Default::default();
        let is_old = stored.is_some();
        Self {
            wanted,
            stored,
            is_old,
            labels,
            is_of_label: false,
            constraint: None,
            created,
            cache,
        }
    }

    pub(super) fn all_of(tx: &ReadTx) -> Result<Vec<Self>> {
        let slot = |(name, space)| Ok(Self::new(Wanted::of(tx, name, space)?, Some(space)));
        tx.key_spaces()?.into_iter().map(slot).collect()
    }

    pub(super) fn is_unique(&self) -> bool {
        self.constraint.is_some()
    }

    pub(super) fn has_key_space(&self) -> bool {
        self.stored.is_some() || !self.is_of_label
    }

    /// The space in the graph, which is made if need be.
    pub(super) fn stored(&mut self, bulk: &mut BulkLoader) -> Result<KeySpace> {
        let Wanted { name, property, kind } = &self.wanted;
        Ok(match self.stored {
            Some(stored) => stored,
            None => *self.stored.insert(bulk.create_key_space(name, property, *kind)?),
        })
    }

    pub(super) fn find(&self, bulk: &mut BulkLoader, key: &str) -> Result<Option<NodeId>> {
        let mut node = self.stored.map_or(Ok(None), |stored| bulk.node_by_key(stored, key))?;
        if let Some(found) = node.filter(|_| self.is_of_label)
            && !bulk.tx()?.node(found)?.has_label(&self.labels[0])?
        {
            node = None;
        }
        let (None, Some(constraint)) = (node, &self.constraint) else { return Ok(node) };
        if let Some(&created) = self.created.get(key) {
            return Ok(Some(created));
        }
        let index = bulk.tx()?.node_index(constraint)?;
        let as_integer = Key::parse_int(key).map_or(Ok(None), |integer| index.get(integer))?;
        Ok(as_integer.map_or_else(|| index.get(key), |node| Ok(Some(node)))?)
    }
}

impl Loader {
    fn slot_named(&self, name: &str) -> Option<usize> {
        self.slots.iter().position(|slot| !slot.is_of_label && slot.wanted.name == name)
    }

    fn is_old(&self, name: &str) -> bool {
        self.slot_named(name).is_some_and(|at| self.slots[at].is_old)
    }

    /// Takes note of what a file needs. A new space gets a kind that suits every file.
    pub(crate) fn want(&mut self, wanted: Wanted) -> Space {
        let Some(at) = self.slot_named(&wanted.name) else {
            self.slots.push(Slot::new(wanted, None));
            return (self.slots.len() - 1).into();
        };
        let slot = &mut self.slots[at];
        if slot.stored.is_none() && wanted.kind == KeyKind::String {
            slot.wanted.kind = KeyKind::String;
        }
        if slot.stored.is_none() && wanted.property == SPARE_KEY_PROPERTY {
            slot.wanted.property = wanted.property;
        }
        at.into()
    }

    pub(crate) fn space(&mut self, name: &str) -> Space {
        self.want(Wanted::new(name, KEY_PROPERTY, true))
    }

    /// The space in the graph, which is made if need be.
    pub(crate) fn stored(&mut self, space: Space) -> Result<KeySpace> {
        self.slots[space.slot].stored(&mut self.bulk)
    }

    /// The name of the property that holds the keys.
    pub(crate) fn key_property(&self, space: Space) -> &str {
        &self.slots[space.slot].wanted.property
    }

    /// The keys of a table of nodes whose key column is `column`. `usual` is the space that it has unless
    /// it has those of its label.
    pub(crate) fn for_nodes(
        &mut self,
        join: &Join,
        usual: Wanted,
        column: &str,
        place: Place<'_>,
    ) -> Result<Space> {
        let space = self.choose_for_nodes(join, usual, column)?;
        // Nodes that have such a property beside another key would be mistaken for each other.
        if let Some(label) = join.labels.first().filter(|_| join.key.is_some())
            && let key_property =
                self.key_property(space.fallback.map_or(space, Space::from)).to_owned()
            && let tx = self.bulk.tx()?
            && let Some(first) = tx.nodes_with_label(label)?.next().transpose()?
            && let first = tx.node(first)?
            && let (Some(own), Some(key)) = (first.get(column)?, first.get(&key_property)?)
            && text(&own) != text(&key)
        {
            return Err(place.bad_file(format!(
                "the keys of {} are in {}; to go by {}, first make that unique with CREATE CONSTRAINT",
                quoted(label),
                quoted(&key_property),
                quoted(column)
            )));
        }
        Ok(space)
    }

    fn choose_for_nodes(&mut self, join: &Join, usual: Wanted, column: &str) -> Result<Space> {
        let Some(label) = join.labels.first().filter(|_| join.may_have_own_keys) else {
            let is_free = self.mode.update && join.labels.is_empty();
            let fallback = self.sole_other_keys(&usual.name)?.filter(|_| is_free);
            return Ok(Space { fallback, ..self.called(&join.labels, usual) });
        };
        let is_id = column.is_empty() || column.eq_ignore_ascii_case(KEY_PROPERTY);
        let property = if is_id { KEY_PROPERTY } else { column };
        let own = Wanted { name: label.clone(), property: property.into(), kind: usual.kind };
        let is_unique =
            self.bulk.tx()?.unique_keys()?.any(|key| (key.1, key.2) == (label, property));
        let changes_nodes = self.mode.update || self.mode.upsert;
        let is_known = self.is_old(label) || (is_unique && changes_nodes);
        if join.has_own_keys || (is_known && (self.mode.upsert || !self.is_old(&usual.name))) {
            let space = self.of_label(&own, None, false)?.unwrap_or_else(|| self.want(own).slot);
            return Ok(self.call(space, &join.labels, usual.kind));
        }
        let fallback = match is_known {
            true => self.of_label(&own, None, false)?,
            false => None,
        };
        Ok(Space { fallback: fallback.filter(|_| changes_nodes), ..self.want(usual) })
    }

    /// The key space `wanted`, for which `labels` then stand.
    fn called(&mut self, labels: &[String], wanted: Wanted) -> Space {
        let (kind, is_shared) = (wanted.kind, wanted.name == KEY_SPACE);
        let space = self.want(wanted);
        if is_shared { space } else { self.call(space.slot, labels, kind) }
    }

    /// Has `labels` stand for a slot that is to take keys of this `kind`.
    fn call(&mut self, at: usize, labels: &[String], kind: KeyKind) -> Space {
        let slot = &mut self.slots[at];
        if !slot.is_old && slot.stored.is_none() && kind == KeyKind::String {
            slot.wanted.kind = kind;
        }
        for label in labels {
            if !slot.labels.contains(label) {
                slot.labels.push(label.clone());
            }
        }
        at.into()
    }

    /// Where to find one `end` of a file's edges, whose keys are in `column`. Without a label, that is the
    /// `usual` space. In an edge list, absent ends are always made.
    pub(crate) fn for_end(
        &mut self,
        end: &End,
        mut usual: Wanted,
        column: &str,
        is_edge_list: bool,
        place: Place<'_>,
    ) -> Result<Ends> {
        let (creates, label) = (is_edge_list || self.mode.create_ends, end.label_parts());
        let new_label =
            creates.then(|| self.bulk.intern_label(label.map_or(DEFAULT_LABEL, |it| it.0)));
        let new_label = new_label.transpose()?;
        // Keys that make no nodes settle nothing.
        usual.kind = if creates { usual.kind } else { KeyKind::Int };
        let Some((label, property)) = label else {
            let fallback = self.sole_other_keys(&usual.name)?.filter(|_| !is_edge_list);
            return Ok(Ends { space: Space { fallback, ..self.want(usual) }, new_label });
        };
        let named = |property: &str| Wanted::new(label, property, usual.kind == KeyKind::Int);
        let slot = match self.of_label(&named(column), property, true)? {
            Some(slot) => slot,
            None if creates && self.bulk.tx()?.label_count(label)? == 0 => {
                self.want(named(property.unwrap_or(KEY_PROPERTY))).slot
            }
            None => {
                return Err(place.bad_file(format!(
                    "it is not known which keys the label {} has; give its table with --nodes, or make its key \
                     unique with CREATE CONSTRAINT and, if several are, choose as in {label}.email; where no \
                     node has the label, --create-ends makes them",
                    quoted(label)
                )));
            }
        };
        Ok(Ends { space: self.call(slot, &[label.into()], usual.kind), new_label })
    }

    /// The keys of the label that is `own`'s name, if it has any. They are those in the `required` property,
    /// or for choice in `own`'s. Other unique properties serve only if `any_will_do`.
    fn of_label(
        &mut self,
        own: &Wanted,
        required: Option<&str>,
        any_will_do: bool,
    ) -> Result<Option<usize>> {
        let (label, allowed) =
            (&own.name, |property: &str| required.is_none_or(|only| only == property));
        let named = self.slot_named(label).and_then(|at| self.slots[at].stored);
        let tx = self.bulk.tx()?;
        let unique = tx.unique_keys()?.filter(|key| key.1 == label && allowed(key.2));
        let unique = Vec::from_iter(unique.map(|(constraint, _, property)| (constraint, property)));
        let on = |property: &str| unique.iter().copied().find(|key| key.1 == property);
        let fits = |slot: &Slot| {
            let property = &slot.wanted.property;
            slot.labels.contains(label)
                && allowed(property)
                && on(&own.property).is_none_or(|key| key.1 == property)
        };
        if let Some(known) = self.slots.iter().position(fits) {
            return Ok(Some(known));
        }
        let first = tx.nodes_with_label(label)?.next().transpose()?;
        let of_first = first.map_or(Ok(None), |node| tx.key_of(node))?.map(|(space, _)| space);
        let space = named.or(of_first).map(|space| {
            Wanted::of(tx, tx.key_space_name(space)?.into(), space).map(|wanted| (wanted, space))
        });
        let space = space.transpose()?.filter(|(wanted, _)| allowed(&wanted.property));
        let chosen = match (on(&own.property), &space, &unique[..]) {
            (Some(key), ..) => Some(key),
            (None, Some((wanted, _)), _) => on(&wanted.property),
            (None, None, &[only]) if any_will_do => Some(only),
            _ => return Ok(None),
        };
        let space = space.filter(|(wanted, _)| chosen.is_none_or(|key| key.1 == wanted.property));
        let mut slot = match (space, chosen) {
            (Some((wanted, _)), None) if wanted.name == *label => return Ok(self.slot_named(label)),
            (Some((wanted, space)), _) => Slot::new(wanted, Some(space)),
            (None, Some((constraint, property))) => {
                // New keys are of the kind that the old ones are.
                let old = tx.node_index(constraint)?.scan(&Lookup::new())?.next().transpose()?;
                let is_integer = |node| {
                    Ok(tx.node(node)?.get(property)?.is_some_and(|key| key.as_int().is_some()))
                };
                let integers: Result<bool> = old.map_or(Ok(own.kind == KeyKind::Int), is_integer);
                Slot {
                    is_old: old.is_some(),
                    ..Slot::new(Wanted::new(label, property, integers?), None)
                }
            }
            (None, None) => return Ok(None),
        };
        slot.constraint = chosen.map(|(constraint, _)| constraint.into());
        self.slots.push(Slot { labels: vec![label.clone()], is_of_label: true, ..slot });
        Ok(Some(self.slots.len() - 1))
    }

    /// For a file that names neither a label nor a key space, the graph's other keys if it has just one set.
    fn sole_other_keys(&mut self, space: &str) -> Result<Option<usize>> {
        if space != KEY_SPACE {
            return Ok(None);
        }
        let has_usual = self.is_old(KEY_SPACE);
        let spaces = (0..self.slots.len())
            .filter(|&at| self.slots[at].is_old && !self.slots[at].is_of_label);
        let spaces = Vec::from_iter(spaces.filter(|_| !has_usual));
        let unique = self.bulk.tx()?.unique_keys()?;
        let unique =
            Vec::from_iter(unique.map(|(_, label, property)| Wanted::new(label, property, true)));
        match (&spaces[..], &unique[..]) {
            (&[only], _) => Ok(Some(only)),
            ([], [only]) => self.of_label(only, Some(&only.property), false),
            _ => Ok(None),
        }
    }
}
