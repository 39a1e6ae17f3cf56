//! Gets the Rust crates as a user would, and runs the manual's programs on them outside the checkout.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::{Result, cargo, run as execute, workspace};

/// The pages whose Rust examples are whole programs, each of which uses one crate.
const PAGES: [&str; 2] = ["README.md", "docs/embedding.md"];

pub fn run() -> Result {
    let (scratch, packages) = (tempfile::tempdir()?, crate::packages()?);
    let published = Vec::from_iter(packages.iter().filter(|package| package["publish"].is_null()));
    let (scratch, root) = (scratch.path(), workspace().canonicalize()?);
    let build = root.join("target/packages");

    execute(cargo().args(["package", "--quiet", "--allow-dirty", "--target-dir"]).arg(&build))?;
    let mut patches = String::from("[patch.crates-io]\n");
    for package in &published {
        let folder =
            format!("{}-{}", name(package), package["version"].as_str().unwrap_or_default());
        let archive = build.join(format!("package/{folder}.crate"));
        execute(Command::new("tar").arg("-xmzf").arg(archive).current_dir(scratch))?;
        patches += &format!("{} = {{ path = \"../{folder}\" }}\n", name(package));
    }

    // Git gives the last commit, without any changes since.
    let git = format!("{{ git = \"file://{}\" }}", root.display());
    for (origin, source, patches) in [("packages", "\"*\"", &*patches), ("git", &git, "")] {
        for (used, program) in programs()? {
            let project = scratch.join(format!("{used}-from-{origin}"));
            let manifest = format!(
                "[package]\nname = \"user\"\nedition = \"2024\"\n[dependencies]\n{used} = {source}\n{patches}"
            );
            run_project(&project, &manifest, &program, &build)?;
            println!("ok    {used} from {origin}");
        }
    }

    for package in &published {
        let features = package["features"].as_object().into_iter().flat_map(|all| all.keys());
        for feature in features.map(String::as_str).chain([""]) {
            let mut build_alone = cargo();
            build_alone.args(["check", "--quiet", "--no-default-features", "--features", feature]);
            execute(build_alone.args(["--package", name(package)]))?;
            println!("ok    {} [{feature}]", name(package));
        }
    }
    install(scratch)
}

fn name(package: &Value) -> &str {
    package["name"].as_str().unwrap_or_default()
}

/// Each program, after the name of the crate that its first line uses.
fn programs() -> Result<Vec<(String, String)>> {
    let mut programs = Vec::new();
    for page in PAGES {
        let (text, before) = (std::fs::read_to_string(workspace().join(page))?, programs.len());
        for block in text.split("```").filter_map(|block| block.strip_prefix("rust\n")) {
            let used = block.strip_prefix("use ").and_then(|rest| rest.split("::").next());
            let used =
                used.ok_or_else(|| format!("a program in {page} does not start with `use`"))?;
            programs.push((used.replace('_', "-"), block.to_owned()));
        }
        if programs.len() == before {
            return Err(format!("{page} has no program").into());
        }
    }
    Ok(programs)
}

fn run_project(project: &Path, manifest: &str, program: &str, build: &Path) -> Result {
    std::fs::create_dir_all(project.join("src"))?;
    std::fs::write(project.join("Cargo.toml"), manifest)?;
    std::fs::write(project.join("src/main.rs"), program)?;
    let mut run = cargo();
    run.args(["run", "--quiet", "--target-dir"]).arg(build);
    execute(run.current_dir(project).env("TMPDIR", project))
}

fn install(scratch: &Path) -> Result {
    let install = ["install", "--quiet", "--locked", "--path", "crates/cli", "--root"];
    execute(cargo().args(install).arg(scratch))?;
    let command = || Command::new(scratch.join("bin/knotwork"));
    std::fs::write(scratch.join("roads.txt"), "1 2\n2 3\n")?;
    execute(command().args(["import", "roads.knot", "roads.txt"]).current_dir(scratch))?;
    let query =
        ["query", "roads.knot", "MATCH ({id: 1})-[*2]->(b) RETURN b.id AS id", "--format=csv"];
    let answer = command().args(query).current_dir(scratch).output()?;
    if answer.stdout != b"id\n3\n" {
        return Err(format!("the installed command gave {answer:?}").into());
    }
    println!("ok    cargo install");
    Ok(())
}
