//! What a transaction has read before its first write.
//!
//! Others may commit between a transaction's snapshot and its turn as the writer. Its statements so far are then
//! run again, and it goes on only if they give the rows that its client has seen. All that the client knows is
//! then true of the newest commit, so the transaction is as if it had been the writer from its start. Commits
//! that touch other things do not disturb it.

use std::hash::{BuildHasher, DefaultHasher, Hasher, RandomState};

use knotwork::query::{self, Params, QueryOptions, Statement, Value};
use knotwork::{Query, ReadTx};

use crate::failure::Failure;
use crate::packstream::Encoder;

/// Past these, reads are not kept, and any commit in between is a conflict.
const MAX_READS: usize = 10_000;
const MAX_REQUEST_BYTES: usize = 8 << 20;

struct Read {
    statement: Statement,
    params: Params,
    row_count: usize,
    digest: DefaultHasher,
    /// Whether the client has learned that there are no more rows.
    is_whole: bool,
}

/// Names one read of a transaction.
#[derive(Clone, Copy)]
pub(crate) struct ReadNo(usize);

#[derive(Default)]
pub(crate) struct Reads {
    all: Vec<Read>,
    request_bytes: usize,
    is_incomplete: bool,
    /// The digests have a secret key, so that nobody can arrange for different rows to have the same one.
    key: RandomState,
    scratch: Encoder,
}

fn digest(row: &[Value], scratch: &mut Encoder, hasher: &mut DefaultHasher) {
    scratch.list(row);
    hasher.write(scratch.bytes());
    scratch.clear();
}

impl Reads {
    pub(crate) fn note(
        &mut self,
        statement: &Statement,
        params: Params,
        bytes: usize,
    ) -> Option<ReadNo> {
        self.request_bytes += bytes;
        self.is_incomplete |= self.all.len() == MAX_READS || self.request_bytes > MAX_REQUEST_BYTES;
        if self.is_incomplete {
            return None;
        }
        let (statement, digest) = (statement.clone(), self.key.build_hasher());
        self.all.push(Read { statement, params, row_count: 0, digest, is_whole: false });
        Some(ReadNo(self.all.len() - 1))
    }

    /// Notes the next row of a read, or with `None` its end.
    pub(crate) fn saw(&mut self, ReadNo(at): ReadNo, row: Option<&[Value]>) {
        let read = &mut self.all[at];
        match row {
            Some(row) => {
                digest(row, &mut self.scratch, &mut read.digest);
                read.row_count += 1;
            }
            None => read.is_whole = true,
        }
    }

    /// Fails, in a way that drivers retry, unless every read gives the same in `tx`.
    pub(crate) fn confirm(
        mut self,
        tx: &ReadTx,
        options: impl Fn() -> Result<QueryOptions, Failure>,
    ) -> Result<(), Failure> {
        let outdated = || {
            let message = "another transaction has changed what this one read; run it again";
            Failure::new("TransientError.Transaction.Outdated", message)
        };
        if self.is_incomplete {
            return Err(outdated());
        }
        for read in std::mem::take(&mut self.all) {
            match self.is_unchanged(&read, tx, &options()?) {
                Ok(true) => {}
                Err(error) if !error.is_of_one_batch() => return Err(error.into()),
                // The statement ran before, so it is the data that makes it fail.
                _ => return Err(outdated()),
            }
        }
        Ok(())
    }

    fn is_unchanged(
        &mut self,
        read: &Read,
        tx: &ReadTx,
        options: &QueryOptions,
    ) -> query::Result<bool> {
        let mut hasher = self.key.build_hasher();
        let rows = tx.query_with(&read.statement, &read.params, options)?;
        for row in rows.take(read.row_count + usize::from(read.is_whole)) {
            digest(row?.values(), &mut self.scratch, &mut hasher);
        }
        Ok(hasher.finish() == read.digest.finish())
    }
}
