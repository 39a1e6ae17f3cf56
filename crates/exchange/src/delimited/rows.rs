//! Splitting rows on one thread while another uses them.

use std::sync::mpsc::{SyncSender, sync_channel};

use csv::StringRecord;
use knotwork_storage::Key;

use super::records::Records;
use crate::error::Place;
use crate::format::{OnBadRow, is_good};
use crate::{Error, Result};

/// A batch is sent once it has this many bytes or rows.
const BATCH_BYTES: usize = 64 << 10;
const BATCH_ROWS: usize = 4096;

#[derive(Default)]
struct Batch {
    /// The fields of all its rows.
    fields: StringRecord,
    /// For each field, the plain integer that it is. Most are, and this thread has the time.
    integers: Vec<Option<i64>>,
    /// Each row's line and number of fields.
    rows: Vec<(u64, usize)>,
    /// What came in place of the next row.
    fault: Option<Error>,
}

pub(super) struct Row<'a> {
    fields: &'a StringRecord,
    /// From this row's first field to the end of the batch.
    integers: &'a [Option<i64>],
    first: usize,
    count: usize,
    pub(super) line: u64,
    file: Place<'a>,
}

impl<'a> Row<'a> {
    /// The field at `index`, which is empty past the end of the row.
    #[inline]
    pub(super) fn field(&self, index: usize) -> &'a str {
        self.fields.get(self.first + index).filter(|_| index < self.count).unwrap_or_default()
    }

    #[inline]
    pub(super) fn integer(&self, index: usize) -> Option<i64> {
        *self.integers[..self.count].get(index)?
    }

    /// What [`integer`](Self::integer) will probably give a few rows on.
    #[inline]
    pub(super) fn integer_ahead(&self, index: usize) -> Option<i64> {
        *self.integers.get(8 * self.count + index)?
    }

    pub(super) fn place(&self, index: usize) -> Place<'a> {
        self.file.line(self.line).field(index)
    }
}

#[derive(Default)]
pub(super) struct RowCounts {
    pub(super) good: u64,
    pub(super) bad: u64,
    pub(super) comments: u64,
}

/// Shows `visit` each of `records` that passes `check`.
pub(super) fn each(
    records: Records<'_>,
    check: impl Fn(&Records<'_>) -> Result<()> + Send,
    on_bad_row: OnBadRow<'_>,
    mut visit: impl FnMut(&Row<'_>) -> Result<()>,
) -> Result<RowCounts> {
    let file = records.place();
    std::thread::scope(|scope| {
        let (sender, batches) = sync_channel(4);
        let splitter =
            std::thread::Builder::new().spawn_scoped(scope, move || split(records, check, &sender));
        let (splitter, mut counts) =
            (splitter.map_err(|error| file.io(error))?, RowCounts::default());
        let mut count = |outcome| {
            is_good(outcome, on_bad_row)
                .map(|good| *if good { &mut counts.good } else { &mut counts.bad } += 1)
        };
        for Batch { fields, integers, rows, fault } in batches {
            let mut first = 0;
            for (line, width) in rows {
                let integers = &integers[first..];
                count(visit(&Row { fields: &fields, integers, first, count: width, line, file }))?;
                first += width;
            }
            fault.map_or(Ok(()), |fault| count(Err(fault)))?;
        }
        let comments = splitter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok(RowCounts { comments, ..counts })
    })
}

/// Sends batches until the file ends or nobody listens, and returns the number of comments.
fn split(
    mut records: Records<'_>,
    check: impl Fn(&Records<'_>) -> Result<()>,
    sender: &SyncSender<Batch>,
) -> u64 {
    let mut more = true;
    while more {
        let mut batch = Batch::default();
        while more
            && batch.fault.is_none()
            && batch.rows.len() < BATCH_ROWS
            && batch.fields.as_slice().len() < BATCH_BYTES
        {
            match records
                .advance()
                .and_then(|found| if found { check(&records).map(|()| true) } else { Ok(false) })
            {
                Ok(true) => {
                    for field in &records.fields {
                        batch.fields.push_field(field);
                        batch.integers.push(Key::parse_int(field));
                    }
                    batch.rows.push((records.line, records.fields.len()));
                }
                Ok(false) => more = false,
                Err(fault) => {
                    (more, batch.fault) = (matches!(fault, Error::BadRow(_)), Some(fault))
                }
            }
        }
        more &= sender.send(batch).is_ok();
    }
    records.comment_lines
}
