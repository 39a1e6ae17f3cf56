// Builds the addon for this platform into prebuilds/. PROFILE names another of Cargo's profiles.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";

import { ADDON } from "./prebuilt.js";

const LIBRARIES: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "libknotwork_node.dylib",
  win32: "knotwork_node.dll",
};

const profile = process.env["PROFILE"] ?? "release";
execFileSync("cargo", ["build", "--quiet", "--package", "knotwork-node", "--profile", profile], { stdio: "inherit" });
const built = join(process.env["CARGO_TARGET_DIR"] ?? "../../target", profile);
mkdirSync(dirname(ADDON), { recursive: true });
copyFileSync(join(built, LIBRARIES[process.platform] ?? "libknotwork_node.so"), ADDON);
