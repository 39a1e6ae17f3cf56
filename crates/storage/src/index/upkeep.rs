//! Keeping definitions true through one change to one element.

use std::sync::Arc;

use knotwork_types::{Element, Error, Result};

use super::definition::{Definition, Definitions, Spec};
use super::entries::Entry;
use super::subject::{Head, Subject};
use super::{Constraint, Index, vectors};
use crate::write::properties::Changes;
use crate::{Properties, WriteTx};

/// A change to an element.
pub(crate) struct Change<'a, 'tx, 'value> {
    pub(crate) element: Element,
    /// Absent if it is being created.
    pub(crate) before: Option<(Head<'a>, &'a Properties<'tx>)>,
    /// Absent if it is being deleted.
    pub(crate) after: Option<(Head<'a>, &'a Changes<'value>)>,
}

/// What a change does to the indexes, or `None` if the graph has no definitions. It holds the
/// definitions, the edits to their entries, and the element if a check of its required properties
/// is deferred.
#[derive(Default)]
#[must_use]
pub(crate) struct Upkeep(Option<(Definitions, Edits, Option<Element>)>);

/// Each edit is a definition's position in the list, an entry, and whether to add the entry or
/// remove it.
type Edits = Vec<(usize, Entry, bool)>;

impl WriteTx {
    /// The first phase: fails if `change` would break a rule, and writes nothing.
    #[inline]
    pub(crate) fn plan_upkeep(&self, change: Change<'_, '_, '_>) -> Result<Upkeep> {
        match self.definitions()? {
            [] => Ok(Upkeep(None)),
            definitions => self.plan_for(definitions, &change),
        }
    }

    fn plan_for(
        &self,
        definitions: &[Arc<Definition>],
        change: &Change<'_, '_, '_>,
    ) -> Result<Upkeep> {
        let Change { element, before, after } = *change;
        let (view, stored) = (self.store()?, before.map(|(_, properties)| properties));
        let is_touched = |id| after.is_some_and(|(_, changes)| changes.get(id).is_some());
        let (mut subjects, mut edits, mut incomplete) = (None, Edits::new(), None);
        for (index, definition) in definitions.iter().enumerate() {
            let was_covered = before.is_some_and(|(head, _)| definition.covers(head));
            let is_covered = after.is_some_and(|(head, _)| definition.covers(head));
            let is_affected = was_covered != is_covered
                || is_covered
                    && (definition.reads_all()
                        || definition.properties.iter().any(|&id| is_touched(id)));
            if !is_affected
                || (self.is_indexed_at_load_commit(element) && !definition.is_key_space())
            {
                continue;
            }
            let [old, new] = match &subjects {
                Some(subjects) => subjects,
                None => subjects.insert([
                    before
                        .map(|(head, _)| Subject::new(view, element, head, stored, None))
                        .transpose()?,
                    after
                        .map(|(head, changes)| {
                            Subject::new(view, element, head, stored, Some(changes))
                        })
                        .transpose()?,
                ]),
            };
            let [old, new] =
                [old.as_ref().filter(|_| was_covered), new.as_ref().filter(|_| is_covered)];
            if let Some(new) = new {
                match definition.check_presence(new) {
                    Err(Error::Constraint(_)) if self.incomplete.is_some() => {
                        incomplete = Some(element)
                    }
                    checked => checked?,
                }
                definition.check_values(self, new)?;
            }
            let entries = |subject: Option<&Subject<'_>>| {
                let wanted = |id| was_covered != is_covered || is_touched(id);
                subject.map_or(Ok(Vec::new()), |subject| definition.entries(subject, wanted))
            };
            let (old, new) = (entries(old)?, entries(new)?);
            if old != new {
                edits.extend(old.into_iter().map(|entry| (index, entry, false)));
                edits.extend(new.into_iter().map(|entry| (index, entry, true)));
            }
        }
        Ok(Upkeep(Some((self.shared_definitions()?, edits, incomplete))))
    }

    /// The second phase: writes the edits that [`plan_upkeep`](Self::plan_upkeep) worked out.
    #[inline]
    pub(crate) fn apply_upkeep(&mut self, upkeep: Upkeep) -> Result<()> {
        let Some((definitions, edits, element)) = upkeep.0 else { return Ok(()) };
        if let (Some(incomplete), Some(element)) = (&mut self.incomplete, element) {
            incomplete.add(element);
        }
        edits.iter().try_for_each(|(index, entry, present)| match &definitions[*index] {
            index if index.metric().is_some() => vectors::store(self, index, entry, *present),
            index => index.store(self.store_mut()?, entry, *present),
        })
    }
}

impl Definition {
    /// Whether properties that it does not name matter to it.
    fn reads_all(&self) -> bool {
        matches!(
            self.spec,
            Spec::Index(Index::Automatic)
                | Spec::Constraint(Constraint::Schema { closed: true, .. })
        )
    }
}
