// Saves the bytes of a database that has every type of value, or checks that a file's bytes have them.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";

import * as knotwork from "knotwork-wasm";

import { everyValue } from "./suite.js";

const [verb, path] = process.argv.slice(2);
const wasm = readFileSync(new URL("knotwork.wasm", import.meta.resolve("knotwork-wasm")));
const graph = await knotwork.open(verb === "check" ? readFileSync(path) : undefined, { wasm, exactNumbers: true });
if (verb === "write") {
  await graph.write((tx) => tx.createNode("All", everyValue(knotwork)));
  writeFileSync(path, await graph.toBytes());
}
assert.deepEqual((await graph.read((tx) => tx.getNode(1))).properties, everyValue(knotwork));
