//! Node and the browser: an `npm pack` archive, in a new folder.

use std::path::Path;
use std::process::Command;

use super::{Program, built, run_in, source};
use crate::Result;

const INSTALL: &str = "npm install --silent --no-audit --no-fund";

/// Tests the package in `crates/NAME`, whose tests need `tools` too. Packing it checks its types.
pub(super) fn test(folder: &Path, profile: &str, name: &str, tools: &[&str]) -> Result<Program> {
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
    let (tests, manual) = (format!("{name}.test.js"), source(&format!("docs/{name}.md")));
    let own = ["every_value.js", &tests].map(|file| package.join("tests").join(file));
    for file in own.into_iter().chain([source("crates/front/js/tests/suite.js"), manual]) {
        std::fs::copy(&file, folder.join(file.file_name().unwrap_or_default()))?;
    }
    run_in(folder, &format!("node --test --test-reporter=spec {tests}"), &[])?;
    Ok(vec!["node".into(), folder.join("every_value.js").into()])
}
