//! The syntax of Lucene's classic query parser.
//!
//! A query is a list of clauses, each of which *must*, *should* or *must not* match. `AND` and `OR` have no
//! precedence: as in Lucene, they only change that of the clauses on either side of them.

mod lexer;
mod matching;
mod parser;

pub use self::matching::{EditDistance, count_phrase, matches_wildcard};
pub use self::parser::parse;

/// The most words and phrases in one query.
pub const MAX_CLAUSES: usize = 4096;
/// The deepest that brackets may nest.
pub const MAX_DEPTH: usize = 64;
/// The greatest slop of a phrase.
pub const MAX_SLOP: u32 = 10_000;
/// The most edits of a fuzzy word.
pub const MAX_EDITS: u32 = 2;

/// A part of a query.
#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    /// What it asks of a document.
    pub occur: Occur,
    /// The one property to look in.
    pub field: Option<String>,
    /// What its score is multiplied by.
    pub boost: f64,
    /// What it matches.
    pub query: Query,
}

/// How a clause counts among its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occur {
    /// A document needs it.
    Must,
    /// It adds to the score. Where nothing is a must, a document needs one of these.
    Should,
    /// A document that has it is left out.
    MustNot,
}

/// What a clause matches. No text has been analysed yet.
#[derive(Clone, Debug, PartialEq)]
pub enum Query {
    /// A word.
    Word(String),
    /// Words in order, which may be out of place by this many moves in all.
    Phrase(String, u32),
    /// A word with `*` or `?` in it.
    Wildcard(Vec<Piece>),
    /// A word, or one within this many edits of it.
    Fuzzy(String, u32),
    /// Clauses in brackets.
    Group(Vec<Clause>),
}

/// A part of a word with wildcards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    /// These very characters.
    Text(String),
    /// `?`
    OneCharacter,
    /// `*`
    AnyCharacters,
}
