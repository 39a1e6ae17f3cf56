// The database behind the page: here, the server of `knotwork explore`. The browser package has its own version.

import { StatementError, WholeFloat } from "./values.js";

/** @typedef {import("./values.js").Result} Result */

/**
 * An integer that a `number` would round becomes a `bigint`, and a float with no fraction a `WholeFloat`.
 * @type {(key: string, value: unknown, context?: {source?: string}) => unknown}
 */
function exactly(_, value, context) {
  if (!Number.isInteger(value) || context?.source === undefined) return value;
  if (/[.e]/i.test(context.source)) return new WholeFloat(context.source);
  return Number.isSafeInteger(value) ? value : BigInt(context.source);
}

/** A browser that gives `exactly` the source of a number also has `rawJSON`. @type {(key: string, value: unknown) => unknown} */
const withBigints = (_, value) => (typeof value === "bigint" ? /** @type {any} */ (JSON).rawJSON(String(value)) : value);

/** @type {(path: string, request: unknown, signal?: AbortSignal) => Promise<any>} */
async function post(path, request, signal) {
  const headers = { authorization: `Bearer ${new URLSearchParams(location.hash.slice(1)).get("token")}` };
  const response = await fetch(path, { method: "POST", headers, body: JSON.stringify(request, withBigints), signal }).catch((error) => {
    throw signal?.aborted ? error : new StatementError("The server does not answer. Is `knotwork explore` still running?");
  });
  if (response.status === 401) throw new StatementError("Open the whole address that `knotwork explore` printed, with its token.");
  if (!response.ok) throw new StatementError(await response.text());
  const json = await response.text();
  const answer = JSON.parse(json);
  if (answer.error) throw new StatementError(answer.error.message, answer.error.place ?? undefined);
  // Only the rows are Cypher's values. Times and estimates stay plain numbers.
  return answer.rows ? { ...answer, rows: JSON.parse(json, exactly).rows } : answer;
}

/** @type {(text: string, params: Record<string, unknown>, signal?: AbortSignal) => Promise<Result>} */
export const query = (text, params, signal) => post("query", { text, params }, signal);

/** @type {() => Promise<{name: string, canWrite: boolean, schema: unknown[][]}>} */
export async function describe() {
  const { name, canWrite, schemaStatement } = await post("about", {});
  return { name, canWrite, schema: (await query(schemaStatement, {})).rows };
}
