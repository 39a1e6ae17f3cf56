//! Checks and chores that are too long or too particular for `cargo test`.

#![forbid(unsafe_code)]

mod bindings;
mod clients;
mod conformance;
mod cypher;
mod explorer;
mod packages;
mod platforms;
mod released;
mod scale;
mod serving;
mod sim;
mod stress;
mod syntax;
mod tck;
mod tidy;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Knotwork's long-running checks and chores")]
enum Task {
    /// Check that each crate depends only on those beneath it
    Tidy,
    /// Build each binding's package, install it elsewhere, and test it
    Bindings(bindings::Arguments),
    /// Test Neo4j's drivers, the libraries on them and the MCP client against the command; needs Python and Node
    Clients {
        /// Leave out the libraries
        #[arg(long)]
        quick: bool,
    },
    /// Test the page of `knotwork explore`; needs Node and Chromium
    Explorer,
    /// Time `knotwork serve`, and keep 200 connections busy
    Serving {
        /// For how long
        #[arg(long, default_value_t = 300)]
        seconds: u64,
    },
    /// Check that programs written against each release still work
    Released(released::Arguments),
    /// Package the crates, and use them and the command from outside the checkout
    Packages,
    /// Test for Windows and Arm under emulation, and compile for macOS, MSVC and musl
    Platforms(platforms::Arguments),
    /// Check the command against public data sets with known answers
    Conformance {
        /// The folder that holds the data sets
        data: PathBuf,
    },
    /// Run the openCypher TCK, and fail if any scenario does
    Tck {
        /// The folder that holds the kit's `features` and `graphs`
        kit: PathBuf,
        /// Only the scenarios whose names contain this
        #[arg(default_value = "")]
        filter: String,
    },
    /// Compare which generated statements compile with what Neo4j's parser says; needs Node
    Syntax {
        /// How many
        #[arg(default_value_t = 3000)]
        count: usize,
    },
    /// Run one layer's Criterion bench, or Knotwork beside its peers
    Bench {
        /// The layer
        #[arg(value_parser = ["pager", "wal", "btree", "vstore", "catalog", "concurrency", "storage", "algorithms", "peers"])]
        stage: String,
        /// Passed on to Criterion, such as a filter or --quick; for peers, the engines and parts to run, or else `queries`, `retrieval` or `processes`
        #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
        arguments: Vec<String>,
    },
    /// Compare `knotwork algo` with NetworkX on random graphs
    Networkx,
    /// Have Apache Spark read an export and compute on it, and import the answer; needs Java
    Spark,
    /// Time an import of CSV beside Ladybug's
    Ladybug,
    /// Time queries beside the direct calls and beside Ladybug
    Cypher {
        /// The edge list in which to count triangles, such as SNAP's facebook_combined.txt
        edge_list: PathBuf,
    },
    /// Sort, group and change many rows under a small memory limit
    Spill {
        /// How many
        #[arg(default_value_t = 50_000_000)]
        rows: u64,
    },
    /// Load, reopen and traverse a generated graph, and report the rates
    Scale(scale::Arguments),
    /// Cut the power, fail calls and damage files on the simulated disk
    Sim(sim::Arguments),
    /// Run the trials of real files and processes at full size
    Stress {
        /// Only the trials whose names contain this
        #[arg(default_value = "")]
        filter: String,
    },
}

fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(workspace());
    command
}

fn run(command: &mut Command) -> Result {
    let status = command.status()?;
    if status.success() { Ok(()) } else { Err(format!("{command:?} ended with {status}").into()) }
}

/// What `cargo metadata` says of each member of the workspace.
fn packages() -> Result<Vec<serde_json::Value>> {
    packages_in(&workspace())
}

fn packages_in(tree: &Path) -> Result<Vec<serde_json::Value>> {
    let output =
        cargo().args(["metadata", "--no-deps", "--format-version=1"]).current_dir(tree).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let mut metadata: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    Ok(serde_json::from_value(metadata["packages"].take())?)
}

/// Builds a package's program, which lands beside this one.
fn build(package: &str, program: &str) -> Result<PathBuf> {
    // Unoptimised, it builds just what `cargo test` does, so that nothing is built twice with other features.
    let what = if cfg!(debug_assertions) {
        &["--tests", "--bins"][..]
    } else {
        &["--release", "--package", package]
    };
    run(cargo().args(["build", "--quiet"]).args(what))?;
    Ok(std::env::current_exe()?.with_file_name(program))
}

/// Makes a virtual environment, with the interpreter that `PYTHON` names or else the system's.
fn new_environment(folder: &Path) -> Command {
    let usual = if cfg!(windows) { "python" } else { "python3" };
    let mut command = Command::new(std::env::var_os("PYTHON").unwrap_or_else(|| usual.into()));
    command.args(["-m", "venv"]).arg(folder);
    command
}

fn python_in(environment: &Path) -> PathBuf {
    environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
}

/// A Python that has `packages`, in an environment of its own under `target`.
fn python(packages: &[&str]) -> Result<PathBuf> {
    let environment = workspace().join("target/python");
    let python = python_in(&environment);
    if !python.exists() {
        run(&mut new_environment(&environment))?;
    }
    run(Command::new(&python).args(["-m", "pip", "install", "--quiet"]).args(packages))?;
    Ok(python)
}

/// Runs a Python script, and gives it the path of the command.
fn script(path: &str, packages: &[&str]) -> Result {
    let command = build("knotwork-cli", "knotwork")?;
    run(Command::new(python(packages)?).arg(workspace().join(path)).arg(command))
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Tidy => tidy::run(),
        Task::Released(arguments) => released::run(&arguments),
        Task::Syntax { count } => syntax::compare(count),
        Task::Clients { quick } => clients::run(quick),
        Task::Serving { seconds } => serving::run(seconds),
        Task::Explorer => explorer::run(),
        Task::Packages => packages::run(),
        // The tally stays the last line.
        Task::Platforms(arguments) if platforms::run(&arguments) => Ok(()),
        Task::Platforms(_) => return ExitCode::FAILURE,
        Task::Bindings(arguments) => bindings::run(&arguments),
        Task::Tck { kit, filter } => match tck::run(&kit, &filter) {
            // The tally stays the last line.
            Ok(false) => return ExitCode::FAILURE,
            outcome => outcome.map(drop),
        },
        Task::Conformance { data } => {
            build("knotwork-cli", "knotwork").and_then(|command| conformance::run(&data, &command))
        }
        Task::Bench { stage, arguments }
            if stage == "peers" && arguments.first().is_some_and(|first| first == "queries") =>
        {
            cypher::race_from_python("queries", &["ladybug", "numpy", "pyarrow"], &arguments[1..])
        }
        Task::Bench { stage, arguments }
            if stage == "peers" && arguments.first().is_some_and(|first| first == "retrieval") =>
        {
            let needed = ["faiss-cpu", "huggingface_hub", "numpy", "onnxruntime", "tokenizers<1"];
            cypher::race_from_python("retrieval", &needed, &arguments[1..])
        }
        Task::Bench { stage, arguments }
            if stage == "peers" && arguments.first().is_some_and(|first| first == "processes") =>
        {
            let script = workspace().join("benches/peers/sqlite_writers.py");
            cypher::python_with_knotwork(&[])
                .and_then(|mut python| run(python.arg(script).args(&arguments[1..])))
        }
        Task::Bench { stage, arguments } if stage == "peers" => {
            python(&["igraph", "networkit", "python-graphblas"]).and_then(|python| {
                let mut cargo = cargo();
                cargo.args(["run", "--release", "--manifest-path", "benches/peers/Cargo.toml"]);
                run(cargo.env("PYTHON", python).args(["--", "target/peers"]).args(arguments))
            })
        }
        Task::Bench { stage, arguments } => run(cargo()
            .args(["bench", "--package", "knotwork-benches", "--bench", &stage, "--"])
            .args(arguments)),
        Task::Networkx => script("xtask/networkx_check.py", &["networkx", "scipy"]),
        Task::Spark => script("xtask/spark_example.py", &["pyspark"]),
        Task::Ladybug => script("benches/peers/ladybug_import.py", &["ladybug", "numpy"]),
        Task::Cypher { edge_list } => cypher::run(&edge_list),
        Task::Spill { rows } => cypher::python_with_knotwork(&[]).and_then(|mut python| {
            run(python.arg(workspace().join("benches/spill.py")).arg(rows.to_string()))
        }),
        Task::Scale(arguments) => scale::run(&arguments),
        Task::Sim(arguments) => sim::run(&arguments),
        Task::Stress { filter } => build("knotwork-testkit", "knotwork-actor")
            .and_then(|actor| stress::run(&filter, &actor)),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
