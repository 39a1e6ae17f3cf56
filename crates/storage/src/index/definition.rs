//! Definitions with their names looked up, and the cache that spares transactions that work.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use knotwork_concurrency::{TreeId, TreeKind, View};
use knotwork_search::quantize::MAX_DIMENSIONS;
use knotwork_types::{EdgeId, Element, Error, LabelId, NodeId, PropId, Result, TypeId};

use super::{Constraint, Index, MAX_INDEXED_PROPERTIES, Scope, positions};
use crate::{KeyKind, Name, NameId, ReadTx};

/// A map of the definitions. Also a counter, which gets a random value whenever they change, so
/// that no rollback or crash can make one value stand for two sets of them.
pub(super) const DEFINITIONS: &str = "graph/definitions";

const KEY_SPACES: u8 = 0;
const INDEXES_AND_CONSTRAINTS: u8 = 1;

/// What was declared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Spec {
    Index(Index),
    Constraint(Constraint),
    KeySpace { property: String, kind: KeyKind },
}

/// The elements that a definition covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coverage {
    Nothing,
    AllNodes,
    Label(LabelId),
    Type(TypeId),
    /// The nodes whose rows name this tree.
    Space(TreeId),
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: String,
    pub(crate) spec: Spec,
    pub(crate) coverage: Coverage,
    /// The other labels or types of a scope that has several.
    pub(super) further: Vec<Coverage>,
    pub(crate) properties: Vec<PropId>,
    /// In the order of [`Spec::trees`].
    pub(crate) trees: Vec<TreeId>,
}

/// Every definition, in the order of the keys. Each is shared, so that adding one loads no other again.
pub(crate) type Definitions = Arc<Vec<Arc<Definition>>>;

/// The definitions that were last loaded, with the counter's value for them.
#[derive(Debug, Default)]
pub(crate) struct Cache(Mutex<(u64, Definitions)>);

impl Cache {
    fn lock(&self) -> MutexGuard<'_, (u64, Definitions)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Moves from the definitions of the stamp `old` to those of `new`, which differ only under `key`.
    /// If it holds others, the next transaction to need them loads them all.
    pub(super) fn replace(&self, [old, new]: [u64; 2], key: &[u8], with: Option<Definition>) {
        let (stamp, definitions) = &mut *self.lock();
        if *stamp != old {
            return;
        }
        let range = position(definitions, key).map_or_else(|at| at..at, |at| at..at + 1);
        Arc::make_mut(definitions).splice(range, with.map(Arc::new));
        *stamp = new;
    }
}

/// Where the definition with `key` is, or else where it would go.
fn position(all: &[Arc<Definition>], key: &[u8]) -> Result<usize, usize> {
    let wanted = (key.first().copied(), key.get(1..).unwrap_or_default());
    all.binary_search_by(|found| (Some(found.spec.namespace()), found.name.as_bytes()).cmp(&wanted))
}

impl Spec {
    pub(super) fn as_index(&self) -> Option<&Index> {
        if let Self::Index(index) = self { Some(index) } else { None }
    }

    pub(super) fn as_constraint(&self) -> Option<&Constraint> {
        if let Self::Constraint(rule) = self { Some(rule) } else { None }
    }

    pub(super) fn scope(&self) -> Option<Scope> {
        use {Constraint::*, Index::*};
        match self {
            Self::KeySpace { .. } | Self::Index(Automatic | Tokens { .. }) => None,
            Self::Index(Order { ty, .. }) | Self::Constraint(SingleEdge { ty }) => {
                Some(Scope::edge_type(ty))
            }
            Self::Index(Property { scope, .. } | Text { scope, .. } | Vector { scope, .. })
            | Self::Constraint(
                Unique { scope, .. }
                | Required { scope, .. }
                | Typed { scope, .. }
                | Schema { scope, .. },
            ) => Some(scope.clone()),
        }
    }

    pub(crate) fn properties(&self) -> Vec<&str> {
        use {Constraint::*, Index::*};
        match self {
            Self::Index(Automatic | Tokens { .. }) | Self::Constraint(SingleEdge { .. }) => {
                Vec::new()
            }
            Self::KeySpace { property, .. }
            | Self::Index(Order { property, .. } | Vector { property, .. })
            | Self::Constraint(Required { property, .. } | Typed { property, .. }) => {
                vec![property]
            }
            Self::Index(Property { properties, .. } | Text { properties, .. })
            | Self::Constraint(Unique { properties, .. }) => {
                properties.iter().map(String::as_str).collect()
            }
            Self::Constraint(Schema { fields, .. }) => {
                fields.iter().map(|field| &*field.name).collect()
            }
        }
    }

    /// Whether it keeps elements in the order of their values.
    pub(crate) fn is_lookup(&self) -> bool {
        self.is_unique() || matches!(self, Self::Index(Index::Property { .. }))
    }

    pub(crate) fn is_unique(&self) -> bool {
        matches!(self, Self::KeySpace { .. } | Self::Constraint(Constraint::Unique { .. }))
    }

    /// The names and kinds of its trees, if it is called `name`.
    pub(super) fn trees(&self, name: &str) -> Vec<(String, TreeKind)> {
        use TreeKind::{Map, Set};
        let parts: &[_] = match self {
            Self::KeySpace { .. } => &[("keys", Map)],
            Self::Index(Index::Order { .. }) => {
                &[("order_fwd", Set(6)), ("order_rev", Set(6)), ("order_all", Set(4))]
            }
            Self::Index(Index::Text { .. }) => {
                &[("terms", Map), ("postings", Set(4)), ("positions", Map)]
            }
            Self::Index(Index::Vector { .. }) => {
                &[("centroids", Map), ("codes", Map), ("places", Set(2))]
            }
            Self::Index(Index::Tokens { .. }) => &[],
            Self::Index(_) | Self::Constraint(Constraint::Unique { .. }) => &[("index", Map)],
            Self::Constraint(_) => &[],
        };
        parts.iter().map(|&(part, kind)| (format!("graph/{part}/{name}"), kind)).collect()
    }

    /// The first byte of its key. Key spaces have names of their own.
    fn namespace(&self) -> u8 {
        if matches!(self, Self::KeySpace { .. }) { KEY_SPACES } else { INDEXES_AND_CONSTRAINTS }
    }

    /// Its key among the definitions.
    pub(super) fn key(&self, name: &str) -> Vec<u8> {
        [&[self.namespace()], name.as_bytes()].concat()
    }

    pub(super) fn validate(&self) -> Result<()> {
        match (self, self.scope().map(|scope| scope.names().len())) {
            (_, Some(0)) => return Err(Error::invalid("a scope needs a label or a type")),
            (Self::Index(Index::Vector { dimensions: Some(count), .. }), _)
                if !(1..=MAX_DIMENSIONS).contains(&(*count as usize)) =>
            {
                let reason =
                    format!("a vector index has 1 to {MAX_DIMENSIONS} dimensions, not {count}");
                return Err(Error::invalid(reason));
            }
            (Self::Index(Index::Text { .. } | Index::Vector { .. }), _) | (_, None | Some(1)) => {}
            _ => {
                return Err(Error::invalid(
                    "only a text or vector index can cover several labels or types",
                ));
            }
        }
        let mut properties = self.properties();
        if self.is_lookup() || matches!(self, Self::Index(Index::Text { .. })) {
            Error::check_limit(
                "the number of indexed properties",
                properties.len(),
                MAX_INDEXED_PROPERTIES,
            )?;
            if properties.is_empty() {
                return Err(Error::invalid("an index needs at least one property"));
            }
        }
        properties.sort_unstable();
        match properties.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::invalid(format!("the property {:?} is named twice", pair[0]))),
            None => Ok(()),
        }
    }
}

/// Whether the tree called `name` is one that [`Spec::trees`] names.
pub(crate) fn is_index_tree(name: &str) -> bool {
    name.strip_prefix(crate::schema::PREFIX).is_some_and(|rest| rest.contains('/'))
}

impl Definition {
    pub(super) fn load(view: View<'_>, key: &[u8], value: &[u8]) -> Result<Self> {
        let name = String::from_utf8_lossy(key.get(1..).unwrap_or_default()).into_owned();
        let (spec, lacks_positions) =
            Spec::from_bytes(value).ok_or_else(|| Error::NewerFormat {
                path: view.path().to_owned(),
                reason: format!("the index or constraint {name:?} is of an unknown kind"),
            })?;
        let damaged = || {
            Error::corrupt(
                view.path(),
                None,
                format!("a name or tree that {name:?} needs is missing"),
            )
        };
        let tree = |(name, kind): (String, _)| {
            view.tree(&name)?.filter(|&tree| view.kind(tree) == Some(kind)).ok_or_else(damaged)
        };
        let mut trees = spec.trees(&name);
        if lacks_positions {
            trees.truncate(positions::POSITIONS);
        }
        let trees = trees.into_iter().map(tree).collect::<Result<Vec<_>>>()?;
        let mut further = match (spec.scope(), &spec) {
            (Some(scope), _) => {
                let coverage = |name: &String| match scope.is_edges() {
                    true => id(view, name, damaged).map(Coverage::Type),
                    false => id(view, name, damaged).map(Coverage::Label),
                };
                scope.names().iter().map(coverage).collect::<Result<_>>()?
            }
            (None, Spec::KeySpace { .. }) => vec![Coverage::Space(trees[0])],
            (None, Spec::Index(Index::Tokens { .. })) => vec![Coverage::Nothing],
            (None, _) => vec![Coverage::AllNodes],
        };
        let coverage = further.remove(0);
        let properties = spec.properties().into_iter().map(|name| id(view, name, damaged));
        Ok(Self {
            properties: properties.collect::<Result<_>>()?,
            name,
            spec,
            coverage,
            further,
            trees,
        })
    }

    pub(crate) fn is_on_edges(&self) -> bool {
        matches!(self.coverage, Coverage::Type(_))
    }

    /// The node or the edge with this id, whichever it is on.
    pub(super) fn element(&self, id: u64) -> Element {
        if self.is_on_edges() { EdgeId(id).into() } else { NodeId(id).into() }
    }

    pub(crate) fn is_key_space(&self) -> bool {
        matches!(self.coverage, Coverage::Space(_))
    }

    #[cold]
    pub(crate) fn damaged(&self, view: View<'_>) -> Error {
        Error::corrupt(
            view.path(),
            None,
            format!("the index {:?} does not match the rows", self.name),
        )
    }
}

fn id<Id: NameId>(view: View<'_>, name: &str, missing: impl Fn() -> Error) -> Result<Id> {
    Name::from(name).find(view)?.ok_or_else(missing)
}

impl ReadTx {
    /// Every definition, in the order of the keys.
    #[inline]
    pub(crate) fn definitions(&self) -> Result<&[Arc<Definition>]> {
        let loaded = match self.definitions.get() {
            Some(loaded) => loaded,
            None => {
                self.load_definitions().map(|loaded| self.definitions.get_or_init(|| loaded))?
            }
        };
        Ok(loaded.as_ref().map_or(&[], |all| all))
    }

    /// The same, in a form that does not borrow the transaction.
    pub(crate) fn shared_definitions(&self) -> Result<Definitions> {
        self.definitions()?;
        Ok(self.definitions.get().cloned().flatten().unwrap_or_default())
    }

    fn load_definitions(&self) -> Result<Option<Definitions>> {
        let view = self.store()?;
        let stamp @ 1.. = view.counter(DEFINITIONS) else { return Ok(None) };
        let cache = || self.schema.definitions.lock();
        if let (cached, definitions) = &*cache()
            && *cached == stamp
        {
            return Ok(Some(definitions.clone()));
        }
        let missing = || Error::corrupt(view.path(), None, "the index definitions are missing");
        let entries = view.map(view.tree(DEFINITIONS)?.ok_or_else(missing)?)?.iter()?;
        let definitions = entries.map(|entry| {
            entry
                .and_then(|entry| Definition::load(view, &entry.key(), &entry.value()?))
                .map(Arc::new)
        });
        let definitions = Arc::new(definitions.collect::<Result<Vec<_>>>()?);
        *cache() = (stamp, definitions.clone());
        Ok(Some(definitions))
    }

    /// The index or constraint called `name`.
    pub(crate) fn definition(&self, name: &str) -> Result<Option<&Definition>> {
        self.definition_at(&[&[INDEXES_AND_CONSTRAINTS], name.as_bytes()].concat())
    }

    /// The definition that has `key`.
    pub(super) fn definition_at(&self, key: &[u8]) -> Result<Option<&Definition>> {
        let all = self.definitions()?;
        Ok(position(all, key).ok().map(|at| &*all[at]))
    }
}
