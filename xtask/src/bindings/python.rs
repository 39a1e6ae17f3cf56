//! Python: a wheel, in a new environment.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Job, Origin, Program, built, source, without_rust};
use crate::Result;

fn build_wheel(Job { folder, profile, origin, .. }: Job<'_>) -> Result<PathBuf> {
    let mut build = Command::new(crate::python(&["maturin"])?.with_file_name("maturin"));
    build.args(["build", "--quiet", "--profile", profile, "--out"]).arg(folder);
    build.args((origin == Origin::Sdist).then_some("--sdist"));
    crate::run(build.current_dir(source("crates/python")))?;
    built(folder, "whl")
}

pub(super) fn test(job: Job<'_>, bench: bool) -> Result<Program> {
    let Job { folder, tests, .. } = job;
    let wheel = match job.origin {
        Origin::Archive(wheel) => wheel.to_owned(),
        Origin::Checkout | Origin::Sdist => build_wheel(job)?,
    };
    crate::run(&mut crate::new_environment(folder))?;
    let python = crate::python_in(folder);
    let run = |words: &str, last: &Path| {
        let mut command = without_rust(&python, folder)?;
        crate::run(command.args(words.split(' ')).arg(last).env("PYTHONDONTWRITEBYTECODE", "1"))
    };
    run(
        "-m pip install --quiet --no-compile pytest gunicorn tzdata pyarrow pandas polars scipy networkx openpyxl neo4j",
        &wheel,
    )?;
    run("-m pytest --quiet -p no:cacheprovider", &tests.join("crates/python/tests"))?;
    if bench {
        run("-m pip install --quiet", "ladybug".as_ref())?;
        run("-B", &source("benches/peers/ladybug_python.py"))?;
    }
    Ok(vec![python.into(), tests.join("crates/python/tests/every_value.py").into()])
}
