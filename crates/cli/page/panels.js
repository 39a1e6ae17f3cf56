// The parts of the page that are plain lists and tables: the schema, rows, a plan, and an element's properties.

import { byId, make } from "./dom.js";
import { counted, isNode, quoted, shortened, show } from "./values.js";

/** @typedef {import("./values.js").Result} Result */
/** @typedef {[kind: string, name: string, count: number, sampled: number, properties: Record<string, string[]> | null, connects: string[][], definition: string | null]} SchemaRow */

const MAX_TABLE_ROWS = 1000;
const MAX_CELL_CHARS = 400;
const MAX_PROPERTY_CHARS = 2000;
/** A cell that is no longer stays on one line. */
const SHORT_CHARS = 32;
const DOUBLE_CLICK_MILLISECONDS = 400;
const HEADINGS = { label: "Labels", type: "Edge types", index: "Indexes", constraint: "Constraints" };

/** @type {(columns: string[], rows: unknown[][]) => HTMLElement} */
function table(columns, rows) {
  const head = make("tr", {}, ...columns.map((name) => make("th", { scope: "col" }, name)));
  /** @type {(text: string) => HTMLElement} */
  const cell = (text) => make("td", { className: text.length > SHORT_CHARS ? "long" : "" }, shortened(text, MAX_CELL_CHARS));
  const body = rows.map((row) => make("tr", {}, ...row.map((value) => cell(show(value)))));
  return make("table", {}, make("thead", {}, head), make("tbody", {}, ...body));
}

/** @type {(text: string) => HTMLElement} */
const hint = (text) => make("p", { className: "hint" }, text);

/** @type {(result: Result) => void} */
export function showRows({ columns, rows }) {
  const rest = rows.length - MAX_TABLE_ROWS;
  const remark = rest > 0 ? `${counted(rest, "more row")} can be saved as CSV.` : rows.length === 0 ? "No rows." : "";
  byId("table").replaceChildren(table(columns, rows.slice(0, MAX_TABLE_ROWS)), hint(remark));
}

/** @type {(steps: import("./values.js").Step[]) => void} */
export function showPlan(steps) {
  const isProfiled = steps.some((step) => typeof step.rows === "number");
  const columns = ["step", "details", "estimate", ...(isProfiled ? ["rows", "ms"] : [])];
  const rows = steps.map(({ depth, operator, details, estimate, rows, seconds }) => {
    const guess = typeof estimate === "number" ? Math.round(estimate) : "";
    return ["  ".repeat(depth) + operator, details, guess, rows ?? "", seconds ? (seconds * 1000).toFixed(2) : ""].slice(0, columns.length);
  });
  byId("plan").replaceChildren(table(columns, rows), hint(isProfiled ? "" : "Put PROFILE before a statement for its real rows and times."));
}

/** A statement that gives a few nodes of a label, or edges of a type. @type {(kind: string, name: string) => string} */
export function sampleOf(kind, name) {
  return kind === "label" ? `MATCH (n:${quoted(name)}) RETURN n LIMIT 50` : `MATCH (a)-[r:${quoted(name)}]->(b) RETURN a, r, b LIMIT 50`;
}

/** @type {(rows: SchemaRow[], run: (text: string) => void) => void} */
export function showSchema(rows, run) {
  /** @type {(row: SchemaRow) => HTMLElement} */
  const entry = ([kind, name, count, sampled, properties, connects, definition]) => {
    if (definition !== null) return make("details", {}, make("summary", {}, name), make("div", {}, definition));
    const parts = [
      make("button", { onclick: () => run(sampleOf(kind, name)) }, "Show some"),
      ...connects.map((ends) => make("p", {}, ends.join(" → "))),
      ...Object.entries(properties ?? {}).map(([key, types]) => make("p", {}, `${key} `, make("span", {}, types.join(" | ").toLowerCase()))),
      sampled < count ? hint(`From a sample of ${sampled.toLocaleString("en")}.`) : "",
    ];
    return make("details", {}, make("summary", {}, name, make("span", {}, count.toLocaleString("en"))), make("div", {}, ...parts));
  };
  const groups = Object.entries(HEADINGS).flatMap(([kind, heading]) => {
    const entries = rows.filter((row) => row[0] === kind).map(entry);
    return entries.length > 0 ? [make("h2", {}, heading), ...entries] : [];
  });
  byId("schema").replaceChildren(...groups);
}

/** @type {(element?: import("./values.js").GraphNode | import("./values.js").GraphEdge, expand?: () => void) => void} */
export function showDetails(element, expand) {
  // The panel may open beneath the pointer, and must not catch the second half of a double click.
  if (byId("details").hidden) {
    byId("details").style.pointerEvents = "none";
    setTimeout(() => (byId("details").style.pointerEvents = ""), DOUBLE_CLICK_MILLISECONDS);
  }
  byId("details").hidden = element === undefined;
  if (element === undefined) return;
  const names = isNode(element) ? element.labels : [element.type];
  const isStored = element.id >= 0;
  const rows = Object.entries(element.properties).map(([key, value]) =>
    make("tr", {}, make("th", { scope: "row" }, key), make("td", {}, shortened(show(value), MAX_PROPERTY_CHARS))),
  );
  byId("details").replaceChildren(
    make("h3", {}, names.map((name) => `:${name}`).join(" "), isStored ? ` #${element.id}` : ""),
    expand ? make("button", { onclick: expand }, isStored ? "Add neighbours" : "Show some") : "",
    make("table", {}, ...rows),
  );
}
