//! The log record of the open transaction.

use knotwork_types::{CommitNo, varint};

use crate::op::Op;

pub(super) struct Record {
    bytes: Vec<u8>,
    /// The size of the commit's number, with which it starts.
    empty_size: usize,
    limit_bytes: usize,
    /// Whether the transaction has done something that the record leaves out.
    abandoned: bool,
}

impl Record {
    pub(super) fn new(limit_bytes: usize) -> Self {
        Self { bytes: Vec::new(), empty_size: 0, limit_bytes, abandoned: false }
    }

    pub(super) fn begin(&mut self, commit: CommitNo) {
        self.bytes.clear();
        varint::put(&mut self.bytes, commit.0);
        (self.empty_size, self.abandoned) = (self.bytes.len(), false);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, op: Op<'_>) {
        let large = if let Op::ExtendValue { bytes, .. } = op { bytes.len() } else { 0 };
        if self.bytes.len() + large > self.limit_bytes {
            self.abandon();
        }
        if !self.abandoned {
            op.write(&mut self.bytes);
        }
    }

    /// Stops logging, so that the commit has to be a checkpoint.
    pub(super) fn abandon(&mut self) {
        (self.bytes, self.abandoned) = (Vec::new(), true);
    }

    pub(super) fn is_empty(&self) -> bool {
        !self.abandoned && self.bytes.len() == self.empty_size
    }

    /// The record, if it has all that the transaction did.
    pub(super) fn complete(&self) -> Option<&[u8]> {
        (!self.abandoned).then_some(&self.bytes)
    }

    pub(super) fn size(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn truncate(&mut self, size: usize) {
        self.bytes.truncate(size);
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.bytes.capacity()
    }
}
