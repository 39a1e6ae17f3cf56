//! Runs the openCypher Technology Compatibility Kit.

mod effects;
mod gherkin;
mod notation;
mod steps;

use std::path::{Path, PathBuf};

use crate::Result;

/// Says whether all passed.
pub fn run(kit: &Path, filter: &str) -> Result<bool> {
    let (mut files, mut passed, mut failed) = (Vec::new(), 0, 0);
    find_features(kit, &mut files).map_err(|error| format!("{}: {error}", kit.display()))?;
    files.sort();
    for file in &files {
        let all =
            gherkin::scenarios(file).map_err(|error| format!("{}: {error}", file.display()))?;
        for scenario in all.iter().filter(|scenario| scenario.name.contains(filter)) {
            let outcome = std::panic::catch_unwind(|| steps::run(kit, &scenario.steps));
            let Err(reason) = outcome.unwrap_or_else(|_| Err("it panicked".into())) else {
                passed += 1;
                continue;
            };
            println!("FAIL  {}\n    {reason}", scenario.name);
            failed += 1;
        }
    }
    println!("{passed} passed, {failed} failed");
    Ok(passed > 0 && failed == 0)
}

fn find_features(folder: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in folder.read_dir()? {
        match entry?.path() {
            inner if inner.is_dir() => find_features(&inner, files)?,
            file => {
                files.extend(file.extension().is_some_and(|end| end == "feature").then_some(file))
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    /// Each of these differs from the first in one way that the runner must notice.
    #[test]
    fn only_a_scenario_that_holds_passes() {
        let run = |query: &str, then: &str| {
            let folder = tempfile::tempdir().unwrap();
            let head = "Feature: F\n  Scenario: S\n    Given any graph\n    When executing query:";
            let text =
                format!("{head}\n      \"\"\"\n      {query}\n      \"\"\"\n    Then {then}\n");
            std::fs::write(folder.path().join("F.feature"), text).unwrap();
            super::run(folder.path(), "").unwrap()
        };
        let (query, rows) =
            ("UNWIND [1, 2] AS x RETURN x", "the result should be, in order:\n | x |\n");
        assert!(run(query, &format!("{rows} | 1 |\n | 2 |\n And no side effects")));
        assert!(!run(query, &format!("{rows} | 2 |\n | 1 |")));
        assert!(!run(query, &format!("{rows} | 1.0 |\n | 2 |")));
        assert!(!run(query, &format!("{rows} | 1 |\n | 2 |\n And pigs fly")));
        assert!(!run("CREATE ()", "the result should be empty\n And no side effects"));
        assert!(run("RETURN x", "a SyntaxError should be raised at compile time: X"));
        assert!(!run("RETURN x", "a SyntaxError should be raised at runtime: X"));
        assert!(!run("RETURN x", "a TypeError should be raised at compile time: X"));
    }
}
