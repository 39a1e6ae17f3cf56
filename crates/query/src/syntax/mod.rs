//! The first stage: from text to a syntax tree.
//!
//! The parser descends recursively and never backtracks. Where a bracket could open two things, it
//! looks at what follows the matching bracket, which the lexer has already found. So parsing takes
//! linear time, and [`MAX_NESTING`](crate::MAX_NESTING) bounds both its own stack and the height of
//! the tree that every later stage walks.

pub(crate) mod ast;
mod atom;
mod clause;
mod expression;
mod lexer;
mod parser;
mod pattern;
mod schema;
mod script;

pub(crate) use self::parser::parse;
pub use self::script::split_statement;

/// A range of bytes in the text. All spans are equal, so that trees compare by what they say.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub(crate) fn of(self, text: &str) -> &str {
        text.get(self.start as usize..self.end as usize).unwrap_or_default()
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
