//! Java's regular expressions, rewritten in Rust's syntax where the same text means something else.

use regex_syntax::ast::{self, Ast};

use crate::{Error, MAX_REGEX_BYTES, Result};

/// In Rust these are unknown, or the edges of words.
const OWN_ESCAPES: [(char, &str); 5] = [
    ('<', "<"),
    ('>', ">"),
    ('h', r"[\t\p{Zs}]"),
    ('H', r"[^\t\p{Zs}]"),
    ('R', r"(?:\r\n|[\n-\r\x{85}\x{2028}\x{2029}])"),
];

/// In Java these are of ASCII alone.
const ESCAPES: [(char, &str); 6] = [
    ('d', "[0-9]"),
    ('D', "[^0-9]"),
    ('w', "[0-9A-Za-z_]"),
    ('W', "[^0-9A-Za-z_]"),
    ('s', r"[\t-\r\x20]"),
    ('S', r"[^\t-\r\x20]"),
];

/// The names of POSIX's classes, which are of ASCII alone too.
const CLASSES: [&str; 13] = [
    "Lower", "Upper", "ASCII", "Alpha", "Digit", "Alnum", "Punct", "Graph", "Print", "Blank",
    "Cntrl", "XDigit", "Space",
];

/// Rust would read the `a++` of Java as `(a+)+`, which matches more.
struct NoPossessives;

impl ast::Visitor for NoPossessives {
    type Output = ();
    type Err = Error;

    fn finish(self) -> Result<()> {
        Ok(())
    }

    fn visit_pre(&mut self, tree: &Ast) -> Result<()> {
        match tree {
            Ast::Repetition(outer)
                if matches!(*outer.ast, Ast::Repetition(_))
                    && outer.op.kind == ast::RepetitionKind::OneOrMore =>
            {
                Err(Error::argument("possessive quantifiers, such as `a++`, are not supported"))
            }
            _ => Ok(()),
        }
    }
}

pub(crate) fn translated(pattern: &str) -> Result<String> {
    let rewritten = rewritten(pattern);
    // Other faults are reported when it is compiled.
    let is_suspect = ["++", "*+", "?+", "}+"].iter().any(|pair| pattern.contains(pair));
    if is_suspect
        && pattern.len() <= MAX_REGEX_BYTES
        && let Ok(tree) = ast::parse::Parser::new().parse(&rewritten)
    {
        ast::visit(&tree, NoPossessives)?;
    }
    Ok(rewritten)
}

fn rewritten(pattern: &str) -> String {
    // Java's flag `U` makes the classes Unicode's, as Rust's are.
    let (mut rest, is_unicode) =
        pattern.strip_prefix("(?U)").map_or((pattern, false), |rest| (rest, true));
    let mut out = String::with_capacity(pattern.len());
    while let Some((plain, after)) = rest.split_once('\\') {
        out += plain;
        let mut letters = after.chars();
        let (letter, following) = (letters.next(), letters.as_str());
        let class = CLASSES.iter().find_map(|name| {
            Some((name, following.strip_prefix('{')?.strip_prefix(name)?.strip_prefix('}')?))
        });
        rest = following;
        match (letter, class) {
            (Some('Q'), _) => {
                let (quoted, after) = following.split_once(r"\E").unwrap_or((following, ""));
                regex_syntax::escape_into(quoted, &mut out);
                rest = after;
            }
            (Some(letter @ ('p' | 'P')), Some((name, after))) if !is_unicode => {
                out += &format!(
                    "[[:{}{}:]]",
                    if letter == 'P' { "^" } else { "" },
                    name.to_lowercase()
                );
                rest = after;
            }
            _ => match ESCAPES
                .iter()
                .filter(|_| !is_unicode)
                .chain(&OWN_ESCAPES)
                .find(|(known, _)| Some(*known) == letter)
            {
                Some((_, class)) => out += class,
                None => out.extend(['\\'].into_iter().chain(letter)),
            },
        }
    }
    out + rest
}
