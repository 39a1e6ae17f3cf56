//! Cutting a query into its symbols.

use knotwork_types::{Error, Result};

use super::Piece;

/// How many characters an error shows on either side of its place.
const SHOWN: usize = 30;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Symbol {
    Word(Vec<Piece>),
    Quoted(String),
    And,
    Or,
    /// `NOT`, `!` or `-`.
    Not,
    Plus,
    Open,
    Close,
    Colon,
    /// `^` and `~`, each with the text that follows it.
    Boost(String),
    Tilde(String),
    End,
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    /// Where the last symbol began.
    pub(super) start: usize,
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || "!():^[]\"{}~/".contains(c)
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, at: 0, start: 0 }
    }

    /// An error that points at the byte `at`.
    pub(super) fn error(&self, at: usize, reason: &str) -> Error {
        let (before, after) = self.text.split_at(at);
        let column = before.chars().count();
        let before = String::from_iter(before.chars().skip(column.saturating_sub(SHOWN)));
        let after = String::from_iter(after.chars().take(SHOWN));
        let shown = format!("{before}<HERE>{after}").replace(char::is_control, " ");
        Error::invalid(format!("in the text query, at character {}: {reason}: {shown}", column + 1))
    }

    fn peek(&self) -> Option<char> {
        self.text[self.at..].chars().next()
    }

    fn take(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    pub(super) fn next(&mut self) -> Result<Symbol> {
        loop {
            self.at = self.text.len() - self.text[self.at..].trim_start().len();
            self.start = self.at;
            let Some(first) = self.take() else { return Ok(Symbol::End) };
            return Ok(match first {
                // A sign that stands alone is punctuation, as in "this - that".
                '+' | '-' | '!' if self.peek().is_some_and(char::is_whitespace) => continue,
                '+' => Symbol::Plus,
                '-' | '!' => Symbol::Not,
                '(' => Symbol::Open,
                ')' => Symbol::Close,
                ':' => Symbol::Colon,
                '^' => Symbol::Boost(self.number()),
                '~' => Symbol::Tilde(self.number()),
                '"' => Symbol::Quoted(self.quoted()?),
                '[' | ']' | '{' | '}' | '/' => {
                    let what = if first == '/' { "regular expressions" } else { "ranges" };
                    let reason =
                        format!("{what} are not supported; write `\\{first}` for the character");
                    return Err(self.error(self.start, &reason));
                }
                _ => {
                    self.at = self.start;
                    self.word()?
                }
            });
        }
    }

    fn number(&mut self) -> String {
        let rest = &self.text[self.at..];
        let digits =
            &rest[..rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len())];
        self.at += digits.len();
        digits.into()
    }

    /// What the backslash that was just taken stands for.
    fn escaped(&mut self) -> Result<char> {
        let backslash = self.at - 1;
        let escaped =
            self.take().ok_or_else(|| self.error(backslash, "nothing follows the `\\`"))?;
        let digits = self.text.get(self.at..self.at + 4).filter(|_| escaped == 'u');
        let digits = digits.filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let coded = digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?));
        Ok(coded.inspect(|_| self.at += 4).unwrap_or(escaped))
    }

    fn quoted(&mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            match self.take() {
                Some('"') => return Ok(text),
                Some('\\') => text.push(self.escaped()?),
                Some(c) => text.push(c),
                None => return Err(self.error(self.start, "this quote is never closed")),
            }
        }
    }

    fn word(&mut self) -> Result<Symbol> {
        let mut pieces = Vec::new();
        while let Some(c) = self.peek().filter(|&c| !ends_word(c)) {
            self.take();
            let literal = if c == '\\' { self.escaped()? } else { c };
            match (c, pieces.last_mut()) {
                ('*', Some(Piece::AnyCharacters)) => {}
                ('*', _) => pieces.push(Piece::AnyCharacters),
                ('?', _) => pieces.push(Piece::OneCharacter),
                (_, Some(Piece::Text(text))) => text.push(literal),
                _ => pieces.push(Piece::Text(literal.into())),
            }
        }
        Ok(match &self.text[self.start..self.at] {
            "AND" | "&&" => Symbol::And,
            "OR" | "||" => Symbol::Or,
            "NOT" => Symbol::Not,
            _ => Symbol::Word(pieces),
        })
    }
}
