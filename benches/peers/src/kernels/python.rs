//! The peers that are reached through a script, in the Python that `PYTHON` names.

use std::path::Path;
use std::process::{Command, Stdio};

use super::{Input, THREADS};

/// Runs `script` on the graph. It prints an engine, a time and a digest for each thing that it ran.
pub(super) fn run(script: &str, input: &Input, arguments: &[String]) -> Vec<(String, f64, f64)> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let numbers = input.edges.as_flattened().iter();
    std::fs::write(&file, Vec::from_iter(numbers.flat_map(|number| number.to_le_bytes()))).unwrap();
    let output = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()))
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(script))
        .arg(file.path())
        .arg(input.nodes.to_string())
        .args(arguments)
        .env("OMP_NUM_THREADS", THREADS.to_string())
        .stderr(Stdio::inherit())
        .output()
        .unwrap();
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{script} did not run"))
}
