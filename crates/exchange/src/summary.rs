//! What an import found in its files.

use std::path::PathBuf;

use crate::ColumnType;
use crate::source::Source;

/// How one file was read, and what it added.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FileSummary {
    /// The file.
    pub path: PathBuf,
    /// What it was taken for, in words such as `edge list`.
    pub description: &'static str,
    /// The name of its encoding, if it is text.
    pub encoding: Option<&'static str>,
    /// What separates its fields, if it has any. A space stands for runs of spaces and tabs.
    pub delimiter: Option<char>,
    /// The names of the columns that gave the key, or the source and the target.
    pub key_columns: Vec<String>,
    /// The columns that became properties.
    pub columns: Vec<ColumnSummary>,
    /// How many nodes it created.
    pub nodes: u64,
    /// How many nodes and edges it updated.
    pub updated: u64,
    /// How many edges it created.
    pub edges: u64,
    /// How many bad rows were skipped.
    pub skipped: u64,
    /// How many lines were comments.
    pub comment_lines: u64,
    /// What else was detected or left out, in words.
    pub notes: Vec<String>,
    /// What may not be as the user meant, and how to change it, in words.
    pub warnings: Vec<String>,
}

impl FileSummary {
    pub(crate) fn new(source: &Source, description: &'static str) -> Self {
        Self { path: source.path().to_owned(), description, ..Self::default() }
    }
}

/// A column that became a property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnSummary {
    /// The property's name.
    pub name: String,
    /// The type of its values.
    pub ty: ColumnType,
    /// Whether each value is a list of that type.
    pub is_list: bool,
    /// If it holds strings although some values look like another type, the first line at which no
    /// other type fits.
    pub string_from_line: Option<u64>,
}
