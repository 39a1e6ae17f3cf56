import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { test } from "node:test";

import * as knotwork from "knotwork-wasm";
import { chromium } from "playwright-core";

import { examplesOf, failsWith, suite } from "./suite.js";

const FOLDER = "node_modules/knotwork-wasm";
const wasm = await WebAssembly.compile(readFileSync(`${FOLDER}/dist/wasm/knotwork.wasm`));

suite(knotwork, (options) => knotwork.open(undefined, { wasm, ...options }));

test("bytes go out and come in, and the host gives the time and randomness", async () => {
  const graph = await knotwork.open(undefined, { wasm, logLimit: 1 << 16 });
  const before = Date.now();
  await graph.query("UNWIND range(1, 5000) AS i CREATE ({at: timestamp(), id: randomUUID()})");
  await graph.toBytes();
  const copy = await knotwork.open(await graph.toBytes(), { wasm, verifyOnOpen: true });
  const { rows } = await copy.query("MATCH (n) RETURN count(DISTINCT n.id) AS ids, min(n.at) >= $before AS now", { before });
  assert.deepEqual(rows, [{ ids: 5000, now: true }]);
  await failsWith("NotADatabase", knotwork.open(new Uint8Array(9999).fill(7), { wasm }));
});

test("the algorithms run, on the one thread that there is", async () => {
  const graph = await knotwork.open(undefined, { wasm });
  await graph.query("UNWIND range(1, 20000) AS i CREATE (a)-[:T]->(b)-[:T]->(a)");
  const { rows } = await graph.query(`
    CALL algo.leiden({threads: 4}) YIELD value WITH count(DISTINCT value) AS groups
    CALL algo.pagerank() YIELD value RETURN groups, round(sum(value), 6) = 1 AS whole`);
  assert.deepEqual(rows, [{ groups: 20000, whole: true }]);
});

test("the page and the manual's example work in Chromium", async (context) => {
  const types = { ".js": "text/javascript", ".html": "text/html", ".css": "text/css", ".svg": "image/svg+xml" };
  const server = createServer(({ url }, response) => {
    const file = join(FOLDER, new URL(url, "http://localhost").pathname);
    response.writeHead(existsSync(file) ? 200 : 404, { "content-type": types[extname(file)] ?? "application/wasm" });
    response.end(existsSync(file) ? readFileSync(file) : "");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => server.close());
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath });
  context.after(() => browser.close());
  const [page, origin] = [await browser.newPage(), `http://127.0.0.1:${server.address().port}`];

  await page.goto(`${origin}/demo/index.html`);
  await page.getByText("The schema: 2 labels").waitFor();
  await page.fill("textarea", "MATCH (k {name: 'Bowline'}) CREATE (n {name: '<b>bold</b>'})-[:NEAR]->(k) RETURN n");
  await page.click("#run");
  await page.getByText("1 nodes created").waitFor();
  await page.dblclick("#canvas .node circle");
  await page.getByText("It has 1 edge").waitFor();
  assert.deepEqual(await page.locator("#canvas .node text").allTextContents(), ["<b>bold</b>", "Bowline"]);

  const content = examplesOf("wasm.md").replace("knotwork-wasm", `${origin}/dist/wasm/index.js`);
  const logged = page.waitForEvent("console", (message) => message.type() === "log");
  await page.addScriptTag({ content, type: "module" });
  assert.equal((await logged).text(), "Ada");
});
