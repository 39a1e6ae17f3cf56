// What both packages must do.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";

export const failsWith = (code, promise) => assert.rejects(promise, { name: "KnotworkError", code });

export function examplesOf(page) {
  const examples = [...readFileSync(page, "utf8").matchAll(/```js\n(.*?)```/gs)].map((found) => found[1]);
  assert.notEqual(examples.length, 0);
  return examples.join("\n");
}

export function runModule(code, ...flags) {
  writeFileSync("example.mjs", code);
  const { status, stdout, stderr } = spawnSync(process.execPath, [...flags, "example.mjs"], { encoding: "utf8" });
  assert.equal(status, 0, stderr);
  return stdout;
}

export function everyValue({ IsoTime }) {
  return {
    null: null,
    bool: true,
    int: 2n ** 63n - 1n,
    float: 2,
    string: "né\0😀",
    bytes: new Uint8Array([0, 255]),
    date: new IsoTime("date", "1815-12-10"),
    datetime: new IsoTime("datetime", "1833-06-05T19:30:00.5+01:00"),
    zoned: new IsoTime("zoneddatetime", "2024-06-05T19:30:00+02:00[Europe/Oslo]"),
    local: new IsoTime("localdatetime", "1833-06-05T19:30:00"),
    time: new IsoTime("time", "19:30:00-03:30"),
    clock: new IsoTime("localtime", "19:30:00.000000001"),
    duration: new IsoTime("duration", "P1M2DT3.5S"),
    list: [1n, ["a"]],
    vector: new Float32Array([0.5, -1]),
  };
}

async function all(steps) {
  const found = [];
  for await (const step of steps) found.push(step);
  return found;
}

/** `open` takes options, and gives a new database. */
export function suite({ Edge, Float, Point }, open) {
  test("the schema and pictures", async () => {
    const graph = await open();
    await graph.query("CREATE (:Knot {name: 'Bowline'})-[:IN]->(:Rope)");
    const { rows } = await graph.schema();
    assert.deepEqual(rows.map(({ name, connects }) => [name, connects]), [["Knot", []], ["Rope", []], ["IN", [["Knot", "Rope"]]]]);
    const drawn = await graph.query("CALL db.picture(COLLECT { MATCH p = ()-->() RETURN p })");
    assert.match(drawn.rows[0].svg, />Bowline<\/text>/);
    await graph.close();
  });

  test("nodes, edges and keys", async () => {
    const tx = await (await open()).write();
    await tx.createKeySpace("people", "name", "string");
    const ada = await tx.createKeyedNode("people", "Ada", "Person", { born: 1815, x: 1 });
    const other = await tx.createNode(["A", "B"]);
    const edges = await Promise.all([..."TTU"].map((type) => tx.createEdge(ada, type, other, { n: 1 })));
    await tx.updateNode(ada, { set: { born: null }, delete: "x" });
    await tx.updateEdge(edges[0], { delete: ["n"] });
    assert.deepEqual((await tx.getNode(ada)).properties, { name: "Ada", born: null });
    assert.deepEqual(await tx.getEdge(1), new Edge(1, ada, "T", other, {}));
    assert.deepEqual([await tx.nodeByKey("people", "Ada"), await tx.keyOf(ada)], [ada, ["people", "Ada"]]);
    assert.deepEqual([await tx.removeLabel(other, "A"), await tx.addLabel(other, "B")], [true, false]);
    assert.equal(await tx.degree(other, { dir: "in", types: "T" }), 2);
    for (const batchSize of [1, 2, 3, 99]) {
      const expected = edges.map((edge, at) => ({ type: "TTU"[at], neighbor: other, edge }));
      assert.deepEqual(await all(tx.neighbors(ada, { batchSize })), expected);
    }
    await failsWith("Constraint", tx.deleteNode(other));
    assert.deepEqual([await tx.deleteEdge(3), await tx.deleteNode(other, { cascade: true })], [true, true]);
    assert.equal(await tx.getNode(other), null);
  });

  test("a stream gives rows as they are taken, from one snapshot", async () => {
    const [graph, seen] = [await open(), []];
    await graph.query("UNWIND range(1, 40) AS i CREATE ({i: i})");
    for await (const { i } of graph.stream("MATCH (n) RETURN n.i AS i", {}, { batchSize: 2, threads: 1 })) {
      seen.push(i);
      await graph.query("MATCH (n) DELETE n");
    }
    assert.equal(seen.length, 40);
    const endless = graph.stream("UNWIND range($from, 1000000000000) AS i RETURN i", { from: 7 });
    assert.deepEqual((await endless.next()).value, { i: 7 });
    await endless.return();
    await failsWith("ReadOnly", all(graph.stream("CREATE ()")));
    await failsWith("Query", all(graph.stream("UNWIND [1, 0] AS i RETURN 1 / i")));
  });

  test("no integer is rounded, and a map's keys are only keys", async () => {
    const [graph, odd] = [await open(), JSON.parse('{"__proto__": "\\ufeff"}')];
    const params = { n: 2n ** 53n, one: 1, float: new Float(1), odd, at: new Date(5) };
    const { rows } = await graph.query("RETURN $n + 1 AS a, $n - 1 AS b, [$one / 2, $float / 2] AS c, $odd AS d, $at AS e", params);
    assert.deepEqual({ ...rows[0], e: rows[0].e.toDate() }, { a: 2n ** 53n + 1n, b: 2 ** 53 - 1, c: [0, 0.5], d: odd, e: params.at });
  });

  test("errors have codes, and leave the transaction usable", async () => {
    const [graph, endless] = [await open({ lockTimeout: 0.02 }), []];
    const tx = await graph.write();
    endless.push(endless);
    await failsWith("NodeNotFound", tx.updateNode(9, { set: { x: 1 } }));
    await failsWith("EndpointMissing", tx.createEdge(9, "T", 9));
    await failsWith("Locked", graph.write());
    await failsWith("ReadOnly", graph.read((reader) => reader.createNode()));
    await failsWith("Syntax", tx.query("RETURN"));
    await failsWith("Timeout", tx.query("UNWIND range(1, 1000000000000) AS i RETURN count(*)", {}, { timeout: 0.02 }));
    await failsWith("Limit", tx.createNode([], { endless }));
    await failsWith("Limit", tx.query(`RETURN ${"[".repeat(9999)}`));
    for (const bad of [2n ** 63n, "\ud800", new Map(), () => {}, { a: 1 }]) {
      await failsWith("InvalidArgument", tx.createNode([], { bad }));
    }
    await failsWith("InvalidArgument", tx.updateNode(1, { name: "Ada" }));
    await failsWith("InvalidArgument", open({ pagesize: 512 }));
    assert.equal((await tx.query(`CREATE () RETURN ${"[".repeat(190)}${"]".repeat(190)}`)).summary.nodesCreated, 1);
  });

  test("PROFILE gives the plan beside the rows", async () => {
    const graph = await open();
    const { rows, plan } = await graph.query("PROFILE UNWIND [1, 2, 3] AS i RETURN sum(i) AS sum");
    assert.deepEqual(rows, [{ sum: 6 }]);
    assert.deepEqual([plan[0].operator, plan[0].rows, typeof plan[0].seconds], ["Unwind", 3, "number"]);
    assert.equal("plan" in (await graph.query("RETURN 1")), false);
    await graph.close();
  });

  for (const end of ["commit", "rollback", "close"]) {
    test(`after ${end}, a transaction and its cursor are errors`, async () => {
      const graph = await open();
      const tx = await graph.write();
      await tx.query("CREATE (n)-[:T]->(), (n)-[:T]->()");
      const steps = tx.neighbors(1, { batchSize: 1 })[Symbol.asyncIterator]();
      await steps.next();
      await (end === "close" ? graph : tx)[end]();
      if (end === "close") await failsWith("Closed", graph.write());
      for (const use of [() => steps.next(), () => tx.createNode(), () => tx.commit()]) await failsWith("Closed", use());
      await graph.close();
      await failsWith("Closed", graph.write());
    });
  }

  test("arguments are copied at once, and a call that fails late is not committed over", async () => {
    const [graph, v] = [await open(), [0]];
    await Promise.all([1, 2].map((n) => graph.query("CREATE ({v: $v})", { v: v.fill(n) })));
    const careless = (tx) => [tx.createNode(), tx.createEdge(9, "T", 9)].forEach((call) => call.catch(() => {}));
    await failsWith("EndpointMissing", graph.write(careless));
    assert.deepEqual((await graph.query("MATCH (n) RETURN n.v AS v ORDER BY v")).rows, [{ v: [1] }, { v: [2] }]);
  });

  test("text and vectors are searched apart and together, under a filter", async () => {
    const graph = await open();
    await graph.query("CREATE VECTOR INDEX near FOR (d:Doc) ON d.v");
    await graph.query("CREATE FULLTEXT INDEX words FOR (d:Doc) ON EACH [d.text]");
    const at = (n) => new Float32Array([Math.cos(n / 500), Math.sin(n / 500)]);
    const docs = Array.from({ length: 1500 }, (_, n) => ({ n, v: at(n), text: n === 703 ? "red fox" : "fox red" }));
    await graph.query("UNWIND $docs AS doc CREATE (d:Doc) SET d = doc", { docs });
    const found = async (call, where = "") =>
      (await graph.query(`CALL db.index.${call} YIELD node ${where} RETURN node.n AS n`, { v: at(700) })).rows;
    assert.deepEqual(await found("vector.queryNodes('near', 1, $v)"), [{ n: 700 }]);
    assert.deepEqual(await found("vector.queryNodes('near', 1, $v)", "WHERE node.n < 90"), [{ n: 89 }]);
    assert.deepEqual(await found(`fulltext.queryNodes('words', '"red fox"', {syntax: 'lucene'})`), [{ n: 703 }]);
    const both = `hybrid.queryNodes('words', '"red fox"', 'near', $v, {syntax: 'lucene', limit: 1})`;
    assert.deepEqual(await found(both), [{ n: 703 }]);
  });

  test("a result has notices only if something is doubtful", async () => {
    const graph = await open();
    assert.equal((await graph.query("CREATE (:Person)")).notices, undefined);
    const { notices } = await graph.query("MATCH (p:Persn) RETURN p");
    assert.deepEqual(notices, ["the graph has no label `Persn`; did you mean `Person`?"]);
  });

  test("a statement of its own commits in batches, and points go both ways", async () => {
    const graph = await open();
    const places = [new Point([1, 2]), new Point([10.5, 59, 3], 4979)];
    const load = "UNWIND $places AS at CALL (at) { CREATE ({at: at}) } IN TRANSACTIONS OF 1 ROW";
    await failsWith("Query", graph.write((tx) => tx.query(load, { places })));
    assert.equal((await graph.query(load, { places })).summary.nodesCreated, 2);
    const { rows } = await graph.query("MATCH (n) RETURN collect(n.at) AS at, 'é' =~ $word AS ascii", { word: "\\w" }, { neo4j: true });
    assert.deepEqual(rows, [{ at: places, ascii: false }]);
  });

  test("far more writers than workers all get their turn", async () => {
    const graph = await open();
    await graph.query("CREATE ({n: 0})");
    const add = async (tx, at) => {
      await tx.updateNode(1, { set: { n: (await tx.getNode(1)).properties.n + 1 } });
      if (at % 3 === 0) throw new Error("roll back");
    };
    await Promise.allSettled(Array.from({ length: 300 }, (_, at) => graph.write((tx) => add(tx, at))));
    assert.deepEqual((await graph.query("MATCH (c) RETURN c.n AS n")).rows, [{ n: 200 }]);
  });
}
