// The database behind the page: here, the server of `knotwork explore`. The browser package has its own version.

import { StatementError } from "./values.js";

/** @typedef {import("./values.js").Result} Result */

/** An integer that a `number` would round becomes a `bigint`. @type {(key: string, value: unknown, context?: {source?: string}) => unknown} */
function exactly(_, value, context) {
  const isRounded = typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source ?? "");
  return isRounded ? BigInt(context?.source ?? 0) : value;
}

/** @type {(path: string, request: unknown, signal?: AbortSignal) => Promise<any>} */
async function post(path, request, signal) {
  const headers = { authorization: `Bearer ${new URLSearchParams(location.hash.slice(1)).get("token")}` };
  const response = await fetch(path, { method: "POST", headers, body: JSON.stringify(request), signal }).catch((error) => {
    throw signal?.aborted ? error : new StatementError("The server does not answer. Is `knotwork explore` still running?");
  });
  if (response.status === 401) throw new StatementError("Open the whole address that `knotwork explore` printed, with its token.");
  if (!response.ok) throw new StatementError(await response.text());
  const answer = JSON.parse(await response.text(), exactly);
  if (answer.error) throw new StatementError(answer.error.message, answer.error.place ?? undefined);
  return answer;
}

/** @type {(text: string, params: Record<string, unknown>, signal?: AbortSignal) => Promise<Result>} */
export const query = (text, params, signal) => post("query", { text, params }, signal);

/** @type {() => Promise<{name: string, canWrite: boolean, schema: unknown[][]}>} */
export async function describe() {
  const { name, canWrite, schemaStatement } = await post("about", {});
  return { name, canWrite, schema: (await query(schemaStatement, {})).rows };
}
