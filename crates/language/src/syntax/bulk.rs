//! The clauses for loading much data: LOAD CSV and IN TRANSACTIONS.

use super::ast::{Batching, ClauseKind, CsvLayout, Expr, Name, OnError};
use super::lexer::Kind;
use super::parser::Parser;
use crate::{Error, Result};

const ON_ERROR: &[(&str, OnError)] =
    &[("FAIL", OnError::Fail), ("CONTINUE", OnError::Continue), ("BREAK", OnError::Break)];

impl Parser<'_> {
    /// The rest, after the words LOAD CSV.
    pub(super) fn load_csv(&mut self) -> Result<ClauseKind> {
        let has_headers = self.eat("WITH HEADERS");
        self.expect("FROM")?;
        let url = self.expression()?;
        self.expect("AS")?;
        let (name, mut delimiter) = (self.name("a variable")?, b',');
        if self.eat("FIELDTERMINATOR") {
            delimiter = match self.peek() {
                Kind::Text(text)
                    if let &[only] = text.as_bytes()
                        && !b"\"\r\n".contains(&only) =>
                {
                    only
                }
                _ => return self.expected("a string of one ASCII character, other than a quote"),
            };
            self.at += 1;
        }
        Ok(ClauseKind::LoadCsv { url, layout: CsvLayout { has_headers, delimiter }, name })
    }

    /// `IN TRANSACTIONS` and its settings, which come in any order. There is one writer, so those that are
    /// `CONCURRENT` run in turn.
    pub(super) fn batching(&mut self) -> Result<Option<Box<Batching<Expr, Name>>>> {
        let start = self.span();
        if !self.eat("IN") {
            return Ok(None);
        } else if !self.is("TRANSACTIONS") && !self.eat("CONCURRENT") {
            self.expression()?;
            self.expect("CONCURRENT")?;
        }
        self.expect("TRANSACTIONS")?;
        let (mut rows, mut on_error, mut status) = (None, None, None);
        loop {
            if rows.is_none() && self.eat("OF") {
                rows = Some(self.expression()?);
                if !self.eat("ROW") {
                    self.expect("ROWS")?;
                }
            } else if on_error.is_none() && self.eat("ON ERROR") {
                on_error = self.choose(ON_ERROR);
                if on_error.is_none() {
                    return self.expected("CONTINUE, BREAK or FAIL");
                }
            } else if status.is_none() && self.eat("REPORT STATUS") {
                self.expect("AS")?;
                status = Some(self.name("a variable")?);
            } else {
                break;
            }
        }
        let on_error = on_error.unwrap_or(OnError::Fail);
        if status.is_some() && on_error == OnError::Fail {
            let rule = "REPORT STATUS needs ON ERROR CONTINUE or ON ERROR BREAK";
            return Err(Error::syntax(self.since(start), rule));
        }
        Ok(Some(Batching { rows, on_error, status }.into()))
    }
}
