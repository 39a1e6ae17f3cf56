//! Node and the browser: an `npm pack` archive, in a new folder.

use std::process::Command;

use super::{Job, Program, built, run_in, source};
use crate::Result;

const INSTALL: &str = "npm install --silent --no-audit --no-fund";

/// Tests the package in `crates/NAME`, whose tests need `tools` too. Packing it checks its types.
pub(super) fn test(job: Job<'_>, name: &str, tools: &[&str]) -> Result<Program> {
    let Job { folder, profile, tests: tree } = job;
    let package = source("crates").join(name);
    run_in(&package, INSTALL, &[])?;
    let mut pack = Command::new("npm");
    crate::run(
        pack.args(["pack", "--loglevel=error", "--pack-destination"])
            .arg(folder)
            .env("PROFILE", profile)
            .current_dir(&package),
    )?;

    std::fs::write(folder.join("package.json"), r#"{"type": "module"}"#)?;
    run_in(folder, &[&[INSTALL], tools].concat().join(" "), &[&built(folder, "tgz")?])?;
    let (tests, manual) = (format!("{name}.test.js"), tree.join(format!("docs/{name}.md")));
    let own = ["every_value.js", &tests]
        .map(|file| tree.join("crates").join(name).join("tests").join(file));
    for file in own.into_iter().chain([tree.join("crates/front/js/tests/suite.js"), manual]) {
        std::fs::copy(&file, folder.join(file.file_name().unwrap_or_default()))?;
    }
    run_in(folder, &format!("node --test --test-reporter=spec {tests}"), &[])?;
    Ok(vec!["node".into(), folder.join("every_value.js").into()])
}
