//! Installing what it takes to build for another platform.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, cargo, run, workspace};

/// For a machine on which rustup waits for a server that it cannot reach.
const RUSTUP_TIMEOUT: &str = "180s";

pub(super) struct Toolchain {
    always_builds_std: bool,
}

/// Where things are installed that are no part of the system.
pub(super) fn folder() -> Result<PathBuf> {
    let folder = workspace().canonicalize()?.join("target/platforms");
    std::fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// Installs `packages` unless all of `programs` are there.
pub(super) fn debian_packages(programs: &[&str], packages: &[&str]) -> Result {
    if programs.iter().all(|program| Command::new(program).arg("--version").output().is_ok()) {
        return Ok(());
    }
    // What these recommend would have the whole system run foreign programs through them.
    let install = ["install", "--yes", "--no-install-recommends"];
    run(Command::new("apt-get").arg("update"))
        .and_then(|()| run(Command::new("apt-get").args(install).args(packages)))
        .map_err(|error| format!("{error}; install {} as root", packages.join(" ")).into())
}

/// The folder of a package from conda-forge, such as `name` or `name=version`.
pub(super) fn conda_package(package: &str) -> Result<PathBuf> {
    let prefix = folder()?.join(package.replace('=', "-"));
    let mark = prefix.join("installed");
    if !mark.exists() {
        let mut create = Command::new("micromamba");
        create.args(["create", "--yes", "--quiet", "--no-deps", "--channel=conda-forge", package]);
        run(create.arg("--prefix").arg(&prefix))
            .map_err(|error| format!("cannot install {package} with micromamba: {error}"))?;
        std::fs::write(mark, "")?;
    }
    Ok(prefix)
}

fn ask_rustc(arguments: &[&str]) -> Result<String> {
    let output = Command::new("rustc").args(arguments).current_dir(workspace()).output()?;
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

/// Whether the standard library for `target` is there, once rustup has been asked for it.
fn has_std(target: &str) -> Result<bool> {
    let library = ask_rustc(&["--print=target-libdir", "--target", target])?;
    let mut add = Command::new("timeout");
    add.args([RUSTUP_TIMEOUT, "rustup", "target", "add", target]).current_dir(workspace());
    Ok(Path::new(&library).is_dir() || run(&mut add).is_ok())
}

impl Toolchain {
    pub(super) fn new(always_builds_std: bool) -> Self {
        Self { always_builds_std }
    }

    /// `cargo VERB` for `target`.
    pub(super) fn cargo(&self, verb: &str, target: &str) -> Result<Command> {
        let mut cargo = cargo();
        cargo.args([verb, "--target", target]);
        if self.always_builds_std || !has_std(target)? {
            let description = ask_rustc(&["--version"])?;
            let version = description.split(' ').nth(1).ok_or("rustc has no version")?;
            let source = conda_package(&format!("rust-src={version}"))?;
            // Cargo has no other way to be told of a source that lies outside the toolchain.
            cargo.env("__CARGO_TESTS_ONLY_SRC_ROOT", source.join("lib/rustlib/src/rust/library"));
            cargo.env("RUSTC_BOOTSTRAP", "1").arg("-Zbuild-std");
            // That variable would have some dependencies rebuilt at each change between the two ways.
            cargo.arg("--target-dir").arg(folder()?.join("from-source"));
        }
        Ok(cargo)
    }
}
