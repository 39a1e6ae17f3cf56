//! The first stage: from text to a syntax tree.
//!
//! The parser descends recursively and never backtracks. Where a bracket could open two things, it
//! looks at what follows the matching bracket, which the lexer has already found. So parsing takes
//! linear time, and [`MAX_NESTING`](crate::MAX_NESTING) bounds both its own stack and the height of
//! the tree that every later stage walks.

pub mod ast;
mod atom;
mod bulk;
mod case;
mod clause;
mod expression;
mod lexer;
mod parser;
mod path;
mod pattern;
mod schema;
pub(crate) mod script;
mod show;
mod types;

pub use self::parser::parse;
pub use knotwork_values::Span;
