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
function job(name, work, flags = []) {
  test(name, async (context) => {
    const server = spawn(process.env.KNOTWORK, ["explore", join(folder, "a.knot"), ...flags], { stdio: ["ignore", "pipe", "ignore"] });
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
  await page.mouse.move(start.x + start.width / 2, start.y + start.height / 2);
  await page.mouse.down();
  await page.mouse.move(start.x + start.width / 2, start.y + start.height / 2 + 90, { steps: 4 });
  await page.mouse.up();
  await page.waitForSelector("#canvas .types");
  assert.ok(Math.abs((await box()).y - start.y - 90) < 2);
  await page.click("#zoom-in");
  assert.ok((await box()).width > 1.2 * start.width);
  const moved = await saved(page, "#save-svg");
  assert.ok(moved !== drawn && moved.startsWith("<svg") && moved.includes(">Hub</text>") && !moved.includes("<script"));
  assert.ok((await saved(page, "#save-csv")).endsWith(`,'=1+1,"${HOSTILE.replaceAll('"', '""')}"\r\n`));
});

job("it is read-only, and shows nothing without the token", async ({ page, run, address }) => {
  await run("MATCH (n) DETACH DELETE n");
  await page.getByText("this page is read-only").waitFor();
  await page.goto(address.split("#")[0]);
  await page.getByText("with its token").waitFor();
  assert.equal(await page.textContent("#schema"), "");
});

job("with --write it changes the graph, and cancelling frees the writer", async ({ page, run, status }) => {
  await run(`CREATE (:Lost) WITH 1 AS one ${ENDLESS}`, "Running");
  await page.waitForTimeout(200);
  await page.keyboard.press("Escape");
  await status("Cancelled");
  await run("CREATE (:Kept)", "1 node created");
  const schema = await page.textContent("#schema");
  assert.ok(schema.includes("Kept") && !schema.includes("Lost"));
}, ["--write"]);
