// Knotwork for Node. All work on a database is done on the worker pool.

import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

import { BaseGraph, connect, type Options } from "../front/js/graph.js";

export * from "../front/js/api.js";

interface Native {
  Session: new () => { send(message: Uint8Array): Promise<Uint8Array> };
}

const { Session } = createRequire(import.meta.url)("./knotwork.node") as Native;

function plain(path: string | URL | undefined): string | undefined {
  return path instanceof URL ? fileURLToPath(path) : path;
}

/** An open database. */
export class Graph extends BaseGraph {
  /** Makes every commit so far safe from a power cut, whatever the durability is. */
  async sync(): Promise<void> {
    await this.connection.call([0, "sync"]);
  }

  /** Copies the newest commit to a new file. */
  async backup(path: string | URL): Promise<void> {
    await this.connection.call([0, "backup", plain(path)]);
  }
}

/** Opens the database at `path`, creating it if absent, or with no path a new one in memory. */
export async function open(path?: string | URL, options: Options = {}): Promise<Graph> {
  const session = new Session();
  return new Graph(await connect((message) => session.send(message), plain(path), options));
}
