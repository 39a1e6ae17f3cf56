//! Checks the built command against public data with known answers.
//!
//! Every answer comes from a new process. It is compared with a published figure, or with a plain
//! computation on the file that shares no code with the product.

mod cranfield;
mod formats;
mod graphs;
mod queries;

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;

use crate::Result;

/// Runs all checks on the folder `data` with the binary `knotwork`, and fails if any does.
pub fn run(data: &Path, knotwork: &Path) -> Result {
    let scratch = tempfile::tempdir()?;
    let database = |name: &str| Database { knotwork, path: scratch.path().join(name) };
    let mut tally = Tally::default();
    graphs::run(&mut tally, data, database);
    formats::run(&mut tally, data, database);
    queries::run(&mut tally, database);
    for (check, outcome) in cranfield::checks(&data.join("cranfield")) {
        tally.record(&check, outcome);
    }
    println!("{} passed, {} failed", tally.passed, tally.failed);
    if tally.failed > 0 { Err("some answers are wrong".into()) } else { Ok(()) }
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

impl Tally {
    fn record(&mut self, check: &str, outcome: Result) {
        match &outcome {
            Ok(()) => println!("ok    {check}"),
            Err(error) => println!("FAIL  {check}: {error}"),
        }
        *if outcome.is_ok() { &mut self.passed } else { &mut self.failed } += 1;
    }

    fn check(&mut self, database: &Database<'_>, what: &str, check: impl FnOnce() -> Result) {
        let name = database.path.file_name().unwrap_or_default().display();
        self.record(&format!("{name} {what}"), check());
    }
}

struct Database<'a> {
    knotwork: &'a Path,
    path: PathBuf,
}

impl Database<'_> {
    fn ask(&self, verb: &str, arguments: &[&str]) -> Result<Json> {
        let mut command = Command::new(self.knotwork);
        let output =
            command.arg(verb).arg(&self.path).args(arguments).arg("--format=json").output()?;
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).trim().into());
        }
        Ok(serde_json::from_slice(&output.stdout)?)
    }

    fn rows(&self, verb: &str, arguments: &[&str]) -> Result<Vec<Json>> {
        Ok(serde_json::from_value(self.ask(verb, arguments)?)?)
    }
}

fn stems(folder: &Path) -> Result<BTreeSet<String>> {
    let entries = folder.read_dir().map_err(|error| format!("{}: {error}", folder.display()))?;
    let stem = |path: PathBuf| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    entries.map(|entry| Ok(stem(entry?.path()))).collect()
}

fn read(file: &Path) -> Result<String> {
    std::fs::read_to_string(file).map_err(|error| format!("{}: {error}", file.display()).into())
}

fn same<T: PartialEq + Debug>(found: T, expected: T) -> Result {
    if found == expected {
        return Ok(());
    }
    let (found, expected) = (format!("{found:?}"), format!("{expected:?}"));
    Err(format!("found {found:.200}, expected {expected:.200}").into())
}
