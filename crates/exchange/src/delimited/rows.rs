//! Splitting rows on one thread while another uses them.

use std::sync::mpsc::{SyncSender, sync_channel};

use super::batch::{Batch, Row};
use super::records::Records;
use crate::reader::{OnBadRow, is_good};
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct RowCounts {
    pub(super) bad: u64,
    pub(super) comments: u64,
}

/// Shows `visit` each of `records` that passes `check`, which may also say to pass over it. With `numerals_pass`, a row of plain
/// integers is known to pass if it is as wide as the last row that did.
pub(super) fn each(
    records: Records<'_>,
    check: impl Fn(&Records<'_>) -> Result<bool> + Send,
    numerals_pass: bool,
    on_bad_row: OnBadRow<'_>,
    mut visit: impl FnMut(&Row<'_>) -> Result<()>,
) -> Result<RowCounts> {
    let file = records.place();
    std::thread::scope(|scope| {
        let (sender, batches) = sync_channel(4);
        let splitter = std::thread::Builder::new()
            .spawn_scoped(scope, move || split(records, check, numerals_pass, &sender));
        let (splitter, mut counts) =
            (splitter.map_err(|error| file.io(error))?, RowCounts::default());
        let mut count =
            |outcome| is_good(outcome, on_bad_row).map(|good| counts.bad += u64::from(!good));
        for batch in batches {
            batch.rows(file).try_for_each(|row| count(visit(&row)))?;
            batch.fault.map_or(Ok(()), |fault| count(Err(fault)))?;
        }
        let comments = splitter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok(RowCounts { comments, ..counts })
    })
}

/// Sends batches until the file ends or nobody listens, and returns the number of comments.
fn split(
    mut records: Records<'_>,
    check: impl Fn(&Records<'_>) -> Result<bool>,
    numerals_pass: bool,
    sender: &SyncSender<Batch>,
) -> u64 {
    let mut more = true;
    while more {
        let mut batch = Batch::new();
        while more && !batch.is_full() {
            match records.advance().and_then(|found| found.then(|| check(&records)).transpose()) {
                Ok(Some(false)) => {}
                Ok(Some(true)) => {
                    batch.push(records.line, &records.fields);
                    if numerals_pass {
                        records.take_numeric(&mut batch);
                    }
                }
                Ok(None) => more = false,
                Err(fault) => {
                    (more, batch.fault) = (matches!(fault, Error::BadRow(_)), Some(fault))
                }
            }
        }
        more &= sender.send(batch).is_ok();
    }
    records.comment_lines
}
