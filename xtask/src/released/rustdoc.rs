//! One rustdoc description of all the published crates of a tree.
//!
//! cargo-semver-checks reads one crate at a time, and does not follow a re-export into another. It
//! would see nothing of a facade such as `knotwork`, and would report as removed an item that has
//! moved and is re-exported. So the crates are joined here as the modules of one.

use std::collections::HashMap;
use std::path::Path;

use serde_json::{Map, Value, json};

use crate::{Result, cargo};

/// The options with which cargo-semver-checks itself runs rustdoc.
const FLAGS: &str = "-Z unstable-options --output-format=json --document-private-items \
                     --document-hidden-items --cap-lints=allow";
/// The fields of rustdoc's JSON whose numbers are ids of items.
const ID_FIELDS: [&str; 8] =
    ["id", "root", "items", "impls", "variants", "fields", "implementations", "tuple"];
/// Each crate numbers its items from zero, and gets a range of this size.
const IDS_A_CRATE: u64 = 1 << 24;
const ROOT_ID: u64 = 0;

/// The joined description of the workspace in `tree`.
pub(super) fn describe(tree: &Path) -> Result<Value> {
    let (mut names, mut doc) = (Vec::new(), cargo());
    let target = tree.canonicalize()?.join("target/api");
    doc.args(["doc", "--quiet", "--locked", "--lib", "--no-deps", "--all-features"]);
    for package in crate::packages_in(tree)?.iter().filter(|package| package["publish"].is_null()) {
        let mut targets = package["targets"].as_array().into_iter().flatten();
        if let Some(library) = targets.find(|target| target["kind"] == json!(["lib"])) {
            doc.args(["--package", package["name"].as_str().unwrap_or_default()]);
            names.push(library["name"].as_str().unwrap_or_default().to_owned());
        }
    }
    let output = target.join("doc");
    doc.env("RUSTC_BOOTSTRAP", "1")
        .env("RUSTDOCFLAGS", FLAGS)
        .env("CARGO_PROFILE_DEV_OPT_LEVEL", "0");
    crate::run(doc.arg("--target-dir").arg(&target).current_dir(tree))?;
    let read =
        |name| Ok(serde_json::from_slice(&std::fs::read(output.join(format!("{name}.json")))?)?);
    Ok(join(names.iter().map(read).collect::<Result<_>>()?))
}

/// Each entry of a crate's table of paths, as its id, whether the crate defines it, and what it is.
fn paths_of(krate: &Value) -> impl Iterator<Item = (u64, bool, String)> {
    krate["paths"].as_object().into_iter().flatten().filter_map(|(id, summary)| {
        let name = format!("{} {}", summary["kind"], summary["path"]);
        Some((id.parse().ok()?, summary["crate_id"] == 0, name))
    })
}

fn join(crates: Vec<Value>) -> Value {
    let offsets = || (1..).map(|number| number * IDS_A_CRATE);
    let mut definitions = HashMap::new();
    for (krate, offset) in crates.iter().zip(offsets()) {
        let own = paths_of(krate).filter(|(_, is_own, _)| *is_own);
        definitions.extend(own.map(|(id, _, name)| (name, offset + id)));
    }
    let mut joined = json!({ "root": ROOT_ID, "crate_version": "0.1.0" });
    let (mut index, mut paths, mut modules) = (Map::new(), Map::new(), Vec::new());
    // Crates from outside keep one number whichever of ours names them.
    let mut outside = Vec::<Value>::new();
    for (mut krate, offset) in crates.into_iter().zip(offsets()) {
        let imported: HashMap<_, _> = paths_of(&krate)
            .filter(|(_, is_own, _)| !is_own)
            .filter_map(|(id, _, name)| Some((id, *definitions.get(&name)?)))
            .collect();
        let mut numbers = HashMap::from([(0, 0)]);
        for (number, other) in krate["external_crates"].as_object().into_iter().flatten() {
            let known = outside.iter().position(|known| known["name"] == other["name"]);
            let place = known.unwrap_or(outside.len());
            outside.extend(known.is_none().then(|| other.clone()));
            numbers.insert(number.parse().unwrap_or(0), place + 1);
        }
        renumber(&mut krate, false, &|id| imported.get(&id).copied().unwrap_or(offset + id));
        for (table, all) in [("index", &mut index), ("paths", &mut paths)] {
            let Value::Object(entries) = krate[table].take() else { continue };
            for (id, mut entry) in entries {
                let id = id.parse().unwrap_or(0);
                entry["crate_id"] = json!(numbers[&entry["crate_id"].as_u64().unwrap_or(0)]);
                if !imported.contains_key(&id) {
                    all.insert((offset + id).to_string(), entry);
                }
            }
        }
        index[&krate["root"].to_string()]["inner"]["module"]["is_crate"] = json!(false);
        modules.push(krate["root"].clone());
        for field in ["includes_private", "target", "format_version"] {
            joined[field] = krate[field].take();
        }
    }
    let mut root = index[&modules[0].to_string()].clone();
    (root["id"], root["name"]) = (json!(ROOT_ID), json!("crates"));
    root["inner"]["module"] = json!({ "is_crate": true, "items": modules, "is_stripped": false });
    index.insert(ROOT_ID.to_string(), root);
    paths.insert(
        ROOT_ID.to_string(),
        json!({ "crate_id": 0, "path": ["crates"], "kind": "module" }),
    );
    (joined["index"], joined["paths"]) = (index.into(), paths.into());
    joined["external_crates"] =
        (1..).map(|number: usize| number.to_string()).zip(outside).collect();
    joined
}

fn renumber(value: &mut Value, holds_ids: bool, new_id: &dyn Fn(u64) -> u64) {
    match value {
        Value::Number(id) if holds_ids => *value = json!(id.as_u64().map(new_id)),
        Value::Array(items) => items.iter_mut().for_each(|item| renumber(item, holds_ids, new_id)),
        Value::Object(fields) => {
            for (name, field) in fields {
                match name.as_str() {
                    "links" => *field = json!({}),
                    name => renumber(field, ID_FIELDS.contains(&name), new_id),
                }
            }
        }
        _ => {}
    }
}
