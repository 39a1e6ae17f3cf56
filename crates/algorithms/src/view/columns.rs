//! Properties as columns of 64-bit values.

use knotwork_storage::{EdgeId, Element, Error, PropId, Properties, ReadTx, Result};
use zerocopy::{FromBytes, Immutable, KnownLayout};

use crate::Context;

/// A property that a view keeps for each edge or each node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub(super) property: String,
    pub(super) is_float: bool,
    /// As bits, like every value.
    pub(super) default: Option<u64>,
}

/// What a column can hold: `f64`, which takes any finite number, or `i64`.
pub trait ColumnValue: sealed::Value {}

impl ColumnValue for f64 {}
impl ColumnValue for i64 {}

mod sealed {
    pub trait Value: Copy + super::FromBytes + super::Immutable + super::KnownLayout {
        const IS_FLOAT: bool;
        fn bits(self) -> u64;
    }

    impl Value for f64 {
        const IS_FLOAT: bool = true;

        fn bits(self) -> u64 {
            self.to_bits()
        }
    }

    impl Value for i64 {
        const IS_FLOAT: bool = false;

        fn bits(self) -> u64 {
            self.cast_unsigned()
        }
    }
}

impl Column {
    /// A column of `T`. An element that has no such value in `property` is an error.
    pub fn of<T: ColumnValue>(property: impl Into<String>) -> Self {
        Self { property: property.into(), is_float: T::IS_FLOAT, default: None }
    }

    /// The same, but such an element has the value `default`.
    pub fn or<T: ColumnValue>(property: impl Into<String>, default: T) -> Self {
        Self { default: Some(default.bits()), ..Self::of::<T>(property) }
    }

    pub(super) fn is<T: ColumnValue>(&self, property: &str) -> bool {
        self.is_float == T::IS_FLOAT && self.property == property
    }
}

/// A column with its property looked up.
pub(super) struct Reader<'a> {
    column: &'a Column,
    property: PropId,
    /// By edge id, where reading all the rows in order is quicker than finding each.
    table: Vec<u64>,
}

/// In a table, sends the reader to the row.
const UNKNOWN: u64 = u64::MAX - 1;

impl<'a> Reader<'a> {
    pub(super) fn new(tx: &ReadTx, column: &'a Column) -> Result<Self> {
        if column.is_float && column.default.is_some_and(|bits| !f64::from_bits(bits).is_finite()) {
            return Err(Error::invalid(format!(
                "the default for {:?} is not a finite number",
                column.property
            )));
        }
        Ok(Self {
            column,
            property: tx.prop_id(&column.property)?.unwrap_or_default(),
            table: Vec::new(),
        })
    }

    #[inline]
    pub(super) fn find(&self, row: &Properties<'_>) -> Result<Option<u64>> {
        let bits = row.get(self.property)?.and_then(|value| match self.column.is_float {
            true => value.as_float().filter(|float| float.is_finite()).map(f64::to_bits),
            false => value.as_int().map(i64::cast_unsigned),
        });
        Ok(bits.or(self.column.default))
    }

    pub(super) fn read(&self, element: Element, row: &Properties<'_>) -> Result<u64> {
        if let Some(bits) = self.find(row)? {
            return Ok(bits);
        }
        let (name, wanted) = (
            &self.column.property,
            if self.column.is_float { "a finite number" } else { "an integer" },
        );
        Err(Error::invalid(match row.get(self.property)? {
            Some(value) => format!(
                "{name:?} of {element} is {value:.60} and not {wanted}, and there is no default"
            ),
            None => format!("{element} has no property {name:?}, and there is no default"),
        }))
    }

    #[inline]
    pub(super) fn read_edge(&self, tx: &ReadTx, edge: EdgeId) -> Result<u64> {
        match self.table.get(edge.0 as usize) {
            Some(&bits) if bits != UNKNOWN => Ok(bits),
            _ => self.read(edge.into(), &*tx.edge(edge)?),
        }
    }

    /// Reads every edge's row, if about `wanted` edges are a fair share of all that there have been.
    pub(super) fn read_ahead(&mut self, tx: &ReadTx, wanted: u64, cx: &Context) -> Result<()> {
        const IDS: usize = 1 << 15;
        let last = tx.last_edge_id()?.0;
        let table_bytes =
            usize::try_from(last).unwrap_or(usize::MAX).saturating_mul(size_of::<u64>());
        if last / 8 > wanted.min(tx.edge_count()?) || table_bytes > cx.memory_limit() {
            return Ok(());
        }
        let mut table = vec![UNKNOWN; last as usize + 1];
        cx.each(
            table.len(),
            table.chunks_mut(IDS).zip((0..).step_by(IDS)),
            || (),
            |(), (part, first)| {
                for edge in tx.edges_from(EdgeId(first))? {
                    let edge = edge?;
                    let Some(slot) = part.get_mut(edge.id().0.wrapping_sub(first) as usize) else {
                        break;
                    };
                    *slot = self.find(&edge)?.unwrap_or(UNKNOWN);
                }
                Ok(())
            },
        )?;
        self.table = table;
        Ok(())
    }
}
