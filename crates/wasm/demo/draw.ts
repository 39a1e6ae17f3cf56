// Runs the page's query on a small graph, and draws the nodes and edges in its result on a ring.

import { Edge, type Int, Node, open, Path, type Value } from "../index.js";

const SAMPLE = `
  CREATE (overhand:Knot {name: 'Overhand'}), (eight:Knot {name: 'Figure eight'}),
         (bowline:Knot {name: 'Bowline'}), (sheet:Knot {name: 'Sheet bend'}), (rope:Line {name: 'Two ropes'}),
         (eight)-[:VARIES]->(overhand), (bowline)-[:VARIES]->(sheet), (sheet)-[:JOINS]->(rope), (eight)-[:JOINS]->(rope)`;

function find<K extends "form" | "textarea" | "pre">(tag: K): HTMLElementTagNameMap[K] {
  return document.getElementsByTagName(tag)[0]!;
}

function elements(value: Value): (Node | Edge)[] {
  if (value instanceof Path) return [...value.nodes, ...value.edges];
  if (Array.isArray(value)) return value.flatMap(elements);
  return value instanceof Node || value instanceof Edge ? [value] : [];
}

function shape(tag: string, attributes: Record<string, number>, text = ""): Element {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value.toFixed(1));
  element.textContent = text;
  return element;
}

function draw(found: (Node | Edge)[]): Element[] {
  const nodes = new Map(found.filter((item) => item instanceof Node).map((node) => [node.id, node]));
  const edges = new Map(found.filter((item) => item instanceof Edge).map((edge) => [edge.id, edge]));
  const ids = [...new Set([...nodes.keys(), ...[...edges.values()].flatMap((edge) => [edge.source, edge.target])])];
  const place = (id: Int): [number, number] => {
    const angle = (2 * Math.PI * ids.indexOf(id)) / ids.length;
    return [240 * Math.sin(angle), -150 * Math.cos(angle)];
  };
  const lines = [...edges.values()].flatMap((edge) => {
    const [[x1, y1], [x2, y2]] = [place(edge.source), place(edge.target)];
    return [shape("line", { x1, y1, x2, y2 }), shape("text", { x: (x1 + x2) / 2, y: (y1 + y2) / 2 - 4 }, edge.type)];
  });
  const dots = ids.flatMap((id) => {
    const [[x, y], name] = [place(id), nodes.get(id)?.properties.name ?? id];
    return [shape("circle", { cx: x, cy: y, r: 9 }), shape("text", { x, y: y - 16 }, String(name))];
  });
  return [...lines, ...dots];
}

const graph = await open();
await graph.query(SAMPLE);

async function run(): Promise<void> {
  try {
    const { rows } = await graph.query(find("textarea").value, {}, { timeout: 5 });
    const shown = rows.slice(0, 100);
    document.querySelector("g")?.replaceChildren(...draw(shown.flatMap((row) => elements(Object.values(row)))));
    const plain = (_: string, value: unknown): unknown => (typeof value === "bigint" ? String(value) : value);
    find("pre").textContent = [`${rows.length} row(s)`, ...shown.map((row) => JSON.stringify(row, plain))].join("\n");
  } catch (error) {
    find("pre").textContent = String(error);
  }
}

find("form").addEventListener("submit", (event) => {
  event.preventDefault();
  void run();
});
await run();
