//! The parser's place among the tokens, and the moves that every rule uses.

use knotwork_values::Cause;

use super::Span;
use super::ast::{Dialect, Expr, ExprKind, Mode, Name, Query, Statement};
use super::lexer::{self, Kind, Token};
use crate::{Error, ErrorKind, MAX_NESTING, MAX_STATEMENT_BYTES, Result};

/// What a subquery or a pattern counts toward [`MAX_NESTING`], for the stack that it takes to run.
pub(super) const SUBQUERY_LEVELS: usize = 3;

/// What Neo4j's users may try, and what to do instead.
const LACKING: &[(&str, &str)] = &[
    ("USING PERIODIC COMMIT", "use CALL { ... } IN TRANSACTIONS"),
    ("USE", "a file holds one graph"),
    ("RETRY", "there is one writer at a time, so no batch meets a deadlock"),
];

/// The verbs and the nouns of the commands that administer a Neo4j server.
const ADMINISTRATIVE_VERBS: [&str; 8] =
    ["CREATE OR REPLACE", "CREATE", "DROP", "ALTER", "RENAME", "START", "STOP", "SHOW"];
const ADMINISTERED: [&str; 14] = [
    "DATABASE",
    "DATABASES",
    "COMPOSITE DATABASE",
    "ALIAS",
    "ALIASES",
    "USER",
    "USERS",
    "CURRENT USER",
    "ROLE",
    "ROLES",
    "PRIVILEGES",
    "SERVERS",
    "SETTINGS",
    "TRANSACTIONS",
];

pub(super) struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    pub(super) at: usize,
    depth: usize,
    /// The greatest height that has been reached within the present subquery or pattern.
    tallest: usize,
    /// The `|` that belongs to the comprehension being parsed, and so joins no labels.
    pub(super) bar: Option<usize>,
}

/// The statement is in `dialect`, unless its own prefix asks for Neo4j's.
pub fn parse(text: &str, dialect: Dialect) -> Result<Statement> {
    knotwork_storage::Error::check_limit(
        "a statement's size in bytes",
        text.len(),
        MAX_STATEMENT_BYTES,
    )?;
    let tokens = lexer::tokens(text)?;
    let mut parser = Parser { text, tokens, at: 0, depth: 0, tallest: 0, bar: None };
    let (mode, dialect) = parser.prefixes(dialect)?;
    parser.refuse_administration()?;
    let query = match parser.schema_command()? {
        Some(mut clauses) => {
            if parser.is("RETURN") {
                clauses.extend(parser.clauses()?);
            }
            Query { branches: vec![clauses], distinct: false }
        }
        None => parser.query()?,
    };
    let is_closed = parser.eat(";");
    match parser.peek() {
        Kind::End => Ok(Statement { mode, dialect, query }),
        _ if is_closed => parser.expected("one statement only"),
        _ => parser.expected("another clause or the end of the statement"),
    }
}

impl<'a> Parser<'a> {
    /// EXPLAIN or PROFILE, and CYPHER with a version and options, in any order. The options are passed over.
    fn prefixes(&mut self, mut dialect: Dialect) -> Result<(Mode, Dialect)> {
        let mut mode = None;
        loop {
            if mode.is_none() {
                mode = self.choose(&[("EXPLAIN", Mode::Explain), ("PROFILE", Mode::Profile)]);
            }
            if !self.eat("CYPHER") {
                return Ok((mode.unwrap_or(Mode::Run), dialect));
            }
            match self.peek() {
                Kind::Integer(5) => (self.at, dialect) = (self.at + 1, Dialect::Neo4j),
                Kind::Integer(_) | Kind::Float(_) => return self.expected("the version 5"),
                _ => {}
            }
            while self.is_name_at(self.at) && self.is_at(self.at + 1, "=") {
                self.at += 2;
                match self.peek() {
                    Kind::Word | Kind::Integer(_) => self.at += 1,
                    _ => return self.expected("the option's value"),
                }
            }
        }
    }

    fn refuse_administration(&self) -> Result<()> {
        let is_command = |verb: &&str| {
            let noun = self.at + verb.split(' ').count();
            self.is(verb)
                && !self.is_at(noun, "USER DEFINED")
                && !self.is_at(noun + 1, "=")
                && ADMINISTERED.iter().any(|words| self.is_at(noun, words))
        };
        if ADMINISTRATIVE_VERBS.iter().any(is_command)
            || ["GRANT", "DENY", "REVOKE"].iter().any(|verb| self.is(verb))
        {
            let message = "a file holds one graph, and has no server, databases, users or roles to administer";
            return Err(Error::syntax(self.span(), message).because(Cause::Administration));
        }
        Ok(())
    }

    pub(super) fn token(&self, index: usize) -> &Token {
        &self.tokens[index.min(self.tokens.len() - 1)]
    }

    pub(super) fn peek(&self) -> &Kind {
        &self.token(self.at).kind
    }

    pub(super) fn span(&self) -> Span {
        self.token(self.at).span
    }

    /// From `start` to the end of the last token taken.
    pub(super) fn since(&self, start: Span) -> Span {
        start.to(self.token(self.at.saturating_sub(1)).span)
    }

    /// Whether the tokens from `index` on are the keywords and symbols in `words`.
    pub(super) fn is_at(&self, index: usize, words: &str) -> bool {
        words.split(' ').zip(index..).all(|(word, index)| match self.token(index) {
            Token { kind: Kind::Symbol(symbol), .. } => *symbol == word,
            Token { kind: Kind::Word, span, .. } => span.of(self.text).eq_ignore_ascii_case(word),
            _ => false,
        })
    }

    pub(super) fn is(&self, words: &str) -> bool {
        self.is_at(self.at, words)
    }

    pub(super) fn is_name_at(&self, index: usize) -> bool {
        matches!(self.token(index).kind, Kind::Word | Kind::Quoted(_))
    }

    pub(super) fn eat(&mut self, words: &str) -> bool {
        let found = self.is(words);
        self.at += if found { words.split(' ').count() } else { 0 };
        found
    }

    /// Takes the first of `choices` that is next.
    pub(super) fn choose<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        choices.iter().find(|(words, _)| self.eat(words)).map(|&(_, choice)| choice)
    }

    pub(super) fn expect(&mut self, words: &str) -> Result<()> {
        if self.eat(words) { Ok(()) } else { self.expected(&format!("`{words}`")) }
    }

    #[cold]
    pub(super) fn expected<T>(&self, what: &str) -> Result<T> {
        let starts = self.at.saturating_sub(1)..=self.at;
        if let Some((words, advice)) =
            LACKING.iter().find(|(words, _)| starts.clone().any(|at| self.is_at(at, words)))
        {
            return Err(Error::syntax(self.span(), format!("{words} is not supported; {advice}")));
        }
        let found = match self.peek() {
            Kind::End => "the statement ends".into(),
            _ => format!("found `{:.40}`", self.span().of(self.text)),
        };
        Err(Error::syntax(self.span(), format!("expected {what}, but {found}")))
    }

    pub(super) fn name(&mut self, what: &str) -> Result<Name> {
        let (span, text) = match self.peek() {
            Kind::Word => (self.span(), self.span().of(self.text).into()),
            Kind::Quoted(name) => (self.span(), name.clone()),
            _ => return self.expected(what),
        };
        self.at += 1;
        Ok(Name { text, span })
    }

    /// A name of a function or a procedure, which may have dots.
    pub(super) fn dotted_name(&mut self, what: &str) -> Result<Name> {
        let mut name = self.name(what)?;
        while self.eat(".") {
            name.text.extend([".", &self.name(what)?.text]);
        }
        Ok(Name { span: self.since(name.span), ..name })
    }

    /// One or more, with commas between.
    pub(super) fn several<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// None or more, with commas between, and then `closer`.
    pub(super) fn until<T>(
        &mut self,
        closer: &str,
        item: fn(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = if self.is(closer) { Vec::new() } else { self.several(item)? };
        if self.eat(closer) { Ok(items) } else { self.expected(&format!("`,` or `{closer}`")) }
    }

    /// An expression, if `keyword` announces one.
    pub(super) fn after(&mut self, keyword: &str) -> Result<Option<Expr>> {
        self.eat(keyword).then(|| self.expression()).transpose()
    }

    /// The indexes of the tokens directly within the bracket at `opener`.
    pub(super) fn inside(&self, opener: usize) -> impl Iterator<Item = usize> {
        let next = |&index: &usize| Some(self.token(index).partner.max(index) + 1);
        let closer = self.token(opener).partner;
        std::iter::successors(Some(opener + 1), next).take_while(move |&index| index < closer)
    }

    fn check_nesting(&self, levels: usize) -> Result<()> {
        if levels <= MAX_NESTING {
            return Ok(());
        }
        let message = format!("this is nested more than {MAX_NESTING} levels deep");
        Err(Error::new(ErrorKind::Limit, message).at(self.span()))
    }

    /// Runs a rule that may come back to itself.
    pub(super) fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        self.check_nesting(self.depth)?;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    /// Runs a rule for clauses or a pattern, and gives the height of what it parsed too.
    pub(super) fn subquery<T>(
        &mut self,
        rule: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, usize)> {
        let outer = std::mem::take(&mut self.tallest);
        self.depth += SUBQUERY_LEVELS - 1;
        let parsed = self.nested(rule)?;
        self.depth -= SUBQUERY_LEVELS - 1;
        let height = self.tallest + SUBQUERY_LEVELS;
        self.tallest = outer.max(height);
        self.check_nesting(height).map(|()| (parsed, height))
    }

    /// An expression that began at `start` and has just ended.
    pub(super) fn node(&mut self, start: Span, kind: ExprKind) -> Result<Expr> {
        self.node_over(start, kind, 0)
    }

    /// The same, for one with a [subquery](Self::subquery) of the given `height`.
    pub(super) fn node_over(&mut self, start: Span, kind: ExprKind, height: usize) -> Result<Expr> {
        let height = kind.children().iter().map(|child| child.height + 1).fold(height, usize::max);
        self.tallest = self.tallest.max(height);
        self.check_nesting(height)?;
        Ok(Expr { kind: Box::new(kind), span: self.since(start), height })
    }
}
