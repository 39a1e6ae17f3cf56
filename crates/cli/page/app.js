// The explorer: runs what the user asks, and hands the results to the other modules.

import { describe, query } from "./backend.js";
import { Canvas } from "./canvas.js";
import { byId, download, make } from "./dom.js";
import { Editor } from "./editor.js";
import { sampleOf, showDetails, showPlan, showRows, showSchema } from "./panels.js";
import { counted, elementsIn, isNode, toCsv } from "./values.js";

/** @typedef {import("./values.js").GraphNode} GraphNode */
/** @typedef {import("./values.js").GraphEdge} GraphEdge */
/** @typedef {"picture" | "table" | "plan"} View */

/** @type {View[]} */
const VIEWS = ["picture", "table", "plan"];
/** One double click adds so many of a hub's edges. */
const EDGES_AT_ONCE = 40;
const MAX_FOUND = 50;
const CAPTION_CHARS = 200;

const NEIGHBOURS = `MATCH (n) WHERE id(n) = $id
  RETURN n, COUNT { (n)--() }, COLLECT { MATCH (n)-[r]-(m) WHERE NOT id(r) IN $shown RETURN [m, r] LIMIT ${EDGES_AT_ONCE} }`;
const SEARCH = `MATCH (n)
  WHERE any(key IN keys(n) WHERE CASE WHEN n[key] IS :: STRING THEN toLower(n[key]) CONTAINS toLower($words) ELSE n[key] = toIntegerOrNull($words) END)
  RETURN n LIMIT ${MAX_FOUND}`;

const editor = new Editor(() => run(editor.text));
const canvas = new Canvas({ select, expand, moved: () => void draw(canvas.places()).catch(report) });

/** The last result, and the statement that gave it. @type {{result: import("./values.js").Result, text: string, params: Record<string, unknown>} | undefined} */
let last;
/** What the picture holds, by id. @type {Map<number, GraphNode>} */
const nodes = new Map();
/** @type {Map<number, GraphEdge>} */
const edges = new Map();
/** @type {AbortController | undefined} */
let running;

/** @type {(texts: string[], className?: string) => void} */
function say(texts, className = "") {
  byId("messages").replaceChildren(...texts.map((text) => make("p", { className }, text)));
}

/** @type {(error: unknown) => void} */
function report(error) {
  byId("status").textContent = "";
  say([error instanceof Error ? error.message : String(error)], "error");
}

/** Does one job at a time: a new one cancels the last. @type {(job: (signal: AbortSignal) => Promise<string>) => Promise<void>} */
async function work(job) {
  running?.abort();
  const own = (running = new AbortController());
  [byId("cancel").hidden, byId("status").textContent] = [false, "Running…"];
  say([]);
  try {
    byId("status").textContent = await job(own.signal);
  } catch (error) {
    if (!own.signal.aborted) report(error);
    else if (running === own) byId("status").textContent = "Cancelled";
  }
  if (running === own) [running, byId("cancel").hidden] = [undefined, true];
}

/** @type {(view: View) => void} */
function showView(view) {
  for (const name of VIEWS) [byId(name).hidden, byId(`show-${name}`).ariaPressed] = [name !== view, String(name === view)];
  for (const id of ["show-picture", "save-svg"]) byId(id).toggleAttribute("disabled", nodes.size + edges.size === 0);
}

/** @type {(value: unknown) => void} */
function gather(value) {
  for (const element of elementsIn(value)) {
    if (isNode(element)) nodes.set(element.id, element);
    else edges.set(element.id, element);
  }
}

/** Only what can be a caption is sent back. @type {(places: Record<string, number[]>, signal?: AbortSignal) => Promise<void>} */
async function draw(places, signal) {
  /** @type {(node: GraphNode) => GraphNode} */
  const slim = ({ id, labels, properties }) => {
    const brief = Object.entries(properties).map(([key, value]) => [key, typeof value === "string" ? value.slice(0, CAPTION_CHARS).replace(/[\uD800-\uDBFF]$/, "") : value]);
    return { id, labels, properties: Object.fromEntries(brief.filter(([, value]) => typeof value === "string" || typeof value === "bigint" || Number.isSafeInteger(value))) };
  };
  const elements = [...Array.from(nodes.values(), slim), ...Array.from(edges.values(), (edge) => ({ ...edge, properties: {} }))];
  const { rows } = await query("CALL db.picture($elements, {places: $places})", { elements, places }, signal);
  canvas.show(String(rows[0][0]));
}

/** @type {(text: string, params: Record<string, unknown>, signal: AbortSignal) => Promise<string>} */
async function present(text, params, signal) {
  const result = await query(text, params, signal);
  last = { result, text, params };
  nodes.clear();
  edges.clear();
  gather(result.rows);
  say([...result.notices, ...(result.isCut ? [`Only the first ${counted(result.rows.length, "row")} were fetched.`] : [])]);
  showRows(result);
  showPlan(result.plan);
  canvas.select();
  if (nodes.size + edges.size > 0) await draw({}, signal);
  showView(result.plan.length > 0 ? "plan" : nodes.size + edges.size > 0 ? "picture" : "table");
  canvas.fit();
  if (result.changes !== "") await refresh();
  const time = result.seconds < 1 ? `${(result.seconds * 1000).toFixed(1)} ms` : `${result.seconds.toFixed(1)} s`;
  return [counted(result.rows.length, "row"), result.changes, time].filter(Boolean).join(" · ");
}

/** @type {(text: string) => void} */
function run(text) {
  if (text.trim() === "") return;
  if (editor.text !== text) editor.text = text;
  editor.remember();
  void work((signal) =>
    present(text, {}, signal).catch((error) => {
      if (error.place && editor.text === text) editor.mark(error.place);
      throw error;
    }),
  );
}

/** @type {(kind?: "node" | "edge", id?: number) => void} */
function select(kind, id = NaN) {
  if (kind === "node") showDetails(nodes.get(id) ?? { id, labels: [], properties: {} }, () => expand(id));
  else showDetails(kind && edges.get(id));
}

/** Adds some of a node's neighbours. A node of the schema, whose id is negative, shows some of its label. @type {(id: number) => void} */
function expand(id) {
  if (id < 0) return run(sampleOf("label", nodes.get(id)?.labels[0] ?? ""));
  const shown = () => [...edges.values()].filter((edge) => edge.source === id || edge.target === id).map((edge) => edge.id);
  void work(async (signal) => {
    const [row] = (await query(NEIGHBOURS, { id, shown: shown() }, signal)).rows;
    if (row === undefined) return "That node no longer exists";
    gather(row);
    await draw(canvas.places(), signal);
    select("node", id);
    canvas.fit();
    const [count, degree] = [shown().length, Number(row[1])];
    return count < degree ? `${count} of its ${counted(degree, "edge")} are shown; double-click for more` : `It has ${counted(degree, "edge")}`;
  });
}

/** @type {() => Promise<void>} */
async function refresh() {
  const { name, canWrite, schema } = await describe();
  const rows = /** @type {import("./panels.js").SchemaRow[]} */ (schema);
  /** @type {(kind: string) => string[]} */
  const named = (kind) => rows.filter((row) => row[0] === kind).map((row) => row[1]);
  const properties = [...new Set(rows.flatMap((row) => Object.keys(row[4] ?? {})))];
  editor.names = { labels: named("label"), types: named("type"), properties };
  [document.title, byId("name").textContent, byId("mode").textContent] = [`${name} · Knotwork`, name, canWrite ? "can write" : "read-only"];
  showSchema(rows, run);
}

/** @type {() => Promise<void>} */
const drawSchema = () =>
  work(async (signal) => {
    await refresh();
    await present("CALL db.schema.visualization()", {}, signal);
    return `The schema: ${counted(nodes.size, "label")}. Double-click one to see its nodes`;
  });

/** A statement that has run is only explained, so that it changes nothing again. @type {() => Promise<void>} */
async function explain() {
  if (last && last.result.plan.length === 0) showPlan((await query(`EXPLAIN ${last.text}`, last.params)).plan);
  showView("plan");
}

/** @type {(id: string, name: string, handle: () => unknown) => void} */
function on(id, name, handle) {
  byId(id).addEventListener(name, (event) => {
    event.preventDefault();
    handle();
  });
}

on("statement", "submit", () => run(editor.text));
on("search", "submit", () => {
  const words = /** @type {HTMLInputElement} */ (byId("words")).value.trim();
  if (words !== "") void work((signal) => present(SEARCH, { words }, signal).then(() => `Found ${nodes.size === MAX_FOUND ? "the first " : ""}${counted(nodes.size, "node")}`));
});
on("cancel", "click", () => running?.abort());
on("show-schema", "click", drawSchema);
on("show-picture", "click", () => {
  showView("picture");
  canvas.fit();
});
on("show-table", "click", () => showView("table"));
on("show-plan", "click", () => explain().catch(report));
on("save-svg", "click", () => download("picture.svg", "image/svg+xml", canvas.svg));
on("save-csv", "click", () => last && download("result.csv", "text/csv", toCsv(last.result)));
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") running?.abort();
  if (event.key === "/" && !(event.target instanceof HTMLElement && event.target.matches("input, textarea"))) {
    event.preventDefault();
    byId("words").focus();
  }
});
// The token is in the fragment, and a browser does not load a page again when only that changes.
window.addEventListener("hashchange", drawSchema);
showView("table");
await drawSchema();
