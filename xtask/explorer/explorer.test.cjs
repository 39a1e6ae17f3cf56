// The explorer's jobs in headless Chromium, on a graph with a hub and with hostile text. `KNOTWORK` is the command.

const assert = require("node:assert/strict");
const { execFileSync, spawn } = require("node:child_process");
const { once } = require("node:events");
const { existsSync, mkdtempSync, readFileSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { delimiter, join } = require("node:path");
const { after, before, test } = require("node:test");
const { chromium } = require("playwright-core");

const HOSTILE = `<img src=x onerror="alert(1)">'\`</text><script>alert(2)</script>`;
const ENDLESS = "UNWIND range(1, 1000000000000) AS i RETURN max(i)";
const SETUP = `CREATE (hub:Port {name: 'Hub'}), (:$($text) {name: $text, sum: '=1+1', big: 9007199254740993})-[:$($text)]->(hub)
  WITH hub UNWIND range(1, 500) AS i CREATE (hub)-[:SERVES {km: i}]->(:Town {name: 'Town ' + i})`;

const folder = mkdtempSync(join(tmpdir(), "explorer-"));
let browser;

before(async () => {
  execFileSync(process.env.KNOTWORK, ["query", join(folder, "a.knot"), SETUP, `--param=text=${JSON.stringify(HOSTILE)}`], { stdio: "pipe" });
  const onPath = process.env.PATH.split(delimiter).map((place) => join(place, "chromium")).find(existsSync);
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath });
});

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** A test with a server and a page of its own. Any dialog, script error or request to another site fails it. */
function job(name, work, flags = [], file = "a.knot") {
  test(name, async (context) => {
    const server = spawn(process.env.KNOTWORK, ["explore", join(folder, file), ...flags], { stdio: ["ignore", "pipe", "ignore"] });
    context.after(() => server.kill() && once(server, "exit"));
    const address = String(await once(server.stdout, "data")).trim();
    const [page, faults] = [await browser.newPage(), []];
    page.on("dialog", () => faults.push("a dialog")).on("pageerror", (error) => faults.push(error));
    page.on("request", (request) => new URL(request.url()).origin === new URL(address).origin || faults.push(request.url()));
    await page.goto(address);
    const status = (text) => page.locator("#status", { hasText: text }).waitFor();
    const run = async (text, expected) => {
      await page.fill("#text", text);
      await page.keyboard.press("Control+Enter");
      if (expected) await status(expected);
    };
    await status("The schema");
    await work({ page, run, status, address, nodes: page.locator("#canvas .node") });
    assert.equal(await page.locator("main img, nav img, main script, nav script").count(), 0);
    assert.deepEqual(faults, []);
    await page.close();
  });
}

async function saved(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return readFileSync(await download.path(), "utf8");
}

/**
 * Holds back the answer to the next statement that contains `text`. The promise settles when the server has answered,
 * with a function that lets the answer through and waits until the page has read it.
 */
async function holdAnswer(page, text, ask) {
  let hold;
  const held = new Promise((resolve) => (hold = resolve));
  await page.route("**/query", (route) => {
    if (!hold || !route.request().postDataJSON().text.includes(text)) return route.fallback();
    hold(route.fetch().then((response) => ({ route, response })));
    hold = undefined;
  });
  await ask();
  const { route, response } = await held;
  return async () => {
    await Promise.all([page.waitForEvent("requestfinished", (request) => request === route.request()), route.fulfill({ response })]);
    await page.evaluate(() => fetch("icon.svg").then((icon) => icon.text()));
  };
}

async function drag(page, circle, pixels) {
  const { x, y, width, height } = await circle.boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + height / 2 + pixels, { steps: 4 });
  await page.mouse.up();
}

job("it opens on the schema, where hostile names are text and lead to their nodes", async ({ page, status, nodes }) => {
  assert.equal(await nodes.count(), 3);
  assert.ok((await page.textContent("#schema")).includes(HOSTILE));
  await nodes.filter({ hasText: "<img" }).locator("circle").dblclick();
  await status("1 row");
  await nodes.locator("circle").click();
  assert.deepEqual(await page.locator("#details td").allTextContents(), ["9007199254740993", HOSTILE, "=1+1"]);
  await page.click("#show-table");
  assert.match(await page.textContent("#table td"), /<script>alert\(2\)/);
});

job("the editor colours, completes, remembers and marks errors", async ({ page, run, status }) => {
  for (const typed of ["mat", " (a:Po", ")-[:SE", "]->(b) RETURN b.na"]) {
    await page.keyboard.type(typed);
    await page.keyboard.press("Tab");
  }
  const text = "MATCH (a:Port)-[:SERVES]->(b) RETURN b.name";
  assert.equal(await page.inputValue("#text"), text);
  assert.deepEqual(await page.locator("#highlighted .keyword").allTextContents(), ["MATCH", "RETURN"]);
  await page.keyboard.press("Control+Enter");
  await status("500 rows");
  await run("RETURN '😀',\n '😀' + missing");
  assert.equal(await page.textContent("#highlighted mark"), "missing");
  assert.match(await page.textContent("#messages"), /`missing` is not defined/);
  await page.keyboard.press("Control+ArrowUp");
  assert.equal(await page.inputValue("#text"), text);
  await run("MATCH (t:Twon) RETURN t", "0 rows");
  assert.match(await page.textContent("#messages"), /did you mean `Town`/);
  await page.click("#show-plan");
  await page.locator("#plan td", { hasText: "t:Twon" }).waitFor();
});

job("search finds a hub, which opens a little at a time, by mouse or by keys", async ({ page, status, nodes }) => {
  await page.focus("#canvas");
  await page.keyboard.type("/hub\n");
  await status("Found 1 node");
  await nodes.locator("circle").dblclick();
  await status("40 of its 501 edges");
  await page.keyboard.press("Enter");
  await status("80 of its 501 edges");
  assert.equal(await nodes.count(), 81);
  await page.keyboard.press("ArrowRight");
  assert.match(await page.textContent("#details"), /Town \d+|<img/);
});

job("a node can be dragged, the view zoomed, and both kinds of file saved", async ({ page, run, nodes }) => {
  await run("MATCH (a)-[r]->(b:Port) RETURN a, r, b, a.sum, a.name", "1 row");
  const box = () => nodes.last().locator("circle").boundingBox();
  const [start, drawn] = [await box(), await saved(page, "#save-svg")];
  await drag(page, nodes.last().locator("circle"), 90);
  await page.waitForSelector("#canvas .types");
  assert.ok(Math.abs((await box()).y - start.y - 90) < 2);
  await page.click("#zoom-in");
  assert.ok((await box()).width > 1.2 * start.width);
  const moved = await saved(page, "#save-svg");
  assert.ok(moved !== drawn && moved.startsWith("<svg") && moved.includes(">Hub</text>") && !moved.includes("<script"));
  assert.ok((await saved(page, "#save-csv")).endsWith(`,'=1+1,"${HOSTILE.replaceAll('"', '""')}"\r\n`));
});

job("it is read-only, and shows nothing until it has the token", async ({ page, run, status, address }) => {
  await run("MATCH (n) DETACH DELETE n");
  await page.getByText("this page is read-only").waitFor();
  await page.goto(address.split("#")[0]);
  await page.getByText("with its token").waitFor();
  assert.equal(await page.textContent("#schema"), "");
  await page.evaluate((hash) => (location.hash = hash), new URL(address).hash);
  await status("The schema");
});

job("with --write it changes the graph, and cancelling frees the writer", async ({ page, run, status }) => {
  await run(`CREATE (:Lost) WITH 1 AS one ${ENDLESS}`, "Running");
  await page.waitForTimeout(200);
  await page.keyboard.press("Escape");
  await status("Cancelled");
  await run("CREATE (:Kept)", "1 node created");
  await page.locator("#schema summary", { hasText: "Kept" }).waitFor();
  assert.ok(!(await page.textContent("#schema")).includes("Lost"));
}, ["--write"]);

job("a committed write says so, though its picture is cancelled or fails", async ({ page, run, status, nodes }) => {
  await holdAnswer(page, "db.picture", () => run("CREATE (n:First) RETURN n"));
  await page.keyboard.press("Escape");
  await status("1 row · 1 node created");
  assert.ok(await page.isVisible("#table"));
  await page.locator("#schema summary", { hasText: "First" }).waitFor();
  await run("MATCH (n) RETURN n", /1 row · [\d.]+ m?s/);
  await page.route("**/query", (route) => (route.request().postData().includes("db.") ? route.fulfill({ status: 413, body: "Too large" }) : route.fallback()));
  await run("CREATE (n:Second) RETURN n", "1 row · 1 node created");
  await page.getByText("its picture could not be drawn: Too large").waitFor();
  await page.getByText("The schema could not be read again").waitFor();
  assert.deepEqual([await page.isVisible("#table"), await page.isDisabled("#save-svg"), await nodes.count()], [true, true, 0]);
}, ["--write"], "committed.knot");

job("only what fits is sent to be drawn, and only what is drawn is counted", async ({ page, run, status, nodes }) => {
  await run("CREATE (hub:Hub {name: 'Hub'}) WITH hub UNWIND range(1, 1100) AS i CREATE (hub)-[:TO]->({i: i})", "1101 nodes created");
  const drawing = page.waitForRequest((request) => request.postData()?.includes("db.picture"));
  await run("MATCH (n) RETURN n ORDER BY n.name, n.i DESC", "1,101 rows");
  assert.equal((await drawing).postDataJSON().params.elements.length, 1000);
  assert.match(await page.textContent("#legend"), /101 more nodes and 0 more edges are left out/);
  assert.match(await saved(page, "#save-svg"), /101 more nodes/);
  await run("MATCH (n) WHERE n:Hub OR n.i > 110 RETURN n ORDER BY n.name", "991 rows");
  await page.press("#canvas", "ArrowRight");
  await page.keyboard.press("Enter");
  await status("the picture is full");
  assert.match(await page.textContent("#status"), new RegExp(`^${await page.locator("#canvas .edge").count()} of its 1,100 edges`));
  assert.equal(await nodes.count(), 1000);
}, ["--write"], "full.knot");

job("a late drawing, plan or schema does not replace a newer one", async ({ page, run, status, nodes }) => {
  await run("CREATE (n:Old {name: 'old'}) RETURN n", "1 row");
  await page.locator("#schema summary", { hasText: "Old" }).waitFor();
  const late = [
    await holdAnswer(page, "db.picture", () => drag(page, nodes.locator("circle"), 50)),
    await holdAnswer(page, "EXPLAIN", () => page.click("#show-plan")),
    await holdAnswer(page, "db.schema.summary", () => page.click("#show-schema")),
    await holdAnswer(page, "db.schema.summary", () => run("CREATE (:Between)")),
  ];
  await run("CREATE (n:New {name: 'new'}), (:New) RETURN n", "1 row · 2 nodes created");
  await page.locator("#schema summary", { hasText: "New" }).waitFor();
  for (const release of late) await release();
  assert.deepEqual(await nodes.locator("text").allTextContents(), ["new"]);
  assert.deepEqual([await page.isVisible("#picture"), await page.locator("#plan td").count()], [true, 0]);
  assert.match(await page.textContent("#schema"), /New/);
  await status("2 nodes created");
}, ["--write"], "late.knot");

job("numbers keep their type and their digits, and odd names stay names", async ({ page, run, status, nodes }) => {
  await status("no labels");
  await run("RETURN 1.0, 1, [-0.0, 2.5], {a: 100.0}", "1 row");
  assert.deepEqual(await page.locator("#table td").allTextContents(), ["1.0", "1", "[-0.0, 2.5]", "{a: 100.0}"]);
  assert.match(await saved(page, "#save-csv"), /\n1\.0,1,/);
  await run("CREATE (n:`m²`:`a\\u0060) RETURN 1 //` {id: 9007199254740993, name: 1.0, __proto__: 'own'}) RETURN n", "1 row · 1 node");
  assert.deepEqual(await nodes.locator("text").allTextContents(), ["9007199254740993"]);
  for (const label of ["m²", "a\\u0060"]) {
    await page.click("#show-schema");
    await status("The schema");
    await nodes.filter({ hasText: label }).locator("circle").dblclick();
    await status("1 row");
    assert.match(await page.textContent("#table td"), /\{__proto__: "own", id: 9007199254740993, name: 1\.0\}/);
  }
}, ["--write"], "values.knot");

job("the Esc that closes the completions cancels nothing", async ({ page, run, status }) => {
  const release = await holdAnswer(page, "RETURN 1", () => run("RETURN 1"));
  await page.keyboard.type(" LIM");
  await page.waitForSelector("#completions li");
  await page.keyboard.press("Escape");
  assert.deepEqual([await page.isVisible("#completions"), await page.textContent("#status")], [false, "Running…"]);
  await release();
  await status("1 row");
});
