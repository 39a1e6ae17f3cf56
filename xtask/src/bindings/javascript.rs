//! Node and the browser: an `npm pack` archive, in a new folder.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Job, Origin, Program, built, source, without_rust};
use crate::Result;

const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };
const OLD_DEMO: &str = "crates/wasm/demo";
const INSTALL: [&str; 4] = ["install", "--silent", "--no-audit", "--no-fund"];

/// Packing checks the types too.
fn pack(Job { folder, profile, .. }: Job<'_>, name: &str) -> Result<PathBuf> {
    let package = source("crates").join(name);
    crate::run(Command::new(NPM).args(INSTALL).current_dir(&package))?;
    let mut pack = Command::new(NPM);
    pack.args(["pack", "--loglevel=error", "--pack-destination"]).arg(folder);
    crate::run(pack.env("PROFILE", profile).current_dir(&package))?;
    built(folder, "tgz")
}

/// Tests the package in `crates/NAME`, whose tests need `tools` too.
pub(super) fn test(job: Job<'_>, name: &str, tools: &[&str]) -> Result<Program> {
    let Job { folder, tests: tree, .. } = job;
    let archive = match job.origin {
        Origin::Archive(archive) => archive.to_owned(),
        Origin::Checkout | Origin::Sdist => pack(job, name)?,
    };
    std::fs::write(folder.join("package.json"), r#"{"type": "module"}"#)?;
    crate::run(without_rust(NPM, folder)?.args(INSTALL).args(tools).arg(archive))?;
    let (tests, manual) = (format!("{name}.test.js"), tree.join(format!("docs/{name}.md")));
    let own = ["every_value.js", &tests]
        .map(|file| tree.join("crates").join(name).join("tests").join(file));
    for file in own.into_iter().chain([tree.join("crates/front/js/tests/suite.js"), manual]) {
        std::fs::copy(&file, folder.join(file.file_name().unwrap_or_default()))?;
    }
    if name == "wasm" && tree.join(OLD_DEMO).join("draw.ts").exists() {
        install_old_demo(&tree.join(OLD_DEMO), folder)?;
    }
    crate::run(without_rust("node", folder)?.args(["--test", "--test-reporter=spec", &tests]))?;
    Ok(vec!["node".into(), folder.join("every_value.js").into()])
}

/// Puts the first release's demo in the place of today's. That release's tests drive it, and it is
/// one more program written against the released calls.
fn install_old_demo(demo: &Path, folder: &Path) -> Result {
    let package = folder.join("node_modules/knotwork-wasm");
    std::fs::copy(demo.join("index.html"), package.join("demo/index.html"))?;
    let mut compile = Command::new(source("crates/wasm/node_modules/.bin/tsc"));
    compile.args([
        "--noCheck",
        "--noResolve",
        "--target",
        "es2022",
        "--module",
        "es2022",
        "--outDir",
    ]);
    crate::run(
        compile.arg(package.join("dist/wasm/demo")).arg(demo.join("draw.ts")).current_dir(folder),
    )
}
