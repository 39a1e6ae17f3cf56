//! A release's Rust programs, compiled against the libraries that `cargo test` builds today.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use super::read;
use crate::{Result, cargo};

/// What the released programs use besides Knotwork's own crates.
const OTHER_CRATES: [&str; 4] = ["csv", "petgraph", "serde_json", "tempfile"];

/// Runs each Rust example of the README and of the manual, and the tour.
pub(super) fn manual(release: &Path) -> Result {
    let (libraries, scratch) = (Build::today()?, tempfile::tempdir()?);
    let mut pages = vec![release.join("README.md")];
    for entry in release.join("docs").read_dir()? {
        pages.extend(Some(entry?.path()).filter(|page| page.extension() == Some("md".as_ref())));
    }
    // As one crate's documentation, so that rustdoc compiles all the examples together.
    let mut source = String::new();
    for page in pages {
        if read(&page)?.contains("```rust") {
            let name = page.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
            source +=
                &format!("#[doc = include_str!({page:?})]\nmod {} {{}}\n", name.replace('-', "_"));
        }
    }
    std::fs::write(scratch.path().join("manual.rs"), source)?;
    crate::run(libraries.tool("rustdoc", scratch.path()).args(["--test", "manual.rs"]))?;

    let tour = release.join("crates/knotwork/examples/tour.rs");
    crate::run(libraries.tool("rustc", scratch.path()).arg(tour))?;
    crate::run(Command::new(scratch.path().join("tour")).current_dir(&scratch))
}

/// Runs the release's tests of the command on today's command.
pub(super) fn command_tests(release: &Path) -> Result {
    let (libraries, scratch) = (Build::today()?, tempfile::tempdir()?);
    let mut rustc = libraries.tool("rustc", scratch.path());
    rustc.env("CARGO_BIN_EXE_knotwork", libraries.command.as_ref().ok_or("no command was built")?);
    crate::run(
        rustc.args(["--test", "-o", "tests"]).arg(release.join("crates/cli/tests/cli/main.rs")),
    )?;
    crate::run(Command::new(scratch.path().join("tests")).arg("--quiet"))
}

#[derive(Default)]
struct Build {
    /// By the names under which programs use them.
    libraries: BTreeMap<String, PathBuf>,
    /// Where the libraries' own dependencies and native code lie.
    search_paths: Vec<String>,
    command: Option<PathBuf>,
}

impl Build {
    fn today() -> Result<Self> {
        let mut cargo = cargo();
        cargo.args([
            "build",
            "--quiet",
            "--tests",
            "--bins",
            "--message-format=json-render-diagnostics",
        ]);
        let output = cargo.stderr(std::process::Stdio::inherit()).output()?;
        if !output.status.success() {
            return Err("today's tree does not build".into());
        }
        let mut build = Self::default();
        for message in serde_json::Deserializer::from_slice(&output.stdout).into_iter() {
            build.note(&message?);
        }
        Ok(build)
    }

    fn note(&mut self, message: &Value) {
        let texts =
            |key: &str| message[key].as_array().into_iter().flatten().filter_map(Value::as_str);
        self.search_paths.extend(texts("linked_paths").map(String::from));
        let name = message["target"]["name"].as_str().unwrap_or_default();
        if message["profile"]["test"] == true {
            return;
        } else if let ("knotwork", Some(program)) = (name, message["executable"].as_str()) {
            self.command = Some(program.into());
        }
        let library = texts("filenames")
            .map(Path::new)
            .find(|file| file.extension() == Some("rlib".as_ref()));
        if let Some(library) = library
            && (name.starts_with("knotwork") || OTHER_CRATES.contains(&name))
        {
            self.libraries.insert(name.into(), library.into());
            self.search_paths
                .extend(library.parent().map(|folder| format!("dependency={}", folder.display())));
        }
    }

    /// `rustc` or `rustdoc`, ready to compile a program in `folder`.
    fn tool(&self, name: &str, folder: &Path) -> Command {
        let mut tool = Command::new(name);
        tool.args(["--edition=2024", "--cap-lints=allow"])
            .current_dir(folder)
            .env("TMPDIR", folder);
        for path in std::collections::BTreeSet::from_iter(&self.search_paths) {
            tool.args(["-L", path]);
        }
        for (name, library) in &self.libraries {
            tool.arg("--extern").arg(format!("{name}={}", library.display()));
        }
        tool
    }
}
