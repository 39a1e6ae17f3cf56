//! Undoing part of a transaction.
//!
//! Taking a savepoint freezes the transaction's pages: from then on they are copied like those of
//! a commit. Going back is then a matter of forgetting the copies.

use crate::PageWriter;

/// A state of the open transaction. Savepoints end in the reverse of the order they were taken in;
/// ending one ends those taken after it, and the end of the transaction ends them all.
#[derive(Debug)]
#[must_use = "a savepoint holds pages until it is released"]
pub struct Savepoint {
    serial: u64,
    outer_serial: u64,
    dead_count: usize,
}

impl PageWriter {
    /// Marks the present state.
    pub fn savepoint(&mut self) -> Savepoint {
        let outer_serial = std::mem::replace(&mut self.mutable_from, self.serial);
        Savepoint { serial: self.serial, outer_serial, dead_count: self.dead.len() }
    }

    /// Returns to `savepoint`. Pointers that were valid then are valid again.
    pub fn rollback_to(&mut self, savepoint: Savepoint) {
        self.discard_from(savepoint.serial);
        self.dead.truncate(savepoint.dead_count);
        self.mutable_from = savepoint.outer_serial;
    }

    /// Keeps what was done since `savepoint`, and frees the pages that only it needed.
    pub fn release(&mut self, savepoint: Savepoint) {
        self.mutable_from = savepoint.outer_serial;
        for page in self.dead.split_off(savepoint.dead_count.min(self.dead.len())) {
            if self.serial_of(page.no).is_some_and(|serial| serial >= self.mutable_from) {
                self.discard(page.no);
            } else {
                self.dead.push(page);
            }
        }
    }
}
