//! Walking the graph in the manner of an iterator.
//!
//! A traversal is a source of nodes and a list of [stages](stage::Stage), which share one [`Path`].
//! Asking for a result asks the last stage, which asks the one before only when it has run out. All
//! state is on the heap, so neither many stages nor long paths use the call stack.

mod filter;
mod path;
mod reach;
mod shortest;
mod stage;
mod step;
mod walk;

use std::ops::{Bound, RangeBounds};

use knotwork_types::{Error, LabelId, NodeId, PropId, Result};

use self::filter::{Filter, filter_methods};
pub use self::path::Path;
use self::reach::Reach;
use self::stage::{Kind, Stage};
pub use self::step::Step;
use self::walk::Walk;
use crate::{
    AsName, EdgeView, Hit, Key, KeySpace, Lookup, NodeView, ReadTx, TypeFilter, Value, VectorQuery,
};

/// A lazy walk over the graph. It does nothing until a method that ends it is called, reads no more
/// than is taken from it, and reports any error there.
///
/// Each way of reaching a node is a result of its own, unless [`distinct`](Self::distinct) says not.
///
/// ```
/// # use knotwork_storage::{Graph, Step, props};
/// # let graph = Graph::open_in_memory()?;
/// # let mut tx = graph.write()?;
/// # let [ada, mary, charles] = [1815, 1780, 1791].map(|year| tx.create_node("Person", props! { "born" => year }).unwrap());
/// # tx.create_edge(ada, "KNOWS", mary, props! {})?;
/// # tx.create_edge(mary, "KNOWS", charles, props! {})?;
/// let elders = tx.traverse([ada]).repeat(1..=3, Step::out("KNOWS")).has_in("born", ..1800).distinct();
/// assert_eq!(elders.ids().collect::<Result<Vec<_>, _>>()?, [mary, charles]);
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[must_use = "a traversal does nothing until it is ended"]
pub struct Traversal<'a> {
    tx: &'a ReadTx,
    starts: Box<dyn Iterator<Item = Result<NodeId>> + 'a>,
    stages: Vec<Stage<'a>>,
    /// How many stages have a node to work on. `None` once it has ended.
    entered: Option<usize>,
    path: Path,
    /// Whether the whole path is wanted, and not only its last step.
    wants_paths: bool,
    fault: Option<Error>,
}

impl std::fmt::Debug for Traversal<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Traversal").field("stages", &self.stages.len()).finish_non_exhaustive()
    }
}

impl ReadTx {
    /// A traversal that starts at each of `nodes`.
    pub fn traverse<'a>(
        &'a self,
        nodes: impl IntoIterator<Item = NodeId, IntoIter: 'a>,
    ) -> Traversal<'a> {
        self.traverse_from(nodes.into_iter().map(Ok))
    }

    /// One that starts at each node that a scan yields, such as [that of an index](crate::IndexView::scan).
    pub fn traverse_from<'a>(
        &'a self,
        nodes: impl Iterator<Item = Result<NodeId>> + 'a,
    ) -> Traversal<'a> {
        let (starts, path) = (Box::new(nodes), Path::at(NodeId(0)));
        Traversal {
            tx: self,
            starts,
            stages: Vec::new(),
            entered: Some(0),
            path,
            wants_paths: false,
            fault: None,
        }
    }

    /// One that starts at each node with `label`.
    pub fn traverse_label(&self, label: impl AsName<LabelId>) -> Traversal<'_> {
        match self.nodes_with_label(label) {
            Ok(nodes) => self.traverse_from(nodes),
            Err(error) => self.traverse_from([Err(error)].into_iter()),
        }
    }

    /// One that starts at the node of each key that is in `space`.
    pub fn traverse_keys<'a>(
        &'a self,
        space: KeySpace,
        keys: impl IntoIterator<Item: Into<Key<'a>>, IntoIter: 'a>,
    ) -> Traversal<'a> {
        self.traverse_from(
            keys.into_iter().filter_map(move |key| self.node_by_key(space, key).transpose()),
        )
    }
}

/// The least and the greatest of `depths`.
fn limits(depths: impl RangeBounds<usize>) -> (usize, usize) {
    let least = match depths.start_bound() {
        Bound::Included(&depth) => depth,
        Bound::Excluded(&depth) => depth.saturating_add(1),
        Bound::Unbounded => 0,
    };
    match depths.end_bound() {
        Bound::Included(&depth) => (least, depth),
        Bound::Excluded(0) => (1, 0),
        Bound::Excluded(&depth) => (least, depth - 1),
        Bound::Unbounded => (least, usize::MAX),
    }
}

impl<'a> Traversal<'a> {
    fn then(mut self, kind: impl FnOnce(&'a ReadTx) -> Result<Kind<'a>>) -> Self {
        match kind(self.tx) {
            Ok(kind) => self.stages.push(Stage::new(kind)),
            Err(error) => _ = self.fault.get_or_insert(error),
        }
        self
    }

    fn with(self, filter: Filter<'a>) -> Self {
        self.then(|tx| filter.resolve(tx).map(Kind::Filter))
    }

    /// Follows each edge of the given `types` to its target.
    pub fn out(self, types: impl TypeFilter) -> Self {
        self.step(Step::out(types))
    }

    /// Follows each edge of the given `types` back to its source.
    pub fn in_(self, types: impl TypeFilter) -> Self {
        self.step(Step::in_(types))
    }

    /// Follows each edge of the given `types` either way, and a self-loop once.
    pub fn both(self, types: impl TypeFilter) -> Self {
        self.step(Step::both(types))
    }

    /// Takes one step.
    pub fn step(self, step: Step<'a>) -> Self {
        self.repeat(1..=1, step)
    }

    /// Takes `step` any number of times in `depths`, depth first, along every path that uses no edge
    /// twice. There can be very many; to visit each node once, use [`reach`](Self::reach).
    pub fn repeat(self, depths: impl RangeBounds<usize>, step: Step<'a>) -> Self {
        self.then(|tx| Ok(Kind::Walk(Walk::new(step.resolve(tx)?, limits(depths)))))
    }

    /// Goes to each node whose distance by `step` is in `depths`, once for each node that it comes
    /// from: nearest first, and by a shortest path.
    pub fn reach(self, depths: impl RangeBounds<usize>, step: Step<'a>) -> Self {
        self.then(|tx| Ok(Kind::Reach(Reach::new(step.resolve(tx)?, limits(depths)))))
    }

    filter_methods!('a);

    /// Keeps only the first arrival at each node.
    pub fn distinct(self) -> Self {
        self.then(|_| Ok(Kind::Distinct(Default::default())))
    }

    /// Stops after `count` results have come this far.
    pub fn limit(self, count: usize) -> Self {
        self.then(|_| Ok(Kind::Limit(count)))
    }

    /// Makes `path` the next result, and says whether there is one.
    fn advance(&mut self) -> Result<bool> {
        let Some(mut entered) = self.entered.take() else { return Ok(false) };
        self.fault.take().map_or(Ok(()), Err)?;
        loop {
            let has_result = match entered.checked_sub(1).map(|last| &mut self.stages[last]) {
                Some(stage) if stage.is_spent() => return Ok(false),
                Some(stage) => stage.next(&mut self.path, self.wants_paths)?,
                None => match self.starts.next().transpose()? {
                    Some(node) => {
                        self.path.restart(node);
                        true
                    }
                    None => return Ok(false),
                },
            };
            if !has_result {
                entered -= 1;
            } else if let Some(stage) = self.stages.get_mut(entered) {
                stage.enter(&self.path);
                entered += 1;
            } else {
                self.entered = Some(entered);
                return Ok(true);
            }
        }
    }

    fn results<T>(mut self, take: fn(&Path) -> T) -> impl Iterator<Item = Result<T>> + use<'a, T> {
        std::iter::from_fn(move || {
            self.advance().map(|more| more.then(|| take(&self.path))).transpose()
        })
    }

    /// Ends in the nodes' ids.
    pub fn ids(self) -> impl Iterator<Item = Result<NodeId>> + use<'a> {
        self.results(Path::end)
    }

    /// Ends in the nodes. Bare ids are left out.
    pub fn views(self) -> impl Iterator<Item = Result<NodeView<'a>>> + use<'a> {
        let tx = self.tx;
        self.ids().filter_map(|node| node.and_then(|node| tx.get_node(node)).transpose())
    }

    /// Ends in the paths that were taken, from the start on.
    pub fn paths(self) -> impl Iterator<Item = Result<Path>> + use<'a> {
        Self { wants_paths: true, ..self }.results(Path::clone)
    }

    /// Ends in the number of results. A last step with no filter is counted by degree.
    pub fn count(mut self) -> Result<u64> {
        let last = self.stages.pop_if(|stage| stage.plain_step().is_some());
        let step = last.as_ref().and_then(Stage::plain_step);
        self.ids()
            .map(|node| node.and_then(|node| step.map_or(Ok(1), |step| step.degree(node))))
            .sum()
    }

    /// Ends in a shortest path by `step` from any node that was reached to `target`. It is searched
    /// for from both ends.
    pub fn shortest_path(self, target: NodeId, step: Step<'a>) -> Result<Option<Path>> {
        let step = step.resolve(self.tx)?;
        shortest::between(self.ids().collect::<Result<_>>()?, target, &step)
    }

    /// Ends in the nodes that are nearest by `query`, each once.
    pub fn nearest(self, query: &VectorQuery) -> Result<Vec<Hit<NodeId>>> {
        self.tx.nearest_among(self.distinct().ids().collect::<Result<Vec<_>>>()?, query)
    }
}
