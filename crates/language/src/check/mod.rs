//! The second stage: checks what the syntax tree means, and makes the logical plan of it.
//!
//! It gives each variable a slot, finds the functions and procedures, and refuses an operand whose
//! type can never fit. It does not look at the graph.

mod bulk;
mod call;
mod clause;
mod create;
mod expression;
mod iteration;
mod pattern;
mod projection;
mod route;
mod scope;
mod subquery;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::projection::Grouping;
use self::scope::{Scope, Type, Variable};
use crate::Result;
use crate::functions::Function;
use crate::logical::{self, Expr, Kind, Logical, Mention, Named, Slot, Step, Symbol};

use crate::syntax::{Span, ast};

/// What a statement can call, beyond the language's own functions.
#[derive(Clone, Copy)]
pub struct Library<'a> {
    /// Finds a procedure by its name.
    pub procedures: &'a dyn Fn(&str) -> Result<logical::Signature>,
    pub functions: &'static [&'static [Function]],
}

type Columns = Vec<(String, Variable)>;

struct Checker<'a> {
    text: &'a str,
    dialect: ast::Dialect,
    library: Library<'a>,
    scope: Scope,
    /// What a subquery has from outside, which no WITH takes away.
    imported: Scope,
    grouping: Grouping,
    /// The slot of every read so far, in order.
    reads: Vec<Slot>,
    slots: Vec<String>,
    symbols: FxHashMap<Arc<str>, Symbol>,
    mentions: Vec<Mention>,
    algorithm_settings: Vec<Expr>,
    parameters: Vec<(String, Span)>,
    /// The index of each of those.
    parameter_indexes: FxHashMap<String, usize>,
    subqueries: Vec<(Vec<Step>, logical::Outcome)>,
    match_clauses: usize,
    /// The slots of `file()` and `linenumber()`, while each row comes from one of a LOAD CSV.
    csv_origin: Option<[Slot; 2]>,
}

pub fn check(text: &str, statement: &ast::Statement, library: Library<'_>) -> Result<Logical> {
    let mut checker = Checker {
        text,
        dialect: statement.dialect,
        library,
        scope: Scope::default(),
        imported: Scope::default(),
        grouping: Grouping::default(),
        reads: Vec::new(),
        slots: Vec::new(),
        symbols: FxHashMap::default(),
        mentions: Vec::new(),
        algorithm_settings: Vec::new(),
        parameters: Vec::new(),
        parameter_indexes: FxHashMap::default(),
        subqueries: Vec::new(),
        match_clauses: 0,
        csv_origin: None,
    };
    let (steps, columns) = checker.statement(&statement.query)?;
    bulk::check_placing(&steps, statement.query.branches[0][0].span)?;
    let Checker {
        slots, symbols, mut mentions, algorithm_settings, parameters, subqueries, ..
    } = checker;
    mentions.sort();
    mentions.dedup();
    let (columns, outputs): (Vec<_>, Vec<_>) =
        columns.into_iter().map(|(name, variable)| (name, variable.slot)).unzip();
    let mut symbols: Vec<_> = symbols.into_iter().collect();
    symbols.sort_by_key(|(_, symbol)| *symbol);
    Ok(Logical {
        text: text.into(),
        mode: statement.mode,
        dialect: statement.dialect,
        steps,
        subqueries,
        columns: columns.into(),
        outputs,
        symbols: symbols.into_iter().map(|(name, _)| name).collect(),
        mentions,
        algorithm_settings,
        parameters,
        slots,
    })
}

impl Checker<'_> {
    fn new_slot(&mut self, name: &str) -> Slot {
        self.slots.push(name.into());
        self.slots.len() - 1
    }

    fn read(&mut self, slot: Slot, span: Span) -> Expr {
        self.reads.push(slot);
        Kind::Slot(slot).at(span)
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        let next = Symbol(self.symbols.len());
        *self.symbols.entry(name.into()).or_insert(next)
    }

    /// The symbol of a name that is looked for in the graph.
    fn mention(&mut self, named: Named, name: &str) -> Symbol {
        let symbol = self.symbol(name);
        self.mentions.push(Mention { symbol, named });
        symbol
    }

    fn parameter(&mut self, name: &str, span: Span) -> Kind {
        Kind::Parameter(*self.parameter_indexes.entry(name.into()).or_insert_with(|| {
            self.parameters.push((name.into(), span));
            self.parameters.len() - 1
        }))
    }
}
