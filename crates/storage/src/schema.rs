//! Where a graph lies in its store, and the settings that it works by.

use knotwork_concurrency::{TreeId, TreeKind, View};
use knotwork_types::{DatabaseId, Decoder, Error, Result, varint};

use crate::attachments::Attachments;
use crate::index::definition::Cache;
use crate::index::vectors::Layouts;
use crate::{Options, StorageMetrics};

/// Every name that the graph uses in its store starts with this.
pub(crate) const PREFIX: &str = "graph/";

/// Counters: the greatest ids handed out.
pub(crate) const LAST_NODE: &str = "graph/nodes";
pub(crate) const LAST_EDGE: &str = "graph/edges";

/// A setting: the layout's version and the two inline limits.
const LAYOUT: &str = "graph/layout";
const LAYOUT_VERSION: u64 = 1;

/// A setting that is present once an edge has been stored with a missing end.
pub(crate) const HAS_BARE_ENDS: &str = "graph/bare ends";

const FORWARD: &str = "graph/adj_fwd";
const REVERSE: &str = "graph/adj_rev";
const LABELS: &str = "graph/labels";
const TYPES: &str = "graph/types";
pub(crate) const DEGREES: &str = "graph/degrees";

/// With those of the indexes, these are the trees that can be made again from the rows.
pub(crate) const DERIVED: [&str; 5] = [FORWARD, REVERSE, LABELS, TYPES, DEGREES];

/// Ids stay below this, so that adding to one never overflows.
pub(crate) const MAX_ID: u64 = i64::MAX as u64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Trees {
    pub(crate) nodes: TreeId,
    pub(crate) edges: TreeId,
    pub(crate) forward: TreeId,
    pub(crate) reverse: TreeId,
    pub(crate) labels: TreeId,
    pub(crate) types: TreeId,
    /// Ranges of node ids that are reserved and have no row yet, as (last, first).
    pub(crate) reserved: TreeId,
}

impl Trees {
    fn from_fn(mut tree: impl FnMut(&str, TreeKind) -> Result<TreeId>) -> Result<Self> {
        Ok(Self {
            nodes: tree("graph/nodes", TreeKind::Map)?,
            edges: tree("graph/edges", TreeKind::Map)?,
            forward: tree(FORWARD, TreeKind::Set(4))?,
            reverse: tree(REVERSE, TreeKind::Set(4))?,
            labels: tree(LABELS, TreeKind::Set(2))?,
            types: tree(TYPES, TreeKind::Set(2))?,
            reserved: tree("graph/reserved", TreeKind::Set(2))?,
        })
    }
}

#[derive(Debug)]
pub(crate) struct Schema {
    pub(crate) database: DatabaseId,
    pub(crate) trees: Trees,
    /// The degree cache. Another process may have dropped it since.
    pub(crate) degrees: Option<TreeId>,
    pub(crate) inline_value_bytes: usize,
    pub(crate) inline_map_bytes: usize,
    pub(crate) options: Options,
    pub(crate) definitions: Cache,
    pub(crate) layouts: Layouts,
    pub(crate) attachments: Attachments,
}

impl Schema {
    /// The graph that `view` holds, if it holds one.
    pub(crate) fn find(
        view: View<'_>,
        database: DatabaseId,
        options: &Options,
    ) -> Result<Option<Self>> {
        let Some(layout) = view.setting(LAYOUT)? else { return Ok(None) };
        let damaged = |what: &str| {
            Error::corrupt(view.path(), None, format!("{what} is missing or malformed"))
        };
        let mut layout = Decoder::new(&layout);
        let mut number = || layout.varint().ok_or_else(|| damaged(LAYOUT));
        let version = number()?;
        if version != LAYOUT_VERSION {
            let reason = format!("its graph has layout version {version}");
            return Err(Error::NewerFormat { path: view.path().to_owned(), reason });
        }
        let mut size = || number().map(|size| usize::try_from(size).unwrap_or(usize::MAX));
        let tree = |name: &str, kind| {
            view.tree(name)?
                .filter(|&tree| view.kind(tree) == Some(kind))
                .ok_or_else(|| damaged(name))
        };
        Ok(Some(Self {
            database,
            inline_value_bytes: size()?,
            inline_map_bytes: size()?,
            trees: Trees::from_fn(tree)?,
            degrees: view.tree(DEGREES)?,
            options: options.clone(),
            definitions: Cache::default(),
            layouts: Layouts::default(),
            attachments: Attachments::default(),
        }))
    }

    /// Creates the graph if it is absent, and stores the limits that `options` set.
    pub(crate) fn prepare(
        store: &mut knotwork_concurrency::WriteTx,
        options: &Options,
    ) -> Result<Self> {
        let database = store.store().id();
        let found = Self::find(store.view()?, database, options)?;
        let stored =
            found.as_ref().map(|schema| (schema.inline_value_bytes, schema.inline_map_bytes));
        let (value_bytes, map_bytes) = stored.unwrap_or((48, 128));
        let inline_value_bytes = options.inline_prop_value.unwrap_or(value_bytes);
        let inline_map_bytes = options.inline_prop_blob.unwrap_or(map_bytes);
        if stored != Some((inline_value_bytes, inline_map_bytes)) {
            let mut layout = Vec::new();
            for number in [LAYOUT_VERSION, inline_value_bytes as u64, inline_map_bytes as u64] {
                varint::put(&mut layout, number);
            }
            store.set_setting(LAYOUT, Some(&layout))?;
        }
        let trees = Trees::from_fn(|name, kind| store.open_tree(name, kind))?;
        let degrees = crate::adjacency::prepare_degree_cache(store, trees, options)?;
        Ok(Self {
            database,
            trees,
            degrees,
            inline_value_bytes,
            inline_map_bytes,
            options: options.clone(),
            definitions: Cache::default(),
            layouts: Layouts::default(),
            attachments: Attachments::default(),
        })
    }

    /// Whether what is stored is as the options ask.
    pub(crate) fn follows_options(&self) -> bool {
        #[cfg(feature = "degree-cache")]
        if self.options.degree_cache.is_some_and(|keep| keep != self.degrees.is_some()) {
            return false;
        }
        self.options.inline_prop_value.is_none_or(|bytes| bytes == self.inline_value_bytes)
            && self.options.inline_prop_blob.is_none_or(|bytes| bytes == self.inline_map_bytes)
    }

    #[inline]
    pub(crate) fn metrics(&self) -> Option<&dyn StorageMetrics> {
        self.options.metrics.as_deref()
    }
}
