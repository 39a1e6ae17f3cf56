//! Hash tables of nodes by a property, for a run that seeks one again and again with no index.
//!
//! They make a join on values, or a MERGE for each of many rows, take linear time.

use knotwork_storage::{NodeId, PropId};
use rustc_hash::FxHashMap;

use super::seek::Batch;
use crate::datum::Datum;
use crate::exec::Cx;
use crate::exec::element::read;
use crate::exec::memory::Charge;
use crate::logical::Symbol;
use crate::{ErrorKind, Result};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Among {
    All,
    Label(Symbol),
    /// The nodes that are in no key space on the property.
    Strays,
}

#[derive(Default)]
pub(in crate::exec) struct ValueTables(FxHashMap<(Among, Symbol), State>);

enum State {
    /// It has been asked for once.
    Wanted,
    Built(Table),
    /// It does not fit in memory.
    Refused,
}

struct Table {
    nodes: FxHashMap<Datum, Batch>,
    /// The last node that it knows of. Those that the run creates later are added as it goes.
    last: NodeId,
    charge: Charge,
}

impl ValueTables {
    pub(in crate::exec) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn is_first_use(&mut self, among: Among, property: Symbol) -> bool {
        let before = self.0.len();
        self.0.entry((among, property)).or_insert(State::Wanted);
        self.0.len() > before
    }

    /// Drops the tables that know of `node`, and of a label or a property that `has_changed` for it.
    pub(in crate::exec) fn forget(&mut self, node: NodeId, has_changed: impl Fn(Symbol) -> bool) {
        self.0.retain(|&(among, property), state| {
            let is_touched =
                has_changed(property) || matches!(among, Among::Label(label) if has_changed(label));
            !(is_touched && matches!(state, State::Built(table) if node <= table.last))
        });
    }
}

impl Cx<'_> {
    /// Appends the nodes whose `property` is one of `values`, unless the table is too large to hold.
    pub(super) fn by_value(
        &mut self,
        among: Among,
        property: Symbol,
        strays: u64,
        values: &[Datum],
        out: &mut Batch,
    ) -> Result<bool> {
        let Some(id) = self.prop_id(property)? else { return Ok(true) };
        let mut table = match self.by_value.0.insert((among, property), State::Refused) {
            Some(State::Built(table)) => table,
            Some(State::Refused) => return Ok(false),
            _ => Table {
                nodes: FxHashMap::default(),
                last: self.before_strays(id, strays)?,
                charge: self.charge(),
            },
        };
        match self.catch_up(&mut table, among, id) {
            Err(error) if error.kind() == ErrorKind::Limit => return Ok(false),
            caught_up => caught_up?,
        }
        out.extend(values.iter().filter_map(|value| table.nodes.get(value)).flatten().copied());
        self.by_value.0.insert((among, property), State::Built(table));
        Ok(true)
    }

    fn is_stray(&self, node: NodeId, property: PropId) -> Result<bool> {
        Ok(self.tx.key_of(node)?.is_none_or(|(space, _)| space.property() != property))
    }

    /// The id before the first of the `strays`, or zero. They are mostly the latest nodes.
    fn before_strays(&mut self, property: PropId, mut strays: u64) -> Result<NodeId> {
        let mut node = if strays == 0 { NodeId(0) } else { self.tx.last_node_id()? };
        while strays > 0 && node.0 > 0 {
            self.spend(1)?;
            strays -= u64::from(self.is_stray(node, property)? && self.tx.contains_node(node)?);
            node.0 -= 1;
        }
        Ok(node)
    }

    fn catch_up(&mut self, table: &mut Table, among: Among, property: PropId) -> Result<()> {
        let (tx, last) = (self.tx, self.tx.last_node_id()?);
        let rows: Box<dyn Iterator<Item = _>> = match among {
            _ if table.last == last => return Ok(()),
            Among::Label(label) if table.last.0 == 0 => {
                Box::new(tx.nodes_with_label(self.name(label))?.map(|node| tx.node(node?)))
            }
            _ => Box::new(tx.nodes_from(NodeId(table.last.0 + 1))?),
        };
        for row in rows {
            let row = row?;
            self.spend(1)?;
            let belongs = match among {
                Among::All => true,
                Among::Label(label) => {
                    self.label_id(label)?.is_some_and(|label| row.labels().contains(&label))
                }
                Among::Strays => self.is_stray(row.id(), property)?,
            };
            if belongs
                && let value = read(&row, Some(property))?
                && !value.is_null()
            {
                table.charge.add_key(std::slice::from_ref(&value))?;
                table.nodes.entry(value).or_default().push(row.id().0);
            }
        }
        table.last = last;
        Ok(())
    }
}
