//! The shell: editing, history and completion around a session.

use std::io::IsTerminal;
use std::path::PathBuf;

use knotwork::check_overwrite;
use knotwork::{LabelId, NameId, PropId, ReadTx, TypeId};
use knotwork_vfs::Fs;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor};

use super::script::{self, Script};
use super::session::Session;
use crate::report::{Failure, Result, escape, note};

const HISTORY_ENTRIES: usize = 1000;
const COMMANDS: &str = "begin commit rollback param schema full timing help quit";
const KEYWORDS: &str = "AND AS CALL CASE CONSTRAINT CONSTRAINTS CONTAINS CREATE DELETE DESC DETACH DISTINCT \
    DROP ELSE END ENDS EXISTS EXPLAIN FINISH FOREACH INDEX INDEXES LIMIT MATCH MERGE NOT NULL OPTIONAL ORDER PROFILE \
    REMOVE REQUIRE RETURN SET SHOW SKIP STARTS THEN UNION UNIQUE UNWIND WHEN WHERE WITH YIELD";

pub(super) struct Shell(Editor<Names, FileHistory>);

fn failed(error: ReadlineError) -> Failure {
    Failure::Work(format!("cannot use the terminal: {error}"))
}

/// The editor replaces any handler of Ctrl-C, so it must be made before the session is.
pub(super) fn open() -> Result<Shell> {
    let config =
        Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_ENTRIES);
    config.and_then(|config| Editor::with_config(config.build())).map(Shell).map_err(failed)
}

pub(super) fn run(Shell(mut editor): Shell, session: &mut Session) -> Result {
    // There is none the first time, and the shell works without.
    let mut history = history_file().inspect(|file| drop(editor.load_history(file)));
    editor.set_helper(Some(session.reading(Names::of)?));
    session.is_timed = true;
    note("End a statement with a semicolon. :help lists the commands.");
    while !session.has_quit {
        let text = match editor.readline(if session.is_in_transaction() {
            "knotwork*> "
        } else {
            "knotwork> "
        }) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(failed(error)),
        };
        editor.add_history_entry(&text).map_err(failed)?;
        if let Some(Err(error)) = history.as_ref().map(|file| editor.append_history(file)) {
            note(format_args!("warning: the history is not saved: {error}"));
            history = None;
        }
        let size = editor.dimensions().filter(|_| std::io::stdout().is_terminal());
        session.width = size.map(|(columns, _)| columns.into());
        let statements = Script::default().feed(&text, true);
        let ran = statements
            .and_then(|all| all.iter().try_for_each(|(_, statement)| session.execute(statement)));
        match ran.and(session.release()).and_then(|()| session.reading(Names::of)) {
            Ok(names) => editor.set_helper(Some(names)),
            Err(failure) => failure.show(),
        }
    }
    Ok(())
}

fn history_file() -> Option<PathBuf> {
    let chosen = std::env::var_os("KNOTWORK_HISTORY").map(PathBuf::from);
    chosen
        .or_else(|| Some(std::env::home_dir()?.join(".knotwork_history")))
        .filter(|file| file != "")
        .filter(|file| {
            let checked = check_overwrite(&Fs::default(), file);
            checked.inspect_err(|error| note(format_args!("warning: no history: {error}"))).is_ok()
        })
}

/// What can be completed, as it must be typed.
struct Names {
    labels: Vec<String>,
    types: Vec<String>,
    properties: Vec<String>,
}

impl Names {
    fn of(tx: &ReadTx) -> Result<Self> {
        Ok(Self {
            labels: typed::<LabelId>(tx)?,
            types: typed::<TypeId>(tx)?,
            properties: typed::<PropId>(tx)?,
        })
    }

    /// Where the word that ends `before` starts, and what it could be.
    fn candidates(&self, before: &str) -> (usize, Vec<String>) {
        let head = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
        let word = before[head.len()..].to_lowercase();
        let mut open = Vec::new();
        for c in head.chars() {
            match c {
                '(' | '[' | '{' => open.push(c),
                ')' | ']' | '}' => open.truncate(open.len().saturating_sub(1)),
                _ => {}
            }
        }
        let words = |list: &str| list.split_whitespace().map(String::from).collect();
        let mut pool = match (head.trim_end().chars().last(), open.last()) {
            _ if head.trim_start() == ":" => words(COMMANDS),
            (Some('.'), _) => self.properties.clone(),
            (Some('{' | ','), Some('{')) if open.len() > 1 => self.properties.clone(),
            (Some(':' | '|'), Some('[')) => self.types.clone(),
            (Some(':' | '|' | '&'), Some('(') | None) => self.labels.clone(),
            _ => words(KEYWORDS),
        };
        pool.retain(|name| name.trim_start_matches('`').to_lowercase().starts_with(&word));
        pool.sort();
        (head.len(), pool)
    }
}

/// Those with characters that would steer the terminal are left out.
fn typed<Id: NameId>(tx: &ReadTx) -> Result<Vec<String>> {
    let names =
        tx.names::<Id>()?.into_iter().map(|(_, name)| name).filter(|name| escape(name) == *name);
    let is_plain = |name: &str| {
        name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && name.chars().all(unicode_ident::is_xid_continue)
    };
    Ok(names
        .map(|name| if is_plain(&name) { name } else { format!("`{}`", name.replace('`', "``")) })
        .collect())
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.candidates(&line[..at]))
    }
}

impl Validator for Names {
    fn validate(&self, typed: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let is_leaving =
            ["exit", "quit"].iter().any(|word| typed.input().trim().eq_ignore_ascii_case(word));
        Ok(if is_leaving || script::is_complete(typed.input()) {
            ValidationResult::Valid(None)
        } else {
            ValidationResult::Incomplete
        })
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Names {}

impl rustyline::Helper for Names {}

#[cfg(test)]
mod tests {
    use knotwork::{Graph, Query, params};

    #[test]
    fn the_place_decides_what_is_completed() {
        let mut tx = Graph::open_in_memory().unwrap().write().unwrap();
        tx.query("CREATE (:Person {pet: 1})-[:PAID]->(:`Post office`:`P\x1b`)", params! {})
            .unwrap();
        let names = super::Names::of(&tx).unwrap();
        let complete = |before: &str| names.candidates(before).1.join(",");
        assert_eq!(complete("MATCH (a:p"), "Person,`Post office`");
        assert_eq!(complete("MATCH (a)-[r:P"), "PAID");
        assert_eq!([complete("MATCH (a {p"), complete("MATCH (a) RETURN a.")], ["pet", "pet"]);
        assert_eq!([complete("MATCH (a) ret"), complete(":ro")], ["RETURN", "rollback"]);
    }
}
