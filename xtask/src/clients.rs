//! Other people's drivers and libraries, from their published packages, against `knotwork serve` and `mcp`.

use std::path::PathBuf;
use std::process::Command;

use crate::{Result, workspace};

const JAVASCRIPT_DRIVER: &str = "neo4j-driver@6.3";
const DRIVER_TESTS: &[&str] = &["drivers", "mcp"];
const LIBRARY_TESTS: &[&str] =
    &["drivers", "graphiti", "graphrag", "langchain", "lightrag", "llama_index"];

/// A Python with the packages that `xtask/clients/NAME.txt` lists, and the JavaScript driver on `NODE_PATH`.
pub fn python_with(name: &str) -> Result<Command> {
    let folder = workspace().join("target/clients");
    let (environment, list) = (folder.join(name), format!("xtask/clients/{name}.txt"));
    let python = crate::python_in(&environment);
    if !python.exists() {
        crate::run(crate::new_environment(&environment).arg("--without-pip"))?;
    }
    // pip takes many minutes to find versions that suit all the libraries.
    let mut install = Command::new(crate::python(&["uv"])?);
    install.args(["-m", "uv", "pip", "install", "--quiet", "--python"]).arg(&python);
    crate::run(install.arg("--requirements").arg(workspace().join(list)))?;
    let mut install = Command::new("npm");
    install.args([
        "install",
        "--silent",
        "--no-audit",
        "--no-fund",
        "--prefix",
        ".",
        JAVASCRIPT_DRIVER,
    ]);
    crate::run(install.current_dir(&folder))?;
    let mut command = Command::new(python);
    command.env("NODE_PATH", folder.join("node_modules")).env("PYTHONDONTWRITEBYTECODE", "1");
    Ok(command)
}

pub fn run(is_quick: bool) -> Result {
    let command: PathBuf = crate::build("knotwork-cli", "knotwork")?;
    let parts =
        [("drivers", DRIVER_TESTS), ("libraries", LIBRARY_TESTS), ("neomodel", &["neomodel"])];
    for (name, tests) in &parts[..if is_quick { 1 } else { parts.len() }] {
        let mut pytest = python_with(name)?;
        pytest.args([
            "-m",
            "pytest",
            "--quiet",
            "--capture=no",
            "--disable-warnings",
            "-p",
            "no:cacheprovider",
        ]);
        pytest.args(tests.iter().map(|test| format!("test_{test}.py"))).env("KNOTWORK", &command);
        crate::run(pytest.current_dir(workspace().join("xtask/clients/tests")))?;
    }
    Ok(())
}
