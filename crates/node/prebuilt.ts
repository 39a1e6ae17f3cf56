// The package holds an addon for each platform that it was built for. This picks the one to load.

import { existsSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const FOLDER = new URL("../../prebuilds/", import.meta.url);
const PLATFORM = `${process.platform}-${process.arch}`;
const ADVICE = "run `npm install && npm pack` in crates/node of Knotwork's source, which needs Rust";

/** Where the addon for this platform is, or would be. */
export const ADDON: string = fileURLToPath(new URL(`${PLATFORM}/knotwork.node`, FOLDER));

/** What the addon exports. */
export function loadAddon(): unknown {
  if (!existsSync(ADDON)) {
    const others = existsSync(FOLDER) ? readdirSync(FOLDER).join(", ") : "none";
    throw new Error(`this package of Knotwork has no binary for ${PLATFORM} (it has: ${others}); ${ADVICE}`);
  }
  try {
    return createRequire(import.meta.url)(ADDON);
  } catch (cause) {
    // On Linux, the usual cause is a C library that is older than the builder's, or is musl.
    throw new Error(`Knotwork's binary for ${PLATFORM} does not load on this system; ${ADVICE}`, { cause });
  }
}
