//! The rows of a CSV file within one folder, for Cypher's LOAD CSV.

use std::io;
use std::path::{Component, Path, PathBuf};

use cap_std::fs::Dir;
use encoding_rs::UTF_8;
use self_cell::self_cell;

use super::records::{Comments, Dialect, Records};
use crate::error::Place;
use crate::monitor::{Monitor, Watchers};
use crate::source::Source;
use crate::{Error, Result, text};

self_cell! {
    struct Reader {
        owner: Source,
        #[covariant]
        dependent: Records,
    }
}

/// Nothing is guessed but the encoding's byte-order mark and gzip, and nothing is trimmed.
#[doc(hidden)]
pub struct CsvRows(Reader);

impl std::fmt::Debug for CsvRows {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("CsvRows").field(&self.0.borrow_owner().path()).finish()
    }
}

/// Opens the plain file `name` beneath `folder`. Each part of the path is opened from the folder's handle,
/// so that neither `..` nor a link leads out, even one that changes meanwhile.
fn open_beneath(folder: &Path, name: &Path) -> io::Result<std::fs::File> {
    let whole = std::path::absolute(folder)?;
    let name = name.strip_prefix(&whole).unwrap_or(name);
    let name: PathBuf = name.components().filter(|part| *part != Component::RootDir).collect();
    let folder = Dir::open_ambient_dir(folder, cap_std::ambient_authority())?;
    // Opening a pipe would wait for its writer.
    if !folder.metadata(&name)?.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    Ok(folder.open(name)?.into_std())
}

/// `error` without its advice, which names the options of an import.
fn without_advice(mut error: Error) -> Error {
    if let Error::BadRow(problem) | Error::BadFile(problem) = &mut error {
        problem.reason.truncate(problem.reason.find("; ").unwrap_or(problem.reason.len()));
    }
    error
}

impl CsvRows {
    /// A `name` that starts at the root is taken to start at `folder`, unless it leads there.
    pub fn open(folder: &Path, name: &Path, delimiter: u8) -> Result<Self> {
        let file = open_beneath(folder, name).map_err(|error| Place::file(name).io(error))?;
        let source = Source::opened(name, file, &Monitor::new(&Watchers::default()));
        let dialect = Dialect {
            encoding: text::encoding_of(&source, &source.head()?, None)?.unwrap_or(UTF_8),
            delimiter,
            quote: Some(b'"'),
            escape: None,
            trusts_quotes: true,
            spaced_width: 0,
            footer_line: u64::MAX,
            comments: Comments::None,
            skip_lines: 0,
            is_literal: true,
        };
        Reader::try_new(source, |source| Records::open(source, dialect)).map(Self)
    }

    /// Moves to the next row, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool> {
        self.0.with_dependent_mut(|_, records| records.advance()).map_err(without_advice)
    }

    /// The present row. A field that is empty and has no quotes has no value.
    pub fn fields(&self) -> impl Iterator<Item = Option<&str>> {
        let records = self.0.borrow_dependent();
        let fields = records.fields.iter().zip(&records.are_quoted);
        fields.map(|(field, &is_quoted)| (is_quoted || !field.is_empty()).then_some(field))
    }

    /// The line on which the present row starts, from 1.
    pub fn line(&self) -> u64 {
        self.0.borrow_dependent().line
    }
}
