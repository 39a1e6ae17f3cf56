//! Builds each binding as a user would, installs it outside the checkout, and tests it there.

mod c;
mod javascript;
mod python;

use std::env::consts::EXE_SUFFIX;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use knotwork_storage::{Graph, NodeId, Value};

use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Binding {
    C,
    Python,
    Node,
    Wasm,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Which; all by default
    #[arg(default_values = ["c", "python", "node", "wasm"])]
    bindings: Vec<Binding>,
    /// Cargo's profile; `quick` compiles fastest
    #[arg(long, default_value = "release")]
    profile: String,
    /// Build the wheel from the sdist, and so test that too
    #[arg(long)]
    sdist: bool,
    /// Test this wheel or npm archive instead of building one
    #[arg(long, value_name = "FILE", conflicts_with = "sdist")]
    archive: Option<PathBuf>,
    /// Also time Python's queries beside Ladybug's
    #[arg(long)]
    bench: bool,
}

/// A command that takes `write FILE` or `check FILE`, for a node with every type of value.
type Program = Vec<OsString>;

/// One build of a binding from today's tree, and the tests to run on it.
#[derive(Clone, Copy)]
struct Job<'a> {
    /// Where the package is installed.
    folder: &'a Path,
    profile: &'a str,
    /// The tree whose tests and manual are used.
    tests: &'a Path,
    origin: Origin<'a>,
}

/// Where a package comes from.
#[derive(Clone, Copy, PartialEq)]
enum Origin<'a> {
    Checkout,
    Sdist,
    Archive(&'a Path),
}

impl Job<'_> {
    fn test(self, binding: Binding, bench: bool) -> Result<Program> {
        match binding {
            Binding::C => c::test(self),
            Binding::Python => python::test(self, bench),
            Binding::Node => javascript::test(self, "node", &[]),
            Binding::Wasm => javascript::test(self, "wasm", &["playwright-core"]),
        }
    }
}

/// Runs the tests of another tree on today's binding.
pub fn test_with(binding: Binding, tests: &Path) -> Result {
    let scratch = tempfile::tempdir()?;
    let job = Job { folder: scratch.path(), profile: "quick", tests, origin: Origin::Checkout };
    let program = job.test(binding, false)?;
    ["write", "check"]
        .into_iter()
        .try_for_each(|verb| start(&program, verb, &scratch.path().join("values.knot")))
}

fn start(program: &Program, verb: &str, file: &Path) -> Result {
    crate::run(Command::new(&program[0]).args(&program[1..]).arg(verb).arg(file))
}

pub fn run(arguments: &Arguments) -> Result {
    let (scratch, mut programs) = (tempfile::tempdir()?, Vec::new());
    let archive = arguments.archive.as_deref().map(std::path::absolute).transpose()?;
    let origin = match &archive {
        Some(archive) => Origin::Archive(archive),
        None if arguments.sdist => Origin::Sdist,
        None => Origin::Checkout,
    };
    for &binding in &arguments.bindings {
        let folder = &scratch.path().join(format!("{binding:?}"));
        std::fs::create_dir_all(folder)?;
        let job = Job { folder, profile: &arguments.profile, tests: &crate::workspace(), origin };
        programs.push((binding, job.test(binding, arguments.bench)?));
        println!("ok    {binding:?}");
    }
    for (writer, program) in &programs {
        let [file, whole] =
            ["knot", "backup"].map(|end| scratch.path().join(format!("{writer:?}.{end}")));
        start(program, "write", &file)?;
        let graph = Graph::open_read_only(&file)?;
        check(&graph)?;
        if *writer != Binding::Wasm && graph.recovery().is_none_or(|recovery| recovery.commits == 0)
        {
            return Err(format!("{writer:?} closed its file, so nothing had to survive").into());
        }
        // The browser takes one file's bytes, and so no log.
        graph.backup(&whole)?;
        for (reader, program) in &programs {
            start(program, "check", if *reader == Binding::Wasm { &whole } else { &file })?;
            println!("ok    {reader:?} reads what {writer:?} wrote");
        }
    }
    Ok(())
}

/// A binding that read and wrote a type wrongly in the same way would pass its own check.
fn check(graph: &Graph) -> Result {
    let expected = [
        ("bool", Value::Bool(true)),
        ("bytes", Value::Bytes(vec![0, 255].into())),
        ("clock", Value::LocalTime("19:30:00.000000001".parse()?)),
        ("date", Value::Date("1815-12-10".parse()?)),
        ("datetime", Value::DateTime("1833-06-05T19:30:00.5+01:00".parse()?)),
        ("duration", Value::Duration("P1M2DT3.5S".parse()?)),
        ("float", Value::Float(2.0)),
        ("int", Value::Int(i64::MAX)),
        ("list", Value::List(vec![1.into(), vec!["a"].into()])),
        ("local", Value::LocalDateTime("1833-06-05T19:30:00".parse()?)),
        ("null", Value::Null),
        ("string", "né\0😀".into()),
        ("time", Value::Time("19:30:00-03:30".parse()?)),
        ("vector", Value::Vector(vec![0.5, -1.0].into())),
        ("zoned", Value::ZonedDateTime("2024-06-05T19:30:00+02:00[Europe/Oslo]".parse()?)),
    ];
    let tx = graph.read()?;
    let node = tx.node(NodeId(1))?;
    let mut found = node.named_properties()?;
    found.sort_by(|a, b| a.0.cmp(&b.0));
    if found == expected.map(|(name, value)| (name.to_owned(), value)) {
        Ok(())
    } else {
        Err(format!("Rust reads {found:?}").into())
    }
}

fn source(path: &str) -> PathBuf {
    crate::workspace().join(path)
}

/// Runs `words` and then `more` in `folder`.
fn run_in(folder: &Path, words: &str, more: &[&Path]) -> Result {
    let mut words = words.split(' ');
    crate::run(
        Command::new(words.next().unwrap_or_default()).args(words).args(more).current_dir(folder),
    )
}

/// A command that runs in `folder` as on a user's machine, which has no Rust.
fn without_rust(program: impl AsRef<OsStr>, folder: &Path) -> Result<Command> {
    let has_rust = |folder: &PathBuf| {
        ["cargo", "rustc"].iter().any(|tool| folder.join(format!("{tool}{EXE_SUFFIX}")).exists())
    };
    let path = std::env::var_os("PATH").unwrap_or_default();
    let path = std::env::join_paths(std::env::split_paths(&path).filter(|at| !has_rust(at)))?;
    let mut command = Command::new(program);
    command.env("PATH", path).env_remove("CARGO").current_dir(folder);
    Ok(command)
}

/// The file in `folder` that has this extension.
fn built(folder: &Path, extension: &str) -> Result<PathBuf> {
    let files = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    Ok(files
        .into_iter()
        .find(|file| file.extension().is_some_and(|end| end == extension))
        .ok_or("nothing was built")?)
}
