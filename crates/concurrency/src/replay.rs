//! Doing the log's commits again on top of the checkpoint, all as one transaction.

use knotwork_btree::Tuple;
use knotwork_catalog::Catalog;
use knotwork_pager::{Header, PageWriter};
use knotwork_types::{Decoder, Error, Result};
use knotwork_vfs::File;
use knotwork_wal::{Identity, LogOptions, LogReader, Tail};

use crate::Options;
use crate::op::Op;

/// What opening found of a writer that did not close.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovery {
    /// How many commits were replayed from the log.
    pub commits: u64,
    /// The offset at which the log was cut, if the remains of further commits lay there.
    ///
    /// A crash leaves such remains of commits that were not yet durable. Damage to the very last
    /// sync looks the same.
    pub cut_at: Option<u64>,
}

/// A log that has been read through and found sound.
pub(crate) struct Replay<'a> {
    file: &'a File,
    identity: Identity,
    options: LogOptions,
    header: &'a Header,
    pub(crate) tail: Tail,
}

impl<'a> Replay<'a> {
    /// Reads the whole log, so that damage is found before anything is written.
    pub(crate) fn scan(
        file: &'a File,
        identity: Identity,
        header: &'a Header,
        options: &Options,
    ) -> Result<Self> {
        let options = options.log_options(header.page_size);
        let mut reader = LogReader::new(file, identity, options)?;
        while reader.next_record()?.is_some() {}
        Ok(Self { file, identity, options, header, tail: reader.tail() })
    }

    pub(crate) fn recovery(&self) -> Recovery {
        Recovery { commits: self.tail.records, cut_at: self.tail.torn.then_some(self.tail.end) }
    }

    /// Applies the records that the scan found.
    pub(crate) fn apply(&self, pages: &mut PageWriter, catalog: &mut Catalog) -> Result<()> {
        let mut reader = LogReader::new(self.file, self.identity, self.options)?;
        for number in (self.header.commit.0 + 1..).take(self.tail.records as usize) {
            let malformed = |reason: &dyn std::fmt::Display| {
                Error::corrupt(
                    self.file.path(),
                    None,
                    format!("commit {number} cannot be replayed: {reason}"),
                )
            };
            let mut record = Decoder::new(reader.next_record()?.unwrap_or_default());
            if record.varint() != Some(number) {
                return Err(malformed(&"its record is out of sequence"));
            }
            while !record.is_empty() {
                let op =
                    Op::read(&mut record).ok_or_else(|| malformed(&"an operation is malformed"))?;
                apply(op, pages, catalog).map_err(|error| match error {
                    Error::InvalidArgument { .. } | Error::Limit { .. } => malformed(&error),
                    other => other,
                })?;
            }
        }
        Ok(())
    }
}

fn apply(op: Op<'_, Tuple>, pages: &mut PageWriter, catalog: &mut Catalog) -> Result<()> {
    match op {
        Op::Put { tree, key, value, marked } => {
            catalog.map_mut(tree)?.put_marked(pages, key, value, marked, |_| {}).map(drop)
        }
        Op::Delete { tree, key } => catalog.map_mut(tree)?.remove(pages, key).map(drop),
        Op::Insert { tree, tuple } => catalog.set_mut(tree)?.insert(pages, &tuple).map(drop),
        Op::Remove { tree, tuple } => catalog.set_mut(tree)?.remove(pages, &tuple).map(drop),
        Op::ExtendValue { value, bytes } => {
            catalog.values_mut().extend(pages, value, bytes).map(drop)
        }
        Op::FreeValue { value } => catalog.values_mut().free(pages, value),
        Op::Intern { dictionary, id, name } => {
            catalog.dictionaries_mut().insert(pages, dictionary, name, id)
        }
        Op::CreateTree { tree, kind, name } => catalog.create_tree_with_id(pages, name, kind, tree),
        Op::DropTree { name } => catalog.drop_tree(pages, name).map(drop),
        Op::SetCounter { name, value } => catalog.set_counter(pages, name, value),
        Op::SetSetting { name, value } => catalog.set_setting(pages, name, value),
    }
}
