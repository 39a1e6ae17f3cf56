// Knotwork for Node. All work on a database is done on the worker pool.

import { fileURLToPath } from "node:url";

import type { Connection } from "../front/js/connection.js";
import { BaseGraph, connect, type Options } from "../front/js/graph.js";
import { KnotworkError } from "../front/js/values.js";
import { loadAddon } from "./prebuilt.js";

export * from "../front/js/api.js";

interface Session {
  send(message: Uint8Array): Promise<Uint8Array>;
  sendOnThread(message: Uint8Array): Promise<Uint8Array>;
  cancel(): void;
}

const { Session } = loadAddon() as { Session: new () => Session };

function plain(path: string | URL): string {
  if (typeof path !== "string" && !(path instanceof URL)) throw new KnotworkError("InvalidArgument", "expected a path");
  return path instanceof URL ? fileURLToPath(path) : path;
}

/** An open database. */
export class Graph extends BaseGraph {
  readonly #session: Session;

  /** @internal */
  constructor(connection: Connection, session: Session) {
    super(connection);
    this.#session = session;
  }

  override close(): Promise<void> {
    // Its queries may have every worker.
    this.#session.cancel();
    return super.close();
  }

  /** Makes every commit so far safe from a power cut, whatever the durability is. */
  async sync(): Promise<void> {
    await this.connection.call([0, "sync"]);
  }

  /** Copies the newest commit to a new file. */
  async backup(path: string | URL): Promise<void> {
    await this.connection.call([0, "backup", plain(path)]);
  }
}

/** The session of each call that is under way. */
const calls = new Set<{ session: Session }>();

// Node waits for its worker pool before it exits, and a query may never end by itself.
process.on("exit", () => calls.forEach(({ session }) => session.cancel()));

async function send(session: Session, message: Uint8Array, mayWait: boolean): Promise<Uint8Array> {
  const call = { session };
  calls.add(call);
  try {
    return await (mayWait ? session.sendOnThread(message) : session.send(message));
  } finally {
    calls.delete(call);
  }
}

async function start(path: string | null, options: Options): Promise<Graph> {
  const session = new Session();
  return new Graph(await connect((message, mayWait) => send(session, message, mayWait), path, options), session);
}

/** Opens the database at `path`, creating it if absent. */
export async function open(path: string | URL, options: Options = {}): Promise<Graph> {
  return start(plain(path), options);
}

/** Opens a new database that lives in memory and ends when it closes. */
export function openInMemory(options: Options = {}): Promise<Graph> {
  return start(null, options);
}
