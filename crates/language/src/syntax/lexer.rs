//! From text to tokens.

use super::Span;
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    /// A keyword or a plain name: no word is reserved.
    Word,
    /// A name in backticks.
    Quoted(String),
    /// Without its sign, so that the least integer can be written.
    Integer(u64),
    Float(f64),
    Text(String),
    Parameter(String),
    Symbol(&'static str),
    End,
}

#[derive(Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Span,
    /// For an opening bracket, the index of the token that closes it; else, or if none does, its own.
    pub(super) partner: usize,
}

/// The longer come first.
const SYMBOLS: [&str; 32] = [
    "::", "$", "<>", "!=", "<=", ">=", "=~", "+=", "..", "||", "(", ")", "[", "]", "{", "}", ",",
    ".", ":", ";", "|", "&", "!", "+", "-", "*", "/", "%", "^", "=", "<", ">",
];

/// All the tokens of `text`, the last of which is [`Kind::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<Token>> {
    let (mut lexer, mut tokens, mut open) = (Lexer::new(text), Vec::<Token>::new(), Vec::new());
    while tokens.last().is_none_or(|last| last.kind != Kind::End) {
        let (kind, index) = (lexer.token()?, tokens.len());
        match kind {
            Kind::Symbol("(" | "[" | "{") => open.push(index),
            Kind::Symbol(")" | "]" | "}") => {
                open.pop().into_iter().for_each(|opener| tokens[opener].partner = index)
            }
            _ => {}
        }
        tokens.push(Token { kind, span: lexer.span(), partner: index });
    }
    Ok(tokens)
}

/// It moves past each token, even a bad one.
pub(super) struct Lexer<'a> {
    text: &'a str,
    /// Where the last token began.
    pub(super) start: usize,
    at: usize,
}

fn is_name_part(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_continue(c)
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, start: 0, at: 0 }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self) -> Span {
        Span { start: self.start as u32, end: self.at as u32 }
    }

    fn fail<T>(&self, message: impl Into<String>) -> Result<T> {
        Err(Error::syntax(self.span(), message))
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !test(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.take_while(|c| c.is_whitespace() || c == '\u{FEFF}');
            self.start = self.at;
            if self.eat("//") {
                self.take_while(|c| !matches!(c, '\n' | '\r'));
            } else if !self.eat("/*") {
                return Ok(());
            } else if let Some(length) = self.rest().find("*/") {
                self.at += length + 2;
            } else {
                self.at = self.text.len();
                return self.fail("this comment is never closed by `*/`");
            }
        }
    }

    pub(super) fn token(&mut self) -> Result<Kind> {
        self.skip_blanks()?;
        let Some(first) = self.rest().chars().next() else { return Ok(Kind::End) };
        if first.is_ascii_digit() || self.has_digit_after(".") {
            self.number()
        } else if first == '_' || unicode_ident::is_xid_start(first) {
            self.take_while(is_name_part);
            Ok(Kind::Word)
        } else if matches!(first, '\'' | '"') {
            self.string(first)
        } else if self.eat("`") {
            self.quoted().map(Kind::Quoted)
        } else if self.eat("$`") {
            self.quoted().map(Kind::Parameter)
        } else if !self.has_computed_name() && self.eat("$") {
            match self.take_while(is_name_part) {
                "" => self.fail("expected a parameter's name after `$`"),
                name => Ok(Kind::Parameter(name.into())),
            }
        } else if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| self.eat(symbol)) {
            Ok(Kind::Symbol(symbol))
        } else {
            self.at += first.len_utf8();
            self.fail(format!("{first:?} has no meaning outside a string"))
        }
    }

    /// Whether `$(`, `$all(` or `$any(` is next.
    fn has_computed_name(&self) -> bool {
        let starts = |start: &str| {
            self.rest().get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start))
        };
        ["$(", "$all(", "$any("].into_iter().any(starts)
    }

    /// Digits, with single underscores between them.
    fn digits(&mut self, radix: u32) {
        self.take_while(|c| c.is_digit(radix));
        while self
            .rest()
            .strip_prefix('_')
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_digit(radix)))
        {
            self.at += 1;
            self.take_while(|c| c.is_digit(radix));
        }
    }

    fn has_digit_after(&self, prefix: &str) -> bool {
        let rest = self.rest().strip_prefix(prefix);
        rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    }

    fn number(&mut self) -> Result<Kind> {
        let radix =
            [("0x", 16), ("0X", 16), ("0o", 8)].into_iter().find(|(mark, _)| self.eat(mark));
        let (digits, radix) = (self.at, radix.map_or(10, |(_, radix)| radix));
        let mut is_float = false;
        self.digits(radix);
        if radix == 10 {
            for mark in [".", "e", "E", "e-", "E-", "e+", "E+"] {
                if self.has_digit_after(mark) && self.eat(mark) {
                    self.digits(10);
                    is_float = true;
                }
            }
        }
        let digits = &self.text[digits..self.at].replace('_', "");
        if !self.take_while(is_name_part).is_empty() || digits.is_empty() {
            self.fail("this is not a number")
        } else if is_float {
            let float = digits.parse().ok().filter(|float: &f64| float.is_finite());
            float.map_or_else(|| self.fail("this does not fit in a float"), |f| Ok(Kind::Float(f)))
        } else {
            let int = u64::from_str_radix(digits, radix).map(Kind::Integer);
            int.or_else(|_| self.fail("this integer does not fit in 64 bits"))
        }
    }

    fn quoted(&mut self) -> Result<String> {
        let mut name = String::new();
        loop {
            name += self.take_while(|c| c != '`');
            if self.eat("``") {
                name.push('`');
            } else if self.eat("`") {
                return Ok(name);
            } else {
                return self.fail("this name's backtick is never closed");
            }
        }
    }

    fn string(&mut self, quote: char) -> Result<Kind> {
        let (mut text, mut bad_escape) = (String::new(), None);
        self.at += 1;
        loop {
            text += self.take_while(|c| c != quote && c != '\\');
            let backslash = self.at as u32;
            if self.eat("\\") {
                match self.escape() {
                    Some(c) => text.push(c),
                    // Patterns for `=~` are full of these.
                    None if !self.text[backslash as usize..].starts_with("\\u") => text.push('\\'),
                    None => bad_escape = bad_escape.or(Some(backslash)),
                }
            } else if self.rest().is_empty() {
                return self.fail("this string's quote is never closed");
            } else {
                self.at += 1;
                let Some(start) = bad_escape else { return Ok(Kind::Text(text)) };
                let advice = "expected the four hexadecimal digits of a character after `\\u`";
                return Err(Error::syntax(Span { start, end: start }, advice));
            }
        }
    }

    fn escape(&mut self) -> Option<char> {
        let plain = [("\\", '\\'), ("'", '\''), ("\"", '"'), ("`", '`'), ("b", '\x08')];
        let spaces = [("f", '\x0C'), ("n", '\n'), ("r", '\r'), ("t", '\t')];
        if let Some((_, c)) = plain.into_iter().chain(spaces).find(|(mark, _)| self.eat(mark)) {
            return Some(c);
        }
        let code = self.code("u", 4).or_else(|| self.code("U", 8))?;
        if !(0xD800..0xDC00).contains(&code) {
            return char::from_u32(code);
        }
        char::decode_utf16([code as u16, self.code("\\u", 4)? as u16]).next()?.ok()
    }

    fn code(&mut self, mark: &str, digits: usize) -> Option<u32> {
        let hex = self.rest().strip_prefix(mark)?.get(..digits)?;
        let code = hex.chars().try_fold(0, |code, c| Some(code << 4 | c.to_digit(16)?))?;
        self.at += mark.len() + digits;
        Some(code)
    }
}
