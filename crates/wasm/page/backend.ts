// The explorer's database in the browser package: a small graph in memory. It takes the place of the server's `backend.js`.

import { IsoTime, KnotworkError, open, type Properties, type Result } from "../index.js";

const TIMEOUT_SECONDS = 10;
const MAX_ROWS = 10_000;
const SAMPLE = `
  CREATE (overhand:Knot {name: 'Overhand'}), (eight:Knot {name: 'Figure eight'}),
         (bowline:Knot {name: 'Bowline'}), (sheet:Knot {name: 'Sheet bend'}), (rope:Line {name: 'Two ropes'}),
         (eight)-[:VARIES]->(overhand), (bowline)-[:VARIES]->(sheet), (sheet)-[:JOINS]->(rope), (eight)-[:JOINS]->(rope)`;

const graph = await open();
await graph.query(SAMPLE);

/** A value in the form of the server's JSON. */
function plain(value: unknown): unknown {
  if (value instanceof IsoTime) return value.text;
  if (Array.isArray(value) || value instanceof Float32Array || value instanceof Uint8Array) return Array.from(value, plain);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
}

function rowsOf({ columns, rows }: Result): unknown[][] {
  return rows.slice(0, MAX_ROWS).map((row) => columns.map((name) => plain(row[name])));
}

export async function query(text: string, params: Properties): Promise<unknown> {
  const start = performance.now();
  const result = await graph.query(text, params, { timeout: TIMEOUT_SECONDS }).catch((error: unknown) => {
    const found = error instanceof KnotworkError && /^(.*) \(line (\d+), column (\d+)\)$/m.exec(error.message);
    throw found ? Object.assign(new Error(found[1]), { place: { line: Number(found[2]), column: Number(found[3]) } }) : error;
  });
  const counts = Object.entries(result.summary).filter(([, count]) => count > 0);
  return {
    columns: result.columns,
    rows: rowsOf(result),
    isCut: result.rows.length > MAX_ROWS,
    changes: counts.map(([name, count]) => `${count} ${name.replace(/[A-Z]/, " $&").toLowerCase()}`).join(", "),
    notices: result.notices ?? [],
    plan: result.plan ?? [],
    seconds: (performance.now() - start) / 1000,
  };
}

export async function describe(): Promise<unknown> {
  return { name: "In this tab's memory", canWrite: true, schema: rowsOf(await graph.schema()) };
}
