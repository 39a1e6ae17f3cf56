//! The direction of the crates' dependencies, as their manifests declare them and as their source uses them.

mod imports;

use serde_json::Value;

use crate::Result;

/// From the ground up. A crate may depend only on those before it.
const LAYERS: &[&str] = &[
    "types",
    "host",
    "vfs",
    "pager",
    "wal",
    "btree",
    "vstore",
    "catalog",
    "concurrency",
    "search",
    "storage",
    "algorithms",
    "values",
    "exchange",
    "picture",
    "language",
    "planner",
    "query",
    "knotwork",
    "bolt",
    "mcp",
    "cli",
    "front",
    "ffi",
    "python",
    "node",
    "wasm",
    "testkit",
];

/// The crates from the graph upward that have files of their own: scratch files, saved views,
/// exports, spilled rows and a server's password.
const USERS_OF_FILES: &[&str] = &["storage", "algorithms", "exchange", "query", "cli", "front"];

/// What a crate must know nothing of, although it lies beneath: the log knows no pages, the graph no
/// pages or log, and those above the graph no trees.
fn is_hidden(from: &str, dependency: &str) -> bool {
    match from {
        "search" => dependency != "types",
        _ if dependency == "host" => false,
        _ if dependency == "vfs" && USERS_OF_FILES.contains(&from) => false,
        "wal" => dependency == "pager",
        "btree" | "vstore" | "catalog" => dependency == "wal",
        "storage" => !matches!(dependency, "types" | "concurrency" | "search"),
        "testkit" => false,
        _ => rank(from) > rank("storage") && rank(dependency) < rank("storage"),
    }
}

fn rank(layer: &str) -> Option<usize> {
    LAYERS.iter().position(|known| *known == layer)
}

fn layer_of(package: &Value) -> Option<&str> {
    let name = package["name"].as_str()?;
    name.strip_prefix("knotwork-").or((name == "knotwork").then_some(name))
}

/// What is wrong with the `packages` that `cargo metadata` lists.
fn problems(packages: &[Value]) -> Vec<String> {
    let mut problems = Vec::new();
    for (package, from) in packages.iter().filter_map(|package| Some((package, layer_of(package)?)))
    {
        if matches!(from, "benches" | "examples") {
            continue;
        } else if rank(from).is_none() {
            problems.push(format!("{from} has no place among the layers"));
        }
        let dependencies = package["dependencies"].as_array().into_iter().flatten();
        for dependency in
            dependencies.filter(|dependency| dependency["kind"] != "dev").filter_map(layer_of)
        {
            if rank(dependency) >= rank(from) {
                problems.push(format!("{from} depends on {dependency}, which lies above it"));
            } else if is_hidden(from, dependency) {
                problems
                    .push(format!("{from} depends on {dependency}, which it must know nothing of"));
            }
        }
    }
    problems
}

pub fn run() -> Result {
    let packages = crate::packages()?;
    let mut problems = problems(&packages);
    for layer in LAYERS {
        problems.extend(imports::problems(layer)?);
    }
    match problems.as_slice() {
        [] => {
            println!("The dependencies and imports of all {} crates run downward.", packages.len())
        }
        problems => return Err(problems.join("\n").into()),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn upward_and_hidden_dependencies_are_found() {
        let count = |from: &str, to: &str| {
            let dependencies = [serde_json::json!({ "name": format!("knotwork-{to}") })];
            super::problems(&[serde_json::json!({ "name": format!("knotwork-{from}"), "dependencies": dependencies })]).len()
        };
        let pairs = [
            ("btree", "pager"),
            ("pager", "btree"),
            ("storage", "pager"),
            ("algorithms", "concurrency"),
        ];
        assert_eq!(pairs.map(|(from, to)| count(from, to)), [0, 1, 1, 1]);
    }
}
