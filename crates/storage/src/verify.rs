//! Checking the derived trees against the rows.
//!
//! Looking up every tuple that the rows imply would read the trees at random. So each side is read
//! once, in order, and summed into a digest. Only where two digests differ is the slow way taken,
//! to name what is missing or stray.

use std::hash::{DefaultHasher, Hash, Hasher};

use knotwork_concurrency::{Inspection, TreeId, VRef, View};
use knotwork_types::{EdgeId, Error, NodeId, Result};

use crate::row::stored::Stored;
use crate::{Dir, Graph, Properties, ReadTx, names, schema};

/// Moved values up to this size are decoded. Larger ones are only known to be whole.
const DECODED_BYTES: u64 = 1 << 20;

impl Graph {
    /// Lists everything that is wrong with the database. A sound one gives an empty list.
    ///
    /// It covers checksums, the order and counts of trees, the ownership of pages and overflow
    /// values, the rows, the constraints, and every tree that is derived from the rows. It reads the files afresh, writes
    /// nothing, and works while others write. Where pages are damaged it lists those and no more.
    pub fn verify(&self) -> Result<Vec<Error>> {
        let outcome = self.store().inspect().and_then(|mut inspection| {
            if !inspection.is_sound() {
                return Ok(inspection.finish(false));
            }
            let tx = self.read_from(inspection.tx().clone())?;
            let all_ours =
                tx.store()?.trees()?.iter().all(|(name, _)| name.starts_with(schema::PREFIX));
            Verifier { tx: &tx, view: tx.store()?, inspection: &mut inspection }.run()?;
            Ok(inspection.finish(all_ours))
        });
        match outcome {
            Err(error @ Error::Corrupt { .. }) => Ok(vec![error]),
            outcome => outcome,
        }
    }
}

/// Stands for a set, whatever the order in which its members come.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Digest(u64);

impl Digest {
    pub(crate) fn add(&mut self, member: &(impl Hash + ?Sized)) {
        let mut hasher = DefaultHasher::new();
        member.hash(&mut hasher);
        self.0 = self.0.wrapping_add(hasher.finish());
    }
}

struct Verifier<'a> {
    tx: &'a ReadTx,
    view: View<'a>,
    inspection: &'a mut Inspection,
}

/// A derived set, with the tuples that one row implies in it.
struct Derived<'a> {
    tree: TreeId,
    name: &'a str,
    of_nodes: bool,
    tuples: fn(&ReadTx, u64) -> Result<Vec<Vec<u64>>>,
}

fn of_edge<const N: usize>(
    tx: &ReadTx,
    id: u64,
    tuple: fn(&crate::row::EdgeHead, u64) -> [u64; N],
) -> Result<Vec<Vec<u64>>> {
    Ok(tx.get_edge(EdgeId(id))?.map(|edge| tuple(&edge.head, id).to_vec()).into_iter().collect())
}

fn labels_of(tx: &ReadTx, id: u64) -> Result<Vec<Vec<u64>>> {
    let node = tx.get_node(NodeId(id))?;
    Ok(node.iter().flat_map(|node| node.labels()).map(|label| vec![label.0.into(), id]).collect())
}

impl Verifier<'_> {
    fn run(mut self) -> Result<()> {
        use crate::row::EdgeHead;
        let trees = *self.tx.trees();
        let (labels, [forward, reverse, types]) = (self.node_rows()?, self.edge_rows()?);
        let derived = |tree, name, of_nodes, tuples| Derived { tree, name, of_nodes, tuples };
        self.compare(labels, derived(trees.labels, "the label index", true, labels_of))?;
        self.compare(
            forward,
            derived(trees.forward, "adj_fwd", false, |tx, id| of_edge(tx, id, EdgeHead::forward)),
        )?;
        self.compare(
            reverse,
            derived(trees.reverse, "adj_rev", false, |tx, id| of_edge(tx, id, EdgeHead::reverse)),
        )?;
        self.compare(
            types,
            derived(trees.types, "the type index", false, |tx, id| {
                of_edge(tx, id, EdgeHead::typed)
            }),
        )?;
        self.definitions()?;
        self.endpoints()?;
        #[cfg(feature = "degree-cache")]
        self.tx
            .validate_degree_cache()?
            .into_iter()
            .for_each(|problem| self.inspection.report(problem));
        Ok(())
    }

    fn require(&mut self, holds: bool, otherwise: impl FnOnce() -> String) {
        if !holds {
            self.inspection.report(Error::corrupt(self.view.path(), None, otherwise()));
        }
    }

    /// Notes damage and goes on. Any other failure ends the check.
    fn noting<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(problem @ Error::Corrupt { .. }) => {
                self.inspection.report(problem);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    fn properties(&mut self, properties: &Properties<'_>) -> Result<()> {
        properties.overflow()?.into_iter().for_each(|value: VRef| self.inspection.claim(value));
        for entry in properties.entries()? {
            let (id, value) = entry?;
            if !names::is_known(self.view, id)? {
                return Err(properties.malformed(crate::row::map::Malformed));
            } else if !matches!(value, Stored::Moved { body, .. } if body.len() > DECODED_BYTES) {
                properties.decode(value)?;
            }
        }
        Ok(())
    }

    fn node_rows(&mut self) -> Result<Digest> {
        let (mut labels, last) = (Digest::default(), self.tx.last_node_id()?);
        for node in self.tx.nodes()? {
            let Some(node) = self.noting(node)? else { continue };
            let id = node.id();
            self.require((1..=last.0).contains(&id.0), || {
                format!("node {id} has an id that was never handed out")
            });
            for &label in node.labels() {
                self.require(names::is_known(self.view, label)?, || {
                    format!("node {id} has a label with no name")
                });
                labels.add(&[label.0.into(), id.0][..]);
            }
            let space = node.head.space.map(|index| self.tx.space_with_index(index)).transpose()?;
            self.require(space.is_none_or(|found| found.is_some()), || {
                format!("node {id} is in a key space that does not exist")
            });
            let checked = self.properties(&node);
            self.noting(checked)?;
        }
        Ok(labels)
    }

    fn edge_rows(&mut self) -> Result<[Digest; 3]> {
        let (mut digests, last) = ([Digest::default(); 3], self.view.counter(schema::LAST_EDGE));
        for edge in self.tx.edges()? {
            let Some(edge) = self.noting(edge)? else { continue };
            let (EdgeId(id), head) = (edge.id(), edge.head);
            self.require((1..=last).contains(&id), || {
                format!("edge {id} has an id that was never handed out")
            });
            self.require(names::is_known(self.view, head.ty)?, || {
                format!("edge {id} has a type with no name")
            });
            digests[0].add(&head.forward(id)[..]);
            digests[1].add(&head.reverse(id)[..]);
            digests[2].add(&head.typed(id)[..]);
            let checked = self.properties(&edge);
            self.noting(checked)?;
        }
        Ok(digests)
    }

    fn compare(&mut self, implied: Digest, derived: Derived<'_>) -> Result<()> {
        let (set, mut stored) = (self.view.set(derived.tree)?, Digest::default());
        set.iter()?.try_for_each(|tuple| tuple.map(|tuple| stored.add(&*tuple)))?;
        if stored == implied {
            return Ok(());
        }
        let (rows, noun) = if derived.of_nodes {
            (self.tx.trees().nodes, "node")
        } else {
            (self.tx.trees().edges, "edge")
        };
        for row in self.view.map(rows)?.iter()? {
            let id = crate::row::id_of(&row?.key()).unwrap_or_default();
            for tuple in self.noting((derived.tuples)(self.tx, id))?.unwrap_or_default() {
                self.require(set.contains(&tuple)?, || {
                    format!("{} lacks {tuple:?} for {noun} {id}", derived.name)
                });
            }
        }
        for tuple in set.iter()? {
            let tuple = tuple?.to_vec();
            let implied =
                self.noting((derived.tuples)(self.tx, tuple[tuple.len() - 1]))?.unwrap_or_default();
            self.require(implied.contains(&tuple), || {
                format!("{} has {tuple:?}, which no {noun} accounts for", derived.name)
            });
        }
        Ok(())
    }

    fn definitions(&mut self) -> Result<()> {
        for definition in self.tx.definitions()? {
            let audited = definition.audit(self.tx, |problem| self.require(false, || problem));
            self.noting(audited)?;
        }
        Ok(())
    }

    fn endpoints(&mut self) -> Result<()> {
        let (bare_allowed, last) =
            (self.view.setting(schema::HAS_BARE_ENDS)?.is_some(), self.tx.last_node_id()?);
        for dir in [Dir::Out, Dir::In] {
            for block in self.tx.adjacency(dir, ..)? {
                for (node, _) in block?.nodes() {
                    let allowed = (bare_allowed && (1..=last.0).contains(&node.0))
                        || self.tx.contains_node(node)?;
                    self.require(allowed, || {
                        format!("an edge ends at node {node}, which does not exist")
                    });
                }
            }
        }
        Ok(())
    }
}
