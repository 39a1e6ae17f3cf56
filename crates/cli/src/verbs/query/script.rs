//! Cutting text into statements as its lines arrive.

use knotwork::query::{MAX_STATEMENT_BYTES, split_statement};

use crate::report::Result;

#[derive(Default)]
pub(super) struct Script {
    /// What no semicolon has ended yet.
    pending: String,
    /// How many lines came before that.
    lines: usize,
}

/// Whether `text` has nothing left open. A command such as `:begin` needs no semicolon.
pub(super) fn is_complete(mut text: &str) -> bool {
    loop {
        match split_statement(text) {
            (command, _) if command.starts_with(':') => {
                let start = command.as_ptr().addr() - text.as_ptr().addr();
                text = text[start..].split_once('\n').map_or("", |(_, rest)| rest);
            }
            (_, Some(rest)) => text = rest,
            (last, None) => return last.is_empty(),
        }
    }
}

impl Script {
    /// The statements and commands that `text` completes, each with the line that it starts on.
    pub(super) fn feed(&mut self, text: &str, is_last: bool) -> Result<Vec<(usize, String)>> {
        self.pending += text;
        // Looking only where an end is likely keeps a statement of many lines from being read again for each.
        let may_end =
            is_last || text.trim_end().ends_with(';') || text.trim_start().starts_with(':');
        let (mut complete, mut rest) = (Vec::new(), self.pending.as_str());
        while may_end && !rest.is_empty() {
            let (statement, after) = split_statement(rest);
            let start = statement.as_ptr().addr() - rest.as_ptr().addr();
            let (statement, after) = match (statement.starts_with(':'), after) {
                (true, _) => rest[start..].split_once('\n').unwrap_or((&rest[start..], "")),
                (_, Some(after)) => (statement, after),
                (_, None) if is_last => (statement, ""),
                (_, None) => break,
            };
            let line = self.lines + 1 + rest[..start].matches('\n').count();
            complete.extend((!statement.is_empty()).then(|| (line, statement.to_owned())));
            self.lines += rest[..rest.len() - after.len()].matches('\n').count();
            rest = after;
        }
        self.pending.drain(..self.pending.len() - rest.len());
        knotwork::Error::check_limit("a statement", self.pending.len(), MAX_STATEMENT_BYTES)?;
        Ok(complete)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_semicolon_completes_a_statement() {
        let texts =
            [":begin", ":begin\nMATCH (n) DELETE n", ":begin\nRETURN 1; // done", "RETURN ';"];
        assert_eq!(texts.map(super::is_complete), [true, false, true, false]);
    }
}
