// Results as the page holds them, which is the JSON that the command prints, and as text.

/** @typedef {{id: number, labels: string[], properties: Record<string, unknown>}} GraphNode */
/** @typedef {{id: number, type: string, source: number, target: number, properties: Record<string, unknown>}} GraphEdge */
/** @typedef {{depth: number, operator: string, details: string, estimate?: number, rows?: number, seconds?: number}} Step */
/** @typedef {{columns: string[], rows: unknown[][], isCut: boolean, changes: string, notices: string[], plan: Step[], seconds: number}} Result */
/** @typedef {{line: number, column: number}} Place */

export class StatementError extends Error {
  /** @param {string} message @param {Place} [place] */
  constructor(message, place) {
    super(message);
    this.place = place;
  }
}

/** A float with no fraction, which as a `number` would pass for an integer. */
export class WholeFloat {
  #text;

  /** @param {string} text */
  constructor(text) {
    this.#text = text;
  }

  /** @returns {string} */
  toString() {
    return this.#text;
  }
}

/** @type {(value: unknown) => value is Record<string, any>} */
const isMap = (value) => typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof WholeFloat);

/** @type {(value: unknown) => value is GraphNode} */
export function isNode(value) {
  const hasLabels = isMap(value) && Array.isArray(value.labels) && value.labels.every((label) => typeof label === "string");
  return hasLabels && Number.isInteger(value.id) && isMap(value.properties);
}

/** @type {(value: unknown) => value is GraphEdge} */
export function isEdge(value) {
  const hasIds = isMap(value) && [value.id, value.source, value.target].every(Number.isInteger);
  return hasIds && typeof value.type === "string" && isMap(value.properties);
}

/** The nodes and edges in a value, at any depth. @type {(value: unknown) => (GraphNode | GraphEdge)[]} */
function elementsIn(value) {
  if (isNode(value) || isEdge(value)) return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(elementsIn) : [];
}

/** The limits of `db.picture`. */
const [MAX_NODES, MAX_EDGES] = [1000, 5000];

/** The nodes and edges that there is room to draw, by id, and those that are left out. */
export class Picture {
  /** @type {Map<number, GraphNode>} */
  nodes;
  /** @type {Map<number, GraphEdge>} */
  edges;
  /** The ids of `nodes`, and of the hollow nodes that are known only as the end of an edge. @type {Set<number>} */
  #placed;
  /** @type {Set<number>} */
  #nodesLeftOut;
  /** @type {Map<number, GraphEdge>} */
  #edgesLeftOut;

  /** @param {Picture} [original] A picture to copy. */
  constructor(original) {
    this.nodes = new Map(original?.nodes);
    this.edges = new Map(original?.edges);
    this.#placed = new Set(original && original.#placed);
    this.#nodesLeftOut = new Set(original && original.#nodesLeftOut);
    this.#edgesLeftOut = new Map(original && original.#edgesLeftOut);
  }

  /** Adds the nodes in a value, and then its edges, while there is room. @param {unknown} value @returns {this} */
  add(value) {
    const elements = elementsIn(value);
    for (const node of elements.filter(isNode)) {
      if (this.#place([node.id])) this.nodes.set(node.id, node);
    }
    for (const edge of elements.filter(isEdge)) {
      const fits = this.edges.has(edge.id) || (this.#place([edge.source, edge.target]) && this.edges.size < MAX_EDGES);
      (fits ? this.edges : this.#edgesLeftOut).set(edge.id, edge);
    }
    return this;
  }

  /** @returns {boolean} */
  get isEmpty() {
    return this.#placed.size === 0;
  }

  /** A sentence, if anything is not drawn. @returns {string} */
  get leftOut() {
    const [nodes, edges] = [this.#nodesLeftOut.size, this.#edgesLeftOut.size];
    return nodes + edges > 0 ? `${counted(nodes, "more node")} and ${counted(edges, "more edge")} are left out` : "";
  }

  /** The ids of a node's edges. @param {number} id @returns {{drawn: number[], leftOut: number[]}} */
  edgesOf(id) {
    /** @type {(edges: Map<number, GraphEdge>) => number[]} */
    const among = (edges) => [...edges.values()].filter((edge) => edge.source === id || edge.target === id).map((edge) => edge.id);
    return { drawn: among(this.edges), leftOut: among(this.#edgesLeftOut) };
  }

  /** Finds room for all of the nodes or for none, and says which. @param {number[]} ids @returns {boolean} */
  #place(ids) {
    const added = new Set(ids.filter((id) => !this.#placed.has(id)));
    const fits = added.size === 0 || (this.#placed.size + added.size <= MAX_NODES && this.edges.size < MAX_EDGES);
    for (const id of added) {
      if (fits) this.#nodesLeftOut.delete(id);
      (fits ? this.#placed : this.#nodesLeftOut).add(id);
    }
    return fits;
  }
}

/** A label, type or property as it must be written in a statement. @type {(name: string) => string} */
export function quoted(name) {
  return /^[\p{XID_Start}_]\p{XID_Continue}*$/u.test(name) ? name : `\`${name.replaceAll("`", "``")}\``;
}

/** Much as Cypher writes it, but text on its own has no quotes. @type {(value: unknown, isInner?: boolean) => string} */
export function show(value, isInner = false) {
  /** @type {(map: Record<string, unknown>) => string} */
  const entries = (map) => `{${Object.entries(map).map(([key, item]) => `${key}: ${show(item, true)}`).join(", ")}}`;
  /** @type {(names: string[], map: Record<string, unknown>) => string} */
  const body = (names, map) => `${names.map((name) => `:${name}`).join("")} ${entries(map)}`.replace(/ \{\}$/, "").trim();
  if (isNode(value)) return `(${body(value.labels, value.properties)})`;
  if (isEdge(value)) return `[${body([value.type], value.properties)}]`;
  if (Array.isArray(value)) return `[${value.map((item) => show(item, true)).join(", ")}]`;
  if (isMap(value)) return entries(value);
  return isInner && typeof value === "string" ? JSON.stringify(value) : String(value);
}

/** @type {(text: string, most: number) => string} */
export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most)}… (${text.length - most} more)` : text);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. @type {(result: Result) => string} */
export function toCsv({ columns, rows }) {
  /** @type {(value: unknown) => string} */
  const cell = (value) => {
    if (value === null) return "";
    const text = typeof value === "string" ? value.replace(/^[=+\-@\t\r]/, "'$&") : show(value);
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return [columns, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`).join("");
}
