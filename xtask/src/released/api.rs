//! The public items of the published crates, compared by cargo-semver-checks.

use std::path::Path;
use std::process::Output;

use serde_json::{Value, json};

use super::rustdoc::describe;
use crate::{Result, cargo, workspace};

/// It reads the JSON of the rustdoc that `rust-toolchain.toml` names.
const CHECKER: &str = "cargo-semver-checks@0.51.0";
/// A released function, which the check must miss when it is taken away.
const CANARY: &str = "weak_components";

pub(super) fn check(release: &Path) -> Result {
    install()?;
    let scratch = tempfile::tempdir()?;
    let [before, after] = ["released.json", "today.json"].map(|name| scratch.path().join(name));
    std::fs::write(&before, describe(release)?.to_string())?;
    let compare = |today: &Value| -> Result<Output> {
        std::fs::write(&after, today.to_string())?;
        let mut checker = cargo();
        checker.args(["semver-checks", "--release-type=minor", "--color=never"]);
        Ok(checker
            .arg("--baseline-rustdoc")
            .arg(&before)
            .arg("--current-rustdoc")
            .arg(&after)
            .output()?)
    };

    let mut today = describe(&workspace())?;
    let outcome = compare(&today)?;
    let report = |output: &Output| {
        String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
    };
    if !outcome.status.success() {
        return Err(report(&outcome).into());
    }
    for item in today["index"].as_object_mut().into_iter().flat_map(|index| index.values_mut()) {
        if item["name"] == CANARY || item["inner"]["use"]["name"] == CANARY {
            item["visibility"] = json!("crate");
        }
    }
    let sabotaged = compare(&today)?;
    if sabotaged.status.success()
        || !report(&sabotaged).contains(&format!("knotwork::algorithms::{CANARY}"))
    {
        return Err(
            format!("the removal of `{CANARY}` went unnoticed:\n{}", report(&sabotaged)).into()
        );
    }
    Ok(())
}

fn install() -> Result {
    if cargo().args(["semver-checks", "--version"]).output()?.status.success() {
        return Ok(());
    }
    // Little optimisation halves the time that it takes to build.
    let mut install = cargo();
    install.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "1").env("CARGO_PROFILE_RELEASE_LTO", "off");
    crate::run(install.args(["install", "--quiet", "--locked", CHECKER]))
}
