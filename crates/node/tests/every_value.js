// Writes a node with every type of value and dies without closing, or checks that a file has one.

import assert from "node:assert/strict";

import * as knotwork from "knotwork";

import { everyValue } from "./suite.js";

const [verb, path] = process.argv.slice(2);
const graph = await knotwork.open(path, { exactNumbers: true, readOnly: verb === "check" });
if (verb === "write") {
  await graph.write((tx) => tx.createNode("All", everyValue(knotwork)));
  // `exit` would run the addon's destructors.
  process.reallyExit(0);
}
assert.deepEqual((await graph.read((tx) => tx.getNode(1))).properties, everyValue(knotwork));
