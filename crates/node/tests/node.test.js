import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";

import * as knotwork from "knotwork";

import { examplesOf, failsWith, runModule, suite } from "./suite.js";

suite(knotwork, knotwork.openInMemory);

test("the event loop runs during a query, and closing stops it", async () => {
  const graph = await knotwork.openInMemory();
  const tx = await graph.write();
  const text = "UNWIND range(1, 1000000000000000) AS i RETURN count(*)";
  const endless = [tx, graph, graph, graph, graph].map((runner) => assert.rejects(runner.query(text), { code: /Cancelled|Closed/ }));
  const waiting = failsWith("Closed", graph.write());
  await setTimeout(300);
  await Promise.all([graph.close(), ...endless, waiting]);
});

test("more openers than workers all get the file", async () => {
  const visit = async () => {
    const graph = await knotwork.open("turns.knot", { lockTimeout: 60 });
    const node = await graph.write((tx) => tx.createNode());
    return graph.close().then(() => node);
  };
  assert.equal(Math.max(...(await Promise.all(Array.from({ length: 9 }, visit)))), 9);
  await failsWith("InvalidArgument", knotwork.open(undefined));
});

test("more shared handles than workers take turns", async () => {
  const open = () => knotwork.open("shared.knot", { shared: true, lockTimeout: 60 });
  const graphs = await Promise.all(Array.from({ length: 9 }, open));
  const add = (graph) => graph.query("MERGE (c:Counter) SET c.n = coalesce(c.n, 0) + 1");
  await Promise.all(graphs.flatMap((graph) => [add(graph), add(graph), add(graph)]));
  assert.deepEqual((await graphs[0].query("MATCH (c) RETURN c.n")).rows, [{ "c.n": 27 }]);
  await failsWith("Locked", knotwork.open("shared.knot", { lockTimeout: 0 }));

  const holder = await graphs[0].write();
  const waiting = failsWith("Closed", graphs[1].write());
  await setTimeout(50);
  await Promise.all([graphs[1].close(), waiting]);
  await holder.commit();
  await Promise.all(graphs.map((graph) => graph.close()));
});

test("files", async () => {
  const graph = await knotwork.open("files.knot", { durability: "group", groupCommit: [0.01, 5] });
  await graph.query("CREATE ()");
  await graph.backup("backup.knot");
  await failsWith("Locked", knotwork.open("files.knot", { lockTimeout: 0 }));
  assert.equal((await (await knotwork.open("backup.knot", { readOnly: true })).query("MATCH (n) RETURN n")).rows.length, 1);
  writeFileSync("text.knot", "no database".repeat(999));
  await failsWith("NotADatabase", knotwork.open("text.knot"));
});

test("a writer that is collected is rolled back, and a transaction outlives its graph", () => {
  const code = `
    import { openInMemory } from "knotwork";
    let graph = await openInMemory({ lockTimeout: 60 });
    await (async () => (await graph.write()).createNode())();
    const collector = setInterval(gc, 10);
    const tx = await graph.write();
    graph = null;
    await new Promise((resolve) => setTimeout(resolve, 50));
    console.log((await tx.query("MATCH (n) RETURN n")).rows.length);
    clearInterval(collector);`;
  assert.equal(runModule(code, "--expose-gc"), "0\n");
});

test("the manual's examples", () => {
  assert.equal(runModule(examplesOf("node.md")), "Charles\n[ { name: 'Charles' } ]\nAda\n");
});

test("exiting does not wait for a query", () => {
  const code = `import { openInMemory } from "knotwork";
    (await openInMemory()).query("UNWIND range(1, 1000000000000000) AS i RETURN count(*)", {}, { timeout: 600 });
    setTimeout(() => process.exit(3), 300);`;
  writeFileSync("exit.mjs", code);
  assert.equal(spawnSync(process.execPath, ["exit.mjs"], { timeout: 60_000, killSignal: "SIGKILL" }).status, 3);
});

test("every instant becomes a Date", () => {
  for (const [kind, text, expected] of [
    ["zoneddatetime", "1880-01-01T12:00:00+00:53:28[Europe/Berlin]", "1880-01-01T11:06:32.000Z"],
    ["datetime", "2024-06-05T19:30:00.123456789-03:30:15", "2024-06-05T23:00:15.123Z"],
    ["datetime", "+12024-06-05T19:30:00Z", "+012024-06-05T19:30:00.000Z"],
    ["date", "-0044-03-15", "-000044-03-15T00:00:00.000Z"],
    ["date", "1815-12-10", "1815-12-10T00:00:00.000Z"],
  ]) {
    assert.equal(new knotwork.IsoTime(kind, text).toDate().toISOString(), expected);
  }
});
