//! SuiteSparse:GraphBLAS, through `suitesparse.py` in the Python that `PYTHON` names.

use std::process::{Command, Stdio};

use super::{ITERATIONS, Input, THREADS, Timing};
use crate::report::Work;
use crate::workload::NODES;

pub(super) fn run(input: &Input) -> Vec<Timing> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        Vec::from_iter(input.edges.as_flattened().iter().flat_map(|number| number.to_le_bytes())),
    )
    .unwrap();
    let mut python = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    python
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/suitesparse.py"))
        .arg(file.path())
        .env("OMP_NUM_THREADS", THREADS.to_string());
    let output = python
        .args([NODES, input.source.into(), ITERATIONS.into()].map(|number| number.to_string()))
        .stderr(Stdio::inherit())
        .output()
        .unwrap();
    let timings: Vec<(f64, f64)> =
        serde_json::from_slice(&output.stdout).expect("python-graphblas ran");
    let works = [Work::Bfs, Work::PageRank, Work::Components, Work::ShortestPaths, Work::Triangles];
    works
        .into_iter()
        .zip(timings)
        .map(|(work, (milliseconds, digest))| (work, milliseconds, digest))
        .collect()
}
