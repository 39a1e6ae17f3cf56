//! What source files import. Cargo sees only the crate at the start of a path, but a path can go on
//! through a re-export to a layer that its file must know nothing of.

use std::path::{Path, PathBuf};

use super::is_hidden;
use crate::Result;

/// The names under which crates re-export lower layers, and those layers.
const REEXPORTS: &[(&str, &str)] = &[
    ("store", "concurrency"),
    ("vstore", "vstore"),
    ("btree", "btree"),
    ("pager", "pager"),
    ("vfs", "vfs"),
];

/// The readers of formats, and the modules of their crate that they must not import. The importer
/// imports them, so that would be a circle.
const FORMATS: &str = "crates/exchange/src/documents";
const IMPORTER: &[&str] = &["export", "import", "listed", "loader", "plan", "survey"];

/// Each path in `source` that starts with `root`, as all its names, with those in any braces.
fn paths(source: &str, root: &str) -> Vec<Vec<String>> {
    let is_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let lines = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code = Vec::from_iter(lines).join("\n");
    let starts = code.match_indices(root).filter(|(at, _)| !code[..*at].ends_with(is_name));
    let names = |(start, _)| {
        let mut depth = 0_usize;
        let is_in_path = |&letter: &char| {
            depth += usize::from(letter == '{');
            let is_inside = depth > 0 || is_name(letter) || letter == ':';
            depth = depth.saturating_sub((letter == '}').into());
            is_inside
        };
        let path = String::from_iter(code[start..].chars().take_while(is_in_path));
        path.split(|letter| !is_name(letter)).skip(1).map(String::from).collect()
    };
    starts.map(names).collect()
}

/// What is wrong with `source`, which is the text of `file` in the crate `layer`.
fn problems_in(layer: &str, file: &Path, source: &str) -> Vec<String> {
    let (mut problems, shown) = (Vec::new(), file.display());
    for path in paths(source, "knotwork") {
        let reached = REEXPORTS.iter().filter(|(name, _)| path.iter().any(|it| it == name));
        for (_, hidden) in
            reached.filter(|(_, reached)| layer != "testkit" && is_off_limits(layer, reached))
        {
            problems.push(format!("{shown} reaches {hidden} through another crate"));
        }
    }
    if file.starts_with(FORMATS) {
        let names = paths(source, "crate::").into_iter().flatten();
        for name in names.filter(|name| IMPORTER.contains(&name.as_str())) {
            problems.push(format!("{shown} is a format's reader, and imports `{name}`"));
        }
    }
    problems
}

/// A crate that may use files must say so in its manifest, and import them from `vfs` itself.
fn is_off_limits(layer: &str, reached: &str) -> bool {
    is_hidden(layer, reached) || (reached == "vfs" && super::USERS_OF_FILES.contains(&layer))
}

/// What is wrong with the imports of the crate `layer`.
pub(super) fn problems(layer: &str) -> Result<Vec<String>> {
    let (mut problems, root) = (Vec::new(), crate::workspace());
    let mut unread = vec![PathBuf::from_iter(["crates", layer, "src"])];
    while let Some(path) = unread.pop() {
        if root.join(&path).is_dir() {
            for entry in root.join(&path).read_dir()? {
                unread.push(path.join(entry?.file_name()));
            }
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            problems.extend(problems_in(layer, &path, &std::fs::read_to_string(root.join(&path))?));
        }
    }
    Ok(problems)
}

#[cfg(test)]
mod tests {
    #[test]
    fn paths_through_reexports_and_circles_are_found() {
        let sif = "crates/exchange/src/documents/sif.rs";
        for (layer, file, source, count) in [
            ("query", "a.rs", "use knotwork_storage::store::vfs::host::Instant;", 2),
            ("python", "a.rs", "use knotwork::{\n    Graph,\n    store::{Store},\n};", 1),
            ("storage", "a.rs", "fn f(_: knotwork_concurrency::vfs::Fs) {}", 1),
            ("query", "a.rs", "use knotwork_vfs::File;\n// knotwork::store\nlet store = 1;", 0),
            ("exchange", sif, "use crate::{Result, loader::Loader};", 1),
            ("exchange", sif, "use crate::document::Document;", 0),
        ] {
            assert_eq!(super::problems_in(layer, file.as_ref(), source).len(), count, "{source}");
        }
    }
}
