//! The page of `knotwork explore`, in a real browser.

use std::process::Command;

use crate::{Result, workspace};

pub fn run() -> Result {
    let (command, folder) =
        (crate::build("knotwork-cli", "knotwork")?, workspace().join("target/explorer"));
    std::fs::create_dir_all(&folder)?;
    let install =
        ["install", "--silent", "--no-audit", "--no-fund", "--prefix", ".", "playwright-core"];
    crate::run(Command::new("npm").args(install).current_dir(&folder))?;
    let mut test = Command::new("node");
    test.args(["--test", "--test-reporter=spec"])
        .arg(workspace().join("xtask/explorer/explorer.test.cjs"));
    crate::run(test.env("KNOTWORK", command).env("NODE_PATH", folder.join("node_modules")))
}
