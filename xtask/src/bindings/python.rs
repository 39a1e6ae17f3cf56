//! Python: a wheel, in a new environment.

use std::path::Path;
use std::process::Command;

use super::{Job, Program, built, run_in, source};
use crate::Result;

pub(super) fn test(Job { folder, profile, tests }: Job<'_>, bench: bool) -> Result<Program> {
    let maturin = crate::python(&["maturin"])?.with_file_name("maturin");
    let mut build = Command::new(maturin);
    crate::run(
        build
            .args(["build", "--quiet", "--profile", profile, "--out"])
            .arg(folder)
            .current_dir(source("crates/python")),
    )?;
    run_in(folder, "python3 -m venv .", &[])?;
    let python = folder.join("bin/python");
    let run = |words: &str, last: &Path| {
        crate::run(
            Command::new(&python)
                .args(words.split(' '))
                .arg(last)
                .env("PYTHONDONTWRITEBYTECODE", "1")
                .current_dir(folder),
        )
    };
    run(
        "-m pip install --quiet --no-compile pytest gunicorn tzdata pyarrow pandas polars scipy networkx",
        &built(folder, "whl")?,
    )?;
    run("-m pytest --quiet -p no:cacheprovider", &tests.join("crates/python/tests"))?;
    if bench {
        run("-m pip install --quiet", "ladybug".as_ref())?;
        run("-B", &source("benches/peers/ladybug_python.py"))?;
    }
    Ok(vec![python.into(), tests.join("crates/python/tests/every_value.py").into()])
}
