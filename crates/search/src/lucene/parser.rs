//! From symbols to clauses.

use knotwork_types::{Error, Result};

use super::lexer::{Lexer, Symbol};
use super::{Clause, MAX_CLAUSES, MAX_DEPTH, MAX_EDITS, MAX_SLOP, Occur, Piece, Query};

/// Boosts multiply, and so many of them must still give a finite score.
const MAX_BOOST: f64 = 10_000.0;

struct Parser<'a> {
    lexer: Lexer<'a>,
    next: Symbol,
    /// That of a clause with no operator.
    usual: Occur,
    clause_count: usize,
}

/// The clauses of `text`. With `needs_all`, those that have no operator between them are joined by `AND`.
pub fn parse(text: &str, needs_all: bool) -> Result<Vec<Clause>> {
    let (mut lexer, usual) =
        (Lexer::new(text), if needs_all { Occur::Must } else { Occur::Should });
    let mut parser = Parser { next: lexer.next()?, lexer, usual, clause_count: 0 };
    let clauses = parser.clauses(0)?;
    match parser.next {
        Symbol::End => Ok(clauses),
        _ => Err(parser.error("this `)` closes nothing")),
    }
}

impl Parser<'_> {
    fn error(&self, reason: &str) -> Error {
        self.lexer.error(self.lexer.start, reason)
    }

    fn advance(&mut self) -> Result<Symbol> {
        self.lexer.next().map(|next| std::mem::replace(&mut self.next, next))
    }

    fn eat(&mut self, symbol: &Symbol) -> Result<bool> {
        if self.next == *symbol { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn clauses(&mut self, depth: usize) -> Result<Vec<Clause>> {
        let mut clauses = Vec::<Clause>::new();
        while !matches!(self.next, Symbol::End | Symbol::Close) {
            let mut occur = self.usual;
            if let Some(last) = clauses.last_mut()
                && matches!(self.next, Symbol::And | Symbol::Or)
            {
                occur = if self.advance()? == Symbol::And { Occur::Must } else { Occur::Should };
                // Where clauses are optional anyway, OR leaves one that is required as it is.
                if last.occur != Occur::MustNot && occur != self.usual {
                    last.occur = occur;
                }
            }
            if self.eat(&Symbol::Not)? {
                occur = Occur::MustNot;
            } else if self.eat(&Symbol::Plus)? {
                occur = Occur::Must;
            }
            clauses.push(self.clause(occur, depth)?);
        }
        Ok(clauses)
    }

    fn clause(&mut self, occur: Occur, depth: usize) -> Result<Clause> {
        self.clause_count += 1;
        if self.clause_count > MAX_CLAUSES {
            return Err(self.error(&format!("there are over {MAX_CLAUSES} clauses")));
        }
        let (mut field, mut query) = (None, self.query(depth)?);
        if self.next == Symbol::Colon {
            field = match query {
                Query::Word(name) => Some(name),
                Query::Wildcard(pieces) if pieces == [Piece::AnyCharacters] => None,
                _ => return Err(self.error("only a property's name can come before `:`")),
            };
            query = self.advance().and_then(|_| self.query(depth))?;
        }
        let boost = self.boost()?;
        if let Symbol::Tilde(number) = &self.next {
            query = self.loosened(query, number)?;
            self.advance()?;
        }
        let boost = if boost.is_some() { boost } else { self.boost()? };
        Ok(Clause { occur, field, boost: boost.unwrap_or(1.0), query })
    }

    fn query(&mut self, depth: usize) -> Result<Query> {
        let start = self.lexer.start;
        match self.advance()? {
            Symbol::Quoted(text) => Ok(Query::Phrase(text, 0)),
            Symbol::Word(pieces) => Ok(match &pieces[..] {
                [Piece::Text(text)] => Query::Word(text.clone()),
                _ => Query::Wildcard(pieces),
            }),
            Symbol::Open if depth == MAX_DEPTH => {
                Err(self.lexer.error(start, &format!("brackets nest over {MAX_DEPTH} deep")))
            }
            Symbol::Open => match (self.clauses(depth + 1)?, self.eat(&Symbol::Close)?) {
                (clauses, true) => Ok(Query::Group(clauses)),
                _ => Err(self.lexer.error(start, "this `(` is never closed")),
            },
            _ => Err(self.lexer.error(start, "expected a word, a quote or `(`")),
        }
    }

    fn boost(&mut self) -> Result<Option<f64>> {
        let Symbol::Boost(number) = &self.next else { return Ok(None) };
        match number.parse() {
            Ok(boost @ ..=MAX_BOOST) => self.advance().map(|_| Some(boost)),
            _ => Err(self.error(&format!("`^` needs a number up to {MAX_BOOST}"))),
        }
    }

    /// `query` with a `~` and this `number` after it.
    fn loosened(&self, query: Query, number: &str) -> Result<Query> {
        let number = (!number.is_empty()).then(|| number.parse::<f64>()).transpose();
        let number = number.map_err(|_| self.error("what follows `~` is not a number"))?;
        match (query, number) {
            (Query::Phrase(..), Some(slop)) if slop > MAX_SLOP.into() => {
                Err(self.error(&format!("the slop is over {MAX_SLOP}")))
            }
            (Query::Phrase(text, _), slop) => Ok(Query::Phrase(text, slop.unwrap_or(0.0) as u32)),
            (Query::Word(word), number) => {
                let edits = match number {
                    None => MAX_EDITS,
                    // A fraction is the share of the word that must stay.
                    Some(kept) if 0.0 < kept && kept < 1.0 => {
                        ((1.0 - kept) * word.chars().count() as f64) as u32
                    }
                    Some(edits) => edits as u32,
                };
                Ok(Query::Fuzzy(word, edits.min(MAX_EDITS)))
            }
            (wildcard @ Query::Wildcard(_), _) => Ok(wildcard),
            _ => Err(self.error("`~` goes after a word or a quote")),
        }
    }
}
