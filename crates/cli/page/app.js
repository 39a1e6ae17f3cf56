// The explorer: runs what the user asks, and hands the results to the other modules.
//
// Answers come in any order, and the browser package's backend cannot be cancelled. So code that has waited checks
// that what it asked about is still current before it changes the page.

import { describe, query } from "./backend.js";
import { Canvas } from "./canvas.js";
import { byId, download, make } from "./dom.js";
import { Editor } from "./editor.js";
import { sampleOf, showDetails, showPlan, showRows, showSchema } from "./panels.js";
import { counted, Picture, toCsv } from "./values.js";

/** @typedef {import("./values.js").GraphNode} GraphNode */
/** @typedef {"picture" | "table" | "plan"} View */

/** @type {View[]} */
const VIEWS = ["picture", "table", "plan"];
/** One double click adds so many of a hub's edges. */
const EDGES_AT_ONCE = 40;
const MAX_FOUND = 50;
const CAPTION_CHARS = 200;

const NEIGHBOURS = `MATCH (n) WHERE id(n) = $id
  RETURN n, COUNT { (n)--() }, COLLECT { MATCH (n)-[r]-(m) WHERE NOT id(r) IN $known RETURN [m, r] LIMIT ${EDGES_AT_ONCE} }`;
const SEARCH = `MATCH (n)
  WHERE any(key IN keys(n) WHERE CASE WHEN n[key] IS :: STRING THEN toLower(n[key]) CONTAINS toLower($words) ELSE n[key] = toIntegerOrNull($words) END)
  RETURN n LIMIT ${MAX_FOUND}`;

const editor = new Editor(() => run(editor.text));
const canvas = new Canvas({ select, expand, moved: () => void redraw() });

/** The last result, and the statement that gave it. @type {{result: import("./values.js").Result, text: string, params: Record<string, unknown>} | undefined} */
let last;
/** What the canvas shows. It is replaced, never changed, and only once its successor is drawn. */
let picture = new Picture();
/** @type {AbortController | undefined} */
let running;
/** How often the schema has been asked for. */
let refreshCount = 0;
let isWritable = false;

/** Adds a message to those that are shown. @type {(text: string, className?: string) => void} */
function say(text, className = "") {
  byId("messages").append(make("p", { className }, text));
}

/** @type {(error: unknown, preface?: string) => void} */
function report(error, preface = "") {
  say(preface + (error instanceof Error ? error.message : String(error)), "error");
}

/** Whether no job has started since the one with this signal, which may have been cancelled. @type {(signal: AbortSignal) => boolean} */
const isLatest = (signal) => running?.signal === signal;

/** Does one job at a time: a new one cancels the last. @type {(job: (signal: AbortSignal) => Promise<string>) => Promise<void>} */
async function work(job) {
  running?.abort();
  const { signal } = (running = new AbortController());
  [byId("cancel").hidden, byId("status").textContent] = [false, "Running…"];
  byId("messages").replaceChildren();
  const status = await job(signal).catch((error) => {
    if (signal.aborted) return "Cancelled";
    report(error);
    return "";
  });
  if (isLatest(signal)) [running, byId("cancel").hidden, byId("status").textContent] = [undefined, true, status];
}

/** @type {(view: View) => void} */
function showView(view) {
  for (const name of VIEWS) [byId(name).hidden, byId(`show-${name}`).ariaPressed] = [name !== view, String(name === view)];
  for (const id of ["show-picture", "save-svg"]) byId(id).toggleAttribute("disabled", picture.isEmpty);
}

/** Gives the SVG. Only what can be a caption is sent back. @type {(picture: Picture, places: Record<string, number[]>, signal?: AbortSignal) => Promise<string>} */
async function draw({ nodes, edges }, places, signal) {
  /** @type {(node: GraphNode) => GraphNode} */
  const slim = ({ id, labels, properties }) => {
    const brief = Object.entries(properties).map(([key, value]) => [key, typeof value === "string" ? value.slice(0, CAPTION_CHARS).replace(/[\uD800-\uDBFF]$/, "") : value]);
    return { id, labels, properties: Object.fromEntries(brief.filter(([, value]) => typeof value === "string" || typeof value === "bigint" || Number.isSafeInteger(value))) };
  };
  const elements = [...Array.from(nodes.values(), slim), ...Array.from(edges.values(), (edge) => ({ ...edge, properties: {} }))];
  const { rows } = await query("CALL db.picture($elements, {places: $places})", { elements, places }, signal);
  signal?.throwIfAborted();
  return String(rows[0][0]);
}

/** @type {(next: Picture, svg: string) => void} */
function showPicture(next, svg) {
  picture = next;
  canvas.show(svg, next.leftOut);
}

/** Draws the edges again after a node was dragged. @type {() => Promise<void>} */
async function redraw() {
  const [asked, places] = [picture, canvas.places()];
  const isCurrent = () => picture === asked && JSON.stringify(canvas.places()) === JSON.stringify(places);
  try {
    const svg = await draw(asked, places);
    if (isCurrent()) showPicture(asked, svg);
  } catch (error) {
    if (isCurrent()) report(error, "The picture could not be drawn again: ");
  }
}

/**
 * Runs a statement and shows its result. Once the statement has answered, its changes are committed, so nothing that
 * follows may fail the job: a picture that fails or is cancelled gives way to the table.
 * @type {(text: string, params: Record<string, unknown>, signal: AbortSignal) => Promise<string>}
 */
async function present(text, params, signal) {
  const result = await query(text, params, signal);
  if (result.changes !== "") refreshAside();
  if (!isLatest(signal)) throw signal.reason;
  if (result.changes !== "") byId("status").textContent = result.changes;
  [last, picture] = [{ result, text, params }, new Picture()];
  canvas.clear();
  for (const notice of result.notices) say(notice);
  if (result.isCut) say(`Only the first ${counted(result.rows.length, "row")} were fetched.`);
  showRows(result);
  showPlan(result.plan);
  const next = new Picture().add(result.rows);
  try {
    if (!next.isEmpty) showPicture(next, await draw(next, {}, signal));
  } catch (error) {
    if (!signal.aborted) report(error, "The statement ran, but its picture could not be drawn: ");
  }
  if (last.result === result) {
    showView(result.plan.length > 0 ? "plan" : picture.isEmpty ? "table" : "picture");
    canvas.fit();
  }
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
      // Cancelling drops the request, so the page cannot learn whether the commit came first.
      if (signal.aborted && isWritable) {
        if (isLatest(signal)) say("If the statement had already committed, its changes stay.");
        refreshAside();
      }
      throw error;
    }),
  );
}

/** @type {(kind?: "node" | "edge", id?: number) => void} */
function select(kind, id = NaN) {
  if (kind === "node") showDetails(picture.nodes.get(id) ?? { id, labels: [], properties: {} }, () => expand(id));
  else showDetails(kind && picture.edges.get(id));
}

/** Adds some of a node's neighbours. A node of the schema, whose id is negative, shows some of its label. @type {(id: number) => void} */
function expand(id) {
  if (id < 0) return run(sampleOf("label", picture.nodes.get(id)?.labels[0] ?? ""));
  void work(async (signal) => {
    const known = Object.values(picture.edgesOf(id)).flat();
    const [row] = (await query(NEIGHBOURS, { id, known }, signal)).rows;
    if (row === undefined) return "That node no longer exists";
    const [node, degree, neighbours] = /** @type {[GraphNode, number, unknown[]]} */ (row);
    const next = new Picture(picture).add(node);
    // Each neighbour goes in with its edge, so that a full picture gets no node without one.
    for (const neighbour of neighbours) next.add(neighbour);
    showPicture(next, await draw(next, canvas.places(), signal));
    select("node", id);
    canvas.fit();
    const { drawn, leftOut } = next.edgesOf(id);
    if (drawn.length >= degree) return `It has ${counted(degree, "edge")}`;
    const advice = leftOut.length > 0 ? "the picture is full" : "double-click for more";
    return `${drawn.length.toLocaleString("en")} of its ${counted(degree, "edge")} are shown; ${advice}`;
  });
}

/** @type {() => Promise<void>} */
async function refresh() {
  const turn = ++refreshCount;
  const { name, canWrite, schema } = await describe();
  if (turn !== refreshCount) return;
  isWritable = canWrite;
  const rows = /** @type {import("./panels.js").SchemaRow[]} */ (schema);
  /** @type {(kind: string) => string[]} */
  const named = (kind) => rows.filter((row) => row[0] === kind).map((row) => row[1]);
  const properties = [...new Set(rows.flatMap((row) => Object.keys(row[4] ?? {})))];
  editor.names = { labels: named("label"), types: named("type"), properties };
  [document.title, byId("name").textContent, byId("mode").textContent] = [`${name} · Knotwork`, name, canWrite ? "can write" : "read-only"];
  showSchema(rows, run);
}

/** Reads the schema again outside any job, so that no job waits for it or fails with it. @type {() => void} */
function refreshAside() {
  refresh().catch((error) => report(error, "The schema could not be read again: "));
}

/** @type {() => Promise<void>} */
const drawSchema = () =>
  work(async (signal) => {
    await refresh();
    await present("CALL db.schema.visualization()", {}, signal);
    const labels = /** @type {unknown[]} */ (last?.result.rows[0][0]);
    if (labels.length === 0) return "The schema: no labels. MATCH (n) RETURN n LIMIT 50 finds any nodes that have none";
    return `The schema: ${counted(labels.length, "label")}. Double-click one to see its nodes`;
  });

/** A statement that has run is only explained, so that it changes nothing again. @type {() => Promise<void>} */
async function explain() {
  const asked = last;
  showView("plan");
  if (!asked || asked.result.plan.length > 0) return;
  try {
    const { plan } = await query(`EXPLAIN ${asked.text}`, asked.params);
    if (last === asked) showPlan(plan);
  } catch (error) {
    if (last === asked) report(error, "The statement could not be explained: ");
  }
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
  if (words === "") return;
  void work(async (signal) => {
    await present(SEARCH, { words }, signal);
    const count = last?.result.rows.length ?? 0;
    return `Found ${count === MAX_FOUND ? "the first " : ""}${counted(count, "node")}`;
  });
});
on("cancel", "click", () => running?.abort());
on("show-schema", "click", drawSchema);
on("show-picture", "click", () => {
  showView("picture");
  canvas.fit();
});
on("show-table", "click", () => showView("table"));
on("show-plan", "click", explain);
on("save-svg", "click", () => canvas.svg && download("picture.svg", "image/svg+xml", canvas.svg));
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
