//! Checks that programs written against each release still work with today's tree.
//!
//! Each release is unpacked from git under `target/released`. Its manual and its tests stand for its
//! users' programs, and run against today's build.

mod api;
mod command;
mod header;
mod processes;
mod rust_programs;
mod rustdoc;

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::bindings::{self, Binding};
use crate::{Result, workspace};

/// The commits that have been released, oldest first.
const RELEASES: [&str; 1] = ["6179eb3"];

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Part {
    /// The public items of every published crate, by cargo-semver-checks
    Api,
    /// The Rust examples of the released manual
    Manual,
    /// The command's verbs and flags, and its released tests
    Command,
    /// The declarations of the C header, and the released C tests and example
    C,
    /// The released Python tests, with the manual's examples
    Python,
    /// The released Node tests, with the manual's examples
    Node,
    /// The released browser tests; needs Chromium
    Wasm,
    /// The released command, on a file that today's handles have open; builds that command
    Processes,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Which; all but wasm and processes by default
    #[arg(default_values = ["api", "manual", "command", "c", "python", "node"])]
    parts: Vec<Part>,
    /// Print the verbs and flags of this program instead, for a new release's file in xtask/released
    #[arg(long, value_name = "PROGRAM")]
    list_flags: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result {
    if let Some(program) = &arguments.list_flags {
        command::surface(program)?.iter().for_each(|line| println!("{line}"));
        return Ok(());
    }
    for release in RELEASES {
        let tree = &unpack(release)?;
        for part in &arguments.parts {
            let checked = match part {
                Part::Api => api::check(tree),
                Part::Manual => rust_programs::manual(tree),
                Part::Command => {
                    command::check(release).and_then(|()| rust_programs::command_tests(tree))
                }
                Part::C => header::check(tree).and_then(|()| bindings::test_with(Binding::C, tree)),
                Part::Python => bindings::test_with(Binding::Python, tree),
                Part::Node => bindings::test_with(Binding::Node, tree),
                Part::Wasm => bindings::test_with(Binding::Wasm, tree),
                Part::Processes => processes::check(tree),
            };
            checked.map_err(|error| format!("{part:?} of release {release}: {error}"))?;
            println!("ok    {part:?} of release {release}");
        }
    }
    Ok(())
}

/// The folder that holds the files of `commit`.
fn unpack(commit: &str) -> Result<PathBuf> {
    let releases = workspace().canonicalize()?.join("target/released");
    let tree = releases.join(commit);
    if !tree.exists() {
        std::fs::create_dir_all(&releases)?;
        let draft = tempfile::tempdir_in(&releases)?;
        let archive = draft.path().join("release.tar");
        let mut git = Command::new("git");
        crate::run(
            git.args(["archive", commit, "--output"]).arg(&archive).current_dir(workspace()),
        )
        .map_err(|error| format!("{error}; a shallow clone needs `git fetch --unshallow`"))?;
        crate::run(Command::new("tar").arg("-xf").arg(&archive).current_dir(&draft))?;
        std::fs::remove_file(archive)?;
        std::fs::rename(draft.keep(), &tree)?;
    }
    Ok(tree)
}

/// Fails with a list of whatever is among the `released` and not among `today`'s.
fn require_all(released: impl IntoIterator<Item = String>, today: &[String]) -> Result {
    let missing: Vec<_> = released.into_iter().filter(|item| !today.contains(item)).collect();
    if missing.is_empty() {
        Ok(())
    } else {
        Err(format!("these are gone or changed:\n  {}", missing.join("\n  ")).into())
    }
}

fn read(path: &Path) -> Result<String> {
    Ok(std::fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?)
}
