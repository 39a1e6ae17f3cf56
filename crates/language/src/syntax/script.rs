//! Finding where one statement of a script ends.

use super::lexer::{Kind, Lexer};

/// Splits `script` after its first semicolon that is not in a string, a quoted name or a comment.
///
/// The statement has no comments or space before it, and is empty if nothing else is there. If no
/// semicolon ends it, there is no rest.
///
/// ```
/// # use knotwork_language::split_statement;
/// assert_eq!(split_statement("RETURN ';'; RETURN 2"), ("RETURN ';'", Some(" RETURN 2")));
/// assert_eq!(split_statement("// a comment;\nRETURN 2"), ("RETURN 2", None));
/// ```
pub fn split_statement(script: &str) -> (&str, Option<&str>) {
    let (mut lexer, mut first) = (Lexer::new(script), None);
    loop {
        // The parser reports a bad token when the statement is run.
        let token = lexer.token();
        let start = *first.get_or_insert(lexer.start);
        match token {
            Ok(Kind::End) => return (&script[start..], None),
            Ok(Kind::Symbol(";")) => return (&script[start..lexer.start], Some(lexer.rest())),
            _ => {}
        }
    }
}
